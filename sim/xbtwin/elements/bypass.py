"""A bridge, a resistor or a capacitor across the switch."""

from typing import Annotated, Self

from pydantic import model_validator

from ..fields import FieldError, ranged, reading
from ..solver.circuit import PACK_MINUS, SWITCH
from ..solver.netlist import Netlist
from .base import Attachment, Pack

BRIDGE_RESISTANCE = 10e-3
_Resistance = Annotated[float, reading(ranged("Ω", 1e-5, 1e12))]


class Bypass(Attachment):
    """From VM to GND: a resistor, a capacitor, or both in parallel. With neither, 10 mΩ."""

    resistance: _Resistance | None = None
    """A resistor. Without `capacitance`, the default is a bridge of 10 mΩ."""
    capacitance: Annotated[float, reading(ranged("F", 1e-12, 1e4))] | None = None
    """A capacitor. It starts empty."""
    esr: _Resistance = BRIDGE_RESISTANCE
    """The capacitor's series resistance."""

    @model_validator(mode="after")
    def _esr_of_a_capacitor(self) -> Self:
        if self.capacitance is None and "esr" in self.model_fields_set:
            raise FieldError("esr", "it has no effect alone. Add capacitance.")
        return self

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        if self.resistance or not self.capacitance:
            self.plug(net, name, branch=SWITCH, resistance=self.resistance or BRIDGE_RESISTANCE)
        if self.capacitance:
            branch = net.branch(PACK_MINUS, net.node(name, self.capacitance))
            self.plug(net, f"{name}.capacitance", branch=branch, resistance=self.esr)
