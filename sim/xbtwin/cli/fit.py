"""`xbtwin fit`: a cell model from cycler logs."""

import argparse
import textwrap
from pathlib import Path

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from ..fitting import Comparison, Fit, fit_cell
from ..units import parse_quantity
from .common import add_json_option, check_outputs, print_json, print_table, quantity_option


def _capacity(text: str) -> float:
    try:
        if not text.strip()[-1:].isalpha():
            raise InputError(f'"{text}" has no unit. Write a capacity such as 2900mAh.')
        return parse_quantity(text, "C")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    each = "give it once, or once for each log"
    add("logs", metavar="LOG", nargs="+", type=Path, help="time, current and voltage of one cell")
    add("-o", "--output", metavar="CELL.toml", type=Path, required=True, help="the model to write")
    add(
        "--check",
        metavar="LOG",
        type=Path,
        action="append",
        default=[],
        help="predict this log, which is not fitted; may be repeated",
    )
    add("--plot", metavar="FILE", type=Path, help="draw the model and its errors: .png or .svg")
    add(
        "--temperature",
        metavar="CELSIUS",
        type=quantity_option("°C"),
        action="append",
        default=[],
        help=f"in place of the log's own; {each}",
    )
    add(
        "--current",
        type=quantity_option("A"),
        action="append",
        default=[],
        help=f"the steady discharge of a log with no current column; {each}",
    )
    add("--capacity", type=_capacity, help="the whole capacity, if the logs stop before empty")
    add(
        "--cutoff",
        metavar="VOLTS",
        type=quantity_option("V"),
        default=2.9,
        help="report when a checked log first falls under this (default: 2.9 V)",
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    check_outputs({"--output": args.output, "--plot": args.plot}, [*args.logs, *args.check])
    # A shell turns "-o *.csv" into an output that is one of the logs.
    if args.output.suffix.lower() != ".toml":
        raise InputError(f"--output: {args.output} must end in .toml. Rename it.")
    fit = fit_cell(
        args.logs,
        check=args.check,
        temperature=args.temperature,
        current=args.current,
        capacity=args.capacity,
        cutoff=args.cutoff,
    )
    fit.write(args.output)
    if args.plot:
        fit.plot(args.plot)
    if args.json:
        print_json(fit.to_dict())
    else:
        _report(fit, args.output)
    return 0


def _report(fit: Fit, output: Path) -> None:
    cell = fit.cell
    figures = {
        "Capacity": format_si(cell.capacity / 3600, "Ah", 3),
        "Rest voltage": f"{cell.ocv[0][1]:.2f} V to {cell.ocv[-1][1]:.2f} V",
        "Time constants": ", ".join(f"{tau:g} s" for tau in cell.tau) or "none",
    }
    print(*(f"{name:15} {figure}" for name, figure in figures.items()), "", sep="\n")
    rows = []
    for table in cell.coldest_first:
        ohms, (low, high) = table.at(0.5), table.measured
        rows.append(
            [
                f"{table.temperature:z.0f} °C",
                f"{100 * low:.0f} % to {100 * high:.0f} %",
                *(format_si(float(value), "Ω", 3) for value in (ohms[0], ohms.sum())),
            ]
        )
    print_table(["Temperature", "Charge fitted", "Series at 50 %", "Under a long load"], rows)
    print()
    print_table(
        ["Log", "Use", "Temperature", "RMS error", "Up to 1C", "Worst"], map(_errors, fit.logs)
    )
    paragraphs = [_cutoff(log, fit.cutoff) for log in fit.logs if not log.fitted]
    paragraphs += [f"Warning: {warning}" for warning in fit.warnings]
    for block in (paragraphs, ["What the logs cannot determine:", *(f"- {n}" for n in fit.notes)]):
        lines = [textwrap.fill(text, 100, subsequent_indent="  ") for text in block if text]
        print(*["", *lines] * bool(lines), sep="\n", end="\n" * bool(lines))
    print(f'\nWrote {output}. Use it in a scenario\'s [cell] as model = "{output.name}".')


def _errors(log: Comparison) -> list[str]:
    errors = (log.rms, log.rms_to_1c, log.worst)
    return [
        log.label,
        "fitted" if log.fitted else "predicted",
        f"{log.temperature:z.0f} °C",
        *("-" if volts is None else f"{1e3 * volts:.0f} mV" for volts in errors),
    ]


def _cutoff(log: Comparison, volts: float) -> str:
    measured, model = log.measured_cutoff, log.model_cutoff
    if measured is None and model is None:
        return ""
    logged = "never falls" if measured is None else "first falls"
    logged += f" under {volts:g} V" + ("" if measured is None else f" at {measured:.0f} s")
    if model is None:
        return f"{log.label} {logged}. The model does not before the log ends, so it is late."
    apart = f" ({100 * (model / measured - 1):+z.1f} %)" if measured else ""
    return f"{log.label} {logged}. The model does at {model:.0f} s{apart}."
