"""The share of single results within an allowable error."""

from bisect import bisect_left
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.allowable import AllowableBias
from .._core.estimate import Estimate, estimate_from_limits
from .._core.parameters import check_probability
from .._core.summary import Summary, prints_as_table
from .._core.types import Floats, Ints
from .._numerics.rounding import storage_error
from .._numerics.shares import bounds, upper_bound
from ._pairs import check_pairs, count_groups, group_sums, single_pairs

_MOST_ADDED = 100_000  # no study would add more specimens


@prints_as_table
@dataclass(frozen=True, eq=False)
class TotalError:
    """The result of :func:`total_error`.

    Attributes
    ----------
    share : Estimate
        The fraction of single results within the allowable error, with a two-sided interval.
    at_least, at_most : float
        One-sided confidence bounds for that share. The verdict rests on these.
    verdict : {"acceptable", "unacceptable", "inconclusive"}
        Acceptable if `at_least` reaches `coverage`, and unacceptable if `at_most` does not.
    n_needed : int or None
        About how many specimens in all, or groups if there are groups, would settle an
        inconclusive verdict if the share stayed as it is. None if the verdict is settled, or if
        100,000 more would not settle it.
    outside : ndarray of int
        The rows of the input, counted from 0, that have a result outside the allowable error.
    n_specimens : int
        The number of rows used.
    n_groups : int or None
        The number of groups, if groups were given.
    allowable : object
        The allowable error. ``allowable.at(levels)`` gives its size at levels of x.
    coverage, confidence_level : float
        The required share, and the level of the interval and of each bound.
    levels, differences : ndarray of shape (n_specimens,)
        Each specimen's x and y - x. With replicates, they are those of its worst pair.
    rows : ndarray of shape (n_specimens,)
        Where each specimen stood in the input, from which incomplete rows may have been dropped.
    """

    share: Estimate
    at_least: float
    at_most: float
    verdict: str
    n_needed: int | None
    outside: Ints
    n_specimens: int
    n_groups: int | None
    allowable: AllowableBias
    coverage: float
    confidence_level: float
    levels: Floats = field(repr=False)
    differences: Floats = field(repr=False)
    rows: Ints = field(repr=False)

    @property
    def advice(self) -> str:
        """What would settle an inconclusive verdict, as a sentence; otherwise empty."""
        if self.verdict != "inconclusive":
            return ""
        unit = "specimens" if self.n_groups is None else "groups"
        if self.n_needed is None:
            return f"The share is so near the required one that more {unit} may not settle it."
        more = self.n_needed - (self.n_groups or self.n_specimens)
        outcome = "acceptable" if self.share.value > self.coverage else "unacceptable"
        return (
            f"If the share stays as it is, about {self.n_needed:,} {unit} ({more:,} more) would "
            f"show that single results are {outcome}."
        )

    def _summary(self) -> Summary:
        share = [f"{value:.4f}" for value in (self.share.value, self.share.low, self.share.high)]
        ends = [f"{value:.4f}" for value in (self.at_least, self.at_most)]
        notes = [
            f"Allowable error: {self.allowable.describe()}. Required share: {self.coverage:g}.",
            f"{len(self.outside)} of {self.n_specimens} specimens have a result outside it.",
            *wrap(self.advice, 80),
        ]
        rows = [["share within", *share], ["one-sided bounds", "", *ends]]
        return Summary.of(f"Total error: {self.verdict}", ["", "value", "low", "high"], rows, notes)


def total_error(
    x: ArrayLike,
    y: ArrayLike,
    allowable: Any,
    coverage: float = 0.95,
    groups: ArrayLike | None = None,
    *,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
) -> TotalError:
    """Judge whether enough single results lie within an allowable error of the comparison method.

    Nothing is assumed about the distribution of the differences. With the defaults it takes at
    least 59 specimens, or 59 groups, to accept a method.

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        The comparison method and the test method, one row per specimen. A patient gets one
        result, so replicates are not averaged: each single y is set against each single x.
    allowable : float, str or tuple
        The allowable error: a number in the units of the results, a percentage of x such as
        ``"10%"``, or one of each, of which the greater applies. A result that lies exactly on
        the limit is within it.
    coverage : float, default=0.95
        The share of results that must be within the allowable error.
    groups : array-like of shape (n,), default=None
        The subject of each row, where subjects give several pairs.
    confidence_level : float, default=0.95
        The level of the interval, and of the one-sided bounds that decide the verdict.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", use the replicates that exist and drop specimens that lack a method.

    Returns
    -------
    TotalError
        ``share`` as an Estimate, ``verdict``, the rows ``outside``, and ``n_needed``.

    Examples
    --------
    >>> import numpy as np
    >>> from skmethcomp.agreement import total_error
    >>> x = np.linspace(2, 20, 40)
    >>> result = total_error(x, x + 0.25, allowable=(0.3, "10%"))
    >>> result.share.value, result.verdict, result.n_needed
    (1.0, 'inconclusive', 59)
    """
    allowed = AllowableBias.of(allowable, "allowable error")
    check_probability("coverage", coverage)
    check_probability("confidence_level", confidence_level)
    data, group = check_pairs(x, y, groups, nan_policy)
    levels, results = single_pairs(data)
    differences = results - levels
    rounding = storage_error(data.x.values, data.y.values) * np.maximum(
        np.abs(levels), np.abs(results)
    )
    excess = np.abs(differences) - allowed.at(levels) - rounding
    absent = np.isnan(excess)
    within = (excess <= 0).sum(axis=1) / (~absent).sum(axis=1)
    hits, sizes = within, np.ones_like(within)
    if group is not None:
        hits, sizes = group_sums(group, within), group_sums(group, sizes)

    share, tail = float(within.mean()), 1 - confidence_level
    at_least, at_most = bounds(hits, sizes, tail)
    verdict, n_needed = "acceptable" if at_least >= coverage else "unacceptable", None
    if at_least < coverage <= at_most:
        verdict, n_needed = "inconclusive", _needed(hits, sizes, coverage, tail)
    worst = np.arange(data.n), np.where(absent, -np.inf, excess).argmax(axis=1)
    return TotalError(
        share=estimate_from_limits(share, *bounds(hits, sizes, tail / 2), confidence_level),
        at_least=at_least,
        at_most=at_most,
        verdict=verdict,
        n_needed=n_needed,
        outside=data.input_rows[within < 1],
        n_specimens=data.n,
        n_groups=count_groups(group),
        allowable=allowed,
        coverage=float(coverage),
        confidence_level=float(confidence_level),
        levels=levels[worst],
        differences=differences[worst],
        rows=data.input_rows,
    )


def _needed(hits: Floats, sizes: Floats, coverage: float, tail: float) -> int | None:
    """The fewest units like these whose bound would clear the required share."""
    if hits.sum() > coverage * sizes.sum():
        hits, coverage = sizes - hits, 1 - coverage
    n = len(sizes)
    totals = range(n + 1, n + 1 + _MOST_ADDED)
    found = bisect_left(
        totals, True, key=lambda m: upper_bound(hits, sizes, tail, m / n) < coverage
    )
    return totals[found] if found < len(totals) else None
