"""A cell's open-circuit voltage curve, from a table or a slow discharge log."""

from dataclasses import dataclass
from os import PathLike

from ..text import read_text


@dataclass(frozen=True)
class OcvCurve:
    soc: tuple[float, ...]
    voltage: tuple[float, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_ocv(path: str | PathLike[str]) -> OcvCurve:
    rows = sorted(tuple(map(float, row.split(","))) for row in read_text(path).splitlines()[1:])
    return OcvCurve(tuple(row[0] for row in rows), tuple(row[1] for row in rows))
