"""What a run leaves behind: the extremes of each signal, and a trace of bounded length.

The trace is detailed, good for linear interpolation, until half of its rows are used. The rest of
the run is cut into buckets, each of which keeps the rows where a signal is highest or lowest.
"""

import math
from typing import Annotated

from .circuit import CURRENT, OBSERVED, R1, SOC, TEMPERATURE, TERMINAL, VDD, Circuit, Point
from .jit import array_at, compiled, dtype_of, spliced, subroutine
from .solution import copy_point, enclose, evaluate, indivisible, split, stride
from .window import now

#: The switch must be over its power rating for this long, or on a thermal average, to count.
SUSTAINED = 0.1
_BUCKET_ROWS = 2 * OBSERVED + 1
_VOLTS, _KELVIN, _AMPS, _SHARE_OF_CURRENT = 0.5e-3, 0.02, 1e-7, 1e-3
_MOST_LIMITS = 8

PerLimit = Annotated[list[int], _MOST_LIMITS]
PerObserved = Annotated[list[float], OBSERVED]


class Row:
    """One row of the trace. Its words hold from its time until the next row's."""

    time: float
    signals: PerObserved
    cell_current: float
    soc: float
    inputs: int
    outputs: int


ROW = dtype_of(Row)


class Observer:
    lowest: PerObserved
    highest: PerObserved
    lowest_at: PerObserved
    highest_at: PerObserved
    least_soc: float
    #: Input bits that are timed while the outputs `armed` are all high: since when each has been
    #: high, and its longest interval.
    limits: PerLimit
    armed: int
    past: int
    past_since: PerLimit
    longest_past: PerLimit
    power_rating: float
    still_air: bool
    over_power_for: float
    #: When the power rating was first broken, or NaN.
    over_power_at: float
    over_power: float

    #: The span of time to trace.
    since: float
    until: float
    inputs: int
    outputs: int
    #: The address of the trace, and its size.
    rows: int
    capacity: int
    count: int
    #: Zero while the trace is detailed.
    bucket_width: float
    bucket_end: float
    bucket_used: bool
    thinned_from: float
    #: The lowest row of each signal, the highest of each, then the latest.
    bucket: Annotated[list[Row], _BUCKET_ROWS]


@spliced
def observe(c: Circuit, o: Observer, inputs: int, outputs: int) -> None:
    """Look at the step that ends at `c.right`, and leave `c.right` as it was."""
    left, right, end, began = c.start, c.right, c.right.time, now(c)
    o.least_soc = min(o.least_soc, right.signals[SOC])
    past = inputs if outputs & o.armed == o.armed else 0
    if past != o.past:
        _note_limits(o, past, c.tick)
    skipped = max(c.settling, o.since - began)
    if skipped >= end:
        return
    if skipped > 0:
        left = c.left
        evaluate(c, skipped, left)
    if skipped > 0 or inputs != o.inputs or outputs != o.outputs:
        o.inputs, o.outputs = inputs, outputs
        _note_extremes(o, began, left)
        _record(c, o, began, left)

    until = end
    while True:
        if right.time != until:
            evaluate(c, until, right)
        if c.bounds.since != left.time or c.bounds.until != until:
            enclose(c, left, right)
        _note_extremes(o, began, right)
        if not _resolved(c, o) and not indivisible(left.time, until):
            until = split(c, left.time, until)
            continue
        _note_power(c, o, began, right)
        _record(c, o, began, right)
        if until >= end:
            return
        until = stride(left.time, until, end)
        left = c.left
        copy_point(c, right, left)


@compiled
def _resolved(c: Circuit, o: Observer) -> bool:
    """Whether the enclosed interval hides no new extreme, and no curve that the trace needs."""
    bounds = c.bounds
    drawn = o.capacity > 0 and bounds.until - bounds.since > o.bucket_width
    for signal in range(OBSERVED):
        low, high, slack = bounds.low[signal], bounds.high[signal], _VOLTS
        if signal == CURRENT:
            slack = _AMPS + _SHARE_OF_CURRENT * max(-low, high)
        elif signal == TEMPERATURE:
            slack = _KELVIN
        if low < o.lowest[signal] - slack or high > o.highest[signal] + slack:
            return False
        if drawn and bounds.bend[signal] > 2 * slack:
            return False
    return True


@compiled
def _note_extremes(o: Observer, began: float, point: Point) -> None:
    for signal in range(OBSERVED):
        value = point.signals[signal]
        if value < o.lowest[signal]:
            o.lowest[signal], o.lowest_at[signal] = value, began + point.time
        if value > o.highest[signal]:
            o.highest[signal], o.highest_at[signal] = value, began + point.time


@subroutine
def _note_limits(o: Observer, past: int, tick: int) -> None:
    for index in range(_MOST_LIMITS):
        if o.past & o.limits[index]:
            o.longest_past[index] = max(o.longest_past[index], tick - o.past_since[index])
        else:
            o.past_since[index] = tick
    o.past = past


@compiled
def _note_power(c: Circuit, o: Observer, began: float, point: Point) -> None:
    bounds, power = c.bounds, 0.0
    if bounds.least_loss > o.power_rating:
        o.over_power_for += bounds.until - bounds.since
        power = bounds.least_loss if o.over_power_for >= SUSTAINED else 0.0
    else:
        o.over_power_for = 0.0
    if o.still_air:  # then the rise is the loss, averaged by the package
        rise = point.signals[TEMPERATURE] - c.heat.ambient
        if rise > o.power_rating * c.heat.theta > 0:
            power = max(power, rise / c.heat.theta)
    if power > o.over_power:
        if math.isnan(o.over_power_at):
            o.over_power_at = began + point.time - o.over_power_for
        o.over_power = power


@compiled
def _fill(c: Circuit, o: Observer, time: float, point: Point, row: Row) -> None:
    signals = point.signals
    row.time, row.soc, row.inputs, row.outputs = time, signals[SOC], o.inputs, o.outputs
    through_r1 = c.network.conductance[R1] * (signals[TERMINAL] - signals[VDD])
    row.cell_current = signals[CURRENT] + through_r1
    for signal in range(OBSERVED):
        row.signals[signal] = signals[signal]


@subroutine
def _record(c: Circuit, o: Observer, began: float, point: Point) -> None:
    if o.capacity == 0:
        return
    time = began + point.time if o.count else o.since  # not the nanoseconds of settling later
    if o.bucket_width == 0:
        _fill(c, o, time, point, array_at(o.rows, ROW)[o.count])
        o.count += 1
        if 2 * o.count >= o.capacity:
            buckets = (o.capacity - o.count) // _BUCKET_ROWS - 2
            o.bucket_width, o.thinned_from = max((o.until - time) / buckets, 1e-12), time
        return

    if time > o.bucket_end:
        _flush(o)
        o.bucket_end = time + o.bucket_width
    latest = o.bucket[2 * OBSERVED]
    _fill(c, o, time, point, latest)
    for signal in range(OBSERVED):
        value = point.signals[signal]
        if not o.bucket_used or value < o.bucket[signal].signals[signal]:
            o.bucket[signal] = latest
        if not o.bucket_used or value > o.bucket[OBSERVED + signal].signals[signal]:
            o.bucket[OBSERVED + signal] = latest
    o.bucket_used = True


@compiled
def conclude(c: Circuit, o: Observer) -> None:
    """Complete the trace, after the last step has been taken."""
    if c.settling > 0:  # then that step went unseen
        _note_extremes(o, now(c) - c.right.time, c.right)
        _record(c, o, now(c) - c.right.time, c.right)
    _note_limits(o, 0, c.tick)
    _flush(o)


@subroutine
def _flush(o: Observer) -> None:
    """Move the bucket's rows to the trace, in order of time."""
    written = -math.inf
    while o.bucket_used and o.count < o.capacity:
        earliest, time = 0, math.inf
        for index in range(_BUCKET_ROWS):
            if written < o.bucket[index].time < time:
                earliest, time = index, o.bucket[index].time
        if time == math.inf:
            break
        array_at(o.rows, ROW)[o.count], written = o.bucket[earliest], time
        o.count += 1
    o.bucket_used = False
