import pytest

from support import need_tool, need_verilator
from xbtwin.hdlsim.simulation import OLDEST_VERILATOR


@pytest.fixture(scope="module", params=["verilator", "icarus"])
def simulator(request):
    if request.param == "icarus":
        need_tool("iverilog")
    else:
        need_verilator(OLDEST_VERILATOR)
    return request.param


@pytest.fixture(scope="module")
def engine(simulator):
    from xbtwin.engines.cocotb import CocotbEngine

    with CocotbEngine(simulator) as engine:
        yield engine
