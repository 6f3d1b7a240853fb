"""Cutting signals down to what a picture can show, without losing a peak or a brief state."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.ports import STATE_MASK, STATE_SHIFT

from ..results.events import Events

Floats = NDArray[np.float64]

#: Each is narrower than a curve's stroke, even on the widest chart.
COLUMNS = 700


def thin(time: Floats, values: Floats, since: float, until: float) -> tuple[Floats, Floats]:
    """A curve between two times, as the first, lowest, highest and last point of each column."""
    inside = slice(np.searchsorted(time, since, "left"), np.searchsorted(time, until, "right"))
    first, last = np.interp((since, until), time, values)
    time, values = np.r_[since, time[inside], until], np.r_[first, values[inside], last]
    if len(time) <= 4 * COLUMNS:
        return time, values
    starts = np.searchsorted(time, np.linspace(since, until, COLUMNS, endpoint=False))
    kept = np.unique(
        [
            (start, start + values[start:end].argmin(), start + values[start:end].argmax(), end - 1)
            for start, end in pairwise((*np.unique(starts), len(time)))
        ]
    )
    return time[kept], values[kept]


def intervals(
    times: Floats, levels: NDArray[Any], since: float, until: float
) -> tuple[Floats, Floats, NDArray[Any]]:
    """The start, end and level of each interval between two times. A level holds until the next."""
    first = max(int(np.searchsorted(times, since, "right")) - 1, 0)
    inside = slice(first, np.searchsorted(times, until, "right"))
    times, levels = times[inside], levels[inside]
    changed = np.r_[True, levels[1:] != levels[:-1]]
    starts = np.maximum(times[changed], since)
    return starts, np.r_[starts[1:], until], levels[changed]


def state_intervals(
    events: Events, since: float, until: float
) -> tuple[Floats, Floats, NDArray[Any]]:
    """`intervals` of the code on the `state` port."""
    return intervals(events.times, events.outputs >> STATE_SHIFT & STATE_MASK, since, until)


def merge(starts: Floats, ends: Floats, gap: float) -> list[tuple[float, float, int]]:
    """Join intervals that are less than `gap` apart: each group's start, end and count."""
    firsts = np.flatnonzero(np.r_[True, starts[1:] - ends[:-1] >= gap])
    return [
        (float(starts[first]), float(ends[after - 1]), int(after - first))
        for first, after in pairwise((*firsts, len(starts)))
    ]
