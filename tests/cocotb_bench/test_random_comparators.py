"""Random comparator sequences under cocotb, checked edge by edge against the scoreboard."""

from collections import Counter

import pytest

from cocotb_bench.scoreboard import BINS, OPTION_BINS
from cocotb_bench.stimulus import trials


@pytest.mark.rule("C1", "C2", "C3", "C4", "C5", "T1", "T2", "T3", "T4")
@pytest.mark.rule("D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8", "D9", "D10", "D11", "D12")
def test_every_edge_matches_and_coverage_closes(engine):
    covered = Counter()
    seed = {"verilator": 1, "icarus": 2}[engine.simulator]
    for number, trial in enumerate(trials(seed, covered=covered)):
        engine.load(trial.settings)
        for edge, (inputs, expected, mask) in enumerate(trial.edges):
            _, outputs = engine.clock(inputs, 1, False)
            assert (outputs ^ expected) & mask == 0, (
                f"trial {number}, edge {edge}, {trial.settings}: inputs {inputs:018b} gave "
                f"{outputs:018b}, not {expected:018b}"
            )
    assert (BINS | OPTION_BINS) - covered.keys() == set()
