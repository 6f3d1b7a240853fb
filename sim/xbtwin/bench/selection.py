"""The tests of one run: those of the suite, and those in a file of the user's own."""

import os
import re
import runpy
import traceback
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.part import Part

from ..hdlsim.binding import Binding
from ..vocabulary import STATES
from .suite import CHECKS, RULES, Check, choose_checks

Source = str | os.PathLike[str]


def select_checks(
    part: Part, binding: Binding, rules: Collection[str], tests: Source | None
) -> list[Check]:
    """The suite's tests and then those in the file `tests`. With `rules`, only those rules'."""
    if tests is None:
        return choose_checks(part, rules, binding)
    own = _read_checks(Path(tests))
    wanted = {rule.upper() for rule in ([rules] if isinstance(rules, str) else rules)}
    known = dict.fromkeys([*RULES, *(rule for check in own for rule in check.rules)])
    for rule in sorted(wanted.difference(known)):
        raise InputError(f"unknown rule {rule!r}. {suggest(rule, known)}")
    own = [check for check in own if not wanted or wanted.intersection(check.rules)]
    with _locating_errors(Path(tests)):
        own = [check for check in own if check.applies_to(part, binding)]
        for check in own:  # now, so that a mistake in a test is not reported as the design's
            _rehearse(check, part, binding)
    standard = wanted.intersection(RULES)
    checks = (choose_checks(part, standard, binding) if standard or not wanted else []) + own
    if not checks:
        raise InputError(f"{tests}: none of the chosen tests applies to the {part.name}.")
    return checks


def _rehearse(check: Check, part: Part, binding: Binding) -> None:
    steps = check.steps(part, binding)
    steps.scenario()
    for change in steps.changes:
        for state in {change.sides.charge, change.sides.discharge}.difference(STATES):
            raise InputError(f"{check.name}: unknown state {state!r}. {suggest(state, STATES)}")


def _read_checks(path: Path) -> list[Check]:
    if not (path.is_file() and os.access(path, os.R_OK)):
        raise InputError(f"{path}: not a readable file. Name a Python file of tests.")
    with _locating_errors(path):
        members = runpy.run_path(str(path)).values()
    checks = [member for member in members if isinstance(member, Check)]
    if not checks:
        raise InputError(f'{path}: it has no tests. Mark each test function with @check("RULE").')
    taken = {check.name for check in CHECKS}
    for check in checks:
        if not all(re.fullmatch("[A-Z][A-Z0-9_]*", str(rule)) for rule in check.rules):
            raise InputError(
                f"{path}: {check.script.__name__}: write each rule in capital letters and digits, "
                'as in @check("D1") or @check("REQ7").'
            )
        if check.name in taken:
            raise InputError(f"{path}: there is already a test {check.name}. Rename the function.")
        taken.add(check.name)
        check.script.__doc__ = check.script.__doc__ or check.script.__name__.replace("_", " ")
    return checks


@contextmanager
def _locating_errors(path: Path) -> Iterator[None]:
    """Turn any error in the user's code into one that names its line."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{''.join(lines[-1:])}: {kind}{error}") from error
