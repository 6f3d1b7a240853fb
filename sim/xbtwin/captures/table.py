"""A table in a text file or a workbook: opening it, and choosing its columns."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from xbtwin_rtl.errors import InputError

from ..text import open_input, read_blocks
from .binary import open_binary
from .headings import Heading, Quantity, fold, quoted
from .labelled import open_labelled
from .layout import HEAD_LINES, Layout, find_layout
from .options import Ambiguous, usage
from .settings import with_stated_units
from .source import Frames, Source
from .spice import open_print
from .stamps import BARE_STAMP, MARKED_STAMP, stamped_layout, without_stamps
from .values import kind_of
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
    #: The pattern of the time stamp that a serial monitor put before each line.
    stamp: str | None = None
    #: Gives the cells, if the file is no table of text.
    frames: Frames | None = None
    #: What such a file is, and what the user should check in it.
    about: str = ""
    doubts: tuple[str, ...] = ()

    def start(self) -> "Table":
        """The first block alone, to try out a reading on."""
        blocks, frames = self.blocks, self.frames
        return replace(
            self,
            blocks=lambda: islice(blocks(), 1),
            frames=(lambda wanted: islice(frames(wanted), 1)) if frames else None,
        )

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
        start = file.read(4096)
    source = open_binary(path, start)
    if source is None and is_workbook(start):
        return _open_sheet(path, sheet, holding)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out sheet.")
    if source:
        return _from_source(str(path), source)
    blocks = partial(read_blocks, path, MAX_BYTES, BLOCK_BYTES)
    first = next(blocks(), b"")
    # Counting is far quicker than parsing, but worth it only for a file that may be too long.
    if first.count(b"\n") * Path(path).stat().st_size > len(first) * MAX_LINES / 2:
        lines = 0
        for block in blocks():
            lines += occurrences(block, "\n")
            check_length(str(path), lines)
    return _open_text(str(path), first, blocks)


def _from_source(name: str, source: Source) -> Table:
    check_length(name, source.rows)
    layout, frames, about, doubts, _ = source
    return Table(name, layout, lambda: iter(()), frames=frames, about=about, doubts=doubts)


def _open_text(name: str, first: bytes, blocks: Callable[[], Iterator[bytes]]) -> Table:
    """A table, a serial monitor's log or a simulator's printout."""
    lines = _head(first)
    if source := open_print(name, lines, blocks):
        return _from_source(name, source)
    rest = without_stamps(lines, MARKED_STAMP)
    stamp = MARKED_STAMP if rest else None
    layout = find_layout(rest or lines)
    if not rest and not _names_a_load(layout) and (rest := without_stamps(lines, BARE_STAMP)):
        # A clock time and a space may just as well be the first column of a table.
        bare = find_layout(rest)
        layout, stamp = (bare, BARE_STAMP) if _names_a_load(bare) else (layout, None)
    marked = sum(bool(re.search(r'[^\W\d][)\]"]? ?[:=]', line)) for line in lines) > 1
    maybe = marked or not _has_headings(layout)
    if maybe and not _names_a_load(layout) and (source := open_labelled(name, lines, blocks)):
        return _from_source(name, source)
    layout = _need_layout(name, first, layout)
    return Table(
        name, stamped_layout(layout, lines, stamp) if stamp else layout, blocks, stamp=stamp
    )


def _has_headings(layout: Layout | None) -> bool:
    """Spaces split a labelled line into what looks like headings, with numbers among them."""
    if layout is None or layout.header_line is None:
        return False
    if layout.separator == " " and sum(bool(kind_of(h.text)) for h in layout.headings) > 1:
        return False
    return not any(re.search(r"(^|[A-Za-z)\]])[:=]$", c) for row in layout.sample for c in row)


def _names_a_load(layout: Layout | None) -> bool:
    if layout is None or not _has_headings(layout):
        return False
    headings = with_stated_units(layout).headings
    return any(h.quantity in ("current", "power") and layout.kind(h) for h in headings)


def occurrences(block: bytes, letter: str) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(letter)))


def check_length(name: str, lines: int) -> None:
    if lines > MAX_LINES:
        raise InputError(
            f"{name} has more than {MAX_LINES:,} lines, which is the limit. Export only the part "
            "that matters, and repeat it if the load is periodic."
        )


def _head(text: bytes) -> list[str]:
    return [line.decode() for line in text.split(b"\n", HEAD_LINES)[:HEAD_LINES]]


def _sheet_layout(text: bytes) -> Layout | None:
    return find_layout(_head(text), "\t")


def _need_layout(name: str, text: bytes, layout: Layout | None) -> Layout:
    if layout is None:
        problem = f"has no rows of numbers in its first {HEAD_LINES} lines"
        raise InputError(
            f"{name} {problem if text.strip() else 'is empty'}. Export the measurement again, as "
            "a table with one sample a row."
        )
    return with_stated_units(layout)


def _open_sheet(path: str | PathLike[str], wanted: str | int | None, holding: Quantity) -> Table:
    sheets = read_sheets(path)
    if wanted is None:
        layouts = {name: at for name, text in sheets.items() if (at := _sheet_layout(text))}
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
            f"Choose one with {usage('sheet', names[0])}.",
        )
    name, text = f"{path}, sheet {quoted(names[0])}", sheets[names[0]]
    return Table(
        name, _need_layout(name, text, _sheet_layout(text)), lambda: iter([text]), names[0]
    )
