"""Choosing what to jump over: a common period of the loads, or an element's own cycle."""

import math
from typing import Annotated

from ...solver.circuit import NEVER, Circuit
from ...solver.jit import compiled, subroutine
from ..loop import TICKS_PER_CYCLE
from .drift import WINDOWS

_MOST_PERIODS = 8
#: After the patterns with a fixed period come one element's own cycle, and the last resort: a
#: window that is long enough to average whatever several self-timed elements do together.
CYCLE, AVERAGE = _MOST_PERIODS, _MOST_PERIODS + 1
NONE = -1
#: A pattern is worth recording if it will repeat this often.
_LEAST_REPEATS = 12
#: The steps in the first window of an average, and the steps left that make one worth trying.
_FIRST_SURVEY, _WORTH_AVERAGING = 2000, 400_000
#: An average's first leap, in periods.
_FIRST_STRIDE = 16
_MOST_WINDOW = 4096


class Pattern:
    """Something that repeats, and how jumps over it have gone."""

    #: In ticks. For the self-timed pattern, that of its last cycle.
    period: int
    #: How many of its periods or cycles make a window, when elements time themselves.
    window: int
    windows_tried: int
    #: The most periods to try next, and a time by which something is known to change.
    stride: int
    barrier: int
    #: See `drift.add_feedback`.
    feedback: float
    #: After so many failures in a row, it is left alone from `paused` until `resume`.
    failures: int
    paused: int
    resume: int


class Patterns:
    count: int
    #: A checksum of the periods that `each` was made from.
    made_from: int
    #: The bit of the element whose cycle is `each[CYCLE]`, and when each bit last restarted.
    element: int
    #: The next average's window is the time that so many steps take, counted from these.
    survey: int
    survey_step: int
    survey_tick: int
    restarted: int
    restarted_at: Annotated[list[int], 64]
    each: Annotated[list[Pattern], AVERAGE + 1]


@compiled
def renew(pattern: Pattern, period: int) -> None:
    pattern.period, pattern.window, pattern.stride, pattern.barrier = period, 1, NEVER, NEVER
    pattern.failures, pattern.resume, pattern.feedback = 0, 0, 0.0
    pattern.windows_tried = 0


@compiled
def start_afresh(c: Circuit, patterns: Patterns, steps: int) -> None:
    patterns.survey, patterns.survey_step, patterns.survey_tick = _FIRST_SURVEY, steps, c.tick
    for index in range(AVERAGE + 1):
        renew(patterns.each[index], patterns.each[index].period)


@compiled
def survey_due(patterns: Patterns, steps: int) -> bool:
    return (
        steps >= patterns.survey_step + patterns.survey
        and patterns.restarted > patterns.survey_tick
    )


@compiled
def plan_average(c: Circuit, patterns: Patterns, steps: int, end: int) -> bool:
    """Whether shorter jumps leave so much work before `end` that an average is worth trying."""
    span, taken = max(c.tick - patterns.survey_tick, 1), steps - patterns.survey_step
    patterns.survey_step, patterns.survey_tick = steps, c.tick
    window = span = max(lengthened(span, patterns.survey / taken), 1)
    for index in range(patterns.count):
        period = patterns.each[index].period
        if period // 4 <= span:
            window = (span + period - 1) // period * period
    renew(patterns.each[AVERAGE], window)
    patterns.each[AVERAGE].stride = _FIRST_STRIDE
    left = (end - c.tick) / span * patterns.survey
    return left > _WORTH_AVERAGING and window <= (end - c.tick) // (WINDOWS * _LEAST_REPEATS)


@compiled
def lengthened(period: int, factor: float) -> int:
    """The product, kept far from overflow."""
    return int(min(float(period) * factor, NEVER / 4))


@compiled
def back_off(c: Circuit, pattern: Pattern) -> None:
    """Wait longer after each failure, and start at another point of the period."""
    pattern.failures = min(pattern.failures + 1, 12)
    periods = (1 << pattern.failures) // 4 * pattern.window
    pause(c, pattern, lengthened(pattern.period, float(periods)))


@compiled
def pause(c: Circuit, pattern: Pattern, ticks: int) -> None:
    pattern.paused, pattern.resume = c.tick, c.tick + ticks + 1


@compiled
def rewind(c: Circuit, patterns: Patterns) -> None:
    """Time has gone back to before a leap. Forget the pauses that began at its far end."""
    for index in range(AVERAGE + 1):
        pattern = patterns.each[index]
        if pattern.paused > c.tick:
            pattern.paused = pattern.resume = 0


@compiled
def try_another_window(pattern: Pattern) -> None:
    """Too short a window is noisy, and too long a one is coarse. Each size gets the same work."""
    pattern.windows_tried, pattern.window = pattern.windows_tried + 1, 1
    while pattern.windows_tried % (4 * pattern.window) == 0 and pattern.window < _MOST_WINDOW:
        pattern.window *= 4


@compiled
def note_restart(c: Circuit, patterns: Patterns) -> None:
    bit = 0
    while not c.restarted >> bit & 1:
        bit += 1
    before, patterns.restarted_at[bit] = patterns.restarted_at[bit], c.tick
    patterns.element, patterns.restarted = 1 << bit, c.tick
    if 0 < before < c.tick:
        patterns.each[CYCLE].period = c.tick - before


@compiled
def _established(c: Circuit, index: int) -> bool:
    """A load that keeps restarting never completes its own period."""
    return c.tick - c.rhythms[index].origin >= c.rhythms[index].period


@compiled
def list_periods(c: Circuit, patterns: Patterns) -> None:
    """The common periods of the fastest load, of the fastest two and so on, and of the clock."""
    checksum = 0
    for index in range(c.rhythm_count):
        if _established(c, index):
            checksum = checksum * 1_000_003 + c.rhythms[index].period
    if checksum == patterns.made_from:
        return
    patterns.made_from, patterns.count, common = checksum, 0, 1
    while patterns.count < _MOST_PERIODS:
        period = NEVER
        for index in range(c.rhythm_count):
            if _established(c, index) and common % c.rhythms[index].period:
                period = min(period, c.rhythms[index].period)
        if period == NEVER and common > 1 and common % TICKS_PER_CYCLE:
            period = TICKS_PER_CYCLE
        factor = period // math.gcd(common, period)
        if factor >= NEVER // _LEAST_REPEATS // common:
            return
        common *= factor
        renew(patterns.each[patterns.count], common)
        patterns.count += 1


@subroutine
def next_foreign_edge(c: Circuit, period: int, since: int, averaged: int) -> int:
    """The next edge of a load whose pattern is no part of `period`.

    Patterns that began after `since`, and those with a period up to `averaged`, are left out.
    """
    edge = NEVER
    for index in range(c.rhythm_count):
        rhythm = c.rhythms[index]
        if period % rhythm.period and rhythm.origin <= since and rhythm.period > averaged:
            edge = min(edge, rhythm.edge)
    return edge


@compiled
def choose(c: Circuit, patterns: Patterns, end: int, in_use: int, at_rest: bool) -> int:
    """The longest pattern that can be recorded from now, and repeats enough before `end`."""
    chosen, longest, room = NONE, 0, (end - c.tick) // _LEAST_REPEATS
    for index in range(patterns.count if at_rest and c.fraction == 0 else 0):
        pattern = patterns.each[index]
        if c.tick >= pattern.resume and not in_use >> index & 1 and pattern.period <= room:
            edge = next_foreign_edge(c, pattern.period, c.tick - pattern.period, 0)
            if pattern.period <= (edge - c.tick) // _LEAST_REPEATS:
                chosen, longest = index, pattern.period
    cycle = patterns.each[CYCLE]
    if c.restarted and c.tick >= cycle.resume and not in_use >> CYCLE & 1:
        cycles = WINDOWS * cycle.window
        if longest // cycles < cycle.period <= room // cycles:
            chosen = CYCLE
    return chosen
