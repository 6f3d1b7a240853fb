"""The core's ports, and their packing into one word each way for engines and links."""

from collections.abc import Iterable, Mapping

from amaranth import Cat, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from .options import is_used


class State(enum.Enum, shape=4):  # type: ignore[call-arg]
    """The `state` output: the first that applies of reset, heat, discharge side, charge side."""

    NORMAL = 0  #: Both FETs on.
    OVERCURRENT = 1  #: D1. Discharge FET off, VM pulled down.
    SHORT_CIRCUIT = 2  #: D2. Discharge FET off, VM pulled down.
    ZERO_VOLT_CHARGE = 3  #: D9. Discharge FET off; an empty cell charges through its diode.
    OVERDISCHARGE = 4  #: D4. Discharge FET off, VM pulled up.
    POWER_DOWN = 6  #: D5. As overdischarge, on the low supply current.
    LOCKED = 7  #: D11. Discharge FET off since reset, VM pulled up.
    OVERCHARGE = 8  #: C1. Charge FET off.
    CHARGE_OVERCURRENT = 9  #: C3. Charge FET off.
    OVER_TEMPERATURE = 10  #: T1. Both FETs off.
    UNPOWERED = 11  #: T3. In reset. Both FETs off.


class ChargeRule(enum.Enum, shape=3):  # type: ignore[call-arg]
    """The last rule that moved the charge side. Zero is left for a design that does not say."""

    RESET = 1  #: T3
    OVERCHARGE = 2  #: C1
    VDD_FELL = 3  #: C2, at `v_cl`
    LOADED = 4  #: C2, by a load
    OVERCURRENT = 5  #: C3
    CHARGER_GONE = 6  #: C4
    ZERO_VOLT = 7  #: C4, by the condition of D9


class DischargeRule(enum.Enum, shape=4):  # type: ignore[call-arg]
    """The last rule that moved the discharge side."""

    RESET = 1  #: T3
    OVERCURRENT = 2  #: D1
    SHORT_CIRCUIT = 3  #: D2
    LOAD_GONE = 4  #: D3
    OVERDISCHARGE = 5  #: D4
    POWER_DOWN = 6  #: D5
    WAKE = 7  #: D6
    CHARGER = 8  #: D7, by a charger at `v_dl`
    WOKEN_AND_RISEN = 9  #: D7, at `v_dr` after a wake-up
    SELF_RECOVERY = 10  #: D8
    ZERO_VOLT = 11  #: D9
    ZERO_VOLT_DONE = 12  #: D10, at `v_dr`
    ZERO_VOLT_LEFT = 13  #: D10, when the charger leaves
    UNLOCK = 14  #: D11


#: The `cause` output of a core that explains itself. `barred` is high while rule C5 acts.
CAUSE = data.StructLayout({"charge": ChargeRule, "discharge": DischargeRule, "barred": 1})

#: The XySemi parts' comparator inputs, in the order of their bits in the input word.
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
#: The comparators that only other options use. Their bits follow that of `rst`.
EXTRA_COMPARATORS = ("vm_below_choc", "vm_below_hold", "vdd_below_0inh")
ALL_COMPARATORS = (*COMPARATORS, *EXTRA_COMPARATORS)
#: The one-bit outputs, in the order of their bits in the output word.
#: `state`, `idle` and `cause` follow.
CONTROLS = ("charge_en", "discharge_en", "pull_up", "pull_down", "power_down")

INPUT_BIT = {name: 1 << bit for bit, name in enumerate((*COMPARATORS, "rst", *EXTRA_COMPARATORS))}
OUTPUT_BIT = {name: 1 << index for index, name in enumerate(CONTROLS)}
STATE_SHIFT = len(CONTROLS)
STATE_MASK = 0b1111
IDLE_BIT = 1 << (STATE_SHIFT + 4)
RESET_SHIFT = len(COMPARATORS)
CAUSE_SHIFT = IDLE_BIT.bit_length()
OUTPUT_WIDTH = CAUSE_SHIFT + CAUSE.size
CAUSE_MASK = 2**OUTPUT_WIDTH - 2**CAUSE_SHIFT
#: An engine's reply is `edges given << REPLY_SHIFT | output word`.
REPLY_SHIFT = 32


def comparators_of(options: Mapping[str, object]) -> tuple[str, ...]:
    """The comparator inputs of a core with these options."""
    return tuple(name for name in ALL_COMPARATORS if is_used(name, options))


def protector_members(comparators: Iterable[str]) -> dict[str, wiring.Member]:
    """The plain ports that every form of the protector has."""
    return {
        **{name: In(1) for name in comparators},
        **{name: Out(1) for name in CONTROLS},
        "state": Out(State, init=State.UNPOWERED),
    }


def drive(core: object, word: Value) -> list[object]:
    """Statements that give a core its comparators from an input word. `rst` is the caller's."""
    names = [name for name in ALL_COMPARATORS if hasattr(core, name)]
    return [getattr(core, name).eq(word[INPUT_BIT[name].bit_length() - 1]) for name in names]


def output_word(core: object) -> Value:
    """A core's outputs, as the output word."""
    names = (*CONTROLS, "state", "idle", "cause")
    return Cat(getattr(core, name) for name in names if hasattr(core, name))


def pack_inputs(levels: Mapping[str, object]) -> int:
    """The input word in which the named inputs with a true level are high."""
    return sum(INPUT_BIT[name] for name, level in levels.items() if level)


def state_of(outputs: int) -> State:
    """The state in an output word."""
    return State(outputs >> STATE_SHIFT & STATE_MASK)
