"""The small records in a result. Values are SI."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Final:
    """The pack at the end of the run. A bench supply has no `soc`."""

    state: str
    vdd: float
    vm: float
    current: float
    soc: float | None
    temperature: float


@dataclass(frozen=True)
class Finding:
    code: str
    time: float
    message: str


class Extreme(NamedTuple):
    """The lowest and highest value of a signal over the whole run, and when each came."""

    min: float
    max: float
    min_time: float
    max_time: float


class FetPeaks(NamedTuple):
    """The external FETs' highest current and junction temperature, each with its time."""

    current: tuple[float, float]
    junction: tuple[float, float]
