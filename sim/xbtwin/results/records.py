"""The small records in a result. Values are SI."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Final:
    """The pack at the end of the run."""

    #: The state, such as "normal".
    state: str
    #: The VDD pin, in volts.
    vdd: float
    #: The VM pin, in volts.
    vm: float
    #: In amperes. Discharge is positive.
    current: float
    #: The state of charge, from 0 to 1. None for a bench supply.
    soc: float | None
    #: The junction temperature, in °C.
    temperature: float


@dataclass(frozen=True)
class Finding:
    """A problem that a run shows."""

    #: Its kind, such as "latched_off". `[expect]` uses these names.
    code: str
    #: When it began, in seconds.
    time: float
    #: What happened, in words.
    message: str


class Extreme(NamedTuple):
    """The lowest and highest value of a signal over the whole run, and when each came."""

    #: The lowest value.
    min: float
    #: The highest value.
    max: float
    #: The time of the lowest value.
    min_time: float
    #: The time of the highest value.
    max_time: float


class FetPeaks(NamedTuple):
    """The external FETs' highest current and junction temperature, each with its time."""

    #: Amperes, and the time in seconds.
    current: tuple[float, float]
    #: °C, and the time in seconds.
    junction: tuple[float, float]
