"""Jumping over periods: record one, leap ahead, and try one period there.

The period at the far end is stepped without the core. It stands if the core would have ignored it,
if every element came back to its state, and if the leap's error is small. If not, the state is put
back and the leap is made shorter, so that events are always reached by ordinary steps.
"""

import math

from ...solver.circuit import NEVER, SOC, TICK, Circuit
from ...solver.jit import address_of, compiled, spliced, subroutine
from ...solver.ladder import extend
from ...solver.period import Vector, finish, note_step
from ...solver.solution import enclose
from ...solver.trace import keep_envelope, keep_peaks, thin
from ..loop import RESET, TICKS_PER_CYCLE, Loop
from .drift import (
    WINDOWS,
    add_feedback,
    close_window,
    find_drift,
    find_feedback,
    hold_unstable,
    note_charge,
)
from .ignored import forget, ignores, is_quiet, learn, shift
from .leap import allowed_bend, correct, judge, land, plan_leap
from .levels import (
    Jumps,
    Level,
    any_trying,
    begin_period,
    begin_window,
    hand_up,
    limit,
    open_levels,
    period_at,
    wants_average,
)
from .patterns import (
    AVERAGE,
    CYCLE,
    back_off,
    lengthened,
    next_foreign_edge,
    note_restart,
    pause,
    rewind,
    start_afresh,
    try_another_window,
)
from .snapshot import changes_alike, next_timer, note_changes, pass_time, repeats, restore, save

#: A shorter leap gains nothing.
_LEAST_PERIODS = 3
#: A load that repeats this often within a self-timed period is averaged with it.
_AVERAGED = 32
#: A leap that stands with this share of the allowed error still corrects `Pattern.feedback`.
_WORTH_REFINING = 0.1
#: What a step leads to: nothing, a first leap from a recorded period, a further one from a period
#: that was tried, or taking a leap back because of a change or because of its error.
_CARRY_ON, _RECORDED, _ACCEPTED, _CHANGED, _INACCURATE = range(5)


def follow(loop: Loop, j: Jumps) -> None:
    """Called after each step. It may move the circuit ahead, or back to before a leap."""
    c, outcome = loop.circuit, _CARRY_ON
    if c.restarted:
        note_restart(c, j.patterns)
    if not _watch_core(loop, j):
        outcome = _CHANGED
    elif j.depth:
        period = period_at(j, j.depth - 1)
        if not loop.coasted:
            enclose(c, c.start, c.right)
        note_step(c, period, j.scratch)
        period.busy |= not is_quiet(j.known, loop.inputs)
        for depth in range(j.depth):
            note_charge(c, j.levels[depth].drift)
        if _window_ends(c, j):
            outcome = _end_window(loop, j, j.levels[j.depth - 1])
    if outcome >= _CHANGED:
        _take_back(loop, j, outcome)
    if outcome != _CARRY_ON:
        interrupted = outcome == _ACCEPTED and _interrupted(loop, j)
        if interrupted or not _leap(loop, j, j.levels[j.depth - 1]):
            _give_up(loop, j, outcome)
    elif j.known.settled and c.tick < j.until and (c.restarted or c.fraction == 0):
        open_levels(loop, j)

    trace = loop.observer.trace
    trace.watcher = address_of(period_at(j, j.depth - 1).peaks) if j.depth else 0
    trace.muted = loop.detached = any_trying(j, 0, j.depth)
    loop.boundary, j.cycle, loop.busy = limit(loop, j, j.depth), loop.cycle, False


@compiled
def _watch_core(loop: Loop, j: Jumps) -> bool:
    """Learn from the step just taken. False if it was only tried, and cannot stand."""
    c, outputs = loop.circuit, loop.outputs | loop.cause | loop.circuit.controls << 32
    if loop.detached:
        for depth in range(j.depth):
            level = j.levels[depth]
            if level.trying and loop.steps - level.first_step > 20 * level.steps + 1000:
                return False
        if (loop.inputs & RESET == 0) != c.supplied or math.isnan(c.right.time):
            return False
        return loop.cycle == j.cycle or ignores(j.known, loop.inputs, loop.cycle)
    if outputs != j.outputs or c.next_connection != j.next_connection or loop.reset_pending:
        j.outputs, j.next_connection, j.depth = outputs, c.next_connection, 0
        forget(j.known)
        start_afresh(c, j.patterns, loop.steps)
    elif loop.cycle > j.cycle:
        learn(j.known, loop.inputs, loop.cycle, loop.busy, loop.idle)
    return True


@compiled
def _interrupted(loop: Loop, j: Jumps) -> bool:
    """Whether a chain of leaps must make way for something that needs a real state."""
    due = loop.steps >= min(loop.next_review, loop.most_steps) or wants_average(loop, j)
    return due and not any_trying(j, 0, j.depth)


@spliced
def _window_ends(c: Circuit, j: Jumps) -> bool:
    """Whether a window ends here. If so, the levels inside the outermost such are closed."""
    for depth in range(j.depth):
        level = j.levels[depth]
        if not any_trying(j, depth + 1, j.depth):
            if level.pattern == CYCLE and c.restarted & level.element:
                level.cycles_left -= 1
            if c.tick >= level.end or level.cycles_left == 0:
                while j.depth > depth + 1:
                    hand_up(c, j)
                    j.depth -= 1
                return True
    return False


@spliced
def _end_window(loop: Loop, j: Jumps, level: Level) -> int:
    c, pattern, period = loop.circuit, j.patterns.each[level.pattern], level.periods[level.now]
    drift, end = level.drift, limit(loop, j, j.depth - 1)
    whole = drift.start < c.tick < end and (level.pattern != CYCLE or level.cycles_left == 0)
    close_window(c, drift, period)
    approximate = level.periods[1 - level.now].restarts if level.trying else period.restarts
    if whole and drift.windows < WINDOWS and (approximate or level.pattern == AVERAGE):
        begin_window(loop, j, level)
        return _CARRY_ON
    whole &= period.restarts or level.pattern != AVERAGE
    if level.trying and not (whole and period.restarts == level.periods[1 - level.now].restarts):
        return _CHANGED

    finish(c, period)
    repeatable, outcome = whole and _can_repeat(loop, j, level), _RECORDED
    if level.trying:
        outcome = _try(loop, j, level) if repeatable else _CHANGED
        if outcome != _ACCEPTED:
            return outcome
    hand_up(c, j)
    if period.restarts:
        add_feedback(c, period, pattern.feedback)

    own = 1 if level.pattern == CYCLE else pattern.period
    averaged = period.length // _AVERAGED if period.restarts else 0
    end = min(end, period.deadline, j.until, next_foreign_edge(c, own, period.start, averaged))
    end = min(end, next_timer(c, j.roles, level.opening))
    level.reach, level.steps = end if repeatable else 0, loop.steps - level.first_step
    if repeatable and period.peaks.used and not loop.detached:  # leaps are on their way
        thin(loop.observer.trace, c.tick * TICK)
    level.soc_floor, level.over_power = c.floor[SOC], loop.observer.over_power > 0
    note_changes(c, level.opening, level.changes)
    _find_change(c, level, c.network.capacitance[c.store], level.leap.change)
    if period.restarts:
        hold_unstable(c, period, level.leap.change)
    level.trying, level.now = False, 1 - level.now
    return outcome


@subroutine
def _find_change(c: Circuit, level: Level, capacitance: float, change: Vector) -> None:
    """The period's change, with the cell's in volts on this capacitance."""
    period = level.periods[level.now]
    for row in range(c.node_count + 2):
        change[row] = period.change[row]
    if period.restarts:
        find_drift(
            c, level.drift, period, c.capacity / capacitance, level.pattern == AVERAGE, change
        )


@compiled
def _can_repeat(loop: Loop, j: Jumps, level: Level) -> bool:
    """Whether the core and the elements end the period as they began it."""
    period, last_quiet = level.periods[level.now], j.known.runs.quiet
    if period.restarts:
        return last_quiet >= period.start // TICKS_PER_CYCLE
    if last_quiet != loop.cycle or (period.busy and period.length % TICKS_PER_CYCLE):
        return False
    return repeats(loop.circuit, j.roles, level.opening, period.length)


@subroutine
def _leap(loop: Loop, j: Jumps, level: Level) -> bool:
    """From the end of the recorded period, if it is worth it."""
    c, pattern, base = loop.circuit, j.patterns.each[level.pattern], level.periods[1 - level.now]
    if level.reach <= c.tick:
        return False
    most = min((level.reach - c.tick - 1) // base.length - 2 * base.restarts, pattern.stride)
    if pattern.barrier <= c.tick:
        pattern.barrier = NEVER
    elif pattern.barrier < NEVER:
        most = min(most, (pattern.barrier - c.tick) // base.length // 2 + 1)
    if most < _LEAST_PERIODS:
        return False
    plan_leap(c, j.ladder, base, level.leap, most, level.pattern == AVERAGE)
    if level.leap.periods < _LEAST_PERIODS:
        return False

    save(loop, j.known, level.saved)
    cycle = loop.cycle
    land(c, level.leap)
    pass_time(loop, j.roles, level.changes, level.leap.periods - 1, base.length)
    shift(j.known, loop.cycle - cycle)
    level.trying = True
    begin_period(loop, j, level)
    return True


@subroutine
def _try(loop: Loop, j: Jumps, level: Level) -> int:
    """Judge the leap by the period after it. If it stands, add it to the trace and to its level."""
    c, pattern, leap = loop.circuit, j.patterns.each[level.pattern], level.leap
    base, tried, trace = level.periods[1 - level.now], level.periods[level.now], loop.observer.trace
    exact = not base.restarts
    averaging = level.pattern == AVERAGE
    if c.floor[SOC] != level.soc_floor and not averaging:
        return _CHANGED
    if (loop.observer.over_power > 0) != level.over_power:
        return _CHANGED
    if not changes_alike(c, j.roles, level.opening, level.changes, exact):
        return _CHANGED
    capacitance = level.saved.capacitance[c.store]
    _find_change(c, level, capacitance, leap.found)
    leap.steady = level.drift.steady
    error = judge(c, j.ladder, base, tried, leap, averaging)
    scale = 0.75 * math.exp(-math.log(error + 1e-9) / 3)
    if not (error <= 1 and leap.bend <= allowed_bend(c, tried)):
        pattern.stride = lengthened(leap.periods, min(max(scale, 0.1), 0.5))
        return _INACCURATE
    stride = lengthened(leap.periods, min(scale, 8.0) if averaging else scale) + _LEAST_PERIODS
    pattern.stride, pattern.failures = stride if error > 0.01 else max(stride, pattern.stride), 0

    if not exact and leap.steady and error > _WORTH_REFINING:  # or a stale value keeps leaps short
        pattern.feedback = find_feedback(c, base, pattern.feedback, leap.moved, leap.miss)
    if leap.steady or not averaging:
        correct(c, leap, base)
    trace.muted, since = any_trying(j, 0, j.depth - 1), base.start + base.length
    keep_envelope(trace, base.peaks, tried.peaks, leap.periods, base.length, since * TICK)
    keep_peaks(trace, tried.peaks, tried.start * TICK)
    if not (exact or trace.muted or j.approximate_from):
        j.approximate_from = since
    if j.depth > 1:
        outer = period_at(j, j.depth - 2)
        extend(j.ladder, leap.periods - 1, outer, j.scratch)
        for node in range(c.node_count):
            outer.change[node] += leap.moved[node]
        outer.margin = min(outer.margin, min(base.margin, tried.margin) - leap.bend)
    return _ACCEPTED


@compiled
def _take_back(loop: Loop, j: Jumps, outcome: int) -> None:
    """Undo the innermost leap. A change before its end is then found by halving."""
    while not j.levels[j.depth - 1].trying:
        j.depth -= 1
    level = j.levels[j.depth - 1]
    if outcome == _CHANGED:
        j.patterns.each[level.pattern].barrier = level.periods[level.now].start
    restore(loop, j.known, level.saved)
    rewind(loop.circuit, j.patterns)
    level.trying = False
    c, pattern, base = loop.circuit, j.patterns.each[level.pattern], level.periods[1 - level.now]
    if outcome == _INACCURATE and base.restarts:
        feedback = find_feedback(c, base, pattern.feedback, level.leap.moved, level.leap.miss)
        add_feedback(c, base, feedback - pattern.feedback)
        pattern.feedback = feedback


@compiled
def _give_up(loop: Loop, j: Jumps, outcome: int) -> None:
    """Close the innermost level, from which no leap can be made."""
    j.depth -= 1
    level = j.levels[j.depth]
    pattern = j.patterns.each[level.pattern]
    if level.pattern == AVERAGE:
        j.patterns.survey_step, j.patterns.survey_tick = loop.steps, loop.circuit.tick
        j.patterns.survey *= 1 if outcome == _ACCEPTED else 2
    elif outcome >= _CHANGED and level.periods[1 - level.now].restarts:
        try_another_window(pattern)
        pause(loop.circuit, pattern, 0)
    elif outcome != _ACCEPTED:
        back_off(loop.circuit, pattern)
    pattern.stride = max(pattern.stride, 2 * _LEAST_PERIODS)
