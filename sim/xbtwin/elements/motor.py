"""A DC motor: its winding in series with a capacitor, whose voltage is the rotor's back EMF.

With k the motor constant and J the inertia, the back EMF is e = k·ω and J dω/dt = k·(I − I_run).
So C de/dt = I − I_run with C = J/k², and the mechanical time constant is R·C.
"""

from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from ..fields import Amps, FieldError, Interval, Ohms, ranged, reading
from ..solver.circuit import PACK_MINUS, PACK_NODE, Circuit
from ..solver.netlist import Netlist
from ..solver.window import above
from .base import Attachment, Pack

MAX_MOTORS = 16
#: Under this back EMF the rotor stands still, and the torque that holds it fades to nothing.
STANDSTILL = 1e-4


class Motor(Attachment):
    """A brushed DC motor. It starts from rest, and keeps spinning when it is cut off."""

    is_load: ClassVar[bool] = True

    resistance: Annotated[float, reading(ranged("Ω", 1e-3, 1e6))] | None = None
    """The winding's resistance."""
    stall_current: Annotated[float, reading(ranged("A", 1e-4, 1e3))] | None = None
    """With `rated_voltage`, in place of `resistance`: the current with the rotor held."""
    rated_voltage: Annotated[float, reading(ranged("V", 0.1, 100))] | None = None
    """The voltage at which `stall_current` is specified."""
    current: Amps = 0.0
    """The current at full speed, against a constant torque."""
    spin_up: Interval = 0.03
    """The mechanical time constant: the time to 63 % of full speed on an ideal supply."""
    wiring: Ohms = 0.0
    """A resistance in series: the leads, the driver or a resistor. It slows the start."""

    @model_validator(mode="after")
    def _one_winding(self) -> Self:
        if self.resistance is None and self.stall_current is None:
            raise FieldError(
                "resistance", "missing. Give it, or give stall_current and rated_voltage."
            )
        if self.resistance is not None and self.stall_current is not None:
            raise FieldError(
                "stall_current", "it and resistance both describe the winding. Keep one of the two."
            )
        if self.stall_current is not None and self.rated_voltage is None:
            raise FieldError(
                "rated_voltage", "missing. Give the voltage at which stall_current is specified."
            )
        if self.stall_current is None and self.rated_voltage is not None:
            raise FieldError("rated_voltage", "it has no effect without stall_current. Remove it.")
        return self

    @property
    def winding(self) -> float:
        """In ohms."""
        if self.stall_current and self.rated_voltage:
            return self.rated_voltage / self.stall_current
        assert self.resistance
        return self.resistance

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        emf = net.node(name, self.spin_up / self.winding, PACK_MINUS)
        series = self.winding + self.wiring
        self.plug(net, name, branch=net.branch(PACK_NODE, emf), resistance=series)
        # The torque is not on the plug: it also slows a motor that is disconnected.
        rotor = net.device(name, linearise)
        rotor["emf"], rotor["branch"] = net.probe(emf), net.branch(emf, PACK_MINUS)
        rotor["current"] = self.current


class Rotor:
    #: The signal that is the back EMF, and the branch across it.
    emf: int
    branch: int
    current: float


def linearise(c: Circuit, rotor: Rotor) -> None:
    """The torque opposes the motion, in either direction."""
    if above(c, rotor.emf, STANDSTILL):
        c.sources.current[rotor.branch] += rotor.current
    elif above(c, rotor.emf, -STANDSTILL):
        c.network.conductance[rotor.branch] += rotor.current / STANDSTILL
    else:
        c.sources.current[rotor.branch] -= rotor.current
