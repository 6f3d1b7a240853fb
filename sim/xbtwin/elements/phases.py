"""A short log of the phases that a charger or a converter goes through.

Phases that repeat become one entry, so the log stays short however long the element cycles.
"""

import ctypes

import numpy as np
from numpy.typing import NDArray

from ..solver.circuit import TICK, Circuit
from ..solver.jit import Count, IntMemo, Memo, Record, array_at, compiled, dtype_of, subroutine
from ..solver.netlist import Netlist

#: The last entry takes in every phase that comes after the log is full.
MOST_ENTRIES = 200
#: A phase of fewer ticks is only a small capacitor charging, and is left out.
BRIEF = 10_000
#: The most phases in a cycle that is recognised as one.
_LONGEST_CYCLE = 8
#: A cycle has ended when one phase lasts this many times as long as any before it.
_OVERDUE = 4


class Entry:
    tick: int
    #: A bit for each phase. More than one means that they take turns.
    phases: int
    voltage: float
    #: Of phases that take turns: the seconds of their first cycle, and the most ticks of any.
    period: float
    longest: int


ENTRY = dtype_of(Entry)


class Log:
    #: The address of the entries. The present phase is written there when it ends.
    entries: int
    count: int
    phase: int
    since: IntMemo
    voltage: Memo
    #: A jump over periods adds to the first and not to the second, which shows that one was made.
    changes: Count
    changes_seen: IntMemo


def open_log(net: Netlist, log: Record) -> None:
    log["entries"], log["phase"] = net.array(np.zeros(MOST_ENTRIES, ENTRY), ENTRY), -1


def read_log(log: Record, end: int) -> NDArray[np.void]:
    """The entries up to the tick `end`. The netlist that opened the log must still exist."""
    words = ctypes.string_at(int(log["entries"]), int(log["count"]) * ENTRY.itemsize)
    stored = np.frombuffer(words, ENTRY)
    stored = stored[stored["phases"] != 0]  # a continued run does not have the earlier ones
    if log["phase"] < 0:
        return stored
    bit, lasted = 1 << int(log["phase"]), end - int(log["since"])
    if len(stored) and _continues(stored.view(np.recarray)[-1], bit, lasted):
        return stored
    return np.append(stored, np.array([(log["since"], bit, log["voltage"], 0, 0)], ENTRY))


@compiled
def note_phase(c: Circuit, log: Log, phase: int, voltage: float) -> None:
    if log.changes != log.changes_seen:
        log.since, log.changes_seen = c.tick, log.changes
    if phase != log.phase:
        if log.phase >= 0 and c.tick - log.since >= BRIEF:
            _write(log, c.tick - log.since)
        log.phase, log.since, log.voltage = phase, c.tick, voltage
        log.changes = log.changes_seen = log.changes + 1


@compiled
def _continues(last: Entry, bit: int, lasted: int) -> bool:
    return last.phases == bit or (last.phases & bit != 0 and lasted // _OVERDUE <= last.longest)


@subroutine
def _write(log: Log, lasted: int) -> None:
    entries, bit = array_at(log.entries, ENTRY), 1 << log.phase
    if log.count > 0:
        last = entries[log.count - 1]
        if log.count == MOST_ENTRIES or _continues(last, bit, lasted):
            last.phases, last.longest = last.phases | bit, max(last.longest, lasted)
            return
    new = entries[log.count]
    new.tick, new.phases, new.voltage = log.since, bit, log.voltage
    new.period, new.longest = 0.0, lasted
    log.count += 1
    for length in range(2, min(_LONGEST_CYCLE, (log.count - 1) // 2) + 1):
        if _fold(log, length):
            return


@compiled
def _fold(log: Log, length: int) -> bool:
    """If the log ends in a cycle of `length` entries, twice over, make the second one entry."""
    entries, second = array_at(log.entries, ENTRY), log.count - 1 - length
    phases = longest = 0
    for index in range(second, log.count):
        entry, before = entries[index], entries[index - length]
        if entry.phases != before.phases or entry.longest // _OVERDUE > before.longest:
            return False
        phases, longest = phases | entry.phases, max(longest, entry.longest)
    cycle = entries[second]
    cycle.phases, cycle.longest, cycle.period = phases, longest, (log.since - cycle.tick) * TICK
    log.count = second + 1
    return True
