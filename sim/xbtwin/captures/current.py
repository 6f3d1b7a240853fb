"""Which column holds the current, in what unit, and with which sign for discharge."""

import re

import numpy as np

from xbtwin_rtl.errors import InputError

from .headings import Heading
from .layout import Layout
from .notes import Notes
from .options import Ambiguous, CaptureOptions, spell
from .rows import Floats
from .table import Table, listed
from .timing import time_columns

_SETTING = re.compile(r"\b(range|limit|set|setpoint|control|density)\b")
_COUNTER = re.compile(r"^(index|sample|samples|sequence|row|no|n|x|d\d( d\d)?)$")
_CYCLER_MARKS = {
    r"\b(test ?time|dpt ?time|ecell|ewe)\b": 2,
    r"\bstep": 1,
    r"^cyc": 1,
    r"capacity": 1,
    r"(total|cumulative) time": 1,
}


def current_columns(layout: Layout) -> list[Heading]:
    return [
        column
        for column in layout.headings
        if column.quantity == "current" and not _SETTING.search(column.name)
    ]


def choose_current(table: Table, time: Heading | None, options: CaptureOptions) -> Heading:
    layout = table.layout
    if options.column is not None:
        column = table.column("column", options.column)
        if time and column.position == time.position:
            raise InputError(f"{table.name}: {column} is the time. Columns are counted from 1.")
        return column
    times = {column.position for column in ([time] if time else []) + time_columns(layout)}
    spare = [
        column
        for column in layout.headings
        if column.position not in times
        and layout.kind(column) == "number"
        and not _COUNTER.match(column.name)
    ]
    found = current_columns(layout) or [c for c in spare if c.named == "current"] or spare
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f"{table.name} has no column that could be a current, only {listed(layout.headings)}. "
            "Export the current too, or name its column with column (--column)."
        )
    mend = f"Choose one with {spell('column', found[0].text or found[0].position + 1)}"
    if options.scale is None and not any(column.quantity == "current" for column in found):
        mend += f", and give the amperes for each volt or unit with {spell('scale', 10)}"
    raise Ambiguous(f"{table.name}: the current could be {listed(found, 'or')}.", f"{mend}.")


def amperes_per_unit(table: Table, column: Heading, scale: float | None, notes: Notes) -> float:
    unit, said = column.unit, f"Current is {column}"
    if _is_joulescope(table.layout):
        notes.warn("This is a Joulescope export: its rows are averages, which hide peaks.")
    if unit and unit.quantity == "current":
        notes.say(f"{said}, in {unit.symbol}{'' if scale is None else f', times {scale:g}'}.")
        return unit.size * (scale or 1)
    if unit and unit.quantity == "voltage":
        if scale is None:
            raise Ambiguous(
                f"{table.name}: {column} is in volts, not amperes.",
                f"Give the amperes per volt: {spell('scale', 10)} for a 0.1 Ω shunt.",
            )
        notes.say(f"{said}, in {unit.symbol}, at {scale:g} A per volt.")
        return unit.size * scale
    if scale is not None:
        notes.say(f"{said}, at {scale:g} A per unit.")
        return scale
    milliamperes = f"{spell('scale', 0.001)} for milliamperes"
    if not unit and not column.odd_unit and (source := _writes_amperes(table.layout, column)):
        notes.warn(f"{said}, which has no unit: read as A, as {source}. Else set {milliamperes}.")
        return 1.0
    raise Ambiguous(
        f"{table.name}: {column} has no {'known ' * bool(unit or column.odd_unit)}unit of current.",
        f"Set {spell('scale', 1)} for amperes, or {milliamperes}.",
    )


def _is_joulescope(layout: Layout) -> bool:
    texts = [column.text.casefold() for column in layout.headings]
    signal = re.compile(r".+\.(current|voltage|power|i|v|p)")
    return "time" in texts and (
        {"current", "voltage", "power", "charge", "energy"} <= set(texts)
        or any(map(signal.fullmatch, texts))
    )


def _writes_amperes(layout: Layout, column: Heading) -> str | None:
    """Some formats never state their unit, but always use the same one."""
    names = {heading.name for heading in layout.headings} - {""}
    if column.named == "current" and _is_joulescope(layout):
        return "Joulescope writes"
    if column.named == "current" and names & {"dpt time", "dpttime"}:
        return "Maccor writes"
    if names == {"timestamp", "value"}:
        return "Otii writes"
    if layout.header_line is None and len(layout.headings) == 2:
        return "in a SPICE PWL file"
    return None


def cycler_marks(layout: Layout, current: Heading) -> int:
    """How strongly the headings suggest a battery cycler: 1 is a hint, and 2 is enough."""
    if current.quantity != "current" or "discharge" in current.name:
        return 0
    names = [column.name for column in layout.headings]
    return sum(
        weight
        for mark, weight in _CYCLER_MARKS.items()
        if any(re.search(mark, name) for name in names)
    )


def cycler_sign(name: str, current: Floats, voltage: Floats | None, notes: Notes) -> int:
    """Cyclers log discharge as negative, but simulators' look-alike logs do not.

    A cell's voltage jumps up with each step towards charging, which tells the two apart.
    """
    rises = falls = 0.0
    if voltage is not None:
        steps = np.diff(current)
        large = np.abs(steps) > 0.1 * np.abs(current).max()
        response = steps[large] * np.diff(voltage)[large]
        rises, falls = response[response > 0].sum(), -response[response < 0].sum()
    if falls <= rises / 4:
        # A log that never discharges, with no voltage to bear that out, may just have no sign.
        (notes.say if rises or current.min() < 0 else notes.warn)(
            "This is a cycler's log, in which discharge is negative: the sign is inverted. To "
            f"keep it, set {spell('invert', False)}."
        )
        return -1
    if rises <= falls / 4:
        notes.warn(
            "This looks like a cycler's log, but its voltage falls as its current rises, so "
            f"discharge is positive already. To flip it, set {spell('invert', True)}."
        )
        return 1
    raise Ambiguous(
        f"{name} looks like a cycler's log, but its voltage does not show which sign is discharge.",
        f"Set {spell('invert', True)} if discharge is negative, or {spell('invert', False)}. If "
        "the current has no sign, export it again with one.",
    )
