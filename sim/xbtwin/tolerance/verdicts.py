"""The sweep: each part's verdict over its corners and samples."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.catalogue import group
from xbtwin_rtl.errors import InputError

from ..results.makers import who_passes
from ..results.outlook import FirstConnection
from ..scenario.scenario import Scenario, as_scenario
from ..workers.runner import Runner, open_runner
from .search import Cause, Limit, Search
from .space import Corner, ambient_notes, corner_notes
from .spreads import Spread
from .trial import Outcome, criterion, first_connection, run_chips

_MOST_SAMPLES = 1_000_000
#: Combinations to explain, beyond the parameters that decide alone.
_MOST_COMBINATIONS = 4
#: Standard deviations: for 95 % confidence, and for an influence that is not chance.
_CONFIDENCE, _SIGNIFICANT = 1.959964, 4.5


class Runs(NamedTuple):
    """A chip in each row, with a column for each of `PartSweep.names`, and how each fared."""

    chips: NDArray[np.float64]
    outcomes: Sequence[Outcome]

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.array([bool(outcome.failure) for outcome in self.outcomes], bool)


@dataclass(frozen=True, eq=False)
class PartSweep:
    """How one part fares."""

    #: "pass", "marginal" or "fail".
    verdict: Literal["pass", "marginal", "fail"]
    #: How the typical part fails, or "".
    typical_failure: str
    #: What makes a marginal part fail, or a failing part pass. The simplest comes first.
    causes: tuple[Cause, ...]
    #: The parameters that decide, strongest first.
    deciding: tuple[str, ...]
    #: The assumed values without which the verdict would be another.
    turns_on: tuple[str, ...]
    #: The `protector.override` table of a chip that fails. None for a pass.
    override: Mapping[str, float] | None
    #: The range over which each parameter was varied.
    spreads: Mapping[str, Spread] = field(repr=False)
    #: Assumed values that were not varied, for want of a range.
    held: tuple[str, ...] = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    #: The first corner is the typical part.
    corners: Runs = field(repr=False)
    samples: Runs = field(repr=False)
    #: Of the typical part.
    first_connection: FirstConnection = field(repr=False)
    #: For a part of unknown maker, the verdict of each maker's part.
    makers: Mapping[str, str] = field(default_factory=dict)

    @property
    def runtime(self) -> dict[str, float | None]:
        """When a load first loses power: "min", "typical" and "max". None if it never does."""
        outcomes = (*self.corners.outcomes, *self.samples.outcomes)
        times = [each.runtime for each in outcomes if not each.error]
        known = [time for time in times if time is not None]
        longest = None if None in times else max(known)
        return {"min": min(known, default=None), "typical": times[0], "max": longest}

    @property
    def fail_fraction(self) -> float | None:
        """The failing share of the samples, if there are any."""
        return float(self.samples.failed.mean()) if self.samples.outcomes else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Wilson's 95 % confidence interval of `fail_fraction`."""
        if (share := self.fail_fraction) is None:
            return None
        weight = _CONFIDENCE**2 / len(self.samples.outcomes)
        half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
        low, high = ((share + weight / 2 + sign * half) / (1 + weight) for sign in (-1, 1))
        return 0.0 if share == 0 else low, 1.0 if share == 1 else high

    @property
    def errors(self) -> list[str]:
        """The failure of each run that could not be finished."""
        outcomes = (*self.corners.outcomes, *self.samples.outcomes)
        return [outcome.failure for outcome in outcomes if outcome.error]

    def to_dict(self) -> dict[str, Any]:
        """This part's entry in the JSON of a sweep."""
        return {
            "verdict": self.verdict,
            "fail_fraction": self.fail_fraction,
            "interval": self.interval,
            "samples": len(self.samples.outcomes),
            "failed_samples": int(self.samples.failed.sum()),
            "corners": len(self.corners.outcomes),
            "failed_corners": int(self.corners.failed.sum()),
            "errors": len(self.errors),
            "typical_failure": self.typical_failure or None,
            "runtime": self.runtime,
            "left_locked": self.first_connection.left_locked,
            "makers": dict(self.makers),
            "deciding": self.deciding,
            "causes": [asdict(cause) for cause in self.causes],
            "turns_on": self.turns_on,
            "override": self.override,
            "spreads": {name: spread._asdict() for name, spread in self.spreads.items()},
            "held": self.held,
        }


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns."""

    #: What a pass means, in words.
    criterion: str
    #: A `PartSweep` for each part, by the part's name.
    parts: Mapping[str, PartSweep]
    #: The seed of the random chips.
    seed: int
    #: What to check, in sentences.
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `xbtwin sweep --json` prints."""
        parts = {name: part.to_dict() for name, part in self.parts.items()}
        head = {"format": 1, "criterion": self.criterion}
        return {**head, "parts": parts, "seed": self.seed, "notes": self.notes}


def sweep(
    scenario: Scenario | str | os.PathLike[str],
    *,
    parts: str | Iterable[str] | None = None,
    samples: int = 1000,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run a scenario over the tolerances of each part, and return a `Sweep`.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of a scenario file.
    parts
        Names, part files, families, "catalogue", or "all" for the family of the scenario's part. By
        default it is the scenario's part.
    samples
        How many random chips to try for each part, as well as the corners.
    seed
        The same seed gives the same random chips.
    jobs
        The number of processes; by default, one for each core. It does not change the result.
    scheduler
        The address of a Dask scheduler, to use in place of local processes.
    """
    if not 0 <= samples <= _MOST_SAMPLES:
        raise InputError(f"`samples`: {samples} is out of range. Give 0 to {_MOST_SAMPLES:,}.")
    if seed < 0:
        raise InputError(f"`seed`: {seed} is negative. Give 0 or more.")
    scenario = as_scenario(scenario)
    variants = _variants(scenario, parts)
    remedy = "fewer samples or parts" if samples or len(variants) > 1 else "fewer load pulses"
    remedy += ", or pulses in place of the capture" * bool(scenario.profiles)
    with open_runner(jobs, scheduler, remedy) as runner:
        swept = {name: _sweep_part(runner, each, samples, seed) for name, each in variants.items()}
        verdicts = {name: each.verdict for name, each in swept.items()}
        for name, each in variants.items():
            for maker in each.part.makers:
                if maker not in verdicts:
                    verdicts[maker] = _sweep_part(runner, each.with_part(maker), 0, seed).verdict
            swept[name] = replace(swept[name], makers={n: verdicts[n] for n in each.part.makers})

    notes = dict.fromkeys(
        note for each in variants.values() for note in (*ambient_notes(each), *each.notes)
    )
    uniform = (
        "Samples are uniform between the limits, and a real batch is not. The failing share is no "
        "yield prediction."
    )
    by_maker = [_by_maker(name, each.makers) for name, each in swept.items() if each.makers]
    remarks = (*by_maker, *[uniform] * bool(samples), *corner_notes(scenario), *notes)
    return Sweep(criterion(scenario), swept, seed, remarks)


def _by_maker(name: str, verdicts: Mapping[str, str]) -> str:
    if len(set(verdicts.values())) == 1:
        return f"{name}: every maker's own part has the same verdict: {min(verdicts.values())}."
    passed = {maker: verdict == "pass" for maker, verdict in verdicts.items()}
    each = ", ".join(f"{maker} {verdict}" for maker, verdict in verdicts.items())
    return f"{name}: {who_passes(passed, ' at every tolerance')} By maker: {each}."


def _variants(scenario: Scenario, parts: str | Iterable[str] | None) -> dict[str, Scenario]:
    if parts is None:
        return {scenario.part.name: scenario}
    variants: dict[str, Scenario] = {}
    for word in [parts] if isinstance(parts, str) else parts:
        family = group(word, scenario.part)
        for each in map(scenario.with_part, family) if family else [scenario.with_part(word)]:
            if variants.setdefault(each.part.name, each).part != each.part:
                raise InputError(
                    f"`parts`: two parts are named {each.part.name}. Rename the one in {word}."
                )
    if not variants:
        raise InputError(
            "`parts`: it names no part. Give all, a family, or names such as XB3306D,XB5609A."
        )
    return variants


def _sweep_part(runner: Runner, scenario: Scenario, count: int, seed: int) -> PartSweep:
    search = Search(runner, scenario)
    space = search.space
    runner.activity = f"{scenario.part.name}: typical"
    (first,) = search.outcomes([{}])
    typical = first.failure
    if first.error:  # which is no verdict
        raise InputError(f"{scenario.name}: the typical {scenario.part.name} {typical}")

    runner.activity = f"{scenario.part.name}: samples"
    chips = space.samples(count, seed)
    samples = Runs(chips, run_chips(runner, scenario, space.names, chips))

    runner.activity = f"{scenario.part.name}: corners"
    causes, turns_on = _why_failing(search) if typical else _why_marginal(search, samples)
    causes.sort(key=lambda cause: (bool(cause.assumed), len(cause.parameters)))

    assumed = [name for cause in turns_on for name in cause.assumed]
    if not typical:
        deciding_runs = [{}] if causes else [{}, *search.mixed(search.limits())]
        assumed += ["v_min"] * search.needs_low_supply(deciding_runs)

    override = None
    if typical or causes:
        override = space.override(space.chip({})) if typical else causes[0].override
    return PartSweep(
        verdict="fail" if typical else "marginal" if causes else "pass",
        typical_failure=typical,
        causes=tuple(causes),
        deciding=_deciding(search, causes, samples),
        turns_on=tuple(dict.fromkeys(assumed)),
        override=override,
        spreads=space.spreads,
        held=space.held,
        names=space.names,
        corners=Runs(np.array(list(search.tried)), list(search.tried.values())),
        samples=samples,
        first_connection=first_connection(scenario, runner.engine),
    )


def _why_failing(search: Search) -> tuple[list[Cause], list[Cause]]:
    """What makes the part pass, and which of that needs only a better guess at assumed values."""
    causes = _causes(search, search.limits(), True)
    guessed = [limit for limit in search.limits() if limit[0] in search.space.guessed]
    rescues = _causes(search, guessed, True)
    return causes + [cause for cause in rescues if cause not in causes], rescues


def _why_marginal(search: Search, samples: Runs) -> tuple[list[Cause], list[Cause]]:
    """What makes the part fail, and the same again if all of it needs an assumed value."""
    causes = _causes(search, search.limits(), False)
    if not causes:  # then any failure lies between the corners
        for chip in samples.chips[samples.failed][:_MOST_COMBINATIONS].tolist():
            cause = search.cause(dict(zip(search.space.names, chip, strict=True)))
            if all(cause.parameters.keys() != each.parameters.keys() for each in causes):
                causes.append(cause)
    if causes and all(cause.assumed for cause in causes):
        specified = _causes(search, search.limits(specified=True), False)
        return causes + specified, [] if specified else causes
    return causes, []


def _causes(search: Search, limits: Sequence[Limit], typical_fails: bool) -> list[Cause]:
    """The smallest sets of these limits that turn the typical part's outcome round."""
    corners: list[Corner] = [{name: sign} for name, sign in limits]
    if not typical_fails and (worst := search.failure(limits)):
        corners.append(worst)
    corners += search.mixed(limits)
    changed = [
        (search.space.values(corner), outcome)
        for corner, outcome in zip(corners, search.outcomes(corners), strict=True)
        if bool(outcome.failure) != typical_fails
    ]
    alone = dict.fromkeys(tuple(values.items()) for values, _ in changed if len(values) == 1)
    causes = [search.cause(dict(values)) for values in alone]
    for _ in range(_MOST_COMBINATIONS):
        unexplained = [
            (values, outcome)
            for values, outcome in changed
            if not any(cause.parameters.items() <= values.items() for cause in causes)
        ]
        if not unexplained:
            break
        seen = {cause.failure for cause in causes}
        causes.append(search.cause(min(unexplained, key=lambda each: each[1].failure in seen)[0]))
    return causes


def _deciding(search: Search, causes: Sequence[Cause], samples: Runs) -> tuple[str, ...]:
    """Those in a cause, and those that the failing of the samples clearly follows."""
    failed, score = samples.failed, dict.fromkeys(search.space.spreads, 0.0)
    if 0 < failed.sum() < len(failed):
        for name, column in zip(search.space.names, samples.chips.T, strict=True):
            if name in score and np.ptp(column) > 0:
                # The correlation in standard errors. np.corrcoef's last digits vary with the CPU.
                lean = math.fsum(column[failed] - column.mean()) / (column.std() * failed.std())
                score[name] = abs(lean) / math.sqrt(len(failed))
    names = [name for cause in causes for name in cause.parameters]
    names += [name for name in score if score[name] > _SIGNIFICANT]
    return tuple(sorted(dict.fromkeys(names), key=lambda name: -score[name]))
