"""The whole run again, with one thing changed: an assumed value, the maker, or a locked start."""

from collections.abc import Iterator
from dataclasses import replace

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import FLAGS, KNOWN_SUPPLY

from ..results.makers import ByMaker, listed
from ..results.outlook import Dependence, FirstConnection
from ..results.result import Result
from ..scenario.scenario import Scenario
from .attempts import STEPS
from .moment import Moment

#: A run with more solver steps or events than this is too slow to repeat fifteen times.
_MOST_STEPS, _MOST_EVENTS = 50_000, 1000
#: And one with more steps than this, which take a second or two, to repeat for each maker.
_MOST_STEPS_BY_MAKER = 1_000_000
_IF_LOCKED = "The chip may start locked when the cell is first connected."


def depends_on(end: Moment, result: Result) -> tuple[Dependence, ...] | None:
    """The ends of assumed ranges that change the verdict. None if the reruns would be slow."""
    if result.engine != "native" or end.steps > _MOST_STEPS or len(result.events) > _MOST_EVENTS:
        return None
    scenario, verdict, found = result.scenario, _verdict(result), []
    protector = scenario.spec.protector
    budget = 4 * end.steps + STEPS, 4 * len(result.events) + _MOST_EVENTS // 2
    for name, value in _ends(scenario):
        try:
            values = scenario.part.values(protector.corner, {**protector.override, name: value})
        except InputError:  # it is at odds with an override
            continue
        rerun = end.restarted(replace(scenario, values=values), (), *budget)
        if rerun.cut_short:
            if name != "v_min":  # which chatters in a 0 V charge once it is above v_0cha
                found.append(Dependence(name, value, "switches too often to be finished"))
        elif (other := _verdict(rerun.result())) != verdict:
            *rest, last = (new for new, old in zip(other, verdict, strict=True) if new != old)
            found.append(Dependence(name, value, f"{', '.join(rest)} and {last}" if rest else last))
    return tuple(found)


def by_maker(end: Moment, result: Result) -> dict[str, ByMaker]:
    """The run on each maker's part of that name. Empty if the reruns would be slow."""
    found = {}
    for name in result.scenario.part.makers if end.steps <= _MOST_STEPS_BY_MAKER else ():
        try:
            rerun = end.restarted(result.scenario.with_part(name), (), 4 * end.steps + 10 * STEPS)
        except InputError:
            rerun = None
        if rerun is None or rerun.cut_short:
            found[name] = ByMaker(False, (), f"could not be finished; try --part {name}")
        else:
            trips, supply, ends, *_ = _verdict(other := rerun.result())
            clauses = [trips, *[supply] * ("unpowered" in other.events.interruptions), ends]
            found[name] = ByMaker(other.passed, tuple(dict.fromkeys(other.trips)), listed(clauses))
    return found


def _ends(scenario: Scenario) -> Iterator[tuple[str, float]]:
    override = scenario.spec.protector.override
    own = override.keys() | scenario.part.derivations(override).keys()
    for name, row in scenario.part.rows.items():
        if row.source == "assumed" and name not in own:
            most = KNOWN_SUPPLY if name == "v_min" and row.max is None else row.max
            for end in (not row.typ,) if name in FLAGS else (row.min, most):
                if end is not None and end != row.typ:
                    yield name, end


def _verdict(result: Result) -> tuple[str, ...]:
    """The clauses of an outcome, without its times."""
    trips = ", ".join(dict.fromkeys(result.trips))
    back = result.final.state == "normal" or result.outlook.back is not None
    return (
        f"trips on {trips}" if trips else "does not trip",
        "loses its supply" if "unpowered" in result.events.interruptions else "keeps its supply",
        f"ends in {result.final.state}",
        "is not left off" if back else "is left off",
        "passes" if result.passed else "does not pass",
    )


def first_connection(end: Moment) -> FirstConnection:
    """Whether this circuit would be left locked."""
    scenario = end.scenario
    protector = scenario.spec.protector.model_copy(update={"start": "locked"})
    locked = replace(scenario, spec=scenario.spec.model_copy(update={"protector": protector}))
    stop = end.restarted(locked, ["normal"], STEPS)
    when = format_si(stop.time, "s", 3)
    if stop.state == "normal":
        return FirstConnection(False, f"{_IF_LOCKED} This circuit would release it at {when}.")
    if stop.state == "unpowered":
        return FirstConnection(False, "")
    return FirstConnection(
        True,
        f"{_IF_LOCKED} This circuit would then be left locked"
        f"{f', for {when} at least' * stop.cut_short}, and give no power until a charger or a "
        'bridge releases it. To simulate that, set start = "locked" in [protector].',
    )
