"""The `[[load]]` table: one kind of load, a capacitor, or one of each."""

from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from xbtwin_rtl.errors import InputError

from ..fields import FieldError, Ohms, ranged, reading
from ..solver.circuit import ACROSS_PACK, PACK, PACK_MINUS, PACK_NODE
from ..solver.netlist import Netlist
from .base import Pack
from .current import Current
from .gate import Port
from .power import Power
from .profile import OPTIONS, Profile
from .resistor import Resistor

#: A smaller ESR counts as none: rounding in its huge conductance would swamp the leakage.
_LEAST_ESR = 1e-5


class Drawing(Profile, Power, Resistor, Current):
    """The kinds of load. The first key that each adds selects it, and its `draw` builds it."""

    @property
    def kinds(self) -> list[str]:
        return [key for key in _KINDS if getattr(self, key) is not None]

    def check_drawing(self) -> None:
        """Refuse keys that contradict each other, or that have no effect."""
        kinds = self.kinds
        if len(kinds) > 1:
            raise FieldError(
                kinds[1], f"this load already has {kinds[0]}. Give each its own [[load]]."
            )
        if (self.period is None) != (self.width is None):
            missing = "period" if self.period is None else "width"
            raise FieldError(missing, "missing. A pulsed load needs both period and width.")
        if self.period and self.width and self.width > self.period:
            raise FieldError("width", "it is longer than period. Make it shorter.")
        if self.period and self.profile:
            raise FieldError("period", "a profile has its own timing. Use repeat instead.")
        needs = {
            "period": ("current, resistance or power", bool(kinds)),
            "min_off": ("uvlo", self.uvlo is not None),
            **dict.fromkeys(("repeat", *OPTIONS), ("profile", self.profile is not None)),
        }
        for key, (other, present) in needs.items():
            if not present and getattr(self, key) != Drawing.model_fields[key].default:
                raise FieldError(key, f"it has no effect alone. Add {other}.")

    def draw(self, net: Netlist, name: str, pack: Pack, port: Port) -> None:
        for key in self.kinds:
            _KINDS[key](self, net, name, pack, port)


_KINDS = {next(iter(kind.__annotations__)): kind.draw for kind in reversed(Drawing.__bases__)}  # type: ignore[attr-defined]


class Load(Drawing):
    """A current, resistance, power or captured profile. It may have a capacitor, or be only one."""

    is_load: ClassVar[bool] = True

    capacitance: Annotated[float, reading(ranged("F", 0, 1e4))] | None = None
    """A capacitor across the load. It starts empty."""
    esr: Ohms = 0.0
    """The capacitor's series resistance."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_drawing()
        if not self.kinds and self.capacitance is None:
            raise InputError(f"it draws nothing. Add {', '.join(_KINDS)} or capacitance.")
        if self.esr and self.capacitance is None:
            raise FieldError("esr", "it has no effect alone. Add capacitance.")
        if self.uvlo and not self.kinds:
            raise FieldError("uvlo", "it has no effect alone. Add current, resistance or power.")
        return self

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        if self.capacitance and self.esr >= _LEAST_ESR:
            branch = net.branch(PACK_NODE, net.node(name, self.capacitance, PACK_MINUS))
            plug = self.plug(net, name, branch=branch, resistance=self.esr)
        else:
            plug = self.plug(net, name, capacitance=self.capacitance or 0.0)
        self.draw(net, name, pack, Port(ACROSS_PACK, PACK, plug))
