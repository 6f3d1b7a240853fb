"""A cell model: a capacity, a curve, and resistances over state of charge and temperature."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from xbtwin_rtl.errors import InputError

from .. import limits
from ..fields import (
    Amps,
    FieldError,
    Interval,
    Ohms,
    Points,
    Table,
    points_schema,
    ranged,
    read_points,
    read_volts,
    reading,
)
from ..units import quantity_pattern

#: The state of charge and the temperature at which a cell's resistance is quoted.
NOMINAL_SOC, NOMINAL_TEMPERATURE = 0.5, 25.0
_MOST_POINTS, _MOST_TABLES = 1000, 16

read_celsius = ranged("°C", -273, 1000)
_read_soc = ranged("", -1, 2)
CURVE_SCHEMA = points_schema(_read_soc, read_volts, least=2)
_CAPACITY_SCHEMA = {
    "type": "string",
    "x-unit": "C",
    "pattern": quantity_pattern("C", negative=False, bare=False),
}


def _read_capacity(value: object) -> float:
    if not (isinstance(value, str) and value.strip()[-1:].isalpha()):
        raise InputError(f'{value!r} has no unit. Write a capacity such as "500 mAh" or "2.2 Ah".')
    return ranged("C", 1e-6, 1e9)(value)


def read_curve(value: object) -> Points:
    points = read_points(value, _read_soc, read_volts, "[[soc, volts], ...]")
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


def _read_format(value: object) -> int:
    if isinstance(value, bool) or value != 1:
        raise InputError(f"this xbtwin reads format 1, not {value!r}. Update xbtwin.")
    return 1


Capacity = Annotated[float, reading(_read_capacity, _CAPACITY_SCHEMA)]
_Soc = Annotated[float, reading(_read_soc)]


class ResistanceTable(Table):
    """The cell's resistances at one temperature."""

    temperature: Annotated[float, reading(read_celsius)] = NOMINAL_TEMPERATURE
    """The cell's temperature in °C."""
    soc: Annotated[tuple[_Soc, ...], Field(max_length=_MOST_POINTS)]
    """States of charge, in increasing order."""
    resistance: tuple[Ohms, ...]
    """The series resistance at each state of charge."""
    rc: tuple[tuple[Ohms, ...], ...] = ()
    """For each `tau`, that branch's resistance at each state of charge."""
    soc_range: tuple[_Soc, ...] | None = None
    """The lowest and highest state of charge that was measured; by default those of `soc`."""

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if not self.soc:
            raise FieldError("soc", "it is empty. Give one state of charge or more.")
        if any(after <= before for before, after in pairwise(self.soc)):
            raise FieldError("soc", "it does not increase. Sort it, and remove any repeats.")
        rows = {"resistance": self.resistance} | {f"rc.{n}": row for n, row in enumerate(self.rc)}
        for key, row in rows.items():
            if len(row) != len(self.soc):
                raise FieldError(
                    key,
                    f"its length is {len(row)}, but that of soc is {len(self.soc)}. "
                    "Give one resistance for each state of charge.",
                )
        if len(self.measured) != 2 or self.measured[0] > self.measured[1]:
            raise FieldError("soc_range", "write the lowest, then the highest, as in [0.1, 1.0].")
        return self

    @property
    def measured(self) -> tuple[float, ...]:
        return (self.soc[0], self.soc[-1]) if self.soc_range is None else self.soc_range

    def at(self, soc: ArrayLike) -> NDArray[np.float64]:
        """For each state of charge: the series resistance, then each branch's."""
        soc = np.asarray(soc, np.float64)
        return np.stack([np.interp(soc, self.soc, row) for row in (self.resistance, *self.rc)], -1)


class CellModel(Table):
    """What `xbtwin fit` writes."""

    format: Annotated[int, reading(_read_format, {"const": 1})] = 1
    """The version of this format."""
    description: str = ""
    """Which cell it is, and who measured it."""
    notes: tuple[str, ...] = ()
    """What the logs could not determine."""
    capacity: Capacity
    """With its unit: mAh, Ah or C."""
    ocv: Annotated[Points, reading(read_curve, CURVE_SCHEMA)]
    """The rest voltage curve: [[soc, volts], ...]."""
    tau: Annotated[tuple[Interval, ...], Field(max_length=limits.MAX_RC_BRANCHES)] = ()
    """The time constant of each relaxation branch."""
    max_current: Amps | None = None
    """The largest current that was fitted."""
    table: Annotated[tuple[ResistanceTable, ...], Field(max_length=_MOST_TABLES)]
    """The resistances, in one table for each temperature."""

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if not self.table:
            raise FieldError("table", "it is empty. Add a [[table]] with soc and resistance.")
        for index, table in enumerate(self.table):
            if len(table.rc) != len(self.tau):
                raise FieldError(
                    f"table.{index}.rc",
                    f"its length is {len(table.rc)}, but that of tau is {len(self.tau)}. "
                    "Give one list of resistances for each time constant.",
                )
            if any(other.temperature == table.temperature for other in self.table[:index]):
                raise FieldError(
                    f"table.{index}.temperature",
                    f"{table.temperature:g} °C is given twice. Keep one table for each.",
                )
        return self

    @property
    def coldest_first(self) -> list[ResistanceTable]:
        return sorted(self.table, key=lambda table: table.temperature)

    def weights(self, temperature: float) -> list[float]:
        """The share of each of `coldest_first`: linear between two tables, and constant outside."""
        known = [table.temperature for table in self.coldest_first]
        return [float(np.interp(temperature, known, unit)) for unit in np.eye(len(known))]

    def corners(self, coldest: float, hottest: float) -> list[float]:
        """These two temperatures, and those of the tables between them."""
        known = (table.temperature for table in self.table)
        return sorted({coldest, hottest, *(each for each in known if coldest < each < hottest)})

    def resistances(self, soc: ArrayLike, temperature: float) -> NDArray[np.float64]:
        """For each state of charge: the series resistance, then each branch's."""
        shares = zip(self.weights(temperature), self.coldest_first, strict=True)
        return np.sum([weight * table.at(soc) for weight, table in shares if weight], axis=0)

    @property
    def nominal_resistance(self) -> float:
        return float(self.resistances(NOMINAL_SOC, NOMINAL_TEMPERATURE)[0])

    def changed(self, series: Callable[[float], float], rc_factor: float) -> Self:
        """With `series` applied to each series resistance. An `rc_factor` of 0 removes `rc`."""
        tables = []
        for table in self.table:
            rc = [tuple(rc_factor * ohms for ohms in row) for row in table.rc if rc_factor]
            update = {"resistance": tuple(map(series, table.resistance)), "rc": tuple(rc)}
            tables.append(table.model_copy(update=update))
        return self.model_copy(
            update={"table": tuple(tables), "tau": self.tau if rc_factor else ()}
        )
