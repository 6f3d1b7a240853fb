"""Delays as whole counts of a clock or a tick, with the time that the inputs take to arrive."""

import math
from typing import NamedTuple

from ..notation import format_si
from ..part import Row
from .options import Adc

#: Flip-flops in each input synchroniser, and so the edges by which the core lags its pins.
LATENCY = 2
#: The edges from a sample to the core: its register, the comparison and the filter.
SAMPLE_LATENCY = 3
#: The sample periods without a sample after which both FETs turn off.
WATCHDOG_PERIODS = 4


class Path(NamedTuple):
    """The way from a signal to a FET gate.

    The core counts at `rate`. The logic before and after it adds `least` to `most` seconds.
    """

    rate: float
    least: float
    most: float
    #: For `most` seconds after a FET switches, the input still shows VM as it was before. The
    #: delay must be longer than that, or the FET would switch straight back.
    outlast: bool = False

    def response(self, counts: int) -> tuple[float, float]:
        """The least and most seconds from the signal's change to the FET's."""
        least, most = counts - 1 + self._counts(self.least), counts + self._counts(self.most)
        return least / self.rate, most / self.rate

    def nearest(self, seconds: float) -> int:
        return max(int(self._counts(seconds) + 0.5), 1)

    def span(self, least: float | None, most: float | None) -> tuple[int, float]:
        """The fewest and most counts whose response is within these limits. They may cross."""
        fewest = max(math.ceil(self._counts((least or 0) - self.least)) + 1, 1)
        if self.outlast:
            fewest = max(fewest, math.floor(self._counts(self.most)) + 1)
        return fewest, math.inf if most is None else math.floor(self._counts(most - self.most))

    def fit(self, row: Row) -> int | None:
        """The counts nearest to the typical delay that keep to its limits, if any do."""
        assert row.typ is not None
        fewest, most = self.span(row.min, row.max)
        return None if fewest > most else int(max(min(self.nearest(row.typ), most), fewest))

    def miss(self, name: str, row: Row) -> str:
        """The start of the sentence that says why `fit` found nothing."""
        assert row.typ is not None
        counts = max(self.nearest(row.typ), self.span(None, None)[0])
        least, most = (format_si(seconds, "s") for seconds in self.response(counts))
        return f"{name} would take {least} to {most}"

    def _counts(self, seconds: float) -> float:
        return round(seconds * self.rate, 6)  # so that a limit of whole counts is met


def pin_path(clock: float, tick: float | None = None, extra_edges: int = 0) -> Path:
    """From a comparator's pin, through its synchroniser."""
    lag = (LATENCY + extra_edges) / clock
    return _with_tick(clock, tick, lag, lag)


def sample_path(clock: float, tick: float | None, adc: Adc) -> Path:
    """From the analog signal, through the ADC, the filter and the watchdog's output register.

    The slowest case waits a period for the next sample, and another for its conversion.
    """
    logic = (SAMPLE_LATENCY + 1) / clock
    least, most = ((adc.filter + periods) / adc.rate + logic for periods in (-1, 1))
    return _with_tick(clock, tick, least, most)


def _with_tick(clock: float, tick: float | None, least: float, most: float) -> Path:
    # A tick that does not divide the clock comes up to a cycle early or late.
    jitter = 0.0 if tick is None or round(clock / tick, 9).is_integer() else 1 / clock
    return Path(tick or clock, least - jitter, most + jitter)


def watchdog_cycles(clock: float, adc: Adc) -> int:
    """Counted in clock cycles, so that the watchdog does not depend on the tick."""
    return math.ceil(round(WATCHDOG_PERIODS * clock / adc.rate, 6))
