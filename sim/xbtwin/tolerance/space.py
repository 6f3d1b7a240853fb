"""The chips that a scenario's part could be: which parameters vary, and corners and samples."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.catalogue import siblings
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import FLAGS, PARAMETERS
from xbtwin_rtl.part import ACTS_THROUGH, ROOM

from ..scenario.board import harshest_ambient
from ..scenario.scenario import Scenario
from .spreads import Spread, accepted, spread_of

#: The parameters that leave their typical value: −1 is the minimum, 1 the maximum, and more than
#: that lies outside the datasheet.
Corner = dict[str, float]
#: The values of `Space.names`.
Chip = tuple[float, ...]


class _Order(NamedTuple):
    """`lower` stays under `upper` by `gap`. In a corner it is `release` that gives way."""

    lower: str
    upper: str
    release: str
    gap: float


_ORDERS = (
    _Order("v_cl", "v_cu", "v_cl", 1e-3),
    _Order("v_dl", "v_dr", "v_dr", 1e-3),
    _Order("temp_release", "temp_trip", "temp_release", 1.0),
)


class Space:
    def __init__(self, scenario: Scenario) -> None:
        part, self._protector = scenario.part, scenario.spec.protector
        self.fixed = self._protector.override
        self._typical = part.values("typ", self.fixed)

        settled = self.fixed.keys() | part.derivations(self.fixed).keys()
        for current, derivation in ACTS_THROUGH.items():
            if derivation.target in self.fixed:  # and with both given, so is the resistance
                settled |= set(derivation.inputs) if current in self.fixed else {current}
        group = siblings(part)
        free = {
            name: spread_of(name, row, group)
            for name, row in part.rows.items()
            if name not in settled
        }
        self.spreads = {name: spread for name, spread in free.items() if spread}
        #: The values whose typical is assumed too, and those of them that have no range.
        self.guessed = tuple(name for name in free if part.rows[name].source == "assumed")
        self.held = tuple(name for name in self.guessed if name not in self.spreads)
        #: The columns of a chip.
        self.names = tuple(self.spreads)

        pair = [self.spreads.get(name) for name in ("temp_trip", "temp_release")]
        self._paired = all(each and each.min_assumed and each.max_assumed for each in pair)
        if self._paired:
            del self.spreads["temp_release"]
            trip = self.spreads["temp_trip"]
            self.spreads["temp_trip"] = trip._replace(basis=f"{trip.basis}, with temp_release")
        orders = _ORDERS[:-1] if self._paired else _ORDERS
        self._orders = [each for each in orders if each.lower in part.rows and self._narrow(each)]

    def _narrow(self, order: _Order) -> bool:
        """Drop the values that no partner could keep in order. False if that would leave none."""
        typical = self._typical
        lower, upper = (
            self.spreads.get(name) or Spread(typical[name], typical[name], typical[name])
            for name in order[:2]
        )
        if lower.min + order.gap > upper.max or self.spreads.keys().isdisjoint(order[:2]):
            return False
        if order.lower in self.spreads:
            self.spreads[order.lower] = lower._replace(max=min(lower.max, upper.max - order.gap))
        if order.upper in self.spreads:
            self.spreads[order.upper] = upper._replace(min=max(upper.min, lower.min + order.gap))
        return True

    def values(self, corner: Corner) -> dict[str, float]:
        return {name: self._value(name, reach) for name, reach in corner.items()}

    def _value(self, name: str, reach: float) -> float:
        spread = self.spreads[name]
        typ, limit = spread.typ, spread.max if reach > 0 else spread.min
        if abs(reach) == 1 or name in FLAGS:
            return limit
        if typ * limit > 0 and PARAMETERS[name].unit != "°C":  # by ratio, so the sign is kept
            return accepted(name, typ * (limit / typ) ** abs(reach))
        return accepted(name, typ + (limit - typ) * abs(reach))

    def chip(self, values: Mapping[str, float]) -> Chip:
        """The chip that has these values and is otherwise typical, with its thresholds in order."""
        chip = {**self._typical, **values}
        if self._paired and "temp_trip" in values:
            chip["temp_release"] += chip["temp_trip"] - self._typical["temp_trip"]
        for lower, upper, release, gap in self._orders if values else ():
            if chip[lower] + gap > chip[upper]:
                if lower in self.spreads and (release == lower or upper not in self.spreads):
                    chip[lower] = chip[upper] - gap
                else:
                    chip[upper] = chip[lower] + gap
        return tuple(float(chip[name]) for name in self.names)

    def samples(self, count: int, seed: int) -> NDArray[np.float64]:
        """Chips drawn uniformly from those that are in order. More only adds rows at the end."""

        def draw(name: str, attempt: int = 0) -> NDArray[np.float64]:
            # A stream for each parameter: fixing one leaves the samples of the others as they were.
            generator = np.random.default_rng([seed, attempt, *name.encode()])
            column = generator.uniform(self.spreads[name].min, self.spreads[name].max, count)
            return column.round() if name in FLAGS else column

        columns = {name: draw(name) for name in self.spreads}
        for lower, upper, _, gap in self._orders:
            if lower not in columns or upper not in columns:
                continue
            attempt = 0
            while (crossed := columns[lower] + gap > columns[upper]).any():
                attempt += 1
                for name in (lower, upper):
                    columns[name][crossed] = draw(name, attempt)[crossed]
        if self._paired:
            shift = columns["temp_trip"] - self._typical["temp_trip"]
            columns["temp_release"] = self._typical["temp_release"] + shift
        return np.array([columns[name] for name in self.names]).reshape(len(self.names), count).T

    def override(self, chip: Chip) -> dict[str, float]:
        """The `protector.override` table that makes the scenario run this chip."""
        # Under a corner of the scenario's own, the typical values have to be written too.
        write_all = self._protector.corner != "typ"
        table = {
            name: bool(value) if name in FLAGS else value
            for name, value in zip(self.names, chip, strict=True)
            if write_all or value != self._typical[name]
        }
        return {**self.fixed, **table}


def corner_notes(scenario: Scenario) -> list[str]:
    """What becomes of the scenario's own choice of chip."""
    protector, notes = scenario.spec.protector, []
    if protector.override:
        notes.append(
            f"Fixed by protector.override, so not varied: {', '.join(protector.override)}."
        )
    if protector.corner != "typ":
        notes.append(f'protector.corner = "{protector.corner}" is ignored: every corner is tried.')
    return notes


def ambient_notes(scenario: Scenario) -> list[str]:
    """Which limits were used for an ambient that is far from 25 °C."""
    ambient, drifts = harshest_ambient(scenario.spec), scenario.part.over_temperature
    if ROOM[0] <= ambient <= ROOM[1]:
        return []
    start = f"ambient: at {format_si(ambient, '°C')}, the {scenario.part.family} family"
    if not drifts:
        return [f"{start} has no limits over temperature. Those for 25 °C are used."]
    spans: dict[tuple[float, float], list[str]] = {}
    for name, drift in drifts.items():
        spans.setdefault(drift[:2], []).append(name)
    wider = "; ".join(
        f"{', '.join(names)} for {format_si(coldest, '°C')} to {format_si(hottest, '°C')}"
        + " (which does not reach this ambient)" * (not coldest <= ambient <= hottest)
        for (coldest, hottest), names in spans.items()
    )
    return [f"{start}'s wider limits are used: {wider}. The other limits are those for 25 °C."]
