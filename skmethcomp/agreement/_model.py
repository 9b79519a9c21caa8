"""A normal model of the differences, constant or linear in the level, and its limits."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._core.estimate import Estimate, critical_value, t_estimate
from .._core.types import Floats
from .._numerics.moments import dot, moments
from .._numerics.normal_limits import quantile_factor
from ._differences import Differences


@dataclass(frozen=True)
class Trend:
    """How the bias and the SD change along the range, whose ends are at positions 0 and 1."""

    start: float
    span: float
    center: float  # the weighted mean position
    squares: float  # the weighted sum of squares of the positions about it
    slope: float  # of the bias, per unit of position
    tilt: float  # the SD is proportional to 1 - tilt at position 0, and to tilt at position 1
    sensitivity_mean: float  # of d log(SD) / d tilt, over the specimens
    sensitivity_variance: float


@dataclass(frozen=True)
class DifferenceModel:
    """The mean of the differences and the parts of their variance.

    The first part is the variance of the specimens' mean differences. The others put back what
    averaging each method's replicates took out, so the sum is that of single results.
    """

    mean: float
    weight: float
    variances: tuple[float, ...]
    dofs: tuple[float, ...]
    trend: Trend | None = None

    def limits(
        self, levels: Floats, coverage: float, confidence_level: float
    ) -> tuple[Estimate, Estimate, Estimate, Floats]:
        """The bias, the lower limit, the upper limit and the SD, at levels of shape (m,)."""
        mean: Floats = np.full(len(levels), self.mean)
        leverage: Floats = np.full(len(levels), 1 / self.weight)
        shape: Floats = np.ones(1)
        dof_share: Floats = np.ones(1)
        fractions = np.array(self.variances)[:, None] / (sum(self.variances) or 1)
        if (trend := self.trend) is not None:
            position = (levels - trend.start) / trend.span
            mean = mean + trend.slope * (position - trend.center)
            leverage = leverage + np.square(position - trend.center) / trend.squares
            # Beyond the narrow end of the range the SD stays as it is there.
            position = np.maximum(position, 0) if trend.tilt > 0.5 else np.minimum(position, 1)
            shape = _shape(position, trend.tilt)
            # The tilt is estimated too, which costs degrees of freedom away from the middle.
            # Its error is common to all parts, so replicates do not reduce it.
            pooled = np.square(fractions[:, 0]) @ (self.dofs[0] / np.array(self.dofs)) or 1
            distance = np.square((2 * position - 1) / shape - trend.sensitivity_mean)
            dof_share = 1 / (1 + distance / trend.sensitivity_variance / pooled)
        parts = np.array(self.variances)[:, None] * np.square(shape)
        dofs = np.maximum(np.array(self.dofs)[:, None] * dof_share, 1)
        sd = np.sqrt(parts.sum(axis=0)) + np.zeros_like(mean)
        bias_se = np.sqrt(self.variances[0] * leverage)
        bias = t_estimate(mean, bias_se, confidence_level, dofs[0])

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


def fit_constant(data: Differences) -> DifferenceModel:
    """The model of Bland and Altman (1999, sections 2 and 5.1)."""
    n = len(data.values)
    return DifferenceModel(
        float(data.values.mean()),
        float(n),
        (
            float(data.values.var(ddof=1)),
            *(float(part.share * part.squares.sum() / part.dof) for part in data.scatters),
        ),
        (n - 1.0, *(part.dof for part in data.scatters)),
    )


def fit_linear(data: Differences) -> DifferenceModel:
    """Fit a bias and an SD that are both linear in the level, by restricted likelihood."""
    n, start, span = len(data.values), float(data.means.min()), float(np.ptp(data.means))
    position = (data.means - start) / span

    def weighted_line(tilt: float) -> tuple[Floats, float, float, float, float, float, float]:
        weight = 1 / np.square(_shape(position, tilt))
        sums = moments(position, data.values, weight)
        size, center, mean, squares, _, product = (value.item() for value in sums)
        residual = data.values - mean - product / squares * (position - center)
        rest = float(dot(weight * residual, residual))
        return weight, size, center, mean, squares, product / squares, rest

    def deviance(logit: float) -> float:
        tilt = special.expit(logit)
        weight, size, _, _, squares, _, rest = weighted_line(tilt)
        restricted = np.log(size * squares) - np.log(weight).sum()
        restricted += (n - 2) * np.log(max(rest, np.finfo(float).tiny))
        # The penalty, worth about one specimen, keeps the SD off zero at the ends of the range.
        return float(restricted - np.log(tilt * (1 - tilt)))

    best = optimize.minimize_scalar(
        deviance, bounds=(-20, 20), method="bounded", options={"xatol": 1e-7}
    )
    tilt = float(special.expit(best.x))
    weight, size, center, mean, squares, slope, rest = weighted_line(tilt)
    sensitivity = (2 * position - 1) * np.sqrt(weight)
    return DifferenceModel(
        mean,
        size,
        (
            rest / (n - 2),
            *(float(part.share * dot(weight, part.squares) / part.dof) for part in data.scatters),
        ),
        (n - 2.0, *(part.dof for part in data.scatters)),
        Trend(
            start,
            span,
            center,
            squares,
            slope,
            tilt,
            float(sensitivity.mean()),
            float(sensitivity.var()),
        ),
    )


def _shape(position: Floats, tilt: float) -> Floats:
    return (1 - tilt) * (1 - position) + tilt * position
