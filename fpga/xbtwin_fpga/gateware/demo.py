"""The demo: a core and a pack in a closed loop, driven by the buttons or by a tour."""

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.core import Core
from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.part import Part
from xbtwin_rtl.settings import settings_of

from ..protocol import pack as pack_bits
from .pack import Pack
from .status import ATTACHED, STATUS, status_of

#: Each step attaches something, waits until a FET is on (1) or off (0), and then dwells.
_Step = tuple[tuple[str, ...], str, int]
_REST: _Step = ((), "discharge_en", 1)
_HEAVY_CHARGER: _Step = (("charger", "heavy"), "charge_en", 0)
#: The tour resumes here, because charging works however the buttons left the cell.
_CHARGE: _Step = (("charger",), "charge_en", 0)
_TOUR: tuple[_Step, ...] = (
    _REST,
    (("load", "heavy"), "discharge_en", 0),
    _REST,
    (("short",), "discharge_en", 0),
    _REST,
    _HEAVY_CHARGER,
    _REST,
    (("load",), "discharge_en", 0),
    _CHARGE,
    (("load",), "charge_en", 1),
)
_DWELL = int(1.5 * REFERENCE_CLOCK)
#: The tour pauses for this long after a button.
_PAUSE = 15 * REFERENCE_CLOCK


class Demo(wiring.Component):
    """Runs in real time on a `REFERENCE_CLOCK`. Each button held attaches its load or charger."""

    def __init__(self, part: Part) -> None:
        self._values = part.values()
        self._pack = Pack(self._values)
        super().__init__(
            {"buttons": In(ATTACHED), "attached": Out(ATTACHED), "status": Out(STATUS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = settings_of(self._values)
        m.submodules.pack = pack = self._pack
        m.submodules.core = core = Core(settings)
        tour = [each for each in _TOUR if each != _HEAVY_CHARGER or settings["charge_overcurrent"]]

        step, touring = Signal(range(len(tour))), Signal(init=1)
        left = Signal(range(_PAUSE + 1), init=_DWELL)
        toured = Array(pack_bits(ATTACHED, **dict.fromkeys(names, 1)) for names, *_ in tour)[step]
        waiting = Array(getattr(core, fet) != level for _, fet, level in tour)[step]
        with m.If(self.buttons.as_value().any()):
            m.d.sync += [touring.eq(0), left.eq(_PAUSE), step.eq(tour.index(_CHARGE) - 1)]
        with m.Elif(left == 0):
            m.d.sync += [touring.eq(1), left.eq(_DWELL)]
            m.d.sync += step.eq(Mux(step == len(tour) - 1, 0, step + 1))
        with m.Elif(~(touring & waiting)):
            m.d.sync += left.eq(left - 1)

        m.d.sync += self.attached.eq(Mux(touring, toured, self.buttons.as_value()))
        m.d.comb += [
            pack.attached.eq(self.attached),
            pack.charge_en.eq(core.charge_en),
            pack.discharge_en.eq(core.discharge_en),
            pack.pull_up.eq(core.pull_up),
            *(getattr(core, name).eq(getattr(pack, name)) for name in core.comparators),
            self.status.eq(status_of(core)),
        ]
        return m
