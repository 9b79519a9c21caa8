"""Keeping a range of levels without selecting on either method's error.

A cut by x alone keeps, near its ends, the specimens whose x erred inwards, and that steepens the
line. A cut by y flattens it. The mean of the two does neither if their errors are alike, because
it is then independent of their difference.
"""

import numpy as np
from scipy import stats

from .._core.types import Bools, Floats


def outside_range(x: Floats, y: Floats, low: float | None, high: float | None) -> Bools:
    """The specimens whose level, on the scale of x, is known to be outside some limits."""
    levels = levels_of(x, y)
    outside = np.zeros(len(levels), bool)
    if low is not None:
        outside |= levels < low
    if high is not None:
        outside |= levels > high
    return outside


def levels_of(x: Floats, y: Floats) -> Floats:
    """The mean of each specimen's x and of its y on the scale of x, or whichever it has.

    A y becomes the x of the same rank. That needs no line, so neither units nor a curve beyond the
    range, which is the usual reason for one, can shift the levels within it.
    """
    x_means = _means(x)
    y_means = _means(y)
    both = ~np.isnan(x_means + y_means)
    if not both.any():
        return x_means
    sorted_x = np.sort(x_means[both])
    sorted_y = np.sort(y_means[both])
    ranks = stats.rankdata(sorted_y) - 1  # tied results share the middle one
    rank_of_y = np.interp(y_means, sorted_y, ranks)
    y_as_x = np.interp(rank_of_y, np.arange(len(sorted_x)), sorted_x)
    return _means(np.column_stack([x_means, y_as_x]))


def _means(results: Floats) -> Floats:
    """Each row's mean, which is NaN if it has no result."""
    counts = (~np.isnan(results)).sum(axis=1)
    return np.where(counts > 0, np.nansum(results, axis=1) / counts.clip(1), np.nan)
