"""How far a line moves when it is refitted, and the jackknife's refits in O(n).

The shortcuts suit fits that are sums or solve smooth equations. Where one is not accurate, its
slope is NaN and the caller must refit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._core.findings import Finding
from ..._core.measurements import Measurements
from ..._core.types import Floats, Ints
from ..._core.warnings import quiet_arithmetic
from ..moments import Moments, from_sums, moments, products

_BLOCK = 1 << 13  # specimens at a time, so that the work stays in the processor's cache
_MAX_LEVERAGE = 0.005


@dataclass(frozen=True)
class Refits:
    """How the lines of resampled data differ from the fitted line.

    Differences are taken at an x inside the data, because those of the intercept lose their
    precision when the data lie far from 0.

    Attributes
    ----------
    anchor : float
        The x at which `height` is measured.
    height, slope : ndarray of shape (refits,)
        The changes of the line; NaN for a refit that failed.
    center : ndarray of shape (refits,)
        The change of the weighted mean of x, or 0 for a line that does not pass through it.
    failures : Counter
        How many refits failed of each cause.
    unconverged : int
        How many ran out of iterations.
    factor, repeats : float, and ndarray of shape (refits,) or None
        A variance is `factor` times a sum of squares in which each refit counts `repeats` times.
    """

    anchor: float
    height: Floats
    slope: Floats
    center: Floats
    failures: Counter[Finding] = field(default_factory=Counter)
    unconverged: int = 0
    factor: float = 1.0
    repeats: Floats | None = None

    @classmethod
    def join(cls, parts: list[Refits]) -> Refits:
        """Concatenate refits that share their anchor."""
        height, slope, center = np.hstack([(p.height, p.slope, p.center) for p in parts])
        failures = sum((part.failures for part in parts), Counter[Finding]())
        return cls(
            parts[0].anchor, height, slope, center, failures, sum(p.unconverged for p in parts)
        )

    def __len__(self) -> int:
        return len(self.slope)

    def at(self, x: Floats | float) -> Floats:
        """The change of each line at x."""
        return self.height + self.slope * (x - self.anchor)

    def fitted(self, scale: float = 1.0) -> Refits:
        """Leave out the refits that failed, and multiply the other changes by `scale`."""
        ok = ~np.isnan(self.slope)
        height, slope, center = (scale * a[ok] for a in (self.height, self.slope, self.center))
        return replace(self, height=height, slope=slope, center=center)


@dataclass(frozen=True)
class Deletions:
    """What each refit of a jackknife leaves out: one specimen, or one group.

    Attributes
    ----------
    amount : ndarray of shape (n,), or None for 1
        The weight that a row loses when it is left out.
    group : ndarray of shape (n,), or None
        Each row's group, numbered from 0.
    count : int
        The number of refits.
    """

    amount: Floats | None
    group: Ints | None
    count: int

    @classmethod
    def of(cls, data: Measurements, group: Ints | None = None) -> Deletions:
        """Leave out each group, or each specimen; of a row that is counted w times, one copy."""
        whole_rows = data.weight is not None and (group is not None or not data.weights_are_counts)
        amount = data.weight[0] if data.weight is not None and whole_rows else None
        return cls(amount, group, data.n if group is None else int(group.max()) + 1)

    def cost(self, data: Measurements) -> float:
        """Refits times specimens, had every counted row been repeated."""
        return float(data.size[0] * (data.size[0] if self.group is None else self.count))

    def repeats(self, data: Measurements) -> Floats | None:
        """How many copies of a row each refit stands for, or None for 1."""
        return data.weight[0] if data.weight is not None and self.amount is None else None

    def weights(self, data: Measurements, refits: Ints) -> Floats:
        """The weights of these refits, of shape (len(refits), n)."""
        weight = np.ones((len(refits), data.n))
        if data.weight is not None:
            weight *= data.weight
        if self.group is not None:
            weight[self.group == refits[:, None]] = 0
        else:
            weight[np.arange(len(refits)), refits] -= (
                1 if self.amount is None else self.amount[refits]
            )
        return weight

    def collect(self, values: Floats) -> Floats:
        """Turn values of shape (k, n) into what each refit loses of them, of shape (k, count)."""
        if self.amount is not None:
            values = values * self.amount
        if self.group is None:
            return values
        return np.array([np.bincount(self.group, row, self.count) for row in values])


@quiet_arithmetic()
def by_downdating(
    data: Measurements,
    deletions: Deletions,
    slope_of: Callable[[Moments, Floats], Floats],
    *,
    centered: bool = True,
    precision: Floats | None = None,
    extra: Floats | None = None,
) -> Refits:
    """Take each specimen out of the sums. The result is exact.

    `slope_of` takes the moments and the sums of `extra`, further positive values of shape (k, n).
    `precision`, of shape (n,), is a fixed weight that belongs to the model.
    """
    case = np.ones(data.n) if data.weight is None else data.weight[0]
    weight = data.weight if precision is None else (case * precision)[None]
    full = moments(data.x.mean, data.y.mean, weight, centered=centered)
    x, y = data.x.mean[0] - full.x_mean, data.y.mean[0] - full.y_mean
    extra = np.empty((0, data.n)) if extra is None else extra
    first = np.zeros(2)
    if centered:  # not quite 0, since the means are rounded
        first = np.array([v.sum() if weight is None else v @ weight[0] for v in (x, y)])
    sums = np.concatenate([full.weight, first, full.xx, full.yy, full.xy, extra @ case])[:, None]
    start = from_sums(sums[:6], centered)
    slope = slope_of(start, sums[6:])
    height = start.y_mean - slope * start.x_mean

    shifts = np.empty((3, deletions.count))
    positive = [0, 3, 4, *range(6, len(sums))]
    size = _BLOCK if deletions.group is None else data.n
    for rows in (slice(begin, begin + size) for begin in range(0, data.n, size)):
        terms = products(x[rows], y[rows])
        if precision is not None:
            terms *= precision[rows]
        amount = None if deletions.amount is None else deletions.amount[rows]
        lost = Deletions(amount, deletions.group, deletions.count).collect(
            np.vstack([terms, extra[:, rows]]) if len(extra) else terms
        )
        left = sums - lost
        m = from_sums(left[:6], centered)
        new = slope_of(m, left[6:])
        shifts[:, rows] = m.y_mean - new * m.x_mean - height, new - slope, m.x_mean - start.x_mean
        # A specimen that made up nearly all of a sum leaves mostly rounding error behind.
        left[3], left[4] = m.xx, m.yy
        trusted = (left[positive] > 0.01 * sums[positive]).all(axis=0) & np.isfinite(new)
        shifts[1, rows][~trusted] = np.nan
    return Refits(float(full.x_mean[0]), *shifts)


@quiet_arithmetic()
def by_linearizing(
    data: Measurements,
    deletions: Deletions,
    terms: Callable[[Floats], Any],
    scales: Floats,
    anchor: float,
) -> Refits:
    """Take one Newton step from the full fit for each refit.

    The fit must solve ``sum(weight * terms(change)) = 0`` at ``change = 0``, where `terms` gives
    one row per parameter and one column per specimen. The first three parameters are the line's
    height at `anchor`, its slope and its center; `scales` gives a natural size for each.

    A shift is too small by about the specimen's leverage, so those above 0.5 % are not trusted.
    """
    case = np.ones(data.n) if data.weight is None else data.weight[0]
    step = 1e-5
    jacobian = np.empty((len(scales), len(scales)))
    line_terms = []
    for index, change in enumerate(np.diag(step * scales)):
        derivative = (np.asarray(terms(change)) - np.asarray(terms(-change))) / (2 * step)
        jacobian[:, index] = derivative @ case
        if index < 2:
            line_terms.append(derivative)
    norms = np.abs(jacobian).max(axis=1)
    try:
        inverse = np.linalg.inv(jacobian / norms[:, None]) / norms
    except np.linalg.LinAlgError:
        inverse = np.full_like(jacobian, np.nan)
    shifts = deletions.collect(scales[:3, None] * (inverse[:3] @ np.asarray(terms(0 * scales))))
    leverage = deletions.collect((inverse[0] @ line_terms[0] + inverse[1] @ line_terms[1])[None])
    trusted = (np.abs(leverage[0]) <= _MAX_LEVERAGE) & np.isfinite(shifts).all(axis=0)
    return Refits(anchor, *np.where(trusted, shifts, np.nan))
