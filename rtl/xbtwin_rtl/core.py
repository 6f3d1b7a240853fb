"""The control logic: both sides, the thermal latch (T1), charge inhibit (C5) and the outputs."""

from collections.abc import Mapping
from types import SimpleNamespace

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .charge import Charge, ChargeSide
from .delays import Delays
from .discharge import Discharge, DischargeSide, one_of
from .options import XYSEMI_OPTIONS, is_used
from .ports import CAUSE, State, comparators_of, protector_members
from .settings import SETTINGS
from .side import choose


class Core(wiring.Component):
    """The control logic of every part, with synchronous inputs, in the `sync` domain.

    Parameters
    ----------
    fixed : mapping
        Values for members of `SETTINGS`. Each of the others is an input of the same name, unless
        it is a delay that the fixed options do not use.
    explain : bool
        Whether it has `cause`.

    Members
    -------
    One input for each name in the attribute `comparators`: those that the options use.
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
        used = [name for name in SETTINGS.members if is_used(name, fixed)]
        inputs = {name: In(SETTINGS.members[name]) for name in used if name not in fixed}
        cause = {"cause": Out(CAUSE.size)} if explain else {}
        self.comparators = comparators_of(fixed)
        super().__init__({**protector_members(self.comparators), "idle": Out(1), **inputs, **cause})

        self._settings = settings = SimpleNamespace(
            **{name: fixed[name] if name in fixed else getattr(self, name) for name in used}
        )
        self._explain = explain
        self._charge = ChargeSide(settings, explain)
        self._discharge = DischargeSide(settings, explain)
        self._hot = Signal(name="hot") if "temp_above_trip" in self.comparators else Const(0, 1)
        self._running = Signal(name="running")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.charge = charge = self._charge
        m.submodules.discharge = discharge = self._discharge
        has, hot, running, D = self._settings, self._hot, self._running, Discharge

        for side in (charge, discharge):
            m.d.comb += [getattr(side.sense, n).eq(getattr(self, n)) for n in self.comparators]
        m.d.comb += [
            charge.both_on.eq(self.charge_en & self.discharge_en),
            charge.zero_volt.eq(discharge.zero_volt),
            discharge.fet_on.eq(self.discharge_en),
            discharge.overcharged.eq(charge.state == Charge.OVERCHARGE),
            discharge.lock.eq(charge.lost),
        ]

        registers: list[tuple[Value, object]] = [(running, 1)]
        cool = Const(1)
        if isinstance(hot, Signal):
            next_hot = Signal()
            heat = self.temp_above_trip | hot & ~self.temp_below_release
            m.d.comb += next_hot.eq(choose(has.thermal_trip, heat))  # T1
            registers.append((hot, next_hot))
            cool = ~next_hot
        # C5: in overdischarge, power-down and locked, a dead cell is not charged.
        dead = self.pull_up & charge.sense.vdd_below_0inh
        allowed = choose(has.zero_volt_barred, ~dead, 1)
        registers += [
            (self.charge_en, (charge.next_state == Charge.ON) & cool & allowed),
            (self.discharge_en, (discharge.next_state == D.ON) & cool),
        ]
        if self._explain:
            barred = Signal()
            registers.append((barred, ~allowed))
            m.d.comb += self.cause.eq(Cat(charge.rule, discharge.rule, barred))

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
        with m.Elif(choose(has.charge_overcurrent, charge.state == Charge.OVERCURRENT)):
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
        given: dict[str, int | None] = {**XYSEMI_OPTIONS, "self_recovery": self_recovery}
        given |= Delays(*delays)._asdict() if delays else {}
        super().__init__({name: value for name, value in given.items() if value is not None})
