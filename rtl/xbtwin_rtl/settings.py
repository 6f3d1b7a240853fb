"""What makes the one core into one part: its delays in cycles, and its options."""

from collections.abc import Mapping

from amaranth.lib import data

from .delays import DELAY_WIDTH, DELAYS, REFERENCE_CLOCK, Delays, delay_cycles
from .options import OPTIONS, options_of

#: The core's configuration inputs. The engines, the board's link and the proofs follow this.
SETTINGS = data.StructLayout(dict.fromkeys(DELAYS, DELAY_WIDTH) | dict.fromkeys(OPTIONS, 1))

#: A value for each member of `SETTINGS`.
Settings = Mapping[str, int]


def settings_of(values: Mapping[str, float], clock: float = REFERENCE_CLOCK) -> dict[str, int]:
    """The settings of the chip with these parameter values, at `clock` hertz."""
    return {**delay_cycles(values, clock)._asdict(), **options_of(values)}


def xysemi_settings(delays: Delays[int], self_recovery: bool) -> dict[str, int]:
    """The settings of an XySemi part, from its delays in cycles."""
    return {**delays._asdict(), "self_recovery": self_recovery}


def settings_word(settings: Settings) -> int:
    """The bits of `SETTINGS`."""
    return sum(settings[name] << field.offset for name, field in SETTINGS)
