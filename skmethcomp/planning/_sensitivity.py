"""How far a Deming line moves if its error ratio is wrong."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import as_levels
from .._core.line import CalibrationLine
from .._core.summary import prints_as_table
from .._core.types import Floats
from .._core.validation import omits_nan
from ..regression._deming import DemingRegressor
from ..regression._foreign import as_line_regressor, bare


@prints_as_table
@dataclass(frozen=True)
class ErrorRatioSensitivity:
    """The result of :func:`error_ratio_sensitivity`.

    Attributes
    ----------
    error_ratio : float
        The λ that the estimator uses.
    line : CalibrationLine
        The line with that λ.
    error_ratios, intercepts, slopes : ndarray of shape (n_ratios,)
        The other values of λ, and the lines that they give.
    """

    error_ratio: float
    line: CalibrationLine
    error_ratios: Floats
    intercepts: Floats
    slopes: Floats

    @property
    def max_slope_change(self) -> float:
        """The farthest that the slope moves."""
        return float(np.abs(self.slopes - self.line.slope).max())

    def bias_at(self, levels: ArrayLike) -> Floats:
        """The bias y - x under each ratio, of shape (n_ratios, n_levels)."""
        return self.intercepts[:, None] + np.outer(self.slopes - 1, as_levels(levels, "levels"))


def error_ratio_sensitivity(
    x: ArrayLike,
    y: ArrayLike,
    estimator: Any = None,
    *,
    error_ratios: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> ErrorRatioSensitivity:
    """Refit a Deming line under other error ratios.

    Over a narrow range of levels, a wrong ratio biases the slope severely (Linnet 1998).

    Parameters
    ----------
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    estimator : DemingRegressor, default=None
        The analysis to examine; by default ``DemingRegressor()``. It is cloned, and may be inside
        a Pipeline or a search.
    error_ratios : array-like of shape (n_ratios,), default=None
        Values of λ, the error variance of x over that of y. The default is nine values from a
        quarter to four times the estimator's own: one SD wrong by up to a factor of 2.
    sample_weight : array-like of shape (n_samples,), default=None
        Weights of the specimens.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the results that exist.

    Returns
    -------
    ErrorRatioSensitivity

    Examples
    --------
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.planning import error_ratio_sensitivity
    >>> X, y = make_method_comparison("sodium", random_state=0)
    >>> error_ratio_sensitivity(X, y).max_slope_change > 0.05
    True
    """
    regressor = DemingRegressor() if estimator is None else estimator
    given = as_line_regressor(regressor, omit=omits_nan(nan_policy))
    data, model = given._fit_arrays(x, y, sample_weight), bare(given)
    model._require_straight("error_ratio_sensitivity")
    if not hasattr(model, "error_ratio_"):
        raise ValueError(
            "Only DemingRegressor has an error ratio to vary, and no step before it may change the "
            f"results; got {estimator!r}."
        )
    used, line = model.error_ratio_, model.line_
    ratios: Floats = used * np.logspace(-2, 2, 9, base=2)
    if error_ratios is not None:
        ratios = as_levels(error_ratios, "error_ratios").copy()
    if not (ratios.size and ratios.min() > 0):
        raise ValueError(f"error_ratios must be positive numbers; got {error_ratios!r}.")
    others = [model.set_params(error_ratio=r)._fit_measurements(data).line_ for r in ratios]
    intercepts, slopes = np.array([(other.intercept, other.slope) for other in others]).T
    return ErrorRatioSensitivity(used, line, ratios, intercepts, slopes)
