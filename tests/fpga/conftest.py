import os
from types import SimpleNamespace

import pytest

from support import need_verilator
from xbtwin_fpga.netlist import build_model
from xbtwin_rtl import get_part


@pytest.fixture(scope="session")
def model():
    """The compiled netlist of the default bitstream."""
    need_verilator()
    return build_model(get_part("XB3306D"))


@pytest.fixture(autouse=True)
def plug(monkeypatch):
    """Hides this machine's serial ports from every test. Calling it lists a made-up one."""
    ports = []
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)

    def plug(device, serial="ibA1", product="iCEBreaker V1.1a", location="1-2:1.1"):
        details = {"serial_number": serial, "product": product, "location": location}
        ports.append(SimpleNamespace(device=device, vid=0x0403, pid=0x6010, **details))

    return plug


@pytest.fixture
def silent_port():
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)
