"""The errors that are the user's to fix. The command line prints them and exits 2."""

import difflib
import importlib.util
from collections.abc import Iterable


class XbtwinError(Exception):
    """A problem outside xbtwin's own code. The message says how to fix it."""


class InputError(XbtwinError, ValueError):
    """A file, field or argument is wrong."""


class ToolError(XbtwinError):
    """A tool, package or board is missing, or has failed."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt `word`, or all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    family = [choice for lower, choice in by_lower.items() if lower.startswith(word.lower())]
    if len(word) > 3 and 1 < len(family) < len(by_lower):  # the nearest would be an arbitrary one
        return f"Did you mean one of {', '.join(family)}?"
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]}?"
    return f"Choose from {', '.join(by_lower.values())}."


def require_extra(extra: str, *modules: str) -> None:
    """Raise, with the line that installs `extra`, unless each top-level module is installed."""
    missing = [module for module in modules if importlib.util.find_spec(module) is None]
    if missing:
        raise ToolError(
            f"this needs the '{extra}' extra ({', '.join(missing)} not found). Install it with:\n"
            f'  pip install "xbtwin[{extra}]"'
        )
