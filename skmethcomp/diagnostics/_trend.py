"""Feldmann's check for a trend in the residuals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.summary import prints_as_table
from .._core.types import EPS
from .._core.validation import omits_nan
from .._numerics.moments import moments
from .._numerics.ties import midranks
from ..regression._foreign import as_line_regressor
from ..regression._structural import StructuralRegressor


@prints_as_table
@dataclass(frozen=True)
class TrendResult:
    """The result of :func:`trend_test`.

    Attributes
    ----------
    statistic : float
        Spearman's rank correlation of the residuals with their locations.
    pvalue : float
        Its two-sided p-value, from Student's t.
    """

    statistic: float
    pvalue: float


def trend_test(
    x: ArrayLike,
    y: ArrayLike,
    estimator: Any = None,
    *,
    x_sd: ArrayLike | None = None,
    y_sd: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> TrendResult:
    """Test whether residuals rise or fall along the fitted line.

    A trend means that the line does not follow the bulk of the points, as when outliers have
    pulled it away. The test correlates the ranks of the residuals u with those of the locations
    v, which are the points projected on the line. It hardly sees curvature: for that, use
    :func:`cusum_test`.

    The p-value takes the line for given. It is conservative for a least-squares, Deming or
    maximum-likelihood line, while an imprecise robust line often leaves a real trend.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    estimator : regressor, default=None
        It is cloned, and fits the line. None means ``StructuralRegressor()``.
    x_sd, y_sd : float or array-like of shape (n_samples,), default=None
        Each specimen's SD, for :class:`~skmethcomp.GeneralizedDemingRegressor`.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, drops a specimen without a result by each method.

    Returns
    -------
    TrendResult
        With ``statistic`` and ``pvalue``. Points exactly on the line give 0 and 1.

    References
    ----------
    U. Feldmann (1992). Robust bivariate errors-in-variables regression and outlier detection.
    Eur. J. Clin. Chem. Clin. Biochem. 30, 405-414, section 6.

    Examples
    --------
    >>> from skmethcomp import LeastSquaresRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.diagnostics import trend_test
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> round(trend_test(X, y, LeastSquaresRegressor()).statistic, 2)
    0.56
    >>> trend_test(X, y).pvalue > 0.05
    True
    """
    estimator = StructuralRegressor() if estimator is None else estimator
    model = as_line_regressor(estimator, omit=omits_nan(nan_policy))
    data = model._fit_arrays(x, y, x_sd=x_sd, y_sd=y_sd)
    projection = model._project_on_scales(data)
    data = projection.data
    residual = projection.residual
    location = projection.level
    if np.mean(projection.slope) < 0:
        location = -location
    # Values that differ by no more than the errors of floating point are tied.
    x_part = projection.slope * data.x.mean
    offset = data.y.mean - x_part - residual  # a line's intercept
    noise = 16 * EPS * (np.abs(data.y.mean) + np.abs(offset) + np.abs(x_part))
    location_noise = 16 * EPS * np.abs(data.x.mean) + np.abs(projection.x_shift) * noise
    sums = moments(midranks(residual[0], noise[0]), midranks(location[0], location_noise[0]), None)
    if sums.xx[0] == 0 or sums.yy[0] == 0:
        return TrendResult(0.0, 1.0)
    r = float(np.clip(sums.xy / np.sqrt(sums.xx * sums.yy), -1, 1)[0])
    return TrendResult(r, float(special.betainc(data.n / 2 - 1, 0.5, 1 - r**2)))
