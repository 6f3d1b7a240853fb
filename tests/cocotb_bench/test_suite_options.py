"""The suite on the parts with other options than XySemi's, on the native engine."""

from dataclasses import replace

import pytest

from cocotb_bench.test_suite import broken_rules, named, retimed_report
from xbtwin import InputError, open_engine
from xbtwin.bench import Binding
from xbtwin.bench.suite import CHECKS, choose_checks
from xbtwin_rtl import CATALOGUE
from xbtwin_rtl.part import Row
from xbtwin_rtl.ports import INPUT_BIT


def quick(name):
    """The part with a shorter overcharge delay, as a second of cycles would slow every test."""
    part = CATALOGUE[name]
    return replace(part, rows={**part.rows, "t_cu": Row(None, 0.05, None)})


@pytest.fixture(scope="module")
def core():
    with open_engine() as engine:
        yield engine


@pytest.mark.rule("C5", "T4")
@pytest.mark.parametrize("name", ["DW01+G", "DW01-PINGJING", "BQ29703", "AP9101CA-AY"])
def test_the_core_conforms(core, name):
    assert list(broken_rules(core, quick(name))) == []


@pytest.mark.parametrize("name", ["DW01A-G", "BQ29700"])
def test_it_conforms_behind_synchronisers_at_another_clock(core, name):
    binding = Binding(clock=450e3, latency=2)
    tests = retimed_report(core, quick(name), binding, binding).tests
    assert [(test.name, test.message) for test in tests if test.status != "passed"] == []


@pytest.mark.parametrize(
    ("name", "option", "rule"),
    [
        ("XB6096J2SV", "thermal_trip", "T1"),
        ("XB6096J2SV", "charge_overcurrent", "C3"),
        ("XB6096J2SV", "sleep_needs_vm", "D5"),
        ("XB6096J2SV", "short_masked", "D2"),
        ("XB6096J2SV", "zero_volt_barred", "D9"),
        ("DW01+G", "charge_overcurrent", "C3"),
        ("DW01+G", "zero_volt_barred", "C5"),
        ("BQ29703", "separate_choc", "C3"),
        ("BQ29703", "charger_holds", "C2"),
        ("BQ29703", "least_off_time", "T4"),
        ("BQ29703", "short_masked", "D2"),
        ("BQ29703", "sleep_needs_vm", "D5"),
    ],
)
def test_a_design_with_an_option_the_wrong_way_is_named(core, name, option, rule):
    violations = broken_rules(core, quick(name), design={option: lambda on: not on}, rules=[rule])
    assert rule in named(violations)


@pytest.mark.parametrize("delay", ["t_off", "t_off_cu", "t_off_choc"])
@pytest.mark.parametrize("error", [-1, 1])
def test_an_off_time_one_cycle_out_is_named(core, delay, error):
    design = {delay: lambda cycles: cycles + error}
    assert named(broken_rules(core, quick("BQ29703"), design=design, rules=["T4"])) == {"T4"}


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    ("name", "port", "rule"),
    [
        ("BQ29703", "vm_below_choc", "C3"),
        ("BQ29703", "vm_below_hold", "C4"),
        ("DW01+G", "vdd_below_0inh", "C5"),
    ],
)
def test_a_stuck_comparator_is_caught(core, name, port, rule, level):
    def stuck(word):
        return word & ~INPUT_BIT[port] | INPUT_BIT[port] * level

    assert next(broken_rules(core, quick(name), inputs=stuck, rules=[rule]), None)


def test_every_test_applies_to_some_part():
    parts = [CATALOGUE[name] for name in ("XB3306D", "DW01A-G", "BQ29700")]
    chosen = {check.name for part in parts for check in choose_checks(part, ())}
    assert chosen == {check.name for check in CHECKS}


def test_a_rule_that_the_part_lacks_is_refused():
    with pytest.raises(InputError, match="rule T4 does not apply to the XB3306D"):
        choose_checks(CATALOGUE["XB3306D"], ["T4"])
