"""Several makers sell a part under one name. Their parts may give different verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ByMaker:
    """The same run on one maker's part."""

    #: As `Result.passed`.
    passed: bool
    #: As `Result.trips`.
    trips: tuple[str, ...]
    #: What happened, in words.
    outcome: str


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def who_passes(passed: Mapping[str, bool], how: str = "") -> str:
    """The sentence for a verdict that differs between makers. `how` qualifies a pass."""
    names = [name for name in passed if passed[name]]
    if len(names) in (0, len(passed)):
        who = f"{'every' if names else 'no'} maker's part passes{how}, but they behave differently"
    else:
        who = f"only the {listed(names)} {'passes' if len(names) == 1 else 'pass'}{how}"
    return f"The verdict depends on the maker: {who}."
