"""A table in a text file or a workbook: opening it, and choosing its columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from xbtwin_rtl.errors import InputError

from ..text import open_input, read_blocks
from .headings import Heading, Quantity, fold, quoted
from .layout import HEAD_LINES, Layout, find_layout
from .options import Ambiguous, spell
from .workbook import is_workbook, read_sheets

MAX_LINES = 30_000_000
MAX_BYTES = 4_000_000_000
BLOCK_BYTES = 1 << 22


@dataclass(frozen=True)
class Table:
    #: For messages: the path, and the sheet if there is one.
    name: str
    layout: Layout
    #: Gives the whole text again, in blocks of whole lines.
    blocks: Callable[[], Iterator[bytes]]
    sheet: str | None = None

    def column(self, option: str, wanted: str | int) -> Heading:
        """The column with this name or, failing that, at this position."""
        headings, key = self.layout.headings, fold(str(wanted))
        found = [h for h in headings if h.text == wanted]
        found = found or [h for h in headings if fold(h.text) == key]
        found = found or [h for h in headings if h.name == key.replace("_", " ")]
        if not found and key.isdecimal():
            found = [h for h in headings if str(h.position + 1) == key]
        if len(found) == 1:
            return found[0]
        problem = "more than one column" if found else "no column"
        raise InputError(
            f"{self.name} has {problem} {quoted(str(wanted))}. Give {option} the name or the "
            f"number of {listed(found or headings, 'or')}."
        )


def listed(columns: list[Heading], joiner: str = "and") -> str:
    names = [str(column) for column in columns[:12]] + ["others"] * (len(columns) > 12)
    return f" {joiner} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def open_table(path: str | PathLike[str], sheet: str | int | None, holding: Quantity) -> Table:
    """Of several sheets, the one is taken that alone has a column `holding` that quantity."""
    with open_input(path, MAX_BYTES) as file:
        start = file.read(8)
    if is_workbook(start):
        return _open_sheet(path, sheet, holding)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out sheet.")
    blocks = partial(read_blocks, path, MAX_BYTES, BLOCK_BYTES)
    first = next(blocks(), b"")
    # Counting is far quicker than parsing, but worth it only for a file that may be too long.
    if first.count(b"\n") * Path(path).stat().st_size > len(first) * MAX_LINES / 2:
        lines = 0
        for block in blocks():
            lines += occurrences(block, "\n")
            check_length(str(path), lines)
    return Table(str(path), _need_layout(str(path), first), blocks)


def occurrences(block: bytes, letter: str) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(letter)))


def check_length(name: str, lines: int) -> None:
    if lines > MAX_LINES:
        raise InputError(
            f"{name} has more than {MAX_LINES:,} lines, which is the limit. Export only the part "
            "that matters, and repeat it if the load is periodic."
        )


def _layout(text: bytes, separator: str | None) -> Layout | None:
    lines = text.split(b"\n", HEAD_LINES)[:HEAD_LINES]
    return find_layout([line.decode() for line in lines], separator)


def _need_layout(name: str, text: bytes, separator: str | None = None) -> Layout:
    layout = _layout(text, separator)
    if layout is None:
        problem = f"has no rows of numbers in its first {HEAD_LINES} lines"
        raise InputError(
            f"{name} {problem if text.strip() else 'is empty'}. Export the measurement again, as "
            "a table with one sample a row."
        )
    return layout


def _open_sheet(path: str | PathLike[str], wanted: str | int | None, holding: Quantity) -> Table:
    sheets = read_sheets(path)
    if wanted is None:
        layouts = {name: at for name, text in sheets.items() if (at := _layout(text, "\t"))}
        names = [n for n, at in layouts.items() if holding in (h.quantity for h in at.headings)]
        names = names or list(layouts) or list(sheets)[:1]
    else:
        names = [name for name in sheets if fold(name) == fold(str(wanted))]
        names = names or [name for i, name in enumerate(sheets, 1) if str(i) == str(wanted)]
    if not names:
        raise InputError(
            f"{path} has no sheet {quoted(str(wanted))}. It has {', '.join(map(quoted, sheets))}."
        )
    if len(names) > 1:
        raise Ambiguous(
            f"{path} has tables on several sheets: {', '.join(map(quoted, names))}.",
            f"Choose one with {spell('sheet', names[0])}.",
        )
    name, text = f"{path}, sheet {quoted(names[0])}", sheets[names[0]]
    return Table(name, _need_layout(name, text, "\t"), lambda: iter([text]), names[0])
