"""A batch of points in the units in which their slopes compare exactly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..._core.findings import Finding
from ..._core.measurements import Measurements, pick
from ..._core.types import EPS, Bools, Floats
from ..robust.medians import median
from .grid import as_fraction, grid_of_means
from .rows import gather

TOO_WIDE = Finding(
    "too_wide",
    "The results span more than 100 orders of magnitude, which is too many to compare slopes "
    "exactly.",
    "Correct or remove the extreme results.",
)
_WEIGHT_TOLERANCE = 1e-13  # shares of relative weights that agree this well are equal
_RANGE = 2.0**170  # magnitudes between its inverse and itself leave room for exact products


@dataclass(frozen=True)
class Points:
    """Points and their weights. The first axis of every field is the batch, or 1 if shared.

    Attributes
    ----------
    x, y : ndarray of shape (batch or 1, n)
        The coordinates: whole numbers, where the results were rounded.
    weight : ndarray of shape (batch or 1, n), or None
        A pair weighs the product of its points' weights.
    y_unit, slope_unit : ndarray
        What turns a y and a slope into the user's units.
    whole : ndarray
        Where all coordinates are whole numbers with exact sums and differences.
    counted : ndarray
        Where the weights are whole numbers whose pairs add up exactly.
    too_wide : ndarray
        Where the coordinates cannot be used.
    """

    x: Floats
    y: Floats
    weight: Floats | None
    y_unit: Floats
    slope_unit: Floats
    whole: Bools
    counted: Bools
    too_wide: Bools

    @classmethod
    def of(cls, data: Measurements, *, same_unit: bool) -> Points:
        """Convert measurements. With `same_unit`, slopes keep their values, as angles need."""
        x_grid, y_grid = grid_of_means(data.x), grid_of_means(data.y)
        x, y = np.broadcast_arrays(x_grid.steps, y_grid.steps)
        x_unit, y_unit = np.broadcast_arrays(x_grid.step, y_grid.step)
        x_factor, y_factor = _to_one_unit(x_unit, y_unit, x_grid.found & y_grid.found)
        slope_unit = y_factor / x_factor
        if same_unit:
            x, y, y_unit = x * x_factor[:, None], y * y_factor[:, None], y_unit / y_factor
            slope_unit = np.ones(1)
        x_size, y_size = np.abs(x), np.abs(y)
        x_top, y_top = x_size.max(axis=1), y_size.max(axis=1)
        whole = x_grid.found & y_grid.found & (np.maximum(x_top, y_top) < 2**51)
        if whole.any():
            whole &= (x == np.rint(x)).all(axis=1) & (y == np.rint(y)).all(axis=1)
        if same_unit:
            x_top = y_top = np.maximum(x_top, y_top)
        (x_shift, x_wide), (y_shift, y_wide) = _shift(x_size, x_top), _shift(y_size, y_top)
        too_wide = x_wide | y_wide
        if x_shift.any() or y_shift.any() or too_wide.any():
            x = np.where(too_wide[:, None], 0.0, np.ldexp(x, x_shift[:, None]))
            y = np.where(too_wide[:, None], 0.0, np.ldexp(y, y_shift[:, None]))
            y_unit, slope_unit = np.ldexp(y_unit, -y_shift), np.ldexp(slope_unit, x_shift - y_shift)
        weight, counted = _pair_weights(data.weight)
        return cls(x, y, weight, y_unit, slope_unit, whole, counted, too_wide)

    @property
    def n(self) -> int:
        """The number of points in each member."""
        return self.x.shape[1]

    @property
    def batch(self) -> int:
        """The number of members."""
        return max(len(self.x), 1 if self.weight is None else len(self.weight))

    def select(self, members: Any) -> Points:
        """Select members of the batch."""
        return Points(*(pick(getattr(self, field.name), members) for field in fields(self)))

    def chunks(self, size: int) -> Iterator[Points]:
        """Split the batch into parts of at most `size` members."""
        for start in range(0, self.batch, size):
            yield self.select(slice(start, start + size)).without_idle()

    def without_idle(self) -> Points:
        """Drop the points that have no weight in any member."""
        if self.weight is None:
            return self
        used = self.weight.any(axis=0)
        if used.all() or used.sum() < 2:
            return self
        return replace(self, x=self.x[:, used], y=self.y[:, used], weight=self.weight[:, used])

    def repeated(self) -> Points:
        """Repeat points in place of small whole weights, because weights make counting slower."""
        if self.weight is None or not self.counted.all():
            return self
        sizes = self.weight.sum(axis=1)
        useful = 2 <= sizes[0] <= 2 * np.count_nonzero(self.weight) / len(sizes)
        if not (useful and (sizes == sizes[0]).all()):
            return self
        index = np.repeat(np.arange(self.weight.size), self.weight.astype(np.intp).ravel())
        index = index.reshape(len(sizes), -1) - np.arange(0, self.weight.size, self.n)[:, None]
        return replace(self, x=gather(self.x, index), y=gather(self.y, index), weight=None)

    def slack(self, total: Floats) -> Floats:
        """A weight that is more than the rounding error of a total, and less than a pair."""
        return np.where(self.counted, 0.25, _WEIGHT_TOLERANCE * total)

    def residuals(self, slope: Floats) -> Floats:
        """y - slope * x. Rounded results on a line through the origin give exactly zero."""
        residuals = self.y - slope[:, None] * self.x
        if self.whole.any():
            residuals[self.whole[:, None] & (np.abs(residuals) <= EPS * np.abs(self.y))] = 0.0
        return residuals

    def intercept(self, slope: Floats) -> Floats:
        """The median of y - slope * x in the user's unit, for a slope in these units."""
        return median(self.residuals(slope), self.weight) * self.y_unit


def _to_one_unit(x_step: Floats, y_step: Floats, rounded: Bools) -> tuple[Floats, Floats]:
    """Factors that put x and y in one unit; whole numbers, if both steps have a common divisor."""
    x_factor, y_factor = x_step.copy(), y_step.copy()
    ratio = y_step / x_step
    for value in np.unique(ratio[rounded]):
        fraction = as_fraction(float(value))
        if fraction is not None:
            rows = rounded & (ratio == value)
            x_factor[rows], y_factor[rows] = fraction.denominator, fraction.numerator
    return x_factor, y_factor


def _shift(size: Floats, top: Floats) -> tuple[Any, Bools]:
    """The power of two that brings each row into range, and where none does."""
    bottom = size.min(axis=1)
    if not bottom.all():
        bottom = np.where(size > 0, size, np.inf).min(axis=1)
    outside = (top > _RANGE) | (bottom < 1 / _RANGE)
    shift = np.where(outside, np.frexp(_RANGE)[1] - 1 - np.frexp(top)[1], 0)
    return shift, ~(top < np.inf) | (np.ldexp(bottom, shift) < 1 / _RANGE)


def _pair_weights(weight: Floats | None) -> tuple[Floats | None, Bools]:
    """Scale relative weights so that their products cannot overflow, and say which are counts."""
    if weight is None:
        return None, np.ones(1, dtype=bool)
    counted = (weight == np.rint(weight)).all(axis=1) & (weight.sum(axis=1) < 2**24)
    if counted.all():
        return weight, counted
    shift = np.where(counted, 0, -np.frexp(weight.max(axis=1))[1])
    return np.ldexp(weight, shift[:, None]), counted
