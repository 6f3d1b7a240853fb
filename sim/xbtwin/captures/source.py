"""Files that are no table of text, presented as one so that one reader serves them all."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from .layout import Layout, name_columns

#: Given the positions of the wanted columns, yields the file in pieces. Each is a frame of cells,
#: with a column "line" and one named for each position, and a frame of the lines of text.
Frames = Callable[[list[int]], Iterator[tuple[pl.DataFrame, pl.DataFrame]]]
#: Given a column's position, its first row and the row after its last, returns those values.
Slicer = Callable[[int, int, int], NDArray[np.floating]]
_PIECE_ROWS = 1 << 20


class Source(NamedTuple):
    layout: Layout
    frames: Frames
    #: A sentence that says what the file is.
    about: str
    #: Sentences for the user to check.
    doubts: tuple[str, ...] = ()
    #: How many rows there are, if that is known before reading them.
    rows: int = 0


def from_arrays(name: str, what: str, names: list[str], rows: int, read: Slicer) -> Source:
    """A source whose columns are numbers already. Its samples are numbered in place of lines."""
    if rows < 2 or not names:
        raise InputError(f"{name} is {what} with fewer than 2 samples. Save the measurement again.")

    def frames(wanted: list[int]) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        for start in range(0, rows, _PIECE_ROWS):
            stop = min(start + _PIECE_ROWS, rows)
            cells = {str(i): read(i, start, stop).astype(float) for i in wanted}
            lines = np.arange(start + 1, stop + 1, dtype=np.int32)
            yield pl.DataFrame({"line": lines, **cells}), pl.DataFrame()

    columns = [np.nan_to_num(read(i, 0, min(rows, 20))) for i in range(len(names))]
    sample = [[f"{value:.6e}" for value in row] for row in zip(*columns, strict=True)]
    layout = Layout(",", name_columns(names, sample), 1, 0, [], sample, len(names))
    return Source(layout, frames, f"The file is {what}, with {len(names)} columns.", rows=rows)
