"""The core's delays, and the one place where seconds become clock cycles."""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from .errors import InputError
from .notation import format_si

#: The simulation clock, in hertz. Every typical delay is a whole number of its cycles.
REFERENCE_CLOCK = 200_000
#: The width of a delay input: up to 83 s at the reference clock.
DELAY_WIDTH = 24

T = TypeVar("T")


class Delays(NamedTuple, Generic[T]):
    """A delay of N acts on the Nth consecutive clock edge that sees its condition."""

    #: The overcharge delay.
    t_cu: T
    #: The charge overcurrent delay.
    t_choc: T
    #: The overdischarge delay.
    t_dl: T
    #: The overcurrent delay.
    t_iov: T
    #: The short-circuit delay.
    t_short: T
    #: The delay before an overcurrent or a short circuit is released.
    t_release: T


#: The name of every delay that the core has: those of the XySemi parts, then the minimum off-times.
DELAYS = (*Delays._fields, "t_off", "t_off_cu", "t_off_choc")


def to_cycles(name: str, seconds: float, clock: float = REFERENCE_CLOCK) -> int:
    """The delay `name` as the nearest whole number of cycles of `clock` hertz."""
    if (cycles := int(seconds * clock + 0.5)) < 1:
        raise InputError(
            f"{name}: {format_si(seconds, 's')} is less than one cycle of the "
            f"{format_si(clock, 'Hz')} clock. Make it at least {format_si(1 / clock, 's')}."
        )
    return cycles


def delay_cycles(seconds: Mapping[str, float], clock: float = REFERENCE_CLOCK) -> Delays[int]:
    """Each delay in `seconds` as the nearest whole number of cycles of `clock` hertz.

    A part with no charge overcurrent has no `t_choc`. It is then one cycle, and has no effect.
    """
    seconds = {"t_choc": 1 / clock, **seconds}
    return Delays(*(to_cycles(name, seconds[name], clock) for name in Delays._fields))
