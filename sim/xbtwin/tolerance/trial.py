"""The task that every worker does: run a scenario on some chips, and say which fail and how."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xbtwin_rtl.errors import InputError

from ..engines import Engine
from ..engines.run import Run
from ..results.caveats import overlooks_brownout
from ..results.loads import connected_loads
from ..results.outlook import FirstConnection
from ..results.verdict import fault
from ..scenario.scenario import Scenario
from ..vocabulary import TRIPS
from ..workers.runner import Runner
from ..workers.task import Captures

#: How the failure of a run that could not be finished starts.
UNFINISHED = "could not be run"
#: How far a run that has failed is followed, only for its runtime.
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class Outcome:
    #: How the run failed, or "" if it passed.
    failure: str = ""
    #: It could not be finished, which never counts as a pass. `failure` says why.
    error: bool = False
    events: int = field(default=0, compare=False)
    runtime: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Trial:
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
        return (
            "A run passes if nothing trips, the logic never browns out and each load gets power "
            "at some time."
        )
    wanted = ", ".join(
        f"{key} = {json.dumps(value)}" for key, value in vars(expect).items() if value is not None
    )
    words = f"A run passes if it meets the scenario's [expect]: {wanted}."
    if expect.trips:
        return f"{words} So a pass means that it DOES trip. To ask if it survives, remove [expect]."
    words += " Any trip is allowed." * (expect.trips is None)
    if overlooks_brownout(scenario):
        words += (
            " A brownout of the logic, which turns both FETs off, is NOT in itself a failure: "
            'to make it one, add no_findings = ["logic_brownout"].'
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
            runtime = result.runtime
            if runtime is None and most_events is None:
                runtime = _later_stop(scenario, engine)
            return Outcome(f"trips on {trip}", runtime=runtime)
    failure = "; ".join(result.unmet) if expect else fault(result)
    return Outcome(failure, events=len(result.events), runtime=result.runtime)


def _later_stop(scenario: Scenario, engine: Engine) -> float | None:
    """The runtime of a run that was ended by a trip which cut no load, as on overcharge."""
    if not any(connected_loads(scenario, {}, scenario.spec.duration)):
        return None
    return Run(scenario, trace_rows=0, most_steps=_MOST_STEPS).finish(engine).runtime


def first_connection(scenario: Scenario, engine: Engine) -> FirstConnection:
    return Run(scenario, trace_rows=0, most_steps=1).finish(engine).adviser.first_connection()
