"""The exact solution within a step: its value at a time, and bounds on it between two times.

Each mode is convex or concave for the whole step, which is what makes the bounds rigorous.
"""

import math

from .circuit import (
    CHIP,
    FIRST_PROBE,
    PULL_UP,
    R1,
    TEMPERATURE,
    TERMINAL,
    VDD,
    VM,
    Circuit,
    Modes,
    Point,
)
from .jit import compiled, subroutine
from .thermal import bound_temperature, junction_temperature


@compiled
def growth(x: float) -> tuple[float, float, float]:
    """exp(x), (exp(x) − 1)/x and (exp(x) − 1 − x)/x², without cancellation near zero."""
    if abs(x) < 1e-2:
        second = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))
        first = 1 + x * second
        return 1 + x * first, first, second
    decay, inverse = math.exp(x) if x > -50 else 0.0, 1 / x
    first = (decay - 1) * inverse
    return decay, first, (first - 1) * inverse


@subroutine
def evaluate(c: Circuit, time: float, point: Point) -> None:
    """Put the solution at `time` after the start of the step in `point`."""
    modes, point.time = c.modes[c.slot], time
    for mode in range(c.node_count):
        decay, first, second = growth(modes.rate[mode] * time)
        push, ramp = c.push[mode], c.push_rate[mode] * time
        point.amount[mode] = time * (push * first + ramp * second)
        point.speed[mode] = push * decay + ramp * first
        point.decay[mode] = decay
    add_modes(c, modes, point, 0, FIRST_PROBE)
    if c.signal_count > FIRST_PROBE:
        add_modes(c, modes, point, FIRST_PROBE, c.signal_count)
    point.signals[TEMPERATURE] = junction_temperature(c, point)


@compiled
def add_modes(c: Circuit, modes: Modes, point: Point, first: int, end: int) -> None:
    """Called apart for the signals that every circuit has, so that their loops are unrolled."""
    signals, time = point.signals, point.time
    for signal in range(first, end):
        signals[signal] = c.start.signals[signal] + c.drift[signal] * time
    for mode in range(c.node_count):
        amount, weights = point.amount[mode], modes.signals[mode]
        for signal in range(first, end):
            signals[signal] += weights[signal] * amount


@compiled
def copy_point(c: Circuit, source: Point, target: Point) -> None:
    """Copy what `enclose` and `monotonic` read."""
    target.time = source.time
    for signal in range(c.signal_count):
        target.signals[signal] = source.signals[signal]
    for mode in range(c.node_count):
        target.amount[mode], target.speed[mode] = source.amount[mode], source.speed[mode]


@subroutine
def enclose(c: Circuit, left: Point, right: Point) -> None:
    """Put in `c.bounds` what every signal stays within between two points."""
    c.bounds.since, c.bounds.until = left.time, right.time
    _enclose_signals(c, left, right, 0, FIRST_PROBE)
    if c.signal_count > FIRST_PROBE:
        _enclose_signals(c, left, right, FIRST_PROBE, c.signal_count)
    _tighten_vdd(c, left.signals[VDD])
    bound_temperature(c, left, right)


@compiled
def _enclose_signals(c: Circuit, left: Point, right: Point, first: int, end: int) -> None:
    modes, bounds, width = c.modes[c.slot], c.bounds, right.time - left.time
    down, up, jumped = bounds.low, bounds.high, bounds.bend
    for signal in range(first, end):
        down[signal] = up[signal] = jumped[signal] = 0.0
    for mode in range(c.node_count):
        # A mode is a slope and either a jump, if it settles within the interval, or a sag.
        rate, jump = modes.rate[mode], 0.0
        if rate * width < -1:
            stray = jump = right.amount[mode] - left.amount[mode] + c.push_rate[mode] / rate * width
        else:
            stray = (left.speed[mode] - right.speed[mode]) * width / 4
        for signal in range(first, end):
            weight = modes.signals[mode][signal]
            jumped[signal] += weight * jump
            down[signal] += min(weight * stray, 0.0)
            up[signal] += max(weight * stray, 0.0)
    for signal in range(first, end):
        before, after = left.signals[signal], right.signals[signal] - jumped[signal]
        bounds.bend[signal] = up[signal] - down[signal]
        bounds.low[signal] = min(before, after) + down[signal]
        bounds.high[signal] = max(before, after) + up[signal]


@compiled
def _tighten_vdd(c: Circuit, vdd: float) -> None:
    """VDD is a filtered copy of the cell's voltage, so it cannot overshoot that."""
    bounds, r1, pull_up = c.bounds, c.network.conductance[R1], c.network.conductance[PULL_UP]
    resistance = 1 / (r1 + pull_up + c.network.conductance[CHIP])
    taken = c.sources.current[CHIP] - c.sources.current[PULL_UP]
    lowest = (r1 * bounds.low[TERMINAL] + pull_up * bounds.low[VM] - taken) * resistance
    highest = (r1 * bounds.high[TERMINAL] + pull_up * bounds.high[VM] - taken) * resistance
    bounds.low[VDD] = max(bounds.low[VDD], min(vdd, lowest))
    bounds.high[VDD] = min(bounds.high[VDD], max(vdd, highest))


@compiled
def monotonic(c: Circuit, left: Point, right: Point, signal: int) -> bool:
    """Whether `signal` surely moves one way only between the two points last enclosed."""
    if signal == TEMPERATURE:
        return c.bounds.temperature_monotonic
    slowest = fastest = c.drift[signal]
    for mode in range(c.node_count):
        weight = c.modes[c.slot].signals[mode][signal]
        before, after = weight * left.speed[mode], weight * right.speed[mode]
        slowest += min(before, after)
        fastest += max(before, after)
    return slowest >= 0 or fastest <= 0


@compiled
def split(c: Circuit, since: float, until: float) -> float:
    """A time between two others: halfway, or halfway in decades, as transients are spread."""
    earliest = max(since, 1 / c.modes[c.slot].fastest)
    return math.sqrt(earliest * until) if until > 4 * earliest else (since + until) / 2


@compiled
def stride(since: float, until: float, end: float) -> float:
    """Where to try next, on the way to `end`, after the interval up to `until` was accepted."""
    return end if until > 4 * since else min(end, until + 2 * (until - since))


@compiled
def indivisible(since: float, until: float) -> bool:
    return until - since <= 1e-13 * until + 1e-22
