"""How far a workbook's sheets reach, found before the library sets memory aside for every cell."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

import polars as pl

from xbtwin_rtl.errors import InputError

from .binary import ZIP_ERRORS

MAX_UNPACKED_BYTES = 1_000_000_000
#: Empty cells cost as much as full ones. A workbook may span this many, and ten for each full one.
SPARE_CELLS = 1_000_000
# The start of a cell that is not empty, or of a row.
_REFERENCE = (
    r"""<(?:\w+:)?(?:c|row)\s(?:[^<>]*\s)?r\s*=\s*["']([A-Za-z]*)(\d+)["'](?:[^<>]*[^<>/])?>"""
)
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^<>]*)?)>", re.ASCII
)


def check_extent(name: str, content: bytes) -> int:
    """Refuses a stray cell far out. Returns the most cells that a sheet may span."""
    unpacked = len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(MAX_UNPACKED_BYTES, 20_000_000 + 200 * len(content)):
                raise InputError(
                    f"{name} unpacks to {unpacked / 1e6:,.0f} MB, which is too much for a "
                    "workbook. Save the sheet with the samples as CSV."
                )
            spare = SPARE_CELLS
            for member in archive.infolist():
                with archive.open(member) as file:
                    for rows, columns, cells in _extents(member, file):
                        check_area(name, rows, columns, spare + 10 * cells)
                        spare -= max(0, rows * columns - 10 * cells)
    except InputError:
        raise
    except ZIP_ERRORS:
        pass  # An old .xls is no archive, and the library says what is wrong with a damaged one.
    return SPARE_CELLS + 2 * unpacked


def check_area(name: str, rows: int, columns: int, most: int) -> None:
    if rows * columns > most:
        raise InputError(
            f"{name} has a sheet that reaches row {rows:,} and column {columns:,}, but is almost "
            "empty. Delete the stray cell (Ctrl+End finds it), or copy the table to a new workbook."
        )


def _extents(member: zipfile.ZipInfo, file: IO[bytes]) -> Iterator[tuple[int, int, int]]:
    """The last row, the last column and the number of full cells of each sheet in this member."""
    if member.filename == "content.xml":
        yield from _ods_extents(file)
    elif not member.filename.endswith(".bin"):
        yield _xlsx_extent(file)
    # In an .xlsb, this record gives the first and last row, then the first and last column.
    elif found := re.search(rb"(?s)\x94\x01\x10....(....)....(....)", file.read(256)):
        rows, columns = (1 + int.from_bytes(last, "little") for last in found.groups())
        yield rows, columns, member.file_size // 10


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that split no tag."""
    rest = b""
    while block := file.read(1 << 23):
        piece, mark, rest = (rest + block).rpartition(b">")
        yield piece + mark


def _xlsx_extent(file: IO[bytes]) -> tuple[int, int, int]:
    rows, columns, cells, last_row = 0, 1, 0, 0
    for piece in _pieces(file):
        tags = pl.Series([piece.decode("latin-1")]).str.extract_all(_REFERENCE).explode()
        letters, digits = tags.drop_nulls().str.extract_groups(_REFERENCE).struct.unnest()
        numbers = digits.cast(pl.Float64).clip(0, 1e18).to_numpy()
        named = (letters != "").to_numpy()
        rows = max(rows, int(numbers[named].max(initial=0)))
        last_row = max(last_row, int(numbers.max(initial=0)))
        cells += len(re.findall(rb"</(?:\w+:)?c>", piece)) if not named.any() else int(named.sum())
        for word in letters.str.to_uppercase().str.head(12).unique():
            columns = max(columns, sum((ord(c) - 64) * 26**i for i, c in enumerate(word[::-1])))
    # Cells need not give their place, and then stand in the row that holds them.
    return rows or last_row, columns, cells


def _ods_extents(file: IO[bytes]) -> Iterator[tuple[int, int, int]]:
    rows = columns = cells = row = column = 0
    for piece in _pieces(file):
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = re.search(rb"-repeated=[\"'](\d{1,18})", attributes)
            repeats = int(repeated[1]) if repeated else 1
            if tag == b"table":
                yield rows, columns, cells
                rows = columns = cells = row = 0
            elif tag == b"table-row":
                row, column = row + repeats, 0
            else:
                column += repeats
                if b"value" in attributes:
                    rows, columns, cells = row, max(columns, column), cells + 1
    yield rows, columns, cells
