"""What a user can do to a pack, as changes to its scenario from the end of its run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..elements.base import Attachment
from ..elements.bypass import Bypass
from ..elements.charger import Charger
from ..elements.load import Load
from ..fields import Points
from ..limits import MAX_DURATION
from ..scenario.scenario import Scenario

#: Safest first.
ACTIONS = (
    "wait",
    "turn_cell",
    "cool",
    "unplug_charger",
    "remove_load",
    "load",
    "charger",
    "bridge",
)
ROOM_TEMPERATURE = 25.0
#: About how long a person holds a wire in place.
BRIDGE_SECONDS = 1.0
#: A time that no run reaches.
_NEVER = 1.3 * MAX_DURATION


class Plan(NamedTuple):
    """Actions that are all done at the end of the run. With none, the pack is left alone."""

    actions: tuple[str, ...] = ()
    #: Of the charger or load that is connected.
    voltage: float | None = None
    current: float | None = None
    #: A steady current that stays in place of the loads that are removed.
    standing_load: float | None = None
    #: The one load to remove, by its path. By default all are.
    only: str | None = None
    #: The charger IC to connect. By default the charger has no precharge.
    part: str | None = None


def _attachments(scenario: Scenario) -> Iterator[tuple[str, Attachment]]:
    return (each for each in scenario.spec.elements() if isinstance(each[1], Attachment))  # type: ignore[misc]


def _is_connected(table: Attachment, time: float) -> bool:
    return any(on < time < (off or math.inf) for on, off in table.spans)


def _timed(table: Attachment, on: Sequence[float], off: Sequence[float] = ()) -> Attachment:
    return table.model_copy(update={"on": tuple(on) or _NEVER, "off": tuple(off) or None})


def _removal(table: Attachment) -> str:
    """The action that takes it away."""
    return "remove_load" if table.is_load else "unplug_charger" * isinstance(table, Charger)


def removable(scenario: Scenario, action: str) -> dict[str, Any]:
    """What `action` would take away at the end of the run, by path."""
    return {
        name: table
        for name, table in _attachments(scenario)
        if _removal(table) == action and _is_connected(table, scenario.spec.duration)
    }


def longest_period(scenario: Scenario) -> float:
    """Of the patterns of the connected loads."""
    loads = removable(scenario, "remove_load")
    periods = [getattr(table, "period", None) or 0.0 for table in loads.values()]
    periods += [each.duration for name, each in scenario.profiles.items() if name in loads]
    return max(periods, default=0.0)


def changed(scenario: Scenario, plan: Plan, seconds: float) -> Scenario:
    """`scenario` for `seconds` more. What is connected carries on, and ramps hold their value."""
    spec, now = scenario.spec, scenario.spec.duration
    tables: dict[str, list[Attachment]] = {"load": [], "charger": [], "bypass": []}
    for name, table in _attachments(scenario):
        ons = [on for on, _ in table.spans if on < now]
        offs = [off for _, off in table.spans if off is not None and off <= now]
        if len(ons) > len(offs) and _removal(table) in plan.actions and plan.only in (None, name):
            offs.append(now)
        tables.setdefault(name.partition(".")[0], []).append(_timed(table, ons, offs))

    if plan.voltage is not None and plan.current is not None:
        charger = Charger(on=now, part=plan.part, voltage=plan.voltage, current=plan.current)
        tables["charger"].append(charger)
    if drawn := plan.current if "load" in plan.actions else plan.standing_load:
        tables["load"].append(Load(on=now, current=drawn))
    if "bridge" in plan.actions:
        tables["bypass"].append(Bypass(on=now, off=now + BRIDGE_SECONDS))

    update: dict[str, Any] = {key: tuple(each) for key, each in tables.items()}
    update["ambient"] = _held(
        spec.ambient, now, ROOM_TEMPERATURE if "cool" in plan.actions else None
    )
    ramps = {key: getattr(spec.cell, key) for key in ("voltage", "temperature")}
    if held := {key: _held(ramp, now) for key, ramp in ramps.items() if isinstance(ramp, tuple)}:
        update["cell"] = spec.cell.model_copy(update=held)
    return lasting(replace(scenario, spec=spec.model_copy(update=update)), now + seconds)


def lasting(scenario: Scenario, duration: float) -> Scenario:
    return replace(scenario, spec=scenario.spec.model_copy(update={"duration": duration}))


def _held(ramp: float | Points, now: float, then: float | None = None) -> float | Points:
    """`ramp` up to `now`. From there it stays level, or steps to `then`."""
    if not isinstance(ramp, tuple):
        return ramp if then is None else ((now, ramp), (now, then))
    value = float(np.interp(now, *np.transpose(ramp)))
    past = [point for point in ramp if point[0] <= now]
    return (*past, (now, value), (now, value if then is None else then))


def turned(scenario: Scenario) -> Scenario:
    """The first instant after a reversed cell is fitted the right way, with the same attached."""
    spec, update = scenario.spec, dict[str, Any]()
    for name, table in _attachments(scenario):
        on = [0.0] * _is_connected(table, spec.duration)
        key = name.partition(".")[0]
        update[key] = (*update.get(key, ()), _timed(table, on))
    update["cell"] = spec.cell.model_copy(update={"reversed": False})
    update["ambient"] = scenario.ambient_at(spec.duration)
    return lasting(replace(scenario, spec=spec.model_copy(update=update)), 1e-9)
