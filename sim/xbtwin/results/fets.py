"""What a run with external FETs should say about them. The protector watches none of it."""

from collections.abc import Iterator, Mapping
from typing import Any

from xbtwin_rtl.notation import format_si

from ..elements.fet_types import RATED_JUNCTION
from ..scenario.scenario import Scenario
from ..solver.observe import SUSTAINED
from .events import volts
from .records import Extreme, FetPeaks, Finding

#: What a result's assumptions call the FETs of a scenario that names none.
DEFAULT_SWITCH = "switch.fet"
#: A result depends on the FETs' cooling once they have warmed by this many kelvin.
_NOTABLE_RISE = 5.0
_NO_DAMAGE = "Damage is not simulated."


def has_named_fets(scenario: Scenario) -> bool:
    """Whether the switch is external and has a datasheet, and is not a plain resistance."""
    return "theta_fet" in scenario.values


def fet_peaks(scenario: Scenario, extremes: Mapping[str, Extreme], pair: Any) -> FetPeaks | None:
    """None unless the FETs are external and named. `pair` is the switch's record."""
    if not has_named_fets(scenario):
        return None
    heat, (amps, time) = extremes["temperature"], _peak(extremes["current"])
    if scenario.spec.bypass:  # which carries some of the pack's current
        amps = min(amps, float(pair["most_current"]))
    pulse = float(pair["pulse"]["hottest"]), float(pair["pulse"]["time"])
    return FetPeaks((amps, time), max((heat.max, heat.max_time), pulse))


def fet_findings(
    scenario: Scenario, extremes: Mapping[str, Extreme], pair: Any
) -> Iterator[Finding]:
    """`fet_overheat` and `fet_rating`."""
    peaks = fet_peaks(scenario, extremes, pair)
    if peaks is None or scenario.spec.cell.reversed:
        return
    switch, (hottest, time) = scenario.spec.switch, peaks.junction
    if hottest > RATED_JUNCTION:
        yield Finding(
            "fet_overheat",
            time,
            f"The junction of the {switch.name} reaches about {hottest:.0f} °C. Its rating is "
            f"{RATED_JUNCTION:g} °C, and the {scenario.part.name} does not sense the FETs' heat. "
            f"Put more FETs in parallel, or lower the current. {_NO_DAMAGE}",
        )
    for what, value, limit, unit, time in _stresses(scenario, extremes, pair, peaks):
        if value > limit:
            yield Finding(
                "fet_rating",
                time,
                f"{what} reaches {format_si(value, unit, 3)}. The rating of {switch.label} is "
                f"{format_si(limit, unit, 3)}. {_NO_DAMAGE}",
            )


def _peak(extreme: Extreme) -> tuple[float, float]:
    """The largest magnitude, and its time."""
    return max((extreme.max, extreme.max_time), (-extreme.min, extreme.min_time))


def _stresses(
    scenario: Scenario, extremes: Mapping[str, Extreme], pair: Any, peaks: FetPeaks
) -> Iterator[tuple[str, float, float, str, float]]:
    """What is rated, its worst value, the rating, the unit and the time."""
    switch = scenario.spec.switch
    ratings, (amps, time) = switch.kind.ratings, peaks.current
    yield "The peak current", amps, ratings.pulsed * switch.parallel, "A", time
    for key, path in (("drain_rating", "the FETs"), ("diode_rating", "a body diode")):
        what = f"The current through {path}, for {format_si(SUSTAINED, 's')} or longer,"
        current, rating, time = (float(pair[key][each]) for each in ("current", "rating", "time"))
        yield what, current, rating, "A", time
    across, time = _peak(extremes["vm"])
    yield "The voltage across a FET that is off", across, ratings.drain_source, "V", time
    gate, time = _peak(extremes["vdd"])
    yield "The gate voltage", gate, ratings.gate_source, "V", time


def fet_assumptions(scenario: Scenario, extremes: Mapping[str, Extreme]) -> Iterator[str]:
    """The FETs' parameters that the run rested on."""
    if not has_named_fets(scenario):
        return
    coolest, hottest = extremes["temperature"][:2]
    if max(hottest - 25, 25 - coolest) > _NOTABLE_RISE:
        yield "r_on_hot"
    if hottest - scenario.ambient_at(extremes["temperature"].max_time) > _NOTABLE_RISE:
        yield "theta_fet"


def is_default_switch(scenario: Scenario) -> bool:
    return has_named_fets(scenario) and scenario.spec.switch.fet is None


def default_switch(scenario: Scenario) -> str:
    """The assumption `DEFAULT_SWITCH` in words."""
    r_on = format_si(scenario.part.rows["r_on"].typ or 0.0, "Ω", 3)
    return (
        f"switch.fet: the scenario names no FET, so the switch is {scenario.spec.switch.label} "
        f"({r_on}). It sets every current limit: give your board's in [switch]"
    )


def family_notes(scenario: Scenario, extremes: Mapping[str, Extreme]) -> Iterator[str]:
    """What the twin leaves out for this part, if the run came to it."""
    part, pack = scenario.part, extremes["pack"].max
    if (trip := part.ratings.get("charger_trip")) and trip.min and pack >= trip.min:
        yield (
            f"charger: the pack reaches {volts(pack)}. From as low as {volts(trip.min)}, a real "
            f"{part.name} turns its charge FET off at once. That is not modelled."
        )
