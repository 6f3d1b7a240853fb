"""Field types for the file formats, and the wording of their errors."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import FLAGS, PARAMETERS

from .limits import MAX_DURATION, MAX_FILE_SIZE, MAX_POINTS
from .text import read_text
from .units import any_case, parse_quantity, quantity_pattern

Points = tuple[tuple[float, float], ...]
Reader = Callable[[object], float]
Schema = Mapping[str, Any]
_MOST_ERRORS = 10
_MOST_LEVELS = 16
_DEEP_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{_MOST_LEVELS}}}")
# The closing quotes are optional so that an unclosed string is passed over only once.
_STRING_OR_COMMENT = re.compile(
    r'"{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'{3}(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
ONE_CELL = (
    "xbtwin models one cell with one protector. For equal cells in parallel behind one protector, "
    "write one [cell] with the sum of their capacities and their combined resistance. Cells in "
    "series, unequal cells and a second protector are not modelled. To find the voltage across the "
    "protector that turns off first in a series pack, run `xbtwin init series_pack`."
)
_MORE_CELLS = re.compile(r"cells|cell[_-]?\d+|series")


class FieldError(InputError):
    """A fault that a table's own check finds in one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message


class Table(BaseModel):
    """A TOML table. An unknown key is an error that suggests the nearest."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                fix = suggest(str(key), cls.model_fields)
                if key in ("part", "duration", "ambient"):
                    fix = "It belongs in a scenario, above the first [table]."
                elif _MORE_CELLS.fullmatch(str(key)) and {"cell", "soc"} & cls.model_fields.keys():
                    fix = ONE_CELL
                raise FieldError(str(key), f"unknown key. {fix}")
        return data


@dataclass(frozen=True)
class Quantity:
    """A reader of one quantity in `unit` that refuses what is out of range."""

    unit: str
    lowest: float
    highest: float

    def __call__(self, value: object) -> float:
        unit, number = self.unit, parse_quantity(value, self.unit)
        if not self.lowest <= number <= self.highest:
            problem = "negative" if number < 0 <= self.lowest else "out of range"
            raise InputError(
                f"{format_si(number, unit)} is {problem}. Give a value from "
                f"{format_si(self.lowest, unit)} to {format_si(self.highest, unit)}"
                + ("." if unit else ', or a percentage such as "80 %".')
            )
        return number

    @property
    def schema(self) -> Schema:
        """`x-unit` is the SI unit of a plain number. `xbtwin margin` reads it from here."""
        return {
            "type": ["number", "string"],
            "x-unit": self.unit,
            "minimum": self.lowest,
            "maximum": self.highest,
            "pattern": quantity_pattern(self.unit, negative=self.lowest < 0),
        }


def ranged(unit: str, lowest: float, highest: float) -> Quantity:
    return Quantity(unit, lowest, highest)


def pair_schema(first: Quantity, second: Quantity) -> Schema:
    items = [first.schema, second.schema]
    return {"type": "array", "prefixItems": items, "minItems": 2, "maxItems": 2}


def points_schema(x: Quantity, y: Quantity, least: int = 1) -> Schema:
    return {"type": "array", "items": pair_schema(x, y), "minItems": least, "maxItems": MAX_POINTS}


def reading(read: Callable[[object], object], schema: Schema | None = None) -> Any:
    """The `Annotated` metadata of a field that `read` parses. A `Quantity` has its own schema."""
    if schema is None:
        assert isinstance(read, Quantity), "give the schema of what this reader accepts"
        schema = read.schema
    return _Reading(PlainValidator(read), WithJsonSchema(dict(schema)))


class _Reading(tuple[object, ...]):
    """Pydantic unpacks metadata that is marked as a group."""

    __is_annotated_types_grouped_metadata__ = True

    def __new__(cls, *metadata: object) -> "_Reading":
        return super().__new__(cls, metadata)


def one_of(*choices: str) -> Any:
    """The metadata of a field that is one of `choices`, in any letter case."""

    def read(value: object) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise InputError(f"{value!r} is not known. {suggest(word, choices)}")
        return word

    # An editor offers the `enum` as completions, and the pattern lets the other spellings pass.
    pattern = rf"^\s*(?:{'|'.join(map(any_case, choices))})\s*$"
    return reading(read, {"type": "string", "anyOf": [{"enum": [*choices]}, {"pattern": pattern}]})


def read_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r} is not true or false. Write one of the two, without quotes.")
    return value


def read_parameter(name: str, value: object) -> float:
    """The value of one of the chip's parameters."""
    if name in FLAGS:
        return read_flag(value)
    unit, _, lowest, highest = PARAMETERS[name]
    return ranged(unit, lowest, highest)(value)


def read_points(value: object, read_x: Reader, read_y: Reader, shape: str) -> Points:
    """A list of [x, y] pairs, in order of x."""
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"this is not a list of points. Write {shape}.")
    if len(value) > MAX_POINTS:
        raise InputError(f"{len(value)} points is over the limit of {MAX_POINTS}. Thin them.")
    points = []
    for number, pair in enumerate(value, 1):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"point {number} is not a pair. Write {shape}.")
        try:
            points.append((read_x(pair[0]), read_y(pair[1])))
        except InputError as error:
            raise InputError(f"point {number}: {error}") from None
    for number, ((before, _), (after, _)) in enumerate(pairwise(points), 2):
        if after < before:
            raise InputError(
                f"point {number} is out of order: {after:g} comes after {before:g}. "
                "Sort the points by their first number, in increasing order."
            )
    return tuple(points)


read_time = ranged("s", 0, MAX_DURATION)
read_volts = ranged("V", 0, 100)


def level_or_ramp(read: Quantity, what: str) -> Any:
    """The metadata of a field that is one value, or [[time, value], ...]."""

    def read_either(value: object) -> float | Points:
        if isinstance(value, list | tuple):
            return read_points(value, read_time, read, f"[[time, {what}], ...]")
        return read(value)

    return reading(read_either, {"anyOf": [read.schema, points_schema(read_time, read)]})


Flag = Annotated[bool, reading(read_flag, {"type": "boolean"})]
Time = Annotated[float, reading(read_time)]
Interval = Annotated[float, reading(ranged("s", 1e-7, MAX_DURATION))]
Volts = Annotated[float, reading(read_volts)]
Amps = Annotated[float, reading(ranged("A", 0, 1e4))]
Ohms = Annotated[float, reading(ranged("Ω", 0, 1e6))]

T = TypeVar("T", bound=Table)

_MESSAGES = {
    "missing": "missing. Add it.",
    "model_type": "must be a table. Write it as [{key}], with its keys below.",
    "dict_type": "must be a table. Write {key} = {{ name = value }}.",
    "tuple_type": "must be a list. Write {key} = [...], or [[{key}]] above each table.",
    "string_type": "must be text. Put it in quotes.",
    "too_long": "{actual_length} entries is over the limit of {max_length}. Merge or drop some.",
}


def validate(model: type[T], data: object, source: str) -> T:
    """`data` as `model`, or an error with one line for each fault: source, field and fix."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        lines = []
        for error in failure.errors()[:_MOST_ERRORS]:
            path, context = [str(step) for step in error["loc"]], error.get("ctx", {})
            cause = context.get("error")
            if isinstance(cause, FieldError):
                path, message = [*path, cause.key], cause.message
            elif error["type"] in _MESSAGES:
                message = _MESSAGES[error["type"]].format(key=(path or ["..."])[-1], **context)
            else:
                message = str(cause or error["msg"])
            lines.append(": ".join(filter(None, (source, ".".join(path), message))))
        raise InputError("\n".join(lines)) from None


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """The text of a TOML file, in whatever encoding it was saved, and its content."""
    if path.is_file() and path.stat().st_size > MAX_FILE_SIZE:
        raise InputError(
            f"{path}: over the limit of {MAX_FILE_SIZE // 10**6} MB for a TOML file. "
            "Put long tables in a capture or OCV file."
        )
    text = read_text(path)
    _check_depth(path, text)
    try:
        return text, tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_mend(text, str(error))}") from None


def _check_depth(path: Path, text: str) -> None:
    """The parser's time and memory grow with the square of a key's depth, so look first."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    found, problem = _DEEP_KEY.search(bare), "a key has more than {} dotted parts"
    depth = 0
    for bracket in () if found else re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > _MOST_LEVELS:
            found, problem = bracket, "lists or tables are nested more than {} deep"
            break
    if found:
        line = 1 + bare.count("\n", 0, found.start())
        raise InputError(
            f"{path}, line {line}: {problem.format(_MOST_LEVELS)}. No xbtwin file needs that. "
            "Correct the line, or check that this is the right file."
        )


def _mend(text: str, error: str) -> str:
    """For the line that the parser names. Text pasted from a page has faults that do not show."""
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if re.search(r"[^\S \t]|\u200b", line):
        return "That line has a no-break or other special space. Type its spaces again."
    if re.search("[“”„‘’]", line):
        return 'That line has curly quotes. Use plain ones, as in current = "2 A".'
    if line.startswith("```"):
        return "Remove the ``` lines, which are no part of the file."
    if re.match(r"\s*\[+\s*cell\s*\]", line) and "Cannot" in error:
        return ONE_CELL
    if "twice" in error or "overwrite" in error:
        return "That key or table is given twice. Keep one; for several loads, write [[load]]."
    return 'Fix that line. A value with a unit needs quotes, as in current = "2 A".'
