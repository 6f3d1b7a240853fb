"""`xbtwin run`."""

import argparse
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .common import (
    add_engine_options,
    add_json_option,
    check_outputs,
    notice,
    print_json,
    progress_bar,
)

if TYPE_CHECKING:
    from ..results.result import Result

_OUTPUTS = ("csv", "vcd", "plot", "report")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a TOML scenario file; `xbtwin init` writes examples")
    parser.add_argument("--part", help="a part's name or a part file, in place of the scenario's")
    add_engine_options(parser)
    parser.add_argument("--no-skip", action="store_true", help="clock the core even while idle")
    parser.add_argument(
        "--no-jump",
        action="store_true",
        help="step through every period and sample; --no-skip implies it",
    )
    add_json_option(parser)
    parser.add_argument("--csv", metavar="FILE", type=Path, help="write the trace as a table")
    parser.add_argument("--vcd", metavar="FILE", type=Path, help="write logic and analog waveforms")
    parser.add_argument("--plot", metavar="FILE", type=Path, help="write a PNG or SVG timing chart")
    parser.add_argument("--report", metavar="FILE", type=Path, help="write one offline HTML page")
    parser.add_argument(
        "--trace-rows",
        metavar="N",
        type=int,
        default=100_000,
        help="thin the trace, keeping its peaks, to at most N rows (default %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from ..scenario.scenario import as_scenario

    scenario = as_scenario(args.scenario, args.part)
    outputs = {f"--{name}": getattr(args, name) for name in _OUTPUTS if getattr(args, name)}
    check_outputs(outputs, [Path(args.scenario), *scenario.files])
    if outputs and args.trace_rows == 0:
        raise InputError(f"{next(iter(outputs))}: it needs a trace. Leave out --trace-rows 0.")

    from ..engines import open_engine
    from ..engines.run import Run

    rows = args.trace_rows if outputs else 0
    pending = Run(scenario, not args.no_skip, jump=not args.no_jump, trace_rows=rows)
    with progress_bar(), open_engine(args.engine, simulator=args.simulator, port=args.port) as core:
        result = pending.finish(core)

    try:
        _write_outputs(args, result)
    finally:  # a file that cannot be written does not cost the answer
        _print(args, result)
    return 1 if result.unmet else 0


def _print(args: argparse.Namespace, result: "Result") -> None:
    if args.json:
        print_json(result.to_dict())
        from ..reports.summary import NO_RERUNS, untried_makers

        left_out = [NO_RERUNS] * (result.depends_on is None) + untried_makers(result)
        for line in (*result.notes, *left_out, *result.unmet):
            notice(f"{args.scenario}: {line}")
    else:
        from ..reports.terminal import render

        print(render(result, shutil.get_terminal_size().columns if sys.stdout.isatty() else 120))


def _write_outputs(args: argparse.Namespace, result: "Result") -> None:
    if args.csv or args.vcd:
        from ..reports.waveforms import write_csv, write_vcd

        if args.csv:
            write_csv(result, args.csv)
        if args.vcd:
            write_vcd(result, args.vcd)
        if result.trace.thinned_from is not None:
            notice(
                f"from {format_si(result.trace.thinned_from, 's')} on, the trace keeps only the "
                "peaks of each stretch. Raise --trace-rows for more."
            )
    if args.plot:
        from ..reports.plot import write_plot

        write_plot(result, args.plot)
    if args.report:
        from ..reports.page import write_report

        write_report(result, args.report)
