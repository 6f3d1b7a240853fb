"""A capture of power, against the energy in it."""

import numpy as np
import pytest

from xbtwin import Scenario, simulate


@pytest.mark.parametrize("watts", [(0.2, 3.0, 3.0, 0.0), (-0.5, -1.0, 2.0, 2.0)])
def test_the_pack_gives_the_captured_power_at_any_voltage(tmp_path, watts):
    rows = "".join(f"{time},{each}\n" for time, each in enumerate(watts))
    (tmp_path / "power.csv").write_text(f"time (s),power (W)\n{rows}")
    cell = {"voltage": [[0, 4.1], [3, 3.2]], "resistance": 0.2}
    load = {"profile": "power.csv", "invert": False}
    data = {"part": "XB3306D", "duration": 3, "cell": cell, "load": [load]}
    trace = simulate(Scenario.from_dict(data, tmp_path)).trace
    wanted = np.interp(trace.time, range(4), watts)
    assert trace.pack * trace.current == pytest.approx(wanted, abs=0.01 * max(watts))
    energy = np.trapezoid(trace.pack * trace.current, trace.time)
    assert energy == pytest.approx(np.trapezoid(watts), rel=3e-3)
