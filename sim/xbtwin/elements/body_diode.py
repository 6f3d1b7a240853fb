"""Rule A15: the body diode of an external FET, in series with the other FET's channel.

The diode's current is I = Is × (exp(Vj / slope) − 1), at the junction voltage Vj. The solver
follows chords of that curve.
"""

import math

from ..solver.circuit import VM, Circuit
from ..solver.jit import IntMemo, compiled, subroutine
from ..solver.network import resistance_behind_switch
from ..solver.window import approximate

#: The current doubles along each chord, which is then at most 0.06 × slope, about 2 mV, too low.
_CHORD = 0.7
#: The last chord starts at this exponent, far past any real current, and has no end.
_LAST_EXPONENT = 300.0
_ROOM = 298.15


class BodyDiode:
    #: At 25 °C: the junction's voltage at 1 A in each FET, and the slope of `fet_types.Diode`.
    junction: float
    slope: float
    gap: float
    count: float
    #: Of all the diodes together, and of the channels that are in series with them.
    resistance: float
    channel: float
    chord: IntMemo


@compiled
def _point(
    diode: BodyDiode, exponent: float, saturation: float, slope: float, clamp: float
) -> tuple[float, float]:
    """The current, and the voltage without the channel's drop."""
    current = saturation * math.expm1(exponent)
    return current, max(slope * exponent + diode.resistance * current, clamp)


@subroutine
def diode_piece(
    c: Circuit, diode: BodyDiode, open_vm: float, celsius: float, clamp: float
) -> tuple[float, float]:
    """The conductance, and the VM at which its current would be zero.

    `open_vm` is VM with the switch left out. The drop is at least `clamp`, for rule A9.
    """
    warmth, width = (celsius + 273.15) / _ROOM, _CHORD * math.sqrt(c.tolerance)
    slope = diode.slope * warmth
    saturation = diode.count * math.exp(((diode.gap - diode.junction) * warmth - diode.gap) / slope)
    series = diode.channel + resistance_behind_switch(c)
    drive, last = abs(open_vm), int(_LAST_EXPONENT / width)
    while True:
        low_amps, low = _point(diode, diode.chord * width, saturation, slope, clamp)
        high_amps, high = _point(diode, (diode.chord + 1) * width, saturation, slope, clamp)
        if diode.chord > 0 and drive < low + series * low_amps:
            diode.chord -= 1
        elif diode.chord < last and drive > high + series * high_amps:
            diode.chord += 1
        else:
            break
    resistance = diode.channel + (high - low) / (high_amps - low_amps)
    low, high = low + diode.channel * low_amps, high + diode.channel * high_amps
    drop = low - resistance * low_amps
    if open_vm >= 0:
        approximate(c, VM, low, high)
        return 1 / resistance, drop
    approximate(c, VM, -high, -low)
    return 1 / resistance, -drop
