"""How near a run came to each limit."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import PARAMETERS

from ..elements.fet_types import RATED_JUNCTION
from ..results.current_limits import fet_conductance, overcurrent_limit, short_limit
from ..results.events import volts
from ..results.result import Result
from ..vocabulary import charge_level

#: The `name` of an absolute-maximum rating.
RATING = "abs max"
#: VDD − VM differs from the pack's voltage only by the lag of R1 and C1.
_ACROSS_CHIP = ("vdd_vm", "VDD − VM", "pack")


class Headroom(NamedTuple):
    """The worst value of the run against one limit."""

    meaning: str
    #: What sets the limit.
    name: str
    unit: str
    #: 1 for an upper limit and -1 for a lower one.
    sign: int
    limit: float
    #: The limit of the least tolerant chip that the datasheet allows, if it gives one.
    tightest: float | None
    worst: float
    time: float
    tripped: bool = False

    @property
    def margin(self) -> float:
        """Negative if the run went past the limit."""
        return self.sign * (self.limit - self.worst)

    @property
    def outcome(self) -> str:
        if self.tripped:
            return "tripped"
        if self.margin < 0:
            return "exceeded" if self.name == RATING else "crossed, no trip"
        if self.tightest is not None and self.sign * (self.tightest - self.worst) < 0:
            return "past the tightest"
        return "clear"


def headroom(result: Result) -> list[Headroom]:
    """A row for each protection, the logic's supply, and each pin's absolute ratings."""
    values, rows = result.scenario.values, result.scenario.part.rows
    vdd, current, heat = (result.extremes[name] for name in ("vdd", "current", "temperature"))

    def specified(trip: str, name: str, sign: int, worst: float, time: float) -> Headroom:
        tightest = rows[name].min if sign > 0 else rows[name].max
        if rows[name].source != "datasheet":
            tightest = None
        unit = PARAMETERS[name].unit
        return Headroom(trip, name, unit, sign, values[name], tightest, worst, time)

    protections = [
        specified("overcharge", "v_cu", 1, vdd.max, vdd.max_time),
        specified("overdischarge", "v_dl", -1, vdd.min, vdd.min_time),
    ]
    drawn = max(current.max, 0.0), current.max_time
    charged = max(-current.min, 0.0), current.min_time
    level = charge_level(values)
    if result.scenario.part.external:
        protections.append(_through_fets(result, "overcurrent", "v_iov", *drawn))
        protections.append(_through_fets(result, "short_circuit", "v_short", *drawn))
        if level:
            protections.append(_through_fets(result, "charge_overcurrent", level, *charged))
    else:
        protections += [
            _at_lowered_limit(result, specified(trip, name, 1, *drawn), limit_at)
            for trip, name, limit_at in (
                ("overcurrent", "i_iov1", overcurrent_limit),
                ("short_circuit", "i_short", short_limit),
            )
        ]
        limit = -values[level or "v_cha"] / values["r_on"]
        if level and math.isclose(limit, values.get("i_choc", 0)):
            protections.append(specified("charge_overcurrent", "i_choc", 1, *charged))
        elif level:
            own = level in result.scenario.spec.protector.override
            name = f"−{level} / r_on" + " (assumed)" * (rows[level].source == "assumed" and not own)
            protections.append(Headroom("charge_overcurrent", name, "A", 1, limit, None, *charged))
    if options_of(values)["thermal_trip"]:
        protections.append(specified("over_temperature", "temp_trip", 1, heat.max, heat.max_time))
    name = "v_min" + " (assumed)" * (rows["v_min"].source == "assumed")
    supply = Headroom("logic_brownout", name, "V", -1, values["v_min"], None, vdd.min, vdd.min_time)
    return [
        *(row._replace(tripped=row.meaning in result.trips) for row in protections),
        supply._replace(tripped=any(each.code == supply.meaning for each in result.findings)),
        *_ratings(result),
    ]


def _at_lowered_limit(result: Result, row: Headroom, limit_at: Callable[..., Any]) -> Headroom:
    """A current limit falls with VDD (rules A6 and A13), so the peak may not be nearest to it."""
    scenario, trace = result.scenario, result.trace
    vdd = result.extremes["vdd"].min  # without a trace, the safe side
    if row.worst == 0 or limit_at(scenario.values, vdd) == row.limit:
        return row
    if len(trace.time):
        # No limit applies while the discharge FET is off.
        limits = np.where(trace.logic("discharge_en"), limit_at(scenario.values, trace.vdd), 0)
        shares = np.divide(trace.current, limits, out=np.zeros(len(limits)), where=limits > 0)
        nearest = np.argmax(shares)
        if shares[nearest] <= 0:
            return row
        vdd = float(trace.vdd[nearest])
        row = row._replace(worst=float(trace.current[nearest]), time=float(trace.time[nearest]))
    limit = float(limit_at(scenario.values, vdd))
    tightest = row.tightest and float(limit_at(scenario.part.values("min"), vdd))
    name = row.name if limit == row.limit else f"{row.name}, with VDD at {volts(vdd)}"
    return row._replace(name=name, limit=limit, tightest=tightest)


def _through_fets(result: Result, trip: str, level: str, worst: float, time: float) -> Headroom:
    """A level on VM as a current through external FETs, at the moment that came nearest to it."""
    scenario, trace = result.scenario, result.trace
    values, rows, fet = scenario.values, scenario.part.rows, scenario.spec.switch.kind
    # Without a trace, the safe side.
    vdd, celsius = result.extremes["vdd"].min, result.extremes["temperature"].max
    both_on = trace.logic("charge_en") & trace.logic("discharge_en")
    if both_on.any():
        nearest = np.argmax(np.where(both_on, trace.vm / values[level], -np.inf))
        vdd, celsius = float(trace.vdd[nearest]), float(trace.temperature[nearest])
        worst = max(float(trace.current[nearest] * np.sign(values[level])), 0.0)
        time = float(trace.time[nearest])
    conductance = float(fet_conductance(values, fet, vdd, celsius))
    least = rows[level].min if values[level] > 0 else rows[level].max
    weakest = conductance * values["r_on"] / (rows["r_on"].max or values["r_on"])
    name = f"{level} across FETs of {format_si(1 / conductance, 'Ω', 3)}"
    limit, tightest = abs(values[level]) * conductance, least and abs(least) * weakest
    return Headroom(trip, name, "A", 1, limit, tightest, worst, time)


def _ratings(result: Result) -> Iterator[Headroom]:
    scenario, extremes = result.scenario, result.extremes
    for key, label, signal in (("vdd", "VDD", "vdd"), ("vm", "VM", "vm"), _ACROSS_CHIP):
        rating, seen = scenario.part.ratings.get(key), extremes[signal]
        if rating and rating.max is not None:
            yield Headroom(
                f"highest {label}", RATING, "V", 1, rating.max, None, seen.max, seen.max_time
            )
        if rating and rating.min is not None:
            yield Headroom(
                f"lowest {label}", RATING, "V", -1, rating.min, None, seen.min, seen.min_time
            )
    if result.fets:
        switch = scenario.spec.switch
        pulsed = switch.kind.ratings.pulsed * switch.parallel
        yield Headroom("FET peak current", RATING, "A", 1, pulsed, None, *result.fets.current)
        yield Headroom("FET junction", RATING, "°C", 1, RATED_JUNCTION, None, *result.fets.junction)
