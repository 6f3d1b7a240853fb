"""`xbtwin sweep`."""

import argparse
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .common import add_json_option, check_outputs, notice, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario
    from ..tolerance import Sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a TOML scenario file")
    parser.add_argument(
        "--parts",
        metavar="all|A,B",
        help="with commas between: names, part files, families (XYSEMI, DW01, BQ2970, AP9101C), "
        "catalogue, or all for the family of the scenario's part (default: that part)",
    )
    parser.add_argument(
        "--samples",
        metavar="N",
        type=int,
        default=1000,
        help="Monte Carlo runs for each part; 0 for corners only (default %(default)s)",
    )
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="default %(default)s")
    add_worker_options(parser)
    add_json_option(parser)
    parser.add_argument("--csv", metavar="FILE", type=Path, help="write every run as a table")
    parser.add_argument("--plot", metavar="FILE", type=Path, help="write a PNG or SVG chart")


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", metavar="N", type=int, help="processes (default: one for each CPU core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def run(args: argparse.Namespace) -> int:
    from ..scenario.scenario import load_scenario

    scenario = load_scenario(args.scenario)
    parts = None if args.parts is None else [*filter(None, map(str.strip, args.parts.split(",")))]
    inputs = [Path(args.scenario), *scenario.files, *map(Path, parts or ())]
    check_outputs({"--csv": args.csv, "--plot": args.plot}, inputs)

    from ..tolerance import sweep

    with progress_bar():
        result = sweep(
            scenario,
            parts=parts,
            samples=args.samples,
            seed=args.seed,
            jobs=args.jobs,
            scheduler=args.scheduler,
        )
    try:
        _write_outputs(args, result)
    finally:  # a file that cannot be written does not cost the answer
        if args.json:
            print_json(result.to_dict())
            for note in result.notes:
                notice(note)
        else:
            _print(result, scenario, parts or ())
    met = all(part.verdict == "pass" for part in result.parts.values())
    return 0 if met or scenario.spec.expect is None else 1


def _write_outputs(args: argparse.Namespace, result: "Sweep") -> None:
    if args.csv:
        from ..reports.tolerance.table import write_csv

        write_csv(result, args.csv)
    if args.plot:
        from ..reports.tolerance.plot import write_plot

        write_plot(result, f"{Path(args.scenario).name} over the tolerances", args.plot)


def _print(result: "Sweep", scenario: "Scenario", parts: Iterable[str]) -> None:
    from xbtwin_rtl.catalogue import group

    from ..reports.tolerance import text

    options = {name: name for name in result.parts if name != scenario.part.name}
    for word in (word for word in parts if group(word, scenario.part) is None):
        if (part := scenario.with_part(word).part) != scenario.part:
            options[part.name] = word  # a part file goes by its path

    print_wrapped([result.criterion, ""])
    print_table(text.SWEEP_HEADINGS, text.sweep_rows(result))
    for paragraphs, block in text.explanations(result, scenario, options):
        print_wrapped(["", *paragraphs])
        if block:
            print(f"\n{block}")
    print_list("Runtime, until a load first loses power", text.runtimes(result))
    print_list("First connection", text.first_connections(result))
    print_list("Assumed spreads", text.assumptions(result))
    print_list("Notes", result.notes)


def print_list(heading: str, items: Iterable[str]) -> None:
    if lines := [f"  {item}" for item in items]:
        print_wrapped(["", f"{heading}:", *lines])


def print_wrapped(paragraphs: Iterable[str]) -> None:
    width = max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 120
    for paragraph in paragraphs:
        indent = " " * (len(paragraph) - len(paragraph.lstrip()) + 2)
        wrapper = textwrap.TextWrapper(
            width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
        )
        # A command stays on one line, to be copied.
        joined = re.sub("`[^`]*`", lambda command: command[0].replace(" ", "\0"), paragraph)
        print(wrapper.fill(joined).replace("\0", " "))
