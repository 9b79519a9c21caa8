"""Fitting the normal models of the differences."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._core.types import EPS, Floats, Ints
from .._numerics.error_profile import Squares, deviance
from .._numerics.moments import dot
from ._differences import Differences
from ._model import DifferenceModel, Trend
from ._pairs import group_sums

_TINY = float(np.finfo(float).tiny)


def fit_constant(data: Differences) -> DifferenceModel:
    """The model of Bland and Altman (1999, sections 2 and 5.1; with groups, 2007)."""
    n, mean = len(data.values), float(data.values.mean())
    parts = _variance_parts(data.values - mean, np.full((1, n), n**-0.5), data.group)
    return _model(data, mean, n / parts.inflation[0, 0], parts, np.ones(n), None)


def fit_trend(data: Differences, kind: type[Trend]) -> DifferenceModel:
    """Fit a linear bias, and a linear or mixed SD, by restricted likelihood."""
    n, start, span = len(data.values), float(data.means.min()), float(np.ptp(data.means))
    position, origin = (data.means - start) / span, -start / span

    def penalized_deviance(logit: float) -> float:
        shape = kind.shape(position, special.expit(logit), origin)
        variance = np.square(shape)
        line = _weighted_line(position, data.values, 1 / variance)
        restricted = deviance(variance, [Squares(line.residual**2)], None, n_coef=2)[0]
        restricted += np.log(line.size * line.squares)  # the information on the two coefficients
        # The penalty, worth about one specimen, keeps the SD off zero at the ends of the range.
        least = shape.min()
        most = shape.max()
        return float(restricted - np.log(least * most / (least + most) ** 2))

    bounds = kind.search(position, origin)
    best = optimize.minimize_scalar(
        penalized_deviance, bounds=bounds, method="bounded", options={"xatol": 1e-7}
    )
    tilt = float(special.expit(best.x))
    shape = kind.shape(position, tilt, origin)
    weight = 1 / np.square(shape)
    size, center, mean, squares, slope, residual = _weighted_line(position, data.values, weight)
    norms = np.sqrt([[size], [squares]])
    basis = np.stack([np.ones(n), position - center]) / shape / norms
    parts = _variance_parts(residual / shape, basis, data.group)
    # Groups can correlate the mean with the slope. Move the centre to where they do not.
    (of_mean, joint), (_, of_slope) = (parts.inflation / norms / norms.T).tolist()
    shift = -joint / of_slope

    sensitivity = kind.sensitivity(position, shape)
    centered = sensitivity - sensitivity.mean()
    information = float(dot(centered, centered)) / n or EPS
    if data.group is not None:
        effect = design_effect(centered, data.group, parts.correlation**2)
        information *= (n - 2) / effect / parts.dofs[0]
    # For linear limits without groups, the sensitivity of the local SD is near enough.
    of_line = None
    if kind is not Trend or data.group is not None:
        lines = np.stack([basis[0] / norms[0], basis[1] / norms[1]])
        lines[0] += shift * lines[1]
        of_line = (lines * centered) @ lines.T, lines @ lines.T
    trend = kind(
        start=start,
        span=span,
        center=center + shift,
        squares=1 / of_slope,
        slope=slope,
        tilt=tilt,
        sensitivity_mean=float(sensitivity.mean()),
        sensitivity_variance=information,
        line_sensitivity=of_line,
    )
    return _model(data, mean + slope * shift, 1 / (of_mean + joint * shift), parts, weight, trend)


class _Line(NamedTuple):
    size: float  # the sum of the weights
    center: float  # the weighted mean position
    mean: float  # the line's height there
    squares: float  # the weighted sum of squares of the positions about the centre
    slope: float
    residual: Floats


def _weighted_line(position: Floats, values: Floats, weight: Floats) -> _Line:
    size = float(weight.sum())
    center = float(dot(weight, position)) / size
    mean = float(dot(weight, values)) / size
    offset = position - center
    deviation = values - mean
    lever = weight * offset
    squares = float(dot(lever, offset))
    slope = float(dot(lever, deviation)) / squares
    return _Line(size, center, mean, squares, slope, deviation - slope * offset)


def design_effect(scores: Floats, group: Ints, correlation: float) -> float:
    """How many times a correlation within groups inflates the variance of Σ score × result."""
    sums = group_sums(group, scores)
    ratio = float(dot(sums, sums)) / max(float(dot(scores, scores)), _TINY)
    return max(1 + correlation * (ratio - 1), 1)


class _Parts(NamedTuple):
    variances: tuple[float, ...]
    dofs: tuple[float, ...]
    inflation: Floats  # the covariance of the coefficients of the basis, over the first variance
    correlation: float  # of two residuals in one group


def _variance_parts(residual: Floats, basis: Floats, group: Ints | None) -> _Parts:
    """Analyse the variance of residuals from an orthonormal basis of shape (p, n)."""
    p, n = basis.shape
    if group is None:
        return _Parts((float(dot(residual, residual)) / (n - p),), (float(n - p),), np.eye(p), 0.0)
    sizes = np.bincount(group)
    k, means = len(sizes), group_sums(group, residual) / sizes
    sums = np.stack([group_sums(group, row) for row in basis])
    spent = float((np.square(sums) / sizes).sum())  # of the p coefficients, between groups
    between_dof, within_dof = k - spent, n - k - (p - spent)
    between = max(float(dot(sizes * means, means)) / between_dof, _TINY)
    within = float(np.square(residual - means[group]).sum()) / max(within_dof, 1)
    m0 = max((n - float(np.square(sums).sum())) / between_dof, 1)
    correlation = max(between - within, 0) / (between + (m0 - 1) * within)
    # Unequal groups weigh unequally in the mean square, which costs it degrees of freedom
    # (Satterthwaite).
    expected, pull = 1 + correlation * (sizes - 1), sizes / n
    squares = np.square(expected) @ (1 - 2 * pull) + (expected @ pull) ** 2
    between_dof *= (expected @ (1 - pull)) ** 2 / squares / (k - 1)
    covariance = (1 - correlation) * np.eye(p) + correlation * sums @ sums.T
    return _Parts(
        (between / m0, (1 - 1 / m0) * within),
        (max(float(between_dof), 1), max(within_dof, 1)),
        covariance * m0 / (1 + correlation * (m0 - 1)),
        correlation,
    )


def _model(
    data: Differences, mean: float, size: float, parts: _Parts, weight: Floats, trend: Trend | None
) -> DifferenceModel:
    restored = (float(part.share * dot(weight, part.squares) / part.dof) for part in data.scatters)
    dofs = (*parts.dofs, *(part.dof for part in data.scatters))
    return DifferenceModel(mean, float(size), (*parts.variances, *restored), dofs, trend)
