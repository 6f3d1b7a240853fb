"""Holding a trace against its story, and naming the rule at the first difference."""

import numpy as np

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.ports import OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ...results.causes import state_name
from ...results.result import Trace
from .story import CYCLE, Change, Story

_STATE = STATE_MASK << STATE_SHIFT
_PINS = ("charge_en", "discharge_en", "power_down")
_COMPARED = _STATE | sum(OUTPUT_BIT[name] for name in _PINS)
_ROUNDING = CYCLE / 100


class Violation(AssertionError):
    def __init__(self, rule: str, message: str) -> None:
        super().__init__(f"{rule}: {message}")


def judge(story: Story, trace: Trace, mask: int) -> None:
    """Raise `Violation` unless the outputs in `mask`, and the readings, are as `story` says."""
    mask &= _COMPARED
    words = trace.outputs & mask
    rows = np.flatnonzero(np.diff(words, prepend=-1))
    seen = list(zip(trace.time[rows].tolist(), words[rows].tolist(), strict=True))
    showing = None
    for change in story.changes:
        if change.outputs & mask != showing:  # or it cannot be seen on this design's ports
            showing = change.outputs & mask
            _match(story, change, seen, mask)
    if seen:
        raise _uncalled_for(story, *seen[0], mask)
    for rule, signal, time, value in story.readings:
        measured = float(np.interp(time, trace.time, getattr(trace, signal)))
        if not abs(measured - value) <= 0.01 * abs(value):
            raise Violation(
                rule, f"{signal} at {_when(time)} should be {value:.4g}, but is {measured:.4g}"
            )


def _match(story: Story, change: Change, seen: list[tuple[float, int]], mask: int) -> None:
    """Take `change` off the front of `seen`."""
    earliest = change.time - change.slack - _ROUNDING
    latest = change.time + change.slack + _ROUNDING
    while change.settling and len(seen) > 1 and earliest <= seen[0][0] <= seen[1][0] <= latest:
        del seen[0]
    wanted = f"after {change.cause}, {_show(change.outputs, mask)} was due at {_when(change.time)}"
    if not seen:
        raise Violation(change.rule, f"{wanted}, but never came")
    time, outputs = seen.pop(0)
    if outputs == change.outputs & mask:
        if not earliest <= time <= latest:
            error = f"{_when(abs(time - change.time))} {'early' if time < earliest else 'late'}"
            raise Violation(change.rule, f"{wanted}, but came {error}")
    elif time < earliest:
        raise _uncalled_for(story, time, outputs, mask)
    else:
        raise Violation(change.rule, f"{wanted}, but {_show(outputs, mask)} came at {_when(time)}")


def _uncalled_for(story: Story, time: float, outputs: int, mask: int) -> Violation:
    return Violation(
        story.rule,
        f"after {story.cause_before(time - _ROUNDING)}, nothing was due, but "
        f"{_show(outputs, mask)} came at {_when(time)}",
    )


def _show(outputs: int, mask: int) -> str:
    pins = " ".join(
        f"{name}={int(bool(outputs & OUTPUT_BIT[name]))}"
        for name in _PINS
        if mask & OUTPUT_BIT[name]
    )
    return f"{state_name(outputs)} ({pins})" if mask & _STATE else pins


def _when(seconds: float) -> str:
    return format_si(round(seconds, 7), "s", 6)
