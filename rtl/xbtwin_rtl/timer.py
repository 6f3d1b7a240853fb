"""The delay counter behind every timed rule."""

from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Timer(wiring.Component):
    """Finds the Nth consecutive clock edge that sees a condition.

    Parameters
    ----------
    cycles : int or Value
        N, one or more. A value must hold still while `condition` is high.

    Members
    -------
    condition : In(1)
        Any edge that sees it low restarts the delay.
    elapsed : Out(1)
        High ahead of the Nth edge, and from then on while `condition` lasts.
    idle : Out(1)
        The next edge changes no register.

    From any register contents, a held condition still elapses within N edges. It may be sooner.
    """

    def __init__(self, cycles: int | Value) -> None:
        # `ripe` is set by edge N − 1, ahead of which the count stands at N − 2.
        if isinstance(cycles, int):
            if cycles < 1:
                raise ValueError(f"a delay must be one cycle or more, not {cycles}")
            self._last = Const(max(cycles - 2, 0))
        else:
            self._last = (cycles - 2)[: len(cycles)]
        self._instant = cycles == 1
        super().__init__({"condition": In(1), "elapsed": Out(1), "idle": Out(1)})
        self.count = Signal(len(self._last))
        self.ripe = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ripe = self.ripe | self._instant
        # Counting up, `last` is the first number to have all its ones, so its zeros go untested.
        at_last = (self.count | ~self._last).all()

        with m.If(self.condition & ~ripe):
            m.d.sync += self.count.eq(self.count + 1)
        with m.Else():
            m.d.sync += self.count.eq(0)
        m.d.sync += self.ripe.eq(self.condition & (ripe | at_last))

        m.d.comb += [
            self.elapsed.eq(self.condition & ripe),
            self.idle.eq((self.ripe == self.condition) & (self.count == 0)),
        ]
        return m
