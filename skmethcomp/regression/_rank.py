"""What the rank regressors share: intervals from ranks."""

from collections.abc import Callable

import numpy as np

from .._core.estimate import LineIntervals, critical_value, estimate_from_limits
from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._core.warnings import DegenerateDataWarning, IntervalWarning, warn
from .._numerics.moments import average
from .._numerics.rank.limits import Limits
from ._base import LineRegressor

_BOTH_SIGNS = 0.1  # with this share of x on each side of 0, coverage has dropped to about 85 %
_NARROW_INTERCEPT = Finding(
    "interval",
    "x has results of both signs, so the limits of the intercept are too narrow: they only carry "
    "the uncertainty of the slope.",
    ByReader("Use BootstrapTransformer for the intercept."),
)


def rank_intervals(
    model: LineRegressor,
    data: Measurements,
    confidence_level: float,
    formula: Callable[[Measurements, float], Limits],
) -> LineIntervals:
    """Apply a formula for limits to a model that was just fitted on `data`."""
    if not data.weights_are_counts:
        raise Finding(
            "no_formula",
            "No valid formula gives intervals for {method} regression with weights that are not "
            "whole numbers.",
            ByReader("Use WildBootstrapTransformer or BootstrapTransformer."),
            {"method": model._name()},
        ).error()
    intercept, slope = formula(data, critical_value(confidence_level))
    if not np.isfinite(slope).all():
        warn(
            f"The data cannot bound the slope at {100 * confidence_level:g} % confidence, so "
            "limits are infinite: there are too few specimens with different results, or the "
            "methods hardly correlate. Measure more specimens, over a wider range.",
            DegenerateDataWarning,
        )
    elif (
        min(average(1.0 * (x > 0), data.weight)[0] for x in (data.x.mean, -data.x.mean))
        > _BOTH_SIGNS
    ):
        warn(_NARROW_INTERCEPT, IntervalWarning)
    # With x of both signs the intercept is not monotone in the slope, and can pass its limits.
    estimates = (
        estimate_from_limits(value, min(low, value), max(high, value), confidence_level)
        for value, (low, high) in ((model.intercept_, intercept), (model.slope_, slope))
    )
    return LineIntervals(next(estimates), next(estimates), confidence_level)
