"""A load of constant power."""

import math
from typing import Annotated

from ..fields import ranged, reading
from ..solver.circuit import Circuit
from ..solver.jit import compiled
from ..solver.netlist import Netlist
from ..solver.window import above, approximate
from .base import Pack
from .current import FADE_VOLTAGE, draw_current
from .gate import Gate, Gated, Port, Steady, drawing

#: The load follows chords of its hyperbola this wide: an error of 25 ppm at most.
_CHORD = 0.01


class Power(Gated):
    power: Annotated[float, reading(ranged("W", 0, 1e4))] | None = None
    """A constant power."""

    def draw(self, net: Netlist, name: str, pack: Pack, port: Port) -> None:
        self.device(net, name, port, linearise)["level"] = self.power


def linearise(c: Circuit, load: Steady) -> None:
    if drawing(c, load.gate):
        draw_power(c, load.gate, load.level)


@compiled
def draw_power(c: Circuit, gate: Gate, power: float) -> None:
    if not above(c, gate.signal, FADE_VOLTAGE):
        draw_current(c, gate, power / FADE_VOLTAGE)
        return
    width = _CHORD * math.sqrt(c.tolerance)
    chord = math.floor(math.log(c.start.signals[gate.signal] / FADE_VOLTAGE) / width)
    low = FADE_VOLTAGE * math.exp(chord * width)
    high = FADE_VOLTAGE * math.exp((chord + 1) * width)
    approximate(c, gate.signal, low, high)
    c.sources.current[gate.branch] += power / low + power / high
    c.network.conductance[gate.branch] -= power / (low * high)
