"""The IP core: one part's control logic at one clock, with what a design needs around it."""

from typing import Any, Literal

from amaranth import (
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    EnableInserter,
    Module,
    ResetInserter,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from .catalogue import get_part
from .charge import Charge
from .core import Core
from .delays import Delays
from .discharge import Discharge, one_of
from .errors import InputError
from .options import options_of
from .part import Part
from .ports import CONTROLS, State
from .soc.adc import AdcFrontEnd, sample_members, shifted
from .soc.options import Adc, Wishbone
from .soc.plan import Plan
from .soc.timing import LATENCY, watchdog_cycles
from .soc.watchdog import Watchdog
from .soc.wishbone import RegisterFile, bus_members
from .timer import Adjustable

_OUTPUTS = (*CONTROLS, "state")


class Protector(wiring.Component):
    """A part's protection logic, in the `sync` domain. This is what `xbtwin export` writes.

    With no option, it is `ProtectorCore` seen `LATENCY` edges late, except that reset takes hold at
    once. The options combine. `InputError` says why, if they cannot meet the part's limits.

    Parameters
    ----------
    part : Part or str
        A part, or its name in the catalogue.
    clock : float
        The frequency of `sync`, in hertz. Nothing checks it against the platform's clock.
    tick : float or None
        The rate of the input `tick`, in hertz. The core then moves only on edges that see `tick`.
    reset : "sync" or "async"
        With "async", the reset of `sync` turns both FETs off with no clock. It may end at any time.
    inputs : Adc or None
        An ADC whose samples replace the comparators.
    bus : Wishbone or None
        Registers for software.

    Attributes
    ----------
    delays : Delays of int
        In cycles or ticks, without the latency. With a bus, these are the values after reset.

    Members
    -------
    One input for each of the part's comparators. They may be asynchronous.
    charge_en, discharge_en : Out(1)
        The FET gates, straight from registers. Low from the first edge in reset until the inputs
        hold real levels.
    pull_up, pull_down, power_down, state : Out
        Decoded from registers, so they may glitch just after an edge.
    tick : In(1)
        With `tick`. High for one cycle at that rate.
    sample_valid, sample_vdd, sample_vm, sample_temp : In; samples_lost : Out(1)
        With `inputs`, in place of the comparators. They are synchronous.
    wb_cyc, wb_stb, wb_we, wb_adr, wb_sel, wb_dat_w : In; wb_dat_r, wb_ack, irq : Out
        With `bus`.

    Pins that change together may be seen one edge apart. Nothing protects while the clock or the
    tick stops.
    """

    def __init__(
        self,
        part: Part | str,
        clock: float,
        *,
        tick: float | None = None,
        reset: Literal["sync", "async"] = "sync",
        inputs: Adc | None = None,
        bus: Wishbone | None = None,
    ) -> None:
        if reset not in ("sync", "async"):
            raise InputError(f"reset: {reset!r} is not a kind of reset. Give 'sync' or 'async'.")
        for name, given, kind in (("inputs", inputs, Adc), ("bus", bus, Wishbone)):
            if not isinstance(given, kind | None):
                raise InputError(f"{name}: {given!r} will not do. Give {kind.__name__}(), or None.")
        self.part = get_part(part) if isinstance(part, str) else part
        self.clock, self.async_reset = clock, reset == "async"
        self.plan = plan = Plan(self.part, clock, tick, inputs, bus)
        self.settings = {**plan.delays, **options_of(self.part.values())}
        self.delays = Delays(*(plan.delays.get(name, 0) for name in Delays._fields))
        self.self_recovery = bool(self.settings["self_recovery"])
        self.comparators = plan.pins

        members = {} if tick is None else {"tick": In(1)}
        members |= sample_members(plan.samples) if inputs else {}
        members |= {name: In(1) for name in plan.pins}
        members |= {name: Out(1) for name in CONTROLS}
        members["state"] = Out(State, init=State.UNPOWERED)
        members |= {"samples_lost": Out(1)} if inputs else {}
        members |= bus_members() if plan.registers else {}
        super().__init__(members)

    @property
    def has_options(self) -> bool:
        """Whether it has a tick, an asynchronous reset, an ADC or a bus."""
        return self.async_reset or self.plan != Plan(self.part, self.clock)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self.plan
        bus = RegisterFile(plan.registers) if plan.bus else None
        written = {name: getattr(bus, name) for name in plan.settings}
        delays = {
            n: Adjustable(written[n], plan.settings[n].high) for n in plan.delays & written.keys()
        }
        core = Core(self.settings | delays)

        # The synchronisers have no reset, as no made-up level is safe in every circuit. The core
        # stays in reset until they hold real ones.
        filled = Signal(LATENCY)
        m.d[self._reset_domains(m, filled)] += filled.eq(shifted(filled, Const(1)))
        ready = None if self.async_reset else filled[-1]
        parts: dict[str, Any] = {}
        if plan.adc:
            parts = self._sampled(m, core, written)
            ready = parts["adc"].ready
        else:
            m.d.comb += [getattr(self, name).eq(getattr(core, name)) for name in _OUTPUTS]
        if bus:
            self._connect_bus(m, bus, core, parts.get("adc"))
            parts["bus"] = bus

        # Reset is outside the enable, so that it does not wait for a tick.
        stepped = core if plan.tick is None else EnableInserter(self.tick)(core)
        parts = {"core": stepped if ready is None else ResetInserter(~ready)(stepped), **parts}
        for name, each in parts.items():
            m.submodules[name] = DomainRenamer("held")(each) if self.async_reset else each
        for name in plan.pins:
            pin, sampled = getattr(self, name), getattr(core, name)
            m.submodules[name] = cdc.FFSynchronizer(pin, sampled, stages=LATENCY)
        return m

    def _reset_domains(self, m: Module, filled: Signal) -> str:
        """The domain of `filled`. The reset of `held` starts at once, and ends after an edge."""
        if not self.async_reset:
            return "sync"
        m.domains.raw = raw = ClockDomain(async_reset=True, local=True)
        m.domains.held = held = ClockDomain(async_reset=True, local=True)
        m.d.comb += [
            raw.clk.eq(ClockSignal()),
            held.clk.eq(ClockSignal()),
            raw.rst.eq(ResetSignal()),
            held.rst.eq(~filled[-1]),
        ]
        return "raw"

    def _sampled(self, m: Module, core: Core, written: dict[str, Value]) -> dict[str, Any]:
        """The ADC's comparators ahead of the core, and the watchdog behind it."""
        plan = self.plan
        assert plan.adc
        levels = {
            name: written[each.parameter]
            for name, each in plan.thresholds.items()
            if each.parameter in written
        }
        adc = AdcFrontEnd(plan.adc, plan.thresholds, levels, self.part.values().get("v_diode", 0))
        watchdog = Watchdog(watchdog_cycles(self.clock, plan.adc))
        m.d.comb += [
            *(getattr(adc, name).eq(getattr(self, name)) for name in sample_members(plan.samples)),
            *(getattr(core, name).eq(getattr(adc, name)) for name in plan.thresholds),
            *(getattr(watchdog, f"wanted_{name}").eq(getattr(core, name)) for name in _OUTPUTS),
            *(getattr(self, n).eq(getattr(watchdog, n)) for n in (*_OUTPUTS, "samples_lost")),
            adc.charge_en.eq(self.charge_en),
            watchdog.sample_valid.eq(self.sample_valid),
        ]
        return {"adc": adc, "watchdog": watchdog}

    def _connect_bus(
        self, m: Module, bus: RegisterFile, core: Core, adc: AdcFrontEnd | None
    ) -> None:
        for name, member in bus_members().items():
            sink, source = (bus, self) if member.flow == In else (self, bus)
            m.d.comb += getattr(sink, name).eq(getattr(source, name))
        registers = self.plan.registers
        for field in registers["status"].fields:
            m.d.comb += getattr(bus, f"status_{field.name}").eq(getattr(self, field.name))
        for name, register in registers.items():
            if register.channel:
                m.d.comb += getattr(bus, name).eq(getattr(adc, name))

        # From the two sides, since `state` hides one protection behind another.
        charge, discharge, D = core._charge.state, core._discharge.state, Discharge
        low_cell = (D.OVERDISCHARGE, D.WOKEN, D.POWER_DOWN, D.ZERO_VOLT_CHARGE)
        active = {
            "over_temperature": core._hot,
            "short_circuit": discharge == D.SHORT_CIRCUIT,
            "overcurrent": discharge == D.OVERCURRENT,
            "overdischarge": one_of(discharge, *low_cell),
            "overcharge": charge == Charge.OVERCHARGE,
            "charge_overcurrent": charge == Charge.OVERCURRENT,
        }
        if adc:  # an ADC that software has yet to start is no event
            active["samples_lost"] = self.samples_lost & adc.ready
        for field in registers["events"].fields:
            m.d.comb += getattr(bus, f"in_{field.name}").eq(active[field.name])
