"""The scenario format. The attribute docstrings become the JSON Schema's descriptions."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from pydantic.json_schema import GenerateJsonSchema

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.part import Corner

from .. import limits
from ..units import quantity_pattern
from ..vocabulary import FINDING_CODES, STATES, TRIPS
from .attachments import Bypass, Charger, Load
from .fields import (
    Amps,
    FieldError,
    Flag,
    Interval,
    Ohms,
    Points,
    Table,
    level_or_ramp,
    one_of,
    points_schema,
    ranged,
    read_parameter,
    read_points,
    read_volts,
    reading,
)
from .partfile import Format


def _read_override(table: object) -> dict[str, float]:
    if not isinstance(table, Mapping):
        raise InputError('must be a table. Write override = { t_short = "50 us" }.')
    values = {}
    for name, value in table.items():
        if name not in PARAMETERS:
            raise FieldError(name, f"not a parameter. {suggest(name, PARAMETERS)}")
        try:
            values[name] = read_parameter(name, value)
        except InputError as error:
            raise FieldError(name, str(error)) from None
    return values


_OVERRIDE_SCHEMA = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        name: {
            **(ranged(unit, lowest, highest).schema if unit else {"type": "boolean"}),
            "description": meaning,
        }
        for name, (unit, meaning, lowest, highest) in PARAMETERS.items()
    },
}
_Override = Annotated[dict[str, float], reading(_read_override, _OVERRIDE_SCHEMA)]


class Protector(Table):
    """The chip's surroundings, and which chip of the batch it is."""

    r1: Ohms = 100.0
    """The resistor from the cell to VDD."""
    c1: Annotated[float, reading(ranged("F", 0, 1))] = 100e-9
    """The capacitor from VDD to GND."""
    first_connection: Annotated[str, one_of("active", "locked")] = "active"
    """Start "active", or "locked" as a cell just connected may."""
    corner: Annotated[Corner, one_of("min", "typ", "max")] = "typ"
    """Take every tabled limit from the "min", "typ" or "max" column."""
    override: _Override = Field(default={})
    """Parameter values, which may leave the datasheet's range."""


class Branch(Table):
    """A resistor and capacitor in parallel, in series with the cell."""

    resistance: Annotated[float, reading(ranged("Ω", 1e-6, 1e6))]
    """The branch's resistance."""
    tau: Interval
    """The branch's time constant."""


_CAPACITY_SCHEMA = {
    "type": "string",
    "x-unit": "C",
    "pattern": quantity_pattern("C", negative=False, bare=False),
}
_read_curve_soc = ranged("", -1, 2)
_OCV_SCHEMA = {"anyOf": [{"type": "string"}, points_schema(_read_curve_soc, read_volts, least=2)]}


def _read_capacity(value: object) -> float:
    if not (isinstance(value, str) and value.strip()[-1:].isalpha()):
        raise InputError(f'{value!r} has no unit. Write a capacity such as "500 mAh" or "2.2 Ah".')
    return ranged("C", 1e-6, 1e9)(value)


def _read_ocv(value: object) -> str | Points:
    if isinstance(value, str):
        return value
    points = read_points(value, _read_curve_soc, read_volts, "[[soc, volts], ...]")
    if len(points) < 2:
        raise InputError("a curve needs two points or more. Write [[0, 3.0], [1, 4.2]].")
    for number, (before, after) in enumerate(pairwise(points), 2):
        if after[0] == before[0]:
            raise InputError(f"point {number} repeats a state of charge. Remove one of the two.")
        if after[1] < before[1]:
            raise InputError(
                f"point {number} falls from {before[1]:g} V to {after[1]:g} V. "
                "Make the voltage increase with the state of charge."
            )
    return points


class Cell(Table):
    """The cell, or without `capacity` a bench supply."""

    capacity: Annotated[float, reading(_read_capacity, _CAPACITY_SCHEMA)] | None = None
    """With its unit: mAh, Ah or C."""
    soc: Annotated[float, reading(ranged("", 0, 1))] | None = None
    """The state of charge at the start, 0 to 1."""
    voltage: Annotated[float | Points, level_or_ramp(read_volts, "volts")] | None = None
    """The rest voltage, in place of `soc`. For a supply, a value or [[time, volts], ...]."""
    resistance: Ohms = 0.0
    """The series resistance."""
    rc: Annotated[tuple[Branch, ...], Field(max_length=limits.MAX_RC_BRANCHES)] = ()
    """Relaxation branches: [{ resistance, tau }, ...]."""
    ocv: Annotated[str | Points, reading(_read_ocv, _OCV_SCHEMA)] = "li-ion"
    """The rest voltage curve: [[soc, volts], ...], a file, "li-ion" or "li-ion-hv"."""
    self_discharge: Amps = 0.0
    """A current lost inside the cell."""
    reversed: Flag = False
    """The cell is fitted the wrong way round."""

    @model_validator(mode="after")
    def _cell_or_supply(self) -> Self:
        if self.capacity is None:
            if self.soc is not None or self.ocv != "li-ion" or self.self_discharge:
                raise FieldError(
                    "capacity",
                    "missing, but soc, ocv and self_discharge need it. "
                    'Add one such as "500 mAh", or give only voltage for a bench supply.',
                )
            if self.voltage is None:
                raise FieldError(
                    "voltage", "missing. Give voltage for a supply, or capacity and soc for a cell."
                )
        elif self.soc is None and self.voltage is None:
            raise FieldError("soc", "missing. Give soc, or the rest voltage as voltage.")
        elif self.soc is not None and self.voltage is not None:
            raise FieldError("voltage", "it and soc both set the charge. Keep one of the two.")
        elif isinstance(self.voltage, tuple):
            raise FieldError("voltage", "only a supply follows a ramp. Remove capacity.")
        return self


_FindingCodes = tuple[Annotated[str, one_of(*FINDING_CODES)], ...]


class Expect(Table):
    """What the run must show. `xbtwin run` exits 1 if it does not."""

    trips: tuple[Annotated[str, one_of(*TRIPS)], ...] | None = None
    """The protections that trip, in order; [] for none. Consecutive repeats count once."""
    final_state: Annotated[str, one_of(*STATES)] | None = None
    """The state at the end."""
    findings: _FindingCodes | None = None
    """Finding codes that must appear."""
    no_findings: _FindingCodes | None = None
    """Finding codes that must not appear."""

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.trips is None and not (self.final_state or self.findings or self.no_findings):
            raise InputError("it expects nothing. Add trips or final_state, or remove the table.")
        return self


class Spec(Table):
    """An xbtwin scenario."""

    format: Format = 1
    """The version of this format."""
    part: str
    """A part's name, in any letter case, or the path of a part file."""
    duration: Interval
    """How long to run."""
    ambient: Annotated[float | Points, level_or_ramp(ranged("°C", -273, 1000), "°C")] = 25.0
    """The air temperature in °C: a value or [[time, °C], ...]."""
    protector: Protector = Field(default_factory=Protector)
    cell: Cell
    load: Annotated[tuple[Load, ...], Field(max_length=limits.MAX_LOADS)] = ()
    charger: Annotated[tuple[Charger, ...], Field(max_length=limits.MAX_CHARGERS)] = ()
    bypass: Annotated[tuple[Bypass, ...], Field(max_length=limits.MAX_BYPASSES)] = ()
    expect: Expect | None = None

    @model_validator(mode="after")
    def _few_enough_states(self) -> Self:
        count = sum(load.esr > 0 for load in self.load)
        if count > limits.MAX_ESR_CAPACITORS:
            raise FieldError(
                "load",
                f"{count} capacitors with an esr is over the limit of "
                f"{limits.MAX_ESR_CAPACITORS}. Merge some, or drop their esr.",
            )
        return self


class _TomlSchema(GenerateJsonSchema):
    """TOML has no null, and an editor has no use for titles that repeat the keys."""

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> dict[str, Any]:
        generated = super().default_schema(schema)
        return {key: value for key, value in generated.items() if value is not None}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file."""
    schema = Spec.model_json_schema(schema_generator=_TomlSchema)
    return {"$schema": _TomlSchema.schema_dialect, **schema, "title": "xbtwin scenario"}
