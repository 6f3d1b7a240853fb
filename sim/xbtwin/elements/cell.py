"""The cell, or a bench supply in its place."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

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
    ranged,
    read_volts,
    reading,
    validate,
)
from ..solver.circuit import GROUND, SOC, Circuit
from ..solver.jit import FLOAT, array_at
from ..solver.netlist import Netlist
from ..solver.window import confine
from .base import Pack
from .cell_limits import CellLimits
from .cell_model import CURVE_SCHEMA, Capacity, CellModel, read_celsius, read_curve
from .cell_tables import build_tables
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


_OCV_SCHEMA = {"anyOf": [{"type": "string"}, CURVE_SCHEMA]}
_MODEL_SCHEMA = {"type": ["string", "object"], "pattern": r"\S"}


def _read_ocv(value: object) -> str | Points:
    return value if isinstance(value, str) else read_curve(value)


def _read_model(value: object) -> str | CellModel:
    if isinstance(value, Mapping):
        return validate(CellModel, value, "")
    if not isinstance(value, str) or not value.strip():
        raise InputError(f'{value!r} names no cell. Write "NCR18650PF", or a path in quotes.')
    return value


class Cell(CellLimits):
    """The cell, or without `capacity` or `model` a bench supply."""

    model: Annotated[str | CellModel, reading(_read_model, _MODEL_SCHEMA)] | None = None
    """A file from `xbtwin fit`, or a built-in cell. It gives capacity, curve and resistances."""
    capacity: Capacity | None = None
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
    temperature: Annotated[float | Points, level_or_ramp(read_celsius, "°C")] | None = None
    """The cell's temperature in °C: a value or [[time, °C], ...]; by default the ambient."""
    wiring: Ohms = 0.0
    """With `model`: the wires and the connector, a constant resistance in series."""
    self_discharge: Amps = 0.0
    """A current lost inside the cell."""
    reversed: Flag = False
    """The cell is fitted the wrong way round."""

    _original: CellModel | None = PrivateAttr(None)
    _tables: CellModel | None = PrivateAttr(None)
    _assumed: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _cell_or_supply(self) -> Self:
        if self.wiring and self.model is None:
            raise FieldError("wiring", "it needs model. Without one, add it to resistance.")
        if self.capacity is None and self.model is None:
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
            key = "capacity" if self.model is None else "model"
            raise FieldError("voltage", f"only a supply follows a ramp. Remove {key}.")
        return self

    def with_model(self, model: CellModel, ambient: float | Points, *, built_in: bool) -> Self:
        """This cell with the values of `model`, except where its own keys override them.

        A built-in model stands in for the user's cell, so it is scaled: by `resistance`, or else by
        `capacity`, as so many such cells in parallel would be.
        """
        given, capacity = self.model_fields_set, self.capacity or model.capacity
        nominal, scale = model.nominal_resistance, 1.0
        if built_in:
            scale = (
                self.resistance / nominal if "resistance" in given else model.capacity / capacity
            )
        constant = "resistance" in given and not built_in
        cell = self.model_copy(
            update={
                "capacity": capacity,
                "temperature": ambient if self.temperature is None else self.temperature,
                "ocv": self.ocv if "ocv" in given else model.ocv,
                "resistance": self.resistance if "resistance" in given else scale * nominal,
            }
        )
        cell._original, cell._assumed = model, scale != 1 or (built_in and "capacity" in given)
        cell._tables = model.changed(
            lambda ohms: (self.resistance if constant else scale * ohms) + self.wiring,
            rc_factor=0.0 if "rc" in given else scale,
        )
        return cell

    @property
    def original(self) -> CellModel | None:
        """Its model as it was read, before any key overrode it."""
        return self._original

    def temperatures(self, ambient: float | Points) -> Points:
        """Its temperature against time."""
        ramp = ambient if self.temperature is None else self.temperature
        return ramp if isinstance(ramp, tuple) else ((0.0, ramp),)

    @property
    def assumed(self) -> bool:
        """Whether its model is another cell's, scaled."""
        return self._assumed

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
        if self._tables is not None:
            assert pack.initial_soc is not None and self.temperature is not None
            build_tables(net, name, self._tables, pack.initial_soc, self.temperature)
        for index, rc in enumerate(self.rc):
            node = net.node(f"{name}.rc.{index}", rc.tau / rc.resistance, stacked=-1)
            net.plug(
                f"{name}.rc.{index}", branch=net.branch(node, GROUND), resistance=rc.resistance
            )
        self.watch(net, pack)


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
