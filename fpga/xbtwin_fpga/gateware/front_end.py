"""The protector for real comparators: its pins, and when the FETs are held off."""

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from xbtwin_rtl.comparators import comparators
from xbtwin_rtl.part import Part
from xbtwin_rtl.ports import COMPARATORS, CONTROLS, State
from xbtwin_rtl.protector import Protector

from ..protocol import CLOCK
from .status import STATUS

#: The pins are named after `COMPARATORS`, which fill the PMODs. Each other comparator takes the pin
#: of one that no catalogued part has at the same time.
SHARED_PINS = {
    "vdd_below_0inh": "vdd_low",
    "vm_below_choc": "vm_above_pd",
    "vm_below_hold": "temp_above_trip",
}


def pin_conflict(part: Part) -> str | None:
    """Why the board's pins cannot serve `part`, if they cannot."""
    used = comparators(part.values())
    clashes = [f"{name} and {pin}" for name, pin in SHARED_PINS.items() if {name, pin} <= {*used}]
    return (
        f"{part.name} needs both {', and both '.join(clashes)}, which share a pin"
        if clashes
        else None
    )


class FrontEnd(wiring.Component):
    """`part`'s protector between the pins, which have pull-ups. Nothing else reaches its outputs.

    Every control is low unless a comparator board is `plugged` in. With a `pin_conflict` there is
    no protector, and they are always low.
    """

    def __init__(self, part: Part) -> None:
        self._protector = None if pin_conflict(part) else Protector(part, CLOCK)
        self._has_thermal_trip = "temp_above_trip" in comparators(part.values())
        pins = dict.fromkeys(COMPARATORS, In(1)) | dict.fromkeys(CONTROLS, Out(1))
        super().__init__({**pins, "state": Out(State, init=State.UNPOWERED), "plugged": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # No temperature is both over the trip level and under the release level, so two high pins
        # mean that nothing drives them. A part with no thermal trip has the second pin grounded.
        floating = self.temp_below_release & (self.temp_above_trip | (not self._has_thermal_trip))
        unplugged = Signal(init=1)
        m.submodules.unplugged = cdc.FFSynchronizer(floating, unplugged, init=1)
        m.d.comb += self.plugged.eq(~unplugged)
        if (protector := self._protector) is None:
            return m

        m.submodules.protector = ResetInserter(unplugged)(protector)
        for name in protector.comparators:
            m.d.comb += getattr(protector, name).eq(getattr(self, SHARED_PINS.get(name, name)))
        for name in (*CONTROLS, "state"):
            if name in STATUS.members:
                m.d.comb += getattr(self, name).eq(getattr(protector, name))
            else:  # registered, since a decoded output may glitch. In reset, `pull_up` is high.
                m.d.sync += getattr(self, name).eq(getattr(protector, name) & self.plugged)
        return m
