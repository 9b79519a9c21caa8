"""How often two methods put a specimen on the same side of a cut-off."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core.estimate import Estimate, critical_value, estimate_from_limits
from .._core.measurements import Results
from .._core.parameters import check_number, check_probability
from .._core.summary import Summary, prints_as_table
from .._core.types import Bools, Floats, Ints
from .._numerics.rounding import storage_error
from .._numerics.shares import wilson
from ._pairs import check_pairs

# The cells of the table, in the order: both positive, only y, only x, neither.
_X, _Y = np.array([1.0, 0, 1, 0]), np.array([1.0, 1, 0, 0])
_SAME = 1 - np.abs(_X - _Y)


@prints_as_table
@dataclass(frozen=True, eq=False)
class CutoffAgreement:
    """The result of :func:`cutoff_agreement`.

    Attributes
    ----------
    positive, negative : Estimate
        Of the specimens that x calls positive, the fraction that y does too; and the same for
        negative. The value is NaN if x calls none so.
    overall : Estimate
        The fraction of specimens that the methods put on the same side.
    kappa : Estimate
        Cohen's kappa: how much of the disagreement expected by chance is avoided. The value is
        NaN if all results lie on one side.
    table : ndarray of shape (2, 2)
        The counts ``[[both positive, only y], [only x, neither]]``: a row for each side by y, and
        a column for each side by x.
    discordant : ndarray of int
        The rows of the input, counted from 0, that the methods put on different sides.
    cutoff, confidence_level : float
        The cut-off, and the level of the intervals.
    """

    positive: Estimate
    negative: Estimate
    overall: Estimate
    kappa: Estimate
    table: Ints
    discordant: Ints
    cutoff: float
    confidence_level: float

    def _summary(self) -> Summary:
        estimates = {
            name: getattr(self, name) for name in ("positive", "negative", "overall", "kappa")
        }
        counts = "Both positive {}, only y {}, only x {}, neither {}.".format(*self.table.flat)
        return Summary.of(
            f"Agreement at a cut-off of {self.cutoff:g}",
            ["", "value", "low", "high"],
            [
                [name, *(f"{v:.3f}" for v in (e.value, e.low, e.high))]
                for name, e in estimates.items()
            ],
            [counts],
        )


def cutoff_agreement(
    x: ArrayLike,
    y: ArrayLike,
    cutoff: float,
    *,
    groups: ArrayLike | None = None,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
) -> CutoffAgreement:
    """Count how often two methods put a specimen on the same side of a cut-off.

    The shares have Wilson's intervals. They depend on how many specimens lie near the cut-off,
    so they describe patients only if the specimens are a fair sample of them.

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        The comparison method and the test method, one row per specimen. A patient gets one
        result, so of replicates only the first that exists is used.
    cutoff : float
        Results at or above it are positive.
    groups : array-like of shape (n,), default=None
        The subject of each row, where subjects give several pairs.
    confidence_level : float, default=0.95
        The level of the intervals.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", drop specimens that lack a method.

    Returns
    -------
    CutoffAgreement
        ``positive``, ``negative``, ``overall`` and ``kappa`` as Estimates, the ``table`` of
        counts, and the ``discordant`` rows.

    Examples
    --------
    >>> from skmethcomp.agreement import cutoff_agreement
    >>> result = cutoff_agreement([5.1, 6.8, 7.0, 7.2, 9.4], [5.3, 7.1, 7.0, 7.5, 9.1], cutoff=7)
    >>> result.table
    array([[3, 1],
           [0, 1]])
    >>> result.positive.value, result.negative.value, result.discordant
    (1.0, 0.5, array([1]))
    """
    check_number("cutoff", cutoff)
    check_probability("confidence_level", confidence_level)
    data, group = check_pairs(x, y, groups, nan_policy)
    cutoff = float(cutoff)
    least = cutoff - storage_error(data.x.values, data.y.values, [cutoff]) * abs(cutoff)
    by_x, by_y = _positive(data.x, least), _positive(data.y, least)
    cell = 2 * ~by_y + ~by_x
    counts = np.bincount(cell, minlength=4)
    grouped = None
    if group is not None:
        grouped = np.bincount(4 * group + cell, minlength=4 * (group.max() + 1)).reshape(-1, 4)
    return CutoffAgreement(
        positive=_share(counts, grouped, _X, confidence_level),
        negative=_share(counts, grouped, 1 - _X, confidence_level),
        overall=_share(counts, grouped, np.ones(4), confidence_level),
        kappa=_kappa(counts, grouped, confidence_level),
        table=counts.reshape(2, 2),
        discordant=data.input_rows[by_x != by_y],
        cutoff=cutoff,
        confidence_level=float(confidence_level),
    )


def _positive(results: Results, least: float) -> Bools:
    values = results.values
    assert values is not None
    return values[np.arange(len(values)), np.isnan(values).argmin(axis=1)] >= least


def _share(counts: Ints, grouped: Ints | None, among: Floats, confidence_level: float) -> Estimate:
    """The share of agreements among some of the cells."""
    n = float(counts @ among)
    if not n:
        return Estimate(math.nan, math.nan, 0.0, 1.0)
    share = float(counts @ (among * _SAME)) / n
    effect, dof = _design_effect(grouped, among, _SAME)
    low, high = wilson(share, n / effect, critical_value(confidence_level, dof))
    return estimate_from_limits(share, low, high, confidence_level)


def _kappa(counts: Ints, grouped: Ints | None, confidence_level: float) -> Estimate:
    """Kappa, which is 1 - disagreement / chance.

    Its interval is Wilson's for the disagreement, at the number of specimens that gives kappa its
    large-sample variance.
    """
    n = int(counts.sum())
    disagreement, chance, _ = _disagreement(counts / n)
    if not chance:
        return Estimate(math.nan, math.nan, -1.0, 1.0)
    # Half a specimen in each cell keeps the variance off zero.
    cells = (counts + 0.5) / (n + 2)
    smoothed, _, influence = _disagreement(cells)
    variance = cells @ np.square(influence - cells @ influence)
    effect, dof = _design_effect(grouped, np.ones(4), influence)
    effective = n * smoothed * (1 - smoothed) / variance / effect
    least, most = wilson(disagreement, effective, critical_value(confidence_level, dof))
    value, low, high = (max(1 - share / chance, -1) for share in (disagreement, most, least))
    return estimate_from_limits(value, low, high, confidence_level)


def _disagreement(cells: Floats) -> tuple[float, float, Floats]:
    """The disagreement, that expected by chance, and chance × each cell's effect on their ratio."""
    x, y, found = float(cells @ _X), float(cells @ _Y), float(cells @ (1 - _SAME))
    chance = x * (1 - y) + y * (1 - x)
    return found, chance, 1 - _SAME - found / (chance or 1) * (_X * (1 - 2 * y) + _Y * (1 - 2 * x))


def _design_effect(
    grouped: Ints | None, among: Floats, score: Floats
) -> tuple[float, float | None]:
    """How many times groups inflate the variance of a mean score, and its degrees of freedom."""
    if grouped is None or (sizes := grouped @ among).max() == 1:
        return 1.0, None
    counts, pull = grouped.sum(axis=0) * among, sizes / sizes.sum()
    centered = among * (score - counts @ score / counts.sum())
    alone, most = counts @ np.square(centered), sizes @ pull
    if pull.max() == 1 or not alone:  # the data cannot tell, so take each group for one result
        return float(most), None
    together = (np.square(grouped @ centered) / (1 - pull)).sum()
    k, found = 1 / (pull @ pull), together / alone
    # Only what the groups add to the variance is estimated from so few (Satterthwaite).
    dof = float(max(k - 1, 1) / (1 - 1 / found) ** 2) if found > 1 else None
    # Few disagreements hide a correlation, so add half a group whose results all go together.
    return float(max((k * found + most / 2) / (k + 0.5), 1)), dof
