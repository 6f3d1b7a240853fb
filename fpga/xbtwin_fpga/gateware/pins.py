"""The iCEBreaker, with the pins of a comparator front end."""

from amaranth.build import Attrs, Pins, PinsN, Resource
from amaranth_boards.icebreaker import ICEBreakerPlatform

from xbtwin_rtl.ports import COMPARATORS

#: PMOD 1A and PMOD 1B, in the order of `_PMOD_PINS`. The gates are on the one, and on the other
#: are the two inputs that reveal a missing front end: pulling either plug opens the FETs.
_PMODS = (
    (
        *("vdd_above_cu", "vdd_below_cl", "vdd_below_dl", "vdd_above_dr"),
        *("vdd_low", "pack_awake", "charge_en", "discharge_en"),
    ),
    (
        *("vm_above_iov", "vm_below_rlv", "vm_below_cha", "vm_above_pd"),
        *("current_above_short", "pack_above_0cha", "temp_above_trip", "temp_below_release"),
    ),
)
_PMOD_PINS = ("1", "2", "3", "4", "7", "8", "9", "10")
#: The PMODs are full, so these use the open-drain pins meant for an RGB LED, and are active low.
_OPEN_DRAIN = {"pull_up": "39", "pull_down": "40", "power_down": "41"}


def make_platform() -> ICEBreakerPlatform:
    """The board with a resource for each of the protector's one-bit ports, under its name."""
    platform = ICEBreakerPlatform()
    platform.add_resources(platform.break_off_pmod)
    for pmod, names in enumerate(_PMODS):
        for name, pin in zip(names, _PMOD_PINS, strict=True):
            is_input = name in COMPARATORS
            pins = Pins(pin, dir="i" if is_input else "o", conn=("pmod", pmod))
            attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(is_input))
            platform.add_resources([Resource(name, 0, pins, attrs)])
    platform.add_resources(
        Resource(name, 0, PinsN(pin, dir="o"), Attrs(IO_STANDARD="SB_LVCMOS"))
        for name, pin in _OPEN_DRAIN.items()
    )
    return platform
