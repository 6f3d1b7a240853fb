"""A part: its tabled rows, completed by derived and assumed ones, and their values in one run."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .errors import InputError, suggest
from .notation import format_si
from .parameters import PARAMETERS

Source = Literal["datasheet", "derived", "assumed"]
Corner = Literal["min", "typ", "max"]


class Row(NamedTuple):
    """One row of a table, in SI units, with None where there is no figure.

    An assumed row's `min` and `max` are the range thought plausible. `note` is the test condition
    of a tabled row, the formula of a derived one and the basis of an assumed one.
    """

    min: float | None
    typ: float | None
    max: float | None
    note: str = ""
    source: Source = "datasheet"


Rows = Mapping[str, Row]


class Derivation(NamedTuple):
    """How to work out a parameter that has no row. The formula is monotonic in each input."""

    target: str
    inputs: tuple[str, ...]
    formula: Callable[..., float]
    text: str


#: In order of preference.
DERIVATIONS = (
    Derivation("v_cha", ("i_choc", "r_on"), lambda i, r: -i * r, "−i_choc × r_on"),
    Derivation("v_rlv", ("i_rov1", "r_vms"), lambda i, r: i * r, "i_rov1 × r_vms"),
    Derivation("v_rlv", ("i_iov1", "r_on"), lambda i, r: i * r, "i_iov1 × r_on"),
    Derivation("t_choc", ("t_cu",), lambda t: t, "t_cu"),
    Derivation("v_iov", ("i_iov1", "r_on"), lambda i, r: i * r, "i_iov1 × r_on"),
    Derivation("v_short", ("i_short", "r_on"), lambda i, r: i * r, "i_short × r_on"),
)
#: Currents that act only through the voltage derived from them.
ACTS_THROUGH = {"i_choc": DERIVATIONS[0], "i_rov1": DERIVATIONS[1]}

#: The parameters that a part may do without.
OPTIONAL = ("i_short_low", *ACTS_THROUGH)


def printable(text: str) -> str:
    """`text`, unless it has a control character, which could rewrite the user's terminal."""
    for character in text:
        if not character.isprintable() and unicodedata.category(character) != "Zs":
            raise InputError(f"it has the control character U+{ord(character):04X}. Remove it.")
    return text


def part_name(text: str) -> str:
    """`text`, if it can be a part's name."""
    if not printable(text).strip():
        raise InputError('it is empty. Give the part a name, such as "XB8089D".')
    return text


@dataclass(frozen=True)
class Part:
    """A protector. `rows` holds every parameter it has, `ratings` its absolute maxima."""

    name: str
    package: str
    rows: Mapping[str, Row]
    ratings: Mapping[str, Row]
    family: str = "XYSEMI"

    def __post_init__(self) -> None:
        try:
            part_name(self.name)
        except InputError as error:
            raise InputError(f"the part's name: {error}") from None

    def derivations(self, override: Mapping[str, float]) -> dict[str, Derivation]:
        """How each parameter that is neither given nor overridden comes from the others."""
        given = {name for name, row in self.rows.items() if row.source != "derived"}
        for name in ACTS_THROUGH.keys() & override.keys():
            given.discard(ACTS_THROUGH[name].target)
        return _derivations(given | override.keys())

    def values(
        self, corner: Corner = "typ", override: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """The parameters of one chip: tabled limits at `corner`, overrides, then derived values."""
        override = override or {}
        for name in override.keys() - PARAMETERS.keys():
            raise InputError(f"{name}: not a parameter. {suggest(name, PARAMETERS)}")
        values: dict[str, float] = {}
        for name, row in self.rows.items():
            limit = getattr(row, corner) if row.source == "datasheet" else None
            value = row.typ if limit is None else limit
            assert value is not None
            values[name] = value
        values |= override
        for name, derivation in self.derivations(override).items():
            values[name] = derivation.formula(*(values[source] for source in derivation.inputs))
        _check(values, override)
        return values


@dataclass(frozen=True)
class Family:
    """Parts that work alike. `assumed` stands in for a row that is neither given nor derivable."""

    name: str
    assumed: Mapping[str, Row]
    parts: dict[str, Part] = field(default_factory=dict)

    def add(self, name: str, package: str, rows: Rows, ratings: Rows) -> None:
        self.parts[name] = self.make_part(name, package, rows, ratings)

    def make_part(self, name: str, package: str, rows: Rows, ratings: Rows) -> Part:
        """A part from the rows it has, with the rest derived where possible, or else assumed."""
        complete = dict(rows)
        derivations = _derivations(rows.keys() | {"r_vms"})
        for parameter in PARAMETERS:
            if parameter in self.assumed and parameter not in derivations:
                complete.setdefault(parameter, self.assumed[parameter])
            derivable = any(derivation.target == parameter for derivation in DERIVATIONS)
            if parameter not in complete and parameter not in OPTIONAL and not derivable:
                raise InputError(f"{parameter}: missing. Add a row such as {{ typ = ... }} for it.")
        for parameter, derivation in derivations.items():
            complete[parameter] = _derived_row(derivation, complete)
        ordered = {each: complete[each] for each in PARAMETERS if each in complete}
        return Part(name, package, ordered, dict(ratings), self.name)


def _derivations(given: set[str]) -> dict[str, Derivation]:
    chosen: dict[str, Derivation] = {}
    for derivation in DERIVATIONS:
        if derivation.target not in given and given.issuperset(derivation.inputs):
            chosen.setdefault(derivation.target, derivation)
    return chosen


def _derived_row(derivation: Derivation, rows: Mapping[str, Row]) -> Row:
    def at(corner: Corner) -> float | None:
        inputs = [getattr(rows[name], corner) for name in derivation.inputs]
        return None if None in inputs else float(f"{derivation.formula(*inputs):.12g}")

    low, typ, high = at("min"), at("typ"), at("max")
    if typ is not None and typ < 0:
        low, high = high, low
    return Row(low, typ, high, derivation.text, "derived")


def _check(values: Mapping[str, float], override: Mapping[str, float]) -> None:
    for name, derivation in ACTS_THROUGH.items():
        if name in override and derivation.target in override:
            implied = derivation.formula(*(values[source] for source in derivation.inputs))
            if not math.isclose(implied, values[derivation.target], rel_tol=1e-3):
                raise InputError(
                    f"{name}: it sets {derivation.target} to {format_si(implied, 'V')}, but "
                    f"{derivation.target} is overridden too. Keep one of the two."
                )
    if values["temp_release"] >= values["temp_trip"]:
        raise InputError(
            f"temp_release: {values['temp_release']:g} °C is not under temp_trip "
            f"({values['temp_trip']:g} °C), so the switch would chatter. Set it lower."
        )
