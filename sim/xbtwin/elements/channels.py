"""Rule A14: the resistance of two external FETs that are on, against gate voltage and temperature.

Like the switch of `drive.py`, it is held while VDD and the temperature stay in windows. The windows
are narrow only while VM is near a level at which the protector trips, so a pulsed load stays cheap.
"""

import math
from typing import Annotated

from ..solver.circuit import TEMPERATURE, VDD, VM, Circuit
from ..solver.connections import disturb
from ..solver.jit import IntMemo, Memo, compiled
from ..solver.network import resistance_behind_switch
from ..solver.window import approximate

#: Neighbouring levels of conductance differ by this share, and of temperature by this many kelvin.
_STEP, _KELVIN = 0.002, 0.25
#: Half a window, in levels: one with VM within the share `_NEAR` of a trip level, and else `WIDE`.
_NEAR, WIDE = 0.05, 8.0
#: Added to the share before taking ratios, so that a finite number of levels reaches zero.
_OFFSET = 0.01
#: Stands in for zero, which would mean a FET that is off.
_LEAST_SHARE = 1e-9
#: Beyond these temperatures, in °C, the FETs' curves are taken as level.
_COLDEST, _HOTTEST = -55.0, 200.0
TRIP_LEVELS = 3


class Channels:
    r_on: float
    #: The resistance over `r_on` is `least` + `excess` / (VDD − `threshold`), at 25 °C.
    least: float
    excess: float
    threshold: float
    #: The share that each kelvin adds.
    drift: float
    trip_levels: Annotated[list[float], TRIP_LEVELS]
    #: The held values: the conductance's level, its share of 1/`r_on`, and the temperature.
    level: Memo
    share: Memo
    celsius: Memo
    #: Half the window for which `floor` and `ceiling` are the limits on VDD.
    reach: Memo
    floor: Memo
    ceiling: Memo
    #: The last move, as a signed share of `reach`, and how many in a row went that way.
    stride: Memo
    run: IntMemo


@compiled
def _note_step(c: Circuit) -> None:
    """Each step is sudden. Noting every one of a quick succession would hide the whole change."""
    if c.settling == 0:
        disturb(c)


@compiled
def _follow_temperature(c: Circuit, channels: Channels, reach: float) -> None:
    step, actual = _KELVIN * c.tolerance, min(max(c.temperature, _COLDEST), _HOTTEST)
    if abs(actual - channels.celsius) > reach * step:
        channels.celsius = math.floor(actual / step + 0.5) * step
        _note_step(c)


@compiled
def held_temperature(c: Circuit, channels: Channels, reach: float) -> float:
    """The junction temperature to use. The step ends when it must change."""
    _follow_temperature(c, channels, reach)
    step = _KELVIN * c.tolerance
    low, high = channels.celsius - reach * step, channels.celsius + reach * step
    approximate(
        c, TEMPERATURE, low if low > _COLDEST else -math.inf, high if high < _HOTTEST else math.inf
    )
    return channels.celsius


@compiled
def _conductance(channels: Channels) -> float:
    return channels.share / (channels.r_on * max(1 + channels.drift * (channels.celsius - 25), 0.1))


@compiled
def _gate_voltage(channels: Channels, exponent: float) -> float:
    """The VDD at which the share, with its offset, is exp(`exponent`)."""
    share = math.exp(exponent) - _OFFSET
    if share <= 0:
        return -math.inf
    if share * channels.least >= 1:
        return math.inf
    return channels.threshold + channels.excess / (1 / share - channels.least)


@compiled
def _region(channels: Channels, vm: float) -> tuple[float, float, float]:
    """How wide the windows may be at this VM, and the range of VM over which that holds."""
    reach, low, high = WIDE, -math.inf, math.inf
    for index in range(TRIP_LEVELS):
        level = channels.trip_levels[index]
        under, over = level - _NEAR * abs(level), level + _NEAR * abs(level)
        if vm < under:
            high = min(high, under)
        elif vm > over:
            low = max(low, over)
        else:
            reach, low, high = 1.0, max(low, under), min(high, over)
    return reach, low, high


@compiled
def _follow_gate(c: Circuit, channels: Channels, reach: float, vm: float) -> None:
    """Move the level until its window holds VDD."""
    vdd, step = c.start.signals[VDD], _STEP * c.tolerance
    drive = max(vdd - channels.threshold, 1e-12)
    exact = 1 / (channels.least + channels.excess / drive)
    wanted = math.log(exact + _OFFSET) / step
    miss = wanted - channels.level
    _note_step(c)
    if abs(miss) > 1.5 * reach:
        channels.level, channels.run = math.floor(wanted + 0.5), 0
    elif abs(miss) >= reach * (1 - 1e-9):
        # In a short, less conductance lets VDD rise. With this gain, whole moves could chatter.
        gain = abs(vm) * channels.excess * exact**2 / (drive**2 * (exact + _OFFSET))
        size = abs(channels.stride) if gain > 0.5 and channels.run > 0 else 1.0
        channels.run += 1
        if gain > 0.5 and channels.stride * miss < 0:
            size, channels.run = max(size / 2, 2.0**-20), 1
        elif channels.run > 3:
            size = min(2 * size, 1.0)
        channels.stride = math.copysign(size, miss)
        channels.level += channels.stride * reach
        if abs(wanted - channels.level) >= reach:
            channels.level = wanted
    channels.reach = reach
    channels.share = max(math.exp(channels.level * step) - _OFFSET, _LEAST_SHARE)
    channels.floor = _gate_voltage(channels, (channels.level - reach) * step)
    channels.ceiling = _gate_voltage(channels, (channels.level + reach) * step)


@compiled
def channel_conductance(c: Circuit, channels: Channels, open_vm: float) -> float:
    """The conductance with both FETs on. `open_vm` is VM with the switch left out."""
    behind, vdd = resistance_behind_switch(c), c.start.signals[VDD]
    reach, low, high = WIDE, 0.0, 0.0
    # A new conductance moves VM, perhaps to where the windows must be narrow.
    for _ in range(3):
        conductance = _conductance(channels)
        vm = open_vm / (1 + behind * conductance)
        needed, low, high = _region(channels, vm)
        reach = min(reach, needed)
        if reach != channels.reach or not channels.floor < vdd < channels.ceiling:
            _follow_gate(c, channels, reach, vm)
        _follow_temperature(c, channels, reach)
        if _conductance(channels) == conductance:
            break
    approximate(c, VM, low, high)
    approximate(c, VDD, channels.floor, channels.ceiling)
    held_temperature(c, channels, reach)
    return _conductance(channels)
