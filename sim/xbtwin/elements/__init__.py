"""The things in a circuit, one to a file: its table in a scenario, and its part in the solver."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, field_validator

from xbtwin_rtl.errors import InputError

from .. import limits
from ..fields import ONE_CELL, Table
from .base import Element
from .bypass import Bypass
from .cell import Cell
from .charger import Charger
from .converter import MAX_CONVERTERS, Converter
from .fets import Fets
from .load import Load
from .motor import MAX_MOTORS, Motor
from .protector import Protector


class Elements(Table):
    """The list of elements, in the order in which they are built."""

    cell: Cell
    protector: Protector = Field(default_factory=Protector)
    switch: Fets = Field(default_factory=Fets)
    load: Annotated[tuple[Load, ...], Field(max_length=limits.MAX_LOADS)] = ()
    motor: Annotated[tuple[Motor, ...], Field(max_length=MAX_MOTORS)] = ()
    converter: Annotated[tuple[Converter, ...], Field(max_length=MAX_CONVERTERS)] = ()
    charger: Annotated[tuple[Charger, ...], Field(max_length=limits.MAX_CHARGERS)] = ()
    bypass: Annotated[tuple[Bypass, ...], Field(max_length=limits.MAX_BYPASSES)] = ()

    @field_validator("cell", mode="before")
    @classmethod
    def _one_cell(cls, value: object) -> object:
        if isinstance(value, list | tuple) and len(value) > 1:
            raise InputError(ONE_CELL)
        return value

    def elements(self) -> Iterator[tuple[str, Element]]:
        """Each element, and its path in the file, such as "load.0"."""
        fields = vars(self)
        for key in Elements.__annotations__:
            if type(found := fields[key]) is tuple:
                for index, each in enumerate(found):
                    yield f"{key}.{index}", each
            elif found is not None:
                yield key, found
