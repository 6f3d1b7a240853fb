"""Finding iCEBreakers among the serial ports, from their USB descriptors alone.

No port is opened here, so other equipment on the same computer is never sent anything.
"""

import importlib.util
from typing import Any, NamedTuple

from xbtwin_rtl.errors import ToolError, require_extra

#: The USB vendor and product of the FT2232H. Its channel A programs the flash, and B is the UART.
FT2232H = (0x0403, 0x6010)


class Board(NamedTuple):
    """`port` is the UART. Windows reports `serial` in capitals, and then it is not `exact`."""

    port: str
    serial: str
    exact: bool

    def __str__(self) -> str:
        return f"{self.port} (serial number {self.serial or 'unknown'})"


def _usb_ports() -> list[Any]:
    if importlib.util.find_spec("serial") is None:
        return []
    from serial.tools import list_ports

    return sorted((port for port in list_ports.comports() if port.vid), key=lambda p: p.device)


def describe_ports() -> str:
    return f"USB serial ports here: {', '.join(port.device for port in _usb_ports()) or 'none'}."


def find_boards() -> list[Board]:
    """Every iCEBreaker that is plugged in. Without pyserial, none can be seen."""
    boards = (_as_board(port) for port in _usb_ports() if (port.vid, port.pid) == FT2232H)
    return [board for board in boards if board]


def _as_board(port: Any) -> Board | None:
    serial, location = port.serial_number or "", port.location or ""
    if port.product is None:
        # Windows hides the product's name, and adds the channel's letter to the serial number.
        # The maker's serial numbers start with "ib".
        is_uart = serial.upper().startswith("IB") and serial.endswith("B")
        return Board(port.device, serial[:-1], exact=False) if is_uart else None
    # Linux ends the location with the interface. macOS ends the device's name with the channel.
    is_uart = location.endswith(".1") if ":" in location else port.device.endswith(("1", "B"))
    is_ours = "icebreaker" in port.product.lower()
    return Board(port.device, serial, exact=True) if is_uart and is_ours else None


def find_port() -> str:
    """The UART of the only iCEBreaker, for `--port auto`."""
    require_extra("fpga", "serial")
    boards = find_boards()
    if not boards:
        raise ToolError(
            "no iCEBreaker was found. Plug it in, give its second serial port with --port, or use "
            f"--port virtual. {describe_ports()}"
        )
    if len(boards) > 1:
        raise ToolError(
            f"{len(boards)} iCEBreakers were found: {', '.join(map(str, boards))}. "
            "Choose one with --port."
        )
    return boards[0].port
