"""The task that every worker does: run a scenario on some chips, and say which fail and how."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from ..captures import Capture
from ..engines import Engine
from ..engines.run import Run
from ..results.caveats import overlooks_brownout
from ..scenario.scenario import Scenario
from ..vocabulary import TRIPS

Captures = Mapping[int, Capture]


#: How the failure of a run that could not be finished starts.
UNFINISHED = "could not be run"


@dataclass(frozen=True)
class Outcome:
    #: How the run failed, or "" if it passed.
    failure: str = ""
    #: It could not be finished, which never counts as a pass. `failure` says why.
    error: bool = False
    events: int = field(default=0, compare=False)


class Task(NamedTuple):
    """The captures travel apart, since they are large and the same for many tasks."""

    scenario: Scenario
    names: tuple[str, ...]
    chips: NDArray[np.float64]
    most_events: int | None = None

    def run(self, captures: Captures, engine: Engine) -> list[Outcome]:
        scenario, outcomes = self.scenario, []
        for chip in self.chips.tolist():
            override = scenario.spec.protector.override | dict(zip(self.names, chip, strict=True))
            try:
                values = scenario.part.values("typ", override)
                variant = replace(scenario, values=values, captures=captures)
                outcomes.append(_judge(variant, engine, self.most_events))
            except InputError as error:
                reason = str(error).removeprefix(f"{scenario.name}: ")
                outcomes.append(Outcome(f"{UNFINISHED}: {reason}", error=True))
        return outcomes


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
