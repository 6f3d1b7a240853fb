"""The checks that surviving mutants called for, on the real core in Amaranth's simulator."""

import pytest
from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.sim import Simulator

from mutation.checks import Configure, Skip, long_delays, prompt_idle
from xbtwin_rtl.core import Core
from xbtwin_rtl.ports import INPUT_BIT, RESET_SHIFT, drive, output_word


@pytest.mark.parametrize(
    "check",
    [
        prompt_idle,
        pytest.param(long_delays, marks=pytest.mark.rule("C1", "C3", "D1", "D2", "D3", "D4", "T4")),
    ],
)
def test_the_core_passes(check):
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.core = core = Core(explain=True)
    inputs, outputs = Signal(len(INPUT_BIT)), output_word(core)
    m.d.comb += [*drive(core, inputs), sync.rst.eq(inputs[RESET_SHIFT])]

    async def play(ctx):
        for number, step in enumerate(check()):
            if isinstance(step, Configure):
                for name, value in step.settings.items():
                    ctx.set(getattr(core, name), value)
            elif isinstance(step, Skip):
                timers = core._charge.timers | core._discharge.timers
                ctx.set(timers[step.timer].count, step.count)
            else:
                ctx.set(Cat(inputs, sync.clk), step.inputs)
                ctx.set(sync.clk, step.edge)
                assert (ctx.get(outputs) ^ step.expected) & step.mask == 0, f"{number}: {step}"

    simulator = Simulator(m)
    simulator.add_testbench(play)
    simulator.run()
