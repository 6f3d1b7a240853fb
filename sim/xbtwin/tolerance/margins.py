"""The margin: the values of one field over which a scenario passes, typically and at worst."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..scenario.scenario import Scenario, as_scenario
from ..workers.runner import open_runner
from .field import Field
from .search import Cause
from .space import Corner, ambient_notes, corner_notes
from .spans import End, Finder, Span
from .spreads import SUPPLY_DOUBT, Spread
from .trial import UNFINISHED, criterion


@dataclass(frozen=True)
class Boundary:
    """Where a pass turns into a fail."""

    #: The last value that passes.
    value: float
    #: The first value that fails.
    fails_at: float
    #: The chip that fails there, and how.
    cause: Cause


@dataclass(frozen=True)
class Case:
    """The typical part, or the worst corner at each value."""

    #: The spans of values that pass, in order.
    passing: tuple[tuple[float, float], ...]
    #: Each `Boundary` between a pass and a fail.
    boundaries: tuple[Boundary, ...]
    #: If nothing passes: a chip that fails at the value nearest to the scenario's own.
    failure: Cause | None


@dataclass(frozen=True, eq=False)
class Margin:
    """What `margin` returns. Values are SI."""

    #: What a pass means, in words.
    criterion: str
    #: The part's name.
    part: str
    #: The field that was varied.
    field: str
    #: The field's SI unit.
    unit: str
    #: The scenario's own value.
    value: float | None
    #: The two ends of the search.
    searched: tuple[float, float]
    #: For the typical chip: the last value that passes, at the boundary nearest to the scenario's
    #: own value. None if there is no boundary.
    typical: float | None
    #: The same for the worst corner.
    worst: float | None
    #: Every range that passes, and every boundary, for the typical chip.
    typical_case: Case
    #: The same for the worst corner.
    worst_case: Case
    #: The spreads that the worst case's boundaries depend on and no datasheet gives.
    assumed: dict[str, Spread]
    #: What to check, in sentences.
    notes: tuple[str, ...]

    @property
    def monotonic(self) -> bool:
        """Whether passing turns into failing once at most."""
        return all(len(case.boundaries) <= 1 for case in (self.typical_case, self.worst_case))

    def to_dict(self) -> dict[str, Any]:
        """The document that `xbtwin margin --json` prints."""
        assumed = {name: spread._asdict() for name, spread in self.assumed.items()}
        return {"format": 1, **asdict(self), "assumed": assumed, "monotonic": self.monotonic}


def margin(
    scenario: Scenario | str | os.PathLike[str],
    vary: str,
    *,
    part: str | None = None,
    low: float | str | None = None,
    high: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Margin:
    """Find the value of one field at which a scenario starts to fail, and return a `Margin`.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of a scenario file.
    vary
        The field, such as "load.0.capacitance".
    part
        A part's name, or the path of a part file, in place of the scenario's part.
    low
        The lower end of the search: an SI number, or text such as "10 uF".
    high
        The upper end of the search.
    jobs
        The number of processes; by default, one for each core. It does not change the result.
    scheduler
        The address of a Dask scheduler, to use in place of local processes.
    """
    scenario = as_scenario(scenario, part)
    field = Field(scenario, vary, low, high)
    with open_runner(jobs, scheduler, "a narrower range") as runner:
        finder = Finder(runner, field)
        spans = finder.passing((End(field.grid[0], None, {}), End(field.grid[-1], None, {})), {})
        typical = _case(finder, field, spans)
        finder.stage = "Worst case"
        worst = _case(finder, field, finder.at_worst(spans))
        searches = (finder.at(end) for span in worst.passing for end in span)
        doubt = any(each.needs_low_supply([{}, *each.mixed(each.limits())]) for each in searches)
        spreads = finder.at(field.grid[0]).space.spreads

    nearest = min(typical.boundaries, key=lambda each: field.distance(each.value), default=None)
    if nearest is None:
        at_worst = min(worst.boundaries, key=lambda each: field.distance(each.value), default=None)
    else:
        at_worst = _counterpart(nearest, typical, worst)
    causes = [each.cause for each in worst.boundaries] + [worst.failure] * bool(worst.failure)
    return Margin(
        criterion=criterion(scenario),
        part=scenario.part.name,
        field=vary,
        unit=field.unit,
        value=field.value,
        searched=(field.grid[0], field.grid[-1]),
        typical=nearest.value if nearest else None,
        worst=at_worst.value if at_worst else None,
        typical_case=typical,
        worst_case=worst,
        assumed={name: spreads[name] for cause in causes if cause for name in cause.assumed},
        notes=(
            *_unfinished(typical, worst),
            *[SUPPLY_DOUBT] * doubt,
            *field.notes,
            *corner_notes(scenario),
            *ambient_notes(scenario),
            *scenario.notes,
        ),
    )


def _case(finder: Finder, field: Field, spans: Sequence[Span]) -> Case:
    def cause(value: float, corner: Corner) -> Cause:
        search = finder.at(value)
        return search.cause(search.space.values(corner))

    boundaries = [
        Boundary(value, beyond, cause(beyond, corner))
        for span in spans
        for value, beyond, corner in span
        if beyond is not None
    ]
    failure = None
    if not spans:
        search = finder.at(value := min(field.grid, key=field.distance))
        corner = None if search.fails({}) else search.failure(search.limits())
        failure = cause(value, corner or {})
    passing = tuple((low.value, high.value) for low, high in spans)
    return Case(passing, tuple(boundaries), failure if failure and failure.failure else None)


def _unfinished(*cases: Case) -> list[str]:
    causes = [each.cause for case in cases for each in case.boundaries]
    causes += [case.failure for case in cases if case.failure]
    note = (
        "Runs that could not be finished count as failures, and set a limit here. The circuit "
        "itself may pass beyond it."
    )
    return [note] * any(cause.failure.startswith(UNFINISHED) for cause in causes)


def _counterpart(boundary: Boundary, typical: Case, worst: Case) -> Boundary | None:
    """Where a boundary of the typical part has moved to in the worst case."""
    low, high = next(span for span in typical.passing if boundary.value in span)
    facing = [
        each
        for each in worst.boundaries
        if low <= each.value <= high
        and (each.fails_at > each.value) == (boundary.fails_at > boundary.value)
    ]
    return min(facing, key=lambda each: abs(each.value - boundary.value), default=None)
