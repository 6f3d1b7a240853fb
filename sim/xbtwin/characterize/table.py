"""The measured table: each datasheet row beside what the bench found."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.part import Corner, Part

from ..engines import Engine, open_engine
from ..progress import announce, listening
from ..scenario.partfile import find_part
from .bench import Bench, NoReading
from .procedures import Procedures, tabled

#: How close a measurement must be, by unit; the rest must be within `_SHARE`. A delay must be
#: under one clock out, so that a timer that is off by one fails.
_ACCURACY = {"V": 1e-3, "s": 0.99 / REFERENCE_CLOCK, "°C": 0.1}
_SHARE = 0.01


@dataclass(frozen=True)
class Measurement:
    """One row, in SI units, with None where the datasheet has no figure."""

    part: str
    parameter: str
    min: float | None
    typ: float | None
    max: float | None
    #: The tabled figure for the corner that was measured.
    expected: float
    #: None if the chip did not respond; `condition` then says how.
    measured: float | None
    ok: bool
    condition: str


def characterize(
    part: Part | str,
    corner: Corner = "typ",
    *,
    engine: Engine | str | None = None,
    override: Mapping[str, float] | None = None,
) -> list[Measurement]:
    """Measure each row of a part's table on a chip from that corner.

    `part` may be a name or the path of a part file, and `engine` a name or an open engine.
    `override` changes the chip on the bench, but not the table that it is held against.
    """
    if corner not in get_args(Corner):
        raise InputError(f"unknown corner {corner!r}. {suggest(corner, get_args(Corner))}")
    part = find_part(part) if isinstance(part, str) else part
    if isinstance(engine, Engine):
        return list(_measure(part, corner, Bench(part, corner, override or {}, engine)))
    with open_engine(engine) as opened:
        return characterize(part, corner, engine=opened, override=override)


def _measure(part: Part, corner: Corner, bench: Bench) -> Iterator[Measurement]:
    procedures = Procedures(bench, part, corner)
    # A row that tables only a maximum has an assumed typical value, and is measured all the same.
    rows = {
        name: row for name, row in part.rows.items() if row.source == "datasheet" or name == "i_pdn"
    }
    for done, (name, row) in enumerate(rows.items()):
        if not hasattr(procedures, name):
            logging.getLogger("xbtwin").warning("%s: the bench cannot measure %s", part.name, name)
            continue
        announce(f"Measuring the {part.name}", done / len(rows))
        try:
            with listening(None):  # each short run would restart the progress bar
                measured, condition = getattr(procedures, name)()
        except NoReading as failure:
            measured, condition = None, str(failure)
        expected = tabled(part, name, corner)
        allowed = _ACCURACY.get(PARAMETERS[name].unit, _SHARE * abs(expected) + 1e-12)
        ok = measured is not None and bool(abs(measured - expected) <= allowed)
        yield Measurement(part.name, name, *row[:3], expected, measured, ok, condition)
