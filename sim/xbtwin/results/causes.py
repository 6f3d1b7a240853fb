"""The words for each rule that the core names on its `cause` port."""

import functools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from xbtwin_rtl.errors import ToolError
from xbtwin_rtl.options import options_of
from xbtwin_rtl.ports import CAUSE, CAUSE_SHIFT, INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT
from xbtwin_rtl.ports import ChargeRule as C
from xbtwin_rtl.ports import DischargeRule as D

from ..vocabulary import STATE_NAMES


class Reason(NamedTuple):
    """`text` is filled from the parameters and the measured values. `rests_on` may be assumed."""

    rule: str
    text: str
    rests_on: tuple[str, ...] = ()
    trip: str | None = None


_HELD_OFF = ("t_release", "r_vms")

START = Reason("", "start, with VDD at {vdd}")
START_LOCKED = Reason("D11", "first connection: locked until VM is brought to GND", ("r_vmd",))
START_UNPOWERED = Reason(
    "A8", "start, with VDD at {vdd}: the logic needs 50 mV over {v_min}", ("v_min",)
)
BROWNOUT = Reason(
    "A8",
    "its supply fell under the {v_min} that the logic needs: FETs off, core reset",
    ("v_min",),
)
POWER_UP = Reason("D11", "the logic has its supply ({supply}) and leaves reset", ("v_min",))
STAYS_LOCKED = Reason("D11", "locked, with VDD at {vdd} and VM at {vm}", ("r_vmd",))
HOT = Reason(
    "T1",
    "junction at {temperature}, at the {temp_trip} limit",
    ("tau_thermal",),
    "over_temperature",
)
COOLED = Reason("T1", "junction cooled to {temperature}, the release level", ("tau_thermal",))

OVERCHARGE = Reason(
    "C1", "VDD {vdd}, over the {v_cu} overcharge limit, for {t_cu}", (), "overcharge"
)
FELL = Reason("C2", "VDD {vdd}, under the {v_cl} release level")
LOADED = Reason(
    "C2", "a load lifted VM to {vm}, with VDD {vdd} no longer over {v_cu}", ("v_diode",)
)
CHARGE_OVERCURRENT = Reason(
    "C3",
    "charging at {charge_current}, over the {charge_limit} limit (VM under {v_cha}), for {t_choc}",
    ("v_cha",),
    "charge_overcurrent",
)
CHARGER_GONE = Reason("C4", "VM back at {vm}, above the {v_cha} charger level", ("v_cha",))
ZERO_VOLT_FIRST = Reason(
    "C4", "0 V charging has priority over the charge overcurrent", ("v_low", "v_0cha")
)

OVERCURRENT = Reason(
    "D1", "{current}, over the {i_iov1} overcurrent limit, for {t_iov}", _HELD_OFF, "overcurrent"
)
SHORT = Reason(
    "D2",
    "{current}, over the {short_limit} short-circuit limit, after the {t_short} delay",
    _HELD_OFF,
    "short_circuit",
)
RELEASED = Reason("D3", "VM {vm}, under the {v_rlv} release level, for {t_release}", _HELD_OFF)
OVERDISCHARGE = Reason(
    "D4", "VDD {vdd}, under the {v_dl} overdischarge limit, for {t_dl}", (), "overdischarge"
)
ASLEEP = Reason(
    "D5", "VM {vm}, over 1.5 V, with the pack at {pack}, under 1.3 V", ("r_vmd", "i_pdn")
)
WOKEN = Reason("D6", "the pack is at {pack}, enough to wake the chip; the FET stays off")
CHARGER_SEEN = Reason(
    "D7", "a charger (VM {vm}, under {v_cha}), and VDD {vdd}, at least {v_dl}", ("v_cha", "v_diode")
)
WOKEN_AND_RISEN = Reason("D7", "VDD {vdd}, at least the {v_dr} release level, after a wake-up")
RECOVERED = Reason("D8", "VDD {vdd}, at least the {v_dr} release level", ("self_recovery",))
ZERO_VOLT = Reason(
    "D9",
    "a charger on an empty cell: VDD {vdd}, under {v_low}",
    ("v_low", "v_0cha", "v_cha", "v_diode"),
)
ZERO_VOLT_DONE = Reason("D10", "VDD {vdd}, at least the {v_dr} release level")
ZERO_VOLT_LEFT = Reason("D10", "the charger left, with VDD {vdd}, before {v_dr}", ("v_cha",))
UNLOCKED = Reason("D11", "VM {vm}, under the {overcurrent_level} overcurrent level")
BARRED = Reason("C5", "VDD {vdd}, under the {v_0inh} at which charging is inhibited", ("v_0inh",))
UNBARRED = Reason("C5", "charging is no longer inhibited, with VDD at {vdd}", ("v_0inh",))


def _reworded(values: Mapping[str, float]) -> dict[Reason, Reason]:
    """The words above are for an XySemi part. These take their place on this chip."""
    has, words = options_of(values), dict[Reason, Reason]()

    def say(cause: Reason, text: str, *rests_on: str) -> None:
        words[cause] = cause._replace(text=text, rests_on=rests_on)

    held_off = ("t_release", "i_vms" if "i_vms" in values else "r_vms")
    level = "v_choc" if has["separate_choc"] else "v_cha"
    if values.get("external_fets"):
        lifted = "{current} lifted VM to {vm}, over the "
        say(OVERCURRENT, lifted + "{v_iov} overcurrent level, for {t_iov}", *held_off)
        say(SHORT, lifted + "{v_short} short-circuit level, after the {t_short} delay", *held_off)
        # A real diode can drop less than v_cha, so the charger may still be there.
        say(
            ZERO_VOLT_LEFT,
            "VM back at {vm}, above the {v_cha} charger level, before {v_dr}",
            "v_cha",
        )
    if values.get("external_fets") or has["separate_choc"]:
        pulled = (
            "charging at {charge_current} pulled VM to {vm}, under the {%s} level, for {t_choc}"
        )
        say(CHARGE_OVERCURRENT, pulled % level, level)
        say(CHARGER_GONE, f"VM back at {{vm}}, above the {{{level}}} level", level)
    if has["charger_holds"]:
        say(CHARGER_GONE, "the charger left: VM back at {vm}, above the {v_hold} level", "v_hold")
        say(FELL, FELL.text + ", with no charger", "v_hold")
    if "v_rlv_vdd" in values:
        say(RELEASED, "VM {vm}, at least {v_rlv_vdd} under VDD, for {t_release}", *held_off)
    if not has["sleep_needs_vm"]:
        say(ASLEEP, "the pack is at {pack}, under 1.3 V", *ASLEEP.rests_on)
        say(WOKEN_AND_RISEN, RECOVERED.text + ", with the chip awake")
        if not has["self_recovery"]:  # for a design with no `cause` port
            words[RECOVERED] = words[WOKEN_AND_RISEN]
    if has["least_off_time"]:
        for cause, delay in ((RELEASED, "t_off"), (CHARGER_GONE, "t_off_choc")):
            said = words.get(cause, cause)
            say(cause, f"{said.text}, and off for at least {{{delay}}}", *said.rests_on)
    # A part of unknown maker may not have the option at all.
    say(BARRED, BARRED.text, "v_0inh", "zero_volt_barred")
    if "zero_volt_barred" in values:
        say(ZERO_VOLT, ZERO_VOLT.text, *ZERO_VOLT.rests_on, "zero_volt_barred")
    return {
        old: new._replace(rests_on=tuple(name for name in new.rests_on if name in values))
        for old, new in words.items()
    }


class _Move(NamedTuple):
    """A rule's words, and the state of its side that it leads to.

    The rest is for a user's design, which has no `cause` port: the move can only come `after` one
    of those rules, and with the comparator `sign` high.
    """

    cause: Reason
    state: str
    after: tuple[object, ...] = ()
    sign: str = ""


_EMPTY = (D.OVERDISCHARGE, D.WAKE, D.ZERO_VOLT_LEFT)
_MOVES: dict[object, _Move] = {
    D.RESET: _Move(STAYS_LOCKED, "locked"),
    D.OVERCURRENT: _Move(OVERCURRENT, "overcurrent"),
    D.SHORT_CIRCUIT: _Move(SHORT, "short_circuit"),
    D.POWER_DOWN: _Move(ASLEEP, "power_down"),
    D.ZERO_VOLT: _Move(ZERO_VOLT, "zero_volt_charge"),
    D.WAKE: _Move(WOKEN, "overdischarge", (D.POWER_DOWN,)),
    D.ZERO_VOLT_LEFT: _Move(ZERO_VOLT_LEFT, "overdischarge", (D.ZERO_VOLT,)),
    D.OVERDISCHARGE: _Move(OVERDISCHARGE, "overdischarge"),
    D.UNLOCK: _Move(UNLOCKED, "on", (D.RESET,)),
    D.ZERO_VOLT_DONE: _Move(ZERO_VOLT_DONE, "on", (D.ZERO_VOLT,)),
    D.CHARGER: _Move(CHARGER_SEEN, "on", _EMPTY, "vm_below_cha"),
    D.WOKEN_AND_RISEN: _Move(WOKEN_AND_RISEN, "on", (D.WAKE,)),
    D.SELF_RECOVERY: _Move(RECOVERED, "on", (*_EMPTY, D.POWER_DOWN)),
    D.LOAD_GONE: _Move(RELEASED, "on"),
    C.OVERCHARGE: _Move(OVERCHARGE, "overcharge"),
    C.OVERCURRENT: _Move(CHARGE_OVERCURRENT, "charge_overcurrent"),
    C.VDD_FELL: _Move(FELL, "on", (C.OVERCHARGE,), "vdd_below_cl"),
    C.LOADED: _Move(LOADED, "on", (C.OVERCHARGE,)),
    C.ZERO_VOLT: _Move(ZERO_VOLT_FIRST, "on", (), "vm_below_cha"),
    C.CHARGER_GONE: _Move(CHARGER_GONE, "on"),
    C.RESET: _Move(POWER_UP, "on"),
}


class _Reported(NamedTuple):
    """The state at the last event, and the last rule of each side that has been put into words."""

    state: str = "unpowered"
    discharge: object = D.RESET
    charge: object = C.RESET
    barred: bool = False


def state_name(outputs: int) -> str:
    code = outputs >> STATE_SHIFT & STATE_MASK
    if code not in STATE_NAMES:
        raise ToolError(f"the core's state port reads {code}, which is no state.")
    return STATE_NAMES[code]


def find_causes(
    inputs: Iterable[int], outputs: Iterable[int], values: Mapping[str, float]
) -> list[tuple[Reason, ...]]:
    """The causes of each event, given the core's words at each and the chip's values."""
    reported = _Reported()
    causes: list[tuple[Reason, ...]] = []
    for word_in, word_out in zip(inputs, outputs, strict=True):
        reported, found = _change(reported, word_in, word_out)
        if not causes:
            found = (
                {"locked": START_LOCKED, "unpowered": START_UNPOWERED}.get(reported.state, START),
            )
        causes.append(found)
    words = _reworded(values)
    said = {found: tuple(words.get(cause, cause) for cause in found) for found in set(causes)}
    return [said[found] for found in causes]


@functools.cache
def _change(old: _Reported, inputs: int, outputs: int) -> tuple[_Reported, tuple[Reason, ...]]:
    state = state_name(outputs)
    if state == "unpowered":
        return _Reported(), (BROWNOUT,)
    causes = [POWER_UP] if old.state == "unpowered" else []
    if state == "over_temperature":  # the sides' rules are told once it has cooled
        return old._replace(state=state), (*causes, HOT)

    if bits := outputs >> CAUSE_SHIFT:
        named = CAUSE.from_bits(bits)
        new = _Reported(state, named.discharge, named.charge, bool(named.barred))
    else:
        new = _likeliest(old, inputs, outputs)
    moves = [
        _MOVES[now]
        for before, now in ((old.discharge, new.discharge), (old.charge, new.charge))
        if _MOVES[now].state != _MOVES[before].state or (now is D.RESET and causes)
    ]
    if new.barred != old.barred:
        moves.append(_Move(BARRED if new.barred else UNBARRED, ""))
    if old.state != "over_temperature":
        return new, (*causes, *(move.cause for move in moves))

    # A power-down while it was hot means that overdischarge tripped, which matters more.
    slept = old.discharge not in (*_EMPTY, D.POWER_DOWN, D.ZERO_VOLT)
    hidden = [OVERDISCHARGE if slept and m.cause in (ASLEEP, WOKEN) else m.cause for m in moves]
    # The values measured now are not those that caused these changes.
    return new, (
        COOLED,
        *(c._replace(text=f"while it was hot, rule {c.rule} acted") for c in hidden),
    )


def _likeliest(old: _Reported, inputs: int, outputs: int) -> _Reported:
    """For a design with no `cause` port: the first move of each side that fits its pins."""
    state = state_name(outputs)
    charge_states = ("overcharge", "charge_overcurrent")
    discharge = "on" if state in ("normal", *charge_states) else state
    charge = "on" if outputs & OUTPUT_BIT["charge_en"] else state
    barred = charge != "on" and bool(inputs & INPUT_BIT["vdd_below_0inh"])
    if barred:
        charge = _MOVES[old.charge].state
    elif charge not in ("on", *charge_states):  # hidden behind the discharge side's state
        guess = charge_states[not inputs & INPUT_BIT["vdd_above_cu"]]
        charge = guess if _MOVES[old.charge].state == "on" else _MOVES[old.charge].state

    def fitting(before: object, shown: str) -> object:
        fits = (
            rule
            for rule, move in _MOVES.items()
            if type(rule) is type(before) and move.state == shown
            if not move.after or before in move.after
            if not move.sign or inputs & INPUT_BIT[move.sign]
        )
        return before if _MOVES[before].state == shown else next(fits)

    return _Reported(state, fitting(old.discharge, discharge), fitting(old.charge, charge), barred)
