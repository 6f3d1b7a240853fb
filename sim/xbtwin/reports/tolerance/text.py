"""A sweep or a margin in words. Each function gives paragraphs, for the caller to wrap."""

import json
import shlex
import tomllib
from collections.abc import Iterator, Mapping

from xbtwin_rtl.parameters import FLAGS, PARAMETERS

from ...scenario.scenario import Scenario
from ...tolerance.field import show
from ...tolerance.margins import Case, Margin
from ...tolerance.search import Cause
from ...tolerance.spreads import SUPPLY_DOUBT, Spread
from ...tolerance.verdicts import PartSweep, Sweep
from ..summary import duration, parameter

SWEEP_HEADINGS = ("part", "verdict", "samples failing", "95 % interval", "corners", "decided by")
_MOST_CAUSES = 6


def override_block(override: Mapping[str, float]) -> str:
    """TOML, with every digit. JSON's numbers and booleans are TOML's too."""
    lines = [f"{name} = {json.dumps(value)}" for name, value in override.items()]
    return "\n".join(["[protector.override]", *lines])


def percent(share: float) -> str:
    """Never rounded to 0 or to 100."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{100 * share:.{digits}f} %"


def _settings(cause: Cause) -> str:
    return ", ".join(
        f"{name} = {parameter(name, value)}{' (assumed)' * (name in cause.assumed)}"
        for name, value in cause.parameters.items()
    )


def assumed_spread(name: str, spread: Spread) -> str:
    link = "or" if name in FLAGS else "to"
    low, high = parameter(name, spread.min), parameter(name, spread.max)
    return f"{name}, {low} {link} {high}: {spread.basis}"


def sweep_rows(sweep: Sweep) -> Iterator[tuple[str, ...]]:
    for name, part in sweep.parts.items():
        share, interval, corners = part.fail_fraction, part.interval, part.corners.failed
        yield (
            name,
            part.verdict + "*" * bool(part.turns_on),
            "-" if share is None else f"{percent(share)} of {len(part.samples.outcomes):,}",
            "-" if interval is None else " to ".join(map(percent, interval)),
            f"{corners.sum()} of {len(corners)} fail",
            ", ".join(part.deciding),
        )


def explanations(
    sweep: Sweep, scenario: Scenario, options: Mapping[str, str]
) -> Iterator[tuple[list[str], str]]:
    """Why each part is marginal or fails, and its override block. Parts alike share one.

    `options` holds what `--part` takes for each part that is not the scenario's.
    """
    groups: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for name, part in sweep.parts.items():
        if part.verdict != "pass" or part.turns_on:
            own = part.override == scenario.spec.protector.override
            block = override_block(part.override) if part.override and not own else ""
            groups.setdefault((tuple(_explain(part)), block), []).append(name)
    for ((first, *rest), block), names in groups.items():
        command = ["xbtwin", "run", scenario.name]
        command += ["--part", options[names[0]]] if names[0] in options else []
        steps = f"{_pasting(scenario)}, then run" if block else "run"
        if sweep.parts[names[0]].verdict != "pass":
            rest.append(f"  To see it fail, {steps} `{shlex.join(command)}`{':' if block else '.'}")
        yield [f"{', '.join(names)}: {first}", *rest], block


def _pasting(scenario: Scenario) -> str:
    """TOML lets no table be given twice, and nothing be added to one in braces."""
    steps = "add this at the end of the file"
    if "override" in scenario.data.get("protector", {}):
        steps = f"delete the scenario's own override, {steps}"
    try:
        tomllib.loads(f"{scenario.text or ''}\n[protector.probe]")
    except tomllib.TOMLDecodeError:
        steps = f"write protector as a [protector] table, {steps}"
    return steps


def _explain(part: PartSweep) -> Iterator[str]:
    if part.verdict == "fail":
        yield f"fail. At typical values: {part.typical_failure.rstrip('.')}."
    elif part.verdict == "marginal":
        yield "marginal. The typical part passes, but others do not."
    else:
        yield "pass, with a doubt."
    causes = part.causes[: _MOST_CAUSES if part.verdict == "marginal" else 2]
    for cause in causes:
        yield f"  With {_settings(cause)}: {cause.failure.rstrip('.') or 'passes'}."
    if part.verdict == "marginal" and (more := len(part.causes) - len(causes)):
        yield f"  --json lists {more} more."
    if part.verdict == "marginal" and part.fail_fraction == 0:
        yield "  No sample failed, but a corner within the limits does."
    if part.turns_on:
        yield f"  * The verdict depends on assumed values: {', '.join(part.turns_on)}."
        for name in part.turns_on:
            spread = part.spreads.get(name)
            yield f"    {assumed_spread(name, spread) if spread else SUPPLY_DOUBT}"
    if errors := part.errors:
        yield f"  Counted as failures: {len(errors):,} of the runs. The first {errors[0]}"


def runtimes(sweep: Sweep) -> Iterator[str]:
    """For each part on which a load loses power in some run."""
    for name, part in sweep.parts.items():
        if part.runtime["min"] is not None:
            least, typical, most = (
                "the whole run" if time is None else duration(time)
                for time in part.runtime.values()
            )
            yield f"{name}: from {least} to {most}; typically {typical}"


def first_connections(sweep: Sweep) -> Iterator[str]:
    """Said once for the parts that fare alike."""
    groups: dict[str, list[str]] = {}
    for name, part in sweep.parts.items():
        groups.setdefault(part.first_connection.text, []).append(name)
    for text, names in groups.items():
        if text:
            yield text if len(groups) == 1 else f"{', '.join(names)}: {text}"


def assumptions(sweep: Sweep) -> Iterator[str]:
    """Which spreads are assumed, said once for the parts that share them."""
    by_part = {
        name: [each for each, spread in part.spreads.items() if spread.basis]
        for name, part in sweep.parts.items()
    }
    if len(by_part) == 1:
        ((name, assumed),) = by_part.items()
        yield from (assumed_spread(each, sweep.parts[name].spreads[each]) for each in assumed)
    else:
        shared = [each for each in PARAMETERS if all(each in names for names in by_part.values())]
        groups = {tuple(shared): ["Every part"]} if shared else {}
        for name, assumed in by_part.items():
            if own := tuple(each for each in assumed if each not in shared):
                groups.setdefault(own, []).append(name)
        yield from (f"{', '.join(parts)}: {', '.join(own)}" for own, parts in groups.items())
        yield "Sweep one part, or use --json, for their ranges."
    if held := dict.fromkeys(each for part in sweep.parts.values() for each in part.held):
        yield f"Not varied, as no range is known: {', '.join(held)}"


def describe_margin(margin: Margin) -> Iterator[str]:
    low, high = (show(value, margin.unit) for value in margin.searched)
    own = "" if margin.value is None else f" The scenario has {show(margin.value, margin.unit)}."
    yield f"{margin.field} on the {margin.part}, searched from {low} to {high}.{own}"
    yield margin.criterion
    for label, case in (("Typical", margin.typical_case), ("Worst case", margin.worst_case)):
        yield ""
        yield f"{label}: {_passing(margin, case)}"
        for boundary in case.boundaries:
            side = "Above" if boundary.fails_at > boundary.value else "Below"
            yield f"  {side} {show(boundary.value, margin.unit)}{_how(boundary.cause)}"
        if case.failure:
            yield f"  Nearest to the scenario's value{_how(case.failure)}"
    if not margin.monotonic:
        yield ""
        yield "Passing is not monotonic: it changes more than once. Narrow it with --from and --to."
    if margin.assumed:
        yield ""
        yield "The worst case depends on assumed ranges:"
        yield from (f"  {assumed_spread(*each)}" for each in margin.assumed.items())


def _how(cause: Cause) -> str:
    chip = f", with {_settings(cause)}" if cause.parameters else ""
    return f"{chip}: {cause.failure.rstrip('.')}."


def _passing(margin: Margin, case: Case) -> str:
    if not case.boundaries:
        return f"no boundary. It {'passes' if case.passing else 'fails'} over the whole range."
    words = {each.value: show(each.value, margin.unit) for each in case.boundaries}
    spans = [
        f"from {words[low]} to {words[high]}"
        if low in words and high in words
        else f"from {words[low]} up"
        if low in words
        else f"up to {words[high]}"
        for low, high in case.passing
    ]
    return f"passes {', and '.join(spans)}."
