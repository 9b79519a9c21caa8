"""The Theil-Sen and Passing-Bablok lines, as order statistics of the pair slopes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.findings import Finding
from ..._core.lines import Lines
from ..._core.measurements import Measurements
from ..._core.types import Bools, Floats
from .engine import pair_slopes
from .points import TOO_WIDE, Points
from .slopes import PairSlopes

VERTICAL = Finding(
    "vertical",
    "The median slope is vertical: too many specimens have the same x.",
    "Use specimens that span the measuring range, or report x with more digits.",
)


class Shifted(NamedTuple):
    """Passing and Bablok's order: the slopes above a cut, the vertical ones, those below the cut.

    Where more pairs fall than rise, all of this applies to -y. Slopes at the cut are dropped.
    """

    slopes: PairSlopes
    sign: Floats
    below: Floats  # the weight below the cut
    through: Floats  # the weight below or at the cut

    @property
    def size(self) -> Floats:
        """The weight that is left."""
        return self.slopes.total - (self.through - self.below)

    def at(self, positions: Floats) -> Floats:
        """The slopes of ``sign * y`` at positions of shape (batch, k) in this order."""
        # The directions form a circle. For -y, go round it the other way.
        sign, total = self.sign[:, None], self.slopes.total[:, None]
        start = np.where(self.sign > 0, self.through, self.below)[:, None]
        wrapped = np.where(total > 0, (start + sign * positions) % total, 0.0)
        slopes = self.slopes.at(wrapped)
        return np.where(np.isinf(slopes), np.inf, sign * slopes)

    def middle(self) -> Floats:
        """The two middle slopes."""
        return self.at(self.slopes.around(self.size / 2))


def theil_sen(slopes: PairSlopes) -> Floats:
    """The median of the slopes that are not vertical."""
    return (slopes.at(slopes.around(slopes.finite / 2)) / 2).sum(axis=1)


def classical(slopes: PairSlopes) -> Floats:
    """The median of the slopes, cut at -1."""
    shifted = cut_at_minus_one(slopes)
    lower, upper = shifted.middle().T
    return shifted.sign * np.where(
        lower == upper, lower, bisect(_pointing(lower), _pointing(upper))
    )


def adaptive(slopes: PairSlopes) -> Floats:
    """The median of the slopes, cut at the median negative slope."""
    sign, falling, rising = slopes.tally()
    contrary = np.where(sign > 0, falling, rising)
    center = np.where(sign > 0, falling / 2, slopes.finite - rising / 2)
    # Without contrary pairs there is no cut to look for; a position past the end costs nothing.
    exists = contrary > slopes.slack
    cut = slopes.ranked(slopes.around(np.where(exists, center, slopes.total + 1)))
    on_slope = exists & (cut.slope[:, 0] == cut.slope[:, 1])
    below = np.where(on_slope, cut.below[:, 0], center)
    through = np.where(on_slope, cut.through[:, 0], center)
    return sign * _geometric_mean(Shifted(slopes, sign, below, through).middle())


def equivariant(slopes: PairSlopes) -> Floats:
    """The median of the absolute slopes."""
    middle = slopes.at(slopes.around(slopes.total / 2), absolute=True)
    return slopes.trend() * _geometric_mean(middle)


def cut_at_minus_one(slopes: PairSlopes) -> Shifted:
    """The order of the classical method."""
    sign = slopes.trend()
    return Shifted(slopes, sign, *slopes.count(-sign))


def fit_lines(data: Measurements, rule: Callable[[PairSlopes], Floats]) -> Lines:
    """Fit each member with one of the rules above."""
    with np.errstate(all="ignore"):
        points = Points.of(data, same_unit=rule is classical)
        parts = []
        for slopes in pair_slopes(points):
            slope = np.where(slopes.finite > 0, rule(slopes), np.inf)
            parts.append((slopes.points.intercept(slope), slope))
            del slopes  # before the next part is built
        intercept, slope = np.concatenate(parts, axis=1)
        return lines_with(points, intercept, slope, data.batch)


def lines_with(
    points: Points,
    intercept: Floats,
    slope: Floats,
    batch: int,
    failures: dict[Finding, Bools] | None = None,
    **details: object,
) -> Lines:
    """Collect lines whose slopes are in the units of `points`, and name why some are missing."""
    return Lines.of(
        np.broadcast_to(intercept + 0.0, batch),
        slope * points.slope_unit + 0.0,
        {TOO_WIDE: points.too_wide, **(failures or {}), VERTICAL: ~np.isfinite(slope)},
        True,
        **details,
    )


def bisect(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> Floats:
    """The slope halfway in angle between two directions, each given as (run, rise)."""
    first_length, second_length = np.hypot(*first), np.hypot(*second)
    rise = first[1] / first_length + second[1] / second_length
    return rise / (first[0] / first_length + second[0] / second_length)


def _pointing(slope: Floats) -> tuple[Floats, Floats]:
    """The direction of a slope, with its angle between -45° and 135°."""
    run = np.where(np.isinf(slope), 0.0, np.where(slope < -1, -1.0, 1.0))
    return run, np.where(np.isinf(slope), 1.0, run * slope)


def _geometric_mean(middle: Floats) -> Floats:
    lower, upper = middle.T
    return np.where(lower == upper, lower, np.sqrt(lower * upper))
