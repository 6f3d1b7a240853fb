"""Reading chosen columns of a table, block by block, and accounting for every line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from .headings import Heading, quoted
from .layout import COMMENT, Layout
from .notes import Notes, count
from .options import Ambiguous, spell
from .table import Table, check_length
from .values import MISSING, decimal_marks, numbers

Floats = NDArray[np.float64]
Lines = NDArray[np.int32]
# Instruments write 9.9E37 for a reading beyond their range.
_OVERLOAD = 1e30


@dataclass(frozen=True)
class Field:
    column: Heading
    parse: Callable[[pl.Series], pl.Series]
    #: What a cell should be, for messages.
    expected: str = "a number"
    #: If not, a cell that cannot be read is as good as missing.
    required: bool = True


def number_field(table: Table, column: Heading, decimal: str | None) -> Field:
    """The column's own cells show its decimal mark; failing that, the other columns do."""
    layout = table.layout
    own = {decimal} if decimal else decimal_marks(layout.cells(column))
    marks = own or decimal_marks(cell for row in layout.sample for cell in row)
    if not marks and layout.separator == ";":
        marks = {"."} if any("." in cell for cell in layout.cells(column)) else {","}
    mark = "," if marks == {","} else "."
    return Field(column, partial(numbers, mark=mark, grouped=len(own) == 1, unit=column.unit))


def read_rows(table: Table, fields: Sequence[Field], notes: Notes) -> tuple[Lines, list[Floats]]:
    """The line number of each row, and each field's values, with NaN for a missing one."""
    lines: list[Lines] = []
    values: list[list[Floats]] = [[] for _ in fields]
    texts, first_text = 0, ""
    wanted = sorted({field.column.position for field in fields})
    for start, block in _body(table):
        cells = _even_cells(block, start, table.layout, wanted)
        parsed = [] if cells is None else _parse(cells, fields)
        if cells is None or any(
            field.required and column.has_nulls()
            for field, column in zip(fields, parsed, strict=True)
        ):
            cells, text = _uneven_cells(block, start, table, wanted)
            if len(text) and not texts:
                first_text = f"line {text['line'][0]}: {quoted(text['text'][0])}"
            texts += len(text)
            parsed = _parse(cells, fields)
        lines.append(cells["line"].to_numpy())
        for field, column, parts in zip(fields, parsed, values, strict=True):
            parts.append(_checked(table, field, cells, column))
    if texts:
        notes.warn(f"Skipped {count(texts, 'line')} of text among the rows, first {first_text}.")
    # Each column's blocks are let go as it is joined, which keeps the peak of memory low.
    return np.concatenate(lines), [np.concatenate(values.pop(0)) for _ in fields]


def _body(table: Table) -> Iterator[tuple[int, bytes]]:
    """Each block below the headings, with the number of its first line."""
    line = table.layout.skip + 1
    for i, block in enumerate(table.blocks()):
        if i == 0:
            block = block.split(b"\n", table.layout.skip)[-1]
        block = block if block.endswith(b"\n") else block + b"\n"
        yield line, block
        line += block.count(b"\n")
        check_length(table.name, line - 1)


def _parse(cells: pl.DataFrame, fields: Sequence[Field]) -> list[pl.Series]:
    return [field.parse(cells[str(field.column.position)]) for field in fields]


def _even_cells(block: bytes, start: int, layout: Layout, wanted: list[int]) -> pl.DataFrame | None:
    """The fast way, for a block in which every line is a row of the same width."""
    separator, rows = layout.separator.encode(), block.count(b"\n")
    first = block[: block.index(b"\n")]
    width = first.count(separator) + 1
    if (
        block.count(separator) != rows * (width - 1)
        or not wanted[-1] < width
        or first.rstrip(separator).count(separator) >= len(layout.headings)
        or (b"#" in block and (b"\n#" in block or block.startswith(b"#")))
        or (separator == b" " and (b"\t" in block or b"" in first.rstrip().split(b" ")))
    ):
        return None
    try:
        # The leading line of names keeps Polars from taking the text for compressed data.
        cells = pl.read_csv(
            separator.join(b"%d" % i for i in range(width)) + b"\n" + block,
            separator=layout.separator,
            columns=wanted + list(range(len(layout.headings), width)),
            infer_schema=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if len(cells) != rows or any(spare.count() for spare in cells.get_columns()[len(wanted) :]):
        return None
    return cells.with_columns(line=pl.int_range(start, start + rows, dtype=pl.Int32))


def _uneven_cells(
    block: bytes, start: int, table: Table, wanted: list[int]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of any block, and its lines of text. Blank lines are neither."""
    separator, width = table.layout.separator, len(table.layout.headings)
    frame = pl.Series("text", [block[:-1].decode()]).str.split("\n").explode().to_frame()
    text, cells = pl.col("text"), pl.col("cells")
    frame = frame.with_columns(line=pl.int_range(start, start + len(frame), dtype=pl.Int32))
    frame = frame.filter(text.str.contains(r'[^\s,;|"`]'))
    # A spreadsheet's #N/A or #REF! is a cell of a row, not the start of a comment.
    comment = text.str.contains(COMMENT) & ~text.str.contains(r"^\W*#[A-Z/0]+[!?A]")
    numeric = text.str.contains(rf'(^|[{re.escape(separator)}])[\s"(]*[-+−]?[.,]?\d')
    is_row = (numeric | text.str.strip_chars().str.contains(MISSING)) & ~comment
    if separator == " ":
        is_row &= ~text.str.contains(r"(?i)^\s*step information")
        split = text.str.extract_all(r'"[^"]*"|\S+')
    elif b'"' in block:
        mark = re.escape(separator)
        split = (text + separator).str.extract_all(rf'( *"([^"]|"")*" *|[^{mark}]*){mark}')
    else:
        split = text.str.split(separator)
    frame = frame.with_columns(is_row=is_row)
    rows = frame.filter("is_row").with_columns(cells=split)
    spare = cells.list.slice(width).list.join("").str.contains(r'[^\s,;|"]')
    if len(wide := rows.filter(cells.list.len() > width).filter(spare)):
        raise InputError(
            f"{table.name}, line {wide['line'][0]}: {quoted(wide['text'][0])} has more cells than "
            f"the table's {count(width, 'column')}. Give each column a heading, and if commas "
            "stand inside numbers, save the file with semicolons between cells."
        )
    picked = {
        str(i): cells.list.get(i, null_on_oob=True).str.strip_chars(f' \t"{separator}')
        for i in wanted
    }
    return rows.select("line", **picked), frame.filter(~pl.col("is_row"))


def _checked(table: Table, field: Field, cells: pl.DataFrame, values: pl.Series) -> Floats:
    array: Floats = values.to_numpy()
    doubtful = np.flatnonzero(~(np.abs(array) < _OVERLOAD))
    if not field.required or not len(doubtful):
        return array
    texts = cells[str(field.column.position)].gather(doubtful).fill_null("").str.strip_chars()
    bad = (~texts.str.contains(MISSING)).arg_true()
    if not len(bad):
        return array
    cell, row = texts[bad[0]], int(doubtful[bad[0]])
    where = f"{table.name}, line {cells['line'][row]}, {field.column}: {quoted(cell)}"
    if not np.isnan(array[row]):
        raise InputError(f"{where} marks an overload. Measure again on a wider range.")
    if re.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}", cell):
        raise Ambiguous(
            f"{where} could have a decimal mark or a thousands mark.",
            f"Name the decimal mark with {spell('decimal', ',')} or {spell('decimal', '.')}.",
        )
    raise InputError(f"{where} is not {field.expected}. Correct the cell, or delete the line.")
