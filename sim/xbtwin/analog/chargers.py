"""Chargers: constant current, then constant voltage, and never a sink."""

from .jit import compiled
from .records import NEVER, PACK, Charger, Circuit
from .window import above, reached

#: The output resistance at constant voltage.
OUTPUT_RESISTANCE = 1e-3
#: Ticks that the current must stay under `termination`: a briefly open FET is not a full cell.
_TERMINATION_DELAY = 10_000_000


@compiled
def _output_above(c: Circuit, charger: Charger, level: float) -> bool:
    """Whether the voltage at the charger's own terminals is above `level`."""
    return above(c, PACK, charger.polarity * level) == (charger.polarity > 0)


@compiled
def _terminated(c: Circuit, charger: Charger) -> bool:
    if charger.terminated and charger.recharge > 0:
        charger.terminated = _output_above(c, charger, charger.recharge)
    if charger.termination > 0 and not charger.terminated:
        if _output_above(c, charger, charger.voltage - charger.termination * OUTPUT_RESISTANCE):
            charger.terminate_at = min(charger.terminate_at, c.tick + _TERMINATION_DELAY)
            charger.terminated = reached(c, charger.terminate_at)
        else:
            charger.terminate_at = NEVER
    return charger.terminated


@compiled
def linearise_charger(c: Circuit, charger: Charger) -> None:
    if _terminated(c, charger) or _output_above(c, charger, charger.voltage):
        return
    if _output_above(c, charger, charger.voltage - charger.current * OUTPUT_RESISTANCE):
        c.sources.pack -= charger.polarity * charger.voltage / OUTPUT_RESISTANCE
        c.network.across_pack += 1 / OUTPUT_RESISTANCE
    else:
        c.sources.pack -= charger.polarity * charger.current
