"""The advice for a pack left off works when it is followed, and its figures are at the edge."""

import re

import pytest

from packs import codes, run
from xbtwin.units import parse_quantity


def figure(result, before, unit):
    text = re.search(rf"{before} ([\d.]+ \w?{unit})", result.recovery)[1]
    return parse_quantity(text, unit)


@pytest.mark.parametrize("part", ["XB3306D", "XB5609A", "XB6096I2"])
@pytest.mark.parametrize(("factor", "state"), [(1, "normal"), (0.9, "short_circuit")])
def test_the_resistance_that_releases_a_short(part, factor, state):
    short = {"resistance": 0.01}
    ohms = figure(run(0.01, short, part=part), r"\(more than", "Ω")
    after = run(1, {**short, "off": 0.01}, {"resistance": factor * ohms}, part=part)
    assert after.final.state == state


@pytest.mark.parametrize("part", ["XB3306D", "XB6096J2SV"])
@pytest.mark.parametrize("rebound", [2.5, 2.95])
@pytest.mark.parametrize("offset", [0.01, -0.01])
def test_the_charger_that_ends_overdischarge(part, rebound, offset):
    """The curve is so steep that the cell follows the charger within the run."""
    cell = {"capacity": "1 C", "voltage": rebound, "ocv": [[0, 2], [1, 4]], "resistance": 1}
    options = {"part": part, "cell": cell}
    load = {"current": 0.3, "off": 0.045}
    off = run(0.1, load, **options)
    volts = figure(off, "charger of more than", "V") + offset
    after = run(30, load, charger=[{"voltage": volts, "current": 0.1, "on": 0.1}], **options)
    assert (after.final.state == "normal") == (offset > 0)


@pytest.mark.parametrize(("offset", "state"), [(0.01, "normal"), (-0.2, "locked")])
def test_the_charger_that_unlocks(offset, state):
    locked = {"protector": {"first_connection": "locked"}}
    volts = figure(run(0.01, **locked), "charger of more than", "V") + offset
    assert run(0.1, charger=[{"voltage": volts, "current": 0.1}], **locked).final.state == state


@pytest.mark.parametrize("rest", [0, 1.5])
@pytest.mark.parametrize(("offset", "state"), [(0.02, "normal"), (-0.02, "zero_volt_charge")])
def test_the_charger_that_revives_a_flat_cell(rest, offset, state):
    options = {"cell": {"capacity": "1 C", "voltage": rest, "resistance": 1}, "part": "XB5609A"}
    volts = figure(run(0.1, **options), "charger of more than", "V") + offset
    after = run(30, charger=[{"voltage": volts, "current": 0.1, "on": 0.1}], **options)
    assert after.final.state == state
    assert ("latched_off" in codes(after)) == (offset < 0)


def test_a_recovered_sv_part_needs_only_a_wake():
    options = {"part": "XB6096J2SV", "cell": {"voltage": [[0, 2.5], [0.1, 2.5], [0.2, 3.3]]}}
    volts = figure(run(0.3, **options), "charger of more than", "V")
    after = run(0.4, charger=[{"voltage": volts + 0.01, "current": 0.1, "on": 0.3}], **options)
    assert (volts, after.final.state) == (1.3, "normal")


@pytest.mark.parametrize("standing", [0, 1e-6])
def test_the_wait_while_capacitors_charge(standing):
    loads = {"capacitance": "100 uF", "current": standing}, {"current": 5, "on": 1e-3, "off": 0.02}
    cell = {"voltage": 3.8, "resistance": 0.15}
    wait = figure(run(0.03, *loads, cell=cell), "by itself in about", "s")
    assert run(100, *loads, cell=cell).events[-1].time == pytest.approx(wait, rel=0.02)


def test_the_wait_once_the_load_is_switched_off_but_not_its_capacitor():
    capacitor, cell = {"capacitance": "100 uF"}, {"voltage": 3.8, "resistance": 0.15}
    wait = figure(run(0.03, capacitor, {"current": 5, "on": 1e-3}, cell=cell), "takes about", "s")
    after = run(100, capacitor, {"current": 5, "on": 1e-3, "off": 0.03}, cell=cell)
    assert after.events[-1].time == pytest.approx(wait, rel=0.02)


def test_a_charger_must_outdo_the_load():
    weak = run(0.1, {"current": 5}, charger=[{"voltage": 4.2, "current": 0.5, "on": 0.05}])
    assert weak.final.state == "overcurrent" and "more than the load draws" in weak.recovery


def test_a_pack_that_is_charging_is_not_latched():
    cell = {"capacity": "500 mAh", "voltage": 2.85}
    result = run(1, cell=cell, charger=[{"voltage": 4.2, "current": 0.1}])
    assert result.recovery.startswith("It is charging") and not result.findings


@pytest.mark.parametrize(("ambient", "latched"), [(95, False), (105, True)])
def test_hot_air_keeps_the_switch_open(ambient, latched):
    result = run(1.5, {"current": 2.5, "off": 1.2}, ambient=ambient)
    assert result.final.state == "over_temperature"
    assert ("latched_off" in codes(result)) == latched
    assert (
        run(100, {"current": 2.5, "off": 1.2}, ambient=ambient).final.state != "normal"
    ) == latched


def test_the_assumptions_behind_the_advice_are_named():
    assert {"self_recovery", "v_diode"} <= set(run(0.1, cell={"voltage": 2.85}).assumptions)
