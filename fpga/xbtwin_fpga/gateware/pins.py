"""The iCEBreaker, with the pins of a comparator board."""

import copy
from collections.abc import Mapping

from amaranth import Instance, Value
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth_boards.icebreaker import ICEBreakerPlatform

from xbtwin_rtl.ports import COMPARATORS

#: PMOD 1A and PMOD 1B, in the order of `_PMOD_PINS`. PMOD 1A has the gates. PMOD 1B has the two
#: inputs that reveal a missing comparator board. So pulling either plug turns the FETs off.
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
#: The PMODs are full, so these use the pins of the RGB LED, in the order of its driver's outputs.
RGB_PINS = {"pull_up": "39", "pull_down": "40", "power_down": "41"}


def make_platform() -> ICEBreakerPlatform:
    """The board with a resource for each of the protector's one-bit ports, under its name."""
    platform = ICEBreakerPlatform()
    for resource in copy.deepcopy(platform.break_off_pmod):
        if resource.name == "button":  # or it would float without the snap-off section
            resource.attrs["PULLUP"] = 1
        platform.add_resources([resource])
    for pmod, names in enumerate(_PMODS):
        for name, pin in zip(names, _PMOD_PINS, strict=True):
            is_input = name in COMPARATORS
            pins = Pins(pin, dir="i" if is_input else "o", conn=("pmod", pmod))
            attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(is_input))
            platform.add_resources([Resource(name, 0, pins, attrs)])
    platform.add_resources(Resource(name, 0, Pins(pin, dir="o")) for name, pin in RGB_PINS.items())
    return platform


def rgb_driver(platform: Platform, enable: Value, levels: Mapping[str, Value]) -> Instance:
    """Sinks 2 mA from each of `RGB_PINS` whose level is high, and nothing while `enable` is low.

    The V1.1a board has an LED on these pins with no series resistors. An ordinary output would
    overdrive it, so the pins use the FPGA's constant-current driver at its lowest setting.
    """
    ports: dict[str, object] = {"p_CURRENT_MODE": "0b1", "i_CURREN": 1, "i_RGBLEDEN": enable}
    for index, name in enumerate(RGB_PINS):
        ports[f"p_RGB{index}_CURRENT"] = "0b000001"
        ports[f"i_RGB{index}PWM"] = levels[name]
        ports[f"o_RGB{index}"] = platform.request(name, dir="-").io
    return Instance("SB_RGBA_DRV", **ports)
