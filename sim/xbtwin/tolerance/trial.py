"""The task that every worker does: run a scenario on some chips, and say which fail and how."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from xbtwin_rtl.errors import InputError

from ..engines import Engine
from ..engines.run import Run
from ..results.caveats import overlooks_brownout
from ..scenario.scenario import Scenario
from ..vocabulary import TRIPS
from ..workers.runner import Runner
from ..workers.task import Captures

#: How the failure of a run that could not be finished starts.
UNFINISHED = "could not be run"


@dataclass(frozen=True)
class Outcome:
    #: How the run failed, or "" if it passed.
    failure: str = ""
    #: It could not be finished, which never counts as a pass. `failure` says why.
    error: bool = False
    events: int = field(default=0, compare=False)


class Trial(NamedTuple):
    """A job whose items are chips: the values of `names`."""

    scenario: Scenario
    names: tuple[str, ...]
    most_events: int | None

    def __call__(self, chip: Sequence[float], captures: Captures, engine: Engine) -> Outcome:
        scenario, own = self.scenario, dict(zip(self.names, map(float, chip), strict=True))
        try:
            values = scenario.part.values("typ", scenario.spec.protector.override | own)
            variant = replace(scenario, values=values, profiles=captures)
            return _judge(variant, engine, self.most_events)
        except InputError as error:
            reason = str(error).removeprefix(f"{scenario.name}: ")
            return Outcome(f"{UNFINISHED}: {reason}", error=True)


def light(scenario: Scenario) -> Scenario:
    """Without its captures and its file's content, to be sent to a worker."""
    return replace(scenario, profiles={}, data={}, text=None)


def run_chips(
    runner: Runner,
    scenario: Scenario,
    names: tuple[str, ...],
    chips: Any,
    most_events: int | None = None,
) -> list[Outcome]:
    """The outcome of `scenario` on each row of `chips`, whose columns are `names`."""
    return runner.map(Trial(light(scenario), names, most_events), chips, scenario.profiles)


def criterion(scenario: Scenario) -> str:
    """What a pass means, in sentences."""
    expect = scenario.spec.expect
    if expect is None:
        return "A run passes if nothing trips and the logic never browns out."
    wanted = ", ".join(
        f"{key} = {json.dumps(value)}" for key, value in vars(expect).items() if value is not None
    )
    words = f"A run passes if it meets the scenario's [expect]: {wanted}."
    if expect.trips:
        return f"{words} So a pass means that it DOES trip. To ask if it survives, remove [expect]."
    words += " Any trip is allowed." * (expect.trips is None)
    if overlooks_brownout(scenario):
        words += (
            " A brownout of the logic, which opens the switch, is NOT in itself a failure: to make "
            'it one, add no_findings = ["logic_brownout"].'
        )
    return words


def _judge(scenario: Scenario, engine: Engine, most_events: int | None) -> Outcome:
    """The outcome under `xbtwin run`, without running on once a trip has settled it."""
    expect = scenario.spec.expect
    allowed = () if expect is None else TRIPS if expect.trips is None else expect.trips
    fatal = [trip for trip in TRIPS if trip not in allowed]
    result = Run(scenario, trace_rows=0, stop_at=fatal, most_events=most_events).finish(engine)
    if result.final.state in fatal and set(result.trips).isdisjoint(fatal):
        # It stopped on a state that it entered without a trip, as by rule D10.
        result = Run(scenario, trace_rows=0, most_events=most_events).finish(engine)
    for trip in result.trips:
        if trip in fatal:
            return Outcome(f"trips on {trip}")
    if result.passed or result.unmet:
        return Outcome("; ".join(result.unmet), events=len(result.events))
    assumed = " (v_min, the supply that it needs, is assumed)" * ("v_min" in result.assumptions)
    return Outcome(f"the logic browns out{assumed}")
