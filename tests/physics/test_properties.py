"""Seeded random scenarios, held to laws that need no expected values."""

import dataclasses

import numpy as np
import pytest
from hypothesis import HealthCheck, given, note, settings

from physics import laws
from physics.scenarios import scenarios
from xbtwin import Scenario, open_engine, simulate
from xbtwin.vocabulary import STATES

CAPTURE = (
    "time (s),current (A)\n0,0.1\n0.0004,1\n0.001,0.3\n0.0013,0\n0.004,2\n0.0045,0.05\n0.01,0.05\n"
)


@pytest.fixture(scope="module")
def for_random_scenarios(tmp_path_factory):
    """Calls a check on `count` scenarios, and returns the states that its results went through."""
    capture = tmp_path_factory.mktemp("physics") / "capture.csv"
    capture.write_text(CAPTURE)

    def run(check, count, longest):
        seen = set()

        @settings(
            max_examples=count,
            derandomize=True,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(scenarios(str(capture), longest))
        def each(data):
            note(repr(data))
            seen.update(check(Scenario.from_dict(data)).trace.state.tolist())

        each()
        return seen

    return run


@pytest.fixture(scope="module")
def native():
    with open_engine() as engine:
        yield engine


@pytest.mark.rule("A1", "A2", "A3", "A4", "A10")
def test_every_run_ends_and_obeys_the_laws(for_random_scenarios, native):
    def check(scenario):
        result = simulate(scenario, engine=native)
        for law in laws.LAWS:
            law(result)
        return result

    assert for_random_scenarios(check, 600, longest=100) == set(STATES)


@pytest.mark.slow
def test_a_tighter_tolerance_does_not_move_the_events(for_random_scenarios, native):
    def check(scenario):
        result = simulate(scenario, engine=native)
        laws.check_same_events(result, simulate(scenario, engine=native, tolerance=0.05))
        return result

    assert len(for_random_scenarios(check, 200, longest=10)) >= 9


def _check_identical(result, other):
    assert laws.timeline(result) == laws.timeline(other)
    for name in ("vdd", "vm", "temperature"):
        assert getattr(result.final, name) == pytest.approx(getattr(other.final, name), abs=1e-4)


def test_skipping_idle_clocks_changes_nothing(for_random_scenarios, native):
    def check(scenario):
        result = simulate(scenario, engine=native)
        _check_identical(result, simulate(scenario, engine=native, skip=False))
        return result

    assert len(for_random_scenarios(check, 200, longest=0.5)) >= 9


def test_the_native_and_amaranth_engines_agree(for_random_scenarios, native):
    with open_engine("amaranth") as amaranth:

        def check(scenario):
            result = simulate(scenario, engine=native)
            _check_identical(result, simulate(scenario, engine=amaranth))
            return result

        assert len(for_random_scenarios(check, 100, longest=0.03)) >= 7


@pytest.mark.parametrize(
    ("law", "signal", "spoil"),
    [
        (laws.check_finite, "vm", lambda vm: np.where(vm > 3, np.nan, vm)),
        (laws.check_ends, "time", lambda time: time * 0.99),
        (laws.check_kirchhoff, "cell_current", lambda current: current * 1.01),
        (laws.check_charge, "soc", lambda soc: soc[0] + (soc - soc[0]) * 1.01),
        (laws.check_open_fets, "current", lambda current: current + 1e-6),
        (laws.check_passive, "temperature", lambda temperature: temperature - 0.01),
        (laws.check_sources, "current", lambda current: current - 1e-3),
    ],
)
def test_each_law_notices_a_spoilt_trace(law, signal, spoil, native):
    data = {
        "part": "XB3306D",
        "duration": "50 ms",
        "cell": {"capacity": "100 mAh", "soc": 0.8, "resistance": "50 mohm"},
        "load": [{"current": "5 A", "on": "1 ms"}],
    }
    result = simulate(Scenario.from_dict(data), engine=native)
    law(result)
    trace = dataclasses.replace(result.trace, **{signal: spoil(getattr(result.trace, signal))})
    with pytest.raises(AssertionError):
        law(dataclasses.replace(result, trace=trace))
