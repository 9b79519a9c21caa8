"""Passing and Bablok's cusum test of linearity."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._core.curve import Calibration
from .._core.findings import Finding
from .._core.line import CalibrationLine
from .._core.measurements import Measurements
from .._core.summary import prints_as_table
from .._core.types import EPS, Floats, Ints
from .._core.validation import check_measurements, omits_nan
from .._core.warnings import DegenerateDataWarning, quiet_arithmetic, warn
from .._numerics.projection import straightened
from .._numerics.rank.grid import grid_of_means
from .._numerics.rounding import resolution_by_specimen
from .._numerics.ties import dense_ranks
from ..regression._foreign import as_line_regressor
from ..regression._passing_bablok import PassingBablokRegressor

_SAME_UNIT = 1.25  # slopes within this factor of 1 are taken for methods in one unit
_NO_TREND = 0.5  # standard errors of Kendall's tau within which a line counts as fitted
_FITTED_GAIN = 1.25  # by simulation, how much smaller the statistic is for such a line
_BALANCED_GAIN = 1.4  # the same for a line that leaves the scores no trend at all
_FINE = 1.5  # a step below this many median residuals over √n is too small to matter
_MOST_REFITS = 50


@prints_as_table
@dataclass(frozen=True)
class CusumResult:
    """The result of :func:`cusum_test`.

    Attributes
    ----------
    statistic : float
        `max_cusum` over the square root of the number of points off the line. This is the
        Kolmogorov-Smirnov statistic between the places of the points above and below it.
    pvalue : float
        The approximate chance of so large a statistic if the relation is linear.
    max_cusum : float
        The largest absolute value of the cumulative sum.
    n_above, n_below : int
        The numbers of points above and below the line.
    cusum : ndarray of shape (n_samples,)
        The cumulative sum of the scores, from low to high levels.
    """

    statistic: float
    pvalue: float
    max_cusum: float
    n_above: int
    n_below: int
    cusum: Floats = field(repr=False, compare=False)


def cusum_test(
    x: ArrayLike, y: ArrayLike, estimator: Any = None, *, nan_policy: str = "raise"
) -> CusumResult:
    """Test whether two methods are linearly related.

    Points above the line score a positive amount and points below it a negative one, so that the
    scores add up to zero. They are summed in their order along the line. Curvature puts long runs
    of points on one side, which drives the sum far from zero.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the comparison method and of the test method.
    estimator : regressor, CalibrationLine or CalibrationCurve, default=None
        A regressor is cloned and fitted; a calibration is used as it is. None means
        ``PassingBablokRegressor()``. A line that misses the points is rejected like a curve.
        With a curve, the test asks whether the points follow that curve.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, drops a specimen without a result by each method.

    Returns
    -------
    CusumResult
        With ``statistic``, ``pvalue`` and ``max_cusum``. A small p-value speaks against
        linearity. A large one does not prove it, least of all with few specimens. For a
        relation that bends, see :class:`~skmethcomp.LogScaleRegressor` and
        :class:`~skmethcomp.CurveRegressor`.

    Notes
    -----
    The p-value is from Kolmogorov's distribution. Fitting a line takes the trend out of the
    scores, and the test would then reject about 0.1 % of straight lines at the 5 % level. So when
    the residuals have next to no trend, the statistic is multiplied by 1.25 for the p-value.
    The uncorrected p-value is ``scipy.special.kolmogorov(result.statistic)``.

    Coarse rounding puts runs of points on one side of a straight line, too. For such results the
    p-value comes from graded scores: a point less than one rounding step from the line counts in
    proportion to its distance, and the line is moved to balance the scores. The other fields stay
    as Passing and Bablok define them.

    References
    ----------
    Passing, H. and Bablok, W. (1983). A new biometrical procedure for testing the equality of
    measurements from two different analytical methods. Journal of Clinical Chemistry and Clinical
    Biochemistry 21, 709-720.

    Examples
    --------
    >>> import numpy as np
    >>> from skmethcomp.diagnostics import cusum_test
    >>> x = np.arange(1.0, 41.0)
    >>> result = cusum_test(x, x + 0.01 * x**2)
    >>> result.max_cusum, result.pvalue < 0.001
    (10.0, True)
    """
    if isinstance(estimator, Calibration):
        data = check_measurements(x, y, nan_policy=nan_policy)
        line = estimator
    else:
        regressor = PassingBablokRegressor() if estimator is None else estimator
        model = as_line_regressor(regressor, omit=omits_nan(nan_policy))
        data = model._fit_arrays(x, y)
        line = model.calibration_
    if not isinstance(line, CalibrationLine):
        data = straightened(line, data)
        line = CalibrationLine(intercept=0.0, slope=1.0)
    residual, place = _residuals_and_places(data, line)
    above, below = int((residual > 0).sum()), int((residual < 0).sum())
    rounded = _pvalue_of_rounded(data, line, place)
    if not (above and below):
        if rounded is None and (above or below):
            warn(
                Finding(
                    "degenerate_data",
                    "No two points lie on opposite sides of the line, so the cusum test says "
                    "nothing.",
                    "Use a line that was fitted to these data, or results with more digits.",
                ),
                DegenerateDataWarning,
            )
        return CusumResult(
            0.0, 1.0 if rounded is None else rounded, 0.0, above, below, np.zeros(data.n)
        )
    # The scores are sqrt(below / above) and -sqrt(above / below), summed here as whole numbers.
    scores = np.where(residual > 0, below, 0) - np.where(residual < 0, above, 0)
    cusum = np.repeat(np.bincount(place, scores).cumsum(), np.bincount(place))
    cusum /= np.sqrt(above * below)
    largest = float(np.abs(cusum).max())
    statistic = largest / (above + below) ** 0.5
    if (pvalue := rounded) is None:
        gain = _FITTED_GAIN if abs(_trend(residual, place)) < _NO_TREND else 1.0
        pvalue = float(special.kolmogorov(gain * statistic))
    return CusumResult(statistic, pvalue, largest, above, below, cusum)


@quiet_arithmetic()
def _pvalue_of_rounded(data: Measurements, line: CalibrationLine, place: Ints) -> float | None:
    """The test with graded scores, or None unless the results are rounded coarsely.

    A median line locks onto the rounding grid and leaves a trend. Even about the true line, the
    signs run in a sawtooth as the line crosses the grid. Scores that grow evenly up to one step
    have no sawtooth, and the line that balances them does not lock.
    """
    x, y = data.x.mean[0], data.y.mean[0]
    first = residual = y - line.slope * x - line.intercept
    chance = np.median(np.abs(residual)) / data.n**0.5
    step = resolution_by_specimen(data, line.slope, negligible=chance / 100)
    if not step.mean() > _FINE * chance:
        return None
    rank = stats.rankdata(place)
    for _ in range(_MOST_REFITS):
        weight = 1 / np.maximum(np.abs(residual), step)
        dx, dy, lever = (values - weight @ values / weight.sum() for values in (x, y, rank))
        earlier, residual = residual, dy - dx * (weight * lever @ dy) / (weight * lever @ dx)
        if (np.abs(residual - earlier) < 0.01 * step).all():
            break
    scores = np.clip(residual / step, -1, 1)
    missed = not np.median(np.abs(residual - first) - step) <= 3 * chance
    if missed or np.abs(scores).max() < 1e-4:  # by more than rounding explains, or not at all
        return None
    largest = np.abs(np.bincount(place, scores - scores.mean()).cumsum()).max()
    pvalue = special.kolmogorov(_BALANCED_GAIN * largest / np.sqrt(scores @ scores))
    return float(f"{pvalue:.3g}")  # further digits would vary with the unit and the order of rows


def _residuals_and_places(data: Measurements, line: CalibrationLine) -> tuple[Floats, Ints]:
    """Signed ranks of the residuals, 0 on the line, and ranks of the places along the line."""
    with np.errstate(all="ignore"):
        x, y = (grid.steps[0] * grid.step[0] for grid in map(grid_of_means, (data.x, data.y)))
    slope = line.slope
    size = np.abs(y) + np.abs(slope * x)
    # The intercept carries the rounding error of whichever point it was computed from.
    noise = 2 * EPS * (size + min(size.max(), 1000 * np.median(size)) + abs(line.intercept))
    residual = y - slope * x - line.intercept
    side = np.sign(residual) * (np.abs(residual) > noise)
    # Projecting at right angles needs one unit; otherwise y is first put in the unit of x.
    same_unit = slope == 0 or 1 / _SAME_UNIT <= abs(slope) <= _SAME_UNIT
    along = y * (slope if same_unit else 1 / slope)
    return side * (1 + dense_ranks(np.abs(residual), noise)), dense_ranks(
        x + along, 2 * EPS * (np.abs(x) + np.abs(along))
    )


def _trend(residual: Floats, place: Ints) -> float:
    """Kendall's tau between residuals and places, in standard errors."""
    n = len(place)
    tau = stats.kendalltau(residual, place, method="asymptotic").statistic
    return float(tau / np.sqrt(2 * (2 * n + 5) / (9 * n * (n - 1))))
