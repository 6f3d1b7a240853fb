"""The scenario format. The attribute docstrings become the JSON Schema's descriptions."""

from typing import Annotated, Any, Self

from pydantic import model_validator
from pydantic.json_schema import GenerateJsonSchema

from xbtwin_rtl.errors import InputError

from .. import limits
from ..elements import Elements
from ..fields import FieldError, Interval, Points, Table, level_or_ramp, one_of, ranged
from ..vocabulary import FINDING_CODES, STATES, TRIPS
from .partfile import Format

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


class _Heading(Table):
    format: Format = 1
    """The version of this format."""
    part: str
    """A part's name, in any letter case, or the path of a part file."""
    duration: Interval
    """How long to run."""
    ambient: Annotated[float | Points, level_or_ramp(ranged("°C", -273, 1000), "°C")] = 25.0
    """The air temperature in °C: a value or [[time, °C], ...]."""


class Spec(Elements, _Heading):
    """An xbtwin scenario."""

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
