"""Theil-Sen regression."""

import numpy as np

from .._core.estimate import LineIntervals
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_flag
from .._numerics.error_scale import ErrorShape
from .._numerics.rank.limits import sen_limits
from .._numerics.rank.lines import fit_lines, theil_sen
from .._numerics.rank.symmetric import fit_symmetric_lines
from ._assumptions import EXACT_X, Assumptions
from ._base import LineRegressor
from ._rank import rank_intervals


class TheilSenRegressor(LineRegressor):
    """The line whose slope is the median of the slopes between all pairs of specimens.

    The result is exact at any size, and no random state enters it. It resists outliers, but like
    least squares it takes x for exact, so error in x flattens the line. The symmetric form and
    :class:`PassingBablokRegressor` allow for error in both methods.

    Parameters
    ----------
    symmetric : bool, default=False
        Whether to find the rotation of the axes that makes the Theil-Sen slope zero. Swapping
        the methods then inverts the line. Both should be in the same unit.
    %(nan_policy)s

    Attributes
    ----------
    slope_, intercept_ : float
        The line. The intercept is the median of ``y - slope_ * x``.
    line_ : CalibrationLine
        The same line, as a value.
    coef_ : ndarray of shape (n_replicates,)
        The slope, shared among the columns of X.
    solutions_ : ndarray of shape (n_solutions,)
        The slopes that solve the method's equation, in ascending order. Only the symmetric form
        can have several; `slope_` is the one with the least median distance of points from it.
    n_features_in_ : int
        The number of replicates in X.
    feature_names_in_ : ndarray of shape (n_columns,)
        The names of the columns of X, if it has any.

    See Also
    --------
    analytic_intervals : Sen's confidence limits, for ``symmetric=False``.

    Notes
    -----
    Pairs with the same x have no slope, and the ordinary form leaves them out. A pair weighs the
    product of its specimens' weights. Unlike scikit-learn's class of the same name, this one
    takes the columns of X for replicates of one method.

    References
    ----------
    Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. Journal of
    the American Statistical Association 63, 1379-1389.

    Therneau, T. Total least squares: Deming, Theil-Sen, and Passing-Bablock regression. Vignette
    of the R package deming.

    Examples
    --------
    >>> from skmethcomp import TheilSenRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> print(TheilSenRegressor().fit(X, y).line_)
    y = 0.012 + 1 x
    >>> print(TheilSenRegressor(symmetric=True).fit(X, y).line_)
    y = -0.0261111 + 1.11111 x
    """

    def __init__(self, symmetric: bool = False, *, nan_policy: str = "raise") -> None:
        self.symmetric = symmetric
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        check_flag("symmetric", self.symmetric)

    def _assumptions(self) -> Assumptions:
        if self.symmetric:
            return Assumptions(
                name="Theil-Sen, symmetric",
                description="A median of slopes that treats both methods alike.",
                on_pairs=True,
            )
        return Assumptions(
            name="Theil-Sen",
            description=f"The slope is the median of those between all pairs. {EXACT_X}.",
            exact_x=True,
            on_pairs=True,
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        return fit_symmetric_lines(data) if self.symmetric else fit_lines(data, theil_sen)

    def _record(self, data: Measurements, lines: Lines) -> None:
        self.solutions_ = np.sort(lines.details["solutions"][0] if self.symmetric else lines.slope)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        return ErrorShape(1.0 if self.symmetric else 0.0)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        if self.symmetric:
            return super()._analytic_intervals(data, confidence_level)
        return rank_intervals(self, data, confidence_level, sen_limits)
