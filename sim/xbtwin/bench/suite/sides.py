"""Where a test says that the three machines are, and the outputs by which that shows."""

from typing import NamedTuple

from xbtwin_rtl.ports import OUTPUT_BIT, STATE_SHIFT

from ...vocabulary import STATE_CODES

FETS = OUTPUT_BIT["charge_en"] | OUTPUT_BIT["discharge_en"]
PULLS = OUTPUT_BIT["pull_up"] | OUTPUT_BIT["pull_down"]
_CHARGE_STATES = ("overcharge", "charge_overcurrent")


class Sides(NamedTuple):
    """Each side is "normal" while it is on. In reset, the discharge side is "unpowered"."""

    charge: str = "normal"
    discharge: str = "normal"
    hot: bool = False
    barred: bool = False

    @classmethod
    def reporting(cls, state: str, charge: str = "normal", hot: bool = False) -> "Sides":
        """The sides that report `state` when cool. A discharge state hides `charge`."""
        return cls(state, "normal", hot) if state in _CHARGE_STATES else cls(charge, state, hot)

    @property
    def in_reset(self) -> bool:
        return self.discharge == "unpowered"

    @property
    def outputs(self) -> int:
        if self.in_reset:
            return STATE_CODES["unpowered"] << STATE_SHIFT
        levels = {
            "charge_en": self.charge == "normal" and not self.hot and not self.barred,
            "discharge_en": self.discharge == "normal" and not self.hot,
            "pull_up": self.discharge in ("overdischarge", "power_down", "locked"),
            "pull_down": self.discharge in ("overcurrent", "short_circuit"),
            "power_down": self.discharge == "power_down",
        }
        state = self.charge if self.discharge == "normal" else self.discharge
        code = STATE_CODES["over_temperature" if self.hot else state]
        return sum(OUTPUT_BIT[name] for name, high in levels.items() if high) | code << STATE_SHIFT
