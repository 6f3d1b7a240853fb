"""What users' programs and files rely on. Add to these lists and files; take nothing away."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

from xbtwin import Result, Scenario, load_scenario, simulate

STORED = Path(__file__).with_name("format1")

#: Each public name, and for a function its parameters: positional, then `*`, then keyword.
NAMES = {
    "xbtwin": "Event Finding InputError Phase Remedy Result Scenario ToolError Trace XbtwinError "
    "load_scenario(path) open_engine(name,*,simulator,port) "
    "simulate(scenario,*,part,engine,skip,jump,trace_rows,tolerance)",
    "xbtwin.bench": "Bench Binding Report conformance_tests(part,binding,rules,*,tests) "
    "conform(sources,top,part,*,binding,parameters,rules,simulator,tests) "
    "Steps check load(current) charger(voltage,current)",
    "xbtwin.captures": "Capture CaptureOptions OcvCurve read_capture(path) read_ocv(path)",
    "xbtwin.characterize": "Measurement characterize(part,corner,*,engine,override)",
    "xbtwin.cli": "main(argv)",
    "xbtwin.fitting": "Comparison Fit fit_cell(logs,*,check,temperature,current,capacity,cutoff)",
    "xbtwin.tolerance": "Margin Sweep sweep(scenario,*,parts,samples,seed,jobs,scheduler) "
    "margin(scenario,vary,*,part,low,high,jobs,scheduler)",
    "xbtwin_rtl": "CATALOGUE COMPARATORS PARTS "
    "Delays InputError Part State ToolError "
    "Protector(part,clock,*,tick,reset,inputs,bus) Wishbone(limits) "
    "Adc(width,rate,vdd_scale,vm_scale,temp_scale,hysteresis,filter,short_pin) "
    "ProtectorCore(delays,self_recovery) XbtwinError delay_cycles(seconds,clock) get_part(name)",
    "xbtwin_rtl.export": "export_files(protector,*,module,vendor_files)",
}


@pytest.mark.parametrize("package", NAMES)
def test_the_public_names_and_their_arguments(package):
    module = importlib.import_module(package)
    promised = [entry.rstrip(")").partition("(") for entry in NAMES[package].split()]
    assert sorted(module.__all__) == sorted(name for name, _, _ in promised)
    for name, _, arguments in promised:
        member = getattr(module, name)
        positional, _, keywords = (part.split(",") for part in arguments.partition(",*,"))
        if arguments:
            parameters = list(inspect.signature(member).parameters)
            assert parameters[: len(positional)] == positional
            assert set(keywords) - {""} <= set(parameters)


def test_the_members_of_a_result():
    for name in ("runtime", "remedies", "recovery", "findings", "depends_on", "makers", "to_dict"):
        assert hasattr(Result, name)
    for method in (Result.plot, Result.report):
        assert inspect.signature(method).parameters["path"].default is None


def test_a_stored_scenario_and_part_file_still_run():
    """At the min corner, 3 A is over the 2.5 A limit for the 5 ms delay."""
    result = simulate(load_scenario(STORED / "scenario.toml"))
    assert result.passed
    assert [(event.state, event.time) for event in result.events[1:]] == [
        ("overcurrent", pytest.approx(0.015)),
        ("normal", pytest.approx(0.051)),
    ]


def test_a_stored_fitted_cell_still_runs():
    """Half full at 0 °C: 3.7 V, less 1 A through 0.2 Ω and a settled branch of 0.1 Ω."""
    cell = {"model": "fitted_cell.toml", "soc": 0.5}
    data = {"part": "XB3306D", "duration": 1, "ambient": 0, "cell": cell, "load": [{"current": 1}]}
    result = simulate(Scenario.from_dict(data, base=STORED))
    assert result.trace.cell[-1] == pytest.approx(3.4, abs=1e-3)


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item, path)}
    if isinstance(value, dict):
        return {path} | {key for name in value for key in _keys(value[name], f"{path}.{name}")}
    return {path}


@pytest.mark.parametrize(
    ("name", "example"), [("result", "inrush"), ("result_with_advice", "module_boost")]
)
def test_a_stored_result_has_no_key_that_a_new_one_lacks(cli, name, example):
    stored = json.loads((STORED / f"{name}.json").read_text("utf-8"))
    fresh = json.loads(cli("run", STORED.parents[2] / "examples" / f"{example}.toml", "--json")[1])
    assert ".events.reason" in _keys(stored) and _keys(stored) <= _keys(fresh)
    assert fresh["format"] == stored["format"]


def test_a_stored_part_file_with_external_fets_still_opens(cli):
    document = json.loads(cli("parts", STORED / "external_part.toml", "--json")[1])
    assert document["parts"]["BQ29700"]["v_cl"]["typ"] == 4.175
    assert document["options"]["BQ29700"]["least_off_time"]
    assert document["over_temperature"]["BQ29700"]["v_iov"]["min"] == 0.085
    assert document["circuits"]["BQ29700"]["r2"] == 2200


def test_a_stored_pack_that_starts_tripped_keeps_its_advice_keys(cli):
    document = json.loads(cli("run", STORED / "found_flat.toml", "--json")[1])
    assert document["events"][0]["state"] == "overdischarge" and document["runtime"] is None
    keys = {"actions", "voltage", "current", "standing_load", "after", "text"}
    assert keys <= document["remedies"][0].keys() and "depends_on" in document


def test_a_stored_scenario_with_a_charger_ic_and_converters_still_runs():
    result = simulate(STORED / "charger_and_converter.toml")
    assert result.passed
    assert set(result.to_dict()["phases"][0]) >= {"time", "element", "phase", "cycle", "reason"}


def test_a_stored_scenario_with_external_fets_still_runs(cli):
    status, out, _ = cli("run", STORED / "external_fets.toml", "--json")
    assert (status, json.loads(out)["makers"]) == (0, {})


def test_a_stored_board_with_a_cell_model_motors_and_part_options_still_runs():
    result = simulate(STORED / "board.toml", trace_rows=0)
    assert result.passed and result.part == "BQ29700"
    assert result.scenario.captures[0].power.max() == pytest.approx(0.02)  # 20 units of 1 mW
