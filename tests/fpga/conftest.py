import pytest

from xbtwin_fpga import verilator
from xbtwin_fpga.netlist import build_model
from xbtwin_rtl import get_part


@pytest.fixture(scope="session")
def needs_verilator():
    if missing := verilator.missing_tool():
        pytest.skip(f"no {missing}")


@pytest.fixture(scope="session")
def model(needs_verilator):
    """The compiled netlist of the default bitstream."""
    return build_model(get_part("XB3306D"))
