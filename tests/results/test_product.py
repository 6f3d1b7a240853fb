"""What a result says of the product and its cell: runtime, power, first connection and limits."""

import json

import pytest

from packs import codes, pack, run, states
from xbtwin import InputError, simulate
from xbtwin.advice import remedies, reruns
from xbtwin.examples import examples
from xbtwin.reports.page import write_report
from xbtwin.reports.summary import NO_RERUNS, assumptions, makers, verdict
from xbtwin.tolerance import sweep

#: 1 V for 3600 C, so that times follow from simple algebra.
LINEAR = {"capacity": "1 Ah", "soc": 1, "ocv": [[0, 3.2], [1, 4.2]], "resistance": 0.1}
HALF = {"capacity": "1 Ah", "soc": 0.5, "resistance": 0.1}


def finding(result, code):
    (found,) = (each for each in result.findings if each.code == code)
    return found


def test_the_runtime_to_a_loads_own_lockout():
    """100 mA drops 14 mV, so the cell is at 3.514 V when the load stops."""
    result = run("8 h", {"current": 0.1, "uvlo": [3.5, 3.7]}, cell=LINEAR)
    assert result.runtime == pytest.approx(0.686 * 36000, rel=1e-3)
    assert verdict(result).startswith(
        "The load runs for 6.86 h, until load.0 stops at its own undervoltage lockout, and is off"
    )


def test_the_runtime_to_a_trip_counts_only_a_load_that_had_power():
    tripped = run(0.1, {"current": 5, "on": 0.02})
    assert tripped.runtime == pytest.approx(0.03) == tripped.to_dict()["runtime"]
    assert verdict(tripped) == (
        "The load loses power after 30 ms: the XB3306D trips on overcurrent, and does not come "
        "back by itself."
    )
    sinking = {"voltage": [[0, 3.6], [0.1, 2]]}
    assert run(0.2, {"current": 0.1, "off": 0.01}, cell=sinking).runtime is None
    assert run(0.2, {"current": 0.1}, cell={"voltage": 4.4}).runtime is None


def test_a_load_that_restarts_gives_its_period():
    load = {"current": 1, "uvlo": [3.2, 3.4], "min_off": 0.01}
    result = run(0.1, load, cell={"voltage": 3.6, "resistance": 0.5})
    assert "with a period of 10 ms" in finding(result, "restarting").message
    assert "keeps restarting" in verdict(result)


def test_a_load_that_is_never_powered_is_no_pass():
    locked = {"protector": {"start": "locked"}}
    assert run(0.1, **locked).passed and not run(0.1, {"current": 30}, **locked).passed
    assert not run(0.1, {"current": 0.1, "capacitance": 1e-6, "uvlo": [3.7, 3.8]}).passed
    (part,) = sweep(pack(0.1, {"current": 30}, **locked), samples=0, jobs=1).parts.values()
    assert (part.verdict, part.typical_failure) == ("fail", "load.0 gets no power from the cell")


def test_a_sweep_gives_the_range_of_the_runtime():
    """The XB3306D's overcurrent delay is 5, 10 and 20 ms. Its limit may be as high as 4.1 A."""
    for amps, most in ((5, 0.02), (3.5, None)):
        swept = sweep(pack(0.03, {"current": amps}), samples=0, jobs=1).to_dict()
        expected = {"min": 0.005, "typical": 0.01, "max": most}
        assert swept["parts"]["XB3306D"]["runtime"] == pytest.approx(expected)


def test_a_sweep_pays_for_no_remedies(monkeypatch):
    monkeypatch.delattr(remedies, "advice")
    expect = {"findings": ["latched_off"]}
    (part,) = sweep(pack(0.03, {"current": 5}, expect=expect), samples=0, jobs=1).parts.values()
    assert part.verdict == "pass"


@pytest.mark.parametrize("chargers", [[], [{"voltage": 4.2, "current": 0.1, "on": 0.05}]])
def test_a_sweep_and_the_report_say_whether_a_first_connection_locks(chargers, tmp_path):
    board = pack(0.1, {"current": 0.01}, charger=chargers)
    swept = sweep(board, samples=0, jobs=1).to_dict()
    assert swept["parts"]["XB3306D"]["left_locked"] == (not chargers)
    write_report(simulate(board), tmp_path / "r.html")
    words = "would release it at 50 ms" if chargers else "would then be left locked"
    assert words in (tmp_path / "r.html").read_text("utf-8")


def test_a_cell_that_is_inserted_is_not_flat():
    result = run(2, {"current": 5e-3}, cell={"voltage": [[0, 0], [1, 0], [1, 4.2]]})
    assert states(result) == ["unpowered", "locked"] and codes(result) == {"latched_off"}
    assert "first connection" in result.notes[0]
    assert "too low" in finding(run(1, cell={"voltage": 0.5}), "logic_brownout").message


@pytest.mark.parametrize("part", ["XB8606AJ", "DW01A-G", "BQ29700", "AP9101C-AD"])
@pytest.mark.parametrize(("rest", "start"), [(2.1, "overdischarge"), (4.5, "overcharge")])
def test_a_pack_starts_as_it_was_found(part, rest, start):
    board = {"part": part, "cell": {"capacity": "1 Ah", "voltage": rest, "resistance": 0.3}}
    load = {"capacitance": 220e-6 * (start == "overdischarge")}
    assert f'set start = "{start}"' in str(run(0.01, load, **board).notes)
    found = run(0.01, load, protector={"start": start}, **board)
    assert (states(found)[0], found.trips) == (start, ())
    assert found.extremes["current"].max < 1e-4 and not any("start" in n for n in found.notes)
    assert found.remedies


def test_two_different_starts_are_refused():
    with pytest.raises(InputError, match=r"protector\.start: first_connection"):
        pack(1, protector={"start": "normal", "first_connection": "locked"})


@pytest.mark.parametrize(
    ("volts", "limit", "found"),
    [(3.65, {}, False), (3.66, {}, True), (3.66, {"max_voltage": 3.7}, False)],
)
def test_a_cell_charged_past_its_top(volts, limit, found):
    """1.5 % over 3.6 V is 3.654 V."""
    cell = {**HALF, "ocv": [[0, 3], [1, 3.6]], **limit}
    result = run("2 h", cell=cell, charger=[{"voltage": volts, "current": 0.5}])
    assert codes(result) == set(["cell_overvoltage"] * found)


@pytest.mark.parametrize(
    ("amps", "load", "limit", "found"),
    [
        (1, 0, {}, False),
        (1.2, 0, {}, True),
        (1.2, 0.3, {}, False),
        (0.6, 0, {"max_charge_current": 0.5}, True),
    ],
)
def test_the_charge_rate_is_that_into_the_cell(amps, load, limit, found):
    charger = {"voltage": 4.2, "current": amps}
    result = run(1, {"current": load}, cell={**HALF, **limit}, charger=[charger])
    assert codes(result) == set(["cell_charge_rate"] * found)


@pytest.mark.parametrize(
    ("off", "limit", "found"),
    [(10, {}, True), (4, {}, False), (10, {"min_charge_temperature": -20}, False)],
)
def test_a_charge_in_the_cold(off, limit, found):
    """The air passes 0 °C at 5 s."""
    charger = {"voltage": 4.2, "current": 0.2, "off": off}
    result = run(10, cell={**HALF, **limit}, charger=[charger], ambient=[[0, 10], [10, -10]])
    assert [each.time for each in result.findings] == pytest.approx([5.02] * found)
    assert "does not follow the temperature, which reaches -10 °C" in result.notes[0]


def test_the_assumption_that_changes_the_verdict_comes_first():
    """2 A is 80 mV across the switch, so it trips if v_cha is at the −70 mV end of its range."""
    charger = {"voltage": 4.2, "current": 2, "on": 0.03}
    result = run(0.3, {"current": 5, "off": 0.02}, charger=[charger], cell={"voltage": 3.6})
    assert result.assumptions == ("v_cha", "t_release")
    assert [(each.name, each.value) for each in result.depends_on] == [("v_cha", -0.07)]
    assert "With -70 mV, the verdict changes" in assumptions(result)[0]
    assert json.dumps(result.to_dict()["depends_on"])


def test_a_slow_run_or_engine_is_not_repeated_and_says_so():
    hiccup = run(6, {"current": 30, "period": 0.01, "width": 1e-3})
    slow_engine = simulate(pack(1e-3, {"current": 1}), engine="amaranth")
    for result in (hiccup, slow_engine):
        assert result.depends_on is None and assumptions(result)[-1] == NO_RERUNS


def test_a_slow_run_is_not_repeated_for_each_maker(monkeypatch):
    monkeypatch.setattr(reruns, "_MOST_STEPS_BY_MAKER", 0)
    result = simulate(examples()["module_motor"])
    assert result.makers == {} and "maker" not in verdict(result)
    assert "--part for the DW01A-G, DW01A-PUOLOP" in makers(result)[0]
