"""The host's end of the link: stepping the board's core over a serial port."""

import errno
import os
import secrets
import time
from contextlib import suppress

from amaranth.lib import data

from xbtwin_rtl.errors import ToolError, require_extra
from xbtwin_rtl.settings import Settings, settings_word

from .discovery import describe_ports
from .gateware.stepper import gateware_version
from .protocol import (
    BAUD,
    MAX_EDGES,
    OLD_REPLY,
    OLD_REQUEST,
    REPLY,
    REQUEST,
    SEQUENCE_BITS,
    STEP,
    STEPPED,
    Command,
    Decoder,
    encode,
    pack,
    setting_arguments,
)

#: Seconds before a request is sent again: the longest step, and USB's latency, twice over.
_RETRY = 0.05
REPROGRAM = "Load this version's gateware with: xbtwin fpga build && xbtwin fpga program"


class PortError(ToolError):
    """The serial port could not be opened, so nothing is known about the board."""


class Link:
    """The core on the board at `port`. Any doubt about its state is a `ToolError`.

    A request is repeated for about `patience` seconds. After an error, `configure` starts again.
    With `any_version`, a board with other gateware is accepted, but only `identify` works on it.
    """

    def __init__(
        self, port: str, *, baud: int = BAUD, patience: float = 5.0, any_version: bool = False
    ) -> None:
        require_extra("fpga", "serial")
        import serial

        self._name, self._patience = port, patience
        self._sequence = 0
        self._configured = False
        try:
            self._port = serial.Serial(
                port, baud, timeout=_RETRY / 2, write_timeout=patience, exclusive=True
            )
        except Exception as error:  # pyserial lets termios.error through, among others
            raise PortError(f"{port}: {_why_not_opened(error)}") from error
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._port.set_low_latency_mode(True)  # Linux's FTDI driver otherwise waits 16 ms
        try:
            self._greet(any_version)
        except BaseException:
            self.close()
            raise

    def load(self, settings: Settings) -> None:
        """Start a new session, and set the core's configuration inputs."""
        self._configured = False
        self._greet()
        for argument in setting_arguments(settings_word(settings)):
            self._ask(Command.SET, argument)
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

    def identify(self) -> int:
        """The identity of the bitstream that the board is running."""
        return self._ask(Command.IDENTIFY, 0)

    def close(self) -> None:
        self._port.close()

    def _greet(self, any_version: bool = False) -> None:
        # Start from a random number, so that a reply left from another session is not accepted.
        self._sequence = secrets.randbits(SEQUENCE_BITS)
        while _echo_looks_like_a_reply((self._sequence + 1) % 2**SEQUENCE_BITS):
            self._sequence += 1
        expected = gateware_version()
        if (version := self._ask(Command.HELLO, 0)) != expected and not any_version:
            raise ToolError(
                f"{self._name}: the board's gateware is version {version:08x}, but this xbtwin "
                f"needs {expected:08x}. {REPROGRAM}"
            )

    def _ask(self, command: int, argument: int) -> int:
        self._sequence = (self._sequence + 1) % 2**SEQUENCE_BITS
        request = encode(REQUEST, sequence=self._sequence, command=command, argument=argument)
        try:
            reply = self._exchange(request, REPLY, self._patience)
            is_old = reply is None and command == Command.HELLO and self._answers_old_protocol()
        except OSError as error:
            raise ToolError(
                f"{self._name}: the board was unplugged, or its port failed ({error}). "
                "Check the cable and run again."
            ) from error
        if is_old:
            raise ToolError(
                f"{self._name}: the board's gateware is from an older xbtwin, and uses another "
                f"protocol. {REPROGRAM}"
            )
        if reply is None and command == Command.HELLO:
            raise ToolError(
                f"{self._name}: no answer. Check that this is the iCEBreaker's second serial port "
                f"and that no terminal has it open. {REPROGRAM}"
            )
        if reply is None:
            raise ToolError(
                f"{self._name}: the board stopped answering. Check its cable and run again."
            )
        if reply.refused:
            raise ToolError(
                f"{self._name}: the board lost the state of this run. It was reset, reprogrammed "
                "or taken over by another program. Run again."
            )
        return int(reply.result)

    def _answers_old_protocol(self) -> bool:
        hello = encode(OLD_REQUEST, sequence=self._sequence, command=Command.HELLO)
        return self._exchange(hello, OLD_REPLY, self._patience / 5) is not None

    def _exchange(self, request: bytes, layout: data.Layout, patience: float) -> data.Const | None:
        # Time is counted in tries, so that a suspended host does not give up when it resumes.
        waited, replies = 0.0, Decoder(layout)
        while waited < patience:
            wait = max(_RETRY, waited / 4)
            self._port.write(request)
            deadline = time.monotonic() + wait
            while time.monotonic() < deadline:
                for reply in replies.feed(self._port.read(self._port.in_waiting or 1)):
                    if reply.sequence == self._sequence:
                        return reply
            waited += wait
        return None


def _echo_looks_like_a_reply(sequence: int) -> bool:
    """A greeting is one symbol longer than a reply. If that is zero, the rest has a valid CRC."""
    return any(
        Decoder(reply).feed(encode(request, sequence=sequence, command=Command.HELLO))
        for request, reply in ((REQUEST, REPLY), (OLD_REQUEST, OLD_REPLY))
    )


def _why_not_opened(error: Exception) -> str:
    number = getattr(error, "errno", None)
    reason = f"cannot be opened as a serial port ({os.strerror(number) if number else error})."
    if number == errno.EACCES:
        return f"{reason} Join the group that owns it, often dialout."
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):  # Windows's
        return f"{reason} Close the other program that is using it."
    return f"{reason} Plug the board in, or use --port virtual. {describe_ports()}"
