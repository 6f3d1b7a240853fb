# amaranth: UnusedElaboratable=no
# Otherwise Amaranth would add a warning to the refusal of a clock.
"""`xbtwin export`: the IP core for one part and clock."""

import argparse
from contextlib import suppress
from pathlib import Path

from .common import add_json_option, notice, print_json, print_table, quantity_option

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
        help="the frequency of clk, 32.768 kHz to 100 MHz (default: 12 MHz)",
    )
    parser.add_argument(
        "--name",
        default="xb_protector",
        help="of the module and its files, for two cores in one design (default: %(default)s)",
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from xbtwin_rtl import Protector
    from xbtwin_rtl.export import export_files
    from xbtwin_rtl.export.note import delay_table, timings
    from xbtwin_rtl.files import write_text
    from xbtwin_rtl.notation import format_si

    from ..scenario.partfile import find_part

    clock = DEFAULT_CLOCK if args.clock is None else args.clock
    protector = Protector(find_part(args.part, Path()), clock)
    texts = export_files(protector, module=args.name)
    files = {args.output / name: text for name, text in texts.items()}
    if args.clock is None:
        notice("no --clock was given, so the delays are right at 12 MHz only.")
    for path, text in files.items():
        with suppress(OSError):
            if path.read_bytes() != text.encode():
                notice(f"replacing {path}, which differs.")
        write_text(path, text)

    if args.json:
        delays = {
            name: {"cycles": cycles, "least": least, "most": most}
            | {"min": row.min, "typ": row.typ, "max": row.max, "source": row.source}
            for name, cycles, least, most, row in timings(protector)
        }
        names = [str(path) for path in files]
        print_json({"part": protector.part.name, "clock": clock, "delays": delays, "files": names})
        return 0
    print(f"{protector.part.name} for a {format_si(clock, 'Hz', 9)} clock\n")
    print_table(*delay_table(protector))
    print("\nThe response includes the input synchronisers. Wrote:")
    for path in files:
        print(f"  {path}")
    return 0
