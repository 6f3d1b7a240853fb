"""Worksheets as tab-separated text, so that one reader serves both."""

from os import PathLike

import polars as pl

from xbtwin_rtl.errors import InputError

from ..text import open_input
from .extent import check_area, check_extent

#: A workbook is unpacked whole, so its limit is lower than that of text.
MAX_WORKBOOK_BYTES = 60_000_000
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(start: bytes) -> bool:
    return start.startswith(_SIGNATURES)


def read_sheets(path: str | PathLike[str]) -> dict[str, bytes]:
    """Each sheet by name, with row N on line N."""
    import fastexcel

    with open_input(path, MAX_WORKBOOK_BYTES) as file:
        content = file.read()
    most_cells = check_extent(str(path), content)
    try:
        book = fastexcel.read_excel(content)
        sheets = {}
        for name in book.sheet_names:
            frames = []
            for dtype in ("string", "float"):
                sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
                check_area(str(path), sheet.total_height, sheet.width, most_cells)
                frames.append(sheet.to_polars())
            sheets[name] = _lines(*frames)
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{path} is neither text nor a workbook that can be read "
            f"({str(error).splitlines()[0]}). Unpack it, or export it as CSV or xlsx."
        ) from None
    return sheets


def _lines(text: pl.DataFrame, numbers: pl.DataFrame) -> bytes:
    if text.is_empty():
        return b""
    columns = []
    for shown, exact in zip(text, numbers, strict=True):
        # As text, a number is rounded to nine decimals, which would lose nanoamperes.
        plain = shown.cast(pl.Float64, strict=False).is_not_null() & exact.is_not_null()
        cells = exact.cast(pl.String).str.strip_suffix(".0").zip_with(plain, shown)
        columns.append(cells.str.replace_all(r'[\t\r\n"]', " ").alias(shown.name))
    table = pl.DataFrame(columns)
    return table.write_csv(separator="\t", include_header=False, quote_style="never").encode()
