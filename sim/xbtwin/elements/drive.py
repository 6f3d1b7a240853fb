"""Rule A13: the switch's conductance for discharge current, which falls with VDD.

A conductance that moves with VDD has no exponential solution. So it is held at one level while VDD
stays in a window, and the levels are a fixed ratio apart.

The conductance feeds back on VDD: a lower level lets VDD rise. To settle instead of chattering,
neighbouring windows overlap, and the move between levels is halved each time that it turns round.
"""

import math

from xbtwin_rtl.parameters import DRIVE_SPAN

from ..solver.circuit import VDD, VM, Circuit
from ..solver.connections import disturb
from ..solver.jit import IntMemo, Memo, compiled, subroutine
from ..solver.network import resistance_behind_switch
from ..solver.window import above, approximate

#: Each level's conductance is this share under the one before.
_STEP = 0.01
#: Half a window, in levels. The conductance is within 0.6 % of the rule's.
_WINDOW = 0.6
#: With under this many volts across the channels, the window is `_LIGHT_WINDOW`, which keeps a
#: pulsed load cheap. VM is then within 0.5 mV of the rule's.
_LIGHT, _LIGHT_WINDOW = 20e-3, 2.4
#: Added to the share before taking ratios, so that a finite number of levels reaches zero.
_OFFSET = 0.01
#: Stands in for zero, which would mean a FET that is off.
_LEAST_SHARE = 1e-9
#: The current has changed direction once VM is this far past zero, where VM often comes to rest.
_REVERSAL = 1e-6


class Drive:
    r_on: float
    r_on_rise: float
    v_iov: float
    #: Zero at full conductance. `fall` is the share of the conductance that the level takes away.
    level: Memo
    fall: Memo
    #: The size of the last move, and how many in a row went that way: positive as VDD falls.
    stride: Memo
    run: IntMemo
    discharging: IntMemo


@compiled
def fully_driven(c: Circuit, drive: Drive) -> bool:
    """Whether the switch is `r_on` in both directions."""
    return drive.r_on_rise == 1 or (drive.level == 0 and above(c, VDD, DRIVE_SPAN[1]))


@compiled
def _channel_voltage(c: Circuit, drive: Drive, open_voltage: float, share: float) -> float:
    """The voltage across the channels, from what it would be if they carried nothing."""
    return open_voltage / (1 + share / drive.r_on * resistance_behind_switch(c))


@compiled
def _share(drive: Drive) -> float:
    return max(1 - (1 + _OFFSET) * drive.fall, _LEAST_SHARE)


@compiled
def discharging(c: Circuit, drive: Drive, open_vm: float) -> bool:
    """With both FETs on, whether the current is a discharge. The step ends when that changes."""
    vm = _channel_voltage(c, drive, open_vm, _share(drive) if drive.discharging else 1.0)
    if abs(vm) > _REVERSAL:
        drive.discharging = vm > 0
    if drive.discharging:
        approximate(c, VM, -_REVERSAL, math.inf)
    else:
        approximate(c, VM, -math.inf, _REVERSAL)
    return drive.discharging != 0


@subroutine
def discharge_share(c: Circuit, drive: Drive, open_vm: float, drop: float) -> float:
    """The conductance as a share of 1/`r_on`. The step ends when it must change."""
    vdd, step = c.start.signals[VDD], _STEP * min(c.tolerance, 5.0)
    # The VDD over which the share, with its offset, falls from full to nothing.
    span = (1 + _OFFSET) * (DRIVE_SPAN[1] - DRIVE_SPAN[0]) / (1 - 1 / drive.r_on_rise)
    light_limit = min(_LIGHT, drive.v_iov / 2)
    while True:
        share = _share(drive)
        light = _channel_voltage(c, drive, open_vm - drop, share) < light_limit
        centre, per_level = DRIVE_SPAN[1] - span * drive.fall, span * (1 - drive.fall) * step
        reach = per_level * (_LIGHT_WINDOW if light else _WINDOW)
        floor = centre - reach if share > _LEAST_SHARE else -math.inf
        ceiling = min(centre + reach, DRIVE_SPAN[1] + per_level) if drive.level > 0 else math.inf
        if not (vdd < floor or vdd > ceiling):
            break
        if abs(vdd - centre) > per_level:
            left = max(1 - (DRIVE_SPAN[1] - vdd) / span, _OFFSET / (1 + _OFFSET) * (1 - step))
            drive.level, drive.run = math.floor(0.5 - math.log(left) / step), 0
            if c.settling == 0:
                disturb(c)
        else:
            _move(drive, 1 if vdd < floor else -1)
        drive.level = max(drive.level, 0.0)
        drive.fall = -math.expm1(-drive.level * step)
    approximate(c, VDD, floor, ceiling)
    if light:
        approximate(c, VM, -math.inf, drop + light_limit)
    return share


@compiled
def _move(drive: Drive, direction: int) -> None:
    """Go one stride in `direction`. Turning round halves the stride; a steady run restores it."""
    if drive.run == 0:
        drive.stride = 1.0
    if drive.run * direction < 0:
        drive.run, drive.stride = 0, max(drive.stride / 2, 2.0**-20)
    drive.run += direction
    if abs(drive.run) > 3:
        drive.stride = min(2 * drive.stride, 1.0)
    drive.level += direction * drive.stride
