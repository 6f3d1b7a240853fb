"""The charge side: rules C1 to C4."""

from amaranth import Module, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .delays import Delays
from .ports import ComparatorSignature
from .timer import Timer


class Charge(enum.Enum, shape=2):  # type: ignore[call-arg]
    ON = 0
    OVERCHARGE = 1
    OVERCURRENT = 2


class ChargeSide(wiring.Component):
    """Decides the charge FET.

    Members
    -------
    sense : In(ComparatorSignature)
    both_on : In(1)
        Both FETs are on now.
    zero_volt : In(1)
        The condition of rule D9 holds.
    state, next_state : Out(Charge)
        Now, and after the next edge.
    lost : Out(1)
        The state register holds the one code that is no state.
    idle : Out(1)
        The next edge changes no register.
    """

    def __init__(self, delays: Delays[int | Value]) -> None:
        super().__init__(
            {
                "sense": In(ComparatorSignature),
                "both_on": In(1),
                "zero_volt": In(1),
                "state": Out(Charge),
                "next_state": Out(Charge),
                "lost": Out(1),
                "idle": Out(1),
            }
        )
        self.t_cu = Timer(delays.t_cu)
        self.t_choc = Timer(delays.t_choc)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.t_cu = t_cu = self.t_cu
        m.submodules.t_choc = t_choc = self.t_choc
        sense, state = self.sense, self.state

        m.d.comb += [
            t_cu.condition.eq(sense.vdd_above_cu),
            t_choc.condition.eq(sense.vm_below_cha & self.both_on & ~sense.vdd_low),  # C3, T2
        ]
        load_draws = Signal()
        m.d.comb += load_draws.eq(sense.vm_above_iov & ~sense.vdd_above_cu)

        go = self.next_state.eq
        with m.If(t_cu.elapsed):  # C1
            m.d.comb += go(Charge.OVERCHARGE)
        with m.Elif((state == Charge.OVERCHARGE) & (sense.vdd_below_cl | load_draws)):  # C2
            m.d.comb += go(Charge.ON)
        with m.Elif((state == Charge.ON) & t_choc.elapsed):  # C3
            m.d.comb += go(Charge.OVERCURRENT)
        with m.Elif((state == Charge.OVERCURRENT) & (~sense.vm_below_cha | self.zero_volt)):  # C4
            m.d.comb += go(Charge.ON)
        with m.Elif(self.lost):  # T3: as after reset
            m.d.comb += go(Charge.ON)
        with m.Else():
            m.d.comb += go(state)

        m.d.sync += state.eq(self.next_state)
        m.d.comb += [
            self.lost.eq(state.as_value().all()),
            self.idle.eq((self.next_state == state) & t_cu.idle & t_choc.idle),
        ]
        return m
