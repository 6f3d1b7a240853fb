"""What every element has: a table in the scenario file, and a way to build it in the solver."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import zip_longest
from typing import Annotated, Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.notation import format_si

from ..captures import Capture
from ..fields import FieldError, Table, read_time, reading
from ..limits import MAX_POINTS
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


def _read_times(value: object) -> float | tuple[float, ...]:
    if not isinstance(value, list | tuple):
        return read_time(value)
    if not 0 < len(value) <= MAX_POINTS:
        raise InputError(f'give from 1 to {MAX_POINTS} times, such as ["0 s", "4 s"].')
    return tuple(map(read_time, value))


_LIST_SCHEMA = {"type": "array", "items": read_time.schema, "minItems": 1, "maxItems": MAX_POINTS}
_Times = Annotated[
    float | tuple[float, ...], reading(_read_times, {"anyOf": [read_time.schema, _LIST_SCHEMA]})
]


def _listed(times: float | tuple[float, ...] | None) -> tuple[float, ...]:
    return times if isinstance(times, tuple) else () if times is None else (times,)


class Attachment(Element):
    #: Whether it is part of the product that the pack is there to power.
    is_load: ClassVar[bool] = False

    on: _Times = 0.0
    """When it is connected: a time, or a list of times."""
    off: _Times | None = None
    """When it is disconnected: a time, or a list of times. By default never."""

    @property
    def spans(self) -> list[tuple[float, float | None]]:
        """Each time that it is connected, with the time that it is disconnected again, if any."""
        return list(zip_longest(_listed(self.on), _listed(self.off)))

    @property
    def first_on(self) -> float:
        return _listed(self.on)[0]

    def connected_for(self, until: float) -> float:
        """The seconds for which it is connected, up to a time."""
        return sum(max(min(off or until, until) - on, 0.0) for on, off in self.spans)

    @model_validator(mode="after")
    def _on_and_off_alternate(self) -> Self:
        ons, offs = _listed(self.on), _listed(self.off)
        if not 0 <= len(ons) - len(offs) <= 1:
            raise FieldError(
                "off",
                f"it has {len(offs)} times and on has {len(ons)}. Give a time in off for each "
                "time in on. The last one may be left out.",
            )
        for key, later, other, earlier in (("off", offs, "on", ons), ("on", ons[1:], "off", offs)):
            for late, early in zip(later, earlier, strict=False):
                if late <= early:
                    raise FieldError(
                        key,
                        f"{format_si(late, 's')} is not after {other} ({format_si(early, 's')}). "
                        'Make it later. To connect twice, write on = ["0 s", "4 s"].',
                    )
        return self

    def plug(self, net: Netlist, name: str, **brings: Any) -> int:
        """Its connection. `brings` is the resistor or capacitor of `Netlist.plug`."""
        return net.plug(name, self.spans, **brings)
