"""The words that scenarios and results share."""

from xbtwin_rtl.ports import State

#: By the code on the core's `state` port.
STATE_NAMES: dict[int, str] = {state.value: state.name.lower() for state in State}  # type: ignore[attr-defined]
STATE_CODES = {name: code for code, name in STATE_NAMES.items()}
STATES = tuple(STATE_CODES)

#: The protections that have a delay: its name, and the comparator at the limit.
TIMED_TRIPS = {
    "overcharge": ("t_cu", "vdd_above_cu"),
    "charge_overcurrent": ("t_choc", "vm_below_cha"),
    "overcurrent": ("t_iov", "vm_above_iov"),
    "short_circuit": ("t_short", "current_above_short"),
    "overdischarge": ("t_dl", "vdd_below_dl"),
}
#: The states that a protection enters by tripping.
TRIPS = (*TIMED_TRIPS, "over_temperature")

FINDING_CODES = (
    "latched_off",
    "hiccup",
    "logic_brownout",
    "load_brownout",
    "abs_max",
    "package_power",
    "reverse_charger",
    "reverse_cell",
)
