"""The charge side: rules C1 to C4."""

from types import SimpleNamespace

from amaranth import Module, Mux, Signal
from amaranth.lib import enum
from amaranth.lib.wiring import In, Out

from .ports import ChargeRule
from .side import Side
from .timer import Timer


class Charge(enum.Enum, shape=2):  # type: ignore[call-arg]
    ON = 0
    OVERCHARGE = 1
    OVERCURRENT = 2


class ChargeSide(Side):
    """Decides the charge FET.

    Members, with those of `Side`
    -------
    both_on : In(1)
        Both FETs are on now.
    zero_volt : In(1)
        The condition of rule D9 holds.
    lost : Out(1)
        The state register holds the one code that is no state.
    """

    def __init__(self, settings: SimpleNamespace, explain: bool) -> None:
        members = {"both_on": In(1), "zero_volt": In(1), "lost": Out(1)}
        super().__init__(members, Charge.ON, ChargeRule.RESET, explain)
        self.t_cu = Timer(settings.t_cu)
        self.t_choc = Timer(settings.t_choc)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.t_cu = t_cu = self.t_cu
        m.submodules.t_choc = t_choc = self.t_choc
        sense, state, go, C, Rule = self.sense, self.state, self.go, Charge, ChargeRule

        m.d.comb += [
            t_cu.condition.eq(sense.vdd_above_cu),
            t_choc.condition.eq(sense.vm_below_cha & self.both_on & ~sense.vdd_low),  # C3, T2
        ]
        load_draws = Signal()
        m.d.comb += load_draws.eq(sense.vm_above_iov & ~sense.vdd_above_cu)

        with m.If(t_cu.elapsed):  # C1
            m.d.comb += go(C.OVERCHARGE, Rule.OVERCHARGE)
        with m.Elif((state == C.OVERCHARGE) & (sense.vdd_below_cl | load_draws)):  # C2
            m.d.comb += go(C.ON, Mux(sense.vdd_below_cl, Rule.VDD_FELL, Rule.LOADED))
        with m.Elif((state == C.ON) & t_choc.elapsed):  # C3
            m.d.comb += go(C.OVERCURRENT, Rule.OVERCURRENT)
        with m.Elif((state == C.OVERCURRENT) & (~sense.vm_below_cha | self.zero_volt)):  # C4
            m.d.comb += go(C.ON, Mux(sense.vm_below_cha, Rule.ZERO_VOLT, Rule.CHARGER_GONE))
        with m.Elif(self.lost):  # T3: as after reset
            m.d.comb += go(C.ON, Rule.RESET)
        with m.Else():
            m.d.comb += go(state, self.rule)

        m.d.comb += self.lost.eq(state.as_value().all())
        self.advance(m, (t_cu, t_choc))
        return m
