"""One leap: how far it may go, and whether the period at its far end bears it out."""

import math

from ...solver.circuit import CURRENT, TICK, VDD, Circuit
from ...solver.jit import compiled, subroutine
from ...solver.ladder import Ladder, bend, carry, climb, find_move, most_within
from ...solver.observe import resolution
from ...solver.period import Period, Vector
from ...solver.step import move

#: A bend or an error in a voltage that is always accepted, even beside a threshold.
_VOLTS = 1e-7
#: The error allowed in the cell's charge, as a share of one period's; and as a share of the whole
#: leap's, which is what rounding alone would make.
_OF_A_PERIOD, _ROUNDING = 3e-4, 3e-9
#: The error allowed in the temperature, and as a share of its distance from a threshold. In the
#: last 10 K the share falls too, since the junction has less time left to forget the error.
_KELVIN, _OF_THE_MARGIN = 0.01, 1e-4
#: With self-timed cycles: the error as a share of the cell's move, in a voltage, and in kelvin.
_OF_THE_MOVE, _LOOSE_VOLTS, _LOOSE_KELVIN = 0.015, 1e-3, 0.2
#: The share for an average, whose other voltages may be ten times as far out.
_OF_THE_AVERAGE = 0.04


class Leap:
    #: From the start of the recorded period to the start of the one that is tried.
    periods: int
    bend: float
    #: The change in one period: as recorded, and as expected and found in the one that is tried.
    change: Vector
    expected: Vector
    found: Vector
    #: How far the cell's change was from the expected, and whether it was a steady drift.
    miss: float
    steady: bool
    #: What the leap added to the state, and what its error is found to be.
    moved: Vector
    error: Vector


@subroutine
def allowed_bend(c: Circuit, period: Period) -> float:
    """A smaller bend crosses no level, and makes no extreme that would be noticed."""
    capacitance = 0.0
    for node in range(c.node_count):
        capacitance += 0.0 if c.stacked[node] else c.network.capacitance[node]
    conductance = period.conductance + capacitance / (period.length * TICK)
    conductance = min(conductance, 1 / (c.network.resistance + c.settling_resistance))
    for_extremes = min(resolution(VDD, 0.0), resolution(CURRENT, period.current) / conductance)
    return max(min(period.margin / 2, for_extremes), _VOLTS)


@compiled
def plan_leap(
    c: Circuit, ladder: Ladder, base: Period, leap: Leap, most: int, averaging: bool
) -> None:
    """Set `leap.periods` to `most` or fewer, and find the state that the leap would reach."""
    size = c.node_count + 2
    climb(ladder, base.matrix, leap.change, size, most)
    if c.capacity > 0 and not averaging:
        slope = c.capacity / c.network.capacitance[c.store]
        low, high = -base.soc_below * slope, base.soc_above * slope
        most = most_within(ladder, most, c.store, low, high, leap.moved)
    allowed = math.inf if base.restarts else allowed_bend(c, base)
    while True:
        find_move(ladder, most, leap.moved)
        leap.bend = 0.0 if base.restarts else bend(c, ladder, most, leap.moved)
        if leap.bend <= allowed or most < 2:
            break
        most = most // 2 if leap.bend < 16 * allowed else most // 4
    leap.periods = most
    for row in range(size):
        leap.expected[row] = leap.change[row]
        leap.moved[row] -= leap.change[row]  # which the recorded period has made already
    carry(ladder, most, leap.expected, 0.0)


@compiled
def land(c: Circuit, leap: Leap) -> None:
    move(c, leap.moved)
    c.temperature += leap.moved[c.node_count]


@compiled
def judge(
    c: Circuit, ladder: Ladder, base: Period, tried: Period, leap: Leap, averaging: bool
) -> float:
    """The leap's error, as a multiple of what is allowed.

    Where the map is affine, the tried period changes the state just as expected. Any difference
    grew during the leap, and adding it up over the periods passed gives the error.
    """
    heat, exact, error = c.node_count, not base.restarts, leap.error
    for row in range(heat + 1):
        error[row] = leap.found[row] * (base.length / tried.length) - leap.expected[row]
        if not exact and leap.change[row] == 0 and not (c.capacity > 0 and row == c.store):
            error[row] = 0.0
    error[heat + 1], leap.miss = 0.0, error[c.store]
    climb(ladder, base.matrix, error, heat + 2, leap.periods)
    find_move(ladder, leap.periods, error)

    margin = max(min(base.heat_margin, tried.heat_margin), 0.03)
    kelvin = (
        min(_KELVIN, _OF_THE_MARGIN * margin * min(margin / 10, 1.0)) if exact else _LOOSE_KELVIN
    )
    worst = abs(error[heat]) / kelvin
    for node in range(heat):
        allowed, moved = (
            _VOLTS if exact else _LOOSE_VOLTS * (1 + 9 * averaging),
            abs(leap.moved[node]),
        )
        if c.capacity > 0 and node == c.store and exact:
            allowed = _OF_A_PERIOD * abs(leap.change[node]) + _ROUNDING * moved + 1e-13
        elif c.capacity > 0 and node == c.store:
            allowed = (_OF_THE_AVERAGE if averaging else _OF_THE_MOVE) * moved
            allowed += _LOOSE_VOLTS * (1 if averaging else 1e-3 if leap.steady else 0.1)
            if leap.steady and abs(leap.found[node]) > abs(leap.change[node]) / 2:
                # It has not settled, so no feedback has held the error down.
                error[node] = leap.miss * leap.periods
        worst = max(worst, abs(error[node]) / allowed)
    return math.inf if math.isnan(error[0] + error[heat]) else worst / c.tolerance


@compiled
def correct(c: Circuit, leap: Leap, base: Period) -> None:
    """Take away most of the error.

    It grew with the square of the time, or with self-timed cycles in step with the time. So did
    the heat's, of which the junction remembers only the last part.
    """
    for node in range(c.node_count):
        leap.error[node] /= 2 if base.restarts else 3
        leap.moved[node] += leap.error[node]
    move(c, leap.error)
    heat, age = c.node_count, leap.periods * (base.length * TICK) / c.heat.tau
    share = 0.5 if age < 1e-3 else -1 / math.expm1(-age) - 1 / age
    c.temperature += share * leap.error[heat] * (1 + base.matrix[heat][heat])
