"""The discharge side: rules D1 to D12."""

from types import SimpleNamespace

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import enum
from amaranth.lib.wiring import In, Out

from .ports import DischargeRule
from .side import Side, choose


class Discharge(enum.Enum, shape=3):  # type: ignore[call-arg]
    """Every code is a state. They match `State`, which makes reporting them cheap."""

    ON = 0
    OVERCURRENT = 1
    SHORT_CIRCUIT = 2
    ZERO_VOLT_CHARGE = 3
    OVERDISCHARGE = 4
    WOKEN = 5  #: Overdischarge, entered by the wake-up of rule D6.
    POWER_DOWN = 6
    LOCKED = 7


def one_of(state: enum.EnumView, *members: object) -> Value:
    """Whether `state` is any of `members`."""
    return state.as_value().matches(*members)


class DischargeSide(Side):
    """Decides the discharge FET, the pull resistors on VM and power-down.

    Members, with those of `Side`
    -------
    fet_on : In(1)
        The discharge FET is on now.
    lock : In(1)
        Go to locked, whatever else holds.
    overcharged : In(1)
        The charge side is in overcharge.
    zero_volt : Out(1)
        The condition of rule D9 holds.
    """

    DELAYS = ("t_dl", "t_iov", "t_short", "t_release", "t_off")

    def __init__(self, settings: SimpleNamespace, explain: bool) -> None:
        members = {"fet_on": In(1), "lock": In(1), "overcharged": In(1), "zero_volt": Out(1)}
        super().__init__(members, Discharge.LOCKED, DischargeRule.RESET, settings, explain)  # D11

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sense, state, go, D, Rule = self.sense, self.state, self.go, Discharge, DischargeRule
        has = self._settings

        on = state == D.ON
        asleep = state == D.POWER_DOWN
        charging = state == D.ZERO_VOLT_CHARGE
        locked = state == D.LOCKED
        charger = sense.vm_below_cha
        overloaded = sense.vm_above_iov | sense.current_above_short
        zero_volt_charger = sense.vdd_low & charger & sense.pack_above_0cha
        vm_high = choose(has.sleep_needs_vm, sense.vm_above_pd, 1)
        tripped = Signal()
        overdischarged = Signal(name="flat")  # the released exports have a wire of this name
        watched = Signal()  # for overdischarge
        recovers = Signal()

        m.d.comb += [
            tripped.eq(one_of(state, D.OVERCURRENT, D.SHORT_CIRCUIT)),
            overdischarged.eq(one_of(state, D.OVERDISCHARGE, D.WOKEN)),
            watched.eq(on | tripped | locked),  # D4
            self.zero_volt.eq(choose(has.zero_volt_barred, 0, zero_volt_charger)),  # D9
        ]

        # T2: the current delays run only while the FET is on.
        armed = self.fet_on & choose(has.short_masked, ~self.overcharged, 1)
        t_dl = self.elapsed(m, "t_dl", sense.vdd_below_dl)  # D4
        t_iov = self.elapsed(m, "t_iov", armed & sense.vm_above_iov & ~sense.vdd_above_cu)  # D1
        t_short = self.elapsed(m, "t_short", armed & overloaded)  # D2
        t_release = self.elapsed(m, "t_release", tripped & sense.vm_below_rlv)  # D3
        rested = self.rested(m, "t_off", state != D.ON)
        may_recover = choose(has.least_off_time, rested | locked, 1)  # reset is no trip

        # A chip that sleeps by the pack's voltage alone is awake whenever the pack is.
        awake = (state == D.WOKEN) | choose(
            has.sleep_needs_vm, 0, overdischarged & sense.pack_awake
        )
        m.d.comb += recovers.eq(
            overdischarged & charger  # D7
            | awake & sense.vdd_above_dr  # D7
            | (overdischarged | asleep) & sense.vdd_above_dr & has.self_recovery  # D8
            | charging & sense.vdd_above_dr  # D10
            | locked & ~sense.vm_above_iov  # D11
        )
        recovery = Mux(awake, Rule.WOKEN_AND_RISEN, Rule.SELF_RECOVERY)
        recovery = Mux(overdischarged & charger, Rule.CHARGER, recovery)
        recovery = Mux(charging, Rule.ZERO_VOLT_DONE, Mux(locked, Rule.UNLOCK, recovery))

        with m.If(self.lock):  # T3
            m.d.comb += go(D.LOCKED, Rule.RESET)
        with m.Elif(self.zero_volt):  # D9
            m.d.comb += go(D.ZERO_VOLT_CHARGE, Rule.ZERO_VOLT)
        with m.Elif(watched & t_dl):  # D4
            m.d.comb += go(D.OVERDISCHARGE, Rule.OVERDISCHARGE)
        with m.Elif(on & t_short & sense.current_above_short):  # D2
            m.d.comb += go(D.SHORT_CIRCUIT, Rule.SHORT_CIRCUIT)
        with m.Elif(on & t_iov):  # D1
            m.d.comb += go(D.OVERCURRENT, Rule.OVERCURRENT)
        with m.Elif(t_release & rested):  # D3
            m.d.comb += go(D.ON, Rule.LOAD_GONE)
        with m.Elif(recovers & ~sense.vdd_below_dl & may_recover):  # D12
            m.d.comb += go(D.ON, recovery)
        with m.Elif(charging & ~charger):  # D10
            m.d.comb += go(D.OVERDISCHARGE, Rule.ZERO_VOLT_LEFT)
        with m.Elif(asleep & sense.pack_awake):  # D6
            m.d.comb += go(D.WOKEN, Rule.WAKE)
        with m.Elif(overdischarged & vm_high & ~sense.pack_awake):  # D5
            m.d.comb += go(D.POWER_DOWN, Rule.POWER_DOWN)
        with m.Else():
            m.d.comb += go(state, self.rule)

        self.advance(m)
        return m
