"""The ways in which one chip's rules differ from another's, and what each needs of the core."""

from collections.abc import Mapping

#: Each option, and the parameters that it needs. `PARAMETERS` says what it means. An option with no
#: value of its own is on if the part has these parameters.
OPTIONS: dict[str, tuple[str, ...]] = {
    "self_recovery": (),
    "thermal_trip": ("temp_trip", "temp_release"),
    "charge_overcurrent": ("t_choc",),
    "separate_choc": ("v_choc",),
    "charger_holds": ("v_hold",),
    "least_off_time": ("t_off", "t_off_cu", "t_off_choc"),
    "zero_volt_barred": ("v_0inh",),
    "short_masked": (),
    "sleep_needs_vm": (),
}
#: The options that every XySemi part has. They differ in `self_recovery` alone.
XYSEMI_OPTIONS = {
    name: name in ("thermal_trip", "charge_overcurrent", "sleep_needs_vm")
    for name in OPTIONS
    if name != "self_recovery"
}

#: The comparators and delays that the core uses only with these options.
_ONLY_WITH: dict[str, dict[str, bool]] = {
    "vdd_low": {"zero_volt_barred": False},
    "pack_above_0cha": {"zero_volt_barred": False},
    "vdd_below_0inh": {"zero_volt_barred": True},
    "vm_above_pd": {"sleep_needs_vm": True},
    "temp_above_trip": {"thermal_trip": True},
    "temp_below_release": {"thermal_trip": True},
    "vm_below_choc": {"charge_overcurrent": True, "separate_choc": True},
    "vm_below_hold": {"charger_holds": True},
    "t_choc": {"charge_overcurrent": True},
    "t_off": {"least_off_time": True},
    "t_off_cu": {"least_off_time": True},
    "t_off_choc": {"least_off_time": True, "charge_overcurrent": True},
}


def options_of(values: Mapping[str, float]) -> dict[str, bool]:
    """Each option of the chip with these parameter values."""
    present = values.keys()
    implied = {name: not present.isdisjoint(needs) for name, needs in OPTIONS.items()}
    implied["sleep_needs_vm"] = not values.get("external_fets")
    return {name: bool(values.get(name, level)) for name, level in implied.items()}


def is_used(name: str, options: Mapping[str, object]) -> bool:
    """Whether the core uses that comparator or delay. An option on an input may be either."""
    return name not in _ONLY_WITH or all(
        not isinstance(options.get(option), int) or options[option] == level
        for option, level in _ONLY_WITH[name].items()
    )
