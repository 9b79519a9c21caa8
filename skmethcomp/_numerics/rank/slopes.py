"""What the rank methods need to know about the slopes of all pairs of points."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._core.types import Floats
from .counted import PairCounter
from .points import Points


class Ranked(NamedTuple):
    """Slopes, each with the weight of the pairs below it, and below or equal to it."""

    slope: Floats
    below: Floats
    through: Floats


class PairSlopes(ABC):
    """The slopes of all pairs of distinct points, in ascending order, for each member of a batch.

    A vertical pair has slope +∞. Laid end to end by weight, the pairs fill the positions from 0
    to `total`; without weights, the k-th slope covers those from k - 1 to k.

    Attributes
    ----------
    total, finite : ndarray of shape (batch,)
        The weight of all pairs, and of those that are not vertical.
    """

    points: Points
    total: Floats
    finite: Floats

    @abstractmethod
    def count(self, slope: Floats) -> tuple[Floats, Floats]:
        """The weight below, and below or at, one slope per member, which is -1, 0 or 1."""

    @abstractmethod
    def ranked(self, positions: Floats, *, absolute: bool = False) -> Ranked:
        """The slopes, or absolute slopes, at positions of shape (batch, k), with their ranks.

        The ranks of an infinite slope have no meaning.
        """

    def at(self, positions: Floats, *, absolute: bool = False) -> Floats:
        """The same without the ranks."""
        return self.ranked(positions, absolute=absolute).slope

    def tally(self) -> tuple[Floats, Floats, Floats]:
        """The trend, and the weights of the pairs that fall and of those that rise."""
        falling, through = self.count(np.zeros(len(self.total)))
        rising = self.finite - through
        return np.where(falling > rising + self.slack, -1.0, 1.0), falling, rising

    def trend(self) -> Floats:
        """-1 where more pairs fall than rise, and otherwise 1."""
        return self.tally()[0]

    def _confirmed(self, slope: Floats, below: Floats, through: Floats) -> tuple[Floats, Floats]:
        """Count again, exactly, if rounding may have made a computed slope equal to ±1."""
        if ((through > below) & (slope != 0) & ~self.points.whole).any():
            return PairCounter(self.points).count(slope)
        return below, through

    @property
    def slack(self) -> Floats:
        """How far apart two weights must be to differ."""
        return self.points.slack(self.total)

    def around(self, position: Floats) -> Floats:
        """The positions on either side of one, which hold the two middle values of a median."""
        return position[:, None] + self.slack[:, None] * np.array([-1.0, 1.0])
