"""Which rule to name when a design shows outputs that its test did not call for.

The test's own rule is a poor guess, since a fault shows in every test that passes through it.
"""

from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT

from .sides import FETS, PULLS, Sides
from .steps import Change

_CHARGE, _DISCHARGE = OUTPUT_BIT["charge_en"], OUTPUT_BIT["discharge_en"]
_ASLEEP = OUTPUT_BIT["power_down"]
#: The rule that ends each state.
_RELEASE = {
    "overcharge": "C2",
    "charge_overcurrent": "C4",
    "overcurrent": "D3",
    "short_circuit": "D3",
    "overdischarge": "D7",
    "power_down": "D8",
    "zero_volt_charge": "D10",
    "locked": "D11",
}
#: The rule that times each trip.
_DELAY = {
    "overcharge": "C1",
    "charge_overcurrent": "C3",
    "overcurrent": "D1",
    "short_circuit": "D2",
    "overdischarge": "D4",
}
#: The rule that turns a FET off on seeing these comparators. The first that fits is named.
_OPENS = (
    (_CHARGE, INPUT_BIT["vdd_above_cu"], "C1"),
    (_CHARGE, INPUT_BIT["vm_below_cha"], "C3"),
    (_DISCHARGE, INPUT_BIT["vdd_low"] | INPUT_BIT["vm_below_cha"], "D9"),
    (_DISCHARGE, INPUT_BIT["current_above_short"], "D2"),
    (_DISCHARGE, INPUT_BIT["vdd_below_dl"], "D4"),
)


def evident(sides: Sides, outputs: int) -> str | None:
    """The rule that `outputs` break in `sides`, whatever led there."""
    if sides.in_reset:
        return "T3"
    if sides.hot and outputs & FETS:
        return "T1"
    return "D5" if outputs & ~sides.outputs & _ASLEEP else None


def for_wrong_outputs(change: Change, outputs: int, mask: int) -> str | None:
    """`outputs` came in place of `change`. One pull amiss, and nothing else, is rule A2's fault."""
    wrong = (change.sides.outputs ^ outputs) & mask
    if wrong & PULLS == wrong != PULLS and change.rule != "T1":
        return "A2"
    return None if change.rule == "D6" else evident(change.sides, outputs)


def for_a_near_miss(change: Change) -> str:
    """A delay that should have restarted, and is only a cycle or two out, did restart."""
    state = change.sides.charge if change.sides.discharge == "normal" else change.sides.discharge
    return _DELAY.get(state, change.rule) if change.rule in ("T2", "T3") else change.rule


def for_a_surprise(sides: Sides, inputs: int, outputs: int, mask: int, subject: str) -> str:
    """A design in `sides` went to `outputs` on seeing `inputs`, in a test of rule `subject`."""
    rose, fell = outputs & ~sides.outputs & mask, sides.outputs & ~outputs & mask
    if sides.hot or fell & FETS == FETS:
        return "T1"
    if rose & _DISCHARGE:
        rule = _RELEASE[sides.discharge]
        if rule != "D3" and inputs & INPUT_BIT["vdd_below_dl"]:
            return "D12"
        return subject if {rule, subject} == {"D7", "D8"} else rule
    if rose & _CHARGE:
        return _RELEASE[sides.charge]
    if fell & _ASLEEP:
        return "D6"
    rules = (rule for fet, seen, rule in _OPENS if fell & fet and inputs & seen == seen)
    return next(rules, subject)
