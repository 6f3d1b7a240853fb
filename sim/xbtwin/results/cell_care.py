"""Findings and notes about the cell, which is what the protector is there to protect."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from xbtwin_rtl.notation import format_si

from ..elements.cell_limits import VOLTAGE_TOLERANCE
from ..scenario.scenario import Scenario
from .events import Events, volts
from .findings import inserted_at, seconds
from .records import Extreme, Finding

#: A bench supply stands for the usual cell.
_USUAL_FULL = 4.2
#: A cell's resistance is given at room temperature, and is far from that outside this range.
_MILD = (10.0, 45.0)


def full_voltage(scenario: Scenario) -> float:
    """The top of the cell's curve, before it was extended through overcharge."""
    return _USUAL_FULL if scenario.curve is None else round(float(scenario.curve[-2, 1]), 3)


def cell_findings(
    scenario: Scenario, vdd: Extreme, elements: Mapping[str, Any]
) -> Iterator[Finding]:
    """`cell_overvoltage`, `cell_charge_rate` and `cell_cold_charge`."""
    cell, full = scenario.spec.cell, full_voltage(scenario)
    most, limit = cell.max_voltage, f"its max_voltage of {volts(cell.max_voltage or 0)}"
    if most is None and scenario.curve is not None:
        most, limit = full * (1 + VOLTAGE_TOLERANCE), f"the {volts(full)} at which it is full"
    if most is not None and vdd.max > most + 1e-4:
        message, v_cu = f"The cell reaches {volts(vdd.max)}, over {limit}.", scenario.values["v_cu"]
        message += f" The {scenario.part.name} stops a charge only at {volts(v_cu)}." * (
            v_cu > most
        )
        yield Finding("cell_overvoltage", vdd.max_time, message)

    watched = (name for name in elements if name.startswith(("cell.fast", "cell.cold")))
    found = [(name, elements[name]) for name in watched if elements[name]["found_at"]]
    for name, record in found:
        time = float(record["found_at"])
        charged = f"The cell is charged at {format_si(float(record['found_current']), 'A', 3)}"
        if name == "cell.fast":
            rated = format_si(cell.charge_limit(cell.capacity) or 0.0, "A", 3)
            message = f"{charged}, over its limit of {rated}."
            message += " That is 1 C; set max_charge_current if its maker allows more." * (
                cell.max_charge_current is None
            )
            yield Finding("cell_charge_rate", time, message)
        else:
            points = np.transpose(cell.temperatures(scenario.spec.ambient))
            cold = format_si(round(float(np.interp(time, *points)), 1), "°C")
            yield Finding(
                "cell_cold_charge",
                time,
                f"{charged} and {cold}. Under {format_si(cell.min_charge_temperature, '°C')}, "
                "charging can plate lithium, and the protector does not watch for that.",
            )
            break


def care_notes(scenario: Scenario, events: Events, end: float) -> Iterator[str]:
    spec, values = scenario.spec, scenario.values
    if (time := inserted_at(scenario, events)) is not None:
        yield (
            f"cell: it is connected at {seconds(time)}. That is a first connection, after which "
            "the chip is locked until VM is brought to GND."
        )
    if scenario.curve is None or spec.cell.reversed:
        return
    rest = scenario.rest_voltage
    for outside, state in (
        (values["v_min"] < rest < values["v_dl"], "overdischarge"),
        (rest > values["v_cu"], "overcharge"),
    ):
        if outside and spec.protector.start is None and spec.protector.initial == "normal":
            yield (
                f"protector.start: the cell starts at {volts(rest)}, past the {state} limit, but "
                f'the chip starts in normal. To start in that state, set start = "{state}".'
            )
    points = spec.cell.temperatures(spec.ambient)
    seen = [value for time, value in points if time <= end]
    seen.append(float(np.interp(end, *np.transpose(points))) if points[1:] else points[0][1])
    far = min(seen) if min(seen) < _MILD[0] else max(seen)
    if spec.cell.resistance and not (spec.cell.model or _MILD[0] <= far <= _MILD[1]):
        yield (
            f"cell.resistance: it does not follow the temperature, which reaches "
            f"{format_si(far, '°C')}. A real cell's is {'higher' if far < _MILD[0] else 'lower'} "
            "there than at 25 °C, so give its value at that temperature."
        )
