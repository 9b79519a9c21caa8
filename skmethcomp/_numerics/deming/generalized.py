"""The line that minimises Σ d² / (sd_y² + b² sd_x²), where d = y - a - b x."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.findings import Finding
from ..._core.lines import Lines
from ..._core.measurements import Measurements, Results, pick
from ..._core.types import EPS, Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import CONSTANT, average, dot, moments, total
from ..resampling.refits import Deletions, Refits, by_linearizing
from .fixed_point import State, iterate
from .linnet import UNDEFINED

SD_NOT_POSITIVE = Finding(
    "sd_not_positive",
    "An SD profile is not positive at a specimen's value on the line.",
    "Give the profile a constant part, as in (0.1, 0.05).",
)

Profile = Callable[[Floats], Floats]


@dataclass(frozen=True)
class GeneralizedModel:
    """Each method's SD as a function of its true value. A profile of None means no error."""

    x_profile: Profile | None
    y_profile: Profile | None
    fit_intercept: bool
    depends_on_level: bool

    def sds(self, data: Measurements, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The SDs of single measurements at true values x and y; NaN where a profile fails."""
        return _sd(data.x, self.x_profile, x), _sd(data.y, self.y_profile, y)

    def variances(self, data: Measurements, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The variances of the means at true values x and y."""
        x_sd, y_sd = self.sds(data, x, y)
        return x_sd**2 / data.x.count, y_sd**2 / data.y.count

    def project(self, data: Measurements, intercept: Any, slope: Any, rounds: int = 100) -> Floats:
        """The true x of each point on a given line, with the SDs taken at those true values."""
        x, y = data.x.mean, data.y.mean
        residual = y - intercept - slope * x
        x_variance, y_variance = self.variances(data, x, y)
        share = slope * x_variance / (y_variance + slope**2 * x_variance)
        for attempt in range(rounds if self.depends_on_level else 0):
            true_x = x + share * residual
            x_variance, y_variance = self.variances(data, true_x, intercept + slope * true_x)
            change = slope * x_variance / (y_variance + slope**2 * x_variance) - share
            share = share + (change if attempt < 10 else change / 2)
            if not (np.abs(change * slope) > 1e-13).any():
                break
        return x + share * residual

    def variances_on(self, data: Measurements, intercept: Any, slope: Any) -> tuple[Floats, Floats]:
        """The variances of the means at the points projected on a line."""
        true_x = self.project(data, intercept, slope)
        return self.variances(data, true_x, intercept + slope * true_x)


def linear_profile(constant: float, proportion: float, values: Floats) -> Floats:
    """An SD of constant + proportion × value. With a constant part, the value's sign is ignored."""
    if not proportion:
        return np.full((1, values.shape[1]), float(constant))
    return constant + proportion * (np.abs(values) if constant else values)


def _sd(results: Results, profile: Profile | None, values: Floats) -> Floats:
    if results.sd is not None:
        return results.sd
    return np.zeros((1, 1)) if profile is None else profile(values)


@quiet_arithmetic()
def fit_generalized(
    data: Measurements, model: GeneralizedModel, tol: float, max_iter: int
) -> Lines:
    """Fit a batch. The details are center and n_iter."""

    def step(data: Measurements, line: State, iteration: int) -> State:
        variances = model.variances_on(data, line.intercept[:, None], line.slope[:, None])
        return _best_line(data, *variances, model.fit_intercept)

    line = _best_line(data, *model.variances(data, data.x.mean, data.y.mean), model.fit_intercept)
    plain = moments(data.x.mean, data.y.mean, data.weight, centered=model.fit_intercept)
    failures = {CONSTANT: plain.constant, UNDEFINED: np.isnan(line.slope)}
    n_iter: Any = np.ones(data.batch, dtype=np.intp)
    converged: Any = True
    if model.depends_on_level:
        line, n_iter, converged = iterate(step, data, line, tol, max_iter)
        intercept, slope = line.intercept[:, None], line.slope[:, None]
        true_x = model.project(data, intercept, slope)
        bad = np.zeros(true_x.shape)
        for results, profile, values in (
            (data.x, model.x_profile, true_x),
            (data.y, model.y_profile, intercept + slope * true_x),
        ):
            if results.sd is None and profile is not None:
                bad += ~(profile(values) > 0)
        failures[SD_NOT_POSITIVE] = total(bad, data.weight) > 0
    return Lines.of(
        line.intercept, line.slope, failures, converged, center=line.center, n_iter=n_iter
    )


@dataclass(frozen=True)
class _Objective:
    """The sum as a function of the line's angle, on standardised data."""

    x: Floats
    y: Floats
    x_variance: Floats
    y_variance: Floats
    weight: Floats | None
    centered: bool

    def select(self, members: Any) -> "_Objective":
        x, y, vx, vy, weight = (
            pick(a, members)
            for a in (self.x, self.y, self.x_variance, self.y_variance, self.weight)
        )
        return _Objective(x, y, vx, vy, weight, self.centered)

    def __call__(self, angle: Floats) -> tuple[Floats, Floats]:
        """The sum, with the best intercept, and half its derivative."""
        cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
        precision = 1 / (self.y_variance * cos**2 + self.x_variance * sin**2)
        weight = precision if self.weight is None else precision * self.weight
        across = self.y * cos - self.x * sin
        if self.centered:
            across -= average(across, weight)[:, None]
        pull = weight * across
        along = self.y * sin + self.x * cos
        along += across * precision * (self.x_variance - self.y_variance) * (sin * cos)
        return dot(pull, across), -dot(pull, along)


def _best_line(data: Measurements, x_variance: Floats, y_variance: Floats, centered: bool) -> State:
    """The global minimum for fixed variances."""
    x, y = data.x.mean, data.y.mean
    shape = (data.batch, data.n)
    case = np.ones((1, data.n)) if data.weight is None else data.weight
    plain = moments(x, y, data.weight, centered=centered)
    weight = case / (y_variance + (plain.yy / plain.xx)[:, None] * x_variance)
    m = moments(x, y, np.broadcast_to(weight, shape), centered=centered)
    x_unit, y_unit = np.sqrt(m.xx / m.weight), np.sqrt(m.yy / m.weight)
    objective = _Objective(
        (x - m.x_mean[:, None]) / x_unit[:, None],
        (y - m.y_mean[:, None]) / y_unit[:, None],
        np.broadcast_to(x_variance / x_unit[:, None] ** 2, shape),
        np.broadcast_to(y_variance / y_unit[:, None] ** 2, shape),
        data.weight,
        centered,
    )
    slope = _global_tangent(objective) * y_unit / x_unit
    weight = case / (y_variance + slope[:, None] ** 2 * x_variance)
    m = moments(x, y, np.broadcast_to(weight, shape), centered=centered)
    unused = np.zeros(data.batch)
    intercept = m.y_mean - slope * m.x_mean
    return State(intercept, slope, m.x_mean, x_unit, y_unit / x_unit, unused, unused)


def _global_tangent(objective: _Objective) -> Floats:
    """Find every local minimum, and return the slope of the lowest."""
    # A specimen's weight changes where |b| passes its sd_y / sd_x, over about one unit of log |b|.
    # A grid in log |b| that spans those ratios therefore separates the minima.
    turning = 0.5 * np.log(objective.y_variance / objective.x_variance)
    turning = np.clip(np.where(np.isfinite(turning), turning, 0.0), -20, 20)
    low = np.minimum(turning.min(axis=1), 0) - 1.3
    high = np.maximum(turning.max(axis=1), 0) + 1.3
    rising = np.arctan(np.exp(np.linspace(low, high, int(np.max(high - low) / 0.35) + 2)))
    angles = np.vstack([-rising[::-1], rising])
    values, gradients = np.array([objective(angle) for angle in angles]).transpose(1, 0, 2)
    flat = ~(np.ptp(values, axis=0) > 1e-13 * values.max(axis=0))
    angles = np.vstack([angles, angles[:1] + np.pi])  # the last cell passes through the vertical
    gradients = np.vstack([gradients, gradients[:1]])
    cell, member = np.nonzero((gradients[:-1] < 0) & (gradients[1:] >= 0) & ~flat)
    tangent = np.full(len(low), np.nan)
    if member.size:
        objective = objective.select(member)
        ends = (cell + np.arange(2)[:, None], member)
        roots = _find_roots(objective, angles[ends], gradients[ends])
        order = np.lexsort((objective(roots)[0], member))
        best = order[np.unique(member[order], return_index=True)[1]]
        tangent[member[best]] = np.tan(roots[best])
    return np.where(np.abs(tangent) < 1e13, tangent, np.nan)


def _find_roots(objective: _Objective, angles: Floats, gradients: Floats) -> Floats:
    """Close each bracket on the zero of the derivative (regula falsi, Anderson-Björck form)."""
    (far, near), (far_value, near_value) = angles, gradients
    roots, active = near.copy(), np.arange(len(near))
    for _ in range(200):
        guess = near - near_value * (near - far) / (near_value - far_value)
        roots[active] = guess
        moving = np.abs(guess - near) > 8 * EPS
        if not moving.all():
            active, objective = active[moving], objective.select(moving)
            if not active.size:
                break
            far, near, guess, far_value, near_value = (
                a[moving] for a in (far, near, guess, far_value, near_value)
            )
        value = objective(guess)[1]
        crossed = np.sign(value) != np.sign(near_value)
        shrink = 1 - value / near_value
        far = np.where(crossed, near, far)
        far_value = np.where(crossed, near_value, far_value * np.where(shrink > 0.1, shrink, 0.5))
        near, near_value = guess, value
    return roots


def generalized_shifts(
    data: Measurements,
    model: GeneralizedModel,
    intercept: float,
    slope: float,
    anchor: float,
    deletions: Deletions,
) -> Refits:
    """The leave-one-out lines, from the estimating equations."""
    offset = data.x.mean - anchor
    full_residual = data.y.mean - intercept - slope * data.x.mean

    def terms(change: Floats) -> Floats:
        lift, turn, move = change
        tilted = slope + turn
        x_variance, y_variance = model.variances_on(data, intercept + lift - turn * anchor, tilted)
        weight = 1 / (y_variance + tilted**2 * x_variance)
        pull = weight * (full_residual - lift - turn * offset)
        rows = [
            pull if model.fit_intercept else lift,
            pull * (offset + tilted * x_variance * pull),
            weight * (offset - move) if model.fit_intercept else move,
        ]
        return np.vstack([np.broadcast_to(row, (1, data.n)) for row in rows])

    x_variance, y_variance = model.variances_on(data, intercept, slope)
    weight = np.broadcast_to(1 / (y_variance + slope**2 * x_variance), (1, data.n))
    m = moments(data.x.mean, data.y.mean, weight, centered=model.fit_intercept)
    scales = np.sqrt(np.concatenate([m.yy / m.weight, m.yy / m.xx, m.xx / m.weight]))
    return by_linearizing(data, deletions, terms, scales, anchor)
