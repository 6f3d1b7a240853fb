"""Putting rows in order of time: missing values, stray stamps, several runs and gaps."""

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from .notes import Notes, count
from .options import Ambiguous, CaptureOptions, usage
from .rows import Floats, Lines

Mask = NDArray[np.bool_]


def complete_rows(name: str, lines: Lines, columns: dict[str, Floats], notes: Notes) -> Mask:
    """The rows that have a value in every one of these columns."""
    keep = np.ones(len(lines), bool)
    for column, values in columns.items():
        missing = np.isnan(values) & keep
        if missing.any():
            keep &= ~missing
            if not keep.any():
                raise InputError(f"{name}: {column} has no values. Export the measurement again.")
            notes.warn(f"Dropped {_rows(lines[missing])}: {column} has no value there.")
    if (rows := int(np.count_nonzero(keep))) < 2:
        raise InputError(f"{name} has {count(rows, 'complete row')}. It needs at least 2.")
    return keep


def forward_rows(
    name: str, lines: Lines, time: Floats, options: CaptureOptions, notes: Notes
) -> tuple[Mask, Mask]:
    """The rows of the one run to use, along which time never falls, and the rows dropped."""
    stray = np.zeros(len(time), bool)
    if options.drop_backward is not False:
        # Some cyclers stamp the first row of a step with zero, then carry on where they were.
        stray[1:-1] = (time[1:-1] == 0) & (time[:-2] > 0) & (time[2:] > time[:-2])
    keep = ~stray
    if options.run is not None or not options.drop_backward:
        keep = _one_run(name, lines, time, keep, options)
    if options.run is not None:
        first, last = lines[keep][[0, -1]]
        notes.say(f"Run {options.run} is lines {first} to {last}.")
        stray &= (lines > first) & (lines < last)
    if options.drop_backward:
        stray |= keep & (time < np.maximum.accumulate(np.where(keep, time, -np.inf)))
        keep &= ~stray
    if stray.any():
        notes.warn(
            f"Dropped {_rows(lines[stray])}: time runs backwards there."
            + ("" if options.drop_backward else f" To refuse, set {usage('drop_backward', False)}.")
        )
    return keep, stray


def _one_run(name: str, lines: Lines, time: Floats, keep: Mask, options: CaptureOptions) -> Mask:
    if not keep.all():
        lines, time = lines[keep], time[keep]
    falls = 1 + np.flatnonzero(time[1:] < time[:-1])
    # A run goes back to about the first row's time, and its second row has not caught up.
    restarts = falls[time[falls] - time[0] <= 0.2 * (time[falls - 1] - time[0])]
    restarts = restarts[restarts < len(time) - 1]
    restarts = restarts[time[restarts + 1] <= time[restarts - 1]]
    bounds = [0, *restarts, len(time)]
    if options.run is None and len(restarts) and len(restarts) == len(falls):
        raise Ambiguous(
            f"{name} holds {len(bounds) - 1} runs: time starts again at line {lines[falls[0]]}.",
            f"Choose one with {usage('run', 1)}. If this is a time for each step, name the "
            "cumulative one with time_column (--time-column); if it is no time at all, give "
            "sample_rate (--sample-rate).",
        )
    if options.run is not None:
        if options.run >= len(bounds):
            raise InputError(
                f"run is {options.run}, but {name} has {count(len(bounds) - 1, 'run')}."
            )
        start, end = bounds[options.run - 1 : options.run + 1]
        falls = falls[(falls > start) & (falls < end)]
        chosen = np.zeros_like(keep)
        chosen[np.flatnonzero(keep)[start:end]] = True
        keep = chosen
    if len(falls) and not options.drop_backward:
        at = falls[0]
        raise Ambiguous(
            f"{name}, line {lines[at]}: time runs backwards, from {time[at - 1]:.12g} s to "
            f"{time[at]:.12g} s.",
            f"Drop such rows with {usage('drop_backward', True)}. If the column is not the time, "
            "give time_column (--time-column) or sample_rate (--sample-rate).",
        )
    return keep


def check_rounding(name: str, lines: Lines, time: Floats, values: Floats, notes: Notes) -> None:
    """Refuse stamps so coarse that samples would last no time: a burst among them would vanish.

    Two rows with one time are a step, and a file may be drawn all in steps.
    """
    repeated = time[1:] == time[:-1]
    repeats = np.count_nonzero(repeated)
    if not repeats:
        return
    inside = repeated[1:] & repeated[:-1]
    moves = np.diff(time)[~repeated]
    common = 4 * repeats > len(repeated)
    rounded = not len(moves) or int(inside.sum()) > max(1, len(time) / 10)
    if common and repeats > 2 and not rounded and moves.max() < 1.01 * moves.min():
        changes = values[1:] != values[:-1]
        levels = len(np.unique(values[:10_000])) <= min(len(values), 10_000) / 2
        rounded = not (changes[repeated].all() and (levels or not changes[~repeated].any()))
    sizes = np.abs(values)
    lasting = max(sizes[0], sizes[-1], sizes[1:-1].max(initial=0, where=~inside))
    hidden = inside & (sizes[1:-1] > 1.05 * lasting)
    where = _rows(lines[1:][repeated])
    if rounded or np.count_nonzero(hidden) > 1:
        problem = f"the time repeats in {where}, so those samples would last no time"
        if not len(moves):
            problem = f"the time never moves on from line {lines[0]}"
        raise Ambiguous(
            f"{name}: {problem}.",
            f"If the rows are evenly spaced, give their rate with {_rate_option(time)}. "
            "Otherwise export the time with more digits.",
        )
    if common or hidden.any():
        peak = " One of them holds the peak." * bool(hidden.any())
        notes.warn(
            f"The time repeats in {where}: each is kept, as a step that takes no time.{peak}"
        )
    else:
        notes.say(f"The time repeats in {where}: each is kept, as a step.")


def _rate_option(time: Floats) -> str:
    """The rows between the first and the last tick of a coarse clock show their rate."""
    ticks = np.flatnonzero(np.diff(time))
    between = np.diff(ticks) / np.diff(time[ticks + 1])
    if not len(between) or np.median(between) < between.mean() / 2:
        return "sample_rate (--sample-rate)"
    rate = (ticks[-1] - ticks[0]) / (time[ticks[-1] + 1] - time[ticks[0] + 1])
    return usage("sample_rate", format_si(float(rate), "Hz"))


def note_gaps(lines: Lines, time: Floats, notes: Notes) -> None:
    """Say where an evenly sampled capture has lost samples."""
    steps = np.diff(time)
    usual = float(np.median(steps[:: 1 + len(steps) // 100_000]))
    gaps = steps > 1.5 * usual
    if usual and gaps.any() and np.mean((steps > 0.9 * usual) & (steps < 1.1 * usual)) >= 0.6:
        notes.warn(
            f"The {format_si(usual, 's')} spacing has {count(gaps.sum(), 'gap')}, the longest "
            f"{format_si(steps.max(), 's')} before line {lines[1 + steps.argmax()]}. A straight "
            "line bridges each gap, and a peak inside one is not seen."
        )


def _rows(lines: Lines) -> str:
    return f"{count(len(lines), 'row')}, {'first ' * (len(lines) > 1)}at line {lines[0]}"
