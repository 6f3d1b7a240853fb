"""Cells and supplies against algebra."""

import math

import pytest

from packs import at, run, states

#: A straight curve of 1 V for 3600 C, which is a 3600 F capacitor.
LINEAR = {"capacity": "1 Ah", "soc": 0.9, "ocv": [[0, 3.1], [1, 4.1]]}
NO_CHIP = {"override": {"i_ope": 0}}


def test_a_steady_current_walks_down_the_curve_behind_the_resistance():
    curve = {**LINEAR, "ocv": [[0, 3.1], [0.5, 3.7], [1, 4.1]], "resistance": 0.1}
    result = run(2520, {"current": 1}, cell=curve, protector=NO_CHIP)
    assert result.final.soc == pytest.approx(0.2, abs=1e-9)
    assert at(result, "cell", [720, 1440, 2520]) == pytest.approx([3.76, 3.6, 3.24], abs=1e-6)


def test_a_resistor_discharges_it_exponentially():
    result = run(1800, {"resistance": 3.96}, cell=LINEAR, protector=NO_CHIP)
    assert result.final.vdd == pytest.approx(4.0 * math.exp(-1800 / (4.0 * 3600)), rel=1e-8)


def test_rc_branches_charge_and_relax():
    branches = [{"resistance": 0.05, "tau": 2}, {"resistance": 0.1, "tau": 30}]
    result = run(20, {"current": 2, "off": 10}, cell={"voltage": 4, "rc": branches})
    sag = [2 * each["resistance"] * -math.expm1(-10 / each["tau"]) for each in branches]
    assert result.extremes["vdd"].min == pytest.approx(4 - sum(sag) - 2.8e-4, abs=1e-5)
    left = sag[0] * math.exp(-5) + sag[1] * math.exp(-1 / 3)
    assert result.trace.cell[-1] == pytest.approx(4 - left, abs=1e-6)


def test_a_rest_voltage_sets_the_charge():
    cell = {"capacity": "1 Ah", "voltage": 3.35, "ocv": LINEAR["ocv"]}
    assert run(1e-3, cell=cell).final.soc == pytest.approx(0.25)


@pytest.mark.rule("A4")
def test_a_year_drains_i_ope_and_self_discharge():
    result = run("1 year", cell={**LINEAR, "self_discharge": "10 uA"})
    assert result.final.soc == pytest.approx(0.9 - 12.8e-6 * 365.25 * 24, abs=1e-8)


def test_the_curve_extends_through_overcharge_and_down_to_zero():
    charger = [{"voltage": 5, "current": 1}]
    over = run(2000, cell=LINEAR, charger=charger)
    assert over.events[1].time == pytest.approx((4.25 + 2.8e-4 - 4.0) * 3600 + 0.13, abs=0.01)
    flat = run("50 years", cell={**LINEAR, "capacity": "10 mAh"})
    assert states(flat) == ["normal", "overdischarge", "power_down", "unpowered"]
    assert flat.final.vdd == pytest.approx(0, abs=1e-6)


def test_a_supply_is_linear_between_its_points_and_flat_outside():
    result = run(4, cell={"voltage": [[1, 3.2], [2, 4.0], [3, 3.6]]})
    assert at(result, "cell", [0.5, 1.25, 2.5, 3.9]) == pytest.approx([3.2, 3.4, 3.8, 3.6])
    assert result.final.soc is None


@pytest.mark.rule("A4")
def test_vdd_starts_settled_and_lags_by_r1_c1():
    supply = {"voltage": [[0, 4], [0.01, 4], [0.01, 3.5]]}
    result = run(0.011, cell=supply, protector={"r1": "1k", "c1": "1 uF"})
    drop = 1e3 * 2.8e-6
    assert at(result, "vdd", [0, 0.005]) == pytest.approx([4 - drop] * 2, abs=1e-9)
    assert result.final.vdd == pytest.approx(3.5 + 0.5 / math.e - drop, abs=1e-7)
