"""`xbtwin run`."""

import argparse
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .common import add_engine_options, add_json_option, notice, print_json, progress_bar

if TYPE_CHECKING:
    from ..results.result import Result

_OUTPUTS = ("csv", "vcd", "plot", "report")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a TOML scenario file; `xbtwin init` writes examples")
    parser.add_argument("--part", help="a part's name or a part file, in place of the scenario's")
    add_engine_options(parser)
    parser.add_argument("--no-skip", action="store_true", help="clock the core even while idle")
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
    from ..scenario.scenario import load_scenario

    scenario = load_scenario(args.scenario)
    if args.part is not None:
        scenario = scenario.with_part(args.part)
    _check_outputs(args, scenario.files)

    from ..engines import open_engine
    from ..engines.run import Run

    traced = any(getattr(args, name) for name in _OUTPUTS)
    pending = Run(scenario, not args.no_skip, trace_rows=args.trace_rows if traced else 0)
    with progress_bar(), open_engine(args.engine, simulator=args.simulator, port=args.port) as core:
        result = pending.finish(core)

    try:
        _write_outputs(args, result)
    finally:  # a file that cannot be written does not cost the answer
        _print(args, result)
    return 1 if result.unmet else 0


def _check_outputs(args: argparse.Namespace, inputs: tuple[Path, ...]) -> None:
    """Refuse before a long run, and before anything is overwritten."""
    taken = {path.resolve(): "an input of this run" for path in (Path(args.scenario), *inputs)}
    for name in _OUTPUTS:
        if (path := getattr(args, name)) is None:
            continue
        if path.is_dir():
            raise InputError(f"--{name}: {path} is a folder. Give a file name.")
        if path.resolve() in taken:
            raise InputError(f"--{name}: {path} is {taken[path.resolve()]}. Choose another name.")
        if args.trace_rows == 0:
            raise InputError(f"--{name}: it needs a trace. Leave out --trace-rows 0.")
        taken[path.resolve()] = f"also the file for --{name}"
    if args.plot and args.plot.suffix.lower() not in (".png", ".svg"):
        raise InputError(
            f"--plot: {args.plot} is not a .png or .svg file. Give it one such ending."
        )


def _print(args: argparse.Namespace, result: "Result") -> None:
    if args.json:
        print_json(result.to_dict())
        for line in (*result.notes, *result.unmet):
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
