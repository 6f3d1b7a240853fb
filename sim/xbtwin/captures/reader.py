"""From a table to a load: the steps of reading a current capture, in order."""

from dataclasses import replace
from os import PathLike

import numpy as np

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .capture import integral
from .current import amperes_per_unit, choose_current, cycler_marks, cycler_sign
from .layout import SEPARATORS
from .notes import Notes, count
from .options import Ambiguous, CaptureOptions, spell
from .order import complete_rows, forward_rows, note_spacing
from .rows import Floats, number_field, read_rows
from .table import Table, open_table
from .timing import choose_time, read_timed, time_columns


def read_samples(
    path: str | PathLike[str], options: CaptureOptions, notes: Notes
) -> tuple[Floats, Floats]:
    """Seconds from the first sample, and amperes with discharge positive."""
    table = open_table(path, options.sheet, "current")
    layout = table.layout
    notes.say(_describe(table))
    clock = None if options.sample_rate else choose_time(table, options, notes)
    column = choose_current(table, clock, options)
    size = amperes_per_unit(table, column, options.scale, notes)
    fields = [number_field(table, column, options.decimal)]
    marks = cycler_marks(layout, column) if options.invert is None else 0
    if marks and (volts := [h for h in layout.headings if h.quantity == "voltage"]):
        fields.append(replace(number_field(table, volts[0], options.decimal), required=False))

    if clock:
        lines, time, values = read_timed(table, clock, fields, options, notes)
    else:
        assert options.sample_rate
        lines, values = read_rows(table, fields, notes)
        time = np.arange(len(lines)) / options.sample_rate
        ignored = "".join(f"; {unused} is ignored" for unused in time_columns(layout)[:1])
        notes.say(f"Time counts the rows at {format_si(options.sample_rate, 'Hz')}{ignored}.")

    keep = complete_rows(table.name, lines, {str(clock): time, str(column): values[0]}, notes)
    if not keep.all():
        lines, time, values = lines[keep], time[keep], [each[keep] for each in values]
    keep, stray = forward_rows(table.name, lines, time, options, notes)
    if not keep.all():
        lost = np.abs(values[0][stray]).max(initial=0)
        lines, time, values = lines[keep], time[keep], [each[keep] for each in values]
        if lost > 1.01 * np.abs(values[0]).max():
            notes.warn(f"A dropped row holds the peak, {format_si(lost * abs(size), 'A')}.")
    time -= time[0]
    if time[-1] == 0:
        raise Ambiguous(
            f"{table.name}: the time never moves on from line {lines[0]}.",
            f"Give the rate of the rows with {spell('sample_rate', '100 kHz')}.",
        )
    note_spacing(lines, time, notes)

    current = values[0]
    if not float(max(current.max(), -current.min())) * abs(size) < 1e30:
        raise InputError(f"scale is {options.scale:g}, which is too large for {table.name}.")
    negative = current.min() < 0 and integral(time, current) < 0
    if options.invert is None and size < 0:
        notes.say("The sign is inverted by the negative scale.")
    elif marks > 1 or (marks and negative):
        size *= cycler_sign(table.name, current, values[1] if values[1:] else None, notes)
    elif options.invert:
        size = -size
        notes.say("The sign is inverted, as asked: discharge is negative in the file.")
    elif options.invert is None and negative:
        notes.warn(
            "Positive is taken as discharge, so on balance this capture charges the cell. If "
            f"discharge is negative in the file, set {spell('invert', True)}."
        )
    else:
        notes.say("The sign is kept: positive is discharge.")
    current *= size
    current += 0.0  # no negative zeros
    return time, current


def _describe(table: Table) -> str:
    layout = table.layout
    source = f'Sheet "{table.sheet}" has' if table.sheet else "The file has"
    columns = count(len(layout.headings), "column")
    if not table.sheet and len(layout.headings) > 1:
        columns += f" separated by {SEPARATORS[layout.separator]}"
    header = f"headings on line {layout.header_line}" if layout.header_line else "no headings"
    return f"{source} {columns}, {header} and rows from line {layout.skip + 1}."
