"""The switch at low VDD (rule A13), and the short comparator's voltage limit, against algebra."""

import numpy as np
import pytest

from packs import CLOCK, NO_FILTER, at, codes, pack, run, states
from shorts import outcomes
from xbtwin import simulate
from xbtwin.engines import open_engine
from xbtwin.engines.run import Run

pytestmark = pytest.mark.rule("A13")

R_ON = 0.04  # of the XB3306D
SHORT = {"resistance": 0.01, "on": 0.01, "off": 0.05}
NO_TRIPS = {"t_short": 10, "t_iov": 10, "t_dl": 10, "v_min": 0.1, "theta_ja": 0}


def share(vdd, rise=3):
    return np.clip(1 - (2.9 - vdd) / (2.9 - 1.5) * (1 - 1 / rise), 0, 1)


def settled_vdd(emf, cell, short, r_on=R_ON, rise=3):
    """Where the divider of cell, short and switch gives the VDD that sets the switch."""
    low, high = 0, emf
    for _ in range(50):
        vdd = (low + high) / 2
        conductance = share(vdd, rise) / r_on
        current = emf * conductance / (1 + conductance * (cell + short))
        low, high = (vdd, high) if emf - cell * current > vdd else (low, vdd)
    return vdd


def steps(scenario):
    with open_engine(None) as engine:
        running = Run(scenario, trace_rows=0)
        running.finish(engine)
    return running._loop["steps"]


@pytest.mark.parametrize("tolerance", [1, 0.05])
@pytest.mark.parametrize(("vdd", "factor"), [(3.6, 1), (2.9, 1), (2.2, 1.5), (1.5, 3), (1.22, 5)])
def test_the_resistance_for_a_load(vdd, factor, tolerance):
    scenario = pack(0.002, {"current": 0.5}, cell={"voltage": vdd}, protector=NO_FILTER)
    vm = simulate(scenario, tolerance=tolerance).final.vm
    assert vm == pytest.approx(0.5 * R_ON * factor, rel=0.0066 * tolerance)


def test_a_light_load_is_within_half_a_millivolt():
    supply = {"voltage": [[0, 3.0], [0.02, 1.5]]}
    trace = run(0.02, {"current": 0.16}, cell=supply, protector=NO_FILTER).trace
    assert np.abs(trace.vm - 0.16 * R_ON / share(trace.vdd)).max() < 0.5e-3


def test_a_charger_meets_r_on_between_the_pulses_of_a_load():
    pulses = {"current": 2, "period": 0.004, "width": 0.002}
    charger = [{"voltage": 4.2, "current": 1}]
    result = run(0.008, pulses, cell={"voltage": 2.2}, charger=charger, protector=NO_FILTER)
    expected = [1.5 * R_ON, -R_ON] * 2
    assert at(result, "vm", [0.001, 0.003, 0.005, 0.007]) == pytest.approx(expected, rel=0.0066)


@pytest.mark.parametrize("rise", [1.2, 3, 100])
@pytest.mark.parametrize("cell", [0.15, 2, 50])
@pytest.mark.parametrize("rc", [{}, NO_FILTER])
def test_a_lasting_short_settles_without_chatter(rc, cell, rise):
    """Chatter between two conductances would take a step every few microseconds, or stall."""
    protector = {**rc, "override": {**NO_TRIPS, "r_on_rise": rise, "v_min": 0}}
    supply = {"voltage": 3.87, "resistance": cell}
    scenario = pack(0.2, {"resistance": 0.01}, cell=supply, protector=protector)
    expected = settled_vdd(3.87, cell, 0.01, rise=rise)
    assert simulate(scenario).final.vdd == pytest.approx(expected, abs=0.007)
    assert steps(scenario) < 3000


def test_light_pulses_on_a_low_cell_take_no_more_steps():
    pulses = {"current": 0.1, "period": 0.01, "width": 0.002}
    scenario = pack(5, pulses, part="XB8606AJ", cell={"voltage": 2.7, "resistance": 0.15})
    assert steps(scenario) < 1.1 * steps(scenario.with_override({"r_on_rise": 1}))


@pytest.mark.rule("A5", "D2")
def test_an_ordinary_short_trips_and_releases():
    result = run(0.1, SHORT, cell={"voltage": 3.87, "resistance": 0.15})
    assert states(result) == ["normal", "short_circuit", "normal"]
    trip = result.events[1]
    assert trip.time == pytest.approx(0.01 + 75e-6, abs=1.1 * CLOCK)
    assert trip.vdd == pytest.approx(settled_vdd(3.87, 0.15, 0.01), abs=0.005)
    assert "the limit is lower with VDD at 1.6" in trip.reason
    assert "20 A" not in trip.reason
    assert "r_on_rise" in result.assumptions


def test_with_a_constant_resistance_the_same_short_starves_the_logic():
    """The divider leaves 3.87 V × 50 mΩ / 200 mΩ, which is under the 1 V that the logic needs."""
    protector = {"override": {"r_on_rise": 1}}
    result = run(0.1, SHORT, cell={"voltage": 3.87, "resistance": 0.15}, protector=protector)
    assert states(result)[:3] == ["normal", "unpowered", "locked"]
    assert "r_on_rise" not in result.assumptions


@pytest.mark.parametrize("ohms", [1, 2, 3])
def test_the_datasheets_filter_saves_a_tiny_cell(ohms):
    def shorted(**protector):
        cell = {"voltage": 3.87, "resistance": ohms}
        return run(0.1, SHORT, part="XB6096I2", cell=cell, protector=protector)

    assert "logic_brownout" in codes(shorted())
    filtered = shorted(r1=1e3, c1=1e-6)
    assert filtered.trips == ("short_circuit",)
    assert "logic_brownout" not in codes(filtered)


@pytest.mark.rule("D1")
@pytest.mark.parametrize(("amps", "trips"), [(2.17, ()), (2.23, ("overcurrent",))])
def test_the_overcurrent_limit_falls_with_the_conductance(amps, trips):
    """At 2.2 V the switch is 1.5 × r_on, so the 3.3 A limit is 2.2 A."""
    result = run(0.02, {"current": amps}, cell={"voltage": 2.2}, protector=NO_FILTER)
    assert result.trips == trips
    assert all("over the 2.2 A overcurrent" in event.reason for event in result.events[1:])
    assert "r_on_rise" in result.assumptions


def test_a_light_load_on_a_flat_cell_does_not_rest_on_the_rise():
    result = run(0.1, {"current": 0.01}, cell={"voltage": 2.6})
    assert result.trips == ("overdischarge",)
    assert "r_on_rise" not in result.assumptions


def test_few_ordinary_shorts_starve_the_logic():
    """The first 100 of the benchmark's shorts."""
    rising = outcomes(100)
    assert rising["brownout"] < 5
    assert rising["no trip"] == 0
    assert outcomes(100, r_on_rise=1)["brownout"] > 30
