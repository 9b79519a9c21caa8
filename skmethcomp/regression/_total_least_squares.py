"""Total least squares."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats
from .._core.estimate import LineIntervals
from .._core.lines import Lines
from .._core.measurements import Measurements, Results
from .._core.parameters import check_flag
from .._core.types import Floats
from .._core.validation import (
    check_measurements,
    check_row_labels,
    check_varies,
    check_X,
    check_y,
    omits_nan,
)
from .._numerics.deming.influence import constant_error_shifts, line_standard_errors
from .._numerics.deming.linnet import fit_deming
from .._numerics.deming.total_least_squares import as_deming, total_least_squares
from .._numerics.error_scale import ErrorShape
from .._numerics.resampling.refits import Deletions, Refits
from ._assumptions import Assumptions
from ._base import LineRegressor
from ._units import warn_of_other_scale


class TotalLeastSquaresRegressor(LineRegressor):
    """Total least squares: the line or plane nearest to the points, measured at right angles.

    This is the one regressor whose columns are different features, not replicates. All columns
    and y are taken to have equal error variances. With one feature it is Deming regression with
    λ = 1, and has ``inverse_predict``, intervals and the rest of the line's interface.

    Parameters
    ----------
    fit_intercept : bool, default=True
        If False, the plane passes through the origin.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit" drops a specimen that lacks a feature or has no result for y.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients.
    intercept_ : float
        The intercept.
    slope_ : float
        With one feature, the slope.
    line_ : CalibrationLine
        With one feature, the line as a value.
    focal_point_ : ndarray of shape (2,)
        With one feature, the means of x and y; or the origin.
    %(columns)s

    References
    ----------
    T. Therneau. Total least squares: Deming, Theil-Sen, and Passing-Bablock regression.
    Vignette of the R package deming, section 2.

    Examples
    --------
    >>> from skmethcomp import TotalLeastSquaresRegressor
    >>> X = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 3]]
    >>> model = TotalLeastSquaresRegressor().fit(X, [1, 3, 4, 6, 14])
    >>> model.coef_.round(6), round(model.intercept_, 6)
    (array([2., 3.]), 1.0)
    """

    def __init__(self, *, fit_intercept: bool = True, nan_policy: str = "raise") -> None:
        self.fit_intercept = fit_intercept
        self.nan_policy = nan_policy

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> TotalLeastSquaresRegressor:
        """Fit the line or plane. A ValueError says when no unique one exists.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features.
        y : array-like of shape (n_samples,) or (n_samples, n_replicates)
            The target. Replicates are averaged.
        sample_weight : array-like of shape (n_samples,), default=None
            Whole numbers count repeated rows, and zero removes a row. Other weights are relative.

        Returns
        -------
        self
        """
        self._forget()
        self._check_parameters()
        features = check_X(self, X, reset=True, allow_nan=omits_nan(self.nan_policy))
        if features.shape[1] == 1:
            return super().fit(X, y, sample_weight)
        check_row_labels(X=X, y=y, sample_weight=sample_weight)
        # A row's sum is NaN when any feature is missing, which drops the row.
        data = check_measurements(
            features.sum(axis=1),
            check_y(self, y),
            sample_weight,
            nan_policy=self.nan_policy,
            for_fitting=False,
        )
        check_varies(data.y.mean, "y")
        self.intercept_, self.coef_ = total_least_squares(
            features[data.input_rows],
            data.y.mean[0],
            None if data.weight is None else data.weight[0],
            self.fit_intercept,
        )
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Evaluate the line or plane.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features. Under ``nan_policy="omit"``, a row that lacks one gives NaN.

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        check_is_fitted(self)
        features = check_X(self, X, reset=False, allow_nan=omits_nan(self.nan_policy))
        return features @ self.coef_ + self.intercept_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "intercept_")  # a plane has no calibration_

    def _y_results(self, y: ArrayLike) -> Results:
        check_is_fitted(self)
        _require_one_feature(self.n_features_in_)  # a plane has no inverse
        return super()._y_results(y)

    def _check_parameters(self) -> None:
        check_flag("fit_intercept", self.fit_intercept)

    def _validate(self, X: Any, y: Any, sample_weight: Any = None, **sds: Any) -> Measurements:
        shape = as_floats(X, "X").shape
        _require_one_feature(shape[1] if len(shape) == 2 else 1)
        return super()._validate(X, y, sample_weight, **sds)

    def _check_data(self, data: Measurements) -> None:
        _require_one_feature(int(data.x.count.max()))

    def _assumptions(self) -> Assumptions:
        return Assumptions(
            name="Orthogonal",
            description="It takes both methods to have the same constant SD.",
            intercept=self.fit_intercept,
            smooth=True,
            replicates=False,
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        return fit_deming(*as_deming(data, self.fit_intercept), tol=0.0, max_iter=1)

    def _record(self, data: Measurements, lines: Lines) -> None:
        warn_of_other_scale(data)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        return ErrorShape(1 / data.y.count)

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits:
        return constant_error_shifts(*as_deming(data, self.fit_intercept), deletions)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        errors = line_standard_errors(data, 1.0, 1.0, fit_intercept=self.fit_intercept)
        return self._t_intervals(*errors, confidence_level)


def _require_one_feature(n_features: int) -> None:
    if n_features > 1:
        raise ValueError(
            f"This needs a line, and total least squares with {n_features} features is a plane. "
            "Use one feature, or DemingRegressor if the columns are replicates."
        )
