"""Loads: what each draws from the pack, as a current plus a conductance."""

import math

from xbtwin_rtl.ports import OUTPUT_BIT

from .jit import compiled, subroutine
from .records import (
    CONDUCTANCE,
    CONSTANT_CURRENT,
    CONSTANT_POWER,
    PACK,
    PROFILE,
    TICK,
    Circuit,
    Floats,
    Load,
)
from .window import above, confine, now, reached, seconds_since, to_ticks

#: Current and power loads fade linearly to nothing under this pack voltage.
FADE_VOLTAGE = 1.0
#: A capture's charging current fades to nothing over the volt above this, or an open charge FET
#: would let it drive the pack without limit.
_COMPLIANCE = 5.0
#: A constant-power load follows chords of its hyperbola this wide: an error of 25 ppm at most.
_CHORD = 0.01
#: A fading capture is held at its mean, for a change of this share or for `_SHORTEST_HOLD` ticks.
_HOLD_CHANGE = 0.02
_SHORTEST_HOLD = 100_000
#: A dip this many ticks after plugging in is the load's own capacitor, not a brownout.
_PLUG_IN = 5_000
_DISCHARGE_EN = OUTPUT_BIT["discharge_en"]


@compiled
def linearise_load(c: Circuit, load: Load, times: Floats, currents: Floats) -> None:
    if not (_running(c, load) and _in_pulse(c, load)):
        return
    if load.kind == CONSTANT_CURRENT:
        _draw_current(c, load.level)
    elif load.kind == CONDUCTANCE:
        c.network.across_pack += load.level
    elif load.kind == CONSTANT_POWER:
        _draw_power(c, load.level)
    elif load.kind == PROFILE:
        _draw_profile(c, load, times, currents)


@compiled
def _running(c: Circuit, load: Load) -> bool:
    """The undervoltage lockout."""
    if load.start_voltage == 0:
        return True
    if load.running and not above(c, PACK, load.stop_voltage):
        load.running = False
        if load.restarted or c.tick >= load.plug.on + _PLUG_IN:
            load.resume = c.tick + load.min_off
            if c.controls & _DISCHARGE_EN:  # otherwise it was the protector that cut the power
                if load.brownouts == 0:
                    load.first_brownout = now(c)
                load.brownouts += 1
    if not load.running and reached(c, load.resume) and above(c, PACK, load.start_voltage):
        load.running, load.restarted, load.origin = True, True, c.tick
        load.sample, load.lap, load.held_until = load.first_sample, 0, 0
    return load.running


@compiled
def _in_pulse(c: Circuit, load: Load) -> bool:
    if load.period == 0:
        return True
    began = c.tick - (c.tick - load.origin) % load.period
    reached(c, began + load.period)
    return not reached(c, began + load.width)


@compiled
def _draw_current(c: Circuit, current: float) -> None:
    if above(c, PACK, FADE_VOLTAGE):
        if current > 0 or not above(c, PACK, _COMPLIANCE):
            c.sources.pack += current
        elif not above(c, PACK, _COMPLIANCE + 1):
            c.sources.pack += current * (_COMPLIANCE + 1)
            c.network.across_pack -= current
    elif current > 0 and above(c, PACK, 0.0):
        c.network.across_pack += current / FADE_VOLTAGE


@subroutine
def _draw_power(c: Circuit, power: float) -> None:
    if not above(c, PACK, FADE_VOLTAGE):
        _draw_current(c, power / FADE_VOLTAGE)
        return
    width = _CHORD * math.sqrt(c.tolerance)
    chord = math.floor(math.log(c.start.signals[PACK] / FADE_VOLTAGE) / width)
    low = FADE_VOLTAGE * math.exp(chord * width)
    high = FADE_VOLTAGE * math.exp((chord + 1) * width)
    confine(c, PACK, low, high)
    c.sources.pack += power / low + power / high
    c.network.across_pack -= power / (low * high)


@compiled
def _draw_profile(c: Circuit, load: Load, times: Floats, currents: Floats) -> None:
    """A capture, linear between its samples. Every sample ends a step."""
    if not reached(c, load.held_until):
        _draw_current(c, load.held_current)
        return
    span = to_ticks(times[load.last_sample])
    while True:
        if load.lap >= load.laps:
            return
        origin = load.origin + load.lap * span
        until = origin + to_ticks(times[load.sample + 1])
        if not reached(c, until):
            break
        load.sample += 1
        if load.sample == load.last_sample:
            load.sample, load.lap = load.first_sample, load.lap + 1

    since = origin + to_ticks(times[load.sample])
    first, second = currents[load.sample], currents[load.sample + 1]
    rate = (second - first) / ((until - since) * TICK)
    current = first + rate * seconds_since(c, since)
    if above(c, PACK, FADE_VOLTAGE) and (
        min(first, second) >= 0 or not above(c, PACK, _COMPLIANCE)
    ):
        c.sources.pack += current
        c.ramps.pack += rate
        return

    # A fading load is a conductance, and one that ramps has no exponential solution.
    hold = until - c.tick
    if abs(rate) * hold * TICK > _HOLD_CHANGE * c.tolerance * abs(current):
        steady = to_ticks(_HOLD_CHANGE * c.tolerance * abs(current / rate))
        hold = min(hold, max(steady, _SHORTEST_HOLD))
    load.held_current, load.held_until = current + rate * hold * TICK / 2, c.tick + hold
    reached(c, load.held_until)
    _draw_current(c, load.held_current)
