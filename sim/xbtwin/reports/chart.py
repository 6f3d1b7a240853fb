"""One timing chart: the state, the analog lanes and both FETs, over one time axis. In inches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator

from xbtwin_rtl.notation import format_si
from xbtwin_rtl.ports import OUTPUT_BIT

from ..results.events import Words
from ..results.result import Result, Trace
from ..vocabulary import STATE_NAMES
from .lanes import Lane, Limit, lanes
from .phases import banded, draw_phases
from .thinning import Floats, intervals, merge, state_intervals, thin
from .views import View

INK, MUTED, RULE, TRIP = "#1f2933", "#5f6b78", "#d5dae0", "#c62828"
STATE_COLOURS = {
    "normal": "#dcefe0",
    "overcurrent": "#f9b572",
    "short_circuit": "#f28b82",
    "overdischarge": "#7fb5f0",
    "power_down": "#c3d0ea",
    "zero_volt_charge": "#7fd6cf",
    "locked": "#d9c3a5",
    "overcharge": "#cdb0ee",
    "charge_overcurrent": "#f3a9d3",
    "over_temperature": "#f7d560",
    "unpowered": "#bfc3c7",
}

#: The room for the title, for each lane from the top, between lanes and for the time axis.
_HEAD, _LANES, _GAP, _FOOT = 0.5, (0.22, 1.1, 0.72, 0.9, 0.5, 0.2, 0.2), 0.11, 0.4
#: The room for lane names, tick labels and limit labels.
NAMES, _TICKS, _LABELS = 0.72, 0.58, 1.18
_SMALL, _LINE_HEIGHT, _LETTER_WIDTH = 7.5, 0.125, 0.06
_TIME_UNITS = {"d": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


def _heights(result: Result) -> tuple[float, ...]:
    """Each charger IC and converter adds a band at the bottom."""
    return _LANES + _LANES[:1] * len(banded(result))


def chart_height(result: Result) -> float:
    return _HEAD + sum(height + _GAP for height in _heights(result)) + _FOOT


class Place(NamedTuple):
    """From the figure's top left corner. A chart that is `named` has `NAMES` free to its left."""

    left: float
    top: float
    width: float
    named: bool


class Chart:
    """Draws itself when made. Its x axis is in seconds from the view's origin."""

    def __init__(self, figure: Figure, place: Place, result: Result, trace: Trace, view: View):
        self._place, self._result, self._view = place, result, view
        self._width = place.width - _TICKS - _LABELS
        self._per_inch = (view.until - view.since) / self._width
        #: The middle and half the width of each name in the band of states.
        self._labels: list[tuple[float, float]] = []
        self._axes = self._add_axes(figure)
        self._band, *analog, charge, discharge = self._axes[: len(_LANES)]

        #: The states that it shows.
        self.states = self._draw_states()
        for axes, lane, height in zip(analog, lanes(result, trace, view), _LANES[1:], strict=False):
            self._draw_lane(axes, lane, height)
        self._draw_fet(charge, "charge_en", "Charge\nFET")
        self._draw_fet(discharge, "discharge_en", "Discharge\nFET")
        for axes, element in zip(self._axes[len(_LANES) :], banded(result), strict=True):
            draw_phases(axes, result, element, view, _LETTER_WIDTH * self._per_inch)
            self._name(axes, element)
        self._draw_time_axis(self._axes[-1])
        self._draw_origin()

    def set_title(self, letter: str = "") -> None:
        if letter:
            self._above(letter, self._view.since, 25, offset=5, badge=True)
        title = self._above(self._view.title, self._view.since, 25, offset=16 if letter else 0)
        title.set(ha="left", size=9, weight="bold")

    def mark(self, times: Sequence[float], letters: Sequence[str]) -> None:
        """Show where each zoomed chart lies. Letters that would overlap stand side by side."""
        room = 0.19 * self._per_inch
        for place, time, letter in zip(
            _spread(times, room, self._view.since, self._view.until), times, letters, strict=False
        ):
            self._above(letter, place, 10, badge=True)
            self._band.plot([time, place], [1, 1.4], color=INK, lw=0.8, clip_on=False)

    def _above(
        self, text: str, time: float, rise: float, offset: float = 0, badge: bool = False
    ) -> Annotation:
        label = self._band.annotate(
            text,
            (time - self._view.origin, 1),
            (offset, rise),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_SMALL,
            annotation_clip=False,
        )
        if badge:
            box = {"boxstyle": "circle,pad=0.22", "facecolor": INK, "linewidth": 0}
            label.set(color="white", weight="bold", size=7, bbox=box)
        return label

    def _add_axes(self, figure: Figure) -> list[Axes]:
        width, height = figure.get_size_inches()
        view, left, top, made = self._view, self._place.left + _TICKS, self._place.top + _HEAD, []
        for lane in _heights(self._result):
            box = (left / width, 1 - (top + lane) / height, self._width / width, lane / height)
            axes = figure.add_axes(box, xlim=(view.since - view.origin, view.until - view.origin))
            axes.set(xticks=[], yticks=[], ylim=(0, 1))
            axes.spines[:].set_visible(False)
            axes.tick_params(length=2, pad=2, color=RULE, labelcolor=MUTED, labelsize=_SMALL)
            made.append(axes)
            top += lane + _GAP
        return made

    def _name(self, axes: Axes, text: str, colour: str = INK, line: float = 0) -> None:
        if self._place.named:
            shift = (-72 * (NAMES + _TICKS), -12 * line)
            style = {"color": colour, "weight": "bold", "size": 8, "linespacing": 0.95}
            axes.annotate(text, (0, 0.5), shift, "axes fraction", "offset points", va="center").set(
                **style
            )

    def _draw_states(self) -> list[str]:
        view = self._view
        starts, ends, codes = state_intervals(self._result.events, view.since, view.until)
        starts, ends = starts - view.origin, ends - view.origin
        shown = {STATE_NAMES[code]: codes == code for code in np.unique(codes).tolist()}
        lasts = {name: (ends - starts)[mine].sum() for name, mine in shown.items()}
        crowded = []
        # The briefest state is painted last, and at least a hairline wide, so that none is hidden.
        for name in sorted(shown, key=lambda name: (name != "normal", -lasts[name])):
            colour, own = STATE_COLOURS[name], (starts[shown[name]], ends[shown[name]])
            groups = merge(*own, 0.02 * self._per_inch)
            bars = [(start, end - start) for start, end, _ in groups]
            self._band.broken_barh(bars, (0, 1), color=colour, lw=0.9)
            labelled = self._label_intervals(name, colour, *own)
            if name == "normal":
                continue
            for axes in self._axes[1 : len(_LANES)]:
                lane = axes.get_xaxis_transform()
                axes.broken_barh(bars, (0, 1), transform=lane, color=colour, alpha=0.16, lw=0)
            start, end, count = max(groups, key=lambda group: group[1] - group[0])
            if not labelled and count > 1:
                crowded.append((f"{name} × {count:,}", colour, start, end))
        # Many short intervals may be drawn as one, so each state takes a slice of it.
        for index, (text, colour, start, end) in enumerate(crowded):
            slices = np.linspace(start, end, len(crowded) + 1)
            self._label_intervals(text, colour, slices[[index]], slices[[index + 1]])
        self._name(self._band, "State")
        return list(shown)

    def _label_intervals(self, text: str, colour: str, starts: Floats, ends: Floats) -> bool:
        """Write in each interval that has room. Returns whether any had."""
        half = (len(text) + 0.5) * _LETTER_WIDTH * self._per_inch / 2
        before = len(self._labels)
        for middle in ((starts + ends) / 2)[ends - starts > 2 * half]:
            if all(abs(middle - other) > half + reach for other, reach in self._labels):
                self._labels.append((middle, half))
                box = {"facecolor": colour, "linewidth": 0, "pad": 1.5}
                self._band.text(middle, 0.47, text, ha="center", va="center", size=_SMALL, bbox=box)
        return len(self._labels) > before

    def _draw_lane(self, axes: Axes, lane: Lane, height: float) -> None:
        low, high = lane.extent()
        for index, (name, colour, (time, values)) in enumerate(lane.curves):
            width, depth = (1.0, 3) if index else (1.4, 4)
            axes.plot(
                time - self._view.origin, values, color=colour, lw=width, zorder=depth, label=name
            )
            self._name(axes, name, colour, index - (len(lane.curves) - 1) / 2)
        locator = MaxNLocator(round(height / 0.24), steps=[1, 2, 5, 10], min_n_ticks=2)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        milli = lane.unit != "°C" and max(-low, high) < 1
        scale, unit = (1e3, f"m{lane.unit}") if milli else (1, lane.unit)
        axes.set_yticks(ticks, [f"{_number(tick * scale)} {unit}" for tick in ticks])
        axes.set_ylim(low, high)
        axes.grid(axis="y", color=RULE, lw=0.4)
        axes.set_axisbelow(True)
        axes.spines["left"].set(visible=True, color=RULE)
        self._draw_limits(axes, lane.labelled(), (high - low) / height)

    def _draw_limits(self, axes: Axes, limits: list[Limit], per_inch: float) -> None:
        low, high = axes.get_ylim()
        room = _LINE_HEIGHT * per_inch
        places = _spread([each.value for each in limits], room, low + room / 3, high - room / 3)
        beside = axes.get_yaxis_transform()
        for limit, place in zip(limits, places, strict=True):
            arrow = "↓ " if limit.value < low else "↑ " if limit.value > high else ""
            colour = TRIP if limit.trips and not arrow else MUTED
            x = 1 + 0.1 / self._width
            axes.text(
                x, place, arrow + limit.label, transform=beside, va="center", size=7, color=colour
            )
            if not arrow or limit.points:  # a limit that moves may come into range on its way
                time, level = limit.points or (np.array(self._view[1:3]), [limit.value] * 2)
                dashes = (5, 2.5) if limit.trips else (1.5, 2)
                axes.plot(
                    time - self._view.origin, level, color=colour, lw=0.7, dashes=dashes, zorder=5
                )
            if not arrow:
                leader = ([1, 1 + 0.08 / self._width], [limit.value, place])
                axes.plot(*leader, transform=beside, color=colour, lw=0.5, clip_on=False)

    def _draw_fet(self, axes: Axes, port: str, name: str) -> None:
        events, view = self._result.events, self._view
        starts, ends, on = intervals(
            events.times, events.outputs & OUTPUT_BIT[port] != 0, *view[1:3]
        )
        corners = np.column_stack((starts, ends)).ravel()
        time, level = thin(corners, np.repeat(on, 2).astype(float), view.since, view.until)
        axes.plot(time - view.origin, level, color=INK, lw=1.2, clip_on=False, label=port)
        if on.any():
            groups = merge(starts[on], ends[on], 0.02 * self._per_inch)
            bars = [(start - view.origin, end - start) for start, end, _ in groups]
            axes.broken_barh(bars, (0, 1), color=INK, alpha=0.06, lw=0)
        axes.set_yticks([0.12, 0.88], ["off", "on"])
        axes.tick_params(axis="y", length=0, pad=4, labelsize=7)
        self._name(axes, name)

    def _draw_time_axis(self, axes: Axes) -> None:
        low, high = axes.get_xlim()
        unit = next((name for name, size in _TIME_UNITS.items() if high - low >= 3 * size), "ns")
        size = _TIME_UNITS[unit]
        locator = MaxNLocator(min(round(self._width / 0.4), 12), steps=[1, 2, 5, 10])
        ticks = [tick * size for tick in locator.tick_values(low / size, high / size)]
        ticks = [tick for tick in ticks if low <= tick <= high + 1e-9 * (high - low)]
        axes.set_xticks(ticks, [_number(tick / size) for tick in ticks])
        axes.spines["bottom"].set(visible=True, color=MUTED, lw=0.6, position=("outward", 6))
        axes.tick_params(axis="x", color=MUTED, length=3)
        origin = self._view.origin
        label = f"{unit} from {format_si(origin, 's', 5)}" if origin else f"time ({unit})"
        axes.set_xlabel(label, size=_SMALL, color=MUTED, labelpad=2)

    def _draw_origin(self) -> None:
        """A line through every lane at the moment shown, and the delay that led to it."""
        view, values = self._view, self._result.scenario.values
        moments = [0.0] if view.origin else []
        if view.delay:
            moments.append(-values[view.delay])
            label = f"{view.delay} {Words(values)[view.delay]}"
            self._above(label, view.origin + moments[1] / 2, 12)
            arrow = {"arrowstyle": "<|-|>", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
            self._band.annotate(
                "", (0, 1.3), (moments[1], 1.3), arrowprops=arrow, size=7, annotation_clip=False
            )
        for moment in moments:
            heights = _heights(self._result)
            reach = (sum(heights) + _GAP * (len(heights) - 1)) / heights[-1]
            self._axes[-1].plot(
                [moment] * 2, [0, reach + 0.5], color=MUTED, lw=0.5, dashes=(2, 2), clip_on=False
            )


def _number(value: float) -> str:
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")


def _spread(wanted: Sequence[float], room: float, low: float, high: float) -> list[float]:
    """Places for labels in rising order: near those wanted, `room` apart, and within bounds."""
    places: list[float] = []
    for place in wanted:
        places.append(max(place, places[-1] + room if places else low))
    for index in reversed(range(len(places))):
        places[index] = min(places[index], high)
        high = places[index] - room
    return places
