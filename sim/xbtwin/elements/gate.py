"""What all loads share: where they draw from, their pulses and their undervoltage lockout."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.ports import OUTPUT_BIT

from ..fields import Interval, pair_schema, ranged, read_volts, reading
from ..solver.circuit import Circuit, Restarts
from ..solver.jit import Count, Record, Tick, compiled
from ..solver.netlist import Netlist, ticks
from ..solver.window import above, now, recurs, restart, waited
from .base import Attachment

#: A dip this many ticks after plugging in is the load's own capacitor, not a brownout.
_PLUG_IN = 5_000
_DISCHARGE_EN = OUTPUT_BIT["discharge_en"]


def _read_uvlo(value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError('it needs two voltages. Write ["2.8 V", "3.0 V"]: stop, then restart.')
    stop, start = map(read_volts, value)
    if start < stop:
        raise InputError("the restart voltage is under the stop voltage. Swap the two.")
    return stop, start


_UVLO_SCHEMA = pair_schema(read_volts, read_volts)


class Port(NamedTuple):
    """Where a load draws: a branch, the signal that is its voltage, and the load's plug."""

    branch: int
    signal: int
    plug: int


class Gated(Attachment):
    period: Interval | None = None
    """With `width`: the load draws for the first `width` of each period."""
    width: Interval | None = None
    """The length of each pulse."""
    uvlo: Annotated[tuple[float, float], reading(_read_uvlo, _UVLO_SCHEMA)] | None = None
    """The load stops under the first voltage and restarts its pattern at the second."""
    min_off: Annotated[float, reading(ranged("s", 1e-6, 1e9))] = 1e-3
    """After an undervoltage stop, the minimum time before it restarts."""

    def device(
        self, net: Netlist, name: str, port: Port, function: Callable[[Any, Any], None]
    ) -> Record:
        """As `Netlist.device`, with the record's `gate` filled in."""
        record = net.device(name, function, port.plug)
        gate = record["gate"]
        gate["branch"], gate["signal"], gate["running"] = port.branch, port.signal, True
        gate["origin"] = gate["plugged_in"] = ticks(self.first_on)
        gate["plug"] = port.plug
        if self.period is not None:
            gate["period"], gate["width"] = ticks(self.period), ticks(self.width)
        if self.uvlo is not None:
            gate["stop_voltage"], gate["start_voltage"] = self.uvlo
            gate["min_off"] = ticks(self.min_off)
        return record


class Gate:
    branch: int
    signal: int
    plug: int
    period: int
    width: int
    stop_voltage: float
    start_voltage: float
    min_off: int
    plugged_in: int

    running: bool
    #: When the pattern last started, and before when a stopped load cannot start.
    origin: Tick
    resume: Tick
    restarted: bool
    restarts: Restarts
    brownouts: Count
    first_brownout: float


class Steady:
    """The record of a load with one value: amps, siemens or watts."""

    gate: Gate
    level: float


@compiled
def drawing(c: Circuit, gate: Gate) -> bool:
    """Whether the load draws now."""
    since = c.plugs[gate.plug].since
    if since > gate.plugged_in:
        gate.plugged_in = gate.origin = since
        gate.running, gate.restarted = True, False
    return _running(c, gate) and _in_pulse(c, gate)


@compiled
def _running(c: Circuit, gate: Gate) -> bool:
    """The undervoltage lockout."""
    if gate.start_voltage == 0:
        return True
    if gate.running and not above(c, gate.signal, gate.stop_voltage):
        gate.running = False
        if gate.restarted or c.tick >= gate.plugged_in + _PLUG_IN:
            gate.resume = c.tick + gate.min_off
            if c.controls & _DISCHARGE_EN:  # otherwise it was the protector that cut the power
                if gate.brownouts == 0:
                    gate.first_brownout = now(c)
                gate.brownouts += 1
    if not gate.running and waited(c, gate.resume) and above(c, gate.signal, gate.start_voltage):
        gate.running, gate.restarted, gate.origin = True, True, c.tick
        restart(c, gate.restarts)
    return gate.running


@compiled
def _in_pulse(c: Circuit, gate: Gate) -> bool:
    if gate.period == 0:
        return True
    began = c.tick - (c.tick - gate.origin) % gate.period
    in_pulse = c.tick < began + gate.width
    recurs(c, gate.period, gate.origin, began + (gate.width if in_pulse else gate.period))
    return in_pulse
