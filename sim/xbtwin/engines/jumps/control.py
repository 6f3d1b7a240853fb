"""Deciding when a run is long enough to jump, and saying when one is too long even so."""

import logging
from collections.abc import Iterable

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from ... import limits
from ...solver.circuit import NEVER, TICK
from ...solver.jit import Record, new_record
from ...solver.kernel import address
from ...solver.netlist import Netlist
from .levels import Jumps
from .periods import follow
from .samples import Filter, run_blocks
from .snapshot import ROLES

#: A run of fewer steps is stepped throughout, which keeps all of its trace in detail.
_WORTH_JUMPING = 50_000
_MOST_STEPS_PER_EDGE = 100
#: After this many steps, which take a second or two, the rest of the run is estimated.
_ESTIMATE_AFTER = 1_000_000
#: A rest of this many steps, which take about a minute, gets a warning.
_SLOW = 100_000_000


class Control:
    """Reviews one run, which began at the tick `start`. It makes no jump after the tick `until`."""

    def __init__(
        self, loop: Record, net: Netlist, delays: Iterable[int], start: int, until: int
    ) -> None:
        self._loop, self._net, self._delays, self._until = loop, net, delays, until
        self._jumps: Record = None
        self._filter: Record = None
        self._last = (0, start)
        self._warned, self._estimate = False, 0.0

    @property
    def approximate_from(self) -> float | None:
        """The time after which events rest on a jump over self-timed cycles, if one was made."""
        tick = 0 if self._jumps is None else int(self._jumps["approximate_from"])
        return tick * TICK if tick else None

    def review(self, name: str) -> None:
        """`name` is the scenario's, for messages."""
        loop, circuit = self._loop, self._loop["circuit"]
        steps, tick = int(loop["steps"]), int(circuit["tick"])
        rate = (steps - self._last[0]) / max(tick - self._last[1], 1)
        self._last, loop["next_review"] = (steps, tick), 2 * steps
        longest = max(_WORTH_JUMPING, int(loop["observer"]["trace"]["capacity"]) // 2)
        left = int(min(loop["duration"], circuit["next_connection"])) - tick
        edges = self._edges(left)
        # The rate so far may be that of a burst, such as an inrush.
        ahead = max(edges, min(rate * left, _MOST_STEPS_PER_EDGE * edges))
        if tick < self._until and steps + ahead > longest:
            self._start_jumping()
        if steps >= _ESTIMATE_AFTER and loop["most_steps"] == NEVER:
            self._complain(name, rate * (min(loop["end"], circuit["next_connection"]) - tick))

    def _edges(self, ticks: int) -> float:
        """About how many pulse edges, restarts and samples come in so many ticks."""
        circuit = self._loop["circuit"]
        edges = sum(2 * ticks * TICK / period for period in self._repeating().values())
        if circuit["stream_count"] == 1:
            stream, playing = circuit["stream"], min(circuit["deadline"] - circuit["tick"], ticks)
            edges += stream["last"] * (playing / circuit["rhythms"][stream["rhythm"]]["period"])
        return float(edges)

    def _start_jumping(self) -> None:
        loop, circuit = self._loop, self._loop["circuit"]
        if self._filter is None and circuit["stream_count"] == 1:
            self._filter, loop["filter"] = new_record(Filter, "samples")
            loop["run_block"], loop["filter_until"] = address(run_blocks), self._until
        if self._jumps is None and self._repeating():
            jumps, loop["jumps"] = new_record(Jumps, "roles")
            self._jumps = jumps
            delays, roles = sorted(self._delays), self._net.roles()
            jumps["known"]["delays"] = NEVER
            jumps["known"]["delays"][: len(delays)] = delays
            jumps["roles"][: len(roles)] = list(map(ROLES.index, roles))
            jumps["until"], jumps["outputs"], loop["follow"] = self._until, -1, address(follow)

    def _repeating(self) -> dict[str, float]:
        """The seconds in which each element repeats, for those that will do so again and again."""
        left = (self._loop["duration"] - self._loop["circuit"]["tick"]) * TICK
        periods = self._net.rhythms()
        for name, restarts in self._net.restarts().items():
            if restarts["count"] > 2:
                periods[name] = min(restarts["period"], periods.get(name, left))
        return {name: period for name, period in periods.items() if 0 < period < left}

    def _complain(self, name: str, steps: float) -> None:
        steps, self._estimate = min(steps, self._estimate), steps  # a short burst is no trend
        if steps < _SLOW or (self._warned and steps < limits.MAX_STEPS):
            return
        periods = self._repeating()
        if not periods:
            return
        element = min(periods, key=periods.__getitem__)
        problem = (
            f"{name}: {element}: it repeats every {format_si(periods[element], 's', 3)}, and the "
            f"solver can jump over few of the repeats here. The rest of the run needs about "
            f"{steps:.0e} steps"
        )
        fix = "Shorten the duration, or give the loads periods that are multiples of each other."
        if self._filter is not None:
            fix = "Export the capture at a lower sample rate, or describe the load as pulses."
        if steps >= limits.MAX_STEPS:
            raise InputError(f"{problem}, and the limit is {limits.MAX_STEPS:.0e}. {fix}")
        self._warned = True
        logging.getLogger("xbtwin").warning("%s, which may take minutes. %s", problem, fix)
