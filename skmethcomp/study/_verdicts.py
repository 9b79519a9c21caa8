"""Judging the bias at decision levels by its interval."""

import math

import numpy as np

from .._core.estimate import Estimate
from .._core.line import CalibrationLine
from .._core.types import EPS, Floats
from ..intervals._base import IntervalTransformer
from ._findings import Decision
from ._study import Settings, Study


def without_limits(value: float) -> Estimate:
    """An estimate whose uncertainty is unknown."""
    return Estimate(float(value), math.nan, math.nan, math.nan)


def decide(
    study: Study, settings: Settings, line: CalibrationLine, model: IntervalTransformer | None
) -> list[Decision]:
    """Estimate and judge the bias at the decision levels, or else at the quartiles of x."""
    levels = settings.decision_levels
    decisions = []
    for level in (_quartiles(study.x_mean) if levels is None else levels).tolist():
        if model is None:
            bias = without_limits(line.predict(level) - level)
            percent = without_limits(100 * bias.value / level) if level else None
        else:
            bias = _single(model.bias_at(level))
            percent = _single(model.bias_at(level, relative=True)) if level else None
        allowable = verdict = None
        if settings.allowable_bias is not None:
            allowable = float(settings.allowable_bias.at(level))
            verdict = judge(bias, allowable, rounding_at(study, level))
        outside = not study.x_mean.min() <= level <= study.x_mean.max()
        decisions.append(Decision(level, bias, percent, allowable, verdict, outside))
    return decisions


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
