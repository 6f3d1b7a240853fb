"""A cell's rest voltage against its state of charge."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError, suggest

from ..captures import read_ocv
from ..captures.curves import CURVES
from ..fields import Points

Curve = NDArray[np.float64]

#: The share of the capacity that lies between an empty cell and 0 V. Illustrative.
RESERVE = 0.02
#: Past its top a curve keeps its last slope, but at least this many volts for a full charge.
_LEAST_TOP_SLOPE = 0.5


def find_curve(ocv: str | Points, base: Path) -> tuple[Curve, tuple[str, ...]]:
    """The points that `ocv` gives or names, and the notes from reading them."""
    if not isinstance(ocv, str):
        return np.array(ocv), ()
    if ocv.lower() in CURVES:
        return np.array(CURVES[ocv.lower()]), ()
    if not Path(ocv).suffix and not (base / ocv[:255]).exists():
        raise InputError(f"{ocv!r} is neither a file nor a built-in curve. {suggest(ocv, CURVES)}")
    table = read_ocv(base / ocv)
    return np.column_stack((table.soc, table.voltage)), tuple(table.notes)


def extended(points: Curve) -> Curve:
    """`points`, continued down to 0 V and up through overcharge."""
    (low_soc, low_volts), (top_soc, top_volts) = points[0], points[-1]
    slope = max((top_volts - points[-2, 1]) / (top_soc - points[-2, 0]), _LEAST_TOP_SLOPE)
    below = [(min(low_soc, 0.0) - RESERVE, 0.0)] if low_volts > 0 else []
    return np.array([*below, *points, (top_soc + 100 / slope, top_volts + 100)], dtype=np.float64)


def voltage_at(curve: Curve, soc: float) -> float:
    return float(np.interp(soc, curve[:, 0], curve[:, 1]))


def soc_at(curve: Curve, voltage: float) -> float:
    return float(np.interp(voltage, curve[:, 1], curve[:, 0]))
