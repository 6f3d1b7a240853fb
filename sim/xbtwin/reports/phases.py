"""The phases of charger ICs and converters, as a band in a timing chart."""

from matplotlib.axes import Axes

from ..results.phases import UNPLUGGED, Phase
from ..results.result import Result
from .views import View

_GREEN, _AMBER, _RED, _BLUE, _GREY = "#b7dfc0", "#fbdf9d", "#f5b0aa", "#bcd7f5", "#dfe3e7"
PHASE_COLOURS = {
    "short_circuit_mode": _RED,
    "precharge": _AMBER,
    "constant_current": _GREEN,
    "constant_voltage": _BLUE,
    "done": _GREY,
    "battery_detection": "#a9e2dc",
    "timer_fault": "#ec8f86",
    "lockout": _GREY,
    "soft_start": _BLUE,
    "regulating": _GREEN,
    "current_limit": _AMBER,
    "low_input": _RED,
    "dropout": "#e6d3b3",
    "diode": "#f9c08a",
    "cycling": "#dccbf0",
    UNPLUGGED: "#ffffff",
}
#: A chart has no room for more bands.
_MOST_BANDS = 4


def banded(result: Result) -> list[str]:
    """The elements that get a band."""
    return sorted({phase.element for phase in result.phases})[:_MOST_BANDS]


def phase_colours(result: Result) -> dict[str, str]:
    """Of the phases that the bands show."""
    elements = banded(result)
    shown = (phase.phase for phase in result.phases if phase.element in elements)
    return {name: PHASE_COLOURS[name] for name in shown if name != UNPLUGGED}


def draw_phases(axes: Axes, result: Result, element: str, view: View, letter: float) -> None:
    """`letter` is the width of one letter of a label, in seconds."""
    own = [phase for phase in result.phases if phase.element == element]
    ends = [*(phase.time for phase in own[1:]), view.until]
    bars: list[tuple[float, float, Phase]] = []
    for phase, end in zip(own, ends, strict=True):
        start, end = max(phase.time, view.since), min(end, view.until)
        if end > start and phase.phase != UNPLUGGED:
            bars.append((end - start, start - view.origin, phase))
    # The briefest phase is painted last, and at least a hairline wide, so that none is hidden.
    for width, start, phase in sorted(bars, key=lambda bar: -bar[0]):
        axes.broken_barh([(start, width)], (0, 1), color=PHASE_COLOURS[phase.phase], lw=0.9)
        for text in (" / ".join(phase.cycle), phase.phase):
            if text and (len(text) + 0.5) * letter < width:
                axes.text(start + width / 2, 0.47, text, ha="center", va="center", size=7.5)
                break
