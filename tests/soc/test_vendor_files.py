"""The files for software and for vendor flows, read by tools that are not ours."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from systemrdl import RDLCompiler

from export.tools import OPTIONS, form, run, write
from support import ROOT, need_tool
from xbtwin_rtl import Protector
from xbtwin_rtl.export import export_files
from xbtwin_rtl.yowasp import run_tool

#: Software relies on these, in every export.
OFFSETS = {
    **{"status": 0x00, "cause": 0x04, "events": 0x08, "irq_enable": 0x0C, "control": 0x10},
    **{"vdd": 0x14, "vm": 0x18, "temp": 0x1C, "t_cu": 0x20, "t_choc": 0x24, "t_dl": 0x28},
    **{"t_iov": 0x2C, "t_short": 0x30, "t_release": 0x34, "v_cu": 0x40, "v_cl": 0x44},
    **{"v_dl": 0x48, "v_dr": 0x4C, "v_iov": 0x50, "v_short": 0x54, "v_cha": 0x58},
    **{"temp_trip": 0x60, "temp_release": 0x64},
}


def test_systemrdl_the_c_header_and_the_table_agree(tmp_path):
    need_tool("c++")
    write(tmp_path, form(*OPTIONS))
    compiler = RDLCompiler()
    compiler.compile_file(str(tmp_path / "xb_protector.rdl"))
    registers = {each.inst_name: each for each in compiler.elaborate().top.registers()}
    assert {name: each.absolute_address for name, each in registers.items()} == OFFSETS
    assert registers["t_iov"].fields()[0].get_property("reset") == 2000

    claims, note = [], (tmp_path / "xb_protector.md").read_text(encoding="utf-8")
    for name, register in registers.items():
        prefix, offset = f"XB_PROTECTOR_{name.upper()}", register.absolute_address
        assert f"| {offset:#04x} | `{name.upper()}` |" in note
        claims += [
            f"offsetof(xb_protector_regs, {name}) == {offset}",
            f"{prefix}_OFFSET == {offset}",
        ]
        for field in register.fields():
            if field.width < 32:
                mask = 2**field.width - 1 << field.lsb
                claims.append(f"{prefix}_{field.inst_name.upper()}_MASK == {mask}")
            elif field.is_sw_writable:
                claims.append(f"(uint32_t){prefix}_RESET == {field.get_property('reset')}u")
    source = '#include <stddef.h>\n#include "xb_protector.h"\n'
    (tmp_path / "a.c").write_text(source + "".join(f'_Static_assert({c}, "");\n' for c in claims))
    done = run(tmp_path, "c++", "-x", "c", "-std=c11", "-Wall", "-pedantic", "-c", "a.c")
    assert (done.returncode, done.stdout) == (0, "")


def test_vendor_files_change_only_the_attributes_of_the_module(cli, tmp_path):
    assert cli("export", "XB3306D", "--vendor-files", "--name", "xb_a", "-o", tmp_path)[0] == 0
    assert (tmp_path / "xb_a_LICENSE.txt").read_text() == (ROOT / "LICENSE").read_text()
    assert "-period 83.333" in (tmp_path / "xb_a.sdc").read_text()
    marked = (tmp_path / "xb_a.v").read_text()
    plain = export_files(Protector("XB3306D", 12e6), module="xb_a")["xb_a.v"]
    without = [re.sub(r"(?s)\(\*.*?\*\)", "", text).split() for text in (marked, plain)]
    assert without[0] == without[1]
    assert re.findall(r"fsm_safe_state.*\n +reg \S+ (\w+)", marked) == [
        "charge_state",
        "discharge_state",
    ]
    first_stages = re.findall(r"SYNCHRONIZER_IDENTIFICATION.*\n +reg (\w+),", marked)
    assert re.findall(r"(\w+)_reg/D", (tmp_path / "xb_a.xdc").read_text()) == first_stages
    assert len(first_stages) == 14


@pytest.mark.parametrize("instance", ["", "protector"])
def test_opensta_cuts_the_asynchronous_inputs_and_no_other(tmp_path, instance):
    need_tool("sta")
    write(tmp_path, form("tick", "reset"))
    ports = re.findall(
        r"(?m)^  (input|output) +wire (\S+ )? *(\w+)", (tmp_path / "xb_protector.v").read_text()
    )
    header = ", ".join(f"{way} {bits}{name}" for way, bits, name in ports)
    (tmp_path / "top.v").write_text(
        f"module top ({header}); xb_protector protector (.*); endmodule"
    )
    shutil.copy(Path(__file__).with_name("cells.lib"), tmp_path)
    script = (
        "read_verilog -sv xb_protector.v top.v; synth -top top -noabc; "
        "dfflibmap -liberty cells.lib; abc -liberty cells.lib; splitnets; opt_clean -purge; "
        "write_verilog -noattr -simple-lhs gates.v"
    )
    run_tool("yosys", ["-q", "-p", script], tmp_path)

    inputs = [name for way, _, name in ports if way == "input" and name != "clk"]
    inside = f"set xb_protector_instance {instance}; create_clock -period 2 [get_ports clk]"
    (tmp_path / "run.tcl").write_text(f"""read_liberty cells.lib; read_verilog gates.v
link_design {"top" if instance else "xb_protector"}
{inside if instance else ""}
source xb_protector.sdc
foreach name {{{" ".join(inputs)}}} {{ set_input_delay -clock clk 0 [get_ports $name] }}
foreach name {{{" ".join(inputs)}}} {{
  if {{[llength [find_timing_paths -from [get_ports $name]]]}} {{ puts "timed $name" }}
}}
puts "period [get_property [get_clocks clk] period]"
""")
    output = run(tmp_path, "sta", "-no_splash", "-exit", "run.tcl").stdout
    assert output.split() == ["timed", "tick", "period", "2.000000"]


def test_the_rtl_package_alone_needs_only_amaranth():
    """.ci/wheel installs it. Here: it has the full package's version, and imports nothing else."""
    alone, full = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT / "rtl", ROOT)
    )
    assert alone["version"] == full["version"] and alone["dependencies"] == ["amaranth>=0.5,<0.6"]
    script = """
import sys
import amaranth.lib.cdc, amaranth.lib.wiring
before = set(sys.modules)
from xbtwin_rtl import Adc, Protector, Wishbone
from xbtwin_rtl.export import export_files
export_files(Protector("XB3306D", 125e6, tick=200e3, reset="async", inputs=Adc(), bus=Wishbone()))
print(*{name.split(".")[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert set(loaded.split()) - {"amaranth"} == {"xbtwin_rtl"}
