"""Jumps give what stepping gives, with a cell model, a motor or a capacitor across the switch."""

import pytest

from xbtwin import Scenario
from xbtwin.engines.run import Run

#: Each outlasts the overdischarge delay, so the first to sag trips, and few clock cycles are run.
PULSES = {"current": 0.1, "period": 0.5, "width": 0.25}
BOARDS = {
    "a cell model that cools": {
        "ambient": [[0, 25], [15000, 10]],
        "cell": {"model": "NCR18650PF", "capacity": "1000 mAh", "resistance": 0.4, "soc": 0.3},
    },
    "a motor": {
        "cell": {"capacity": "100 mAh", "soc": 0.5, "resistance": 0.3},
        "motor": [{"resistance": 5, "current": 0.05, "spin_up": 0.1}],
        "bypass": [{"capacitance": 1e-7}],
    },
}


@pytest.mark.parametrize("name", BOARDS)
def test_the_first_trip_is_that_of_stepping(name, engine, eager):
    data = {"part": "XB8606AJ", "duration": 30000, "load": [PULSES], **BOARDS[name]}
    scenario = Scenario.from_dict(data).with_override({"v_dl": 3.1, "v_dr": 3.4})
    jumped, stepped = (
        Run(scenario, jump=jump, trace_rows=0, stop_at=["overdischarge"]) for jump in (True, False)
    )
    ours, theirs = jumped.finish(engine), stepped.finish(engine)
    assert ours.trips == theirs.trips == ("overdischarge",)
    assert ours.events[-1].time == pytest.approx(theirs.events[-1].time, abs=1e-5)
    assert ours.final.soc == pytest.approx(theirs.final.soc, abs=1e-6)
    assert jumped.steps < stepped.steps / 2
