"""Putting logs on one scale of charge, and into groups of one temperature."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression

from ..captures.rows import Floats
from .logs import Log, Mask

#: °C, for a log that gives no temperature.
ROOM = 25.0
#: Volts. A cell that has just been charged rests within this of any other such cell.
FULL_SLACK = 0.035
_SAME_TEMPERATURE = 4.0
_LONG_CHARGE = 300.0


@dataclass(frozen=True, eq=False)
class Placed:
    log: Log
    #: For each row, the coulombs below the fullest that any log shows.
    depth: Floats
    #: The rows to fit.
    used: Mask
    #: Whether its place was found from its voltage, as it never holds a full cell.
    by_voltage: bool
    #: What its charge was multiplied by, to agree with a pulse test.
    stretch: float = 1.0

    @property
    def celsius(self) -> float:
        return ROOM if self.log.temperature is None else self.log.temperature


def discharge_rows(log: Log) -> Mask:
    """The rows to fit: all but long charges and the rests after them.

    A cell rests higher after a charge than after a discharge, and the model has only one curve.
    """
    charging = (log.current < 0) & ~log.resting
    stretch = np.cumsum(np.r_[0, charging[1:] != charging[:-1]])
    seconds = np.bincount(stretch[1:], np.diff(log.time) * (stretch[1:] == stretch[:-1]))
    long = charging & (seconds[stretch] > _LONG_CHARGE)
    last_active = np.maximum.accumulate(np.arange(len(long)) * ~log.resting)
    used = ~long[last_active]
    # The row before a discharge stays, since the step from it shows the resistance.
    used[:-1] |= log.resting[:-1] & (log.current[1:] > 0) & ~log.resting[1:]
    if log.is_slow:
        # The rebound from empty is far more than so small a current drops in any resistance.
        used &= ~(log.resting & (log.drawn > log.drawn.min() + 0.9 * np.ptp(log.drawn)))
    return used


def rough_rest_voltage(log: Log) -> Floats:
    """The voltage with the drop added back, as far as the steps in the current show that."""
    jumps, answers = np.diff(log.current)[log.steps], np.diff(log.voltage)[log.steps]
    ohms = max(float(np.median(-answers / jumps)), 0.0) if len(jumps) else 0.0
    return log.voltage + ohms * log.current


def place(logs: list[Log]) -> list[Placed]:
    """Logs that hold a full cell share that point. Any other is placed by its rest voltage."""
    used = [discharge_rows(log) for log in logs]
    rests = [rough_rest_voltage(log) for log in logs]
    depths = [log.drawn - log.drawn[rows].min() for log, rows in zip(logs, used, strict=True)]
    tops = [
        float(volts[rows][depth[rows].argmin()])
        for volts, depth, rows in zip(rests, depths, used, strict=True)
    ]
    placed: dict[int, Placed] = {}
    for i in sorted(range(len(logs)), key=lambda i: -tops[i]):
        # With no step in its current, a log's rest voltage is not known. It is taken to start full.
        partial = tops[i] < max(tops) - FULL_SLACK and bool(logs[i].steps.any())
        offset = _depth_at(tops[i], [(placed[j], rests[j]) for j in placed]) if partial else 0.0
        placed[i] = Placed(logs[i], depths[i] + offset, used[i], partial)
    ordered = [placed[i] for i in range(len(logs))]
    return [_stretched(each, rest, ordered) for each, rest in zip(ordered, rests, strict=True)]


def _stretched(slow: Placed, volts: Floats, placed: list[Placed]) -> Placed:
    """A slow discharge, scaled in charge to follow the rests of the warmest pulse test.

    A cell loses capacity from one test to the next, and the two would then give different curves.
    """
    pulsed = [each for each in placed if each.log.has_rests]
    if not (slow.log.is_slow and pulsed) or np.isnan(slow.depth[0]):
        return slow
    test = max(pulsed, key=lambda each: each.celsius)
    rests, rows = test.log.settled & test.used, slow.used & ~slow.log.resting
    order = np.argsort(slow.depth[rows], kind="stable")
    depth, level = slow.depth[rows][order], volts[rows][order]

    def misfit(stretch: float) -> float:
        at = np.interp(test.depth[rests], stretch * depth, level)
        return float(np.var(at - test.log.voltage[rests]))

    stretch = float(min(np.linspace(0.85, 1.15, 121), key=misfit))
    if misfit(stretch) > misfit(1) / 2:
        return slow
    return replace(slow, depth=slow.depth * stretch, stretch=stretch)


def _depth_at(volts: float, known: list[tuple[Placed, Floats]]) -> float:
    """By the logs placed so far: their rests if those span this voltage, or else all their rows."""
    for only_rests in (True, False):
        rows = [each.used & (each.log.settled | (not only_rests)) for each, _ in known]
        depth = np.concatenate([each.depth[r] for (each, _), r in zip(known, rows, strict=True)])
        level = np.concatenate([rest[r] for (_, rest), r in zip(known, rows, strict=True)])
        if only_rests and not (len(level) and np.abs(level - volts).min() < 0.05):
            continue
        order = np.argsort(-depth, kind="stable")
        curve = isotonic_regression(level[order]).x
        if curve[0] - FULL_SLACK <= volts:
            return float(np.interp(volts, curve, depth[order]))
    return float("nan")


def group(placed: list[Placed]) -> tuple[list[float], list[int]]:
    """The temperatures of the model's rows, rising, and the row of each log."""
    groups: list[list[float]] = []
    for celsius in sorted(each.celsius for each in placed):
        if groups and celsius - groups[-1][0] <= _SAME_TEMPERATURE:
            groups[-1].append(celsius)
        else:
            groups.append([celsius])
    rows = [next(i for i, g in enumerate(groups) if each.celsius in g) for each in placed]
    return [round(float(np.mean(members)), 1) for members in groups], rows
