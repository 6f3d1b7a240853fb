"""Part files: a sibling of the catalogue's parts, described in TOML."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from xbtwin_rtl.catalogue import FAMILIES, get_part
from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.parameters import PARAMETERS, RATINGS, Parameter
from xbtwin_rtl.part import ACTS_THROUGH, Part, Row, part_name, printable

from ..fields import FieldError, Table, ranged, read_parameter, read_toml, reading, validate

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


def _rows(known: Mapping[str, Parameter], read: Callable[[str, object], float]) -> Any:
    def read_rows(table: object) -> dict[str, Row]:
        if not isinstance(table, Mapping):
            raise InputError("must be a table of rows such as v_cu = { typ = 4.3 }.")
        rows = {}
        for name, entry in table.items():
            if name not in known:
                raise FieldError(name, f"unknown key. {suggest(name, known)}")
            try:
                rows[name] = _read_row(entry, lambda value, name=name: read(name, value))  # type: ignore[misc]
            except InputError as error:
                raise FieldError(name, str(error)) from None
            if known is PARAMETERS and rows[name].typ is None:
                raise FieldError(name, "has no typical value. Add typ.")
        return rows

    return reading(read_rows, {"type": "object"})


def _read_rating(name: str, value: object) -> float:
    unit, _, lowest, highest = RATINGS[name]
    return ranged(unit, lowest, highest)(value)


class _PartFile(Table):
    format: Format = 1
    name: Annotated[str, reading(_read_name, {"type": "string"})]
    package: Annotated[str, reading(_read_text, {"type": "string"})] = ""
    parameters: Annotated[dict[str, Row], _rows(PARAMETERS, read_parameter)]
    ratings: Annotated[dict[str, Row], _rows(RATINGS, _read_rating)] = Field(default={})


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
        for current, derivation in ACTS_THROUGH.items():
            if file.parameters.keys() >= {current, derivation.target}:
                raise InputError(
                    f"{current}: it acts only by setting {derivation.target} to "
                    f"{derivation.text}, which has a row too. Remove one of the two rows."
                )
        part = FAMILIES["XYSEMI"].make_part(file.name, file.package, file.parameters, file.ratings)
        part.values()
    except InputError as error:
        raise InputError(f"{path}: parameters.{error}") from None
    return part


def part_toml(part: Part) -> str:
    """A part file that reads back as `part`."""
    lines = [
        '# A part file for xbtwin. Rename it, edit its rows and use it as part = "FILE.toml".',
        '# Values are SI numbers, or strings such as "75 us". Only typ is needed in a row.',
        "format = 1",
        f"name = {_toml(part.name)}",
        f"package = {_toml(part.package)}",
    ]
    for heading, rows in (("parameters", part.rows), ("ratings", part.ratings)):
        lines += ["", f"[{heading}]"]
        for name, row in rows.items():
            if row.source == "derived":
                lines.append(f"# {name} is derived as {row.note}, unless you give it a row")
                continue
            cells = [
                f"{key} = {_toml(value)}"
                for key, value in row._asdict().items()
                if value not in (None, "", "datasheet")
            ]
            lines.append(f"{name} = {{ {', '.join(cells)} }}")
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """JSON's strings, numbers and booleans are TOML's too."""
    return json.dumps(value, ensure_ascii=False)
