"""Bytes to requests and replies to bytes, in the format of `protocol`."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..protocol import CRC, CRC_SYMBOLS, FIRST, LATER, REPLY, REQUEST, SYMBOL_BITS, payload_symbols


class Deframer(wiring.Component):
    """Offers each intact request until it is taken, or until another frame starts."""

    def __init__(self) -> None:
        super().__init__(
            {
                "bytes": In(stream.Signature(8, always_ready=True)),
                "requests": Out(stream.Signature(REQUEST)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC.create()
        length = payload_symbols(REQUEST)
        whole = length + CRC_SYMBOLS
        count = Signal(range(whole + 1))  # zero between frames
        bits = Signal(length * SYMBOL_BITS)

        symbol, mark = self.bytes.payload[:SYMBOL_BITS], self.bytes.payload[SYMBOL_BITS:]
        first = self.bytes.valid & (mark == FIRST)
        later = self.bytes.valid & (mark == LATER) & (count != 0) & (count != whole)
        m.d.comb += [
            crc.start.eq(first),
            crc.valid.eq(first | later),
            crc.data.eq(symbol),
            self.requests.valid.eq((count == whole) & crc.match_detected),
            self.requests.payload.eq(bits),
        ]
        with m.If(first | later & (count < length)):
            m.d.sync += bits.eq(Cat(bits[SYMBOL_BITS:], symbol))
        with m.If(first):
            m.d.sync += count.eq(1)
        with m.Elif(later):
            m.d.sync += count.eq(count + 1)
        with m.Elif(self.requests.valid & self.requests.ready):
            m.d.sync += count.eq(0)
        return m


class Framer(wiring.Component):
    """Sends each reply. It takes the reply with the frame's last byte, so it needs no copy."""

    def __init__(self) -> None:
        super().__init__(
            {"replies": In(stream.Signature(REPLY)), "bytes": Out(stream.Signature(8))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC.create()
        length = payload_symbols(REPLY)
        count = Signal(range(length + CRC_SYMBOLS))

        bits = Signal(length * SYMBOL_BITS)
        check = (crc.crc.word_select(n, SYMBOL_BITS) for n in reversed(range(CRC_SYMBOLS)))
        symbol = Cat(bits, *check).word_select(count, SYMBOL_BITS)
        sent = self.bytes.valid & self.bytes.ready
        m.d.comb += [
            bits.eq(self.replies.payload),
            self.bytes.valid.eq(self.replies.valid),
            self.bytes.payload.eq(Cat(symbol, Mux(count == 0, Const(FIRST), Const(LATER)))),
            crc.start.eq(count == 0),
            crc.valid.eq(sent & (count < length)),
            crc.data.eq(symbol),
            self.replies.ready.eq(sent & (count == length + CRC_SYMBOLS - 1)),
        ]
        with m.If(sent):
            m.d.sync += count.eq(Mux(self.replies.ready, 0, count + 1))
        return m
