"""The limits of a step: every test of a signal or of the time narrows where the step holds."""

from .circuit import TICK, Circuit
from .jit import compiled

#: A step ends this far past a boundary, in the signal's unit, so that the next starts beyond it.
OVERSHOOT = 1e-11


@compiled
def confine(c: Circuit, signal: int, floor: float, ceiling: float) -> None:
    """End the step when `signal` leaves this range."""
    c.floor[signal] = max(c.floor[signal], floor)
    c.ceiling[signal] = min(c.ceiling[signal], ceiling)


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
def seconds_since(c: Circuit, tick: int) -> float:
    return (c.tick - tick) * TICK + c.fraction


@compiled
def now(c: Circuit) -> float:
    return c.tick / 1e9 + c.fraction


@compiled
def to_ticks(seconds: float) -> int:
    return int(seconds * 1e9 + 0.5)
