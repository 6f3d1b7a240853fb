"""Jumps over periods, against algebra and against stepping through every period."""

import json
import math

import numpy as np
import pytest

from jumps.near_limits import KINDS, near_limit
from xbtwin import InputError, Scenario, limits, open_engine, simulate
from xbtwin.engines.jumps import control
from xbtwin.engines.run import Run
from xbtwin.simulation import zoom
from xbtwin.vocabulary import TRIPS

#: A straight curve, so that the life is algebra: VDD falls by 1 V for each 360 C.
CELL = {"capacity": "720 C", "soc": 1, "resistance": 0.4, "ocv": [[0, 2.0], [1, 4.0]]}
BEACON = {
    "part": "XB3306D",
    "duration": "1 year",
    "cell": CELL,
    "load": [{"current": 0.01, "period": 1, "width": 0.05}],
}


def run(scenario, engine, **options):
    pending = Run(scenario, **{"trace_rows": 0} | options)
    return pending.finish(engine), pending.steps


@pytest.mark.parametrize("seed", range(6 * len(KINDS)))
def test_a_jump_moves_no_event_and_hides_no_extreme(seed, engine, eager, tmp_path):
    scenario = Scenario.from_dict(near_limit(seed, tmp_path, 400 if seed % 8 == 2 else 1500))
    (jumped, _), (stepped, _) = (
        run(scenario, engine, jump=jump, stop_at=TRIPS) for jump in (True, False)
    )
    assert [(e.state, e.cycle) for e in jumped.events] == [
        (e.state, e.cycle) for e in stepped.events
    ]
    assert jumped.final.vdd == pytest.approx(stepped.final.vdd, abs=1e-6)
    assert jumped.past_limit == pytest.approx(stepped.past_limit, abs=2e-6)
    for name, extreme in stepped.extremes.items():
        slack = {"current": 1e-3 * max(extreme.max, -extreme.min), "temperature": 0.02}
        assert jumped.extremes[name][:2] == pytest.approx(extreme[:2], abs=slack.get(name, 5e-4))


def test_those_boards_do_jump_and_do_trip(engine, eager, tmp_path):
    """Or the test above would compare stepping with stepping."""
    jumped, trips = set(), set()
    for seed in range(6 * len(KINDS)):
        scenario = Scenario.from_dict(near_limit(seed, tmp_path, 400 if seed % 8 == 2 else 1500))
        pending = Run(scenario, trace_rows=2000, stop_at=TRIPS)
        result = pending.finish(engine)
        periods = pending.time / (
            scenario.spec.load[0].period or scenario.captures[0].duration / 20
        )
        if pending.steps < periods * 1.5:
            jumped.add(KINDS[seed % 8])
            trips.update(result.trips)
    assert jumped == set(KINDS)
    assert trips >= {"overdischarge", "overcurrent", "over_temperature"}


def test_a_life_of_a_million_pulses_ends_in_the_pulse_that_algebra_gives(engine):
    result, steps = run(Scenario.from_dict(BEACON), engine, stop_at=TRIPS)
    values = result.scenario.values
    sag = 0.4 * 0.01 + 100.4 * values["i_ope"]
    # The first pulse that is under the limit from its start, to within the pulse or two before it
    # in which the limit is reached early enough.
    pulses = (4.0 - sag - values["v_dl"]) * 360 / (0.01 * 0.05 + values["i_ope"])
    assert result.trips == ("overdischarge",) and steps < 2000
    assert math.floor(result.events[1].time) in (math.floor(pulses), math.ceil(pulses))
    assert values["t_dl"] <= result.events[1].time % 1 <= 0.05


def test_nested_periods_take_the_charge_of_both_loads(engine):
    loads = [
        {"current": 0.001, "period": "1 ms", "width": "100 us"},
        {"current": 0.01, "period": 1, "width": 0.008},
        {"current": 0.1, "period": 600, "width": 0.3},
    ]
    result, steps = run(Scenario.from_dict(BEACON | {"duration": "10 d", "load": loads}), engine)
    mean = 0.001 * 0.1 + 0.01 * 0.008 + 0.1 * 0.3 / 600 + result.scenario.values["i_ope"]
    assert result.final.soc == pytest.approx(1 - mean * 864_000 / 720, abs=1e-9)
    assert result.extremes["current"].max == pytest.approx(0.111) and steps < 20_000


def test_the_trace_of_a_jump_keeps_the_envelope_and_a_zoom_has_the_detail():
    result = simulate(Scenario.from_dict(BEACON | {"duration": "5 d"}))
    trace, mean = result.trace, 0.01 * 0.05 + result.scenario.values["i_ope"]
    assert trace.thinned_from < 1000 and np.all(np.diff(trace.time) >= 0)
    for start in np.arange(2000, 430_000, 10_000):
        near = (trace.time >= start) & (trace.time < start + 1000)
        rest = 4.0 - mean * (start + 500) / 360
        assert trace.cell[near].max() == pytest.approx(rest, abs=1e-3)
        assert trace.cell[near].min() == pytest.approx(rest - 0.004, abs=1e-3)
        assert trace.current[near].max() == pytest.approx(0.01)
    close = zoom(result, 300_000.5, 300_003.5)
    assert np.trapezoid(close.current, close.time) == pytest.approx(3 * 0.01 * 0.05, rel=1e-3)


def test_every_engine_makes_the_same_jumps(engine):
    scenario = Scenario.from_dict(BEACON).with_override({"t_dl": 1e-3})
    native, _ = run(scenario, engine, stop_at=TRIPS)
    with open_engine("amaranth") as slow:
        other, _ = run(scenario, slow, stop_at=TRIPS)
    assert other.events == native.events and other.final == native.final


def test_the_command_steps_when_told_to(cli, tmp_path):
    path = tmp_path / "beacon.toml"
    path.write_text(
        'part = "XB3306D"\nduration = "100 year"\ncell.voltage = 3.7\n'
        '[[load]]\ncurrent = "1 mA"\nperiod = "1 ms"\nwidth = "100 us"\n'
    )
    status, out, _ = cli("run", path, "--json")
    assert (status, json.loads(out)["trips"]) == (0, [])
    status, _, err = cli("run", path, "--no-jump")
    assert status == 2 and "load.0.period" in err and "without jumps" in err


def test_a_run_that_cannot_be_finished_names_the_element_at_once(engine, monkeypatch, caplog):
    monkeypatch.setattr(control, "_ESTIMATE_AFTER", 10_000)
    pulses = [
        {"current": 0.01, "period": each, "width": 1e-4}
        for each in (1.000003e-3, 1.414213e-3, 1.732051e-3)
    ]
    data = BEACON | {"cell": {"voltage": 3.7}, "load": pulses}
    with pytest.raises(InputError, match=r"load\.0: it repeats every 1 ms.*Shorten the duration"):
        run(Scenario.from_dict(data), engine)
    monkeypatch.setattr(control, "_SLOW", limits.MAX_STEPS / 10**5)
    run(Scenario.from_dict(data | {"duration": 20}), engine)
    assert caplog.text.count("load.0: it repeats") == 1
