"""How the cells of the time columns become seconds."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from xbtwin_rtl.errors import InputError

from .headings import SECOND, Heading, Unit, quoted
from .layout import Layout
from .notes import Notes
from .options import Ambiguous, CaptureOptions, usage
from .rows import Field, Floats, Lines, number_field, read_rows
from .table import Table, listed
from .values import clock_times, date_format, dates, kind_of

_DAY = 86400.0
_TIME_OF_DAY = re.compile(
    r"((local|system|pc|real|utc) )?(time|clock)( of day)?|(uhr)?zeit|heure|hora|"
)


class Clock(NamedTuple):
    column: Heading
    #: Columns of smaller units that add to it, such as the fraction of the second.
    parts: tuple[Heading, ...] = ()


def read_timed(
    table: Table, clock: Clock, others: Sequence[Field], options: CaptureOptions, notes: Notes
) -> tuple[Lines, Floats, list[Floats]]:
    """Each row's line, its time in seconds from any origin, and its other fields."""
    parts = [number_field(table, part, options.decimal) for part in clock.parts]
    lines, time, values = _read_column(table, clock.column, [*parts, *others], options, notes)
    if parts:
        notes.say(f"The time also takes in {listed(list(clock.parts))}.")
        # From the first row, or a date in seconds since 1970 would blur the small parts.
        time = time - time[np.isfinite(time)][:1].sum()
    for part in clock.parts:
        time += values.pop(0) * (part.unit or SECOND).size
    return lines, time, values


def _read_column(
    table: Table, column: Heading, others: Sequence[Field], options: CaptureOptions, notes: Notes
) -> tuple[Lines, Floats, list[Floats]]:
    layout = table.layout
    kind = layout.kind(column)
    if kind is None:
        raise InputError(f"{table.name}: {column} holds no times. Name one that does.")
    if kind == "date":
        notes.say(f"Time is {column}, as dates.")
        return _read_dated(table, column, others, options, notes)
    if kind == "clock":
        notes.say(f"Time is {column}, as clock times.")
        clock = _clock_field(table, column)
        days = [h for h in layout.headings if _is_bare_date(layout, h)]
        if days and _TIME_OF_DAY.fullmatch(column.name):
            notes.say(f"The day is {days[0]}.")
            return _read_dated(table, days[0], others, options, notes, clock)
        lines, (time, *values) = read_rows(table, [clock, *others], notes)
        return lines, _past_midnight(time, lines, notes), values
    unit = _numeric_unit(table, column, notes)
    field = number_field(table, column, options.decimal)
    lines, (time, *values) = read_rows(table, [field, *others], notes)
    time *= unit.size
    return lines, time, values


def _numeric_unit(table: Table, column: Heading, notes: Notes) -> Unit:
    cells = table.layout.cells(column)
    signed = [cell for cell in cells if cell.startswith("+")]
    if table.layout.header_line is None and signed and cells[0][0].isdigit():
        raise InputError(
            f"{table.name}, {column}: {quoted(signed[0])} is a time relative to the row before. "
            "Write each time from the start."
        )
    if column.unit and column.unit.quantity == "time":
        notes.say(f"Time is {column}, in {column.unit_words}.")
        return column.unit
    # A spreadsheet counts its dates in days (this century's start at 36526), and twelve digits
    # are no count of seconds.
    serial = "date" in column.name or re.match(r"(3[6-9]|[45]\d)\d{3}\b", cells[0])
    digits = len(re.split(r"\D", cells[0])[0])
    likely = "d" if serial else "ns" if digits > 18 else "us" if digits > 15 else "ms"
    fix = usage("time_unit", "min" if column.odd_unit == "m" else likely)
    # A microcontroller that prints a whole number is counting milliseconds more often than not.
    counted = (table.frames or table.stamp) and all(map(str.isdecimal, cells))
    if column.unit or column.odd_unit or serial or digits >= 12 or (counted and digits != 10):
        raise Ambiguous(
            f"{table.name}: {column} starts at {quoted(cells[0])}, in no known unit of time.",
            f"Give the unit, such as {fix}.",
        )
    notes.warn(
        f"Time is {column}, which has no unit: read as seconds. If not, set {fix}, or "
        "sample_rate if it counts rows."
    )
    return SECOND


def _clock_field(table: Table, column: Heading) -> Field:
    lead = column.unit.size if column.unit and column.unit.size in (60, 3600) else None
    first = table.layout.cells(column)[0]
    if lead is None and re.fullmatch(r"\d+:\d+", first):
        raise Ambiguous(
            f"{table.name}, {column}: {quoted(first)} could be hours and minutes, or minutes and "
            "seconds.",
            f"Name its first field with {usage('time_unit', 'h')} or {usage('time_unit', 'min')}.",
        )
    return Field(column, partial(clock_times, lead=lead), "a clock time")


def _past_midnight(time: Floats, lines: Lines, notes: Notes) -> Floats:
    wraps = (time[:-1] >= _DAY - 3600) & (time[:-1] < _DAY) & (time[1:] < 3600)
    if wraps.any():
        notes.say(f"The clock passes midnight at line {lines[1:][wraps][0]}.")
        time[1:] += _DAY * np.cumsum(wraps)
    return time


def _is_bare_date(layout: Layout, column: Heading) -> bool:
    forms = [date_format(cell, day_first=True) for cell in layout.cells(column)]
    return layout.kind(column) == "date" and not any("%M" in form for form in forms if form)


def _read_dated(
    table: Table,
    column: Heading,
    others: Sequence[Field],
    options: CaptureOptions,
    notes: Notes,
    clock: Field | None = None,
) -> tuple[Lines, Floats, list[Floats]]:
    """Where 01/02 could be either way round, both are tried: it often makes no difference."""
    first = next(cell for cell in table.layout.cells(column) if kind_of(cell) == "date")
    either = options.day_first is None and date_format(first, True) != date_format(first, False)
    orders = [True, False] if either else [bool(options.day_first)]
    fields = [_date_field(column, first, day_first) for day_first in orders]
    # The column is checked as readable one way or the other; then one way must fit every row.
    checked = replace(fields[0], parse=lambda c: fields[0].parse(c).fill_null(fields[-1].parse(c)))
    readings = (
        [checked] + [replace(field, required=False) for field in fields] if either else fields
    )
    lines, values = read_rows(table, readings + ([clock] if clock else []) + list(others), notes)
    times, values = values[: len(readings)], values[len(readings) :]
    if either:
        missing = np.isnan(times[0])
        times = [time for time in times[1:] if np.array_equal(np.isnan(time), missing)]
        if not times or not np.allclose(times[0], times[-1], rtol=0, atol=1, equal_nan=True):
            raise Ambiguous(
                f"{table.name}, {column}: dates such as {quoted(first)} could have the day or the "
                "month first.",
                f"Say which with {usage('day_first', True)} or {usage('day_first', False)}.",
            )
    return lines, times[0] + values.pop(0) if clock else times[0], values


def _date_field(column: Heading, first: str, day_first: bool) -> Field:
    origin = dates(pl.Series([first]), day_first)[0] or 0
    return Field(column, lambda cells: (dates(cells, day_first) - origin) / 1e9, "a date")
