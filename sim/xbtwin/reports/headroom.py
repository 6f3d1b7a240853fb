"""How near a run came to each limit."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from xbtwin_rtl.parameters import PARAMETERS

from ..results.current_limits import overcurrent_limit, short_limit
from ..results.events import volts
from ..results.result import Result

#: The `name` of an absolute-maximum rating.
RATING = "abs max"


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

    def tabled(trip: str, name: str, sign: int, worst: float, time: float) -> Headroom:
        tightest = rows[name].min if sign > 0 else rows[name].max
        if rows[name].source != "datasheet":
            tightest = None
        unit = PARAMETERS[name].unit
        return Headroom(trip, name, unit, sign, values[name], tightest, worst, time)

    drawn = max(current.max, 0.0), current.max_time
    charged = max(-current.min, 0.0), current.min_time
    charge_limit = -values["v_cha"] / values["r_on"]
    if "i_choc" in values and math.isclose(charge_limit, values["i_choc"]):
        charge = tabled("charge_overcurrent", "i_choc", 1, *charged)
    else:
        own = "v_cha" in result.scenario.spec.protector.override
        name = "−v_cha / r_on" + " (assumed)" * (rows["v_cha"].source == "assumed" and not own)
        charge = Headroom("charge_overcurrent", name, "A", 1, charge_limit, None, *charged)
    protections = [
        tabled("overcharge", "v_cu", 1, vdd.max, vdd.max_time),
        tabled("overdischarge", "v_dl", -1, vdd.min, vdd.min_time),
        _at_lowered_limit(result, tabled("overcurrent", "i_iov1", 1, *drawn), overcurrent_limit),
        _at_lowered_limit(result, tabled("short_circuit", "i_short", 1, *drawn), short_limit),
        charge,
        tabled("over_temperature", "temp_trip", 1, heat.max, heat.max_time),
    ]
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


def _ratings(result: Result) -> Iterator[Headroom]:
    for pin in ("vdd", "vm"):
        rating, seen = result.scenario.part.ratings.get(pin), result.extremes[pin]
        if rating and rating.max is not None:
            yield Headroom(
                f"highest {pin.upper()}", RATING, "V", 1, rating.max, None, seen.max, seen.max_time
            )
        if rating and rating.min is not None:
            yield Headroom(
                f"lowest {pin.upper()}", RATING, "V", -1, rating.min, None, seen.min, seen.min_time
            )
