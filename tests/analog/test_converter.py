"""Converters against algebra. Unless a test says otherwise, the supply is a stiff 3.6 V."""

import math

import numpy as np
import pytest

from packs import CONSTANT_R_ON, at, codes, pack, run
from xbtwin import InputError, open_engine, simulate
from xbtwin.engines.run import Run
from xbtwin.tolerance import sweep

R_ON = 0.04
BOOST = {"kind": "boost", "voltage": 5}


def converted(duration, *loads, cell=None, **converter):
    return run(duration, *loads, cell=cell, converter=[converter])


def phases(result):
    return [phase.phase for phase in result.phases]


def current_for(watts, volts=3.6, ohms=R_ON):
    """The root of (volts − ohms × I) × I = watts."""
    return (volts - math.sqrt(volts**2 - 4 * ohms * watts)) / (2 * ohms)


def energy(result):
    return np.trapezoid(result.trace.pack * result.trace.current, result.trace.time)


def steps(scenario):
    started = Run(scenario, trace_rows=0)
    with open_engine() as engine:
        started.finish(engine)
    return int(started._loop["steps"])


@pytest.mark.parametrize(
    ("kind", "volts"), [("boost", 5), ("buck", 1.8), ("buck-boost", 3.3), ("buck-boost", 12)]
)
@pytest.mark.parametrize("load", ["current", "resistance", "power"])
def test_it_draws_its_output_power_over_its_efficiency(kind, volts, load):
    level = {"current": 1.5 / volts, "resistance": volts**2 / 1.5, "power": 1.5}[load]
    result = converted(0.02, kind=kind, voltage=volts, efficiency=0.8, **{load: level})
    assert result.final.current == pytest.approx(current_for(1.5 / 0.8), rel=1e-4)
    assert (phases(result)[-1], result.findings) == ("regulating", ())


def test_an_ldo_draws_its_output_current_and_its_quiescent_current():
    result = converted(0.01, kind="ldo", voltage=1.8, current=0.2, quiescent="5 mA")
    assert result.final.current == pytest.approx(0.205, rel=1e-6)


@pytest.mark.parametrize("kind", ["ldo", "buck"])
def test_in_dropout_it_is_a_resistor(kind):
    result = converted(0.01, kind=kind, voltage=3.3, resistance=5, series_resistance=1)
    assert result.final.current == pytest.approx(3.6 / (5 + 1 + R_ON), rel=1e-6)
    assert phases(result)[-1] == "dropout"


def test_a_boost_set_under_its_input_passes_it_through_the_diode():
    result = converted(0.01, kind="boost", voltage=3, resistance=10)
    assert result.final.current == pytest.approx((3.6 - 0.3) / (10 + 0.05 + R_ON), rel=1e-6)


@pytest.mark.parametrize("soft_start", [1e-3, 1.0])
def test_a_boosts_diode_charges_the_capacitor_whatever_the_soft_start(soft_start):
    cell, ohms = {"voltage": 3.6, "resistance": 0.2}, 0.2 + R_ON + 0.05
    settings = {"capacitance": 100e-6, "soft_start": soft_start, "current_limit": 1, "on": 1e-3}
    result = run(2e-3, cell=cell, protector=CONSTANT_R_ON, converter=[BOOST | settings])
    times = np.array([1e-6, 29e-6, 58e-6])
    expected = 3.3 / ohms * np.exp(-times / (ohms * 100e-6))
    assert at(result, "current", 1e-3 + times) == pytest.approx(expected, rel=0.005)


def test_only_a_disconnect_switch_lets_the_soft_start_prevent_a_trip():
    settings = {**BOOST, "capacitance": 1500e-6, "soft_start": 20e-3, "on": 1e-3}
    assert converted(0.05, **settings).trips == ("short_circuit",)
    cured = converted(0.05, **settings, disconnect=True)
    assert cured.trips == ()
    peak = current_for(5 * 1500e-6 * 5 / 20e-3 / 0.9)
    assert cured.extremes["current"].max == pytest.approx(peak, rel=0.005)
    assert cured.phases[-1].time == pytest.approx(21e-3, rel=1e-6)


@pytest.mark.parametrize("limits", [{}, {"soft_start": 0, "current_limit": 1}])
def test_charging_the_capacitor_takes_its_energy_over_the_efficiency(limits):
    result = converted(0.1, kind="buck-boost", voltage=5, capacitance=100e-6, **limits)
    assert energy(result) == pytest.approx(100e-6 * 5**2 / 2 / 0.9, rel=0.005)


def test_an_overloaded_boost_holds_its_input_current_and_its_output_sags():
    load = {"resistance": 5, "period": 0.1, "width": 0.05}
    result = converted(0.12, **BOOST, **load, current_limit=1, disconnect=True)
    assert at(result, "current", [0.04, 0.09, 0.115]) == pytest.approx([1, 0, 1], abs=1e-6)
    [finding] = result.findings
    assert (finding.code, finding.time) == ("load_brownout", pytest.approx(0.1, abs=1e-4))
    lowest = float(finding.message.split(" to ")[1].split()[0])
    assert lowest == pytest.approx(math.sqrt(0.9 * (3.6 - R_ON) * 5), rel=0.004)


def test_an_overloaded_buck_holds_its_output_current():
    result = converted(0.02, kind="buck", voltage=3, resistance=1, current_limit=1.5)
    assert result.final.current == pytest.approx(current_for(1.5**2 / 0.9), rel=0.004)
    assert "never reached" in result.findings[0].message


def test_the_capacitor_carries_a_short_pulse_over_the_limit():
    load = {"current": 2, "period": 0.1, "width": 1e-3, "capacitance": 10e-3, "soft_start": 0}
    result = converted(0.3, kind="ldo", voltage=3, current_limit=0.5, **load)
    # The pulse takes 1.5 mC from the capacitor, which 0.5 A puts back in 3 ms.
    assert at(result, "current", [0.2039, 0.2041]) == pytest.approx([0.5, 0], abs=1e-6)
    assert result.findings == ()


def test_the_lockout_stops_it_and_the_soft_start_runs_again():
    cell = {"voltage": [[0, 3.6], [1, 3.0], [2, 3.6]]}
    result = converted(2, cell=cell, kind="buck", voltage=1.8, current=1e-3, uvlo=[3.15, 3.3])
    assert phases(result) == ["soft_start", "regulating", "lockout", "soft_start", "regulating"]
    assert [phase.time for phase in result.phases[2:]] == pytest.approx([0.75, 1.5, 1.501], 2e-4)
    assert codes(result) == {"load_brownout"}


def test_without_a_lockout_it_holds_a_tripped_pack_off_at_no_cost():
    short = {"resistance": 0.05, "on": 0.01, "off": 0.02}
    scenario = pack(86400, short, converter=[{"kind": "buck", "voltage": 1.8, "current": 0.1}])
    result = simulate(scenario)
    assert (result.final.state, phases(result)[-1]) == ("short_circuit", "low_input")
    assert steps(scenario) < 5000


def test_its_load_empties_the_capacitor_while_it_is_unplugged():
    times = {"on": [0.01, 0.03], "off": [0.02], "capacitance": 22e-6}
    for load, again in (({"resistance": 20}, True), ({}, False)):
        result = converted(0.04, **BOOST, **times, **load)
        assert (at(result, "current", 0.03 + 1e-6) > 10) == again
        assert "unplugged" in phases(result)


def test_a_capture_on_the_output_is_converted(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("time (s),current (A)\n0,0\n0.01,0\n0.02,0.8\n0.03,0.1\n0.04,0.1\n")
    result = converted(0.04, **BOOST, profile=str(path), disconnect=True)
    times = np.linspace(0.011, 0.039, 15)
    output = np.interp(times, [0.01, 0.02, 0.03, 0.04], [0, 0.8, 0.1, 0.1])
    expected = [current_for(5 * amps / 0.9) for amps in output]
    assert at(result, "current", times) == pytest.approx(expected, rel=0.005)
    limited = converted(0.04, **BOOST, profile=str(path), disconnect=True, current_limit=1)
    assert limited.extremes["current"].max == pytest.approx(1, rel=0.005)


def test_an_edge_of_its_load_costs_no_more_steps_than_one_of_a_power_load():
    cell, pulses = {"voltage": 3.8, "resistance": 0.1}, {"period": 0.01, "width": 0.002}

    def cost(*loads, **tables):
        few, more = (steps(pack(time, *loads, cell=cell, **tables)) for time in (0.02, 0.05))
        return (more - few) / 6

    through = cost(converter=[{**BOOST, "current": 0.36, **pulses}])
    assert through <= cost({"power": 2, **pulses}) + 1 < 10


@pytest.mark.parametrize(("amps", "verdict"), [(1.5, "pass"), (1.7, "marginal")])
def test_a_sweep_sees_the_input_current(amps, verdict):
    # The least overcurrent limit is 2.5 A, which is 2.5 × 3.5 × 0.9 / 5 = 1.575 A of output.
    scenario = pack(0.03, converter=[{**BOOST, "current": amps, "disconnect": True}])
    [part] = sweep(scenario, samples=0, jobs=1).parts.values()
    assert part.verdict == verdict


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "bost"}, "kind: 'bost' is not known. Did you mean boost"),
        ({"kind": "ldo", "efficiency": 0.9}, "efficiency: it has no effect"),
        ({"kind": "buck", "disconnect": True}, "disconnect: it has no effect"),
        ({"efficiency": 90}, "efficiency: 90 is out of range"),
        ({"current": 1, "power": 1}, "power: this load already has current"),
        ({"current": 1, "period": 1}, "width: missing"),
        ({"uvlo": [0, 1]}, "uvlo: no converter runs"),
        ({"min_off": 1}, "min_off: it has no effect alone"),
    ],
)
def test_a_fault_names_its_key(keys, message):
    with pytest.raises(InputError, match=f"converter.0.{message}"):
        pack(1, converter=[BOOST | keys])
