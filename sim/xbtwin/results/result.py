"""The result of a run. Values are SI, and discharge current is positive."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT, STATE_MASK, STATE_SHIFT

from ..scenario.scenario import Scenario
from ..vocabulary import STATE_NAMES
from . import presenter, verdict
from .events import Event, Events
from .loads import Loads
from .makers import ByMaker
from .outlook import Advice, Adviser, Dependence, Outlook, Remedy
from .phases import Phase
from .records import Extreme, FetPeaks, Final, Finding

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Trace:
    """The signals against time. Rows are uneven in time, and a jump has two rows.

    Interpolate the analog signals linearly. The others hold from their row until the next.
    """

    #: Seconds from the start.
    time: NDArray[np.float64]
    #: The chip's VDD pin, in volts from GND.
    vdd: NDArray[np.float64]
    #: The VM pin, in volts from GND. With external FETs it is P−, before R2.
    vm: NDArray[np.float64]
    #: The voltage from P+ to P−.
    pack: NDArray[np.float64]
    #: The current at P+ and P−, in amperes. Discharge is positive.
    current: NDArray[np.float64]
    #: The voltage at the cell's terminals.
    cell: NDArray[np.float64]
    #: The cell's current, which includes the chip's own.
    cell_current: NDArray[np.float64]
    #: The state of charge, from 0 to 1. NaN for a bench supply.
    soc: NDArray[np.float64]
    #: The junction temperature, in °C.
    temperature: NDArray[np.float64]
    #: The core's inputs, packed into one word. Read them with `logic`.
    inputs: NDArray[np.int64]
    #: The core's outputs, packed into one word. Read them with `logic` and `state`.
    outputs: NDArray[np.int64]
    #: From this time on, only the peaks of each stretch were kept. None if all is in detail.
    thinned_from: float | None

    def logic(self, port: str) -> NDArray[np.bool_]:
        """The level of a one-bit `port` of the core, such as "discharge_en" or "vm_above_iov"."""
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
    """What `xbtwin.simulate` returns. What needs further runs is worked out on first use."""

    #: The part's name.
    part: str
    #: The name of the engine that ran the RTL.
    engine: str
    #: An `Event` for the state at time 0, then one for every change.
    events: Events = field(repr=False)
    #: The protections that tripped, in order. Consecutive repeats count once.
    trips: tuple[str, ...]
    #: The pack at the end of the run.
    final: Final
    #: The findings that the run shows by itself.
    observed: tuple[Finding, ...] = field(repr=False)
    loads: Loads = field(repr=False)
    #: The names of the assumed parameters that the events depend on.
    assumptions: tuple[str, ...]
    #: What the verdict would hide, doubts about the scenario, and how its files were read.
    notes: tuple[str, ...]
    #: An `Extreme` for each of "vdd", "vm", "pack", "current" and "temperature".
    extremes: Mapping[str, Extreme] = field(repr=False)
    #: The `FetPeaks`. None unless the FETs are external and have a datasheet.
    fets: FetPeaks | None = field(repr=False)
    #: For each protection with a delay, the longest time past its limit with both FETs on.
    past_limit: Mapping[str, float] = field(repr=False)
    #: What the charger ICs and converters did, in order of time.
    phases: tuple[Phase, ...] = field(repr=False)
    #: The signals against time.
    trace: Trace = field(repr=False)
    #: The scenario that was run.
    scenario: Scenario = field(repr=False)
    adviser: Adviser = field(repr=False)

    @property
    def runtime(self) -> float | None:
        """The battery life in seconds: when a load that had power first loses it.

        The cause is the protector, or the load's own undervoltage lockout. None if it never does.
        """
        return self.loads.first_stop.time if self.loads.first_stop else None

    @cached_property
    def outlook(self) -> Outlook:
        """What the pack does if it is left alone after the run."""
        return self.adviser.outlook(self)

    @cached_property
    def _advice(self) -> Advice:
        return self.adviser.advice(self)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """For a pack that did not end in normal: each `Remedy` that worked, safest first."""
        return self._advice.remedies

    @property
    def recovery(self) -> str | None:
        """The remedies in words, if the pack did not end in normal."""
        return self._advice.text

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Each `Finding`: a problem that the run shows, such as a pack that stays off."""
        return verdict.all_findings(self)

    @cached_property
    def depends_on(self) -> tuple[Dependence, ...] | None:
        """The ends of assumed ranges that change the verdict. None if that is too slow to try."""
        return self.adviser.depends_on(self)

    @cached_property
    def makers(self) -> Mapping[str, ByMaker]:
        """For a part of unknown maker, the same run on each maker's part."""
        return self.adviser.by_maker(self)

    @cached_property
    def unmet(self) -> tuple[str, ...]:
        """A sentence for each way in which `[expect]` was not met."""
        return tuple(verdict.unmet(self))

    @property
    def passed(self) -> bool:
        """Whether it met its `[expect]`. Without one: no trip or brownout, and loads had power."""
        return not (self.unmet if self.scenario.spec.expect else verdict.fault(self))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The timing chart of `xbtwin run --plot`, as a Matplotlib figure.

        With a `path` that ends in .png or .svg, it is also written there.
        """
        return presenter.load().figure(self, path)

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """The HTML page of `xbtwin run --report`. With a `path`, it is also written there."""
        return presenter.load().report(self, path)

    def _repr_html_(self) -> str:
        return presenter.load().notebook(self)

    def to_dict(self) -> dict[str, Any]:
        """The document that `xbtwin run --json` prints."""
        keys, depends = Event.__slots__, self.depends_on
        return {
            "format": 1,
            "part": self.part,
            "engine": self.engine,
            "events": [{key: _plain(getattr(event, key)) for key in keys} for event in self.events],
            "phases": [_plain_record(phase) for phase in self.phases],
            "trips": list(self.trips),
            "final": asdict(self.final),
            "runtime": self.runtime,
            "recovery": self.recovery,
            "remedies": [_plain_record(remedy) for remedy in self.remedies],
            "findings": [asdict(finding) for finding in self.findings],
            "assumptions": list(self.assumptions),
            "depends_on": None if depends is None else [asdict(each) for each in depends],
            "makers": {name: _plain_record(each) for name, each in self.makers.items()},
            "notes": list(self.notes),
            "extremes": {name: extreme._asdict() for name, extreme in self.extremes.items()},
            "past_limit": dict(self.past_limit),
            "unmet": list(self.unmet),
            "passed": self.passed,
        }


def _plain_record(record: Remedy | ByMaker | Phase) -> dict[str, object]:
    return {key: _plain(value) for key, value in vars(record).items()}


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
