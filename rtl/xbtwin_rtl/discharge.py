"""The discharge side: rules D1 to D12."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .delays import Delays
from .ports import ComparatorSignature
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


class DischargeSide(wiring.Component):
    """Decides the discharge FET, the pulls on VM and power-down.

    Members
    -------
    sense : In(ComparatorSignature)
    fet_on : In(1)
        The discharge FET is on now.
    lock : In(1)
        Go to locked, whatever else holds.
    zero_volt : Out(1)
        The condition of rule D9 holds.
    state, next_state : Out(Discharge)
        Now, and after the next edge.
    idle : Out(1)
        The next edge changes no register.
    """

    def __init__(self, delays: Delays[int | Value], self_recovery: bool | Value) -> None:
        super().__init__(
            {
                "sense": In(ComparatorSignature),
                "fet_on": In(1),
                "lock": In(1),
                "zero_volt": Out(1),
                "state": Out(Discharge, init=Discharge.LOCKED),  # D11
                "next_state": Out(Discharge),
                "idle": Out(1),
            }
        )
        self._self_recovery = self_recovery
        self.t_dl = Timer(delays.t_dl)
        self.t_iov = Timer(delays.t_iov)
        self.t_short = Timer(delays.t_short)
        self.t_release = Timer(delays.t_release)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.t_dl = t_dl = self.t_dl
        m.submodules.t_iov = t_iov = self.t_iov
        m.submodules.t_short = t_short = self.t_short
        m.submodules.t_release = t_release = self.t_release
        sense, state, D = self.sense, self.state, Discharge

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
                | (flat | asleep) & sense.vdd_above_dr & self._self_recovery  # D8
                | charging & sense.vdd_above_dr  # D10
                | locked & ~sense.vm_above_iov  # D11
            ),
        ]

        go = self.next_state.eq
        with m.If(self.lock):  # T3
            m.d.comb += go(D.LOCKED)
        with m.Elif(self.zero_volt):  # D9
            m.d.comb += go(D.ZERO_VOLT_CHARGE)
        with m.Elif(watched & t_dl.elapsed):  # D4
            m.d.comb += go(D.OVERDISCHARGE)
        with m.Elif(on & t_short.elapsed & sense.current_above_short):  # D2
            m.d.comb += go(D.SHORT_CIRCUIT)
        with m.Elif(on & t_iov.elapsed):  # D1
            m.d.comb += go(D.OVERCURRENT)
        with m.Elif(t_release.elapsed):  # D3
            m.d.comb += go(D.ON)
        with m.Elif(recovers & ~sense.vdd_below_dl):  # D12
            m.d.comb += go(D.ON)
        with m.Elif(charging & ~charger):  # D10
            m.d.comb += go(D.OVERDISCHARGE)
        with m.Elif(asleep & sense.pack_awake):  # D6
            m.d.comb += go(D.WOKEN)
        with m.Elif(flat & sense.vm_above_pd & ~sense.pack_awake):  # D5
            m.d.comb += go(D.POWER_DOWN)
        with m.Else():
            m.d.comb += go(state)

        m.d.sync += state.eq(self.next_state)
        timers_idle = Cat(timer.idle for timer in (t_dl, t_iov, t_short, t_release)).all()
        m.d.comb += self.idle.eq((self.next_state == state) & timers_idle)
        return m
