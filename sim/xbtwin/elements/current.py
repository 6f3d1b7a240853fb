"""A load of constant current."""

from ..fields import Amps
from ..solver.circuit import Circuit
from ..solver.jit import compiled
from ..solver.netlist import Netlist
from ..solver.window import above
from .base import Pack
from .gate import Gate, Gated, Port, Steady, drawing

#: Current and power loads fade linearly to nothing under this voltage.
FADE_VOLTAGE = 1.0
#: A capture's charging current fades to nothing over the volt above this, or a charge FET that is
#: off would let it drive the pack without limit.
COMPLIANCE = 5.0


class Current(Gated):
    current: Amps | None = None
    """A constant current."""

    def draw(self, net: Netlist, name: str, pack: Pack, port: Port) -> None:
        self.device(net, name, port, linearise)["level"] = self.current


def linearise(c: Circuit, load: Steady) -> None:
    if drawing(c, load.gate):
        draw_current(c, load.gate, load.level)


@compiled
def draw_current(c: Circuit, gate: Gate, current: float) -> None:
    if above(c, gate.signal, FADE_VOLTAGE):
        if current > 0 or not above(c, gate.signal, COMPLIANCE):
            c.sources.current[gate.branch] += current
        elif not above(c, gate.signal, COMPLIANCE + 1):
            c.sources.current[gate.branch] += current * (COMPLIANCE + 1)
            c.network.conductance[gate.branch] -= current
    elif current > 0 and above(c, gate.signal, 0.0):
        c.network.conductance[gate.branch] += current / FADE_VOLTAGE
