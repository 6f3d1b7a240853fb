"""`xbtwin export` as a user meets it."""

import json
import os
import re
import subprocess
import sys

import pytest
import yaml

from support import ROOT, need_tool
from xbtwin.scenario.partfile import part_toml
from xbtwin_rtl import PARTS

FILES = ["xb_protector" + end for end in (".core", ".md", ".v", ".veo", "_tb.v")]
PORTS = """clk rst vdd_above_cu vdd_below_cl vdd_below_dl vdd_above_dr vdd_low vm_above_iov
    vm_below_rlv vm_below_cha vm_above_pd current_above_short pack_awake pack_above_0cha
    temp_above_trip temp_below_release charge_en discharge_en pull_up pull_down power_down state"""


def test_it_writes_the_files_and_reports_the_delays_with_latency(cli, tmp_path):
    folder = tmp_path / "mein Kern ü"
    status, out, _ = cli("export", "xb3306d", "-o", folder, "--clock", "200kHz", "--json")
    assert status == 0
    assert sorted(path.name for path in folder.iterdir()) == FILES
    short = json.loads(out)["delays"]["t_short"]
    assert (short["cycles"], short["least"], short["most"]) == (15, 80e-6, 85e-6)
    module = (folder / "xb_protector.v").read_text()
    assert re.findall(r"(?:in|out)put +wire (?:\[3:0\])? +(\w+)", module) == PORTS.split()


def test_the_note_gives_each_level_and_delay(cli, tmp_path):
    status, out, _ = cli("export", "XB8606AJ", "-o", tmp_path, "--clock", "200 kHz")
    assert status == 0 and "385 µs to 390 µs" in out
    note = (tmp_path / "xb_protector.md").read_text(encoding="utf-8")
    levels = dict(re.findall(r"\| `(\w+)` \| `.*` \| (.*?) \|", note))
    assert list(levels) == PORTS.split()[2:16]
    assert levels["vdd_below_dl"] == "2.4 V"
    assert levels["vm_above_iov"] == "175.5 mV (9 A × 19.5 mΩ)"
    assert levels["vm_below_rlv"] == "625 mV"  # 25 µA × 25 kΩ
    assert levels["vm_below_cha"] == "-136.5 mV"  # 7 A × 19.5 mΩ
    assert "| t_short | 76 | 385 µs to 390 µs | 380 µs | 180 µs to 600 µs |" in note


def test_every_export_has_the_same_bytes_and_no_local_path(cli, tmp_path):
    cli("export", "XB6096I2", "-o", tmp_path / "other")
    cli("export", "XB3306D", "-o", tmp_path / "a")
    subprocess.run(
        [sys.executable, "-m", "xbtwin", "export", "xb3306d", "-o", "b"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "7"},
        check=True,
    )
    for name in FILES:
        content = (tmp_path / "a" / name).read_bytes()
        assert content == (tmp_path / "b" / name).read_bytes()
        assert not re.search(rb"/(home|tmp|usr)/|\.py\b|" + re.escape(bytes(ROOT)), content)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["XB3306D", "--clock", "10kHz"], "t_short would take 200 µs to 300 µs"),
        (["XB3306D", "--clock", "1 GHz"], "32.768 kHz to 100 MHz"),
        (["XB3306D", "--clock", "fast"], "not a frequency"),
        (["XB3360D"], "Did you mean XB3306D?"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, tmp_path, recwarn, arguments, message):
    status, out, err = cli("export", *arguments, "-o", tmp_path / "ip")
    assert (status, out) == (2, "") and message in err
    assert not (tmp_path / "ip").exists() and not recwarn


def test_a_file_in_the_folders_place_is_an_error(cli, tmp_path):
    (tmp_path / "ip").write_text("mine")
    status, _, err = cli("export", "XB3306D", "-o", tmp_path / "ip")
    assert status == 2 and "cannot be written" in err
    assert (tmp_path / "ip").read_text() == "mine"


def test_a_part_files_name_stays_text(cli, tmp_path):
    name = 'µ: "x" */ `define A wire; <b>|@CLOCK@ \\'
    text = part_toml(PARTS["XB3306D"]).replace('"XB3306D"', json.dumps(name))
    (tmp_path / "part.toml").write_text(text, encoding="utf-8")
    assert cli("export", tmp_path / "part.toml", "-o", tmp_path / "odd")[0] == 0
    cli("export", "XB3306D", "-o", tmp_path / "plain")
    for file in ("xb_protector.v", "xb_protector_tb.v", "xb_protector.veo"):
        odd, plain = (
            (tmp_path / d / file).read_text("ascii").split("\n") for d in ("odd", "plain")
        )
        assert odd[1:] == plain[1:]
        assert odd[0].startswith("// ") and not re.search(r"[`*]|\\$", odd[0])
    core = yaml.safe_load((tmp_path / "odd/xb_protector.core").read_text(encoding="utf-8"))
    assert name in core["description"]
    assert r"\<b\>\|@CLOCK@" in (tmp_path / "odd/xb_protector.md").read_text(encoding="utf-8")


def test_amaranth_users_load_nothing_else():
    script = """
import sys
from amaranth.back import rtlil
from amaranth.lib import cdc, enum, wiring
before = set(sys.modules)
from xbtwin_rtl import Protector
assert "discharge_en" in rtlil.convert(Protector("XB3306D", 12e6))
print(*{name.split(".")[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert set(done.stdout.split()) - {"amaranth"} == {"xbtwin_rtl"}


def test_two_named_cores_share_a_design(cli, tmp_path):
    need_tool("iverilog")
    for part, name in (("XB3306D", "xb_one"), ("XB8606AJ", "xb_two")):
        assert cli("export", part, "--name", name, "--clock", 32768, "-o", tmp_path)[0] == 0
    assert not any("xb_protector" in path.name + path.read_text() for path in tmp_path.iterdir())
    sources = ["xb_one.v", "xb_two.v", "xb_two_tb.v"]
    subprocess.run(["iverilog", "-s", "xb_two_tb", "-o", "tb", *sources], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "tb"], cwd=tmp_path, text=True).strip() == "PASS"


@pytest.mark.parametrize("name", ["module", "xb a", "xb/../a", ""])
def test_a_name_that_is_no_safe_identifier_is_refused(cli, tmp_path, name):
    status, _, err = cli("export", "XB3306D", "--name", name, "-o", tmp_path)
    assert status == 2 and "Start it with xb" in err and not any(tmp_path.iterdir())


def test_a_default_clock_and_a_replaced_core_are_announced(cli, tmp_path):
    assert cli("export", "XB3306D", "--clock", "48MHz", "-o", tmp_path)[2] == ""
    err = cli("export", "XB3306D", "-o", tmp_path)[2]
    assert "12 MHz only" in err and "replacing" in err
