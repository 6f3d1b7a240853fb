"""The cocotb engine's other half: a test, inside the simulator, that clocks the core on request."""

import os
from multiprocessing.connection import Connection
from typing import Any

import cocotb

from xbtwin_rtl.ports import CAUSE_SHIFT

from .binding import Binding
from .pins import Pins


@cocotb.test
async def serve(dut: Any) -> None:
    """Ends when the engine's end of the pipe closes, so the simulator never outlives it."""
    pins = Pins(dut, Binding())
    with Connection(int(os.environ["XBTWIN_PIPE"])) as pipe:
        pipe.send(None)
        while True:
            try:
                configuration, request = pipe.recv()
            except EOFError:
                return
            if configuration is not None:
                pins.load(configuration)
            given, outputs = await pins.clock(*request)
            pipe.send((given, outputs | int(dut.cause.value) << CAUSE_SHIFT))
