"""One line of ASCII for each change of a protector's state or FETs."""

import re

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.ports import State

from ..protocol import CLOCK
from .status import ATTACHED, STATUS

#: Of the time in milliseconds. In the text, the characters under this number stand for them.
_DIGITS = 6
_EVENT = data.StructLayout(
    {"time": 4 * _DIGITS, "status": STATUS, "real": 1, "attached": ATTACHED, "late": 1}
)
_QUEUE = 256
#: The text fills a block RAM exactly: Yosys 0.71 corrupts the contents of one that is partly used.
_LETTER, _ROM_DEPTH = data.StructLayout({"code": 7, "last": 1}), 512


def _phrases(name: str, event: data.View) -> list[tuple[str, Value]]:
    """The pieces of a line, in order, each with the condition on which it is sent."""
    status, attached, demo = event.status, event.attached, ~event.real
    return [
        (f"\5\4\3.\2\1\0 s  {re.sub(r'[^ -~]', '?', name)[:24]}  ", Const(1)),
        *((f"{key.lower():20}", status.state == state) for key, state in State.__members__.items()),
        ("charge on   ", status.charge_en),
        ("charge off  ", ~status.charge_en),
        ("discharge on   ", status.discharge_en),
        ("discharge off  ", ~status.discharge_en),
        ("pins", event.real),
        ("demo", demo),
        *((f" +{name}", demo & attached[name]) for name in ATTACHED.members),
        (" (events lost)", event.late),
        ("\r\n", Const(1)),
    ]


class Reporter(wiring.Component):
    """Queues the changes of `status`, and writes them on `text` under the part's `name`.

    `real` says that `status` is of the protector on the pins and not of the demo. If changes come
    faster than lines for long enough to fill the queue, the first line after the gap says so.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        super().__init__(
            {
                "status": In(STATUS),
                "real": In(1),
                "attached": In(ATTACHED),
                "text": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=_EVENT.size, depth=_QUEUE)

        watched = Cat(self.status, self.real)
        previous = Signal.like(watched, init=STATUS.const({"state": State.UNPOWERED}).as_bits())
        late, now = Signal(), Signal(_EVENT)
        m.d.comb += [
            now.time.eq(_milliseconds(m)),
            now.status.eq(self.status),
            now.real.eq(self.real),
            now.attached.eq(self.attached),
            now.late.eq(late),
            queue.w_data.eq(now),
            queue.w_en.eq((watched != previous) | late),
        ]
        m.d.sync += [previous.eq(watched), late.eq(queue.w_en & ~queue.w_rdy)]

        # Every line walks through all the phrases, and skips the characters that do not apply.
        event = _EVENT(queue.r_data)
        texts, conditions = zip(*_phrases(self._name, event), strict=True)
        script = [
            {"code": ord(character), "last": n == len(text)}
            for text in texts
            for n, character in enumerate(text, 1)
        ]
        m.submodules.script = rom = memory.Memory(shape=_LETTER, depth=_ROM_DEPTH, init=script)
        read = rom.read_port()
        letter, fetched, phrase = read.data, Signal(), Signal(range(len(texts)))
        digit = ord("0") | event.time.word_select(letter.code[:3], 4)
        m.d.comb += self.text.payload.eq(Mux(letter.code < _DIGITS, digit, letter.code))

        m.d.sync += fetched.eq(queue.r_rdy)
        with m.If(fetched):
            m.d.comb += self.text.valid.eq(Cat(conditions).bit_select(phrase, 1))
            with m.If(self.text.ready | ~self.text.valid):
                m.d.sync += [fetched.eq(0), read.addr.eq(read.addr + 1)]
                m.d.sync += phrase.eq(phrase + letter.last)
                with m.If(read.addr == len(script) - 1):
                    m.d.comb += queue.r_en.eq(1)
                    m.d.sync += [read.addr.eq(0), phrase.eq(0)]
        return m


def _milliseconds(m: Module) -> Value:
    """The time since power-up, in decimal digits."""
    digits = [Signal(range(10), name=f"digit{n}") for n in range(_DIGITS)]
    counters = [(Signal(range(CLOCK // 1000), name="cycles"), CLOCK // 1000)]
    carry = Const(1)
    for counter, period in counters + [(digit, 10) for digit in digits]:
        wraps = counter == period - 1
        with m.If(carry):
            m.d.sync += counter.eq(Mux(wraps, 0, counter + 1))
        carry = carry & wraps
    return Cat(digits)
