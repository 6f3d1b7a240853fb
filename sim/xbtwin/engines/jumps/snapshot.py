"""Saving the state before a jump, and comparing the elements' records from period to period."""

from typing import Annotated

from ...solver.circuit import MEMORY_WORDS, NEVER, Circuit, PerNode
from ...solver.jit import INT, address_of, array_at, compiled, offset_of
from ...solver.observe import Observer
from ..loop import TICKS_PER_CYCLE, Loop
from .ignored import Ignored, Runs

#: The codes of `jit.word_roles`.
ROLES = ("", "tick", "count", "memo")
_PLAIN, _TICK, _COUNT, _MEMO = range(4)
_CIRCUIT_WORDS = offset_of(Circuit, "tolerance") // 8
_OBSERVER_WORDS = offset_of(Observer, "trace") // 8

Words = Annotated[list[int], MEMORY_WORDS]


class Snapshot:
    runs: Runs
    capacitance: PerNode
    circuit: Annotated[list[int], _CIRCUIT_WORDS]
    observer: Annotated[list[int], _OBSERVER_WORDS]
    memory: Words


@compiled
def _copy(source: int, target: int, count: int) -> None:
    for index in range(count):
        array_at(target, INT)[index] = array_at(source, INT)[index]


@compiled
def copy_words(source: list[int], target: list[int], count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@compiled
def save(loop: Loop, known: Ignored, saved: Snapshot) -> None:
    c, saved.runs = loop.circuit, known.runs
    _copy(address_of(c), address_of(saved) + _CIRCUIT_AT, _CIRCUIT_WORDS)
    _copy(address_of(loop.observer), address_of(saved) + _OBSERVER_AT, _OBSERVER_WORDS)
    copy_words(c.memory, saved.memory, c.memory_used)
    for node in range(c.node_count):
        saved.capacitance[node] = c.network.capacitance[node]


@compiled
def restore(loop: Loop, known: Ignored, saved: Snapshot) -> None:
    c, known.runs = loop.circuit, saved.runs
    _copy(address_of(saved) + _CIRCUIT_AT, address_of(c), _CIRCUIT_WORDS)
    _copy(address_of(saved) + _OBSERVER_AT, address_of(loop.observer), _OBSERVER_WORDS)
    copy_words(saved.memory, c.memory, c.memory_used)
    for node in range(c.node_count):
        c.network.capacitance[node] = saved.capacitance[node]
    loop.cycle, loop.steps_in_cycle = c.tick // TICKS_PER_CYCLE, 0


_CIRCUIT_AT, _OBSERVER_AT = offset_of(Snapshot, "circuit"), offset_of(Snapshot, "observer")


@compiled
def repeats(c: Circuit, roles: Words, opening: Words, length: int) -> bool:
    """Whether the records are as they were `length` ticks ago, but for timers and counts."""
    for index in range(c.memory_used):
        change, role = c.memory[index] - opening[index], roles[index]
        if change != 0 and (role == _PLAIN or (role == _TICK and change != length)):
            return False
    return True


@compiled
def next_timer(c: Circuit, roles: Words, opening: Words) -> int:
    """The first timer to run out, of those that have not been set again since `opening`."""
    first = NEVER
    for index in range(c.memory_used):
        if roles[index] == _TICK and opening[index] == c.memory[index] >= c.tick:
            first = min(first, c.memory[index])
    return first


@compiled
def note_changes(c: Circuit, opening: Words, changes: Words) -> None:
    for index in range(c.memory_used):
        changes[index] = c.memory[index] - opening[index]


@compiled
def changes_alike(c: Circuit, roles: Words, opening: Words, changes: Words, exact: bool) -> bool:
    """Whether the same timers and counts have moved since `opening` as in `changes`."""
    for index in range(c.memory_used):
        change, before = c.memory[index] - opening[index], changes[index]
        differs = change != before if exact else (change == 0) != (before == 0)
        if differs and (roles[index] == _COUNT or (exact and roles[index] == _TICK)):
            return False
    return True


@compiled
def pass_time(loop: Loop, roles: Words, changes: Words, periods: int, length: int) -> None:
    """Move the clock on, with each timer and count that moved in the last period."""
    c, o, ticks = loop.circuit, loop.observer, periods * length
    for index in range(c.memory_used):
        if roles[index] == _TICK and changes[index] != 0 and c.memory[index] < NEVER:
            c.memory[index] += ticks
        elif roles[index] == _COUNT:
            c.memory[index] += periods * changes[index]
    for index in range(len(o.past_since)):
        if o.past_since[index] >= c.tick - length:
            o.past_since[index] += ticks
    c.tick += ticks
    loop.cycle = c.tick // TICKS_PER_CYCLE
