"""Charger ICs against their datasheets. The values here are entered apart from the product's."""

import numpy as np
import pytest

from packs import at, codes, pack, run
from xbtwin import InputError

#: For 500 mA: the precharge threshold rising and falling, the precharge and termination currents,
#: the recharge level, and the delays of termination and recharge.
DATASHEETS = {
    "TP4056": (2.9, 2.82, 0.065, 0.065, 4.05, 1.8e-3, 1.8e-3),
    "MCP73831": (2.793, 2.683, 0.05, 0.0375, 4.053, 1.3e-3, 1.3e-3),
    "BQ24074": (3.0, 3.0, 88 / 1780, 0.05, 4.1, 25e-3, 62.5e-3),
    "CN3065": (3.0, 2.9, 0.05, 0.055, 4.1, 10e-3, 0),
}
#: It trips at 2.4 V and 4.3 V, outside every charger's range, and its switch is 19.5 mΩ.
PART, R_ON = "XB8606AJ", 0.0195
FLAT = {"capacity": "1000 mAh", "voltage": 2.3, "resistance": 0.1}


def charged(duration, *loads, cell, chip=PART, **charger):
    return run(duration, *loads, part=chip, cell=cell, charger=[{"current": 0.5, **charger}])


def phases(result):
    return [phase.phase for phase in result.phases]


def start(result, name, number=0):
    return [phase.time for phase in result.phases if phase.phase == name][number]


@pytest.mark.parametrize("part", DATASHEETS)
def test_the_precharge_ends_and_returns_at_its_thresholds(part):
    rising, falling, amps, *_ = DATASHEETS[part]
    result = charged(2000, cell={"voltage": [[0, 2.5], [1000, 3.5], [2000, 2.5]]}, part=part)
    assert phases(result) == ["precharge", "constant_current", "precharge"]
    assert at(result, "current", [100, 1000, 1950]) == pytest.approx([-amps, -0.5, -amps], 1e-4)
    times = [start(result, "constant_current"), start(result, "precharge", 1)]
    expected = [rising - amps * R_ON - 2.5, 4.5 - falling + 0.5 * R_ON]
    assert times == pytest.approx(np.multiply(expected, 1000), abs=0.03)


@pytest.mark.parametrize("part", DATASHEETS)
def test_it_terminates_and_recharges_after_its_delays(part):
    *_, amps, level, termination_delay, recharge_delay = DATASHEETS[part]
    cell = {"voltage": [[0, 4.0], [2, 4.2], [4, 4.0]], "resistance": 0.2}
    result = charged(4, cell=cell, part=part)
    full = 2 - amps * (0.2 + R_ON + 1e-3) * 10
    assert start(result, "done") == pytest.approx(full + termination_delay, abs=1e-4)
    after = result.phases[phases(result).index("done") + 1]
    assert after.time == pytest.approx(2 + (4.2 - level) * 10 + recharge_delay, abs=1e-4)
    assert (after.phase == "battery_detection") == (part == "BQ24074")
    assert result.final.current == pytest.approx(-0.5, rel=1e-4)


def test_a_pulse_of_load_shorter_than_the_delay_starts_no_recharge():
    cell = {"voltage": 4.19, "resistance": 0.3}
    for width, restarts in ((1.7e-3, False), (1.9e-3, True)):
        result = charged(1, {"current": 1, "on": 0.5, "off": 0.5 + width}, cell=cell, part="TP4056")
        assert (result.phases[-1].time > 0.5) == restarts


def test_a_precharge_of_your_own_needs_no_part():
    precharge = {"below": "2.9 V", "current": "100 mA"}
    cell = {"voltage": [[0, 2.5], [1, 3.5]]}
    result = charged(1, cell=cell, voltage=4.2, precharge=precharge)
    assert at(result, "current", [0.39, 0.41]) == pytest.approx([-0.1, -0.5], rel=1e-4)


def test_a_key_replaces_the_value_of_the_part():
    keys = {"part": "mcp73831", "current": 0.2, "voltage": 4.35, "precharge": {"current": 0.2}}
    [charger] = pack(1, charger=[keys]).spec.charger
    assert (charger.precharge.below, charger.precharge.current) == (0.665 * 4.35, 0.2)
    assert (charger.termination, charger.recharge) == pytest.approx((0.015, 0.965 * 4.35))


def test_a_plain_charger_reports_no_phases():
    assert charged(1, cell=FLAT, voltage=4.2).phases == ()


@pytest.mark.parametrize("part", ["TP4056", "MCP73831", "CN3065"])
def test_it_charges_a_tripped_pack_only_if_the_board_leaves_some_of_the_precharge(part):
    amps = DATASHEETS[part][2]
    cell = FLAT | {"voltage": 2.39}
    light, heavy = (
        charged(60, {"current": share * amps, "on": 0.5}, cell=cell, part=part, on=1)
        for share in (0.8, 1.1)
    )
    assert light.final.state == "normal"
    assert "charger_stalled" not in codes(light)
    assert heavy.final.state == "power_down"
    assert phases(heavy) == ["precharge"]
    assert "charger_stalled" in codes(heavy)


@pytest.mark.parametrize(("ohms", "passes"), [(230, False), (250, True)])
def test_the_bq24074_must_first_lift_its_pin_to_1_8_volts_with_7_5_milliamps(ohms, passes):
    result = charged(5, {"resistance": ohms, "on": 0.5}, cell=FLAT, part="BQ24074", on=1)
    assert (phases(result)[-1] != "short_circuit_mode") == passes
    assert ("charger_stalled" in codes(result)) != passes


@pytest.mark.parametrize(("volts", "limit"), [(2.6, 1800), (3.6, 18000.025)])
def test_a_safety_timer_latches_until_the_input_is_plugged_in_again(volts, limit):
    settings = {"cell": {"voltage": volts}, "part": "BQ24074", "on": [0, 20_001], "off": [20_000]}
    result = charged(20_100, **settings)
    assert phases(result)[-4:].count("timer_fault") == 1
    [finding] = result.findings
    assert (finding.code, finding.time) == ("charger_timeout", pytest.approx(limit))
    assert at(result, "current", 19_000) == pytest.approx(0, abs=1e-6)
    assert result.final.current < -0.04
    assert charged(20_100, **settings, timers=False).findings == ()


def test_with_no_battery_the_bq24074_sinks_and_precharges_in_turn():
    # A reversed cell keeps both FETs off.
    result = charged(
        5, {"capacitance": 10e-6}, cell={"voltage": 3, "reversed": True}, part="BQ24074"
    )
    assert phases(result)[-2:] == ["done", "battery_detection"]
    times = start(result, "battery_detection") + np.array([0.24, 0.26, 0.49, 0.501, 0.74])
    sunk = 4.2 - 7.5e-3 * 1e-3 / 14.7e-6
    assert at(result, "pack", times) == pytest.approx([0, 4.2, 4.2, sunk, 0], abs=0.01)


def test_a_charger_that_restarts_for_an_hour_makes_a_few_entries():
    cell = {"capacity": "1000 mAh", "soc": 0.3, "resistance": 0.1}
    result = charged(3600, cell=cell, chip="XB6096I2", part="TP4056", current=1)
    assert result.trips == ("charge_overcurrent",)
    assert len(result.phases) < 10
    assert "done" in result.phases[-1].cycle
    messages = {each.code: each.message for each in result.findings}
    # 10 µF falls by 150 mV, through the charger's 2.5 µA and the 0.04 µA of the FET that is off.
    period = float(messages["restarting"].split("period of ")[1].split(" ms")[0])
    assert period == pytest.approx(1e3 * 10e-6 * 0.15 / 2.54e-6 + 2 * 1.8, rel=0.01)
    assert "sees no battery" in messages["charger_stalled"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"part": "TP4065"}, "part: 'TP4065' is not a known charger. Did you mean TP4056"),
        ({}, "voltage: missing"),
        ({"voltage": 4.2, "precharge": {"below": 3}}, "precharge.current: missing"),
        ({"part": "TP4056", "precharge": {"current": 2}}, "precharge.current: it is over"),
        ({"part": "TP4056", "voltage": 2}, "precharge.below: 2.9 V is not under"),
        ({"part": "TP4056", "timers": False}, "timers: this charger has no"),
    ],
)
def test_a_fault_names_its_key(keys, message):
    with pytest.raises(InputError, match=f"charger.0.{message}"):
        pack(1, charger=[{"current": 1, **keys}])
