"""The command, and captures as loads in a whole run."""

import dataclasses
import json

import pytest
from pytest import approx

import xbtwin
from captures import SPIKE_AMPERES, write_capture
from xbtwin.captures import CaptureOptions

TRIANGLE = "Time (ms),Current (mA)\n0,0\n500,2000\n1000,0\n"


def test_json(cli, write):
    status, out, _ = cli("profile", write(TRIANGLE), "--json", "--scale", 3, "--invert", "--repeat")
    figures = json.loads(out)
    assert status == 0
    assert [figures[key] for key in ("format", "samples", "duration")] == [1, 3, 1]
    assert (figures["peak_current"], figures["charge"]) == (6, -3)
    assert "too coarse" in figures["warnings"][0]


def test_the_text_shows_columns_units_sign_and_figures(cli, write):
    status, out, _ = cli("profile", write(TRIANGLE), "--repeat", 5, "--part", "xb3306d")
    assert status == 0
    for phrase in ('"Current (mA)"), in mA', "in ms", "sign is kept", "2 A of discharge", "5 C"):
        assert phrase in out


def test_a_power_is_shown_in_watts(cli, write):
    path = write(TRIANGLE.replace("Current (mA)", "Power (mW)"))
    assert "2 W of discharge" in cli("profile", path)[1]
    figures = json.loads(cli("profile", path, "--json", "--power-scale", 3.7)[1])
    assert [figures[key] for key in ("peak_power", "energy", "peak_current")] == approx(
        [7.4, 3.7, 2]
    )


def test_every_option_is_a_flag(cli, write):
    flags = cli("profile", "--help")[1]
    for field in dataclasses.fields(CaptureOptions):
        assert f"--{field.name.replace('_', '-')}" in flags
    path = write("time\tI(R1)\n0\t1\n1\t1\n0\t2\n1\t2\n")
    status, out, err = cli("profile", path, "--json")
    assert (status, out) == (2, "")
    assert "--run 1" in err
    assert json.loads(cli("profile", path, "--json", "--run", 2)[1])["charge"] == 2


def run(folder, duration, cell, **load):
    data = {"part": "XB3306D", "duration": duration, "cell": cell, "load": [load]}
    return xbtwin.simulate(xbtwin.Scenario.from_dict(data, base=folder))


@pytest.mark.parametrize("layout", ["ppk2", "dates"])
def test_one_100_us_spike_in_a_long_capture_trips(tmp_path, layout):
    write_capture(tmp_path / "long.csv", 300_000, layout)
    result = run(tmp_path, "3 s", {"voltage": 3.9}, profile="long.csv")
    assert result.trips == ("short_circuit",)
    # The spike starts at 2 s, and the part's short-circuit delay is 75 µs.
    assert result.events[1].time == approx(2 + 75e-6, abs=10e-6)
    assert result.events[1].current == approx(SPIKE_AMPERES, rel=0.01)


def test_a_repeated_capture_drains_a_cell_read_from_a_file(write, tmp_path):
    write(TRIANGLE)
    write("SoC (%);OCV (mV)\n0;3000\n100;4000\n", "ocv.csv")
    cell = {"capacity": "10 C", "soc": 1, "ocv": "ocv.csv"}
    result = run(tmp_path, "5 s", cell, profile="capture.csv", repeat=3, scale=0.5)
    assert (result.final.soc, result.final.vdd) == approx((0.85, 3.85), abs=1e-3)
    assert "too coarse" in " ".join(result.notes)


@pytest.mark.parametrize(("volts", "trips"), [(4.2, ()), (3.1, ("overcurrent",))])
def test_a_power_profile_draws_more_from_a_low_cell(write, tmp_path, volts, trips):
    """10 W is about 2.5 A at 4.2 V and 3.4 A at 3.1 V, and the part trips at 3 A."""
    write("Time (ms),Power (mW)\n0,37\n10,37\n10,10000\n50,10000\n")
    result = run(tmp_path, "50 ms", {"voltage": volts}, profile="capture.csv")
    assert result.trips == trips
    assert "power profile" in " ".join(result.notes)
