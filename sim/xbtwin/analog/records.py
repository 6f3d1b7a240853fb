"""The state of the analog model. Each class is the layout of a NumPy record; see `jit.dtype_of`.

Values are SI. A `tick` is a whole number of nanoseconds since the start, so that load edges and
clock edges that coincide on paper coincide here, after any number of years.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .. import limits

TICKS_PER_SECOND = 1_000_000_000
TICK = 1 / TICKS_PER_SECOND
NEVER = 2**62


def _indices(count: int) -> list[int]:
    """NumPy integers, because Numba compiles a function afresh for each Python literal."""
    return list(np.arange(count))


#: The signals. GATE is VDD − VM; SHORT is the sloping part of rule A6, as a voltage.
VDD, VM, PACK, CURRENT, TEMPERATURE, TERMINAL, GATE, SHORT, SOC = _indices(9)
SIGNALS = 9
#: The first signals are the ones whose peaks are kept.
OBSERVED = 5
#: The first capacitor voltages. RC branches and load capacitors with an ESR follow.
PACK_NODE, VDD_NODE, OCV_NODE = _indices(3)
MAX_NODES = 3 + limits.MAX_RC_BRANCHES + limits.MAX_ESR_CAPACITORS
CACHED_MODES = 128
#: What a load draws.
NOTHING, CONSTANT_CURRENT, CONDUCTANCE, CONSTANT_POWER, PROFILE = range(5)

Floats = NDArray[np.float64]
PerNode = Annotated[list[float], MAX_NODES]
PerSignal = Annotated[list[float], SIGNALS]


class Drive:
    """Rule A13: the level at which the switch's discharge conductance is held."""

    #: Zero at full conductance. `fall` is the share of the conductance that the level takes away.
    level: float
    fall: float
    #: The size of the last move, and how many in a row went that way: positive as VDD falls.
    stride: float
    run: int
    discharging: bool


class Chip:
    """The protector's analog parameters, and the little memory that its front end has."""

    v_cu: float
    v_cl: float
    v_dl: float
    v_dr: float
    v_low: float
    v_min: float
    v_0cha: float
    v_cha: float
    v_rlv: float
    v_diode: float
    i_iov1: float
    i_short: float
    i_short_low: float
    i_ope: float
    i_pdn: float
    r_on: float
    r_on_rise: float
    r_vmd: float
    r_vms: float
    temp_trip: float
    temp_release: float
    theta_ja: float
    tau_thermal: float
    supplied: bool
    awake: bool
    drive: Drive


class Ramp:
    """A quantity that is linear between rows `first` and `last` of the table of points."""

    first: int
    last: int
    row: int
    value: float
    rate: float


class Branch:
    """A conductance that belongs to one node."""

    node: int
    conductance: float


class Cell:
    is_supply: bool
    polarity: float
    resistance: float
    capacity: float
    self_discharge: float
    soc: float
    #: Volts against time for a supply, against state of charge for a cell.
    curve: Ramp
    branch_count: int
    branches: Annotated[list[Branch], limits.MAX_RC_BRANCHES]


class Connection:
    on: int
    off: int
    connected: bool


class Load:
    plug: Connection
    kind: int
    #: Amps, siemens or watts.
    level: float
    period: int
    width: int
    #: Zero if the capacitor has an ESR, and so is one of `Circuit.capacitors`.
    capacitance: float
    stop_voltage: float
    start_voltage: float
    min_off: int
    first_sample: int
    last_sample: int
    laps: int

    running: bool
    #: When the pattern last started, and before when a stopped load cannot start.
    origin: int
    resume: int
    sample: int
    lap: int
    held_current: float
    held_until: int
    restarted: bool
    brownouts: int
    first_brownout: float


class Capacitor:
    """A load's capacitor, behind its ESR."""

    plug: Connection
    esr: Branch


class Charger:
    plug: Connection
    polarity: float
    voltage: float
    current: float
    termination: float
    recharge: float
    terminated: bool
    terminate_at: int


class Sources:
    """The terms of the circuit's equations that do not depend on its state."""

    supply: float
    switch: float
    pack: float
    chip: float
    self_discharge: float


class Network:
    """The elements that change from one linear piece to another. They decide the modes."""

    vm_to_ground: float
    vm_to_vdd: float
    across_pack: float
    across_chip: float
    across_cell: float
    pack_capacitance: float
    cell_capacitance: float
    #: Rule A6: how far the short-circuit level, as a VM, rises for each volt of VDD.
    short_slope: float
    #: Counts changes to the set of connected capacitors.
    wiring: int


class Modes:
    """The natural responses of one network."""

    network: Network
    #: The exponent of each mode: negative, unless a constant-power load is collapsing.
    rate: PerNode
    #: How far a unit of each mode moves each node, and each signal.
    nodes: Annotated[list[list[float]], MAX_NODES, MAX_NODES]
    signals: Annotated[list[list[float]], MAX_NODES, SIGNALS]
    fastest: float
    growth: float


class Point:
    """The solution at `time` after the start of the step."""

    time: float
    signals: PerSignal
    amount: PerNode
    speed: PerNode
    decay: PerNode


class Bounds:
    """What the signals stay within between two points, and how far they stray from a line."""

    since: float
    until: float
    low: PerSignal
    high: PerSignal
    bend: PerSignal
    least_loss: float
    temperature_monotonic: bool


class Circuit:
    chip: Chip
    cell: Cell
    ambient: Ramp
    r1_conductance: float
    #: Scales every error bound; 1 is the default.
    tolerance: float
    load_count: int
    charger_count: int
    bypass_count: int
    capacitor_count: int
    node_count: int

    tick: int
    #: Seconds past `tick`, less than a tick.
    fraction: float
    voltage: PerNode
    capacitance: PerNode
    temperature: float
    #: The output word that the switch and the pulls obey.
    controls: int
    bypass_conductance: float
    next_connection: int
    #: How long the stray capacitance still needs to follow the last jump.
    settling: float

    # The step in hand.
    horizon: int
    comparators: int
    network: Network
    sources: Sources
    ramps: Sources
    no_sources: Sources
    switch_conductance: float
    switch_drop: float
    #: Rule A13: the switch's resistance, `r_on` or more.
    switch_resistance: float
    floor: PerSignal
    ceiling: PerSignal
    drift: PerSignal
    slot: int
    push: PerNode
    push_rate: PerNode
    start: Point
    left: Point
    right: Point
    bounds: Bounds
    zeros: PerNode
    flow: PerNode

    loads: Annotated[list[Load], limits.MAX_LOADS]
    capacitors: Annotated[list[Capacitor], limits.MAX_ESR_CAPACITORS]
    chargers: Annotated[list[Charger], limits.MAX_CHARGERS]
    bypasses: Annotated[list[Connection], limits.MAX_BYPASSES]
    matrix: Annotated[list[list[float]], MAX_NODES, MAX_NODES]
    modes: Annotated[list[Modes], CACHED_MODES]
