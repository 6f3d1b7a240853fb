"""A current capture, read from whatever table an instrument wrote."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from xbtwin_rtl.notation import format_si

from ..text import read_text
from .options import CaptureOptions

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Capture:
    time: NDArray[np.float64]
    current: NDArray[np.float64]
    #: Everything that was decided or dropped, in sentences.
    notes: tuple[str, ...] = ()
    #: Those of the notes that the user should check: assumptions, dropped rows and gaps.
    warnings: tuple[str, ...] = ()

    def coarseness_warning(self, t_short: float, t_iov: float) -> str | None:
        """A sentence if the samples are too far apart to show a short or an overcurrent."""
        step = float(self.time[-1]) / (len(self.time) - 1)
        if step <= t_short:
            return None
        hidden = "a short circuit or an overcurrent" if step > t_iov else "a short circuit"
        return f"Samples are {format_si(step, 's')} apart: too coarse to show {hidden}."


def read_capture(path: str | PathLike[str], **options: Any) -> Capture:
    """Read a capture. The keywords are the fields of `CaptureOptions`."""
    import numpy as np

    scale = CaptureOptions(**options).scale or 1.0
    rows = np.loadtxt(read_text(path).splitlines(), delimiter=",", skiprows=1)
    return Capture(rows[:, 0] - rows[0, 0], rows[:, 1] * scale)
