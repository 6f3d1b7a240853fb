"""On its own: a core and a pack in a closed loop, driven by the buttons or by a tour."""

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.core import ProtectorCore
from xbtwin_rtl.delays import REFERENCE_CLOCK, delay_cycles
from xbtwin_rtl.part import Part
from xbtwin_rtl.ports import comparator_word

from ..protocol import pack as pack_bits
from .pack import Pack
from .status import ATTACHED, STATUS, status_of

#: Each step attaches something, waits for that FET to open, and then dwells.
_TOUR: tuple[tuple[tuple[str, ...], str | None], ...] = (
    ((), None),
    (("load", "heavy"), "discharge_en"),
    ((), None),
    (("short",), "discharge_en"),
    ((), None),
    (("charger", "heavy"), "charge_en"),
    ((), None),
    (("load",), "discharge_en"),
    (("charger",), "charge_en"),
    (("load",), None),
)
#: The step that works wherever the buttons left the cell: charging it.
_RESUME = 8
_DWELL = int(1.5 * REFERENCE_CLOCK)
#: The tour keeps out of the way for this long after a button.
_PAUSE = 15 * REFERENCE_CLOCK


class Demo(wiring.Component):
    """Runs in real time on a `REFERENCE_CLOCK`. What is held of `buttons` is on the pack."""

    def __init__(self, part: Part) -> None:
        self._values = part.values()
        self._pack = Pack(self._values)
        super().__init__(
            {"buttons": In(ATTACHED), "attached": Out(ATTACHED), "status": Out(STATUS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values = self._values
        m.submodules.pack = pack = self._pack
        m.submodules.core = core = ProtectorCore(
            delay_cycles(values), bool(values["self_recovery"])
        )

        step, touring = Signal(range(len(_TOUR))), Signal(init=1)
        left = Signal(range(_PAUSE + 1), init=_DWELL)
        toured = Array(pack_bits(ATTACHED, **dict.fromkeys(names, 1)) for names, _ in _TOUR)[step]
        waiting = Array(getattr(core, fet) if fet else 0 for _, fet in _TOUR)[step]
        with m.If(self.buttons.as_value().any()):
            m.d.sync += [touring.eq(0), left.eq(_PAUSE), step.eq(_RESUME - 1)]
        with m.Elif(left == 0):
            m.d.sync += [touring.eq(1), left.eq(_DWELL)]
            m.d.sync += step.eq(Mux(step == len(_TOUR) - 1, 0, step + 1))
        with m.Elif(~(touring & waiting)):
            m.d.sync += left.eq(left - 1)

        m.d.sync += self.attached.eq(Mux(touring, toured, self.buttons.as_value()))
        m.d.comb += [
            pack.attached.eq(self.attached),
            pack.charge_en.eq(core.charge_en),
            pack.discharge_en.eq(core.discharge_en),
            pack.pull_up.eq(core.pull_up),
            comparator_word(core).eq(comparator_word(pack.sense)),
            self.status.eq(status_of(core)),
        ]
        return m
