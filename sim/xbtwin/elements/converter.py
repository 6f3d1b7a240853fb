"""The `[[converter]]` table: a DC-DC converter or an LDO, with the load on its output."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Annotated, ClassVar, Self, cast

from pydantic import model_validator

from xbtwin_rtl.notation import format_si

from ..fields import Amps, FieldError, Flag, Time, one_of, ranged, reading
from ..solver.circuit import ACROSS_PACK, PACK, PACK_MINUS, PACK_NODE
from ..solver.netlist import Netlist
from .base import Pack
from .converter_flow import KINDS, linearise
from .gate import Port
from .load import Drawing
from .phases import open_log

MAX_CONVERTERS = 8
#: Without `uvlo`, a converter draws nothing under this voltage.
LEAST_INPUT = 1.8
_LEAST_UVLO = 0.5
#: Stands in for no `current_limit`, so that every current is finite.
_NO_LIMIT = 1e4
#: The keys that only some kinds have.
_ONLY_FOR = {
    "efficiency": ("boost", "buck", "buck-boost"),
    "disconnect": ("boost",),
    "diode_drop": ("boost",),
}


class Converter(Drawing):
    """A converter, averaged over its switching. The keys of a load give the load on its output."""

    is_load: ClassVar[bool] = True

    kind: Annotated[str, one_of(*KINDS)]
    """One of "boost", "buck", "buck-boost" and "ldo"."""
    voltage: Annotated[float, reading(ranged("V", 1, 100))]
    """The output voltage."""
    efficiency: Annotated[float, reading(ranged("", 0.05, 1))] = 0.9
    """Output power over input power. An LDO has none: it draws its output current."""
    capacitance: Annotated[float, reading(ranged("F", 1e-7, 1e4))] = 10e-6
    """The capacitor on the output. It starts empty."""
    soft_start: Time = 1e-3
    """The time in which the output rises from 0 V to `voltage`. 0 is as fast as it can."""
    current_limit: Annotated[float, reading(ranged("A", 1e-6, _NO_LIMIT))] | None = None
    """Limits both the input and the output current, but not the current in a boost's diode."""
    quiescent: Amps = 0.0
    """What the converter itself draws from the pack."""
    series_resistance: Annotated[float, reading(ranged("Ω", 1e-3, 1e3))] = 0.05
    """From input to output: a boost's inductor and diode, or a buck or LDO in dropout."""
    diode_drop: Annotated[float, reading(ranged("V", 0, 5))] = 0.3
    """The forward voltage of a boost's diode."""
    disconnect: Flag = False
    """The boost has a switch that blocks its diode, so its output starts from 0 V."""

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key, kinds in _ONLY_FOR.items():
            if key in self.model_fields_set and self.kind not in kinds:
                raise FieldError(key, f'it has no effect with kind = "{self.kind}". Remove it.')
        if self.disconnect and "diode_drop" in self.model_fields_set:
            raise FieldError("diode_drop", "it has no effect with disconnect. Remove it.")
        if self.uvlo and self.uvlo[0] < _LEAST_UVLO:
            raise FieldError("uvlo", f"no converter runs under {_LEAST_UVLO} V. Make it higher.")
        self.check_drawing()
        return self

    def doubts(self) -> Iterator[str]:
        """The defaults that set its starting current. Each sentence follows the element's path."""
        units = {"capacitance": "F", "soft_start": "s"}
        if self.kind == "boost" and not self.disconnect:
            units["series_resistance"] = "Ω"
        assumed = [
            f"{key} = {format_si(getattr(self, key), unit)}"
            for key, unit in units.items()
            if key not in self.model_fields_set
        ]
        if assumed:
            yield f": its starting current depends on assumed values: {', '.join(assumed)}."

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        node = net.node(name, self.capacitance, PACK_MINUS)
        # The load stays on the output, and empties the capacitor, while the input is unplugged.
        attached = net.plug(f"{name}.output", [(self.first_on, None)])
        output = Port(net.branch(node, PACK_MINUS), net.probe(node), attached)
        load, label = self.model_copy(update={"uvlo": None}), f"{name}.output"
        profiles = {label: pack.profiles[name]} if self.profile else {}
        load.draw(net, label, cast(Pack, SimpleNamespace(profiles=profiles)), output)

        # It comes after its load, whose current it reads.
        record = self.device(net, name, Port(ACROSS_PACK, PACK, self.plug(net, name)), linearise)
        record["gate"]["period"] = 0  # only the load on the output is pulsed
        record["node"], record["load"], record["output"] = node, output.branch, output.signal
        record["path"] = net.branch(PACK_NODE, node)
        record["headroom"] = net.probe(PACK_NODE, 1, node, -1)
        for key in ("voltage", "efficiency", "capacitance", "quiescent", "series_resistance"):
            record[key] = getattr(self, key)
        record["kind"], record["limit"] = KINDS.index(self.kind), self.current_limit or _NO_LIMIT
        record["slew"] = self.voltage / self.soft_start if self.soft_start >= 1e-7 else math.inf
        record["has_diode"] = self.kind == "boost" and not self.disconnect
        record["diode_drop"] = self.diode_drop
        record["least_input"] = self.uvlo[0] / 2 if self.uvlo else LEAST_INPUT
        record["started"], record["lowest"] = -1, math.inf
        open_log(net, record["log"])
