"""The phases of charger ICs and converters, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xbtwin_rtl.notation import format_si

from ..elements import charger_cycle, converter_flow
from ..elements.charger import Charger
from ..elements.converter import Converter
from ..elements.phases import BRIEF, read_log
from ..scenario.scenario import Scenario
from .events import volts

CYCLING, UNPLUGGED = "cycling", "unplugged"


@dataclass(frozen=True)
class Phase:
    """A charger IC or a converter enters a phase, which lasts until its next one."""

    #: Seconds from the start.
    time: float
    #: Its path in the scenario file, such as "charger.0".
    element: str
    #: The name of the phase, such as "precharge".
    phase: str
    #: If `phase` is "cycling", the phases that take turns.
    cycle: tuple[str, ...]
    #: Why it began, in words.
    reason: str


def phased(scenario: Scenario) -> dict[str, Charger | Converter]:
    """The elements whose phases are reported."""
    return {
        path: each
        for path, each in scenario.spec.elements()
        if isinstance(each, Converter) or (isinstance(each, Charger) and each.precharge)
    }


def find_phases(scenario: Scenario, records: Mapping[str, Any], end: int) -> tuple[Phase, ...]:
    """Those of every element up to the tick `end`, in order of time."""
    found = [
        phase
        for path, element in phased(scenario).items()
        for phase in _phases_of(path, element, read_log(records[path]["log"], end), end / 1e9)
    ]
    return tuple(sorted(found, key=lambda phase: phase.time))


def _phases_of(
    path: str, element: Charger | Converter, entries: Any, end: float
) -> Iterator[Phase]:
    names = charger_cycle.PHASES if isinstance(element, Charger) else converter_flow.PHASES
    starts = (entries["tick"] / 1e9).tolist()
    index = 0
    for on, off in element.spans if starts else ():
        if on >= end:
            return
        # The log leaves out the first microseconds after plugging in, if they differ.
        while index + 1 < len(starts) and starts[index + 1] <= on + 3 * BRIEF / 1e9:
            if starts[index] >= on - 1e-9:
                break
            index += 1
        for row in range(index, len(starts)):
            if row > index and starts[row] >= (off or math.inf):
                break
            _, bits, voltage, period, _ = entries[row].item()
            cycle = tuple(name for bit, name in enumerate(names) if bits >> bit & 1)
            time = on if row == index else starts[row]
            if len(cycle) > 1:
                every = f", at first every {format_si(period, 's', 3)}" * (period > 0)
                yield Phase(time, path, CYCLING, cycle, f"repeats {', '.join(cycle)}{every}")
            elif isinstance(element, Charger):
                yield Phase(time, path, cycle[0], (), _charger_reason(element, cycle[0]))
            else:
                known = voltage if starts[row] >= on - 1e-9 else None
                yield Phase(time, path, cycle[0], (), _converter_reason(element, cycle[0], known))
        if off is not None and off < end:
            yield Phase(off, path, UNPLUGGED, (), "it is disconnected")


def last_limit(path: str, charger: Charger, phases: Sequence[Phase]) -> tuple[str, float] | None:
    """A charger's phase at the end and its current limit in it. None if it has none there."""
    own = [each.phase for each in phases if each.element == path] or ["constant_current"]
    limits = current_limits(charger)
    return (own[-1], limits[own[-1]]) if own[-1] in limits else None


def current_limits(charger: Charger) -> dict[str, float]:
    """For each phase in which the charger gives a steady current."""
    low = charger.precharge.current if charger.precharge else charger.current
    return {
        "short_circuit_mode": min(charger.chip.short_current, low),
        "precharge": low,
        "constant_current": charger.current,
        "constant_voltage": charger.current,
    }


def amps(value: float) -> str:
    return format_si(value, "A", 3)


def _charger_reason(charger: Charger, phase: str) -> str:
    assert charger.precharge
    chip, precharge = charger.chip, charger.precharge
    return {
        "short_circuit_mode": f"gives {amps(current_limits(charger)['short_circuit_mode'])} until "
        f"its pin passes {volts(chip.short_below)}",
        "precharge": f"gives {amps(precharge.current)} until its pin passes "
        f"{volts(precharge.below)}",
        "constant_current": f"gives {amps(charger.current)}",
        "constant_voltage": f"holds its pin at {volts(charger.voltage)}",
        "done": f"stops, as its current is under {amps(charger.termination or 0)}",
        "battery_detection": "draws a small current, to test whether a battery is there",
        "timer_fault": "stops, as its safety timer has run out",
    }[phase]


def _converter_reason(converter: Converter, phase: str, output: float | None) -> str:
    reason = {
        "lockout": "the input is under its lockout level",
        "soft_start": "the output rises slowly",
        "regulating": f"the output is set to {volts(converter.voltage)}",
        "current_limit": f"it is at its limit of {amps(converter.current_limit or 0)}"
        if converter.current_limit
        else "it charges its output as fast as it can",
        "low_input": "the input is too low to give the power that the output needs",
        "dropout": "the input is too low for the set voltage, so the output follows it",
        "diode": "the pack feeds the output through the diode, with no current limit",
    }[phase]
    if output is None or phase == "regulating":
        return reason
    return f"{reason} (output at {volts(output)})"
