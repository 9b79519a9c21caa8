"""Residuals in robust SDs, where the SD is proportional to √(κ² + level²)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core.measurements import Measurements
from .._core.types import Bools, Floats
from .._core.warnings import quiet_arithmetic
from .deming.mixed_error import Squares, refine_log_kappa
from .moments import average, moments, total
from .outlyingness import halfway_levels, replicate_spread, residuals_about
from .robust.medians import AT_LEAST_HALF, median, quantiles
from .robust.scale import CUTOFF
from .robust.structural import ratio_of_sds
from .rounding import resolution

_KEPT_VARIANCE = 0.9113  # of a standard normal variable that is cut off at ± CUTOFF
_EFFICIENCY = 0.7  # of an SD from the values within the cut-off, beside one from all values


class Bowl(NamedTuple):
    """The variance of a regression's fitted value, which is least at the centre of the data."""

    center: Floats
    least: Floats
    rise: Floats

    @classmethod
    def of(cls, place: Floats, precision: Floats, prior: float = 0.0) -> Bowl:
        """For data of these precisions. `prior` is the precision of the slope without any."""
        center = average(place, precision)[:, None]
        spread = total((place - center) ** 2, precision)[:, None] + prior
        least = 1 / precision.sum(axis=1, keepdims=True)
        return cls(center, least, np.where(spread > 0, 1 / spread, 0.0))

    def at(self, place: Floats) -> Floats:
        """The variance at these places."""
        return self.least + self.rise * (place - self.center) ** 2


class MixedYardstick(NamedTuple):
    """A line, the SD of residuals about it, and how uncertain both are.

    The arrays have shape (batch, 1).

    Attributes
    ----------
    intercept, slope : ndarray
        The line.
    scale, kappa : ndarray
        The SD of a residual is ``scale * hypot(kappa, level)``.
    least_sd : ndarray
        One rounding step. No residual's SD is taken for smaller.
    replication : float
        1 / replicates of x + 1 / replicates of y, for the specimens that `scale` describes.
    line_error : Bowl
        The variance of the line's height, over ``scale**2``, as a function of y.
    scale_error : Bowl
        The variance of the estimated log SD, as a function of κ² / (κ² + level²).
    """

    intercept: Floats
    slope: Floats
    scale: Floats
    kappa: Floats
    least_sd: Floats
    replication: float
    line_error: Bowl
    scale_error: Bowl

    @quiet_arithmetic()
    def standardize(self, data: Measurements) -> Floats:
        """Each residual divided by its SD, which is widened for what is uncertain."""
        residuals = residuals_about(data, self.intercept, self.slope)
        profile = self.kappa**2 + halfway_levels(data, residuals, self.slope) ** 2
        variance = profile * replicate_spread(data, self.replication) ** 2
        variance += self.line_error.at(data.y.mean - residuals / 2)
        # `doubt` is 1 / degrees of freedom. Its factor is Student's t over the normal deviate of 3.
        doubt = np.minimum(2 * self.scale_error.at(self.kappa**2 / profile), 0.25)
        sd = self.scale * np.sqrt(variance) * (1 + doubt * (2.5 + 5.75 * doubt))
        return residuals / np.maximum(sd, self.least_sd)


@quiet_arithmetic()
def fit_mixed_yardstick(
    data: Measurements, intercept: Floats, slope: Floats
) -> tuple[MixedYardstick, Bools]:
    """Fit the line and the SD to the specimens near a first line. Also returns those specimens.

    The SD and the line are fitted in turn. The first two SDs rest on medians: over a wide range,
    the first line misses the lowest specimens by many SDs, which hides gross errors among them.
    The last two are maximum likelihood on the specimens that are kept.
    """
    replication = float((1 / data.x.count + 1 / data.y.count).min())
    spread = replicate_spread(data, replication)
    weight = np.ones((1, data.n)) if data.weight is None else data.weight / data.unit
    slope = slope[:, None]
    residuals = residuals_about(data, intercept[:, None], slope)
    levels = halfway_levels(data, residuals, slope)
    small = quantiles(np.abs(residuals), data.weight, 0.2 * AT_LEAST_HALF)[0]
    step = np.maximum(resolution(data, slope[:, 0], small), np.finfo(np.float64).tiny)[:, None]

    def sizes() -> Floats:
        """Results that agree exactly still have the error of their rounding."""
        return np.maximum(np.abs(residuals), step / 12**0.5) / spread

    scores: Any = None
    for final in (False, True, True):
        if scores is None:
            kappa, scale = _scale_from_medians(sizes(), levels, data)
            scores = residuals / np.maximum(scale * np.hypot(kappa, levels) * spread, step)
        kept = (np.abs(scores) <= CUTOFF * (1 + 1e-6)) & (weight > 0)
        used, scores = weight * kept, None

        sums = moments(data.x.mean, data.y.mean, used / ((kappa**2 + levels**2) * spread**2))
        earlier, slope = slope, np.where(sums.constant[:, None], slope, ratio_of_sds(sums)[:, None])
        # Both methods share the change of unit, so that swapping them changes no score.
        gain = np.where(earlier == 0, 1.0, np.sqrt(np.abs(slope / earlier)))
        kappa, step = kappa * gain, step * gain
        intercept = sums.y_mean[:, None] - slope * sums.x_mean[:, None]
        residuals = residuals_about(data, intercept, slope)
        levels = halfway_levels(data, residuals, slope)
        if not final:
            continue

        errors, log_kappa = Squares(sizes() ** 2, 1.0), np.log(kappa[:, 0])
        bounds = log_kappa - 1, log_kappa + 1
        kappa = np.exp(refine_log_kappa(log_kappa, levels, [errors], used, bounds))[:, None]
        profile = kappa**2 + levels**2
        dof = np.maximum(used.sum(axis=1) - 2, 1)
        scale = np.sqrt(total(errors.values / profile, used) / dof / _KEPT_VARIANCE)[:, None]
        line_error = Bowl.of(data.y.mean - residuals / 2, used / (profile * spread**2))
        # Over a narrow range the data leave κ open, but all its values then give much the same SD.
        scale_error = Bowl.of(kappa**2 / profile, 2 * _EFFICIENCY * used, prior=1.0)
        yardstick = MixedYardstick(
            intercept, slope, scale, kappa, step, replication, line_error, scale_error
        )
        scores = yardstick.standardize(data)
    return yardstick, kept


def _scale_from_medians(sizes: Floats, levels: Floats, data: Measurements) -> tuple[Floats, Floats]:
    """The κ on a grid, with its scale, that is most likely if errors are Student's t(3)."""
    positive = np.where(levels > 0, levels, np.nan)
    low, high = np.log(quantiles(positive, data.weight, 0.2 * AT_LEAST_HALF, 1.8 * AT_LEAST_HALF))
    grid = np.exp(np.linspace(low - 1, high + 2, 7))[..., None]
    scales, losses = [], []
    for kappa in grid:
        shape = np.sqrt(kappa**2 + levels**2)
        relative = sizes / shape
        scale = 1.4826 * median(relative, data.weight)[:, None]
        losses.append(
            total(np.log(shape * scale * (3 + (relative / scale) ** 2) ** 2), data.weight)
        )
        scales.append(scale)
    best = np.argmin(losses, axis=0), np.arange(grid.shape[1])
    return grid[best], np.array(scales)[best] * (1 + 5 / np.maximum(data.size - 1, 1))[:, None]
