"""The core on an iCEBreaker, or on the simulated netlist of one, stepped over a serial link."""

from contextlib import ExitStack, closing

from xbtwin_fpga.discovery import find_port
from xbtwin_fpga.link import Link
from xbtwin_fpga.netlist import Netlist, build_model
from xbtwin_fpga.synthesis import DEFAULT_PART
from xbtwin_fpga.virtual import VirtualBoard
from xbtwin_rtl.catalogue import get_part
from xbtwin_rtl.settings import Settings

from ..progress import announce
from .base import Engine


class BoardEngine(Engine):
    """`port` is a serial device, "auto" or "virtual"."""

    name = "board"

    def __init__(self, port: str) -> None:
        with ExitStack() as stack:
            if port == "virtual":
                announce("Starting the virtual board (compiled on first use)")
                board = VirtualBoard(Netlist(build_model(get_part(DEFAULT_PART))))
                stack.callback(board.close)
                # A pseudo-terminal ignores the rate, and some systems refuse it the real one.
                link = Link(board.port, baud=9600, patience=60)
            else:
                link = Link(find_port() if port == "auto" else port)
            self._link = stack.enter_context(closing(link))
            self._opened = stack.pop_all()

    def load(self, settings: Settings) -> None:
        self._link.load(settings)

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        return self._link.clock(inputs, edges, until_idle)

    def close(self) -> None:
        self._opened.close()
