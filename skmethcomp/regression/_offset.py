"""A constant difference between the methods."""

import numpy as np

from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_choice
from .._numerics.moments import average
from .._numerics.robust.medians import median
from ._assumptions import Assumptions
from ._base import LineRegressor
from ._units import warn_of_other_slope

_CENTERS = {"median": median, "mean": average}


class OffsetRegressor(LineRegressor):
    """A line of slope 1, for specimens that vary too little to give a slope.

    The intercept is the typical difference y - x, so the methods must have one unit. It corrects
    results near the levels that were compared, and says nothing of others. Unlike the other
    regressors, it takes results that are all the same. Inside :class:`LogScaleRegressor` it gives
    a plain factor.

    Parameters
    ----------
    center : {"median", "mean"}, default="median"
        The typical difference. The median resists outliers, and the mean is more precise
        without them.
    %(nan_policy)s

    Attributes
    ----------
    slope_, intercept_ : float
        The line. The slope is 1.
    calibration_, line_ : CalibrationLine
        The same line, as a value.
    coef_ : ndarray of shape (n_replicates,)
        The slope, shared among the columns of X.
    n_features_in_ : int
        The number of replicates in X.
    feature_names_in_ : ndarray of shape (n_columns,)
        The names of the columns of X, if it has any.

    See Also
    --------
    Harmonizer : Takes it as the ``fallback`` for analytes that barely vary.

    Examples
    --------
    >>> from skmethcomp import OffsetRegressor
    >>> print(OffsetRegressor().fit([[140], [141], [139], [140]], [142, 143, 142, 150]).line_)
    y = 2.5 + 1 x
    """

    def __init__(self, center: str = "median", *, nan_policy: str = "raise") -> None:
        self.center = center
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        check_choice("center", self.center, _CENTERS)

    def _assumptions(self) -> Assumptions:
        return Assumptions(
            name="Offset",
            description=f"It takes the slope to be 1, and fits the {self.center} difference.",
            slope=False,
            smooth=self.center == "mean",
        )

    def _record(self, data: Measurements, lines: Lines) -> None:
        warn_of_other_slope(data)

    def _fit_lines(self, data: Measurements) -> Lines:
        difference = data.y.mean - data.x.mean
        weight = data.weight
        if weight is not None:
            difference, weight = np.broadcast_arrays(difference, weight)
        offset = _CENTERS[self.center](difference, weight)
        return Lines.of(np.broadcast_to(offset, data.batch), 1.0)
