"""The share of single results within an allowable error."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.allowable import AllowableBias
from .._core.estimate import Estimate, estimate_from_limits
from .._core.findings import ESTIMATOR, Option, Reader
from .._core.parameters import check_choice, check_probability
from .._core.summary import Summary, prints_as_table
from .._core.types import Floats, Ints
from .._migrations import migrated
from .._numerics.rounding import storage_error
from .._numerics.shares import bounds, upper_bound
from ._margin import FEWEST, Margin, measure_margin
from ._pairs import check_pairs, count_groups, group_sums, single_pairs

RULES = ("count", "margin", "observed")
_MOST_ADDED = 100_000  # no study would add more specimens


@migrated
@prints_as_table
@dataclass(frozen=True, eq=False)
class TotalError:
    """The result of :func:`total_error`.

    Attributes
    ----------
    share : Estimate
        The fraction of single results within the allowable error, with a two-sided interval.
    at_least, at_most : float
        One-sided confidence bounds for that share, from counting.
    verdict : {"acceptable", "unacceptable", "inconclusive"}
        By the count, acceptable if `at_least` reaches `coverage`, and unacceptable if `at_most`
        does not. See :func:`total_error` for the other rules.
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
    rule : {"count", "margin", "observed"}
        The rule that gave the verdict.
    tolerance_limit : float or None
        By the margin rule, the required share of all results is within this fraction of the
        allowable error. None where that rule does not apply: with a result outside, or with fewer
        than 10 specimens or groups.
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
    rule: str = "count"
    tolerance_limit: float | None = None

    @property
    def claim(self) -> str:
        """The rule and what a verdict by it claims, as a sentence."""
        required = f"{100 * self.coverage:.10g}%"
        confidence = f"{100 * self.confidence_level:.10g}% confidence"
        if self.rule == "observed":
            return (
                f"The observed rule asks that {required} of these results be within the allowable "
                "error, and says nothing about other specimens."
            )
        asks = (
            f"asks for {confidence} that {required} of all results are within the allowable error"
        )
        if self.rule == "margin":
            return (
                f"The margin rule {asks}, judging by how far inside it these lie, and assumes that "
                "the method makes no rare gross errors."
            )
        return f"The count rule {asks}, and assumes nothing about their distribution."

    @property
    def advice(self) -> str:
        """What would settle an inconclusive verdict; otherwise empty."""
        return self._advice_for(ESTIMATOR)

    @property
    def _unit(self) -> str:
        return "specimens" if self.n_groups is None else "groups"

    def _advice_for(self, reader: Reader) -> str:
        if self.verdict != "inconclusive":
            return ""
        return f"{self._about_margin(reader)} {self._about_more()}".strip()

    def _about_margin(self, reader: Reader) -> str:
        """Whether the margin rule applies to this study, and what it assumes."""
        if len(self.outside):
            return "The margin rule does not apply, because not all results are within the limit."
        if (self.n_groups or self.n_specimens) < FEWEST:
            return f"The margin rule does not apply to fewer than {FEWEST} {self._unit}."
        if self.tolerance_limit is None:  # a stored result from before that rule
            return ""
        if self.rule == "margin":
            return "Every result is within the limit, but not by a wide enough margin."
        name = "rule" if reader.uses == "estimator" else "error_rule"
        rule = (
            f"The margin rule ({Option(name, 'margin').worded(reader)}), which assumes that the "
            "method makes no rare gross errors,"
        )
        if self.tolerance_limit <= 1:
            return f"{rule} applies and would accept these results."
        return f"{rule} would not settle it: the results lie too near the limit."

    def _about_more(self) -> str:
        if self.n_needed is None:
            return (
                f"The share is so near the required one that more {self._unit} may not settle it."
            )
        more = self.n_needed - (self.n_groups or self.n_specimens)
        outcome = "acceptable" if self.share.value > self.coverage else "unacceptable"
        what = "share"
        if self.rule == "margin" and not len(self.outside):
            what = "margin"
        return (
            f"If the {what} stays as it is, about {self.n_needed:,} {self._unit} ({more:,} more) "
            f"would show that single results are {outcome}."
        )

    def _summary(self) -> Summary:
        share = [f"{value:.4f}" for value in (self.share.value, self.share.low, self.share.high)]
        rows = [["share within", *share]]
        if self.rule != "observed":
            rows.append(["one-sided bounds", "", f"{self.at_least:.4f}", f"{self.at_most:.4f}"])
        if self.rule == "margin" and self.tolerance_limit is not None:
            rows.append(["tolerance limit / allowable", f"{self.tolerance_limit:.4f}", "", ""])
        notes = [
            f"Allowable error: {self.allowable.describe()}. Required share: {self.coverage:g}.",
            f"{len(self.outside)} of {self.n_specimens} specimens have a result outside it.",
            *wrap(self.claim, 80),
            *wrap(self.advice, 80),
        ]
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
    rule: str = "count",
) -> TotalError:
    """Judge whether enough single results lie within an allowable error of the comparison method.

    By default, nothing is assumed about the distribution of the differences, and it takes at
    least 59 specimens, or 59 groups, to accept a method. See :doc:`/agreement`.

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
    rule : {"count", "margin", "observed"}, default="count"
        "count" uses only how many results are within. "margin" also accepts fewer specimens if
        all lie well inside the limit, and assumes that the method makes no rare gross errors.
        "observed" compares the share in these specimens with `coverage`, and claims nothing
        about other specimens.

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
    >>> total_error(x, x + 0.25, allowable=(0.6, "10%"), rule="margin").verdict
    'acceptable'
    """
    allowed = AllowableBias.of(allowable, "allowable error")
    check_probability("coverage", coverage)
    check_probability("confidence_level", confidence_level)
    check_choice("rule", rule, RULES)
    data, group = check_pairs(x, y, groups, nan_policy)
    levels, results = single_pairs(data)
    differences = results - levels
    rounding = storage_error(data.x.values, data.y.values) * np.maximum(
        np.abs(levels), np.abs(results)
    )
    excess = np.abs(differences) - allowed.at(levels) - rounding
    absent = np.isnan(excess)
    within = (excess <= 0).sum(axis=1) / (~absent).sum(axis=1)
    hits = within
    sizes = np.ones_like(within)
    if group is not None:
        hits = group_sums(group, hits)
        sizes = group_sums(group, sizes)

    share = float(within.mean())
    tail = 1 - confidence_level
    at_least, at_most = bounds(hits, sizes, tail)
    margin = None
    tolerance_limit = None
    if share == 1 and len(sizes) >= FEWEST:
        margin = measure_margin(levels, results, allowed.at(levels), group)
        tolerance_limit = margin.tolerance_limit(len(sizes), coverage, confidence_level)

    verdict = _verdict(rule, share, at_least, at_most, tolerance_limit, coverage)
    n_needed = None
    if verdict == "inconclusive":
        n_needed = _needed(hits, sizes, coverage, tail)
        if rule == "margin" and margin is not None and n_needed is not None:
            n_needed = _needed_by_margin(margin, len(sizes), n_needed, coverage, confidence_level)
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
        rule=rule,
        tolerance_limit=tolerance_limit,
    )


def _verdict(
    rule: str,
    share: float,
    at_least: float,
    at_most: float,
    tolerance_limit: float | None,
    coverage: float,
) -> str:
    if rule == "observed":
        # 19 of 20 is 95 %, however the sum was rounded.
        return "acceptable" if share >= coverage - 1e-12 else "unacceptable"
    if at_least >= coverage:
        return "acceptable"
    if at_most < coverage:
        return "unacceptable"
    if rule == "margin" and tolerance_limit is not None and tolerance_limit <= 1:
        return "acceptable"
    return "inconclusive"


def _needed_by_margin(
    margin: Margin, n: int, by_count: int, coverage: float, confidence_level: float
) -> int:
    """The fewest units for which this margin would do. The count's number always does."""
    totals = range(n + 1, by_count)
    found = bisect_left(
        totals, True, key=lambda m: margin.tolerance_limit(m, coverage, confidence_level) <= 1
    )
    return n + 1 + found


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
