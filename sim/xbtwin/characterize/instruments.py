"""The instruments: a stiff supply on VDD, loads, chargers, an oven and meters.

This is the only module that sees a simulation's result, and it passes on only what a meter on the
pins would show: no parameter, state name or reason.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from xbtwin_rtl.catalogue import FAMILIES
from xbtwin_rtl.part import Corner, Part

from ..engines import Engine
from ..scenario.scenario import Scenario
from ..simulation import simulate

#: A search spans these multiples of the specified value, and ends within 0.04 %.
_SEARCH_SPAN, _HALVINGS = (0.2, 4.0), 13
#: A body diode's drop that lets a charger take VM anywhere, as on a tester.
_NO_DIODE = 5.0


class NoReading(Exception):
    """The chip did not do what the measurement waits for."""


class NoEffect(Exception):
    """The row changes nothing that this chip does, so no experiment can show it."""


class Pins(NamedTuple):
    """The FETs from `time` on, and the meters just before it."""

    time: float
    charge_on: bool
    discharge_on: bool
    vdd: float
    vm: float
    current: float


class Record(NamedTuple):
    """One experiment: the pins at the start and at each change, then at the end."""

    changes: list[Pins]
    last: Pins
    supply_current: float

    def turned(self, fet: str, on: bool) -> Pins | None:
        """The first time that the "charge" or "discharge" FET was turned on, or off."""
        for before, after in zip(self.changes, self.changes[1:], strict=False):
            if getattr(before, f"{fet}_on") != getattr(after, f"{fet}_on") == on:
                return after
        return None

    def turned_off(self, fet: str) -> Pins:
        return self._wait(fet, False, "turned off")

    def turned_on(self, fet: str) -> Pins:
        return self._wait(fet, True, "turned on again")

    def _wait(self, fet: str, on: bool, verb: str) -> Pins:
        if (pins := self.turned(fet, on)) is None:
            raise NoReading(f"the {fet} FET never {verb}")
        return pins


class Instruments:
    """One chip in a socket."""

    def __init__(
        self, part: Part, corner: Corner, override: Mapping[str, float], engine: Engine
    ) -> None:
        self._part, self._corner, self._override, self._engine = part, corner, override, engine
        self._records: dict[str, Record] = {}

    def apply(
        self,
        vdd: object,
        duration: float,
        *,
        locked: bool = False,
        diode: float = _NO_DIODE,
        **rest: Any,
    ) -> Record:
        """Drive VDD, with `rest` as in a scenario file. An experiment is never run twice.

        For a chip with external FETs, the socket has a switch of constant resistance, and no R2.
        """
        part = self._part
        data: dict[str, Any] = {
            # A stand-in, since a `Part` need not have a file.
            "part": next(iter(FAMILIES[part.family].parts)),
            "duration": duration,
            "cell": {"voltage": vdd},
            "protector": {
                "r1": 0,
                "c1": 0,
                "corner": self._corner,
                "first_connection": "locked" if locked else "active",
            },
            **rest,
        }
        if part.external:
            data["protector"]["r2"] = 0
            data["switch"] = {"resistance": part.rows["r_on"].typ, "diode": diode}
        if (key := repr(data)) not in self._records:
            self._records[key] = self._run(data)
        return self._records[key]

    def _run(self, data: Mapping[str, Any]) -> Record:
        scenario = Scenario.from_dict(data, name=self._part.name).with_part(self._part)
        if self._override:
            scenario = scenario.with_override(self._override)
        result = simulate(scenario, engine=self._engine)
        changes = [Pins(*(getattr(each, name) for name in Pins._fields)) for each in result.events]
        final = result.final
        last = changes[-1]._replace(
            time=data["duration"], vdd=final.vdd, vm=final.vm, current=final.current
        )
        return Record(changes, last, float(result.trace.cell_current[-1]))


def bisect(acts: Callable[[float], object], specified: float) -> float | None:
    """The least value at which the chip `acts`. None if it does at every value tried, or none."""
    low, high = lowest, highest = [factor * specified for factor in _SEARCH_SPAN]
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if acts(middle) else (middle, high)
    return None if low == lowest or high == highest else high


def least_to_trip(fet: str, pulse: Callable[[float], Record], specified: float) -> Pins:
    """Bisect for the least current of `pulse` that turns a FET off; the pins as it does so."""
    least = bisect(lambda amps: pulse(amps).turned(fet, False), specified)
    if least is None:
        lowest, highest = (factor * specified for factor in _SEARCH_SPAN)
        raise NoReading(
            f"the {fet} FET tripped at {'every' if pulse(specified).turned(fet, False) else 'no'} "
            f"current from {lowest:.3g} A to {highest:.3g} A"
        )
    found = pulse(least).turned_off(fet)
    if not (found.charge_on or found.discharge_on):
        raise NoReading("the test pulse overheated the switch")
    return found
