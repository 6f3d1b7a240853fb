"""The circuit's equations within one linear piece, and their natural modes.

With C the node capacitances, C dv/dt = flow(v), and the flow is affine in v with a symmetric
matrix. In the modes' coordinates each equation stands alone: dz/dt = rate·z + push + push_rate·t.
"""

import math

import numpy as np

from .eigen import diagonalise
from .jit import compiled, subroutine
from .records import (
    CACHED_MODES,
    CURRENT,
    GATE,
    OCV_NODE,
    PACK,
    PACK_NODE,
    SHORT,
    SOC,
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


@compiled
def vm_voltage(c: Circuit, voltage: list[float], sources: Sources) -> float:
    """VM, from the current balance through the cell's series resistance."""
    cell, network, r1 = c.cell, c.network, c.r1_conductance
    emf = sources.supply if cell.is_supply else voltage[OCV_NODE]
    for index in range(cell.branch_count):
        emf -= voltage[cell.branches[index].node]
    pack, vdd = voltage[PACK_NODE], voltage[VDD_NODE]
    drawn_at_zero_vm = r1 * (pack - vdd) - network.vm_to_vdd * vdd - sources.switch
    conductance = r1 + network.vm_to_ground + network.vm_to_vdd
    return (cell.polarity * emf - pack - cell.resistance * drawn_at_zero_vm) / (
        1 + cell.resistance * conductance
    )


@compiled
def find_flows(c: Circuit, voltage: list[float], sources: Sources, signals: list[float]) -> None:
    """Kirchhoff's current law: put the current into each capacitor in `c.flow`; fill `signals`."""
    cell, network, flow = c.cell, c.network, c.flow
    pack, vdd, vm = voltage[PACK_NODE], voltage[VDD_NODE], vm_voltage(c, voltage, sources)
    pull_up = network.vm_to_vdd * (vm - vdd)
    terminal = network.vm_to_ground * vm - sources.switch + pull_up
    through_r1 = c.r1_conductance * (pack + vm - vdd)
    from_cell = cell.polarity * (terminal + through_r1)

    flow[PACK_NODE] = terminal - sources.pack - network.across_pack * pack
    flow[VDD_NODE] = through_r1 + pull_up - sources.chip - network.across_chip * vdd
    if not cell.is_supply:
        lost = sources.self_discharge + network.across_cell * voltage[OCV_NODE]
        flow[OCV_NODE] = -from_cell - lost
    for index in range(cell.branch_count):
        branch = cell.branches[index]
        flow[branch.node] = from_cell - branch.conductance * voltage[branch.node]
    for index in range(c.capacitor_count):
        esr, connected = c.capacitors[index].esr, c.capacitors[index].plug.connected
        flow[esr.node] = esr.conductance * (pack - voltage[esr.node]) if connected else 0.0
        flow[PACK_NODE] -= flow[esr.node]

    signals[VDD], signals[VM], signals[PACK], signals[CURRENT] = vdd, vm, pack, terminal
    signals[TERMINAL], signals[GATE] = pack + vm, vdd - vm
    signals[SHORT] = vm - network.short_slope * vdd


@compiled
def _same(one: Network, other: Network) -> bool:
    return (
        one.across_pack == other.across_pack
        and one.vm_to_ground == other.vm_to_ground
        and one.vm_to_vdd == other.vm_to_vdd
        and one.across_chip == other.across_chip
        and one.across_cell == other.across_cell
        and one.pack_capacitance == other.pack_capacitance
        and one.cell_capacitance == other.cell_capacitance
        and one.short_slope == other.short_slope
        and one.wiring == other.wiring
    )


@compiled
def select_modes(c: Circuit) -> None:
    """Point `c.slot` at the modes of `c.network`, which are worked out unless they are cached."""
    network = c.network
    if _same(c.modes[c.slot].network, network):
        return
    blend = (network.vm_to_ground + 3 * network.vm_to_vdd + 5 * network.across_chip) + (
        7 * network.across_pack + 1e-6 * network.cell_capacitance
    )
    scrambled = np.float64(blend).view(np.int64) * 0x2545F4914F6CDD1D
    c.slot = int(scrambled >> 48) % CACHED_MODES
    if not _same(c.modes[c.slot].network, network):
        _find_modes(c, c.modes[c.slot])


@subroutine
def _find_modes(c: Circuit, modes: Modes) -> None:
    size, matrix, capacitance, network = c.node_count, c.matrix, c.capacitance, c.network
    modes.network = network
    capacitance[PACK_NODE] = network.pack_capacitance
    if not c.cell.is_supply:
        capacitance[OCV_NODE] = network.cell_capacitance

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
        find_flows(c, shape, c.no_sources, signals)
        signals[TEMPERATURE] = signals[SOC] = 0.0
        if not c.cell.is_supply:
            signals[SOC] = shape[OCV_NODE] * network.cell_capacitance / c.cell.capacity


@compiled
def project(c: Circuit, push: list[float]) -> None:
    """How hard the currents in `c.flow` drive each mode."""
    shapes = c.modes[c.slot].nodes
    for mode in range(c.node_count):
        total = 0.0
        for node in range(c.node_count):
            total += shapes[mode][node] * c.flow[node]
        push[mode] = total
