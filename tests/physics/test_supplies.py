"""Converters and charger ICs: against ngspice, and the laws that hold in random circuits."""

import math
import os
import random

import numpy as np
import pytest

from physics import laws
from supply_peers import (
    AVERAGED,
    CHARGED,
    compare_averaged,
    compare_charger,
    converter_scenario,
)
from support import need_tool
from xbtwin import Scenario, open_engine, simulate
from xbtwin.engines.run import Run

SEEDS = range(int(os.environ.get("XBTWIN_SUPPLY_SEEDS", "40")))


@pytest.mark.parametrize("name", AVERAGED)
def test_ngspice_agrees_on_a_converter(name):
    need_tool("ngspice")
    found = compare_averaged(name)
    assert found.current < 0.02
    assert found.pack < 5e-3


@pytest.mark.parametrize("name", CHARGED)
def test_ngspice_agrees_on_a_charger(name):
    need_tool("ngspice")
    found = compare_charger(name)
    assert found.current < 0.02
    assert found.pack < 20e-3


def test_the_comparison_notices_a_different_converter():
    need_tool("ngspice")
    name = "boost with disconnect"
    other = Scenario.from_dict(converter_scenario(AVERAGED[name] | {"efficiency": 0.87}))
    assert compare_averaged(name, simulate(other)).current > 0.02


def spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_converter(rng, duration):
    kind = rng.choice(["boost", "buck", "buck-boost", "ldo"])
    volts = rng.choice([1.2, 1.8, 3.3, 5, 12] if "boost" in kind else [1, 1.8, 3.3, 3.6, 5])
    amps = spread(rng, 1e-5, 5)
    key = rng.choice(["current", "resistance", "power"])
    table = {"kind": kind, "voltage": volts, "capacitance": spread(rng, 1e-6, 3e-3)}
    table[key] = {"current": amps, "resistance": volts / amps, "power": volts * amps}[key]
    period, stop = duration / rng.uniform(2, 10), rng.uniform(1.5, 3.3)
    options = [
        {"soft_start": rng.choice([0, spread(rng, 1e-4, 0.03)])},
        {"current_limit": spread(rng, 0.05, 6)},
        {"quiescent": spread(rng, 1e-6, 5e-3)},
        {"series_resistance": spread(rng, 0.01, 3)},
        {"period": period, "width": period * rng.uniform(0.02, 0.9)},
        {"uvlo": [stop, stop + rng.uniform(0, 0.4)]},
        {"on": [duration / 10, duration / 2], "off": [duration * rng.uniform(0.2, 0.49)]},
        {"efficiency": rng.uniform(0.6, 1)} if kind != "ldo" else {},
        {"disconnect": True} if kind == "boost" else {},
    ]
    for option in options:
        table |= option if rng.random() < 0.5 else {}
    return table


def random_scenario(seed):
    rng = random.Random(seed)
    duration = spread(rng, 0.01, 0.3)
    cell = {"voltage": rng.uniform(2.2, 4.2), "resistance": spread(rng, 0.02, 3)}
    data = {
        "part": rng.choice(["XB3306D", "XB6096I2", "XB8606AJ", "DW01A", "BQ29700"]),
        "duration": duration,
        "cell": cell | ({"capacity": "100 mAh"} if rng.random() < 0.7 else {}),
        "converter": [random_converter(rng, duration) for _ in range(rng.choice([1, 1, 2]))],
    }
    if rng.random() < 0.5:
        data["load"] = [{"capacitance": spread(rng, 1e-6, 1e-4), "esr": rng.choice([0, 0.05])}]
    if rng.random() < 0.5:
        part = rng.choice(["TP4056", "MCP73831", "BQ24074", "CN3065"])
        on = duration * rng.random()
        data["charger"] = [{"part": part, "current": spread(rng, 0.05, 1.5), "on": on}]
    return Scenario.from_dict(data)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_board_keeps_the_laws_in_few_steps(seed):
    started = Run(random_scenario(seed))
    with open_engine() as engine:
        result = started.finish(engine)
    for law in (laws.check_finite, laws.check_ends, laws.check_kirchhoff):
        law(result)
    spec, trace = result.scenario.spec, result.trace
    restarts = sum(spec.duration / each.min_off for each in spec.converter if each.uvlo)
    assert started._loop["steps"] < 3000 * (10 + len(result.events) + restarts)

    # No converter gives energy back, and what its capacitor holds came from the pack.
    if not spec.charger and trace.thinned_from is None:
        taken = np.trapezoid(trace.pack * trace.current, trace.time)
        nodes = [started._net.records[f"converter.{n}"]["node"] for n in range(len(spec.converter))]
        volts = started._loop["circuit"]["voltage"][nodes]
        stored = np.dot([each.capacitance for each in spec.converter], volts**2) / 2
        assert stored <= 1.01 * taken + 1e-7
