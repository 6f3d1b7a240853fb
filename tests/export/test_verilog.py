"""The exported files, under the tools that their users have."""

import dataclasses
import sys

import pytest

from export.tools import run, simulate, write
from support import need_tool, need_verilator
from xbtwin_rtl import PARTS, Protector
from xbtwin_rtl.part import Row
from xbtwin_rtl.verilog import to_verilog
from xbtwin_rtl.yowasp import run_tool


def with_cycles(*cycles):
    """A protector with these delays, in the order of `Delays`."""
    names = ("t_cu", "t_choc", "t_dl", "t_iov", "t_short", "t_release")
    rows = {name: Row(None, count / 1e5, None) for name, count in zip(names, cycles, strict=True)}
    part = PARTS["XB3306D"]
    return Protector(dataclasses.replace(part, rows={**part.rows, **rows}), 1e5)


@pytest.mark.parametrize("part", PARTS)
def test_the_testbench_passes_for_each_part(tmp_path, part):
    write(tmp_path, Protector(part, 32_768))
    assert simulate(tmp_path) == (0, "PASS")


# One cycle, two, and each side of a power of two are where a count changes shape.
CORNERS = [(1, 1, 1, 1, 1, 1), (2, 2, 2, 2, 2, 2), (16, 17, 18, 9, 3, 5), (3, 5, 4, 2, 17, 1)]


@pytest.mark.parametrize("cycles", CORNERS)
def test_the_testbench_passes_for_a_part_file_with_any_delays(tmp_path, cycles):
    write(tmp_path, with_cycles(*cycles))
    assert simulate(tmp_path) == (0, "PASS")


@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_one_edge_of_reset_leaves_no_x_even_without_power_up_values(tmp_path, standard):
    write(tmp_path, Protector("XB3306D", 32_768), "initial begin", "initial if (0) begin")
    assert simulate(tmp_path, standard) == (0, "PASS")


@pytest.mark.rule("T3")
def test_an_fpga_needs_no_reset_and_heat_never_lets_a_fet_on(tmp_path):
    write(tmp_path, Protector("XB3306D", 32_768))
    template = (tmp_path / "xb_protector.veo").read_text()
    inputs = [line.split()[0][1:] for line in template.splitlines()[3:18]]
    (tmp_path / "top.v").write_text(f"""`timescale 1ns / 1ps
module top;
  reg clk = 0;
  wire {", ".join(f"{name} = {int(name == 'temp_above_trip')}" for name in inputs)};
  wire charge_en, discharge_en, pull_up, pull_down, power_down;
  wire [3:0] state;
{template}
  initial repeat (5) begin
    #1 $write("%b%b:%0d ", charge_en, discharge_en, state);
    clk = 1;
    #1 clk = 0;
  end
endmodule
""")
    assert simulate(tmp_path, bench="top.v") == (0, "00:11 00:11 00:11 00:10 00:10")


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("14'sd4259", "14'sd4258", "C1"),
        ("10'sd327", "10'sd328", "D1"),
        (" && !vdd_below_dl_stage1", "", "D12"),
        ("vdd_low_stage1 <= vdd_low_stage0", "vdd_low_stage1 <= vdd_low", "D9"),
        ("(core_hot && !temp_below_release_stage1)", "1'd0", "T2"),
        ("else t_dl_count <= -12'sd1310", "else t_dl_count <= t_dl_count", "D4"),
        ("assign power_down = ", "assign power_down = 1'bx ^ ", "T3"),
    ],
)
def test_the_testbench_fails_on_a_broken_core_and_names_the_rule(tmp_path, old, new, rule):
    write(tmp_path, Protector("XB3306D", 32_768), old, new)
    status, output = simulate(tmp_path)
    assert status == 1 and output.startswith(f"FAIL: {rule}:") and "PASS" not in output


@pytest.mark.parametrize("build", [("XB6096J2SV", 100e6), ("XB3306D", 32_768), *CORNERS])
def test_lint_is_clean_with_no_waiver(tmp_path, build):
    need_verilator()
    write(tmp_path, Protector(*build) if len(build) == 2 else with_cycles(*build))
    assert "lint_off" not in (tmp_path / "xb_protector.v").read_text()
    done = run(tmp_path, "verilator", "--lint-only", "-Wall", "xb_protector.v")
    assert done.returncode == 0 and "%Warning" not in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("target", "old", "new", "complaint"),
    [
        ("sim", "10'sd327", "10'sd328", "FAIL: D1"),
        ("lint", "wire charge_lost;", "wire charge_lost, spare;", "UNUSEDSIGNAL"),
    ],
)
def test_a_fusesoc_target_passes_and_can_fail(tmp_path, target, old, new, complaint):
    need_verilator()
    need_tool("iverilog")
    need_tool("make")
    fusesoc = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--clean"]
    write(tmp_path, Protector("XB3306D", 32_768))
    done = run(tmp_path, *fusesoc, "--target", target, "xb_protector")
    assert done.returncode == 0 and (target == "lint" or "PASS" in done.stdout), done.stdout
    write(tmp_path, Protector("XB3306D", 32_768), old, new)
    done = run(tmp_path, *fusesoc, "--target", target, "xb_protector")
    assert done.returncode != 0 and complaint in done.stdout


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [("XB3306D", "", ""), ("XB6096J2SV", "", ""), ("XB3306D", "'sd1999", "'sd1998")],
)
def test_the_module_is_proved_equal_to_amaranths_own_netlist(tmp_path, part, old, new):
    write(tmp_path, Protector(part, 200e3), old, new)
    (tmp_path / "netlist.v").write_text(to_verilog(Protector(part, 200e3), "netlist"))
    # Pair the registers by name; induction then shows that each pair, and each output, stay equal.
    listing = "read_verilog netlist.v; proc -norom; flatten -noscopeinfo; cd netlist"
    registers = run_tool(
        "yosys", ["-p", f"{listing}; select -list t:$dff %co1:+[Q] w:* %i"], tmp_path
    )
    paths = [line[8:] for line in registers.stdout.splitlines() if line.startswith("netlist/")]
    renames = [
        f"rename {path} {'_'.join(word.split('$')[0] for word in path.split('.')[-2:])}"
        for path in paths
        if "." in path and not path.endswith("_en")
    ]
    assert len(renames) == 2 * 14 + 6 + 4
    script = [listing, *renames, "cd ..; read_verilog xb_protector.v; proc -norom"]
    script += ["equiv_make netlist xb_protector both; cd both; equiv_induct; equiv_status"]
    output = run_tool("yosys", ["-p", "; ".join(script)], tmp_path).stdout
    assert ("Equivalence successfully proven" in output) == (old == new)
