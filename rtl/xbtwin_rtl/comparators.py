"""What each comparator input means: the signal that it watches, its sense and its level."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from .options import is_used, options_of
from .parameters import HYSTERESIS, POWER_DOWN_LEVEL, WAKE_LEVEL

#: pack is P+ − P−, and supply is VDD − VM. switch is the voltage across the FET channels, for
#: which rules A5 and A6 add a test of the current.
Signal = Literal["vdd", "vm", "pack", "supply", "switch", "temperature"]


class Comparator(NamedTuple):
    """High while `signal` `sense` `level`, in volts or °C.

    `parameter` names the level, unless it is fixed. Once the comparator is high, the level is lower
    by `hysteresis`.
    """

    signal: Signal
    sense: Literal[">", ">=", "<", "<="]
    level: float
    parameter: str = ""
    hysteresis: float = 0.0


def comparators(values: Mapping[str, float]) -> dict[str, Comparator]:
    """The comparators of the chip with these parameter values, by the name of the core's input."""

    def at(signal: Signal, sense: Literal[">", ">=", "<", "<="], parameter: str) -> Comparator:
        return Comparator(signal, sense, values.get(parameter, math.nan), parameter)

    short: Signal = "vm" if values.get("external_fets") else "switch"
    sink = "v_rlv_vdd" in values
    table = {
        "vdd_above_cu": at("vdd", ">", "v_cu"),
        "vdd_below_cl": at("vdd", "<", "v_cl"),
        "vdd_below_dl": at("vdd", "<", "v_dl"),
        "vdd_above_dr": at("vdd", ">=", "v_dr"),
        "vdd_low": at("vdd", "<", "v_low"),
        "vm_above_iov": at("vm", ">=", "v_iov"),
        "vm_below_rlv": at("supply", ">=", "v_rlv_vdd") if sink else at("vm", "<", "v_rlv"),
        "vm_below_cha": at("vm", "<", "v_cha"),
        "vm_above_pd": Comparator("vm", ">", POWER_DOWN_LEVEL),
        "current_above_short": at(short, ">=", "v_short"),
        "pack_awake": Comparator("pack", ">=", WAKE_LEVEL, hysteresis=HYSTERESIS),
        "pack_above_0cha": at("supply", ">=", "v_0cha"),
        "temp_above_trip": at("temperature", ">=", "temp_trip"),
        "temp_below_release": at("temperature", "<=", "temp_release"),
        "vm_below_choc": at("vm", "<", "v_choc"),
        "vm_below_hold": at("vm", "<", "v_hold"),
        "vdd_below_0inh": at("vdd", "<", "v_0inh"),
    }
    options = options_of(values)
    return {name: comparator for name, comparator in table.items() if is_used(name, options)}
