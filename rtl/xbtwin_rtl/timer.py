"""The delay counter behind every timed rule."""

from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Adjustable(NamedTuple):
    """A delay in a register, from 1 to `most`. A change applies when the delay next starts."""

    cycles: Signal
    most: int


class Timer(wiring.Component):
    """Finds the Nth consecutive clock edge that sees a condition.

    Parameters
    ----------
    cycles : int, Value or Adjustable
        N, one or more. A value must hold still while `condition` is high.

    Members
    -------
    condition : In(1)
        Any edge that sees it low restarts the delay.
    elapsed : Out(1)
        High ahead of the Nth edge, and from then on while `condition` lasts.
    idle : Out(1)
        The next edge changes no register.

    From corrupted register contents, a held condition still elapses: within N edges if N is a
    value, and within 2N if it is an int. It may be sooner.
    """

    def __init__(self, cycles: int | Value | Adjustable) -> None:
        super().__init__({"condition": In(1), "elapsed": Out(1), "idle": Out(1)})
        # The count takes N − 1 steps from its reset value, then waits.
        self.cycles = cycles
        if isinstance(cycles, Adjustable):
            self.count = Signal(range(min(1 - cycles.most, -1), 1), init=1 - cycles.cycles.init)
            self._pending = self.count[-1]
        elif isinstance(cycles, int):
            if cycles < 1:
                raise ValueError(f"a delay must be one cycle or more, not {cycles}")
            # Ending at zero makes the sign bit the whole comparator.
            self.count = Signal(range(min(1 - cycles, -1), 1), init=1 - cycles)
            self._pending = self.count[-1]
        else:
            self.count = Signal(len(cycles))
            self._pending = self.count < (cycles - 1)[: len(cycles)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count, cycles = self.count, self.cycles
        first = 1 - cycles.cycles if isinstance(cycles, Adjustable) else count.init
        pending = Signal()
        m.d.comb += pending.eq(self._pending)

        with m.If(self.condition):
            m.d.sync += count.eq(count + pending)
        with m.Else():
            m.d.sync += count.eq(first)

        m.d.comb += [
            self.elapsed.eq(self.condition & ~pending),
            self.idle.eq(self.elapsed | ~self.condition & (count == first)),
        ]
        return m
