"""Dual FETs that protection boards use. Every figure was model-read from the maker's datasheet."""

from typing import NamedTuple

#: The gate voltage at which a switch's resistance is `r_on`, at 25 °C.
REFERENCE_GATE = 3.6
#: The junction temperature that all of these FETs are rated for, in °C.
RATED_JUNCTION = 150.0
#: The thermal resistance on the smallest pads, in K/W, from the FS8205A's datasheet.
SMALLEST_PADS = 208.0


class Channel(NamedTuple):
    """One FET's typical resistance at 25 °C: `least` + `excess` / (gate voltage − `threshold`)."""

    least: float
    excess: float
    threshold: float

    def resistance(self, gate: float) -> float:
        return self.least + self.excess / (gate - self.threshold)


def _through(at_2v5: float, at_4v5: float, threshold: float = 0.8) -> Channel:
    """The curve through the two rows that every 8205A datasheet has."""
    excess = (at_2v5 - at_4v5) / (1 / (2.5 - threshold) - 1 / (4.5 - threshold))
    return Channel(at_4v5 - excess / (4.5 - threshold), excess, threshold)


class Diode(NamedTuple):
    """A fit to the body diode's typical curve at 25 °C."""

    #: The drop at 1 A, and the most that the datasheet allows at about that current.
    drop: float
    most: float | None
    #: The junction's voltage rises by this much as the current grows by a factor of e.
    slope: float
    resistance: float
    #: The junction's voltage at any current approaches this as it cools to absolute zero.
    gap: float = 1.1


class Ratings(NamedTuple):
    """In amps and volts. The currents are continuous, apart from `pulsed`."""

    drain: float
    pulsed: float
    diode: float | None
    drain_source: float
    gate_source: float


class FetType(NamedTuple):
    channel: Channel
    #: The datasheet's maximum resistance over its typical one, at a gate voltage of 4.5 V.
    worst: float
    diode: Diode
    ratings: Ratings
    #: Junction to ambient, in K/W, on a square inch of copper.
    theta: float
    #: The resistance at 125 °C over that at 25 °C, if the datasheet has a curve to trust.
    hot: float | None = None


def _plain_diode(drop: float) -> Diode:
    """For a datasheet with one point and no curve: the shape of the DMG9926UDM's."""
    return Diode(drop, 1.2, 0.033, 0.024)


def _unbranded(at_2v5: float, at_4v5: float, most: float) -> FetType:
    ratings = Ratings(6, 20, 1.7, 20, 10)
    return FetType(_through(at_2v5, at_4v5), most / at_4v5, _plain_diode(0.686), ratings, 83)


FET_TYPES = {
    "FS8205A": FetType(
        _through(30e-3, 23e-3),
        28 / 23,
        Diode(0.67, 1.2, 0.036, 0.06, 1.02),
        Ratings(6, 25, 0.83, 20, 12),
        125,
    ),
    "8205A": _unbranded(26e-3, 22e-3, 26e-3),
    "8205B": _unbranded(29e-3, 24e-3, 28e-3),
    "8205C": _unbranded(32e-3, 26e-3, 30e-3),
    "8205A-KIA": FetType(
        Channel(18.33e-3, 12.1e-3, 1.45),
        28 / 22,
        Diode(0.73, None, 0.021, 0.0147),
        Ratings(5, 20, 1.7, 20, 12),
        62.5,
        1.475,
    ),
    "8205A-VBSEMI": FetType(
        _through(32e-3, 22e-3), 27 / 22, _plain_diode(0.685), Ratings(5.2, 30, 1.0, 25, 12), 100
    ),
    "DMG9926UDM": FetType(
        Channel(20.09e-3, 6.25e-3, 1.23),
        28 / 22,
        Diode(0.63, 0.9, 0.033, 0.024),
        Ratings(4.2, 30, None, 20, 8),
        128,
        1.43,
    ),
    # Its threshold is high for one cell. The curve is through 45, 22 and 15 mΩ at 3.2, 4 and 10 V.
    "AOSD32334C": FetType(
        Channel(13.7e-3, 9.0e-3, 2.912),
        26 / 20,
        Diode(0.75, 1.0, 0.0265, 0.0065, 1.21),
        Ratings(7, 34, 2, 30, 20),
        80,
        1.51,
    ),
}
DEFAULT_FET = "FS8205A"
