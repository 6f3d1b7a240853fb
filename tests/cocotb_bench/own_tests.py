"""A user's own cocotb module, for `xb_protector` as an XB3306D at 200 kHz."""

import cocotb

from xbtwin import Scenario
from xbtwin.bench import Bench, Binding, conformance_tests

BINDING = Binding(latency=2)
globals().update(conformance_tests("XB3306D", BINDING, rules=["A10"]))


SHORT = {
    "part": "XB3306D",
    "duration": "2 ms",
    "cell": {"voltage": 3.8},
    "load": [{"resistance": "100 mohm", "on": "1 ms"}],
}


@cocotb.test
async def a_short_trips(dut):
    result = await Bench(dut, BINDING).run(Scenario.from_dict(SHORT))
    assert result.trips == ("short_circuit",)
    assert result.events[1].cycle == 200 + 15 + 2  # 1 ms, 75 µs and the synchroniser


@cocotb.test
async def without_a_state_port_the_state_is_unknown(dut):
    trace = await Bench(dut, Binding({"state": None}, latency=2)).trace(Scenario.from_dict(SHORT))
    assert not trace.logic("discharge_en")[-1]
    assert set(trace.state) == {"unknown"}
