"""The circuit's equations within one linear piece, and their natural modes.

With C the node capacitances, C dv/dt = flow(v), and the flow is affine in v with a symmetric
matrix. In the modes' coordinates each equation stands alone: dz/dt = rate·z + push + push_rate·t.
"""

import math

import numpy as np

from .circuit import (
    ACROSS_PACK,
    CACHED_MODES,
    CHIP,
    CURRENT,
    FIRST_BRANCH,
    FIRST_PROBE,
    GROUND,
    PACK,
    PACK_MINUS,
    PACK_NODE,
    PULL_UP,
    R1,
    SOC,
    SUPPLY,
    SWITCH,
    TEMPERATURE,
    TERMINAL,
    VDD,
    VDD_NODE,
    VM,
    Circuit,
    Modes,
    Network,
    Sources,
)
from .eigen import diagonalise
from .jit import compiled, spliced, subroutine


@compiled
def vm_voltage(c: Circuit, voltage: list[float], sources: Sources) -> float:
    """VM, from the current balance through the source's series resistance, which may be zero."""
    emf, g, j = sources.supply, c.network.conductance, sources.current
    for node in range(VDD_NODE + 1, c.node_count):
        emf += c.stacked[node] * voltage[node]
    pack, vdd = voltage[PACK_NODE], voltage[VDD_NODE]
    drawn_at_zero_vm = g[R1] * (pack - vdd) - g[PULL_UP] * vdd + j[PULL_UP] + j[SWITCH]
    conductance = g[R1] + g[SWITCH] + g[PULL_UP]
    for index in range(FIRST_BRANCH, c.branch_count):
        branch = c.branches[index]
        if branch.side != 0:
            across = voltage[branch.plus] - voltage[branch.minus]
            drawn_at_zero_vm += branch.side * (g[index] * across + j[index])
            conductance += g[index]
    resistance = c.network.resistance
    open_vm = c.polarity * emf - pack
    return (open_vm - resistance * drawn_at_zero_vm) / (1 + resistance * conductance)


@compiled
def resistance_behind_switch(c: Circuit) -> float:
    """The resistance that a current from VM to GND meets, with the capacitors' voltages held."""
    g = c.network.conductance
    conductance = g[R1] + g[SWITCH] + g[PULL_UP]
    for index in range(FIRST_BRANCH, c.branch_count):
        conductance += abs(c.branches[index].side) * g[index]
    return c.network.resistance / (1 + c.network.resistance * conductance)


@compiled
def find_flows(c: Circuit, voltage: list[float], sources: Sources, signals: list[float]) -> None:
    """Kirchhoff's current law: put the current into each capacitor in `c.flow`; fill `signals`.

    The source's current is the sum of the others. Found from its own voltage, a difference of two
    large numbers, it would lose a microamp of leakage in the rounding.
    """
    flow, g, j = c.flow, c.network.conductance, sources.current
    pack, vdd, vm = voltage[PACK_NODE], voltage[VDD_NODE], vm_voltage(c, voltage, sources)
    through_r1, pull_up = g[R1] * (pack - vdd + vm), g[PULL_UP] * (vm - vdd) + j[PULL_UP]
    terminal = g[SWITCH] * vm + j[SWITCH] + pull_up
    flow[PACK_NODE] = -(g[ACROSS_PACK] * pack + j[ACROSS_PACK])
    flow[VDD_NODE] = through_r1 + pull_up - (g[CHIP] * vdd + j[CHIP])
    for node in range(VDD_NODE + 1, c.node_count):
        flow[node] = 0.0
    for index in range(FIRST_BRANCH, c.branch_count):
        branch = c.branches[index]
        across = voltage[branch.plus] - voltage[branch.minus] + branch.side * vm
        current = g[index] * across + j[index]
        flow[branch.plus] -= current
        flow[branch.minus] += current
        terminal += branch.side * current
    flow[PACK_NODE] += terminal
    for node in range(VDD_NODE + 1, c.node_count):
        flow[node] -= c.stacked[node] * c.polarity * (terminal + through_r1)

    signals[VDD], signals[VM], signals[PACK], signals[CURRENT] = vdd, vm, pack, terminal
    signals[TERMINAL], signals[SUPPLY] = pack + vm, vdd - vm
    read_probes(c, voltage, vm, signals)


@compiled
def read_probes(c: Circuit, voltage: list[float], vm: float, signals: list[float]) -> None:
    for index in range(c.signal_count - FIRST_PROBE):
        probe = c.probes[index]
        nodes = c.network.gain[index] * voltage[probe.node]
        nodes += probe.other_gain * voltage[probe.other]
        signals[FIRST_PROBE + index] = nodes + probe.vm_gain * vm


@compiled
def _same(c: Circuit, slot: int) -> bool:
    one, other = c.network, c.modes[slot].network
    same = (c.filled[slot] != 0) & (one.resistance == other.resistance)
    for index in range(c.branch_count):
        same &= one.conductance[index] == other.conductance[index]
    for index in range(c.node_count):
        same &= one.capacitance[index] == other.capacitance[index]
    for index in range(c.signal_count - FIRST_PROBE):
        same &= one.gain[index] == other.gain[index]
    return same


@compiled
def _slot(c: Circuit, network: Network) -> int:
    blend = network.resistance + 1e-6 * network.capacitance[c.store]
    for index in range(c.branch_count):
        blend += (2 * index + 1) * network.conductance[index]
    return int(np.float64(blend).view(np.int64) * 0x2545F4914F6CDD1D >> 48) % CACHED_MODES


@spliced
def select_modes(c: Circuit) -> None:
    """Point `c.slot` at the modes of `c.network`, which are worked out unless they are cached."""
    if not _same(c, c.slot):
        c.slot = _slot(c, c.network)
        if not _same(c, c.slot):
            _find_modes(c, c.modes[c.slot])


@subroutine
def _find_modes(c: Circuit, modes: Modes) -> None:
    size, matrix, capacitance = c.node_count, c.matrix, c.network.capacitance
    modes.network, c.filled[c.slot] = c.network, 1

    # The flows for one volt on one node are a column of the matrix. Scaling keeps it symmetric.
    for column in range(size):
        c.zeros[column] = 1.0
        find_flows(c, c.zeros, c.no_sources, modes.signals[column])
        c.zeros[column] = 0.0
        for row in range(column, size):
            scaled = c.flow[row] / math.sqrt(capacitance[row] * capacitance[column])
            matrix[row][column] = matrix[column][row] = scaled
    diagonalise(matrix, modes.nodes, size)

    modes.fastest, modes.growth = 1e-30, 0.0
    for mode in range(size):
        modes.rate[mode] = matrix[mode][mode]
        modes.fastest = max(modes.fastest, abs(modes.rate[mode]))
        modes.growth = max(modes.growth, modes.rate[mode])
        shape, signals = modes.nodes[mode], modes.signals[mode]
        for node in range(size):
            shape[node] /= math.sqrt(capacitance[node])
        shape[GROUND] = shape[PACK_MINUS] = 0.0
        find_flows(c, shape, c.no_sources, signals)
        signals[TEMPERATURE] = signals[SOC] = 0.0
        if c.capacity > 0:
            signals[SOC] = shape[c.store] * capacitance[c.store] / c.capacity


@compiled
def project(c: Circuit, push: list[float]) -> None:
    """How hard the currents in `c.flow` drive each mode."""
    shapes = c.modes[c.slot].nodes
    for mode in range(c.node_count):
        total = 0.0
        for node in range(c.node_count):
            total += shapes[mode][node] * c.flow[node]
        push[mode] = total
