"""The conformance suite: closed-loop tests, each of which names its rules."""

from collections.abc import Collection
from itertools import pairwise

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.part import Part

from . import analog, both_sides, charge, discharge, rank, repeats, reset, thermal
from .check import Check
from .story import MARGIN

CHECKS = tuple(
    each
    for module in (charge, discharge, both_sides, rank, repeats, thermal, reset, analog)
    for member in vars(module).values()
    for each in (member if type(member) is tuple else [member])
    if isinstance(each, Check)
)
RULES = tuple(
    sorted(
        {rule for check in CHECKS for rule in check.rules},
        key=lambda rule: ("CDTA".index(rule[0]), int(rule[1:])),
    )
)


def choose_checks(part: Part, rules: Collection[str]) -> list[Check]:
    """The checks of `rules`, or all of them, if their stories can be told of `part`."""
    wanted = {rule.upper() for rule in ([rules] if isinstance(rules, str) else rules)}
    for rule in sorted(wanted.difference(RULES)):
        raise InputError(f"unknown rule {rule!r}. {suggest(rule, RULES)}")
    _require_usual_order(part)
    return [check for check in CHECKS if not wanted or wanted.intersection(check.rules)]


def _require_usual_order(part: Part) -> None:
    """The stories take the values to be ordered as in every catalogued part."""
    values = part.values()
    gaps = [
        (*pair, 1.0, 2 * MARGIN) for pair in pairwise(("v_low", "v_dl", "v_dr", "v_cl", "v_cu"))
    ]
    gaps += [("v_rlv", "v_dl", 1.0, 1.4), ("v_min", "v_low", 1.0, 0.4)]
    gaps += [("t_short", "t_iov", 3.0, 0.0), ("t_iov", "t_dl", 1.1, 1e-3)]
    gaps += [("i_iov1", name, 2.0, 0.0) for name in ("i_short", "i_short_low") if name in values]
    for low, high, factor, offset in gaps:
        least = values[low] * factor + offset
        if values[high] <= least:
            raise InputError(
                f"{part.name}: {high}: {values[high]:g} is too close to {low} ({values[low]:g}) "
                f"for the suite to tell their rules apart. Make it more than {least:g}."
            )
