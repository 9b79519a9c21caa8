"""What results such as "<5" show, although they are not numbers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._core.allowable import AllowableBias
from .._core.types import Floats
from .._core.words import count, number, series
from .._numerics.plausible.line import Limits
from ..diagnostics._plausible import Plausible
from ._evidence import Evidence
from ._log import Caution
from ._study import Censored, Study

_CONTRADICTS = 5.0  # SDs beyond the limit
_MOST_SHOWN = 5
_MANY_NEAR_LIMIT = 0.05  # of the specimens


def _censored(study: Study) -> list[Censored]:
    """Without a number, as in "<LoQ", the limit is at most the method's own furthest result."""
    ends = {m: (v.max(), v.min()) for m, v in (("x", study.x_mean), ("y", study.y_mean))}
    return [
        c._replace(limit=float(ends[c.method][c.below])) if np.isnan(c.limit) else c
        for c in (study.source.censored if study.source else ())
    ]


def _halves(study: Study) -> dict[int, Floats]:
    return {gap.position: half for gap, half in zip(study.gaps, study.halves, strict=True)}


def _lost(study: Study) -> list[Censored]:
    """The censored results but those that a rerun, as after dilution, turned into numbers."""
    if not (censored := _censored(study)):
        return []
    halves, lost = _halves(study), []
    for c in censored:
        rerun = halves[c.position]["xy".index(c.method)]
        if not (rerun < c.limit if c.below else rerun > c.limit):
            lost.append(c)
    return lost


def surely_outside(study: Study, allowed: AllowableBias) -> Floats:
    """The best x and y of each row that exceeds the allowable error whatever is censored."""
    halves, pairs = _halves(study), {}
    for c in _lost(study):
        pair, side = halves[c.position].copy(), "xy".index(c.method)
        if np.isnan(pair[side]):
            pair[side] = (np.minimum if c.below else np.maximum)(pair[1 - side], c.limit)
            pairs[c.position] = pair
    x, y = np.reshape(list(pairs.values()), (-1, 2)).T
    return np.column_stack([x, y])[np.abs(y - x) > allowed.at(x)]


def reporting_limits(study: Study) -> Limits:
    """Each method's commonest limit on each side."""
    found = Counter((c.method, c.below, c.limit) for c in _lost(study))
    limits = {(method, below): limit for (method, below, limit), _ in found.most_common()[::-1]}
    return Limits(
        (limits.get(("x", True), -np.inf), limits.get(("y", True), -np.inf)),
        (limits.get(("x", False), np.inf), limits.get(("y", False), np.inf)),
    )


def about_censoring(found: Evidence, plausible: Plausible) -> Iterator[Caution]:
    """Say where the other method contradicts a censored result, also in the list of gaps."""
    study = found.study
    if contradicted := _contradictions(found, plausible):
        gaps = [
            gap._replace(reason=contradicted.get(gap.position, gap.reason)) for gap in study.gaps
        ]
        found.study = replace(study, gaps=gaps)
        shown = [f"in row {study.row(row)}, {both}" for row, both in contradicted.items()]
        more = len(shown) - _MOST_SHOWN
        shown[_MOST_SHOWN:] = [f"and {more:,} more, among the rows left out"] * (more > 0)
        yield Caution(
            "censored_contradicted",
            f"In {count(len(contradicted), 'row')}, a result beyond a reporting limit contradicts "
            f"the other method: {'; '.join(shown)}. Measure those specimens again.",
        )
    if plausible.near_limit:
        limits = sorted(filter(np.isfinite, set(np.ravel(reporting_limits(study)))))
        yield Caution(
            "near_limit",
            f"Near the reporting limit of {series(list(map(number, limits)))}, a specimen has two "
            "numbers only if its errors point away from the limit. That bends the line and narrows "
            f"the limits of agreement. The plausible bias also covers a line without the "
            f"{count(plausible.near_limit, 'specimen')} nearest to the limit.",
            "warning" if plausible.near_limit > _MANY_NEAR_LIMIT * study.n else "note",
        )


def _contradictions(found: Evidence, plausible: Plausible) -> dict[int, str]:
    """Both results, for each row in which they cannot both be near the line."""
    study, line = found.study, plausible.line
    if not (study.source and study.source.censored):
        return {}
    names, halves = {"x": study.x_name, "y": study.y_name}, _halves(study)
    censored = {(c.position, c.method): c for c in _censored(study)}
    unnumbered = {(c.position, c.method) for c in study.source.censored if np.isnan(c.limit)}
    scale = line.sd_at(0.0) / line.specimens.kappa
    covariance = np.zeros((2, 2)) if found.model is None else found.model.covariance_
    contradicted = {}
    for position in sorted({position for position, _ in censored}):
        spans, words = [], []
        for method, value in zip("xy", halves[position].tolist(), strict=True):
            if (c := censored.get((position, method))) is None:
                spans.append([value, value])
                words.append(f"{names[method]} reads {value + 0.0:.6g}")
            else:
                spans.append([-np.inf, c.limit] if c.below else [c.limit, np.inf])
                limit = " its limit" if (position, method) in unnumbered else number(c.limit)
                words.append(f"{names[method]} reads {'<' if c.below else '>'}{limit}")
        # Put both on the scale of x, and measure the gap between them.
        x, y = spans[0], np.sort((np.array(spans[1]) - line.intercept) / line.slope)
        start, end = min(x[1], y[1]), max(x[0], y[0])
        if np.isfinite([start, end]).all() and not np.isnan(spans).any():
            level = np.array([1, (start + end) / 2])
            # The line's own uncertainty counts too, since the limit may be far from the specimens.
            scatter = scale * np.hypot(line.specimens.kappa, level[1])
            sd = np.sqrt(scatter**2 + abs(level @ covariance @ level))
            if (end - start) * abs(line.slope) > _CONTRADICTS * sd:
                contradicted[position] = " but ".join(words)
    return contradicted
