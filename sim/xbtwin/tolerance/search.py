"""Looking for a corner that fails, and for the parameters that make it fail.

A run only passes or fails, so closeness to failure is measured as the factor by which a corner's
spreads have to be widened before it does. At that edge, any step in a worse direction shows.
"""

import functools
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xbtwin_rtl.parameters import FLAGS, KNOWN_SUPPLY

from ..scenario.scenario import Scenario
from ..workers.runner import Runner
from .space import Chip, Corner, Space
from .trial import Outcome, run_chips

#: A parameter and one of its limits, −1 or 1.
Limit = tuple[str, int]

#: The widest stretch of the spreads, and how finely the edge of failure is found.
_STRETCH, _RESOLUTION = 2.0, 1e-3
#: The events that a widened run may have, beyond three times the typical part's.
_SPARE_EVENTS = 20
#: Primes of the form 4k + 3 whose design holds every pattern. One must reach the parameters' count.
_PALEY = (31, 43, 47, 59)


@functools.cache
def covering_array(columns: int) -> list[list[int]]:
    """Rows of ±1 in which any four columns show all 16 patterns: Paley's design, folded over."""
    prime = min(each for each in _PALEY if each >= columns)
    squares = {number**2 % prime for number in range(1, prime)}
    rows = [[1] * columns] + [
        [1 if (column - row) % prime in squares else -1 for column in range(columns)]
        for row in range(prime)
    ]
    return rows + [[-sign for sign in row] for row in rows]


@dataclass(frozen=True)
class Cause:
    """Parameter values that between them change the typical part's outcome."""

    parameters: Mapping[str, float]
    #: Those of them that no datasheet vouches for.
    assumed: tuple[str, ...]
    #: How the run fails, or "" if it passes.
    failure: str
    #: The `protector.override` table under which `xbtwin run` does the same.
    override: Mapping[str, float]


class NearMiss(NamedTuple):
    """A corner that passes, up to this stretch of its spreads."""

    corner: Corner
    stretch: float


class Search:
    """The corners of one scenario on one part. No chip is run twice."""

    def __init__(self, runner: Runner, scenario: Scenario) -> None:
        self._runner, self._scenario = runner, scenario
        self.space = Space(scenario)
        self._known: dict[Chip, Outcome] = {}
        self._steering: dict[Chip, Outcome] = {}
        #: The chips that were run and lie within the limits.
        self.tried: dict[Chip, Outcome] = {}
        #: The worst corner of each way of failing that `failure` followed in vain.
        self.near_misses: list[NearMiss] = []

    def limits(self, specified: bool = False) -> list[Limit]:
        """The limits that differ from the typical: all, or only those in the datasheet."""
        return [
            (name, sign)
            for name, spread in self.space.spreads.items()
            for sign, limit in ((-1, spread.min), (1, spread.max))
            if limit != spread.typ and not (specified and spread.assumes(limit))
        ]

    def outcomes(self, corners: Sequence[Corner]) -> list[Outcome]:
        chips = [self.space.chip(self.space.values(corner)) for corner in corners]
        widened = [any(abs(reach) != 1 for reach in corner.values()) for corner in corners]
        real = [chip for chip, wide in zip(chips, widened, strict=True) if not wide]
        self.tried.update(zip(real, self._run(real), strict=True))
        self._steer([chip for chip in dict.fromkeys(chips) if chip not in self._known])
        return [self._known.get(chip) or self._steering[chip] for chip in chips]

    def _steer(self, chips: Sequence[Chip]) -> None:
        """Run widened chips. One that would hiccup for hours is cut short, and steers nothing."""
        if new := [chip for chip in chips if chip not in self._steering]:
            most = _SPARE_EVENTS + 3 * self._run([self.space.chip({})])[0].events
            outcomes = run_chips(self._runner, self._scenario, self.space.names, new, most)
            for chip, outcome in zip(new, outcomes, strict=True):
                self._steering[chip] = Outcome(error=True) if outcome.error else outcome

    def _run(self, chips: Sequence[Chip]) -> list[Outcome]:
        new = [chip for chip in dict.fromkeys(chips) if chip not in self._known]
        outcomes = run_chips(self._runner, self._scenario, self.space.names, new)
        self._known.update(zip(new, outcomes, strict=True))
        return [self._known[chip] for chip in chips]

    def fails(self, corner: Corner, stretch: float | None = None) -> bool:
        return bool(self.outcomes([_stretched(corner, stretch) if stretch else corner])[0].failure)

    def far_from_failing(self) -> bool:
        """Whether every mixed corner passes even at the widest stretch."""
        widened = [_stretched(each, _STRETCH) for each in self.mixed(self.limits())]
        return all(outcome == Outcome() for outcome in self.outcomes(widened))

    def failing(self, corners: Sequence[Corner]) -> list[Corner]:
        outcomes = self.outcomes(corners)
        return [each for each, outcome in zip(corners, outcomes, strict=True) if outcome.failure]

    def mixed(self, limits: Sequence[Limit]) -> list[Corner]:
        """Corners that hold every combination of any four of `limits`."""
        names, allowed = list(self.space.spreads), set(limits)
        return [
            {name: sign for name, sign in zip(names, row, strict=True) if (name, sign) in allowed}
            for row in covering_array(len(names))
        ]

    def worsened(self, corner: Corner, limits: Sequence[Limit], by: float = 1.0) -> Corner | None:
        """`corner` with every change that alone makes it fail when stretched `by`, if any does."""
        changed = [_stretched({**corner, name: sign}, by) for name, sign in limits]
        outcomes = self.outcomes(changed)
        worse = [each for each, outcome in zip(limits, outcomes, strict=True) if outcome.failure]
        if not worse:
            return None
        combined = {**corner, **dict(worse)}
        return combined if self.fails(combined, by) else {**corner, **dict(worse[:1])}

    def failure(self, limits: Sequence[Limit], near: Corner | None = None) -> Corner | None:
        """A corner within `limits` that fails, looking first around `near`, which passes."""
        if found := self.worsened(near or {}, limits):
            return found
        mixed = self.mixed(limits)
        if failing := self.failing(mixed):
            return self.essential(failing[0])

        # Each round follows one way of failing to its worst corner. If that passes, its limits
        # are not stretched again, so that they do not hide the next way.
        followed: set[Limit] = set()
        while starts := self.failing([_stretched(each, _STRETCH, followed) for each in mixed]):
            start = _stretched(self.essential(starts[0]), 1)
            if self.fails(start):
                return start
            if self.fails(worst := self._descend(start, limits)):
                return worst
            followed |= {(name, int(sign)) for name, sign in (*start.items(), *worst.items())}
        return None

    def _descend(self, corner: Corner, limits: Sequence[Limit]) -> Corner:
        """From a corner that fails when stretched, the one that needs the least stretch."""
        failing = _STRETCH
        while not self.fails(corner):
            passing = self.edge(corner, failing)
            if (worse := self.worsened(corner, limits, passing)) is None:
                self.near_misses.append(NearMiss(corner, passing))
                break
            corner, failing = worse, passing
        return corner

    def edge(self, corner: Corner, failing: float) -> float:
        """The widest stretch at which `corner` passes. It fails at `failing`."""
        passing = 1.0
        while failing - passing > _RESOLUTION:
            middle = (passing + failing) / 2
            passing, failing = (
                (passing, middle) if self.fails(corner, middle) else (middle, failing)
            )
        return passing

    def needs_low_supply(self, corners: Sequence[Corner]) -> bool:
        """Whether any of these corners, which pass, does so only thanks to the assumed `v_min`."""
        if "v_min" not in self.space.held:
            return False
        wary = Search(self._runner, self._scenario.with_override({"v_min": KNOWN_SUPPLY}))
        return bool(wary.failing(corners))

    def essential(self, corner: Corner) -> Corner:
        """As few of a corner's parameters as have its outcome."""
        return self._reduced(corner, self.space.values(corner), lambda c: self.outcomes([c])[0])

    def cause(self, values: Mapping[str, float]) -> Cause:
        """As few of these parameter values as have their outcome."""

        def outcome(kept: Mapping[str, float]) -> Outcome:
            return self._run([self.space.chip(kept)])[0]

        kept = self._reduced(values, values, outcome)
        assumed = tuple(name for name in kept if self.space.spreads[name].assumes(kept[name]))
        return Cause(
            {name: bool(value) if name in FLAGS else value for name, value in kept.items()},
            assumed,
            outcome(kept).failure,
            self.space.override(self.space.chip(kept)),
        )

    def _reduced(
        self,
        table: Mapping[str, float],
        values: Mapping[str, float],
        outcome: Callable[[dict[str, float]], Outcome],
    ) -> dict[str, float]:
        """Drop what can be dropped from `table`, by halves, and the assumed values first."""
        kept = {name: table[name] for name in self.space.spreads if name in table}
        wanted = outcome(kept)

        def drop(names: list[str]) -> None:
            nonlocal kept
            rest = {name: value for name, value in kept.items() if name not in names}
            if (got := outcome(rest)) == wanted or (got.error and wanted.error):
                kept = rest
            elif len(names) > 1:
                drop(names[: len(names) // 2])
                drop(names[len(names) // 2 :])

        drop([name for name in kept if self.space.spreads[name].assumes(values[name])])
        drop(list(kept))
        return kept


def _stretched(corner: Corner, by: float, but: Container[Limit] = ()) -> Corner:
    signs = {name: 1 if reach > 0 else -1 for name, reach in corner.items()}
    return {name: sign * (1 if (name, sign) in but else by) for name, sign in signs.items()}
