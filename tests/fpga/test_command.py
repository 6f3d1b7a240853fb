"""`xbtwin fpga`. The programmers are stand-ins that record how they were called."""

import json
import re
from pathlib import Path

import pytest

from xbtwin_fpga import bitstream

#: Every iCE40 bitstream has this near its start.
PREAMBLE = bytes.fromhex("7eaa997e")
DEFAULT = Path("build/icebreaker/icebreaker.bin")


@pytest.fixture(autouse=True)
def tools(tmp_path, monkeypatch):
    """An empty working folder, and a PATH on which there is no real programmer."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(folder))
    return folder


def stand_in(folder, name, status=0):
    """Returns the file in which the stand-in lists its arguments."""
    script = folder / name
    script.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "$0.called"\nexit {status}\n')
    script.chmod(0o755)
    return folder / f"{name}.called"


def leave_bitstream(path=DEFAULT):
    path.parent.mkdir(parents=True)
    path.write_bytes(b"built earlier")


def test_the_bitstream_builds_and_meets_timing(cli):
    status, out, _ = cli("fpga", "build", "--json", "-o", "my böard")
    report = json.loads(out)
    assert (status, report["part"], report["ok"], report["clock"]) == (0, "XB3306D", True, 12e6)
    assert PREAMBLE in Path(report["bitstream"]).read_bytes()[:64]

    log = Path("my böard/nextpnr.log").read_text()
    megahertz = re.findall(r"Max frequency for clock .*: ([\d.]+) MHz \(PASS at 12.00 MHz\)", log)
    assert report["fmax"] == pytest.approx(1e6 * float(megahertz[-1]), abs=1e4)
    cells = re.search(r"ICESTORM_LC: +(\d+)/ *5280", log)
    assert report["logic_cells"] == {"used": int(cells[1]), "available": 5280}


def test_a_design_that_fails_timing_is_neither_written_nor_programmed(cli, tools, monkeypatch):
    called = stand_in(tools, "iceprog")
    monkeypatch.setattr(bitstream, "CLOCK", 200_000_000)
    for action in ("build", "program"):
        status, out, err = cli("fpga", action)
        assert status == 1
        assert "200 MHz" in out
        assert "timing failed" in err
    assert not DEFAULT.exists()
    assert not called.exists()


@pytest.mark.parametrize(
    ("installed", "options"),
    [(["iceprog", "openFPGALoader"], []), (["openFPGALoader"], ["-b", "ice40_generic"])],
)
def test_program_sends_the_bitstream_that_was_built(cli, tools, installed, options):
    first, *others = [stand_in(tools, name) for name in installed]
    path = Path("-a $b; ç/icebreaker.bin")
    leave_bitstream(path)
    assert cli("fpga", "program", f"--output={path.parent}")[0] == 0
    assert first.read_text().splitlines() == [*options, str(path.absolute())]
    assert path.read_bytes() == b"built earlier"
    assert not any(other.exists() for other in others)


def test_program_builds_first_when_given_a_part(cli, tools):
    called = stand_in(tools, "iceprog")
    leave_bitstream()
    assert cli("fpga", "program", "--part", "xb3306d")[0] == 0
    assert PREAMBLE in Path(called.read_text().strip()).read_bytes()[:64]


def test_a_programmer_that_fails_is_an_error(cli, tools):
    stand_in(tools, "iceprog", status=3)
    leave_bitstream()
    status, out, err = cli("fpga", "program")
    assert (status, out) == (2, "")
    assert "iceprog failed with status 3" in err


def test_without_a_programmer_it_says_how_to_get_one(cli):
    status, _, err = cli("fpga", "program")
    assert status == 2
    assert "apt install fpga-icestorm" in err
    assert not DEFAULT.exists()


def test_an_unknown_part_is_an_error(cli):
    status, _, err = cli("fpga", "build", "--part", "XB3306")
    assert status == 2
    assert "XB3306D" in err


def test_an_output_folder_that_is_a_file_is_an_error(cli):
    Path("taken").write_text("kept")
    status, _, err = cli("fpga", "build", "-o", "taken")
    assert (status, Path("taken").read_text()) == (2, "kept")
    assert "cannot be written" in err
