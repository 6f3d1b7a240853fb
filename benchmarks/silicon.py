"""Print the twin beside published measurements of real chips: python benchmarks/silicon.py

docs/verification.md holds this table, and names the sources. Every reading was model-read, from a
plot or from a report's text. Nothing in the twin was fitted to them.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from xbtwin import Scenario, simulate
from xbtwin_rtl.notation import format_si

HEADINGS = ("Source", "Quantity", "Measured", "Predicted", "Allowed", "Result")
#: How well TI's small scope pictures can be read.
PLOT_VOLTS, PLOT_DIVISIONS = 0.05, 0.1
_SHORT = {"resistance": 0.05, "on": 0.001, "off": 0.003}


class Check(NamedTuple):
    """With no unit, the values are yes or no. `allowed` is the difference that still agrees."""

    source: str
    quantity: str
    measured: float
    predicted: float | None
    unit: str = ""
    allowed: float = 0.0

    @property
    def agrees(self):
        return self.predicted is not None and abs(self.predicted - self.measured) <= self.allowed

    def cells(self):
        def show(value):
            if value is None or not self.unit:
                return "never" if value is None else "yes" if value else "no"
            return (
                format_si(round(value, 3), "V")
                if self.unit == "V"
                else format_si(value, self.unit, 3)
            )

        allowed = f"±{show(self.allowed)}" if self.allowed else ""
        figures = show(self.measured), show(self.predicted), allowed
        return self.source, self.quantity, *figures, "agrees" if self.agrees else "**miss**"


def _run(part, supply, duration, **tables):
    data = {"part": part, "duration": duration, "cell": {"voltage": supply}, **tables}
    return simulate(Scenario.from_dict(data))


def _turned(result, fet, on, quantity="vdd"):
    """`quantity` at the last event that turns that FET on or off, or None."""
    changes, key = pairwise(result.events), f"{fet}_on"
    found = [
        after for before, after in changes if getattr(before, key) != getattr(after, key) == on
    ]
    return getattr(found[-1], quantity) if found else None


def _on_tester(supply, duration, **tables):
    """A source on the BAT pin, and V− at 0 V as in the datasheet's test circuits."""
    return _run("BQ29700", supply, duration, protector={"r1": 0, "c1": 0}, bypass=[{}], **tables)


def _ramp(first, last, rate, fet, on):
    end = 2 + abs(last - first) / rate
    return _turned(_on_tester([[2, first], [end, last]], end), fet, on)


def scope_captures() -> Iterator[Check]:
    levels = {
        "10-2": ("Discharge on, VDD rising", 2.94, _ramp(2.71, 3.18, 0.095, "discharge", True)),
        "10-3": ("Discharge off, VDD falling", 2.81, _ramp(2.95, 2.70, 0.1, "discharge", False)),
        "10-6": ("Charge off, VDD rising", 4.43, _ramp(4.20, 4.65, 0.09, "charge", False)),
        "10-7": ("Charge on, VDD falling", 4.24, _ramp(4.48, 3.98, 0.1, "charge", True)),
    }
    for figure, level in levels.items():
        yield Check(f"TI figure {figure}", *level, "V", PLOT_VOLTS)
    for upper, lower in (("10-2", "10-3"), ("10-6", "10-7")):
        gaps = (levels[upper][n] - levels[lower][n] for n in (1, 2))
        yield Check(f"TI figures {upper}, {lower}", "Their difference", *gaps, "V", PLOT_VOLTS)

    step = _on_tester([[0.001, 0.25], [0.001, 4.7]], 0.05)
    for figure, fet, measured, division in (
        ("10-4", "discharge", 10.7e-3, 10e-3),
        ("10-5", "charge", 28e-6, 50e-6),
    ):
        delay = _turned(step, fet, True, "time") - 0.001
        what = f"{fet.title()} on, after power-up"
        yield Check(f"TI figure {figure}", what, measured, delay, "s", PLOT_DIVISIONS * division)


def cold_delays() -> Iterator[Check]:
    """TI's typical curves at −40 °C, against the twin's fixed delays and the specified ±20 %."""
    load = [{"current": 4}]
    for figure, name, measured, fet, result in (
        ("7-7", "Overcharge", 1.328, "charge", _on_tester(4.5, 2, ambient=-40)),
        ("7-9", "Overdischarge", 0.155, "discharge", _on_tester(2.5, 2, ambient=-40)),
        (
            "7-13",
            "Overcurrent",
            0.0221,
            "discharge",
            _run("BQ29700", 3.6, 1, load=load, ambient=-40),
        ),
    ):
        delay = _turned(result, fet, False, "time")
        yield Check(
            f"TI figure {figure}", f"{name} delay at −40 °C", measured, delay, "s", delay / 5
        )


def _slow(part, *levels):
    return _run(part, [[1000 * n, level] for n, level in enumerate(levels)], 1000 * len(levels))


def _least_to_trip(part):
    low, high = 0.5, 10.0
    while high - low > 0.001:
        amps = (low + high) / 2
        trips = _run(part, 3.7, 0.05, load=[{"current": amps}]).trips
        low, high = (low, amps) if trips else (amps, high)
    return high


def bench_reports() -> Iterator[Check]:
    """The allowed differences are the datasheets' limits. An unknown chip is run as a DW01A."""
    source, part = "Guard18650 board", "BQ29700"
    yield Check(
        source, "Overcharge", 4.24, _turned(_slow(part, 4, 4.5), "charge", False), "V", 0.01
    )
    cut = _turned(_slow(part, 3, 2.5), "discharge", False)
    yield Check(source, "Overdischarge", 2.78, cut, "V", 0.05)
    yield Check(source, "Overcurrent, FETs unknown", 4.2, _least_to_trip(part), "A", 0.5)
    short = _run(part, 3.7, 0.002, load=[_SHORT])
    yield Check(source, "A short turns both FETs off", True, not short.events[-1].charge_on)

    after = _run(part, 3.57, 1, load=[_SHORT])
    yield Check("TI forum 506168", "VM at rest after a short", 2.54, after.final.vm, "V", 0.1)
    protector = {"first_connection": "locked"}
    fresh = _run(part, 3.7, 2, protector=protector, bypass=[{"on": 1, "off": 1.1}])
    pack = float(fresh.trace.pack[fresh.trace.time < 1][-1])
    yield Check("TI forum 1389871", "Pack at first connection", 2.7, pack, "V", 0.1)
    yield Check("TI forum 1389871", "A bridge releases it", True, fresh.final.state == "normal")

    node = _slow("XB8089D0", 3.2, 2.7, 3.2)
    yield Check("XB8089D0 node", "Overdischarge", 2.9, _turned(node, "discharge", False), "V", 0.05)
    back = _turned(node, "discharge", True)
    yield Check("XB8089D0 node", "Release with no charger", 3.0, back, "V", 0.1)
    fake = _turned(_slow("FS312F-G", 3.2, 2.2), "discharge", False)
    yield Check("Board sold as FS312F-G", "Overdischarge", 2.4, fake, "V", 0.08)

    source = "26650 board, chip unknown"
    idle = float(_run("DW01A", 3.7, 1).trace.cell_current[-1])
    yield Check(source, "Supply current", 3.2e-6, idle, "A", 3e-6)
    drop = _run("DW01A", 3.7, 0.005, load=[{"current": 3}]).final.vm
    yield Check(source, "Drop at 3 A, FETs unknown", 0.092, drop, "V", 0.03)
    motor = _run("DW01A", 3.7, 1, load=[{"resistance": 0.5}])
    cut = _turned(motor, "discharge", False, "time")
    yield Check("Motor, chip unknown", "Time to the cut", 0.012, cut, "s", 0.01)
    held = not motor.events[-1].discharge_on
    yield Check("Motor, chip unknown", "It stays off under load", True, held)


def checks():
    return [*scope_captures(), *cold_delays(), *bench_reports()]


def table():
    found = checks()
    rows = [HEADINGS, ["---"] * len(HEADINGS), *(each.cells() for each in found)]
    total = f"{sum(each.agrees for each in found)} of {len(found)} readings agree."
    return "\n".join([*(f"| {' | '.join(row)} |" for row in rows), "", total])


if __name__ == "__main__":
    print(table())
