"""The range of one parameter: its datasheet limits, or an assumed limit where one is missing."""

from collections.abc import Sequence
from typing import NamedTuple

from xbtwin_rtl.parameters import FLAGS, KNOWN_SUPPLY, PARAMETERS
from xbtwin_rtl.part import Part, Row

#: Either way, for `temp_trip` and `temp_release`.
_KELVIN = 15.0
#: Either way, for a typical value for which no similar part specifies limits.
_SHARE = 0.2
#: `v_min` has no range to sample, so a pass that needs it to be low is marked instead.
SUPPLY_DOUBT = (
    f"v_min, the minimum supply of the logic, is assumed. At {KNOWN_SUPPLY} V, the lowest at "
    "which an XB6096 is known to work, some runs that pass would fail."
)


class Spread(NamedTuple):
    """The range of a parameter. `basis` says why, if either limit is assumed."""

    min: float
    typ: float
    max: float
    min_assumed: bool = False
    max_assumed: bool = False
    basis: str = ""

    def assumes(self, value: float) -> bool:
        """Whether `value` lies on a side of the typical that no datasheet vouches for."""
        return self.min_assumed if value < self.typ else value > self.typ and self.max_assumed


def spread_of(name: str, row: Row, siblings: Sequence[Part]) -> Spread | None:
    """The spread of a row that is not derived, or None if it has one value only."""
    low, typ, high = row[:3]
    assert typ is not None
    guessed = row.source == "assumed"
    if name in FLAGS:
        return Spread(0.0, float(typ), 1.0, True, True, row.note) if guessed else None
    if guessed and low is None and high is None:
        return None

    least, most, basis = _stand_in(name, typ, siblings)
    if guessed:
        basis = row.note
    elif low is not None and high is not None:
        basis = ""
    elif low is not None or high is not None:
        basis = f"no {'minimum' if low is None else 'maximum'} is specified; {basis}"
    else:
        basis = f"only a typical value is specified; {basis}"
    least = accepted(name, float(f"{least:.4g}")) if low is None else low
    most = accepted(name, float(f"{most:.4g}")) if high is None else high
    if least == most:
        return None
    return Spread(least, typ, most, guessed or low is None, guessed or high is None, basis)


def accepted(name: str, value: float) -> float:
    """The nearest value that the model accepts."""
    return min(max(value, PARAMETERS[name].lowest), PARAMETERS[name].highest)


def _stand_in(name: str, typ: float, siblings: Sequence[Part]) -> tuple[float, float, str]:
    if PARAMETERS[name].unit == "°C":
        return typ - _KELVIN, typ + _KELVIN, f"±{_KELVIN:g} K by judgement"
    ratios = []
    for row in (part.rows.get(name) for part in siblings):
        if row and row.source != "derived" and row.typ and row.max:
            # The supply currents have no minimum anywhere, so theirs mirrors the maximum.
            ratios += [row.max / row.typ, row.min / row.typ if row.min else row.typ / row.max]
    basis = (
        "the widest ratio among similar parts" if ratios else f"±{100 * _SHARE:g} % by judgement"
    )
    limits = [typ * ratio for ratio in ratios or (1 - _SHARE, 1 + _SHARE)]
    return min(limits), max(limits), basis
