"""Every part, by name and by family."""

import functools
import logging
import re

from .errors import InputError, suggest
from .families.ap9101c import AP9101C
from .families.bq2970 import BQ2970
from .families.dw01 import DW01
from .families.xysemi import XYSEMI
from .part import Part

FAMILIES = {family.name: family for family in (XYSEMI, DW01, BQ2970, AP9101C)}
#: The XySemi parts.
PARTS = XYSEMI.parts
#: The parts of every family.
CATALOGUE = {name: part for family in FAMILIES.values() for name, part in family.parts.items()}

#: Names on schematics that no datasheet has. A final S is no SV.
_BOARD_NAMES = {"XB6096I2S": "XB6096I2"}
#: What a full order code adds to a name: the package, the reel and the finish.
_ORDER_CODES = (
    (r"(BQ297\d\d)DSE[RT]?", r"\1"),
    (r"(AP9101CA?)(?:K6?)?-([A-Z]{2})(?:TRG1)?", r"\1-\2"),
)


def siblings(part: Part) -> list[Part]:
    """The parts from which `part` may borrow a tolerance that its datasheet does not give."""
    return [each for each in FAMILIES[part.family].parts.values() if not each.makers]


def group(word: str, part: Part) -> list[Part] | None:
    """The parts that `word` stands for, or None if it is no group. "all" is `part`'s family."""
    key = word.strip().upper()
    if key == "CATALOGUE":
        return list(CATALOGUE.values())
    family = FAMILIES.get(part.family if key == "ALL" else key)
    return None if family is None else list(family.parts.values())


def get_part(name: str) -> Part:
    """The catalogue's part with this `name` or full order code, in any letter case.

    A name that board makers use for a part is accepted too, with a logged warning.
    """
    key = name.strip().upper()
    if key in _BOARD_NAMES:
        _notice(key)
        key = _BOARD_NAMES[key]
    for pattern, short in _ORDER_CODES:
        if found := re.fullmatch(pattern, key):
            key = found.expand(short)
    if key not in CATALOGUE:
        raise InputError(f"unknown part {name!r}. {_advice(key)}")
    return CATALOGUE[key]


def _advice(key: str) -> str:
    """A list of all that start alike could be a hundred names long."""
    alike = [part for name, part in CATALOGUE.items() if key and name.startswith(key)]
    if key in FAMILIES or (len(alike) > 10 and len({part.family for part in alike}) == 1):
        family = key if key in FAMILIES else alike[0].family
        return f"Choose one of the family's parts, which `xbtwin parts {family}` lists."
    advice = suggest(key, CATALOGUE)
    return advice if len(advice) < 200 else "`xbtwin parts` lists the parts and families."


@functools.cache  # once, though a sweep asks many times
def _notice(name: str) -> None:
    logging.getLogger(__package__).warning(
        "%s is not in the datasheet's ordering table, so it is read as the %s. Only the parts "
        "that end in SV need a charger after overdischarge.",
        name,
        _BOARD_NAMES[name],
    )
