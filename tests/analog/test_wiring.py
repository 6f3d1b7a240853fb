"""Plugging in twice, parts across the switch, and what a second cell gets."""

import math

import pytest

from packs import at, pack, run
from xbtwin import InputError, load_scenario

TRIP = {"resistance": 0.5}


@pytest.mark.parametrize("esr", [0, 2])
def test_a_capacitor_keeps_its_charge_between_connections(esr):
    supply = {"voltage": 3.6, "resistance": 2 - esr}
    load = {"capacitance": 1e-3, "esr": esr, "on": [0, 0.5], "off": [1e-3]}
    result = run(0.51, load, cell=supply, protector={"r1": 1e3, "c1": 1e-5})
    charging = 3.6 / 2.04 * math.exp(-(1e-3 + 5e-4) / 2.04e-3)
    assert at(result, "current", 0.5005) == pytest.approx(charging, rel=0.01)


@pytest.mark.parametrize(("bypass", "ohms"), [({}, 0.01), ({"resistance": "60 mohm"}, 0.06)])
def test_a_bypass_shares_the_current(bypass, ohms):
    result = run(0.01, {"current": 2}, bypass=[bypass])
    assert result.final.vm == pytest.approx(2 / (1 / 0.04 + 1 / ohms), rel=1e-4)


def test_a_resistor_leaks_past_a_fet_that_is_off():
    result = run(0.1, TRIP, bypass=[{"resistance": "50 kohm"}])
    assert result.final.state == "overcurrent"
    assert result.final.current == pytest.approx(3.6 / 50e3 + 3.6 / 100e3, rel=1e-3)


@pytest.mark.parametrize("resistor", [{}, {"resistance": 400}])
def test_a_capacitor_slows_the_rise_of_vm(resistor):
    supply = {"voltage": 2.5}  # trips on overdischarge, with VM near zero
    result = run(0.1, {"resistance": 100}, cell=supply, bypass=[{"capacitance": 1e-4, **resistor}])
    share = 0.8 if resistor else 1.0
    expected = 2.5 * share * (1 - math.exp(-5e-3 / (1e-2 * share)))
    assert at(result, "vm", result.events[1].time + 5e-3) == pytest.approx(expected, abs=3e-3)


def test_an_esr_needs_its_capacitor():
    with pytest.raises(InputError, match=r"bypass\.0\.esr: .*Add capacitance"):
        pack(1, bypass=[{"esr": 1}])


@pytest.mark.parametrize(
    "tables",
    [
        "[cell]\nvoltage = 3.7\n[cell]\nvoltage = 3.7",
        "[[cell]]\nvoltage = 3.7\n[[cell]]\nvoltage = 3.7",
        "[cell]\nvoltage = 3.7\n[[cell]]\nvoltage = 3.7",
        "[cell]\nvoltage = 3.7\n[cell2]\nvoltage = 3.7",
        "[cell]\nvoltage = 3.7\nseries = 2",
    ],
)
def test_a_second_cell_is_told_what_is_modelled(tables, tmp_path):
    path = tmp_path / "two.toml"
    path.write_text(f'part = "XB3306D"\nduration = 1\n{tables}\n')
    with pytest.raises(InputError, match=r"two\.toml.*one cell.*parallel.*not modelled.*series_pa"):
        load_scenario(path)
