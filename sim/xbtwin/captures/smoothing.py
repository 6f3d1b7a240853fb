"""Turning a noisy log into a short curve that never falls."""

import numpy as np

from .rows import Floats

MAX_POINTS = 200
MAX_ERROR = 1e-3
_MAX_GROUPS = 50_000


def averaged(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """One point for each distinct `x`, rising; a very long log is averaged in groups."""
    x, group = np.unique(x, return_inverse=True)
    y = np.bincount(group, y) / np.bincount(group)
    if len(x) <= _MAX_GROUPS:
        return x, y
    # The two ends stay as they are, so that the curve still spans empty to full.
    group = np.r_[0, 1 + np.arange(len(x) - 2) * _MAX_GROUPS // (len(x) - 2), _MAX_GROUPS + 1]
    return np.bincount(group, x) / np.bincount(group), np.bincount(group, y) / np.bincount(group)


def never_falling(y: Floats) -> Floats:
    """The nearest such sequence by least squares: neighbours out of order share their mean."""
    means: list[float] = []
    sizes: list[int] = []
    for mean in y.tolist():
        size = 1
        while means and means[-1] > mean:
            mean = (mean * size + means.pop() * sizes[-1]) / (size + sizes[-1])
            size += sizes.pop()
        means.append(mean)
        sizes.append(size)
    return np.repeat(means, sizes)


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Start from the two ends, and add the worst-fitted point until the rest are close."""
    kept = [0, len(x) - 1]
    while len(kept) < MAX_POINTS:
        error = np.abs(np.interp(x, x[kept], y[kept]) - y)
        if error.max() <= MAX_ERROR:
            break
        kept = sorted([*kept, int(error.argmax())])
    return x[kept], y[kept]
