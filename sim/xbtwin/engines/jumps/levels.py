"""The stack of periods that are being recorded.

Jumps nest: while a long period is recorded or tried, a shorter one inside it may be jumped over.
Each step is added to the innermost period, and each period to the one around it.
"""

from typing import Annotated

from ...solver.circuit import Circuit
from ...solver.jit import compiled, subroutine
from ...solver.ladder import Ladder
from ...solver.period import Matrix, Period, append, begin
from ..loop import Loop
from .drift import WINDOWS, Drift, open_window
from .ignored import Ignored
from .leap import Leap
from .patterns import (
    AVERAGE,
    CYCLE,
    NONE,
    Patterns,
    choose,
    lengthened,
    list_periods,
    plan_average,
    survey_due,
)
from .snapshot import Snapshot, Words, copy_words

_MOST_LEVELS = 5
#: A self-timed window is given up when it has taken this many times as long as expected.
_PATIENCE = 8.0


class Level:
    pattern: int
    #: For self-timed cycles, the element's bit and the cycles left in this window.
    element: int
    cycles_left: int
    #: When the window ends, or for self-timed cycles when it is given up.
    end: int
    drift: Drift
    #: Whether this period follows a leap, and may be taken back.
    trying: bool
    first_step: int
    #: Of the period before the leap: its steps, and the tick that no leap from it may pass.
    steps: int
    reach: int
    soc_floor: float
    over_power: bool
    #: The period being recorded is `periods[now]`. The other is the one before the leap.
    now: int
    leap: Leap
    periods: Annotated[list[Period], 2]
    #: The records at the start of this period, and their change over the one before the leap.
    opening: Words
    changes: Words
    saved: Snapshot


class Jumps:
    #: No jump goes past this tick.
    until: int
    #: From this tick on, times rest on a jump over self-timed cycles. Zero if none was made.
    approximate_from: int
    depth: int
    #: As they were after the step before.
    cycle: int
    outputs: int
    next_connection: int
    known: Ignored
    patterns: Patterns
    # From here on, nothing is read before it is written.
    roles: Words
    scratch: Matrix
    ladder: Ladder
    levels: Annotated[list[Level], _MOST_LEVELS]


@compiled
def period_at(j: Jumps, depth: int) -> Period:
    return j.levels[depth].periods[j.levels[depth].now]


@compiled
def any_trying(j: Jumps, first: int, end: int) -> bool:
    trying = False
    for depth in range(first, end):
        trying |= j.levels[depth].trying
    return trying


@compiled
def limit(loop: Loop, j: Jumps, depth: int) -> int:
    """The tick by which the level at `depth` must have closed."""
    end = min(loop.duration, loop.circuit.next_connection)
    for outer in range(depth):
        end = min(end, j.levels[outer].end)
    return end


@compiled
def wants_average(loop: Loop, j: Jumps) -> bool:
    """One that is under way is dropped if its windows turn out far too long."""
    if j.depth and j.levels[0].pattern == AVERAGE:
        return loop.steps - j.levels[0].first_step > _PATIENCE * WINDOWS * j.patterns.survey
    return survey_due(j.patterns, loop.steps)


@subroutine
def open_levels(loop: Loop, j: Jumps) -> None:
    c, patterns, in_use = loop.circuit, j.patterns, 0
    for depth in range(j.depth):
        in_use |= 1 << j.levels[depth].pattern
    if in_use & (1 << CYCLE) - 1 == 0:
        list_periods(c, patterns)
    average = wants_average(loop, j) and not any_trying(j, 0, j.depth)
    if average and j.depth and j.levels[0].pattern == AVERAGE:
        j.depth = in_use = 0
    if average and plan_average(c, patterns, loop.steps, min(limit(loop, j, 0), j.until)):
        j.depth = in_use = 0
    else:
        average = False
    while j.depth < _MOST_LEVELS:
        at_rest = j.known.runs.quiet == loop.cycle
        index = choose(c, patterns, limit(loop, j, j.depth), in_use, at_rest)
        index = AVERAGE if average and j.depth == 0 else index
        if index == NONE:
            return
        level = j.levels[j.depth]
        level.pattern, level.element, level.trying, level.now = index, patterns.element, False, 0
        j.depth, in_use = j.depth + 1, in_use | 1 << index
        begin_period(loop, j, level)


@subroutine
def begin_period(loop: Loop, j: Jumps, level: Level) -> None:
    """Of the innermost level, as are the two functions below."""
    c = loop.circuit
    begin(c, level.periods[level.now])
    copy_words(c.memory, level.opening, c.memory_used)
    level.drift.windows, level.first_step = 0, loop.steps
    begin_window(loop, j, level)


@subroutine
def begin_window(loop: Loop, j: Jumps, level: Level) -> None:
    c, pattern = loop.circuit, j.patterns.each[level.pattern]
    level.cycles_left = pattern.window if level.drift.windows else 1
    span = pattern.period * level.cycles_left
    if level.pattern == CYCLE:
        span = lengthened(level.periods[1 - level.now].length if level.trying else span, _PATIENCE)
    level.end = min(c.tick + span, limit(loop, j, j.depth - 1))
    open_window(c, level.drift, level.periods[level.now])


@compiled
def hand_up(c: Circuit, j: Jumps) -> None:
    """The period's steps stand, so they belong to the level around it."""
    if j.depth > 1:
        append(c, period_at(j, j.depth - 2), period_at(j, j.depth - 1), j.scratch)
