"""Plugging things in and out."""

from .circuit import NEVER, PACK_NODE, Circuit
from .jit import INT, array_at, compiled, subroutine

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
    times, kept, added, brought = array_at(c.plug_times, INT), 0.0, 0.0, 0.0
    for index in range(c.plug_count):
        plug = c.plugs[index]
        while times[plug.next] <= c.tick:
            plug.next += 1
        c.next_connection = min(c.next_connection, times[plug.next])
        was_connected, plug.connected = plug.connected, plug.next % 2 == 1
        if was_connected:
            plug.voltage = c.voltage[PACK_NODE]
        if plug.connected:
            c.resistors[plug.branch] += plug.conductance
            plug.since = times[plug.next - 1]
            if was_connected:
                kept += plug.capacitance
            else:
                added += plug.capacitance
                brought += plug.capacitance * plug.voltage
    # A capacitor with no ESR shares its charge with the others at once.
    c.voltage[PACK_NODE] *= kept / (kept + added)
    c.voltage[PACK_NODE] += brought / (kept + added)
    c.network.capacitance[PACK_NODE] = kept + added
    disturb(c)
