"""One weighted least-squares step, with bends that shrink as far as the data allow.

The bends' coefficients have the prior N(0, τσ²), and the line's have none. Once the line is
eliminated, the normal equations have eigenvalues e and right-hand sides q. Then

    coefficient = q τ / (1 + τ e),
    S(τ) = the least sum of squares + Σ (q² / e) / (1 + τ e),
    -2 log restricted likelihood = (n - 2) log S(τ) + Σ log(1 + τ e).

One decomposition therefore serves every τ. The step is the average over τ, weighted by that
likelihood, so it is a smooth function of the data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..._core.types import EPS, Bools, Floats
from .basis import LINE, Basis

# Values of τ × the largest e: a straight line, and then from a slight bend to hardly any penalty.
_FREEDOMS = np.r_[0.0, np.exp(np.arange(0.0, 24.0))]
_STRAIGHT_PRIOR = 0.1
_PRIOR = np.r_[_STRAIGHT_PRIOR, np.full(len(_FREEDOMS) - 1, 1 - _STRAIGHT_PRIOR)]
_PRIOR[1:] /= len(_FREEDOMS) - 1
_NO_INFORMATION = 1e-12  # an eigenvalue below this share of the largest is rounding error
# For intervals, an undersmoothed spline has this many times the τ, and keeps at least half of each
# of its broadest bends. Bends too slight for the data to show would otherwise be a bias.
_UNDERSMOOTHING = 4
_BROADEST_BENDS = 3


class Solution(NamedTuple):
    """The curves after one step. Every field has the batch as its first axis.

    Attributes
    ----------
    coefficients : ndarray of shape (batch, functions)
    root : ndarray of shape (batch, functions, functions)
        R such that σ² R Rᵀ is their covariance. For a spline it includes the bias of smoothing.
    n_coef : ndarray
        The effective number of coefficients.
    variance : ndarray
        σ², which is the weighted sum of squares over its degrees of freedom.
    deviance : ndarray
        -2 log likelihood of a spline, with the bends and τ integrated out, apart from the weights.
    fall : ndarray
        By how many standard errors a spline would fall somewhere, if it were free to.
    singular : ndarray
        Where the levels are too few to determine the curve.
    """

    coefficients: Floats
    root: Floats
    n_coef: Floats
    variance: Floats
    deviance: Floats
    fall: Floats
    singular: Bools


def solve(
    basis: Basis, start: Floats, gram: Floats, gradient: Floats, squares: Floats, size: Floats
) -> Solution:
    """Improve the coefficients `start`, whose residuals d give BᵀWB, BᵀWd and dᵀWd."""
    line_root, singular = _inverse_root(gram[:, :LINE, :LINE])
    singular |= ~np.isfinite(gram).all(axis=(1, 2))
    line_effects = _times(line_root.swapaxes(1, 2), gradient[:, :LINE])
    shared = line_root.swapaxes(1, 2) @ gram[:, :LINE, LINE:]
    bend_gram = gram[:, LINE:, LINE:] - shared.swapaxes(1, 2) @ shared
    bend_gram[singular] = np.eye(basis.size - LINE)
    bend_gradient = gradient[:, LINE:] - _times(shared.swapaxes(1, 2), line_effects)

    e, directions = np.linalg.eigh(bend_gram)
    largest = np.trace(gram[:, LINE:, LINE:], axis1=1, axis2=2)[:, None]
    informed = e > _NO_INFORMATION * largest
    e = np.where(informed, e, _NO_INFORMATION * largest)
    q_step = informed * _times(directions.swapaxes(1, 2), bend_gradient)
    q = q_step + informed * e * _times(directions.swapaxes(1, 2), start[:, LINE:])
    least = squares - (line_effects**2).sum(axis=1) - (q_step**2 / e).sum(axis=1)
    # Results that lie on the curve still have the error of floating point.
    least = np.maximum(least, EPS * squares + (8 * EPS) ** 2 * gram[:, 0, 0])

    if basis.slopes is None:
        singular |= ~informed.all(axis=1)
        spread = 1 / e
        deviance: Floats = np.zeros(len(e))
    else:
        spread, deviance = _average_over_smoothness(e, q, least, size, basis.undersmoothed)
    n_coef = LINE + (spread * e).sum(axis=1)
    left = least + (q**2 / e * (1 - spread * e) ** 2).sum(axis=1)
    variance = left / np.maximum(size - n_coef, 1)

    bends = _times(directions, spread * q)
    line_step = _times(line_root, line_effects - _times(shared, bends - start[:, LINE:]))
    coefficients = np.hstack([start[:, :LINE] + line_step, bends])
    root = np.zeros(gram.shape)
    root[:, :LINE, :LINE] = line_root
    root[:, LINE:, LINE:] = directions * np.sqrt(spread)[:, None, :]
    root[:, :LINE, LINE:] = -line_root @ shared @ root[:, LINE:, LINE:]

    found = Solution(coefficients, root, n_coef, variance, deviance, np.zeros(len(e)), singular)
    if basis.slopes is None:
        return found
    return _held_rising(found, basis.slopes, basis.least_slope, size)


def _average_over_smoothness(
    e: Floats, q: Floats, least: Floats, size: Floats, undersmoothed: bool
) -> tuple[Floats, Floats]:
    """The posterior mean of τ / (1 + τ e), and the deviance with τ integrated out."""
    tau = _FREEDOMS / e[:, -1:]
    shrinkage = 1 / (1 + tau[:, :, None] * e[:, None, :])
    squares = least[:, None] + _times(shrinkage, q**2 / e)
    deviances = (size[:, None] - LINE) * np.log(squares) - np.log(shrinkage.prod(axis=2))
    best = deviances.min(axis=1)
    posterior = _PRIOR * np.exp((best[:, None] - deviances) / 2)
    mass = posterior.sum(axis=1)
    if undersmoothed:
        tau = np.maximum(_UNDERSMOOTHING * tau, 1 / e[:, -_BROADEST_BENDS:][:, :1])
        shrinkage = 1 / (1 + tau[:, :, None] * e[:, None, :])
    spread = _times(shrinkage.swapaxes(1, 2), posterior * tau) / mass[:, None]
    return spread, best - 2 * np.log(mass)


def _held_rising(found: Solution, slopes: Floats, least_slope: float, size: Floats) -> Solution:
    """Move each spline that is too flat somewhere to the likeliest one that is not."""
    free_slopes = found.coefficients @ slopes.T
    too_flat = (free_slopes < least_slope).any(axis=1) & ~found.singular
    too_flat &= np.isfinite(free_slopes).all(axis=1)
    for member in np.flatnonzero(too_flat):
        levers = slopes @ found.root[member]
        move = _least_distance(levers, least_slope - free_slopes[member])
        found.coefficients[member] += found.root[member] @ move
        errors = np.sqrt(found.variance[member] * (levers**2).sum(axis=1))
        found.fall[member] = (-free_slopes[member] / errors).max()
        # The move adds its squared length to the sum of squares.
        dof = size[member] - LINE
        growth = 1 + move @ move / (dof * found.variance[member])
        found.deviance[member] += dof * np.log(growth)
        found.variance[member] *= growth
    return found


def _least_distance(levers: Floats, needed: Floats) -> Floats:
    """The shortest z with levers @ z ≥ needed (Lawson and Hanson 1974, chapter 23)."""
    lengths = np.linalg.norm(levers, axis=1)
    distances = needed / lengths
    unit = distances.max()
    system = np.vstack([levers.T / lengths, distances / unit])
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        multipliers = optimize.nnls(system, target, maxiter=30 * len(needed))[0]
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return np.full(levers.shape[1], np.nan)  # this member fails, and the others go on
    residual = system @ multipliers - target
    return -unit * residual[:-1] / residual[-1]


def _inverse_root(gram: Floats) -> tuple[Floats, Bools]:
    """R with R Rᵀ the inverse of each 2 × 2 matrix, and which have none."""
    mean = gram[:, 0, 1] / gram[:, 0, 0]
    about_mean = gram[:, 1, 1] - mean * gram[:, 0, 1]
    root = np.zeros(gram.shape)
    root[:, 0, 0] = gram[:, 0, 0] ** -0.5
    root[:, 1, 1] = about_mean**-0.5
    root[:, 0, 1] = -mean * root[:, 1, 1]
    return root, ~(about_mean > _NO_INFORMATION * gram[:, 1, 1])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]
