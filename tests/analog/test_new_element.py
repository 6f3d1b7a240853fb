"""The recipe in docs/architecture.md: one file and one line."""

import dataclasses
import re

import pytest

from support import ROOT
from xbtwin import Scenario, simulate
from xbtwin.elements import Elements
from xbtwin.scenario.spec import Spec


def test_the_documented_clamp_draws_what_ohms_law_says(monkeypatch):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    scope = {"__name__": __name__}
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], scope)

    table = scope["Clamp"]

    class WithClamp(Spec):
        clamp: tuple[table, ...] = ()

    data = {"part": "XB3306D", "duration": 0.1, "cell": {"voltage": 4, "resistance": 0.96}}
    spec = WithClamp.model_validate(data | {"clamp": [{"voltage": "3 V"}]})
    scenario = dataclasses.replace(Scenario.from_dict(data), spec=spec)
    monkeypatch.setitem(Elements.__annotations__, "clamp", tuple)
    result = simulate(scenario)
    assert result.final.current == pytest.approx((4 - 3) / (0.96 + 0.04 + 1), rel=1e-4)
