"""Each remedy works when it is followed in a scenario file, and its figures are at the edge."""

import copy
import math
import os
import pickle
import random

import pytest

from packs import codes, pack, run
from xbtwin import Scenario, simulate
from xbtwin.examples import examples
from xbtwin.reports.summary import verdict

#: Set it higher for a longer search.
SEEDS = int(os.environ.get("XBTWIN_REMEDY_SEEDS", "30"))
CELL = {"capacity": "1000 mAh", "soc": 0.6, "resistance": 0.1}


def remedy(result, *actions):
    (found,) = (each for each in result.remedies if each.actions == actions)
    return found


def followed(result, fix, seconds, **changes):
    """The time from the run's end to normal, or None, in a new run that has `fix` in its file."""
    fix, data = {**vars(fix), **changes}, copy.deepcopy(dict(result.scenario.data))
    now = result.scenario.spec.duration
    for key in ("load", "motor", "converter", "charger"):
        action = "unplug_charger" if key == "charger" else "remove_load"
        for table in data.setdefault(key, []) if action in fix["actions"] else ():
            table.setdefault("off", now)
    added = {
        "charger": ("charger", {"voltage": fix["voltage"], "current": fix["current"]}),
        "load": ("load", {"current": fix["current"]}),
        "bridge": ("bypass", {"off": now + 1}),
    }
    for key, table in (added[action] for action in fix["actions"] if action in added):
        data.setdefault(key, []).append({**table, "on": now})
    if changes.get("standing_load"):
        data["load"].append({"current": fix["standing_load"], "on": now})
    if "cool" in fix["actions"]:
        data["ambient"] = [[now, data["ambient"]], [now, 25]]
    later = simulate(Scenario.from_dict({**data, "duration": now + seconds}), trace_rows=0)
    back = [each.time - now for each in later.events if each.time >= now and each.state == "normal"]
    stays = later.final.state == "normal" or "will also block charging" in result.recovery
    return back[0] if back and later.events[-1].discharge_on and stays else None


def random_pack(draw):
    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    part, limit = draw.choice(
        [
            ("XB3306D", 3.3),
            ("XB6096I2", 0.95),
            ("XB6096J2SV", 0.95),
            ("XB8606AJ", 9),
            ("DW01A-G", 3),
            ("BQ29700", 2),
            ("AP9101C-AD", 2.4),
        ]
    )
    cell = {"capacity": f"{between(50, 3000):.0f} mAh", "resistance": between(0.04, 0.6)}
    cell["voltage"] = draw.choice([draw.uniform(3.4, 4.2)] * 3 + [draw.uniform(0.5, 3.1), 4.5])
    cell["rc"] = [{"resistance": between(0.02, 0.3), "tau": between(1, 60)}]
    kinds = [
        {"current": between(1e-6, 0.2), "capacitance": between(1e-6, 3e-3), "esr": 0.02},
        {"resistance": between(0.01, 2), "on": 0.01},
        {"current": limit * between(1, 3), "on": 0.01, "off": 0.1},
        {"current": limit * between(0.1, 2), "period": between(0.5, 20), "width": 0.05},
        {"power": between(0.01, 1), "capacitance": 47e-6, "uvlo": [2.8, 3.0]},
    ]
    tables = {"ambient": draw.choice([25, 25, 25, 60, 125])}
    if draw.random() < 0.3:
        tables["charger"] = [{"voltage": draw.choice([3, 4.2, 5]), "current": between(1e-3, 3)}]
    elif draw.random() < 0.2:
        tables["charger"] = [{"part": "TP4056", "current": between(0.1, 1)}]
    if draw.random() < 0.15:
        tables["motor"] = [{"resistance": between(0.3, 3), "current": 0.2, "spin_up": 0.03}]
    if draw.random() < 0.15:
        boost = {"kind": "boost", "voltage": 5, "current": between(0.01, 1)}
        tables["converter"] = [{**boost, "capacitance": between(2e-5, 2e-3)}]
    if draw.random() < 0.15:
        tables["protector"] = {"first_connection": "locked"}
    loads = draw.sample(kinds, draw.randint(0, 2))
    return pack(between(0.3, 30), *loads, part=part, cell=cell, **tables)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_remedy_brings_the_pack_back_when_it_says(seed):
    draw = random.Random(seed)
    while (result := simulate(random_pack(draw), trace_rows=0)).final.state == "normal":
        pass
    # A DW01A-G refuses to charge a cell under 1.5 V, and nothing safe changes that.
    assert result.remedies or (result.part == "DW01A-G" and result.final.vdd < 1.5)
    for each in result.remedies:
        back = followed(result, each, each.after * 1.1 + 2)
        assert back == pytest.approx(each.after, rel=0.1, abs=1e-5), each


def test_a_live_short_is_removed_before_any_bridge():
    result = run(1, {"resistance": 0.01, "on": 0.01}, cell={**CELL, "resistance": 2})
    assert result.final.state == "locked"
    assert [each.actions for each in result.remedies] == [
        ("remove_load", "charger"),
        ("remove_load", "bridge"),
    ]


def test_nor_is_a_bridge_offered_for_an_overload_that_is_between_two_pulses():
    pulses = {"current": 6, "period": 60, "width": 0.1, "on": 1}
    result = run(2, pulses, {"current": 3e-3}, cell=CELL)
    assert all(each.actions[0] == "remove_load" for each in result.remedies) and result.remedies


def test_an_ordinary_charger_unlocks_a_full_cell():
    """VM must be under 9 A × 19.5 mΩ, so the pack must be over 4.2 V − 175.5 mV."""
    locked = {"first_connection": "locked"}
    result = run(1, part="XB8606AJ", cell={"voltage": 4.2}, protector=locked)
    charger = remedy(result, "charger")
    assert charger.voltage == 4.025 and "Warning" not in result.recovery
    assert followed(result, charger, 10, voltage=4.02) is None
    assert [each.actions for each in result.remedies] == [("charger",), ("bridge",)]


@pytest.mark.parametrize(("rest", "level"), [(2.5, 2.9), (0, 3.0)])
def test_a_flat_cell_needs_its_release_level_and_a_diode_drop(rest, level):
    result = run(1, cell={"capacity": "100 mAh", "voltage": rest, "resistance": 0.3})
    assert remedy(result, "charger").voltage == pytest.approx(level + 0.7, abs=0.006)


def test_a_charger_above_the_cells_full_voltage_has_a_warning():
    cell = {"capacity": "100 mAh", "voltage": 2.6, "ocv": [[0, 2.5], [0.1, 3.2], [1, 3.55]]}
    assert "Warning: that is above the cell's full voltage of 3.55 V" in run(1, cell=cell).recovery


def test_a_recovered_sv_part_needs_only_a_wake_up():
    result = run(0.3, part="XB6096J2SV", cell={"voltage": [[0, 2.5], [0.1, 2.5], [0.2, 3.3]]})
    assert remedy(result, "charger").voltage == pytest.approx(1.3, abs=0.006)


def test_the_largest_load_that_may_stay():
    """The 100 kΩ pull-down must hold VM under 132 mV."""
    result = run(0.01, {"resistance": 0.01})
    removal = remedy(result, "remove_load")
    assert removal.standing_load == 1.3e-6
    assert followed(result, removal, 1, standing_load=1.3e-6)
    assert followed(result, removal, 1, standing_load=1.4e-6) is None


def test_the_one_load_that_holds_it_off_is_named():
    result = run(0.1, {"capacitance": 1e-6}, {"current": 5, "on": 0.01})
    assert "With only load.1 removed" in result.recovery


def test_a_connected_charger_that_is_on_its_way():
    """2 mA is left to charge 2200 µF up to the release level."""
    solar = {"voltage": 4.2, "current": 5e-3, "on": 0.1}
    result = run(1, {"capacitance": 2200e-6, "current": 3e-3}, cell=CELL, charger=[solar])
    wait = result.remedies[0]
    assert wait.actions == ("wait",) and "latched_off" not in codes(result)
    rise = result.final.vm - 0.132
    assert wait.after == pytest.approx(2200e-6 * rise / 2e-3, rel=0.02)
    assert "comes back by itself" in verdict(result)


def test_a_connected_charger_that_is_too_weak():
    loads = {"current": 5, "off": 0.02}, {"current": 0.205}
    result = run(0.1, *loads, cell=CELL, charger=[{"voltage": 4.2, "current": 0.05}])
    assert "too weak: it supplies 50 mA, and 210 mA is needed" in result.recovery
    assert all(each.actions != ("charger",) for each in result.remedies)


def test_a_charger_ic_is_judged_by_its_precharge_current():
    """The datasheet's precharge is 130 mA of a set 1 A, so 65 mA of 500 mA."""
    loads = {"current": 5, "off": 0.02}, {"current": 0.605}
    charger = {"part": "TP4056", "current": 0.5, "on": 0.05}
    result = run(0.1, *loads, cell=CELL, charger=[charger])
    assert "it supplies 65 mA in precharge, and 610 mA is needed" in result.recovery


@pytest.mark.parametrize(("standing", "wakes"), [(0.01, True), (0.1, False)])
def test_a_charger_remedy_says_if_a_precharge_is_too_little(standing, wakes):
    """The remedy's 200 mA outdoes either load. A TP4056 so set precharges with 26 mA."""
    result = run(0.1, {"current": 5, "off": 0.02}, {"current": standing}, cell=CELL)
    (remedy,) = (each for each in result.remedies if each.actions == ("charger",))
    assert remedy.current == 0.2
    assert ("must have no precharge" in remedy.text) != wakes


def test_a_precharge_that_wakes_the_pack_but_cannot_hold_it_is_not_called_a_failure():
    """Its 26 mA is far over the capture's mean of 1.1 mA, and far under its peak of 120 mA."""
    recovery = simulate(examples()["battery_life"]).recovery
    assert "must have no precharge" not in recovery
    assert "With a TP4056" in recovery and "but then goes to overdischarge" in recovery


def test_a_connected_charger_whose_voltage_is_too_low():
    flat = {"capacity": "100 mAh", "voltage": 2.5}
    result = run(1, cell=flat, charger=[{"voltage": 0.8, "current": 0.1}])
    assert "charger's 800 mV is too low" in result.recovery


def test_a_hiccup_that_has_latched_is_not_still_cycling():
    pulses = {"current": 4, "period": 60, "width": 0.1, "on": 1}
    expect = {"no_findings": ["latched_off"]}
    result = run(200, pulses, {"current": 3e-3, "on": 100}, cell=CELL, expect=expect)
    assert not result.passed and "cycling" not in verdict(result) + str(result.findings)
    assert [each.time for each in result.findings if each.code == "latched_off"] == [121.01]


def test_a_hiccup_is_still_cycling_at_any_point_of_its_period():
    for duration in (181.05, 200):
        result = run(duration, {"current": 4, "period": 60, "width": 0.1, "on": 1}, cell=CELL)
        assert "still cycling" in verdict(result) and "latched_off" not in codes(result)
        assert all(each.actions != ("wait",) for each in result.remedies)


@pytest.mark.parametrize(("ambient", "first"), [(95, ("wait",)), (105, ("cool",))])
def test_hot_air_keeps_the_fets_off(ambient, first):
    result = run(1.5, {"current": 2.5, "off": 1.2}, ambient=ambient)
    assert (result.final.state, result.remedies[0].actions) == ("over_temperature", first)
    assert ("latched_off" in codes(result)) == (first != ("wait",))


def test_cooling_is_not_enough_while_an_overcurrent_is_latched():
    result = run(1, {"current": 5}, ambient=[[0, 25], [0.1, 25], [0.1, 1000], [0.9, 25]])
    assert result.final.state == "over_temperature" and "latched_off" in codes(result)
    assert result.remedies[0].actions == ("remove_load",)


def test_an_overcharge_trip_that_is_yet_to_come_hides_no_remedy():
    result = run(0.05, {"resistance": 0.01}, cell={"capacity": "1 Ah", "voltage": 4.4})
    assert [each.actions for each in result.remedies] == [("remove_load",)]
    assert "will also block charging" in result.recovery


def test_a_reversed_cell():
    result = run(0.1, {"current": 0.1}, cell={**CELL, "reversed": True})
    assert [each.actions for each in result.remedies] == [("turn_cell",)]
    shorted = run(0.1, {"resistance": 0.02}, cell={**CELL, "reversed": True})
    assert shorted.remedies[0].actions == ("turn_cell", "remove_load")


def test_a_supply_that_nothing_can_lift():
    result = run(0.1, cell={"voltage": 2.5})
    assert result.remedies == () and "The supply holds VDD at" in result.recovery


def test_a_result_still_advises_after_a_trip_through_pickle():
    first, second = (run(0.01, {"resistance": 0.01}) for _ in range(2))
    assert pickle.loads(pickle.dumps(first)).remedies == second.remedies != ()


def test_the_assumptions_behind_the_advice_are_named():
    assert {"self_recovery", "v_diode"} <= set(run(0.1, cell={"voltage": 2.85}).assumptions)
