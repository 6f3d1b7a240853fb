"""The options that settle what a capture leaves open. Flags and scenario keys share their names."""

import math
from dataclasses import dataclass
from typing import Literal

from xbtwin_rtl.errors import InputError


@dataclass(frozen=True)
class CaptureOptions:
    """How to read a capture. `None` always means: as the file says."""

    #: The current column, by name or by position from 1.
    column: str | int | None = None
    #: Multiplies the current; amperes per volt, or per unit, if the column is not a current.
    scale: float | None = None
    #: True flips the file's sign and false keeps it. By default a cycler's log is flipped.
    invert: bool | None = None
    #: Rows a second, in Hz. Any time column is then ignored.
    sample_rate: float | None = None
    #: The time column, by name or by position from 1.
    time_column: str | int | None = None
    #: The unit of the time column: s, ms, us, ns, min, h or d.
    time_unit: str | None = None
    #: Which run to take, from 1, where time starts again.
    run: int | None = None
    #: True drops every row whose time runs backwards and false drops none. By default only lone
    #: rows stamped zero are dropped.
    drop_backward: bool | None = None
    #: The worksheet of a workbook, by name or by position from 1.
    sheet: str | int | None = None
    #: The decimal mark.
    decimal: Literal[".", ","] | None = None
    #: Whether 01/02/2026 is the first of February.
    day_first: bool | None = None
    #: Multiplies a power; watts per unit, if the column has no unit. The column is then a power.
    power_scale: float | None = None

    def __post_init__(self) -> None:
        for name, scale in (("scale", self.scale), ("power_scale", self.power_scale)):
            if scale is not None and not (math.isfinite(scale) and scale != 0):
                raise InputError(f"{name} is {scale:g}. Give a finite number other than 0.")
        if self.scale is not None and self.power_scale is not None:
            raise InputError("scale gives amperes and power_scale gives watts. Leave one out.")
        if self.sample_rate is not None and not 1e-9 <= self.sample_rate <= 1e15:
            raise InputError(f'sample_rate is {self.sample_rate:g}. Give a rate such as "100 kHz".')
        if self.sample_rate is not None and (self.time_column, self.time_unit) != (None, None):
            raise InputError(
                "sample_rate replaces the time column. Leave out time_column and time_unit."
            )
        if self.run is not None and self.run < 1:
            raise InputError(f"run is {self.run}. Runs are counted from 1.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal is "{self.decimal}". Give "." or ",".')


def usage(option: str, value: str | float | bool) -> str:
    """An option as a scenario and as the command line write it, for messages."""
    flag = option.replace("_", "-")
    if isinstance(value, bool):
        return f"{option} = {str(value).lower()} (--{'' if value else 'no-'}{flag})"
    shown = f'"{value}"' if isinstance(value, str) else value
    return f"{option} = {shown} (--{flag} {shown})"


class Ambiguous(InputError):
    """The file leaves something open that a reading option settles."""

    def __init__(self, problem: str, fix: str = "") -> None:
        super().__init__(f"{problem} {fix}".rstrip())
        self.problem = problem
