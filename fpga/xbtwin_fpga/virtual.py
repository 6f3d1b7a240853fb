"""The virtual board: the simulated netlist behind a pseudo-terminal."""

import os
import select
import threading
from contextlib import suppress

from xbtwin_rtl.errors import ToolError

from .netlist import Netlist
from .protocol import MAX_EDGES, REPLY, Decoder

#: Cycles between checks of the terminal.
_SLICE = 128
#: Cycles in which any request is answered.
_LONGEST = MAX_EDGES + 5000
#: Cycles until the board has left its power-on reset.
_POWER_UP = 256


class VirtualBoard:
    """Serves `netlist` on the serial device `port`, from a thread, until closed.

    Its clock stops between a reply and the next request, so that waiting uses no CPU time.
    """

    def __init__(self, netlist: Netlist) -> None:
        try:
            import tty

            self._ours, self._theirs = os.openpty()
        except (ImportError, OSError) as error:
            raise ToolError(f"the virtual board needs a pseudo-terminal: {error}.") from error
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._netlist = netlist
        self._stopped, self._stop = os.pipe()
        self._thread = threading.Thread(target=self._serve, name="virtual board", daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        netlist, replies, owed = self._netlist, Decoder(REPLY), 0
        netlist.run(_POWER_UP)
        try:
            while True:
                wait = 0 if owed > 0 else None
                ready, _, _ = select.select([self._ours, self._stopped], [], [], wait)
                if self._stopped in ready:
                    return
                if ready:
                    netlist.send(os.read(self._ours, 4096))
                asking = netlist.unsent()
                sent = netlist.run(_SLICE)
                answered = replies.feed(sent)
                owed = _LONGEST if asking else 0 if answered else owed - _SLICE
                if sent:
                    with suppress(BlockingIOError):  # a UART does not wait for its reader either
                        os.write(self._ours, sent)
        finally:
            os.close(self._ours)  # to the host, this looks like an unplugged cable

    def close(self) -> None:
        if self._stop < 0:
            return
        os.write(self._stop, b"\0")
        self._thread.join()
        self._netlist.close()
        for descriptor in (self._theirs, self._stopped, self._stop):
            os.close(descriptor)
        self._stop = -1
