"""The exact jackknife of Linnet's iteration in O(n), for a variance that is a power of the level.

A projected level is linear in x and y. So under any other line it is α (l + β r + γ), where l and
r are the specimen's level and residual under the full fit. The factor α cancels from the weights:

    w = (l + β r + γ)^-p = l^-p Σ C(-p, j + k) C(j + k, j) β^j γ^k (r / l)^j (1 / l)^k.

Every weighted sum of the data is then a polynomial in β and γ, whose coefficients are found once.
Each refit runs Linnet's iteration on those polynomials, without visiting the specimens again.
"""

from math import comb
from typing import Any

import numpy as np

from ..._core.measurements import Measurements
from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import from_sums, products
from ..resampling.refits import Deletions, Refits
from .fixed_point import State
from .linnet import DemingModel, count_factor, deming_slope, replicate_squares

_DEGREE = 5
_TERMS = [(j, k) for j in range(_DEGREE + 1) for k in range(_DEGREE + 1 - j)]
# A refit may change a level by this share. The series then misses no weight by more than 1e-9.
_REACH = 0.02
_TOL = 1e-10
_MAX_ITER = 12


@quiet_arithmetic()
def series_shifts(
    data: Measurements, model: DemingModel, line: State, deletions: Deletions
) -> Refits:
    """The leave-one-out lines; NaN where a refit moves too far for the series.

    `line` is the converged fit, with λ for single measurements.
    """
    x = data.x.mean[0]
    y = data.y.mean[0]
    case = np.ones(data.n) if data.weight is None else data.weight[0]
    x_anchor = float(line.center)
    y_anchor = line.intercept + line.slope * x_anchor
    full = (line.intercept, line.slope, line.ratio * float(count_factor(data)[0]))
    level = model.level(x, y, *full)
    # The level, the residual and 1 in terms of x, y and 1; inverted, it leads the other way.
    basis: Any = [model.level_coefficients(*full), (-line.slope, 1, -line.intercept), (0, 0, 1)]
    to_basis = np.linalg.inv(np.transpose(basis))
    residual = y - line.intercept - line.slope * x

    # What is summed with the weights. 1 / l and γ are in units of the least level.
    values = products(x - x_anchor, y - y_anchor)
    if model.error_ratio is None:
        values = np.vstack([values, *(error.values for error in replicate_squares(data))])
    power = 2 if model.error_model == "proportional" else 1
    least = level.min()
    nearness = least / level
    relative = residual / level
    values *= nearness**power
    factors = [(-1) ** (j + k) * comb(power + j + k - 1, j + k) * comb(j + k, j) for j, k in _TERMS]
    coefficients = (values * case) @ _monomials(relative, nearness).T * factors

    to_means, x_dof, y_dof = _replication(data, case, deletions)
    own = slice(None) if deletions.group is None else deletions.group
    beta = np.zeros(deletions.count)
    gamma = np.zeros(deletions.count)
    height = np.zeros(deletions.count)
    slope = np.full(deletions.count, line.slope)
    for _ in range(_MAX_ITER):
        left_out = values / (1 + beta[own] * relative + gamma[own] * nearness) ** power
        sums = coefficients @ _monomials(beta, gamma) - deletions.collect(left_out)
        m = from_sums(sums[:6], model.fit_intercept)
        ratio: Any = model.error_ratio
        if ratio is None:
            ratio = (sums[6] / x_dof) / (sums[7] / y_dof)
        ratio = ratio * to_means
        new_slope = deming_slope(m, ratio)
        new_height = m.y_mean - new_slope * m.x_mean
        moved = np.abs(new_slope - slope) + np.abs(new_height - height) / line.spread
        slope = new_slope
        height = new_height
        intercept = y_anchor + height - slope * x_anchor
        alpha, beta, gamma = to_basis @ model.level_coefficients(intercept, slope, ratio)
        beta /= alpha
        gamma /= alpha * least
        near = np.abs(beta) * np.abs(relative).max() + np.abs(gamma) <= _REACH
        settled = moved <= _TOL * line.unit_slope
        if settled[near].all():
            break
    # A specimen that made up nearly all of a sum leaves mostly rounding error behind.
    squares = [0, 3, 4, *range(6, len(sums))]
    precise = (sums[squares] > 0.01 * coefficients[squares, :1]).all(axis=0)
    trusted = near & settled & precise
    return Refits(x_anchor, *np.where(trusted, [height, slope - line.slope, m.x_mean], np.nan))


def _monomials(first: Floats, second: Floats) -> Floats:
    """first^j × second^k, with a row for each of the terms."""
    of_first = [np.ones(len(first))]
    of_second = [np.ones(len(second))]
    for _ in range(_DEGREE):
        of_first.append(of_first[-1] * first)
        of_second.append(of_second[-1] * second)
    return np.array([of_first[j] * of_second[k] for j, k in _TERMS])


def _replication(
    data: Measurements, case: Floats, deletions: Deletions
) -> tuple[Floats, Floats, Floats]:
    """For each refit: what turns λ into that of means, and the dof of each method's replicates."""
    x_count = np.broadcast_to(data.x.count[0], data.n)
    y_count = np.broadcast_to(data.y.count[0], data.n)
    values = np.array([1 / x_count, 1 / y_count, x_count - 1, y_count - 1])
    left = (values @ case)[:, None] - deletions.collect(values)
    return left[0] / left[1], left[2], left[3]
