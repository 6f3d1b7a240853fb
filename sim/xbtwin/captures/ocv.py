"""A cell's open-circuit voltage curve, from a table or a slow discharge log."""

from dataclasses import dataclass
from os import PathLike

from xbtwin_rtl.errors import InputError

from .notes import Notes
from .options import Ambiguous


@dataclass(frozen=True)
class OcvCurve:
    """A cell's open-circuit voltage against its state of charge."""

    #: Strictly rising, 0 for empty and 1 for full. A table may go a little past both.
    soc: tuple[float, ...]
    #: Volts, never falling.
    voltage: tuple[float, ...]
    #: Everything that was decided or dropped, in sentences.
    notes: tuple[str, ...] = ()
    #: Those of the notes that the user should check.
    warnings: tuple[str, ...] = ()


def read_ocv(path: str | PathLike[str]) -> OcvCurve:
    """Read the file at `path`: a table of charge and voltage, or a log of one slow discharge."""
    from .ocv_reader import read_points  # Polars is slow to import, and most scenarios need none

    notes = Notes()
    try:
        soc, voltage = read_points(path, notes)
    except Ambiguous as error:
        # A curve has no reading options, so the file itself must be clear.
        raise InputError(
            f"{error.problem} Save the curve alone in its file, with headings such as "
            '"SoC (%)" and "OCV (V)", or "Time (s)" and "Voltage (V)" for one discharge, and with '
            "no thousands marks."
        ) from None
    points = tuple(soc.tolist()), tuple(voltage.tolist())
    return OcvCurve(*points, tuple(notes.sentences), tuple(notes.warnings))
