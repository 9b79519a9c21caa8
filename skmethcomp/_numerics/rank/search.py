"""Select slopes by narrowing a bracket around them, in about n log n time and linear memory.

A sample of pairs suggests thresholds on either side of the wanted slope, and exact counts confirm
them. Once few pairs are left in the bracket they are listed. If very many share the wanted slope,
the bracket closes on that slope instead (after Dillencourt, Mount and Netanyahu 1992).
"""

from typing import NamedTuple

import numpy as np

from ..._core.measurements import pick
from ..._core.types import Bools, Floats, Ints
from .counted import PairCounter
from .inversions import Crossings
from .listed import SortedSlopes
from .orders import STEEP
from .points import Points
from .slopes import PairSlopes, Ranked

LIST_PER_POINT = 3  # list a bracket that has this many candidate pairs for each point
LIST_AT_LEAST = 2**14  # or this many in all, as every step has a fixed cost
_MAX_ROUNDS = 500  # a search takes one or two; every round excludes at least one slope


class SearchedSlopes(PairSlopes):
    """Pair slopes that are found when they are asked for."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.pairs = PairCounter(points.repeated())
        self.total = np.broadcast_to(self.pairs.total, points.batch)
        self.finite = np.broadcast_to(self.pairs.finite, points.batch)

    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        return self.pairs.count(slope)

    def trend(self) -> Floats:
        return np.ones(self.pairs.batch) if self.pairs.surely_rises().all() else super().trend()

    def ranked(self, positions: Floats, *, absolute: bool = False) -> Ranked:
        found = Ranked(*(np.full(positions.shape, np.inf) for _ in Ranked._fields))
        request = _Request(np.maximum(positions, 0.0), positions < self.finite[:, None], found)
        for column in range(positions.shape[1]):
            if request.wanted[:, column].any():
                _Search(self.pairs, request, column, absolute).run()
        return found


class _Request(NamedTuple):
    """The positions that were asked for, which of them are still wanted, and the answers."""

    positions: Floats
    wanted: Bools
    found: Ranked


class _Sample:
    """Slopes drawn from each member's bracket, which stand in for its distribution."""

    def __init__(self, slopes: Floats, weight: Floats | None) -> None:
        usable = np.isfinite(slopes)
        self.sorted = SortedSlopes(np.where(usable, slopes, np.inf), weight)
        size = usable.sum(axis=1)
        self.weight = size if weight is None else self.below(np.full(len(slopes), np.inf))
        self.unit = self.weight / np.maximum(size, 1)

    def below(self, threshold: Floats) -> Floats:
        """The sampled weight below a threshold for each member."""
        return self.sorted.weight_below(threshold[:, None])[:, 0]

    def at(self, weight: Floats) -> Floats:
        """The slope that has this sampled weight below it; infinite if nothing was sampled."""
        inside = np.fmin(np.fmax(weight, 0), self.weight * (1 - 1e-12))
        return self.sorted.slope_at(inside[:, None])[:, 0]


class _Search:
    """The search for one column of positions, in all members that want it.

    It also answers other columns that its last bracket covers. The bracket holds the slopes from
    ``ends[0]`` up to, but without, ``ends[1]``; `counts` are the weights below the two ends.
    """

    def __init__(self, pairs: PairCounter, request: _Request, column: int, absolute: bool) -> None:
        self.pairs, self.request, self.absolute = pairs, request, absolute
        self.members = np.flatnonzero(request.wanted[:, column])
        size = len(self.members)
        self.target = request.positions[self.members, column]
        self.open = np.ones(size, dtype=bool)
        self.ends = np.repeat([[0.0 if absolute else -STEEP], [STEEP]], size, axis=1)
        self.counts = np.zeros((2, size))
        self.counts[1] = pick(pairs.finite, self.members)
        # Absolute slopes have a second branch: the negative ones, between the mirrored ends.
        self.orders = np.empty((2, size, 2 if absolute else 1, pairs.n), dtype=np.int32)
        self.has_order = np.zeros((2, size), dtype=bool)

    def run(self) -> None:
        """Alternate between narrowing the brackets and looking at the pairs in them."""
        n = self.pairs.n
        slopes, weight = self.pairs.random_pairs(min(2 * n, int(20 * n**0.7)), self.members)
        slopes = np.abs(slopes) if self.absolute else slopes
        for round_ in range(_MAX_ROUNDS):
            if weight is not None and round_ > 1:  # a few heavy pairs can mislead any sample
                plain = _Sample(slopes, None)
                self._split(self._beside(plain.at(plain.weight / 2))[0], self.open)
            self._interpolate(self._enclose(_Sample(slopes, weight)))
            if not self._keep_open():
                return
            slopes, weight = self._list_or_sample()
            slopes, weight = slopes[self.open], None if weight is None else weight[self.open]
            if not self._keep_open():
                return
        raise RuntimeError("The search for a slope did not end. Please report this as a bug.")

    @property
    def _limit(self) -> int:
        """The most candidate pairs that a bracket may have to be listed."""
        return max(LIST_PER_POINT * self.pairs.n, LIST_AT_LEAST // len(self.members))

    @property
    def _listable(self) -> Floats:
        """About how much weight such a bracket holds."""
        return 0.6 * self._limit * pick(self.pairs.mean_pair_weight, self.members)

    @property
    def _wide(self) -> Bools:
        return self.open & (self.counts[1] - self.counts[0] > self._listable)

    @property
    def _share(self) -> Floats:
        """The share of each bracket's weight that lies below its target."""
        return (self.target - self.counts[0]) / (self.counts[1] - self.counts[0])

    def _enclose(self, sample: _Sample) -> Bools:
        """Split at the sample's best guess, and then a little beyond the corrected guess.

        Returns where the sample shows no ties near the target.
        """
        estimate, unit = self._share * sample.weight, sample.unit
        guess = sample.at(estimate)
        smooth = (sample.at(estimate - 2 * unit) < guess) & (guess < sample.at(estimate + 2 * unit))
        self._split(self._beside(guess)[0], self.open)
        upward = self.ends[1] > guess
        far_end = np.where(upward, self.ends[1], self.ends[0])
        going = self.open
        for _ in range(3):
            if not going.any():
                break
            low, high = sample.below(self.ends[0]), sample.below(self.ends[1])
            estimate = low + self._share * (high - low)
            distance = np.where(upward, estimate - low, high - estimate)
            # Among ties, overshooting would only skip the slope that is most likely right.
            beyond = np.where(smooth, 1.5 * np.sqrt(distance * unit) + 1.5 * unit, 0.0)
            guess = sample.at(np.where(upward, estimate + beyond, estimate - beyond))
            under, over = self._beside(guess)
            self._split(np.where(under > self.ends[0], under, over), going)
            closed = self.open & (self.ends[0] >= under) & (self.ends[1] <= over)
            self._finish(Ranked(guess[:, None], *self.counts[:, :, None]), closed)
            going = self._wide & (~smooth | (self.ends == far_end).any(axis=0))
        return smooth

    def _interpolate(self, smooth: Bools) -> None:
        """Where slopes are spread evenly, the counts themselves point to the target."""
        for _ in range(4):
            smooth = smooth & self._wide & (np.abs(self.ends) < STEEP).all(axis=0)
            if not smooth.any():
                return
            width, share = self.counts[1] - self.counts[0], self._share
            share += np.where(share < 0.5, 0.15, -0.15) * self._listable / width
            expected = self.counts[0] + share * width
            threshold = self.ends[0] + share * (self.ends[1] - self.ends[0])
            self._split(self.pairs.nearby(threshold, self.members), smooth)
            error = np.abs(self.counts - expected).min(axis=0)
            smooth &= error < np.maximum(0.05 * width, 0.2 * self._listable)

    def _beside(self, slope: Floats) -> tuple[Floats, Floats]:
        return self.pairs.beside(slope, self.members)

    def _split(self, threshold: Floats, where: Bools) -> None:
        """Count below each threshold that is inside its bracket, and keep the target's side."""
        rows = np.flatnonzero(where & (self.ends[0] < threshold) & (threshold < self.ends[1]))
        if not rows.size:
            return
        orders = self._orders_at(threshold[rows], rows)
        if self.absolute:
            count = self.pairs.weight_between(orders[1], orders[0], self.members[rows])
        else:
            count = self.pairs.weight_below(orders[0], self.members[rows])
        side = (count > self.target[rows]).astype(np.intp)
        self.ends[side, rows], self.counts[side, rows] = threshold[rows], count
        self._store(orders, side, rows)

    def _orders_at(self, threshold: Floats, rows: Ints) -> list[Ints]:
        signs = (1, -1) if self.absolute else (1,)
        return [self.pairs.order(sign * threshold, self.members[rows]) for sign in signs]

    def _store(self, orders: list[Ints], side: Ints | int, rows: Ints) -> None:
        for branch, order in enumerate(orders):
            self.orders[side, rows, branch] = order
        self.has_order[side, rows] = True

    def _list_or_sample(self) -> tuple[Floats, Floats | None]:
        """Finish the members whose pairs can be listed, and draw a sample for the others."""
        for side in (0, 1):
            rows = np.flatnonzero(~self.has_order[side])
            if rows.size:
                self._store(self._orders_at(self.ends[side, rows], rows), side, rows)
        crossings = Crossings(self.orders[0], self.orders[1])
        listed = crossings.candidates <= self._limit
        sizes, run, rise, weight = self.pairs.differences(crossings, self.members, self._limit)
        rise /= run
        slopes = _as_rows(np.abs(rise) if self.absolute else rise, sizes, np.inf)
        weight = None if weight is None else _as_rows(weight, sizes, 0.0)
        if listed.any():
            ordered, start = SortedSlopes(slopes, weight), self.counts[0, :, None]
            held = ordered.weight_below(np.full(start.shape, np.inf))
            inside = np.clip(self.request.positions[self.members] - start, 0, held * (1 - 1e-15))
            slope, below, through = ordered.ranked(inside)
            self._finish(Ranked(slope, start + below, start + through), listed)
        return slopes, weight

    def _finish(self, ranked: Ranked, where: Bools) -> None:
        """Record the answers for the wanted positions that lie in these brackets."""
        if not where.any():
            return
        positions, (low, high) = self.request.positions[self.members], self.counts[:, :, None]
        covered = where[:, None] & (low <= positions) & (positions < high)
        rows, columns = np.nonzero(covered & self.request.wanted[self.members])
        for result, value in zip(self.request.found, ranked, strict=True):
            result[self.members[rows], columns] = np.broadcast_to(value, covered.shape)[
                rows, columns
            ]
        self.request.wanted[self.members[rows], columns] = False
        self.open = self.open & ~where

    def _keep_open(self) -> bool:
        """Forget the members that are finished, and say whether any is left."""
        keep = self.open
        if not keep.all():
            self.members, self.target, self.open = self.members[keep], self.target[keep], keep[keep]
            self.ends, self.counts = self.ends[:, keep], self.counts[:, keep]
            self.orders, self.has_order = self.orders[:, keep], self.has_order[:, keep]
        return bool(keep.any())


def _as_rows(values: Floats, sizes: Ints, fill: float) -> Floats:
    """Lay consecutive stretches of values in the rows of a table."""
    if len(sizes) == 1 and values.size:
        return values[None]
    table = np.full((len(sizes), max(sizes.max(), 1)), fill)
    table[np.arange(table.shape[1]) < sizes[:, None]] = values
    return table
