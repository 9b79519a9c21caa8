"""What the checks of a calibration read: the results, and where the calibration runs among them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.measurements import Measurements, pick
from .._core.types import Bools, Floats, Ints
from .._numerics.bends import FEWEST, Bend, fit_bend
from .._numerics.rounding import resolution_beside
from .._numerics.strays import true_ends

_SAME_LEVEL = 1e-12  # of the largest
_HINT = 0.02  # p, for each of three curves


@dataclass(frozen=True, eq=False)
class Fits:
    """A batch of comparisons with equally many specimens.

    Attributes
    ----------
    x, y : ndarray of shape (batch, n, replicates)
        The results, NaN where a replicate is absent.
    fitted, slope : ndarray of shape (batch, n)
        The calibration and its derivative at each specimen's mean x.
    group : ndarray of shape (batch, n), or None
        Numbers from 0 the specimens whose errors may go together.
    pulled_by_outliers : bool
        Whether the regression is one that does not resist them.
    x_share : float
        The share of each residual that is put down to x, to find the specimen's level.
    """

    x: Floats
    y: Floats
    fitted: Floats
    slope: Floats
    group: Ints | None = None
    pulled_by_outliers: bool = False
    x_share: float = 0.5

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        calibration: Calibration,
        group: Any = None,
        pulled_by_outliers: bool = False,
    ) -> Fits:
        """A batch of one, from results of shape (n, replicates) and their calibration."""
        x_mean = mean_of_replicates(x)
        fitted = calibration.predict(x_mean)
        slope = calibration.derivative(x_mean)
        if group is not None:
            group = np.unique(group, return_inverse=True)[1][None]
        return cls(x[None], y[None], fitted[None], slope[None], group, pulled_by_outliers)

    def select(self, members: Any) -> Fits:
        """Select members of the batch."""
        return replace(
            self,
            x=self.x[members],
            y=self.y[members],
            fitted=self.fitted[members],
            slope=self.slope[members],
            group=pick(self.group, members),
        )

    @property
    def batch(self) -> int:
        """The number of comparisons."""
        return len(self.x)

    @property
    def n(self) -> int:
        """The number of specimens in each."""
        return self.x.shape[1]

    @property
    def replicated(self) -> bool:
        """Whether either method has replicates."""
        return self.x.shape[-1] > 1 or self.y.shape[-1] > 1

    @cached_property
    def x_mean(self) -> Floats:
        """Each specimen's result by the comparison method."""
        return mean_of_replicates(self.x)

    @cached_property
    def y_mean(self) -> Floats:
        """Each specimen's result by the test method."""
        return mean_of_replicates(self.y)

    @cached_property
    def residual(self) -> Floats:
        """How far each specimen lies above the calibration."""
        return self.y_mean - self.fitted

    @cached_property
    def gain(self) -> Floats:
        """The slope, for putting residuals on the scale of x. A flat line is given 1."""
        return np.where(self.slope == 0, 1.0, self.slope)

    @cached_property
    def level(self) -> Floats:
        """Each specimen's x, projected on the calibration."""
        return self.x_mean + self.x_share * self.residual / self.gain

    @cached_property
    def order(self) -> Ints:
        """The specimens from the lowest level to the highest, whatever the order of the rows."""
        # Levels that are equal as typed differ by the error of floating point, and so by the unit.
        steps = np.abs(self.level).max(axis=1, keepdims=True) * _SAME_LEVEL
        return np.lexsort((self.residual, np.rint(self.level / np.where(steps > 0, steps, 1.0))))

    @cached_property
    def step(self) -> Floats:
        """The rounding of the residuals, of shape (batch, 1). It is 0 if it is negligible."""
        # Single results show the step. The mean of one specimen's reruns would hide it.
        data = Measurements.of(self.x.reshape(self.batch, -1), self.y.reshape(self.batch, -1))
        return resolution_beside(data, self.slope.mean(axis=1), self._by_level(self.residual))

    @cached_property
    def bend(self) -> Bend | None:
        """The curve in the residuals and the scatter about it. None for too few specimens."""
        if self.n < FEWEST:
            return None
        group = None
        if self.group is not None:
            group = self._by_level(self.group)
        level = self._by_level(self.level)
        residual = self._by_level(self.residual)
        x = self._by_level(self.x_mean)
        ends = true_ends(x, x + self._by_level(self.residual / self.gain))
        p_value, *by_level = fit_bend(level, residual, self.step, ends, group)
        place = np.argsort(self.order)
        by_row: list[Any] = [np.take_along_axis(values, place, axis=1) for values in by_level]
        return Bend(p_value, *by_row)

    @property
    def may_curve(self) -> Bools:
        """Whether each member has even a hint of a curve."""
        assert self.bend is not None
        return self.bend.p_value < _HINT

    @cached_property
    def scatter(self) -> Floats:
        """The residuals about their best line, or about their curve if there may be one."""
        assert self.bend is not None
        straight = self.bend.height - self.bend.bow
        return self.residual - np.where(self.may_curve[:, None], self.bend.height, straight)

    def _by_level(self, values: Any) -> Any:
        return np.take_along_axis(values, self.order, axis=1)


def mean_of_replicates(results: Floats) -> Floats:
    """The mean along the last axis, of those that are present."""
    if results.shape[-1] == 1:
        return results[..., 0]
    return np.nanmean(results, axis=-1)
