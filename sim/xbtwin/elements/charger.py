"""Chargers: constant current, then constant voltage, and never a sink."""

from typing import Self

from pydantic import model_validator

from ..fields import Amps, FieldError, Flag, Volts
from ..solver.circuit import ACROSS_PACK, NEVER, PACK, Circuit, Restarts
from ..solver.jit import Tick, compiled
from ..solver.netlist import Netlist
from ..solver.window import above, reached, restart
from .base import Attachment, Pack

#: The output resistance at constant voltage.
OUTPUT_RESISTANCE = 1e-3
#: Ticks that the current must stay under `termination`: a briefly open FET is not a full cell.
_TERMINATION_DELAY = 10_000_000


class Charger(Attachment):
    """Constant current, then constant voltage. It never sinks."""

    voltage: Volts
    """The constant voltage."""
    current: Amps
    """The current limit."""
    termination: Amps | None = None
    """It stops once its current has been under this for 10 ms."""
    recharge: Volts | None = None
    """After termination it starts again under this voltage; by default never."""
    reversed: Flag = False
    """It is connected the wrong way round."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.termination and self.termination >= self.current:
            raise FieldError("termination", "it is not under current. Make it smaller.")
        if self.recharge is not None and not self.termination:
            raise FieldError("recharge", "it has no effect alone. Add termination.")
        if self.recharge is not None and self.recharge >= self.voltage:
            raise FieldError("recharge", "it is not under voltage. Make it smaller.")
        return self

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        record = net.device(name, linearise, self.plug(net, name))
        record["polarity"], record["terminate_at"] = -1 if self.reversed else 1, NEVER
        for key in ("voltage", "current", "termination", "recharge"):
            record[key] = getattr(self, key) or 0.0


class Charging:
    polarity: float
    voltage: float
    current: float
    termination: float
    recharge: float
    terminated: bool
    terminate_at: Tick
    restarts: Restarts


@compiled
def _output_above(c: Circuit, charger: Charging, level: float) -> bool:
    """Whether the voltage at the charger's own terminals is above `level`."""
    return above(c, PACK, charger.polarity * level) == (charger.polarity > 0)


@compiled
def _terminated(c: Circuit, charger: Charging) -> bool:
    if charger.terminated and charger.recharge > 0:
        charger.terminated = _output_above(c, charger, charger.recharge)
        if not charger.terminated:
            restart(c, charger.restarts)
    if charger.termination > 0 and not charger.terminated:
        if _output_above(c, charger, charger.voltage - charger.termination * OUTPUT_RESISTANCE):
            charger.terminate_at = min(charger.terminate_at, c.tick + _TERMINATION_DELAY)
            charger.terminated = reached(c, charger.terminate_at)
        else:
            charger.terminate_at = NEVER
    return charger.terminated


def linearise(c: Circuit, charger: Charging) -> None:
    if _terminated(c, charger) or _output_above(c, charger, charger.voltage):
        return
    if _output_above(c, charger, charger.voltage - charger.current * OUTPUT_RESISTANCE):
        c.sources.current[ACROSS_PACK] -= charger.polarity * charger.voltage / OUTPUT_RESISTANCE
        c.network.conductance[ACROSS_PACK] += 1 / OUTPUT_RESISTANCE
    else:
        c.sources.current[ACROSS_PACK] -= charger.polarity * charger.current
