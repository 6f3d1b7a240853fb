"""A run that is cut in two, and continued on any engine, is the run that was not cut."""

import pytest

from xbtwin import Scenario, load_scenario, open_engine
from xbtwin.engines.run import Run
from xbtwin.examples import examples


def _events(result, since):
    return [(e.state, e.rules, pytest.approx(e.time, abs=6e-6)) for e in result.events[since:]]


@pytest.mark.parametrize(
    "name", ["discharge_current", "overcharge_overdischarge", "lora_reboots", "tiny_cell_short"]
)
def test_a_cut_before_inside_or_after_each_delay_changes_no_event(name):
    scenario = load_scenario(examples()[name])
    with open_engine() as engine:
        whole = Run(scenario).finish(engine)
        for event in whole.events[1:8]:
            for cut in (event.time - 2e-3, event.time - 3e-5, event.time + 1e-4):
                first = Run(scenario.with_field("duration", max(cut, 1e-4)))
                done = len(first.finish(engine).events)
                for _ in range(2):  # the second starts from the engine's saved state
                    rest = first.continued(scenario).finish(engine)
                    assert _events(rest, 1) == _events(whole, done)
                    assert rest.final.vdd == pytest.approx(whole.final.vdd, abs=1e-6)


_OVERLOAD = {
    "part": "XB3306D",
    "duration": 0.004,
    "cell": {"voltage": 3.8, "resistance": 0.1},
    "load": [{"current": 4}],
}


def test_a_running_delay_carries_on_in_another_engine_and_with_new_elements():
    first = Run(Scenario.from_dict(_OVERLOAD))
    with open_engine() as engine:
        first.advance(engine)
    later = _OVERLOAD | {"duration": 0.03, "load": [{"current": 4, "off": 0.02}]}
    with open_engine("amaranth") as engine:
        second = first.continued(Scenario.from_dict(later), stop_at=["overcurrent"])
        assert second.finish(engine).events[-1].time == pytest.approx(0.01)  # t_iov
        third = second.continued(Scenario.from_dict(later | {"bypass": [{"on": 0.015}]}))
        assert third.finish(engine).events[1].time == pytest.approx(0.016)  # t_release


def test_a_budget_of_steps_ends_a_run_early():
    pulses = _OVERLOAD | {"duration": 100, "load": [{"current": 1, "period": 1, "width": 0.5}]}
    run = Run(Scenario.from_dict(pulses), most_steps=20)
    with open_engine() as engine:
        run.advance(engine)
    assert run.cut_short and 0 < run.time <= 10
