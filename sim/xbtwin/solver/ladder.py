"""Many periods at once: the powers of one period's map, by repeated squaring.

With A the map's matrix and d its change, period k changes the state by Aᵏ·d. After k periods the
state has moved by u(k) = d + A·d + … + Aᵏ⁻¹·d.
"""

from typing import Annotated

from .circuit import Circuit
from .jit import compiled, subroutine
from .period import SIZE, Matrix, Period, Vector, compose, follow_with

_RUNGS = 56


class Ladder:
    """Rung j holds Aᵏ − I and u(k), for k = 2ʲ."""

    size: int
    rungs: int
    scratch: Vector
    moves: Annotated[list[list[float]], _RUNGS, SIZE]
    powers: Annotated[list[list[list[float]]], _RUNGS, SIZE, SIZE]


@subroutine
def climb(ladder: Ladder, matrix: Matrix, change: Vector, size: int, periods: int) -> None:
    """Fill the rungs up to `periods`."""
    for row in range(size):
        ladder.moves[0][row] = change[row]
        for column in range(size):
            ladder.powers[0][row][column] = matrix[row][column]
    ladder.size, ladder.rungs = size, 1
    while 1 << ladder.rungs <= periods:
        rung = ladder.rungs - 1
        compose(ladder.powers[rung + 1], ladder.powers[rung], ladder.powers[rung], size)
        for row in range(size):
            ladder.moves[rung + 1][row] = ladder.moves[rung][row]
        _apply(ladder, rung, ladder.moves[rung + 1], 1.0)
        ladder.rungs += 1


@subroutine
def _apply(ladder: Ladder, rung: int, vector: Vector, moved: float) -> None:
    """vector → Aᵏ·vector + moved × u(k), for the rung's k."""
    power, size = ladder.powers[rung], ladder.size
    for row in range(size):
        total = 0.0
        for column in range(size):
            total += power[row][column] * vector[column]
        ladder.scratch[row] = total + moved * ladder.moves[rung][row]
    for row in range(size):
        vector[row] += ladder.scratch[row]


@compiled
def carry(ladder: Ladder, periods: int, vector: Vector, moved: float) -> None:
    """vector → Aᵏ·vector + moved × u(k), for k = `periods`."""
    for rung in range(ladder.rungs):
        if periods >> rung & 1:
            _apply(ladder, rung, vector, moved)


@subroutine
def find_move(ladder: Ladder, periods: int, move: Vector) -> None:
    for row in range(ladder.size):
        move[row] = 0.0
    carry(ladder, periods, move, 1.0)


@compiled
def extend(ladder: Ladder, periods: int, period: Period, scratch: Matrix) -> None:
    """Follow the map of `period` with that of so many of the ladder's periods."""
    for rung in range(ladder.rungs):
        if periods >> rung & 1:
            follow_with(period, ladder.powers[rung], scratch, ladder.size)


@compiled
def most_within(ladder: Ladder, most: int, row: int, low: float, high: float, move: Vector) -> int:
    """The most periods, up to `most`, that keep one state's move inside a range."""
    taken = 0
    for index in range(ladder.size):
        move[index] = 0.0
    for rung in range(ladder.rungs - 1, -1, -1):
        reach = move[row] + ladder.moves[rung][row]
        for column in range(ladder.size):
            reach += ladder.powers[rung][row][column] * move[column]
        if taken + (1 << rung) <= most and low <= reach <= high:
            _apply(ladder, rung, move, 1.0)
            taken += 1 << rung
    return taken


@subroutine
def bend(c: Circuit, ladder: Ladder, periods: int, move: Vector) -> float:
    """How far a voltage may stray from the straight path to `move`, which is u(periods).

    A period that starts on that path lies between the first and the last at every moment, so it
    can cross no level that they do not. The path is a sum of exponentials, so it is sampled at
    times a ratio of two apart, and the distance is doubled to cover what lies between them.
    """
    capacitance, length, worst = c.network.capacitance, 1e-300, 0.0
    for node in range(c.node_count):
        length += capacitance[node] * move[node] * move[node]
    rung = 0
    while 1 << rung < periods:
        sample, along, distance = ladder.moves[rung], 0.0, 0.0
        for node in range(c.node_count):
            along += capacitance[node] * move[node] * sample[node]
        share = (1 << rung) / periods if c.ramps.supply else min(max(along / length, 0.0), 1.0)
        for node in range(c.node_count):
            distance += abs(sample[node] - share * move[node])
        worst = worst if distance <= worst else distance  # keeps a NaN, as max may not
        rung += 1
    return 2 * worst
