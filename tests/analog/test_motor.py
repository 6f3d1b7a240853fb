"""A DC motor against its closed form: I(t) = I_run + (I_stall − I_run)·exp(−t/τ)."""

import math

import numpy as np
import pytest

from packs import at, pack, run
from xbtwin import InputError, simulate
from xbtwin.tolerance import margin

VOLTS, R_ON = 3.6, 0.04
MOTOR = {"resistance": 2.0, "current": 0.3, "spin_up": 0.02}


def starting(time, motor=MOTOR, emf=0.0):
    total = motor["resistance"] + motor.get("wiring", 0) + R_ON
    tau = motor["spin_up"] * total / motor["resistance"]
    return motor["current"] + ((VOLTS - emf) / total - motor["current"]) * np.exp(-time / tau)


@pytest.mark.parametrize("wiring", [0, 1.5])
def test_it_spins_up(wiring):
    motor, times = {**MOTOR, "wiring": wiring}, np.array([1e-4, 0.01, 0.03, 0.2])
    found = at(run(0.25, motor=[motor]), "current", times)
    assert found == pytest.approx(starting(times, motor), rel=2e-3)


def test_a_listing_gives_the_winding():
    listed = {"stall_current": "3 A", "rated_voltage": "6 V", "current": 0.3, "spin_up": 0.02}
    assert at(run(0.05, motor=[listed]), "current", 0.01) == pytest.approx(starting(0.01), rel=2e-3)


def test_a_torque_that_it_cannot_turn_stalls_it():
    result = run(1, motor=[{**MOTOR, "current": 5}])
    assert result.final.current == pytest.approx(VOLTS / 2.04, rel=1e-4)


@pytest.mark.parametrize("pause", [0.05, 0.5])
def test_it_coasts_while_unplugged_and_then_stops(pause):
    result = run(1.1, motor=[{**MOTOR, "on": [0, 0.5 + pause], "off": [0.5]}])
    # The torque takes 0.3 A from 10 mF: 30 V a second.
    emf = max(VOLTS - 0.3 * 2.04 - 30 * pause, 0)
    assert at(result, "current", 0.505 + pause) == pytest.approx(starting(5e-3, emf=emf), rel=2e-3)


def test_its_back_emf_holds_the_pack_up_after_a_trip():
    supply = {"voltage": [[0, VOLTS], [0.5, VOLTS], [0.5, 2.85]]}
    result = run(2, cell=supply, motor=[{**MOTOR, "current": 0.03}])
    assert result.trips == ("overdischarge",)
    early, late, stopped = at(result, "pack", [0.6, 0.9, 2])
    assert early - late == pytest.approx(0.3 * 0.03 / 0.01, rel=2e-3)
    assert abs(stopped) < 1e-3


def test_margin_finds_the_longest_spin_up():
    motor = {"resistance": 0.8, "current": 0.3, "spin_up": 0.01}
    found = margin(pack(0.1, motor=[motor]), "motor.0.spin_up", low=0.01, high=0.1, jobs=1)
    time_constants = math.log((VOLTS / 0.84 - 0.3) / (3.3 - 0.3))
    assert found.typical == pytest.approx(0.01 / time_constants * 0.8 / 0.84, rel=2e-3)


def test_a_missing_spin_up_is_noted():
    notes = simulate(pack(0.01, motor=[{"resistance": 3}])).notes
    assert any("motor.0.spin_up" in note and "30 ms is assumed" in note for note in notes)


@pytest.mark.parametrize(
    ("motor", "message"),
    [
        ({"current": 1}, "motor.0.resistance: missing"),
        ({"stall_current": 1}, "motor.0.rated_voltage: missing"),
        ({"resistance": 1, "stall_current": 1, "rated_voltage": 3}, "Keep one"),
        ({"resistance": 1, "rated_voltage": 3}, "no effect"),
        ({"resistance": 0}, "motor.0.resistance: .* out of range"),
    ],
)
def test_a_wrong_motor_is_refused(motor, message):
    with pytest.raises(InputError, match=message):
        pack(1, motor=[motor])
