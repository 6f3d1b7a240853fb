"""How a design's ports and timing map onto the protector that the analog model expects."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.ports import CONTROLS, INPUT_BIT

OUTPUTS = (*CONTROLS, "state", "idle")
PORTS = ("clk", *INPUT_BIT, *OUTPUTS)
#: Without these there is no protector to test.
ESSENTIAL = ("clk", "rst", "charge_en", "discharge_en")
#: A design need not declare that it lacks these. A missing comparator may be a misspelt one.
OPTIONAL = tuple(name for name in OUTPUTS if name not in ESSENTIAL)
#: The longest lag, in seconds, that leaves room in the shortest tabled delay, 75 µs.
_MAX_LAG = 65e-6
_CLOCKS = (30e3, 1e9)


@dataclass(frozen=True)
class Binding:
    """Where a design differs from `xb_protector`'s port names and a bare 200 kHz core.

    `ports` maps a standard name to the design's: "~name" if it is active low, None if it has no
    such port. `latency` is the number of flip-flops in each input synchroniser, and `clock` the
    frequency in hertz for which the design counts its delays.
    """

    ports: Mapping[str, str | None] = field(default_factory=dict)
    latency: int = 0
    clock: float = REFERENCE_CLOCK

    def __post_init__(self) -> None:
        for name, theirs in self.ports.items():
            if name not in PORTS:
                raise InputError(f"port {name!r} is not a standard name. {suggest(name, PORTS)}")
            if not theirs and name in ESSENTIAL:
                raise InputError(f"port {name}: no protector can do without it. Give its name.")
            if theirs and theirs.startswith("~") and name in ("clk", "state"):
                raise InputError(f"port {name}: it cannot be inverted. Remove the ~.")
        if not _CLOCKS[0] <= self.clock <= _CLOCKS[1]:
            raise InputError(f"clock: {self.clock:g} Hz is out of range. Give 30 kHz to 1 GHz.")
        most = int(_MAX_LAG * self.clock)
        if not 0 <= self.latency <= most:
            raise InputError(
                f"latency: {self.latency} is out of range at this clock. Give 0 to {most} cycles."
            )
