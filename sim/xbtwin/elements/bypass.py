"""A bridge across the switch."""

from ..solver.circuit import SWITCH
from ..solver.netlist import Netlist
from .base import Attachment, Pack

BRIDGE_RESISTANCE = 10e-3


class Bypass(Attachment):
    """A 10 mΩ bridge from VM to GND."""

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        self.plug(net, name, branch=SWITCH, resistance=BRIDGE_RESISTANCE)
