"""Preparing specimens for least squares: how their scatter grows, and which of them are strays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..._core.types import Floats, Ints

_STRAY = 4.0  # SDs from the median of its neighbours
_NEIGHBOURS = 5  # so that three specimens in a row are a pattern, and not strays
_UPPER_QUARTILE = 1.627  # of the distance between two standard normal values
_ENOUGH = 2000  # specimens, to find κ


class Specimens(NamedTuple):
    """Results in the order of their levels. `rows` says where they stood before.

    `sd` is the SD of y - a - b x up to a factor, where it was stated. Otherwise that SD is taken
    to be proportional to √(κ² + level²).
    """

    x: Floats
    y: Floats
    rows: Ints
    sd: Floats | None
    kappa: float

    def take(self, index: Any) -> Specimens:
        """Select specimens."""
        sd = None if self.sd is None else self.sd[index]
        return Specimens(self.x[index], self.y[index], self.rows[index], sd, self.kappa)

    def relative_sd(self, level: Floats) -> Floats:
        """Each specimen's SD up to a factor, given its level."""
        return np.hypot(self.kappa, level) if self.sd is None else self.sd


def screen(x: Floats, y: Floats, sd: Floats | None, intercept: float, slope: float) -> Specimens:
    """Drop the specimens that lie far from their neighbours, whatever the shape of the relation.

    The lowest and the highest specimen may be all that shows of a bend, so they are only pulled in.
    """
    residual = y - intercept - slope * x
    level = x + residual / (2 * slope)
    order = np.argsort(level, kind="stable")
    found = Specimens(x, y, np.arange(len(x)), sd, 0.0).take(order)
    residual, level = residual[order], level[order]
    local = ndimage.median_filter(residual, _NEIGHBOURS, mode="mirror")
    # Rounded results can nearly all be tied, and one digit's difference makes no stray.
    digit = 1.01 * max(_least_step(y), abs(slope) * _least_step(x))
    kept = np.ones(len(x), dtype=bool)
    for _ in range(3):
        # The steps between neighbours measure the scatter, and a curve hardly adds to them.
        steps = np.abs(np.diff(residual[kept]))
        found = found._replace(kappa=fit_kappa(level[kept][1:], steps, power=1))
        spread = found.relative_sd(level)
        usual = np.quantile(steps / spread[kept][1:], 0.75) / _UPPER_QUARTILE
        reach = _STRAY * usual * spread + digit
        before, kept = kept, np.abs(residual - local) <= reach
        if (before == kept).all() or kept.sum() < 3:
            break
    kept[[0, -1]] = True
    pull = np.clip(residual, local - reach, local + reach) - residual
    return found._replace(x=found.x - pull / (2 * slope), y=found.y + pull / 2).take(kept)


def _least_step(results: Floats) -> float:
    steps = np.diff(np.sort(results))
    return float(steps.min(where=steps > 1e-9 * np.ptp(results), initial=np.ptp(results)))


def fit_kappa(level: Floats, size: Floats, power: int) -> float:
    """The likeliest κ for errors of these sizes. Power 2 suits normal ones; 1 resists strays."""
    every = 1 + len(level) // _ENOUGH
    level, size = np.abs(level[::every]), size[::every]
    top = level.max() or 1.0
    grid = np.geomspace(max(level.min() / 4, top * 1e-5), top * 8, 24)
    sd = np.hypot(grid[:, None], level)
    deviance = np.log(np.mean((size / sd) ** power, axis=1)) / power + np.log(sd).mean(axis=1)
    return float(grid[np.argmin(deviance)] if size.any() else grid[-1])
