"""`xbtwin profile`: how a capture of current or power is read."""

import argparse
import dataclasses

from xbtwin_rtl.catalogue import PARTS
from xbtwin_rtl.notation import format_si

from ..captures import CaptureOptions, read_capture
from ..captures.capture import integral
from .common import add_json_option, print_json, quantity_option


def _repeat(text: str) -> int | bool:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if not text.isdecimal() or not 1 <= int(text) <= 10**12:
        raise argparse.ArgumentTypeError(f'"{text}" is not a count from 1, true or false')
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, either = parser.add_argument, argparse.BooleanOptionalAction
    add("file", metavar="FILE", help="a text table, a serial log, a workbook, .raw, .ppk2 or .jls")
    add("--column", metavar="NAME", help="the column of current or power, by name or number from 1")
    add("--scale", type=quantity_option(""), help="multiplier; amperes per volt or per unit")
    add("--power-scale", type=quantity_option(""), help="multiplier of a power; watts per unit")
    add("--invert", action=either, help="flip the sign (default: only for a cycler's log)")
    add("--sample-rate", metavar="RATE", type=quantity_option("Hz"), help="samples per second")
    add(
        "--repeat",
        metavar="N",
        nargs="?",
        const=True,
        type=_repeat,
        help="play the capture N times, or endlessly",
    )
    add("--time-column", metavar="NAME", help="the time column, by name or number from 1")
    add("--time-unit", metavar="UNIT", help="s, ms, us, ns, min, h or d")
    # `run` in the namespace is the command's own function.
    add("--run", dest="run_number", metavar="N", type=int, help="which run, where time restarts")
    add("--drop-backward", action=either, help="drop rows whose time runs backwards")
    add("--sheet", metavar="NAME", help="the worksheet, by name or number from 1")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--day-first", action=either, help="01/02/2026 is the first of February")
    add("--part", help="judge the sample spacing by this part's delays (default: the fastest)")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    parts = list(PARTS.values())
    if args.part:
        from ..scenario.partfile import find_part

        parts = [find_part(args.part)]
    delays = [min(part.values()[name] for part in parts) for name in ("t_short", "t_iov")]
    options = {
        field.name: getattr(args, field.name) for field in dataclasses.fields(CaptureOptions)
    }
    capture = read_capture(args.file, **options | {"run": args.run_number})
    notes = [note for note in capture.notes if note not in capture.warnings]
    warnings = [*capture.warnings, *filter(None, [capture.coarseness_warning(*delays)])]
    duration, charge = capture.duration, capture.charge
    if args.repeat is True:
        notes.append("It repeats for the whole run. The figures are for one pass.")
    elif args.repeat:
        notes.append(
            f"Played {args.repeat:,} times, it lasts {format_si(args.repeat * duration, 's')} and "
            f"takes {_charge(args.repeat * charge)}. The figures are for one pass."
        )
    watts = {}
    if capture.power is not None:
        energy = integral(capture.time, capture.power)
        peak_power = float(abs(capture.power).max())
        watts = {"peak_power": peak_power, "mean_power": energy / duration, "energy": energy}
    if args.json:
        print_json(
            {
                "samples": len(capture.time),
                "duration": duration,
                "peak_current": capture.peak_current,
                "mean_current": charge / duration,
                "charge": charge,
                **watts,
                "notes": notes,
                "warnings": warnings,
            }
        )
        return 0
    peak = abs(capture.current).argmax()
    direction = "charge" if capture.current[peak] < 0 else "discharge"
    figures = {
        "Samples": f"{len(capture.time):,}",
        "Duration": format_si(duration, "s", 5),
        "Peak": f"{format_si(capture.peak_current, 'A')} of {direction}, "
        f"at {format_si(capture.time[peak], 's', 6)}",
        "Mean": format_si(charge / duration, "A"),
        "Charge": f"{_charge(abs(charge))} {'into' if charge < 0 else 'out of'} the cell",
    }
    if watts:
        figures = {name: figures[name] for name in ("Samples", "Duration")} | {
            "Peak": f"{format_si(peak_power, 'W')} of {direction}, "
            f"at {format_si(capture.time[peak], 's', 6)}",
            "Mean": format_si(energy / duration, "W"),
            "Energy": f"{format_si(abs(energy), 'J', 5)} ({format_si(abs(energy) / 3600, 'Wh')}) "
            f"{'into' if energy < 0 else 'out of'} the cell",
        }
    print(*(f"{name:9} {figure}" for name, figure in figures.items()), "", *notes, sep="\n")
    for warning in warnings:
        print(f"Warning: {warning}")
    return 0


def _charge(coulombs: float) -> str:
    return f"{format_si(coulombs, 'C', 5)} ({format_si(coulombs / 3600, 'Ah')})"
