"""The 125 MHz design of docs/soc.md, put together from that page's own snippets."""

import re

import pytest

from export.tools import run, simulate
from support import ROOT, need_tool

PAGE = (ROOT / "docs" / "soc.md").read_text(encoding="utf-8")


def snippet(language):
    return re.search(rf"(?s)```{language}\n(.*?)```", PAGE)[1]


@pytest.fixture
def folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(*snippet("sh").replace("\\\n", "").split()[1:])[0] == 0
    return tmp_path / "soc"


def test_a_short_trips_and_the_cpu_reads_why(folder):
    (folder / "top.v").write_text(
        f"""`timescale 1ns / 1ps
module top;
  reg clk = 0, rst = 1, cpu_cyc = 0, cpu_stb = 0, cpu_we = 0;
  reg [31:0] cpu_adr = 32'h4000_0004, cpu_dat_w = 0;
  reg [3:0] cpu_sel = 15;
  reg [11:0] adc_channel_0 = 2880, adc_channel_1 = 2048, temperature = 200;  // 3.6 V, 0 V, 25 °C
  integer cycle = 0;
  wire adc_done = cycle % 1250 == 0;
  always #4 clk = !clk;
  always @(posedge clk) cycle <= cycle + 1;
{(folder / "xb_protector.veo").read_text()}
{snippet("verilog")}
  initial begin
    #20 rst = 0;
    #49980 $write("%b ", discharge_en); adc_channel_1 = 2048 + 480;  // 30 A across 40 mohm
    #50000 $write("%b ", discharge_en);
    #130000 $write("%b ", discharge_en); {{cpu_cyc, cpu_stb}} = 3;
    #40 $display("%0d", wb_dat_r); $finish;
  end
endmodule
""",
        encoding="utf-8",
    )
    # On before the short and for its least 50 µs, off by 180 µs; the cause is short_circuit.
    assert simulate(folder, bench="top.v") == (0, "1 1 0 2")


def test_the_firmware_compiles(folder):
    need_tool("c++")
    (folder / "firmware.c").write_text(snippet("c"))
    done = run(folder, "c++", "-x", "c", "-std=c99", "-Wall", "-Wextra", "-c", "firmware.c")
    assert (done.returncode, done.stdout) == (0, "")
