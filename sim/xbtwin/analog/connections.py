"""Plugging things in and out."""

from .jit import compiled, subroutine
from .records import NEVER, PACK_NODE, Circuit, Connection

#: Rule A3.
STRAY_CAPACITANCE = 1e-9
_BYPASS_RESISTANCE = 10e-3
_SETTLING_TIME_CONSTANTS = 20


@compiled
def disturb(c: Circuit) -> None:
    """Note a jump. The picosecond spike that recharges the stray capacitance is no peak current."""
    resistance = c.cell.resistance + max(c.chip.r_on, _BYPASS_RESISTANCE)
    c.settling = min(_SETTLING_TIME_CONSTANTS * STRAY_CAPACITANCE * resistance, 1e-6)


@compiled
def _update(c: Circuit, plug: Connection) -> bool:
    """Connect or disconnect `plug` as the time says. True if that changed it."""
    if c.tick < plug.off:
        c.next_connection = min(c.next_connection, plug.on if c.tick < plug.on else plug.off)
    was_connected = plug.connected
    plug.connected = plug.on <= c.tick < plug.off
    return plug.connected != was_connected


@subroutine
def reconnect(c: Circuit) -> None:
    """Make and break the connections that are due."""
    c.next_connection = NEVER
    kept, added = STRAY_CAPACITANCE, 0.0
    for index in range(c.load_count):
        load = c.loads[index]
        changed = _update(c, load.plug)
        if load.plug.connected and changed:
            added += load.capacitance
        elif load.plug.connected:
            kept += load.capacitance
    # A new capacitor is empty. With no ESR it takes its share of the charge at once.
    c.voltage[PACK_NODE] *= kept / (kept + added)
    c.network.pack_capacitance = kept + added

    for index in range(c.capacitor_count):
        if _update(c, c.capacitors[index].plug):
            c.network.wiring += 1
    for index in range(c.charger_count):
        _update(c, c.chargers[index].plug)
    c.bypass_conductance = 0.0
    for index in range(c.bypass_count):
        _update(c, c.bypasses[index])
        if c.bypasses[index].connected:
            c.bypass_conductance += 1 / _BYPASS_RESISTANCE
    disturb(c)
