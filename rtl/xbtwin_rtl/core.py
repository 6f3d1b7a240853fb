"""The whole control logic: both sides, the thermal latch (T1) and the outputs."""

from collections.abc import Mapping
from types import SimpleNamespace

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .charge import Charge, ChargeSide
from .delays import Delays
from .discharge import Discharge, DischargeSide, one_of
from .ports import CAUSE, State, comparator_word, protector_members
from .settings import SETTINGS


class Core(wiring.Component):
    """The control logic of every part, with synchronous inputs, in the `sync` domain.

    Parameters
    ----------
    fixed : mapping
        Values for members of `SETTINGS`. Each of the others is an input of the same name.
    explain : bool
        Whether it has `cause`.

    Members
    -------
    One input for each of `COMPARATORS`.
    charge_en, discharge_en : Out(1)
        The FET gates, straight from registers. Low after an edge in reset.
    pull_up, pull_down, power_down, state : Out
        Decoded from registers, so they may glitch just after an edge.
    idle : Out(1)
        Further edges with the same inputs, and reset low, change nothing.
    cause : Out
        The bits of `CAUSE`: the last rule that moved each side.

    Nothing is guaranteed for a delay input of zero, or one that changes outside reset.
    """

    def __init__(
        self, fixed: Mapping[str, int | Value] | None = None, *, explain: bool = False
    ) -> None:
        fixed = fixed or {}
        inputs = {name: In(width) for name, width in SETTINGS.members.items() if name not in fixed}
        cause = {"cause": Out(CAUSE.size)} if explain else {}
        super().__init__({**protector_members(), "idle": Out(1), **inputs, **cause})

        settings = SimpleNamespace(**fixed, **{name: getattr(self, name) for name in inputs})
        self._explain = explain
        self._charge = ChargeSide(settings, explain)
        self._discharge = DischargeSide(settings, explain)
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

        if self._explain:
            m.d.comb += self.cause.eq(Cat(charge.rule, discharge.rule))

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


class ProtectorCore(Core):
    """The `Core` of the XySemi parts.

    Parameters
    ----------
    delays : Delays of int, or None
        In clock cycles. None makes each an input of the same name, `DELAY_WIDTH` bits wide.
    self_recovery : bool or None
        Whether overdischarge ends without a charger (D8). None makes it an input.
    """

    def __init__(
        self, delays: Delays[int] | None = None, self_recovery: bool | None = None
    ) -> None:
        given = {"self_recovery": self_recovery, **(Delays(*delays)._asdict() if delays else {})}
        super().__init__({name: value for name, value in given.items() if value is not None})
