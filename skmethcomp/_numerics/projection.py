"""Projecting specimens on a calibration, straight or curved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.line import CalibrationLine
from .._core.measurements import Measurements, Results
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .error_scale import ErrorShape

# Each step shrinks the error of a level by about f'' × residual × var(x) / var(residual), which is
# of the order of the CV.
_STEPS = 5


@dataclass(frozen=True)
class Projection:
    """Where specimens lie along a calibration f, and how far from it.

    Attributes
    ----------
    data, shape
        The specimens, and the errors that give the direction in which each is projected.
    slope : float, or ndarray of shape (1, n) for a curve
        f'(t) at each specimen's level t.
    residual : ndarray of shape (1, n)
        The height of the specimen above the tangent at t: y - f(t) - f'(t) (x - t). For a line
        this is y - a - b x.
    touching : ndarray of shape (1, n), or None
        The t of a curve's tangents. A line's are worked out only when they are asked for.
    """

    data: Measurements
    shape: ErrorShape
    slope: Any
    residual: Floats
    touching: Floats | None = None

    @property
    def x_shift(self) -> Any:
        """How far x moves to its level, per unit of the residual."""
        return self.shape.x_shift(self.slope, self.data)

    @property
    def level(self) -> Floats:
        """Each specimen's true x, as the calibration and the errors estimate it."""
        if self.touching is not None:
            return self.touching
        return self.data.x.mean + self.x_shift * self.residual

    @property
    def variance(self) -> Any:
        """The variance of each residual, up to the factor that the shape leaves open."""
        return self.shape.residual(self.slope, self.data.x.count, self.data.y.count)


@quiet_arithmetic()
def project(calibration: Calibration, data: Measurements, shape: ErrorShape) -> Projection:
    """Find each specimen's level t, which minimises (x - t)² / var x + (y - f(t))² / var y."""
    x = data.x.mean
    y = data.y.mean
    if isinstance(calibration, CalibrationLine):
        residual = y - calibration.intercept - calibration.slope * x
        return Projection(data, shape, calibration.slope, residual)
    curve = Curves.from_calibration(calibration)
    # The curve is monotone, so t lies between x and the place where the curve reaches y.
    reached = curve.inverse_predict(y)
    lowest = np.fmin(x, reached)
    highest = np.fmax(x, reached)
    tangent = _tangent(curve, data, shape, x)
    for _ in range(_STEPS):  # Gauss-Newton: project on the tangent, and move the tangent there
        level = x + tangent.x_shift * tangent.residual
        tangent = _tangent(curve, data, shape, np.clip(level, lowest, highest))
    return tangent


def _tangent(curve: Curves, data: Measurements, shape: ErrorShape, level: Floats) -> Projection:
    slope = curve.derivative(level)
    residual = data.y.mean - curve.predict(level) - slope * (data.x.mean - level)
    return Projection(data, shape, slope, residual, level)


def project_on_scales(
    calibration: Calibration,
    projection: Projection,
    x_scale: Calibration,
    y_scale: Calibration,
) -> Projection:
    """Project the same specimens again, with both methods on other scales such as logarithms."""
    level = projection.level[0]
    # The delta method: an error is stretched by the slope of the scale.
    x_gain = x_scale.derivative(level)[None] ** 2
    y_gain = y_scale.derivative(calibration.predict(level))[None] ** 2
    x_share, x_profile, y_profile = projection.shape
    data = projection.data
    scaled = replace(
        data, x=_on_scale(data.x, x_scale, x_gain), y=_on_scale(data.y, y_scale, y_gain)
    )
    shape = ErrorShape(x_share, x_profile * x_gain, y_profile * y_gain)
    return project(x_scale.inverse().then(calibration).then(y_scale), scaled, shape)


def straightened(calibration: Calibration | Curves, data: Measurements) -> Measurements:
    """The data with x converted by a curve, or by one for each member, so that y = x fits them.

    Whatever judges specimens against a line can then judge them against the curve.
    """
    curves = calibration
    if not isinstance(curves, Curves):
        calibration.predict(data.x.mean[~np.isnan(data.x.mean)])  # refuse what it cannot convert
        curves = Curves.from_calibration(curves)
    x = data.x
    gain = curves.derivative(x.mean) ** 2
    scatter = None if x.scatter is None else x.scatter * gain
    sd = None if x.sd is None else x.sd * np.sqrt(gain[:1])
    return replace(data, x=Results(curves.predict(x.mean), x.count, scatter, sd))


def _on_scale(results: Results, scale: Calibration, gain: Floats) -> Results:
    scatter = None if results.scatter is None else results.scatter * gain
    sd = None if results.sd is None else results.sd * np.sqrt(gain)
    return Results(scale.predict(results.mean[0])[None], results.count, scatter, sd)
