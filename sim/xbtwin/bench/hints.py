"""Recognising a mistake in the binding, rather than a broken rule, from the pattern of failures."""

import re
from statistics import median

from xbtwin_rtl.notation import format_si

from ..hdlsim.binding import Binding
from ..hdlsim.pins import NOT_A_LEVEL
from ..units import parse_quantity
from .runner import Outcome, Report
from .suite.judge import STUCK_IN_RESET
from .suite.steps import CYCLE

_MISTIMED = re.compile(r"but came (.+) (early|late)$")
#: The share of the failures that must agree. A test that has gone wrong can fail in other ways.
_MOST = 0.8


def suggest_binding(report: Report, binding: Binding) -> str | None:
    """A change of options that would explain the failures, if they look like a wrong option."""
    failed = [test for test in report.tests if test.status == "failed"]
    passed = sum(test.status == "passed" for test in report.tests)
    if len(failed) <= passed:  # with a wrong binding, few tests pass
        return None
    return _reset(failed, binding) or _latency(failed, binding) or _clock(binding)


def _clock(binding: Binding) -> str:
    return (
        f"Most tests fail. They assumed a clock of {format_si(binding.clock, 'Hz', 9)} and "
        f"a latency of {binding.latency}. If that is wrong, give --clock and --latency."
    )


def _reset(failed: list[Outcome], binding: Binding) -> str | None:
    # In a four-state simulator, the wrong reset polarity leaves the outputs unknown.
    stuck = sum(STUCK_IN_RESET in test.message or NOT_A_LEVEL in test.message for test in failed)
    if stuck < _MOST * len(failed):
        return None
    name = binding.ports.get("rst") or "rst"
    bare = name.removeprefix("~")
    sense, bound = ("low", f"~{bare}") if name == bare else ("high", bare)
    return f"The design never starts. If {bare} is active {sense}, give --port rst={bound}."


def _latency(failed: list[Outcome], binding: Binding) -> str | None:
    errors = [
        (parse_quantity(found[1], "s") * (1 if found[2] == "late" else -1), test.blamed)
        for test in failed
        if (found := _MISTIMED.search(test.message))
    ]
    if not errors:
        return None
    usual = median(error for error, _ in errors)
    spread = CYCLE / 2 if binding.is_exact else 2 * CYCLE
    agreeing = [rule for error, rule in errors if abs(error - usual) <= spread]
    # If the same rule is late even in other rules' tests, one delay is wrong, not the latency.
    alone = len(set(agreeing)) == 1 and not all(agreeing[0] in test.rules for test in failed)
    cycles = round(usual * binding.clock)
    latency = binding.latency + cycles
    if len(agreeing) < _MOST * len(failed) or alone or not 0 <= latency <= binding.most_latency:
        return None
    size = f"{'' if binding.is_exact else 'about '}{abs(cycles)} cycle{'s' * (abs(cycles) != 1)}"
    return (
        f"The responses come {size} {'late' if cycles > 0 else 'early'}. If the design's input "
        f"synchronisers account for that, give --latency {latency}."
    )
