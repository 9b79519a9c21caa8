"""What is settled about a curve before it is fitted: its scales, its errors and its basis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core.measurements import Measurements, Results
from ..._core.steps import Arcsinh, Steps, Straight, backward, derivative, forward
from ..._core.types import Floats
from ..error_profile import ErrorProfile
from ..error_scale import pooled_scatter
from ..moments import average, total
from .basis import Basis


@dataclass(frozen=True, eq=False)
class Axis:
    """One method: the scale on which it is fitted, and how its error changes with level.

    Attributes
    ----------
    steps : tuple of Step
        From results to the working scale, on which the specimens run from -1 to 1.
    profile : ErrorProfile
        The SD of a single result, up to a factor.
    low, high : float
        The range of the results.
    falls : bool
        Whether the working scale runs against them.
    """

    steps: Steps
    profile: ErrorProfile
    low: float
    high: float
    falls: bool

    @classmethod
    def of(cls, results: Floats, profile: ErrorProfile, *, falls: bool = False) -> Axis:
        """The results' own scale."""
        return cls((), profile, float(results.min()), float(results.max()), falls)._spanning(())

    def with_knee(self, knee: float) -> Axis:
        """A scale that is logarithmic well above the `knee`, and straight below it."""
        return self._spanning((Straight.of(0, 1 / knee), Arcsinh()))

    def _spanning(self, steps: Steps) -> Axis:
        start, end = forward(steps, np.array([[self.low, self.high]]))[0]
        slope = 2 / (end - start)
        if self.falls:
            slope = -slope
        return replace(self, steps=(*steps, Straight.of(-slope * (start + end) / 2, slope)))

    @property
    def logarithmic(self) -> bool:
        """Whether the working scale is more than a change of units."""
        return len(self.steps) > 1

    def variance(self, results: Results, level: Floats) -> Any:
        """The variance of a single result at these levels, in the user's units, up to a factor."""
        if results.sd is not None:
            return results.sd**2
        if self.profile.power == 0:
            return np.ones((1, 1))
        # Below the results the SD stops falling: at level 0 a CV would give infinite weight.
        return self.profile.variance(np.maximum(level, self.low))

    def working_variance(self, results: Results, place: Floats) -> Any:
        """The same for each specimen's mean, at places on the working scale and in its units."""
        level: Floats = np.zeros((1, 1))
        if self.logarithmic or (results.sd is None and self.profile.power):
            level = backward(self.steps, np.clip(place, -1, 1))
        return self.variance(results, level) * (self.stretch(level) ** 2 / results.count)

    def stretch(self, level: Floats) -> Floats:
        """The slope of the working scale at these levels."""
        if not self.logarithmic:
            level = np.zeros((1, 1))
        return derivative(self.steps, level)


@dataclass(frozen=True, eq=False)
class Design:
    """All that resamples share with the fit. They find their own smoothness and error ratio.

    Attributes
    ----------
    x, y : Axis
        On their working scales, the curve rises.
    basis : Basis
    error_model : str
        The name of the profiles.
    error_ratio : float or None
        The stated error variance of x over that of y, where both profiles are 1.
    resolution : float
        The step to which results are rounded, in the units of y, or 0.
    """

    x: Axis
    y: Axis
    basis: Basis
    error_model: str
    error_ratio: float | None
    resolution: float

    @property
    def logarithmic(self) -> bool:
        """Whether either method has a logarithmic scale."""
        return self.x.logarithmic or self.y.logarithmic

    def ratio(self, data: Measurements) -> Floats:
        """What multiplies the variances of x, for each member: of shape (batch or 1,)."""
        if data.x.sd is not None:
            return np.ones(1)
        if self.error_ratio is not None:
            return np.full(1, self.error_ratio)
        x_spread, x_repeat = _spread_and_repeatability(self.x, data.x, data.weight)
        y_spread, y_repeat = _spread_and_repeatability(self.y, data.y, data.weight)
        # Without replicates, each method's error is taken to be the same share of its spread. No
        # other guess would be free of the units.
        replicated = (x_repeat > 0) & (y_repeat > 0)
        return np.where(replicated, x_repeat / y_repeat, x_spread / y_spread)


def _spread_and_repeatability(
    axis: Axis, results: Results, weight: Floats | None
) -> tuple[Floats, Floats]:
    """The specimens' sum of squares and the replicates' variance, both in units of the profile."""
    variance = axis.variance(results, results.mean)
    precision = np.ones(results.mean.shape) / variance
    if weight is not None:
        precision = precision * weight
    center = average(results.mean, precision)[:, None]
    scatter, dof = pooled_scatter(results, variance, weight)
    return total((results.mean - center) ** 2, precision), scatter / dof
