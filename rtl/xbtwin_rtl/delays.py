"""The core's six delays, and the one place where seconds become clock cycles."""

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

    t_cu: T
    t_choc: T
    t_dl: T
    t_iov: T
    t_short: T
    t_release: T


#: The name of every delay that the core has.
DELAYS = Delays._fields


def delay_cycles(seconds: Mapping[str, float], clock: float = REFERENCE_CLOCK) -> Delays[int]:
    """Each delay in `seconds` as the nearest whole number of cycles of `clock` hertz."""
    cycles = {name: int(seconds[name] * clock + 0.5) for name in Delays._fields}
    for name, count in cycles.items():
        if count < 1:
            raise InputError(
                f"{name}: {format_si(seconds[name], 's')} is less than one cycle of the "
                f"{format_si(clock, 'Hz')} clock. Make it at least {format_si(1 / clock, 's')}."
            )
    return Delays(**cycles)
