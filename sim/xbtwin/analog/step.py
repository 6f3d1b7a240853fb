"""One step of the circuit: plan it as far as its equations hold, then take all or part of it."""

import math

from .cell import follow_ramp, linearise_cell
from .chargers import linearise_charger
from .chip import linearise_chip, read_comparators
from .connections import reconnect
from .crossing import find_end
from .jit import compiled, spliced
from .loads import linearise_load
from .network import find_flows, project, select_modes
from .records import (
    PACK,
    PACK_NODE,
    SIGNALS,
    SOC,
    TEMPERATURE,
    TICK,
    VDD,
    VDD_NODE,
    Circuit,
    Floats,
)
from .solution import evaluate
from .window import reached, seconds_since


@compiled
def linearise(c: Circuit, end: int, points: Floats, times: Floats, currents: Floats) -> None:
    """Find each element's linear piece, the signals and the comparators, as of now."""
    if c.tick >= c.next_connection:
        reconnect(c)
    c.horizon = end
    reached(c, c.next_connection)
    signals = c.start.signals
    for signal in range(SIGNALS):
        c.floor[signal], c.ceiling[signal] = -math.inf, math.inf
    signals[VDD], signals[PACK] = c.voltage[VDD_NODE], c.voltage[PACK_NODE]
    signals[TEMPERATURE], signals[SOC] = c.temperature, c.cell.soc

    follow_ramp(c, c.ambient, points)
    linearise_cell(c, points)
    c.sources.pack = c.ramps.pack = c.network.across_pack = 0.0
    for index in range(c.load_count):
        if c.loads[index].plug.connected:
            linearise_load(c, c.loads[index], times, currents)
    for index in range(c.charger_count):
        if c.chargers[index].plug.connected:
            linearise_charger(c, c.chargers[index])
    linearise_chip(c)

    select_modes(c)
    find_flows(c, c.zeros, c.ramps, c.drift)
    project(c, c.push_rate)
    find_flows(c, c.voltage, c.sources, signals)
    project(c, c.push)
    c.comparators = read_comparators(c)


@spliced
def plan(c: Circuit) -> int:
    """Solve up to the first crossing or scheduled change, into `c.right`. Returns its tick."""
    for mode in range(c.node_count):
        c.start.speed[mode] = c.push[mode]
    length, growth = -seconds_since(c, c.horizon), c.modes[c.slot].growth
    find_end(c, 1 / growth if growth * length > 1 else length)
    if c.right.time >= length:
        return c.horizon
    return min(c.tick + int((c.fraction + c.right.time) / TICK), c.horizon)


@compiled
def shorten(c: Circuit, tick: int) -> None:
    """Roll the planned step back, to end exactly at `tick`."""
    c.horizon = tick
    evaluate(c, -seconds_since(c, tick), c.right)


@compiled
def take(c: Circuit, tick: int) -> None:
    """Move the circuit to `c.right`, which lies in `tick`."""
    end, shapes = c.right, c.modes[c.slot].nodes
    for node in range(c.node_count):
        change = 0.0
        for mode in range(c.node_count):
            change += shapes[mode][node] * end.amount[mode]
        c.voltage[node] += change
    c.temperature, c.cell.soc = end.signals[TEMPERATURE], end.signals[SOC]
    c.settling = max(c.settling - end.time, 0.0)
    overrun = end.time + seconds_since(c, tick)
    c.fraction = 0.0 if tick == c.horizon else min(max(overrun, 0.0), 0.999999 * TICK)
    c.tick = tick
