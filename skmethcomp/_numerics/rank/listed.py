"""Pair slopes by listing them all, which is fastest for few points."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.types import Floats
from .points import Points
from .rows import count_below, gather
from .slopes import PairSlopes, Ranked


def over_pairs(operation: np.ufunc, values: Floats) -> Floats:
    """Apply an operation to every pair in each row, pairing each point with those after it."""
    rows, n = values.shape
    ring = np.concatenate([values[:, 1:], values[:, : n // 2]], axis=1)
    table = operation(sliding_window_view(ring, n, axis=1), values[:, None], order="C")
    return table.reshape(rows, -1)[:, : n * (n - 1) // 2]


class SortedSlopes:
    """Rows of slopes with weights, sorted. Either may be one row, shared by all."""

    def __init__(self, slopes: Floats, weight: Floats | None) -> None:
        self.running: Floats | None = None
        if weight is None:
            slopes.sort(axis=1)
            self.slopes = slopes
            return
        order = np.argsort(slopes, axis=1)
        self.slopes = gather(slopes, order)
        weight = gather(weight, order)
        self.running = np.zeros((len(weight), weight.shape[1] + 1))
        np.cumsum(weight, axis=1, out=self.running[:, 1:])

    def weight_below(self, slopes: Floats, *, inclusive: bool = False) -> Floats:
        """The weight below each of a row's `slopes`."""
        index: Any = count_below(self.slopes, slopes, inclusive=inclusive)
        return index.astype(float) if self.running is None else gather(self.running, index)

    def slope_at(self, positions: Floats) -> Floats:
        """The slopes at each of a row's positions."""
        if self.running is None:
            index: Any = positions.astype(np.intp)
        else:
            index = count_below(self.running, positions, inclusive=True) - 1
        return gather(self.slopes, np.clip(index, 0, self.slopes.shape[1] - 1))

    def ranked(self, positions: Floats) -> Ranked:
        """The same, with the weights below and through them."""
        slopes = self.slope_at(positions)
        return Ranked(slopes, self.weight_below(slopes), self.weight_below(slopes, inclusive=True))


class ListedSlopes(PairSlopes):
    """All pair slopes in memory."""

    def __init__(self, points: Points) -> None:
        self.points = points
        slopes = over_pairs(np.subtract, points.y) / over_pairs(np.subtract, points.x)
        same_point = np.isnan(slopes)
        np.copyto(slopes, np.inf, where=~np.isfinite(slopes))
        if points.weight is None:
            self._weight = None
            self.total = slopes.shape[1] - same_point.sum(axis=1).astype(float)
        else:
            self._weight = over_pairs(np.multiply, points.weight) * ~same_point
            self.total = self._weight.sum(axis=1)
        self._slopes = slopes
        self._sorted = SortedSlopes(slopes, self._weight)
        self.finite = self._sorted.weight_below(np.full((points.batch, 1), np.inf))[:, 0]

    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        below = self._sorted.weight_below(slope[:, None])[:, 0]
        through = self._sorted.weight_below(slope[:, None], inclusive=True)[:, 0]
        return self._confirmed(slope, below, through)

    def ranked(self, positions: Floats, *, absolute: bool = False) -> Ranked:
        return self._ordered(absolute).ranked(positions)

    def at(self, positions: Floats, *, absolute: bool = False) -> Floats:
        return self._ordered(absolute).slope_at(positions)

    def _ordered(self, absolute: bool) -> SortedSlopes:
        return SortedSlopes(np.abs(self._slopes), self._weight) if absolute else self._sorted
