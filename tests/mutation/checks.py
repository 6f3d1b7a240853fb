"""What a core is scored on, as scripts of steps whose expected values come from the scoreboard.

`random_comparators` is the stimulus of tests/cocotb_bench. The others were written for the mutants
that it let live, and test_survivors.py runs them on the real core.
"""

import copy
import random
from types import SimpleNamespace
from typing import NamedTuple

from cocotb_bench.scoreboard import ALL_TIMERS, Scoreboard
from cocotb_bench.stimulus import trials
from xbtwin_rtl.delays import DELAY_WIDTH
from xbtwin_rtl.options import XYSEMI_OPTIONS
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT, OUTPUT_WIDTH, pack_inputs

RESET = INPUT_BIT["rst"]


class Configure(NamedTuple):
    settings: dict


class Skip(NamedTuple):
    """Set a timer's count, in place of the millions of edges that would bring it there."""

    timer: str
    count: int


class Check(NamedTuple):
    """Apply the inputs, give an edge or none, and compare the bits of `mask`."""

    inputs: int
    edge: bool
    expected: int
    mask: int


def random_comparators():
    for seed in (1, 2):  # as under Verilator and Icarus
        for trial in trials(seed):
            yield Configure(trial.settings)
            for inputs, expected, mask in trial.edges:
                yield Check(inputs, True, expected, mask)


class _Model:
    """The scoreboard, made exact about `idle` before and after each edge."""

    def __init__(self, settings):
        self.board = Scoreboard(settings)
        # The scoreboard forgets a delay that no longer matters; the core does when it lapses.
        self.counts = dict.fromkeys(ALL_TIMERS, 0)

    def edge(self, inputs):
        if not inputs & RESET:
            yield Check(inputs, False, self._idle(inputs), IDLE_BIT)
        outputs = self._advance(inputs)
        mask = 2**OUTPUT_WIDTH - 1 - IDLE_BIT * bool(inputs & RESET)
        yield Check(inputs, True, outputs | self._idle(inputs), mask)

    def skip(self, timer, count):
        seen = dict(zip(ALL_TIMERS, self.board.memory.seen, strict=True)) | {timer: count}
        board = Scoreboard(self.board.settings)
        board.memory = self.board.memory._replace(seen=tuple(seen.values()))
        self.board = board
        self.counts = self.counts | {timer: count}
        yield Skip(timer, count)

    def _advance(self, inputs):
        pin = SimpleNamespace(**{name: inputs & bit for name, bit in INPUT_BIT.items()})
        conditions = self.board.conditions(self.board.memory, pin)
        armed = dict(zip(ALL_TIMERS, self.board.memory.armed, strict=True)) | {"t_dl": True}
        self.counts = {
            timer: min(count + 1, self.board.settings[timer] - 1)
            if conditions[timer] and armed[timer] and not pin.rst
            else 0
            for timer, count in self.counts.items()
        }
        return self.board.edge(inputs)[0] & ~IDLE_BIT

    def _idle(self, inputs):
        ahead = copy.copy(self)
        ahead.board = copy.copy(self.board)
        ahead._advance(inputs)
        return IDLE_BIT * (ahead._contents() == self._contents())

    def _contents(self):
        return self.board.memory._replace(seen=()), self.counts


def prompt_idle():
    """`idle` neither lags nor leads, also between a change of the inputs and the next edge."""
    for trial in trials(seed=3, count=30):
        yield Configure(trial.settings)
        model = _Model(trial.settings)
        for inputs, _, _ in trial.edges:
            yield from model.edge(inputs)


_CALM = pack_inputs({"vdd_above_dr": 1, "pack_awake": 1, "temp_below_release": 1})
_CAUSES = {
    "t_cu": "vdd_above_cu",
    "t_choc": "vm_below_cha",
    "t_dl": "vdd_below_dl",
    "t_iov": "vm_above_iov",
    "t_short": "current_above_short",
    "t_release": "vm_below_rlv",
}
#: For each minimum off-time: what trips at once, its delay, and what then asks for the release.
_OFF_TIMES = {
    "t_off": ("current_above_short", "t_short", "vm_below_rlv"),
    "t_off_cu": ("vdd_above_cu", "t_cu", "vdd_below_cl"),
    "t_off_choc": ("vm_below_cha", "t_choc", "vm_below_rlv"),
}


def long_delays():
    """Every bit of every delay and count: each carry, then a lapse, a reset or the end."""
    rng = random.Random(1)
    for timer in ALL_TIMERS:
        for bit in range(2, DELAY_WIDTH):
            power = 1 << bit
            for cycles in (power, power + 1, 2 * power - 1, rng.randrange(power, 2 * power)):
                yield from _long_delay(timer, cycles, power)


def _long_delay(timer, cycles, power):
    settings = dict.fromkeys(ALL_TIMERS, 2**DELAY_WIDTH - 1) | XYSEMI_OPTIONS
    settings |= {"self_recovery": True, timer: cycles}
    start, last = [RESET, _CALM], cycles - 1
    if timer in _OFF_TIMES:
        trip, delay, cause = _OFF_TIMES[timer]
        settings |= {"least_off_time": True, "t_release": 1, delay: 1}
        start.append(_CALM | INPUT_BIT[trip])
    else:
        cause = _CAUSES[timer]
    if timer in ("t_release", "t_iov"):  # to trip at once; to leave `idle` to t_iov
        settings["t_short"] = 1
        start += [_CALM | INPUT_BIT["current_above_short"]] * (timer == "t_release")
    yield Configure(settings)
    model, held = _Model(settings), _CALM | INPUT_BIT[cause]
    for inputs in start:
        yield from model.edge(inputs)
    runs = (
        (min(power, last) - 1, [held, _CALM, _CALM]),
        (last - 1, [RESET, *start[1:]]),
        (last - 1, [held] * 3 + start),  # an odd step: two wrong ones may cancel
        (last - 2, [held] * 4 + [_CALM]),
    )
    for count, words in runs:
        yield from model.edge(held)
        yield from model.skip(timer, count)
        for inputs in words:
            yield from model.edge(inputs)


CHECKS = (random_comparators, prompt_idle, long_delays)
