"""A weighted line, for a given share of the scatter that is due to x."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Floats
from ..bends import PARABOLA
from ..error_profile import fit_profile
from ..strays import kappa_sample
from .curves import CurveFit
from .screening import Specimens

_CLEAR_OF_LIMIT = 2.0  # SDs, beyond which about 2 % of results are censored


class Limits(NamedTuple):
    """Each method's lowest and highest reportable result, as pairs (x, y)."""

    low: tuple[float, float] = (-np.inf, -np.inf)
    high: tuple[float, float] = (np.inf, np.inf)


@dataclass(frozen=True)
class Straight:
    """The line y = a + b x, if x causes `share` of the variance of the residuals d = y - a - b x.

    A specimen's level is its projection on the line, t = x + share × d / b. If the share is right,
    t is uncorrelated with d, so that any function of t can serve as a regressor or as a weight. The
    line is then a weighted Deming line. The shares 0 and 1 give the two least-squares lines.
    """

    specimens: Specimens
    intercept: float
    slope: float
    share: Any  # a number, or one for each row of the study

    @property
    def residual(self) -> Floats:
        """d = y - a - b x."""
        return self.specimens.y - self.intercept - self.slope * self.specimens.x

    @property
    def level(self) -> Floats:
        """t = x + share × d / b."""
        share = self.share
        if np.ndim(share):
            share = share[self.specimens.rows]
        return self.specimens.x + share * self.residual / self.slope

    def refitted(self, steps: int = 2) -> Straight:
        """Move the line towards where its residuals are uncorrelated with the level."""
        line = self
        for _ in range(steps):
            line = line._moved()
        return line

    def _moved(self) -> Straight:
        """Solve Σ w d = 0 and Σ w t d = 0 for a and b, with the levels t held where they are."""
        x = self.specimens.x
        level = self.level
        residual = self.residual
        # Dividing by the range keeps the squares from overflowing in any unit.
        weight = (self.specimens.relative_sd(level) / np.ptp(x)) ** -2
        weight /= weight.sum()
        # Δb = Σ w (t - t̄) d / Σ w (t - t̄) (x - x̄), and Δa = Σ w (d - Δb x).
        lever = weight * (level - weight @ level)
        slope_change = (lever @ residual) / (lever @ (x - weight @ x))
        intercept_change = weight @ (residual - slope_change * x)
        return replace(
            self,
            intercept=float(self.intercept + intercept_change),
            slope=float(self.slope + slope_change),
        )

    def reweighted(self) -> Straight:
        """Estimate κ again, about a parabola, so that a curve does not pass for more scatter."""
        level = self.level
        sd = self.specimens.relative_sd(level)
        errors = CurveFit(level, self.residual, sd, PARABOLA).scaled_residual * sd
        sample = kappa_sample(len(level))
        kappa = fit_profile(level[sample], errors[sample]).member().kappa
        return replace(self, specimens=self.specimens._replace(kappa=kappa))

    def sd_at(self, level: Any) -> Any:
        """The SD of a residual at a level: c √(κ² + level²), with c from the specimens."""
        kappa = self.specimens.kappa
        scale = np.std(self.residual / np.hypot(kappa, self.level))
        return scale * np.hypot(kappa, level)

    def clear_of(self, limits: Limits) -> Straight:
        """Keep the levels at which hardly any result is censored.

        Nearer a limit, a specimen has two numbers only if its errors happened to point away from
        that limit. Cutting on the level, which is independent of the residual, selects nothing.
        """
        level = self.level
        share = float(np.mean(self.share))
        kept = np.ones(len(level), dtype=bool)
        for inward, (x_limit, y_limit) in ((1, limits.low), (-1, limits.high)):
            # x = t - share × d / b, and on the scale of x, y = t + (1 - share) × d / b.
            if np.isfinite(x_limit):
                kept &= inward * (level - x_limit) >= share * self._clearance(x_limit)
            y_limit_on_x = (y_limit - self.intercept) / self.slope
            if np.isfinite(y_limit_on_x):
                distance = inward * np.sign(self.slope) * (level - y_limit_on_x)
                kept &= distance >= (1 - share) * self._clearance(y_limit_on_x)
        return replace(self, specimens=self.specimens.take(kept))

    def _clearance(self, limit: float) -> float:
        """The distance to keep from a limit, on the scale of x, if one method has all the error."""
        return float(_CLEAR_OF_LIMIT * self.sd_at(limit) / abs(self.slope))
