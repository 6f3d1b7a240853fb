"""The junction temperature, as the loss in the switch through one thermal pole (rule A7)."""

import math

from .circuit import TEMPERATURE, VM, Circuit, Point
from .jit import compiled

#: A mode that changes by less than this share over the step counts as a straight line.
_STRAIGHT = 1e-3
#: A transient that adds fewer kelvin than this to the steady temperature is left out.
_NEGLIGIBLE = 1e-5
#: A mode that has run for this many time constants is bounded by its area, not its height.
_BRIEF = 8.0


@compiled
def switch_loss(c: Circuit, vm: float) -> float:
    return c.heat.conductance * vm * (vm - c.heat.drop)


@compiled
def closing(age: float) -> float:
    """The share of a gap that one pole closes in `age` time constants."""
    return age * (1 - age / 2 * (1 - age / 3)) if age < 1e-4 else -math.expm1(-age)


@compiled
def _filtered(age: float, left: float, exponent: float, end: float) -> tuple[float, float]:
    """The pole's response to exp(exponent·s) and to s·exp(exponent·s), as s runs from 0 to 1."""
    net = exponent + age
    if abs(net) < 1e-4:
        return age * left * (1 + net / 2), age * left * (1 / 2 + net / 3)
    plain = age * (end - left) / net
    return plain, (age * end - plain) / net


@compiled
def junction_temperature(c: Circuit, point: Point) -> float:
    """The exact convolution, with VM as a line plus exponentials, up to `point`."""
    modes, time, drop = c.modes[c.slot], point.time, c.heat.drop
    age = time / c.heat.tau
    closed = closing(age)
    if age < 1e-2:
        of_ramp = age * (1 / 2 - age * (1 / 6 - age * (1 / 24 - age / 120)))
        of_square = age * (1 / 3 - age * (1 / 12 - age * (1 / 60 - age / 360)))
    else:
        of_ramp = 1 - closed / age
        of_square = 1 - 2 * of_ramp / age
    unheated = c.temperature + (c.heat.ambient - c.temperature) * closed
    unheated += c.heat.ambient_rate * time * of_ramp
    gain = c.heat.theta * c.heat.conductance
    if gain == 0:
        return unheated

    first, last = c.start.signals[VM], point.signals[VM]
    scale = 2 * max(abs(first), abs(last))
    amplitudes, transients = c.flow, False
    for mode in range(c.node_count):
        rate, amplitude = modes.rate[mode], 0.0
        if abs(rate) * time > _STRAIGHT:
            amplitude = modes.signals[mode][VM] * (c.push[mode] * rate + c.push_rate[mode])
            amplitude /= rate * rate
            first -= amplitude
            last -= amplitude * point.decay[mode]
            heating = gain * abs(amplitude) * (abs(amplitude) + scale)
            if heating < _NEGLIGIBLE * max(1.0, -rate * min(time, c.heat.tau)):
                amplitude = 0.0
        amplitudes[mode] = amplitude
        transients |= amplitude != 0

    rise, gradient = last - first, 2 * first - drop
    heat = first * (first - drop) * closed + gradient * rise * of_ramp + rise * rise * of_square
    for one in range(c.node_count if transients else 0):
        if amplitudes[one] == 0:
            continue
        exponent, end = modes.rate[one] * time, point.decay[one]
        plain, ramped = _filtered(age, 1 - closed, exponent, end)
        heat += amplitudes[one] * (gradient * plain + 2 * rise * ramped)
        for other in range(one + 1):
            if amplitudes[other] != 0:
                both = exponent + modes.rate[other] * time
                plain, _ = _filtered(age, 1 - closed, both, end * point.decay[other])
                heat += amplitudes[one] * amplitudes[other] * plain * (1 if other == one else 2)
    return unheated + gain * heat


@compiled
def bound_temperature(c: Circuit, left: Point, right: Point) -> None:
    """Add the temperature to `c.bounds`, which already holds VM's."""
    modes, bounds, width = c.modes[c.slot], c.bounds, right.time - left.time
    least, most, kick = 0.0, 0.0, 0.0
    if c.heat.conductance > 0:
        first, last, sag, area = left.signals[VM], right.signals[VM], 0.0, 0.0
        for mode in range(c.node_count):
            rate, weight = modes.rate[mode], modes.signals[mode][VM]
            if rate * width < -_BRIEF:
                lag = 1 / rate
                amplitude = weight * (left.speed[mode] + c.push_rate[mode] * lag) * lag
                first -= amplitude
                last -= weight * (right.speed[mode] + c.push_rate[mode] * lag) * lag
                area += abs(amplitude * lag)
            else:
                sag += abs(weight * (right.speed[mode] - left.speed[mode])) * width / 4
        low, high = min(first, last) - sag, max(first, last) + sag
        most = max(switch_loss(c, low), switch_loss(c, high))
        if (low - c.heat.drop) * (high - c.heat.drop) > 0:
            least = max(0.0, min(switch_loss(c, low), switch_loss(c, high)))
        reach = max(max(-bounds.low[VM], bounds.high[VM]), max(-low, high))
        kick = area * c.heat.conductance * 2 * reach * c.heat.theta / c.heat.tau

    # The temperature heads for a target that lies between these two.
    ambient, warming = c.heat.ambient + c.heat.ambient_rate * left.time, c.heat.ambient_rate * width
    coolest = ambient + min(warming, 0.0) + c.heat.theta * least
    hottest = ambient + max(warming, 0.0) + c.heat.theta * most
    closed = closing(width / c.heat.tau)
    before, after = left.signals[TEMPERATURE], right.signals[TEMPERATURE]
    low = min(before + min(coolest - before, 0.0) * closed - kick, after)
    high = max(before + max(hottest - before, 0.0) * closed + kick, after)
    bounds.low[TEMPERATURE], bounds.high[TEMPERATURE], bounds.least_loss = low, high, least
    curving = (hottest - coolest) / 4 + abs(after - before) * (1 + 7 * closed) / 8
    bounds.bend[TEMPERATURE] = kick + closed * curving
    one_way = coolest >= high or hottest <= low
    bounds.temperature_monotonic = (one_way and kick < _NEGLIGIBLE) or high - low < _NEGLIGIBLE
