"""Each form of the IP core, under its own testbench and the tools that its users have."""

import itertools
import sys

import pytest
from amaranth import ClockDomain, DomainRenamer, Module
from amaranth.sim import Simulator

from export.tools import OPTIONS, form, run, simulate, write
from support import need_tool, need_verilator
from xbtwin.bench import Binding, conform
from xbtwin_rtl import CATALOGUE, PARTS, Adc, Protector
from xbtwin_rtl.options import options_of

EVERY_FORM = [names for n in range(5) for names in itertools.combinations(OPTIONS, n)]
#: One part for each set of the core's options.
EACH_OTHER_KIND = {
    tuple(options_of(part.values()).values()): name
    for name, part in reversed(CATALOGUE.items())
    if part.external
}.values()


def lint(folder):
    need_verilator()
    done = run(folder, "verilator", "--lint-only", "-Wall", "xb_protector.v")
    assert done.returncode == 0 and "%Warning" not in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("names", "part"), list(zip(EVERY_FORM, itertools.cycle(PARTS))), ids=lambda each: str(each)
)
def test_every_combination_passes_its_testbench_and_lint(tmp_path, names, part):
    write(tmp_path, form(*names, part=part))
    assert simulate(tmp_path) == (0, "PASS")
    lint(tmp_path)


@pytest.mark.parametrize(
    "adc",
    [
        Adc(short_pin=True, rate=10e3),
        Adc(width=10, hysteresis=0, filter=1),
        Adc(width=24, filter=8, rate=1e6, vdd_scale=6.6, vm_scale=3.3 * 1.37, temp_scale=200),
    ],
)
def test_other_adcs_pass_too_without_power_up_values(tmp_path, adc):
    write(tmp_path, form("reset", "bus", inputs=adc), "initial begin", "initial if (0) begin")
    assert simulate(tmp_path) == (0, "PASS")
    lint(tmp_path)


@pytest.mark.parametrize("part", EACH_OTHER_KIND)
@pytest.mark.parametrize("adc", [None, Adc(rate=200e3)], ids=["plain", "options"])
def test_the_other_families_pass_with_only_their_own_ports(tmp_path, part, adc):
    write(tmp_path, form(*OPTIONS, part=part, inputs=adc) if adc else form(part=part))
    assert simulate(tmp_path) == (0, "PASS")
    lint(tmp_path)  # which reports an unused input
    assert "temp" not in (tmp_path / "xb_protector.veo").read_text()


@pytest.mark.parametrize(("clock", "tick"), [(125e6, 200e3), (300e3, 200e3), (1e6, 32_768)])
def test_the_instantiation_makes_a_tick_of_the_right_rate(tmp_path, clock, tick):
    write(tmp_path, Protector("XB3306D", clock, tick=tick))
    (tmp_path / "top.v").write_text(f"""`timescale 1ns / 1ps
module top;
  reg clk = 0, rst = 0;
  integer ticks = 0;
{(tmp_path / "xb_protector.veo").read_text()}
  initial begin
    repeat (10000) begin #1 ticks = ticks + tick; clk = 1; #1 clk = 0; end
    $display("%0d", ticks);
  end
endmodule
""")
    assert simulate(tmp_path, bench="top.v") == (0, str(int(10_000 * tick / clock)))


def test_the_testbench_can_wait_out_every_cycle(tmp_path):
    write(tmp_path, Protector("XB3306D", 32_768))
    bench = tmp_path / "xb_protector_tb.v"
    bench.write_text("`define EVERY_CYCLE\n" + bench.read_text().replace("protector.t_", "no.t_"))
    assert simulate(tmp_path) == (0, "PASS")


@pytest.mark.parametrize(
    ("names", "old", "new", "step"),
    [
        ((), "25'sd12999999", "25'sd12999998", "C1"),  # one cycle in 13 million
        (("tick",), "if (tick || rst || !filled[1])", "if (1)", "tick"),
        (("tick",), "if (tick || rst || !filled[1])", "if (tick)", "tick"),
        (("reset",), " or posedge rst", "", "T3"),
        (("inputs",), "12'd3400", "12'd3401", "C1"),
        (("inputs",), "12'd3398", "12'd3399", "C1"),
        (("inputs",), "if (&vdd_above_cu_history)", "if (vdd_above_cu_history[0])", "C1"),
        (("inputs",), "core_discharge_en && !gap_elapsed", "core_discharge_en", "watchdog"),
        (("bus",), " && !bus_lock", "", "bus"),
        (("bus",), "bus_too_high <= bus_value >", "bus_too_high <= 0 >", "bus"),
    ],
)
def test_the_testbench_fails_on_a_broken_form(tmp_path, names, old, new, step):
    write(tmp_path, form(*names), old, new)
    status, output = simulate(tmp_path)
    assert status == 1 and output.startswith(f"FAIL: {step}:")


@pytest.mark.parametrize("target", ["sim", "lint"])
def test_the_fusesoc_targets_run_with_every_option(tmp_path, target):
    need_verilator()
    need_tool("iverilog")
    need_tool("make")
    write(tmp_path, form(*OPTIONS))
    fusesoc = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run"]
    done = run(tmp_path, *fusesoc, "--target", target, "xb_protector")
    assert done.returncode == 0 and (target == "lint" or "PASS" in done.stdout), done.stdout


@pytest.mark.slow
def test_the_ticked_form_passes_the_conformance_suite(tmp_path):
    """The tick comes from the divider in the instantiation template."""
    need_verilator()
    write(tmp_path, Protector("XB6096J2SV", 400e3, tick=200e3, reset="async"))
    pasted = (tmp_path / "xb_protector.veo").read_text()
    top = f"module top (input wire clk, input wire rst);\n{pasted}endmodule\n"
    (tmp_path / "top.v").write_text(top)
    sources = [tmp_path / "xb_protector.v", tmp_path / "top.v"]
    report = conform(sources, "top", "XB6096J2SV", binding=Binding(latency=2, clock=400e3))
    assert [test for test in report.tests if test.status != "passed"] == [] and report.passed


@pytest.mark.rule("T3")
def test_in_amaranth_reset_turns_both_fets_off_with_no_clock():
    m = Module()
    m.domains.safety = domain = ClockDomain()
    protector = Protector("XB3306D", 125e6, tick=200e3, reset="async")
    m.submodules.protector = DomainRenamer("safety")(protector)
    seen = []

    async def bench(ctx):
        ctx.set(protector.tick, 1)
        for step in ["clk", "clk", "clk", "rst", "clk", "clk", "clk"]:
            for level in (1, 0):
                ctx.set(getattr(domain, step), level)
                await ctx.delay(4e-9)
            seen.append(ctx.get(protector.charge_en) + ctx.get(protector.discharge_en))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == [0, 0, 2, 0, 0, 0, 2]
