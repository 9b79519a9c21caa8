"""A normal model of the differences, constant or changing with the level, and its limits."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.estimate import Estimate, critical_value, t_estimate
from .._core.types import Floats
from .._numerics.error_profile import ErrorProfile
from .._numerics.normal_limits import quantile_factor


@dataclass(frozen=True)
class Trend:
    """How the bias and the SD change along the range, whose ends are at positions 0 and 1."""

    start: float
    span: float
    center: float  # the weighted mean position
    squares: float  # the weighted sum of squares of the positions about it
    slope: float  # of the bias, per unit of position
    tilt: float  # the SD is proportional to 1 - tilt at position 0, and to tilt at position 1
    sensitivity_mean: float  # of `sensitivity`, over the specimens
    sensitivity_variance: float  # scaled to the degrees of freedom of the first variance
    # Two quadratic forms in (1, position - center). Their ratio is the sensitivity, about its
    # mean, of the standard error of the bias.
    line_sensitivity: tuple[Floats, Floats] | None = None

    @staticmethod
    def search(position: Floats, origin: float) -> tuple[float, float]:
        """Where to look for the logit of the tilt."""
        return -20, 20

    @staticmethod
    def shape(position: Floats, tilt: float, origin: float) -> Floats:
        """What the SD is proportional to. `origin` is the position of level 0."""
        return (1 - tilt) * (1 - position) + tilt * position

    @staticmethod
    def sensitivity(position: Floats, shape: Floats) -> Floats:
        """The derivative of log(SD) by the tilt, up to a linear transformation."""
        return (2 * position - 1) / shape

    def bounded(self, position: Floats) -> Floats:
        """Beyond the narrow end of the range the SD stays as it is there."""
        return np.maximum(position, 0) if self.tilt > 0.5 else np.minimum(position, 1)

    @property
    def origin(self) -> float:
        """The position of level 0."""
        return -self.start / self.span


@dataclass(frozen=True)
class MixedTrend(Trend):
    """An SD that follows an error profile: √(constant² + (CV × level)²).

    The odds of the tilt are the profile's κ, over the level that is farthest from 0.
    """

    @staticmethod
    def search(position: Floats, origin: float) -> tuple[float, float]:
        # Beyond these bounds the SD is, within the range, proportional to the level or constant.
        sizes = np.abs(position - origin) / _reach(origin)
        return float(np.log(sizes[sizes > 1e-9].min())) - 3, 3

    @staticmethod
    def shape(position: Floats, tilt: float, origin: float) -> Floats:
        profile = ErrorProfile(kappa=tilt / (1 - tilt), scale=1 - tilt)
        return profile.sd((position - origin) / _reach(origin))

    @staticmethod
    def sensitivity(position: Floats, shape: Floats) -> Floats:
        return 1 / np.square(shape)

    def bounded(self, position: Floats) -> Floats:
        return position if self.start < 0 else np.maximum(position, 0)


@dataclass(frozen=True)
class DifferenceModel:
    """The mean of the differences and the parts of their variance.

    The first part is the variance of the specimens' mean differences; with groups, the mean square
    between groups over m₀, followed by what the scatter within groups adds. The others put back
    what averaging each method's replicates took out, so the sum is that of single results.
    """

    mean: float
    weight: float  # the first variance over that of `mean`
    variances: tuple[float, ...]
    dofs: tuple[float, ...]
    trend: Trend | None = None

    def slope(self, confidence_level: float) -> tuple[Estimate, float]:
        """The change in the bias per unit of level, and the p-value of no change."""
        assert self.trend is not None
        value = self.trend.slope / self.trend.span
        error = float(np.sqrt(self.variances[0] / self.trend.squares)) / self.trend.span
        statistic = abs(value) / error if error else np.inf if value else 0.0
        p_value = float(2 * special.stdtr(self.dofs[0], -statistic))
        return t_estimate(value, error, confidence_level, self.dofs[0]), p_value

    def mixed_parts(self) -> tuple[float, float]:
        """The constant SD and the CV."""
        assert isinstance(self.trend, MixedTrend)
        sd, trend = float(np.sqrt(sum(self.variances))), self.trend
        return sd * trend.tilt, sd * (1 - trend.tilt) / (_reach(trend.origin) * trend.span)

    def residuals(self, levels: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Each difference's distance from the bias, and what its SD is proportional to."""
        if (trend := self.trend) is None:
            return values - self.mean, np.ones(len(values))
        position = (levels - trend.start) / trend.span
        bias = self.mean + trend.slope * (position - trend.center)
        return values - bias, trend.shape(position, trend.tilt, trend.origin)

    def limits(
        self, levels: Floats, coverage: float, confidence_level: float
    ) -> tuple[Estimate, Estimate, Estimate, Floats]:
        """The bias, the lower limit, the upper limit and the SD, at levels of shape (m,)."""
        mean: Floats = np.full(len(levels), self.mean)
        leverage: Floats = np.full(len(levels), 1 / self.weight)
        shape: Floats = np.ones(1)
        dof_share: Floats = np.ones(1)
        bias_share = dof_share
        fractions = np.array(self.variances)[:, None] / (sum(self.variances) or 1)
        if (trend := self.trend) is not None:
            position = (levels - trend.start) / trend.span
            mean = mean + trend.slope * (position - trend.center)
            leverage = leverage + np.square(position - trend.center) / trend.squares
            powers = np.stack([np.ones_like(position), position - trend.center])
            position = trend.bounded(position)
            shape = trend.shape(position, trend.tilt, trend.origin)
            # The tilt is estimated too, which costs degrees of freedom away from the middle.
            # Its error is common to all parts, so replicates do not reduce it.
            pooled = np.square(fractions[:, 0]) @ (self.dofs[0] / np.array(self.dofs)) or 1
            distance = np.square(trend.sensitivity(position, shape) - trend.sensitivity_mean)
            dof_share = bias_share = 1 / (1 + distance / trend.sensitivity_variance / pooled)
            if trend.line_sensitivity is not None:
                top, bottom = ((form @ powers * powers).sum(0) for form in trend.line_sensitivity)
                bias_share = 1 / (1 + np.square(top / bottom) / trend.sensitivity_variance)
        parts = np.array(self.variances)[:, None] * np.square(shape)
        dofs = np.maximum(np.array(self.dofs)[:, None] * dof_share, 1)
        sd = np.sqrt(parts.sum(axis=0)) + np.zeros_like(mean)
        bias_se = np.sqrt(self.variances[0] * leverage)
        bias = t_estimate(mean, bias_se, confidence_level, np.maximum(self.dofs[0] * bias_share, 1))

        z, tail = critical_value(coverage), (1 - confidence_level) / 2
        if trend is None and len(parts) == 1:
            n = round(self.weight)
            inward = (z - quantile_factor(n, z, tail)) * sd
            outward = (quantile_factor(n, z, 1 - tail) - z) * sd
        else:  # MOVER (Zou 2013): each side's margins add in quadrature
            below = np.hypot.reduce(parts * (1 - dofs / special.chdtri(dofs, tail)), initial=0)
            above = np.hypot.reduce(parts * (dofs / special.chdtri(dofs, 1 - tail) - 1), initial=0)
            margin = bias.high - mean
            inward = np.hypot(margin, z * (sd - np.sqrt(np.maximum(sd**2 - below, 0))))
            outward = np.hypot(margin, z * (np.sqrt(sd**2 + above) - sd))
        sd_se = sd * np.sqrt((np.square(fractions) / (2 * dofs)).sum(axis=0))
        limit_se = np.hypot(bias_se, z * sd_se)
        lower, upper = mean - z * sd, mean + z * sd
        return (
            bias,
            Estimate(lower, limit_se, lower - outward, lower + inward),
            Estimate(upper, limit_se, upper - inward, upper + outward),
            sd,
        )


def _reach(origin: float) -> float:
    """How far the range extends from level 0, in units of its span."""
    return max(abs(origin), abs(1 - origin))
