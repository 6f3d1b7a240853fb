"""The discharge side: rules D1 to D12."""

from types import SimpleNamespace

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import enum
from amaranth.lib.wiring import In, Out

from .ports import DischargeRule
from .side import Side
from .timer import Timer


class Discharge(enum.Enum, shape=3):  # type: ignore[call-arg]
    """Every code is a state. They match `State`, which makes reporting them cheap."""

    ON = 0
    OVERCURRENT = 1
    SHORT_CIRCUIT = 2
    ZERO_VOLT_CHARGE = 3
    OVERDISCHARGE = 4
    WOKEN = 5  #: Overdischarge, entered by the wake of rule D6.
    POWER_DOWN = 6
    LOCKED = 7


def one_of(state: enum.EnumView, *members: object) -> Value:
    """Whether `state` is any of `members`."""
    return state.as_value().matches(*members)


class DischargeSide(Side):
    """Decides the discharge FET, the pulls on VM and power-down.

    Members, with those of `Side`
    -------
    fet_on : In(1)
        The discharge FET is on now.
    lock : In(1)
        Go to locked, whatever else holds.
    zero_volt : Out(1)
        The condition of rule D9 holds.
    """

    def __init__(self, settings: SimpleNamespace, explain: bool) -> None:
        members = {"fet_on": In(1), "lock": In(1), "zero_volt": Out(1)}
        super().__init__(members, Discharge.LOCKED, DischargeRule.RESET, explain)  # D11
        self._settings = settings
        self.t_dl = Timer(settings.t_dl)
        self.t_iov = Timer(settings.t_iov)
        self.t_short = Timer(settings.t_short)
        self.t_release = Timer(settings.t_release)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.t_dl = t_dl = self.t_dl
        m.submodules.t_iov = t_iov = self.t_iov
        m.submodules.t_short = t_short = self.t_short
        m.submodules.t_release = t_release = self.t_release
        sense, state, go, D, Rule = self.sense, self.state, self.go, Discharge, DischargeRule

        on = state == D.ON
        asleep = state == D.POWER_DOWN
        charging = state == D.ZERO_VOLT_CHARGE
        locked = state == D.LOCKED
        charger = sense.vm_below_cha
        overloaded = sense.vm_above_iov | sense.current_above_short
        tripped = Signal()
        flat = Signal()
        watched = Signal()  # for overdischarge
        recovers = Signal()

        m.d.comb += [
            tripped.eq(one_of(state, D.OVERCURRENT, D.SHORT_CIRCUIT)),
            flat.eq(one_of(state, D.OVERDISCHARGE, D.WOKEN)),
            watched.eq(on | tripped | locked),  # D4
            self.zero_volt.eq(sense.vdd_low & charger & sense.pack_above_0cha),  # D9
            t_dl.condition.eq(sense.vdd_below_dl),  # D4
            # T2: only a FET that is on starts a current delay.
            t_iov.condition.eq(self.fet_on & sense.vm_above_iov & ~sense.vdd_above_cu),  # D1
            t_short.condition.eq(self.fet_on & overloaded),  # D2
            t_release.condition.eq(tripped & sense.vm_below_rlv),  # D3
            recovers.eq(
                flat & charger  # D7
                | (state == D.WOKEN) & sense.vdd_above_dr  # D7
                | (flat | asleep) & sense.vdd_above_dr & self._settings.self_recovery  # D8
                | charging & sense.vdd_above_dr  # D10
                | locked & ~sense.vm_above_iov  # D11
            ),
        ]

        recovery = Mux(state == D.WOKEN, Rule.WOKEN_AND_RISEN, Rule.SELF_RECOVERY)
        recovery = Mux(flat & charger, Rule.CHARGER, recovery)
        recovery = Mux(charging, Rule.ZERO_VOLT_DONE, Mux(locked, Rule.UNLOCK, recovery))

        with m.If(self.lock):  # T3
            m.d.comb += go(D.LOCKED, Rule.RESET)
        with m.Elif(self.zero_volt):  # D9
            m.d.comb += go(D.ZERO_VOLT_CHARGE, Rule.ZERO_VOLT)
        with m.Elif(watched & t_dl.elapsed):  # D4
            m.d.comb += go(D.OVERDISCHARGE, Rule.OVERDISCHARGE)
        with m.Elif(on & t_short.elapsed & sense.current_above_short):  # D2
            m.d.comb += go(D.SHORT_CIRCUIT, Rule.SHORT_CIRCUIT)
        with m.Elif(on & t_iov.elapsed):  # D1
            m.d.comb += go(D.OVERCURRENT, Rule.OVERCURRENT)
        with m.Elif(t_release.elapsed):  # D3
            m.d.comb += go(D.ON, Rule.LOAD_GONE)
        with m.Elif(recovers & ~sense.vdd_below_dl):  # D12
            m.d.comb += go(D.ON, recovery)
        with m.Elif(charging & ~charger):  # D10
            m.d.comb += go(D.OVERDISCHARGE, Rule.ZERO_VOLT_LEFT)
        with m.Elif(asleep & sense.pack_awake):  # D6
            m.d.comb += go(D.WOKEN, Rule.WAKE)
        with m.Elif(flat & sense.vm_above_pd & ~sense.pack_awake):  # D5
            m.d.comb += go(D.POWER_DOWN, Rule.POWER_DOWN)
        with m.Else():
            m.d.comb += go(state, self.rule)

        self.advance(m, (t_dl, t_iov, t_short, t_release))
        return m
