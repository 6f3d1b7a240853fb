"""A user's own cocotb module, for `xb_protector` as an XB3306D at 200 kHz."""

import cocotb

from xbtwin import Scenario
from xbtwin.bench import Bench, Binding, conformance_tests

BINDING = Binding(latency=2)
globals().update(conformance_tests("XB3306D", BINDING, rules=["A10"]))


@cocotb.test
async def a_short_trips(dut):
    scenario = {
        "part": "XB3306D",
        "duration": "2 ms",
        "cell": {"voltage": 3.8},
        "load": [{"resistance": "100 mohm", "on": "1 ms"}],
    }
    result = await Bench(dut, BINDING).run(Scenario.from_dict(scenario))
    assert result.trips == ("short_circuit",)
    assert result.events[1].cycle == 200 + 15 + 2  # 1 ms, 75 µs and the synchroniser
