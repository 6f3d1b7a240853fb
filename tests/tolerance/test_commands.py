import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from tolerance.circuits import INRUSH, TYPICAL_CAPACITOR, WORST_CAPACITOR
from xbtwin import limits
from xbtwin.workers import runner

#: Under the XB3306D's typical 3.3 A, and over a quarter of its range from 2.5 A to 4.1 A.
STEADY = """
part = "XB3306D"
duration = "30 ms"
{top}
[cell]
voltage = 4.0

[[load]]
current = {amps}
{end}
"""
QUICK = ("--samples", 0, "--jobs", 1)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(amps=2.9, top="", end="", name="s.toml"):
    Path(name).write_text(STEADY.format(amps=amps, top=top, end=end))
    return name


def one_line(text):
    return " ".join(text.split())


def test_the_table(cli):
    """3.5 A is over the XB3306D's typical limit, and far under the XB5609A's least."""
    status, out, _ = cli("sweep", write(3.5), "--parts", "xb3306d, XB5609A", "--samples", 20)
    assert status == 0
    assert out.startswith("A run passes if nothing trips")
    assert re.search(r"^XB3306D +fail .* i_iov1$", out, re.M)
    assert re.search(r"^XB5609A +pass +0\.0 % of 20 +0\.0 % to 16\.1 % +0 of", out, re.M)
    assert "With i_iov1 = 4.1 A: passes." in out
    assert "To see it fail, run `xbtwin run s.toml`." in out and "[protector.override" not in out
    assert "no yield prediction" in out


def test_json_csv_and_plot_agree_with_the_datasheet(cli):
    files = ("--csv", "runs.csv", "--plot", "runs.svg")
    status, out, _ = cli("sweep", write(), "--samples", 200, "--json", *files)
    document = json.loads(out)
    part = document["parts"]["XB3306D"]
    assert (status, document["format"], part["verdict"]) == (0, 1, "marginal")
    assert (part["override"], part["deciding"]) == ({"i_iov1": 2.5}, ["i_iov1"])

    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert all((row["passed"] == "1") == (float(row["i_iov1"]) > 2.9) for row in rows)
    assert (rows[0]["kind"], rows[0]["i_iov1"]) == ("typical", "3.3")
    assert all(bool(row["runtime"]) == (row["passed"] == "0") for row in rows)
    samples = [row for row in rows if row["kind"] == "sample"]
    assert (len(samples), len(rows)) == (200, 200 + part["corners"])
    assert part["fail_fraction"] == sum(float(row["i_iov1"]) < 2.9 for row in samples) / 200

    picture = Path("runs.svg").read_text()
    assert all(words in picture for words in ("XB3306D: marginal", "i_iov1", "nothing trips"))


def test_all_parts_without_samples(cli):
    _, out, _ = cli("sweep", write(), "--parts", "all", "--json", "--plot", "p.png", *QUICK)
    parts = json.loads(out)["parts"]
    assert len(parts) == 14 and {part["fail_fraction"] for part in parts.values()} == {None}
    assert {name for name in parts if parts[name]["verdict"] == "fail"} == {
        name for name in parts if name.startswith("XB6096")
    }
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def follow_the_advice(cli, out, edit=str):
    """Paste the block, run the command that is printed, and return the states that it shows."""
    block = re.search(r"^\[protector\.override\]\n(.+\n)+", out, re.M)[0]
    _, _, file, *options = shlex.split(re.search("`(xbtwin run .*?)`", out)[1])
    Path(file).write_text(edit(Path(file).read_text()) + block)
    status, out, err = cli("run", file, *options, "--json")
    assert status == 0, err
    return [event["state"] for event in json.loads(out)["events"]]


@pytest.mark.parametrize(
    ("top", "advice", "old", "new"),
    [
        ("", "fail, add this", "", ""),
        ("[protector]\nr1 = 200", "fail, add this", "", ""),
        ("protector.r1 = 200", "fail, add this", "", ""),
        ('[protector]\ncorner = "max"', "fail, add this", "", ""),
        ("[protector]\noverride = { t_iov = 2e-3 }", "delete", "override = { t_iov = 2e-3 }", ""),
        ("[protector.override]\nt_iov = 2e-3", "delete", "[protector.override]\nt_iov = 2e-3", ""),
        (
            "protector = { r1 = 200 }",
            "a [protector] table",
            "protector = { r1 = 200 }",
            "[protector]\nr1 = 200",
        ),
    ],
)
def test_the_override_block_reproduces_the_failure(cli, top, advice, old, new):
    # A 3 ms pulse is shorter than any specified delay, so it needs the scenario's own override too.
    name = write(top=top, end="off = 3e-3" * ("t_iov" in top), name="my board.toml")
    assert len(json.loads(cli("run", name, "--json")[1])["events"]) == 1
    _, out, _ = cli("sweep", name, *QUICK)
    assert advice in one_line(out)
    assert "overcurrent" in follow_the_advice(cli, out, lambda text: text.replace(old, new))


@pytest.mark.parametrize("part", ["XB6096I2", "mine.toml"])
def test_the_advice_names_another_part(cli, part):
    """0.8 A trips only an XB6096, at the low end of its 0.6 A to 1.3 A."""
    namesake = cli("parts", "XB6096I2", "--toml")[1].replace("XB6096I2", "XB3306D")
    Path("mine.toml").write_text(namesake)
    _, out, _ = cli("sweep", write(0.8), "--parts", part, *QUICK)
    assert "overcurrent" in follow_the_advice(cli, out)


@pytest.mark.parametrize(
    ("amps", "expect", "status", "words"),
    [
        (5, 'trips = ["overcurrent"]', 0, "a pass means that it DOES trip"),
        (3.5, 'trips = ["overcurrent"]', 1, "a pass means that it DOES trip"),
        (1, "trips = []", 0, "[expect]: trips = []."),
        (5, 'no_findings = ["abs_max"]', 0, "Any trip is allowed"),
    ],
)
def test_the_criterion_is_stated_and_sets_the_status(cli, amps, expect, status, words):
    name = write(amps, end=f"[expect]\n{expect}")
    got, out, _ = cli("sweep", name, *QUICK)
    assert got == status and words in one_line(out)
    assert ("DOES" in out) == ("overcurrent" in expect)
    _, out, _ = cli("margin", name, "--vary", "load.0.current", "--from", 1, "--to", 2)
    assert words in one_line(out)


def test_margin_in_words_and_json(cli):
    Path("c.toml").write_text(INRUSH.format(capacitance=1e-4))
    status, out, _ = cli("margin", "c.toml", "--vary", "load.0.capacitance", "--json")
    document = json.loads(out)
    assert (status, document["format"]) == (0, 1)
    assert (document["typical"], document["worst"]) == pytest.approx(
        (TYPICAL_CAPACITOR, WORST_CAPACITOR), rel=1e-3
    )
    _, out, _ = cli("margin", write(), "--vary", "load.0.current", "--part", "XB6096I2")
    assert "Typical: passes up to 950 mA." in out and "Worst case: passes up to 600 mA." in out


def test_margin_says_when_there_is_no_boundary_or_more_than_one(cli):
    _, out, _ = cli("margin", write(), "--vary", "protector.r1", "--from", 10, "--to", "1k")
    assert "Typical: no boundary. It passes" in out and "Worst case: no boundary. It fails" in out
    Path("s.toml").write_text(STEADY.format(amps=0, top="", end="").replace("30 ms", "300 ms"))
    assert "not monotonic" in cli("margin", "s.toml", "--vary", "cell.voltage")[1]


def test_an_unfinished_run_is_no_verdict_and_no_margin(cli, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EVENTS", 1)
    name = write(5, end='[expect]\nno_findings = ["abs_max"]')
    status, out, err = cli("sweep", name, *QUICK)
    assert (status, out) == (2, "") and "the typical XB3306D could not be run" in err
    _, out, _ = cli("margin", name, "--vary", "load.0.current", "--jobs", 1)
    assert "The circuit itself may pass beyond it" in one_line(out)


def test_a_long_wait_is_explained_once(cli, monkeypatch, caplog):
    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", -1)
    cli("sweep", write(), *QUICK)
    assert caplog.text.count("For a quicker answer") == 1


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        ("sweep s.toml --samples -1", "Give 0 to"),
        ("sweep s.toml --samples many", "invalid int"),
        ("sweep s.toml --seed -1", "Give 0 or more"),
        ("sweep s.toml --jobs 0", "Give a count from 1"),
        (
            "sweep s.toml --jobs 2 --scheduler tcp://127.0.0.1:0",
            "--jobs has no effect with --scheduler",
        ),
        ("sweep s.toml --scheduler ''", "tcp://HOST:8786"),
        ("sweep s.toml --parts XB3306", "XB3306D"),
        ("sweep s.toml --parts ,", "Give all, a family"),
        ("sweep s.toml --csv s.toml", "Choose another name"),
        ("sweep s.toml --csv .", "Give a file name"),
        ("sweep s.toml --plot p.jpg", ".png or .svg"),
        ("sweep absent.toml", "absent.toml"),
        ("margin s.toml", "--vary"),
        ("margin s.toml --vary load.0.curent", "Did you mean current?"),
        ("margin s.toml --vary load.0.current --to 3V", "--to:"),
        ("margin s.toml --vary ambient --part XB3306", "XB3306D"),
    ],
)
def test_bad_options(cli, arguments, fix):
    write()
    status, out, err = cli(*shlex.split(arguments))
    assert (status, out) == (2, "") and fix in err


@pytest.mark.parametrize(("dip", "doubt"), [(1.4, True), (1.6, False)])
def test_a_pass_that_needs_the_assumed_least_supply_says_so(cli, dip, doubt):
    """The dip is far shorter than t_dl, and lies either side of the 1.5 V known to work."""
    ramp = f"voltage = [[0, 4], [0.001, {dip}], [0.002, {dip}], [0.003, 4]]"
    Path("s.toml").write_text(STEADY.format(amps=0, top="", end="").replace("voltage = 4.0", ramp))
    _, out, _ = cli("sweep", "s.toml", *QUICK)
    assert re.search(r"^XB3306D +(\S+)", out, re.M)[1] == ("pass*" if doubt else "pass")
    assert ("known to work" in one_line(out)) == doubt and "To see it fail" not in out
    _, out, _ = cli("margin", "s.toml", "--vary", "load.0.current", "--from", 0.1, "--to", 1)
    assert ("known to work" in one_line(out)) == doubt
