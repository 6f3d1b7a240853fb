"""Which column holds the load, whether it is a current or a power, and in what unit."""

import re

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .capture import NOMINAL_VOLTAGE
from .clocks import time_columns
from .headings import Heading, Quantity
from .layout import Layout
from .notes import Notes
from .options import Ambiguous, CaptureOptions, usage
from .settings import COUNTER, SETTING
from .table import Table, listed


def columns_of(layout: Layout, quantity: Quantity) -> list[Heading]:
    """The columns that measure this quantity. A setting of the instrument is no measurement."""
    return [
        column
        for column in layout.headings
        if column.quantity == quantity and not SETTING.search(column.name)
    ]


def current_columns(layout: Layout) -> list[Heading]:
    return columns_of(layout, "current")


def choose_load(table: Table, time: Heading | None, options: CaptureOptions) -> Heading:
    """A current if there is one, then a power, then whatever column is left."""
    layout = table.layout
    if options.column is not None:
        column = table.column("column", options.column)
        if time and column.position == time.position:
            raise InputError(f"{table.name}: {column} is the time. Columns are counted from 1.")
        return column
    times = {column.position for column in ([time] if time else []) + time_columns(layout)}
    numbers = [h for h in layout.headings if h.position not in times and layout.kind(h) == "number"]
    spare = [
        column
        for column in numbers
        if column.quantity in (None, "current", "voltage") and not COUNTER.match(column.name)
    ]
    # A shunt's voltage is a likelier current than any other, and the cell's is the least likely.
    spare.sort(
        key=lambda h: ("shunt" not in h.name, h.named == "voltage", bool(SETTING.search(h.name)))
    )
    currents = current_columns(layout) or [column for column in spare if column.named == "current"]
    powers = [column for column in columns_of(layout, "power") if column in numbers]
    if options.power_scale is not None:
        found = powers or spare
    elif options.scale is not None:
        found = currents or spare or powers
    else:
        found = currents or powers or spare
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f"{table.name} has no column that could be a current, only {listed(layout.headings)}. "
            "Export the current too, or name its column with column (--column)."
        )
    named = found[0].text and sum(h.text == found[0].text for h in layout.headings) == 1
    fix = f"Choose one with {usage('column', found[0].text if named else found[0].position + 1)}"
    if options.scale is None and not any(h.quantity in ("current", "power") for h in found):
        fix += ", and give the amperes for each volt or unit with scale (--scale)"
    what = "power" if found == powers else "current"
    raise Ambiguous(f"{table.name}: the {what} could be {listed(found, 'or')}.", f"{fix}.")


def is_power(column: Heading, options: CaptureOptions) -> bool:
    return options.power_scale is not None or (column.quantity == "power" and options.scale is None)


def watts_per_unit(table: Table, column: Heading, scale: float | None, notes: Notes) -> float:
    unit = column.unit if column.quantity == "power" else None
    if column.quantity == "current":
        raise InputError(f"{table.name}: {column} is a current. Leave out power_scale.")
    if unit is None and scale is None:
        raise Ambiguous(
            f"{table.name}: {column} is a power, not a current, and has no unit.",
            f"Set {usage('power_scale', 1)} for watts, or {usage('power_scale', 0.001)} for "
            "milliwatts.",
        )
    size = f"in {column.unit_words}" if unit else f"at {scale:g} W per unit"
    notes.say(f"Power is {column}, {size}{f', times {scale:g}' if unit and scale else ''}.")
    notes.warn(
        "This is a power profile, not a current: the load draws these watts at any voltage. Where "
        f"a current or a charge is given for the file itself, it is for {NOMINAL_VOLTAGE} V."
    )
    return (unit.size if unit else 1) * (scale or 1)


def amperes_per_unit(table: Table, column: Heading, scale: float | None, notes: Notes) -> float:
    unit, said = column.unit, f"Current is {column}"
    if _is_joulescope(table.layout):
        notes.warn("This is a Joulescope export: its rows are averages, which hide peaks.")
    if unit and unit.quantity == "current":
        notes.say(f"{said}, in {column.unit_words}{'' if scale is None else f', times {scale:g}'}.")
        return unit.size * (scale or 1)
    if unit and unit.quantity == "voltage":
        if scale is None:
            raise Ambiguous(
                f"{table.name}: {column} is in volts, not amperes.",
                f"Give the amperes per volt: {usage('scale', 10)} for a 0.1 Ω shunt.",
            )
        notes.say(f"{said}, in {column.unit_words}, at {scale:g} A per volt.")
        return unit.size * scale
    if scale is not None:
        if column.quantity == "power":
            _check_division(table, column, scale, notes)
        notes.say(f"{said}, at {scale:g} A per unit.")
        return scale
    milliamperes = f"{usage('scale', 0.001)} for milliamperes"
    if not unit and not column.odd_unit and (source := _writes_amperes(table.layout, column)):
        notes.warn(f"{said}, which has no unit: read as A, as {source}. Else set {milliamperes}.")
        return 1.0
    known = "known " * bool(unit or column.odd_unit)
    problem = f"{table.name}: {column} has no {known}unit of current."
    if column.quantity not in (None, "current", "voltage"):
        raise InputError(f"{problem} Choose the current's column, or export the current too.")
    if column.named == "voltage" or re.search(r"(?i)adc|raw|count", column.text):
        raise Ambiguous(problem, "Give the amperes for each unit of it with scale (--scale).")
    raise Ambiguous(problem, f"Set {usage('scale', 1)} for amperes, or {milliamperes}.")


def _check_division(table: Table, column: Heading, scale: float, notes: Notes) -> None:
    """A scale turns a power into a current only if it divides by a voltage that a pack can have."""
    sizes = [column.unit.size] if column.unit else [1, 1e-3, 1e-6]
    volts = next((size / abs(scale) for size in sizes if 2 <= size / abs(scale) <= 5), None)
    if volts is None:
        raise Ambiguous(
            f"{table.name}: {column} is a power, not a current.",
            "Leave out scale, and it is read as a power profile. To multiply it, use power_scale "
            "(--power-scale).",
        )
    notes.warn(
        f"The scale turns a power into a current, which holds only at {format_si(volts, 'V', 3)}."
        " Leave out scale to draw the power itself."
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
    if layout.header_line is None and layout.width == len(layout.headings) == 2:
        return "in a SPICE PWL file"
    return None
