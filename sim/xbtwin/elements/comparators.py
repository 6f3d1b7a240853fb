"""The protector's comparators, and the check of its logic supply."""

import math
from collections.abc import Mapping
from typing import Annotated

from xbtwin_rtl import comparators as rtl
from xbtwin_rtl.parameters import HYSTERESIS
from xbtwin_rtl.ports import INPUT_BIT

from ..solver.circuit import FIRST_PROBE, PACK, SUPPLY, TEMPERATURE, VDD, VM, Circuit
from ..solver.jit import IntMemo, Memo, compiled
from ..solver.netlist import Netlist, Stage
from ..solver.window import above, confine

#: Decides a signal that sits exactly on a threshold as the rule's ≥ or > says, despite rounding.
_TIE = 1e-9
_SIGNALS = {"vdd": VDD, "vm": VM, "pack": PACK, "supply": SUPPLY, "temperature": TEMPERATURE}
_RESET = INPUT_BIT["rst"]


class Comparator:
    signal: int
    level: float
    #: How far the level falls while the signal is above it.
    hysteresis: float
    #: The input word's bits for a signal above the level, and for one below.
    if_above: int
    if_below: int
    is_above: IntMemo


class Comparators:
    v_min: float
    count: int
    #: The last reading, which holds while each signal stays inside its range.
    word: IntMemo
    low: Annotated[list[Memo], FIRST_PROBE]
    high: Annotated[list[Memo], FIRST_PROBE]
    rows: Annotated[list[Comparator], len(INPUT_BIT)]


def tied(comparator: rtl.Comparator) -> float:
    """Its level, for a test of "above"."""
    return comparator.level + (_TIE if comparator.sense in (">", "<=") else -_TIE)


def bits(name: str, comparator: rtl.Comparator) -> tuple[int, int]:
    """The input word's bits for a signal above the level, and for one below."""
    return (INPUT_BIT[name], 0) if comparator.sense[0] == ">" else (0, INPUT_BIT[name])


def build_comparators(net: Netlist, v_min: float, table: Mapping[str, rtl.Comparator]) -> None:
    rows = [
        (_SIGNALS[each.signal], tied(each), each.hysteresis, *bits(name, each), False)
        for name, each in table.items()
        if each.signal != "switch"  # which the switch senses itself
    ]
    record = net.device("comparators", sense, stage=Stage.SENSE)
    record["v_min"], record["count"], record["rows"][: len(rows)] = v_min, len(rows), rows


@compiled
def at_least(c: Circuit, signal: int, level: float) -> bool:
    return above(c, signal, level - _TIE)


def sense(c: Circuit, chip: Comparators) -> None:
    """Set the core's input word. Reset is high while the logic has no supply (A8, A10, A11)."""
    stale = False
    for signal in range(FIRST_PROBE):
        stale |= not chip.low[signal] < c.start.signals[signal] <= chip.high[signal]
    if stale:
        _read(c, chip)
    for signal in range(FIRST_PROBE):
        confine(c, signal, chip.low[signal], chip.high[signal])
    level = chip.v_min if c.supplied else chip.v_min + HYSTERESIS
    supplied = c.polarity > 0 and (at_least(c, VDD, level) or at_least(c, SUPPLY, level))
    c.comparators |= chip.word if supplied else chip.word | _RESET


@compiled
def _read(c: Circuit, chip: Comparators) -> None:
    chip.word = 0
    for signal in range(FIRST_PROBE):
        chip.low[signal], chip.high[signal] = -math.inf, math.inf
    for index in range(chip.count):
        row = chip.rows[index]
        row.is_above = c.start.signals[row.signal] > row.level - row.hysteresis * row.is_above
        if row.is_above:
            chip.low[row.signal] = max(chip.low[row.signal], row.level - row.hysteresis)
        else:
            chip.high[row.signal] = min(chip.high[row.signal], row.level)
        chip.word |= row.if_above if row.is_above else row.if_below
