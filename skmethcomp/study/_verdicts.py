"""Judging the bias at decision levels by what is plausible. See docs/verdicts.rst."""

import math
from collections.abc import Sequence

import numpy as np

from .._core.estimate import Estimate, estimate_from_limits
from .._core.line import CalibrationLine
from .._core.types import EPS, Floats
from ..diagnostics._plausible import Plausible
from ..intervals._base import IntervalTransformer
from ._advice import explain, what_settles
from ._evidence import Decision, Evidence
from ._settings import Settings
from ._study import Study

# Warnings about the whole study that no range can absorb. With the first kind the line may mean
# nothing. With the second, a bias that is plainly too large is still too large.
_BAR_ANY_VERDICT = {
    "convergence",
    "missing_codes",
    "no_intervals",
    "repeated_ids",
    "repeated_rows",
    "replicate",
    "row_labels",
    "weak_relation",
}
_BAR_ACCEPTANCE = {"censored_contradicted", "different_scale", "few_groups", "few_specimens"}


def without_limits(value: float) -> Estimate:
    """An estimate whose uncertainty is unknown."""
    return Estimate(float(value), math.nan, math.nan, math.nan)


def estimate_bias(
    study: Study, settings: Settings, line: CalibrationLine, model: IntervalTransformer | None
) -> list[Decision]:
    """The line's bias at the decision levels, or else at the quartiles of x, not yet judged."""
    levels, allowed = settings.decision_levels, settings.allowable_bias
    decisions = []
    for level in (_quartiles(study.x_mean) if levels is None else levels).tolist():
        if model is None:
            bias = without_limits(line.predict(level) - level)
            percent = without_limits(100 * bias.value / level) if level else None
        else:
            bias = _single(model.bias_at(level))
            percent = _single(model.bias_at(level, relative=True)) if level else None
        allowable = None if allowed is None else float(allowed.at(level))
        outside = not study.x_mean.min() <= level <= study.x_mean.max()
        decisions.append(Decision(level, bias, percent, allowable, None, outside))
    return decisions


def widen(found: Evidence, plausible: Plausible) -> None:
    """Give each level its plausible bias: the hull of the line's interval and its rivals'."""
    for index, d in enumerate(found.decisions):
        low = np.min([d.bias.low, *(rival.low[index] for rival in plausible.rivals)])
        high = np.max([d.bias.high, *(rival.high[index] for rival in plausible.rivals)])
        hull = estimate_from_limits(d.bias.value, low, high, found.settings.confidence_level)
        found.decisions[index] = d._replace(plausible=hull)


def decide(
    found: Evidence,
    plausible: Plausible,
    doubts: Sequence[Sequence[str]],
    rounded: bool,
) -> None:
    """Judge each level. The codes in its `doubts` make it inconclusive, as do the study's."""
    given = {doubt.code for doubt in found.study.source.doubts} if found.study.source else set()
    codes = [caution.code for caution in found.cautions if caution.severity == "warning"]
    void = [code for code in codes if code in _BAR_ANY_VERDICT or code in given]
    barred = void + [code for code in codes if code in _BAR_ACCEPTANCE]
    if not plausible.rivals and "near_limit" in codes:  # too few specimens are clear of the limit
        barred.append("near_limit")
    found.doubt = next((c for code in barred for c in found.cautions if c.code == code), None)
    for index, (d, own) in enumerate(zip(found.decisions, doubts, strict=True)):
        if d.allowable is None:
            continue
        assert d.plausible is not None
        rounding = rounding_at(found.study, d.level)
        verdict, reason, advice = judge(d.plausible, d.allowable, rounding), None, None
        if against := [*(void if verdict == "unacceptable" else barred), *own]:
            verdict, reason, advice = "inconclusive", against[0], what_settles(against[0])
        elif verdict == "inconclusive":
            settled = judge(d.bias, d.allowable, rounding) != "inconclusive"
            reason, advice = explain(found, plausible, index, settled, rounded)
        found.decisions[index] = d._replace(verdict=verdict, reason=reason, advice=advice)


def judge(bias: Estimate, allowable: float, rounding: float) -> str:
    """Acceptable if the whole interval is within the limits, unacceptable if wholly beyond them.

    Limits of rounded results often fall exactly on the specification, and then count as within.
    """
    if not (allowable and has_width(bias, rounding)):
        return "inconclusive"
    limit = allowable + rounding
    if -limit <= bias.low and bias.high <= limit:
        return "acceptable"
    return "unacceptable" if bias.low > limit or bias.high < -limit else "inconclusive"


def has_width(estimate: Estimate, rounding: float) -> bool:
    """Whether there is an interval. One that is a single point only reflects tied results."""
    return bool(estimate.high - estimate.low > rounding)


def rounding_at(study: Study, level: float = 0.0) -> float:
    """What floating-point arithmetic alone can add to the line's height."""
    return 64 * EPS * max(abs(level), np.abs(study.x_mean).max(), np.abs(study.y_mean).max())


def _quartiles(x: Floats) -> Floats:
    """The quartiles, with the fewest digits that keep them apart and within the range."""
    exact = np.unique(np.quantile(x, [0.25, 0.5, 0.75], method="nearest"))
    for digits in range(3, 17):
        rounded = np.unique([float(f"{value:.{digits}g}") for value in exact])
        if len(rounded) == len(exact) and x.min() <= rounded[0] and rounded[-1] <= x.max():
            return rounded
    return exact


def _single(estimate: Estimate) -> Estimate:
    return Estimate(*(float(values[0]) for values in vars(estimate).values()))
