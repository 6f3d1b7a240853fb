"""`xbtwin fpga`. The programmers are stand-ins that record how they were called."""

import functools
import json
import re
from contextlib import closing
from pathlib import Path

import pytest

from xbtwin_fpga import bitstream, programmer
from xbtwin_fpga.link import Link
from xbtwin_fpga.netlist import Netlist
from xbtwin_fpga.virtual import VirtualBoard

#: Every iCE40 bitstream has this near its start.
PREAMBLE = bytes.fromhex("7eaa997e")
ANOTHER = b"\xff\0xbtwin 0123abcd\0\0\xff" + PREAMBLE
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


def leave_bitstream(path=DEFAULT, content=ANOTHER):
    path.parent.mkdir(parents=True)
    path.write_bytes(content)


@pytest.fixture
def port(model):
    """A board that runs the default bitstream, whatever is programmed."""
    with closing(VirtualBoard(Netlist(model))) as board:
        yield board.port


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
    [
        (["iceprog", "openFPGALoader"], []),
        (["openFPGALoader"], ["-b", "ice40_generic", "--verify"]),
    ],
)
def test_program_sends_the_bitstream_that_was_built(cli, tools, installed, options):
    first, *others = [stand_in(tools, name) for name in installed]
    path = Path("-a $b; ç/icebreaker.bin")
    leave_bitstream(path)
    status, out, _ = cli("fpga", "program", f"--output={path.parent}")
    assert status == 0 and "not confirmed" in out
    assert first.read_text().splitlines() == [*options, str(path.absolute())]
    assert path.read_bytes() == ANOTHER
    assert not any(other.exists() for other in others)


def test_program_builds_a_named_part_and_the_board_confirms_it(cli, tools, plug, port):
    called = stand_in(tools, "iceprog")
    leave_bitstream()
    plug(port)
    status, out, _ = cli("fpga", "program", "--part", "xb3306d")
    assert status == 0 and f"The board on {port} confirms" in out
    assert PREAMBLE in Path(called.read_text().splitlines()[-1]).read_bytes()[:64]


def test_a_write_that_fails_with_status_0_is_an_error(cli, tools, port, silent_port, monkeypatch):
    stand_in(tools, "openFPGALoader")
    leave_bitstream()
    status, out, err = cli("fpga", "program", "--port", port)
    assert (status, out) == (2, "") and re.search("programming failed.* not 0123abcd", err)
    monkeypatch.setattr(programmer, "Link", functools.partial(Link, patience=0.1))
    status, out, err = cli("fpga", "program", "--port", silent_port)
    assert (status, out) == (2, "") and re.search("programming failed.* no answer", err)


@pytest.mark.parametrize(
    ("options", "reason"), [([], "port was not found"), (["--port", "absent"], "cannot be opened")]
)
def test_a_board_that_cannot_be_asked_is_not_called_programmed(cli, tools, options, reason):
    stand_in(tools, "openFPGALoader")
    leave_bitstream()
    status, out, _ = cli("fpga", "program", *options)
    assert status == 0 and "not confirmed" in out and reason in out and "Programmed" not in out


@pytest.mark.parametrize(
    ("name", "device", "options"),
    [
        ("iceprog", "ibB2", ["-d", "s:0x0403:0x6010:ibB2"]),
        ("openFPGALoader", "./second", ["--ftdi-serial", "ibB2"]),
    ],
)
def test_device_chooses_among_boards(cli, tools, plug, name, device, options):
    called = stand_in(tools, name)
    leave_bitstream()
    plug("./first", "ibA1")
    plug("./second", "ibB2")
    for wrong in ([], ["--device", "./third"], ["--device=-e"], ["--device", "COM7"]):
        status, _, err = cli("fpga", "program", *wrong)
        assert status == 2 and "--device" in err and "ibA1" in err and not called.exists()
    assert "./second: cannot be opened" in cli("fpga", "program", "--device", device)[1]
    assert called.read_text().splitlines()[-3:-1] == options


def test_a_bitstream_from_before_the_led_was_protected_is_not_sent(cli, tools):
    called = stand_in(tools, "iceprog")
    leave_bitstream(content=b"\xff\0\0\xff" + PREAMBLE)
    status, _, err = cli("fpga", "program")
    assert status == 2 and "RGB LED" in err and "fpga build" in err and not called.exists()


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


def test_a_part_that_the_pins_cannot_serve_is_built_without_that_mode(cli, monkeypatch):
    built = bitstream.Build({}, 20e6, 12e6, DEFAULT, Path("log"))
    monkeypatch.setattr("xbtwin.cli.fpga.build_bitstream", lambda part, folder: built)
    Path("mine.toml").write_text(
        cli("parts", "XB3306D", "--toml")[1].replace("\nv_cu ", "\nv_choc = -0.1\nv_cu ", 1)
    )
    status, out, err = cli("fpga", "build", "--part", "mine.toml", "--json")
    assert (status, json.loads(out)["real_comparators"]) == (0, False)
    assert "cannot work with real comparators" in err and "vm_below_choc and vm_above_pd" in err
