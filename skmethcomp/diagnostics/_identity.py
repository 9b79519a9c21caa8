"""Linnet's test of whether two methods are identical."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.arrays import as_columns, as_target
from .._core.estimate import Estimate, t_estimate
from .._core.summary import prints_as_table
from .._core.types import EPS, Floats
from .._core.validation import check_row_labels, omits_nan
from .._core.warnings import MethodComparisonWarning, collect_warnings
from ..intervals._base import IntervalTransformer
from ..intervals._choice import with_intervals
from ..intervals._error_model import (
    ErrorModelWarning,
    ErrorRatioWarning,
    scatter_about,
    warn_of_wrong_errors,
)
from ..regression._deming import DemingRegressor
from ..regression._foreign import as_line_regressor, omitting


@prints_as_table
@dataclass(frozen=True)
class IdentityResult:
    """The result of :func:`identity_test`.

    Attributes
    ----------
    slope : Estimate
        The slope, to be compared with 1.
    location : Estimate
        The weighted mean of y less that of x, to be compared with 0.
    slope_pvalue, location_pvalue : float
        Linnet's two t tests. For an overall level of 0.05, judge each at 0.025.
    statistic, pvalue : float
        The joint F test of intercept 0 and slope 1.
    degrees_of_freedom : int
        Of the t tests, and of the F test's denominator.
    model : interval transformer
        The fitted line and its covariance.
    """

    slope: Estimate
    location: Estimate
    slope_pvalue: float
    location_pvalue: float
    statistic: float
    pvalue: float
    degrees_of_freedom: int
    model: IntervalTransformer = field(repr=False, compare=False)

    def ellipse(self, n_points: int = 200) -> Floats:
        """Outline the lines that the joint test does not reject, as rows of intercept and slope."""
        return self.model.confidence_ellipse(n_points)


def identity_test(
    x: ArrayLike,
    y: ArrayLike,
    estimator: Any = None,
    confidence_level: float = 0.95,
    *,
    nan_policy: str = "raise",
    **fit_params: Any,
) -> IdentityResult:
    """Test whether the line is y = x, by Linnet's (1990) pair of t tests and jointly.

    Linnet tests the location difference in place of the intercept, because it is nearly
    independent of the slope. The tests reject too often under a wrong error model, or when
    specimens have effects of their own that replicates do not show. An :class:`IntervalWarning`
    says when the data point to either.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    estimator : regressor or interval transformer, default=None
        It is cloned and fitted; by default ``DemingRegressor()``. A regressor gets jackknife
        standard errors, or those of a seeded bootstrap if it rests on medians.
    confidence_level : float, default=0.95
        The level of the intervals and of the ellipse.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the results that exist.
    **fit_params
        ``sample_weight``, ``groups``, ``x_sd`` or ``y_sd``, as the transformers take them.

    Returns
    -------
    IdentityResult

    Examples
    --------
    >>> from skmethcomp import DemingRegressor
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.diagnostics import identity_test
    >>> X, y = make_method_comparison("albumin", slope=1.1, random_state=0)
    >>> identity_test(X, y, DemingRegressor(error_model="proportional")).pvalue < 0.001
    True
    """
    model = with_intervals(DemingRegressor() if estimator is None else estimator, confidence_level)
    if omits_nan(nan_policy):
        model = omitting(model)
    check_row_labels(x=x, y=y, **fit_params)
    X, target = as_columns(x, "x"), as_target(y, "y")
    with collect_warnings((ErrorModelWarning, ErrorRatioWarning)):
        model.fit(X, target, **fit_params)
    model._model_._require_straight("The identity test")
    if model._model_._assumptions().smooth:
        fit_params.pop("groups", None)
        with collect_warnings(MethodComparisonWarning):  # the fit has given these
            data = as_line_regressor(model)._validate(X, target, **fit_params)
        # A wrong error model costs a test its power, even where the intervals hold their level.
        scatter = scatter_about(model._model_, data)
        warn_of_wrong_errors(model._model_, data, scatter, model.slope_se_, fewest_dof=np.inf)
    errors, dof = model._errors_, model.degrees_of_freedom_
    location, location_se = model._location_
    # At the waist of the band, the bias is uncorrelated with the slope.
    waist_bias = model.intercept_ + (model.slope_ - 1) * errors.waist
    size = abs(model.intercept_) + abs(errors.waist) + abs(model._model_.slope_ * errors.waist)
    slope_t = _standardize(model.slope_ - 1, model.slope_se_, 1.0)
    location_t = _standardize(location, location_se, size)
    waist_t = _standardize(waist_bias, errors.waist_variance**0.5, size)
    n_coef = model._model_._assumptions().n_coef
    statistic = (slope_t**2 + waist_t**2) / n_coef
    return IdentityResult(
        Estimate(model.slope_, model.slope_se_, *model.slope_ci_.tolist()),
        t_estimate(location, location_se, confidence_level, dof),
        float(2 * special.stdtr(dof, -slope_t)),
        float(2 * special.stdtr(dof, -location_t)),
        statistic,
        float(special.fdtrc(n_coef, dof, statistic)),
        int(dof),
        model,
    )


def _standardize(difference: float, standard_error: float, size: float) -> float:
    """|t|. A difference within the rounding of numbers of this size is none."""
    if abs(difference) <= 8 * EPS * size:
        return 0.0
    return abs(difference) / standard_error if standard_error else np.inf
