import math
import re

import pytest

from tolerance.circuits import (
    CELL_OHMS,
    TYPICAL_CAPACITOR,
    VOLTS,
    WORST_CAPACITOR,
    inrush,
    scenario,
)
from xbtwin import InputError, simulate
from xbtwin.tolerance import field, margin


def found(scenario, vary, **options):
    result = margin(scenario, vary, jobs=1, **options)
    written = field.Field(scenario, vary, None, None).at
    for boundary in (*result.typical_case.boundaries, *result.worst_case.boundaries):
        for value, passes in ((boundary.value, True), (boundary.fails_at, False)):
            override = {k: v for k, v in boundary.cause.override.items() if k not in vary}
            assert simulate(written(value).with_override(override), trace_rows=0).passed == passes
    return result


@pytest.mark.parametrize("start", [1e-5, 5e-3])
def test_the_largest_capacitor_that_starts(start):
    result = found(inrush(start), "load.0.capacitance")
    assert (result.typical, result.worst) == pytest.approx(
        (TYPICAL_CAPACITOR, WORST_CAPACITOR), rel=1e-3
    )
    assert result.monotonic and not result.assumed


def test_the_longest_burst():
    result = found(scenario({"current": 5, "period": 0.025, "width": 1e-3}), "load.0.width")
    assert (result.typical, result.worst) == pytest.approx((10e-3, 5e-3), abs=5.1e-6)
    assert result.searched[1] == pytest.approx(0.025, rel=1e-4)


def test_the_hottest_ambient_which_the_file_does_not_state():
    result = found(scenario({"current": 2}, duration=1), "ambient")
    typical = 120 - 250 * 0.040 * 4 * (1 - math.exp(-1 / 2))
    worst = 105 - 300 * 0.048 * 4 * (1 - math.exp(-1 / 0.5))
    assert (result.typical, result.worst) == pytest.approx((typical, worst), abs=0.02)
    assert list(result.assumed) == ["temp_trip", "theta_ja", "tau_thermal"]


def test_the_smallest_resistance_fails_downwards():
    result = found(scenario({"resistance": 10}), "load.0.resistance")
    assert (result.typical, result.worst) == pytest.approx(
        (VOLTS / 3.3 - CELL_OHMS - 0.040, VOLTS / 2.5 - CELL_OHMS - 0.035), rel=1e-4
    )


def test_the_worst_case_may_fail_in_another_way_than_the_typical():
    sagging = scenario({"current": 1}, duration=0.1, cell={"voltage": 3.31, "resistance": 0.124})
    result = found(sagging, "load.0.current")
    assert (result.typical, result.worst) == pytest.approx((3.3, 0.3094 / 0.124), rel=1e-3)
    ((typical,), (worst,)) = result.typical_case.boundaries, result.worst_case.boundaries
    assert typical.cause.failure == "trips on overcurrent"
    assert worst.cause.failure == "trips on overdischarge"


def test_a_window_is_not_monotonic():
    idle = scenario(duration=0.3, cell={"voltage": 4.0}, protector={"r1": 1})
    result = found(idle, "cell.voltage")
    assert not result.monotonic
    assert result.typical_case.passing == (pytest.approx((2.9, 4.25), abs=2e-4),)
    assert result.worst_case.passing == (pytest.approx((3.0, 4.2), abs=2e-4),)
    assert (result.typical, result.worst) == pytest.approx((4.25, 4.2), abs=2e-4)
    lower = found(idle, "cell.voltage", high="3.5 V")
    assert lower.monotonic and (lower.typical, lower.worst) == pytest.approx((2.9, 3), abs=2e-4)


def test_a_parameter_of_the_chip():
    result = found(scenario({"current": 2}), "protector.override.i_iov1")
    assert (result.typical, result.worst) == pytest.approx((2, 2), rel=1e-4)


def test_a_capacity():
    cell = {"capacity": "100 mAh", "soc": 0.5, "ocv": [[0, 2.5], [1, 4.5]]}
    result = found(scenario({"current": 0.1}, cell=cell, duration=360), "cell.capacity")
    assert (result.typical, result.worst) == pytest.approx((36 / 0.3, 36 / 0.25), rel=3e-3)


@pytest.mark.parametrize(
    ("amps", "typical", "worst"), [(1, True, True), (3, True, False), (5, False, False)]
)
def test_no_boundary(amps, typical, worst):
    narrow = found(scenario({"current": amps}), "protector.r1", low=10, high="1k")
    assert (narrow.typical, narrow.worst) == (None, None)
    assert narrow.typical_case.passing == ((10, 1000),) * typical
    assert narrow.worst_case.passing == ((10, 1000),) * worst
    assert (narrow.worst_case.failure is None) == worst


def test_a_boundary_in_the_worst_case_alone():
    result = found(scenario({"current": 1}), "load.0.current", high=3)
    assert (result.typical, result.worst) == (None, pytest.approx(2.5, rel=1e-4))


def test_the_scale_of_a_capture(tmp_path):
    (tmp_path / "load.csv").write_text("time (s),current (A)\n0,0.5\n0.015,0.5\n0.03,0.5\n")
    result = found(scenario({"profile": str(tmp_path / "load.csv")}), "load.0.scale", high=10)
    assert (result.typical, result.worst) == pytest.approx((6.6, 5), rel=1e-4)


@pytest.mark.parametrize(
    ("path", "unit"),
    [
        ("ambient.1.0", "s"),
        ("ambient.1.1", "°C"),
        ("cell.ocv.1.0", ""),
        ("cell.ocv.1.1", "V"),
        ("cell.rc.0.tau", "s"),
        ("cell.capacity", "C"),
        ("load.0.uvlo.1", "V"),
        ("protector.override.theta_ja", "K/W"),
    ],
)
def test_a_fields_unit_comes_from_the_format(path, unit):
    cell = {"capacity": "1 Ah", "soc": 0.5, "ocv": [[0, 3], [1, 4.2]]}
    cell["rc"] = [{"resistance": 0.01, "tau": 1}]
    board = scenario({"current": 1, "uvlo": [2, 3]}, cell=cell, ambient=[[0, 25], [1, 30]])
    assert field.Field(board, path, None, None).unit == unit


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ("load.0.capacitence", {}, "Did you mean capacitance?"),
        ("capacitance", {}, "such as load.0.capacitance"),
        ("load.1.capacitance", {}, "N from 0 to 0"),
        ("load.capacitance", {}, "N from 0 to 0"),
        ("charger.0.current", {}, "Add charger"),
        ("protector.override.r_onn", {}, "Did you mean r_on?"),
        ("protector.override.self_recovery", {}, "not a quantity"),
        ("part", {}, "not a quantity"),
        ("cell", {}, "not a quantity"),
        ("duration.x", {}, "no such field"),
        ("", {}, "no such field"),
        ("load", {}, "it is a list"),
        ("cell.soc", {}, "cell.capacity: missing"),
        ("load.0.capacitance", {"low": "3 V"}, '`low`: "3 V" is not a capacitance'),
        ("load.0.capacitance", {"low": -1}, "negative"),
        ("load.0.capacitance", {"low": 1, "high": 1}, "Give a range"),
    ],
)
def test_bad_input(vary, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        margin(inrush(1e-4), vary, **options)


def test_a_default_range_stops_before_runs_grow_slow():
    """At 1 kHz, the budget of 20,000 pulses is 20 s. An option is never overruled."""
    pulsed = scenario({"current": 1, "period": 1e-3, "width": 1e-6}, duration=1)
    longest, fastest = (
        field.Field(pulsed, key, None, None) for key in ("duration", "load.0.period")
    )
    assert 4 < longest.grid[-1] <= 20 and "to go further" in longest.notes[0]
    assert 50e-6 <= fastest.grid[0] < 250e-6 and "to go further" in fastest.notes[0]
    assert field.Field(pulsed, "duration", None, 500).grid[-1] == 500
