"""Seeded random comparator sequences with their expected outputs. It needs no simulator.

To score any implementation of `xb_core`, such as a mutated netlist:

    for trial in trials(seed=1):                  # with `tests/` on sys.path
        load(trial.settings)
        for inputs, expected, mask in trial.edges:    # each trial starts with a reset
            assert (one_clock_edge(inputs) ^ expected) & mask == 0

The words are those of `xbtwin_rtl.ports`, read after the edge with the inputs still held. The
delays here are a few cycles long, so they leave the counters' upper bits alone: for those, feed
`Scoreboard` long holds.
"""

import random
from typing import NamedTuple

from cocotb_bench.scoreboard import ALL_TIMERS, Scoreboard
from xbtwin_rtl.options import OPTIONS, XYSEMI_OPTIONS
from xbtwin_rtl.ports import ALL_COMPARATORS, INPUT_BIT

#: How often an input is high, where an even chance would keep the core in one state.
_RARE = {
    "vdd_below_0inh": 0.15,
    "temp_above_trip": 0.05,
    "vdd_low": 0.25,
    "vdd_below_dl": 0.3,
    "vdd_above_cu": 0.3,
}


class Trial(NamedTuple):
    settings: dict
    #: (input word, expected output word, mask of the bits to compare) for each clock edge.
    edges: list


def trials(seed, count=110, length=300, covered=None):
    """`count` trials of about `length` edges. `covered`, a Counter, collects the bins they hit.

    Half have the XySemi parts' options, and half any options at all.
    """
    rng = random.Random(seed)
    for index in range(count):
        longest = rng.choice([2, 3, 3, 5, 9])
        delays = {timer: rng.randint(1, longest) for timer in ALL_TIMERS}
        delays["t_off"] *= rng.choice([1, 1, 8])  # or it would be over before a wake-up
        options = {name: rng.random() < 0.5 for name in OPTIONS}
        settings = delays | options | (XYSEMI_OPTIONS if index % 2 else {})
        board = Scoreboard(settings, covered)
        edges = [(word, *board.edge(word)) for word in _words(rng, board.delays, length)]
        yield Trial(settings, edges)


def _words(rng, delays, length):
    """Any comparators at all, possible in a circuit or not, held for about one of the delays."""
    word, total, reset = 0, 0, True
    while total < length:
        for name in rng.sample(ALL_COMPARATORS, rng.choice([1, 2, 5, 9, len(ALL_COMPARATORS)])):
            word &= ~INPUT_BIT[name]
            word |= INPUT_BIT[name] * (rng.random() < _RARE.get(name, 0.5))
        if reset:
            yield from [word | INPUT_BIT["rst"]] * rng.choice([1, 1, 2])
        delay = rng.choice(delays)
        hold = rng.choice([1, 1, 1, 1, delay - 1, delay - 1, delay, delay, delay + 1])
        if rng.random() < 0.03:
            hold = 2 * max(delays) + 4  # long enough that `idle` is due
        yield from [word] * hold
        total += hold
        reset = rng.random() < 0.03
