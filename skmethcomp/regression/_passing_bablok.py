"""Passing-Bablok regression."""

from .._core.estimate import LineIntervals
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_choice
from .._core.warnings import DegenerateDataWarning, warn
from .._numerics.error_scale import ErrorShape
from .._numerics.rank.limits import passing_bablok_limits
from .._numerics.rank.lines import adaptive, classical, equivariant, fit_lines
from .._numerics.rounding import LOCKS_PASSING_BABLOK
from ._assumptions import EQUAL_ERRORS, Assumptions
from ._base import LineRegressor
from ._rank import rank_intervals
from ._units import warn_of_other_scale

_METHODS = {"classical": classical, "adaptive": adaptive, "equivariant": equivariant}


class PassingBablokRegressor(LineRegressor):
    """A median of the slopes between all pairs of specimens that treats both methods alike.

    It resists outliers and assumes no distribution of the errors. Swapping the methods inverts
    the line. The result is exact for rounded results, in any unit and at any size, and no random
    state enters it.

    Parameters
    ----------
    method : {"classical", "adaptive", "equivariant"}, default="classical"
        "classical" (1983) drops slopes of -1 and ranks those below -1 above all others. It is
        meant for methods in the same unit, with a slope near 1. "adaptive" cuts at the median
        negative slope instead, and "equivariant" takes the median of the absolute slopes (both
        1988); with these two, a change in the unit of one method only rescales the line.
    %(nan_policy)s

    Attributes
    ----------
    slope_, intercept_ : float
        The line. The intercept is the median of ``y - slope_ * x``.
    line_ : CalibrationLine
        The same line, as a value.
    coef_ : ndarray of shape (n_replicates,)
        The slope, shared among the columns of X.
    n_features_in_ : int
        The number of replicates in X.
    feature_names_in_ : ndarray of shape (n_columns,)
        The names of the columns of X, if it has any.

    See Also
    --------
    analytic_intervals : The published confidence limits, for ``method="classical"``.
    skmethcomp.diagnostics.cusum_test : The test of linearity that goes with this method.

    Notes
    -----
    A pair with the same x has slope +∞, and a pair of equal points has none. When more pairs
    fall than rise, the line is that of -y, negated. A pair weighs the product of its specimens'
    weights.

    References
    ----------
    Passing, H. and Bablok, W. (1983). A new biometrical procedure for testing the equality of
    measurements from two different analytical methods. Journal of Clinical Chemistry and Clinical
    Biochemistry 21, 709-720.

    Bablok, W., Passing, H., Bender, R. and Schneider, B. (1988). A general regression procedure
    for method transformation. Journal of Clinical Chemistry and Clinical Biochemistry 26, 783-790.

    Examples
    --------
    >>> from skmethcomp import PassingBablokRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> print(PassingBablokRegressor().fit(X, y).line_)
    y = -0.0261111 + 1.11111 x
    """

    def __init__(self, method: str = "classical", *, nan_policy: str = "raise") -> None:
        self.method = method
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        check_choice("method", self.method, _METHODS)

    def _assumptions(self) -> Assumptions:
        name = "Passing-Bablok"
        if self.method != "classical":
            name += f", {self.method}"
        return Assumptions(
            name=name,
            description=(
                "The slope is a median of the slopes between all pairs of specimens (Passing and "
                f"Bablok 1983). It resists outliers and allows for {EQUAL_ERRORS}."
            ),
            on_pairs=True,
            most_ties=LOCKS_PASSING_BABLOK,
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        return fit_lines(data, _METHODS[self.method])

    def _record(self, data: Measurements, lines: Lines) -> None:
        if self.slope_ == 0:
            warn(
                "The median slope is 0, so the line has no inverse: too many specimens have the "
                "same y. Use specimens that span the measuring range, or report more digits.",
                DegenerateDataWarning,
            )
        if self.method == "classical":
            warn_of_other_scale(data, only_if_scaled=True)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        if self.method == "classical" and self.slope_:
            return ErrorShape(1 / abs(self.slope_))
        return super()._error_shape(data)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        if self.method != "classical":
            return super()._analytic_intervals(data, confidence_level)
        return rank_intervals(self, data, confidence_level, passing_bablok_limits)
