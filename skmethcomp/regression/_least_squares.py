"""Ordinary and weighted least squares."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.estimate import LineIntervals
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_choice, check_flag
from .._core.warnings import quiet_arithmetic
from .._numerics.deming.influence import line_standard_errors
from .._numerics.deming.linnet import USE_MIXED_ERROR
from .._numerics.error_scale import ErrorShape
from .._numerics.moments import CONSTANT, moments
from .._numerics.resampling.refits import Deletions, Refits, by_downdating
from ._assumptions import EXACT_X, SPREADS, Assumptions
from ._base import LineRegressor
from ._checks import require_positive


class LeastSquaresRegressor(LineRegressor):
    """Least squares: the line for a comparison method without error.

    Error in x biases its slope toward zero, so it serves mainly as a comparator.

    Parameters
    ----------
    error_model : {"constant", "proportional"}, default="constant"
        "proportional" takes the SD of y to be proportional to x, which must be positive, and so
        weights each specimen by 1 / x².
    fit_intercept : bool, default=True
        If False, the line passes through the origin.
    %(nan_policy)s

    Attributes
    ----------
    %(line)s
    focal_point_ : ndarray of shape (2,)
        The weighted means of x and y, through which the line passes; or the origin.
    %(columns)s

    Examples
    --------
    >>> from skmethcomp import LeastSquaresRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> model = LeastSquaresRegressor().fit(*load_haematocrit(return_X_y=True))
    >>> round(model.intercept_, 3), round(model.slope_, 3)
    (0.163, 0.586)
    """

    def __init__(
        self,
        error_model: str = "constant",
        *,
        fit_intercept: bool = True,
        nan_policy: str = "raise",
    ) -> None:
        self.error_model = error_model
        self.fit_intercept = fit_intercept
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        check_choice("error_model", self.error_model, ("constant", "proportional"))
        check_flag("fit_intercept", self.fit_intercept)

    def _check_data(self, data: Measurements) -> None:
        if self.error_model == "proportional":
            remedy = replace(
                USE_MIXED_ERROR,
                estimator="Use error_model='constant', or DemingRegressor(error_model='mixed').",
            )
            require_positive(data.x.mean, data, "x", remedy)

    def _variance(self, data: Measurements) -> Any:
        return data.x.mean**2 if self.error_model == "proportional" else 1.0

    def _assumptions(self) -> Assumptions:
        weighted = self.error_model == "proportional"
        return Assumptions(
            name="Weighted least squares" if weighted else "Least squares",
            description=f"{EXACT_X}, and the test method {SPREADS.get(self.error_model)}.",
            intercept=self.fit_intercept,
            smooth=True,
            error_model=True,
            weighs_by_level=weighted,
            exact_x=True,
        )

    @quiet_arithmetic()
    def _fit_lines(self, data: Measurements) -> Lines:
        if self.error_model == "proportional":
            data = data.reweighted(1 / self._variance(data))
        m = moments(data.x.mean, data.y.mean, data.weight, centered=self.fit_intercept)
        slope = np.broadcast_to(m.xy / m.xx, data.batch)
        constant = m.constant & np.isfinite(m.xx + m.yy)
        return Lines.of(m.y_mean - slope * m.x_mean, slope, {CONSTANT: constant}, center=m.x_mean)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        self._check_data(data)
        return ErrorShape(0.0, self._variance(data), self._variance(data))

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits:
        return by_downdating(
            data,
            deletions,
            lambda m, _: m.xy / m.xx,
            centered=self.fit_intercept,
            precision=1 / self._variance(data)[0] if self.error_model == "proportional" else None,
        )

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        errors = line_standard_errors(
            data, self._variance(data), 0.0, fit_intercept=self.fit_intercept
        )
        return self._t_intervals(*errors, confidence_level)

    def _positive_only(self) -> tuple[bool, bool]:
        return self.error_model == "proportional", False
