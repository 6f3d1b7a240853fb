"""What a scenario connects to the pack: loads, chargers and bypasses."""

import dataclasses
import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from ..captures import CaptureOptions
from .fields import (
    Amps,
    FieldError,
    Flag,
    Interval,
    Ohms,
    Table,
    Time,
    Volts,
    one_of,
    pair_schema,
    ranged,
    read_volts,
    reading,
)


class Attachment(Table):
    on: Time = 0.0
    """When it is connected."""
    off: Time | None = None
    """When it is disconnected; by default never."""

    @model_validator(mode="after")
    def _off_after_on(self) -> Self:
        if self.off is not None and self.off <= self.on:
            raise FieldError(
                "off",
                f"{format_si(self.off, 's')} is not after on ({format_si(self.on, 's')}). "
                "Make it later. To connect twice, write two tables.",
            )
        return self


class Bypass(Attachment):
    """A 10 mΩ bridge from VM to GND."""


class Charger(Attachment):
    """Constant current, then constant voltage. It never sinks."""

    voltage: Volts
    """The constant voltage."""
    current: Amps
    """The current limit."""
    termination: Amps | None = None
    """It stops once its current has been under this for 10 ms."""
    recharge: Volts | None = None
    """After termination it starts again under this voltage; by default never."""
    reversed: Flag = False
    """It is connected the wrong way round."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.termination and self.termination >= self.current:
            raise FieldError("termination", "it is not under current. Make it smaller.")
        if self.recharge is not None and not self.termination:
            raise FieldError("recharge", "it has no effect alone. Add termination.")
        if self.recharge is not None and self.recharge >= self.voltage:
            raise FieldError("recharge", "it is not under voltage. Make it smaller.")
        return self


def _read_uvlo(value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError('it needs two voltages. Write ["2.8 V", "3.0 V"]: stop, then restart.')
    stop, start = map(read_volts, value)
    if start < stop:
        raise InputError("the restart voltage is under the stop voltage. Swap the two.")
    return stop, start


def _read_repeat(value: object) -> bool | int:
    if not isinstance(value, int) or (value < 1 and value is not False):
        raise InputError(f"{value!r} is not true, false or a count. Write one such as repeat = 10.")
    return value


def _read_position(value: object) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{value!r} is neither a name nor a position. Give one of the two.")
    return value


Position = Annotated[str | int, reading(_read_position, {"type": ["string", "integer"]})]
_OPTIONS = tuple(option.name for option in dataclasses.fields(CaptureOptions))
_UVLO_SCHEMA = pair_schema(read_volts, read_volts)
_REPEAT_SCHEMA = {"type": ["boolean", "integer"], "x-unit": "", "minimum": 1}
_KINDS = ("current", "resistance", "power", "profile")


class Load(Attachment):
    """A current, resistance, power or captured profile, a capacitor, or one of each."""

    current: Amps | None = None
    """A constant current."""
    resistance: Annotated[float, reading(ranged("Ω", 1e-6, 1e12))] | None = None
    """A resistor."""
    power: Annotated[float, reading(ranged("W", 0, 1e4))] | None = None
    """A constant power."""
    profile: str | None = None
    """A capture of current or power, relative to the scenario file."""
    capacitance: Annotated[float, reading(ranged("F", 0, 1e4))] | None = None
    """A capacitor across the load. It starts empty."""
    esr: Ohms = 0.0
    """The capacitor's series resistance."""
    period: Interval | None = None
    """With `width`: the load draws for the first `width` of each period."""
    width: Interval | None = None
    """The length of each pulse."""
    uvlo: Annotated[tuple[float, float], reading(_read_uvlo, _UVLO_SCHEMA)] | None = None
    """The load stops under the first voltage and restarts its pattern at the second."""
    min_off: Annotated[float, reading(ranged("s", 1e-6, 1e9))] = 1e-3
    """After an undervoltage stop, the least time before it restarts."""
    repeat: Annotated[bool | int, reading(_read_repeat, _REPEAT_SCHEMA)] = False
    """Play the profile endlessly (true) or this many times."""
    column: Position | None = None
    """The profile's current column, by name or by position from 1."""
    scale: Annotated[float, reading(ranged("", -1e12, 1e12))] | None = None
    """Multiplies the profile; amperes per volt, if it is in volts."""
    power_scale: Annotated[float, reading(ranged("", -1e12, 1e12))] | None = None
    """Multiplies a profile of power; watts per unit, if its column has no unit."""
    invert: Flag | None = None
    """Flip the profile's sign (true) or keep it (false). By default a cycler's log is flipped."""
    sample_rate: Annotated[float, reading(ranged("Hz", 1e-9, 1e15))] | None = None
    """The profile's rows a second, in place of a time column."""
    time_column: Position | None = None
    """The profile's time column, by name or by position from 1."""
    time_unit: str | None = None
    """The unit of the profile's time column."""
    run: Annotated[int, Field(strict=True)] | None = None
    """Which run of the profile to take, from 1, where its time starts again."""
    drop_backward: Flag | None = None
    """Drop the profile's rows whose time runs backwards."""
    sheet: Position | None = None
    """The worksheet of a workbook, by name or by position from 1."""
    decimal: Annotated[Literal[".", ","], one_of(".", ",")] | None = None
    """The profile's decimal mark."""
    day_first: Flag | None = None
    """Whether 01/02/2026 in the profile is the first of February."""

    @property
    def options(self) -> dict[str, object]:
        """How to read the profile."""
        return {name: getattr(self, name) for name in _OPTIONS}

    @property
    def laps(self) -> float:
        """How many times the profile plays."""
        return math.inf if self.repeat is True else max(int(self.repeat), 1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = [kind for kind in _KINDS if getattr(self, kind) is not None]
        if len(kinds) > 1:
            raise FieldError(
                kinds[1], f"this load already has {kinds[0]}. Give each its own [[load]]."
            )
        if not kinds and self.capacitance is None:
            raise InputError(f"it draws nothing. Add {', '.join(_KINDS)} or capacitance.")
        if (self.period is None) != (self.width is None):
            missing = "period" if self.period is None else "width"
            raise FieldError(missing, "missing. A pulsed load needs both period and width.")
        if self.period and self.width and self.width > self.period:
            raise FieldError("width", "it is longer than period. Make it shorter.")
        if self.period and self.profile:
            raise FieldError("period", "a profile has its own timing. Use repeat instead.")
        needs = {
            "esr": ("capacitance", self.capacitance is not None),
            "period": ("current, resistance or power", bool(kinds)),
            "uvlo": ("current, resistance or power", bool(kinds)),
            "min_off": ("uvlo", self.uvlo is not None),
            **dict.fromkeys(("repeat", *_OPTIONS), ("profile", self.profile is not None)),
        }
        for key, (other, present) in needs.items():
            if not present and getattr(self, key) != Load.model_fields[key].default:
                raise FieldError(key, f"it has no effect alone. Add {other}.")
        return self
