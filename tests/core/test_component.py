"""The core as Amaranth users meet it."""

import random

import pytest
from amaranth import Cat, Fragment, Module
from amaranth.sim import Simulator

from xbtwin_rtl import COMPARATORS, Delays, InputError, ProtectorCore, State, delay_cycles
from xbtwin_rtl.ports import output_word

#: How often each input is high: rarely those that would keep the core in one state.
ODDS = [0.1 if name in ("temp_above_trip", "vdd_low") else 0.4 for name in COMPARATORS]


@pytest.mark.parametrize("self_recovery", [False, True])
def test_constant_delays_act_as_the_same_delays_on_inputs(self_recovery):
    delays = Delays(t_cu=5, t_choc=4, t_dl=8, t_iov=3, t_short=1, t_release=2)
    m = Module()
    m.submodules.fixed = fixed = ProtectorCore(delays, self_recovery)
    m.submodules.loaded = loaded = ProtectorCore()
    for name, value in {**delays._asdict(), "self_recovery": self_recovery}.items():
        m.d.comb += getattr(loaded, name).eq(value)
    rng, seen = random.Random(1), set()

    async def bench(ctx):
        for _ in range(1000):
            word = sum((rng.random() < odds) << bit for bit, odds in enumerate(ODDS))
            ctx.set(
                Cat(getattr(c, name) for c in (fixed, loaded) for name in COMPARATORS),
                word << 14 | word,
            )
            for _ in range(rng.randint(1, 8)):
                await ctx.tick()
                assert ctx.get(output_word(fixed)) == ctx.get(output_word(loaded))
                seen.add(ctx.get(fixed.state))

    simulator = Simulator(m)
    simulator.add_clock(5e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen >= set(State) - {State.UNPOWERED, State.LOCKED}  # which need a reset


def test_seconds_become_the_nearest_cycle():
    seconds = dict(zip(Delays._fields, (0.13, 0.01, 0.04, 12.4e-6, 12.6e-6, 5e-6), strict=True))
    assert delay_cycles(seconds) == (26_000, 2000, 8000, 2, 3, 1)
    with pytest.raises(InputError, match=r"t_iov: 12.4 µs is less than one cycle.*at least 100 µs"):
        delay_cycles(seconds, 10e3)


def test_protector_core_has_the_released_ports_and_no_others():
    outputs = ["charge_en", "discharge_en", "pull_up", "pull_down", "power_down", "state", "idle"]
    core = ProtectorCore()
    Fragment.get(core, None)
    assert list(core.signature.members) == [
        *COMPARATORS,
        *outputs,
        *Delays._fields,
        "self_recovery",
    ]
