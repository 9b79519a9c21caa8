"""Deming regression and Linnet's (1990) iteration for errors that change with level.

The error ratio is Linnet's λ, the error variance of x over that of y.
"""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..._core.findings import ByReader, Finding
from ..._core.lines import Lines
from ..._core.measurements import Measurements
from ..._core.types import EPS, Floats
from ..._core.warnings import quiet_arithmetic
from ..error_profile import ErrorProfile, Squares, kappa_bounds, refine_log_kappa, search_log_kappa
from ..moments import CONSTANT, Moments, average, moments, total
from .fixed_point import State, iterate
from .shortcuts import linear_in, weights_at

USE_MIXED_ERROR = ByReader(
    "Set lower_limit, or use error_model='mixed'.",
    "Use estimator='mixed-deming'.",
    "Use --method mixed-deming.",
)
UNDEFINED = Finding(
    "uncorrelated",
    "x and y are uncorrelated, so the line is vertical or has no unique direction.",
    "Check that each row holds the same specimen, and use a wider range of specimens.",
)
NO_SCATTER = Finding(
    "identical_replicates",
    "The replicates of one method are identical for every specimen, so they cannot estimate the "
    "error ratio.",
    ByReader(
        "Give error_ratio as a number.", "Give error_ratio as a number.", "Give --error-ratio."
    ),
)
LEVEL_NOT_POSITIVE = Finding(
    "not_positive",
    "A specimen lies at a level of zero or below when it is projected on the line, where this "
    "error model has no variance.",
    USE_MIXED_ERROR,
)


@dataclass(frozen=True)
class DemingModel:
    """What a Deming fit assumes. An `error_ratio` of None is estimated from the replicates."""

    error_model: str = "constant"
    error_ratio: float | None = 1.0
    lower_limit: float | None = None
    precision_weighted: bool = False
    fit_intercept: bool = True

    @property
    def needs_positive_levels(self) -> bool:
        """Whether the variance vanishes at level 0."""
        return self.error_model in ("proportional", "square_root") and self.lower_limit is None

    def variance(self, level: Floats, log_kappa: Any, out: Floats | None = None) -> Floats:
        """The error variance at each level, up to a factor."""
        if self.lower_limit is not None:
            level = np.maximum(level, self.lower_limit)
        if self.error_model == "mixed":
            return ErrorProfile(np.exp(log_kappa)).variance(level)
        # The same profiles as `model_profile` gives, but in place: this is a batch's inner loop.
        return (np.abs if self.error_model == "square_root" else np.square)(level, out=out)

    def level(self, x: Floats, y: Floats, intercept: Any, slope: Any, ratio: Any) -> Floats:
        """The level of each point after its projection on the line."""
        return linear_in(x, y, *self.level_coefficients(intercept, slope, ratio))

    def level_coefficients(self, intercept: Any, slope: Any, ratio: Any) -> tuple[Any, Any, Any]:
        """That level is linear in the results. These are the factors of x, y and 1."""
        y_part = ratio / (1 + ratio) if self.precision_weighted else 0.5
        # The level is (1 - y_part) X̂ + y_part (a + b X̂), and X̂ is linear in x and y.
        gain = (1 - y_part + y_part * slope) / (1 + ratio * slope**2)
        pull = gain * ratio * slope
        return gain, pull, (y_part - pull) * intercept


def deming_slope(m: Moments, ratio: Any) -> Floats:
    """The slope that minimises Σ (x - X̂)² + λ (y - Ŷ)², or NaN. λ = 0 is least squares."""
    gap, tilt = ratio * (m.yy / m.xx) - 1, m.xy / m.xx
    root = np.sqrt(gap * gap + 4 * ratio * tilt * tilt)
    # Linnet's formula cancels when λq < u, so its conjugate form takes over there.
    slope = np.where(gap > 0, (gap + root) / (2 * ratio * tilt), 2 * tilt / (root - gap))
    uncorrelated = tilt * tilt <= (16 * EPS) ** 2 * (m.yy / m.xx)
    return np.where(uncorrelated, np.where(gap < -16 * EPS, 0.0, np.nan), slope)


@quiet_arithmetic()
def fit_deming(data: Measurements, model: DemingModel, tol: float, max_iter: int) -> Lines:
    """Fit a batch. The details are center, error_ratio, log_kappa and n_iter."""
    # Start from the observed levels. They only start: weights from them would bias the slope.
    weight = data.weight
    if model.error_model in ("proportional", "square_root"):
        weight = weights_at((data.x.mean + data.y.mean) / 2, model.variance, None, weight)
    first = _weighted_line(data, model, weight, np.zeros(1))

    def step(data: Measurements, line: State, iteration: int) -> State:
        """Project each point on the line, weight it by its level there, and fit again."""
        level, log_kappa = _projected_level(data, model, line), line.log_kappa
        if model.error_model == "mixed":
            log_kappa = _update_kappa(data, model, line, level, search=iteration <= 2)
        weight = weights_at(level, model.variance, log_kappa[:, None], data.weight)
        return _weighted_line(data, model, weight, log_kappa)

    n_iter: Any = np.ones(data.batch, dtype=np.intp)
    line, converged = first, np.ones(1, dtype=bool)
    if model.error_model != "constant":
        line, n_iter, converged = iterate(step, data, first, tol, max_iter)
    return Lines.of(
        np.broadcast_to(line.intercept, data.batch),
        line.slope,
        _failures(data, model, first, line),
        converged,
        center=line.center,
        error_ratio=line.ratio / count_factor(data),
        log_kappa=line.log_kappa,
        n_iter=n_iter,
    )


def _weighted_line(
    data: Measurements, model: DemingModel, weight: Floats | None, log_kappa: Floats
) -> State:
    """Estimate λ from the replicates unless it is given, and then the line."""
    ratio: Any = model.error_ratio
    if ratio is None:
        x_variance, y_variance = (
            total(cast(Floats, r.scatter), weight) / (average(r.count, data.weight) - 1)
            for r in (data.x, data.y)
        )
        ratio = x_variance / y_variance
    ratio = ratio * count_factor(data)
    m = moments(data.x.mean, data.y.mean, weight, centered=model.fit_intercept)
    slope = deming_slope(m, ratio)
    overflow = ~np.isfinite(m.xx + m.yy)
    spread = np.where(overflow, np.inf, np.where(m.constant, np.nan, np.sqrt(m.xx / m.weight)))
    fields = m.y_mean - slope * m.x_mean, slope, m.x_mean, spread, np.sqrt(m.yy / m.xx)
    return State(*np.broadcast_arrays(*fields, ratio, log_kappa))


def count_factor(data: Measurements) -> Floats:
    """What turns λ for single measurements into λ for the means of replicates."""
    return average(1 / data.x.count, data.weight) / average(1 / data.y.count, data.weight)


def _projected_level(data: Measurements, model: DemingModel, line: State) -> Floats:
    columns = (field[:, None] for field in (line.intercept, line.slope, line.ratio))
    return model.level(data.x.mean, data.y.mean, *columns)


def _update_kappa(
    data: Measurements, model: DemingModel, line: State, level: Floats, *, search: bool
) -> Floats:
    if model.lower_limit is not None:
        level = np.maximum(level, model.lower_limit)
    residual = data.y.mean - line.intercept[:, None] - line.slope[:, None] * data.x.mean
    errors = [Squares(residual**2), *replicate_squares(data)]
    bounds = log_kappa_bounds(data)
    log_kappa = line.log_kappa
    if search:
        log_kappa = search_log_kappa(level, errors, data.weight, bounds)
    return refine_log_kappa(log_kappa, level, errors, data.weight, bounds)


def replicate_squares(data: Measurements) -> list[Squares]:
    """The scatter of each method that has replicates."""
    return [Squares(r.scatter, r.count - 1) for r in (data.x, data.y) if r.scatter is not None]


def log_kappa_bounds(data: Measurements) -> tuple[Floats, Floats]:
    """The range of log κ. It comes from the observed levels, so it stays put as the line moves."""
    return kappa_bounds((np.abs(data.x.mean) + np.abs(data.y.mean)) / 2, data.weight)


def _failures(
    data: Measurements, model: DemingModel, first: State, line: State
) -> dict[Finding, Any]:
    """The members that have no line, by cause."""
    failures = {CONSTANT: np.isnan(first.spread)}
    if model.error_ratio is None:
        x_sum, y_sum = (total(cast(Floats, r.scatter), data.weight) for r in (data.x, data.y))
        failures[NO_SCATTER] = (x_sum == 0) | (y_sum == 0)
    if model.needs_positive_levels and not (level := _projected_level(data, model, line)).min() > 0:
        failures[LEVEL_NOT_POSITIVE] = total((level <= 0).astype(np.float64), data.weight) > 0
    failures[UNDEFINED] = np.isnan(line.slope) & np.isfinite(line.spread * line.unit_slope)
    return failures
