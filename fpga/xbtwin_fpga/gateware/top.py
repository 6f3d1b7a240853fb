"""The whole prototype. Each way of working has a core of its own, and all three always run."""

from amaranth import Cat, Elaboratable, EnableInserter, Module, Mux, ResetInserter, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc, io, wiring

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.part import Part
from xbtwin_rtl.ports import COMPARATORS
from xbtwin_rtl.protector import Protector

from ..protocol import CLOCK
from .demo import Demo
from .framing import Deframer, Framer
from .pins import RGB_PINS, rgb_driver
from .reporter import Reporter
from .status import LEDS, STATUS, status_of
from .stepper import Stepper, gateware_version
from .uart import Receiver, Transmitter

#: The buttons for the fields of `ATTACHED`. Button 0 is on the main board.
_BUTTONS = (1, 2, 3, 0)
#: The LEDs stay with the host's core for this many cycles after a request.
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
        self._protector = Protector(part, CLOCK)
        self._demo = Demo(part)
        self._stepper = Stepper(gateware_version(), identity)
        self._reporter = Reporter(part.name)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.stepper = self._stepper
        m.submodules.reporter = reporter = self._reporter
        plugged = self._wire_front_end(m, platform)
        self._wire_demo(m, platform)
        self._wire_uart(m, platform)
        m.d.comb += [
            reporter.real.eq(plugged),
            reporter.status.eq(Mux(plugged, status_of(self._protector), self._demo.status)),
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

    def _wire_front_end(self, m: Module, platform: Platform) -> Value:
        """Join the real protector to its pins and to nothing else; return whether it has any."""
        protector, unplugged = self._protector, Signal(init=1)
        m.submodules.protector = ResetInserter(unplugged)(protector)
        for name in COMPARATORS:
            m.d.comb += getattr(protector, name).eq(_pin(m, platform.request(name, dir="-")))
        for name in ("charge_en", "discharge_en"):
            m.d.comb += _pin(m, platform.request(name, dir="-")).eq(getattr(protector, name))
        levels = {name: Signal(name=name) for name in RGB_PINS}
        # Registered, since a decoded output may glitch. In reset, `pull_up` is high.
        m.d.sync += [
            level.eq(getattr(protector, name) & ~unplugged) for name, level in levels.items()
        ]
        m.submodules.rgb = rgb_driver(platform, ~unplugged, levels)
        # No temperature is both over the trip and under the release: these are the pull-ups.
        floating = protector.temp_above_trip & protector.temp_below_release
        m.submodules.unplugged = cdc.FFSynchronizer(floating, unplugged, init=1)
        return ~unplugged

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
