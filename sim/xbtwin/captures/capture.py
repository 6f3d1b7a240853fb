"""A current capture, read from whatever table an instrument wrote."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from xbtwin_rtl.notation import format_si

from .notes import Notes
from .options import CaptureOptions

if TYPE_CHECKING:
    from .rows import Floats

#: The voltage at which a capture of power is also given as a current.
NOMINAL_VOLTAGE = 3.7


@dataclass(frozen=True, eq=False)
class Capture:
    """Samples of a load's current, which runs in a straight line from each to the next."""

    #: Seconds from 0, never falling. A repeated time is a step.
    time: Floats
    #: Amperes, discharge positive.
    current: Floats
    #: Everything that was decided or dropped, in sentences.
    notes: tuple[str, ...] = ()
    #: Those of the notes that the user should check: assumptions, dropped rows and gaps.
    warnings: tuple[str, ...] = ()
    #: Watts, discharge positive, if the file gives a power and not a current. The load then draws
    #: these watts at any voltage, and `current` is only what they come to at 3.7 V.
    power: Floats | None = None

    @property
    def duration(self) -> float:
        """The time of the last sample, in seconds."""
        return float(self.time[-1])

    @property
    def peak_current(self) -> float:
        """The largest current in either direction, without its sign."""
        return float(max(self.current.max(), -self.current.min()))

    @property
    def charge(self) -> float:
        """The coulombs taken from the cell."""
        return integral(self.time, self.current)

    def coarseness_warning(self, t_short: float, t_iov: float) -> str | None:
        """A sentence if, for most of the capture, a trip could fit between two samples.

        `t_short` and `t_iov` are the short-circuit and overcurrent delays, in seconds.
        """
        steps = self.time[1:] - self.time[:-1]
        for delay, hidden in (
            (t_iov, f"an overcurrent ({format_si(t_iov, 's')}) or a short circuit"),
            (t_short, "a short circuit"),
        ):
            long = steps[steps > delay * 1.001]
            if long.sum() > self.duration / 2:
                return (
                    f"Samples are about {format_si(float(long.mean()), 's', 3)} apart, too coarse "
                    f"to show {hidden} ({format_si(t_short, 's')}): a peak between them could "
                    "trip the real part."
                )
        return None


def integral(time: Floats, values: Floats) -> float:
    """By trapezoids. NumPy's sum adds in the same order on every CPU; a dot product does not."""
    areas = values[1:] + values[:-1]
    areas *= time[1:] - time[:-1]
    return float(areas.sum()) / 2


def read_capture(path: str | PathLike[str], **options: Any) -> Capture:
    """Read the capture of current or power at `path`. `options` are as in `CaptureOptions`."""
    from .reader import read_samples  # Polars is slow to import, and most scenarios need none

    notes = Notes()
    samples = read_samples(path, CaptureOptions(**options), notes)
    current, power = samples.load, None
    if samples.is_power:
        current, power = samples.load / NOMINAL_VOLTAGE, samples.load
    return Capture(samples.time, current, tuple(notes.sentences), tuple(notes.warnings), power)
