"""The fit finds a known cell again, and says what its logs cannot show."""

import json
import re

import numpy as np
import pytest
from pytest import approx

import enertech
import xbtwin
from support import sample
from xbtwin.fitting import fit_cell
from xbtwin.scenario.cellfile import find_cell, load_cell
from xbtwin_rtl import InputError

SOC = np.array([0.1, 0.3, 0.5, 0.8])
STEADY = [(0, 60, 10), (1, 3600, 5), (0, 1200, 5)]


def rest_voltage(cell, soc):
    return np.interp(soc, *np.array(cell.ocv).T)


@pytest.fixture(scope="module")
def fit(log, known):
    pulses = [log(known.pulses, celsius) for celsius in (25, 0)]
    checks = [log(known.drive, 0), log(known.drive[:60], soc=0.6), log(known.drive[:30], -20)]
    return fit_cell(pulses, check=checks, cutoff=3.2)


def test_pulses_give_the_capacity_curve_and_tables(fit, known):
    assert fit.cell.capacity == approx(known.capacity, rel=0.005)
    assert rest_voltage(fit.cell, SOC) == approx(known.ocv(SOC), abs=0.004)
    for celsius in (0, 25):
        ohms = fit.cell.resistances(SOC, celsius)
        assert ohms[:, 0] == approx(known.series(SOC, celsius), rel=0.03)
        assert ohms[:, 1:].sum(axis=1) == approx(known.branch(SOC, celsius), rel=0.08)


def test_logs_that_were_not_fitted_are_predicted(fit):
    cold, partial, colder = fit.logs[2:]
    assert [log.fitted for log in fit.logs] == [True, True, False, False, False]
    assert max(cold.rms, partial.rms) < 0.004
    assert cold.model_cutoff == approx(cold.measured_cutoff, rel=0.01)
    assert partial.start_soc == approx(0.6, abs=0.005)
    assert colder.rms > 0.05
    assert ["-20 °C, outside" in warning for warning in fit.warnings] == [True]


def test_the_twin_runs_the_written_file(fit, known, tmp_path):
    fit.write(tmp_path / "cell.toml")
    assert load_cell(tmp_path / "cell.toml") == fit.cell
    scenario = {
        "part": "XB8606AJ",
        "duration": 2000,
        "ambient": 0,
        "cell": {"model": "cell.toml", "soc": 1},
        "load": [{"current": 1}],
    }
    trace = xbtwin.simulate(xbtwin.Scenario.from_dict(scenario, base=tmp_path)).trace
    *_, (_, _, volts, _) = known.rows([(1, 2000, 5)], celsius=0)
    assert trace.cell[-1] == approx(volts, abs=0.005)


def test_discharges_that_were_not_logged_need_the_charge_column(log, known):
    def logged(row):
        return row[1] != 1 and not 620 < (row[0] - 20) % 1850 < 1700

    cell = fit_cell([log(known.pulses, keep=logged, columns="tivq")]).cell
    assert cell.capacity == approx(known.capacity, rel=0.02)
    assert cell.resistances(0.5, 25)[0] == approx(known.series(0.5), rel=0.03)
    with pytest.raises(InputError, match=r"rest voltage falls.*count of charge"):
        fit_cell([log(known.pulses, keep=logged)])


def test_one_steady_discharge_with_its_rest(log, known):
    fit = fit_cell([log(STEADY, columns="tiv")], check=[log([(0, 60, 10), (0.5, 6000, 20)])])
    assert fit.cell.capacity == approx(known.capacity, rel=0.01)
    assert fit.logs[0].rms < 0.005 and fit.logs[1].rms < 0.02
    for phrase in ("have one current", "25 °C is assumed", "temperature is not known"):
        assert phrase in " ".join(fit.cell.notes)


def test_a_slow_discharge_gives_the_curve_and_its_charge_is_left_out(log, known):
    fit = fit_cell([log([(0, 120, 60), (0.05, 72000, 60), (0, 600, 60), (-0.05, 30000, 60)])])
    assert rest_voltage(fit.cell, SOC) == approx(known.ocv(SOC), abs=0.008)
    assert "hardly the resistance" in " ".join(fit.notes)
    assert "long charges" in " ".join(fit.notes)


def test_with_no_change_of_current_the_resistance_is_not_invented(log):
    fit = fit_cell([log([(1, 3500, 10)])])
    assert not fit.cell.resistances(SOC, 25).any()
    assert "cannot show the resistance" in " ".join(fit.notes)


def test_logs_of_voltage_alone_at_two_given_currents(log, known):
    logs = [log([(amperes, 3400 / amperes, 10 / amperes)], columns="tv") for amperes in (0.2, 1)]
    cell = fit_cell(logs, current=[0.2, 1]).cell
    assert cell.resistances(0.5, 25).sum() == approx(
        known.series(0.5) + known.branch(0.5), rel=0.05
    )


def test_a_log_that_starts_part_full_is_placed_by_its_voltage(log, known):
    fit = fit_cell([log(known.pulses), log(known.pulses[:17], 0, soc=0.6)])
    assert fit.logs[1].start_soc == approx(0.6, abs=0.01)
    assert fit.cell.coldest_first[0].measured == approx((0.2, 0.6), abs=0.01)


def test_logs_that_stop_early_say_so_or_take_a_given_capacity(log, known):
    half = [log(known.pulses[:21])]
    assert "probably holds more" in fit_cell(half).notes[0]
    cell = fit_cell(half, capacity=known.capacity).cell
    assert rest_voltage(cell, 0.8) == approx(known.ocv(0.8), abs=0.004)
    assert cell.table[0].measured == approx((0.5, 1), abs=0.001)


@pytest.mark.parametrize(
    ("steps", "columns", "flags", "message"),
    [
        (STEADY, "tv", [], "no current column.*--current"),
        (STEADY, "ti", [], "no voltage column"),
        ([(0, 60, 10), (-0.01, 600, 10)], "tiv", [], "holds no discharge"),
        ([(1, 4, 1)], "tiv", [], "fewer than 10 rows"),
        (STEADY, "tiv", ["--capacity", "500mAh"], "--capacity is 500 mAh, but the logs take 1 Ah"),
        (STEADY, "tiv", ["--temperature", 0, "--temperature", 5], "--temperature has 2 values"),
        (STEADY, "tiv", ["--temperature", 298], "--temperature is 298"),
        (STEADY, "tiv", ["--check", "LOG"], "both fitted and checked"),
        (STEADY, "tiv", ["-o", "LOG"], "is an input"),
    ],
    ids=range(9),
)
def test_refusals(cli, log, tmp_path, steps, columns, flags, message):
    path = log(steps, columns=columns)
    flags = [path if flag == "LOG" else flag for flag in flags]
    status, out, err = cli("fit", path, "-o", tmp_path / "cell.toml", *flags)
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert re.search(message, err)


def test_the_command(cli, log, tmp_path):
    fitted, cell = log(STEADY, name='a "$b$".csv'), tmp_path / "cell.toml"
    check = ["--check", log([(0, 60, 10), (0.8, 4450, 10)]), "--cutoff", "3.3 V"]
    status, out, _ = cli("fit", fitted, "-o", cell, *check, "--plot", tmp_path / "fit.svg")
    assert status == 0
    for phrase in ("1 Ah", "predicted", "first falls under 3.3 V", "cannot determine"):
        assert phrase in out
    assert 'a "$b$".csv, 25 °C, fitted' in (tmp_path / "fit.svg").read_text("utf-8")
    assert load_cell(cell).description == 'Fitted to a "$b$".csv'
    figures = json.loads(cli("fit", fitted, "-o", cell, "--temperature", -5, "--json")[1])
    assert figures["cell"]["capacity"] == approx(3600, rel=0.01)
    assert (figures["logs"][0]["temperature"], figures["format"]) == (-5, 1)


def test_a_real_cells_pulses_predict_its_drive_cycles():
    pulses = [sample(f"panasonic_pulses_{name}C.csv") for name in ("25", "10", "0", "minus10")]
    drives = [sample(f"panasonic_highway_{name}C.csv") for name in ("25", "0")]
    fit = fit_cell(pulses, check=drives)
    for log, rms, seconds in zip(fit.logs[4:], (0.030, 0.050), (7213, 5323), strict=True):
        assert log.rms < rms
        assert log.model_cutoff == approx(seconds, rel=0.05)
    built_in = find_cell("NCR18650PF")
    assert built_in.capacity == approx(fit.cell.capacity, rel=1e-3)
    assert built_in.resistances(SOC, 5) == approx(fit.cell.resistances(SOC, 5), abs=1e-3)


def test_a_real_cells_slower_discharges_predict_a_faster_one(tmp_path):
    folder = sample("enertech_2C_discharge_U.txt").parent
    enertech.fit_model(folder).write(tmp_path / "cell.toml")
    errors = enertech.compare(folder, tmp_path / "cell.toml", 2)
    assert errors["rms"] < enertech.TARGET_RMS
    assert abs(errors["time_error"]) < enertech.TARGET_TIME
