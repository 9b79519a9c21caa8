"""Intervals from published formulas."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .._core.estimate import LineIntervals
from .._core.parameters import check_probability
from .._core.validation import omits_nan
from ..regression._base import CalibrationRegressor
from ..regression._foreign import as_line_regressor, bare, innermost
from ._cautions import warn_of_weak_formula


def analytic_intervals(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    confidence_level: float = 0.95,
    *,
    sample_weight: ArrayLike | None = None,
    x_sd: ArrayLike | None = None,
    y_sd: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> LineIntervals:
    """Fit a regressor and return the confidence intervals that its published formula gives.

    Parameters
    ----------
    estimator : regressor of this package
        It is cloned, not changed, and may be in wrappers that leave the results as they are. One
        without a valid formula, such as any curve, raises a ValueError.
    X : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method.
    y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the test method.
    confidence_level : float, default=0.95
        The level of each interval.
    sample_weight : array-like of shape (n_samples,), default=None
        Whole numbers count repeated rows; other weights are relative.
    x_sd, y_sd : array-like of shape (n_samples,), default=None
        Each specimen's SD, for :class:`GeneralizedDemingRegressor`.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the results that exist.

    Returns
    -------
    LineIntervals
        Its ``slope`` and ``intercept`` are each an :class:`Estimate`.

    Examples
    --------
    >>> from skmethcomp import PassingBablokRegressor, analytic_intervals
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> slope = analytic_intervals(PassingBablokRegressor(), X, y).slope
    >>> print(f"{slope.value:.3f} ({slope.low:.3f} to {slope.high:.3f})")
    1.111 (1.020 to 1.216)
    """
    check_probability("confidence_level", confidence_level)
    if not isinstance(innermost(estimator), CalibrationRegressor):
        raise ValueError(
            f"analytic_intervals has formulas only for this package's regressors, not for "
            f"{estimator!r}. Use JackknifeTransformer or WildBootstrapTransformer."
        )
    model = as_line_regressor(estimator, omit=omits_nan(nan_policy))
    model._require_straight("analytic_intervals")
    data = model._fit_arrays(X, y, sample_weight, x_sd=x_sd, y_sd=y_sd)
    intervals = model._analytic_intervals(data, confidence_level)
    warn_of_weak_formula(bare(model), data, intervals.slope.standard_error)
    return intervals
