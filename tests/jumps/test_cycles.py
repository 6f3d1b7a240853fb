"""Elements that time their own cycles, carried forward with error control."""

import pytest

from boards import realistic_board
from xbtwin import Scenario
from xbtwin.engines.run import Run

CELL = {"capacity": "1000 mAh", "soc": 0.5, "resistance": 0.1}
OFF_TIMES_OVERLAP = [{"current": 1.5, "uvlo": [2.8, 3.0]}, {"current": 4e-4, "uvlo": [2.45, 2.6]}]
BOARDS = {
    "load behind an off FET": {"load": [{"current": 1.5, "uvlo": [2.6, 2.8]}]},
    "two loads behind an off FET": {"load": OFF_TIMES_OVERLAP},
    "constant power behind an off FET": {
        "load": [{"power": 6, "capacitance": 5e-6, "uvlo": [2.75, 2.83]}]
    },
    "charger behind an off FET": {
        "charger": [{"voltage": 4.2, "current": 1, "termination": 0.1, "recharge": 4.05}]
    },
    "weak charger against a load": {
        "cell": {"capacity": "1 C", "voltage": 2.3, "resistance": 0.3},
        "load": [{"current": 0.1, "capacitance": 1e-4, "uvlo": [2.3, 2.6]}],
        "charger": [{"voltage": 4.2, "current": 0.05}],
    },
    "load that sags its cell": {
        "cell": {
            "capacity": "20 C",
            "voltage": 3.4,
            "resistance": 1,
            "rc": [{"resistance": 0.2, "tau": 3}],
        },
        "load": [{"current": 0.6, "capacitance": 1e-4, "uvlo": [3.0, 3.1]}],
    },
}


@pytest.mark.parametrize("name", BOARDS)
def test_the_charge_and_the_count_are_those_of_stepping(name, engine, eager):
    scenario = Scenario.from_dict({"part": "XB6096I2", "duration": 12, "cell": CELL} | BOARDS[name])
    jumped, stepped = Run(scenario, trace_rows=0), Run(scenario, jump=False, trace_rows=0)
    ours, theirs = jumped.finish(engine), stepped.finish(engine)
    assert [e.state for e in ours.events] == [e.state for e in theirs.events]
    used = [scenario.initial_soc - each.final.soc for each in (ours, theirs)]
    assert used[0] == pytest.approx(used[1], rel=5e-3)
    counts = [
        sum(each["count"] for each in run._net.restarts().values()) for run in (jumped, stepped)
    ]
    assert counts[0] == pytest.approx(counts[1], rel=0.02) and counts[1] > 500
    assert jumped.approximate_from < 12 and stepped.approximate_from is None
    assert jumped.steps < stepped.steps / 3


def test_an_event_after_millions_of_cycles_comes_when_the_charge_says(engine):
    """Behind the off charge FET, the chip's own current drains the cell to its limit."""
    cell = {"capacity": "100 C", "soc": 0.5, "resistance": 0.1, "ocv": [[0, 2.0], [1, 4.0]]}
    data = {"part": "XB6096I2", "duration": "1 year", "cell": cell | {"self_discharge": 1e-5}}
    scenario = Scenario.from_dict(data | BOARDS["charger behind an off FET"])
    run = Run(scenario, trace_rows=0, stop_at=["overdischarge"])
    result, values = run.finish(engine), scenario.values
    life = (3.0 - values["v_dl"]) * 50 / (1e-5 + values["i_ope"])
    assert result.trips == ("charge_overcurrent", "overdischarge")
    assert result.events[-1].time == pytest.approx(life, rel=0.03) and run.steps < 20_000


SLOW_IF_STEPPED = {
    "two loads whose off-times overlap": {"load": OFF_TIMES_OVERLAP},
    "a constant power that restarts": {
        "cell": {"capacity": "229 mAh", "soc": 0.36, "resistance": 0.2},
        "load": [{"power": 6, "capacitance": 4e-4, "uvlo": [2.75, 2.83]}],
    },
    "a load that restarts until the cell is empty": realistic_board(1033),
    "fast pulses within slow ones, on a charger": realistic_board(136),
}


@pytest.mark.parametrize("name", SLOW_IF_STEPPED)
def test_millions_of_cycles_take_few_steps(name, engine):
    data = {"part": "XB6096I2", "duration": "1 d", "cell": CELL} | SLOW_IF_STEPPED[name]
    run = Run(Scenario.from_dict(data), trace_rows=0, most_steps=100_000)
    run.advance(engine)
    assert not run.cut_short


def test_a_long_off_time_is_not_jumped_over(engine, eager):
    """The heavy load stops at once, and tries again every 100 s between the other's pulses."""
    heavy = {"current": 0.9, "uvlo": [3.0, 3.1], "min_off": 100, "capacitance": 1e-4}
    loads = [heavy, {"current": 0.01, "period": 0.01, "width": 0.001}]
    data = {"part": "XB3306D", "duration": 450, "cell": CELL | {"resistance": 1}, "load": loads}
    run = Run(Scenario.from_dict(data), trace_rows=0)
    run.advance(engine)
    restarts = run._net.restarts()["load.0"]
    # The first start follows the dip from its own capacitor.
    assert restarts["count"] == 5 and restarts["period"] == pytest.approx(100, abs=1e-3)
    assert run.steps < 10_000
