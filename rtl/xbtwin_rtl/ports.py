"""The core's ports, and their packing into one word each way for engines and links."""

from collections.abc import Mapping

from amaranth import Cat, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out


class State(enum.Enum, shape=4):  # type: ignore[call-arg]
    """The `state` output: the first that applies of reset, heat, discharge side, charge side."""

    NORMAL = 0  #: Both FETs on.
    OVERCURRENT = 1  #: D1. Discharge FET off, VM pulled down.
    SHORT_CIRCUIT = 2  #: D2. Discharge FET off, VM pulled down.
    ZERO_VOLT_CHARGE = 3  #: D9. Discharge FET off; a flat cell charges through its diode.
    OVERDISCHARGE = 4  #: D4. Discharge FET off, VM pulled up.
    POWER_DOWN = 6  #: D5. As overdischarge, on the low supply current.
    LOCKED = 7  #: D11. Discharge FET off since reset, VM pulled up.
    OVERCHARGE = 8  #: C1. Charge FET off.
    CHARGE_OVERCURRENT = 9  #: C3. Charge FET off.
    OVER_TEMPERATURE = 10  #: T1. Both FETs off.
    UNPOWERED = 11  #: T3. In reset. Both FETs off.


#: The comparator inputs, in the order of their bits in the input word.
COMPARATORS = (
    "vdd_above_cu",
    "vdd_below_cl",
    "vdd_below_dl",
    "vdd_above_dr",
    "vdd_low",
    "vm_above_iov",
    "vm_below_rlv",
    "vm_below_cha",
    "vm_above_pd",
    "current_above_short",
    "pack_awake",
    "pack_above_0cha",
    "temp_above_trip",
    "temp_below_release",
)
#: The one-bit outputs, in the order of their bits in the output word. `state` and `idle` follow.
CONTROLS = ("charge_en", "discharge_en", "pull_up", "pull_down", "power_down")

INPUT_BIT = {name: 1 << index for index, name in enumerate((*COMPARATORS, "rst"))}
OUTPUT_BIT = {name: 1 << index for index, name in enumerate(CONTROLS)}
STATE_SHIFT = len(CONTROLS)
STATE_MASK = 0b1111
IDLE_BIT = 1 << (STATE_SHIFT + 4)

#: The comparators as their source sees them.
ComparatorSignature = wiring.Signature({name: Out(1) for name in COMPARATORS})


def protector_members() -> dict[str, wiring.Member]:
    """The flat ports that every form of the protector has."""
    return {
        **{name: In(1) for name in COMPARATORS},
        **{name: Out(1) for name in CONTROLS},
        "state": Out(State, init=State.UNPOWERED),
    }


def comparator_word(ports: object) -> Value:
    """The comparator signals of `ports`, as the low bits of the input word."""
    return Cat(getattr(ports, name) for name in COMPARATORS)


def output_word(core: object) -> Value:
    """A core's outputs, as the output word."""
    return Cat(getattr(core, name) for name in (*CONTROLS, "state", "idle"))


def pack_inputs(levels: Mapping[str, object]) -> int:
    """The input word in which the named inputs with a true level are high."""
    return sum(INPUT_BIT[name] for name, level in levels.items() if level)


def state_of(outputs: int) -> State:
    """The state in an output word."""
    return State(outputs >> STATE_SHIFT & STATE_MASK)
