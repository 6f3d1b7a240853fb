"""Converters and charger ICs give the same answers with jumps as without."""

import pytest

from packs import pack
from xbtwin.engines.run import Run

CELL = {"capacity": "2 mAh", "soc": 0.9, "resistance": 0.3}
PULSES = {"period": 0.1, "width": 0.005}
BOARDS = {
    "boost": {"converter": [{"kind": "boost", "voltage": 5, "current": 0.2, **PULSES}]},
    "buck with a lockout": {
        "converter": [
            {"kind": "buck", "voltage": 1.8, "current": 0.4, "uvlo": [3.3, 3.6], **PULSES}
        ],
        "load": [{"capacitance": 10e-6}],
    },
    "ldo that drops out": {
        "converter": [
            {"kind": "ldo", "voltage": 3.3, "current": 0.25, "series_resistance": 1, **PULSES}
        ]
    },
    "charger that restarts": {
        "charger": [{"part": "TP4056", "current": 1}],
        "part": "XB6096I2",
        "cell": {"capacity": "1000 mAh", "soc": 0.3, "resistance": 0.1},
    },
}


@pytest.mark.parametrize("name", BOARDS)
def test_a_jump_changes_no_phase_and_no_finding(name, engine, eager):
    tables = {"cell": CELL, **BOARDS[name]}
    scenario = pack(900, *tables.pop("load", ()), **tables)
    runs = [Run(scenario, trace_rows=0, jump=jump) for jump in (True, False)]
    jumped, stepped = (run.finish(engine) for run in runs)
    assert runs[0].steps < runs[1].steps / 4
    assert (jumped.runtime or 0) == pytest.approx(stepped.runtime or 0, rel=1e-6)
    assert [each.phase for each in jumped.phases] == [each.phase for each in stepped.phases]
    for ours, theirs in ((jumped.phases, stepped.phases), (jumped.observed, stepped.observed)):
        assert [each.time for each in ours] == pytest.approx([each.time for each in theirs], 1e-6)
