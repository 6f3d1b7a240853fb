"""What advice needs from the simulator."""

from collections.abc import Collection
from typing import Protocol

from ..results.result import Result
from ..scenario.scenario import Scenario


class Moment(Protocol):
    """Where a run has stopped. Any number of runs can go on from it."""

    scenario: Scenario
    #: When it stopped, and in which state.
    time: float
    state: str
    #: The solver steps that this run took, and whether it stopped for want of more.
    steps: int
    cut_short: bool

    @property
    def quick(self) -> bool:
        """Whether a further run takes about a millisecond, as it does on the native engine."""

    def result(self) -> Result: ...

    def continued(self, scenario: Scenario, stop_at: Collection[str], most_steps: int) -> "Moment":
        """Go on with `scenario`, which has the same past, until it ends or enters a state."""

    def restarted(
        self,
        scenario: Scenario,
        stop_at: Collection[str],
        most_steps: int,
        most_events: int | None = None,
    ) -> "Moment":
        """The same from time 0, for any scenario."""
