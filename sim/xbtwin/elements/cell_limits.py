"""What the cell can stand. The protector has limits of its own, which may not protect this cell."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from ..fields import Amps, Points, Volts, ranged, reading
from ..solver.circuit import CURRENT, NEVER, Circuit
from ..solver.jit import Tick
from ..solver.netlist import Netlist, Stage, ticks
from ..solver.window import above, now, reached
from .base import Element

#: A charger's usual tolerances: the TP4056 holds 4.2 V to 1.5 %, and its current to 5 %.
VOLTAGE_TOLERANCE, _CURRENT_TOLERANCE = 0.015, 0.05
#: A charge current counts once it has lasted this long. A capacitor's spike is shorter.
_SUSTAINED = ticks(0.02)
#: In the cold, a charge current under this share of the capacity an hour is let pass.
_TRICKLE = 0.01
#: So that a long log of the weather needs only a few devices.
_MOST_COLD_INTERVALS = 16


class CellLimits(Element):
    max_voltage: Volts | None = None
    """The maximum terminal voltage; by default 1.5 % over the top of its curve."""
    max_charge_current: Amps | None = None
    """The maximum charge current; by default 1.05 C."""
    min_charge_temperature: Annotated[float, reading(ranged("°C", -273, 1000))] = 0.0
    """It must not be charged under this temperature."""

    def charge_limit(self, capacity: float | None) -> float | None:
        if self.max_charge_current is not None or capacity is None:
            return self.max_charge_current
        return capacity / 3600

    def watch(self, net: Netlist, scenario: Any) -> None:
        """Add the devices that note too fast a charge, and a charge in the cold."""
        spec = scenario.spec
        if not spec.charger:
            return

        def watch_for(name: str, amps: float, plug: int) -> None:
            record = net.device(name, watch_charge, plug, Stage.SENSE)
            record["level"], record["deadline"] = amps, NEVER

        if (limit := self.charge_limit(spec.cell.capacity)) is not None:
            slack = _CURRENT_TOLERANCE if self.max_charge_current is None else 1e-3
            watch_for("cell.fast", limit * (1 + slack), net.plug("cell.fast"))
        if spec.cell.capacity is not None:
            cold = _under(spec.cell.temperatures(spec.ambient), self.min_charge_temperature)
            for index, span in zip(range(_MOST_COLD_INTERVALS), cold, strict=False):
                name = f"cell.cold.{index}"
                watch_for(name, _TRICKLE * spec.cell.capacity / 3600, net.plug(name, [span]))


def _under(points: Points, level: float) -> Iterator[tuple[float, float | None]]:
    """The intervals in which a ramp is under `level`."""
    since = 0.0 if points[0][1] < level else None
    for (start, first), (end, last) in pairwise(points):
        if (first < level) != (last < level):
            crossing = start + (end - start) * (level - first) / (last - first)
            if since is not None:
                yield since, crossing
            since = crossing if since is None else None
    if since is not None:
        yield since, None


class ChargeWatch:
    level: float
    deadline: Tick
    #: When the charge current had first been over `level` for long enough, and what it was then.
    found_at: float
    found_current: float


def watch_charge(c: Circuit, watch: ChargeWatch) -> None:
    if watch.found_at > 0:
        return
    if above(c, CURRENT, -watch.level):
        watch.deadline = NEVER
        return
    watch.deadline = min(watch.deadline, c.tick + _SUSTAINED)
    if reached(c, watch.deadline):
        watch.found_at, watch.found_current = now(c), -c.start.signals[CURRENT]
