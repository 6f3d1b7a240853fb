# amaranth: UnusedElaboratable=no
"""`xbtwin prove`, and that each kind of fault fails the proof that speaks of it."""

import json
import re
import shutil

import pytest

from xbtwin.cli import prove as command
from xbtwin_rtl import CATALOGUE, PARTS, Protector
from xbtwin_rtl.formal.forms import FORM_PROPERTIES
from xbtwin_rtl.formal.properties import ASSERTIONS, COVERS, PROPERTIES, SOURCES
from xbtwin_rtl.formal.runner import prove
from xbtwin_rtl.formal.table import specified_options, wrong_delays
from xbtwin_rtl.formal.targets import core_target, exported_target
from xbtwin_rtl.soc.plan import Plan

RULES = [*(f"C{n}" for n in range(1, 6)), *(f"D{n}" for n in range(1, 13))]
RULES += ["T1", "T2", "T3", "T4"]


def broken(target, *edits):
    verilog = target.verilog
    for old, new in edits:
        verilog, found = re.subn(old, new, verilog)
        assert found, old
    return target._replace(verilog=verilog)


def small_export():
    return exported_target(Protector("XB3306D", 32_768))


def with_verdict(outcome, *verdicts):
    return {name for name, verdict in outcome.verdicts.items() if verdict in verdicts}


@pytest.mark.rule(*RULES)
def test_everything_is_proved_and_every_cover_is_reached(cli, monkeypatch):
    monkeypatch.setenv("PATH", str(shutil.which("bash")).removesuffix("bash"))
    status, out, _ = cli("prove", "--json")
    document = json.loads(out)
    assert status == 0 and document["ok"]
    assert [(p["name"], p["verdict"]) for p in document["properties"]] == [
        (each.name, "proved") for each in (*PROPERTIES, *FORM_PROPERTIES)
    ]
    assert document["covers"] == dict.fromkeys(COVERS, True)
    assert len(document["designs"]) == 13 and all(d["ok"] for d in document["designs"])


def test_the_lists_miss_no_assertion_cover_or_rule():
    assert len(ASSERTIONS) == SOURCES["rules.svh"].count(": assert")
    uses = re.findall(r"`(?:STATE|CHARGE|MOVE|EVENT)\(", SOURCES["covers.svh"])
    assert len(set(COVERS)) == len(uses) + 1
    assert {rule for each in PROPERTIES for rule in each.rules} >= set(RULES)


@pytest.mark.parametrize(
    ("edit", "names"),
    [
        (("10'sd327", "10'sd328"), {"timers_agree"}),
        ((r" && !vdd_below_dl_stage1", ""), {"no_release_when_flat", "overdischarge_release"}),
        ((r"charge_lost \? DISCHARGE_LOCKED :", ""), {"legal_state"}),
        ((r" \|\| discharge_zero_volt", ""), {"zero_volt_charges", "abnormal_charge_release"}),
        ((r"(CHARGE_ON\)) && !core_next_hot", r"\1"), {"heat_opens_fets"}),
        ((r"assign pull_down =", "assign pull_down = power_down ||"), {"pulls_exclusive"}),
        ((r"rst \|\| !filled", "!filled"), {"reset_opens_fets"}),
        ((r"t_release_elapsed \? DISCHARGE_ON :", ""), {"overcurrent_release"}),
    ],
)
def test_a_broken_export_fails_the_right_proof(tmp_path, edit, names):
    outcome = prove(broken(small_export(), edit), tmp_path)
    assert not outcome.ok and not with_verdict(outcome, "proved")
    assert names <= with_verdict(outcome, "failed", "not inductive")


@pytest.mark.parametrize(
    ("edit", "names"),
    [
        # Every delay one edge long or short.
        (
            (r"(= t_\w+) - 1'h1;", r"\1;"),
            {"overcharge_trip", "abnormal_charge_trip", "overcurrent_trip", "short_trip"}
            | {"overdischarge_trip", "overcharge_bound", "overdischarge_bound"},
        ),
        # Only delays of 2^23 cycles and more are wrong, which a narrower copy would never show.
        ((r"= t_dl - 1'h1;", "= t_dl[22:0] - 1'h1;"), {"overdischarge_trip"}),
        ((r"assign idle = elapsed \|.*;", "assign idle = 1;"), {"idle_sound"}),
    ],
)
@pytest.mark.slow
def test_a_broken_core_fails_the_right_proof(tmp_path, edit, names):
    outcome = prove(broken(core_target(), edit), tmp_path)
    assert names <= with_verdict(outcome, "failed") and not with_verdict(outcome, "proved")


@pytest.mark.slow
def test_a_cover_that_cannot_be_reached_is_reported(tmp_path):
    outcome = prove(broken(core_target(), (r"\(pack_awake\)", "(1'b0)")), tmp_path, "cover")
    assert "power_down_to_woken" in with_verdict(outcome, "not reached")
    assert outcome.verdicts["state_power_down"] == "reached" and not outcome.ok


def test_a_failure_exits_1_names_the_property_and_keeps_its_trace(cli, monkeypatch, tmp_path):
    target = broken(small_export(), ("vm_above_pd_stage1 && ", ""))
    monkeypatch.setattr(command, "default_targets", lambda _: [target])
    monkeypatch.setattr(command, "default_forms", list)
    status, out, _ = cli("prove", "-o", tmp_path / "für später")
    assert status == 1 and re.search(r"power_down_entry +failed +D5", out)
    assert "$enddefinitions" in (tmp_path / "für später/design1/trace0.vcd").read_text()
    assert re.search(r"equals_amaranth +not inductive", out)


def test_two_delays_swapped_in_the_design_fail(cli, monkeypatch):
    def swapped(plan, fit=Plan.delays.func):
        delays = fit(plan)
        return delays | {"t_dl": delays["t_iov"], "t_iov": delays["t_dl"]}

    monkeypatch.setattr(Plan, "delays", property(swapped))
    status, out, _ = cli("prove", "XB3306D", "--clock", "200kHz")
    assert status == 1 and re.search(r"delays_match_table +failed", out)
    assert "t_dl takes 10 ms, but its typical value is 40 ms" in out


@pytest.mark.parametrize(
    ("part", "option", "name"),
    [
        ("XB3306D", "self_recovery", "overdischarge_release"),
        ("BQ29700", "short_masked", "timers_agree"),
    ],
)
def test_an_option_inverted_in_the_design_fails(tmp_path, part, option, name):
    design = Protector(part, 32_768)
    design.settings[option] ^= True
    outcome = prove(exported_target(design), tmp_path)
    assert name in with_verdict(outcome, "failed", "not inductive")


@pytest.mark.parametrize(
    ("name", "clock", "right"),
    [
        ("t_iov", 200e3, 2000),  # 10 ms
        ("t_short", 32_768, 2),  # 75 µs is 2.46 cycles
        ("t_short", 20e3, 1),  # 1.5 cycles, but 2 and the synchronisers would pass 180 µs
    ],
)
def test_the_table_allows_one_count_only(name, clock, right):
    tried = range(right - 3, right + 4)
    part = PARTS["XB3306D"]
    assert [n for n in tried if not list(wrong_delays(part, clock, {name: n}))] == [right]


def test_every_parts_export_has_the_settings_of_its_table():
    for part in CATALOGUE.values():
        settings, options = dict(Protector(part, 200e3).settings), specified_options(part)
        assert {name: settings.pop(name) for name in options} == options, part.name
        assert list(wrong_delays(part, 200e3, settings)) == [], part.name


def test_one_export_can_be_proved_alone(cli):
    status, out, _ = cli("prove", "xb6096j2sv", "--clock", "48MHz")
    assert status == 0 and re.search(r"XB6096J2SV at 48 MHz +all \d+ proved", out)


def test_a_clock_without_a_part_is_refused(cli):
    status, _, err = cli("prove", "--clock", "48MHz")
    assert status == 2 and "Name the part" in err
