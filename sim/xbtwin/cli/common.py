"""What the subcommands share: options, tables, JSON and the progress bar."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table

from xbtwin_rtl.errors import InputError

from ..units import parse_quantity


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def quantity_option(unit: str) -> Callable[[str], float]:
    """An argparse `type` that reads a quantity in `unit`."""

    def parse(text: str) -> float:
        try:
            return parse_quantity(text, unit)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps({"format": 1, **document}, indent=1, allow_nan=False))


def console() -> Console:
    """Standard output, on which users' text is never markup, and a pipe is never wrapped early."""
    width = None if sys.stdout.isatty() else 160
    return Console(markup=False, emoji=False, highlight=False, width=width)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    out = console()
    with out.capture() as captured:
        out.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def notice(message: str) -> None:
    print(f"xbtwin: {message}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Yield `report(activity, fraction done or None)`, which draws on standard error.

    Without a terminal, only activities of unknown length (first-time builds) get a line.
    """
    if not sys.stderr.isatty():
        yield lambda activity, fraction: notice(f"{activity}...") if fraction is None else None
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    )

    def report(activity: str, fraction: float | None) -> None:
        if not bar.tasks or bar.tasks[0].description != activity:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(activity, total=None if fraction is None else 1.0)
            bar.start()
        bar.update(bar.task_ids[0], completed=fraction or 0.0)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
