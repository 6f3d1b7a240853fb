"""Naming the rule behind each change that the core made. This reads decisions; it makes none."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ..vocabulary import STATE_NAMES


class Cause(NamedTuple):
    """`text` is filled from the parameters and the measured values. `rests_on` may be assumed."""

    rule: str
    text: str
    rests_on: tuple[str, ...] = ()
    trip: str | None = None


_HELD_OFF = ("t_release", "r_vms")

START = Cause("", "start, with VDD at {vdd}")
START_LOCKED = Cause("D11", "first connection: locked until VM is brought to GND", ("r_vmd",))
START_UNPOWERED = Cause(
    "A8", "start, with VDD at {vdd}: the logic needs 50 mV over {v_min}", ("v_min",)
)
BROWNOUT = Cause(
    "A8",
    "its supply fell under the {v_min} that the logic needs: switch open, core reset",
    ("v_min",),
)
POWER_UP = Cause("D11", "the logic has its supply ({supply}) and leaves reset", ("v_min",))
STAYS_LOCKED = Cause("D11", "locked, with VDD at {vdd} and VM at {vm}", ("r_vmd",))
HOT = Cause(
    "T1",
    "junction at {temperature}, at the {temp_trip} limit",
    ("tau_thermal",),
    "over_temperature",
)
COOLED = Cause("T1", "junction cooled to {temperature}, the release level", ("tau_thermal",))

OVERCHARGE = Cause(
    "C1", "VDD {vdd}, over the {v_cu} overcharge limit, for {t_cu}", (), "overcharge"
)
FELL = Cause("C2", "VDD {vdd}, under the {v_cl} release level")
LOADED = Cause("C2", "a load lifted VM to {vm}, with VDD {vdd} no longer over {v_cu}", ("v_diode",))
CHARGE_OVERCURRENT = Cause(
    "C3",
    "charging at {charge_current}, over the {charge_limit} limit (VM under {v_cha}), for {t_choc}",
    ("v_cha",),
    "charge_overcurrent",
)
CHARGER_GONE = Cause("C4", "VM back at {vm}, above the {v_cha} charger level", ("v_cha",))
ZERO_VOLT_FIRST = Cause("C4", "0 V charging outranks the charge overcurrent", ("v_low", "v_0cha"))

OVERCURRENT = Cause(
    "D1", "{current}, over the {i_iov1} overcurrent limit, for {t_iov}", _HELD_OFF, "overcurrent"
)
SHORT = Cause(
    "D2",
    "{current}, over the {short_limit} short-circuit limit, after the {t_short} delay",
    _HELD_OFF,
    "short_circuit",
)
RELEASED = Cause("D3", "VM {vm}, under the {v_rlv} release level, for {t_release}", _HELD_OFF)
OVERDISCHARGE = Cause(
    "D4", "VDD {vdd}, under the {v_dl} overdischarge limit, for {t_dl}", (), "overdischarge"
)
ASLEEP = Cause(
    "D5", "VM {vm}, over 1.5 V, with the pack at {pack}, under 1.3 V", ("r_vmd", "i_pdn")
)
WOKEN = Cause("D6", "the pack is at {pack}, enough to wake the chip; the FET stays off")
CHARGER_SEEN = Cause(
    "D7", "a charger (VM {vm}, under {v_cha}), and VDD {vdd}, at least {v_dl}", ("v_cha", "v_diode")
)
WOKEN_AND_RISEN = Cause("D7", "VDD {vdd}, at least the {v_dr} release level, after a wake")
RECOVERED = Cause("D8", "VDD {vdd}, at least the {v_dr} release level", ("self_recovery",))
ZERO_VOLT = Cause(
    "D9",
    "a charger on a flat cell: VDD {vdd}, under {v_low}",
    ("v_low", "v_0cha", "v_cha", "v_diode"),
)
ZERO_VOLT_DONE = Cause("D10", "VDD {vdd}, at least the {v_dr} release level")
ZERO_VOLT_LEFT = Cause("D10", "the charger left, with VDD {vdd}, before {v_dr}", ("v_cha",))
UNLOCKED = Cause("D11", "VM {vm}, under the {overcurrent_level} overcurrent level")

_CHARGE_STATES = ("overcharge", "charge_overcurrent")


class _Sides(NamedTuple):
    """What is known of the core. Its `state` port shows only the first of these that applies."""

    powered: bool = True
    hot: bool = False
    discharge: str = "on"
    charge: str = "on"
    woken: bool = False


_RESET = _Sides(powered=False, discharge="locked")


def state_name(outputs: int) -> str:
    return STATE_NAMES.get(outputs >> STATE_SHIFT & STATE_MASK, "unknown")


def find_causes(inputs: Iterable[int], outputs: Iterable[int]) -> list[tuple[Cause, ...]]:
    """The causes of each event, given the core's words at each."""
    words = zip(inputs, outputs, strict=True)
    sides, first = {
        "locked": (_Sides(discharge="locked"), START_LOCKED),
        "unpowered": (_RESET, START_UNPOWERED),
    }.get(state_name(next(words)[1]), (_Sides(), START))
    causes: list[tuple[Cause, ...]] = [(first,)]
    for word_in, word_out in words:
        sides, found = _change(sides, word_in, word_out)
        causes.append(found)
    return causes


@functools.cache
def _change(old: _Sides, inputs: int, outputs: int) -> tuple[_Sides, tuple[Cause, ...]]:
    state = state_name(outputs)
    if state == "unpowered":
        return _RESET, (BROWNOUT,)
    causes = [] if old.powered else [POWER_UP]
    if state == "over_temperature":
        return old._replace(powered=True, hot=True), (*causes, HOT)

    high = {name for name, bit in INPUT_BIT.items() if inputs & bit}
    discharge = "on" if state in ("normal", *_CHARGE_STATES) else state
    if outputs & OUTPUT_BIT["charge_en"]:
        charge = "on"
    elif state in _CHARGE_STATES:
        charge = state
    elif old.charge == "on":  # hidden behind the discharge side's state
        charge = "overcharge" if "vdd_above_cu" in high else "charge_overcurrent"
    else:
        charge = old.charge

    changes = []
    if discharge != old.discharge:
        changes.append(_discharge_cause(old, discharge, high))
    elif not old.powered:
        changes.append(STAYS_LOCKED)
    if charge != old.charge:
        changes.append(_charge_cause(old.charge, charge, high))
    if old.hot:  # the values measured now are not those that caused these changes
        text = "while it was hot, rule {} acted"
        changes = [COOLED, *(change._replace(text=text.format(change.rule)) for change in changes)]
    woken = discharge == "overdischarge" and (old.woken or old.discharge == "power_down")
    return _Sides(True, False, discharge, charge, woken), (*causes, *changes)


def _charge_cause(old: str, new: str, high: set[str]) -> Cause:
    if new != "on":
        return OVERCHARGE if new == "overcharge" else CHARGE_OVERCURRENT
    if old == "overcharge":
        return FELL if "vdd_below_cl" in high else LOADED
    return ZERO_VOLT_FIRST if "vm_below_cha" in high else CHARGER_GONE


def _discharge_cause(old: _Sides, new: str, high: set[str]) -> Cause:
    match old.discharge, new:
        case "power_down", "overdischarge":
            return WOKEN
        case "zero_volt_charge", "overdischarge":
            return ZERO_VOLT_LEFT
        case "overdischarge", "on" if "vm_below_cha" in high:
            return CHARGER_SEEN
        case "overdischarge" | "power_down", "on":
            return WOKEN_AND_RISEN if old.woken else RECOVERED
        case "zero_volt_charge", "on":
            return ZERO_VOLT_DONE
        case "locked", "on":
            return UNLOCKED
        case "on" | "overcurrent" | "short_circuit" | "locked", "power_down":
            return OVERDISCHARGE  # and power-down followed, both hidden by over-temperature
    return {
        "on": RELEASED,
        "overcurrent": OVERCURRENT,
        "short_circuit": SHORT,
        "overdischarge": OVERDISCHARGE,
        "power_down": ASLEEP,
        "zero_volt_charge": ZERO_VOLT,
    }.get(new, STAYS_LOCKED)
