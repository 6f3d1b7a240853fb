"""What a stretch of steps does to the state, and how near it comes to a decision.

Each step is an affine map of the node voltages, so a period is one too: x → x + change + B·δ, for
a start that is δ away from the one recorded. B is kept without the identity, beside which a slow
drain would be lost in rounding.
"""

import math
from typing import Annotated

from .circuit import ACROSS_PACK, CURRENT, MAX_NODES, SOC, TEMPERATURE, TICK, Circuit
from .jit import compiled, subroutine
from .network import find_flows, project
from .trace import Bucket, merge

#: The nodes are followed by the junction temperature, and by the time, which drives any ramp.
SIZE = MAX_NODES + 2
Vector = Annotated[list[float], SIZE]
Matrix = Annotated[list[list[float]], SIZE, SIZE]


class Period:
    start: int
    length: int
    start_temperature: float
    #: The latest `Circuit.deadline` of its steps: earlier ones are timers that run in each period.
    deadline: int
    #: The least distance from a decision, in volts and in kelvin.
    margin: float
    heat_margin: float
    #: How far the state of charge could fall or rise within the same piece of the cell's curve.
    soc_below: float
    soc_above: float
    #: The largest current, and the largest conductance across the pack.
    current: float
    conductance: float
    #: Whether an element started a cycle of its own.
    restarts: bool
    #: Whether an input word came that is not known to leave the core idle.
    busy: bool
    peaks: Bucket
    change: Vector
    matrix: Matrix


@subroutine
def begin(c: Circuit, period: Period) -> None:
    period.start, period.start_temperature, period.deadline = c.tick, c.temperature, 0
    period.margin = period.heat_margin = period.soc_below = period.soc_above = math.inf
    period.current = period.conductance = 0.0
    period.restarts = period.busy = period.peaks.used = False
    for row in range(c.node_count + 2):
        period.change[row] = 0.0
        for column in range(c.node_count + 2):
            period.matrix[row][column] = 0.0


@subroutine
def note_step(c: Circuit, period: Period, scratch: Matrix) -> None:
    """Add the step just taken. `c.bounds` encloses all of it."""
    period.deadline = max(period.deadline, c.deadline)
    period.restarts |= c.restarted != 0
    period.conductance = max(period.conductance, abs(c.network.conductance[ACROSS_PACK]))
    low, high = c.bounds.low, c.bounds.high
    period.current = max(period.current, abs(c.right.signals[CURRENT]))
    period.soc_below = min(period.soc_below, low[SOC] - c.floor[SOC])
    period.soc_above = min(period.soc_above, c.ceiling[SOC] - high[SOC])
    for signal in range(c.signal_count):
        floor = c.outer_floor[signal] if c.approximating else c.floor[signal]
        ceiling = c.outer_ceiling[signal] if c.approximating else c.ceiling[signal]
        margin = min(low[signal] - floor, ceiling - high[signal])
        if signal == TEMPERATURE:
            period.heat_margin = min(period.heat_margin, margin)
        elif signal != SOC:
            period.margin = min(period.margin, margin)
    _compose_step(c, period, scratch)


@compiled
def _compose_step(c: Circuit, period: Period, amounts: Matrix) -> None:
    """B += S·(I + B), where S takes each mode's share of a displacement and lets it decay."""
    modes, size, matrix, time = c.modes[c.slot], c.node_count, period.matrix, c.right.time
    columns, clock = size + 2 if c.ramps.supply != 0 else size, size + 1
    if c.ramps.supply != 0:  # a later period sees a different supply
        c.no_sources.supply = c.ramps.supply
        find_flows(c, c.zeros, c.no_sources, c.drift)
        project(c, c.push_rate)
        c.no_sources.supply = 0.0
    for mode in range(size):
        rate, amount = modes.rate[mode], amounts[mode]
        decayed = math.expm1(rate * time) if rate * time > -40 else -1.0
        for column in range(columns):
            amount[column] = 0.0
        for node in range(size):
            share = decayed * modes.nodes[mode][node] * c.network.capacitance[node]
            amount[node] += share
            for column in range(columns):
                amount[column] += share * matrix[node][column]
        if c.ramps.supply != 0:
            amount[clock] += c.push_rate[mode] * (decayed / rate if rate != 0 else time)
    for node in range(size):
        period.change[node] += c.change[node]
        for mode in range(size):
            shape = modes.nodes[mode][node]
            for column in range(columns):
                matrix[node][column] += shape * amounts[mode][column]


@subroutine
def finish(c: Circuit, period: Period) -> None:
    """Add the temperature and the time. The heat is taken to be the same in every period."""
    heat, clock = c.node_count, c.node_count + 1
    period.length = c.tick - period.start
    seconds = period.length * TICK
    period.change[heat], period.change[clock] = c.temperature - period.start_temperature, seconds
    period.matrix[heat][heat] = math.expm1(-seconds / c.heat.tau)
    period.matrix[heat][clock] = -period.matrix[heat][heat] * c.heat.ambient_rate


@subroutine
def compose(result: Matrix, later: Matrix, earlier: Matrix, size: int) -> None:
    """(I + result) = (I + later)·(I + earlier). `result` is neither of the others."""
    for row in range(size):
        for column in range(size):
            total = 0.0
            for inner in range(size):
                total += later[row][inner] * earlier[inner][column]
            result[row][column] = total + later[row][column] + earlier[row][column]


@subroutine
def follow_with(period: Period, later: Matrix, scratch: Matrix, size: int) -> None:
    compose(scratch, later, period.matrix, size)
    for row in range(size - 2):  # `finish` writes the last two rows
        for column in range(size):
            period.matrix[row][column] = scratch[row][column]


@subroutine
def append(c: Circuit, period: Period, later: Period, scratch: Matrix) -> None:
    """Add a stretch that was recorded on its own."""
    follow_with(period, later.matrix, scratch, c.node_count + 2)
    for node in range(c.node_count):
        period.change[node] += later.change[node]
    period.deadline = max(period.deadline, later.deadline)
    period.margin = min(period.margin, later.margin)
    period.heat_margin = min(period.heat_margin, later.heat_margin)
    period.soc_below = min(period.soc_below, later.soc_below)
    period.soc_above = min(period.soc_above, later.soc_above)
    period.current = max(period.current, later.current)
    period.conductance = max(period.conductance, later.conductance)
    period.restarts |= later.restarts
    period.busy |= later.busy
    merge(period.peaks, later.peaks)
