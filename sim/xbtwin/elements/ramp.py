"""A quantity that is linear in time between its points, and the air's temperature."""

from typing import Any

import numpy as np

from ..fields import Points
from ..solver.circuit import TICK, Circuit
from ..solver.jit import FLOAT, IntMemo, Record, array_at, compiled
from ..solver.netlist import Netlist
from ..solver.window import reached, seconds_since, to_ticks


class Line:
    """Straight lines between points: the addresses of their x and y, and the row in use."""

    x: int
    y: int
    last: int
    row: IntMemo


def fill_line(net: Netlist, line: Record, points: Any) -> None:
    """`points` is rows of x and y, or one y."""
    x, y = np.array([(0.0, points)] if isinstance(points, float) else points).T
    line["x"], line["y"], line["last"] = net.array(x), net.array(y), len(x) - 1


@compiled
def follow_ramp(c: Circuit, ramp: Line) -> tuple[float, float]:
    """The value now, and its rate. It is constant before its first point and after its last."""
    times, values = array_at(ramp.x, FLOAT), array_at(ramp.y, FLOAT)
    if ramp.row > ramp.last or c.tick < to_ticks(times[ramp.row]):  # a continued run's new ramp
        ramp.row = 0
    while ramp.row < ramp.last and reached(c, to_ticks(times[ramp.row + 1])):
        ramp.row += 1
    row, since = ramp.row, to_ticks(times[ramp.row])
    if row == ramp.last or not reached(c, since):
        return values[row], 0.0
    rate = (values[row + 1] - values[row]) / ((to_ticks(times[row + 1]) - since) * TICK)
    return values[row] + rate * seconds_since(c, since), rate


def build_ambient(net: Netlist, ambient: float | Points) -> None:
    first = ambient[0][1] if isinstance(ambient, tuple) else ambient
    net.circuit["temperature"] = net.circuit["heat"]["ambient"] = first
    if isinstance(ambient, tuple):
        fill_line(net, net.device("ambient", follow_ambient), ambient)


def follow_ambient(c: Circuit, ramp: Line) -> None:
    c.heat.ambient, c.heat.ambient_rate = follow_ramp(c, ramp)
