"""Least median of squares."""

from .._core.lines import Lines
from .._core.measurements import Measurements
from .._numerics.robust.least_median_squares import least_median_squares
from ._assumptions import EXACT_X, Assumptions
from ._base import LineRegressor


class LeastMedianSquaresRegressor(LineRegressor):
    """Rousseeuw's least median of squares, the robust counterpart of least squares.

    The line minimises the squared vertical residual of rank ⌊n/2⌋ + 1, so it resists gross errors
    in nearly half of the specimens. It takes x for exact, and swapping the methods gives another
    line; :class:`StructuralRegressor` treats them alike. It is also imprecise, and serves best to
    find outliers.

    The minimum is exact for up to 1,000 distinct points. Beyond that, a deterministic search
    tries the slopes among 1,000 points spread over the range, and judges them on all points. Of
    equally good lines, the one closest to the remaining points is taken.

    Parameters
    ----------
    %(nan_policy)s

    Attributes
    ----------
    slope_, intercept_ : float
        The line.
    line_ : CalibrationLine
        The line as a value.
    coef_ : ndarray of shape (n_columns,)
        The slope divided among the replicates.
    objective_ : float
        The least median of squares.
    n_features_in_ : int
        The number of replicates in X.
    feature_names_in_ : ndarray of shape (n_columns,)
        The columns of X, if they have names.

    References
    ----------
    P. J. Rousseeuw (1984). Least median of squares regression. J. Am. Stat. Assoc. 79, 871-880.

    Examples
    --------
    >>> from skmethcomp import LeastMedianSquaresRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> print(LeastMedianSquaresRegressor().fit(X, y).line_)
    y = 0.0095 + 1 x
    """

    def __init__(self, *, nan_policy: str = "raise") -> None:
        self.nan_policy = nan_policy

    def _assumptions(self) -> Assumptions:
        return Assumptions(
            name="Least median of squares",
            description=f"It fits the closer half of the specimens. {EXACT_X}.",
            exact_x=True,
            least_median=True,
            converges_slowly=True,
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        return least_median_squares(data)

    def _record(self, data: Measurements, lines: Lines) -> None:
        self.objective_ = float(lines.details["objective"][0])
