"""What the subcommands share: options, tables, JSON and the progress bar."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from xbtwin_rtl.errors import InputError

from ..engines import ENGINES
from ..progress import Listener, listening
from ..units import parse_quantity

if TYPE_CHECKING:
    from rich.progress import Progress


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    """The arguments of `open_engine`."""
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        help="what runs the RTL (default: native, or amaranth without a C++ compiler)",
    )
    parser.add_argument("--simulator", choices=("verilator", "icarus"), help="for --engine cocotb")
    parser.add_argument(
        "--port", metavar="DEVICE", help="for --engine board: a serial port, auto or virtual"
    )


def quantity_option(unit: str) -> Callable[[str], float]:
    """An argparse `type` that reads a quantity in `unit`."""

    def parse(text: str) -> float:
        try:
            return parse_quantity(text, unit)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path]) -> None:
    """Refuse a bad file for an option before a long run, and before anything is overwritten."""
    taken = {path.resolve(): "an input of this run" for path in inputs}
    for option, path in outputs.items():
        if path is None:
            continue
        if path.is_dir():
            raise InputError(f"{option}: {path} is a folder. Give a file name.")
        if path.resolve() in taken:
            raise InputError(f"{option}: {path} is {taken[path.resolve()]}. Choose another name.")
        if option == "--plot" and path.suffix.lower() not in (".png", ".svg"):
            raise InputError(f"--plot: {path} must end in .png or .svg. Rename it.")
        taken[path.resolve()] = f"also the file for {option}"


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
    sys.stderr.write(f"xbtwin: {message}\n")  # one write, as two threads may be building


@contextmanager
def progress_bar() -> Iterator[Listener]:
    """Show this block's announcements on standard error, and yield the function that does so.

    Without a terminal, only activities of unknown length (first-time builds) get a line.
    """
    bar = _Bar()
    try:
        with listening(bar.report):
            yield bar.report
    finally:
        bar.close()


class _Bar:
    _QUIET_SECONDS = 0.3

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._progress: Progress | None = None

    def report(self, activity: str, fraction: float | None) -> None:
        if not sys.stderr.isatty():
            if fraction is None:
                notice(f"{activity}...")
        elif fraction is None or time.monotonic() > self._began + self._QUIET_SECONDS:
            progress = self._progress or self._start()
            if not progress.tasks or progress.tasks[0].description != activity:
                for task in progress.task_ids:
                    progress.remove_task(task)
                progress.add_task(activity, total=None if fraction is None else 1.0)
            progress.update(progress.task_ids[0], completed=fraction or 0.0)

    def _start(self) -> "Progress":
        from rich import progress

        self._progress = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._progress.start()
        return self._progress

    def close(self) -> None:
        if self._progress:
            self._progress.stop()
