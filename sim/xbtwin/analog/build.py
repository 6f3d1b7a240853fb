"""Filling the circuit's record from a scenario."""

from typing import Any, NamedTuple

import numpy as np

from xbtwin_rtl.parameters import HYSTERESIS

from ..scenario.attachments import Attachment, Load
from ..scenario.scenario import Scenario
from . import records
from .loads import FADE_VOLTAGE
from .records import NEVER, OCV_NODE, PACK_NODE, TICKS_PER_SECOND, VDD_NODE, Floats

# Stand-ins for a part that is left out, which keep every equation finite.
_LEAST_R1, _LEAST_C1 = 1e-3, 1e-12
#: A smaller ESR counts as none: rounding in its huge conductance would swamp the leakage.
_LEAST_ESR = 1e-5

Record = Any


class Tables(NamedTuple):
    """What does not fit a record: the points of curves and ramps, and the captures' samples."""

    points: Floats
    times: Floats
    currents: Floats


def ticks(seconds: float | None) -> int:
    return NEVER if seconds is None else round(seconds * TICKS_PER_SECOND)


def build_circuit(circuit: Record, scenario: Scenario, tolerance: float) -> Tables:
    """Fill a zeroed `records.Circuit` with the scenario at rest, just before time zero."""
    spec, values = scenario.spec, scenario.values
    chip = circuit["chip"]
    for name in records.Chip.__annotations__.keys() & values.keys():
        chip[name] = values[name]
    chip["i_short_low"] = values.get("i_short_low", values["i_short"])
    circuit["tolerance"] = tolerance
    circuit["r1_conductance"] = 1 / max(spec.protector.r1, _LEAST_R1)
    circuit["capacitance"][VDD_NODE] = max(spec.protector.c1, _LEAST_C1)

    ambient = _ramp(spec.ambient)
    curve = _ramp(spec.cell.voltage) if scenario.curve is None else scenario.curve
    _place(circuit["ambient"], 0, len(ambient))
    _place(circuit["cell"]["curve"], len(ambient), len(curve))
    circuit["temperature"] = ambient[0, 1]

    _add_cell(circuit, scenario)
    _settle(circuit, scenario)
    first_sample = 0
    for index, load in enumerate(spec.load):
        record = circuit["loads"][index]
        _add_load(circuit, record, load)
        if capture := scenario.captures.get(index):
            record["kind"], record["laps"] = records.PROFILE, min(load.laps, NEVER)
            record["first_sample"] = record["sample"] = first_sample
            first_sample += len(capture.time)
            record["last_sample"] = first_sample - 1
    for record, charger in zip(circuit["chargers"], spec.charger, strict=False):
        _connect(record["plug"], charger)
        record["polarity"], record["terminate_at"] = -1 if charger.reversed else 1, NEVER
        for name in ("voltage", "current", "termination", "recharge"):
            record[name] = getattr(charger, name) or 0.0
    for record, bypass in zip(circuit["bypasses"], spec.bypass, strict=False):
        _connect(record, bypass)
    circuit["load_count"], circuit["charger_count"] = len(spec.load), len(spec.charger)
    circuit["bypass_count"] = len(spec.bypass)

    captures = scenario.captures.values()
    return Tables(
        np.concatenate((ambient, curve)),
        _joined([capture.time for capture in captures]),
        _joined([capture.current for capture in captures]),
    )


def _ramp(level: object) -> Floats:
    return np.array(level if isinstance(level, tuple) else [(0.0, level)], dtype=np.float64)


def _place(ramp: Record, first: int, length: int) -> None:
    ramp["first"], ramp["row"], ramp["last"] = first, first, first + length - 1


def _joined(arrays: list[Floats]) -> Floats:
    """One array is not copied: it may be a ten-million-sample capture."""
    joined = arrays[0] if len(arrays) == 1 else np.concatenate([np.empty(0), *arrays])
    return np.ascontiguousarray(joined, dtype=np.float64)


def _add_node(circuit: Record, branch: Record, resistance: float, capacitance: float) -> None:
    node = circuit["node_count"]
    branch["node"], branch["conductance"] = node, 1 / resistance
    circuit["capacitance"][node] = capacitance
    circuit["node_count"] = node + 1


def _add_cell(circuit: Record, scenario: Scenario) -> None:
    cell, record = scenario.spec.cell, circuit["cell"]
    record["is_supply"], record["polarity"] = cell.capacity is None, -1 if cell.reversed else 1
    record["resistance"], record["self_discharge"] = cell.resistance, cell.self_discharge
    record["capacity"], record["soc"] = cell.capacity or 0.0, scenario.initial_soc or 0.0
    circuit["node_count"] = OCV_NODE if cell.capacity is None else OCV_NODE + 1
    record["branch_count"] = len(cell.rc)
    for slot, branch in zip(record["branches"], cell.rc, strict=False):
        _add_node(circuit, slot, branch.resistance, branch.tau / branch.resistance)


def _settle(circuit: Record, scenario: Scenario) -> None:
    """The voltages with nothing attached, and only the chip's own current flowing."""
    spec, values, rest = scenario.spec, scenario.values, scenario.rest_voltage
    emf = -rest if spec.cell.reversed else rest
    resistance = spec.cell.resistance + 1 / circuit["r1_conductance"]
    vdd = emf - resistance * values["i_ope"]
    if vdd < FADE_VOLTAGE:
        vdd = emf / (1 + resistance * values["i_ope"] / FADE_VOLTAGE)
    terminal = emf - (emf - vdd) * spec.cell.resistance / resistance
    supplied = vdd >= values["v_min"] + HYSTERESIS
    locked = supplied and spec.protector.first_connection == "locked"
    circuit["chip"]["supplied"] = supplied
    circuit["voltage"][VDD_NODE] = vdd
    circuit["voltage"][PACK_NODE] = terminal - vdd if locked else terminal


def _connect(plug: Record, attachment: Attachment) -> None:
    plug["on"], plug["off"] = ticks(attachment.on), ticks(attachment.off)


def _add_load(circuit: Record, record: Record, load: Load) -> None:
    _connect(record["plug"], load)
    record["origin"], record["running"] = ticks(load.on), True
    if load.current is not None:
        record["kind"], record["level"] = records.CONSTANT_CURRENT, load.current
    elif load.resistance is not None:
        record["kind"], record["level"] = records.CONDUCTANCE, 1 / load.resistance
    elif load.power is not None:
        record["kind"], record["level"] = records.CONSTANT_POWER, load.power
    if load.period is not None:
        record["period"], record["width"] = ticks(load.period), ticks(load.width)
    if load.uvlo is not None:
        record["stop_voltage"], record["start_voltage"] = load.uvlo
        record["min_off"] = ticks(load.min_off)
    if load.capacitance and load.esr >= _LEAST_ESR:
        capacitor = circuit["capacitors"][circuit["capacitor_count"]]
        circuit["capacitor_count"] += 1
        _connect(capacitor["plug"], load)
        _add_node(circuit, capacitor["esr"], load.esr, load.capacitance)
    else:
        record["capacitance"] = load.capacitance or 0.0
