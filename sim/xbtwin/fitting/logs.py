"""A cycler's log as the fit needs it: current, voltage, charge drawn and one temperature."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from ..captures.current import columns_of
from ..captures.headings import Heading
from ..captures.notes import Notes
from ..captures.options import Ambiguous, CaptureOptions
from ..captures.reader import Fields, read_samples
from ..captures.rows import Floats, number_field
from ..captures.sign import in_volts, voltage_field
from ..captures.table import Table, open_table

Mask = NDArray[np.bool_]
#: Seconds without current, after which the voltage counts as a rest voltage.
SETTLED = 300.0
_AIR = re.compile(r"amb|chamber|env|air|room|set")


@dataclass(frozen=True, eq=False)
class Log:
    #: The file's path.
    name: str
    time: Floats
    #: Discharge is positive.
    current: Floats
    voltage: Floats
    #: Coulombs that left the cell between each row and the next, though no current was logged.
    unlogged: Floats
    #: °C, or `None` if neither the file nor the user gives one.
    temperature: float | None
    #: What the user should check.
    warnings: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return label_of(self.name)

    @cached_property
    def resting(self) -> Mask:
        return np.abs(self.current) <= 0.004 * np.abs(self.current).max()

    @cached_property
    def steps(self) -> Mask:
        """For each interval between rows, whether the current jumps in it."""
        sizes = np.abs(self.current)
        return np.abs(np.diff(self.current)) > np.maximum(
            0.2 * np.maximum(sizes[1:], sizes[:-1]), 0.005 * sizes.max()
        )

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The current at the start and at the end of each interval.

        It runs in a straight line, except where a cycler logs densely on one side of a step only:
        the step then lies next to the dense side.
        """
        spans = np.diff(self.time)
        moving = spans[spans > 0]
        at = np.cumsum(spans > 0) - 1
        before, after = moving[np.maximum(at - 1, 0)], moving[np.minimum(at + 1, len(moving) - 1)]
        late = self.steps & (spans > 3 * after) & (after < before)
        early = self.steps & (spans > 3 * before) & (before < after)
        first, last = self.current[:-1], self.current[1:]
        return np.where(early, last, first), np.where(late, first, last)

    @cached_property
    def drawn(self) -> Floats:
        """Coulombs taken from the cell since the first row."""
        flows = (self.ends[0] + self.ends[1]) / 2 * np.diff(self.time)
        return np.r_[0, np.cumsum(flows + self.unlogged)]

    @cached_property
    def bursts(self) -> NDArray[np.int_]:
        """For each row, the number of its load. A load's rows include the rest after it."""
        return np.cumsum(np.r_[0, self.resting[:-1] & ~self.resting[1:]])

    def since(self, events: Mask) -> Floats:
        """For each row, the seconds since the start of the last interval marked in `events`."""
        starts = np.maximum.accumulate(np.where(events, self.time[:-1], self.time[0]))
        return self.time - np.r_[self.time[0], starts]

    @cached_property
    def settled(self) -> Mask:
        """The rows of a long rest, or of the rest that the log starts with."""
        idle = self.since(~self.resting[:-1]) >= SETTLED
        return self.resting & (idle | (np.cumsum(~self.resting) == 0))

    @cached_property
    def has_rests(self) -> bool:
        """Whether the cell rests at several states of charge, as in a pulse test."""
        places = self.drawn[self.settled] / max(np.ptp(self.drawn), 1e-30)
        return len(np.unique(np.round(20 * places))) > 3

    @cached_property
    def is_slow(self) -> bool:
        """Whether it discharges so slowly that its voltage is close to the rest voltage."""
        return not self.has_rests and self.current.max() <= np.ptp(self.drawn) / (6 * 3600)


def label_of(path: str) -> str:
    """The file's own name, safe to print."""
    return "".join(letter if letter.isprintable() else "?" for letter in Path(path).name)


def read_log(
    path: str | PathLike[str], temperature: float | None = None, current: float | None = None
) -> Log:
    """`current` is the steady discharge of a log that has only time and voltage."""
    notes, name = Notes(), str(path)
    table = open_table(path, None, "voltage")
    steady = not any(h.quantity == "current" for h in table.layout.headings)
    if steady and current is None:
        raise InputError(
            f"{name} has no current column. If it is one discharge at a steady current, give that "
            "current with `current`. Otherwise export the current too."
        )
    try:
        # The reader's load is then the voltage itself, read for its times and its rows.
        options = CaptureOptions()
        if steady:
            options = CaptureOptions(column=_voltage_of(table).position + 1, scale=1, invert=False)
        samples = read_samples(path, options, notes, _further)
    except Ambiguous as error:
        raise InputError(
            f"{error.problem} Save one test in the file, with headings such as "
            '"Time (s)", "Current (A)" and "Voltage (V)". xbtwin profile shows how a file is read.'
        ) from None
    volts = in_volts(*samples.others["volts"])
    known = np.isfinite(volts)
    if np.count_nonzero(known) < 10:
        raise InputError(f"{name} has fewer than 10 rows with a voltage. Log a longer test.")
    if not known.all():
        notes.warn(f"Left out {np.count_nonzero(~known):,} rows that have no voltage.")
    time, amperes, volts = samples.time[known], samples.load[known], volts[known]
    others = {key: (column, values[known]) for key, (column, values) in samples.others.items()}
    if not 0.5 < volts.min() <= volts.max() < 5.5:
        raise InputError(
            f"{name}: the voltage runs from {volts.min():g} V to {volts.max():g} V, which is not "
            "one cell's. Check the unit in its heading, and remove any rows with no cell connected."
        )
    if steady:
        amperes = _steady_current(volts, current or 0.0, notes)
    if amperes.max() <= 0 or time[-1] == time[0]:
        raise InputError(f"{name} holds no discharge. Give a log in which the cell is discharged.")
    log = Log(name, time, amperes, volts, np.zeros(len(time) - 1), temperature)
    counters = [entry for key, entry in others.items() if key.startswith("counter")]
    log = replace(log, unlogged=_unlogged(log, counters))
    if temperature is None and "celsius" in others:
        log = replace(log, temperature=_temperature(log, *others["celsius"], notes))
    # A cycler's uneven rows are expected, and the reader's options are not the fit's.
    kept = [w for w in notes.warnings if not re.search("spacing has|time repeats", w)]
    return replace(
        log, warnings=tuple(re.split(r" (?:To|If|Else) [^.]*\bset ", w)[0] for w in kept)
    )


def _voltage_of(table: Table) -> Heading:
    headings = table.layout.headings
    if field := voltage_field(table, headings[0], None):
        return field.column
    if table.layout.header_line is None and len(headings) == 2:
        return headings[1]
    raise InputError(
        f'{table.name} has no voltage column. Export the cell\'s voltage too, as "Voltage (V)".'
    )


def _further(table: Table, load: Heading) -> Fields:
    layout = table.layout
    columns = {"volts": _voltage_of(table)}
    numeric = [column for column in layout.headings if layout.kind(column) == "number"]
    celsius = [
        h for h in columns_of(layout, "temperature") if h in numeric and "/" not in h.odd_unit
    ]
    if celsius:
        columns["celsius"] = min(celsius, key=lambda column: bool(_AIR.search(column.name)))
    counters = [h for h in numeric if h.quantity == "charge" and "/g" not in h.text]
    columns |= {f"counter {i}": column for i, column in enumerate(counters[:4])}
    return {
        key: replace(number_field(table, column, None), required=False)
        for key, column in columns.items()
    }


def _steady_current(volts: Floats, current: float, notes: Notes) -> Floats:
    amperes = np.full(len(volts), current)
    # A first row taken before the load came on stands well above the next few.
    if volts[0] - volts[1] > max(0.002, 2 * (volts[1] - volts[2])):
        amperes[0] = 0
    if volts[-1] > volts.min() + 0.02:
        amperes[1 + volts.argmin() :] = 0
        notes.warn("The rows after the lowest voltage are taken as a rest.")
    return amperes


def _unlogged(log: Log, counters: list[tuple[Heading, Floats]]) -> Floats:
    """Charge that a cycler's own counter shows between two rows at rest."""
    quiet = log.resting[1:] & log.resting[:-1]
    flows = np.diff(log.drawn)
    least = 0.02 * np.abs(log.current).max() * np.minimum(np.diff(log.time), 60)
    for column, values in counters:
        moves = np.nan_to_num(np.diff(values)) * (column.unit.size if column.unit else 1)
        # A counter that goes to zero has been reset for the next step.
        moves[values[1:] == 0] = 0
        during = ~quiet & (flows > 0) & (np.abs(moves) <= 3 * flows + 1)
        ratio = moves[during].sum() / max(flows[during].sum(), 1e-30)
        if 0.8 < abs(ratio) < 1.25:
            possible = np.abs(moves) <= np.abs(log.current).max() * np.diff(log.time) * 10
            jumps = quiet & possible & (np.abs(moves - np.sign(ratio) * flows) > least + 1)
            return np.where(jumps, np.sign(ratio) * moves - flows, 0)
    last_flow = log.current[np.maximum.accumulate(np.arange(len(log.time)) * ~log.resting)]
    if (lost := quiet & (np.diff(log.voltage) < -0.03) & (last_flow[:-1] > 0)).any():
        at = int(lost.argmax())
        raise InputError(
            f"{log.name}: the rest voltage falls from {log.voltage[at]:.3f} V to "
            f"{log.voltage[at + 1]:.3f} V at {format_si(log.time[at], 's')}, with no current "
            "logged. Export the whole test, or add the cycler's count of charge, in Ah."
        )
    return np.zeros(len(flows))


def _temperature(log: Log, column: Heading, values: Floats, notes: Notes) -> float | None:
    """That of the cell at rest, which is that of the air around it."""
    unit = column.odd_unit.strip("°")
    celsius = (values - 32) / 1.8 if unit in ("f", "degf") else values - 273.15 * (unit == "k")
    known = (celsius > -60) & (celsius < 100)
    if not known.any():
        return None
    rests = known & log.settled
    rested = np.diff(log.time)[rests[1:]].sum() > log.time[-1] / 5
    usual = float(np.median(celsius[rests] if rested else celsius[known][:10]))
    low, high = np.percentile(celsius[known], [2, 98])
    if max(high - usual, usual - low) > 5:
        notes.warn(
            f"The temperature runs from {low:.0f} °C to {high:.0f} °C. The model has no heating of "
            f"its own, so the whole log counts as {usual:.0f} °C."
        )
    return usual
