"""A numeric field of a scenario: its unit, its value, and the values to try in it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS

from ..elements.load import Drawing
from ..scenario.scenario import Scenario
from ..scenario.spec import json_schema
from ..units import parse_quantity

#: What a default range covers at least, in even steps or in even ratios.
_STEPS = {"V": (0.0, 6.0), "°C": (-55.0, 200.0), "": (0.0, 1.0)}
_RATIOS = {"F": (1e-6, 1.0), "Ω": (1e-3, 1e3), "A": (1e-3, 200.0), "W": (1e-3, 500.0)}
#: A plain number that may be larger than this is a factor or a count.
_LARGEST_FRACTION = 2
_REACH, _POINTS, _POINTS_PER_DECADE = 1000.0, 52, 6
#: A boundary is found to this share of its value, or of the range if that is in even steps.
_PRECISION = 1e-5
#: A default range keeps to this many pulses and capture samples a run, or this factor on the
#: scenario's own. The worst case takes hundreds of runs at the far end.
_MOST_WORK, _MOST_GROWTH = 20_000, 4


class Field:
    """The field at a dotted `path`, between `low` and `high` or over a range that suits it."""

    def __init__(
        self, scenario: Scenario, path: str, low: float | str | None, high: float | str | None
    ) -> None:
        self._scenario, self.path = scenario, path
        self._key = next((key for key in path.split(".")[::-1] if not key.isdigit()), "")
        #: The scenario's own value, if it has one.
        self.value = self._read()
        schema = self._schema()
        self.unit, self._whole = schema["x-unit"], "integer" in schema["type"]
        self._negative = schema.get("maximum", math.inf) <= 0

        factor = self.unit == "" and schema.get("maximum", math.inf) > _LARGEST_FRACTION
        self._by_ratio = self.unit not in _STEPS or factor
        least, most = self._default_range()
        first, last = self._option("`low`", low), self._option("`high`", high)
        if first is not None and last is not None:
            least, most = sorted((first, last))
        elif first is not None:
            least, most = first, most if most > first else first + _REACH * abs(first)
        elif last is not None:
            least, most = least if least < last else last - abs(last), last
        if least == most:
            raise InputError(f"`low` and `high`: both are {self.show(least)}. Give a range.")
        self._by_ratio &= least > 0 or (least == 0 and most > 0)
        self._floor = (most - least) * (1e-7 if self._by_ratio else 1.0)
        #: The values to try first, in order. All are valid.
        self.grid = self._valid(self._spaced(least, most))
        for option, value in (("`low`", first), ("`high`", last)):
            if value is not None and value not in self.grid:
                raise InputError(f"{option}: {self._fault(value)}")
        self.notes: list[str] = []
        if (self._key == "duration" and last is None) or (self._key == "period" and first is None):
            self._keep_affordable()

    def _keep_affordable(self) -> None:
        most = max(_MOST_WORK, _MOST_GROWTH * _work(self._scenario))
        kept = [value for value in self.grid if _work(self.at(value)) <= most]
        if 1 < len(kept) < len(self.grid):
            self.grid = kept
            end = self.show(kept[-1] if self._key == "duration" else kept[0])
            self.notes.append(
                f"The search stops at {end}, as runs become slow. Give a range to go further."
            )

    def _read(self) -> float | None:
        node: object = self._scenario.spec
        where, steps = f"{self._scenario.name}: `vary` {self.path}", self.path.split(".")
        for depth, step in enumerate(steps):
            parent = ".".join(steps[:depth])
            if parent == "protector.override":
                choices = {name: self._scenario.values.get(name) for name in PARAMETERS}
            elif isinstance(node, tuple):
                choices = {str(index): item for index, item in enumerate(node)}
            else:
                choices = vars(node) if hasattr(node, "model_fields_set") else {}
            if step not in choices:
                fix = suggest(step, choices) if choices else f"Add {parent} to the scenario."
                if not parent and (paths := _paths_to(step)):
                    fix = f"Give its whole path, such as {' or '.join(paths)}."
                elif isinstance(node, tuple) and node:
                    fix = f"{parent} is a list: write {parent}.N, with N from 0 to {len(node) - 1}."
                raise InputError(f"{where}: there is no such field. {fix}")
            node = choices[step]
        if isinstance(node, tuple) and node:
            raise InputError(f"{where}: it is a list. Name one entry by its position, from 0.")
        return float(node) if isinstance(node, int | float) and not isinstance(node, bool) else None

    def _schema(self) -> dict[str, Any]:
        if found := [each for each in _schemas(self.path) if "x-unit" in each]:
            return found[0]
        raise InputError(
            f"{self._scenario.name}: `vary` {self.path}: it is not a quantity. Name one, as in "
            "load.0.capacitance."
        )

    def _option(self, option: str, text: float | str | None) -> float | None:
        try:
            return None if text is None else parse_quantity(text, self.unit)
        except InputError as error:
            raise InputError(f"{option}: {error}") from None

    def _default_range(self) -> tuple[float, float]:
        own, duration = self.value, self._scenario.spec.duration
        if not self._by_ratio:
            least, most = (-1.0, 0.0) if self._negative else _STEPS[self.unit]
            return (least, most) if own is None else (min(least, own), max(most, own))
        if self._key in ("on", "off"):
            return 0.0, max(duration, own or 0.0)
        if self._key == "duration":  # the cost of a run grows with it
            return duration / _REACH, duration * 100
        centre = own or (duration if self.unit == "s" else 1.0)
        ends = [centre / _REACH, centre * _REACH] if own or self.unit not in _RATIOS else []
        ends += _RATIOS.get(self.unit, ())
        return 0.0 if own == 0 else min(ends), max(ends)

    def _spaced(self, least: float, most: float) -> list[float]:
        inner = np.linspace(least, most, _POINTS)
        if self._by_ratio:
            start = least or self._floor
            count = math.ceil(math.log10(most / start) * _POINTS_PER_DECADE)
            ratios = np.geomspace(start, most, max(count, _POINTS if least else 0))
            inner = np.append(inner, ratios) if self._key in ("on", "off") else ratios
        values = {least, most, *(self._rounded(value) for value in inner.tolist())}
        values |= set() if self.value is None else {self.value}
        return sorted(value for value in values if least <= value <= most)

    def _valid(self, values: list[float]) -> list[float]:
        """Those that the scenario accepts, and the very ends of what it accepts."""
        faults = [self._fault(value) for value in values]
        if all(faults):
            raise InputError(faults[len(faults) // 2])
        valid = [value for value, fault in zip(values, faults, strict=True) if not fault]
        first, last = values.index(valid[0]), values.index(valid[-1])
        for end, beyond in ((first, first - 1), (last, last + 1)):
            if 0 <= beyond < len(values):
                valid.append(self.boundary(values[end], values[beyond], self._fault)[0])
        return sorted(set(valid))

    def _fault(self, value: float) -> str:
        try:
            self.at(value)
        except InputError as error:
            return str(error)
        return ""

    def _rounded(self, value: float) -> float:
        return float(round(value)) if self._whole else float(f"{value:.7g}")

    def middle(self, one: float, other: float) -> float:
        return one if one == other else self._rounded((one + other) / 2)

    def boundary(
        self, good: float, bad: float, is_bad: Callable[[float], object]
    ) -> tuple[float, float]:
        """Bisect. Returns the last good value and the first bad one."""
        while abs(good - bad) > _PRECISION * max(self._scale(good), self._scale(bad)):
            if (middle := self.middle(good, bad)) in (good, bad):
                break
            good, bad = (good, middle) if is_bad(middle) else (middle, bad)
        return good, bad

    def _scale(self, value: float) -> float:
        return (abs(value) or self._floor * _PRECISION) if self._by_ratio else self._floor

    def distance(self, value: float) -> float:
        """How far `value` is from the scenario's own, or else from the start of the range."""
        own = self.grid[0] if self.value is None else self.value
        return abs(math.log(value / own) if self._by_ratio and value * own > 0 else value - own)

    def at(self, value: float) -> Scenario:
        return self._scenario.with_field(self.path, self.written(value))

    def written(self, value: float) -> float | str:
        """`value` as the scenario file takes it."""
        return f"{value!r} C" if self.unit == "C" else int(value) if self._whole else value

    def show(self, value: float) -> str:
        return show(value, self.unit)


@functools.cache
def _schemas(path: str) -> list[dict[str, Any]]:
    """Each form that the scenario format allows at `path`. A quantity's has its unit."""
    if not path:
        return [json_schema()]
    parent, _, step = path.rpartition(".")
    found = []
    for outer in _schemas(parent):
        pair = {str(index): item for index, item in enumerate(outer.get("prefixItems", ()))}
        inner = outer.get("properties", pair).get(step) or (step.isdigit() and outer.get("items"))
        for form in inner.get("anyOf", [inner]) if inner else ():
            found.append(_schemas("")[0]["$defs"].get(form.get("$ref", "").split("/")[-1], form))
    return found


def _paths_to(key: str) -> list[str]:
    tables = _schemas("")[0]["properties"]
    paths = (f"{table}{index}.{key}" for index in (".0", "") for table in tables)
    return [path for path in paths if _schemas(path)]


def _work(scenario: Scenario) -> float:
    """About how many pulses and capture samples a run steps through."""
    duration, total = scenario.spec.duration, 0.0
    for path, load in scenario.spec.elements():
        if not isinstance(load, Drawing):
            continue
        span = load.connected_for(duration)
        total += span / load.period if load.period else 0.0
        if capture := scenario.profiles.get(path):
            total += len(capture.time) * min(load.plays, span / capture.duration)
    return total


def show(value: float, unit: str) -> str:
    return format_si(value / 3600, "Ah") if unit == "C" else format_si(value, unit)
