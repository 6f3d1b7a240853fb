"""The UART: eight data bits, no parity, one stop bit, no flow control."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from ..protocol import BAUD, CLOCK

_CYCLES_PER_BIT = CLOCK // BAUD
_BITS = 10


class Receiver(wiring.Component):
    """Gives each byte on the asynchronous `line` for one cycle, unless its stop bit is low."""

    def __init__(self) -> None:
        super().__init__(
            {"line": In(1, init=1), "bytes": Out(stream.Signature(8, always_ready=True))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.sync = cdc.FFSynchronizer(self.line, line, init=1)
        wait = Signal(range(_CYCLES_PER_BIT))
        left = Signal(range(_BITS + 1))

        m.d.sync += self.bytes.valid.eq(0)
        with m.If(left == 0):
            with m.If(~line):
                # The start bit is up to a cycle old, and the first sample comes a cycle from now.
                m.d.sync += [left.eq(_BITS), wait.eq(_CYCLES_PER_BIT // 2 - 2)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [left.eq(left - 1), wait.eq(_CYCLES_PER_BIT - 1)]
            with m.If((left == _BITS) & line):
                m.d.sync += left.eq(0)  # a glitch, not a start bit
            with m.Elif(left == 1):
                m.d.sync += self.bytes.valid.eq(line)
            with m.Else():
                m.d.sync += self.bytes.payload.eq(Cat(self.bytes.payload[1:], line))
        return m


class Transmitter(wiring.Component):
    """Sends `bytes` on `line`, back to back."""

    def __init__(self) -> None:
        super().__init__({"bytes": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wait = Signal(range(_CYCLES_PER_BIT))
        left = Signal(range(_BITS))
        bits = Signal(8)

        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(left != 0):
            m.d.sync += Cat(self.line, bits).eq(Cat(bits, 1))
            m.d.sync += [left.eq(left - 1), wait.eq(_CYCLES_PER_BIT - 1)]
        with m.Else():
            m.d.comb += self.bytes.ready.eq(1)
            with m.If(self.bytes.valid):
                m.d.sync += [self.line.eq(0), bits.eq(self.bytes.payload)]
                m.d.sync += [left.eq(_BITS - 1), wait.eq(_CYCLES_PER_BIT - 1)]
        return m
