"""A trace of bounded length.

It is detailed, good for linear interpolation, until half of its rows are used or the solver starts
to jump. The rest of the run is cut into buckets, each of which keeps the rows where a signal is
highest or lowest.
"""

import math
from typing import Annotated

from .circuit import OBSERVED, TICK
from .jit import array_at, compiled, dtype_of, subroutine

_BUCKET_ROWS = 2 * OBSERVED + 1
#: The periods that a jump passes are drawn at this many places in a whole run, at most.
_ENVELOPE_POINTS = 1000

PerObserved = Annotated[list[float], OBSERVED]


class Row:
    """One row of the trace. Its words hold from its time until the next row's."""

    time: float
    signals: PerObserved
    cell_current: float
    soc: float
    inputs: int
    outputs: int


class Bucket:
    used: bool
    #: The lowest row of each signal, the highest of each, then the latest.
    rows: Annotated[list[Row], _BUCKET_ROWS]


ROW, BUCKET = dtype_of(Row), dtype_of(Bucket)


class Tracer:
    #: The span of time to trace.
    since: float
    until: float
    #: The address of the trace, and its size.
    rows: int
    capacity: int
    count: int
    #: Zero while the trace is detailed.
    bucket_width: float
    bucket_end: float
    thinned_from: float
    #: Rows are left out while the solver tries a period that it may take back.
    muted: bool
    #: The address of a bucket that is offered every row, or zero.
    watcher: int
    row: Row
    bucket: Bucket


@compiled
def offer(bucket: Bucket, row: Row) -> None:
    rows = bucket.rows
    for signal in range(OBSERVED):
        value = row.signals[signal]
        if not bucket.used or value < rows[signal].signals[signal]:
            rows[signal] = row
        if not bucket.used or value > rows[OBSERVED + signal].signals[signal]:
            rows[OBSERVED + signal] = row
    if not bucket.used or row.time >= rows[2 * OBSERVED].time:
        rows[2 * OBSERVED] = row
    bucket.used = True


@subroutine
def merge(bucket: Bucket, other: Bucket) -> None:
    for index in range(_BUCKET_ROWS if other.used else 0):
        offer(bucket, other.rows[index])


@compiled
def thin(t: Tracer, time: float) -> None:
    """Keep only peaks from `time` on, unless that is so already."""
    if t.bucket_width == 0:
        buckets = (t.capacity - t.count) // _BUCKET_ROWS - 2
        t.bucket_width, t.thinned_from = max((t.until - time) / buckets, 1e-12), time


@compiled
def _make_room(t: Tracer, time: float) -> None:
    if time > t.bucket_end:
        flush(t)
        t.bucket_end = time + t.bucket_width


@compiled
def keep_row(t: Tracer) -> None:
    """Add `t.row`."""
    if t.watcher:
        offer(array_at(t.watcher, BUCKET)[0], t.row)
    if t.muted:
        return
    if t.bucket_width > 0:
        _make_room(t, t.row.time)
        offer(t.bucket, t.row)
        return
    array_at(t.rows, ROW)[t.count] = t.row
    t.count += 1
    if 2 * t.count >= t.capacity:
        thin(t, t.row.time)


@subroutine
def keep_peaks(t: Tracer, peaks: Bucket, since: float) -> None:
    """Add a stretch that starts at `since`, of which only the peaks are known."""
    if peaks.used and not t.muted:
        thin(t, since)
        _make_room(t, since)
        merge(t.bucket, peaks)


@subroutine
def keep_envelope(
    t: Tracer, first: Bucket, last: Bucket, periods: int, period: int, since: float
) -> None:
    """Add the periods between two that are `periods` apart, by interpolating their peaks."""
    if t.muted or not (first.used and last.used):
        return
    thin(t, since)
    spacing = max(4 * t.bucket_width, (t.until - t.since) / _ENVELOPE_POINTS)
    stride = max(int(min(spacing / (period * TICK), periods)), 1)
    for passed in range(stride, periods, stride):
        flush(t)
        share = passed / periods
        for index in range(_BUCKET_ROWS):
            before, after, row = first.rows[index], last.rows[index], t.bucket.rows[index]
            t.bucket.rows[index] = before
            row.time += passed * period * TICK
            row.soc += share * (after.soc - before.soc)
            row.cell_current += share * (after.cell_current - before.cell_current)
            for signal in range(OBSERVED):
                row.signals[signal] += share * (after.signals[signal] - before.signals[signal])
        t.bucket.used = True
        flush(t)


@subroutine
def flush(t: Tracer) -> None:
    """Move the bucket's rows to the trace, in order of time."""
    written, rows = -math.inf, t.bucket.rows
    while t.bucket.used and t.count < t.capacity:
        earliest, time = 0, math.inf
        for index in range(_BUCKET_ROWS):
            if written < rows[index].time < time:
                earliest, time = index, rows[index].time
        if time == math.inf:
            break
        array_at(t.rows, ROW)[t.count], written = rows[earliest], time
        t.count += 1
    t.bucket.used = False
