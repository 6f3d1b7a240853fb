"""The rows of a datasheet's table, and how one row is derived from others."""

from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple

Source = Literal["datasheet", "derived", "assumed"]
Corner = Literal["min", "typ", "max"]


class Row(NamedTuple):
    """One row of a table, in SI units, with None where there is no figure.

    An assumed row's `min` and `max` are the range thought plausible. `note` is the test condition
    of a datasheet's row, the formula of a derived one and the basis of an assumed one.
    """

    min: float | None
    typ: float | None
    max: float | None
    note: str = ""
    source: Source = "datasheet"


Rows = Mapping[str, Row]

#: The note of an assumed row whose limits are those of several datasheets, so that corners apply.
ACROSS_MAKERS = "the maker is unknown; the limits span four makers' datasheets"


class Drift(NamedTuple):
    """A row's limits from `coldest` to `hottest`, in °C."""

    coldest: float
    hottest: float
    min: float | None
    max: float | None


class Derivation(NamedTuple):
    """How to work out a parameter that has no row. The formula is monotonic in each input."""

    target: str
    inputs: tuple[str, ...]
    formula: Callable[..., float]
    text: str


_INSIDE = (
    Derivation("v_cha", ("i_choc", "r_on"), lambda i, r: -i * r, "−i_choc × r_on"),
    Derivation("v_rlv", ("i_rov1", "r_vms"), lambda i, r: i * r, "i_rov1 × r_vms"),
    Derivation("v_rlv", ("i_iov1", "r_on"), lambda i, r: i * r, "i_iov1 × r_on"),
    Derivation("t_choc", ("t_cu",), lambda t: t, "t_cu"),
    Derivation("v_iov", ("i_iov1", "r_on"), lambda i, r: i * r, "i_iov1 × r_on"),
    Derivation("v_short", ("i_short", "r_on"), lambda i, r: i * r, "i_short × r_on"),
)
_EXTERNAL = (
    Derivation("external_fets", ("v_iov",), lambda _: True, "true, as it has a row for v_iov"),
    Derivation("v_rlv", ("v_iov",), lambda v: v, "v_iov"),
    Derivation("i_iov1", ("v_iov", "r_on"), lambda v, r: v / r, "v_iov / r_on"),
    Derivation("i_short", ("v_short", "r_on"), lambda v, r: v / r, "v_short / r_on"),
)
_EITHER = (
    Derivation("v_cl", ("v_cu", "v_cu_hys"), lambda v, h: v - h, "v_cu − v_cu_hys"),
    Derivation("v_dr", ("v_dl", "v_dl_hys"), lambda v, h: v + h, "v_dl + v_dl_hys"),
)
#: Currents that act only through the voltage derived from them.
ACTS_THROUGH = {"i_choc": _INSIDE[0], "i_rov1": _INSIDE[1]}


def derivations(given: Collection[str]) -> dict[str, Derivation]:
    """How each further parameter follows from those `given`. The first way that fits is chosen."""
    settled = {*given, *(["v_rlv"] if "v_rlv_vdd" in given else [])}
    chosen: dict[str, Derivation] = {}
    for derivation in (*(_EXTERNAL if "v_iov" in given else _INSIDE), *_EITHER):
        if derivation.target not in settled and set(given).issuperset(derivation.inputs):
            chosen.setdefault(derivation.target, derivation)
    return chosen


def derived_row(derivation: Derivation, rows: Rows) -> Row:
    """A limit comes from the limit of each input that leads that way, if all have one."""
    inputs = [rows[name] for name in derivation.inputs]
    typicals = [row.typ or 0.0 for row in inputs]
    typ = derivation.formula(*typicals)
    if isinstance(typ, bool):
        return Row(None, typ, None, derivation.text, "derived")

    def limit(upper: bool) -> float | None:
        figures = []
        for index, row in enumerate(inputs):
            more = [value + (place == index) for place, value in enumerate(typicals)]
            figures.append(row.max if (derivation.formula(*more) >= typ) == upper else row.min)
        return None if None in figures else float(f"{derivation.formula(*figures):.12g}")

    return Row(limit(False), float(f"{typ:.12g}"), limit(True), derivation.text, "derived")
