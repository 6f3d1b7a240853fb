"""The registers, as a Wishbone slave."""

from collections.abc import Mapping
from itertools import pairwise

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .registers import ADDRESS_WIDTH, EVENTS, Register


class Phase(enum.Enum, shape=2):  # type: ignore[call-arg]
    """An access takes four clock cycles, so that no path is long."""

    ADDRESS = 0  #: Take the address.
    DATA = 1  #: Take the register's value, and the bytes that are written over it.
    CHECK = 2  #: Compare the new value with the limits.
    ACK = 3  #: Acknowledge, and write.


def bus_members() -> dict[str, wiring.Member]:
    """Wishbone B4 classic, with a word address, and the interrupt."""
    return {
        **{name: In(1) for name in ("wb_cyc", "wb_stb", "wb_we")},
        "wb_adr": In(ADDRESS_WIDTH),
        "wb_sel": In(4),
        "wb_dat_w": In(32),
        "wb_dat_r": Out(32),
        "wb_ack": Out(1),
        "irq": Out(1),
    }


class RegisterFile(wiring.Component):
    """The registers on the Wishbone bus.

    Members
    -------
    Those of `bus_members`.
    status_state, status_charge_en, ... : In
        One for each field of `STATUS`.
    vdd, vm, temp : In
        The last samples, if the map has them.
    in_overcharge, ... : In(1)
        One for each event. The event begins when its input rises.
    t_cu, v_cu, ... : Out
        One for each setting. It stays within its limits, whatever the bus does.
    """

    def __init__(self, registers: Mapping[str, Register]) -> None:
        self._registers = registers
        self._settings = {name: each.setting for name, each in registers.items() if each.setting}
        members = bus_members()
        members |= {f"status_{each.name}": In(each.width) for each in registers["status"].fields}
        members |= {f"in_{each.name}": In(1) for each in registers["events"].fields}
        members |= {
            name: In(each.channel.shape) for name, each in registers.items() if each.channel
        }
        for name, (reset, low, high, *_) in self._settings.items():
            members[name] = Out(Shape.cast(range(low, high + 1)), init=reset)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase = Signal(Phase)
        address = Signal(ADDRESS_WIDTH)
        request = Signal()
        write = Signal()
        m.d.comb += [
            request.eq(self.wb_cyc & self.wb_stb),
            self.wb_ack.eq(request & (phase == Phase.ACK)),
            write.eq(self.wb_ack & self.wb_we),
        ]
        # A master that gives up starts again from the address, so the limits always match it.
        with m.If(~request | (phase == Phase.ACK)):
            m.d.sync += phase.eq(Phase.ADDRESS)
        for now, following in pairwise(Phase):
            with m.Elif(phase == now):
                m.d.sync += phase.eq(following)
        with m.If(phase == Phase.ADDRESS):
            m.d.sync += address.eq(self.wb_adr)

        def at(name: str) -> Value:
            return address == self._registers[name].offset // 4

        lock = Signal()
        write_flags = Signal()  # they are all in the first byte
        m.d.comb += write_flags.eq(write & self.wb_sel[0])
        with m.If(write_flags & at("control") & self.wb_dat_w[0]):
            m.d.sync += lock.eq(1)

        status = (getattr(self, f"status_{each.name}") for each in self._registers["status"].fields)
        words = {"status": Cat(status), "control": lock}
        words |= self._events(m, *(write_flags & at(n) for n in ("cause", "events", "irq_enable")))
        current = Signal(32)
        for index, name in enumerate(self._registers):
            with (m.Elif if index else m.If)(at(name)):
                m.d.comb += current.eq(words[name] if name in words else getattr(self, name))
        with m.Else():
            m.d.comb += current.eq(0)

        value = Signal(signed(32))
        lanes = [slice(8 * lane, 8 * lane + 8) for lane in range(4)]
        merged = (Mux(self.wb_sel[n], self.wb_dat_w[b], current[b]) for n, b in enumerate(lanes))
        with m.If(phase == Phase.DATA):
            m.d.sync += [self.wb_dat_r.eq(current), value.eq(Cat(merged))]
        self._write_settings(m, value, {name: at(name) for name in self._settings}, write & ~lock)
        return m

    def _events(
        self, m: Module, write_cause: Value, write_events: Value, write_enable: Value
    ) -> dict[str, Value]:
        """The three registers about events. An event wins over a write that clears on its edge."""
        bits = {each.name: each.lsb for each in self._registers["events"].fields}
        count, present = len(EVENTS), sum(1 << bit for bit in bits.values())
        active, before, begun, events, irq_enable = (
            Signal(count, name=name)
            for name in ("active", "before", "begun", "events", "irq_enable")
        )
        cause = Signal(4)
        first = Signal(4)
        written = self.wb_dat_w[:count]
        m.d.comb += [
            active.eq(Cat(getattr(self, f"in_{n}") if n in bits else Const(0) for n in EVENTS)),
            begun.eq(active & ~before),
        ]
        for index, (name, bit) in enumerate(bits.items()):
            with (m.Elif if index else m.If)(begun[bit]):
                m.d.comb += first.eq(EVENTS[name][0])
        with m.Else():
            m.d.comb += first.eq(0)

        m.d.sync += [
            before.eq(active),
            events.eq(Mux(write_events, events & ~written, events) | begun),
            self.irq.eq((events & irq_enable).any()),
        ]
        with m.If(write_enable):
            m.d.sync += irq_enable.eq(written & present)
        with m.If(write_cause | (cause == 0)):
            m.d.sync += cause.eq(first)
        return {"cause": cause, "events": events, "irq_enable": irq_enable}

    def _write_settings(
        self, m: Module, value: Signal, addressed: Mapping[str, Value], write: Value
    ) -> None:
        """A value beyond a limit sets the limit. One pair of comparators serves every setting."""
        limits = [bound for each in self._settings.values() for bound in (each.low, each.high)]
        shape = Shape.cast(range(min(*limits, -1), max(limits) + 1))
        outside = {}
        for side in ("low", "high"):
            limit = Signal(shape, name=side)
            for index, (name, setting) in enumerate(self._settings.items()):
                with (m.Elif if index else m.If)(addressed[name]):
                    m.d.sync += limit.eq(getattr(setting, side))
            outside[side] = Signal(name=f"too_{side}")
            m.d.sync += outside[side].eq(value < limit if side == "low" else value > limit)

        for name, setting in self._settings.items():
            register = getattr(self, name)
            wanted = Mux(outside["high"], setting.high, value[: len(register)])
            with m.If(write & addressed[name]):
                m.d.sync += register.eq(Mux(outside["low"], setting.low, wanted))
