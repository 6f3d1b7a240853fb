"""The drift of a circuit with self-timed cycles, which never quite repeats.

Such a period has three windows. The first lets the fast nodes settle. The other two each give a
rate for every node, and a node whose two rates disagree only swings: it is taken not to drift.
"""

import math

from ...solver.circuit import TICK, Circuit
from ...solver.jit import compiled, subroutine
from ...solver.period import Period, Vector

WINDOWS = 3
#: Two rates agree within this share, if they are more than rounding in volts for each window.
_AGREEMENT, _ROUNDING = 0.1, 1e-10
#: The cell's charge is bounded if its range over the period is within this of the last window's.
_SAME_RANGE = 1.2
#: A bounded range of this many volts is a cycle of the cell itself, and hides no slower drift.
_WIDE = 2e-3
#: After this many of its time constants, the temperature only swings.
_SETTLED = 5


class Drift:
    windows: int
    #: As the window began: the tick, the state of charge and the period's change.
    start: int
    soc: float
    change: Vector
    #: The range of the state of charge in this window, and in the whole period.
    low: float
    high: float
    lowest: float
    highest: float
    #: For each tick of this window and of the one before. The cell's is a state of charge.
    rate: Vector
    earlier_rate: Vector
    #: Whether the cell's two rates agree.
    steady: bool


@compiled
def open_window(c: Circuit, drift: Drift, period: Period) -> None:
    drift.start, drift.soc, drift.low, drift.high = c.tick, c.soc, c.soc, c.soc
    if drift.windows == 0:
        drift.lowest = drift.highest = c.soc
    for node in range(c.node_count):
        drift.change[node] = period.change[node]


@compiled
def note_charge(c: Circuit, drift: Drift) -> None:
    drift.low, drift.high = min(drift.low, c.soc), max(drift.high, c.soc)


@compiled
def close_window(c: Circuit, drift: Drift, period: Period) -> None:
    span, drift.windows = max(c.tick - drift.start, 1), drift.windows + 1
    drift.lowest, drift.highest = min(drift.lowest, drift.low), max(drift.highest, drift.high)
    for node in range(c.node_count):
        drift.earlier_rate[node] = drift.rate[node]
        drift.rate[node] = (period.change[node] - drift.change[node]) / span
    if c.capacity > 0:
        drift.rate[c.store] = (c.soc - drift.soc) / span


@compiled
def find_drift(
    c: Circuit, drift: Drift, period: Period, slope: float, averaging: bool, change: Vector
) -> None:
    """Put the drift over a period in `change`. `slope` is the cell's volts for a full charge."""
    for node in range(c.node_count):
        later, earlier = drift.rate[node] * period.length, drift.earlier_rate[node] * period.length
        steady = abs(later - earlier) < _AGREEMENT * abs(later)
        if c.capacity > 0 and node == c.store:
            measured, swing = slope * (later + earlier) / 2, drift.high - drift.low
            bounded = not steady and drift.highest - drift.lowest < _SAME_RANGE * swing
            drift.steady = steady
            change[node] = 0.0 if bounded and swing * slope > _WIDE else measured
        elif c.stacked[node] and not averaging:
            change[node] = (later + earlier) / 2
        else:
            change[node] = later if steady and abs(later) > WINDOWS * _ROUNDING else 0.0
    heat = c.node_count
    change[heat] = 0.0 if period.length * TICK > _SETTLED * c.heat.tau else period.change[heat]
    change[heat + 1] = period.change[heat + 1]


@subroutine
def hold_unstable(c: Circuit, period: Period, change: Vector) -> None:
    """Take out of the period's map each node that only swings, and whose swing would grow.

    With every switching time held fixed, a constant-power load runs away. In truth it switches at
    fixed voltages, which bring the node back in each cycle.
    """
    unstable = 0
    for row in range(c.node_count):
        growth = 0.0
        for column in range(c.node_count):
            if change[column] == 0 and not c.stacked[column]:
                growth += period.matrix[row][column]
        if change[row] == 0 and not c.stacked[row] and not growth <= 0:
            unstable |= 1 << row
    for row in range(c.node_count):
        for column in range(c.node_count):
            if (unstable >> row | unstable >> column) & 1:
                period.matrix[row][column] = 0.0


@subroutine
def add_feedback(c: Circuit, period: Period, conductance: float) -> None:
    """Add a conductance across the cell's inner voltage to the period's map.

    The recorded map holds every switching time fixed. In truth a lower voltage makes a load run
    for less of each cycle, which pulls the voltage back as a conductance would.
    """
    elastance = 1e-300
    for node in range(c.node_count):
        elastance += abs(c.stacked[node]) / c.network.capacitance[node]
    charge = math.copysign(min(abs(conductance) * period.length * TICK, 1 / elastance), conductance)
    for row in range(c.node_count):
        pull = charge * c.stacked[row] / c.network.capacitance[row]
        for column in range(c.node_count):
            period.matrix[row][column] -= pull * c.stacked[column]


@compiled
def find_feedback(c: Circuit, period: Period, known: float, moved: Vector, miss: float) -> float:
    """The conductance that explains why the cell's change was `miss` volts from the expected."""
    volts = elastance = 0.0
    for node in range(c.node_count):
        volts += c.stacked[node] * moved[node]
        elastance += abs(c.stacked[node]) / c.network.capacitance[node]
    seconds = period.length * TICK
    if c.capacity == 0 or volts == 0:
        return known
    found = known - miss * c.network.capacitance[c.store] / (seconds * volts)
    return min(found, 1 / (seconds * elastance)) if found > 0 else 0.0
