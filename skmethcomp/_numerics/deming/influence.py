"""How a Deming line depends on each specimen and on the error ratio."""

from typing import Any

import numpy as np

from ..._core.measurements import Measurements
from ..._core.types import Floats
from ..error_profile import Squares, variance_shares
from ..moments import Moments, average, moments, total
from ..resampling.refits import Deletions, Refits, by_downdating, by_linearizing
from .fixed_point import State
from .linnet import DemingModel, count_factor, deming_slope, log_kappa_bounds, replicate_squares


def line_standard_errors(
    data: Measurements,
    variance: Any,
    ratio: float,
    *,
    fit_intercept: bool,
    log_ratio_variance: float = 0.0,
) -> tuple[float, float, float]:
    """The large-sample standard errors of intercept and slope, and their degrees of freedom.

    With r the weighted correlation, var(b) = b² (1 - r²) / (r² (n - 2)). It is written here in a
    form that also holds for b = 0, and for λ = 0 is the formula of least squares. `ratio` is λ
    for the means; if it is an estimate, `log_ratio_variance` adds its uncertainty.
    """
    weight = np.ones((1, data.n)) / variance
    if data.weight is not None:
        weight = weight * data.weight
    m = moments(data.x.mean, data.y.mean, weight, centered=fit_intercept)
    with np.errstate(all="ignore"):
        slope = deming_slope(m, ratio)
    residual = data.y.mean - m.y_mean[:, None] - slope[:, None] * (data.x.mean - m.x_mean[:, None])
    squares = total(residual**2, weight)
    dof = data.size - (2 if fit_intercept else 1)
    spread = 1 + ratio * slope**2
    true_xx = m.xx - ratio * squares / spread
    projected_xx = true_xx + ratio * squares / spread**2
    slope_variance = squares / dof * projected_xx / true_xx**2
    sensitivity = slope * ratio * squares / (spread**2 * true_xx)  # db / d log λ
    slope_variance = slope_variance + sensitivity**2 * log_ratio_variance
    intercept_variance = fit_intercept * (squares / dof / m.weight + m.x_mean**2 * slope_variance)
    return float(intercept_variance[0] ** 0.5), float(slope_variance[0] ** 0.5), float(dof[0])


def constant_error_shifts(data: Measurements, model: DemingModel, deletions: Deletions) -> Refits:
    """The exact leave-one-out lines under constant error, with λ estimated again in each."""
    x, y = data.x, data.y
    extra: list[Any] = []
    if x.count.size > 1 or y.count.size > 1 or model.error_ratio is None:
        extra += [1 / x.count, 1 / y.count]
    if model.error_ratio is None:
        extra += [x.scatter, y.count - 1, y.scatter, x.count - 1]

    def slope_of(m: Moments, sums: Floats) -> Floats:
        ratio = model.error_ratio or (sums[2] / sums[5]) / (sums[4] / sums[3])
        return deming_slope(m, ratio * (sums[0] / sums[1] if extra else y.count[0] / x.count[0]))

    stacked = np.vstack([np.broadcast_to(v, (1, data.n)) for v in extra]) if extra else None
    return by_downdating(data, deletions, slope_of, centered=model.fit_intercept, extra=stacked)


def weighted_shifts(
    data: Measurements, model: DemingModel, line: State, deletions: Deletions
) -> Refits:
    """The leave-one-out lines of Linnet's iteration, from its estimating equations.

    `line` is the converged fit, with λ for single measurements.
    """
    x, y = data.x, data.y
    anchor, to_means = float(line.center), float(count_factor(data)[0])
    offset = x.mean - anchor
    full_residual = y.mean - line.intercept - line.slope * x.mean
    low, high = log_kappa_bounds(data)
    free_kappa = model.error_model == "mixed" and low[0] < line.log_kappa < high[0]

    def state(change: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Residuals, projected x, levels and weights for a change of the parameters."""
        lift, turn, _, counts, log_ratio, log_kappa = change[:6]
        slope, ratio = line.slope + turn, line.ratio * to_means * np.exp(counts + log_ratio)
        residual = full_residual - lift - turn * offset
        intercept = line.intercept + lift - turn * anchor
        level = model.level(x.mean, y.mean, intercept, slope, ratio)
        if model.lower_limit is not None:
            level = np.maximum(level, model.lower_limit)
        projected = offset + ratio * slope * residual / (1 + ratio * slope**2)
        return residual, projected, level, 1 / model.variance(level, line.log_kappa + log_kappa)

    # The scale of each kind of error is a further parameter, since λ and κ depend on them.
    residual, _, _, weight = state(np.zeros(6))
    error_scales = [
        float(average(error.values * weight, data.weight)[0])
        / float(average(np.atleast_2d(error.dof), data.weight)[0])
        for error in [Squares(residual**2), *replicate_squares(data)]
    ]

    def terms(change: Floats) -> Floats:
        residual, projected, level, weight = state(change)
        excess = [
            error.values * weight / (scale or 1.0) - error.dof * (bool(scale) + growth)
            for error, scale, growth in zip(
                [Squares(residual**2), *replicate_squares(data)],
                error_scales,
                change[6:],
                strict=True,
            )
        ]
        proportional = variance_shares(line.log_kappa + change[5], level)[1]
        # A parameter that is not estimated gets the equation "its change is 0".
        rows = [
            weight * residual if model.fit_intercept else change[0],
            weight * residual * projected,
            weight * (offset - change[2]) if model.fit_intercept else change[2],
            1 / x.count - to_means * np.exp(change[3]) / y.count,
            change[4] - (change[7] - change[8] if model.error_ratio is None else 0.0),
            proportional * sum(excess) if free_kappa else change[5],
            *excess,
        ]
        return np.vstack([np.broadcast_to(row, (1, data.n)) for row in rows])

    line_scales = [line.spread * line.unit_slope, line.unit_slope, line.spread]
    scales = np.array([*line_scales, *np.ones(3 + len(error_scales))])
    return by_linearizing(data, deletions, terms, scales, anchor)
