"""One module for each family of chips: its rows, and what is assumed where it has none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..parameters import PARAMETERS
from ..part import Part, check_kind
from ..rows import Row, Rows, derivations, derived_row

#: What no part can do without, and cannot be assumed. One name of each group will do.
_NEEDED = (
    *(("v_cu",), ("v_cl", "v_cu_hys"), ("v_dl",), ("v_dr", "v_dl_hys")),
    *(("i_iov1", "v_iov"), ("i_short", "v_short"), ("r_on",), ("i_ope",), ("i_pdn",)),
    *(("t_cu",), ("t_dl",), ("t_iov",), ("t_short",)),
)


@dataclass(frozen=True)
class Family:
    """Parts that work alike. `assumed` stands in for a row that is neither given nor derivable."""

    name: str
    description: str
    assumed: Mapping[str, Row]
    external: bool = False
    parts: dict[str, Part] = field(default_factory=dict)

    def add(self, name: str, package: str, rows: Rows, ratings: Rows, **more: Any) -> None:
        self.parts[name] = self.make_part(name, package, rows, ratings, **more)

    def make_part(self, name: str, package: str, rows: Rows, ratings: Rows, **more: Any) -> Part:
        """A part from the rows it has, with the rest derived where possible, or else assumed.

        `more` holds further fields of `Part`.
        """
        check_kind(rows, rows, self.external, name)
        # A pull-down is either a resistor or a current sink.
        replaced = {"r_vms", "i_vms"} if rows.keys() & {"r_vms", "i_vms"} else set()
        derivable = derivations({*rows, *self.assumed.keys() & {"r_vms", "r_on"}})
        complete = {
            parameter: row
            for parameter, row in self.assumed.items()
            if parameter not in derivable and parameter not in replaced
        } | dict(rows)

        needed = list(_NEEDED)
        if not self.external:
            cool = "thermal_trip" in rows and not rows["thermal_trip"].typ
            needed += [("theta_ja",)] + [("temp_trip",), ("temp_release",)] * (not cool)
        for group in needed:
            if complete.keys().isdisjoint(group):
                missing = group[-1] if self.external and group[0].startswith("i_") else group[0]
                raise InputError(f"{missing}: missing. Add a row such as {{ typ = ... }} for it.")

        complete |= {each: derived_row(how, complete) for each, how in derivable.items()}
        ordered = {each: complete[each] for each in PARAMETERS if each in complete}
        return Part(name, package, ordered, dict(ratings), self.name, **more)


def typical(value: float, condition: str = "") -> Row:
    return Row(None, value, None, condition)


def around(value: float, tolerance: float, condition: str = "") -> Row:
    return Row(round(value - tolerance, 9), value, round(value + tolerance, 9), condition)


def at_most(value: float) -> Row:
    return Row(None, value, value, "only this maximum is specified", "assumed")


def at_least(value: float) -> Row:
    return Row(value, value, None, "only this minimum is specified", "assumed")


def assume(value: float, basis: str, low: float | None = None, high: float | None = None) -> Row:
    return Row(low, value, high, basis, "assumed")


#: What is assumed of every part with external FETs. A scenario's `[switch]` replaces the first two.
EXTERNAL = {
    "r_on": assume(0.05, "two 25 mΩ FETs, unless the scenario's switch says otherwise"),
    "v_diode": assume(0.7, "a usual body diode, unless the scenario's switch says otherwise"),
    "v_0cha": assume(1.2, "as the DW01 and BQ2970", 1.2, 1.7),
    "v_low": assume(1.8, "as the XySemi parts"),
    "v_min": assume(1.0, "as the XySemi parts"),
    "t_release": assume(1e-3, "VM needs time to rise after a trip", 1e-4, 1e-2),
}
