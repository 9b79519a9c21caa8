"""The symmetric Theil-Sen line: the rotation after which as many pairs rise as fall."""

import numpy as np

from ..._core.findings import Finding
from ..._core.lines import Lines
from ..._core.measurements import Measurements
from ..._core.types import Floats, Ints
from ..robust.medians import median
from .balance import Changes, sign_changes
from .lines import bisect, lines_with
from .points import Points

NO_DIRECTION = Finding(
    "uncorrelated",
    "The points have no main direction, so no rotation stands out: the methods hardly correlate.",
    "Use specimens that span the measuring range.",
)
_CHUNK = 2**18
_EQUAL_SPREAD = 1e-9  # relative; so that rounding errors do not choose between solutions


def fit_symmetric_lines(data: Measurements) -> Lines:
    """Fit each member. The detail "solutions" has all slopes that qualify, padded with NaN."""
    with np.errstate(all="ignore"):
        points = Points.of(data, same_unit=True)
        member, slope = _solutions(sign_changes(points))
        count = np.bincount(member, minlength=points.batch)
        solutions = np.full((points.batch, max(count.max(), 1)), np.nan)
        column = np.arange(len(member)) - (count.cumsum() - count)[member]
        solutions[member, column] = slope
        best = solutions[:, 0].copy()
        several = np.flatnonzero(count > 1)
        if several.size:
            best[several] = _least_spread(points.select(several), solutions[several])
        failures = {NO_DIRECTION: count == 0}
        intercept = points.intercept(best)
        return lines_with(points, intercept, best, data.batch, failures, solutions=solutions + 0.0)


def _solutions(changes: Changes) -> tuple[Ints, Floats]:
    """The slopes at which the balance passes from positive to negative, and their members."""
    # A quarter turn later, every change recurs with the opposite sign.
    order = np.argsort(np.tile(changes.member, 2), kind="stable")
    ones = np.ones(len(changes.member))
    member = np.tile(changes.member, 2)[order]
    run, rise = np.r_[ones, -changes.tangent][order], np.r_[changes.tangent, ones][order]
    before, after = (np.r_[sign, -sign][order] for sign in (changes.before, changes.after))
    start = np.flatnonzero(before > 0)
    wraps = start + 1 == member.searchsorted(member[start], "right")
    following = np.where(wraps, member.searchsorted(member[start]), start + 1)
    turn = np.where(wraps, -1.0, 1.0)
    halfway = bisect((run[start], rise[start]), (turn * run[following], turn * rise[following]))
    at_once = after[start] < 0
    slope = np.where(at_once, rise[start] / run[start], halfway)
    crosses = at_once | (after[following] < 0)
    return member[start][crosses], np.where(np.isinf(slope), np.inf, slope)[crosses]


def _least_spread(points: Points, solutions: Floats) -> Floats:
    """Choose by the median distance from the line, then the mean, then nearness to identity."""
    member, column = np.nonzero(~np.isnan(solutions))
    spreads = np.full((3, *solutions.shape), np.inf)
    spreads[2, member, column] = np.abs(np.sin(np.arctan(solutions[member, column]) - np.pi / 4))
    size = max(_CHUNK // points.n, 1)
    for start in range(0, len(member), size):
        rows, columns = member[start : start + size], column[start : start + size]
        part, angle = points.select(rows), np.arctan(solutions[rows, columns])[:, None]
        x, y = (values - median(values, part.weight)[:, None] for values in (part.x, part.y))
        across = y * np.cos(angle) - x * np.sin(angle)
        distance = np.abs(across - median(across, part.weight)[:, None])
        distance[distance <= 1e-14 * (np.abs(x) + np.abs(y)).mean(axis=1)[:, None]] = 0.0
        spreads[0, rows, columns] = median(distance, part.weight)
        weighted = distance if part.weight is None else distance * part.weight
        spreads[1, rows, columns] = weighted.sum(axis=1)
    running = ~np.isnan(solutions)
    for spread in spreads:
        least = np.where(running, spread, np.inf).min(axis=1, keepdims=True)
        running &= spread <= least * (1 + _EQUAL_SPREAD)
    return np.where(running, solutions, np.inf).min(axis=1)
