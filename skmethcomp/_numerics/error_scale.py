"""How large a fitted model's errors are, given their shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.measurements import Measurements, Results
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .moments import average, moments, total


class ErrorShape(NamedTuple):
    """The error variance of a single measurement, up to a factor.

    That of x is ``x_share * x_profile`` and that of y is ``y_profile``. The fields are numbers
    or arrays of shape (1, n). `x_share` is 0 for a regression that takes x for exact; `x_profile`
    then still describes how replicates of x scatter.
    """

    x_share: Any
    x_profile: Any = 1.0
    y_profile: Any = 1.0

    def x_part(self, slope: Any, x_count: Any) -> Any:
        """What the error of x adds to the variance of the residual."""
        return slope**2 * self.x_share * self.x_profile / x_count

    def residual(self, slope: Any, x_count: Any, y_count: Any) -> Any:
        """The variance of the residual, for means of replicates."""
        return self.x_part(slope, x_count) + self.y_profile / y_count

    def x_shift(self, slope: Any, data: Measurements) -> Any:
        """How far x moves, per unit of the residual, when a point is projected on the line."""
        x_variance = self.x_share * self.x_profile / data.x.count
        return slope * x_variance / self.residual(slope, data.x.count, data.y.count)


@dataclass(frozen=True)
class ErrorScale:
    """The factors that turn an ErrorShape into variances.

    Residuals and replicates have separate factors, because specimens often stray from the line
    by more than their replicates explain.

    Attributes
    ----------
    residual : float
        Multiplies ``ErrorShape.residual``.
    x_repeat, y_repeat : float
        Multiply the profiles to give the variance of replicates; 0 without replicates.
    x_count, y_count : float
        The harmonic mean of the numbers of replicates in the training data.
    flatness : float
        The variance of y over that of the fitted values; 1 without replicates of x. It is 1 / r²
        for least squares, and about 1 for a regression that treats both methods alike.
    """

    residual: float
    x_repeat: float
    y_repeat: float
    x_count: float
    y_count: float
    flatness: float = 1.0


@quiet_arithmetic()
def fit_error_scale(
    data: Measurements,
    residuals: Floats,
    slope: Any,
    shape: ErrorShape,
    *,
    n_coef: float,
    tied: bool,
) -> ErrorScale:
    """Estimate the factors from the residuals and slopes of a projection.

    With `tied`, replicates of x and y keep the ratio that the shape states.
    """
    squares = residuals * residuals
    squares /= shape.residual(slope, data.x.count, data.y.count)
    residual = total(squares, data.weight)[0] / data.unit / max(data.size[0] - n_coef, 1)
    x_sum, x_dof = pooled_scatter(data.x, shape.x_profile, data.weight)
    y_sum, y_dof = pooled_scatter(data.y, shape.y_profile, data.weight)
    x_repeat = float(x_sum[0] / x_dof[0]) if x_dof[0] else 0.0
    y_repeat = float(y_sum[0] / y_dof[0]) if y_dof[0] else 0.0
    if tied and x_dof[0] and y_dof[0]:
        y_repeat = float((x_sum[0] / shape.x_share + y_sum[0]) / (x_dof[0] + y_dof[0]))
        x_repeat = y_repeat * shape.x_share
    x_count, y_count = (1 / float(average(1 / r.count, data.weight)[0]) for r in (data.x, data.y))
    flatness = 1.0
    if x_dof[0]:
        sums = moments(data.y.mean - residuals, data.y.mean, data.weight)
        if not sums.constant[0]:
            flatness = float(sums.yy[0] / sums.xx[0])
    return ErrorScale(float(residual), x_repeat, y_repeat, x_count, y_count, flatness)


def pooled_scatter(results: Results, profile: Any, weight: Floats | None) -> tuple[Floats, Floats]:
    """The replicates' sum of squares in units of `profile`, and its degrees of freedom."""
    if results.scatter is None:
        return np.zeros(1), np.zeros(1)
    dof = np.broadcast_to(results.count - 1, (1, results.scatter.shape[1]))
    stated = np.asarray(profile) > 0  # a method that is declared exact has no units to pool in
    scaled = np.where(stated, results.scatter, 0.0) / np.where(stated, profile, 1.0)
    return total(scaled, weight), total(dof * stated, weight)
