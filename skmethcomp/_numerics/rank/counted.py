"""Pair slopes that are counted and never all held."""

from typing import Any

import numpy as np

from ..._core.measurements import pick
from ..._core.types import Bools, Floats, Ints
from .inversions import Crossings, count_inversions, relative_order, untied_weight
from .medians import gather
from .orders import STEEP, Projector
from .points import Points

_SLOPE_ERROR = 2.0**-50  # more than the relative error of a slope computed in floating point


class PairCounter:
    """Points sorted by x, with the operations from which searches are built.

    `rows` arguments are indices of members. Samples steer a search but never change its result.
    """

    def __init__(self, points: Points) -> None:
        self.projector, self.weight, same = Projector.by_x(points)
        if points.batch == 1:
            same = self._merge_equal_points(same)
        self.x, self.y = self.projector.x, self.projector.y
        self.n, self.batch = self.x.shape[1], points.batch
        self.generator = np.random.default_rng(0)
        same_x = np.zeros(same.shape, dtype=bool)
        np.equal(self.x[:, 1:], self.x[:, :-1], out=same_x[:, 1:])
        self.total = untied_weight(same, self.weight)
        self.finite = untied_weight(same_x, self.weight)
        # Unequal fractions of bounded whole numbers keep a distance. Using it keeps keys apart.
        gap = 1 / (16 * self.projector.x_reach * self.projector.y_reach + 16)
        self._margin = np.where(points.whole, np.maximum(gap, _SLOPE_ERROR), _SLOPE_ERROR)

    def _merge_equal_points(self, same: Bools) -> Bools:
        """Replace equal points by one with their weight, if that saves more than weights cost."""
        first = np.flatnonzero(~same[0])
        if not 2 <= len(first) <= same.size * (0.6 if self.weight is None else 0.9):
            return same
        weight = np.ones(same.shape) if self.weight is None else self.weight
        self.weight = np.add.reduceat(weight, first, axis=1)
        old = self.projector
        self.projector = Projector(old.x[:, first], old.y[:, first], old.whole)
        return same[:, first]

    def beside(self, slope: Floats, rows: Any, side: Any) -> Floats:
        """A threshold just below (side -1) or above (1) all slopes that equal this one."""
        return slope + side * np.maximum(np.abs(slope) * pick(self._margin, rows), 1 / STEEP)

    def order(self, slope: Floats, rows: Any) -> Ints:
        """The order of the points at a slope, which may be ±STEEP."""
        steep = pick(self.projector.steep, rows)
        return self.projector.order(np.clip(slope, -steep, steep), self._all_or(rows))[0]

    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        """The weight below, and below or at, a slope for each member."""
        order, tied = self.projector.order(slope, slice(None))
        below = self.weight_below(order, np.arange(self.batch))
        if not tied.any():
            return below, below
        weight = None if self.weight is None else gather(self.weight, order)
        return below, below + (self.total - untied_weight(tied, weight))

    def weight_below(self, order: Ints, rows: Ints) -> Floats:
        """The weight of the slopes below the one that gave `order`."""
        return count_inversions(order, pick(self.weight, self._all_or(rows)))

    def weight_between(self, first: Ints, second: Ints, rows: Ints) -> Floats:
        """The weight of the slopes between those that gave two orders."""
        weight = pick(self.weight, self._all_or(rows))
        weight = None if weight is None else gather(weight, first)
        return count_inversions(relative_order(first, second), weight)

    def random_pairs(self, size: int) -> tuple[Floats, Floats | None]:
        """The slopes and weights of a sample of all pairs; NaN or infinite if there is no run."""
        first = (np.arange(size) * self.n // size)[None]
        second = self.generator.integers(self.n, size=(1, size))
        run = gather(self.x, first) - gather(self.x, second)
        slopes = (gather(self.y, first) - gather(self.y, second)) / run
        slopes = np.broadcast_to(slopes, (self.batch, size))
        if self.weight is None:
            return slopes, None
        return slopes, gather(self.weight, first) * gather(self.weight, second)

    def differences(
        self, crossings: Crossings, rows: Ints, limit: int
    ) -> tuple[Ints, Floats, Floats, Floats | None]:
        """The number of each member's pairs, or sampled pairs, and their run, rise and weight."""
        found, first, second = crossings.pairs(limit, self.generator)
        first, second = first.astype(np.intp), second.astype(np.intp)
        in_rows = first, second
        if self.batch > 1:
            offset = np.repeat(rows * self.n, found)
            in_rows = first + offset, second + offset
        if len(self.x) > 1:
            first, second = in_rows
        run, rise = (values.take(first) - values.take(second) for values in (self.x, self.y))
        if self.weight is None:
            return found, run, rise, None
        first, second = in_rows if len(self.weight) > 1 else (first % self.n, second % self.n)
        return found, run, rise, self.weight.take(first) * self.weight.take(second)

    def _all_or(self, rows: Ints) -> Any:
        """A slice in place of all rows, which spares a copy."""
        return slice(None) if len(rows) == self.batch else rows
