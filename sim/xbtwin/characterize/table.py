"""The measured table: each datasheet row beside what the bench found."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.part import Corner, Part
from xbtwin_rtl.rows import ACROSS_MAKERS

from ..engines import Engine, open_engine
from ..progress import announce, listening
from ..scenario.partfile import find_part
from .external import AllProcedures
from .instruments import Instruments, NoEffect, NoReading
from .procedures import specified

#: How close a measurement must be, by unit; the rest must be within `_SHARE`. A delay must be
#: under one clock out, so that a timer that is off by one fails.
_ACCURACY = {"V": 1e-3, "s": 0.99 / REFERENCE_CLOCK, "°C": 0.1}
_SHARE = 0.01


@dataclass(frozen=True)
class Measurement:
    """One row, in SI units, with None where the datasheet has no figure."""

    #: The part's name.
    part: str
    #: The row's name, such as "v_cu".
    parameter: str
    #: The datasheet's minimum.
    min: float | None
    #: The typical value.
    typ: float | None
    #: The datasheet's maximum.
    max: float | None
    #: The datasheet's figure for the corner that was measured.
    expected: float
    #: The reading. None if the chip did not respond; `condition` then says how.
    measured: float | None
    #: Whether `measured` is close enough to `expected`.
    ok: bool
    #: How it was measured, in words.
    condition: str


def characterize(
    part: Part | str,
    corner: Corner = "typ",
    *,
    engine: Engine | str | None = None,
    override: Mapping[str, float] | None = None,
) -> list[Measurement]:
    """Measure each row of a part's datasheet table at the twin's pins.

    Parameters
    ----------
    part
        A name, the path of a part file, or a `Part`.
    corner
        Which chip to measure: "min", "typ" or "max".
    engine
        The name of an engine, or an engine from `open_engine`.
    override
        Changes the chip that is measured, but not the table that it is compared with.
    """
    if corner not in get_args(Corner):
        raise InputError(f"unknown corner {corner!r}. {suggest(corner, get_args(Corner))}")
    part = find_part(part) if isinstance(part, str) else part
    if isinstance(engine, Engine):
        return list(_measure(part, corner, Instruments(part, corner, override or {}, engine)))
    with open_engine(engine) as opened:
        return characterize(part, corner, engine=opened, override=override)


def is_specified(part: Part, name: str) -> bool:
    """A row with only one limit has an assumed typical value, and is measured all the same."""
    row, barred = part.rows[name], options_of(part.values())["zero_volt_barred"]
    if name == ("v_0cha" if barred else "v_0inh"):
        return False
    one_limit = name == "i_pdn" or (
        name.startswith("v_0") and (row.min is None) != (row.max is None)
    )
    return row.source == "datasheet" or row.note == ACROSS_MAKERS or one_limit


def _measure(part: Part, corner: Corner, instruments: Instruments) -> Iterator[Measurement]:
    procedures, log = AllProcedures(instruments, part, corner), logging.getLogger("xbtwin")
    rows = {name: row for name, row in part.rows.items() if is_specified(part, name)}
    for done, (name, row) in enumerate(rows.items()):
        if not hasattr(procedures, name):
            log.warning("%s: the bench cannot measure %s", part.name, name)
            continue
        announce(f"Measuring the {part.name}", done / len(rows))
        try:
            with listening(None):  # each short run would restart the progress bar
                measured, condition = getattr(procedures, name)()
        except NoEffect as reason:
            log.warning("%s: the bench cannot measure %s, as %s", part.name, name, reason)
            continue
        except NoReading as failure:
            measured, condition = None, str(failure)
        expected = specified(part, name, corner)
        allowed = _ACCURACY.get(PARAMETERS[name].unit, _SHARE * abs(expected) + 1e-12)
        ok = measured is not None and bool(abs(measured - expected) <= allowed)
        yield Measurement(part.name, name, *row[:3], expected, measured, ok, condition)
