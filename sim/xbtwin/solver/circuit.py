"""The solver's state. Each class is the layout of a NumPy record; see `jit.dtype_of`.

Values are SI. A `tick` is a whole number of nanoseconds since the start, so that load edges and
clock edges that coincide on paper coincide here, after any number of years.
"""

from typing import Annotated

from .jit import Count, Memo, Tick

TICKS_PER_SECOND = 1_000_000_000
TICK = 1 / TICKS_PER_SECOND
NEVER = 2**62

#: The signals of every circuit. TERMINAL is P+, and SUPPLY is VDD − VM. Probes follow them.
VDD, VM, PACK, CURRENT, TEMPERATURE, TERMINAL, SUPPLY, SOC, FIRST_PROBE = range(9)
#: The first signals are the ones whose peaks are kept.
OBSERVED_NAMES = ("vdd", "vm", "pack", "current", "temperature")
OBSERVED = len(OBSERVED_NAMES)
MAX_NODES, MAX_BRANCHES, MAX_PROBES, MAX_PLUGS, MAX_DEVICES = 46, 96, 24, 256, 256
#: A node is a capacitor, from GND or from P−. These two are P+ above P−, and VDD above GND.
PACK_NODE, VDD_NODE = range(2)
#: The two rails. They follow the nodes, and their capacitor voltages are always zero.
GROUND, PACK_MINUS = MAX_NODES, MAX_NODES + 1
#: The branches of every circuit: VM to GND, P+ to VDD, VM to VDD, VDD to GND, and P+ to P−.
SWITCH, R1, PULL_UP, CHIP, ACROSS_PACK, FIRST_BRANCH = range(6)
#: The plug of what is never disconnected.
WIRED = 0
CACHED_MODES = 128
MEMORY_WORDS = 16_384

PerNode = Annotated[list[float], MAX_NODES + 2]
PerBranch = Annotated[list[float], MAX_BRANCHES]
PerSignal = Annotated[list[float], FIRST_PROBE + MAX_PROBES]


class Branch:
    """The current from `plus` to `minus` is conductance × voltage + source."""

    plus: int
    minus: int
    #: How much of VM is in the voltage: 1 or −1 if one end alone is a node from P−.
    side: float


class Probe:
    """A signal: `Network.gain` × node + other_gain × other + vm_gain × VM."""

    node: int
    other: int
    other_gain: float
    vm_gain: float


class Plug:
    """When something is connected, and the resistor and capacitor that it brings."""

    #: Its next time in `Circuit.plug_times`, where on and off alternate from an even index.
    next: int
    branch: int
    conductance: float
    #: Directly across the pack.
    capacitance: float
    connected: bool
    #: When it was last connected, and the capacitor's voltage when it was last disconnected.
    since: int
    voltage: float


class Device:
    """The compiled function of an element, and where its record is in `Circuit.memory`."""

    function: int
    offset: int
    plug: int


class Restarts:
    """The cycles of an element that times itself. See `window.restart`."""

    count: Count
    first: int
    latest: Tick
    #: The seconds between the last two.
    period: Memo


class Rhythm:
    """A pattern that has repeated since `origin`, and its next edge."""

    period: int
    origin: int
    edge: int
    device: int


class Stream:
    """A sampled current in `branch`, which is now between samples `row` and `row` + 1."""

    branch: int
    #: The addresses of the samples' seconds from `origin`, and of their amps.
    times: int
    currents: int
    origin: int
    row: int
    last: int
    #: Its own place in `Circuit.rhythms`.
    rhythm: int
    #: Whether a negative sample may be taken as it is.
    may_charge: bool


class Network:
    """Every value that decides the modes, and so the key of their cache."""

    #: In series with the source: the cell or the supply.
    resistance: float
    gain: Annotated[list[float], MAX_PROBES]
    capacitance: PerNode
    conductance: PerBranch


class Sources:
    """The terms of the circuit's equations that do not depend on its state."""

    supply: float
    current: PerBranch


class Heat:
    """The loss in one conductance from VM to `drop`, through one thermal pole to the ambient."""

    conductance: float
    drop: float
    theta: float
    tau: float
    ambient: float
    ambient_rate: float


class Modes:
    """The natural responses of one network."""

    fastest: float
    growth: float
    #: The exponent of each mode: negative, unless a constant-power load is collapsing.
    rate: PerNode
    network: Network
    #: How far a unit of each mode moves each node, and each signal.
    nodes: Annotated[list[list[float]], MAX_NODES, MAX_NODES + 2]
    signals: Annotated[list[list[float]], MAX_NODES, FIRST_PROBE + MAX_PROBES]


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
    # What changes from step to step, apart from the plugs and the elements' own records.
    tick: int
    #: Seconds past `tick`, less than a tick.
    fraction: float
    temperature: float
    soc: float
    #: What rounding has kept out of `soc`. Over millions of pulses it would add up to a pulse.
    soc_carry: float
    #: The core's output word, as the elements obey it, and whether the logic has a supply.
    controls: int
    supplied: bool
    #: How long the stray capacitance still needs to follow the last sudden change.
    settling: float
    voltage: PerNode

    #: Scales every error bound; 1 is the default.
    tolerance: float
    node_count: int
    branch_count: int
    signal_count: int
    plug_count: int
    device_count: int
    #: The devices from this one on run after the network is solved.
    first_sensor: int
    memory_used: int
    #: The source is `polarity` × (the supply + each node's voltage × its `stacked`).
    polarity: float
    stacked: PerNode
    #: The node whose charge is the state of charge, and the coulombs of a full charge.
    store: int
    capacity: float
    #: With the source's resistance, this charges the stray capacitance.
    settling_resistance: float
    next_connection: int
    plug_times: int
    #: Of the resistors that are connected.
    resistors: PerBranch

    # The step in hand.
    horizon: int
    #: As `horizon`, but without `timer` and the edges of the rhythms.
    deadline: int
    #: See `window.waited`.
    timer: int
    #: The offset of the device that is running.
    device: int
    rhythm_count: int
    stream_count: int
    stream: Stream
    #: A bit for each element that starts a cycle now.
    restarted: int
    comparators: int
    network: Network
    sources: Sources
    #: Whether any of `ramps`, the sources' rates of change, is set.
    ramping: bool
    ramps: Sources
    no_sources: Sources
    heat: Heat
    floor: PerSignal
    ceiling: PerSignal
    #: Whether an approximation narrows those. If so, these are the limits without it.
    approximating: bool
    outer_floor: PerSignal
    outer_ceiling: PerSignal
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
    #: How far the last step moved each node.
    change: PerNode
    filled: Annotated[list[int], CACHED_MODES]

    # From here on, nothing is read before it is written, so a new circuit need not be zeroed.
    branches: Annotated[list[Branch], MAX_BRANCHES]
    probes: Annotated[list[Probe], MAX_PROBES]
    plugs: Annotated[list[Plug], MAX_PLUGS]
    devices: Annotated[list[Device], MAX_DEVICES]
    rhythms: Annotated[list[Rhythm], 2 * MAX_DEVICES]
    memory: Annotated[list[int], MEMORY_WORDS]
    matrix: Annotated[list[list[float]], MAX_NODES, MAX_NODES]
    modes: Annotated[list[Modes], CACHED_MODES]
