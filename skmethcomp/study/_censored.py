"""What results such as "<5" show, although they are not numbers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core.allowable import AllowableBias
from .._core.curves import Curves
from .._core.findings import Finding, Severity
from .._core.types import Floats
from .._core.words import count, number, series
from .._numerics.plausible.line import Limits
from ..diagnostics._plausible import Plausible, converted_range
from ._evidence import Evidence
from ._study import Censored, Study

_CONTRADICTS = 5.0  # SDs beyond the limit
_MOST_SHOWN = 5
_MANY_NEAR_LIMIT = 0.05  # of the specimens
_COLUMN = {"x": 0, "y": 1}  # of the study's `halves`


class _Reading(NamedTuple):
    """What one method says of a specimen: the range in which its result lies, and in words."""

    low: float
    high: float
    words: str


def surely_outside(study: Study, allowed: AllowableBias) -> Floats:
    """The best x and y of each row that exceeds the allowable error whatever is censored."""
    halves = _halves(study)
    pairs = {}
    for result in _lost(study):
        pair = halves[result.position].copy()
        column = _COLUMN[result.method]
        if not np.isnan(pair[column]):
            continue
        # At best it is as near to the other method's result as its limit allows.
        other = pair[1 - column]
        if result.below:
            pair[column] = np.minimum(other, result.limit)
        else:
            pair[column] = np.maximum(other, result.limit)
        pairs[result.position] = pair
    best = np.reshape(list(pairs.values()), (-1, 2))
    x, y = best.T
    return best[np.abs(y - x) > allowed.at(x)]


def reporting_limits(study: Study) -> Limits:
    """Each method's commonest limit on each side."""
    counts = Counter((result.method, result.below, result.limit) for result in _lost(study))
    limits: dict[tuple[str, bool], float] = {}
    for (method, below, limit), _ in counts.most_common():
        limits.setdefault((method, below), limit)
    return Limits(
        low=(limits.get(("x", True), -np.inf), limits.get(("y", True), -np.inf)),
        high=(limits.get(("x", False), np.inf), limits.get(("y", False), np.inf)),
    )


def about_censoring(found: Evidence, plausible: Plausible) -> Iterator[Finding]:
    """Say where the other method contradicts a censored result, also in the list of gaps."""
    study = found.study
    contradicted = _contradictions(found, plausible)
    if contradicted:
        gaps = [
            gap._replace(reason=contradicted.get(gap.position, gap.reason)) for gap in study.gaps
        ]
        found.study = replace(study, gaps=gaps)
        yield _contradicted(study, contradicted)
    if plausible.near_limit:
        yield _near_limit(study, plausible.near_limit)


def _contradicted(study: Study, readings: dict[int, str]) -> Finding:
    each = [f"in row {study.row(position)}, {both}" for position, both in readings.items()]
    shown = each[:_MOST_SHOWN]
    if len(each) > len(shown):
        shown.append(f"and {len(each) - len(shown):,} more, among the rows left out")
    return Finding(
        "censored_contradicted",
        "In {rows}, a result beyond a reporting limit contradicts the other method: {readings}.",
        "Measure those specimens again.",
        {"rows": count(len(each), "row"), "readings": "; ".join(shown)},
    )


def _near_limit(study: Study, near: int) -> Finding:
    limits = sorted(filter(np.isfinite, set(np.ravel(reporting_limits(study)))))
    severity: Severity = "note"
    if near > _MANY_NEAR_LIMIT * study.n:
        severity = "warning"
    return Finding(
        "near_limit",
        "Near the reporting limit of {limits}, a specimen has two numbers only if its errors point "
        "away from the limit. That bends the line and narrows the limits of agreement. The "
        "plausible bias also covers a line without the {specimens} nearest to the limit.",
        facts={"limits": series(list(map(number, limits))), "specimens": count(near, "specimen")},
        severity=severity,
    )


def _with_limit(result: Censored, study: Study) -> Censored:
    """Without a number, as in "<LoQ", the limit is at most the method's own furthest result."""
    if not np.isnan(result.limit):
        return result
    numbers = {"x": study.x_mean, "y": study.y_mean}[result.method]
    if result.below:
        return result._replace(limit=float(numbers.min()))
    return result._replace(limit=float(numbers.max()))


def _halves(study: Study) -> dict[int, Floats]:
    return {gap.position: half for gap, half in zip(study.gaps, study.halves, strict=True)}


def _lost(study: Study) -> list[Censored]:
    """The censored results but those that a rerun, as after dilution, turned into numbers."""
    halves = _halves(study)
    lost = []
    for given in study.censored:
        result = _with_limit(given, study)
        rerun = halves[result.position][_COLUMN[result.method]]
        if result.below and rerun < result.limit:
            continue
        if not result.below and rerun > result.limit:
            continue
        lost.append(result)
    return lost


def _contradictions(found: Evidence, plausible: Plausible) -> dict[int, str]:
    """Both readings in words, for each row in which they cannot both be near the line."""
    study = found.study
    censored = {(result.position, result.method): result for result in study.censored}
    if not censored:
        return {}
    halves = _halves(study)
    contradicted = {}
    for position in sorted({position for position, _ in censored}):
        x = _reading(study, study.x_name, halves[position][0], censored.get((position, "x")))
        y = _reading(study, study.y_name, halves[position][1], censored.get((position, "y")))
        if _sds_apart(x, y, found, plausible) > _CONTRADICTS:
            contradicted[position] = f"{x.words} but {y.words}"
    return contradicted


def _reading(study: Study, method: str, value: float, censored: Censored | None) -> _Reading:
    if censored is None:
        return _Reading(value, value, f"{method} reads {value + 0.0:.6g}")
    limit = _with_limit(censored, study).limit
    written = number(limit)
    if np.isnan(censored.limit):
        written = " its limit"
    if censored.below:
        return _Reading(-np.inf, limit, f"{method} reads <{written}")
    return _Reading(limit, np.inf, f"{method} reads >{written}")


def _sds_apart(x: _Reading, y: _Reading, found: Evidence, plausible: Plausible) -> float:
    """The gap between two readings, in SDs of a residual. It is 0 if they overlap."""
    if np.isnan([x.low, y.low]).any():
        return 0.0
    line = plausible.line
    specimens = found.study.x_mean
    x_low, x_high = converted_range(plausible.straightener, x.low, x.high, specimens[0])
    y_low, y_high = np.sort((np.array([y.low, y.high]) - line.intercept) / line.slope)  # as x
    start = min(x_high, y_high)
    end = max(x_low, y_low)
    if not start < end:
        return 0.0
    if np.isinf(end - start):  # too low for a power law, so the specimens' lowest stands in
        lowest = plausible.straightener.predict(specimens.min())
        start, end = np.nan_to_num([start, end], neginf=lowest, posinf=lowest)
    level = (start + end) / 2
    # The fit's own uncertainty counts too, since the limit may be far from the specimens.
    error = 0.0
    place = Curves.from_calibration(plausible.straightener).inverse_predict(level)[0]
    if found.model is not None and np.isfinite(place).all():
        error = found.model.bias_at(place).standard_error[0]
    sd = np.hypot(line.sd_at(level), error)
    if not sd:
        return np.inf
    return float((end - start) * abs(line.slope) / sd)
