"""Trying one plan: whether the pack comes back, how soon, and whether it stays."""

import bisect
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ..vocabulary import STATES
from .changes import Plan, changed, lasting, longest_period
from .moment import Moment

#: A pack is given a day to come back, or as long as its run took, up to ten years.
_PATIENCE = (86400.0, 3.2e8)
#: It must then stay normal for this long, and for two periods of its slowest load.
_HOLD = 10.0
#: A current that is over by then is only the spike into a small capacitor.
_SPIKE = 75e-6
#: The solver steps for one attempt: about 10 ms.
STEPS = 20_000


class Success(NamedTuple):
    plan: Plan
    after: float
    #: The moment at which the state became normal.
    back: Moment


class Attempts:
    """The plans tried on the pack that a run left at `end`."""

    def __init__(self, end: Moment, tolerated: Collection[str] = ()) -> None:
        """A pack that comes back and then goes to a `tolerated` state counts as staying."""
        self._off = [state for state in STATES if state not in ("normal", *tolerated)]
        self.end, self.scenario = end, end.scenario
        self.now = end.scenario.spec.duration
        self.patience = min(max(self.now, _PATIENCE[0]), _PATIENCE[1])
        self.hold = max(_HOLD, 2 * longest_period(end.scenario))

    def until_normal(self, plan: Plan, seconds: float, steps: int = STEPS) -> Moment:
        if self.end.state == "normal":
            return self.end
        return self.end.continued(changed(self.scenario, plan, seconds), ["normal"], steps)

    def until_off(self, plan: Plan, back: Moment, seconds: float) -> Moment:
        scenario = changed(self.scenario, plan, 0) if back is self.end else back.scenario
        return back.continued(lasting(scenario, back.time + seconds), self._off, STEPS)

    def attempt(
        self, plan: Plan, within: float, steps: int = STEPS, hold: bool = True
    ) -> Success | None:
        """`plan` works if the state is normal `within` so many seconds, and stays so."""
        bridged = "bridge" in plan.actions
        if bridged and self._overloaded(plan):
            return None
        back = self.until_normal(plan, within, steps)
        if back.state != "normal":
            return None
        if hold:
            later = self.until_off(plan, back, self.hold)
            # A pulsed overload shows by tripping once the bridge is gone, so that must be seen.
            if later.state in self._off or (bridged and later.cut_short):
                return None
        return Success(plan, max(back.time - self.now, 0.0), back)

    def _overloaded(self, plan: Plan) -> bool:
        """Whether a bridge still carries an overcurrent when the chip would have cut a short."""
        values = self.scenario.values
        bridged = changed(self.scenario, plan, max(values["t_short"], _SPIKE))
        return self.end.continued(bridged, (), STEPS).result().final.current > values["i_iov1"]

    def least(
        self, values: Sequence[float], plan: Callable[[float], Plan], known: Success, within: float
    ) -> Success | None:
        """The first of `values` whose plan works, by bisection. `known` is a like plan that did."""
        steps = min(4 * known.back.steps + STEPS // 10, STEPS)
        # What comes back mostly stays, so the first pass saves half of the runs.
        for hold in (False, True) if self.end.quick else ():

            def works(value: float, hold: bool = hold) -> bool:
                return self.attempt(plan(value), within, steps, hold) is not None

            if (index := bisect.bisect_left(values, True, key=works)) == len(values):
                break
            if found := self.attempt(plan(values[index]), within, steps):
                return found
        return None
