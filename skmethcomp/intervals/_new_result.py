"""The error of one new measurement, for intervals that must cover it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.measurements import Measurements
from .._core.types import Floats
from .._numerics.error_profile import LIKELY, ErrorProfile, Scatter, fit_profile, nearest_profile
from .._numerics.error_scale import ErrorScale, ErrorShape, fit_error_scale
from ..regression._base import SAME_SCALE, CalibrationRegressor
from ._curve_limits import widened_on_scale
from ._error_model import even_x_share, scatter_about


@dataclass(frozen=True)
class NewResultError:
    """How far a new specimen's results fall from the line.

    A regressor that states an error model supplies its shape. For the others, the variance is
    taken as κ² + x², with κ learnt from the residuals: a constant variance would make intervals
    too narrow at the top of most assays' ranges. Either gives way to a profile that fits the
    residuals clearly better.

    A step that centres X hides the true zero of the levels. So where some are negative, a profile
    may also start from the lowest of them.
    """

    scale: ErrorScale
    x_share: float | None = None
    kappa: float | None = None
    power: float = 1.0
    origin: float = 0.0  # of the profile's levels

    @classmethod
    def fit(
        cls, model: CalibrationRegressor, data: Measurements, scatter: Scatter | None
    ) -> NewResultError:
        """Learn from a regressor that was just fitted on `data`, and its `scatter` if known."""
        assumed, profile = model._assumptions(), None
        if hasattr(model, "inlier_mask_"):
            data = data.take(model.inlier_mask_[data.input_rows])
        projection = model._project(data)
        if not assumed.error_model:
            fitted = fit_profile(projection.level, projection.residual, data.weight)
            profile = ErrorProfile(fitted.member().kappa)
        if scatter is None or profile is not None:
            scatter = scatter_about(model, data, profile)
        origin = 0.0
        if data.x.sd is None and data.y.sd is None:
            lowest = float(projection.level.min())
            if lowest < 0:
                shifted = scatter_about(model, data, profile, origin=lowest)
                if shifted.evidence > max(scatter.evidence, 0) + LIKELY:
                    scatter = shifted
                    origin = lowest
            if scatter.evidence > LIKELY:
                profile = scatter.profile
        if profile is None:
            return cls(model._error_scale_)
        x_share = even_x_share(projection.shape)
        scale = fit_error_scale(
            data,
            projection.residual,
            projection.slope,
            _shape(x_share, profile, projection.level - origin),
            n_coef=model._n_coefficients(),
            tied=False,
        )
        return cls(scale, x_share, profile.kappa, profile.power, origin)

    def variance(
        self, model: CalibrationRegressor, x: Floats, x_count: Any, y_count: Any
    ) -> Floats:
        """The variance of y - a - b x at true values x, for means of so many replicates."""
        if self.kappa is None:
            shape = _shape_on_the_line(model, x)
        else:
            shape = _shape(self.x_share, ErrorProfile(self.kappa, self.power), x - self.origin)
        scale = self.scale
        slope = model.calibration_.derivative(x)
        trained = scale.residual * shape.residual(slope, scale.x_count, scale.y_count)
        # Replicates average out only the part of the error that repeats do not share.
        x_repeat = slope**2 * scale.x_repeat * shape.x_profile
        y_repeat = scale.y_repeat * shape.y_profile
        shared = trained - x_repeat / scale.x_count - y_repeat / scale.y_count
        new = np.maximum(shared, 0) + x_repeat / x_count + y_repeat / y_count
        return np.broadcast_to(new, (1, len(x)))[0]

    def single_results(self, model: CalibrationRegressor, x: Floats) -> ErrorProfile:
        """The SD of a converted single result about a single x, in the units of x.

        Unlike `variance`, it needs no model, so JSON can hold it. It is the profile that comes
        nearest to that variance at the levels `x`.
        """
        variance = self.variance(model, x, 1.0, 1.0) / model.calibration_.derivative(x) ** 2
        if self.kappa is None or not model._assumptions().straight:
            return nearest_profile(x, variance)
        shape = ErrorProfile(self.kappa, self.power)  # which a constant slope leaves as it is
        return shape._replace(scale=float(np.sqrt(np.mean(variance / shape.variance(x)))))


def widened(
    shifts: Floats, margin: Floats, fitted: Floats, scale: Calibration = SAME_SCALE
) -> Floats:
    """Add a new measurement's margin to each limit's distance from `fitted`, in quadrature.

    That is done on the `scale` of the fit, where errors are symmetric.
    """
    if scale == SAME_SCALE:
        return np.hypot(shifts, margin[:, None]) * [-1.0, 1.0]
    return widened_on_scale(scale, fitted, shifts, margin)


def _shape(x_share: float | None, profile: ErrorProfile, level: Floats) -> ErrorShape:
    variance = profile.variance(level)
    return ErrorShape(x_share, variance, variance)


def _shape_on_the_line(model: CalibrationRegressor, x: Floats) -> ErrorShape:
    try:
        return model._error_shape(Measurements.of(x, model.calibration_.predict(x)))
    except ValueError as error:
        raise ValueError(
            "include_error needs the error at the point of the line that each result converts to "
            f"(the lowest x is {x.min():.4g}), and the regressor has none there. {error}"
        ) from error
