"""Every part trips at its specified typical thresholds and delays, closed loop.

tests/core/test_catalogue.py holds the table itself to the datasheets.
"""

import pytest

from packs import CLOCK, NO_FILTER, run, states
from xbtwin_rtl import PARTS

pytestmark = pytest.mark.parametrize("part", PARTS)
STEP = 0.01
COLD = {**NO_FILTER, "override": {"theta_ja": 0}}


def typical(part, name):
    return PARTS[part].rows[name].typ


def supplied(part, *levels):
    """The supply steps from 3.6 V to each level in turn, a second apart."""
    points, last = [], 3.6
    for second, level in enumerate(levels):
        points += [[STEP + second, last], [STEP + second, level]]
        last = level
    return run(len(levels), part=part, cell={"voltage": points}, protector=NO_FILTER)


def check_trip(result, state, time):
    assert result.events[1].state == state
    assert result.events[1].cycle == round(time / CLOCK)


@pytest.mark.rule("C1", "C2")
def test_overcharge(part):
    v_cu, v_cl = typical(part, "v_cu"), typical(part, "v_cl")
    result = supplied(part, v_cu - 1e-3, v_cu + 1e-3, v_cl + 1e-3, v_cl - 1e-3)
    check_trip(result, "overcharge", STEP + 1 + typical(part, "t_cu"))
    assert [(e.state, round(e.time / CLOCK)) for e in result.events[2:]] == [("normal", 602_001)]


@pytest.mark.rule("D4", "D8")
def test_overdischarge(part):
    v_dl, v_dr = typical(part, "v_dl"), typical(part, "v_dr")
    result = supplied(part, v_dl + 1e-3, v_dl - 1e-3, v_dr - 1e-3, v_dr + 1e-3)
    check_trip(result, "overdischarge", STEP + 1 + typical(part, "t_dl"))
    if part.endswith("SV"):
        assert states(result)[2:] == ["power_down"]
    else:
        assert states(result)[2:] == ["power_down", "normal"]
        assert result.events[-1].time == pytest.approx(STEP + 3 + CLOCK)


@pytest.mark.rule("D1", "A5")
def test_overcurrent(part):
    limit = typical(part, "i_iov1")
    loads = {"current": 0.999 * limit, "off": 0.1}, {"current": 1.001 * limit, "on": 0.2}
    result = run(0.3, *loads, part=part, protector=COLD)
    check_trip(result, "overcurrent", 0.2 + typical(part, "t_iov"))


@pytest.mark.rule("D2", "A5")
def test_short_circuit(part):
    limit = typical(part, "i_short")
    loads = {"current": 0.999 * limit, "off": 2e-3}, {"current": 1.001 * limit, "on": 0.01}
    result = run(0.02, *loads, part=part, protector=COLD)
    check_trip(result, "short_circuit", 0.01 + typical(part, "t_short"))


@pytest.mark.rule("C3")
def test_charge_overcurrent(part):
    row = PARTS[part].rows.get("i_choc")
    limit = row.typ if row else 0.12 / typical(part, "r_on")
    chargers = [
        {"voltage": 5, "current": 0.999 * limit, "off": 0.4},
        {"voltage": 5, "current": 1.001 * limit, "on": 0.5},
    ]
    result = run(1, part=part, charger=chargers, protector=COLD)
    check_trip(result, "charge_overcurrent", 0.5 + typical(part, "t_choc" if row else "t_cu"))


@pytest.mark.rule("T1")
def test_over_temperature(part):
    """The oven ramps at 1 mK/s, so the junction is 2 mK behind it."""
    result = run(4e5, part=part, ambient=[[0, 0], [2e5, 200], [4e5, 0]])
    _, hot, cooled = result.events
    assert (hot.state, cooled.state) == ("over_temperature", "normal")
    assert hot.time / 1e3 == pytest.approx(typical(part, "temp_trip"), abs=3e-3)
    assert 400 - cooled.time / 1e3 == pytest.approx(typical(part, "temp_release"), abs=3e-3)


@pytest.mark.rule("A11")
def test_a_slow_ramp_gives_one_event_at_each_threshold(part):
    supply = {"voltage": [[0, 3.6], [1e3, 5], [6e3, 0], [10e3, 4]]}
    result = run(10e3, {"resistance": "10k"}, part=part, cell=supply)
    down = ["normal", "overcharge", "normal", "overdischarge", "power_down", "unpowered"]
    assert states(result) == [*down, "locked", "overdischarge", "power_down"] + ["normal"] * (
        not part.endswith("SV")
    )
    assert [event.vdd for event in result.events[5:7]] == pytest.approx([1.0, 1.05], abs=1e-3)
