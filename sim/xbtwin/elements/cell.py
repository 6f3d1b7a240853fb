"""The cell, or a bench supply in its place."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from xbtwin_rtl.errors import InputError

from .. import limits
from ..fields import (
    Amps,
    FieldError,
    Flag,
    Interval,
    Ohms,
    Points,
    Table,
    level_or_ramp,
    points_schema,
    ranged,
    read_points,
    read_volts,
    reading,
)
from ..solver.circuit import GROUND, SOC, Circuit
from ..solver.jit import FLOAT, array_at
from ..solver.netlist import Netlist
from ..solver.window import confine
from ..units import quantity_pattern
from .base import Element, Pack
from .ramp import Line, fill_line, follow_ramp

#: Volts per unit of charge on a flat stretch of curve, whose capacitance would be infinite.
_LEAST_SLOPE = 1e-6
#: Self-discharge fades to nothing below this rest voltage.
_EMPTY = 0.1


class Branch(Table):
    """A resistor and capacitor in parallel, in series with the cell."""

    resistance: Annotated[float, reading(ranged("Ω", 1e-6, 1e6))]
    """The branch's resistance."""
    tau: Interval
    """The branch's time constant."""


_CAPACITY_SCHEMA = {
    "type": "string",
    "x-unit": "C",
    "pattern": quantity_pattern("C", negative=False, bare=False),
}
_read_curve_soc = ranged("", -1, 2)
_OCV_SCHEMA = {"anyOf": [{"type": "string"}, points_schema(_read_curve_soc, read_volts, least=2)]}


def _read_capacity(value: object) -> float:
    if not (isinstance(value, str) and value.strip()[-1:].isalpha()):
        raise InputError(f'{value!r} has no unit. Write a capacity such as "500 mAh" or "2.2 Ah".')
    return ranged("C", 1e-6, 1e9)(value)


def _read_ocv(value: object) -> str | Points:
    if isinstance(value, str):
        return value
    points = read_points(value, _read_curve_soc, read_volts, "[[soc, volts], ...]")
    if len(points) < 2:
        raise InputError("a curve needs two points or more. Write [[0, 3.0], [1, 4.2]].")
    for number, (before, after) in enumerate(pairwise(points), 2):
        if after[0] == before[0]:
            raise InputError(f"point {number} repeats a state of charge. Remove one of the two.")
        if after[1] < before[1]:
            raise InputError(
                f"point {number} falls from {before[1]:g} V to {after[1]:g} V. "
                "Make the voltage increase with the state of charge."
            )
    return points


class Cell(Element):
    """The cell, or without `capacity` a bench supply."""

    capacity: Annotated[float, reading(_read_capacity, _CAPACITY_SCHEMA)] | None = None
    """With its unit: mAh, Ah or C."""
    soc: Annotated[float, reading(ranged("", 0, 1))] | None = None
    """The state of charge at the start, 0 to 1."""
    voltage: Annotated[float | Points, level_or_ramp(read_volts, "volts")] | None = None
    """The rest voltage, in place of `soc`. For a supply, a value or [[time, volts], ...]."""
    resistance: Ohms = 0.0
    """The series resistance."""
    rc: Annotated[tuple[Branch, ...], Field(max_length=limits.MAX_RC_BRANCHES)] = ()
    """Relaxation branches: [{ resistance, tau }, ...]."""
    ocv: Annotated[str | Points, reading(_read_ocv, _OCV_SCHEMA)] = "li-ion"
    """The rest voltage curve: [[soc, volts], ...], a file, "li-ion" or "li-ion-hv"."""
    self_discharge: Amps = 0.0
    """A current lost inside the cell."""
    reversed: Flag = False
    """The cell is fitted the wrong way round."""

    @model_validator(mode="after")
    def _cell_or_supply(self) -> Self:
        if self.capacity is None:
            if self.soc is not None or self.ocv != "li-ion" or self.self_discharge:
                raise FieldError(
                    "capacity",
                    "missing, but soc, ocv and self_discharge need it. "
                    'Add one such as "500 mAh", or give only voltage for a bench supply.',
                )
            if self.voltage is None:
                raise FieldError(
                    "voltage", "missing. Give voltage for a supply, or capacity and soc for a cell."
                )
        elif self.soc is None and self.voltage is None:
            raise FieldError("soc", "missing. Give soc, or the rest voltage as voltage.")
        elif self.soc is not None and self.voltage is not None:
            raise FieldError("voltage", "it and soc both set the charge. Keep one of the two.")
        elif isinstance(self.voltage, tuple):
            raise FieldError("voltage", "only a supply follows a ramp. Remove capacity.")
        return self

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        circuit = net.circuit
        circuit["polarity"] = -1 if self.reversed else 1
        circuit["network"]["resistance"] = self.resistance
        if self.capacity is None:
            fill_line(net, net.device(name, linearise_supply), self.voltage)
        else:
            circuit["store"] = store = net.node(name, 0.0, stacked=1)
            circuit["capacity"], circuit["soc"] = self.capacity, pack.initial_soc
            record = net.device(name, linearise_cell)
            if self.self_discharge:
                record["self_discharge"] = self.self_discharge
                record["leak"] = net.branch(store, GROUND)
            fill_line(net, record["curve"], pack.curve)
        for index, rc in enumerate(self.rc):
            node = net.node(f"{name}.rc.{index}", rc.tau / rc.resistance, stacked=-1)
            net.plug(
                f"{name}.rc.{index}", branch=net.branch(node, GROUND), resistance=rc.resistance
            )


class Store:
    #: Rest voltage against state of charge.
    curve: Line
    self_discharge: float
    #: The branch across the stored charge.
    leak: int


def linearise_supply(c: Circuit, ramp: Line) -> None:
    c.sources.supply, c.ramps.supply = follow_ramp(c, ramp)
    c.ramping |= c.ramps.supply != 0


def linearise_cell(c: Circuit, cell: Store) -> None:
    """Along one segment of its curve, a cell is a capacitor."""
    curve = cell.curve
    socs, volts = array_at(curve.x, FLOAT), array_at(curve.y, FLOAT)
    while curve.row + 1 < curve.last and c.soc > socs[curve.row + 1]:
        curve.row += 1
    while curve.row > 0 and c.soc < socs[curve.row]:
        curve.row -= 1
    row = curve.row
    slope = max((volts[row + 1] - volts[row]) / (socs[row + 1] - socs[row]), _LEAST_SLOPE)
    ocv = volts[row] + slope * (c.soc - socs[row])
    floor = socs[row] if row > 0 else -math.inf
    ceiling = socs[row + 1] if row + 1 < curve.last else math.inf

    c.voltage[c.store], c.network.capacitance[c.store] = ocv, c.capacity / slope
    if cell.self_discharge > 0:
        soc_empty = c.soc + (_EMPTY - ocv) / slope
        if ocv > _EMPTY:
            c.sources.current[cell.leak], floor = cell.self_discharge, max(floor, soc_empty)
        else:
            c.network.conductance[cell.leak] = cell.self_discharge / _EMPTY
            ceiling = min(ceiling, soc_empty)
    confine(c, SOC, floor, ceiling)
