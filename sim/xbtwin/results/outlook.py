"""What further runs add to a result. `xbtwin.advice` makes them, when they are first asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from .makers import ByMaker

if TYPE_CHECKING:
    from .result import Result


class Outlook(NamedTuple):
    """What the pack does if it is left alone after the run. Times count from the run's end."""

    #: When it is normal: 0 if it is already, and None if it stays off.
    back: float | None
    #: When it then leaves normal again, or None.
    again: float | None = None
    #: The state that it then enters.
    again_state: str = ""
    #: How far it was followed, if that was less far than usual.
    cut_short: float | None = None


@dataclass(frozen=True)
class Remedy:
    """Something that brought the pack back when it was simulated from the end of the run."""

    #: What to do, in order, such as "remove_load" and "charger".
    actions: tuple[str, ...]
    #: The seconds until the state is normal.
    after: float
    #: The least charger voltage that works.
    voltage: float | None = None
    #: The current of the charger or load that is connected.
    current: float | None = None
    #: The largest steady current that may stay in place of the loads that are removed.
    standing_load: float | None = None
    #: The remedy in words.
    text: str = ""


@dataclass(frozen=True)
class Dependence:
    """An assumed parameter, a value at one end of its range, and what the run then does."""

    #: The parameter's name.
    name: str
    #: The value that was tried, in SI units.
    value: float
    #: What the run does with that value, in words.
    outcome: str


class FirstConnection(NamedTuple):
    """What becomes of a chip that starts locked, as it may when its cell is first connected."""

    left_locked: bool
    text: str


class Advice(NamedTuple):
    remedies: tuple[Remedy, ...] = ()
    text: str | None = None


class Adviser(Protocol):
    def outlook(self, result: "Result") -> Outlook: ...
    def advice(self, result: "Result") -> Advice: ...
    def depends_on(self, result: "Result") -> tuple[Dependence, ...] | None: ...
    def by_maker(self, result: "Result") -> dict[str, ByMaker]: ...
    def first_connection(self) -> FirstConnection: ...
