import pytest

from support import need_tool
from xbtwin_fpga.verilator import missing_tool


@pytest.fixture(scope="module", params=["verilator", "icarus"])
def simulator(request):
    if request.param == "icarus":
        need_tool("iverilog")
    elif missing_tool():
        pytest.skip(f"this machine has no {missing_tool()}")
    return request.param


@pytest.fixture(scope="module")
def engine(simulator):
    from xbtwin.engines.cocotb import CocotbEngine

    with CocotbEngine(simulator) as engine:
        yield engine
