"""The examples of motors, cell models and wiring show what they say."""

import math

import pytest

from xbtwin import load_scenario, simulate
from xbtwin.examples import examples


def run(name, field=None, value=None):
    scenario = load_scenario(examples()[name])
    return simulate(scenario.with_field(field, value) if field else scenario)


def test_a_motor_trips_after_t_iov_unless_a_meter_adds_a_tenth_of_an_ohm():
    stalled, metered = run("motor_start"), run("motor_start_meter")
    assert stalled.events[1].time == pytest.approx(20e-3 + 10e-3)
    assert stalled.extremes["current"].max == pytest.approx(3.9 / 0.91, rel=0.005)
    over_the_limit = 0.04 * 1.01 * math.log((3.9 / 1.01 - 0.6) / (3.3 - 0.6))
    assert metered.past_limit["overcurrent"] == pytest.approx(over_the_limit, rel=0.005)
    assert metered.final.current == pytest.approx(0.6, rel=0.01)


def test_the_cold_alone_trips_the_radio():
    assert run("cold_cell").final.soc > 0.3
    assert run("cold_cell", "ambient", 25).trips == ()


def test_the_second_plug_in_works_only_with_the_charge_kept():
    assert [event.state for event in run("plug_in_twice").events[1:]] == ["short_circuit", "normal"]
    assert run("plug_in_twice", "load.0.current", "20 mA").final.state == "short_circuit"


def test_the_pack_stays_off_without_its_resistor():
    assert run("release_resistor", "bypass", []).final.state == "overcurrent"


def test_the_first_protector_to_turn_off_gets_the_whole_pack():
    result = run("series_pack")
    assert result.extremes["vm"].max == pytest.approx(7.4 + result.final.vdd, abs=5e-3)
