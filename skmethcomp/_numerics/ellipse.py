"""The joint confidence region of a line's intercept and slope."""

import numpy as np
from scipy import special

from .._core.line import CalibrationLine
from .._core.types import Floats


def confidence_ellipse(
    line: CalibrationLine,
    waist: float,
    waist_variance: float,
    slope_variance: float,
    dof: float,
    confidence_level: float,
    n_points: int,
) -> Floats:
    """Outline the lines that an F test does not reject, as rows of intercept and slope.

    At x = `waist`, the line's height is uncorrelated with its slope.
    """
    radius = np.sqrt(2 * special.fdtri(2, dof, confidence_level))
    angle = np.linspace(0, 2 * np.pi, n_points)
    lift = radius * np.sqrt(waist_variance) * np.cos(angle)
    turn = radius * np.sqrt(slope_variance) * np.sin(angle)
    return np.column_stack([line.intercept + lift - turn * waist, line.slope + turn])
