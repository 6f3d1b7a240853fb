"""The closed loop, written once for every engine.

The analog model steps ahead to its next comparator change. The core is then clocked through the
edges in that step, and if its outputs change on one, the step is cut short there. So the analog
steps depend on what the core does, not on which engine runs it or on whether clocks are skipped.
"""

import math
from typing import Annotated

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.ports import (
    CAUSE_MASK,
    IDLE_BIT,
    INPUT_BIT,
    OUTPUT_BIT,
    REPLY_SHIFT,
    STATE_MASK,
    STATE_SHIFT,
)

from ..solver.circuit import OBSERVED, TICK, TICKS_PER_SECOND, Circuit, Point
from ..solver.connections import disturb
from ..solver.jit import address_of, call_c, call_kernel, compiled, spliced
from ..solver.observe import Observer, conclude, observe
from ..solver.step import linearise, plan, shorten, take
from ..solver.trace import PerObserved
from ..vocabulary import STATE_CODES
from .history import History, remember

TICKS_PER_CYCLE = TICKS_PER_SECOND // REFERENCE_CLOCK
#: Why `advance` returned.
FINISHED, PAUSED, NEEDS_CLOCK, STALLED, NEEDS_REVIEW = range(5)
NO_REPLY = -1
RESET = INPUT_BIT["rst"]
#: What the pins show of a chip without a supply.
UNPOWERED = STATE_CODES["unpowered"] << STATE_SHIFT

_REPORTED = STATE_MASK << STATE_SHIFT | OUTPUT_BIT["charge_en"] | OUTPUT_BIT["discharge_en"]
_EVENT_BUFFER = 512
#: The work between two returns to Python, which is where Ctrl-C and the progress bar live: about
#: a tenth of a second, counted in clock edges.
_BUDGET, _STEP_COST, _BLOCK_COST = 2_000_000, 20, 1000
#: So many steps within one clock cycle mean that the circuit oscillates without limit.
_MOST_STEPS_PER_CYCLE = 2_000_000


class RawEvent:
    """A change of state or FET, with the signals and comparators just before it."""

    tick: int
    fraction: float
    inputs: int
    outputs: int
    signals: PerObserved


class Loop:
    #: `Engine.entry_point`, or zeros to have `advance` return for each clocking.
    function: int
    handle: int
    skip: bool
    #: The end of the scenario, and of this run of it.
    duration: int
    end: int
    #: A bit for each state whose entry ends the run.
    stop_states: int
    #: The run also ends after this many steps.
    most_steps: int

    #: Clock edges so far, the inputs on the last one, and the core's outputs after it.
    cycle: int
    applied: int
    outputs: int
    idle: bool
    cause: int
    #: Rule A8: the supply has failed, and no edge has yet reset the core.
    reset_pending: bool
    #: The step that is planned but not yet taken: its inputs and last tick.
    planned: bool
    started: bool
    inputs: int
    until: int
    steps: int
    steps_in_cycle: int
    #: The request to a Python engine, and its reply as `edges given << REPLY_SHIFT | outputs`.
    edges: int
    reply: int

    #: After this many steps, Python decides whether to jump, and fills in the next five fields.
    next_review: int
    #: The addresses of `periods.follow` and `samples.run_blocks` and of their records, or zeros.
    follow: int
    jumps: int
    run_block: int
    filter: int
    filter_until: int
    #: `follow` has yet to see the last step. Whether that was a block, and the core not idle in it.
    unseen: bool
    coasted: bool
    busy: bool
    #: Set by `follow`: the steps are only tried, without the core; and a tick that ends a step.
    detached: bool
    boundary: int

    #: The loop pauses once it has logged more than this.
    events_left: int
    event_count: int
    events: Annotated[list[RawEvent], _EVENT_BUFFER]
    history: History
    observer: Observer
    circuit: Circuit


@compiled
def _log_event(loop: Loop, point: Point) -> None:
    c, event = loop.circuit, loop.events[loop.event_count]
    event.tick, event.fraction = c.tick, c.fraction
    event.inputs, event.outputs = c.comparators & ~RESET, c.controls | loop.cause
    for signal in range(OBSERVED):
        event.signals[signal] = point.signals[signal]
    loop.event_count += 1


@compiled
def _drive(loop: Loop, point: Point) -> None:
    """Let the switch and pull resistors follow the core. `point` holds the signals just before."""
    c = loop.circuit
    before = c.controls
    c.controls = UNPOWERED if loop.reset_pending else loop.outputs
    if c.controls & _REPORTED == UNPOWERED:
        c.controls = UNPOWERED
    if c.controls != before:
        disturb(c)
    if (c.controls ^ before) & _REPORTED:
        _log_event(loop, point)
        if loop.stop_states >> (c.controls >> STATE_SHIFT & STATE_MASK) & 1:
            loop.end = min(loop.end, c.tick + 1)


@compiled
def _at_rest(loop: Loop) -> bool:
    """Whether the core needs no clock edges, as long as its inputs stay as they are."""
    idle = loop.skip and loop.idle and loop.inputs == loop.applied and not loop.reset_pending
    return idle or loop.detached


@compiled
def _may_filter(loop: Loop) -> bool:
    c, o = loop.circuit, loop.observer
    unchanged = loop.inputs == o.inputs and c.controls == o.outputs
    unchanged |= c.tick * TICK < o.trace.since  # where nothing is observed
    steady = c.stream_count == 1 and c.fraction == 0 and c.settling == 0 and c.restarted == 0
    return steady and unchanged and c.tick < loop.filter_until and _at_rest(loop)


@spliced
def _plan(loop: Loop) -> None:
    c = loop.circuit
    while True:
        linearise(c, loop.duration)
        if not loop.started:
            loop.started = True
            _log_event(loop, c.start)
        if (c.comparators & RESET == 0) == c.supplied or loop.detached:
            break
        c.supplied = not c.supplied
        if not c.supplied:
            loop.reset_pending = True
            _drive(loop, c.start)
    loop.inputs = c.comparators | RESET * loop.reset_pending
    c.horizon, loop.until = min(c.horizon, loop.end, loop.boundary), 0
    if loop.run_block and _may_filter(loop):
        loop.until = call_kernel(loop.run_block, address_of(loop), loop.filter)
    loop.coasted, loop.planned = loop.until > 0, True
    if not loop.coasted:
        loop.until = plan(c)


@spliced
def _take(loop: Loop) -> None:
    c = loop.circuit
    if not loop.coasted:
        observe(c, loop.observer, loop.inputs, c.controls)
    same_cycle = loop.until // TICKS_PER_CYCLE == c.tick // TICKS_PER_CYCLE
    loop.steps_in_cycle = loop.steps_in_cycle + 1 if same_cycle else 0
    if math.isnan(c.right.time + c.right.signals[0]):
        loop.steps_in_cycle = _MOST_STEPS_PER_CYCLE
    take(c, loop.until)
    loop.steps += 1
    loop.planned, loop.unseen = False, True
    _drive(loop, c.right)


@compiled
def _accept_reply(loop: Loop) -> bool:
    """Note the edges that the core was given. True if the last of them ends the step."""
    given, outputs = loop.reply >> REPLY_SHIFT, loop.reply & (IDLE_BIT - 1)
    remember(loop.history, loop.inputs, given, loop.reply & (1 << REPLY_SHIFT) - 1)
    loop.cause = loop.reply & CAUSE_MASK
    loop.idle = loop.reply & IDLE_BIT != 0 or loop.inputs & RESET != 0
    loop.busy |= given > 1 or not loop.idle
    loop.cycle, loop.applied, loop.reply = loop.cycle + given, loop.inputs, NO_REPLY
    changed = outputs != loop.outputs or loop.reset_pending
    loop.outputs, loop.reset_pending = outputs, False
    return changed


def advance(loop: Loop) -> int:
    """Run until the end, until a Python engine is needed, or for a share of the work."""
    budget = _BUDGET
    c = loop.circuit
    while True:
        if budget <= 0 or loop.event_count > min(loop.events_left, _EVENT_BUFFER - 3):
            return PAUSED
        if not loop.planned:
            if not loop.detached and (c.tick >= loop.end or loop.steps >= loop.most_steps):
                conclude(c, loop.observer)
                return FINISHED
            if loop.steps >= loop.next_review and not loop.detached:
                return NEEDS_REVIEW
            if loop.follow and loop.unseen:
                loop.unseen = False
                call_kernel(loop.follow, address_of(loop), loop.jumps)
            if loop.steps_in_cycle >= _MOST_STEPS_PER_CYCLE:
                return STALLED
            _plan(loop)
            budget -= _BLOCK_COST if loop.coasted else _STEP_COST

        last_cycle = loop.until // TICKS_PER_CYCLE
        if _at_rest(loop):
            loop.cycle = last_cycle
        if loop.cycle < last_cycle:
            # `idle` says nothing in reset, where the first edge does all that there is to do.
            resets = loop.reset_pending or (loop.skip and loop.inputs & RESET != 0)
            loop.edges = 1 if resets else min(last_cycle - loop.cycle, _BUDGET)
            if loop.function:
                loop.reply = call_c(
                    loop.function, loop.handle, loop.inputs, loop.edges, int(loop.skip)
                )
            if loop.reply == NO_REPLY:
                return NEEDS_CLOCK
            budget -= loop.reply >> REPLY_SHIFT
            if not _accept_reply(loop):
                continue
            loop.until = loop.cycle * TICKS_PER_CYCLE
            shorten(c, loop.until)
        _take(loop)
