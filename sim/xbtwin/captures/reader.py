"""From a table to a load: the steps of reading a capture, in order."""

from collections.abc import Callable
from os import PathLike
from typing import NamedTuple

import numpy as np

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .clocks import choose_time, time_columns
from .current import amperes_per_unit, choose_load, is_power, watts_per_unit
from .headings import Heading
from .layout import SEPARATORS
from .notes import Notes, count
from .options import CaptureOptions
from .order import check_rounding, complete_rows, forward_rows, note_gaps
from .rows import Field, Floats, Lines, number_field, read_rows
from .sign import (
    cycler_marks,
    in_volts,
    sign_from_habit,
    sign_from_state,
    sign_from_voltage,
    state_field,
    voltage_field,
)
from .table import Table, open_table
from .timing import Clock, read_timed

Fields = dict[str, Field]


class Samples(NamedTuple):
    #: Seconds from the first sample.
    time: Floats
    #: Amperes or watts, discharge positive.
    load: Floats
    is_power: bool
    #: Any further columns that were asked for, in the file's own units, and their headings.
    others: dict[str, tuple[Heading, Floats]]


def read_samples(
    path: str | PathLike[str],
    options: CaptureOptions,
    notes: Notes,
    further: Callable[[Table, Heading], Fields] | None = None,
) -> Samples:
    """`further` picks more columns to read, given the table and the load's column."""
    table = open_table(path, options.sheet, "current")
    notes.say(table.about or _describe(table))
    for doubt in table.doubts:
        notes.warn(doubt)
    clock = options.sample_rate or choose_time(table, options, notes)
    column = choose_load(table, clock.column if isinstance(clock, Clock) else None, options)
    if power := is_power(column, options):
        size = watts_per_unit(table, column, options.power_scale, notes)
    else:
        size = amperes_per_unit(table, column, options.scale, notes)
    fields = {"load": number_field(table, column, options.decimal)}
    if state := state_field(table.layout):
        fields["state"] = state
    if options.invert is None and (voltage := voltage_field(table, column, options.decimal)):
        fields["voltage"] = voltage
    asked = further(table, column) if further else {}
    fields |= asked

    lines, time, values = _read_in_order(table, clock, fields, options, notes)
    load = values["load"]
    time -= time[0]
    check_rounding(table.name, lines, time, load, notes)
    note_gaps(lines, time, notes)
    if not float(max(load.max(), -load.min())) * abs(size) < 1e30:
        raise InputError(f"The scale is too large for {table.name}. Check its unit.")
    load *= size
    if options.invert is None and size < 0:
        notes.say("The sign is inverted by the negative scale.")
    else:
        _settle_sign(table, fields, time, values, options, notes)
    load += 0.0  # no negative zeros
    return Samples(time, load, power, {key: (asked[key].column, values[key]) for key in asked})


def _read_in_order(
    table: Table, clock: Clock | float, fields: Fields, options: CaptureOptions, notes: Notes
) -> tuple[Lines, Floats, dict[str, Floats]]:
    """The complete rows of one run, along which time never falls."""
    if isinstance(clock, Clock):
        lines, time, columns = read_timed(table, clock, list(fields.values()), options, notes)
    else:
        lines, columns = read_rows(table, list(fields.values()), notes)
        time = np.arange(len(lines)) / clock
        ignored = "".join(f"; {unused} is ignored" for unused in time_columns(table.layout)[:1])
        notes.say(f"Time counts the rows at {format_si(clock, 'Hz')}{ignored}.")
    needed = {str(clock.column): time} if isinstance(clock, Clock) else {}
    needed |= {
        str(f.column): c for f, c in zip(fields.values(), columns, strict=True) if f.required
    }
    keep = complete_rows(table.name, lines, needed, notes)
    del needed
    if not keep.all():
        lines, time, columns = lines[keep], time[keep], [each[keep] for each in columns]
    keep, stray = forward_rows(table.name, lines, time, options, notes)
    if not keep.all():
        lost = np.abs(columns[0][stray]).max(initial=0)
        lines, time, columns = lines[keep], time[keep], [each[keep] for each in columns]
        if lost > 1.01 * np.abs(columns[0]).max():
            unit = fields["load"].column.unit
            notes.warn(
                f"A dropped row holds the peak, {lost:g}{f' {unit.symbol}' if unit else ''}."
            )
    return lines, time, dict(zip(fields, columns, strict=True))


def _settle_sign(
    table: Table,
    fields: Fields,
    time: Floats,
    values: dict[str, Floats],
    options: CaptureOptions,
    notes: Notes,
) -> None:
    """Makes discharge positive in the load's values, and says what decided it."""
    load, state = values["load"], values.get("state")
    if options.invert is not None:
        if state is not None and (state * load).min() < 0 < (state * load).max():
            notes.warn(
                f"The sign disagrees with {fields['state'].column} in some rows. To take each "
                "row's sign from that column, leave out invert."
            )
        load *= -1 if options.invert else 1
        notes.say(
            "The sign is inverted, as asked: discharge is negative in the file."
            if options.invert
            else "The sign is kept: positive is discharge."
        )
        return
    if state is not None and sign_from_state(fields["state"].column, state, load, notes):
        return
    marks = cycler_marks(table.layout, fields["load"].column)
    if voltage := fields.get("voltage"):
        volts = in_volts(voltage.column, values["voltage"])
        if sign_from_voltage(table, voltage.column, volts, load, marks > 1, notes):
            return
    sign_from_habit(marks, time, load, notes)


def _describe(table: Table) -> str:
    layout = table.layout
    source = f'Sheet "{table.sheet}" has' if table.sheet else "The file has"
    columns = count(layout.width, "column")
    if not table.sheet and layout.width > 1:
        columns += f" separated by {SEPARATORS[layout.separator]}"
    columns += " after a time stamp" * bool(table.stamp)
    header = f"headings on line {layout.header_line}" if layout.header_line else "no headings"
    return f"{source} {columns}, {header} and rows from line {layout.skip + 1}."
