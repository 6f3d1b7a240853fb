"""Part files: a part like those of the catalogue, described in TOML."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from xbtwin_rtl.catalogue import FAMILIES, get_part
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.options import OPTIONS, options_of
from xbtwin_rtl.parameters import CIRCUIT, FLAGS, PARAMETERS, RATINGS, Parameter
from xbtwin_rtl.part import ACTS_THROUGH, Part, Row, part_name, printable
from xbtwin_rtl.rows import Drift

from ..fields import FieldError, Table, one_of, ranged, read_parameter, read_toml, reading, validate

_LIMITS = ("min", "typ", "max")


def read_format(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 1:
        quotes = ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"{value!r} is not a format number. Write format = 1{quotes}.")
    if value != 1:
        raise InputError(f"this xbtwin reads format 1, not {value!r}. Upgrade xbtwin.")
    return 1


Format = Annotated[int, reading(read_format, {"const": 1})]


def _read_text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("must be text. Put it in quotes.")
    return printable(value)


def _read_name(value: object) -> str:
    return part_name(_read_text(value))


def _read_row(entry: object, read: Callable[[object], float]) -> Row:
    if not isinstance(entry, Mapping):
        return Row(None, read(entry), None)
    for key in entry.keys() - Row._fields:
        raise InputError(f"unknown key {key!r}. {suggest(key, Row._fields)}")
    low, typ, high = (read(entry[key]) if key in entry else None for key in _LIMITS)
    given = [limit for limit in (low, typ, high) if limit is not None]
    if given != sorted(given):
        raise InputError("its limits are out of order. Make min ≤ typ ≤ max.")
    source = entry.get("source", "datasheet")
    if source not in ("datasheet", "assumed"):
        raise InputError('its source must be "datasheet" or "assumed". Leave a derived row out.')
    note = _read_text(" ".join(str(entry.get("note", "")).split()))  # it may span lines
    return Row(low, typ, high, note, source)


def _entries(known: Mapping[str, Parameter], example: str, read: Callable[[str, Any], Any]) -> Any:
    """The metadata of a table whose keys are among `known`."""

    def read_table(table: object) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            raise InputError(f"must be a table of rows such as {example}.")
        entries = {}
        for name, entry in table.items():
            if name not in known:
                raise FieldError(name, f"unknown key. {suggest(name, known)}")
            try:
                entries[name] = read(name, entry)
            except InputError as error:
                raise FieldError(name, str(error)) from None
        return entries

    return reading(read_table, {"type": "object"})


def _read_parameter_row(name: str, entry: object) -> Row:
    row = _read_row(entry, lambda value: read_parameter(name, value))
    if row.typ is None:
        raise InputError("has no typical value. Add typ.")
    return row


def _read_number(kind: Parameter, value: object) -> float:
    return ranged(kind.unit, kind.lowest, kind.highest)(value)


def _read_rating(name: str, entry: object) -> Row:
    return _read_row(entry, lambda value: _read_number(RATINGS[name], value))


_DRIFT = "v_cu = { coldest = -40, hottest = 85, min = 4.2, max = 4.3 }"


def _read_drift(name: str, entry: object) -> Drift:
    if not isinstance(entry, Mapping) or not entry.keys() >= {"coldest", "hottest"}:
        raise InputError(f"it needs a span of temperature. Write a row such as {_DRIFT}.")
    for key in entry.keys() - Drift._fields:
        raise InputError(f"unknown key {key!r}. {suggest(key, Drift._fields)}")
    coldest, hottest = (_read_number(RATINGS["ambient"], entry[key]) for key in Drift._fields[:2])
    if coldest > hottest:
        raise InputError("coldest is over hottest. Swap them.")
    low, high = (read_parameter(name, entry[k]) if k in entry else None for k in ("min", "max"))
    return Drift(coldest, hottest, low, high)


_ROW = "v_cu = { typ = 4.3 }"
_Circuit = _entries(CIRCUIT, "r1 = 100", lambda name, value: _read_number(CIRCUIT[name], value))


class _PartFile(Table):
    format: Format = 1
    name: Annotated[str, reading(_read_name, {"type": "string"})]
    package: Annotated[str, reading(_read_text, {"type": "string"})] = ""
    family: Annotated[str | None, one_of(*(name.lower() for name in FAMILIES))] = None
    parameters: Annotated[dict[str, Row], _entries(PARAMETERS, _ROW, _read_parameter_row)]
    over_temperature: Annotated[dict[str, Drift], _entries(PARAMETERS, _DRIFT, _read_drift)] = (
        Field(default={})
    )
    ratings: Annotated[dict[str, Row], _entries(RATINGS, _ROW, _read_rating)] = Field(default={})
    circuit: Annotated[dict[str, float], _Circuit] = Field(default={})


#: Pairs of rows of which the first only sets the second.
_SETS = {
    **{current: derivation.target for current, derivation in ACTS_THROUGH.items()},
    "v_cu_hys": "v_cl",
    "v_dl_hys": "v_dr",
}


def find_part(text: str, base: Path = Path()) -> Part:
    """The catalogue's part of that name, or the one in the file at `text`, relative to `base`."""
    try:
        return get_part(text)
    except InputError:
        if not (Path(text).suffix or "/" in text or (base / text[:255]).is_file()):
            raise
    path = base / text
    if path.suffix.lower() in (".v", ".sv"):
        raise InputError(f"{text} is Verilog, not a part. Give the part's name, such as XB3306D.")
    file = validate(_PartFile, read_toml(path)[1], str(path))
    try:
        return _part_of(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _part_of(file: _PartFile) -> Part:
    rows = file.parameters
    external = "v_iov" in rows and "i_iov1" not in rows
    family = FAMILIES[(file.family or ("DW01" if external else "XYSEMI")).upper()]
    if family.external != external and not rows.keys().isdisjoint(("v_iov", "i_iov1")):
        raise InputError(
            f"family: the {family.name} parts have their FETs "
            f"{'outside' if family.external else 'inside'}, and these rows are for the other kind. "
            "Remove family, or the row v_iov or i_iov1 that does not belong."
        )
    more = {"over_temperature": file.over_temperature, "circuit": file.circuit}
    try:
        for first, second in _SETS.items():
            if rows.keys() >= {first, second}:
                raise InputError(
                    f"{first}: it acts only by setting {second}, which has a row too. Remove one "
                    "of the two rows."
                )
        part = family.make_part(file.name, file.package, rows, file.ratings, **more)
        part.values()
    except InputError as error:
        raise InputError(f"parameters.{error}") from None
    for name, drift in file.over_temperature.items():
        if name not in rows or name in FLAGS:
            raise InputError(
                f"over_temperature.{name}: it widens a number under [parameters], but there is "
                "none. Add that row, or remove this one."
            )
        given = [each for each in (drift.min, rows[name].typ, drift.max) if each is not None]
        if given != sorted(given):
            raise InputError(
                f"over_temperature.{name}: its limits leave out the typical value. Widen them."
            )
    return part


def part_toml(part: Part) -> str:
    """A part file that reads back as `part`."""
    lines = [
        '# A part file for xbtwin. Rename it, edit its rows and use it as part = "FILE.toml".',
        '# Values are SI numbers, or strings such as "75 us". Only typ is needed in a row.',
        "format = 1",
        f"name = {_toml(part.name)}",
        f"package = {_toml(part.package)}",
        f"family = {_toml(part.family)}  # supplies the rows and tolerances that you leave out",
        "",
        "[parameters]",
    ]
    for name, row in part.rows.items():
        if row.source != "derived":
            lines.append(_line(name, row))
        elif name not in FLAGS:
            lines.append(f"# {name} is derived as {row.note}")
    lines += [
        "",
        "# These options follow from the rows above. To change one, write it without the #.",
    ]
    for name, on in options_of(part.values()).items():
        if name not in part.rows and not (part.external and name == "thermal_trip"):
            needs = f" It needs {', '.join(OPTIONS[name])}." if OPTIONS[name] else ""
            lines.append(f"# {name} = {_toml(on)}  # {PARAMETERS[name].meaning}.{needs}")
    for heading, rows in (("over_temperature", part.over_temperature), ("ratings", part.ratings)):
        if rows:
            lines += ["", f"[{heading}]", *(_line(name, row) for name, row in rows.items())]
    if part.circuit:
        lines += ["", "[circuit]", *(f"{name} = {value}" for name, value in part.circuit.items())]
    return "\n".join(lines) + "\n"


def _line(name: str, row: Row | Drift) -> str:
    cells = {
        key: value for key, value in row._asdict().items() if value not in (None, "", "datasheet")
    }
    return f"{name} = {{ {', '.join(f'{key} = {_toml(value)}' for key, value in cells.items())} }}"


def _toml(value: object) -> str:
    """JSON's strings, numbers and booleans are TOML's too."""
    return json.dumps(value, ensure_ascii=False)
