"""What every element has: a table in the scenario file, and a way to build it in the solver."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from xbtwin_rtl.notation import format_si

from ..captures import Capture
from ..fields import FieldError, Table, Time
from ..solver.netlist import Netlist


class Pack(Protocol):
    """What an element may need from the rest of its scenario."""

    @property
    def values(self) -> Mapping[str, float]: ...
    @property
    def curve(self) -> NDArray[np.float64] | None: ...
    @property
    def profiles(self) -> Mapping[str, Capture]: ...
    @property
    def rest_voltage(self) -> float: ...
    @property
    def initial_soc(self) -> float | None: ...


class Element(Table):
    @abstractmethod
    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        """Declare it to the solver. `name` is its path in the file, such as "load.0"."""


class Attachment(Element):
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

    def plug(self, net: Netlist, name: str, **brings: Any) -> int:
        """Its connection. `brings` is the resistor or capacitor of `Netlist.plug`."""
        return net.plug(name, self.on, self.off, **brings)
