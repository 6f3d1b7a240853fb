"""Writing a bitstream to a board's flash, and asking the board whether it now runs it."""

import re
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

from xbtwin_rtl.errors import InputError, ToolError

from .discovery import FT2232H, find_boards
from .link import REPROGRAM, Link, PortError

_USB_ID = "0x{:04x}:0x{:04x}".format(*FT2232H)
#: In order of preference: the usual arguments, and those that choose a board by serial number.
_PROGRAMMERS = {
    "iceprog": ([], ["-d", f"s:{_USB_ID}:{{}}"]),
    "openFPGALoader": (["-b", "ice40_generic", "--verify"], ["--ftdi-serial", "{}"]),
}


class Unconfirmed(Exception):
    """The board could not be asked, so the write may or may not have worked."""


def choose_serial(device: str | None) -> str | None:
    """The USB serial number of the board to program. None leaves the choice to the programmer.

    `device` is a serial number, or a board's serial port. It is needed if there are several boards.
    """
    boards = find_boards()
    found = ", ".join(map(str, boards)) or "none"
    if device is None:
        if len(boards) > 1:
            raise InputError(
                f"{len(boards)} iCEBreakers were found: {found}. Choose one with --device."
            )
        return boards[0].serial or None if boards and boards[0].exact else None
    for board in boards:
        if board.port == device and board.exact and board.serial:
            return board.serial
    # A board whose serial ports are hidden can still be programmed, so the number need not be seen.
    if not re.fullmatch(r"(?!COM\d+$)\w[\w-]*", device, re.ASCII | re.IGNORECASE):
        raise InputError(
            f"--device {device!r}: give the board's USB serial number, with its exact upper and "
            f"lower case. `openFPGALoader --scan-usb` lists them. iCEBreakers found: {found}."
        )
    return device


def find_programmer(serial: str | None) -> list[str]:
    """The command that programs the board with this serial number, without its file."""
    for name, (usual, choosing) in _PROGRAMMERS.items():
        if path := shutil.which(name):
            return [path, *usual, *(word.format(serial) for word in choosing if serial)]
    raise ToolError(
        "neither iceprog nor openFPGALoader is on PATH. Install one:\n"
        "  Debian, Ubuntu:  sudo apt install fpga-icestorm   (or openfpgaloader)\n"
        "  macOS:           brew install openfpgaloader\n"
        "  any system:      the OSS CAD Suite, https://github.com/YosysHQ/oss-cad-suite-build"
    )


def program(programmer: list[str], bitstream: Path) -> None:
    """Run `programmer`, with its progress on standard error.

    Returning is no proof of success: openFPGALoader exits 0 when an iCE40 write fails.
    """
    name = Path(programmer[0]).name
    try:
        # An absolute path cannot be mistaken for an option.
        status = subprocess.call([*programmer, bitstream.absolute()], stdout=2)
    except OSError as error:
        raise ToolError(f"{name} could not be started: {error.strerror}.") from error
    if status:
        raise ToolError(
            f"{name} failed with status {status}. Check that the board is plugged in, and that "
            "you may use its USB device (on Linux, a udev rule for 0403:6010)."
        )


def confirm(identity: int, serial: str | None, port: str | None) -> str:
    """Check that the board runs the bitstream `identity`, and return the port that answered.

    `ToolError` if it runs another or is silent. `Unconfirmed` if it cannot be asked.
    """
    if port is None:
        boards = [b for b in find_boards() if not serial or b.serial.lower() == serial.lower()]
        if len(boards) != 1:
            raise Unconfirmed("the board's serial port was not found. Name it with --port.")
        port = boards[0].port
    try:
        with closing(Link(port, any_version=True)) as link:
            running = link.identify()
    except PortError as error:
        raise Unconfirmed(str(error)) from error
    except ToolError as error:
        problem = str(error).removesuffix(REPROGRAM).strip()
    else:
        if running == identity:
            return port
        problem = f"{port}: the board runs bitstream {running:08x}, not {identity:08x}."
    raise ToolError(
        f"programming failed. {problem} Read the programmer's messages above, check the cable, "
        "and try again."
    )
