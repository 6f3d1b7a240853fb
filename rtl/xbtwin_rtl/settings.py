"""What makes the one core into one part: its delays in cycles, and its options."""

from collections.abc import Mapping

from amaranth.lib import data

from .delays import DELAY_WIDTH, DELAYS, REFERENCE_CLOCK, Delays, to_cycles
from .options import OPTIONS, XYSEMI_OPTIONS, is_used, options_of

#: The core's configuration inputs. The engines, the board's link and the proofs follow this.
SETTINGS = data.StructLayout(dict.fromkeys(DELAYS, DELAY_WIDTH) | dict.fromkeys(OPTIONS, 1))
_OFFSETS = [(name, field.offset) for name, field in SETTINGS]

#: A value for each member of `SETTINGS`.
Settings = Mapping[str, int]


def delays_of(options: Mapping[str, object]) -> tuple[str, ...]:
    """The delays that a core with these options uses."""
    return tuple(name for name in DELAYS if is_used(name, options))


def settings_of(values: Mapping[str, float], clock: float = REFERENCE_CLOCK) -> dict[str, int]:
    """The settings of the chip with these parameter values, at `clock` hertz.

    A delay that the chip does not have is one cycle.
    """
    options = options_of(values)
    cycles = {name: to_cycles(name, values[name], clock) for name in delays_of(options)}
    return dict.fromkeys(DELAYS, 1) | cycles | options


def xysemi_settings(delays: Delays[int], self_recovery: bool) -> dict[str, int]:
    """The settings of an XySemi part, from its delays in cycles."""
    options = {**XYSEMI_OPTIONS, "self_recovery": self_recovery}
    return dict.fromkeys(DELAYS, 1) | delays._asdict() | options


def settings_word(settings: Settings) -> int:
    """The bits of `SETTINGS`."""
    return sum(settings[name] << offset for name, offset in _OFFSETS)
