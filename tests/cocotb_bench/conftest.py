import pytest

from support import need_tool, need_verilator


@pytest.fixture(scope="module", params=["verilator", "icarus"])
def simulator(request):
    if request.param == "icarus":
        need_tool("iverilog")
    else:
        need_verilator()
    return request.param


@pytest.fixture(scope="module")
def engine(simulator):
    from xbtwin.engines.cocotb import CocotbEngine

    with CocotbEngine(simulator) as engine:
        yield engine
