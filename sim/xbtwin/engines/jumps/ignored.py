"""The input patterns that the core, in its present state, has been seen to ignore.

A jump gives the core no clock edges, so it may pass only what the core would ignore. That is
learned by running the core, not from the rules. A word is quiet if the core is idle after one edge
of it. The other words run a delay. The core's only measure of time is its delays, so a run of such
words that did nothing can grow up to the next delay and still do nothing. Which words run which
delay is not known here, so the runs of every set of words are timed.
"""

from typing import Annotated

from ...solver.jit import compiled, subroutine

_MOST_DELAYS, _MOST_WORDS, _MOST_BUSY = 16, 48, 6
_QUIET, _UNKNOWN = -1, -2
#: Clock cycles of unbroken busy words, after which they are looked at afresh: 10 s.
_FOR_GOOD = 2_000_000


class Runs:
    """The last clock edge that saw a quiet word, and the last that saw each busy one."""

    quiet: int
    busy: Annotated[list[int], _MOST_BUSY]


class Ignored:
    #: The core's delays in clock cycles, in rising order, then NEVER.
    delays: Annotated[list[int], _MOST_DELAYS]
    #: Nothing is learned until the core has been idle: a least off-time hides what a word does.
    settled: bool
    count: int
    busy_count: int
    words: Annotated[list[int], _MOST_WORDS]
    #: For each word, its place among the busy ones, or `_QUIET`.
    kinds: Annotated[list[int], _MOST_WORDS]
    runs: Runs
    #: For a set of busy words and the last word of a run of them, the longest run that is safe.
    safe: Annotated[list[list[int]], 1 << _MOST_BUSY, _MOST_BUSY]


@compiled
def forget(known: Ignored) -> None:
    known.settled, known.count, known.busy_count, known.runs.quiet = False, 0, 0, -1


@compiled
def _find(known: Ignored, word: int) -> int:
    index = 0
    while index < known.count and known.words[index] != word:
        index += 1
    return index


@compiled
def _kind(known: Ignored, word: int) -> int:
    index = _find(known, word)
    return known.kinds[index] if index < known.count else _UNKNOWN


@compiled
def is_quiet(known: Ignored, word: int) -> bool:
    return _kind(known, word) == _QUIET


@subroutine
def learn(known: Ignored, word: int, cycle: int, busy: bool, idle: bool) -> None:
    """The core did nothing on `word`, up to edge `cycle`. It was `busy` at first, and is `idle`."""
    if not known.settled:
        known.settled, busy = idle, False
        if not idle:
            return
    index = _find(known, word)
    becomes_busy = busy and _kind(known, word) < 0
    if index == _MOST_WORDS or (becomes_busy and known.busy_count == _MOST_BUSY):
        forget(known)
        return
    if index == known.count:
        known.words[index], known.kinds[index], known.count = word, _QUIET, index + 1
    if becomes_busy:
        new = known.kinds[index] = known.busy_count
        known.busy_count, known.runs.busy[new] = new + 1, -1
        for others in range(1 << new):
            for last in range(new + 1):
                known.safe[others | 1 << new][last] = known.safe[others][last] if last < new else 0
    _time_runs(known, known.kinds[index], cycle, True)
    if idle and cycle - known.runs.quiet > _FOR_GOOD:  # a delay has run out, and stays so
        forget(known)


@compiled
def ignores(known: Ignored, word: int, cycle: int) -> bool:
    """Whether the core would do nothing on `word`, up to edge `cycle`."""
    kind = _kind(known, word)
    return kind != _UNKNOWN and _time_runs(known, kind, cycle, False)


@subroutine
def _time_runs(known: Ignored, kind: int, cycle: int, learning: bool) -> bool:
    runs = known.runs
    if kind == _QUIET:
        runs.quiet = cycle
        return True
    runs.busy[kind] = cycle
    for members in range(1 << known.busy_count):
        if members >> kind & 1:
            began = runs.quiet
            for other in range(known.busy_count):
                if not members >> other & 1:
                    began = max(began, runs.busy[other])
            if cycle - began > known.safe[members][kind]:
                if not learning:
                    return False
                delay = 0
                while known.delays[delay] <= cycle - began:
                    delay += 1
                known.safe[members][kind] = known.delays[delay] - 1
    return True


@compiled
def shift(known: Ignored, cycles: int) -> None:
    known.runs.quiet += cycles
    for index in range(known.busy_count):
        known.runs.busy[index] += cycles
