"""The interface that the three interval transformers share."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats, as_levels
from .._core.batches import check_n_jobs
from .._core.estimate import Estimate
from .._core.parameters import check_flag, check_integer, check_probability
from .._core.summary import Summary
from .._core.types import Floats, Ints
from .._core.validation import check_groups, check_row_labels, record_columns
from .._core.warnings import DegenerateDataWarning, warn
from .._migrations import migrated
from .._numerics.resampling.refits import Refits
from ..regression._foreign import as_given, as_line_regressor, bare, batched
from ..regression._predictor import CalibrationPredictor, where_known
from ..regression._wrappers import RoutesToEstimator
from ._cautions import warn_of_unconverged, warn_of_weak_intervals
from ._curve_limits import CurveLimits, local_dof
from ._error_model import scatter_about, warn_of_wrong_errors
from ._limits import QuantileLimits, Quantiles, StandardErrorLimits
from ._new_result import NewResultError, widened
from ._refits import AnyRefits, Refitter
from ._summary import summarize

Transformer = TypeVar("Transformer", bound="IntervalTransformer")
# The refits that succeeded, and the quantiles if the limits are taken at any.
Resampled = tuple[AnyRefits, Quantiles | None]


@migrated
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
    include_error: bool
    _errors_: Any  # StandardErrorLimits, or CurveLimits
    _limits_: Any  # the same, or a line's QuantileLimits

    def fit(
        self: Transformer,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
    ) -> Transformer:
        """Fit the calibration, and refit it on resampled data.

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

    def _fit_intervals(
        self: Transformer, refitter: Refitter, group: Ints | None, *, new_results: bool = True
    ) -> Transformer:
        """Resample a fitted regressor's data, and set the fitted attributes.

        Without `new_results` the fit is quicker, but gives no limits with `include_error`.
        """
        self.estimator_ = as_given(refitter.model)
        self._model_ = model = bare(refitter.model)
        data = refitter.data
        self._n_specimens_ = round(data.size[0])
        self._n_groups_ = None if group is None else int(group.max()) + 1
        units = self._n_groups_ or self._n_specimens_
        self.degrees_of_freedom_ = max(units - model._n_coefficients(), 1)
        pivot = model._undersmoothed(data)
        if model._assumptions().smoothed:
            local = local_dof(self._n_specimens_, pivot._n_coefficients())
            self.degrees_of_freedom_ = min(self.degrees_of_freedom_, local)
        refitter = replace(refitter, model=pivot)
        refits, quantiles = self._resample(refitter, group)
        warn_of_unconverged(refits.unconverged, len(refits))
        self._n_refits_ = len(refits)
        self.n_failed_ = refits.failures.total()
        if isinstance(refits, Refits):
            self._keep_line_limits(refitter, refits, quantiles)
            slope, slope_se = model.slope_, self.slope_se_
        else:
            self._limits_ = self._errors_ = CurveLimits(
                model.calibration_,
                pivot.calibration_,
                model._scales(),
                refits,
                quantiles,
                np.array([data.x.mean.min(), data.x.mean.max()]),
                self.confidence_level,
                self.degrees_of_freedom_,
            )
            slope, slope_se = self._limits_.mean_slope()
        scatter = scatter_about(model, data) if model._assumptions().smooth else None
        if new_results:
            self._new_result_ = NewResultError.fit(model, data, scatter)
        if scatter is None:
            warn_of_weak_intervals(model, data, slope, slope_se)
        else:
            warn_of_wrong_errors(model, data, scatter, slope_se)
        self._set_calibration(model.calibration_, data)
        return self

    def _keep_line_limits(
        self, refitter: Refitter, refits: Refits, quantiles: Quantiles | None
    ) -> None:
        """Set the attributes that only a straight line has."""
        line = refitter.model.line_
        errors = StandardErrorLimits.of(refits, self.confidence_level, self.degrees_of_freedom_)
        self._errors_ = errors
        self._limits_ = errors if quantiles is None else QuantileLimits.of(refits, quantiles)
        self._location_ = refitter.location(refits)
        self.resampled_lines_ = np.column_stack(
            [line.intercept + refits.at(0.0), line.slope + refits.slope]
        )
        self.covariance_ = errors.covariance()
        self.intercept_se_, self.slope_se_ = np.sqrt(np.diag(self.covariance_)).tolist()
        self.slope_ci_ = line.slope + self._limits_.of_slope()
        self.intercept_ci_ = line.intercept + self._limits_.of_height(np.zeros(1))[0]

    def transform(self, X: ArrayLike) -> Floats:
        """Convert results of the comparison method, with limits.

        They are the calibration's confidence limits, or with the parameter `include_error`, limits
        for one new result.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results of the comparison method.

        Returns
        -------
        ndarray of shape (n_samples, 3)
            The columns ``prediction``, ``lower`` and ``upper``.
        """
        return self._with_limits(X, self.include_error)

    def predict_interval(self, X: ArrayLike, *, include_error: bool = False) -> Floats:
        """Give confidence limits for the calibration at each row of X.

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
        return self._with_limits(X, include_error)[:, 1:]

    def _with_limits(self, X: ArrayLike, include_error: bool) -> Floats:
        """The prediction, the lower limit and the upper limit, as columns."""
        check_flag("include_error", include_error)
        results = self._x_results(X)
        x = results.mean[0]
        y = where_known(self.calibration_.predict, x)
        shifts = self._limits_.of_height(x)
        if include_error:
            margin = self._margin(x, results.count, 1.0)
            shifts = widened(shifts, margin, y, self._model_._scales()[1])
        return np.column_stack([y, y[:, None] + shifts])

    def inverse_predict_interval(self, y: ArrayLike, *, include_error: bool = False) -> Floats:
        """Give confidence limits for the x at which the calibration reaches each y.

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
        x = where_known(self.calibration_.inverse_predict, results.mean[0])
        shifts = self._inverse_shifts(x)
        if shifts is None:
            warn(
                "The slope's interval includes 0, so y cannot bound x and the limits are "
                "infinite. Use more specimens, over a wider range.",
                DegenerateDataWarning,
            )
            return x[:, None] + [-np.inf, np.inf]
        if include_error:
            slope = where_known(self.calibration_.derivative, x)
            margin = self._margin(x, 1.0, results.count) / np.abs(slope)
            shifts = widened(shifts, margin, x, self._model_._scales()[0])
        return x[:, None] + shifts

    def _inverse_shifts(self, x: Floats) -> Floats | None:
        """How far the limits lie from each x, or None if y may not change with x at all."""
        if isinstance(self._limits_, CurveLimits):
            return None if self._limits_.may_be_level() else self._limits_.of_inverse(x)
        if self.slope_ci_[0] <= 0 <= self.slope_ci_[1]:
            return None
        return self._limits_.of_inverse(x, self.slope_)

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
        bias = self.calibration_.predict(x) - x
        low, high = np.sort((bias[:, None] + self._limits_.of_height(x)) / unit[:, None]).T
        return Estimate(bias / unit, self._errors_.standard_error(x) / np.abs(unit), low, high)

    def confidence_ellipse(self, n_points: int = 200) -> Floats:
        """Outline the joint confidence region of intercept and slope, from their covariance.

        A curve has none.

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
        self._model_._require_straight("The confidence ellipse")
        check_integer("n_points", n_points, at_least=3)
        return self._errors_.ellipse(self.intercept_, self.slope_, n_points)

    def summary(self) -> Summary:
        """Tabulate a line's coefficients, or a curve at five levels, with their intervals.

        Returns
        -------
        str
            Text, which a notebook shows as a table.
        """
        check_is_fitted(self)
        return summarize(self)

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
        """Refit the calibration on resampled data."""

    @abstractmethod
    def _describe(self) -> str:
        """Say in a few words how the intervals were found."""

    def _check_parameters(self) -> None:
        check_probability("confidence_level", self.confidence_level)
        check_flag("include_error", self.include_error)
        check_n_jobs(self.n_jobs, self.verbose)

    def _nan_policy(self) -> str:
        return batched(self.estimator)._nan_policy()

    def _margin(self, x: Floats, x_count: Any, y_count: Any) -> Floats:
        """t × the SD of a new specimen's residual at each x, for means of so many replicates."""
        known = ~np.isnan(x)
        variance = np.full(len(x), np.nan)
        if known.any():
            counts = (np.broadcast_to(c, (1, len(x)))[:, known] for c in (x_count, y_count))
            variance[known] = self._new_result_.variance(self._model_, x[known], *counts)
        return self._errors_.t * np.sqrt(variance)

    def _positive_only(self) -> tuple[bool, bool]:
        return batched(self.estimator)._positive_only()
