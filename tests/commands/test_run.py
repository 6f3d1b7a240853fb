"""`xbtwin run` and its files."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest
from vcd.reader import TokenKind, tokenize

from xbtwin import open_engine
from xbtwin.examples import examples

INRUSH = examples()["inrush"]


def test_the_timeline_says_when_why_and_how_to_recover(cli):
    status, out, _ = cli("run", INRUSH)
    assert status == 0
    for words in ("10.075 ms", "short-circuit limit", "Remove the load", "t_release"):
        assert words in out


def test_json(cli):
    status, out, _ = cli("run", INRUSH, "--json")
    document = json.loads(out)
    assert (status, document["format"], document["part"]) == (0, 1, "XB3306D")
    start, trip = document["events"]
    assert (start["time"], start["state"]) == (0, "normal")
    assert (trip["time"], trip["cycle"], trip["state"]) == (0.010075, 2015, "short_circuit")
    # From ngspice, on the netlist that benchmarks/peers.py makes of this example.
    assert trip["current"] == pytest.approx(26.35, rel=5e-3)
    assert document["final"].keys() == {"state", "vdd", "vm", "current", "soc", "temperature"}
    assert [finding["code"] for finding in document["findings"]] == ["latched_off"]


def test_an_unmet_expectation_exits_1(cli):
    status, out, err = cli("run", INRUSH, "--part", "xb6186ae", "--json")
    assert status == 1 and json.loads(out)["part"] == "XB6186AE"
    assert "expected short_circuit; got none" in err


def test_csv(cli, tmp_path):
    assert cli("run", INRUSH, "--csv", tmp_path / "new" / "trace.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "new" / "trace.csv").open()))
    first_off = next(row for row in rows if row["discharge_on"] == "0")
    assert float(first_off["time"]) == pytest.approx(0.010075, abs=1e-8)
    assert first_off["state"] == "short_circuit"
    assert max(float(row["current"]) for row in rows) == pytest.approx(40.1, rel=1e-3)


def test_vcd_has_logic_and_reals_on_one_axis(cli, tmp_path):
    assert cli("run", INRUSH, "--vcd", tmp_path / "trace.vcd")[0] == 0
    names, changes, now = {}, {}, 0
    with (tmp_path / "trace.vcd").open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                assert token.time_change >= now
                now = token.time_change
            elif token.kind.name.startswith("CHANGE"):
                changes.setdefault(names[token.data.id_code], []).append((now, token.data.value))
    assert changes["discharge_en"] == [(0, "1"), (10_075_000, "0")]
    peak_time, peak = max(changes["current"], key=lambda change: change[1])
    assert (peak_time, peak) == pytest.approx((10_000_000, 40.1), rel=1e-3)


def test_a_part_files_name_stays_text_in_a_vcd(cli, tmp_path):
    text = cli("parts", "XB3306D", "--toml")[1].replace('"XB3306D"', '"a $end $var µ"')
    (tmp_path / "part.toml").write_text(text, "utf-8")
    cli("run", INRUSH, "--part", tmp_path / "part.toml", "--vcd", tmp_path / "trace.vcd")
    with (tmp_path / "trace.vcd").open("rb") as file:
        (comment,) = (each.data for each in tokenize(file) if each.kind is TokenKind.COMMENT)
    assert "short_circuit" in comment


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--csv", "inrush.toml"], "an input of this run"),
        (["--csv", "a", "--vcd", "a"], "also the file for --csv"),
        (["--csv", "."], "is a folder"),
        (["--csv", "inrush.toml/a"], "cannot be written"),
        (["--plot", "a.jpg"], ".png or .svg"),
        (["--csv", "a", "--trace-rows", "0"], "needs a trace"),
    ],
)
def test_a_bad_output_loses_nothing(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    cli("init", "inrush")
    status, _, err = cli("run", "inrush.toml", *options)
    assert status == 2 and message in err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [INRUSH.read_bytes()]


def test_an_interrupted_write_leaves_the_old_file(cli, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("xbtwin.reports.waveforms._rows", interrupted)
    (tmp_path / "trace.csv").write_text("old")
    assert cli("run", INRUSH, "--csv", tmp_path / "trace.csv")[0] == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("engine", ["native", "amaranth"])
def test_a_long_run_shows_progress_and_ends_on_ctrl_c(tmp_path, engine):
    """It would take over half an hour. benchmarks/speed.py times the stop."""
    open_engine().close()
    (tmp_path / "long.toml").write_text('part = "XB3306D"\nduration = "1 day"\ncell.voltage = 3.6')
    ours, terminal = os.openpty()
    command = [sys.executable, "-m", "xbtwin", "run", "long.toml", "--no-skip", "--engine", engine]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal, env=environment) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"Simulating" not in shown:
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 130
            assert b"Traceback" not in os.read(ours, 65536)
        finally:
            process.kill()
            os.close(ours)
