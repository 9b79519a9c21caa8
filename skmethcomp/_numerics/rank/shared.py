"""Pair slopes for many sets of weights on the same points, as in a bootstrap or a jackknife."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.types import Floats, Ints
from .points import Points
from .rows import gather
from .slopes import PairSlopes, Ranked

_LEVELS = 6  # the sorted pairs are cut into 2 ** _LEVELS blocks


class SharedSlopes(PairSlopes):
    """The pairs are sorted once, and each member only weighs them."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._pairs = _SortedPairs(points, absolute=False)
        everyone = np.arange(points.batch)
        self.total = self._pairs.weight_before(len(self._pairs.slopes), everyone)
        self.finite = self._pairs.weight_before(self._pairs.slopes.searchsorted(np.inf), everyone)

    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        return self._confirmed(slope, *self._pairs.ranks(slope))

    def at(self, positions: Floats, *, absolute: bool = False) -> Floats:
        return self._ordered(absolute).slopes_at(positions)

    def ranked(self, positions: Floats, *, absolute: bool = False) -> Ranked:
        pairs = self._ordered(absolute)
        slopes = pairs.slopes_at(positions)
        below, through = np.stack([pairs.ranks(column) for column in slopes.T], axis=2)
        return Ranked(slopes, below, through)

    def _ordered(self, absolute: bool) -> "_SortedPairs":
        return _SortedPairs(self.points, absolute=True) if absolute else self._pairs


class _SortedPairs:
    """Pairs in ascending order of slope.

    The weight of the first k pairs is w'Aw, where the matrix A marks them. Such products find the
    block that holds a position, and a running sum finds the pair in it.
    """

    def __init__(self, points: Points, *, absolute: bool) -> None:
        x, y, n = points.x[0], points.y[0], points.n
        self.weight = np.ones((1, n)) if points.weight is None else points.weight
        # Sums of counts are exact in single precision, which halves the cost of the products.
        self.narrow = self.weight.astype(np.float32 if points.counted.all() else float)
        first, second = np.triu_indices(n, 1)
        slopes = (y[first] - y[second]) / (x[first] - x[second])
        distinct = np.flatnonzero(~np.isnan(slopes))
        slopes = np.where(absolute | np.isinf(slopes), np.abs(slopes), slopes)[distinct]
        order = np.argsort(slopes)
        self.slopes = slopes[order]
        self.first, self.second = first[distinct[order]], second[distinct[order]]
        self.rank = np.full((n, n), n * n, dtype=np.int32)
        self.rank[self.first, self.second] = np.arange(len(order))
        self.block = (len(order) >> _LEVELS) + 1

    def weight_before(self, index: int | np.integer, members: Ints) -> Floats:
        """The weight of the pairs before one index, for each of `members`."""
        weight = self.narrow if len(members) == len(self.narrow) else self.narrow[members]
        partners = weight @ (self.rank < index).astype(weight.dtype)
        return np.einsum("ij,ij->i", partners, weight, dtype=float)

    def ranks(self, slopes: Floats) -> tuple[Floats, Floats]:
        """The weight below, and below or at, a slope for each member."""
        sides: tuple[Any, Any] = "left", "right"
        below, through = (self.slopes.searchsorted(slopes, side) for side in sides)
        weight_below = self._weights_before(below)
        tied = (through > below).any()
        return weight_below, self._weights_before(through) if tied else weight_below

    def _weights_before(self, index: Ints) -> Floats:
        """The weight of the pairs before each member's own index."""
        found = np.empty(len(index))
        for number, members in _groups(index // self.block):
            own = index[members]
            if (own == own[0]).all():
                found[members] = self.weight_before(own[0], members)
            else:
                within = gather(self._running(number, members), own[:, None] % self.block)
                found[members] = self.weight_before(number * self.block, members) + within[:, 0]
        return found

    def slopes_at(self, positions: Floats) -> Floats:
        """The slopes at positions of shape (batch, k)."""
        if not self.slopes.size:
            return np.full(positions.shape, np.inf)
        member, wanted = np.repeat(np.arange(len(positions)), positions.shape[1]), positions.ravel()
        block, start = np.zeros(len(member), dtype=np.intp), np.zeros(len(member))
        for level in reversed(range(_LEVELS)):
            for number, group in _groups(block + 2**level):
                members, back = _distinct(member[group])
                before = self.weight_before(number * self.block, members)[back]
                later = before <= wanted[group]
                block[group[later]], start[group[later]] = number, before[later]
        index = block * self.block
        for number, group in _groups(block):
            members, back = _distinct(member[group])
            running = self._running(number, members)[back, 1:]
            index[group] += (running <= (wanted - start)[group, None]).sum(axis=1)
        return self.slopes[np.minimum(index, len(self.slopes) - 1)].reshape(positions.shape)

    def _running(self, block: int, members: Ints) -> Floats:
        """The running weight of a block's pairs from 0, for each of `members`."""
        pairs, weight = slice(block * self.block, (block + 1) * self.block), self.weight[members]
        products = weight.take(self.first[pairs], axis=1) * weight.take(self.second[pairs], axis=1)
        running = np.zeros((len(members), products.shape[1] + 1))
        np.cumsum(products, axis=1, out=running[:, 1:])
        return running


def _distinct(ordered: Ints) -> tuple[Ints, Ints]:
    """The different values, and where each entry is among them. They need no sorting again."""
    is_new = np.ones(len(ordered), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new], is_new.cumsum() - 1


def _groups(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label with the places where it stands."""
    for label in np.flatnonzero(np.bincount(labels)):
        yield int(label), np.flatnonzero(labels == label)
