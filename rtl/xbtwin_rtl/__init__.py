"""The part catalogue and the protector's control logic. Needs only Amaranth."""

from .catalogue import PARTS, get_part
from .core import ProtectorCore
from .delays import Delays, delay_cycles
from .errors import InputError, ToolError, XbtwinError
from .part import Part
from .ports import COMPARATORS, State
from .protector import Protector

__all__ = [
    "COMPARATORS",
    "PARTS",
    "Delays",
    "InputError",
    "Part",
    "Protector",
    "ProtectorCore",
    "State",
    "ToolError",
    "XbtwinError",
    "delay_cycles",
    "get_part",
]
