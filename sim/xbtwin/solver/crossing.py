"""Finding the first time at which any signal leaves its window, however briefly."""

from .circuit import Circuit
from .jit import compiled, subroutine
from .solution import copy_point, enclose, evaluate, indivisible, monotonic, split, stride
from .window import OVERSHOOT


@compiled
def _outside(c: Circuit, signal: int, low: float, high: float) -> bool:
    return low < c.floor[signal] - OVERSHOOT or high > c.ceiling[signal] + OVERSHOOT


@compiled
def find_end(c: Circuit, end: float) -> None:
    """Leave `c.right` just past the first crossing, or at `end` if there is none."""
    left, right, bounds, until = c.start, c.right, c.bounds, end
    while True:
        evaluate(c, until, right)
        enclose(c, left, right)
        crossed = doubtful = False
        for signal in range(c.signal_count):
            if _outside(c, signal, bounds.low[signal], bounds.high[signal]):
                crossed |= _outside(c, signal, right.signals[signal], right.signals[signal])
                doubtful |= not monotonic(c, left, right, signal)
        if crossed:
            end = until
        if doubtful and not indivisible(left.time, until):
            until = split(c, left.time, until)
        elif crossed:
            for signal in range(c.signal_count):
                if _outside(c, signal, right.signals[signal], right.signals[signal]):
                    _land(c, signal, left.time, left.signals[signal])
            return
        elif until >= end:
            return
        else:
            until = stride(left.time, until, end)
            left = c.left
            copy_point(c, right, left)


@subroutine
def _land(c: Circuit, signal: int, early: float, value: float) -> None:
    """Move `c.right` back to where `signal`, which had `value` at `early`, has just crossed."""
    right = c.right
    rising = right.signals[signal] > c.ceiling[signal]
    sign = 1.0 if rising else -1.0
    target = (c.ceiling[signal] if rising else c.floor[signal]) + sign * 2 * OVERSHOOT
    late = right.time
    short, past = sign * (value - target), sign * (right.signals[signal] - target)
    # Secants through the last two trials, kept inside the bracket; halving when they are slow.
    older, older_miss, newer, miss = early, short, late, past
    slow = False
    while abs(miss) > OVERSHOOT and not indivisible(early, late):
        time = newer - miss * (newer - older) / (miss - older_miss)
        if slow or not early < time < late:
            time = split(c, early, late)
        evaluate(c, time, right)
        older, older_miss = newer, miss
        newer, miss = time, sign * (right.signals[signal] - target)
        slow = not slow and abs(miss) > abs(older_miss) / 2
        if miss > 0:
            late = time
        else:
            early = time
    if miss < -OVERSHOOT:
        evaluate(c, late, right)
