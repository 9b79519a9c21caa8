"""Projecting specimens on a calibration, straight or curved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.line import CalibrationLine
from .._core.measurements import Measurements
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .error_scale import ErrorShape

# Each step shrinks the error of a level by about f'' × residual × var(x) / var(residual), which is
# of the order of the CV.
_STEPS = 6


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
    """

    data: Measurements
    shape: ErrorShape
    slope: Any
    residual: Floats

    @property
    def x_shift(self) -> Any:
        """How far x moves to its level, per unit of the residual."""
        return self.shape.x_shift(self.slope, self.data)

    @property
    def level(self) -> Floats:
        """Each specimen's true x, as the calibration and the errors estimate it."""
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
    level = x
    for _ in range(_STEPS):  # Gauss-Newton: project on the tangent, and move the tangent there
        slope = curve.derivative(level)
        residual = y - curve.predict(level) - slope * (x - level)
        projection = Projection(data, shape, slope, residual)
        level = np.clip(projection.level, lowest, highest)
    return projection
