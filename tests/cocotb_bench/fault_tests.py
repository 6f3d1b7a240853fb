"""A cocotb module that holds each of `FAULTS` against the test that should catch it."""

import cocotb

from cocotb_bench.faults import FAULTS, PORTS
from xbtwin.bench import Bench, Binding
from xbtwin.bench.suite import CHECKS
from xbtwin.bench.suite.judge import Violation, judge
from xbtwin_rtl.catalogue import PARTS
from xbtwin_rtl.ports import INPUT_BIT


@cocotb.test
@cocotb.parametrize(name=list(FAULTS))
async def is_caught(dut, name):
    fault, binding = FAULTS[name], Binding(PORTS)
    bench = Bench(dut, binding)
    dut.fault.value = 0  # so that what the fault's reset misses starts clear
    await bench._pins.hold(INPUT_BIT["rst"], 2)
    dut.fault.value = list(FAULTS).index(name) + 1
    (check,) = (each for each in CHECKS if each.name == fault.test)
    steps = check.steps(PARTS["XB3306D"], binding)
    trace = await bench.trace(steps.scenario())
    try:
        judge(steps, trace, bench._pins.mask)
    except Violation as violation:
        assert str(violation).startswith(f"{fault.rule}: "), f"{name}: {violation}"
    else:
        raise AssertionError(f"{name} passed")
