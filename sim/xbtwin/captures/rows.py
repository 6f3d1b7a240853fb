"""Reading chosen columns of a table, block by block, and accounting for every line."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from .headings import Heading, parse_heading, quoted
from .layout import COMMENT, RULE, Layout, split_names
from .notes import Notes, count
from .options import Ambiguous, usage
from .stamps import split_stamps
from .table import Table, check_length, occurrences
from .values import MISSING, decimal_marks, numbers, unit_sizes

Floats = NDArray[np.float64]
Lines = NDArray[np.int32]
#: Part of a table: its rows' line numbers, each field's values, and its lines of text.
_Piece = tuple[Lines, list[Floats], pl.DataFrame]
# Instruments write 9.9E37 for a reading beyond their range.
_OVERLOAD = 1e30
_REMARK = r'(?i)^[\s"]*(step information|total|sum|average|mean)\b'
_THREADS = 4


class _Block(NamedTuple):
    text: bytes
    first_line: int
    lines: int

    def numbers(self) -> pl.Expr:
        return pl.int_range(self.first_line, self.first_line + self.lines, dtype=pl.Int32)


@dataclass(frozen=True)
class Field:
    column: Heading
    parse: Callable[[pl.Series], pl.Series]
    #: What a cell should be, for messages.
    expected: str = "a number"
    #: If not, a cell that cannot be read is as good as missing.
    required: bool = True
    #: A warning about how its cells are read.
    doubt: str = ""


def number_field(table: Table, column: Heading, decimal: str | None) -> Field:
    """The column's own cells show its decimal mark; failing that, the other columns do."""
    layout = table.layout
    own = {decimal} if decimal else decimal_marks(layout.cells(column))
    marks = own or decimal_marks(cell for row in layout.sample for cell in row)
    doubt = ""
    if not marks and layout.separator == ";":
        # Semicolons come from lands that write 1.500 for 1500, and from others too.
        cell = next((cell for cell in layout.cells(column) if re.search("[.,]", cell)), "")
        marks = {"." if "." in cell else ","}
        if cell and any(each.lstrip("-").isdecimal() for each in layout.cells(column)):
            # Beside 37, 14.800 is likelier 14800. Taking the other mark makes the reader ask.
            marks = {",", "."} - marks
        elif cell:
            doubt = f"The mark in {quoted(cell)}, {column}, is read as decimal, not as thousands."
    mark = "," if marks == {","} else "."
    parse = partial(numbers, mark=mark, grouped=len(own) == 1, unit=column.unit)
    return Field(column, parse, doubt=doubt)


def read_rows(table: Table, fields: Sequence[Field], notes: Notes) -> tuple[Lines, list[Floats]]:
    """The line number of each row, and each field's values, with NaN for a missing one."""
    lines: list[Lines] = []
    values: list[list[Floats]] = [[] for _ in fields]
    texts, first_text = 0, ""
    for numbered, columns, text in _pieces(table, fields):
        lines.append(numbered)
        for parts, column in zip(values, columns, strict=True):
            parts.append(column)
        if len(text) and not texts:
            first_text = f"line {text['line'][0]}: {quoted(text['text'][0])}"
        texts += len(text)
    for field in fields:
        if field.required and field.doubt:
            notes.warn(field.doubt)
    if table.layout.header_line is None and table.layout.skip:
        notes.warn(f"Skipped {count(table.layout.skip, 'line')} at the top, as titles.")
    if texts:
        notes.warn(f"Skipped {count(texts, 'line')} of text among the rows, first {first_text}.")
    # Each column's blocks are let go as it is joined, which keeps the peak of memory low.
    return np.concatenate(lines), [np.concatenate(values.pop(0)) for _ in fields]


def _pieces(table: Table, fields: Sequence[Field]) -> Iterator[_Piece]:
    columns = [field.column for field in fields]
    units = {column.unit_column for column in columns if column.unit_column is not None}
    wanted = sorted({column.position for column in columns} | units)
    if table.frames:
        for cells, text in table.frames(wanted):
            yield _piece(table, fields, cells, _parse(cells, fields), text)
        return
    blocks = _body(table)
    with ThreadPoolExecutor(_THREADS) as pool:
        while batch := list(islice(blocks, _THREADS)):
            yield from pool.map(partial(_read_block, table, fields, wanted), batch)


def _body(table: Table) -> Iterator[_Block]:
    """The text below the headings."""
    line = table.layout.skip + 1
    for i, text in enumerate(table.blocks()):
        if i == 0:
            text = text.split(b"\n", table.layout.skip)[-1]
        text = text if text.endswith(b"\n") else text + b"\n"
        block = _Block(text, line, occurrences(text, "\n"))
        line += block.lines
        check_length(table.name, line - 1)
        yield block


def _read_block(table: Table, fields: Sequence[Field], wanted: list[int], block: _Block) -> _Piece:
    stamps = None
    if table.stamp:
        stamps, rest = split_stamps(block.text, table.stamp)
        block = block._replace(text=rest)
        wanted = [i for i in wanted if i < table.layout.width] or [0]

    def stamped(cells: pl.DataFrame) -> pl.DataFrame:
        if stamps is None:
            return cells
        column = stamps.gather(cells["line"] - block.first_line)
        return cells.with_columns(column.alias(str(table.layout.width)))

    cells, text = _even_cells(block, table.layout, wanted), pl.DataFrame()
    parsed = [] if cells is None else _parse(stamped(cells), fields)
    if cells is None or any(parsed[i].has_nulls() for i, f in enumerate(fields) if f.required):
        cells, text = _uneven_cells(block, table, wanted)
        _refuse_new_units(table, fields, text)
        parsed = _parse(stamped(cells), fields)
    return _piece(table, fields, stamped(cells), parsed, text)


def _piece(
    table: Table,
    fields: Sequence[Field],
    cells: pl.DataFrame,
    parsed: list[pl.Series],
    text: pl.DataFrame,
) -> _Piece:
    columns = [_checked(table, field, cells, parsed[i]) for i, field in enumerate(fields)]
    return cells["line"].to_numpy(), columns, text


def _refuse_new_units(table: Table, fields: Sequence[Field], text: pl.DataFrame) -> None:
    """Where files were joined, headings come again, and the rows below may be in other units."""
    distinct = text.unique("text", keep="first", maintain_order=True).head(100)
    for content, line in distinct.select("text", "line").rows():
        names = split_names(content, table.layout.separator)
        for column in (field.column for field in fields if field.column.position < len(names)):
            again = parse_heading(column.position, names[column.position])
            rescaled = again.unit and again.unit != column.unit and again.name == column.name
            moved = column.quantity and again.quantity not in (None, column.quantity)
            if rescaled or (moved and len(names) == table.layout.width > 1 and again.unit):
                raise InputError(
                    f"{table.name}, line {line}: {column} changes to {quoted(again.text)}. Split "
                    "the file there, or give all of it one unit."
                )


def _parse(cells: pl.DataFrame, fields: Sequence[Field]) -> list[pl.Series]:
    parsed = []
    for field in fields:
        values, units = field.parse(cells[str(field.column.position)]), field.column.unit_column
        if units is not None:
            values *= unit_sizes(cells[str(units)].replace("", None), field.column.unit)
        parsed.append(values)
    return parsed


def _even_cells(block: _Block, layout: Layout, wanted: list[int]) -> pl.DataFrame | None:
    """The fast way, for a block in which every line is a row of the same width."""
    separator, text = layout.separator.encode(), block.text
    first = text[: text.index(b"\n")]
    width = first.count(separator) + 1
    if (
        occurrences(text, layout.separator) != block.lines * (width - 1)
        or wanted[-1] >= width
        or (b"#" in text and (b"\n#" in text or text.startswith(b"#")))
        or (separator == b" " and (b"\t" in text or b"  " in text or first.startswith(b" ")))
    ):
        return None
    try:
        # The leading line of names keeps Polars from taking the text for compressed data.
        cells = pl.read_csv(
            b"".join([separator.join(b"%d" % i for i in range(width)), b"\n", text]),
            separator=layout.separator,
            columns=wanted + list(range(layout.width, width)),
            infer_schema=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if len(cells) != block.lines or any(map(pl.Series.count, cells.get_columns()[len(wanted) :])):
        return None
    return cells.with_columns(line=block.numbers())


def _uneven_cells(
    block: _Block, table: Table, wanted: list[int]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of any block, and its lines of text. Blank lines are neither."""
    separator, width = table.layout.separator, table.layout.width
    text, cells, mark = pl.col("text"), pl.col("cells"), re.escape(separator)
    frame = pl.Series("text", [block.text[:-1].decode()]).str.split("\n").explode().to_frame()
    frame = frame.with_columns(line=block.numbers()).filter(text.str.contains(r'[^\s,;|"`]'))
    frame = frame.filter(~text.str.contains(RULE))
    # A spreadsheet's #N/A or #REF! is a cell of a row, not the start of a comment.
    comment = text.str.contains(COMMENT) & ~text.str.contains(r"^\W*#([A-Z/0]+[!?]|N/A)")
    numeric = text.str.contains(rf'(^|{mark})[\s"(]*[-+−]?([.,]?\d|(?i:inf|nan)\b)')
    is_row = (numeric | text.str.contains(MISSING)) & ~comment & ~text.str.contains(_REMARK)
    if separator == " ":
        split = text.str.extract_all(r'"[^"]*"|\S+')
    elif b'"' in block.text:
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
    if not len(doubtful):
        return array
    if not field.required:
        return np.where(np.abs(array) < _OVERLOAD, array, np.nan)
    texts = cells[str(field.column.position)].gather(doubtful).cast(pl.String)
    texts = texts.fill_null("").str.strip_chars()
    bad = (~texts.str.contains(MISSING)).arg_true()
    if not len(bad):
        return array
    cell, row = texts[bad[0]], int(doubtful[bad[0]])
    where = f"{table.name}, line {cells['line'][row]}, {field.column}: {quoted(cell)}"
    if not np.isnan(array[row]):
        raise InputError(f"{where} is no reading, but an overload. Measure on a wider range.")
    if field.column.unit_column is not None and field.parse(pl.Series([cell]))[0] is not None:
        unit = quoted(cells[str(field.column.unit_column)][row] or "")
        raise InputError(
            f"{where} has the unit {unit}, unlike the rows before it. Export each quantity in a "
            "column or a file of its own."
        )
    if re.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}", cell):
        raise Ambiguous(
            f"{where} could have a decimal mark or a thousands mark.",
            f"Name the decimal mark with {usage('decimal', ',')} or {usage('decimal', '.')}.",
        )
    raise InputError(f"{where} is not {field.expected}. Correct the cell, or delete the line.")
