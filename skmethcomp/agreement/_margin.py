"""The margin rule: how far out the errors may reach, judging by a few that all lie within a limit.

Errors are in units of the allowable error, z = (y - x) / allowable. Each array has a row for each
specimen and a column for each pair of single results, NaN where there is none.
"""

import math
from typing import NamedTuple

import numpy as np

from .._core.measurements import Results
from .._core.types import Floats, Ints
from .._numerics.normal_limits import tolerance_factor
from .._numerics.rounding import rounding_step

FEWEST = 10  # specimens or groups; fewer say nothing of the shape that the rule assumes


class Margin(NamedTuple):
    """The mean and the SD of z, and the largest |z| if each specimen or group gave one pair."""

    mean: float
    sd: float
    largest: float

    def tolerance_limit(self, n: int, coverage: float, confidence_level: float) -> float:
        """A size of z that `coverage` of all results stay within, judging by n such units.

        It is the greater of two limits. The normal one notices a bias or a skew, and the other
        allows for long tails.
        """
        normal = abs(self.mean) + tolerance_factor(n, coverage, confidence_level) * self.sd
        # If |z| is exponential, its quantiles are in proportion to log(1 - share), and the largest
        # of n exceeds the quantile of share α^(1/n) with the chance 1 - α. Any tail that falls at
        # least as fast stays within that proportion (Hanson and Koopmans 1964).
        share_shown = (1 - confidence_level) ** (1 / n)
        factor = max(math.log1p(-coverage) / math.log1p(-share_shown), 1.0)
        return max(normal, factor * self.largest)


def measure_margin(x: Floats, y: Floats, allowed: Floats, group: Ints | None) -> Margin:
    """Summarise pairs whose differences are all within `allowed`."""
    row, column = np.nonzero(~np.isnan(y - x))
    x = x[row, column]
    y = y[row, column]
    allowed = allowed[row, column]
    unit: Ints = row
    if group is not None:
        unit = group[row]

    # A rounded difference stands for any within half a step of it. So none is known to be less
    # than half a step, and the limit lies at most half a step beyond the last digit within it.
    negligible = np.median(allowed, keepdims=True) / 1000
    step = rounding_step(Results.of(np.r_[x, y][:, None]), None, negligible)[0]
    limit = allowed
    if step:
        limit = np.minimum(allowed, step * (np.floor(allowed / step * (1 + 1e-6)) + 0.5))
    # A percentage allows nothing at 0, where the results must then have agreed.
    limit = np.where(allowed > 0, limit, np.inf)
    z = (y - x) / limit
    sizes = np.maximum(np.abs(z), step / 2 / limit)

    weight = 1 / np.bincount(row)[row]  # each specimen counts once, however many its pairs
    mean = float(np.average(z, weights=weight))
    n = int(unit.max()) + 1
    variance = float(np.average((z - mean) ** 2, weights=weight)) * n / (n - 1)
    return Margin(mean, math.sqrt(variance), _expected_largest(sizes, unit))


def _expected_largest(sizes: Floats, unit: Ints) -> float:
    """The mean of the largest size, over all ways of taking one from each unit.

    The largest of all would hold a study's replicates against it.
    """
    order = np.argsort(-sizes)
    unit = unit[order]
    # Going down the sizes, `left` counts a unit's sizes that are not yet passed, this one included.
    by_unit = np.argsort(unit, kind="stable")
    left = np.empty(len(unit))
    left[by_unit] = np.cumsum(np.bincount(unit))[unit[by_unit]] - np.arange(len(unit))
    # A size is the largest if it is taken, and none above it was.
    none_above = np.r_[1.0, np.cumprod(1 - 1 / left)[:-1]]
    return float(sizes[order] @ (none_above / left))
