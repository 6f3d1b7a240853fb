"""Advice as sentences."""

from collections.abc import Sequence

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of

from ..results.events import volts
from ..results.outlook import Outlook
from ..results.result import Result
from ..scenario.scenario import Scenario
from .changes import BRIDGE_SECONDS, ROOM_TEMPERATURE, Plan, removable

WARNING = "Warning:"
TOO_FULL = "The cell is over the overcharge limit, so the chip will also block charging."
UNPROTECTED = "Nothing protects the cell while it is bridged."
PRECHARGE_UNKNOWN = "A charger IC starts with a lower current, so it takes longer and may fail."
NO_SEARCH = (
    "Without the native engine, the lowest voltage and the largest load are not searched for."
)


def _amps(value: float | None) -> str:
    return format_si(value or 0.0, "A", 3)


def _after(seconds: float) -> str:
    return "at once" if seconds * REFERENCE_CLOCK < 20 else f"after {format_si(seconds, 's', 3)}"


def remedy(plan: Plan, after: float, scenario: Scenario) -> str:
    if not plan.actions:
        return f"Wait: the pack comes back by itself {_after(after)}."
    steps = {
        "cool": f"cool the air to {format_si(ROOM_TEMPERATURE, '°C')}",
        "remove_load": "remove the load" + "s" * (len(removable(scenario, "remove_load")) > 1),
        "unplug_charger": "unplug the charger",
        "load": f"connect a load of {_amps(plan.current)}",
        "charger": f"connect a {_amps(plan.current)} charger of {volts(plan.voltage or 0)} or more",
        "bridge": f"bridge P− to the cell's negative terminal for {format_si(BRIDGE_SECONDS, 's')}",
    }
    text = ", then ".join(steps[action] for action in plan.actions)
    return f"{text[0].upper()}{text[1:]}: the pack comes back {_after(after)}."


def sooner(voltage: float, after: float) -> str:
    return f"With {volts(voltage)}, it comes back {_after(after)}."


def precharge_fails(part: str) -> str:
    return (
        f"That charger must have no precharge: a {part} set to the same current starts with less, "
        "and did not bring the pack back."
    )


def precharge_takes(part: str, after: float, again: str = "") -> str:
    """`again` is the state that the pack goes to soon after, if it does not stay."""
    then = f", but then goes to {again}" * bool(again)
    return f"With a {part}, which starts with a lower current, it comes back {_after(after)}{then}."


def over_full(full: float) -> str:
    return (
        f"{WARNING} that is above the cell's full voltage of {volts(full)}. Unplug that charger "
        "as soon as the pack is back."
    )


def may_stay(current: float | None) -> str:
    return f"A steady load of up to {_amps(current)} may stay."


def only_one(name: str, after: float) -> str:
    return f"With only {name} removed, it comes back {_after(after)}."


def weak_charger(setting: float, limits: Sequence[tuple[str, float] | None], needed: float) -> str:
    """`limits` has each charger's last phase and its current there, or None if it has none."""
    steady = [each for each in limits if each]
    supplied = sum(current for _, current in steady)
    if len(steady) < len(limits) or needed <= supplied:
        return (
            f"The connected charger is set to {_amps(setting)}, but it has stopped or reduced its "
            f"current. A steady {_amps(needed)} is needed."
        )
    phases = " and ".join(sorted({phase for phase, _ in steady}))
    where = f" in {phases}" * (supplied < setting)
    return (
        f"The connected charger is too weak: it supplies {_amps(supplied)}{where}, and "
        f"{_amps(needed)} is needed."
    )


def left_alone(outlook: Outlook) -> str:
    """What the remedies do not say."""
    if outlook.back is None:
        if outlook.cut_short is None:
            return ""
        return (
            f"Left alone, it is still off {format_si(outlook.cut_short, 's', 3)} later. The "
            "simulation could not follow it further."
        )
    if outlook.again is None:
        return ""
    gap = format_si(outlook.again - outlook.back, "s", 3)
    return (
        f"Left alone, it comes back {_after(outlook.back)}, but goes to {outlook.again_state} "
        f"{gap} later."
    )


def nothing_worked(result: Result) -> str:
    last = result.events[-1]
    tried = ["waiting", "unplugging", *["a load"] * (not last.charge_on)]
    tried += ["a charger", "a bridge"] * (not last.discharge_on)
    text = f"No remedy worked in the simulation. It tried {', '.join(tried[:-1])} and {tried[-1]}."
    values = result.scenario.values
    if options_of(values)["zero_volt_barred"] and result.final.vdd < values["v_0inh"]:
        text += (
            f" The {result.part} refuses to charge a cell under {volts(values['v_0inh'])}, as such "
            "a cell may be damaged. Replace the cell."
        )
    if result.scenario.curve is None:
        text += f" The supply holds VDD at {volts(result.final.vdd)}."
    return text
