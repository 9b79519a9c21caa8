"""The interface that the three interval transformers share."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats, as_levels
from .._core.batches import check_n_jobs
from .._core.estimate import Estimate
from .._core.line import check_invertible
from .._core.parameters import check_flag, check_integer, check_probability
from .._core.summary import Summary, to_precision
from .._core.types import Floats, Ints
from .._core.validation import check_groups, check_row_labels, record_columns
from .._core.warnings import DegenerateDataWarning, warn
from .._numerics.resampling.refits import Refits
from ..regression._foreign import as_given, as_line_regressor, bare, batched
from ..regression._predictor import CalibrationPredictor
from ..regression._wrappers import RoutesToEstimator
from ._cautions import warn_of_weak_intervals
from ._error_model import scatter_about, warn_of_wrong_errors
from ._limits import QuantileLimits, StandardErrorLimits
from ._new_result import NewResultError
from ._refits import Refitter

Transformer = TypeVar("Transformer", bound="IntervalTransformer")
# The refits that succeeded, and the limits if they are taken at quantiles.
Resampled = tuple[Refits, QuantileLimits | None]


class IntervalTransformer(
    RoutesToEstimator, TransformerMixin, CalibrationPredictor, metaclass=ABCMeta
):
    """A regressor with intervals. A subclass stores its parameters and implements `_resample`."""

    # Whether each refit leaves out one specimen or group. Otherwise the resamples are random.
    _leaves_out: ClassVar[bool] = False

    estimator: Any
    confidence_level: float
    n_jobs: int | None
    verbose: int

    def fit(
        self: Transformer,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
    ) -> Transformer:
        """Fit the line, and refit it on resampled data.

        Parameters
        ----------
        %(training_results)s
        sample_weight : array-like of shape (n_samples,), default=None
            Whole numbers count repeated rows, and so narrow the intervals. Other weights are
            relative and stay with their rows, as do all weights when `groups` is given.
        groups : array-like of shape (n_samples,), default=None
            The patient or run of each row. Groups are resampled whole.
        x_sd, y_sd : array-like of shape (n_samples,), default=None
            Each specimen's SD, for :class:`GeneralizedDemingRegressor`.

        Returns
        -------
        self
        """
        self._forget()
        self._check_parameters()
        model = as_line_regressor(self.estimator)
        data = model._validate(X, y, sample_weight, x_sd=x_sd, y_sd=y_sd)
        group = None
        if groups is not None:
            check_row_labels(**({"X": X} if hasattr(X, "iloc") else {"y": y}), groups=groups)
            group = check_groups(groups, len(as_floats(y, "y")), data.input_rows)
        record_columns(self, X, model.n_features_in_)
        refitter = Refitter(model._fit_measurements(data), data, self.n_jobs, self.verbose)
        return self._fit_intervals(refitter, group)

    def _fit_intervals(self: Transformer, refitter: Refitter, group: Ints | None) -> Transformer:
        """Resample a fitted regressor's data, and set the fitted attributes."""
        self.estimator_, data = as_given(refitter.model), refitter.data
        model = bare(refitter.model)
        refitter = replace(refitter, model=model)
        self._n_specimens_ = round(data.size[0])
        self._n_groups_ = None if group is None else int(group.max()) + 1
        units = self._n_groups_ or self._n_specimens_
        self.degrees_of_freedom_ = units - model._assumptions().n_coef
        refits, quantiles = self._resample(refitter, group)
        if refits.unconverged > 0.01 * len(refits.slope):  # fewer cannot move a limit much
            warn(
                f"{refits.unconverged} of {len(refits.slope)} refits did not converge, so the "
                "intervals are approximate. Raise the regressor's max_iter.",
                ConvergenceWarning,
            )
        errors = StandardErrorLimits.of(refits, self.confidence_level, self.degrees_of_freedom_)
        self._errors_, self._limits_ = errors, quantiles or errors
        scatter = scatter_about(model, data) if model._assumptions().smooth else None
        self._model_, self._new_result_ = model, NewResultError.fit(model, data, scatter)
        self._location_ = refitter.location(refits)
        self.n_failed_ = refits.failures.total()
        self.resampled_lines_ = np.column_stack(
            [model.intercept_ + refits.at(0.0), model.slope_ + refits.slope]
        )
        self.covariance_ = errors.covariance()
        self.intercept_se_, self.slope_se_ = np.sqrt(np.diag(self.covariance_)).tolist()
        self.slope_ci_ = model.slope_ + self._limits_.of_slope()
        self.intercept_ci_ = model.intercept_ + self._limits_.of_height(np.zeros(1))[0]
        if scatter is None:
            warn_of_weak_intervals(model, data, self.slope_se_)
        else:
            warn_of_wrong_errors(model, data, scatter, self.slope_se_)
        self._set_calibration(model.calibration_, data)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Convert results of the comparison method, with the line's confidence limits.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results of the comparison method.

        Returns
        -------
        ndarray of shape (n_samples, 3)
            The columns ``prediction``, ``lower`` and ``upper``.
        """
        x = self._x_results(X).mean[0]
        shifts = np.column_stack([np.zeros(len(x)), self._limits_.of_height(x)])
        return (self.intercept_ + self.slope_ * x)[:, None] + shifts

    def predict_interval(self, X: ArrayLike, *, include_error: bool = False) -> Floats:
        """Give confidence limits for the line at each row of X.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results of the comparison method.
        include_error : bool, default=False
            Widen the limits to cover one new measurement of that specimen by the test method.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        check_flag("include_error", include_error)
        results = self._x_results(X)
        x = results.mean[0]
        shifts = self._limits_.of_height(x)
        if include_error:
            shifts = self._widen(shifts, x, results.count, 1.0, unit=1.0)
        return (self.intercept_ + self.slope_ * x)[:, None] + shifts

    def inverse_predict_interval(self, y: ArrayLike, *, include_error: bool = False) -> Floats:
        """Give confidence limits for the x at which the line reaches each y.

        When the slope's interval includes 0, the limits are infinite and a warning says so.

        Parameters
        ----------
        y : float or array-like of shape (n_samples,) or (n_samples, n_replicates)
            Results of the test method.
        include_error : bool, default=False
            Widen the limits to cover one new measurement of that specimen by the comparison
            method.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        check_flag("include_error", include_error)
        results = self._y_results(y)
        check_invertible(self.slope_)
        x = (results.mean[0] - self.intercept_) / self.slope_
        if self.slope_ci_[0] <= 0 <= self.slope_ci_[1]:
            warn(
                "The slope's interval includes 0, so y cannot bound x and the limits are "
                "infinite. Use more specimens, over a wider range.",
                DegenerateDataWarning,
            )
            return x[:, None] + [-np.inf, np.inf]
        shifts = self._limits_.of_inverse(x, self.slope_)
        if include_error:
            shifts = self._widen(shifts, x, 1.0, results.count, unit=self.slope_)
        return x[:, None] + shifts

    def bias_at(self, levels: ArrayLike, *, relative: bool = False) -> Estimate:
        """Estimate the bias, y - x, at decision levels.

        Parameters
        ----------
        levels : float or array-like of shape (n_levels,)
            Values on the scale of the comparison method.
        relative : bool, default=False
            Give the bias in percent of the level.

        Returns
        -------
        Estimate
            Of arrays of shape (n_levels,).
        """
        check_is_fitted(self)
        check_flag("relative", relative)
        x = as_levels(levels, "levels")
        if relative and not x.all():
            raise ValueError("A bias in percent is undefined at level 0. Use relative=False.")
        unit = x / 100 if relative else np.ones(len(x))
        bias = self.intercept_ + (self.slope_ - 1) * x
        low, high = np.sort((bias[:, None] + self._limits_.of_height(x)) / unit[:, None]).T
        return Estimate(bias / unit, self._errors_.standard_error(x) / np.abs(unit), low, high)

    def confidence_ellipse(self, n_points: int = 200) -> Floats:
        """Outline the joint confidence region of intercept and slope, from their covariance.

        Parameters
        ----------
        n_points : int, default=200
            How many points make up the closed outline.

        Returns
        -------
        ndarray of shape (n_points, 2)
            The columns intercept and slope.
        """
        check_is_fitted(self)
        check_integer("n_points", n_points, at_least=3)
        return self._errors_.ellipse(self.intercept_, self.slope_, n_points)

    def summary(self) -> Summary:
        """Tabulate the coefficients with their intervals.

        Returns
        -------
        str
            Text, which a notebook shows as a table.
        """
        check_is_fitted(self)
        rows = [
            [name, *to_precision([value, error, *limits], error)]
            for name, value, error, limits in (
                ("intercept", self.intercept_, self.intercept_se_, self.intercept_ci_),
                ("slope", self.slope_, self.slope_se_, self.slope_ci_),
            )
        ]
        level = f"{100 * self._errors_.confidence_level:g}%"
        groups = f" in {self._n_groups_} groups" if self._n_groups_ else ""
        notes = [f"{self._n_specimens_} specimens{groups}. {self._describe()}."]
        if hasattr(self._model_, "error_ratio_"):
            ratio = self._model_.error_ratio_
            notes.append(f"Error ratio (variance of x over that of y): {ratio:.4g}.")
        if self.n_failed_:
            notes.append(f"{self.n_failed_} resamples could not be fitted.")
        header = ["", "estimate", "std. error", f"{level} lower", f"{level} upper"]
        return Summary.of(" ".join(repr(self.estimator_).split()), header, rows, notes)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """Name the columns that `transform` gives.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the columns seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # only for its checks
        return np.array(["prediction", "lower", "upper"], dtype=object)

    @abstractmethod
    def _resample(self, refitter: Refitter, group: Ints | None) -> Resampled:
        """Refit the line on resampled data."""

    @abstractmethod
    def _describe(self) -> str:
        """Say in a few words how the intervals were found."""

    def _check_parameters(self) -> None:
        check_probability("confidence_level", self.confidence_level)
        check_n_jobs(self.n_jobs, self.verbose)

    def _nan_policy(self) -> str:
        return batched(self.estimator)._nan_policy()

    def _widen(self, shifts: Floats, x: Floats, x_count: Any, y_count: Any, unit: float) -> Floats:
        """Add a new measurement's error to the distance of each limit, in quadrature."""
        known = ~np.isnan(x)
        variance = np.full(len(x), np.nan)
        if known.any():
            counts = (np.broadcast_to(c, (1, len(x)))[:, known] for c in (x_count, y_count))
            variance[known] = self._new_result_.variance(self._model_, x[known], *counts)
        margin = self._errors_.t * np.sqrt(variance) / unit
        return np.hypot(shifts, margin[:, None]) * [-1.0, 1.0]

    def _positive_only(self) -> tuple[bool, bool]:
        return batched(self.estimator)._positive_only()
