"""The options of `Protector` that have settings of their own: the ADC and the bus."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import InputError


def require_positive(name: str, value: object, example: str) -> None:
    """Refuse anything but a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(
            f"{name}: {value!r} is not a number above zero. Give one, as in {example}."
        )


@dataclass(frozen=True)
class Adc:
    """The ADC whose samples replace the comparators. A sample is the value rounded to a code.

    Parameters
    ----------
    width : int
        The bits in each sample. VDD is unsigned. VM and the temperature are two's complement.
    rate : float
        The sets of three samples in each second. A sample may be up to one period old.
    vdd_scale, vm_scale, temp_scale : float
        The full scale, in volts or °C. VDD spans 0 to `vdd_scale`. VM spans `-vm_scale` to
        `vm_scale`, and the temperature likewise.
    hysteresis : int
        The codes by which a signal must go back before a comparator goes low again.
    filter : int
        The samples in a row that must agree before a comparator changes.
    short_pin : bool
        Take `current_above_short` from a pin, for a fast analog comparator.
    """

    width: int = 12
    rate: float = 100e3
    vdd_scale: float = 5.12
    vm_scale: float = 5.12
    temp_scale: float = 256.0
    hysteresis: int = 2
    filter: int = 2
    short_pin: bool = False

    def __post_init__(self) -> None:
        for name, least, most in (("width", 4, 24), ("hysteresis", 0, 2**16), ("filter", 1, 8)):
            value = getattr(self, name)
            if type(value) is not int or not least <= value <= most:
                raise InputError(
                    f"ADC {name}: {value!r} is out of range. Give a whole number from {least} to "
                    f"{most}."
                )
        require_positive("ADC rate", self.rate, "100e3")
        for name in ("vdd_scale", "vm_scale", "temp_scale"):
            scale, usual = getattr(self, name), getattr(Adc, name)
            require_positive(f"ADC {name}", scale, f"{usual:g}")
            if not usual / 100 <= scale <= usual * 100:
                raise InputError(
                    f"ADC {name}: {scale:g} is out of range. Give the full scale, such as "
                    f"{usual:g}, and not the size of one code."
                )


@dataclass(frozen=True)
class Wishbone:
    """A Wishbone B4 classic slave with 32 data bits, for status, an interrupt and settings.

    Parameters
    ----------
    limits : mapping of str to (float, float)
        The least and the most that software may set, in seconds, volts or °C, by the name of the
        setting: `{"t_iov": (2e-3, 20e-3)}`. Other settings keep to the limits in the datasheet.
    """

    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, pair in self.limits.items():
            try:
                low, high = pair
                in_order = -math.inf < low <= high < math.inf
            except (TypeError, ValueError):
                in_order = False
            if not in_order:
                raise InputError(
                    f"limit {name}: {pair!r} will not do. Give the least, then the most."
                )
