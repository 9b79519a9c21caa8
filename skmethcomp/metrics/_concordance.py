"""Lin's concordance correlation coefficient."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import as_floats, as_replicates
from .._core.estimate import Estimate, critical_value
from .._core.findings import Finding
from .._core.measurements import Measurements
from .._core.parameters import check_probability
from .._core.validation import check_groups, check_measurements, check_row_labels, omits_nan
from .._core.warnings import DegenerateDataWarning, warn
from .._numerics.moments import average, moments


def concordance_correlation(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> float:
    """Measure how closely pairs of results lie on the line of identity (Lin 1989).

    The coefficient is 2 cov(x, y) / (var(x) + var(y) + (mean(x) - mean(y))²), with moments
    divided by n. It is 1 only for perfect agreement. Like any correlation it grows with the range
    of the specimens, so it compares methods only on the same specimens.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,) or (n, replicates)
        The two sets of results, in either order. Replicates are averaged.
    sample_weight : array-like of shape (n,), default=None
        The weight of each specimen.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", use the replicates that exist and drop specimens that lack a method.

    Returns
    -------
    float
        The coefficient, between -1 and 1. Greater is better, as
        :func:`~sklearn.metrics.make_scorer` assumes.

    References
    ----------
    L. I. Lin (1989). A concordance correlation coefficient to evaluate reproducibility.
    Biometrics 45, 255-268.

    Examples
    --------
    >>> from skmethcomp.metrics import concordance_correlation
    >>> concordance_correlation([1, 2, 3, 4], [1, 2, 3, 4])
    1.0
    >>> round(concordance_correlation([1, 2, 3, 4], [2, 3, 4, 5]), 3)
    0.714
    """
    check_row_labels(y_true=y_true, y_pred=y_pred, sample_weight=sample_weight)
    omit = omits_nan(nan_policy)
    data = check_measurements(
        as_replicates(y_true, "y_true", allow_nan=omit),
        as_replicates(y_pred, "y_pred", allow_nan=omit),
        sample_weight,
        nan_policy=nan_policy,
        min_specimens=2,
        for_fitting=False,
    )
    return _concordance(data, "y_true and y_pred")


def concordance_interval(
    x: ArrayLike,
    y: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
) -> Estimate:
    """Estimate Lin's concordance correlation coefficient, with a confidence interval.

    The interval is a jackknife t interval for Fisher's z of the coefficient. Unlike Lin's
    formula, it does not need the specimens' levels to be normal.

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        The two sets of results, in either order. Replicates are averaged.
    groups : array-like of shape (n,), default=None
        The subject of each row, where subjects give several pairs.
    confidence_level : float, default=0.95
        The level of the interval.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", use the replicates that exist and drop specimens that lack a method.

    Returns
    -------
    Estimate
        Its value is that of :func:`concordance_correlation`.

    Examples
    --------
    >>> from skmethcomp.metrics import concordance_interval
    >>> found = concordance_interval([2, 4, 5, 7, 9, 12, 14, 15], [3, 4, 7, 7, 11, 12, 16, 15])
    >>> round(found.value, 2), round(found.low, 2), round(found.high, 2)
    (0.96, 0.85, 0.99)
    """
    check_probability("confidence_level", confidence_level)
    check_row_labels(x=x, y=y, groups=groups)
    x, y = as_floats(x, "x"), as_floats(y, "y")
    data = check_measurements(x, y, nan_policy=nan_policy, for_fitting=False)
    group = None if groups is None else check_groups(groups, len(x), data.input_rows)
    value = _concordance(data, "x and y")
    # (1 + ρ) / (1 - ρ) is a ratio of mean squares, which keeps its digits as ρ nears 1.
    total, difference = data.y.mean[0] + data.x.mean[0], data.y.mean[0] - data.x.mean[0]
    bias, total = difference.mean(), total - total.mean()
    terms = np.stack([np.ones(data.n), total, total**2, difference - bias, difference**2])
    if group is not None:
        terms = np.stack([np.bincount(group, row) for row in terms])
    rest = terms.sum(axis=1, keepdims=True) - terms
    mean_total, square_total, shift, square_difference = rest[1:] / rest[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        left_out = np.log((square_total - mean_total**2 + (bias + shift) ** 2) / square_difference)
        error = float(np.sqrt((len(left_out) - 1) * np.var(left_out / 2)))
    if abs(value) == 1 or not np.isfinite(error):
        warn(
            Finding(
                "degenerate_data",
                "The concordance has no interval, because the methods agree perfectly, or one "
                "specimen or group holds all the variation.",
                "Give results with more digits, or more of them.",
            ),
            DegenerateDataWarning,
        )
        return Estimate(value, np.inf, -1.0, 1.0)
    # Where a few specimens decide the standard error, it has few degrees of freedom
    # (Satterthwaite).
    squares = np.square(left_out - left_out.mean())
    dof = min(2 * len(squares) * squares.mean() ** 2 / (squares.var() or 1), len(squares) - 1)
    margin = critical_value(confidence_level, max(dof, 1)) * error
    low, high = np.tanh(np.arctanh(value) + np.array([-margin, margin])).tolist()
    return Estimate(value, (1 - value**2) * error, low, high)


def _concordance(data: Measurements, names: str) -> float:
    # Measured from one of the results, constant data are exactly zero.
    origin = data.x.mean[0, 0]
    x, y = data.x.mean - origin, data.y.mean - origin
    sums = moments(x, y, data.weight)
    spread = (sums.xx + sums.yy + sums.weight * average(y - x, data.weight) ** 2).item()
    if spread == 0:
        raise ValueError(
            f"The concordance is undefined, because every result in {names} is the same. "
            "Use specimens that span the measuring range."
        )
    return float(min(max(2 * sums.xy.item() / spread, -1.0), 1.0))
