"""The curve and the resistance tables that fit the logs best.

For given time constants the voltage is linear in every unknown, so this is non-negative least
squares. The normal equations are summed once for all candidate time constants, and each choice
of time constants is then a small problem.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from ..captures.rows import Floats
from .logs import Log, Mask
from .predict import Relaxation

Indices = NDArray[np.int_]
#: Seconds.
TIME_CONSTANTS = tuple(n * 10**power / 100 for power in range(4) for n in (15, 20, 30, 50, 70, 100))
MOST_BRANCHES = 4
#: How much the level of a pulse and its rest counts, against their shape.
_LEVEL = 0.1
#: Volts RMS. A smaller gain is not worth a branch.
_NOISE = 3e-5
_MOST_ROWS = 30_000
# The cost of each, against that of the same volts of error all through one log.
_CURVE_BEND, _RESISTANCE_SLOPE, _SHIFT, _SHIFT_SLOPE, _ANY = 1e-3, 2e-5, 1e-5, 1e-4, 1e-10
#: Volts. Unknowns cannot be negative, so shifts of the curve are counted from this far below 0.
_SHIFT_ORIGIN = 1.0


class Series(NamedTuple):
    log: Log
    soc: Floats
    used: Mask
    #: Its temperature's row in the tables.
    row: int
    #: Whether its rest voltage may differ from the curve.
    shifted: bool = False


@dataclass(frozen=True)
class Solution:
    #: Volts at each of the curve's states of charge.
    curve: Floats
    taus: tuple[float, ...]
    #: Ohms by branch (the series resistance first), temperature and state of charge.
    ohms: Floats
    #: The weighted mean square error, with the costs of bends and slopes.
    cost: float


def one_level(series: list[Series]) -> bool:
    """Whether the logs have one current, which starts or stops at only a few states of charge."""
    loads = np.concatenate([each.log.current[each.used & ~each.log.resting] for each in series])
    low, high = np.percentile(np.abs(loads), [2, 98])
    stepped = np.concatenate([each.soc[1:][each.log.steps & each.used[1:]] for each in series])
    return bool(high < 1.5 * low) and len(np.unique(np.round(10 * stepped))) < 4


def weights(log: Log, used: Mask, one_c: float) -> Floats:
    """Each row's share of its log's squared error.

    Time after a step counts on a logarithmic scale, so that the first second weighs as much as
    the next ten, however the rows are spaced. Rows in and after a current over 1C count less: a
    cell's resistance falls at high currents, and light loads are what run a cell until it is empty.
    """
    spans = np.minimum(np.gradient(log.time), 60)
    share = np.maximum(spans, 1e-3) / (1 + np.minimum(log.since(log.steps), 100))
    burst = log.bursts
    squares = np.bincount(burst, log.current**2 * ~log.resting)
    level = np.sqrt(squares / np.maximum(np.bincount(burst, ~log.resting), 1))[burst]
    share *= used / np.maximum(level / one_c, 1) ** 4
    return share / share.sum()


def _centred(columns: Floats, bursts: Indices, share: Floats, soc: Floats) -> Floats:
    """Takes most of the mean out of each pulse with its rest.

    The slow recovery after a pulse is a few millivolts, no more than the curve is out by from one
    rest to the next. This lets the recovery's shape decide the slow branches, and not its level.
    """
    starts = np.flatnonzero(np.diff(bursts, prepend=-1))
    means = np.add.reduceat(columns * share, starts, axis=1) / np.add.reduceat(share, starts)
    short = np.maximum.reduceat(soc, starts) - np.minimum.reduceat(soc, starts) < 0.1
    return columns - np.repeat(
        means * short * (1 - _LEVEL), np.diff(np.r_[starts, len(soc)]), axis=1
    )


class Problem:
    """The unknowns are, in order: the curve's lowest voltage and its rise to each further knot;
    each shifted log's shift of the curve; and each temperature's ohms, by branch and table knot.

    A cold cell takes hours to reach its rest voltage, and two tests never rest quite alike. The
    shifts take that up, so that it is not mistaken for resistance, and are then dropped.
    """

    def __init__(
        self,
        series: list[Series],
        curve_knots: Floats,
        knots: Floats,
        taus: list[float],
        one_c: float,
    ) -> None:
        self._taus, self._curve_knots, self._knots = taus, curve_knots, knots
        self._size = 0
        self._curve = self._unknowns(len(curve_knots))
        self._shifts = self._unknowns(sum(each.shifted for each in series), len(knots))
        self._ohms = self._unknowns(1 + max(s.row for s in series), 1 + len(taus), len(knots))
        self._gram, self._moment = np.zeros((self._size, self._size)), np.zeros(self._size)
        self._total = 0.0
        shifts, squares = iter(self._shifts), []
        for each in series:
            share = weights(each.log, each.used, one_c)
            self._add(each, share, next(shifts) if each.shifted else self._curve[:0])
            active = share * ~each.log.resting
            squares.append((active * each.log.current**2).sum() / active.sum())
        self._add_costs(series, float(np.median(squares)))

    def _unknowns(self, *shape: int) -> Indices:
        first, self._size = self._size, self._size + math.prod(shape)
        return np.arange(first, self._size).reshape(shape)

    def _add(self, series: Series, share: Floats, shift: Indices) -> None:
        log, soc = series.log, series.soc
        rows = np.flatnonzero(share)
        share = share[rows]
        if len(rows) > _MOST_ROWS:
            # Rows are picked evenly along the running sum of their weights.
            marks = np.searchsorted(np.cumsum(share), (np.arange(_MOST_ROWS) + 0.5) / _MOST_ROWS)
            picked, counts = np.unique(marks, return_counts=True)
            rows, share = rows[picked], counts / _MOST_ROWS
        lows, widths = self._curve_knots[:-1, None], np.diff(self._curve_knots)[:, None]
        hats = [np.interp(soc, self._knots, unit) for unit in np.eye(len(self._knots))]
        columns = [np.ones(len(rows)), *np.clip((soc[rows] - lows) / widths, 0, 1)]
        columns += [hat[rows] for hat in hats if series.shifted]
        columns += [-hat[rows] * log.current[rows] for hat in hats]
        for tau in self._taus:
            relax = Relaxation(log, tau)
            columns += [-relax(hat)[rows] for hat in hats]
        columns.append(log.voltage[rows] + _SHIFT_ORIGIN * series.shifted)
        weighted = _centred(np.array(columns), log.bursts[rows], share, soc[rows]) * np.sqrt(share)
        design, target = weighted[:-1], weighted[-1]
        at = np.r_[self._curve, shift, self._ohms[series.row].ravel()]
        self._gram[np.ix_(at, at)] += design @ design.T
        self._moment[at] += design @ target
        self._total += float((target * target).sum())

    def _add_costs(self, series: list[Series], square_current: float) -> None:
        """Where the logs say nothing, these keep the curve straight and the resistances level."""

        def cost(at: Indices, matrix: Floats, weight: float) -> None:
            self._gram[np.ix_(at, at)] += weight * matrix.T @ matrix

        knots, widths = self._knots, np.diff(self._curve_knots)
        cost(self._curve[1:], np.diff(np.diag(1 / widths), axis=0) * widths[1:, None], _CURVE_BEND)
        level = np.eye(len(knots))
        slope = np.diff(level, axis=0) / np.sqrt(10 * np.diff(knots))[:, None]
        for shift in self._shifts:
            cost(shift, level, _SHIFT / len(knots))
            self._moment[shift] += _SHIFT / len(knots) * _SHIFT_ORIGIN
            self._total += _SHIFT * _SHIFT_ORIGIN**2
            cost(shift, slope, _SHIFT_SLOPE)
        # Without pulses, what the end of a discharge shows must stay near empty, where a cell's
        # resistance climbs steeply. With one current only, the curve must take every other bend.
        relaxing = slope
        if not any(each.log.has_rests for each in series):
            relaxing = slope * np.minimum(knots[1:] / 0.1, 1)[:, None] ** 3
        stiff = 1000 if one_level(series) else 1
        for table in self._ohms:
            # Few rows tell the series resistance from a fast branch, and it varies least of all.
            cost(table[0], slope, _RESISTANCE_SLOPE * square_current * max(stiff, 30))
            for branch in table[1:]:
                cost(branch, relaxing, _RESISTANCE_SLOPE * square_current * stiff)
            for branch in table:
                cost(branch, level, _ANY * square_current)

    def solve(self, taus: tuple[float, ...], resistive: bool = True) -> Solution:
        branches = self._ohms[:, [*[0] * resistive, *(1 + self._taus.index(t) for t in taus)]]
        at = np.r_[self._curve, self._shifts.ravel(), branches.ravel()]
        gram, moment = self._gram[np.ix_(at, at)], self._moment[at]
        scale = 1 / np.sqrt(np.diag(gram))
        root = cholesky(gram * scale * scale[:, None] + 1e-13 * np.eye(len(at)))
        target = solve_triangular(root, moment * scale, trans="T")
        scaled, residual = nnls(root, target, maxiter=50 * len(at))
        values = np.zeros(self._size)
        values[at] = scaled * scale
        ohms = values[branches if resistive else self._ohms[:, :1]].swapaxes(0, 1)
        cost = self._total - float((target * target).sum()) + residual**2
        return Solution(np.cumsum(values[self._curve]), taus, ohms, cost)

    def best(self, usual: tuple[float, ...]) -> Solution:
        """The fit with the `usual` time constants, unless the logs clearly show others.

        A real cell has a whole spread of time constants. Many choices then fit about equally well
        but predict differently, so the best fit alone is no guide.
        """
        solve = functools.cache(self.solve)

        def best_with(taus: tuple[float, ...]) -> Solution | None:
            # Two branches within a factor of three of each other cannot be told apart.
            free = [t for t in self._taus if all(max(t / u, u / t) > 3 for u in taus)]
            choices = (solve(tuple(sorted((*taus, tau)))) for tau in free)
            return min(choices, key=lambda solution: solution.cost, default=None)

        found = solve(())
        while len(found.taus) < MOST_BRANCHES and (larger := best_with(found.taus)):
            for tau in larger.taus:
                larger = best_with(tuple(t for t in larger.taus if t != tau)) or larger
            if larger.cost > 0.9 * found.cost - _NOISE**2:
                break
            found = larger
        chosen = found if found.cost < 0.7 * solve(usual).cost else solve(usual)
        # A branch that carries next to nothing would only slow the simulation down.
        shares = (chosen.ohms[1:] / np.maximum(chosen.ohms.sum(axis=0), 1e-30)).max(axis=(1, 2))
        return solve(tuple(t for t, share in zip(chosen.taus, shares, strict=True) if share > 0.01))
