"""The limits of a step: every test of a signal or of the time narrows where the step holds."""

import math

from .circuit import TICK, Circuit, Restarts
from .jit import address_of, compiled

#: A step ends this far past a boundary, in the signal's unit, so that the next starts beyond it.
OVERSHOOT = 1e-11


@compiled
def confine(c: Circuit, signal: int, floor: float, ceiling: float) -> None:
    """End the step when `signal` leaves this range."""
    c.floor[signal] = max(c.floor[signal], floor)
    c.ceiling[signal] = min(c.ceiling[signal], ceiling)


@compiled
def approximate(c: Circuit, signal: int, floor: float, ceiling: float) -> None:
    """As `confine`, where leaving the range decides nothing: the next piece is nearly the same."""
    if not c.approximating:
        c.approximating = True
        for each in range(c.signal_count):
            c.outer_floor[each], c.outer_ceiling[each] = -math.inf, math.inf
    # `step.linearise` swaps these into the window, once every decision has been made.
    c.outer_floor[signal] = max(c.outer_floor[signal], floor)
    c.outer_ceiling[signal] = min(c.outer_ceiling[signal], ceiling)


@compiled
def above(c: Circuit, signal: int, level: float) -> bool:
    """Whether `signal` is above `level`. The step ends when that changes."""
    if c.start.signals[signal] > level:
        c.floor[signal] = max(c.floor[signal], level)
        return True
    c.ceiling[signal] = min(c.ceiling[signal], level)
    return False


@compiled
def reached(c: Circuit, tick: int) -> bool:
    """Whether `tick` has come. If not, the step ends there."""
    if c.tick >= tick:
        return True
    c.horizon = min(c.horizon, tick)
    return False


@compiled
def waited(c: Circuit, tick: int) -> bool:
    """As `reached`, for a `Tick` field that an element sets again in each of its own cycles."""
    if c.tick >= tick:
        return True
    c.timer = min(c.timer, tick)
    return False


@compiled
def recurs(c: Circuit, period: int, origin: int, edge: int) -> None:
    """End the step at `edge`, which is part of a pattern that has repeated since `origin`."""
    rhythm = c.rhythms[c.rhythm_count]
    rhythm.period, rhythm.origin, rhythm.edge = period, origin, edge
    rhythm.device = c.device
    c.rhythm_count += 1


@compiled
def restart(c: Circuit, restarts: Restarts) -> None:
    """Note that an element starts a cycle whose length it sets itself."""
    c.restarted |= 1 << (address_of(restarts) - address_of(c)) // 8 % 61
    if restarts.count == 0:
        restarts.first = c.tick
    else:
        restarts.period = (c.tick - restarts.latest) * TICK
    restarts.count, restarts.latest = restarts.count + 1, c.tick


@compiled
def seconds_since(c: Circuit, tick: int) -> float:
    return (c.tick - tick) * TICK + c.fraction


@compiled
def now(c: Circuit) -> float:
    return c.tick / 1e9 + c.fraction


@compiled
def to_ticks(seconds: float) -> int:
    return int(seconds * 1e9 + 0.5)
