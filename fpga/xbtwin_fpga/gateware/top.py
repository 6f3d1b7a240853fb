"""The whole prototype. Each of its three modes has a core of its own, and all three always run."""

from amaranth import Cat, Elaboratable, EnableInserter, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc, io, wiring

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.part import Part
from xbtwin_rtl.ports import COMPARATORS

from ..protocol import CLOCK
from .demo import Demo
from .framing import Deframer, Framer
from .front_end import FrontEnd
from .pins import RGB_PINS, rgb_driver
from .reporter import Reporter
from .status import LEDS, STATUS, status_of
from .stepper import Stepper, gateware_version
from .uart import Receiver, Transmitter

#: The buttons for the fields of `ATTACHED`. Button 0 is on the main board.
_BUTTONS = (1, 2, 3, 0)
#: The LEDs show the host's core for this many cycles after a request.
_HOST_LINGERS = CLOCK


def _pin(m: Module, port: io.PortLike) -> Value:
    """The signal behind an input or output pin."""
    buffer = io.Buffer(port.direction, port)
    m.submodules += buffer
    return buffer.i if port.direction is io.Direction.Input else buffer.o


class Prototype(Elaboratable):
    """The top level, for `pins.make_platform()`. The demo and the pins behave as `part`.

    `identity` is the board's answer to `Command.IDENTIFY`.
    """

    def __init__(self, part: Part, identity: int) -> None:
        self._front_end = FrontEnd(part)
        self._demo = Demo(part)
        self._stepper = Stepper(gateware_version(), identity)
        self._reporter = Reporter(part.name)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.stepper = self._stepper
        m.submodules.reporter = reporter = self._reporter
        plugged = self._front_end.plugged
        self._wire_front_end(m, platform)
        self._wire_demo(m, platform)
        self._wire_uart(m, platform)
        m.d.comb += [
            reporter.real.eq(plugged),
            reporter.status.eq(Mux(plugged, status_of(self._front_end), self._demo.status)),
            reporter.attached.eq(self._demo.attached),
        ]

        hosted = Signal(range(_HOST_LINGERS + 1))
        with m.If(self._stepper.requests.valid):
            m.d.sync += hosted.eq(_HOST_LINGERS)
        with m.Elif(hosted != 0):
            m.d.sync += hosted.eq(hosted - 1)
        shown = Mux((hosted != 0) & ~plugged, self._stepper.status, reporter.status)
        self._wire_leds(m, platform, STATUS(shown))
        return m

    def _wire_front_end(self, m: Module, platform: Platform) -> None:
        m.submodules.front_end = front_end = self._front_end
        for name in COMPARATORS:
            m.d.comb += getattr(front_end, name).eq(_pin(m, platform.request(name, dir="-")))
        for name in ("charge_en", "discharge_en"):
            m.d.comb += _pin(m, platform.request(name, dir="-")).eq(getattr(front_end, name))
        levels = {name: getattr(front_end, name) for name in RGB_PINS}
        m.submodules.rgb = rgb_driver(platform, front_end.plugged, levels)

    def _wire_demo(self, m: Module, platform: Platform) -> None:
        period = CLOCK // REFERENCE_CLOCK
        phase, tick = Signal(range(period)), Signal()
        m.d.sync += [phase.eq(Mux(phase == period - 1, 0, phase + 1)), tick.eq(phase == 0)]
        m.submodules.demo = EnableInserter(tick)(self._demo)
        # Not debounced: a plug bounces too, and the protector's delays deal with it.
        pins = Cat(_pin(m, platform.request("button", n, dir="-")) for n in _BUTTONS)
        held = Signal(len(pins))
        m.submodules.buttons = cdc.FFSynchronizer(pins, held)
        # Without the snap-off section, the pull-ups make all three of its buttons read as pressed.
        snap_off, main = held[:-1], held[-1]
        m.d.comb += self._demo.buttons.eq(Cat(Mux(snap_off.all(), 0, snap_off), main))

    def _wire_uart(self, m: Module, platform: Platform) -> None:
        m.submodules.receiver = receiver = Receiver()
        m.submodules.transmitter = transmitter = Transmitter()
        m.submodules.deframer = deframer = Deframer()
        m.submodules.framer = framer = Framer()
        uart = platform.request("uart", 0, dir="-")
        m.d.comb += [receiver.line.eq(_pin(m, uart.rx)), _pin(m, uart.tx).eq(transmitter.line)]
        wiring.connect(m, receiver.bytes, deframer.bytes)
        wiring.connect(m, deframer.requests, self._stepper.requests)
        wiring.connect(m, self._stepper.replies, framer.replies)
        with m.If(framer.bytes.valid):  # text waits for a reply
            wiring.connect(m, framer.bytes, transmitter.bytes)
        with m.Else():
            wiring.connect(m, self._reporter.text, transmitter.bytes)

    def _wire_leds(self, m: Module, platform: Platform, status: Value) -> None:
        red, green, *snap_off = (_pin(m, platform.request("led", n, dir="-")) for n in range(7))
        m.d.sync += [red.eq(status.charge_en), green.eq(status.discharge_en)]
        for number, led in enumerate(snap_off, 1):
            lit = (status.state == state for state, leds in LEDS.items() if number in leds)
            m.d.sync += led.eq(Cat(lit).any())
