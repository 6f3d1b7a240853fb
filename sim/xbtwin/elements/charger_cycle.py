"""A charger's cycle: precharge, constant current, constant voltage, termination and recharge.

A charger sees only its own terminals. Behind a FET that is off, that is not the cell's voltage.
"""

from ..solver.circuit import ACROSS_PACK, NEVER, PACK, PACK_NODE, Circuit, Restarts
from ..solver.jit import Tick, compiled
from ..solver.window import above, now, reached, restart
from .current import FADE_VOLTAGE
from .phases import Log, note_phase

PHASES = (
    "short_circuit_mode",
    "precharge",
    "constant_current",
    "constant_voltage",
    "done",
    "battery_detection",
    "timer_fault",
)
SHORT_MODE, PRECHARGE, CONSTANT_CURRENT, CONSTANT_VOLTAGE, DONE, DETECTION, TIMER_FAULT = range(7)
#: The states of the charger's own logic.
_PRECHARGING, _FAST, _TERMINATED, _SINKING, _PROBING, _TIMED_OUT = range(6)

#: The output resistance at constant voltage.
OUTPUT_RESISTANCE = 1e-3
#: A standby current out of the pin lifts it no further than this over the float voltage. It fades
#: over the last tenth of that.
_STANDBY_RISE = 0.1


class Charging:
    plug: int
    #: Its capacitor's, or the pack's if it has none.
    node: int
    polarity: float
    voltage: float
    current: float
    #: From here on, zero means that the charger lacks the feature. Times are in ticks.
    termination: float
    termination_delay: int
    recharge: float
    recharge_delay: int
    precharge_below: float
    precharge_current: float
    hysteresis: float
    rise_delay: int
    fall_delay: int
    standby: float
    short_below: float
    short_current: float
    detection_current: float
    detection_time: int
    precharge_time: int
    fast_time: int

    plugged_in: int
    state: int
    #: When the state ends, when it falls back to precharge, and when its safety timer runs out.
    ends: Tick
    falls: Tick
    time_out: Tick
    #: The time of the first timer fault, and whether the fast charge's timer was the cause.
    timed_out: float
    timed_out_fast: bool
    restarts: Restarts
    log: Log


def linearise(c: Circuit, charger: Charging) -> None:
    if charger.plugged_in != c.plugs[charger.plug].since:
        charger.plugged_in = c.plugs[charger.plug].since
        # As on a board, where the capacitor stays on the pack and only the input is plugged in.
        c.voltage[charger.node] = c.voltage[PACK_NODE]
        _begin(c, charger)
    # At one voltage, the states cannot lead round in a circle with no delay.
    for _ in range(4):
        before = charger.state
        _advance(c, charger)
        if charger.state == before:
            break
    note_phase(c, charger.log, _drive(c, charger), charger.polarity * c.start.signals[PACK])


@compiled
def _output_above(c: Circuit, charger: Charging, level: float) -> bool:
    """Whether the voltage at the charger's own terminals is above `level`."""
    return above(c, PACK, charger.polarity * level) == (charger.polarity > 0)


@compiled
def _enter(c: Circuit, charger: Charging, state: int) -> None:
    charger.state = state
    charger.ends = charger.falls = charger.time_out = NEVER
    if state == _FAST and charger.fast_time > 0:
        charger.time_out = c.tick + charger.fast_time
    elif state in (_SINKING, _PROBING):
        charger.ends = c.tick + charger.detection_time


@compiled
def _begin(c: Circuit, charger: Charging) -> None:
    _enter(c, charger, _PRECHARGING if charger.precharge_below > 0 else _FAST)


@compiled
def _deadline(c: Circuit, deadline: int, condition: bool, delay: int) -> int:
    """A filter: the tick at which `condition` will have held for `delay`."""
    return min(deadline, c.tick + delay) if condition else NEVER


@compiled
def _advance(c: Circuit, charger: Charging) -> None:
    """Take the change of state that is due, if there is one."""
    state = charger.state
    if reached(c, charger.time_out):
        if charger.timed_out == 0:
            charger.timed_out, charger.timed_out_fast = now(c), state == _FAST
        _enter(c, charger, _TIMED_OUT)
    elif state == _PRECHARGING:
        if charger.precharge_time > 0 and _output_above(c, charger, charger.short_below):
            charger.time_out = min(charger.time_out, c.tick + charger.precharge_time)
            reached(c, charger.time_out)
        risen = _output_above(c, charger, charger.precharge_below)
        charger.ends = _deadline(c, charger.ends, risen, charger.rise_delay)
        if reached(c, charger.ends):
            _enter(c, charger, _FAST)
    elif state == _FAST:
        _fast_charge(c, charger)
    elif state == _TERMINATED and charger.recharge > 0:
        sagged = not _output_above(c, charger, charger.recharge)
        charger.ends = _deadline(c, charger.ends, sagged, charger.recharge_delay)
        if reached(c, charger.ends):
            restart(c, charger.restarts)
            _enter(c, charger, _SINKING if charger.detection_time > 0 else _FAST)
    elif state == _SINKING and reached(c, charger.ends):
        # A cell holds the pin up. If nothing did, the precharge may yet wake a protector.
        held_up = _output_above(c, charger, charger.precharge_below)
        _enter(c, charger, _FAST if held_up else _PROBING)
    elif state == _PROBING and reached(c, charger.ends):
        if _output_above(c, charger, charger.recharge):  # there is no battery
            restart(c, charger.restarts)
            _enter(c, charger, _SINKING)
        else:
            _begin(c, charger)


@compiled
def _fast_charge(c: Circuit, charger: Charging) -> None:
    if charger.precharge_below > 0:
        fallen = not _output_above(c, charger, charger.precharge_below - charger.hysteresis)
        charger.falls = _deadline(c, charger.falls, fallen, charger.fall_delay)
        if reached(c, charger.falls):
            _enter(c, charger, _PRECHARGING)
            return
    if charger.termination > 0:
        full = _output_above(c, charger, charger.voltage - charger.termination * OUTPUT_RESISTANCE)
        charger.ends = _deadline(c, charger.ends, full, charger.termination_delay)
        if reached(c, charger.ends):
            _enter(c, charger, _TERMINATED)


@compiled
def _drive(c: Circuit, charger: Charging) -> int:
    """Set the current, and return the phase."""
    state = charger.state
    if state in (_PRECHARGING, _FAST):
        current, phase = charger.current, CONSTANT_CURRENT
        if charger.short_below > 0 and not _output_above(c, charger, charger.short_below):
            current, phase = charger.short_current, SHORT_MODE
        elif state == _PRECHARGING:
            current, phase = charger.precharge_current, PRECHARGE
        limited = _source(c, charger, current, charger.voltage, OUTPUT_RESISTANCE)
        return phase if limited or state == _PRECHARGING else CONSTANT_VOLTAGE
    if state == _PROBING:
        _source(c, charger, charger.precharge_current, charger.voltage, OUTPUT_RESISTANCE)
        return DETECTION
    if state == _SINKING:
        _sink(c, charger, charger.detection_current)
        return DETECTION
    if charger.standby > 0:
        _sink(c, charger, charger.standby)
    elif charger.standby < 0:
        resistance = _STANDBY_RISE / 10 / -charger.standby
        _source(c, charger, -charger.standby, charger.voltage + _STANDBY_RISE, resistance)
    return DONE if state == _TERMINATED else TIMER_FAULT


@compiled
def _source(c: Circuit, charger: Charging, current: float, volts: float, ohms: float) -> bool:
    """Give `volts` behind `ohms`, up to `current`. Returns whether the current is the limit."""
    if _output_above(c, charger, volts):
        return False
    if _output_above(c, charger, volts - current * ohms):
        c.sources.current[ACROSS_PACK] -= charger.polarity * volts / ohms
        c.network.conductance[ACROSS_PACK] += 1 / ohms
        return False
    c.sources.current[ACROSS_PACK] -= charger.polarity * current
    return True


@compiled
def _sink(c: Circuit, charger: Charging, current: float) -> None:
    """Draw `current`, which fades under a volt as a load's does."""
    if _output_above(c, charger, FADE_VOLTAGE):
        c.sources.current[ACROSS_PACK] += charger.polarity * current
    elif _output_above(c, charger, 0.0):
        c.network.conductance[ACROSS_PACK] += current / FADE_VOLTAGE
