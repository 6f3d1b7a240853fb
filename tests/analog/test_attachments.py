"""Loads, chargers and bypasses against algebra, on an XB3306D: r_on is 40 mΩ."""

import math

import numpy as np
import pytest

from packs import CONSTANT_R_ON, at, codes, run, states

SOFT = {"voltage": 4, "resistance": 0.16}  # 0.2 Ω with the switch


@pytest.mark.parametrize(
    ("load", "amps"),
    [
        ({"current": 2}, 2),
        ({"resistance": 1.8}, 2),
        ({"power": 7.2}, 2),  # (4 V − 0.2 Ω × 2 A) × 2 A
    ],
)
def test_each_kind_of_load(load, amps):
    result = run(0.01, load, cell=SOFT)
    assert result.final.current == pytest.approx(amps, rel=1e-4)
    assert result.final.vm == pytest.approx(amps * 0.04, rel=1e-4)


def test_a_power_that_the_cell_cannot_feed_collapses():
    """The most is 2 W. Under 1 V, a 5 W load is a 5 S conductance."""
    weak = {"voltage": 4, "resistance": 1.96}
    filtered = {"r1": "1k", "c1": "10 uF"}
    result = run(1e-3, {"power": 5, "capacitance": 1e-6}, cell=weak, protector=filtered)
    assert result.trace.pack[-1] == pytest.approx(4 * 0.2 / 2.2, rel=5e-3)


def test_a_current_load_never_drives_the_pack():
    result = run(0.05, {"current": 5})
    assert result.final.state == "overcurrent"
    assert result.extremes["pack"].min >= 0


def test_pulses_begin_at_on_and_end_at_off():
    load = {"current": 1, "on": 0.25, "off": 2.3, "period": 1, "width": 0.1}
    result = run(4, load)
    times = [0.24, 0.26, 0.34, 0.36, 1.26, 1.36, 2.29, 2.31, 3.26]
    assert at(result, "current", times) == pytest.approx([0, 1, 1, 0, 1, 0, 1, 0, 0], abs=1e-6)


@pytest.mark.parametrize("esr", [0, 0.3])
def test_a_capacitor_starts_empty_and_charges_through_the_loop(esr):
    tau = (0.2 + esr) * 100e-6
    load = {"capacitance": "100 uF", "esr": esr, "on": 1e-3}
    result = run(1e-3 + tau, load, cell=SOFT, protector=CONSTANT_R_ON)
    assert result.extremes["current"].max == pytest.approx(4 / (0.2 + esr), rel=2e-3)
    assert result.final.current == pytest.approx(4 / (0.2 + esr) / math.e, rel=2e-3)


def test_a_second_capacitor_shares_the_charge_of_the_first():
    loads = {"capacitance": "30 uF"}, {"capacitance": "10 uF", "on": 1e-3}
    result = run(2e-3, *loads, cell={"voltage": 4, "resistance": 1}, protector={"c1": 1e-5})
    assert result.trace.pack[result.trace.time > 5e-4].min() == pytest.approx(3, abs=2e-3)


def test_an_unplugged_capacitor_no_longer_feeds_the_pack():
    loads = {"capacitance": "47 uF", "off": 1e-3}, {"resistance": 1.8, "on": 2e-3}
    assert at(run(3e-3, *loads, cell=SOFT), "current", 2.001e-3) == pytest.approx(2, rel=1e-3)


def test_a_load_stops_at_its_lockout_and_restarts_its_pattern():
    supply = {"voltage": [[0, 4], [1, 3], [2, 4]]}  # 3.25 V at 0.75 s, and 3.63 V at 1.63 s
    load = {"current": 1e-3, "period": 0.2, "width": 0.18, "uvlo": [3.25, 3.63]}
    result = run(2, load, cell=supply)
    times = [0.745, 0.755, 1.625, 1.635, 1.805, 1.82, 1.835]
    assert at(result, "current", times) * 1e3 == pytest.approx([1, 0, 0, 1, 1, 0, 1], abs=1e-3)
    assert states(result) == ["normal"] and codes(result) == {"load_brownout"}


#: A 3600 F capacitor at 3.6 V, behind 100 mΩ with the switch and the charger's own 1 mΩ.
CELL = {"capacity": "1 Ah", "soc": 0.5, "ocv": [[0, 3.1], [1, 4.1]], "resistance": 0.059}


def test_a_charger_holds_its_current_then_its_voltage_then_terminates():
    charger = {"voltage": 4.0, "current": 1, "termination": 0.1}
    result = run(3000, cell=CELL, charger=[charger])
    knee, tau = 0.3 * 3600, 0.1 * 3600
    end = knee + tau * math.log(10)
    currents = at(result, "current", [knee - 1, knee + tau, end - 1, end + 1])
    assert currents == pytest.approx([-1, -1 / math.e, -0.1, 0], rel=5e-3, abs=1e-6)


def test_a_terminated_charger_starts_again_at_its_recharge_level():
    charger = {"voltage": 3.65, "current": 1, "termination": 0.2, "recharge": 3.55}
    result = run(20_000, {"current": 0.05}, cell=CELL, charger=[charger])
    charging = result.trace.current < 0
    assert np.count_nonzero(np.diff(charging.astype(int)) == 1) >= 3
    assert result.extremes["pack"].min == pytest.approx(3.55, abs=1e-4)


def test_a_charger_never_sinks():
    result = run(0.01, charger=[{"voltage": 3, "current": 1}])
    assert result.extremes["current"][:2] == pytest.approx((0, 0), abs=1e-9)


def test_a_bypass_is_ten_milliohms_beside_the_switch():
    result = run(0.01, {"current": 5}, bypass=[{}])
    assert result.final.vm == pytest.approx(5 * 0.008)


@pytest.mark.rule("A7")
def test_the_junction_is_one_pole_on_the_switch_loss():
    result = run(3, {"current": 2, "off": 1}, ambient=40)
    peak = 250 * 0.04 * 4 * -math.expm1(-0.5)
    assert result.extremes["temperature"].max == pytest.approx(40 + peak, abs=1e-4)
    assert result.final.temperature == pytest.approx(40 + peak / math.e, abs=1e-4)


@pytest.mark.rule("A7", "A1")
def test_the_body_diode_heats_the_junction():
    result = run(30.5, {"current": 0.2, "on": 0.5}, cell={"voltage": 4.5})
    assert result.final.state == "overcharge"
    assert result.final.temperature == pytest.approx(25 + 250 * 0.2 * 0.708, abs=1e-3)


@pytest.mark.rule("A9")
@pytest.mark.parametrize(("capacity", "seconds"), [("1 mC", 1e-5), ("100 C", 10)])
def test_the_clamp_passes_the_chargers_current_and_no_more(capacity, seconds):
    """The cell takes 2 % of its capacity to reach 3 V, which 0.1 A gives in 0.2 ms or in 20 s."""
    cell = {"capacity": capacity, "voltage": 0, "resistance": 0.5}
    result = run(1e-4 + seconds, cell=cell, charger=[{"voltage": 4.2, "current": 0.1}])
    assert result.final.state == "zero_volt_charge"
    steady = result.trace.current[result.trace.time > 2e-5]
    assert steady == pytest.approx(-0.1, rel=1e-2 if seconds < 1 else 1e-4)
