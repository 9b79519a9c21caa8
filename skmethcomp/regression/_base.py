"""The base class of every regressor."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from copy import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .._core.arrays import as_columns, as_target
from .._core.curve import Calibration
from .._core.curves import Calibrations
from .._core.docs import SharesDocs
from .._core.estimate import LineIntervals, t_estimate
from .._core.findings import ByReader, Finding
from .._core.line import CalibrationLine
from .._core.lines import Lines
from .._core.measurements import Measurements, pick
from .._core.types import EPS, Floats
from .._core.validation import check_measurements, check_row_labels, check_X, check_y, omits_nan
from .._core.warnings import warn
from .._numerics.error_scale import ErrorShape, fit_error_scale
from .._numerics.projection import Projection, project, project_on_scales
from .._numerics.resampling.refits import Deletions, Refits
from ._assumptions import Assumptions
from ._predictor import CalibrationPredictor

Regressor = TypeVar("Regressor", bound="CalibrationRegressor")

SAME_SCALE = CalibrationLine(intercept=0.0, slope=1.0)


class CalibrationRegressor(CalibrationPredictor, metaclass=ABCMeta):
    """A regressor that fits one calibration, a line or a curve, with a batched kernel.

    A subclass stores its parameters, implements `_fit_calibrations`, and declares its
    `_assumptions`. The other hooks have defaults.
    """

    def fit(
        self: Regressor, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Regressor:
        """Fit the calibration.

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
        # Only a slope needs specimens that differ, and only those can tell replicates from others.
        varied = self._assumptions().slope
        return check_measurements(
            X, y, sample_weight, nan_policy=nan_policy, for_fitting=varied, **sds
        )

    def _check_sds(self, **sds: Any) -> None:
        """Refuse SDs that would be ignored."""
        for name, value in sds.items():
            if value is not None and not self._assumptions().sds:
                raise _sds_ignored(self._name(), name).error()

    def _fit_measurements(self: Regressor, data: Measurements) -> Regressor:
        """Fit a validated batch of one, and set the fitted attributes."""
        self._check_data(data)
        return self._adopt(data, self._fit_calibrations(data))

    def _adopt(
        self: Regressor,
        data: Measurements,
        fitted: Calibrations,
        projection: Projection | None = None,
    ) -> Regressor:
        """Set the fitted attributes from a batch of one, and its `projection` if that is known."""
        if fitted.failures:
            raise next(iter(fitted.failures)).error()
        if not fitted.converged[0]:
            warn(_not_converged(self._name()), ConvergenceWarning)
        self._set_calibration(fitted.member(0), data)
        if "center" in fitted.details and self._assumptions().straight:
            center = float(fitted.details["center"][0])
            self.focal_point_ = np.array([center, self.calibration_.predict(center)])
        self._record(data, fitted)
        projection = projection or self._project(data)
        self._error_scale_ = fit_error_scale(
            data,
            projection.residual,
            projection.slope,
            projection.shape,
            n_coef=self._n_coefficients(),
            tied=self._assumptions().error_ratio,
        )
        return self

    @abstractmethod
    def _fit_calibrations(self, data: Measurements) -> Calibrations:
        """Fit every member of a batch, without changing self."""

    def _assumptions(self) -> Assumptions:
        """What the method is and what it assumes."""
        return Assumptions()

    def _name(self) -> str:
        """The method's name in words. One that declares none goes by that of its class."""
        return self._assumptions().name or type(self).__name__

    def _require_straight(self, what: str) -> None:
        """Refuse a curve, for something that is only about straight lines."""
        if not self._assumptions().straight:
            raise ValueError(
                f"{what} needs a straight line, and {self!r} fits a curve. Use a regressor of "
                "lines here. A curve's limits come from bias_at or predict_interval of an "
                "interval transformer."
            )

    def _check_parameters(self) -> None:
        """Raise a ValueError for a bad parameter."""

    def _check_data(self, data: Measurements) -> None:
        """Raise a ValueError for a user's data that this regressor cannot take."""

    def _record(self, data: Measurements, fitted: Any, /) -> None:
        """Set further fitted attributes from the batch of one."""

    def _warn_of_member(self, data: Measurements, fitted: Calibrations, index: int) -> None:
        """Warn as `fit` would of one member of a batch, whose data these are."""
        if not isinstance(fitted, Lines):
            return
        own = [index]
        details = {name: pick(values, own) for name, values in fitted.details.items()}
        alone = Lines(fitted.intercept[own], fitted.slope[own], {}, np.ones(1, bool), details)
        model = copy(self)
        model._set_calibration(fitted.member(index), data)
        model._record(data, alone)

    def _n_coefficients(self) -> float:
        """How many degrees of freedom the fit took. A spline's need not be a whole number."""
        return self._assumptions().n_coef

    def _scales(self) -> tuple[Calibration, Calibration]:
        """What takes x, and what takes y, to the scale on which the fit was made.

        Errors are symmetric there, so residuals are flipped and limits are taken there.
        """
        return SAME_SCALE, SAME_SCALE

    def _undersmoothed(self, data: Measurements) -> CalibrationRegressor:
        """A fitted regressor without the bias of this one's smoothing, for resampling about."""
        return self

    @abstractmethod
    def _error_shape(self, data: Measurements) -> ErrorShape:
        """The error variances that the fitted model assumes at these specimens.

        They give the direction in which a point is projected on the calibration.
        """

    def _project(self, data: Measurements) -> Projection:
        """The specimens' levels on the fitted calibration, and their residuals."""
        return project(self.calibration_, data, self._error_shape(data))

    def _project_on_scales(self, data: Measurements) -> Projection:
        """Like `_project`, but with the data, levels and residuals on the scales of the fit."""
        projection = self._project(data)
        if self._assumptions().straight:
            return projection
        return project_on_scales(self.calibration_, projection, *self._scales())

    def _weighted_residuals(self, data: Measurements) -> tuple[Floats, Floats]:
        """Each specimen's level, and its residual over the shape of its SD."""
        projection = self._project(data)
        size = np.abs(data.y.mean).max() + np.abs(projection.slope * data.x.mean).max()
        # What floating point alone leaves is no residual.
        projection.residual[np.abs(projection.residual) <= 8 * EPS * size] = 0
        return projection.level[0], (projection.residual / np.sqrt(projection.variance))[0]

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits | None:
        """A shortcut to the jackknife's lines, for a regressor just fitted on `data`."""
        return None

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        """The published intervals, for a regressor that was just fitted on `data`."""
        self._require_straight("A formula for intervals")
        raise ValueError(
            f"No valid formula gives intervals for {self!r}. Use WildBootstrapTransformer or "
            "BootstrapTransformer."
        )


class LineRegressor(CalibrationRegressor):
    """A regressor whose calibration is always straight. A subclass implements `_fit_lines`."""

    @abstractmethod
    def _fit_lines(self, data: Measurements) -> Lines:
        """Fit every member of a batch, from the parameters alone and without changing self."""

    def _fit_calibrations(self, data: Measurements) -> Lines:
        return self._fit_lines(data)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        """Unless x is exact, both methods contribute equally to a residual.

        That suits a symmetric, scale-equivariant method.
        """
        if self._assumptions().exact_x or not self.slope_:
            return ErrorShape(0.0)
        return ErrorShape(1 / self.slope_**2)

    def _t_intervals(
        self, intercept_se: float, slope_se: float, dof: float | None, confidence_level: float
    ) -> LineIntervals:
        """The fitted coefficients ± t × their standard errors; normal limits without `dof`."""
        return LineIntervals(
            t_estimate(self.intercept_, intercept_se, confidence_level, dof),
            t_estimate(self.slope_, slope_se, confidence_level, dof),
            confidence_level,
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
        """Fit the calibration.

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


def _sds_ignored(method: str, argument: str) -> Finding:
    return Finding(
        "sds_ignored",
        ByReader(
            "{method} regression cannot use {argument}.",
            "{method} regression cannot use the specimens' own SDs.",
        ),
        ByReader("Use GeneralizedDemingRegressor.", "Leave estimator out.", "Leave --method out."),
        {"method": method, "argument": argument},
    )


def _not_converged(method: str) -> Finding:
    return Finding(
        "convergence",
        "{method} regression did not converge, so the fit is approximate.",
        ByReader(
            "Raise max_iter, or check that the error model suits the data.",
            "Check that its error model suits the data.",
        ),
        {"method": method},
    )
