"""The host's end of the link: stepping the board's core over a serial port."""

import errno
import os
import secrets
import time
from contextlib import suppress

from amaranth.lib import data

from xbtwin_rtl.delays import Delays
from xbtwin_rtl.errors import ToolError, require_extra

from .gateware.stepper import gateware_version
from .protocol import (
    BAUD,
    MAX_EDGES,
    REPLY,
    REQUEST,
    SEQUENCE_BITS,
    STEP,
    STEPPED,
    Command,
    Decoder,
    encode,
    pack,
)

#: Seconds before a request is sent again: the longest step, and USB's latency, twice over.
_RETRY = 0.05
_REPROGRAM = "Load this version's gateware with: xbtwin fpga build && xbtwin fpga program"


class Link:
    """The core on the board at `port`. Any doubt about its state is a `ToolError`.

    A request is repeated for about `patience` seconds. After an error, `configure` starts afresh.
    """

    def __init__(self, port: str, *, baud: int = BAUD, patience: float = 5.0) -> None:
        require_extra("fpga", "serial")
        import serial

        self._name, self._patience = port, patience
        self._replies = Decoder(REPLY)
        self._sequence = 0
        self._configured = False
        try:
            self._port = serial.Serial(
                port, baud, timeout=_RETRY / 2, write_timeout=patience, exclusive=True
            )
        except Exception as error:  # pyserial lets termios.error through, among others
            raise ToolError(f"{port}: {_why_not_opened(error)}") from error
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._port.set_low_latency_mode(True)  # Linux's FTDI driver otherwise waits 16 ms
        try:
            self._greet()
        except BaseException:
            self.close()
            raise

    def configure(self, delays: Delays[int], self_recovery: bool) -> None:
        """Start a new session, and set the core's configuration inputs."""
        self._configured = False
        self._greet()
        for command, value in enumerate((*delays, int(self_recovery)), Command.SET):
            self._ask(command, value)
        self._configured = True

    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        """Give up to `edges` edges, as `Engine.clock` does; return how many, and the outputs."""
        if not self._configured:
            raise ToolError(f"{self._name}: the core's state is unknown. Start the run again.")
        step = pack(STEP, inputs=inputs, until_idle=until_idle, edges=min(edges, MAX_EDGES))
        self._configured = False  # until it is known whether the core was clocked
        stepped = STEPPED.from_bits(self._ask(Command.CLOCK, step))
        self._configured = True
        return stepped.edges, stepped.outputs

    def close(self) -> None:
        self._port.close()

    def _greet(self) -> None:
        # From a random number, so that no reply left over from another session can pass for ours.
        self._sequence = secrets.randbits(SEQUENCE_BITS)
        expected = gateware_version()
        if (version := self._ask(Command.HELLO, 0)) != expected:
            raise ToolError(
                f"{self._name}: the board's gateware is version {version:08x}, but this xbtwin "
                f"needs {expected:08x}. {_REPROGRAM}"
            )

    def _ask(self, command: int, argument: int) -> int:
        self._sequence = (self._sequence + 1) % 2**SEQUENCE_BITS
        request = encode(REQUEST, sequence=self._sequence, command=command, argument=argument)
        try:
            reply = self._exchange(request)
        except OSError as error:
            raise ToolError(
                f"{self._name}: the board was unplugged, or its port failed ({error}). "
                "Check the cable and run again."
            ) from error
        if reply is None and command == Command.HELLO:
            raise ToolError(
                f"{self._name}: no answer. Check that this is the iCEBreaker's second serial port "
                f"and that no terminal has it open. {_REPROGRAM}"
            )
        if reply is None:
            raise ToolError(
                f"{self._name}: the board stopped answering. Check its cable and run again."
            )
        if reply.refused:
            raise ToolError(
                f"{self._name}: the board lost its place in the run: it was reset, reprogrammed or "
                "taken over by another program. Run again."
            )
        return int(reply.result)

    def _exchange(self, request: bytes) -> data.Const | None:
        # Time is counted in tries, so that a host that was suspended does not give up on waking.
        waited = 0.0
        while waited < self._patience:
            wait = max(_RETRY, waited / 4)
            self._port.write(request)
            deadline = time.monotonic() + wait
            while time.monotonic() < deadline:
                for reply in self._replies.feed(self._port.read(self._port.in_waiting or 1)):
                    if reply.sequence == self._sequence:
                        return reply
            waited += wait
        return None


def _why_not_opened(error: Exception) -> str:
    from serial.tools.list_ports import comports

    number = getattr(error, "errno", None)
    reason = f"cannot be opened as a serial port ({os.strerror(number) if number else error})."
    if number == errno.EACCES:
        return f"{reason} Join the group that owns it, often dialout."
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):  # Windows's
        return f"{reason} Close the other program that is using it."
    ports = ", ".join(sorted(port.device for port in comports() if port.vid)) or "none"
    return f"{reason} Plug the board in, or use --port virtual. USB serial ports here: {ports}."
