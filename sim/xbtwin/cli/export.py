# amaranth: UnusedElaboratable=no
# Otherwise Amaranth would add a warning to the refusal of a clock.
"""`xbtwin export`: the IP core for one part and clock."""

import argparse
from pathlib import Path

from .common import add_json_option, print_json, print_table, quantity_option

DEFAULT_CLOCK = 12e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", metavar="PART", help="a part's name, or a part file")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, required=True, help="the folder to write to"
    )
    parser.add_argument(
        "--clock",
        metavar="F",
        type=quantity_option("Hz"),
        default=DEFAULT_CLOCK,
        help="the frequency of clk, 32.768 kHz to 100 MHz (default: 12 MHz)",
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from xbtwin_rtl import Protector
    from xbtwin_rtl.export import export_files
    from xbtwin_rtl.export.note import delay_table, timings
    from xbtwin_rtl.files import write_text
    from xbtwin_rtl.notation import format_si

    from ..scenario.partfile import find_part

    protector = Protector(find_part(args.part, Path()), args.clock)
    files = {args.output / name: text for name, text in export_files(protector).items()}
    for path, text in files.items():
        write_text(path, text)

    if args.json:
        delays = {
            name: {"cycles": cycles, "least": least, "most": most}
            | {"min": row.min, "typ": row.typ, "max": row.max, "source": row.source}
            for name, cycles, least, most, row in timings(protector)
        }
        names = [str(path) for path in files]
        print_json(
            {"part": protector.part.name, "clock": args.clock, "delays": delays, "files": names}
        )
        return 0
    print(f"{protector.part.name} for a {format_si(args.clock, 'Hz', 9)} clock\n")
    print_table(*delay_table(protector))
    print("\nThe response includes the input synchronisers. Wrote:")
    for path in files:
        print(f"  {path}")
    return 0
