"""One run of one scenario: setting up the compiled loop, serving it and collecting its result."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import OPTIONS
from xbtwin_rtl.ports import CAUSE_MASK, IDLE_BIT, INPUT_BIT, OUTPUT_BIT, REPLY_SHIFT
from xbtwin_rtl.settings import settings_of

from .. import limits
from ..advice import Adviser
from ..elements.ramp import build_ambient
from ..progress import announce
from ..results.causes import state_name
from ..results.collect import Recording, collect
from ..results.result import Result
from ..scenario.scenario import Scenario, check_edges
from ..solver.circuit import NEVER
from ..solver.jit import new_record
from ..solver.kernel import run_kernel
from ..solver.netlist import Netlist, ticks
from ..solver.trace import ROW
from ..vocabulary import STATE_CODES, timed_comparators
from . import loop
from .base import Engine
from .history import clocking
from .moment import Moment
from .start import start_clocking

if TYPE_CHECKING:
    from .jumps.control import Control

#: The default length of a trace. `solver.trace` says how a longer run is thinned to it.
TRACE_ROWS = 100_000
_LEAST_TRACE_ROWS = 100
#: The steps after which `jumps.control` first looks at a run.
_FIRST_REVIEW = 64
_BOTH_ON = OUTPUT_BIT["charge_en"] | OUTPUT_BIT["discharge_en"]


class Run:
    """The closed loop for one scenario.

    Either call `finish(engine)`, or clock the core yourself: load it with `settings`, then
    answer each `next_request` with `reply`, as `Engine.clock` would.

    `window` limits the run and its trace to a span of time. `stop_at` ends the run on entering any
    of those states. `most_events` replaces the usual limit. `most_steps` ends the run early, after
    that much work; `cut_short` then says so.
    """

    def __init__(
        self,
        scenario: Scenario,
        skip: bool = True,
        *,
        jump: bool = True,
        trace_rows: int = TRACE_ROWS,
        tolerance: float = 1.0,
        window: tuple[float, float] | None = None,
        stop_at: Collection[str] = (),
        most_events: int | None = None,
        most_steps: int | None = None,
    ) -> None:
        since, until = window or (0.0, scenario.spec.duration)
        _check(scenario, until, skip, jump and skip, trace_rows, tolerance)
        self.scenario = scenario
        self.settings = settings_of(scenario.values)

        self._rows = np.empty(trace_rows, ROW)
        state, self._address = new_record(loop.Loop, "circuit", "branches")
        self._loop = state
        self._net = net = Netlist(state["circuit"], tolerance)
        build_ambient(net, scenario.spec.ambient)
        for name, element in scenario.spec.elements():
            element.build(net, name, scenario)
        net.close()
        self._events: list[np.ndarray] = []
        state["events_left"] = self._most_events = most_events or limits.MAX_EVENTS
        state["skip"], state["end"], state["reply"] = skip, ticks(until), loop.NO_REPLY
        state["duration"], state["boundary"] = (
            max(ticks(scenario.spec.duration), ticks(until)),
            NEVER,
        )
        self._jump_until = ticks(since) if window else NEVER
        self._start = 0
        self._control: Control | None = None
        state["next_review"] = _FIRST_REVIEW if jump and skip else NEVER
        state["most_steps"] = most_steps or NEVER
        state["stop_states"] = sum(1 << STATE_CODES[name] for name in stop_at)

        observer, power = state["observer"], scenario.part.ratings.get("power")
        observer["lowest"], observer["highest"] = math.inf, -math.inf
        observer["least_soc"] = math.inf
        observer["power_rating"] = math.inf if power is None or power.max is None else power.max
        trace = observer["trace"]
        observer["over_power_at"] = trace["thinned_from"] = math.nan
        trace["since"], trace["until"], trace["capacity"] = since, until, trace_rows
        trace["rows"] = self._rows.ctypes.data
        observer["still_air"] = not isinstance(scenario.spec.ambient, tuple)
        timed = [INPUT_BIT.get(name, 0) for name in timed_comparators(scenario.values)]
        observer["limits"][: len(timed)], observer["armed"] = timed, _BOTH_ON

        initial, supplied = scenario.spec.protector.initial, bool(state["circuit"]["supplied"])
        self._preamble = start_clocking(initial, supplied, self.settings)
        self._from_reset = self._preamble

    def continued(
        self,
        scenario: Scenario,
        *,
        stop_at: Collection[str] = (),
        most_events: int | None = None,
        most_steps: int | None = None,
    ) -> "Run":
        """A run of `scenario`, with no trace, that starts where this one ended.

        `scenario` has the same part and cell. Its other elements may be changed or new. Its result
        holds only what happens from here on.
        """
        run = Run(
            scenario,
            trace_rows=0,
            tolerance=self._net.tolerance,
            stop_at=stop_at,
            most_events=most_events,
            most_steps=most_steps,
        )
        run._net.carry_over(self._net)
        run._start = int(self._loop["circuit"]["tick"])
        for key in ("cycle", "applied", "idle", "reset_pending", "history"):
            run._loop[key] = self._loop[key]
        run._from_reset = self._from_reset
        run._preamble = self._from_reset + clocking(self._loop["history"])
        return run

    @property
    def time(self) -> float:
        """How far the run has come, in seconds."""
        return int(self._loop["circuit"]["tick"]) / 1e9

    @property
    def steps(self) -> int:
        return int(self._loop["steps"])

    @property
    def last_event(self) -> tuple[float, str]:
        """Its time and state."""
        last = next(events for events in reversed(self._events) if len(events))
        tick, fraction, _, outputs, _ = last.item(-1)
        return tick / 1e9 + fraction, state_name(outputs)

    @property
    def cut_short(self) -> bool:
        """Whether it ended because of `most_steps`."""
        return bool(self._loop["circuit"]["tick"] < self._loop["end"])

    def next_request(self) -> tuple[int, int, bool] | None:
        """The arguments of the next `Engine.clock`, or None once the run has ended."""
        state = self._loop
        if self._preamble:
            return *self._preamble[0], False
        while True:
            status = run_kernel(loop.advance, self._address)
            if status == loop.NEEDS_CLOCK:
                return int(state["inputs"]), int(state["edges"]), bool(state["skip"])
            self._drain_events()
            if status == loop.FINISHED:
                return None
            if status == loop.STALLED:
                raise InputError(
                    f"{self.scenario.name}: at {self._now()} the circuit oscillates too fast to "
                    "follow. Give the loads a capacitance, as a real board has."
                )
            if status == loop.NEEDS_REVIEW:
                self._review()
            self._report_progress()

    def _review(self) -> None:
        if self._control is None:
            from .jumps.control import Control

            delays = [self.settings[name] for name in self.settings if name not in OPTIONS]
            self._control = Control(self._loop, self._net, delays, self._start, self._jump_until)
        self._control.review(self.scenario.name)

    @property
    def approximate_from(self) -> float | None:
        """The time after which events rest on a jump over self-timed cycles, if one was made."""
        return self._control.approximate_from if self._control else None

    def reply(self, edges: int, outputs: int) -> None:
        """Take what `Engine.clock` returned for the last request."""
        state = self._loop
        if self._preamble:
            (inputs, wanted), *rest = self._preamble
            self._preamble = (*[(inputs, wanted - edges)] * (wanted > edges), *rest)
            self._start_from(outputs)
        else:
            state["reply"] = edges << REPLY_SHIFT | outputs
            self._report_progress()

    def _start_from(self, outputs: int) -> None:
        state = self._loop
        state["outputs"], state["cause"] = outputs & (IDLE_BIT - 1), outputs & CAUSE_MASK
        powered = state["circuit"]["supplied"] and not state["reset_pending"]
        state["circuit"]["controls"] = state["outputs"] if powered else loop.UNPOWERED

    def finish(self, engine: Engine) -> Result:
        """Run to the end on `engine`, and collect the result."""
        self.advance(engine)
        return self.result(engine.name)

    def advance(self, engine: Engine) -> None:
        """Run to the end on `engine`."""
        self._start_from(engine.prepare(self.settings, self._preamble))
        self._preamble = ()
        self._loop["function"], self._loop["handle"] = engine.entry_point
        while (request := self.next_request()) is not None:
            self.reply(*engine.clock(*request))

    def result(self, engine: str) -> Result:
        """What happened, once `next_request` has returned None."""
        state = self._loop
        rows = self._rows[: state["observer"]["trace"]["count"]]
        recording = Recording(
            np.concatenate(self._events),
            rows,
            state,
            self._net.records,
            self._net.restarts(),
            self.approximate_from,
        )
        return collect(self.scenario, engine, recording, Adviser(Moment(self)))

    def _now(self) -> str:
        return format_si(self.time, "s")

    def _report_progress(self) -> None:
        announce(
            "Simulating", float(self._loop["cycle"] * loop.TICKS_PER_CYCLE / self._loop["end"])
        )

    def _drain_events(self) -> None:
        state = self._loop
        self._events.append(state["events"][: state["event_count"]].copy())
        state["events_left"] -= state["event_count"]
        state["event_count"] = 0
        if state["events_left"] < 0:
            raise InputError(
                f"{self.scenario.name}: duration: by {self._now()} the run has passed the limit of "
                f"{self._most_events:,} events, so the pack is hiccuping. Make it shorter."
            )


def _check(
    scenario: Scenario, until: float, skip: bool, jump: bool, trace_rows: int, tolerance: float
) -> None:
    if not jump:
        check_edges(scenario.name, scenario.spec, scenario.profiles, jumps=False)
    if not skip and until * REFERENCE_CLOCK > limits.MAX_UNSKIPPED_CYCLES:
        longest = format_si(limits.MAX_UNSKIPPED_CYCLES / REFERENCE_CLOCK, "s")
        raise InputError(
            f"{scenario.name}: duration: without skipping, the limit is {longest}. "
            "Shorten the run, or let it skip idle clocks."
        )
    if trace_rows != 0 and not _LEAST_TRACE_ROWS <= trace_rows <= limits.MAX_TRACE_ROWS:
        raise InputError(
            f"a trace cannot have {trace_rows} rows. Ask for 0, or for {_LEAST_TRACE_ROWS} to "
            f"{limits.MAX_TRACE_ROWS:,}."
        )
    if not 1e-3 <= tolerance <= 10:
        raise InputError(f"tolerance: {tolerance} is out of range. Give a value from 0.001 to 10.")
