"""Finding what brings a pack back: first nothing, then each action, alone and with others."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from xbtwin_rtl.notation import format_si

from ..results.cell_care import full_voltage
from ..results.events import Event
from ..results.findings import hiccups
from ..results.outlook import Advice, Outlook, Remedy
from ..results.phases import last_limit
from ..results.result import Result
from ..results.verdict import still_cycling
from ..scenario.scenario import Scenario
from . import words
from .attempts import STEPS, Attempts, Success
from .changes import ACTIONS, ROOM_TEMPERATURE, Plan, lasting, removable, turned
from .moment import Moment

#: Two significant figures, from 1 nA to 9.9 A.
_CURRENTS = [float(f"{digits}e{power}") for power in range(-10, 0) for digits in range(10, 100)]
_VOLTS_STEP = 0.005
#: Tried when a charger at the cell's full voltage fails.
_USB_VOLTS = 5.0
#: The commonest charger IC, and the least voltage that leaves room above its precharge.
_CHARGER_IC, _LEAST_IC_VOLTS = "TP4056", 3.5
#: A charger's current, gentle and then strong: the share of the capacity an hour, and the most.
_RATES = ((0.2, 0.5), (1.0, 1.0))
#: Doing more is worth offering only if doing less takes longer than this, and twice as long.
_PROMPT = 1.0
#: A lower charger voltage counts if it works within this, or within ten times the usual wait.
_SOON = 600.0
#: With more loads than this, they are not tried one at a time.
_MOST_LOADS = 4


def outlook(end: Moment, result: Result) -> Outlook:
    cycling = hiccups(result.events)
    if result.final.state == "normal" and not cycling:
        return Outlook(0.0)
    pack = Attempts(end)
    back = pack.until_normal(Plan(), pack.patience, 5 * STEPS)
    if back.state != "normal":
        return Outlook(None, cut_short=back.time - pack.now if back.cut_short else None)
    later = pack.until_off(Plan(), back, pack.patience)
    if later.state == "normal":
        return Outlook(back.time - pack.now)
    return Outlook(back.time - pack.now, later.time - pack.now, later.state)


def advice(end: Moment, result: Result) -> Advice:
    if result.final.state == "normal":
        return Advice()
    if result.scenario.spec.cell.reversed and result.scenario.part.external:
        return Advice(text="A reversed cell is not modelled. The chip or FETs may be damaged.")
    if result.scenario.spec.cell.reversed:
        return _after_turning(end)
    # On a cell that is too full, the overcharge trip is yet to come, and is no remedy's fault.
    too_full = result.events[-1].charge_on and result.final.vdd > result.scenario.values["v_cu"]
    pack, alone = Attempts(end, ["overcharge"] * too_full), result.outlook
    found: list[Success] = []
    stays = alone.again is None or alone.again - (alone.back or 0.0) >= pack.hold
    if alone.back is not None and stays and not still_cycling(result):
        found.append(Success(Plan(), alone.back, end))
    searched = _search(pack, found, result.events[-1])
    found += (each for each in searched if not (too_full and "charger" in each.plan.actions))
    remedies = sorted((_refined(pack, each, found) for each in found), key=_risk)
    lead = [words.left_alone(alone)]
    if alone.back is None:
        remedies = _with_weak_charger(pack, result, remedies, lead)
    texts = [each.text for each in remedies] or [words.nothing_worked(result)]
    texts[1:] = [f"Or {text[0].lower()}{text[1:]}" for text in texts[1:]]
    texts += [words.TOO_FULL] * too_full
    texts += [words.NO_SEARCH] * (bool(remedies) and not end.quick)
    return Advice(tuple(remedies), " ".join(filter(None, (*lead, *texts))))


def _risk(remedy: Remedy) -> tuple[int, bool, int]:
    worst = max(map(ACTIONS.index, remedy.actions))
    return worst, words.WARNING in remedy.text, len(remedy.actions)


def _search(pack: Attempts, known: list[Success], last: Event) -> list[Success]:
    """Each set of actions that works, and does no more than it needs to."""
    scenario = pack.scenario
    undo = ["cool"] * (scenario.ambient_at(pack.now) > ROOM_TEMPERATURE)
    undo += [action for action in ("remove_load", "unplug_charger") if removable(scenario, action)]
    finals: list[tuple[str, ...]] = [(), *[("load",)] * (not last.charge_on)]
    if not last.discharge_on:
        finals += [("charger",), *(("bridge", *each) for each in finals)]
    sets = [
        (*first, *final)
        for count in range(len(undo) + 1)
        for first in itertools.combinations(undo, count)
        for final in finals
    ]
    found = list(known)
    for actions in sorted(filter(None, sets), key=len):
        if "charger" in actions and "unplug_charger" in undo and "unplug_charger" not in actions:
            continue  # nobody fits two chargers at once
        if within := _time_to_beat(pack, actions, found):
            tried = (pack.attempt(plan, within) for plan in _plans(scenario, actions))
            found += itertools.islice(filter(None, tried), 1)
    return found[len(known) :]


def _time_to_beat(pack: Attempts, actions: tuple[str, ...], found: list[Success]) -> float:
    """How soon `actions` must work to be worth offering; 0 if they cannot be."""
    fewer = [each.after for each in found if set(each.plan.actions) < set(actions)]
    if not fewer:
        return pack.patience
    return min(fewer) / 2 if min(fewer) > _PROMPT else 0.0


def _plans(scenario: Scenario, actions: tuple[str, ...]) -> Iterator[Plan]:
    """With an ordinary charger or load first."""
    capacity, full = scenario.spec.cell.capacity, full_voltage(scenario)
    currents = dict.fromkeys(
        float(f"{min(rate * capacity / 3600, most):.2g}") if capacity else most
        for rate, most in _RATES
    )
    if "charger" in actions:
        volts = [full, *[_USB_VOLTS] * (full < _USB_VOLTS)]
        yield from (Plan(actions, *each) for each in itertools.product(volts, currents))
    else:
        yield Plan(actions, current=min(currents) if "load" in actions else None)


def _refined(pack: Attempts, success: Success, found: list[Success]) -> Remedy:
    """With the least charger voltage, or the largest standing load, that still works."""
    plan, more = success.plan, []
    within = _time_to_beat(pack, plan.actions, found)
    if plan.voltage is not None:
        count = round(plan.voltage / _VOLTS_STEP)
        volts = [round(step * _VOLTS_STEP, 3) for step in range(1, count)]
        soon = min(within, max(10 * success.after, _SOON))
        least = pack.least(volts, lambda each: plan._replace(voltage=each), success, soon)
        if least and least.after > 1.1 * success.after + 1e-3:
            more.append(words.sooner(plan.voltage, success.after))
        success = least or success
        if (success.plan.voltage or 0.0) > (full := full_voltage(pack.scenario)):
            more.append(words.over_full(full))
        elif full >= _LEAST_IC_VOLTS:
            more += _with_precharge(pack, plan._replace(voltage=full, part=_CHARGER_IC), success)
    elif "bridge" in plan.actions:
        more.append(words.UNPROTECTED)

    standing = None
    if plan.actions[-1:] == ("remove_load",):
        most = pack.least(
            _CURRENTS[::-1], lambda each: plan._replace(standing_load=each), success, within
        )
        if most:
            standing = most.plan.standing_load
            more.append(words.may_stay(standing))
        more += _culprit(pack, plan, within)

    plan = success.plan
    text = " ".join([words.remedy(plan, success.after, pack.scenario), *more])
    return Remedy(plan.actions or ("wait",), success.after, *plan[1:3], standing, text)


def _with_precharge(pack: Attempts, plan: Plan, plain: Success) -> list[str]:
    """Most boards have a charger IC, which gives a tripped pack only its precharge current."""
    back = pack.until_normal(plan, pack.patience)
    if back.state != "normal":
        return [words.PRECHARGE_UNKNOWN if back.cut_short else words.precharge_fails(_CHARGER_IC)]
    after = back.time - pack.now
    if (later := pack.until_off(plan, back, pack.hold)).state != "normal":
        return [words.precharge_takes(_CHARGER_IC, after, later.state)]
    return [words.precharge_takes(_CHARGER_IC, after)] * (after > max(2 * plain.after, _PROMPT))


def _culprit(pack: Attempts, plan: Plan, within: float) -> list[str]:
    """The load whose removal alone is enough, if there are several."""
    loads = removable(pack.scenario, "remove_load")
    for name in loads if 1 < len(loads) <= _MOST_LOADS else ():
        if alone := pack.attempt(plan._replace(only=name), within):
            return [words.only_one(name, alone.after)]
    return []


def _with_weak_charger(
    pack: Attempts, result: Result, remedies: list[Remedy], lead: list[str]
) -> list[Remedy]:
    """Says in `lead` why a charger that is connected does not bring the pack back."""
    chargers = removable(pack.scenario, "unplug_charger")
    forward = [each for each in chargers.values() if not each.reversed]
    if len(forward) < len(chargers):
        lead.append("The connected charger is reversed.")
    if (
        len(forward) != len(chargers)
        or not forward
        or any(each.actions == ("unplug_charger",) for each in remedies)
    ):
        return remedies
    volts, amps = max(each.voltage for each in forward), sum(each.current for each in forward)
    swap = Plan(("unplug_charger", "charger"), volts)
    # A current far above the need may trip on charging, so come up to it from below.
    tried = (pack.attempt(swap._replace(current=each), pack.patience) for each in _ladder(amps))
    if strong := next(filter(None, tried), None):
        fewer = [each for each in _CURRENTS if each < (strong.plan.current or 0.0)]
        least = pack.least(fewer, lambda each: swap._replace(current=each), strong, pack.patience)
        strong = least or strong
        limits = [last_limit(path, each, result.phases) for path, each in chargers.items()]
        lead.append(words.weak_charger(amps, limits, strong.plan.current or 0.0))
        if all(each.actions != swap.actions for each in remedies):
            return sorted([*remedies, _refined(pack, strong, [])], key=_risk)
    elif any((each.voltage or 0.0) > volts for each in remedies):
        lead.append(f"The connected charger's {format_si(volts, 'V')} is too low.")
    return remedies


def _ladder(amps: float) -> Iterator[float]:
    amps = max(amps / 8, 1e-3)
    while amps < _CURRENTS[-1]:
        yield float(f"{amps:.2g}")
        amps *= 2
    yield _CURRENTS[-1]


def _after_turning(end: Moment) -> Advice:
    """A reversed cell has done nothing, so the pack starts anew once the cell is turned."""
    fresh = end.restarted(turned(end.scenario), (), STEPS)
    pack = Attempts(fresh)
    later = pack.until_off(Plan(), fresh, pack.hold) if fresh.state == "normal" else fresh
    first = "Turn the cell round."
    if later.state == "normal":
        return Advice((Remedy(("turn_cell",), 0.0, text=first),), first)
    stopped = end.restarted(lasting(fresh.scenario, max(later.time, 1e-9) + 1e-5), (), STEPS)
    rest = advice(stopped, stopped.result())
    first += f" The pack then goes to {stopped.state}."
    remedies = (
        replace(each, actions=("turn_cell", *each.actions), text=f"{first} {each.text}")
        for each in rest.remedies
    )
    return Advice(tuple(remedies), f"{first} {rest.text or ''}".rstrip())
