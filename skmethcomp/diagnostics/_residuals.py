"""Residuals in units of the fitted error, and whether their spread grows with level."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.summary import prints_as_table
from .._core.types import Floats
from .._core.validation import omits_nan
from .._numerics.error_profile import scatter_trend
from .._wrapped import line_and_data
from ..regression._foreign import as_line_regressor
from ..regression._passing_bablok import PassingBablokRegressor


@prints_as_table
class WeightedResiduals(NamedTuple):
    """The result of :func:`weighted_residuals`: two arrays with one entry per row of the input."""

    levels: Floats
    residuals: Floats


@prints_as_table
@dataclass(frozen=True)
class SpreadResult:
    """The result of :func:`spread_test`.

    Attributes
    ----------
    statistic : float
        Spearman's correlation of the residuals' size with the level.
    pvalue : float
        One-sided: small when the spread grows with level.
    """

    statistic: float
    pvalue: float


def weighted_residuals(
    model: Any,
    x: ArrayLike,
    y: ArrayLike,
    *,
    x_sd: ArrayLike | None = None,
    y_sd: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> WeightedResiduals:
    """Compute Linnet's (1990) weighted residuals, scaled to an SD of 1.

    Under the right error model they form an even band about 0 at every level.

    Parameters
    ----------
    model : fitted regressor or interval transformer
        It may be inside a Pipeline or a search.
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    x_sd, y_sd : array-like of shape (n_samples,), default=None
        Each specimen's SD, if the model was fitted with them.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `model`, uses the results that exist, and gives NaN for other rows.

    Returns
    -------
    levels, residuals : ndarray of shape (n_samples,)
        The mean of each point's two coordinates after its projection on the line, and its
        residual. Both are NaN for a row that ``nan_policy="omit"`` drops.

    Examples
    --------
    >>> from skmethcomp import DemingRegressor
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.diagnostics import weighted_residuals
    >>> X, y = make_method_comparison("glucose", random_state=0)
    >>> model = DemingRegressor(error_model="proportional").fit(X, y)
    >>> levels, residuals = weighted_residuals(model, X, y)
    >>> print(f"{residuals.std(ddof=2):.1f}")
    1.0
    """
    parts, data = line_and_data(model, x, y, omit=omits_nan(nan_policy), x_sd=x_sd, y_sd=y_sd)
    regressor = parts.final
    true_x, residual = regressor._weighted_residuals(data)
    table = np.full((2, np.shape(x)[0]), np.nan)
    table[0, data.input_rows] = (true_x + regressor.calibration_.predict(true_x)) / 2
    table[1, data.input_rows] = residual / (np.sqrt(regressor._error_scale_.residual) or 1.0)
    return WeightedResiduals(*table)


def spread_test(
    x: ArrayLike, y: ArrayLike, estimator: Any = None, *, nan_policy: str = "raise"
) -> SpreadResult:
    """Test whether the scatter about the line grows with level more than the model assumes.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    estimator : regressor, default=None
        It gives the line and the error model, and is cloned. The default,
        ``PassingBablokRegressor()``, tests against a constant spread.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the results that exist.

    Returns
    -------
    SpreadResult

    Examples
    --------
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.diagnostics import spread_test
    >>> spread_test(*make_method_comparison("lognormal", random_state=0)).pvalue < 0.001
    True
    """
    regressor = PassingBablokRegressor() if estimator is None else estimator
    model = as_line_regressor(regressor, omit=omits_nan(nan_policy))
    data = model._fit_arrays(x, y)
    return SpreadResult(*scatter_trend(*model._weighted_residuals(data)))
