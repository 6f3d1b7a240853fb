"""Plugging things in and out."""

from .circuit import NEVER, PACK_NODE, Circuit
from .jit import compiled, subroutine

#: Across the pack, so that it has a voltage with nothing connected (rule A3).
STRAY_CAPACITANCE = 1e-9
_SETTLING_TIME_CONSTANTS = 20


@compiled
def disturb(c: Circuit) -> None:
    """Note a sudden change. The spike that recharges the stray capacitance is no peak current."""
    resistance = c.network.resistance + c.settling_resistance
    c.settling = min(_SETTLING_TIME_CONSTANTS * STRAY_CAPACITANCE * resistance, 1e-6)


@subroutine
def reconnect(c: Circuit) -> None:
    """Make and break the connections that are due."""
    c.next_connection = NEVER
    for branch in range(c.branch_count):
        c.resistors[branch] = 0.0
    kept = added = 0.0
    for index in range(c.plug_count):
        plug = c.plugs[index]
        if c.tick < plug.off:
            c.next_connection = min(c.next_connection, plug.on if c.tick < plug.on else plug.off)
        was_connected, plug.connected = plug.connected, plug.on <= c.tick < plug.off
        if plug.connected:
            c.resistors[plug.branch] += plug.conductance
            if was_connected:
                kept += plug.capacitance
            else:
                added += plug.capacitance
    # A new capacitor is empty. With no ESR it takes its share of the charge at once.
    c.voltage[PACK_NODE] *= kept / (kept + added)
    c.network.capacitance[PACK_NODE] = kept + added
    disturb(c)
