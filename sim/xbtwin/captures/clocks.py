"""Which column holds the time: of those that agree with each other, the finest."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from xbtwin_rtl.errors import InputError

from .headings import SECOND, Heading, Unit, find_unit, quoted
from .layout import Layout
from .notes import Notes
from .options import Ambiguous, CaptureOptions, usage
from .rows import Floats, Lines, number_field, read_rows
from .settings import stated_rate
from .stamps import STAMP_HEADING
from .table import Table, listed
from .timing import Clock, read_timed

_CUMULATIVE = re.compile(r"test|total|cumulative|elapsed")
_PARTIAL = re.compile(r"step|cycle|delta|interval|period|^dt$")
_FRACTION = re.compile(r"\b(frac|fraction|fractional|sub ?sec\w*)\b")
_UNITS = [unit for word in ("s", "ms", "us", "ns", "min", "h", "d") if (unit := find_unit(word))]
# Priorities, best first.
_TOTAL, _NUMBERS, _NAMED, _WALL_CLOCK, _UNNAMED, _PER_STEP = range(6)
_MOST_TRIED = 6


def time_columns(layout: Layout) -> list[Heading]:
    """Every column that may be the time, the likeliest first."""
    found = [
        column
        for column in layout.headings
        if (kind := layout.kind(column))
        and (column.quantity == "time" or kind != "number" or _FRACTION.search(column.name))
    ]
    first = layout.headings[0]
    unnamed = layout.header_line is None and layout.kind(first) and not first.quantity
    if not found and unnamed and len(layout.headings) > 1:
        return [first]
    return sorted(found, key=partial(_rank, layout))


def _rank(layout: Layout, column: Heading) -> int:
    """A cumulative time is best; a time that restarts with each step is the last resort."""
    kind = layout.kind(column)
    if _PARTIAL.search(column.name) or _FRACTION.search(column.name):
        return _PER_STEP
    if kind == "date" or column.text == STAMP_HEADING:
        return _WALL_CLOCK
    if _CUMULATIVE.search(column.name):
        return _TOTAL
    if column.named != "time" and kind == "number":
        return _UNNAMED
    return _NUMBERS if column.unit and kind == "number" else _NAMED


def choose_time(table: Table, options: CaptureOptions, notes: Notes) -> Clock | float:
    """The columns that give the time or, if the file gives that instead, the rows a second."""
    layout = table.layout
    found = time_columns(layout)
    if options.time_column is not None:
        column = table.column("time_column", options.time_column)
    elif increment := _increment(layout):
        return Clock(_in_unit(layout.headings[0]._replace(unit=increment), options))
    elif found:
        column = found[0]
    elif stated := stated_rate(layout):
        notes.say(f"The file has no time column, but it says {quoted(stated[1])}.")
        return stated[0]
    else:
        raise _no_time(table)
    column = _in_unit(column, options)
    others = [other for other in found if other.position != column.position][:_MOST_TRIED]
    if not others:
        return Clock(column)
    start = table.start()
    first = _try(start, column, others, options)
    # These options describe the first column, so no other may take its place.
    if first is None or (options.time_column, options.time_unit, options.run) != (None,) * 3:
        return first.clock if first else Clock(column)
    rest = [trial for other in others if (trial := _try(start, other, [column, *others], options))]
    return _finest(table, first, rest, options, notes)


def _no_time(table: Table) -> Ambiguous:
    layout = table.layout
    fix = "Give the rate of the rows with sample_rate (--sample-rate), in Hz"
    for column in layout.headings:
        plain = [float(cell) for cell in layout.cells(column) if re.fullmatch(r"-?\d+\.?\d*", cell)]
        if not column.quantity and plain[1:] and (np.diff(plain) > 0).all():
            option = usage("time_column", column.position + 1)
            fix += f", or if {column} is a time, name it with {option}"
            break
    return Ambiguous(
        f"{table.name} has no time column: {layout.headings[0]} is not named as a time.", f"{fix}."
    )


def _in_unit(column: Heading, options: CaptureOptions) -> Heading:
    if options.time_unit is None:
        return column
    unit = find_unit(options.time_unit)
    if unit is None or unit.quantity != "time":
        raise InputError(
            f"time_unit is {quoted(options.time_unit)}. Give s, ms, us, ns, min, h or d."
        )
    return column._replace(unit=unit, unit_source="", unit_column=None)


def _increment(layout: Layout) -> Unit | None:
    """Rigol numbers its rows, and gives their spacing under the heading Increment."""
    for column, cell in zip(layout.headings, layout.unit_row, strict=False):
        if column.name == "increment" and re.fullmatch(r"\+?\d*[.,]?\d+([eE][-+]?\d\d?)?", cell):
            size = float(cell.replace(",", "."))
            return Unit(f"steps of {size:g} s", "time", size)
    return None


class _Trial(NamedTuple):
    """One way to read the time, tried on the start of the file."""

    clock: Clock
    lines: Lines
    #: Seconds, or the bare numbers of a column with no unit.
    time: Floats
    unitless: bool = False

    @property
    def repeats(self) -> int:
        return int(np.count_nonzero(np.diff(self.time) == 0))

    @property
    def falls(self) -> bool:
        """Lone rows stamped zero do not count: they are dropped later."""
        return bool((np.diff(self.time[self.time != 0]) < 0).any())

    @property
    def even(self) -> bool:
        steps = np.diff(self.time)
        return bool(steps.max() <= 1.001 * steps.min())

    @property
    def resolution(self) -> float:
        """The largest round step of which every time is a multiple."""
        unit = self.clock.column.unit
        sizes = [unit.size] if unit else [86400, 60]
        sizes += [(unit.size if unit else 10) / 10**digits for digits in range(1, 11)]
        elapsed = self.time - self.time[0]
        whole = (s for s in sizes if np.abs(elapsed / s - np.round(elapsed / s)).max() < 1e-3)
        return next(whole, 0.0)

    @property
    def blur(self) -> float:
        """How far from the true time a row's time may be."""
        steps = np.diff(self.time)
        return (
            float(steps[steps > 0].min()) if self.repeats and steps.max() > 0 else self.resolution
        )

    def in_unit(self, unit: Unit, source: str) -> "_Trial":
        column = self.clock.column._replace(unit=unit, unit_source=source)
        return _Trial(self.clock._replace(column=column), self.lines, self.time * unit.size)


def _try(
    start: Table, column: Heading, others: list[Heading], options: CaptureOptions
) -> _Trial | None:
    """The column, joined to any that hold its smaller units. `None` if it cannot be read."""
    unitless = start.layout.kind(column) == "number" and not (column.unit or column.odd_unit)
    read = column._replace(unit=SECOND) if unitless else column
    try:
        lines, time, _ = read_timed(start, Clock(read), [], options, Notes())
    except InputError:
        return None
    known = np.isfinite(time)
    if np.count_nonzero(known) < 2:
        return None
    trial = _Trial(Clock(column), lines[known], time[known], unitless)
    smaller = [o for o in others if o != column and start.layout.kind(o) == "number"]
    whole = column.unit.size if column.unit and column.unit.size in (60, 3600) else 1.0
    for part in sorted(smaller, key=lambda other: -(other.unit or SECOND).size):
        if joined := _joined(start, trial, part, whole, options):
            trial, whole = joined, (part.unit or SECOND).size * (not _FRACTION.search(part.name))
    return trial


def _joined(
    start: Table, trial: _Trial, part: Heading, whole: float, options: CaptureOptions
) -> _Trial | None:
    """The trial with `part` added, if that counts within each `whole` seconds of it."""
    fraction, size = _FRACTION.search(part.name), (part.unit or SECOND).size
    if not whole or not (fraction or (size < whole and not _PARTIAL.search(part.name))):
        return None
    try:
        lines, (values,) = read_rows(start, [number_field(start, part, options.decimal)], Notes())
    except InputError:
        return None
    lines, mine, theirs = np.intersect1d(trial.lines, lines, return_indices=True)
    base, values = trial.time[mine], values[theirs] * size
    ticks = (base - base[:1]) / whole
    if len(lines) < 2 or not ((values >= 0) & (values < whole)).all():
        return None
    if np.abs(ticks - np.round(ticks)).max() > 1e-6:
        return None
    joined = _Trial(Clock(trial.clock.column, (*trial.clock.parts, part)), lines, base + values)
    # A count of milliseconds since the start is under a second too, in a short file. It does not
    # go back when the clock ticks.
    ticked = np.diff(base) > 0
    wraps = (np.diff(values)[ticked] <= 0).any()
    # A column with a name of its own, such as a latency, must show that it fills out the clock.
    fits = wraps and trial.repeats if part.name else wraps or not (trial.repeats and ticked.any())
    return joined if not joined.falls and (fraction or fits) else None


def _agree(a: _Trial, b: _Trial) -> bool:
    _, in_a, in_b = np.intersect1d(a.lines, b.lines, return_indices=True)
    if len(in_a) < 0.9 * len(a.lines):
        return False
    apart = a.time[in_a] - b.time[in_b]
    span = min(np.ptp(a.time), np.ptp(b.time))
    # A computer stamps a line when it gets to it, which may be some tens of milliseconds late.
    late = 0.1 * (STAMP_HEADING in (a.clock.column.text, b.clock.column.text))
    return bool(np.ptp(apart) <= 1.01 * (a.blur + b.blur) + 0.02 * span + late)


def _with_unit(table: Table, trial: _Trial, others: list[_Trial]) -> _Trial:
    """A column with no unit takes the one that makes it agree with a clock beside it."""
    for other in others if trial.unitless and not trial.falls else ():
        span = np.ptp(other.time)
        if other.unitless or other.falls or not span or not np.ptp(trial.time):
            continue
        source = f"to agree with {other.clock.column}"
        slack = other.blur if other.repeats else 0
        fitting = [u for u in _UNITS if abs(np.ptp(trial.time) * u.size - span) < slack + span / 4]
        if len(fitting) == 1:
            return trial.in_unit(fitting[0], source)
        if fitting and SECOND not in fitting:
            raise Ambiguous(
                f"{table.name}: {trial.clock.column} has no unit, and {other.clock.column} shows "
                "that it is not seconds.",
                f"Give the unit, such as {usage('time_unit', fitting[0].symbol)}.",
            )
    return trial


def _finest(
    table: Table, best: _Trial, others: list[_Trial], options: CaptureOptions, notes: Notes
) -> Clock:
    def priority(trial: _Trial) -> int:
        return _rank(table.layout, trial.clock.column)

    best = first = _with_unit(table, best, others)
    reason, rivals = "", []
    for other in others:
        column = other.clock.column
        if column in best.clock.parts or _FRACTION.search(column.name) or not np.ptp(other.time):
            continue
        other = _with_unit(table, other, [best]) if not best.repeats else other
        if best.falls and not other.falls and priority(other) < _PER_STEP:
            if not options.drop_backward and _restarts(best, other):
                best, reason = other, "runs backwards"
        elif other.falls or not _agree(best, other):
            rivals += [column] * (priority(other) == priority(first) and not other.falls)
        elif other.repeats < best.repeats:
            best, reason = other, "is coarser"
        elif other.repeats > best.repeats or other.unitless or column.text == STAMP_HEADING:
            continue
        elif best.clock.column.text == STAMP_HEADING and priority(other) < _PER_STEP:
            best, reason = other, "only says when each line arrived"
        elif 5 * other.resolution < best.resolution and not best.even:
            best, reason = other, "is coarser"
    if reason:
        notes.say(f"The time in {first.clock.column} {reason}, so it is not used.")
    if rivals:
        option = usage("time_column", rivals[0].text or rivals[0].position + 1)
        notes.warn(f"The time could also be {listed(rivals, 'or')}: choose with {option}.")
    return best.clock


def _restarts(stepwise: _Trial, steady: _Trial) -> bool:
    """Whether both count the same seconds between the restarts of the first."""
    _, in_a, in_b = np.intersect1d(stepwise.lines, steady.lines, return_indices=True)
    steps, others = np.diff(stepwise.time[in_a]), np.diff(steady.time[in_b])
    counted = float(steps[steps >= 0].sum())
    return (
        4 * steady.repeats <= len(steps) and abs(others[steps >= 0].sum() - counted) <= counted / 4
    )
