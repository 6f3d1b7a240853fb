"""The cell or bench supply, and the ambient temperature."""

import math

from .jit import compiled
from .records import OCV_NODE, SOC, TICK, Circuit, Floats, Ramp
from .window import confine, reached, seconds_since, to_ticks

#: Volts per unit of charge on a flat stretch of curve, whose capacitance would be infinite.
_LEAST_SLOPE = 1e-6
#: Self-discharge fades to nothing below this rest voltage.
_EMPTY = 0.1


@compiled
def follow_ramp(c: Circuit, ramp: Ramp, points: Floats) -> None:
    """Bring `ramp` to the present. It is flat before its first point and after its last."""
    while ramp.row < ramp.last and reached(c, to_ticks(points[ramp.row + 1, 0])):
        ramp.row += 1
    row = ramp.row
    ramp.value, ramp.rate = points[row, 1], 0.0
    if row < ramp.last and reached(c, to_ticks(points[row, 0])):
        since = to_ticks(points[row, 0])
        span = (to_ticks(points[row + 1, 0]) - since) * TICK
        ramp.rate = (points[row + 1, 1] - points[row, 1]) / span
        ramp.value += ramp.rate * seconds_since(c, since)


@compiled
def linearise_cell(c: Circuit, points: Floats) -> None:
    """Along one segment of its curve, a cell is a capacitor."""
    cell, curve = c.cell, c.cell.curve
    if cell.is_supply:
        follow_ramp(c, curve, points)
        c.sources.supply, c.ramps.supply = curve.value, curve.rate
        return

    while curve.row + 1 < curve.last and cell.soc > points[curve.row + 1, 0]:
        curve.row += 1
    while curve.row > curve.first and cell.soc < points[curve.row, 0]:
        curve.row -= 1
    row = curve.row
    soc_low, soc_high = points[row, 0], points[row + 1, 0]
    slope = max((points[row + 1, 1] - points[row, 1]) / (soc_high - soc_low), _LEAST_SLOPE)
    ocv = points[row, 1] + slope * (cell.soc - soc_low)
    floor = soc_low if row > curve.first else -math.inf
    ceiling = soc_high if row + 1 < curve.last else math.inf

    c.voltage[OCV_NODE] = ocv
    c.network.cell_capacitance = cell.capacity / slope
    if cell.self_discharge > 0:
        soc_empty = cell.soc + (_EMPTY - ocv) / slope
        if ocv > _EMPTY:
            c.sources.self_discharge, c.network.across_cell = cell.self_discharge, 0.0
            floor = max(floor, soc_empty)
        else:
            c.sources.self_discharge, c.network.across_cell = 0.0, cell.self_discharge / _EMPTY
            ceiling = min(ceiling, soc_empty)
    confine(c, SOC, floor, ceiling)
