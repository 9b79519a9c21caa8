"""Residuals in robust SDs, under constant or proportional error."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._core.measurements import Measurements
from .._core.types import Bools, Floats
from .._core.warnings import quiet_arithmetic
from .robust.medians import AT_LEAST_HALF, median, quantiles
from .robust.scale import median_sd, robust_scale


class Yardstick(NamedTuple):
    """A line and the SD of residuals about it. The arrays have shape (batch, 1).

    Attributes
    ----------
    intercept, slope : ndarray
        The line.
    scale : ndarray
        The SD of a residual; under proportional error, as a fraction of the level.
    least_sd : ndarray
        One rounding step. No residual's SD is taken for smaller.
    low_level : ndarray, or None under constant error
        The level below which the line's own error outweighs that of a result.
    replication : float
        1 / replicates of x + 1 / replicates of y, for the specimens that `scale` describes.
    """

    intercept: Floats
    slope: Floats
    scale: Floats
    least_sd: Floats
    low_level: Floats | None
    replication: float

    @quiet_arithmetic()
    def standardize(self, data: Measurements) -> Floats:
        """Each residual divided by its SD."""
        residuals = residuals_about(data, self.intercept, self.slope)
        relative_sd = replicate_factor(data, self.replication)
        if self.low_level is not None:
            levels = halfway_levels(data, residuals, self.slope)
            relative_sd = relative_sd * np.hypot(levels, self.low_level)
        residuals /= np.maximum(self.scale * relative_sd, self.least_sd)
        return residuals


@quiet_arithmetic()
def fit_yardstick(
    data: Measurements, intercept: Floats, slope: Floats, *, proportional: bool
) -> tuple[Yardstick, Bools]:
    """Measure the residuals about each member's line. Also returns which gave the scale."""
    residuals = residuals_about(data, intercept[:, None], slope[:, None])
    replication = usual_replication(data)
    relative_sd = replicate_factor(data, replication)
    low_level = None
    if proportional:
        levels = halfway_levels(data, residuals, slope[:, None])
        low_level = _low_level(data, residuals, levels)[:, None]
        relative_sd = relative_sd * np.hypot(levels, low_level)
    if np.all(relative_sd == 1):
        found = robust_scale(data, residuals, slope)
    else:
        found = robust_scale(data, residuals, slope, relative_sd)
    least_sd = np.maximum(found.step, np.finfo(np.float64).tiny)
    yardstick = Yardstick(
        intercept[:, None],
        slope[:, None],
        found.scale[:, None],
        least_sd[:, None],
        low_level,
        replication,
    )
    return yardstick, found.kept


def residuals_about(data: Measurements, intercept: Floats, slope: Floats) -> Floats:
    """y - intercept - slope × x, for columns of intercepts and slopes."""
    residuals = -slope * data.x.mean
    residuals += data.y.mean
    residuals -= intercept
    return residuals


def usual_replication(data: Measurements) -> float:
    """The median of 1 / replicates of x + 1 / replicates of y, which a few reruns do not move."""
    return float(np.median(1 / data.x.count + 1 / data.y.count))


def replicate_factor(data: Measurements, replication: float) -> Floats:
    """Each residual's SD over the usual one: a mean of fewer replicates scatters more."""
    return np.sqrt((1 / data.x.count + 1 / data.y.count) / replication)


def halfway_levels(data: Measurements, residuals: Floats, slope: Floats) -> Floats:
    """The level of the point halfway to the line, in units of y. Both methods count alike."""
    half = residuals / 2
    return np.hypot(data.y.mean - half, slope * data.x.mean + half) / math.sqrt(2)


def _low_level(data: Measurements, residuals: Floats, levels: Floats) -> Floats:
    """The level whose SD equals what the line misses the lowest fifth of the specimens by.

    Over a wide range, a small error of the intercept is many SDs of a low result, and would flag
    them all. Only a miss that chance can explain is allowed for.
    """
    fifth, quartile = quantiles(levels, data.weight, 0.4 * AT_LEAST_HALF, 1.5 * AT_LEAST_HALF)
    lowest = levels <= fifth[:, None] * (1 + 1e-9)
    miss = np.abs(median(np.where(lowest, residuals, np.nan), data.weight))
    cv = median_sd(residuals / levels, data.weight)
    # The intercept has a standard error of about CV × the upper quartile / √n.
    by_chance = 3 * quartile / np.sqrt(data.size)
    # Where most residuals are zero, the ratio would be one rounding error over another.
    return np.where(cv > 1e-12, np.minimum(miss / cv, by_chance), 0.0)
