"""The base class of every regressor."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_columns, as_floats, as_replicates, as_target
from .._core.docs import SharesDocs
from .._core.estimate import LineIntervals, t_estimate
from .._core.line import CalibrationLine, check_invertible
from .._core.lines import Lines
from .._core.measurements import Measurements, Results
from .._core.types import EPS, Floats
from .._core.validation import check_measurements, check_row_labels, check_X, check_y, omits_nan
from .._core.warnings import warn
from .._numerics.error_scale import ErrorShape, fit_error_scale
from .._numerics.resampling.refits import Deletions, Refits
from ._assumptions import Assumptions

Regressor = TypeVar("Regressor", bound="LineRegressor")


class LinePredictor(SharesDocs, RegressorMixin, BaseEstimator):
    """Conversion in both directions, for anything that has ``slope_`` and ``intercept_``."""

    slope_: float
    intercept_: float

    def predict(self, X: ArrayLike) -> Floats:
        """Convert results of the comparison method to the test method.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results with as many replicates as in `fit`; ``line_`` converts any others. Under
            ``nan_policy="omit"``, a row without any result gives NaN.

        Returns
        -------
        ndarray of shape (n_samples,)
            The line's value at the mean of each row.
        """
        x = self._x_results(X)
        return self.intercept_ + self.slope_ * x.mean[0]

    def inverse_predict(self, y: ArrayLike) -> Floats:
        """Convert results of the test method to the comparison method.

        Parameters
        ----------
        y : float or array-like of shape (n_samples,) or (n_samples, n_replicates)
            Results, with any number of replicates.

        Returns
        -------
        ndarray of shape (n_samples,)
            Where the line reaches the mean of each row.
        """
        results = self._y_results(y)
        check_invertible(self.slope_)
        return (results.mean[0] - self.intercept_) / self.slope_

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return R², the share of the variance of y that the line explains.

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
        return hasattr(self, "intercept_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # Columns are replicates, so data with unrelated features are fitted poorly by design.
        tags.regressor_tags.poor_score = True
        tags.input_tags.allow_nan = self._nan_policy() == "omit"
        tags.input_tags.positive_only, tags.target_tags.positive_only = self._positive_only()
        return tags


class LineRegressor(LinePredictor, metaclass=ABCMeta):
    """A regressor that fits one calibration line with a batched kernel.

    A subclass stores its parameters, implements `_fit_lines`, and declares its `_assumptions`.
    The other hooks have defaults.
    """

    def fit(
        self: Regressor, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Regressor:
        """Fit the line.

        Parameters
        ----------
        %(training_results)s
        sample_weight : array-like of shape (n_samples,), default=None
            Whole numbers count repeated rows, and zero removes a row. Other weights are relative.

        Returns
        -------
        self
        """
        return self._fit_measurements(self._validate(X, y, sample_weight))

    def _fit_arrays(self, x: Any, y: Any, sample_weight: Any = None, **sds: Any) -> Measurements:
        """Fit a plain function's input, where x may be flat and y a column; return the data."""
        check_row_labels(x=x, y=y, sample_weight=sample_weight, **sds)
        data = self._validate(as_columns(x, "x"), as_target(y, "y"), sample_weight, **sds)
        self._fit_measurements(data)
        return data

    def _validate(self, X: Any, y: Any, sample_weight: Any = None, **sds: Any) -> Measurements:
        """Check the parameters and the input of `fit`."""
        self._forget()
        self._check_parameters()
        self._check_sds(**sds)
        nan_policy = self._nan_policy()
        check_X(self, X, reset=True, allow_nan=omits_nan(nan_policy))
        check_y(self, y)
        return check_measurements(X, y, sample_weight, nan_policy=nan_policy, **sds)

    def _check_sds(self, **sds: Any) -> None:
        """Refuse SDs that would be ignored."""
        for name, value in sds.items():
            if value is not None and not self._assumptions().sds:
                raise ValueError(f"{self!r} cannot use {name}. Use GeneralizedDemingRegressor.")

    def _fit_measurements(self: Regressor, data: Measurements) -> Regressor:
        """Fit a validated batch of one, and set the fitted attributes."""
        self._check_data(data)
        return self._adopt(data, self._fit_lines(data))

    def _adopt(self: Regressor, data: Measurements, lines: Lines) -> Regressor:
        """Set the fitted attributes from a batch of one line."""
        if lines.failures:
            raise ValueError(next(iter(lines.failures)))
        if not lines.converged[0]:
            warn(
                f"{type(self).__name__} did not converge, so the line is approximate. Raise "
                "max_iter, or check that the error model suits the data.",
                ConvergenceWarning,
            )
        self.line_ = CalibrationLine(lines.intercept[0], lines.slope[0])
        self.intercept_, self.slope_ = self.line_.intercept, self.line_.slope
        columns = 1 if data.x.values is None else data.x.values.shape[1]
        self.coef_ = np.full(columns, self.slope_ / columns)
        if "center" in lines.details:
            center = float(lines.details["center"][0])
            self.focal_point_ = np.array([center, self.intercept_ + self.slope_ * center])
        self._record(data, lines)
        shape, assumed = self._error_shape(data), self._assumptions()
        self._error_scale_ = fit_error_scale(
            data,
            self.intercept_,
            self.slope_,
            shape,
            n_coef=assumed.n_coef,
            tied=assumed.error_ratio,
        )
        return self

    @abstractmethod
    def _fit_lines(self, data: Measurements) -> Lines:
        """Fit every member of a batch, from the parameters alone and without changing self."""

    def _assumptions(self) -> Assumptions:
        """What the method is and what it assumes."""
        return Assumptions()

    def _name(self) -> str:
        """The method's name in words. One that declares none goes by that of its class."""
        return self._assumptions().name or type(self).__name__

    def _check_parameters(self) -> None:
        """Raise a ValueError for a bad parameter."""

    def _check_data(self, data: Measurements) -> None:
        """Raise a ValueError for a user's data that this regressor cannot take."""

    def _record(self, data: Measurements, lines: Lines) -> None:
        """Set further fitted attributes from the batch of one."""

    def _error_shape(self, data: Measurements) -> ErrorShape:
        """The error variances that the fitted model assumes at these specimens.

        They give the direction in which a point is projected on the line. Unless x is exact,
        the default lets both methods contribute equally to a residual, which suits a symmetric,
        scale-equivariant method.
        """
        exact = self._assumptions().exact_x or not self.slope_
        return ErrorShape(0.0 if exact else 1 / self.slope_**2)

    def _weighted_residuals(self, data: Measurements) -> tuple[Floats, Floats]:
        """Each specimen's x on the fitted line, and its residual over the shape of its SD."""
        x, y, slope, shape = data.x.mean, data.y.mean, self.slope_, self._error_shape(data)
        residual = y - self.intercept_ - slope * x
        rounding = 8 * EPS * (np.abs(y).max() + abs(slope) * np.abs(x).max())
        residual[np.abs(residual) <= rounding] = 0
        sd = np.sqrt(shape.residual(slope, data.x.count, data.y.count))
        return (x + shape.x_shift(slope, data) * residual)[0], (residual / sd)[0]

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits | None:
        """A shortcut to the jackknife's lines, for a regressor just fitted on `data`."""
        return None

    def _t_intervals(
        self, intercept_se: float, slope_se: float, dof: float | None, confidence_level: float
    ) -> LineIntervals:
        """The fitted coefficients ± t × their standard errors; normal limits without `dof`."""
        return LineIntervals(
            t_estimate(self.intercept_, intercept_se, confidence_level, dof),
            t_estimate(self.slope_, slope_se, confidence_level, dof),
            confidence_level,
        )

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        """The published intervals, for a regressor that was just fitted on `data`."""
        raise ValueError(
            f"No valid formula gives intervals for {self!r}. Use WildBootstrapTransformer or "
            "BootstrapTransformer."
        )


class FitsWithSDs(SharesDocs):
    """The `fit` of a regressor that can use an SD for each specimen."""

    def fit(
        self: Any,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
    ) -> Any:
        """Fit the line.

        Parameters
        ----------
        %(training_results)s
        sample_weight : array-like of shape (n_samples,), default=None
            Whole numbers count repeated rows, and zero removes a row. Other weights are relative.
        x_sd, y_sd : float or array-like of shape (n_samples,), default=None
            The SD of a single measurement of each specimen, which a
            :class:`GeneralizedDemingRegressor` takes in place of that method's profile.

        Returns
        -------
        self
        """
        return self._fit_measurements(self._validate(X, y, sample_weight, x_sd=x_sd, y_sd=y_sd))
