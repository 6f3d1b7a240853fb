"""`xbtwin fpga`: build the iCEBreaker's bitstream, or write it to the board."""

import argparse
from pathlib import Path

from xbtwin_fpga.bitstream import BITSTREAM, Build, build_bitstream, read_identity
from xbtwin_fpga.gateware.front_end import pin_conflict
from xbtwin_fpga.programmer import Unconfirmed, choose_serial, confirm, find_programmer, program
from xbtwin_fpga.synthesis import DEFAULT_PART, require_tools
from xbtwin_rtl.notation import format_si

from .common import add_json_option, notice, print_json, print_table, progress_bar

_ACTIONS = {
    "build": ("make the bitstream, and report its size and timing", DEFAULT_PART),
    "program": (
        "write the bitstream to the board's flash",
        f"the bitstream already in DIR, or else {DEFAULT_PART}",
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    for name, (summary, default) in _ACTIONS.items():
        action = actions.add_parser(name, help=summary, description=summary)
        action.add_argument(
            "--part", help=f"a part or part file, for the demo and the pins (default: {default})"
        )
        action.add_argument(
            "-o",
            "--output",
            metavar="DIR",
            type=Path,
            default=Path("build/icebreaker"),
            help="the bitstream's folder (default: %(default)s)",
        )
        if name == "build":
            add_json_option(action)
            continue
        action.add_argument(
            "--device",
            metavar="SERIAL",
            help="one of several boards: its USB serial number, or its serial port",
        )
        action.add_argument(
            "--port",
            default="auto",
            help="the serial port on which to confirm the result (default: auto)",
        )


def run(args: argparse.Namespace) -> int:
    if args.action == "build":
        return 0 if _build(args.part, args.output, args.json) else 1
    serial = choose_serial(args.device)
    programmer = find_programmer(serial)  # first, so that no time is spent on a useless build
    bitstream = args.output / BITSTREAM
    needs_build = args.part is not None or not bitstream.is_file()
    if needs_build and not _build(args.part, args.output, as_json=False):
        return 1
    identity = read_identity(bitstream)
    program(programmer, bitstream)
    if not needs_build:
        notice(f"{bitstream} was built earlier. To build it again, give --part.")
    try:
        port = confirm(identity, serial, None if args.port == "auto" else args.port)
    except Unconfirmed as reason:
        print(f"Sent {bitstream} to the programmer, but the result was not confirmed: {reason}")
    else:
        print(f"Programmed {bitstream}. The board on {port} confirms that it runs this bitstream.")
    return 0


def _build(name: str | None, folder: Path, as_json: bool) -> bool:
    """Build and report; return whether timing is met."""
    from ..scenario.partfile import find_part

    part = find_part(DEFAULT_PART if name is None else name, Path())
    require_tools()
    with progress_bar() as report:
        report(f"Building the gateware for {part.name}", None)
        build = build_bitstream(part, folder)
    conflict = pin_conflict(part)
    if as_json:
        _print_document(part.name, build, serves_comparators=not conflict)
    else:
        _print_summary(part.name, build)
    if conflict:
        notice(
            f"this bitstream cannot work with real comparators: {conflict}. It keeps both FET "
            "outputs off. The demo and --engine board still work."
        )
    if build.bitstream is None:
        notice(f"timing failed, so no bitstream was written. The slowest path is in {build.log}.")
    return build.bitstream is not None


def _print_document(part: str, build: Build, serves_comparators: bool) -> None:
    print_json(
        {
            "part": part,
            **{
                name: {"used": used, "available": available}
                for name, (used, available) in build.resources.items()
            },
            "fmax": build.fmax,
            "clock": build.clock,
            "real_comparators": serves_comparators,
            "ok": build.bitstream is not None,
            "bitstream": build.bitstream and str(build.bitstream),
        }
    )


def _print_summary(part: str, build: Build) -> None:
    rows = [
        (name.replace("_", " "), f"{used} of {available}")
        for name, (used, available) in build.resources.items()
    ]
    speed = f"{format_si(build.fmax, 'Hz', 3)}, for a clock of {format_si(build.clock, 'Hz')}"
    rows += [("fmax", speed), ("bitstream", str(build.bitstream or "none"))]
    print_table(("iCEBreaker", part), rows)
