"""`--port auto`, on made-up lists of ports in the form that pyserial gives on each system."""

import pytest

from xbtwin_fpga.discovery import find_port
from xbtwin_rtl import ToolError

OURS, OTHER = "iCEBreaker V1.0e", "Dual RS232-HS"
#: Another FT2232H board's second channel, then an iCEBreaker's programming channel and its UART.
SYSTEMS = {
    "linux": [
        ("/dev/ttyUSB1", "FT99", OTHER, "1-1:1.1"),
        ("/dev/ttyUSB9", "ibA1", OURS, "1-2.1:1.0"),
        ("/dev/ttyUSB10", "ibA1", OURS, "1-2.1:1.1"),
    ],
    "macos": [
        ("/dev/cu.usbserial-FT991", "FT99", OTHER, "20-2"),
        ("/dev/cu.usbserial-ibA10", "ibA1", OURS, "20-1.1"),
        ("/dev/cu.usbserial-ibA11", "ibA1", OURS, "20-1.1"),
    ],
    "windows": [
        ("COM3", "FT99B", None, None),
        ("COM11", "IBA1A", None, None),
        ("COM7", "IBA1B", None, None),
    ],
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_only_an_icebreakers_second_channel_is_chosen(plug, system):
    *others, uart = SYSTEMS[system]
    for port in others:
        plug(*port)
    with pytest.raises(ToolError, match=f"no iCEBreaker was found.*{others[0][0]}"):
        find_port()
    plug(*uart)
    assert find_port() == uart[0]


def test_one_of_several_boards_is_never_guessed(plug):
    plug("first", "ibA1")
    plug("second", "ibB2")
    with pytest.raises(ToolError, match=r"first \(serial number ibA1\), second .*--port"):
        find_port()
