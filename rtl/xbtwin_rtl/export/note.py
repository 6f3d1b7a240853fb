"""The integration note: the level each comparator must have, and the delays achieved."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..notation import format_si
from ..parameters import HYSTERESIS, PARAMETERS, POWER_DOWN_LEVEL, SHORT_SPAN, WAKE_LEVEL
from ..part import Part, Row
from ..ports import COMPARATORS, State
from ..protector import Protector, response_time

#: What makes each comparator high, in the words of the parameter that sets its level.
HIGH_WHEN = {
    "vdd_above_cu": "VDD > v_cu",
    "vdd_below_cl": "VDD < v_cl",
    "vdd_below_dl": "VDD < v_dl",
    "vdd_above_dr": "VDD >= v_dr",
    "vdd_low": "VDD < v_low",
    "vm_above_iov": "VM >= i_iov1 x r_on",
    "vm_below_rlv": "VM < v_rlv",
    "vm_below_cha": "VM < v_cha",
    "vm_above_pd": f"VM > {POWER_DOWN_LEVEL} V",
    "current_above_short": "switch current >= i_short",
    "pack_awake": f"P+ - P- >= {WAKE_LEVEL} V",
    "pack_above_0cha": "VDD - VM >= v_0cha",
    "temp_above_trip": "junction >= temp_trip",
    "temp_below_release": "junction <= temp_release",
}
#: What each output asks for while it is high.
DRIVES = {
    "charge_en": "charge FET on",
    "discharge_en": "discharge FET on",
    "pull_up": "r_vmd from VM to VDD",
    "pull_down": "r_vms from VM to GND",
    "power_down": "low-current mode",
}
_COUNTS_WHILE = {
    "t_cu": "`vdd_above_cu`",
    "t_choc": "`vm_below_cha`, not `vdd_low`, both FETs on",
    "t_dl": "`vdd_below_dl`",
    "t_iov": "`vm_above_iov`, not `vdd_above_cu`, discharge FET on",
    "t_short": "`current_above_short` or `vm_above_iov`, discharge FET on",
    "t_release": "`vm_below_rlv`, after a current trip",
}
#: The name of each code of `state`.
STATES = {member.value: name.lower() for name, member in State.__members__.items()}


class Timing(NamedTuple):
    """One delay as built. `least` and `most` are the response, in seconds; `row` the target."""

    name: str
    cycles: int
    least: float
    most: float
    row: Row


def timings(protector: Protector) -> list[Timing]:
    return [
        Timing(name, cycles, *response_time(cycles, protector.clock), protector.part.rows[name])
        for name, cycles in protector.delays._asdict().items()
    ]


def delay_table(protector: Protector) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of the table of delays."""
    return ["Delay", "Cycles", "Response", "Typical", "Limits", "Source"], [
        [name, str(cycles), _span(least, most, "s", 8), *_row(row, "s")]
        for name, cycles, least, most, row in timings(protector)
    ]


def note_fields(protector: Protector) -> dict[str, str]:
    """What fills the note's template, as Markdown."""
    part = protector.part
    values = part.values()
    levels = [[f"`{name}`", f"`{HIGH_WHEN[name]}`", *_level(part, name)] for name in COMPARATORS]
    pulls = {"pull_up": "r_vmd", "pull_down": "r_vms"}
    outputs = [
        [f"`{name}`", job + (f" ({format_si(values[pulls[name]], 'Ω')})" if name in pulls else "")]
        for name, job in DRIVES.items()
    ]
    headings, rows = delay_table(protector)
    delays = [[*row, _COUNTS_WHILE[row[0]]] for row in rows]
    recovery = "also ends at `v_dr` without" if protector.self_recovery else "ends only with"
    return {
        "LEVELS": _table(["Input", "High when", "Level", "Limits", "Source"], levels),
        "DELAYS": _table([*headings, "Counts while"], delays),
        "AT_ONCE": _span(*response_time(1, protector.clock), "s"),
        "RECOVERY": f"Overdischarge {recovery} a charger ({part.rows['self_recovery'].source}).",
        "OUTPUTS": _table(["Output", "While high"], outputs),
        "STATES": ", ".join(f"{code} {name}" for code, name in STATES.items()),
        "V_MIN": format_si(values["v_min"], "V"),
        "V_0CHA": format_si(values["v_0cha"], "V"),
    }


def _level(part: Part, comparator: str) -> list[str]:
    values = part.values()
    if comparator == "vm_above_pd":
        return [format_si(POWER_DOWN_LEVEL, "V"), "", "datasheet"]
    if comparator == "pack_awake":
        falling = format_si(WAKE_LEVEL - HYSTERESIS, "V")
        return [f"{format_si(WAKE_LEVEL, 'V')}; low again under {falling}", "", "datasheet"]
    if comparator == "vm_above_iov":
        _, limits, _ = _row(part.rows["i_iov1"], "A")
        current, resistance = values["i_iov1"], values["r_on"]
        product = f"{format_si(current, 'A')} × {format_si(resistance, 'Ω')}"
        return [f"{format_si(current * resistance, 'V')} ({product})", limits, "derived"]
    parameter = HIGH_WHEN[comparator].split()[-1]
    level, limits, source = _row(part.rows[parameter], PARAMETERS[parameter].unit)
    if parameter == "i_short" and "i_short_low" in values:
        low, high = (format_si(vdd, "V") for vdd in SHORT_SPAN)
        level += f" at {high}, falling to {format_si(values['i_short_low'], 'A')} at {low}"
    return [level, limits, source]


def _row(row: Row, unit: str) -> list[str]:
    assert row.typ is not None
    return [format_si(row.typ, unit), _span(row.min, row.max, unit), row.source]


def _span(low: float | None, high: float | None, unit: str, digits: int = 4) -> str:
    if low is None or high is None:
        bounds = (("at least", low), ("at most", high))
        return "".join(f"{w} {format_si(v, unit)}" for w, v in bounds if v is not None)
    # As few figures as still tell the two apart.
    for figures in range(4, digits + 1):
        first, second = format_si(low, unit, figures), format_si(high, unit, figures)
        if first != second:
            break
    return f"{first} to {second}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
