"""The twin against ngspice and thevenin, on the circuits of benchmarks/accuracy.py."""

import pytest

from accuracy import CIRCUITS, PULSED_DISCHARGE, compare_ngspice, compare_thevenin
from support import need_tool
from xbtwin import Scenario, simulate

#: What each circuit is there to show, and the rules that it meets.
EXPECTED_STATES = {
    "inrush, trips": ("short_circuit", "A1 A2 A5 D2"),
    "inrush, rides through": ("", "A1 D2"),
    "hard short": ("short_circuit normal", "A2 A3 D2 D3"),
    "hard short, limited by the switch": ("short_circuit normal", "A5 A13 D2 D3"),
    "overcurrent at low VDD": ("overcurrent", "A13 D1"),
    "hard short, logic browns out": ("unpowered locked", "A8 D11"),
    "R1/C1 sag, filtered": ("short_circuit", "A6 D2"),
    "R1/C1 sag, to overdischarge": ("overdischarge power_down normal", "A12 D4 D5 D8"),
    "diode charging": ("overdischarge power_down overdischarge normal", "A1 D6 D7"),
    "diode charging from 0 V": ("zero_volt_charge normal", "A9 D9 D10"),
    "diode discharge in overcharge": ("overcharge normal", "A1 A3 C1 C2"),
    "latch release": ("overcurrent normal", "A2 D1 D3"),
    "latch release by a charger": ("short_circuit normal", "D3"),
    "thermal cycling": ("over_temperature normal over_temperature", "A7 T1"),
    "external FETs, a hard short": ("short_circuit normal", "A14 A17 D2 D3"),
    "external FETs warm up and trip": ("overcurrent", "A14 A16 D1"),
    "current sink and minimum off-time": ("short_circuit normal short_circuit normal", "A17 T4"),
    "overcharge held by a charger": ("overcharge normal", "C2"),
    "short masked in overcharge": ("overcharge", "A15 D2"),
    "charge overcurrent at its own level": ("charge_overcurrent normal", "C3 C4"),
    "0 V charge inhibited, then the diode's curve": (
        "overdischarge power_down power_down overdischarge overdischarge normal",
        "A15 C5 D7",
    ),
}


def _case(name):
    return pytest.param(name, marks=pytest.mark.rule(*EXPECTED_STATES[name][1].split()))


@pytest.mark.parametrize("name", [_case(name) for name in CIRCUITS])
def test_ngspice_agrees(name):
    need_tool("ngspice")
    found = compare_ngspice(Scenario.from_dict(CIRCUITS[name]))
    assert found.ours == found.theirs
    assert [state for state, *_ in found.theirs[1:]] == EXPECTED_STATES[name][0].split()
    assert found.time.share <= 1
    assert found.voltage.share <= 1
    assert found.temperature <= 0.25


def test_the_comparison_notices_a_different_chip():
    need_tool("ngspice")
    scenario = Scenario.from_dict(CIRCUITS["inrush, trips"])
    other = scenario.with_override({"r_on": 0.042, "t_short": 90e-6})
    found = compare_ngspice(scenario, simulate(other))
    assert found.time.share > 1
    assert found.voltage.share > 1


@pytest.mark.rule("A4")
def test_thevenin_agrees_on_a_pulsed_discharge():
    volts, soc = compare_thevenin(Scenario.from_dict(PULSED_DISCHARGE))
    assert volts < 1e-3
    assert soc < 1e-7  # the chip's own 3.9 µA is worth 3e-6
