"""The result of a run. Values are SI, and discharge current is positive."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ..scenario.scenario import Scenario
from ..vocabulary import STATE_NAMES
from .events import Event, Events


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


@dataclass(frozen=True, eq=False)
class Trace:
    """The signals against time. Rows are uneven in time, and a jump has two rows.

    Interpolate the analog signals linearly. The others hold from their row until the next.
    """

    time: NDArray[np.float64]
    vdd: NDArray[np.float64]
    vm: NDArray[np.float64]
    #: P+ − P−, and the current at those terminals.
    pack: NDArray[np.float64]
    current: NDArray[np.float64]
    #: The cell's terminal voltage, and its current, which includes the chip's own.
    cell: NDArray[np.float64]
    cell_current: NDArray[np.float64]
    #: NaN for a bench supply.
    soc: NDArray[np.float64]
    temperature: NDArray[np.float64]
    #: The core's words, as `xbtwin_rtl.ports` packs them.
    inputs: NDArray[np.int64]
    outputs: NDArray[np.int64]
    #: From this time on, only the peaks of each stretch were kept. None if all is in detail.
    thinned_from: float | None

    def logic(self, port: str) -> NDArray[np.bool_]:
        """One of the core's one-bit ports, such as "discharge_en" or "vm_above_iov"."""
        if port in OUTPUT_BIT:
            return (self.outputs & OUTPUT_BIT[port]) != 0
        return (self.inputs & INPUT_BIT[port]) != 0

    @property
    def state(self) -> NDArray[np.str_]:
        """The state's name. It is "unknown" for a design under `Bench` with no `state` port."""
        names = np.array([STATE_NAMES.get(code, "unknown") for code in range(STATE_MASK + 1)])
        return names[self.outputs >> STATE_SHIFT & STATE_MASK]


@dataclass(frozen=True, eq=False)
class Result:
    """What `xbtwin.simulate` returns."""

    part: str
    engine: str
    #: The state at time 0, then every change.
    events: Events = field(repr=False)
    #: The protections that tripped, in order. Consecutive repeats count once.
    trips: tuple[str, ...]
    final: Final
    #: What would bring the pack back to normal, if it did not end there.
    recovery: str | None
    findings: tuple[Finding, ...]
    #: The assumed parameters that the events rested on.
    assumptions: tuple[str, ...]
    #: What the verdict would hide, doubts about the scenario, and how its files were read.
    notes: tuple[str, ...]
    #: Of "vdd", "vm", "pack", "current" and "temperature".
    extremes: Mapping[str, Extreme] = field(repr=False)
    #: For each protection with a delay, the longest time past its limit with both FETs on.
    past_limit: Mapping[str, float] = field(repr=False)
    #: A sentence for each way in which `[expect]` was not met.
    unmet: tuple[str, ...]
    #: It met its `[expect]` or, without one, nothing tripped and the logic never lost power.
    passed: bool
    trace: Trace = field(repr=False)
    scenario: Scenario = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The document that `xbtwin run --json` prints."""
        keys = Event.__slots__
        return {
            "format": 1,
            "part": self.part,
            "engine": self.engine,
            "events": [{key: _plain(getattr(event, key)) for key in keys} for event in self.events],
            "trips": list(self.trips),
            "final": asdict(self.final),
            "recovery": self.recovery,
            "findings": [asdict(finding) for finding in self.findings],
            "assumptions": list(self.assumptions),
            "notes": list(self.notes),
            "extremes": {name: extreme._asdict() for name, extreme in self.extremes.items()},
            "past_limit": dict(self.past_limit),
            "unmet": list(self.unmet),
            "passed": self.passed,
        }


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
