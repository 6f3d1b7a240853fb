import math

import pytest

from tolerance.circuits import (
    CELL_OHMS,
    TYPICAL_CAPACITOR,
    VOLTS,
    WORST_CAPACITOR,
    inrush,
    scenario,
)
from xbtwin import limits, simulate
from xbtwin.tolerance import sweep


def swept(scenario, samples=0):
    (part,) = sweep(scenario, samples=samples, jobs=1).parts.values()
    if part.override is not None:
        assert not simulate(scenario.with_override(part.override), trace_rows=0).passed
    return part


def causes(part):
    return [dict(cause.parameters) for cause in part.causes]


@pytest.mark.parametrize(("amps", "verdict"), [(2.49, "pass"), (2.51, "marginal"), (3.31, "fail")])
def test_a_steady_load_against_the_overcurrent_limits(amps, verdict):
    part = swept(scenario({"current": amps}))
    assert (part.verdict, part.turns_on) == (verdict, ())
    assert ("i_iov1" in part.deciding) == (verdict != "pass")


def test_the_failing_share_is_the_share_of_the_range():
    part = swept(scenario({"current": 2.9}), 1000)
    low, high = part.interval
    assert low < 0.25 < high
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(0.25 * 0.75 / 1000), rel=0.06)
    assert part.deciding == ("i_iov1",)
    assert causes(part) == [{"i_iov1": 2.5}]


def test_the_interval_of_no_failures_is_wilsons():
    assert swept(scenario({"current": 1}), 20).interval == pytest.approx((0, 0.1611), abs=1e-4)


def test_a_failing_corner_is_no_pass_although_no_sample_fails():
    """Nor does any one parameter at its limit, nor all at their minimum."""
    close = inrush(WORST_CAPACITOR * 1.01)
    assert simulate(close.with_field("protector.corner", "min")).passed
    part = swept(close, 100)
    assert (part.verdict, part.fail_fraction) == ("marginal", 0)
    assert causes(part) == [{"i_short": 10, "r_on": 0.048, "t_short": 50e-6}]
    assert swept(inrush(WORST_CAPACITOR * 0.99)).verdict == "pass"


def heating(excess, *loads):
    """A pulse that takes the worst XB3306D `excess` past its trip, if five limits are all wrong."""
    hottest = 300 * 0.048 * 2.0**2 * (1 - math.exp(-0.3 / 0.5))
    ambient = 105 - hottest + excess
    return scenario({"current": 2, "off": 0.3}, *loads, duration=0.35, ambient=ambient)


def test_a_verdict_that_turns_on_assumed_values_says_so():
    part = swept(heating(0.1))
    assert causes(part) == [{"r_on": 0.048, "temp_trip": 105, "theta_ja": 300, "tau_thermal": 0.5}]
    assert part.turns_on == ("temp_trip", "theta_ja", "tau_thermal")
    assert swept(heating(-0.1)).verdict == "pass"


def test_a_tabled_failure_does_not_turn_on_assumptions():
    part = swept(heating(20, {"current": 2.6, "on": 0.31}))
    assert part.turns_on == ()
    assert part.override == {"i_iov1": 2.5}
    assert {cause.failure for cause in part.causes} == {
        "trips on overcurrent",
        "trips on over_temperature",
    }


def dip(excess, *loads):
    """A 1 A pulse pulls VDD under v_dl for just t_dl, if six limits are all wrong.

    With R1 at 10 kΩ, the chip's own current counts. The resistor sees r_on.
    """
    load, cell_ohms, branch, tau, r1 = 3.0, 0.3, 0.1, 0.1, 10e3
    cell = {"resistance": cell_ohms, "rc": [{"resistance": branch, "tau": tau}]}
    series = load + cell_ohms + 0.035
    # The branch charges towards its divider's share. The dip has to begin t_dl before the end.
    share = branch / (series + branch)
    sagged = 1 - share * (1 - math.exp(-(0.1 - 0.02) / (tau * (1 - share))))
    volts = (3.0 + r1 * 6e-6) / (sagged * (load + 0.035) / series)
    return scenario(
        {"resistance": load, "on": 0.01, "off": 0.11},
        *loads,
        duration=0.2,
        cell={"voltage": volts - excess, **cell},
        protector={"r1": r1, "c1": 1e-9, "override": {"r_on_rise": 1}},
    )


@pytest.mark.parametrize("decoy", [[], [{"current": 2.48, "on": 0.15, "off": 0.16}]])
def test_weak_influences_count_beside_another_way_of_nearly_failing(decoy):
    part = swept(dip(2e-4, *decoy))
    assert causes(part) == [{"v_dl": 3.0, "i_ope": 6e-6, "r_on": 0.035, "t_dl": 0.02}]
    assert swept(dip(-2e-4, *decoy)).verdict == "pass"


def test_an_expected_trip_is_missed_at_the_opposite_limits():
    def overload(amps):
        ohms = VOLTS / amps - CELL_OHMS - 0.048
        return scenario({"resistance": ohms}, expect={"trips": ["overcurrent"]})

    part = swept(overload(4.095))
    assert causes(part) == [{"i_iov1": 4.1, "r_on": 0.048}]
    assert "expected overcurrent; got none" in part.causes[0].failure
    assert swept(overload(4.105)).verdict == "pass"


def test_an_assumed_self_recovery_is_tried_both_ways():
    ramp = {"voltage": [[0, 3.6], [0.1, 2.5], [0.3, 2.5], [0.4, 3.6]]}
    tables = {"cell": ramp, "duration": 0.5, "expect": {"final_state": "normal"}}
    part = swept(scenario({"resistance": 100}, **tables))
    assert (part.verdict, part.turns_on) == ("marginal", ("self_recovery",))
    assert part.override == {"self_recovery": False}
    assert swept(scenario({"resistance": 100}, part="XB6096I2", **tables)).verdict == "pass"
    assert swept(scenario({"resistance": 100}, part="XB6096J2SV", **tables)).turns_on == ()


def test_a_fail_can_turn_on_an_assumed_value():
    """3.5 A across 40 mΩ is 140 mV: past the assumed −0.12 V, but within its range."""
    charger = [{"voltage": 4.2, "current": 3.5}]
    part = swept(scenario(cell={"voltage": 3.7}, charger=charger, duration=0.25))
    assert (part.verdict, part.turns_on) == ("fail", ("v_cha",))
    assert part.typical_failure == "trips on charge_overcurrent"


def test_a_failure_between_the_corners_is_found_by_the_samples(monkeypatch):
    from xbtwin.tolerance import trial

    def island(scenario, *_):
        return trial.Outcome("trips" if 3.5 < scenario.values["i_iov1"] < 3.7 else "")

    monkeypatch.setattr(trial, "_judge", island)
    (part,) = sweep(inrush(1e-4), samples=50, jobs=1).parts.values()
    assert (part.verdict, part.corners.failed.sum()) == ("marginal", 0)
    assert list(part.causes[0].parameters) == ["i_iov1"] and 3.5 < part.override["i_iov1"] < 3.7


def test_an_overridden_parameter_stays_fixed():
    result = sweep(scenario({"current": 2.9}, protector={"override": {"i_iov1": 3}}), samples=0)
    assert result.parts["XB3306D"].verdict == "pass"
    assert any("not varied: i_iov1" in note for note in result.notes)


def test_the_scenarios_own_corner_is_set_aside():
    plain = swept(inrush(TYPICAL_CAPACITOR * 0.9), 30)
    at_max = swept(inrush(TYPICAL_CAPACITOR * 0.9, protector={"corner": "max"}), 30)
    assert (at_max.verdict, at_max.samples.outcomes) == ("marginal", plain.samples.outcomes)


def test_a_state_entered_without_a_trip_does_not_end_the_run():
    """The charger leaves a 0 V charge, which is overdischarge by rule D10, and comes back."""
    cell = {"voltage": [[0, 1.5], [0.02, 1.5], [0.03, 3.6]]}
    charger = {"voltage": 4.2, "current": 0.1}
    flat = scenario(
        {"resistance": 1e3},  # lifts VM once the charger has gone
        cell=cell,
        charger=[{**charger, "off": 0.005}, {**charger, "on": 0.01}],
        protector={"first_connection": "locked"},
        duration=0.04,
        expect={"trips": [], "final_state": "normal"},
    )
    result = simulate(flat)
    assert result.passed and "overdischarge" in [event.state for event in result.events]
    assert swept(flat).typical_failure == ""


def test_a_widened_chip_that_hiccups_is_cut_short(monkeypatch):
    """Widened, v_cu falls under the charger's 4.19 V, and a month of it would be 10⁵ events."""
    from xbtwin.tolerance import trial

    lengths, run = [], trial.Run

    def counted(*arguments, **options):
        lengths.append(options.get("most_events"))
        return run(*arguments, **options)

    monkeypatch.setattr(trial, "Run", counted)
    cell = {"capacity": "1 mAh", "soc": 0.5, "resistance": 0.4}
    tables = {"charger": [{"voltage": 4.19, "current": 0.1}], "expect": {"final_state": "normal"}}
    fast = {"override": {"t_cu": 1e-3}}
    part = swept(scenario({"current": 1e-3}, cell=cell, duration="30 d", protector=fast, **tables))
    assert part.verdict == "pass" and not part.errors
    assert set(lengths) == {None, 23}


def test_a_run_that_hits_a_limit_is_no_pass(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EVENTS", 1)
    overload = scenario({"current": 2.9}, expect={"no_findings": ["reverse_cell"]})
    (part,) = sweep(overload, samples=40, jobs=1).parts.values()
    assert part.verdict == "marginal" and 0 < part.fail_fraction < 1
    assert part.to_dict()["errors"] == part.corners.failed.sum() + part.samples.failed.sum()
    assert "limit of 1 events" in part.causes[0].failure


def test_a_criterion_that_overlooks_a_brownout_says_so():
    def criterion(**expect):
        return sweep(scenario({"current": 5}, expect=expect), samples=0, jobs=1).criterion

    assert "NOT in itself a failure" in criterion(trips=[])
    assert "NOT" not in criterion(trips=[], no_findings=["logic_brownout"])
