"""Judging the bias at decision levels by what is plausible. See docs/verdicts.rst."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks.levels import AtLevels
from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.estimate import Estimate, estimate_from_limits
from .._core.findings import Finding, Option
from .._core.types import EPS, Floats
from .._numerics.plausible.rivals import Rival
from ..diagnostics._plausible import Plausible
from ..intervals._base import IntervalTransformer
from ._advice import Settles, advice_for, explain
from ._evidence import Allowance, Decision, Evidence
from ._settings import Settings
from ._study import Study

# Warnings about the whole study that no range can absorb. With these, and with every doubt about
# the structure of a table, the line may mean nothing.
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
# With these, a bias that is plainly too large is still too large.
_BAR_ACCEPTANCE = {
    "censored_contradicted",
    "curve_turns",
    "different_scale",
    "few_groups",
    "few_specimens",
    "gross_error",
}


def without_limits(value: float) -> Estimate:
    """An estimate whose uncertainty is unknown."""
    return Estimate(float(value), math.nan, math.nan, math.nan)


def estimate_bias(
    study: Study, settings: Settings, calibration: Calibration, model: IntervalTransformer | None
) -> list[Decision]:
    """The line's bias at the decision levels, or else at the quartiles of x, not yet judged."""
    levels = settings.decision_levels
    if levels is None:
        levels = _quartiles(study.x_mean)
    _check_convertible(levels, calibration)
    decisions = []
    for level in levels.tolist():
        bias, percent = _bias_at(level, calibration, model)
        allowable = None
        if settings.allowable_bias is not None:
            allowable = float(settings.allowable_bias.at(level))
        outside = not study.x_mean.min() <= level <= study.x_mean.max()
        decisions.append(Decision(level, bias, percent, allowable, None, outside))
    return decisions


def widen(found: Evidence, plausible: Plausible) -> None:
    """Give each level its plausible bias."""
    for index, decision in enumerate(found.decisions):
        hull = _hull(found, plausible, index, found.allowances)
        found.decisions[index] = decision._replace(plausible=hull)


def decide(
    found: Evidence, plausible: Plausible, at_levels: Sequence[AtLevels], step: float
) -> None:
    """Judge each level. A finding among `at_levels` makes its levels inconclusive.

    `step` is that in which rounding makes the line move, or 0.
    """
    against_any, against_acceptance = _bars(found, plausible)
    if against_acceptance:
        found.doubt = against_acceptance[0]
    for index, decision in enumerate(found.decisions):
        if decision.allowable is None:
            continue
        assert decision.plausible is not None
        rounding = rounding_at(found.study, decision.level)
        verdict = judge(decision.plausible, decision.allowable, rounding)

        bars = list(against_acceptance)
        if verdict == "unacceptable":
            bars = list(against_any)
        for finding, at in at_levels:
            if at[index]:
                bars.append(finding)

        reason = None
        advice = None
        if bars:
            verdict = "inconclusive"
            reason = bars[0].code
            advice = advice_for(bars[0], found.study)
        elif verdict == "inconclusive":
            reason, advice = _why_inconclusive(found, plausible, index, step)
        found.decisions[index] = decision._replace(verdict=verdict, reason=reason, advice=advice)


def judge(bias: Estimate, allowable: float, rounding: float) -> str:
    """Acceptable if the whole interval is within the limits, unacceptable if wholly beyond them.

    Limits of rounded results often fall exactly on the specification, and then count as within.
    """
    if not (allowable and has_width(bias, rounding)):
        return "inconclusive"
    limit = allowable + rounding
    if -limit <= bias.low and bias.high <= limit:
        return "acceptable"
    if bias.low > limit or bias.high < -limit:
        return "unacceptable"
    return "inconclusive"


def has_width(estimate: Estimate, rounding: float) -> bool:
    """Whether there is an interval. One that is a single point only reflects tied results."""
    return bool(estimate.high - estimate.low > rounding)


def rounding_at(study: Study, level: float = 0.0) -> float:
    """What floating-point arithmetic alone can add to the line's height."""
    return 64 * EPS * max(abs(level), np.abs(study.x_mean).max(), np.abs(study.y_mean).max())


def _hull(
    found: Evidence, plausible: Plausible, index: int, allowances: Sequence[Allowance]
) -> Estimate:
    """From the lowest limit to the highest, of the line's interval and its rivals'."""
    bias = found.decisions[index].bias
    intervals = [(bias.value, bias.low, bias.high)]
    for rival in plausible.rivals:
        intervals.append((rival.bias[index], rival.low[index], rival.high[index]))
    value, low, high = np.transpose(intervals)
    if allowances:
        # Columns such as the date and the operator may tell of the same runs, so they do not add.
        margin = max(allowance.margin[index] for allowance in allowances)
        low = value - np.hypot(value - low, margin) + sum(a.down[index] for a in allowances)
        high = value + np.hypot(high - value, margin) + sum(a.up[index] for a in allowances)
    return estimate_from_limits(bias.value, low.min(), high.max(), found.settings.confidence_level)


def _why_inconclusive(
    found: Evidence, plausible: Plausible, index: int, step: float
) -> tuple[str, str]:
    """The reason and the advice for a level whose plausible bias lies across the limit."""
    decision = found.decisions[index]
    allowable = decision.allowable
    assert allowable is not None
    rounding = rounding_at(found.study, decision.level)

    def settles(bias: Estimate) -> bool:
        return judge(bias, allowable, rounding) != "inconclusive"

    def all_settle(rivals: Sequence[Rival]) -> bool:
        if not rivals:
            return False
        low = min(rival.low[index] for rival in rivals)
        high = max(rival.high[index] for rival in rivals)
        return settles(replace(decision.bias, low=low, high=high))

    if found.allowances:
        widest = max(found.allowances, key=lambda allowance: allowance.width(index))
        without = _hull(found, plausible, index, ())
        # More specimens in the same runs would not shorten what is allowed for them.
        if settles(without) or widest.width(index) > without.high - without.low:
            return widest.finding.code, advice_for(widest.finding, found.study)
    would_settle = Settles(
        line=settles(decision.bias),
        rivals=all_settle(plausible.rivals),
        without_gross=all_settle(plausible.without_gross),
    )
    return explain(found, plausible, index, would_settle, step)


def _bars(found: Evidence, plausible: Plausible) -> tuple[list[Finding], list[Finding]]:
    """The warnings that bar any verdict, and all that bar acceptance. The gravest come first."""
    of_table: Sequence[Finding] = ()
    if found.study.source is not None:
        of_table = found.study.source.doubts
    lesser_codes = set(_BAR_ACCEPTANCE)
    if not plausible.rivals:  # too few specimens are clear of the limit to check the line
        lesser_codes.add("near_limit")
    grave = [w for w in found.warnings if w.code in _BAR_ANY_VERDICT or w in of_table]
    lesser = [w for w in found.warnings if w.code in lesser_codes]
    return grave, grave + lesser


def _check_convertible(levels: Floats, calibration: Calibration) -> None:
    beyond = np.isnan(Curves.from_calibration(calibration).predict(levels)[0])
    if beyond.any():
        raise Finding(
            "not_positive",
            "A power law has no value at {level:g}.",
            "Give only decision levels and reference limits above 0, or use {curve}.",
            {"level": float(levels[beyond][0]), "curve": Option("estimator", "curve", "--method")},
        ).error()


def _bias_at(
    level: float, calibration: Calibration, model: IntervalTransformer | None
) -> tuple[Estimate, Estimate | None]:
    """The bias in the results' unit, and in percent unless the level is 0."""
    percent = None
    if model is None:
        bias = without_limits(calibration.predict(level) - level)
        if level:
            percent = without_limits(100 * bias.value / level)
    else:
        bias = _single(model.bias_at(level))
        if level:
            percent = _single(model.bias_at(level, relative=True))
    return bias, percent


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
