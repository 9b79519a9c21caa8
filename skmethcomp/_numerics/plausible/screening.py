"""Preparing specimens for least squares: how their scatter grows, and which of them are strays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._core.measurements import Measurements
from ..._core.types import EPS, Floats, Ints
from ..rounding import resolution_beside
from ..strays import find_strays, true_ends
from ..ties import dense_ranks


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
        sd = self.sd
        if sd is not None:
            sd = sd[index]
        return Specimens(self.x[index], self.y[index], self.rows[index], sd, self.kappa)

    def relative_sd(self, level: Floats) -> Floats:
        """Each specimen's SD up to a factor, given its level."""
        if self.sd is not None:
            return self.sd
        return np.hypot(self.kappa, level)


def screen(
    data: Measurements, sd: Floats | None, intercept: float, slope: float
) -> tuple[Specimens, Floats]:
    """Drop the specimens that lie far from their neighbours, whatever the shape of the relation.

    Also returns each row's side: 1 for a stray above its neighbours, -1 below, and otherwise 0.
    """
    x = data.x.mean[0]
    y = data.y.mean[0]
    residual = y - intercept - slope * x
    level = x + residual / (2 * slope)  # halfway to the line, so that both methods count alike
    # Levels that are equal as typed must come in the same order in any unit.
    noise = 8 * EPS * (np.abs(x) + (np.abs(y) + abs(intercept)) / abs(slope))
    order = np.lexsort((residual, dense_ranks(level, noise)))
    residual = residual[order][None]
    if sd is not None:
        sd = sd[order]
    step = resolution_beside(data, np.array([slope]), residual)
    ends = true_ends(x[order][None], x[order] + residual / slope)
    strays = find_strays(level[order][None], residual, step, ends, None if sd is None else sd[None])
    # Each method moves by half of the pull, which leaves the level as it is.
    pull = (strays.pulled_in - residual)[0]
    x = x[order] - pull / (2 * slope)
    y = y[order] + pull / 2
    sides = np.zeros(data.n)
    sides[order] = -np.sign(pull) * strays.stray[0]
    return Specimens(x, y, order, sd, strays.kappa.item()).take(strays.used[0]), sides
