"""The `[switch]` table: the FETs on the board, for a protector that has none inside."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import model_validator

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.rows import Row

from ..fields import FieldError, ranged, reading
from ..solver.netlist import Netlist
from ..units import any_case
from .base import Element, Pack
from .fet_pair import build_fet_pair
from .fet_types import DEFAULT_FET, FET_TYPES, REFERENCE_GATE, SMALLEST_PADS, FetType

_MOST_PARALLEL = 16
_PARALLEL_SCHEMA = {"type": "integer", "x-unit": "", "minimum": 1, "maximum": _MOST_PARALLEL}
_ANY_CASE = rf"^\s*(?:{'|'.join(map(any_case, FET_TYPES))})\s*$"
_FET_SCHEMA = {"type": "string", "anyOf": [{"enum": [*FET_TYPES]}, {"pattern": _ANY_CASE}]}
#: Fortune's own curve gives 1.16, but appears to include the resistance of a test fixture.
_USUAL_HOT = Row(1.16, 1.45, 1.51, "as three other makers' curves; Fortune's shows 1.16", "assumed")


def _read_fet(value: object) -> str:
    name = str(value).strip().upper()
    if name not in FET_TYPES:
        raise InputError(
            f"{value!r} is not known. {suggest(name, FET_TYPES)} For another FET, remove fet and "
            "give the resistance of the whole switch."
        )
    return name


def _read_parallel(value: object) -> int:
    if type(value) is not int or not 1 <= value <= _MOST_PARALLEL:
        raise InputError(f"{value!r} is not a count. Give a whole number, 1 to {_MOST_PARALLEL}.")
    return value


def _exactly(value: float, note: str) -> Row:
    return Row(value, value, value, note)


class Fets(Element):
    """The FETs of a protector that has none inside. By default, one FS8205A."""

    fet: Annotated[str, reading(_read_fet, _FET_SCHEMA)] | None = None
    """The name of a dual FET, such as "FS8205A"."""
    parallel: Annotated[int, reading(_read_parallel, _PARALLEL_SCHEMA)] = 1
    """How many of those dual FETs are in parallel."""
    resistance: Annotated[float, reading(ranged("Ω", 1e-4, 100))] | None = None
    """In place of `fet`: the whole switch, constant at any gate voltage and temperature."""
    diode: Annotated[float, reading(ranged("V", 0, 5))] | None = None
    """A constant drop for the body diodes, in place of their curve."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.resistance is not None and self.fet is not None:
            raise FieldError("resistance", "it and fet both describe the switch. Keep one.")
        if self.resistance is not None and self.parallel != 1:
            raise FieldError("parallel", "resistance is that of the whole switch. Keep one.")
        return self

    @property
    def name(self) -> str:
        return self.fet or DEFAULT_FET

    @property
    def kind(self) -> FetType:
        return FET_TYPES[self.name]

    @property
    def label(self) -> str:
        """Such as "one FS8205A"."""
        return f"one {self.name}" if self.parallel == 1 else f"{self.parallel} × {self.name}"

    def doubts(self) -> Iterator[str]:
        """Each sentence follows the element's path."""
        if self.fet == "8205A":
            others = [name for name in FET_TYPES if self.fet in name and name != self.fet]
            yield (
                '.fet: "8205A" is one datasheet, and several makers sell that name. If you do not '
                f"know yours, try {', '.join(others)} too: some have more resistance."
            )

    def rows(self) -> dict[str, Row]:
        """The parameters that the switch brings, with their tolerances."""
        fixed = {} if self.diode is None else {"v_diode": _exactly(self.diode, "switch.diode")}
        return self._rows() | fixed

    def _rows(self) -> dict[str, Row]:
        fet, diode = self.kind, self.kind.diode
        if self.resistance is not None:
            return {
                "r_on": _exactly(self.resistance, "switch.resistance"),
                "v_diode": Row(None, diode.drop, diode.most, f"as the {self.name}", "assumed"),
            }
        typical = 2 * fet.channel.resistance(REFERENCE_GATE) / self.parallel
        typical, most = (float(f"{typical * ratio:.4g}") for ratio in (1, fet.worst))
        rows = {
            "r_on": Row(None, typical, most, f"{self.label}, gates at {REFERENCE_GATE} V, 25 °C"),
            "v_diode": Row(None, diode.drop, diode.most, f"the {self.name} at 1 A"),
        }
        if self.fet is None:
            why = ", as the scenario names no switch.fet"
            rows = {
                name: row._replace(note=row.note + why, source="assumed")
                for name, row in rows.items()
            }
        hot = _exactly(fet.hot, "its typical curve") if fet.hot else _USUAL_HOT
        copper = f"the {self.name} on a square inch of copper; smaller pads give more"
        theta = Row(fet.theta, fet.theta, SMALLEST_PADS, copper, "assumed")
        return {**rows, "r_on_hot": hot, "theta_fet": theta}

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        if pack.values.get("external_fets"):
            build_fet_pair(net, pack.values, self.kind, self.parallel, self.diode is None)
