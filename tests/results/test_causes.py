"""From the core's `cause` port to words."""

import pytest

from xbtwin import ToolError, load_scenario, simulate
from xbtwin.examples import examples
from xbtwin.results.causes import find_causes
from xbtwin_rtl.ports import CAUSE_MASK, STATE_SHIFT


@pytest.mark.parametrize("name", ["inrush", "abnormal_charger", "storage_recovery", "solar_panel"])
def test_a_design_without_the_port_gets_the_same_words(name):
    scenario = load_scenario(examples()[name])
    events = simulate(scenario, trace_rows=0).events
    inputs, outputs = events._raw["inputs"].tolist(), events.outputs.tolist()
    assert len(events) > 1 and outputs[-1] & CAUSE_MASK
    silent = [word & ~CAUSE_MASK for word in outputs]
    assert find_causes(inputs, silent, scenario.values) == events.causes


def test_a_code_that_is_no_state_is_an_error():
    with pytest.raises(ToolError, match="reads 5, which is no state"):
        find_causes([0, 0], [0, 5 << STATE_SHIFT], {})
