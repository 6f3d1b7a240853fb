"""The suite's stories and judge, on the native engine, where they are quick enough to abuse."""

from dataclasses import replace

import pytest

from xbtwin import InputError, open_engine
from xbtwin.bench import Binding
from xbtwin.bench.suite import CHECKS, RULES, choose_checks
from xbtwin.bench.suite.judge import Violation, judge
from xbtwin.engines.run import Run
from xbtwin_rtl.catalogue import PARTS
from xbtwin_rtl.part import Row
from xbtwin_rtl.ports import COMPARATORS, CONTROLS, IDLE_BIT, INPUT_BIT, OUTPUT_BIT


@pytest.fixture(scope="module")
def core():
    with open_engine() as engine:
        yield engine


def broken_rules(core, part, *, design=None, inputs=int, outputs=int, mask=IDLE_BIT - 1):
    """Yield the rules blamed when the core gets the values `design` and its words are altered."""
    for check in CHECKS:
        story = check.story(PARTS[part], Binding())
        run = Run(story.scenario())
        values = {**run.delays._asdict(), "self_recovery": run.self_recovery}
        values |= {name: change(values[name]) for name, change in (design or {}).items()}
        self_recovery = values.pop("self_recovery")
        core.configure(run.delays._replace(**values), self_recovery)
        while (request := run.next_request()) is not None:
            given, word = core.clock(inputs(request[0]), *request[1:])
            run.reply(given, outputs(word))
        try:
            judge(story, run.result("native").trace, mask)
        except Violation as violation:
            yield f"{violation} [{check.name}]"


def named(violations):
    return {text.partition(":")[0] for text in violations}


def test_every_rule_has_a_test():
    counts = {"C": 4, "D": 12, "T": 3, "A": 12}
    assert list(RULES) == [f"{kind}{n + 1}" for kind, count in counts.items() for n in range(count)]
    assert len({check.name for check in CHECKS}) == len(CHECKS)


@pytest.mark.parametrize("part", PARTS)
def test_the_core_conforms_as_every_part(core, part):
    assert list(broken_rules(core, part)) == []


@pytest.mark.parametrize("error", [-1, 1])
@pytest.mark.parametrize(
    ("delay", "rules"),
    [
        ("t_cu", {"C1"}),
        ("t_choc", {"C3"}),
        ("t_iov", {"D1", "D2"}),  # one cycle early, it beats the short that should outrank it
        ("t_short", {"D2", "T2"}),
        ("t_release", {"D3", "A2"}),
        ("t_dl", {"D4"}),
    ],
)
def test_a_delay_one_cycle_out_is_named(core, delay, rules, error):
    blamed = named(broken_rules(core, "XB8606AJ", design={delay: lambda n: n + error}))
    assert blamed and blamed <= rules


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
        "C1: after supply to 4.27 V at 130 ms, overcharge (charge_en=0 discharge_en=1 "
        "power_down=0) was due at 260 ms, but came 10 µs late [C1_overcharge_delay]"
    )


def test_a_part_whose_rules_cannot_be_told_apart_is_refused():
    part = PARTS["XB3306D"]
    odd = replace(part, rows={**part.rows, "v_cl": Row(None, 4.24, None)})
    with pytest.raises(InputError, match=r"v_cu: 4.25 is too close to v_cl .* more than 4.28"):
        choose_checks(odd, ())
