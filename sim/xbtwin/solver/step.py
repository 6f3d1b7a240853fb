"""One step of the circuit: plan it as far as its equations hold, then take all or part of it."""

import math

from .circuit import PACK, PACK_NODE, SOC, TEMPERATURE, TICK, VDD, VDD_NODE, Circuit
from .connections import reconnect
from .crossing import find_end
from .jit import address_of, call_kernel, compiled, offset_of, spliced
from .network import find_flows, project, read_probes, select_modes
from .solution import evaluate
from .window import confine, reached, seconds_since

_MEMORY = offset_of(Circuit, "memory")


@compiled
def _run_devices(c: Circuit, first: int, end: int) -> None:
    for index in range(first, end):
        device = c.devices[index]
        if c.plugs[device.plug].connected:
            c.device = device.offset
            call_kernel(device.function, address_of(c), address_of(c) + _MEMORY + 8 * device.offset)


@spliced
def linearise(c: Circuit, end: int) -> None:
    """Find each element's linear piece, the signals and the comparators, as of now."""
    if c.tick >= c.next_connection:
        reconnect(c)
    c.horizon, c.timer, c.ramping, c.approximating = end, end, False, False
    c.comparators = c.rhythm_count = c.stream_count = c.restarted = 0
    reached(c, c.next_connection)
    signals = c.start.signals
    for signal in range(c.signal_count):
        c.floor[signal], c.ceiling[signal], c.drift[signal] = -math.inf, math.inf, 0.0
    for branch in range(c.branch_count):
        c.network.conductance[branch] = c.resistors[branch]
        c.sources.current[branch] = c.ramps.current[branch] = 0.0
    signals[VDD], signals[PACK] = c.voltage[VDD_NODE], c.voltage[PACK_NODE]
    signals[TEMPERATURE], signals[SOC] = c.temperature, c.soc
    read_probes(c, c.voltage, 0.0, signals)
    _run_devices(c, 0, c.first_sensor)

    select_modes(c)
    if c.ramping:
        find_flows(c, c.zeros, c.ramps, c.drift)
        project(c, c.push_rate)
    else:
        for mode in range(c.node_count):
            c.push_rate[mode] = 0.0
    find_flows(c, c.voltage, c.sources, signals)
    project(c, c.push)
    _run_devices(c, c.first_sensor, c.device_count)

    c.deadline, c.horizon = c.horizon, min(c.horizon, c.timer)
    for index in range(c.rhythm_count):
        c.horizon = min(c.horizon, c.rhythms[index].edge)
    for signal in range(c.signal_count if c.approximating else 0):
        floor, ceiling = c.floor[signal], c.ceiling[signal]
        confine(c, signal, c.outer_floor[signal], c.outer_ceiling[signal])
        c.outer_floor[signal], c.outer_ceiling[signal] = floor, ceiling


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
def move(c: Circuit, change: list[float]) -> None:
    """Add `change` to the node voltages, and its charge to the state of charge."""
    for node in range(c.node_count):
        c.voltage[node] += change[node]
    if c.capacity > 0:
        gain = change[c.store] * c.network.capacitance[c.store] / c.capacity + c.soc_carry
        before, c.soc = c.soc, c.soc + gain
        c.soc_carry = gain - (c.soc - before)


@compiled
def take(c: Circuit, tick: int) -> None:
    """Move the circuit to `c.right`, which lies in `tick`."""
    end, shapes = c.right, c.modes[c.slot].nodes
    for node in range(c.node_count):
        change = 0.0
        for mode in range(c.node_count):
            change += shapes[mode][node] * end.amount[mode]
        c.change[node] = change
    move(c, c.change)
    c.temperature = end.signals[TEMPERATURE]
    c.settling = max(c.settling - end.time, 0.0)
    overrun = end.time + seconds_since(c, tick)
    c.fraction = 0.0 if tick == c.horizon else min(max(overrun, 0.0), 0.999999 * TICK)
    c.tick = tick
