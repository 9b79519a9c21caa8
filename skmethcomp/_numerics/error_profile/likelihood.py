"""The normal likelihood of κ, in an error variance proportional to κ² + level².

Levels, errors and weights have the shape (batch or 1, n), and log κ has the shape (batch or 1,).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Floats
from ..moments import total

# κ stays within a factor of 1000 of the typical level. Above that the error is constant for all
# purposes. Below it, one specimen at level 0 could draw the line through itself and take all the
# weight, since the likelihood has no bound there.
REACH = np.log(1e3)
_GRID_POINTS = 15  # about one to each unit of log κ, which is what a Newton step can cover
SMALL = 4096  # values; up to here a whole grid is quicker at once than point by point


class Squares(NamedTuple):
    """Sums of squared errors that share one scale, and the degrees of freedom of each."""

    values: Floats
    dof: Any = 1.0

    def total_dof(self, weight: Floats | None) -> Floats:
        """The degrees of freedom of each member of the batch."""
        n = self.values.shape[-1]
        if np.size(self.dof) > 1:
            return total(np.atleast_2d(self.dof), weight)
        if weight is None:
            return np.ravel(self.dof) * n
        return np.ravel(self.dof) * weight.sum(axis=-1)


def deviance(
    variance: Floats, errors: Sequence[Squares], weight: Floats | None, n_coef: int = 0
) -> Floats:
    """-2 log likelihood, up to a constant, when each kind of error has its likeliest scale.

    For each kind it is Σ dof × log v + (Σ dof - n_coef) × log Σ (squares / v), where v is the
    variance. Only a restricted likelihood counts the coefficients that were fitted.
    """
    found = total(np.log(variance) * sum(error.dof for error in errors), weight)
    for error in errors:
        scaled = total(error.values / variance, weight)
        dof = error.total_dof(weight) - n_coef
        found = found + dof * np.log(np.where(scaled > 0, scaled, 1.0))
    return found


def kappa_bounds(level: Floats, weight: Floats | None) -> tuple[Floats, Floats]:
    """The range of log κ, about the geometric mean of the levels that are not 0."""
    size = np.abs(level)
    nonzero = (size > 0).astype(np.float64)
    count = np.maximum(total(nonzero, weight), np.finfo(float).tiny)
    typical = total(np.log(size + (1 - nonzero)), weight) / count
    return typical - REACH, typical + REACH


def search_log_kappa(
    level: Floats, errors: Sequence[Squares], weight: Floats | None, bounds: tuple[Floats, Floats]
) -> Floats:
    """The best log κ on a coarse grid: the likelihood can have several peaks."""
    low, high = bounds
    shares = np.linspace(0, 1, _GRID_POINTS)
    grid = low + shares[:, None] * (high - low)
    factors = np.exp(-2 * grid)[..., None]
    level_squared = level**2
    members = max(len(low), len(level), len(errors[0].values))
    if members * level.shape[-1] <= SMALL:
        deviances: Any = deviance(1 + level_squared * factors, errors, weight)
    else:
        deviances = [deviance(1 + level_squared * factor, errors, weight) for factor in factors]
    return low + shares[np.argmin(deviances, axis=0)] * (high - low)


def refine_log_kappa(
    log_kappa: Floats,
    level: Floats,
    errors: Sequence[Squares],
    weight: Floats | None,
    bounds: tuple[Floats, Floats],
) -> Floats:
    """One guarded Newton step on the deviance."""
    constant, proportional = variance_shares(log_kappa[:, None], level)
    descent: Any = 0.0  # minus the first derivative of the deviance by log κ²
    curvature: Any = 0.0  # its second derivative
    for error in errors:
        scaled = error.values * constant
        scale = total(scaled, weight)
        present = scale > 0
        scale = np.where(present, scale, 1.0)
        # The first two moments of the proportional share, weighted by the scaled squares.
        first = total(scaled * proportional, weight) / scale
        second = total(scaled * proportional**2, weight) / scale
        size = error.total_dof(weight)
        shares = error.dof * proportional
        descent = descent + present * (total(shares, weight) - size * first)
        curvature = curvature + present * (
            size * (2 * second - first - first**2) + total(shares * constant, weight)
        )
    # A step is at most one unit of log κ.
    step = descent / np.maximum(2 * curvature, np.abs(descent) + np.finfo(float).tiny)
    return np.clip(log_kappa + step, *bounds)


def variance_shares(log_kappa: Any, level: Floats) -> tuple[Floats, Floats]:
    """The constant and the proportional part of κ² + level², as fractions of it."""
    relative = np.square(level * np.exp(-log_kappa))
    constant = 1 / (1 + relative)
    return constant, relative * constant
