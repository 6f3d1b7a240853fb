"""A cell whose resistances are tables, against algebra."""

import math
import pickle

import numpy as np
import pytest

from packs import at, pack, run
from xbtwin import InputError, Scenario, load_scenario, simulate
from xbtwin.tolerance import margin, sweep

#: At 25 °C the series resistance is 0.2 − 0.1·soc, and at 5 °C it is twice that.
WARM = {"temperature": 25, "soc": [0.2, 1], "resistance": [0.18, 0.1], "rc": [[0.05, 0.05]]}
COLD = {"temperature": 5, "soc": [0.4, 1], "resistance": [0.32, 0.2], "rc": [[0.15, 0.15]]}
MODEL = {"capacity": "1 Ah", "ocv": [[0, 3.5], [1, 4.1]], "tau": [2], "table": [WARM, COLD]}
BUILT_IN = "NCR18650PF"


def cell(**keys):
    return {"model": MODEL, "soc": 1, **keys}


def sag(result, times):
    """Under the rest voltage."""
    return 3.5 + 0.6 * at(result, "soc", times) - at(result, "cell", times)


def step_resistance(ambient=25, **keys):
    result = run(2e-3, {"current": 0.5, "on": 1e-3}, cell=keys, ambient=ambient)
    return (at(result, "cell", 9e-4) - at(result, "cell", 1.1e-3)) / 0.5


def notes(*arguments, **tables):
    return " ".join(run(*arguments, **tables).notes)


@pytest.mark.parametrize(
    ("ambient", "factor", "rc"), [(25, 1, 0.05), (5, 2, 0.15), (10, 1.75, 0.125), (-20, 2, 0.15)]
)
def test_the_sag_follows_charge_and_temperature(ambient, factor, rc):
    times = np.array([1, 3, 500, 1300, 2000])
    result = run(2100, {"current": 1}, cell=cell(), ambient=ambient)
    expected = factor * (0.1 + 0.1 * times / 3600) + rc * (1 - np.exp(-times / 2))
    assert sag(result, times) == pytest.approx(expected, rel=0.011)


def test_a_smaller_tolerance_takes_smaller_steps():
    times = np.linspace(100, 1000, 50)
    result = simulate(pack(1100, {"current": 1}, cell=cell()), tolerance=0.05)
    assert sag(result, times) == pytest.approx(0.15 + 0.1 * times / 3600, rel=7e-4)


@pytest.mark.parametrize("own", [False, True])
def test_it_follows_a_ramp_of_the_ambient_or_of_its_own(own):
    ramp, times = [[100, 25], [1100, 5]], np.array([90, 333, 777, 1150])
    keys = {"cell": cell(temperature=ramp), "ambient": 60} if own else {"ambient": ramp}
    result = run(1200, {"current": 0.5}, **{"cell": cell(), **keys})
    cold = np.clip((times - 100) / 1000, 0, 1)
    expected = (1 + cold) * (0.1 + 0.1 * times / 7200) + 0.05 + 0.1 * cold
    assert sag(result, times) == pytest.approx(0.5 * expected, rel=0.02)


def test_a_flat_table_is_a_constant_cell():
    table = {"soc": [0.5], "resistance": [0.1], "rc": [[0.05]]}
    plain = {"capacity": "1 Ah", "ocv": MODEL["ocv"], "resistance": 0.1, "soc": 1}
    plain["rc"] = [{"resistance": 0.05, "tau": 2}]
    load = {"current": 1, "period": 1, "width": 0.3}
    modelled = run(9.2, load, cell=cell(model={**MODEL, "table": [table]}))
    assert modelled.final.vdd == pytest.approx(run(9.2, load, cell=plain).final.vdd, abs=1e-9)


def test_keys_override_a_file():
    assert step_resistance(5, **cell(resistance=0.3)) == pytest.approx(0.3, rel=1e-3)
    assert step_resistance(5, **cell(wiring=0.03)) == pytest.approx(0.23, rel=1e-3)
    assert step_resistance(**cell(capacity="2 Ah")) == pytest.approx(0.1, rel=1e-3)
    result = run(36, {"current": 1}, cell=cell(capacity="2 Ah", rc=[], ocv=[[0, 3], [1, 4]]))
    assert result.final.soc == pytest.approx(0.995, abs=1e-6)
    assert at(result, "cell", 36) == pytest.approx(3.995 - 0.1005, abs=1e-3)
    assert "cell.model" not in result.assumptions


def test_a_built_in_cell_is_scaled_and_marked_as_assumed():
    own = {"model": BUILT_IN.lower(), "soc": 0.5}
    warm, cold = step_resistance(**own), step_resistance(0, **own)
    assert 0.015 < warm < 0.04 and cold > 1.3 * warm
    scaled = {**own, "capacity": "500 mAh", "resistance": "150 mohm"}
    assert step_resistance(**scaled) == pytest.approx(0.15, rel=0.01)
    assert step_resistance(0, **scaled) == pytest.approx(0.15 * cold / warm, rel=1e-3)
    half = f"{pack(1, cell=own).spec.cell.capacity / 2} C"
    assert step_resistance(**own, capacity=half) == pytest.approx(2 * warm, rel=1e-3)
    assert "cell.model" in run(1, cell=scaled).assumptions
    assert "assumed" in notes(1, cell=scaled)
    assert "cell.model" not in run(1, cell=own).assumptions


def test_a_run_outside_the_fitted_range_says_so():
    assert "outside" not in notes(2500, {"current": 1}, cell=cell(), ambient=26)
    assert "31 % is outside" in notes(2500, {"current": 1}, cell=cell(), ambient=5)
    assert "-5 °C is outside" in notes(10, cell=cell(), ambient=[[0, 25], [20, -35]])
    assert "45 °C is outside" in notes(1, cell=cell(temperature=45))
    gentle = cell(model={**MODEL, "max_current": 1})
    assert "2 A is outside" in notes(1, {"current": 2}, cell=gentle)
    assert "outside" not in notes(1, {"current": 1}, cell=gentle)
    lower = cell(model={**MODEL, "table": [{**WARM, "soc_range": [0.2, 0.6]}]}, soc=0.5)
    there_and_back = {"charger": [{"voltage": 4.2, "current": 1, "off": 720}]}
    assert "70 % is outside" in notes(1440, {"current": 1, "on": 720}, cell=lower, **there_and_back)


FILE = """capacity = "1 Ah"
ocv = [[0, 3.0], [1, 4.2]]
tau = [2]
[[table]]
soc = [0.2, 1]
resistance = [0.2, 0.1]
rc = [[0.05, 0.05]]
"""


@pytest.fixture
def with_file(tmp_path):
    def load(text=FILE, model="my.toml"):
        (tmp_path / "my.toml").write_text(text)
        path = tmp_path / "pack.toml"
        path.write_text(f'part = "XB3306D"\nduration = 1\n[cell]\nmodel = "{model}"\nvoltage = 3.6')
        return load_scenario(path)

    return load


def test_a_file_is_read_once(with_file, tmp_path):
    scenario = pickle.loads(pickle.dumps(with_file()))
    assert tmp_path / "my.toml" in scenario.files
    (tmp_path / "my.toml").unlink()
    assert simulate(scenario.with_field("ambient", 20)).final.soc == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.2, 1]", "[1, 0.2]", r"table\.0\.soc: it does not increase"),
        ("[0.2, 0.1]", "[0.2]", r"table\.0\.resistance: its length is 1"),
        ("[0.2, 0.1]", "[0.2, -1]", r"table\.0\.resistance\.1: .* negative"),
        ("tau = [2]", "tau = [2, 3]", r"table\.0\.rc: its length is 1"),
        ("tau = [2]", "tau = [2]\nformat = 2", "format: .*Update"),
        ("tau = [2]", "duration = 1", "this is a scenario"),
        ("]]\n", "]]\ntable = []\n", "not valid TOML"),
    ],
)
def test_a_wrong_file_is_refused(with_file, old, new, message):
    with pytest.raises(InputError, match=rf"pack\.toml: cell\.model: .*my\.toml: {message}"):
        with_file(FILE.replace(old, new, 1))


def test_a_wrong_name_gets_the_nearest(with_file):
    with pytest.raises(InputError, match=f"neither a file nor a built-in cell.*{BUILT_IN}"):
        with_file(model="NCR18650")


def test_margin_and_sweep_find_the_cold_that_trips():
    scenario = pack(0.1, {"current": 1}, cell=cell(soc=0.4, rc=[], ocv=[[0, 2.9], [1, 3.5]]))
    # 3.14 V − 1 A × R = 2.9 V, and R goes from 0.16 Ω to 0.32 Ω over 20 °C.
    expected = 25 - 20 * (3.14 - 2.9 - 0.16) / 0.16
    found = margin(scenario, "cell.temperature", low=5, high=25, jobs=1)
    assert math.isclose(found.typical, expected, abs_tol=0.1)
    frozen = sweep(scenario.with_field("ambient", -10), samples=4, jobs=1).to_dict()
    assert "overdischarge" in str(frozen) and "outside the fitted range" in str(frozen)


def test_a_step_of_the_resistance_makes_no_peak_of_current():
    cell = {"model": "NCR18650PF", "capacity": "100 mAh", "resistance": 0.1, "soc": 0.9}
    data = {"part": "XB3306D", "duration": "20 min", "cell": cell, "load": [{"current": 0.2}]}
    result = simulate(Scenario.from_dict(data))
    assert result.extremes["current"].max == pytest.approx(0.2, rel=1e-3)
