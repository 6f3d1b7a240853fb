"""The worst case may fail inside a span whose ends pass."""

import math
import os
import random

import pytest

from tolerance.circuits import scenario
from xbtwin.tolerance import margin, sweep

#: Set it higher for a longer search.
SEEDS = int(os.environ.get("XBTWIN_MARGIN_SEEDS", "1"))


@pytest.mark.parametrize("capacitance", [390e-6, 341e-6])
def test_a_middling_cell_is_the_worst(capacitance):
    """After the 50 µs delay, V/R·exp(−t/RC) peaks at R = t/C. Only 340 µF or more reach 10 A."""
    fixed = {"override": {"r_on": 0.04, "r_on_rise": 1}}
    inrush = scenario({"capacitance": capacitance}, duration=2e-3, protector=fixed)
    result = margin(inrush, "cell.resistance", low=0.002, high=0.25, jobs=1)

    def excess(cell):
        return 4.0 / (cell + 0.04) * math.exp(-50e-6 / ((cell + 0.04) * capacitance)) - 10

    peak = 50e-6 / capacitance - 0.04
    assert result.typical_case.passing == ((0.002, 0.25),)
    (_, start), (end, _) = result.worst_case.passing
    assert start < peak < end
    assert (excess(start), excess(end)) == pytest.approx((0, 0), abs=5e-3)  # C1 takes 2 mA


def random_case(draw):
    """A board near one of its part's limits, and a field to vary."""

    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    part, amps, farads = draw.choice(
        [("XB3306D", 2.5, 350e-6), ("XB6096I2", 0.6, 400e-6), ("XB5609A", 6, 600e-6)]
    )
    cell = {"capacity": "500 mAh", "soc": draw.uniform(0.1, 0.9), "resistance": between(0.02, 0.3)}
    loads = [
        {"capacitance": farads * between(0.4, 1.3), "esr": between(0.003, 0.05)},
        {"current": amps * between(0.3, 1.5), "period": 0.02, "width": between(1e-3, 8e-3)},
    ]
    loads[1]["on"] = 0.005
    vary = draw.choice(
        [
            *["cell.resistance", "load.0.esr"] * 2,
            *("cell.soc", "load.0.capacitance", "load.1.current", "load.1.on", "protector.c1"),
        ]
    )
    return scenario(*loads, part=part, cell=cell, duration=0.06), vary


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_value_that_is_safe_at_worst_is_marginal_in_a_sweep(seed):
    draw, spans = random.Random(seed + 1), ()
    while not spans:
        board, vary = random_case(draw)
        spans = margin(board, vary, jobs=1).worst_case.passing
    for low, high in spans:
        near = [value for value in (0.03, 0.06, 0.1, 0.15) if low < value < high]
        for value in (low, high, draw.uniform(low, high), math.sqrt(low * high), *near):
            (part,) = sweep(board.with_field(vary, value), samples=20, jobs=1).parts.values()
            assert part.verdict == "pass", (vary, value, part.causes)
