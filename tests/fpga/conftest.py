import pytest

from support import need_verilator
from xbtwin_fpga.netlist import build_model
from xbtwin_rtl import get_part


@pytest.fixture(scope="session")
def model():
    """The compiled netlist of the default bitstream."""
    need_verilator()
    return build_model(get_part("XB3306D"))
