"""A resistor as a load."""

from typing import Annotated

from ..fields import ranged, reading
from ..solver.circuit import Circuit
from ..solver.netlist import Netlist
from .base import Pack
from .gate import Gated, Port, Steady, drawing


class Resistor(Gated):
    resistance: Annotated[float, reading(ranged("Ω", 1e-6, 1e12))] | None = None
    """A resistor."""

    def draw(self, net: Netlist, name: str, pack: Pack, port: Port) -> None:
        assert self.resistance
        self.device(net, name, port, linearise)["level"] = 1 / self.resistance


def linearise(c: Circuit, load: Steady) -> None:
    if drawing(c, load.gate):
        c.network.conductance[load.gate.branch] += load.level
