"""Which stretches of a run deserve a chart of their own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xbtwin_rtl.notation import format_si

from ..results.result import Result, Trace
from ..simulation import zoom
from ..vocabulary import STATE_CODES, TIMED_TRIPS
from .thinning import state_intervals

#: Anything shorter than this share of the run cannot be read on the chart of the whole run.
_TOO_BRIEF = 1 / 50
_CYCLES_SHOWN = 3


class View(NamedTuple):
    """A span of time, whose axis counts from `origin`. `delay` names the one that ends there."""

    title: str
    since: float
    until: float
    origin: float = 0.0
    delay: str | None = None


def zooms(result: Result) -> list[View]:
    """The first of each trip and brownout, and what else is too brief to see, in order of time."""
    views = [*_trips(result), *_brownouts(result), *_zero_volt_charge(result)]
    duration = result.scenario.spec.duration
    return [
        view._replace(since=max(view.since, 0.0), until=min(view.until, duration))
        for view in sorted(views or _peak(result), key=lambda view: view.origin)
    ]


def _around(what: str, time: float, scale: float, delay: str | None = None) -> View:
    title = f"{what} at {format_si(time, 's', 5)}"
    return View(title, time - 1.4 * scale, time + 1.2 * scale, time, delay)


def _trips(result: Result) -> Iterator[View]:
    events, values = result.events, result.scenario.values
    hiccups = {finding.time for finding in result.findings if finding.code == "hiccup"}
    for trip in dict.fromkeys(result.trips):
        index, *repeats = events.interruptions[trip][: 1 + _CYCLES_SHOWN]
        time = float(events.times[index])
        if trip in TIMED_TRIPS:
            delay, _ = TIMED_TRIPS[trip]
            yield _around(trip, time, values[delay], delay)
        else:
            cooled = events.times[index + 1] - time if index + 1 < len(events) else np.inf
            yield _around(trip, time, min(values["tau_thermal"], 0.8 * float(cooled)))
        if time in hiccups:
            later = events.times[repeats]
            period = float(later[-1] - time) / len(later)
            if period < _TOO_BRIEF * result.scenario.spec.duration:
                until = float(later[-1]) + period / 2
                yield View(f"the first cycles of {trip}", time - period / 2, until, time)


def _brownouts(result: Result) -> Iterator[View]:
    spec, values = result.scenario.spec, result.scenario.values
    first = {finding.code: finding.time for finding in reversed(result.findings)}
    if time := first.get("logic_brownout"):
        # With the discharge FET off already, the cell only ran empty: there is no edge to show.
        before = max(int(np.searchsorted(result.events.times, time)) - 1, 0)
        if result.events[before].discharge_on:
            yield _around("logic_brownout", time, values["t_short"] / 4)
    if time := first.get("load_brownout"):
        widths = [load.width for load in spec.load if load.uvlo and load.width]
        widths += [each.width for each in spec.converter if each.width]
        yield _around("load_brownout", time, min(widths, default=values["t_iov"]))


def _zero_volt_charge(result: Result) -> Iterator[View]:
    duration = result.scenario.spec.duration
    starts, ends, codes = state_intervals(result.events, 0.0, duration)
    for index in np.flatnonzero(codes == STATE_CODES["zero_volt_charge"])[:1]:
        start, length = float(starts[index]), float(ends[index] - starts[index])
        if 0 < length < _TOO_BRIEF * duration:
            view = _around("zero_volt_charge", start, length / 6)
            yield view._replace(until=start + 1.4 * length)


def _peak(result: Result) -> Iterator[View]:
    """The highest pulse of a run in which nothing else happened."""
    duration, (_, peak, _, time) = result.scenario.spec.duration, result.extremes["current"]
    if peak < 0.1 * result.scenario.values["i_iov1"]:
        return
    start, end = _half_height(result.trace, peak, time, duration)
    if 0 < end - start < _TOO_BRIEF * duration:
        # In a thinned trace that was only a bound on the pulse.
        start, end = _half_height(zoom(result, start, end), peak, time, end)
        width = max(end - start, result.scenario.values["t_short"] / 4)
        view = _around("the peak current", time, width)
        yield view._replace(since=start - width, until=start + 4 * width)


def _half_height(trace: Trace, peak: float, time: float, until: float) -> tuple[float, float]:
    """The last row before a peak, and the first after it, with under half of its current."""
    low = trace.time[trace.current < peak / 2]
    first = trace.time[0] if len(trace.time) else 0.0
    return float(low[low <= time].max(initial=first)), float(low[low > time].min(initial=until))
