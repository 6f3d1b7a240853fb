"""The words that scenarios and results share."""

from xbtwin_rtl.ports import State

#: By the code on the core's `state` port.
STATE_NAMES: dict[int, str] = {state.value: state.name.lower() for state in State}  # type: ignore[attr-defined]
STATE_CODES = {name: code for code, name in STATE_NAMES.items()}
STATES = tuple(STATE_CODES)

#: The states that a protection enters by tripping.
TRIPS = (
    "overcharge",
    "charge_overcurrent",
    "overcurrent",
    "short_circuit",
    "overdischarge",
    "over_temperature",
)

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
