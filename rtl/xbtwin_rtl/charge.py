"""The charge side: rules C1 to C4."""

from types import SimpleNamespace

from amaranth import Module, Mux, Signal
from amaranth.lib import enum
from amaranth.lib.wiring import In, Out

from .ports import ChargeRule
from .side import Side, choose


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
        The state register holds a code that is no state of this part.
    """

    DELAYS = ("t_cu", "t_choc", "t_off_cu", "t_off_choc")

    def __init__(self, settings: SimpleNamespace, explain: bool) -> None:
        members = {"both_on": In(1), "zero_volt": In(1), "lost": Out(1)}
        super().__init__(members, Charge.ON, ChargeRule.RESET, settings, explain)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sense, state, go, C, Rule = self.sense, self.state, self.go, Charge, ChargeRule
        has = self._settings
        overcharged = state == C.OVERCHARGE
        overcurrent = choose(has.charge_overcurrent, state == C.OVERCURRENT)

        too_much = choose(has.separate_choc, sense.vm_below_choc, sense.vm_below_cha)
        # Where 0 V charging is allowed, an empty cell takes its charge through a diode.
        not_flat = ~sense.vdd_low & choose(has.separate_choc, ~sense.vdd_below_dl, 1)
        abnormal = too_much & self.both_on & choose(has.zero_volt_barred, 1, not_flat)
        t_cu = self.elapsed(m, "t_cu", sense.vdd_above_cu)
        t_choc = self.elapsed(m, "t_choc", choose(has.charge_overcurrent, abnormal))  # C3, T2

        load_draws = Signal()
        m.d.comb += load_draws.eq(sense.vm_above_iov & ~sense.vdd_above_cu)
        fell = sense.vdd_below_cl & choose(has.charger_holds, ~sense.vm_below_hold, 1)
        relieved = overcharged & (fell | load_draws) & self.rested(m, "t_off_cu", overcharged)
        gone = ~choose(has.charger_holds, sense.vm_below_hold, too_much)
        gone &= self.rested(m, "t_off_choc", overcurrent)

        with m.If(t_cu):  # C1
            m.d.comb += go(C.OVERCHARGE, Rule.OVERCHARGE)
        with m.Elif(relieved):  # C2
            m.d.comb += go(C.ON, Mux(fell, Rule.VDD_FELL, Rule.LOADED))
        with m.Elif((state == C.ON) & t_choc):  # C3
            m.d.comb += go(C.OVERCURRENT, Rule.OVERCURRENT)
        with m.Elif(overcurrent & (gone | self.zero_volt)):  # C4
            m.d.comb += go(C.ON, Mux(gone, Rule.CHARGER_GONE, Rule.ZERO_VOLT))
        with m.Elif(self.lost):  # T3: as after reset
            m.d.comb += go(C.ON, Rule.RESET)
        with m.Else():
            m.d.comb += go(state, self.rule)

        code = state.as_value()
        m.d.comb += self.lost.eq(choose(has.charge_overcurrent, code.all(), code[1]))
        self.advance(m)
        return m
