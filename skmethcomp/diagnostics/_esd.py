"""Rosner's generalized extreme Studentized deviate test for outliers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.arrays import as_floats
from .._core.findings import Rows
from .._core.parameters import check_integer, check_probability
from .._core.summary import prints_as_table
from .._core.types import Floats, Ints
from .._core.validation import MIN_SPECIMENS, omits_nan

# Differences of large results carry rounding errors far beyond their own last digit.
_EQUAL = 1e-10


@prints_as_table
@dataclass(frozen=True, eq=False)
class ESDResult:
    """The result of :func:`esd_test`.

    Attributes
    ----------
    outliers : ndarray of int
        The positions of the outliers, counted from 0, the most extreme first.
    statistics : ndarray of shape (max_outliers,)
        At each step, how many SDs the most extreme of the remaining values is from their mean.
    critical_values : ndarray of shape (max_outliers,)
        What each statistic is compared with.
    alpha : float
        The level of the test.
    """

    outliers: Ints
    statistics: Floats
    critical_values: Floats
    alpha: float


def esd_test(
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    max_outliers: int | None = None,
    nan_policy: str = "raise",
) -> ESDResult:
    """Find outliers among values that are otherwise normal (generalized ESD test, Rosner 1983).

    Each step takes out the value that is farthest from the mean. All values up to the last step
    that exceeds its critical value are outliers, so several outliers cannot hide each other.

    Parameters
    ----------
    values : array-like of shape (n,)
        Usually the differences between two methods, on a scale on which their SD is constant.
    alpha : float, default=0.05
        The chance of finding any outlier in normal data.
    max_outliers : int, default=None
        The number of steps, which must be under half of the values. The default is 5 % of the
        values, rounded down, and at least 1.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", skip missing values. Positions still refer to the input.

    Returns
    -------
    ESDResult
        ``outliers``, and each step's ``statistics`` and ``critical_values``.

    References
    ----------
    B. Rosner (1983). Percentage points for a generalized ESD many-outlier procedure.
    Technometrics 25, 165-172.

    Examples
    --------
    >>> from skmethcomp.diagnostics import esd_test
    >>> esd_test([0.1, -0.2, 0.0, 0.3, 2.5, -0.1, 0.2, -0.3]).outliers
    array([4])
    """
    check_probability("alpha", alpha)
    array, rows = _check_values(values, nan_policy)
    n = len(rows)
    steps = max(n // 20, 1) if max_outliers is None else max_outliers
    check_integer("max_outliers", steps, at_least=1)
    if 2 * steps >= n:
        raise ValueError(f"max_outliers must be under half of the {n} values; got {steps}.")
    rows = rows[np.argsort(array[rows], kind="stable")]
    taken, statistics = _take_extremes(array[rows], steps)
    left = n - np.arange(steps)
    t = -special.stdtrit(left - 2, alpha / (2 * left))
    critical_values = (left - 1) * t / np.sqrt(left * (left - 2 + t**2))
    count = np.flatnonzero(statistics > critical_values).max(initial=-1) + 1
    return ESDResult(rows[taken[:count]], statistics, critical_values, float(alpha))


def _check_values(values: ArrayLike, nan_policy: str) -> tuple[Floats, Ints]:
    array = as_floats(values, "values")
    if array.shape[1:] == (1,):
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"values must be one column of numbers; got shape {array.shape}.")
    bad = np.isinf(array) if omits_nan(nan_policy) else ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"values contains NaN or infinity in {Rows.of(bad)}. Remove those rows, or set "
            "nan_policy='omit' to skip NaN."
        )
    rows = np.flatnonzero(~np.isnan(array))
    if len(rows) < MIN_SPECIMENS:
        raise ValueError(f"Too few values: {len(rows)}, and at least {MIN_SPECIMENS} are needed.")
    return array, rows


def _take_extremes(ordered: Floats, steps: int) -> tuple[Ints, Floats]:
    """Take the most extreme of sorted values, step by step: their positions and statistics."""
    middle = len(ordered) // 2
    noise = _EQUAL * abs(ordered[middle])
    values = ordered - ordered[middle]
    # Sums run outward from the median, so a huge outlier leaves no rounding error behind it.
    powers = np.stack([values, values**2])
    below = np.cumsum(powers[:, middle::-1], axis=1)[:, ::-1]
    above = np.cumsum(powers[:, middle:], axis=1)
    taken, statistics = np.empty(steps, dtype=np.intp), np.zeros(steps)
    low, high = 0, len(values) - 1
    for step in range(steps):
        count = high - low + 1
        total, squares = below[:, low] + above[:, high - middle]
        mean = total / count
        upward = values[high] - mean >= mean - values[low]
        taken[step] = high if upward else low
        if values[high] - values[low] > noise:
            sd = np.sqrt((squares - total * mean) / (count - 1))
            statistics[step] = abs(values[taken[step]] - mean) / sd
        low, high = (low, high - 1) if upward else (low + 1, high)
    return taken, statistics
