"""The spans of a field over which a scenario passes: on one corner, or on every corner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

from ..engines import Engine
from ..scenario.scenario import Scenario
from ..workers.runner import Runner
from ..workers.task import Captures, Job
from .field import Field
from .search import NearMiss, Search
from .space import Corner
from .trial import light

#: How often the step is halved when a near miss is followed between two scanned values.
_HALVINGS = 6


class End(NamedTuple):
    """The end of a passing span. `corner` fails at `beyond`, unless the search stops here."""

    value: float
    beyond: float | None
    corner: Corner


Span = tuple[End, End]


@dataclass(frozen=True)
class _Fails:
    """A job: whether one corner fails in a scenario."""

    corner: Corner

    def __call__(self, scenario: Scenario, captures: Captures, engine: Engine) -> bool:
        return Search(Runner(engine), replace(scenario, profiles=captures)).fails(self.corner)


def _survey(
    scenario: Scenario, captures: Captures, engine: Engine
) -> tuple[Corner | None, list[NearMiss]]:
    """A job: a corner that fails in a scenario, or else those that come closest."""
    search = Search(Runner(engine), replace(scenario, profiles=captures))
    corner = None if search.far_from_failing() else search.failure(search.limits())
    return corner, search.near_misses


class Finder:
    def __init__(self, runner: Runner, field: Field) -> None:
        self._runner, self._field = runner, field
        #: For the progress bar.
        self.stage = "Typical part"
        self._latest: tuple[float, Search] | None = None
        self._surveys: dict[float, tuple[Corner | None, list[NearMiss]]] = {}

    def at(self, value: float) -> Search:
        """Only the latest is kept, since each may hold a capture of its own."""
        self._runner.activity = f"{self.stage} at {self._field.show(value)}"
        if self._latest is None or self._latest[0] != value:
            self._latest = value, Search(self._runner, self._field.at(value))
        return self._latest[1]

    def _scan(self, job: Job, values: Sequence[float]) -> list[Any]:
        """The answer of `job` at each value. Values that share their captures run side by side."""
        self._runner.activity = self.stage
        answers = []
        for captures, group in groupby(map(self._field.at, values), lambda each: each.profiles):
            answers += self._runner.map(job, [light(each) for each in group], captures)
        return answers

    def _values(self, span: Span, *more: float) -> list[float]:
        low, high = span[0].value, span[1].value
        return sorted({low, high, *more, *(v for v in self._field.grid if low < v < high)})

    def passing(self, span: Span, corner: Corner, *failing: float) -> list[Span]:
        """The parts of `span` over which `corner` passes. It is known to fail at `failing`."""

        def end(index: int, beyond: int, outermost: End) -> End:
            if not 0 <= beyond < len(values):
                return outermost
            good, bad = values[index], values[beyond]
            return End(*self._field.boundary(good, bad, lambda v: self.at(v).fails(corner)), corner)

        values, spans = self._values(span, *failing), []
        fails = self._scan(_Fails(corner), values)
        for failed, group in groupby(range(len(values)), fails.__getitem__):
            if not failed:
                first, last = min(indices := list(group)), max(indices)
                spans.append((end(first, first - 1, span[0]), end(last, last + 1, span[1])))
        return spans

    def at_worst(self, spans: Sequence[Span]) -> list[Span]:
        """Cut away what any corner fails, until none is found that fails anywhere in a span."""
        pending, settled = list(spans), []
        while pending:
            span = pending.pop()
            if found := next(self._failures(span), None):
                pending += self.passing(span, found[1], found[0])
            else:
                settled.append(span)
        return sorted(settled, key=lambda span: span[0].value)

    def _failures(self, span: Span) -> Iterator[tuple[float, Corner]]:
        """Values with a corner that fails: at the ends, at the scanned values, then between."""
        probes = sorted(span, key=lambda end: end.beyond is None)
        if (own := self._field.value) is not None and span[0].value < own < span[1].value:
            probes.append(End(own, None, {}))
        for value, _, near in (probe for probe in probes if probe.value not in self._surveys):
            search = self.at(value)
            if corner := search.failure(search.limits(), near):
                yield value, corner
            self._surveys[value] = None, search.near_misses

        values = self._values(span)
        new = [value for value in values if value not in self._surveys]
        self._surveys.update(zip(new, self._scan(_survey, new), strict=True))
        for value in values:
            if corner := self._surveys[value][0]:
                yield value, corner
        for index, value in enumerate(values):
            below, above = values[max(index - 1, 0)], values[min(index + 1, len(values) - 1)]
            for miss in self._surveys[value][1]:
                if (failing := self._follow(miss, below, value, above)) is not None:
                    yield failing, miss.corner

    def _follow(self, miss: NearMiss, below: float, value: float, above: float) -> float | None:
        """Move to where a near miss needs the least stretch. Returns a value at which it fails."""
        corner, stretch = miss

        def closer(*others: float) -> float | None:
            return next(
                (v for v in others if v != value and self.at(v).fails(corner, stretch)), None
            )

        if closer(below, above) is not None:  # it is followed from there
            return None
        for _ in range(_HALVINGS):
            left, right = (self._field.middle(value, end) for end in (below, above))
            if (better := closer(left, right)) is None:
                below, above = left, right
                continue
            if self.at(better).fails(corner):
                return better
            below, above = (below, value) if better == left else (value, above)
            value, stretch = better, self.at(better).edge(corner, stretch)
        return None
