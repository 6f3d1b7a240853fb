"""Holding a trace against its test, and naming the rule at the first difference."""

from typing import NamedTuple

import numpy as np

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.ports import CONTROLS, IDLE_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ...results.causes import state_name
from ...results.result import Trace
from . import blame
from .sides import FETS, PULLS
from .steps import CYCLE, Change, Steps

STUCK_IN_RESET = "both FETs stayed off after reset"
_STATE = STATE_MASK << STATE_SHIFT
_ROUNDING = CYCLE / 100


class Violation(AssertionError):
    def __init__(self, rule: str, message: str) -> None:
        super().__init__(f"{rule}: {message}")


class _Seen(NamedTuple):
    """A change of the design's outputs, and the comparators just before it."""

    time: float
    outputs: int
    inputs: int


def judge(steps: Steps, trace: Trace, mask: int) -> None:
    """Raise `Violation` unless the outputs in `mask`, and the readings, are as `steps` says."""
    mask &= IDLE_BIT - 1
    if steps.changes[0].sides.outputs & FETS and not (trace.outputs & FETS).any():
        raise Violation("D11", STUCK_IN_RESET)
    seen = _changes_seen(steps, trace, mask)
    showing = None
    for change in steps.changes:
        if change.sides.outputs & mask != showing:  # or it cannot be seen on this design's ports
            showing = change.sides.outputs & mask
            _match(steps, change, seen, mask)
    if seen:
        raise _uncalled_for(steps, len(steps.changes), seen[0], mask)
    for rule, signal, time, value in steps.readings:
        measured = float(np.interp(time, trace.time, getattr(trace, signal)))
        if not abs(measured - value) <= 0.01 * abs(value):
            raise Violation(
                rule, f"{signal} at {_when(time)} should be {value:.4g}, but is {measured:.4g}"
            )


def _changes_seen(steps: Steps, trace: Trace, mask: int) -> list[_Seen]:
    """No rule sets the pull resistors or `power_down` in reset, so they count as low there."""
    words = trace.outputs & mask
    for change, after in zip(steps.changes, [*steps.changes[1:], None], strict=True):
        if change.sides.in_reset:
            end = np.inf if after is None else after.time + after.slack + _ROUNDING
            during = (change.time - _ROUNDING <= trace.time) & (trace.time <= end)
            if after is not None and after.sides.barred:  # which starts with both FETs off too
                started = trace.time >= after.time - after.slack - _ROUNDING
                during &= ~started | (words != after.sides.outputs & mask)
            words[during & (words & FETS == 0)] &= ~(PULLS | OUTPUT_BIT["power_down"])
    return [
        _Seen(float(trace.time[row]), int(words[row]), int(trace.inputs[max(row - 1, 0)]))
        for row in np.flatnonzero(np.diff(words, prepend=-1)).tolist()
    ]


def _match(steps: Steps, change: Change, seen: list[_Seen], mask: int) -> None:
    """Take `change` off the front of `seen`."""
    earliest = change.time - change.slack - _ROUNDING
    latest = change.time + change.slack + _ROUNDING
    while change.settling and len(seen) > 1 and earliest <= seen[0].time <= seen[1].time <= latest:
        del seen[0]
    due, index = change.sides.outputs & mask, steps.changes.index(change)
    wanted = f"after {change.cause}, {_show(due, mask)} was due at {_when(change.time)}"
    if not seen:
        raise Violation(change.rule, f"{wanted}, but never came")
    came = seen.pop(0)
    time, outputs = came.time, came.outputs
    if time < earliest and (outputs != due or time <= change.since):
        raise _uncalled_for(steps, index, came, mask)
    if outputs != due:
        rule = change.rule
        if time <= latest:
            suspect = _hidden_rule(steps, index, mask) or rule
            rule = blame.for_wrong_outputs(change, outputs, mask) or suspect
        raise Violation(rule, f"{wanted}, but {_show(outputs, mask)} came at {_when(time)}")
    if not earliest <= time <= latest:
        error = abs(time - change.time)
        rule = blame.for_a_near_miss(change) if error < change.slack + 2.5 * CYCLE else change.rule
        sense = "early" if time < earliest else "late"
        raise Violation(rule, f"{wanted}, but came {_when(error)} {sense}")


def _hidden_rule(steps: Steps, count: int, mask: int) -> str | None:
    """The rule of the last of `count` changes, if it could not be seen and so may have failed."""
    if count < 2:
        return None
    before, last = steps.changes[count - 2 : count]
    hidden = not (before.sides.outputs ^ last.sides.outputs) & mask
    # Sleeping and waking decide little that follows, so they are unlikely culprits.
    return last.rule if hidden and last.rule not in ("D5", "D6") else None


def _uncalled_for(steps: Steps, count: int, came: _Seen, mask: int) -> Violation:
    """`came` followed the first `count` changes, of which the hidden ones may be yet to come."""
    count = max(sum(each.time - each.slack <= came.time for each in steps.changes[:count]), 1)
    sides = steps.changes[count - 1].sides
    return Violation(
        blame.evident(sides, came.outputs)
        or _hidden_rule(steps, count, mask)
        or blame.for_a_surprise(sides, came.inputs, came.outputs, mask, steps.rule),
        f"after {steps.cause_before(came.time - _ROUNDING)}, nothing was due, but "
        f"{_show(came.outputs, mask)} came at {_when(came.time)}",
    )


def _show(outputs: int, mask: int) -> str:
    """The FETs, and whichever of the other controls are high."""
    pins = " ".join(
        f"{name}={int(bool(outputs & OUTPUT_BIT[name]))}"
        for name in CONTROLS
        if (FETS | outputs) & OUTPUT_BIT[name]
    )
    return f"{state_name(outputs)} ({pins})" if mask & _STATE else pins


def _when(seconds: float) -> str:
    return format_si(round(seconds, 7), "s", 6)
