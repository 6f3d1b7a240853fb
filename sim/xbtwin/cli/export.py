# amaranth: UnusedElaboratable=no
# Otherwise Amaranth would add a warning to the refusal of a clock.
"""`xbtwin export`: the IP core for one part and clock."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from xbtwin_rtl.notation import format_si

from .common import add_json_option, notice, print_json, print_table
from .form import add_form_options, protector_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", metavar="PART", help="a part's name, or a part file")
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, required=True, help="the folder to write to"
    )
    parser.add_argument(
        "--name",
        default="xb_protector",
        help="of the module and its files, for two cores in one design (default: %(default)s)",
    )
    parser.add_argument(
        "--vendor-files",
        action="store_true",
        help="add SDC and XDC constraints, attributes for Vivado and Quartus, and the licence. "
        "--tick, --reset async, --inputs adc and --bus add them too",
    )
    add_json_option(parser)
    add_form_options(parser)


def run(args: argparse.Namespace) -> int:
    from xbtwin_rtl.export import export_files
    from xbtwin_rtl.export.note import delay_table, sample_table, threshold_table, watchdog_time
    from xbtwin_rtl.files import write_text

    protector = protector_from(args)
    plan = protector.plan
    texts = export_files(protector, module=args.name, vendor_files=args.vendor_files)
    files = {args.output / name: text for name, text in texts.items()}
    if args.clock is None:
        notice("no --clock was given, so the delays are right at 12 MHz only.")
    for path, text in files.items():
        with suppress(OSError):
            if path.read_bytes() != text.encode():
                notice(f"replacing {path}, which differs.")
        write_text(path, text)

    if args.json:
        print_json(_as_data(protector) | {"files": [str(path) for path in files]})
        return 0
    tick = f" and a {format_si(plan.tick, 'Hz', 9)} tick" if plan.tick else ""
    print(f"{protector.part.name} for a {format_si(plan.clock, 'Hz', 9)} clock{tick}\n")
    if plan.adc:
        for table in (sample_table(plan), threshold_table(plan)):
            print_table(*table)
            print()
    print_table(*delay_table(protector))
    if plan.adc:
        print(f"\nThe response includes the sampling at {format_si(plan.adc.rate, 'Hz', 9)}.")
        print(f"Both FETs turn off after {format_si(watchdog_time(plan), 's')} with no sample.")
    else:
        print("\nThe response includes the input synchronisers.")
    print("\nWrote:")
    for path in files:
        print(f"  {path}")
    if f"{args.name}.sdc" not in texts:
        print("--vendor-files adds timing constraints and the licence.")
    return 0


def _as_data(protector: Any) -> dict[str, Any]:
    from dataclasses import asdict

    from xbtwin_rtl.export.note import timings, watchdog_time

    plan = protector.plan
    delays = {
        name: {"cycles": cycles, "least": least, "most": most}
        | {"min": row.min, "typ": row.typ, "max": row.max, "source": row.source}
        for name, cycles, least, most, row in timings(protector)
    }
    data = {"part": protector.part.name, "clock": plan.clock, "delays": delays}
    if protector.has_options:
        data |= {"tick": plan.tick, "reset": "async" if protector.async_reset else "sync"}
    if plan.adc:
        data["adc"] = asdict(plan.adc) | {"watchdog": watchdog_time(plan)}
        data["thresholds"] = {
            name: {"channel": each.channel, "code": each.code, "hysteresis": each.hysteresis}
            for name, each in plan.thresholds.items()
        }
    if plan.bus:
        data["registers"] = {
            name: {"offset": each.offset} | (each.setting._asdict() if each.setting else {})
            for name, each in plan.registers.items()
        }
    return data
