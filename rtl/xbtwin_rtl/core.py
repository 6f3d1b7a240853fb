"""The whole control logic: both sides, the thermal latch (T1) and the outputs."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .charge import Charge, ChargeSide
from .delays import DELAY_WIDTH, Delays
from .discharge import Discharge, DischargeSide, one_of
from .ports import State, comparator_word, protector_members


class ProtectorCore(wiring.Component):
    """The control logic of every part, with synchronous inputs, in the `sync` domain.

    Parameters
    ----------
    delays : Delays of int, or None
        In clock cycles. None makes each an input of the same name, `DELAY_WIDTH` bits wide.
    self_recovery : bool or None
        Whether overdischarge ends without a charger (D8). None makes it an input.

    Members
    -------
    One input for each of `COMPARATORS`.
    charge_en, discharge_en : Out(1)
        The FET gates, straight from registers. Low after an edge in reset.
    pull_up, pull_down, power_down, state : Out
        Decoded from registers, so they may glitch just after an edge.
    idle : Out(1)
        Further edges with the same inputs, and reset low, change nothing.

    Nothing is guaranteed for a delay input of zero, or one that changes outside reset.
    """

    def __init__(
        self, delays: Delays[int] | None = None, self_recovery: bool | None = None
    ) -> None:
        members = {**protector_members(), "idle": Out(1)}
        if delays is None:
            members |= {name: In(DELAY_WIDTH) for name in Delays._fields}
        if self_recovery is None:
            members["self_recovery"] = In(1)
        super().__init__(members)

        cycles = Delays(*(delays or (getattr(self, name) for name in Delays._fields)))
        self._charge = ChargeSide(cycles)
        self._discharge = DischargeSide(
            cycles, self.self_recovery if self_recovery is None else self_recovery
        )
        self._hot = Signal(name="hot")
        self._running = Signal(name="running")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.charge = charge = self._charge
        m.submodules.discharge = discharge = self._discharge
        hot, running, D = self._hot, self._running, Discharge

        m.d.comb += [
            comparator_word(charge.sense).eq(comparator_word(self)),
            comparator_word(discharge.sense).eq(comparator_word(self)),
            charge.both_on.eq(self.charge_en & self.discharge_en),
            charge.zero_volt.eq(discharge.zero_volt),
            discharge.fet_on.eq(self.discharge_en),
            discharge.lock.eq(charge.lost),
        ]

        next_hot = Signal()
        m.d.comb += next_hot.eq(self.temp_above_trip | hot & ~self.temp_below_release)  # T1
        registers = (
            (running, 1),
            (hot, next_hot),
            (self.charge_en, (charge.next_state == Charge.ON) & ~next_hot),
            (self.discharge_en, (discharge.next_state == D.ON) & ~next_hot),
        )
        idle = charge.idle & discharge.idle
        for register, next_value in registers:
            m.d.sync += register.eq(next_value)
            idle &= register == next_value

        m.d.comb += [
            self.idle.eq(idle),
            self.pull_up.eq(
                one_of(discharge.state, D.OVERDISCHARGE, D.WOKEN, D.POWER_DOWN, D.LOCKED)
            ),
            self.pull_down.eq(one_of(discharge.state, D.OVERCURRENT, D.SHORT_CIRCUIT)),
            self.power_down.eq(discharge.state == D.POWER_DOWN),
        ]

        report = self.state.eq
        with m.If(~running):
            m.d.comb += report(State.UNPOWERED)
        with m.Elif(hot):
            m.d.comb += report(State.OVER_TEMPERATURE)
        with m.Elif(discharge.state == D.WOKEN):
            m.d.comb += report(State.OVERDISCHARGE)
        with m.Elif(discharge.state != D.ON):
            m.d.comb += report(discharge.state.as_value())
        with m.Elif(charge.state == Charge.OVERCHARGE):
            m.d.comb += report(State.OVERCHARGE)
        with m.Elif(charge.state == Charge.OVERCURRENT):
            m.d.comb += report(State.CHARGE_OVERCURRENT)
        with m.Else():
            m.d.comb += report(State.NORMAL)
        return m
