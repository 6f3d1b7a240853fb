"""What a run leaves behind: the extremes of each signal, and the rows of its trace."""

import math
from typing import Annotated

from .circuit import CURRENT, OBSERVED, R1, SOC, TEMPERATURE, TERMINAL, VDD, Circuit, Point
from .jit import array_at, compiled, spliced, subroutine
from .solution import copy_point, enclose, evaluate, indivisible, split, stride
from .trace import BUCKET, Bucket, PerObserved, Tracer, flush, keep_peaks, keep_row, merge
from .window import now

#: The switch must be over its power rating for this long, or on a thermal average, to count.
SUSTAINED = 0.1
_VOLTS, _KELVIN, _AMPS, _SHARE_OF_CURRENT = 0.5e-3, 0.02, 1e-7, 1e-3
_MOST_LIMITS = 8

PerLimit = Annotated[list[int], _MOST_LIMITS]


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
    #: The words of the last step that was seen.
    inputs: int
    outputs: int
    trace: Tracer


@spliced
def observe(c: Circuit, o: Observer, inputs: int, outputs: int) -> None:
    """Look at the step that ends at `c.right`, and leave `c.right` as it was."""
    left, right, end, began = c.start, c.right, c.right.time, now(c)
    o.least_soc = min(o.least_soc, right.signals[SOC])
    past = inputs if outputs & o.armed == o.armed else 0
    if past != o.past:
        _note_limits(o, past, c.tick)
    skipped = max(c.settling, o.trace.since - began)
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
def resolution(signal: int, size: float) -> float:
    """How far an extreme of about this size may be from the true one."""
    if signal == CURRENT:
        return _AMPS + _SHARE_OF_CURRENT * size
    return _KELVIN if signal == TEMPERATURE else _VOLTS


@compiled
def _resolved(c: Circuit, o: Observer) -> bool:
    """Whether the enclosed interval hides no new extreme, and no curve that the trace needs."""
    bounds, t = c.bounds, o.trace
    drawn = t.capacity > 0 and not t.muted and bounds.until - bounds.since > t.bucket_width
    for signal in range(OBSERVED):
        low, high = bounds.low[signal], bounds.high[signal]
        slack = resolution(signal, max(-low, high))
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


@subroutine
def _record(c: Circuit, o: Observer, began: float, point: Point) -> None:
    t, row, signals = o.trace, o.trace.row, point.signals
    if t.capacity > 0:
        row.time = began + point.time if t.count else t.since  # not after the first settling
        row.soc, row.inputs, row.outputs = signals[SOC], o.inputs, o.outputs
        through_r1 = c.network.conductance[R1] * (signals[TERMINAL] - signals[VDD])
        row.cell_current = signals[CURRENT] + through_r1
        for signal in range(OBSERVED):
            row.signals[signal] = signals[signal]
        keep_row(t)


@compiled
def note_peaks(c: Circuit, o: Observer, peaks: Bucket) -> None:
    """In place of `observe`, for a step whose peaks are known and which stays within its power."""
    o.least_soc, o.over_power_for = min(o.least_soc, c.right.signals[SOC]), 0.0
    if now(c) < o.trace.since:
        return
    for signal in range(OBSERVED):
        low, high = peaks.rows[signal], peaks.rows[OBSERVED + signal]
        if low.signals[signal] < o.lowest[signal]:
            o.lowest[signal], o.lowest_at[signal] = low.signals[signal], low.time
        if high.signals[signal] > o.highest[signal]:
            o.highest[signal], o.highest_at[signal] = high.signals[signal], high.time
    if o.trace.capacity > 0:
        if o.trace.watcher:
            merge(array_at(o.trace.watcher, BUCKET)[0], peaks)
        keep_peaks(o.trace, peaks, now(c))


@compiled
def conclude(c: Circuit, o: Observer) -> None:
    """Complete the trace, after the last step has been taken."""
    if c.settling > 0:  # then that step went unseen
        _note_extremes(o, now(c) - c.right.time, c.right)
        _record(c, o, now(c) - c.right.time, c.right)
    _note_limits(o, 0, c.tick)
    flush(o.trace)
