"""From a table to an open-circuit voltage curve."""

import re
from os import PathLike

import numpy as np

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .clocks import time_columns
from .current import current_columns
from .headings import SECOND, Heading
from .notes import Notes, count
from .options import Ambiguous, CaptureOptions
from .order import complete_rows, forward_rows
from .rows import Field, Floats, Lines, number_field, read_rows
from .smoothing import averaged, never_falling, thinned
from .table import Table, listed, open_table
from .timing import Clock, read_timed

# The most that one cell's voltage may stray from a rising curve and still count as noise.
_TABLE_NOISE, _LOG_NOISE = 0.01, 0.05
_SLOW = 5 * 3600


def read_points(path: str | PathLike[str], notes: Notes) -> tuple[Floats, Floats]:
    table = open_table(path, None, "voltage")
    headings = table.layout.headings
    voltage = _voltage_column(table)
    others = [h for h in headings if h != voltage and table.layout.kind(h)]
    socs = [h for h in others if h.named == "soc"] or [h for h in others if h.quantity == "soc"]
    times = [h for h in time_columns(table.layout) if h in others and table.layout.header_line]
    charges = [h for h in others if h.unit and h.quantity == "charge"]
    if times and (not socs or current_columns(table.layout)):
        return _from_log(table, times[0], voltage, notes)
    found = socs or charges or others
    if len(found) != 1:
        raise Ambiguous(f"{table.name} has no one column of SoC or time in {listed(headings)}.")
    axis = found[0]
    lines, values = read_rows(table, [_field(table, axis), _field(table, voltage)], notes)
    keep = complete_rows(table.name, lines, {str(axis): values[0], str(voltage): values[1]}, notes)
    lines, x, volts = lines[keep], values[0][keep], values[1][keep]
    volts = _volts(table, voltage, lines, volts, notes)
    rising = volts[x.argmax()] > volts[x.argmin()]
    if axis in socs or (rising and axis not in charges):
        return _from_table(table.name, lines, _fraction(table, axis, x, notes), volts, notes)
    if axis not in charges:
        notes.warn(
            f"The voltage falls as {axis} rises: it is read as the time of a discharge at a "
            "steady current. Only a slow one (0.2C or less) is close to the open-circuit voltage."
        )
    return _from_discharge(table.name, lines, -x if rising else x, volts, notes)


def _field(table: Table, column: Heading) -> Field:
    decimal = None
    if column.unit and column.unit.symbol == "mV":
        # No cell has 4.2 mV, so the mark in 4,200 or 4.200 stands between thousands.
        marks = {m[1] for c in table.layout.cells(column) if (m := re.match(r"\d([.,])\d{3}$", c))}
        decimal = {",": ".", ".": ","}.get("".join(marks)) if table.sheet is None else None
    return number_field(table, column, decimal)


def _voltage_column(table: Table) -> Heading:
    headings = table.layout.headings
    found = [h for h in headings if h.quantity == "voltage"]
    found = [h for h in found if "ocv" in h.name.split()] or found
    unnamed = [h for h in headings if not h.quantity and table.layout.kind(h) == "number"]
    if unnamed and not found:
        _, columns = read_rows(table, [_field(table, h) for h in unnamed], Notes())
        # A state of charge or a time starts near zero, and a cell's voltage does not.
        found = [
            heading
            for heading, values in zip(unnamed, columns, strict=True)
            if len(unnamed) == 1
            or any(((values >= v) & (values <= 6 * v)).all() for v in (1, 1e3, 1e6))
        ]
    if len(found) != 1:
        problem = "more than one" if found else "no"
        raise Ambiguous(f"{table.name} has {problem} voltage among {listed(found or headings)}.")
    return found[0]


def _volts(table: Table, column: Heading, lines: Lines, values: Floats, notes: Notes) -> Floats:
    if column.unit:
        symbol, size = column.unit.symbol, column.unit.size
    else:
        middle = np.median(values)
        symbol, size = (
            ("V", 1) if middle <= 100 else ("mV", 1e-3) if middle <= 1e5 else ("µV", 1e-6)
        )
    notes.say(f"Voltage is {column}, in {symbol}{'' if column.unit else ' by its size'}.")
    volts = values / round(1 / size, 9)
    if (wrong := (volts < 0) | (volts > 6)).any() or volts.max() < 1:
        at = wrong.argmax()
        raise InputError(
            f"{table.name}, line {lines[at]}, {column}: {values[at]:g} {symbol} is not the voltage "
            "of one cell. Correct the value, or the unit in the heading."
        )
    return volts


def _fraction(table: Table, column: Heading, values: Floats, notes: Notes) -> Floats:
    percent = values.max() > 1.5
    soc = values / 100 if percent else values
    if soc.min() < -0.5 or soc.max() > 1.5:
        raise Ambiguous(
            f"{table.name}: {column} runs from {values.min():g} to {values.max():g}, which is no "
            "state of charge, and the voltage does not fall as in a discharge."
        )
    depth = column.name.startswith(("dod", "depth"))
    tell = notes.warn if column.unit and not percent else notes.say
    tell(
        f"{'Depth of discharge' if depth else 'State of charge'} is {column}, "
        f"{'in percent' if percent else 'as a fraction'}."
    )
    return 1 - soc if depth else soc


def _from_table(
    name: str, lines: Lines, soc: Floats, volts: Floats, notes: Notes
) -> tuple[Floats, Floats]:
    x, y = averaged(soc, volts)
    y = never_falling(y)
    error = np.abs(np.interp(soc, x, y) - volts)
    if len(x) < 2 or y[0] == y[-1] or error.max() > _TABLE_NOISE:
        at = error.argmax()
        raise InputError(
            f"{name}, line {lines[at]}: {volts[at]:g} V at a state of charge of {soc[at]:g} is out "
            "of order. Give one voltage for each state of charge, rising with it."
        )
    if error.max() > 1e-9:
        notes.warn(
            f"The voltage does not always rise with the state of charge: points moved by up to "
            f"{format_si(error.max(), 'V', 2)} (line {lines[error.argmax()]})."
        )
    elif len(x) < len(soc):
        notes.say(f"{count(len(soc) - len(x), 'row')} only repeated others.")
    return x, y


def _from_log(
    table: Table, clock: Heading, voltage: Heading, notes: Notes
) -> tuple[Floats, Floats]:
    options, currents = CaptureOptions(), current_columns(table.layout)[:1]
    fields = [_field(table, column) for column in (voltage, *currents)]
    # Only the proportions of the time matter, and the options that these notes offer do not apply.
    told = Notes()
    timed = clock._replace(unit=clock.unit or SECOND)
    lines, time, values = read_timed(table, Clock(timed), fields, options, told)
    columns = dict(zip(map(str, (clock, voltage, *currents)), (time, *values), strict=True))
    keep = complete_rows(table.name, lines, columns, told)
    keep[keep] = forward_rows(table.name, lines[keep], time[keep], options, told)[0]
    notes.say(f"Time is {clock}.")
    for warning in told.warnings:
        notes.warn(warning.partition(" To refuse")[0])
    lines, time = lines[keep], time[keep]
    volts = _volts(table, voltage, lines, values[0][keep], notes)
    if currents:
        rows, drawn = _slowest_discharge(table.name, lines, time, volts, values[1][keep], notes)
        lines, time, volts = lines[rows], time[rows], volts[rows]
    else:
        notes.say("The log has no current, so the current is taken as steady.")
        drawn = time
    if time[-1] - time[0] < _SLOW and (clock.unit or table.layout.kind(clock) != "number"):
        notes.warn(
            f"The discharge lasts only {format_si(time[-1] - time[0], 's')}, so its voltage is "
            "under the open-circuit voltage by the drop in the cell. Use one of 5 h or more."
        )
    return _from_discharge(table.name, lines, drawn, volts, notes)


def _slowest_discharge(
    name: str, lines: Lines, time: Floats, volts: Floats, current: Floats, notes: Notes
) -> tuple[Lines, Floats]:
    """Its rows and the charge drawn at each. The voltage shows which sign is discharge."""
    sign = np.sign(current) * (np.abs(current) > 1e-3 * np.abs(current).max())
    active = np.flatnonzero(sign)
    stretches = np.split(active, 1 + np.flatnonzero(np.diff(sign[active])))
    falls = [volts[rows[0]] - volts[rows[-1]] if len(rows) else 0 for rows in stretches]
    if max(falls) <= 0:
        raise Ambiguous(f"{name} holds no discharge: the voltage never falls under a current.")
    full = [rows for rows, fall in zip(stretches, falls, strict=True) if fall > 0.7 * max(falls)]
    rows = max(full, key=lambda rows: time[rows[-1]] - time[rows[0]])
    span = slice(rows[0], rows[-1] + 1)
    flow = np.abs(current[span])
    drawn = np.r_[0, np.cumsum(np.diff(time[span]) * (flow[1:] + flow[:-1]) / 2)]
    (notes.warn if full[1:] else notes.say)(
        f"The {f'slowest of {len(full)} discharges' if full[1:] else 'discharge'} is lines "
        f"{lines[rows[0]]} to {lines[rows[-1]]}. Rows at rest or on charge are left out."
    )
    return rows.astype(np.int32), drawn[rows - rows[0]]


def _from_discharge(
    name: str, lines: Lines, drawn: Floats, volts: Floats, notes: Notes
) -> tuple[Floats, Floats]:
    """`drawn` is anything that grows in step with the charge taken."""
    if drawn[0] > drawn[-1]:
        lines, drawn, volts = lines[::-1], drawn[::-1], volts[::-1]
    if (back := np.diff(drawn) < 0).any():
        raise Ambiguous(f"{name}, line {lines[1 + back.argmax()]}: the discharge runs backwards.")
    end = 1 + int(volts.argmin())
    if volts[-1] > volts[end - 1] + _TABLE_NOISE and end > len(volts) / 2:
        notes.warn(f"The voltage rebounds after line {lines[end - 1]}: the rest is left out.")
        lines, drawn, volts = lines[:end], drawn[:end], volts[:end]
    if drawn[-1] == drawn[0] or volts[0] <= volts[-1]:
        raise Ambiguous(f"{name} holds no discharge: the voltage does not fall.")
    soc = (drawn[-1] - drawn) / (drawn[-1] - drawn[0])
    x, y = averaged(soc, volts)
    smooth = never_falling(y)
    if np.abs(smooth - y).max() > _LOG_NOISE:
        at = np.abs(soc - x[np.abs(smooth - y).argmax()]).argmin()
        raise Ambiguous(f"{name}, line {lines[at]}: the voltage is not that of a steady discharge.")
    x, y = thinned(x, smooth)
    notes.say(
        f"The discharge runs from full at {volts[0]:.3f} V to empty at {volts[-1]:.3f} V. Its "
        f"{len(volts):,} rows are reduced to {len(x)} points."
    )
    return x, y
