"""Findings: what a designer should know about a run, beyond its events."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import RATINGS

from ..scenario.scenario import Scenario
from .causes import START_UNPOWERED
from .events import Events, volts
from .loads import connected_loads, never_started
from .records import Extreme, Finding

#: A protection that trips this often is hiccuping.
HICCUP_TRIPS = 3
#: A current at which a load, and not an empty cell, is to blame for a brownout.
_LOADED = 1e-3


def seconds(value: float) -> str:
    return format_si(value, "s", 5)


def hiccups(events: Events) -> dict[str, Any]:
    """The times of each protection that trips again and again."""
    return {
        trip: events.times[where]
        for trip, where in events.interruptions.items()
        if trip != "unpowered" and len(where) >= HICCUP_TRIPS
    }


def trip_findings(scenario: Scenario, events: Events) -> Iterator[Finding]:
    """`hiccup` and `logic_brownout`."""
    for trip, times in hiccups(events).items():
        yield Finding("hiccup", float(times[0]), _hiccup(trip, times))

    v_min = volts(scenario.values["v_min"])
    if brownouts := events.interruptions.get("unpowered"):
        protector, first = scenario.spec.protector, events[brownouts[0]]
        message = f"The logic's supply fell under {v_min} {_count(len(brownouts))}, resetting it."
        if first.current > _LOADED and scenario.spec.cell.resistance:
            message += (
                f" At {seconds(first.time)}, the load pulled the cell down before a protection "
                "could act. A larger R1 × C1, "
                f"now {seconds(protector.r1 * protector.c1)}, may hold VDD up for long enough."
            )
        yield Finding("logic_brownout", first.time, message)
    elif events.causes[0] == (START_UNPOWERED,):
        message = f"The cell starts too low: the chip's logic needs {v_min}."
        if not scenario.spec.cell.reversed and inserted_at(scenario, events) is None:
            yield Finding("logic_brownout", 0.0, message)


def inserted_at(scenario: Scenario, events: Events) -> float | None:
    """When a supply that starts at 0 V, and so stands for no cell at all, powers the chip."""
    ramp = scenario.spec.cell.voltage
    if not isinstance(ramp, tuple) or ramp[0][1] > 0 or len(events) < 2:
        return None
    time = float(events.times[1])
    return time if np.interp(time, *np.transpose(ramp)) >= scenario.values["v_min"] else None


def _count(times: int) -> str:
    return {1: "once", 2: "twice"}.get(times, f"{times:,} times")


def _hiccup(trip: str, times: Any) -> str:
    periods = np.diff(times)
    message = (
        f"{trip} trips {len(times):,} times from {seconds(times[0])} to {seconds(times[-1])}, "
        f"with a period of {seconds(float(np.median(periods)))}"
    )
    if not math.isclose(periods[0], periods[-1], rel_tol=0.2):
        message += f" (at first {seconds(periods[0])}, at last {seconds(periods[-1])})"
    return message + "."


def load_findings(scenario: Scenario, elements: Any, end: float) -> Iterator[Finding]:
    """`load_brownout`: a load stopped on its own lockout, with the protector's FET still on."""
    for name, load, gate in connected_loads(scenario, elements, end):
        if gate is not None and (count := int(gate["brownouts"])):
            first = float(gate["first_brownout"])
            message = (
                f"{name} stopped at {seconds(first)}, as the pack sagged under its "
                f"{volts(gate['stop_voltage'])} lockout. The discharge FET was on, so "
                "this is not a trip."
            )
            message += f" It stopped {_count(count)} in all." * (count > 1)
            yield Finding("load_brownout", first, message)
        elif never_started(gate):
            start = volts(gate["start_voltage"])
            message = f"{name} never started: the pack did not reach its {start} start level."
            yield Finding("load_brownout", load.first_on, message)


def restart_findings(
    restarts: Mapping[str, Any], events: Events, approximate_from: float | None
) -> Iterator[Finding]:
    """`restarting`: a load or charger that stops and starts by itself, again and again."""
    # A load starts once at power-up and once after each trip. That is no cycle of its own.
    usual = sum(map(len, events.interruptions.values()))
    caveat = ""
    if approximate_from is not None:
        caveat = (
            f" From {seconds(approximate_from)} on, these cycles were extrapolated, so this count "
            "and the times of later events are approximate."
        )
    for name, record in restarts.items():
        if (count := int(record["count"])) >= usual + HICCUP_TRIPS:
            yield Finding(
                "restarting",
                float(record["first"] / 1e9),
                f"{name} keeps restarting: {count:,} times by {seconds(record['latest'] / 1e9)}, "
                f"with a period of {format_si(float(record['period']), 's', 3)} at the end."
                + caveat,
            )


def rating_findings(
    scenario: Scenario, extremes: Mapping[str, Extreme], observer: Any, end: float
) -> Iterator[Finding]:
    """`abs_max` and `package_power`."""
    ambient = scenario.spec.ambient
    points = ambient if isinstance(ambient, tuple) else ((0.0, ambient),)
    seen = [(value, time) for time, value in points if time <= end]
    seen.append((scenario.ambient_at(end), end))
    (coldest, cold_time), (hottest, hot_time) = min(seen), max(seen, key=lambda each: each[0])
    for name, extreme in (
        ("vdd", extremes["vdd"]),
        ("vm", extremes["vm"]),
        ("vdd_vm", extremes["pack"]),  # which differs only by the lag of R1 and C1
        ("junction", extremes["temperature"]),
        ("ambient", Extreme(coldest, hottest, cold_time, hot_time)),
    ):
        rating = scenario.part.ratings.get(name)
        # With external FETs, the junction that is simulated is theirs.
        if rating is None or (name == "junction" and scenario.part.external):
            continue
        unit, meaning = RATINGS[name][:2]
        # A trip at the rating overshoots it by a clock cycle's heating, which is no abuse.
        slack = 0.5 if name == "junction" else 0.0
        for limit, value, time, sign in (
            (rating.min, extreme.min, extreme.min_time, -1),
            (rating.max, extreme.max, extreme.max_time, 1),
        ):
            if limit is not None and sign * (value - limit) > slack:
                yield Finding(
                    "abs_max",
                    time,
                    f"{meaning} reaches {format_si(value, unit)}, beyond its absolute maximum of "
                    f"{format_si(limit, unit)}. Damage to a real chip is not simulated.",
                )
    if observer["over_power"] > 0:
        yield Finding(
            "package_power",
            float(observer["over_power_at"]),
            f"The power lost in the FETs, sustained or on average, reaches "
            f"{format_si(observer['over_power'], 'W', 3)}. The rating is "
            f"{format_si(observer['power_rating'], 'W')}.",
        )


def polarity_findings(scenario: Scenario, end: float) -> Iterator[Finding]:
    """`reverse_cell` and `reverse_charger`."""
    if scenario.spec.cell.reversed:
        message = "The cell is reversed, so the chip is unpowered and its FETs stay off."
        if scenario.part.external:
            message = (
                f"The cell is reversed, which is not modelled for the {scenario.part.name}. Its "
                "datasheet does not claim that it survives this, so do not trust this result."
            )
        yield Finding("reverse_cell", 0.0, message)
    for index, charger in enumerate(scenario.spec.charger):
        if charger.reversed and charger.first_on < end:
            yield Finding(
                "reverse_charger",
                charger.first_on,
                f"charger.{index} is reversed. It discharges the cell at up to "
                f"{format_si(charger.current, 'A')}, and only the discharge protections stop it.",
            )
