"""The conformance suite: closed-loop tests, each of which names its rules."""

from collections.abc import Collection
from itertools import pairwise

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.part import Part

from ...hdlsim.binding import Binding
from . import analog, both_sides, charge, discharge, options, priority, repeats, reset, thermal
from .check import Check
from .steps import MARGIN


def _clear_levels(part: Part) -> dict[str, float]:
    """A design sees only comparators, so the suite may move levels that are too close to test."""
    values, levels = part.values(), {}
    if "v_rlv_vdd" in values:  # over the pack's voltage while it is held awake
        levels["v_rlv_vdd"] = max(values["v_rlv_vdd"], 1.45)
    if "v_0inh" in values:  # out of the way. The tests of rule C5 set their own level
        levels["v_0inh"] = values["v_min"] / 2
    if part.external:
        levels["v_dr"] = max(values["v_dr"], values["v_dl"] + 0.1, 2.9)
        levels["v_short"] = max(values["v_short"], 2.5 * values["v_iov"])
        levels["v_cha"] = max(values["v_cha"], -0.3)  # clear of a diode's drop
    return levels


CHECKS = tuple(
    each._replace(levels=_clear_levels)
    for module in (
        charge,
        discharge,
        both_sides,
        priority,
        repeats,
        thermal,
        reset,
        options,
        analog,
    )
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


def choose_checks(
    part: Part, rules: Collection[str], binding: Binding | None = None
) -> list[Check]:
    """The checks of `rules`, or all of them, less those that do not apply to this design."""
    wanted = {rule.upper() for rule in ([rules] if isinstance(rules, str) else rules)}
    for rule in sorted(wanted.difference(RULES)):
        raise InputError(f"unknown rule {rule!r}. {suggest(rule, RULES)}")
    _require_usual_order(part)
    chosen = [check for check in CHECKS if not wanted or wanted.intersection(check.rules)]
    chosen = [check for check in chosen if check.applies_to(part, binding or Binding())]
    for rule in sorted(wanted.difference(*(check.rules for check in chosen))):
        raise InputError(f"rule {rule} does not apply to the {part.name}. Leave it out.")
    return chosen


def _require_usual_order(part: Part) -> None:
    """The tests take the values to be ordered as in every catalogued part."""
    values = part.values(override=_clear_levels(part))
    gaps = [
        (*pair, 1.0, 2 * MARGIN) for pair in pairwise(("v_low", "v_dl", "v_dr", "v_cl", "v_cu"))
    ]
    gaps += [("v_rlv", "v_dl", 1.0, 1.4)] * ("v_rlv" in values) + [("v_min", "v_low", 1.0, 0.4)]
    gaps += [("t_short", "t_iov", 3.0, 0.0), ("t_iov", "t_dl", 1.1, 1e-3)]
    gaps += [("i_iov1", name, 2.0, 0.0) for name in ("i_short", "i_short_low") if name in values]
    for low, high, factor, offset in gaps:
        least = values[low] * factor + offset
        if values[high] <= least:
            raise InputError(
                f"{part.name}: {high}: {values[high]:g} is too close to {low} ({values[low]:g}) "
                f"for the suite to tell their rules apart. Make it more than {least:g}."
            )
