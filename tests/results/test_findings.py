"""Findings, reasons and assumptions: each is given when it is true, and only then."""

import math

import pytest

from packs import CONSTANT_R_ON, NO_FILTER, codes, run, states
from xbtwin.reports.summary import near_misses, verdict
from xbtwin.reports.terminal import render

HICCUP = {"current": 30, "period": 0.01, "width": 1e-3}


def message(result, code):
    (finding,) = (each for each in result.findings if each.code == code)
    return finding.message


def test_a_quiet_run_has_nothing_to_say():
    result = run(1, {"current": 1})
    assert (result.findings, result.assumptions, result.recovery) == ((), (), None)
    assert result.passed and verdict(result) == "The XB3306D does not trip."


def test_a_run_that_ends_during_a_delay_says_so():
    result = run(0.1, cell={"voltage": 4.4})
    assert verdict(result) == "The XB3306D does not trip, but ends past its overcharge limit."
    assert result.notes == (
        "duration: the run ends past the overcharge limit. A longer one may trip.",
    )


def test_a_load_is_blamed_for_a_brownout_only_if_it_pulled_the_cell_down():
    shorted = run(0.01, {"resistance": 0.05}, cell={"voltage": 3.6, "resistance": 2})
    assert "R1 × C1, now 10 µs" in message(shorted, "logic_brownout")
    sunk = run(0.01, cell={"voltage": [[0, 3.6], [0.005, 0.5]]})
    assert "load" not in message(sunk, "logic_brownout")


def test_a_near_miss_gives_the_time_past_the_limit():
    """36 A decays with a time constant of 100 µs, so it is over 20 A for ln(1.8) of that."""
    cell = {"voltage": 3.6, "resistance": 0.06}
    result = run(0.01, {"capacitance": "1 mF"}, cell=cell, protector=CONSTANT_R_ON)
    assert result.past_limit["short_circuit"] == pytest.approx(1e-4 * math.log(1.8), rel=2e-3)
    assert result.past_limit["overcurrent"] == pytest.approx(1e-4 * math.log(36 / 3.3), rel=2e-3)
    assert near_misses(result)[0] == (
        "short_circuit: past its limit for 58.8 µs. "
        "The delay is 75 µs, or 50 µs on the fastest chip."
    )


def test_a_brownout_that_meets_the_expectation_is_not_passed_over():
    starved = {"cell": {"voltage": 3.6, "resistance": 2}}
    result = run(0.01, {"resistance": 0.05}, **starved, expect={"trips": []})
    assert result.passed and any("the logic browned out" in note for note in result.notes)
    strict = {"trips": [], "no_findings": ["logic_brownout"]}
    assert not run(0.01, {"resistance": 0.05}, **starved, expect=strict).passed


def test_a_cell_run_down_too_far_is_noted_although_the_pack_came_back():
    cell, charger = {"capacity": "1 mAh", "soc": 0.5}, {"voltage": 4.2, "current": 1e-3}
    result = run("100 d", cell=cell, charger=[{**charger, "on": "99 d"}])
    assert result.final.state == "normal" and "cell: it ran down to 0 V" in result.notes[0]
    assert run("1 d", cell=cell).notes == ()


def test_doubtful_values_are_noted():
    cell = {"capacity": "1 Ah", "soc": 0.5}
    first, second = run(1e-3, {"capacitance": 470}, cell=cell).notes
    assert first == 'load.0.capacitance: read as 470 F. Did you mean "470 uF"?'
    assert second.startswith("cell.resistance: not given")
    assert run(1e-3, {"capacitance": "470 F"}, cell={**cell, "resistance": 0}).notes == ()


def test_a_reason_gives_the_value_the_limit_and_the_delay():
    event = run(0.02, {"current": 4}).events[1]
    assert event.reason == "4 A, over the 3.3 A overcurrent limit, for 10 ms"
    assert (event.rules, event.charge_on, event.discharge_on) == (("D1",), True, False)
    assert (event.current, event.vm) == pytest.approx((4, 0.16))


def test_a_pack_left_off_is_latched_and_one_that_came_back_is_not():
    latched = run(0.05, {"current": 4})
    assert [(each.code, each.time) for each in latched.findings] == [("latched_off", 0.01)]
    assert not latched.passed
    released = run(0.05, {"current": 4, "off": 0.02})
    # VM falls from 3.6 V to 132 mV through 100 kΩ and 1 nF in 330.6 µs, then t_release runs.
    assert not released.findings and verdict(released).endswith("back to normal at 21.33 ms.")


def test_thousands_of_trips_are_one_hiccup_with_its_period():
    result = run(30, HICCUP)
    assert (len(result.events), result.trips) == (6001, ("short_circuit",))
    assert "3,000 times" in message(result, "hiccup")
    assert "period of 10 ms" in message(result, "hiccup")
    assert "still cycling" in verdict(result) and "latched_off" not in codes(result)
    assert len(render(result).splitlines()) < 40


def test_a_hiccup_that_ended_says_so():
    assert "comes back to normal" in verdict(run(1, {**HICCUP, "off": 0.5}))
    assert "hiccup" not in codes(run(1, {**HICCUP, "off": 0.015}))


@pytest.mark.rule("A8")
def test_a_dip_shorter_than_a_clock_still_resets_the_logic():
    dip = [[1.001e-3, 3.6], [1.001e-3, 0.5], [1.002e-3, 0.5], [1.002e-3, 3.6]]
    result = run(2e-3, {"resistance": 10}, cell={"voltage": dip}, protector=NO_FILTER)
    assert states(result) == ["normal", "unpowered", "locked"]
    assert codes(result) == {"logic_brownout", "latched_off"}
    assert result.trips == () and not result.passed


def test_a_load_cut_off_by_a_trip_has_not_browned_out():
    load = {"current": 4, "uvlo": [2.8, 3.0]}
    for duration in (0.1, 0.1006):  # at any point of its attempts to restart
        assert codes(run(duration, load)) == {"latched_off", "restarting"}
    assert "load_brownout" in codes(run(0.005, load, cell={"voltage": 3.6, "resistance": 0.2}))


@pytest.mark.parametrize(
    ("tables", "word"),
    [
        ({"cell": {"voltage": 6.1}}, "VDD pin voltage reaches 6.1 V"),
        ({"cell": {"voltage": 4.5}, "charger": [{"voltage": 11, "current": 0.1}]}, "-6.5 V"),
        ({"ambient": 90}, "ambient temperature reaches 90 °C"),
    ],
)
def test_absolute_maxima(tables, word):
    assert word in message(run(0.2, **tables), "abs_max")


@pytest.mark.parametrize(("amps", "seconds", "found"), [(2.7, 1, 0), (2.8, 1, 1), (3.2, 0.05, 0)])
def test_package_power(amps, seconds, found):
    """The rating is 0.3 W, which is 2.74 A through 40 mΩ."""
    assert codes(run(1, {"current": amps, "off": seconds})) == set(["package_power"] * found)


@pytest.mark.rule("A10")
def test_reversed_things():
    charger = {"voltage": 4.2, "current": 0.5}
    backwards = run(0.1, charger=[{**charger, "reversed": True}])
    assert codes(backwards) == {"reverse_charger"}
    assert backwards.final.current == pytest.approx(0.5)
    cell = run(0.1, cell={"voltage": 3.6, "reversed": True}, charger=[charger])
    assert states(cell) == ["unpowered"] and "reverse_cell" in codes(cell)
    assert abs(cell.final.current) < 1e-6


def test_only_the_assumptions_that_the_events_rested_on_are_named():
    trip = {"current": 5, "off": 0.02}
    assert run(0.05, trip).assumptions == ("t_release",)
    assert run(0.05, trip, part="XB6096I2").assumptions == ("r_vms", "t_release")
    assert run(0.05, trip, protector={"override": {"t_release": 2e-3}}).assumptions == ()
    sag = {"voltage": [[0, 3.6], [0.1, 2.2], [0.2, 2.2], [0.3, 3.6]]}
    assert "self_recovery" in run(0.4, cell=sag).assumptions
    assert "self_recovery" not in run(0.4, cell=sag, part="XB6096I2").assumptions


def test_so_is_one_that_could_have_made_a_trip():
    """2 A is 80 mV across the switch: under the assumed 120 mV, but inside its range."""
    assert run(0.3, charger=[{"voltage": 4.2, "current": 2}]).assumptions == ("v_cha",)
    assert run(0.3, charger=[{"voltage": 4.2, "current": 1}]).assumptions == ()


def test_so_is_v_min_after_a_dip_under_the_lowest_known_supply():
    def dip(volts):
        return run(0.01, cell={"voltage": [[0, 3.6], [1e-3, volts], [2e-3, volts], [3e-3, 3.6]]})

    assert (dip(1.4).assumptions, dip(1.6).assumptions) == (("v_min",), ())


def test_expectations():
    loads = {"current": 30, "off": 1e-3}, {"current": 30, "on": 0.01, "off": 0.011}
    assert run(0.02, *loads, expect={"trips": ["short_circuit"], "final_state": "normal"}).passed
    wrong = {"trips": [], "final_state": "locked", "findings": ["hiccup"]}
    assert run(0.02, *loads, expect=wrong).unmet == (
        "expect.trips: expected none; got short_circuit",
        "expect.final_state: expected locked; got normal",
        "expect.findings: expected hiccup; it was not found",
    )
