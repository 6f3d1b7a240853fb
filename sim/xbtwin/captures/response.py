"""How a logged voltage answers the current. A cell's falls on discharge and rises on charge."""

import numpy as np
from numpy.typing import NDArray

from .rows import Floats

#: Volts. No log is trusted to be quieter than this.
_LEAST_NOISE = 0.3e-3
#: A response must be this many times its own uncertainty.
_SURE = 5


def voltage_response(current: Floats, volts: Floats, caution: float = 1) -> int:
    """1 if the voltage rises with the current, -1 if it falls, and 0 if the log does not show.

    `caution` multiplies how sure the answer must be.
    """
    # Averaging finds a response that is slow, or that noise hides from one row to the next.
    for rows in sorted({1 + len(current) // most for most in (100_000, 2000, 100)}):
        means = [
            x[: len(x) // rows * rows].reshape(-1, rows).mean(axis=1) for x in (current, volts)
        ]
        level = float(np.median(means[1]))
        if sign := _slope_sign(np.diff(means[0]), np.diff(means[1]), level, caution):
            return sign
    return _drift_sign(current, volts)


def _slope_sign(steps: Floats, answers: Floats, level: float, caution: float) -> int:
    """By least squares. A logger that reads the two in turn may put the answer one row away."""
    pairs = [(steps, answers)]
    if len(steps) > 5:
        pairs += [(steps[1:], answers[:-1]), (steps[:-1], answers[1:])]
    steps, answers = max(pairs, key=lambda pair: abs((pair[0] * pair[1]).sum()))
    spread = float((steps * steps).sum())
    if not spread:
        return 0
    slope = float((steps * answers).sum()) / spread
    spare = max(len(steps) - 1, 1)
    noise = max(float(((answers - slope * steps) ** 2).sum() / spare) ** 0.5, _LEAST_NOISE)
    # A few rows can line up by chance, and a cell does not lose half its voltage to one step.
    sure = abs(slope) * spread**0.5 > caution * (_SURE + 20 / spare**2) * noise
    return int(np.sign(slope)) if sure and abs(slope) * np.abs(steps).max() < level / 2 else 0


def _drift_sign(current: Floats, volts: Floats) -> int:
    """Under a steady current, the voltage drifts with the charge."""
    tenth = max(1, len(volts) // 10)
    first, last = current[:tenth].mean(), current[-tenth:].mean()
    if current.min() <= 0 <= current.max() or abs(last - first) > 0.3 * abs(first):
        return 0
    drift = float(volts[-tenth:].mean() - volts[:tenth].mean())
    # A cell also recovers under a light load that follows a heavy one, so a rise must be larger.
    least = max(0.15 if drift > 0 else 0.02, _SURE * _noise(volts) * (len(volts) > 3))
    return int(np.sign(drift * current[0])) if abs(drift) > least else 0


def _noise(volts: Floats) -> float:
    return 1.5 * float(np.median(np.abs(np.diff(volts[:100_000], 2)))) if len(volts) > 2 else 0.0


def charging_rows(
    size: Floats, volts: Floats, least_quiet: int
) -> tuple[NDArray[np.bool_], bool] | None:
    """For a current with no sign: the rows that charge, and whether every stretch is clear.

    A stretch lies between two rests, and the voltage jumps one way as it starts and back as it
    ends. `None` if the log does not show both charge and discharge, or has fewer than
    `least_quiet` rows of steady current by which to judge the noise.
    """
    active = size > 0.02 * size.max()
    edges = np.flatnonzero(active[1:] != active[:-1])
    if len(edges) < 2:
        return None
    jumps = (volts[edges + 1] - volts[edges]) * np.where(active[edges + 1], 1, -1)
    level = np.abs(np.diff(size[:100_000])) < 0.02 * size.max()
    quiet = np.abs(np.diff(volts[:100_000]))[level]
    if len(quiet) < least_quiet:
        return None
    noise = float(np.percentile(quiet, 75)) if len(quiet) >= 4 else 0.0
    ways = np.sign(jumps) * (np.abs(jumps) > max(0.01, _SURE * noise))
    if min(np.count_nonzero(ways > 0), np.count_nonzero(ways < 0)) < max(1, len(edges) / 10):
        return None
    stretch = np.cumsum(np.r_[active[0], active[1:] & ~active[:-1]], dtype=np.int32)
    of_edge = stretch[edges + 1]
    rises, falls = (np.bincount(of_edge, ways == way, stretch[-1] + 1) > 0 for way in (1, -1))
    charging = rises[stretch] & active
    # Inside a stretch, a jump against its direction is a reversal with no rest between.
    signed = np.where(charging, 1, -1) * size
    ohms = float(np.median(np.abs(jumps) / np.abs(size[edges + 1] - size[edges])))
    surprise = (np.diff(volts) - ohms * np.diff(signed)) * np.sign(signed[1:])
    reverses = (surprise < -ohms * size[1:] - 0.005) & active[1:] & active[:-1]
    return charging, bool((rises != falls)[1:].all() and not reverses.any())
