"""Every part, by name and by family."""

import functools
import logging

from .errors import InputError, suggest
from .families.xysemi import XYSEMI
from .part import Part

FAMILIES = {family.name: family for family in (XYSEMI,)}
#: The XySemi parts.
PARTS = XYSEMI.parts

#: Names on schematics that no datasheet has. A final S is no SV.
_BOARD_NAMES = {"XB6096I2S": "XB6096I2"}


def siblings(part: Part) -> list[Part]:
    """The parts from which `part` may borrow a tolerance that its datasheet does not give."""
    return list(FAMILIES[part.family].parts.values())


def get_part(name: str) -> Part:
    """The catalogue's part of that name, in any letter case.

    A name that board makers use for a part is accepted too, with a logged warning.
    """
    key = name.strip().upper()
    if key in _BOARD_NAMES:
        _notice(key)
    try:
        return PARTS[_BOARD_NAMES.get(key, key)]
    except KeyError:
        raise InputError(f"unknown part {name!r}. {suggest(name, PARTS)}") from None


@functools.cache  # once, though a sweep asks many times
def _notice(name: str) -> None:
    logging.getLogger(__package__).warning(
        "%s is not in the datasheet's ordering table, so it is read as the %s. Only the parts "
        "that end in SV need a charger after overdischarge.",
        name,
        _BOARD_NAMES[name],
    )
