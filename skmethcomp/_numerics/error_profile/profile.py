"""The error profile, and its normal and its robust fit.

Levels, residuals and weights have the shape (n,) or (batch or 1, n). A weight counts repeated rows,
and one of 0 removes the row. Divide each residual beforehand by whatever else its SD depends on,
such as the number of replicates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import average, total
from ..robust.medians import AT_LEAST_HALF, quantiles
from ..robust.scale import median_sd
from .likelihood import SMALL, Squares, kappa_bounds, refine_log_kappa, search_log_kappa

_NEWTON_STEPS = 4
_TAIL_DOF = 3  # of the Student's t that the robust fit assumes
_ROBUST_GRID_POINTS = 7
_ROBUST_STEPS = 3


class ErrorProfile(NamedTuple):
    """An SD of scale × √(κ² + level²) ^ power.

    A large κ gives a constant SD. A small one gives a constant CV at power 1, and an SD that goes
    as the square root of the level at power 0.5. The fields are numbers, or arrays of shape
    (batch, 1).
    """

    kappa: Any
    power: Any = 1.0
    scale: Any = 1.0

    def variance(self, level: Any) -> Floats:
        """The variance at these levels."""
        variance = self.kappa**2 + level**2
        # Iterations spend much of their time here, mostly at power 1 and scale 1.
        if not _is_one(self.power):
            variance = variance**self.power
        if not _is_one(self.scale):
            variance = variance * self.scale**2
        return variance

    def sd(self, level: Any) -> Floats:
        """The SD at these levels."""
        return np.sqrt(self.variance(level))

    def member(self, index: int = 0) -> ErrorProfile:
        """One member of a batch, with plain numbers as fields."""
        return ErrorProfile(*(float(field.flat[index]) for field in np.broadcast_arrays(*self)))


@quiet_arithmetic()
def fit_profile(
    level: Floats,
    residual: Floats,
    weight: Floats | None = None,
    *,
    replicates: Sequence[Squares] = (),
) -> ErrorProfile:
    """The likeliest profile of power 1, if the errors are normal.

    `replicates` help to find κ, but the scale is that of the residuals: their root mean square,
    with no allowance for the coefficients that were fitted.
    """
    level, residual, weight = as_batch(level, residual, weight)
    errors = [Squares(residual**2), *replicates]
    bounds = kappa_bounds(level, weight)
    log_kappa = search_log_kappa(level, errors, weight, bounds)
    for _ in range(_NEWTON_STEPS):
        log_kappa = refine_log_kappa(log_kappa, level, errors, weight, bounds)
    shape = ErrorProfile(np.exp(log_kappa)[:, None])
    scale = np.sqrt(average(residual**2 / shape.variance(level), weight))
    return shape._replace(scale=scale[:, None])


@quiet_arithmetic()
def fit_robust_profile(
    level: Floats, residual: Floats, weight: Floats | None = None
) -> ErrorProfile:
    """A profile of power 1 that gross errors hardly move.

    κ is the likeliest if the errors follow Student's t on 3 degrees of freedom. The scale comes
    from the median, and is the SD if they are normal. It is 0 if most residuals are, so raise those
    of rounded results to the error of their rounding first.
    """
    level, residual, weight = as_batch(level, residual, weight)
    level = np.abs(level)
    size = np.abs(residual)

    # The search covers the middle 80 % of the levels, and goes on until the SD is nearly constant.
    positive = np.where(level > 0, level, np.nan)
    ends = quantiles(positive, weight, 0.2 * AT_LEAST_HALF, 1.8 * AT_LEAST_HALF)
    low, high = np.nan_to_num(np.log(ends))
    grid = np.linspace(low - 1, high + 2, _ROBUST_GRID_POINTS)
    if level.size <= SMALL:  # the whole grid as one batch
        tiled = [np.tile(part, (len(grid), 1)) for part in (level, size)]
        tiled_weight = None if weight is None else np.tile(weight, (len(grid), 1))
        deviances: Any = _student_deviance(grid.ravel(), tiled[0], tiled[1], tiled_weight)
        deviances = deviances.reshape(grid.shape)
    else:
        deviances = [_student_deviance(log_kappa, level, size, weight) for log_kappa in grid]
    best = np.argmin(np.nan_to_num(deviances, nan=np.inf), axis=0)
    log_kappa = grid[best, np.arange(len(best))]

    bounds = low - 1 - _ROBUST_STEPS, high + 2  # a constant CV lies below the grid
    for _ in range(_ROBUST_STEPS):
        profile = _with_median_scale(log_kappa, level, size, weight)
        errors = [Squares(tamed_squares(size**2, profile.variance(level)))]
        log_kappa = refine_log_kappa(log_kappa, level, errors, weight, bounds)
    return _with_median_scale(log_kappa, level, size, weight)


def tamed_squares(squares: Floats, variance: Floats) -> Floats:
    """The squares as Student's t weighs them: by (d + 1) / (d + z²), on d degrees of freedom.

    None then counts for more than d + 1 variances. A normal fit to them is a step of the EM
    algorithm for t (Lange, Little and Taylor 1989).
    """
    tamed = squares * (_TAIL_DOF + 1) / (_TAIL_DOF + squares / variance)
    return np.where(squares > 0, tamed, 0.0)


def as_batch(
    level: Floats, residual: Floats, weight: Floats | None
) -> tuple[Floats, Floats, Floats | None]:
    """Give all three the shape (batch, n)."""
    if weight is None:
        level, residual = np.broadcast_arrays(np.atleast_2d(level), residual)
        return level, residual, None
    level, residual, weight = np.broadcast_arrays(np.atleast_2d(level), residual, weight)
    return level, residual, weight


def _is_one(field: Any) -> bool:
    return isinstance(field, float) and field == 1


def _with_median_scale(
    log_kappa: Floats, level: Floats, size: Floats, weight: Floats | None
) -> ErrorProfile:
    shape = ErrorProfile(np.exp(log_kappa)[:, None])
    scale = median_sd(size / shape.sd(level), weight)
    return shape._replace(scale=scale[:, None])


def _student_deviance(
    log_kappa: Floats, level: Floats, size: Floats, weight: Floats | None
) -> Floats:
    """-2 log likelihood of Student's t, up to a constant, at the scale from the median."""
    variance = _with_median_scale(log_kappa, level, size, weight).variance(level)
    tails = (_TAIL_DOF + 1) * np.log(_TAIL_DOF + size**2 / variance)
    return total(np.log(variance) + tails, weight)
