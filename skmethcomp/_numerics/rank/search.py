"""Select slopes by narrowing a bracket around them, in about n log n time and linear memory.

A sample of pairs suggests thresholds on either side of the wanted slope, and exact counts confirm
them. Once few pairs are left in the bracket they are listed. If very many share the wanted slope,
the bracket closes on that slope instead (after Dillencourt, Mount and Netanyahu 1992).
"""

from __future__ import annotations

import numpy as np

from ..._core.types import Bools, Floats, Ints
from .counted import PairCounter
from .inversions import Crossings
from .listed import SortedSlopes
from .orders import STEEP
from .points import Points
from .slopes import PairSlopes, Ranked

LIST_PER_POINT = 4  # list a bracket that has this many candidate pairs for each point
LIST_AT_LEAST = 2**14  # or this many in all, as every step has a fixed cost
_MAX_ROUNDS = 500  # a search takes one or two; every round excludes at least one slope


class SearchedSlopes(PairSlopes):
    """Pair slopes that are found when they are asked for."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.pairs = PairCounter(points.repeated())
        self.total, self.finite = (
            np.broadcast_to(weight, points.batch)
            for weight in (self.pairs.total, self.pairs.finite)
        )
        self._samples: dict[bool, Sample] = {}

    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        return self.pairs.count(slope)

    def trend(self) -> Floats:
        return np.ones(self.pairs.batch) if self.pairs.surely_rises().all() else super().trend()

    def ranked(self, positions: Floats, *, absolute: bool = False) -> Ranked:
        positions = np.maximum(positions, 0.0)
        found = Ranked(*(np.full(positions.shape, np.inf) for _ in Ranked._fields))
        wanted = positions < self.finite[:, None]
        for column in range(positions.shape[1]):
            if wanted[:, column].any():
                search = Search(self, positions, column, wanted, found, absolute)
                search.run(self._first_sample(absolute))
        return found

    def _first_sample(self, absolute: bool) -> Sample:
        if absolute not in self._samples:
            n = self.pairs.n
            slopes, weight = self.pairs.random_pairs(min(2 * n, int(20 * n**0.7)))
            self._samples[absolute] = Sample(np.abs(slopes) if absolute else slopes, weight)
        return self._samples[absolute]


class Sample:
    """Slopes drawn from each member's bracket, which stand in for its distribution."""

    def __init__(self, slopes: Floats, weight: Floats | None) -> None:
        usable = np.isfinite(slopes)
        self.sorted = SortedSlopes(np.where(usable, slopes, np.inf), weight)
        self.size = usable.sum(axis=1)
        self.weight = self.below(np.full(len(slopes), np.inf))

    def below(self, threshold: Floats) -> Floats:
        """The sampled weight below a threshold for each member."""
        return self.sorted.weight_below(threshold[:, None])[:, 0]

    def at(self, weight: Floats) -> Floats:
        """The slope that has this sampled weight below it; infinite if nothing was sampled."""
        inside = np.clip(weight, 0, self.weight * (1 - 1e-12))
        return self.sorted.slope_at(inside[:, None])[:, 0]


class Search:
    """The search for one column of positions, in all members at once.

    It fills in `found` and clears `wanted`, also for other columns that its last bracket covers.
    The bracket holds the slopes from ``ends[0]`` up to, but without, ``ends[1]``.
    """

    def __init__(
        self,
        slopes: SearchedSlopes,
        positions: Floats,
        column: int,
        wanted: Bools,
        found: Ranked,
        absolute: bool,
    ) -> None:
        self.pairs, self.absolute = slopes.pairs, absolute
        self.positions, self.wanted, self.found = positions, wanted, found
        self.target, self.open = positions[:, column], wanted[:, column]
        batch, n = self.pairs.batch, self.pairs.n
        self.ends = np.repeat([[0.0 if absolute else -STEEP], [STEEP]], batch, axis=1)
        self.counts = np.stack([np.zeros(batch), slopes.finite])
        # Absolute slopes have a second branch: the negative ones, between the mirrored ends.
        self.orders = np.empty((2, batch, 2 if absolute else 1, n), dtype=np.int32)
        self.has_order = np.zeros((2, batch), dtype=bool)
        self.limit = max(LIST_PER_POINT * n, LIST_AT_LEAST // batch)
        weight = self.pairs.weight
        self.pair_weight = np.ones(batch) * (1.0 if weight is None else weight.mean(axis=1) ** 2)

    def run(self, sample: Sample) -> None:
        """Alternate between narrowing the bracket and looking at the pairs in it."""
        for round_ in range(_MAX_ROUNDS):
            smooth = self._enclose(sample)
            self._interpolate(smooth)
            if self.open.any():
                slopes, weight = self._list_or_sample()
            if not self.open.any():
                return
            if weight is not None and round_ > 0:  # a few heavy pairs can mislead any sample
                unweighted = Sample(slopes, None)
                self._split_below(unweighted.at(unweighted.weight / 2))
            sample = Sample(slopes, weight)
        raise RuntimeError("The search for a slope did not end. Please report this as a bug.")

    @property
    def _wide(self) -> Bools:
        """Which open brackets seem to hold too many pairs to list."""
        return self.open & (self.counts[1] - self.counts[0] > 0.5 * self.limit * self.pair_weight)

    def _share_below(self) -> Floats:
        """The share of each bracket's weight that lies below its target."""
        return (self.target - self.counts[0]) / (self.counts[1] - self.counts[0])

    def _enclose(self, sample: Sample) -> Bools:
        """Split at the sample's best guess, and then a little beyond the corrected guess.

        Returns where the sample shows no ties near the target.
        """
        unit = sample.weight / np.maximum(sample.size, 1)

        def guess() -> tuple[Floats, Floats, Floats]:
            low, high = sample.below(self.ends[0]), sample.below(self.ends[1])
            return low, high, np.nan_to_num(low + self._share_below() * (high - low))

        estimate = guess()[2]
        first = sample.at(estimate)
        smooth = (sample.at(estimate - 2 * unit) < first) & (first < sample.at(estimate + 2 * unit))
        self._split_below(first)
        start = self.ends.copy()
        upward = self.ends[1] > first
        for attempt in range(3):
            low, high, estimate = guess()
            distance = np.where(upward, estimate - low, high - estimate)
            # Among ties, overshooting would only skip the slope that is most likely right.
            beyond = np.where(smooth, 1.5 * np.sqrt(distance * unit) + 1.5 * unit, 0.0)
            slope = sample.at(np.nan_to_num(np.where(upward, estimate + beyond, estimate - beyond)))
            under, over = self.pairs.beside(slope)
            threshold = np.where(under > self.ends[0], under, over)
            one_sided = np.where(upward, self.ends[1] == start[1], self.ends[0] == start[0])
            moved = self._split(
                threshold, self._wide & (one_sided | ~smooth) if attempt else self.open
            )
            self._finish_closed(slope)
            if not (moved and self._wide.any()):
                break
        return smooth

    def _interpolate(self, smooth: Bools) -> None:
        """Where slopes are spread evenly, the counts themselves point to the target."""
        for _ in range(4):
            smooth = smooth & self._wide & (np.abs(self.ends) < STEEP).all(axis=0)
            if not smooth.any():
                return
            (low, high), width = self.ends.copy(), self.counts[1] - self.counts[0]
            share = self._share_below()
            beyond = 0.1 * self.limit * self.pair_weight / width
            share += np.where(share < 0.5, beyond, -beyond)
            expected = self.counts[0] + share * width
            self._split(self.pairs.nearby(low + share * (high - low)), smooth)
            smooth &= np.abs(self.counts - expected).min(axis=0) < 0.05 * width

    def _split_below(self, slope: Floats) -> None:
        self._split(self.pairs.beside(slope)[0], self.open)

    def _split(self, threshold: Floats, where: Bools) -> bool:
        """Count below a threshold and keep the side that has the target. Say if any was inside."""
        rows = np.flatnonzero(where & (self.ends[0] < threshold) & (threshold < self.ends[1]))
        if not rows.size:
            return False
        orders = self._orders_at(threshold[rows], rows)
        if self.absolute:
            count = self.pairs.weight_between(orders[1], orders[0], rows)
        else:
            count = self.pairs.weight_below(orders[0], rows)
        side = (count > self.target[rows]).astype(np.intp)
        self.ends[side, rows], self.counts[side, rows] = threshold[rows], count
        self._keep(orders, side, rows)
        return True

    def _orders_at(self, threshold: Floats, rows: Ints) -> list[Ints]:
        signs = (1, -1) if self.absolute else (1,)
        return [self.pairs.order(sign * threshold, rows) for sign in signs]

    def _keep(self, orders: list[Ints], side: Ints | int, rows: Ints) -> None:
        for branch, order in enumerate(orders):
            self.orders[side, rows, branch] = order
        self.has_order[side, rows] = True

    def _covered(self) -> Bools:
        """Which wanted positions lie in their member's bracket."""
        inside = (self.counts[0, :, None] <= self.positions) & (
            self.positions < self.counts[1, :, None]
        )
        return self.wanted & self.open[:, None] & inside

    def _finish_closed(self, slope: Floats) -> None:
        """Finish the members whose bracket has room for this one slope only."""
        under, over = self.pairs.beside(slope)
        closed = self.open & (self.ends[0] >= under) & (self.ends[1] <= over)
        if closed.any():
            ranked = Ranked(slope[:, None], self.counts[0, :, None], self.counts[1, :, None])
            self._finish(ranked, closed)

    def _finish(self, ranked: Ranked, members: Bools) -> None:
        done = self._covered() & members[:, None]
        for result, value in zip(self.found, ranked, strict=True):
            np.copyto(result, value, where=done)
        self.wanted &= ~done

    def _list_or_sample(self) -> tuple[Floats, Floats | None]:
        """Finish the members whose pairs can be listed, and draw a sample for the others."""
        for side in (0, 1):
            rows = np.flatnonzero(self.open & ~self.has_order[side])
            if rows.size:
                self._keep(self._orders_at(self.ends[side, rows], rows), side, rows)
        rows = np.flatnonzero(self.open)
        crossings = Crossings(self.orders[0, rows], self.orders[1, rows])
        sizes, listed = (
            np.zeros(len(self.open), dtype=np.intp),
            np.zeros(len(self.open), dtype=bool),
        )
        listed[rows] = crossings.candidates <= self.limit
        sizes[rows], run, rise, weight = self.pairs.differences(crossings, rows, self.limit)
        rise /= run
        slopes = _as_rows(np.abs(rise) if self.absolute else rise, sizes, np.inf)
        weight = None if weight is None else _as_rows(weight, sizes, 0.0)
        if listed.any():
            ordered, start = SortedSlopes(slopes, weight), self.counts[0, :, None]
            held = ordered.weight_below(np.full(start.shape, np.inf))
            ranked = ordered.ranked(np.clip(self.positions - start, 0, held * (1 - 1e-15)))
            self._finish(Ranked(ranked.slope, start + ranked.below, start + ranked.through), listed)
        return slopes, weight


def _as_rows(values: Floats, sizes: Ints, fill: float) -> Floats:
    """Lay consecutive stretches of values in the rows of a table."""
    if len(sizes) == 1 and values.size:
        return values[None]
    table = np.full((len(sizes), max(sizes.max(), 1)), fill)
    table[np.arange(table.shape[1]) < sizes[:, None]] = values
    return table
