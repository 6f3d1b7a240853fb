"""The part catalogue and the protector's control logic. Needs only Amaranth."""

from typing import TYPE_CHECKING

from .lazy import on_demand

if TYPE_CHECKING:
    from .catalogue import CATALOGUE, PARTS, get_part
    from .core import ProtectorCore
    from .delays import Delays, delay_cycles
    from .errors import InputError, ToolError, XbtwinError
    from .part import Part
    from .ports import COMPARATORS, State
    from .protector import Protector
    from .soc.options import Adc, Wishbone

__all__ = [
    "CATALOGUE",
    "COMPARATORS",
    "PARTS",
    "Adc",
    "Delays",
    "InputError",
    "Part",
    "Protector",
    "ProtectorCore",
    "State",
    "ToolError",
    "Wishbone",
    "XbtwinError",
    "delay_cycles",
    "get_part",
]

__getattr__ = on_demand(
    __name__,
    {
        ".catalogue": ("CATALOGUE", "PARTS", "get_part"),
        ".core": ("ProtectorCore",),
        ".delays": ("Delays", "delay_cycles"),
        ".errors": ("InputError", "ToolError", "XbtwinError"),
        ".part": ("Part",),
        ".ports": ("COMPARATORS", "State"),
        ".protector": ("Protector",),
        ".soc.options": ("Adc", "Wishbone"),
    },
)


def __dir__() -> list[str]:
    return __all__
