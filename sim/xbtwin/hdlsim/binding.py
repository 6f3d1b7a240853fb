"""How a design's ports and timing map onto the protector that the analog model expects."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.ports import CONTROLS, INPUT_BIT

OUTPUTS = (*CONTROLS, "state", "idle")
PORTS = ("clk", *INPUT_BIT, *OUTPUTS)
#: Without these there is no protector to test.
ESSENTIAL = ("clk", "rst", "charge_en", "discharge_en")
#: In cycles of the reference clock. A run allows a design 8 to reset, and 8 to reach its start.
_MAX_LAG = 5
_MAX_CLOCK = 1e9


@dataclass(frozen=True)
class Binding:
    """How a design differs from `xb_protector`'s port names and a bare 200 kHz core."""

    #: Maps a standard port name to the design's: "~name" if it is active low, and None if the
    #: design has no such port.
    ports: Mapping[str, str | None] = field(default_factory=dict)
    #: The number of flip-flops in each input synchroniser.
    latency: int = 0
    #: The frequency in hertz for which the design counts its delays.
    clock: float = REFERENCE_CLOCK

    def __post_init__(self) -> None:
        for name, theirs in self.ports.items():
            if name not in PORTS:
                raise InputError(f"port {name!r} is not a standard name. {suggest(name, PORTS)}")
            if not theirs and name in ESSENTIAL:
                raise InputError(f"port {name}: every protector needs it. Give its name.")
            if theirs and theirs.startswith("~") and name in ("clk", "state"):
                raise InputError(f"port {name}: it cannot be inverted. Remove the ~.")
        if not REFERENCE_CLOCK <= self.clock <= _MAX_CLOCK:
            raise InputError(
                f"clock: {format_si(self.clock, 'Hz', 6)} is out of range. Build the design for a "
                "clock from 200 kHz, at which the analog model samples, to 1 GHz."
            )
        most = self.most_latency
        if not 0 <= self.latency <= most:
            raise InputError(
                f"latency: {self.latency} is out of range at this clock. Give 0 to {most} cycles."
            )

    @property
    def most_latency(self) -> int:
        """The largest `latency` that is allowed at this clock."""
        return int(_MAX_LAG * self.clock / REFERENCE_CLOCK)

    @property
    def is_exact(self) -> bool:
        """Whether the design's clock has the same edges as the analog model's."""
        return self.clock == REFERENCE_CLOCK
