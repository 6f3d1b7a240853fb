"""A capture run as a filter, against stepping through each sample."""

import numpy as np
import pytest

from xbtwin import Scenario
from xbtwin.engines.run import Run


def _scenario(folder, seed, spike, width):
    dice = np.random.default_rng(seed)
    steps = np.full(20_000, 1e-5) if seed % 2 else dice.choice((1e-5, 3e-5, 2e-4), 20_000)
    current = 0.2 + 0.05 * dice.standard_normal(20_000) + np.linspace(0, 0.5, 20_000)
    current[15_000 : 15_000 + width] = spike
    rows = np.column_stack((np.cumsum(steps), current))
    np.savetxt(folder / "a.csv", rows, "%.6f", ",", header="time (s),current (A)", comments="")
    cell = {
        "capacity": "5 C",
        "soc": 0.9,
        "resistance": 0.05,
        "rc": [{"resistance": 0.02, "tau": 0.1}],
    }
    load = {"profile": "a.csv", "capacitance": dice.choice((0, 1e-5, 1e-4)), "invert": False}
    data = {"part": ("XB3306D", "XB8606AJ")[seed // 2], "duration": steps.sum(), "cell": cell}
    return Scenario.from_dict(data | {"load": [load]}, folder)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("spike", "width"), [(12.5, 1), (-3, 2), (4, 1200), (35, 30)])
def test_no_spike_is_lost_and_no_event_moves(tmp_path, engine, eager, seed, spike, width):
    scenario = _scenario(tmp_path, seed, spike, width)
    filtered, stepped = (Run(scenario, jump=jump, trace_rows=4000) for jump in (True, False))
    ours, theirs = filtered.finish(engine), stepped.finish(engine)
    assert [(e.state, e.cycle) for e in ours.events] == [(e.state, e.cycle) for e in theirs.events]
    assert ours.final.soc == pytest.approx(theirs.final.soc, abs=1e-9)
    assert ours.final.temperature == pytest.approx(theirs.final.temperature, abs=0.005)
    for name in ("vdd", "vm", "pack", "current"):
        size = max(map(abs, theirs.extremes[name][:2])) * 1e-3 if name == "current" else 5e-4
        assert ours.extremes[name][:2] == pytest.approx(theirs.extremes[name][:2], abs=size)
        drawn = getattr(ours.trace, name)
        assert (drawn.min(), drawn.max()) == pytest.approx(ours.extremes[name][:2], abs=size)
    assert ours.trips or filtered.steps < stepped.steps / 2


@pytest.mark.parametrize("capacitance", [0, 1e-5])
def test_a_capture_is_not_played_on_a_dead_pack_and_resumes_after_it(tmp_path, engine, capacitance):
    current = np.random.default_rng(0).uniform(1e-3, 3e-3, 10_001)
    rows = np.column_stack((np.arange(10_001) * 1e-4, current))
    np.savetxt(tmp_path / "a.csv", rows, "%.6f", ",", header="time (s),current (A)", comments="")
    data = {
        "part": "XB6096I2",
        "duration": 1001,
        "cell": {"voltage": [[0, 2.5], [999, 2.5], [999.001, 3.6]], "resistance": 0.1},
        "load": [{"profile": "a.csv", "repeat": True, "capacitance": capacitance}],
    }
    run = Run(Scenario.from_dict(data, tmp_path), jump=False)
    result = run.finish(engine)
    assert result.trips == ("overdischarge",) and result.final.state == "normal"
    last_second = result.trace.current[result.trace.time > 1000]
    assert last_second.mean() == pytest.approx(2e-3, rel=0.05)
    assert run.steps < 50_000  # the 1000 plays have ten million samples
