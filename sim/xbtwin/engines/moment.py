"""Where a run has stopped, for the further runs that advice makes. See `advice.moment`."""

import contextlib
import threading
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from xbtwin_rtl.errors import InputError, ToolError

from ..progress import listening
from ..results.result import Result
from ..scenario.scenario import Scenario
from . import Engine, open_engine

if TYPE_CHECKING:
    from .run import Run

_own = threading.local()


def _engine() -> Engine:
    """The run's own engine may be a board, or closed by now. Every engine runs the same RTL."""
    if not hasattr(_own, "engine"):
        try:
            _own.engine = open_engine("native")
        except ToolError:
            _own.engine = open_engine("amaranth")
    return _own.engine


class Moment:
    def __init__(self, run: "Run", stop_at: Collection[str] = ()) -> None:
        self._run: Run | None = run
        self._kind, self.scenario, self.steps = type(run), run.scenario, run.steps
        changed, self.state = run.last_event
        stopped = self.state in stop_at
        self.time, self.cut_short = changed if stopped else run.time, run.cut_short and not stopped

    def __getstate__(self) -> dict[str, Any]:
        """A run holds addresses in this process. Elsewhere it is run again when it is needed."""
        return {**vars(self), "_run": None}

    @property
    def quick(self) -> bool:
        return _engine().name == "native"

    def _finished(self) -> "Run":
        if self._run is None:
            self._run = self._kind(self.scenario, trace_rows=0)
            self._run.advance(_engine())
        return self._run

    def result(self) -> Result:
        return self._finished().result(_engine().name)

    def continued(self, scenario: Scenario, stop_at: Collection[str], most_steps: int) -> "Moment":
        run = self._finished().continued(scenario, stop_at=stop_at, most_steps=most_steps)
        return _stopped(run, stop_at)

    def restarted(
        self,
        scenario: Scenario,
        stop_at: Collection[str],
        most_steps: int,
        most_events: int | None = None,
    ) -> "Moment":
        run = self._kind(
            scenario, trace_rows=0, stop_at=stop_at, most_steps=most_steps, most_events=most_events
        )
        return _stopped(run, stop_at)


def _stopped(run: "Run", stop_at: Collection[str]) -> Moment:
    # One that cannot be finished counts as cut short, and does not cost the user the first answer.
    with listening(None), contextlib.suppress(InputError):
        run.advance(_engine())
    return Moment(run, stop_at)
