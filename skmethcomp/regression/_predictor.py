"""Conversion in both directions, which regressors and interval transformers share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats, as_replicates
from .._core.curve import Calibration
from .._core.docs import SharesDocs
from .._core.line import CalibrationLine
from .._core.measurements import Measurements, Results
from .._core.types import Floats
from .._core.validation import check_measurements, check_row_labels, check_X, omits_nan
from .._migrations import migrated


@migrated
class CalibrationPredictor(SharesDocs, RegressorMixin, BaseEstimator):
    """Conversion in both directions, for anything that has a ``calibration_``."""

    calibration_: Calibration
    # Only where that is straight:
    line_: CalibrationLine
    slope_: float
    intercept_: float
    # A wrapper whose estimator sees other values than the user's is never opened.
    _changes_scale = False

    def predict(self, X: ArrayLike) -> Floats:
        """Convert results of the comparison method to the test method.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results with as many replicates as in `fit`; ``calibration_`` converts any others.
            Under ``nan_policy="omit"``, a row without any result gives NaN.

        Returns
        -------
        ndarray of shape (n_samples,)
            The calibration's value at the mean of each row.
        """
        x = self._x_results(X).mean[0]
        return where_known(self.calibration_.predict, x)

    def inverse_predict(self, y: ArrayLike) -> Floats:
        """Convert results of the test method to the comparison method.

        Parameters
        ----------
        y : float or array-like of shape (n_samples,) or (n_samples, n_replicates)
            Results, with any number of replicates.

        Returns
        -------
        ndarray of shape (n_samples,)
            Where the calibration reaches the mean of each row.
        """
        results = self._y_results(y)
        return where_known(self.calibration_.inverse_predict, results.mean[0])

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return R², the share of the variance of y that the calibration explains.

        R² always favours least squares. To choose among error models, use
        :data:`skmethcomp.metrics.log_likelihood_scorer`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results of the comparison method.
        y : array-like of shape (n_samples,) or (n_samples, n_replicates)
            Results of the test method.
        sample_weight : array-like of shape (n_samples,), default=None
            Weights of the specimens.

        Returns
        -------
        float
        """
        check_row_labels(X=X, y=y, sample_weight=sample_weight)
        data = check_measurements(
            self.predict(X),
            as_floats(y, "y"),
            sample_weight,
            nan_policy=self._nan_policy(),
            min_specimens=1,
            for_fitting=False,
        )
        weight = None if data.weight is None else data.weight[0]
        return float(r2_score(data.y.mean[0], data.x.mean[0], sample_weight=weight))

    def _set_calibration(self, calibration: Calibration, data: Measurements) -> None:
        """Keep the calibration that was fitted on `data` and, if it is a line, its coefficients."""
        self.calibration_ = calibration
        if not isinstance(calibration, CalibrationLine):
            return
        self.line_ = calibration
        self.intercept_ = calibration.intercept
        self.slope_ = calibration.slope
        columns = 1 if data.x.values is None else data.x.values.shape[1]
        self.coef_ = np.full(columns, calibration.slope / columns)

    def _nan_policy(self) -> str:
        return self.nan_policy

    def _positive_only(self) -> tuple[bool, bool]:
        """Whether x and y must be positive. Tags ask this before the parameters are checked."""
        return False, False

    def _x_results(self, X: ArrayLike) -> Results:
        check_is_fitted(self)
        return Results.of(check_X(self, X, reset=False, allow_nan=omits_nan(self._nan_policy())))

    def _y_results(self, y: ArrayLike) -> Results:
        check_is_fitted(self)
        values = np.atleast_1d(as_floats(y, "y"))
        return Results.of(as_replicates(values, "y", allow_nan=omits_nan(self._nan_policy())))

    def _forget(self) -> None:
        """Drop an earlier fit, so that a fit that fails cannot leave the old line in use."""
        for name in [name for name in vars(self) if name.endswith("_") and name[:2] != "__"]:
            delattr(self, name)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "calibration_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # Columns are replicates, so data with unrelated features are fitted poorly by design.
        tags.regressor_tags.poor_score = True
        tags.input_tags.allow_nan = self._nan_policy() == "omit"
        tags.input_tags.positive_only, tags.target_tags.positive_only = self._positive_only()
        return tags


def where_known(convert: Callable[[Floats], Floats], values: Floats) -> Floats:
    """Apply a calibration's method to the values that exist, and keep the gaps."""
    known = ~np.isnan(values)
    if known.all():
        return convert(values)
    converted = np.full(len(values), np.nan)
    converted[known] = convert(values[known])
    return converted
