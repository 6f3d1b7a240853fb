"""The words that scenarios and results share."""

from collections.abc import Mapping

from xbtwin_rtl.options import options_of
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
    "restarting",
    "abs_max",
    "package_power",
    "fet_overheat",
    "fet_rating",
    "reverse_charger",
    "reverse_cell",
    "cell_overvoltage",
    "cell_charge_rate",
    "cell_cold_charge",
    "charger_stalled",
    "charger_timeout",
)


def charge_level(values: Mapping[str, float]) -> str | None:
    """The parameter that sets this chip's charge overcurrent level, if it has that protection."""
    has = options_of(values)
    return ("v_choc" if has["separate_choc"] else "v_cha") if has["charge_overcurrent"] else None


def timed_comparators(values: Mapping[str, float]) -> list[str]:
    """This chip's comparator for each of `TIMED_TRIPS`, or "" for a protection that it lacks."""
    own = {"v_cha": "vm_below_cha", "v_choc": "vm_below_choc", None: ""}[charge_level(values)]
    return [own if name == "vm_below_cha" else name for _, name in TIMED_TRIPS.values()]
