"""Confidence limits for the line's coefficients, heights and inverse, from its refits.

Limits here are distances from the fitted value, which the caller adds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._core.estimate import critical_value
from .._core.types import Floats
from .._numerics.moments import average, total
from .._numerics.resampling.refits import Refits

BLOCK = 1 << 20  # resampled values held at once


@dataclass(frozen=True)
class Quantiles:
    """Where among the resampled values the limits lie.

    Attributes
    ----------
    z : float
        The normal quantile that stands for the upper limit.
    left_out : Refits or CurveRefits, or None
        The jackknife's refits. With them, the quantiles are bias-corrected and accelerated (BCa).
    """

    z: float
    left_out: Any = None


@dataclass(frozen=True)
class StandardErrorLimits:
    """Limits at ± t × the standard error.

    The variance of the line at x is ``waist_variance + slope_variance * (x - waist)²``. Unlike
    the form with the intercept's variance, this cannot cancel.
    """

    waist: float
    waist_variance: float
    slope_variance: float
    confidence_level: float
    dof: float

    @classmethod
    def of(cls, refits: Refits, confidence_level: float, dof: float) -> StandardErrorLimits:
        """Take the variances from the spread of the refits."""
        factor, repeats = refits.factor, refits.repeats
        slope = refits.slope - average(refits.slope, repeats)
        height = refits.height - average(refits.height, repeats)
        slope_squares = float(total(slope * slope, repeats))
        lever = float(total(slope * height, repeats)) / slope_squares if slope_squares else 0.0
        height -= lever * slope
        waist_variance = factor * float(total(height * height, repeats))
        return cls(
            refits.anchor - lever, waist_variance, factor * slope_squares, confidence_level, dof
        )

    @property
    def t(self) -> float:
        """The critical value."""
        return float(critical_value(self.confidence_level, self.dof))

    def covariance(self) -> Floats:
        """The covariance of intercept and slope."""
        lever = np.array([-self.waist, 1.0])
        return self.slope_variance * np.outer(lever, lever) + np.diag([self.waist_variance, 0.0])

    def standard_error(self, x: Any) -> Floats:
        """The standard error of the line at x."""
        return np.sqrt(self.waist_variance + self.slope_variance * (x - self.waist) ** 2)

    def of_slope(self) -> Floats:
        """The limits of the slope, of shape (2,)."""
        return self.t * np.sqrt(self.slope_variance) * np.array([-1.0, 1.0])

    def of_height(self, x: Floats) -> Floats:
        """The limits of the line at each x, of shape (n, 2)."""
        return np.outer(self.t * self.standard_error(x), [-1.0, 1.0])

    def of_inverse(self, x: Floats, slope: float) -> Floats:
        """Where the band's edges reach the line's height at x (Fieller's limits)."""
        g = self.t**2 * self.slope_variance / slope**2
        offset = x - self.waist
        half = np.sqrt(g * offset**2 + (1 - g) * self.t**2 * self.waist_variance / slope**2)
        return (g * offset[:, None] + np.outer(half, [-1.0, 1.0])) / (1 - g)

    def ellipse(self, intercept: float, slope: float, n_points: int) -> Floats:
        """Outline the lines that an F test does not reject, as rows of intercept and slope."""
        radius = np.sqrt(2 * special.fdtri(2, self.dof, self.confidence_level))
        angle = np.linspace(0, 2 * np.pi, n_points)
        # At the waist, the line's height is uncorrelated with its slope.
        lift = radius * np.sqrt(self.waist_variance) * np.cos(angle)
        turn = radius * np.sqrt(self.slope_variance) * np.sin(angle)
        return np.column_stack([intercept + lift - turn * self.waist, slope + turn])


@dataclass(frozen=True)
class QuantileLimits:
    """Limits at quantiles of the resampled values.

    Attributes
    ----------
    anchor, height, slope
        The resampled lines, as in Refits.
    z : float
        The normal quantile that stands for the upper limit.
    skew : SkewOfLine, or None
        With it, the quantiles are bias-corrected and accelerated (BCa).
    """

    anchor: float
    height: Floats
    slope: Floats
    z: float
    skew: SkewOfLine | None = None

    @classmethod
    def of(cls, refits: Refits, quantiles: Quantiles) -> QuantileLimits:
        """Keep what the limits need of the refits."""
        skew = None if quantiles.left_out is None else SkewOfLine.of(quantiles.left_out)
        return cls(refits.anchor, refits.height, refits.slope, quantiles.z, skew)

    def of_slope(self) -> Floats:
        """The limits of the slope, of shape (2,)."""
        acceleration = self.skew.acceleration(0.0, np.ones(1)) if self.skew else None
        return at_quantiles(self.slope[None], self.z, acceleration)[0]

    def of_height(self, x: Floats) -> Floats:
        """The limits of the line at each x, of shape (n, 2)."""
        return self._in_blocks(x, lambda change: change, 1.0)

    def of_inverse(self, x: Floats, slope: float) -> Floats:
        """The limits of where the lines reach the fitted line's height at x."""
        slopes = slope + self.slope
        # A resampled line that is level, or slopes the other way, reaches it beyond every bound.
        slopes = np.where(slopes * slope > 0, slopes, 1e-100 * slope)
        limits = self._in_blocks(x, lambda change: -change / slopes, -np.sign(slope))
        beyond = np.abs(limits * slope) > 1e50 * np.abs(self.height).max()
        return np.where(beyond, np.copysign(np.inf, limits), limits)

    def _in_blocks(self, x: Floats, statistic: Callable[[Floats], Floats], sign: float) -> Floats:
        limits = np.empty((len(x), 2))
        size = max(1, BLOCK // len(self.slope))
        for start in range(0, len(x), size):
            block = x[start : start + size]
            values = statistic(self.height + np.outer(block - self.anchor, self.slope))
            acceleration = None
            if self.skew:
                acceleration = sign * self.skew.acceleration(1.0, block - self.skew.anchor)
            limits[start : start + size] = at_quantiles(values, self.z, acceleration)
        return limits


@dataclass(frozen=True)
class SkewOfLine:
    """The second and third moments of the jackknife's lines, for BCa's acceleration."""

    anchor: float
    squares: Floats
    cubes: Floats

    @classmethod
    def of(cls, refits: Refits) -> SkewOfLine:
        """Summarise leave-one-out refits."""
        height, slope = (values.mean() - values for values in (refits.height, refits.slope))
        squares, cubes = (
            np.array(
                [special.comb(p, k) * np.sum(height ** (p - k) * slope**k) for k in range(p + 1)]
            )
            for p in (2, 3)
        )
        return cls(refits.anchor, squares, cubes)

    def acceleration(self, of_height: float, of_slope: Floats) -> Floats:
        """The acceleration of ``of_height * height + of_slope * slope``."""
        squares = sum(c * of_height ** (2 - k) * of_slope**k for k, c in enumerate(self.squares))
        cubes = sum(c * of_height ** (3 - k) * of_slope**k for k, c in enumerate(self.cubes))
        return cubes / (6 * np.where(squares > 0, squares, np.inf) ** 1.5)


def at_quantiles(changes: Floats, z: float, acceleration: Floats | None) -> Floats:
    """The limits of each row of resampled changes, at the normal quantiles ± z or else by BCa."""
    count = changes.shape[1]
    scores: Any = np.array([[-z, z]])
    if acceleration is not None:
        # Resamples that reproduce the estimate, as medians often do, count half on each side.
        tie = 1e-9 * np.abs(changes).mean(axis=1, keepdims=True)
        below = ((changes < -tie).sum(axis=1) + (changes <= tie).sum(axis=1)) / (2 * count)
        bias = special.ndtri(np.clip(below, 0.5 / count, 1 - 0.5 / count))[:, None]
        shifted = bias + scores
        scores = bias + shifted / np.maximum(1 - acceleration[:, None] * shifted, 1e-3)
    rank = np.broadcast_to(np.nan_to_num(special.ndtr(scores)) * (count - 1), (len(changes), 2))
    lower = np.minimum(rank.astype(np.intp), count - 2)
    ordered = np.sort(changes, axis=1)
    low = np.take_along_axis(ordered, lower, axis=1)
    high = np.take_along_axis(ordered, lower + 1, axis=1)
    return low + (rank - lower) * (high - low)
