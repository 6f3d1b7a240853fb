"""Every example meets its [expect], and each field example shows what its report describes."""

import functools
import math
import re

import numpy as np
import pytest

from support import ROOT
from xbtwin import load_scenario, simulate
from xbtwin.examples import example_files, examples, headline

EXAMPLES = examples()


@functools.cache
def run(name):
    return simulate(EXAMPLES[name])


def states(result):
    return [event.state for event in result.events]


def times(result, rule):
    return np.array([event.time for event in result.events if rule in event.rules])


def codes(result):
    return {finding.code for finding in result.findings}


def at(result, signal, time):
    return np.interp(time, result.trace.time, getattr(result.trace, signal))


def changed(name, field, value):
    return simulate(load_scenario(EXAMPLES[name]).with_field(field, value))


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_meets_its_expectation(name):
    assert run(name).scenario.spec.expect is not None
    assert run(name).unmet == ()


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_has_a_headline_and_says_that_its_values_are_illustrative(name):
    text = EXAMPLES[name].read_text("utf-8")
    assert text.startswith("# ")
    assert headline(EXAMPLES[name]).endswith(".")
    assert len(text.partition("\n")[0]) <= 100
    assert "illustrative" in text


def test_init_reaches_every_shipped_file():
    copied = {path for name in EXAMPLES for path in example_files(name)}
    assert copied == set(EXAMPLES["inrush"].parent.iterdir())


def test_the_troubleshooting_page_links_every_example():
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    assert set(re.findall(r"examples/(\w+)\.toml", page)) == set(EXAMPLES)


def test_a_lora_node_reboots_ever_more_slowly():
    result = run("lora_reboots")
    trips, boots = times(result, "D4"), times(result, "D8")
    assert len(trips) == len(boots) + 1 > 10
    assert np.all((trips[1:] - boots > 0) & (trips[1:] - boots < 6))  # within each transmission
    assert [event.vdd for event in result.events if "D8" in event.rules] == pytest.approx(
        [3.0] * len(boots), abs=1e-3
    )
    periods = np.diff(trips)
    assert np.all(np.diff(periods) > 0)
    assert periods[-1] > 3 * periods[0]


def test_an_sv_part_stays_off_although_the_cell_passes_v_dr():
    result = run("lora_reboots_sv")
    assert states(result) == ["normal", "overdischarge", "power_down"]
    assert result.final.vdd > 3.0


def test_a_fresh_cell_gives_no_power():
    assert states(run("fresh_cell")) == ["locked"]
    assert run("fresh_cell").extremes["pack"].max < 1e-3


@pytest.mark.parametrize("name", ["fresh_cell_charger", "fresh_cell_bridge"])
def test_a_fresh_cell_is_unlocked_for_good(name):
    assert states(run(name)) == ["locked", "normal"]
    assert run(name).events[1].time == pytest.approx(1, abs=1e-4)
    assert run(name).final.current == pytest.approx(0.02, rel=1e-3)


def test_only_the_standing_load_holds_the_pack_off_after_a_boost_converter():
    assert times(run("boost_converter"), "D2") == pytest.approx([10e-3 + 75e-6])
    assert changed("boost_converter", "load.0.current", 0).final.state == "normal"


def test_with_a_disconnect_switch_the_soft_start_sets_the_peak():
    extremes = run("boost_converter_precharge").extremes
    watts = 5 * (0.2 + 2200e-6 * 5 / 10e-3) / 0.9
    assert extremes["current"].max == pytest.approx(watts / extremes["pack"].min + 0.003, rel=0.005)


def test_a_board_that_takes_the_precharge_holds_the_pack_at_its_own_voltage():
    assert at(run("precharge_board_on"), "pack", 1500) == pytest.approx(0.13 * 20, rel=1e-3)
    assert changed("precharge_board_on", "load.0.resistance", 40).final.state == "normal"


def test_the_two_batches_differ_only_in_their_corner():
    old, new = (run(f"self_test_{batch}_batch").scenario.spec for batch in ("old", "new"))
    assert (old.cell, old.load, old.motor) == (new.cell, new.load, new.motor)
    assert old.part == new.part
    assert (old.protector.corner, new.protector.corner) == ("typ", "min")
    assert run("self_test_staggered").scenario.spec.protector == new.protector


def test_gprs_bursts_brown_the_load_out_with_both_fets_on():
    sagging, cured = run("gprs_bursts"), run("gprs_bursts_low_resistance")
    assert states(sagging) == ["normal"]
    assert codes(sagging) == {"load_brownout"}
    assert sagging.extremes["pack"].min == pytest.approx(3.2, abs=1e-3)
    assert at(sagging, "current", [11e-3, 13e-3, 48e-3]) == pytest.approx([2, 0, 0], abs=1e-3)
    assert at(cured, "current", 48e-3) == pytest.approx(2, abs=1e-3)


def test_a_solar_panel_makes_the_protector_the_regulator():
    result = run("solar_panel")
    first, trace = times(result, "C1")[0], result.trace
    regulated = trace.vdd[trace.time > first]
    assert len(times(result, "C2")) >= 5
    assert (regulated.min(), regulated.max()) == pytest.approx((4.1, 4.25), abs=2e-3)
    assert result.extremes["vm"].min == pytest.approx(4.1 - 11, abs=2e-3)
    assert any("VM" in each.message for each in result.findings if each.code == "abs_max")


def test_a_sleeping_pack_wakes_at_1_3_volts():
    assert at(run("sleeping_pack"), "pack", 0.9) == pytest.approx(0.8, abs=1e-3)
    assert len(times(changed("sleeping_pack", "charger.0.voltage", 1.29), "D6")) == 0
    assert len(times(changed("sleeping_pack", "charger.0.voltage", 1.31), "D6")) == 1
    # The precharge of 50 mA must first lift the charger's 4.7 µF over the cell.
    assert times(run("sleeping_pack_3v"), "D7") == pytest.approx([0.5 + 4.7e-6 * 2.74 / 0.05], 1e-4)


def test_the_xb6186ae_overheats_above_about_8_amperes():
    limit = math.sqrt((120 - 25) / (250 * 6e-3))
    assert changed("thermal_cycling_derated", "load.0.current", 0.99 * limit).trips == ()
    hot = changed("thermal_cycling_derated", "load.0.current", 1.01 * limit)
    assert hot.trips == ("over_temperature",)


def test_a_tiny_cell_starves_the_logic_before_t_short_unless_filtered():
    assert states(run("tiny_cell_short")) == ["normal", "unpowered", "locked"]
    assert 1e-3 < run("tiny_cell_short").events[1].time < 1e-3 + 200e-6
    # The cell gives under 2 A, which is a short only once the switch is over 6 × r_on.
    _, trip = run("tiny_cell_short_filter").events
    assert trip.vm == pytest.approx(12 * 0.026, rel=0.015)
    assert 1.0 < trip.vdd < 1.15


def test_a_stored_pack_drains_through_i_ope_then_i_pdn_and_comes_back():
    result = run("storage_recovery")
    asleep, values = times(result, "D5")[0], result.scenario.values
    drains = at(result, "cell_current", [asleep - 86400, asleep + 86400])
    assert drains == pytest.approx([values["i_ope"], values["i_pdn"]], rel=0.01)
    assert values["i_pdn"] < values["i_ope"]
    assert states(result)[-3:] == ["unpowered", "zero_volt_charge", "normal"]


def test_a_charger_ends_overdischarge_at_v_dl():
    [release] = (event for event in run("charger_detection").events if "D7" in event.rules)
    assert release.vdd == pytest.approx(2.4, abs=1e-3)


def test_the_capture_is_copied_and_replayed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "sensor_capture")[0] == 0
    milliseconds, milliamps = np.loadtxt("sensor_capture.csv", delimiter=",", skiprows=1).T
    result = simulate("sensor_capture.toml")
    assert result.extremes["current"].max == pytest.approx(milliamps.max() / 1e3, rel=1e-3)
    assert np.trapezoid(result.trace.current, result.trace.time) == pytest.approx(
        3 * np.trapezoid(milliamps, milliseconds) / 1e6, rel=0.01
    )


def test_a_boost_converter_trips_only_the_dw01as_with_a_5_microsecond_delay():
    tripping = {name for name, each in run("module_boost").makers.items() if each.trips}
    assert tripping == {"DW01A-G", "DW01A-HM"}
    assert times(run("module_boost"), "D2") == pytest.approx([20e-3 + 5e-6])
    assert all(each.passed for each in run("module_boost_disconnect").makers.values())


def test_a_dead_cell_is_charged_only_past_the_dw01a_g():
    assert run("dw01_dead_cell").final.vdd < 0.01
    assert "refuses to charge a cell under 1.5 V" in run("dw01_dead_cell").recovery
    allowed = [each.vdd for each in run("dw01_dead_cell_resistor").events if each.charge_on]
    assert allowed[0] == pytest.approx(1.5, abs=1e-3)


def test_a_bq29700_comes_back_only_if_the_load_is_under_its_sink():
    assert run("bq29700_standing_load").remedies[0].standing_load == pytest.approx(16e-6, rel=0.07)
    assert changed("bq29700_light_load", "protector.corner", "min").final.state == "normal"


def test_only_the_right_part_stops_a_lifepo4_cell_near_its_limit():
    assert run("lifepo4_wrong_part").extremes["vdd"].max == pytest.approx(4.2, abs=0.005)
    assert run("lifepo4_right_part").extremes["vdd"].max == pytest.approx(3.65, abs=0.005)


def test_the_battery_life_is_the_capacity_over_the_mean_current():
    path = EXAMPLES["battery_life"].with_suffix(".csv")
    milliseconds, milliamps = np.loadtxt(path, delimiter=",", skiprows=1).T
    mean = np.trapezoid(milliamps, milliseconds) / milliseconds[-1] / 1e3 + 20e-6
    assert run("battery_life").runtime == pytest.approx(3600 / mean, rel=0.01)
