"""The ways in which one chip's rules differ from another's."""

from collections.abc import Mapping

OPTIONS = ("self_recovery",)


def options_of(values: Mapping[str, float]) -> dict[str, bool]:
    """Each option of the chip with these parameter values."""
    return {name: bool(values[name]) for name in OPTIONS}
