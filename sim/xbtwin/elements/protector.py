"""The protector's pins: its supply through R1 and C1, and its pull resistors (rules A2 and A4)."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.parameters import HYSTERESIS, PARAMETERS
from xbtwin_rtl.part import Corner
from xbtwin_rtl.ports import OUTPUT_BIT

from ..fields import FieldError, Ohms, one_of, ranged, read_parameter, reading
from ..solver.circuit import CHIP, PACK_NODE, PULL_UP, R1, SWITCH, VDD, VDD_NODE, Circuit
from ..solver.netlist import Netlist
from ..solver.window import above
from .base import Element, Pack
from .comparators import build_comparators
from .current import FADE_VOLTAGE
from .switch import build_switch
from .vm_pin import build_pin_comparators, build_sink, on_pin

#: For a part whose datasheet advises none.
USUAL_CIRCUIT = {"r1": 100.0, "c1": 100e-9, "r2": 1e3}
# Stand-ins for a part that is left out, which keep every equation finite.
_LEAST_R1, _LEAST_C1 = 1e-3, 1e-12
_PULL_UP, _PULL_DOWN = OUTPUT_BIT["pull_up"], OUTPUT_BIT["pull_down"]
_POWER_DOWN = OUTPUT_BIT["power_down"]


def _read_override(table: object) -> dict[str, float]:
    if not isinstance(table, Mapping):
        raise InputError('must be a table. Write override = { t_short = "50 us" }.')
    values = {}
    for name, value in table.items():
        if name not in PARAMETERS:
            raise FieldError(name, f"not a parameter. {suggest(name, PARAMETERS)}")
        try:
            values[name] = read_parameter(name, value)
        except InputError as error:
            raise FieldError(name, str(error)) from None
    return values


_OVERRIDE_SCHEMA = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        name: {
            **(ranged(unit, lowest, highest).schema if unit else {"type": "boolean"}),
            "description": meaning,
        }
        for name, (unit, meaning, lowest, highest) in PARAMETERS.items()
    },
}
_Override = Annotated[dict[str, float], reading(_read_override, _OVERRIDE_SCHEMA)]


def _advised(key: str) -> Any:
    """A default that depends on the part, and so has no place in the schema."""
    return Field(default_factory=lambda: USUAL_CIRCUIT[key])


class Protector(Element):
    """The components around the chip, its starting state and its parameter values."""

    r1: Ohms = _advised("r1")
    """The resistor from the cell to VDD. By default as the datasheet advises, or 100 Ω."""
    c1: Annotated[float, reading(ranged("F", 0, 1))] = _advised("c1")
    """The capacitor from VDD to GND. By default as the datasheet advises, or 100 nF."""
    r2: Ohms = _advised("r2")
    """With external FETs: the resistor from P− to the VM pin. By default as advised, or 1 kΩ."""
    first_connection: Annotated[str, one_of("active", "locked")] = "active"
    """Start "active", or "locked" as a cell just connected may."""
    start: Annotated[str, one_of("normal", "locked", "overdischarge", "overcharge")] | None = None
    """The state that the pack is found in: "normal", "locked", "overdischarge" or "overcharge"."""
    corner: Annotated[Corner, one_of("min", "typ", "max")] = "typ"
    """Take every parameter from the datasheet's "min", "typ" or "max" column."""
    override: _Override = Field(default={})
    """Parameter values, which may leave the datasheet's range."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.first_connection == "locked" and self.start not in (None, "locked"):
            raise FieldError("start", 'first_connection is "locked". Keep one of the two.')
        return self

    @property
    def initial(self) -> str:
        """The state that the core is driven to before the run."""
        return self.start or ("locked" if self.first_connection == "locked" else "normal")

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        r1 = max(self.r1, _LEAST_R1)
        net.plug("r1", branch=R1, resistance=r1)
        net.circuit["network"]["capacitance"][VDD_NODE] = max(self.c1, _LEAST_C1)
        values, external = pack.values, pack.values.get("external_fets")
        record, r2 = net.device(name, linearise), self.r2 if external else 0.0
        record["i_ope"], record["i_pdn"] = values["i_ope"], values["i_pdn"]
        record["r_vmd"], record["r_vms"] = values["r_vmd"] + r2, values.get("r_vms", math.inf) + r2
        if "i_vms" in values:
            build_sink(net, values["i_vms"], r2)
        if not external:
            build_switch(net, values)
        table = comparators(values)
        if r2:
            behind_r2 = {key: table.pop(key) for key in list(table) if on_pin(key, table[key])}
            build_pin_comparators(net, values, r2, behind_r2)
        build_comparators(net, values["v_min"], table)
        self._settle(net, pack, r1)

    def _settle(self, net: Netlist, pack: Pack, r1: float) -> None:
        """The voltages with nothing attached, and only the chip's own current flowing."""
        circuit, current = net.circuit, pack.values["i_ope"]
        emf, series = circuit["polarity"] * pack.rest_voltage, circuit["network"]["resistance"]
        vdd = emf - (series + r1) * current
        if vdd < FADE_VOLTAGE:
            vdd = emf / (1 + (series + r1) * current / FADE_VOLTAGE)
        terminal = emf - (emf - vdd) * series / (series + r1)
        circuit["supplied"] = supplied = vdd >= pack.values["v_min"] + HYSTERESIS
        off = supplied and self.initial in ("locked", "overdischarge")
        circuit["voltage"][VDD_NODE] = vdd
        circuit["voltage"][PACK_NODE] = terminal - vdd if off else terminal


class Pins:
    i_ope: float
    i_pdn: float
    #: With R2. A current sink leaves `r_vms` infinite.
    r_vmd: float
    r_vms: float


def linearise(c: Circuit, chip: Pins) -> None:
    supply_current = chip.i_pdn if c.controls & _POWER_DOWN else chip.i_ope
    if above(c, VDD, FADE_VOLTAGE):
        c.sources.current[CHIP] += supply_current
    else:  # or it would drive an empty cell negative
        c.network.conductance[CHIP] += supply_current / FADE_VOLTAGE
    if c.controls & _PULL_UP:
        c.network.conductance[PULL_UP] += 1 / chip.r_vmd
    if c.controls & _PULL_DOWN:
        c.network.conductance[SWITCH] += 1 / chip.r_vms
