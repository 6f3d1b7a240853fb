"""The suite's tests and judge, on the native engine, where they are quick enough to abuse."""

from dataclasses import replace

import pytest

from cocotb_bench.retimed import Retimed
from xbtwin import InputError, open_engine
from xbtwin.bench import Binding, Report
from xbtwin.bench.hints import suggest_binding
from xbtwin.bench.runner import Outcome
from xbtwin.bench.suite import CHECKS, RULES, choose_checks
from xbtwin.bench.suite.judge import Violation, judge
from xbtwin.bench.suite.sides import FETS
from xbtwin.engines.run import Run
from xbtwin_rtl.catalogue import CATALOGUE, PARTS
from xbtwin_rtl.part import Row
from xbtwin_rtl.ports import COMPARATORS, CONTROLS, IDLE_BIT, INPUT_BIT, OUTPUT_BIT


@pytest.fixture(scope="module")
def core():
    with open_engine() as engine:
        yield engine


def broken_rules(core, part, *, design=None, inputs=int, outputs=int, mask=IDLE_BIT - 1, rules=()):
    """Yield the rules blamed when the core gets the values `design` and its words are altered."""
    part = CATALOGUE[part] if isinstance(part, str) else part
    for check in choose_checks(part, rules):
        steps = check.steps(part, Binding())
        run = Run(steps.scenario())
        changed = {name: change(run.settings[name]) for name, change in (design or {}).items()}
        core.load(run.settings | changed)
        while (request := run.next_request()) is not None:
            given, word = core.clock(inputs(request[0]), *request[1:])
            run.reply(given, outputs(word))
        try:
            judge(steps, run.result("native").trace, mask)
        except Violation as violation:
            yield f"{violation} [{check.name}]"


def named(violations):
    return {text.partition(":")[0] for text in violations}


def test_every_rule_has_a_test():
    counts = {"C": 5, "D": 12, "T": 4, "A": 13}
    assert list(RULES) == [f"{kind}{n + 1}" for kind, count in counts.items() for n in range(count)]
    assert len({check.name for check in CHECKS}) == len(CHECKS)


# Some XB6096 variants are left out, as they differ from these only in v_cu and v_cl.
@pytest.mark.parametrize("part", [part for part in PARTS if part[6] not in "MQ"])
def test_the_core_conforms_as_each_part(core, part):
    assert list(broken_rules(core, part)) == []


def retimed_report(core, part, built, claimed, mask=IDLE_BIT - 1, holds=True, inputs=int):
    """The suite's report on the core as `built`, under the binding `claimed`."""
    outcomes = []
    part = PARTS[part] if isinstance(part, str) else part
    for check in choose_checks(part, (), claimed):
        if check.needs and mask == FETS:
            continue
        steps, engine = check.steps(part, claimed), Retimed(core, built, holds)
        run = Run(steps.scenario(), skip=False)
        engine.load(run.settings)
        while (request := run.next_request()) is not None:
            given, word = engine.clock(inputs(request[0]), *request[1:])
            run.reply(given, word & mask)
        verdict = ("passed",)
        try:
            judge(steps, run.result("native").trace, mask)
        except Violation as violation:
            rule, _, message = str(violation).partition(": ")
            verdict = ("failed", message, rule)
        outcomes.append(Outcome(check.name, check.rules, check.claim, *verdict))
    return Report("core", part.name, "native", tuple(outcomes), (), "")


@pytest.mark.parametrize(
    ("part", "binding", "mask", "holds"),
    [
        ("XB3306D", Binding(latency=5), FETS, True),
        ("XB6096J2SV", Binding(latency=5), IDLE_BIT - 1, False),
        ("XB6186AE", Binding(clock=201e3), IDLE_BIT - 1, False),
        ("XB6096Q2SV", Binding(latency=7, clock=330e3), sum(OUTPUT_BIT.values()), True),
    ],
)
def test_the_tests_hold_at_other_latencies_and_clocks(core, part, binding, mask, holds):
    report = retimed_report(core, part, binding, binding, mask, holds)
    assert [test for test in report.tests if test.status != "passed"] == []


def test_a_forgotten_latency_is_suggested(core):
    report = retimed_report(core, "XB3306D", Binding(latency=3), Binding())
    assert suggest_binding(report, Binding()).endswith("give --latency 3.")


def test_a_design_held_in_reset_has_the_other_sense_suggested(core):
    binding, reset = Binding({"rst": "~clear"}), INPUT_BIT["rst"]
    report = retimed_report(core, "XB3306D", binding, binding, inputs=lambda word: word ^ reset)
    assert suggest_binding(report, binding).endswith("active high, give --port rst=clear.")


def test_one_late_delay_is_not_taken_for_latency():
    late = "was due at 40 ms, but came 5 µs late"
    tests = tuple(Outcome(rule, (rule,), "", "failed", late, "D4") for rule in ("D4", "D6", "D7"))
    hint = suggest_binding(Report("core", "XB3306D", "native", tests, (), ""), Binding())
    assert "--latency 1" not in hint and "a clock of 200 kHz and a latency of 0" in hint


def test_a_release_on_the_wrong_comparator_is_named(core):
    iov, rlv = INPUT_BIT["vm_above_iov"], INPUT_BIT["vm_below_rlv"]
    swapped = broken_rules(
        core, "XB8606AJ", inputs=lambda word: word & ~rlv | rlv * (not word & iov)
    )
    assert named(swapped) == {"D3"}


def test_a_fault_on_the_way_to_other_rules_is_blamed_alone(core):
    awake = INPUT_BIT["pack_awake"]
    assert named(broken_rules(core, "XB3306D", inputs=lambda word: word & ~awake)) == {"D5"}


def test_no_test_can_blame_a_change_on_the_analog_model():
    parts = [CATALOGUE[name] for name in ("XB3306D", "DW01A-G", "BQ29700")]
    for check, part in ((check, each) for each in parts for check in choose_checks(each, ())):
        steps = check.steps(part, Binding())
        rules = {steps.rule, *(change.rule for change in steps.changes)}
        assert {rule for rule in rules if rule.startswith("A")} <= {"A2"}, check.name


@pytest.mark.parametrize("error", [-1, 1])
@pytest.mark.parametrize(
    ("delay", "rules"),
    [
        ("t_cu", ["C1"]),
        ("t_choc", ["C3", "C1"]),
        ("t_iov", ["D1", "D2", "D4", "T1"]),
        ("t_short", ["D2", "D4"]),
        ("t_release", ["D3", "T1", "D4", "D9"]),
        ("t_dl", ["D4", "D9"]),
    ],
)
def test_a_delay_one_cycle_out_is_named(core, delay, rules, error):
    blamed = named(broken_rules(core, "XB8606AJ", design={delay: lambda n: n + error}))
    # A cycle early, a delay also beats the rules that should outrank it on its last edge.
    assert rules[0] in blamed and blamed <= set(rules)


@pytest.mark.parametrize("part", ["XB6096J2", "XB6096J2SV"])
def test_the_wrong_self_recovery_is_named(core, part):
    assert "D8" in named(broken_rules(core, part, design={"self_recovery": lambda on: not on}))


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("port", [*COMPARATORS, *CONTROLS])
def test_a_stuck_port_is_caught(core, port, level):
    side, bit = ("inputs", INPUT_BIT[port]) if port in INPUT_BIT else ("outputs", OUTPUT_BIT[port])
    stuck = {side: lambda word: word & ~bit | bit * level}
    assert next(broken_rules(core, "XB6096J2SV", **stuck), None)


def test_a_violation_says_what_was_done_and_what_was_due(core):
    first = next(broken_rules(core, "XB3306D", design={"t_cu": lambda n: n + 2}))
    assert first == (
        "C1: after supply to 4.27 V at 130 ms, overcharge (charge_en=0 discharge_en=1) "
        "was due at 260 ms, but came 10 µs late [C1_overcharge_delay]"
    )


def test_a_part_whose_rules_cannot_be_told_apart_is_refused():
    part = PARTS["XB3306D"]
    odd = replace(part, rows={**part.rows, "v_cl": Row(None, 4.24, None)})
    with pytest.raises(InputError, match=r"v_cu: 4.25 is too close to v_cl .* more than 4.28"):
        choose_checks(odd, ())
