"""`xbtwin conform` on a VHDL design, under GHDL."""

import json
from pathlib import Path

import pytest

from support import need_tool

TINY = Path(__file__).with_name("tiny_protector.vhd")
PORTS = ["clk=Clock", "rst=~reset_n", "charge_en=CO", "discharge_en=DO_Gate"]


@pytest.fixture
def conform(cli):
    need_tool("ghdl")
    usual = ["--top", "Tiny_Protector", "--part", "XB3306D", *(f"--port={each}" for each in PORTS)]
    return lambda *options, sources=(TINY,): cli("conform", *sources, *usual, *options)


def test_it_passes_and_a_generic_plants_a_bug_that_is_named(conform, tmp_path):
    source = tmp_path / "my dësign.vhd"
    source.write_text(TINY.read_text())
    status, out, _ = conform("--rule", "D2,D11", sources=[source])
    assert status == 0 and "on ghdl" in out
    status, out, _ = conform("--simulator", "ghdl", "--parameter", "Bug=1", "--rule=D4", "--json")
    assert (status, json.loads(out)["failed_rules"]) == (1, ["D4"])


@pytest.mark.parametrize(
    ("options", "sources", "message"),
    [
        (["--parameter", "Bugs=1"], [TINY], "bugs"),
        (["--top", "other"], [TINY], "GHDL could not compile other"),
        (["--simulator", "icarus"], [TINY], "the design is VHDL. Choose ghdl."),
        (["--simulator", "ghdl"], [TINY.with_suffix(".v")], "Choose verilator or icarus."),
        ([], [TINY, TINY.with_suffix(".v")], "both Verilog and VHDL"),
    ],
)
def test_bad_input_says_how_to_fix_it(conform, options, sources, message):
    status, out, err = conform(*options, sources=sources)
    assert (status, out) == (2, "") and message in err


def test_a_missing_ghdl_is_named(conform, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "no GHDL (install the ghdl package)" in conform()[2]
