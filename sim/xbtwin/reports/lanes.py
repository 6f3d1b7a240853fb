"""What the analog lanes of a timing chart hold: curves, and the limits that apply to them."""

from typing import NamedTuple

import numpy as np

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import WAKE_LEVEL

from ..elements.fet_types import RATED_JUNCTION
from ..results.current_limits import fet_conductance, overcurrent_limit, short_limit
from ..results.result import Result, Trace
from ..vocabulary import charge_level
from .headroom import headroom
from .thinning import Floats, thin
from .views import View

Points = tuple[Floats, Floats]

#: A current limit under this many amps only says that the FETs have no gate drive.
_LEAST_LIMIT = 1e-3
#: A lane has no room to label more.
_MOST_LOCKOUTS = 2


class Curve(NamedTuple):
    name: str
    colour: str
    points: Points


class Limit(NamedTuple):
    """A level that trips or damages, or else one that releases. `points` is for one that moves."""

    label: str
    value: float
    trips: bool
    points: Points | None = None


class Lane(NamedTuple):
    """The first curve names the lane. `least_span` keeps noise from filling it."""

    unit: str
    least_span: float
    curves: list[Curve]
    limits: list[Limit]
    from_zero: bool = False

    def extent(self) -> tuple[float, float]:
        """The range that holds the curves, and the limits near enough not to flatten them."""
        low, high = self._range()
        reach = max(high - low, self.least_span)
        near = [
            each.value
            for each in self.limits
            if max(low - each.value, each.value - high) <= (reach if each.trips else reach / 2)
        ]
        low, high = min([low, *near]), max([high, *near])
        span = max(high - low, self.least_span)
        margin = (span - (high - low)) / 2 + 0.1 * span
        return low - margin, high + margin

    def labelled(self) -> list[Limit]:
        """The limits within `extent`, and the next trip beyond the curves each way, in order."""
        (low, high), (bottom, top) = self._range(), self.extent()
        limits = sorted(self.limits, key=lambda limit: limit.value)
        below = [each for each in limits if each.trips and each.value < low][-1:]
        above = [each for each in limits if each.trips and each.value > high][:1]
        wanted = {each.label for each in below + above}
        return [each for each in limits if bottom <= each.value <= top or each.label in wanted]

    def _range(self) -> tuple[float, float]:
        values = np.concatenate([curve.points[1] for curve in self.curves])
        values = np.r_[values, 0.0] if self.from_zero else values
        return float(values.min()), float(values.max())


def lanes(result: Result, trace: Trace, view: View) -> list[Lane]:
    """VDD, VM, current and junction temperature."""
    scenario, values = result.scenario, result.scenario.values
    charging = any(not charger.reversed for charger in scenario.spec.charger)
    codes = {finding.code for finding in result.findings}

    def curve(name: str, colour: str, signal: Floats) -> Curve:
        return Curve(name, colour, thin(trace.time, signal, view.since, view.until))

    def limit(name: str, unit: str, trips: bool = True, value: float | None = None) -> Limit:
        value = values[name] if value is None else value
        return Limit(f"{name} {format_si(value, unit)}".replace("-", "−"), value, trips)

    def ratings(pin: str) -> list[Limit]:
        """Only those that the run breaks."""
        broken = (row for row in headroom(result) if row.outcome == "exceeded")
        return [
            limit(row.name, "V", value=row.limit)
            for row in broken
            if row.meaning.split(" ", 1)[1] == pin
        ]

    vdd = Lane(
        "V",
        0.05,
        [curve("VDD", "#1565c0", trace.vdd), curve("cell", "#7fb2e5", trace.cell)],
        [limit("v_cu", "V"), limit("v_cl", "V", False), limit("v_dr", "V", False)]
        + [limit("v_dl", "V"), *ratings("VDD")],
    )
    if any("C5" in (cause.rule for cause in causes) for causes in set(result.events.causes)):
        vdd.limits.append(limit("v_0inh", "V"))
    elif "logic_brownout" in codes:
        vdd.limits.append(limit("v_min", "V"))
    # The pack collapses at a trip, which flattens VDD, so it is drawn only where it matters.
    of_pack = []
    if "load_brownout" in codes or len(result.events) == 1:
        loads = (*scenario.spec.load, *scenario.spec.converter)
        stops = sorted({load.uvlo[0] for load in loads if load.uvlo})
        of_pack += [limit("uvlo", "V", value=stop) for stop in stops[-_MOST_LOCKOUTS:]]
    if charging and result.final.state == "power_down":
        of_pack.append(limit("wake", "V", False, WAKE_LEVEL))
    if "charger_stalled" in codes:
        levels = {each.precharge.below for each in scenario.spec.charger if each.precharge}
        of_pack.append(limit("precharge", "V", False, min(levels)))
    if of_pack:
        vdd.curves.append(curve("pack", "#c2185b", trace.pack))
        vdd.limits.extend(of_pack)

    vm = Lane("V", 0.01, [curve("VM", "#6a3fb5", trace.vm)], ratings("VM"), from_zero=True)
    if {"overcurrent", "short_circuit"} & set(result.trips):
        if "v_rlv_vdd" in values:
            release = thin(trace.time, trace.vdd - values["v_rlv_vdd"], view.since, view.until)
            label = f"VDD − {format_si(values['v_rlv_vdd'], 'V')}"
            vm.limits.append(Limit(label, float(release[1][-1]), False, release))
        else:
            vm.limits.append(limit("v_rlv", "V", False))
    if charging:
        vm.limits.append(limit("v_cha", "V", False))

    def moving(name: str, amps: Floats) -> list[Limit]:
        """Labelled with its last value, or with its highest if the chip ends with no supply."""
        points = thin(trace.time, amps, view.since, view.until)
        value = _rounded(points[1][-1] if supplied else points[1].max())
        return [limit(name, "A", value=value)._replace(points=points)] * (abs(value) > _LEAST_LIMIT)

    supplied = vdd.curves[0].points[1][-1] >= values["v_min"]
    current = Lane("A", 1e-3, [curve("Current", "#00796b", trace.current)], [], from_zero=True)
    level = charge_level(values) if charging else None
    if scenario.part.external:
        fet = scenario.spec.switch.kind
        conductance = fet_conductance(values, fet, trace.vdd, trace.temperature)
        for name, key in (("overcurrent", "v_iov"), ("short", "v_short"), ("charging", level)):
            current.limits.extend(moving(name, values[key] * conductance) if key else [])
    else:
        current.limits.extend(moving("i_iov1", overcurrent_limit(values, trace.vdd)))
        current.limits.extend(moving("i_short", short_limit(values, trace.vdd)))
        if level:
            amps = _rounded(values[level] / values["r_on"])
            current.limits.append(limit("charging", "A", value=amps))

    name = "FET junction" if scenario.part.external else "Junction"
    junction = Lane("°C", 10.0, [curve(name, "#b45309", trace.temperature)], [])
    if options_of(values)["thermal_trip"]:
        junction.limits.extend([limit("temp_trip", "°C"), limit("temp_release", "°C", False)])
    if result.fets:
        junction.limits.append(limit("rating", "°C", value=RATED_JUNCTION))
    return [vdd, vm, current, junction]


def _rounded(amps: float | np.float64) -> float:
    return float(f"{amps:.3g}")
