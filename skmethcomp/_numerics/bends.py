"""Curves through the residuals of a calibration, and the test of whether there is one.

Arrays have the shape (batch, n), so that thousands of analytes are tested at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import EPS, Bools, Floats, Ints
from .._core.warnings import quiet_arithmetic
from .error_profile import fit_profile
from .rounding import SD_PER_STEP
from .strays import find_strays

# The numbers of terms. The last two are natural splines with that many knots.
LINE = 2
PARABOLA = 3
CURVES = (PARABOLA, 4, 7)
CURVE_SHOWN = 0.003  # p, for each of the three
SPECIMENS_PER_KNOT = 4
FEWEST = 5  # specimens, to fit a parabola and have some scatter left
_UNDETERMINED = 1e-10  # of a term's length, left after the earlier terms are taken out


class Bend(NamedTuple):
    """The curve that the residuals show most plainly.

    Attributes
    ----------
    p_value : ndarray of shape (batch,)
        The least among the F tests of `CURVES` against a line.
    height : ndarray of shape (batch, n)
        The curve at each specimen.
    bow : ndarray of shape (batch, n)
        The part of that height which no straight line can follow.
    sd : ndarray of shape (batch, n)
        The SD of each residual about the curve.
    stray : ndarray of shape (batch, n)
        The specimens that lie far from their neighbours.
    """

    p_value: Floats
    height: Floats
    bow: Floats
    sd: Floats
    stray: Bools


def curves_for(n: int) -> list[int]:
    """The numbers of terms of the curves that `n` specimens can show."""
    return [terms for terms in CURVES if terms == PARABOLA or n >= SPECIMENS_PER_KNOT * terms]


class CurveTerms:
    """The terms of a curve through specimens at `level`.

    The first two are those of a line. With knots k₁ … kₘ, a natural spline adds dⱼ - dₘ₋₁ for
    j < m - 1, where dⱼ(t) = ((t - kⱼ)₊³ - (t - kₘ)₊³) / (kₘ - kⱼ) (Hastie, Tibshirani and
    Friedman 2009, equations 5.4 and 5.5).
    """

    def __init__(self, level: Floats, terms: int) -> None:
        self._terms = terms
        self._center = level.mean(axis=-1, keepdims=True)
        width = np.ptp(level, axis=-1, keepdims=True)
        self._width = np.where(width > 0, width, 1.0)
        if terms > PARABOLA:
            quantiles = np.quantile(level, np.linspace(0.05, 0.95, terms), axis=-1)
            self._knots = self._place(np.moveaxis(quantiles, 0, -1))[..., None, :]

    def at(self, level: Floats) -> Floats:
        """Their values at any levels, along a new last axis."""
        place = self._place(level)[..., None]
        if self._terms <= PARABOLA:
            return place ** np.arange(self._terms)
        beyond = np.maximum(place - self._knots, 0)
        cubes = beyond * beyond * beyond
        to_last_knot = np.maximum(self._knots[..., -1:] - self._knots[..., :-1], EPS)
        d = (cubes[..., :-1] - cubes[..., -1:]) / to_last_knot
        return np.concatenate([np.ones_like(place), place, d[..., :-1] - d[..., -1:]], axis=-1)

    def _place(self, level: Floats) -> Floats:
        return (level - self._center) / self._width


@quiet_arithmetic()
def fit_bend(
    level: Floats, residual: Floats, step: Floats, ends: Bools, group: Ints | None = None
) -> Bend:
    """Look for a curve in at least `FEWEST` residuals, which are sorted by their level.

    `step` is the rounding of the residuals, of shape (batch, 1), and `ends` is from `true_ends`.
    `group` numbers from 0 the specimens whose errors may go together.
    """
    strays = find_strays(level, residual, step, ends)
    residual = strays.pulled_in
    used = strays.used.astype(np.float64)
    sd = _above_zero(strays.sd)
    designs = [CurveTerms(level, terms).at(level) for terms in curves_for(level.shape[1])]

    # The scatter about the richest curve is free of the bend, whatever its shape.
    basis = _orthonormal(designs[-1], used / sd)
    left = residual - sd * _combine(basis, _coefficients(basis, residual / sd))
    # A curve leans toward each specimen, and hides the share of its variance called leverage.
    leverage = np.square(basis).sum(axis=-1)
    size = np.hypot(left / np.sqrt(np.maximum(1 - leverage, EPS**0.5)), SD_PER_STEP * step)
    sd = _above_zero(fit_profile(level, size, used).sd(level))

    standardized = used * residual / sd
    tests = [
        _test(_orthonormal(design, used / sd), standardized, used, group) for design in designs
    ]
    p_values, heights, bows = (np.array(part) for part in zip(*tests, strict=True))
    plainest = p_values.argmin(axis=0), np.arange(len(level))
    return Bend(p_values[plainest], sd * heights[plainest], sd * bows[plainest], sd, strays.stray)


def _test(
    basis: Floats, standardized: Floats, used: Floats, group: Ints | None
) -> tuple[Floats, Floats, Floats]:
    """The p-value of a curve against a line, and its height and its bow in SDs."""
    coefficients = _coefficients(basis, standardized)
    height = _combine(basis, coefficients)
    left = standardized - height
    bending = basis[..., LINE:]
    added = np.maximum(bending.any(axis=1).sum(axis=-1), 1)
    dof = used.sum(axis=1) - LINE - added
    noise = np.square(left).sum(axis=1) / dof
    if group is not None:
        n_groups = group.max(axis=1) + 1
        between = _squared_group_sums(bending * left[..., None], group) / added
        noise = np.maximum(noise, between * n_groups / np.maximum(n_groups - 1, 1))
        dof = np.minimum(dof, n_groups - 1)
    ratio = np.square(coefficients[:, LINE:]).sum(axis=1) / added / noise
    p_value = np.nan_to_num(special.fdtrc(added, dof, ratio), nan=1.0)
    return p_value, height, _combine(bending, coefficients[:, LINE:])


def _orthonormal(design: Floats, factor: Floats) -> Floats:
    """The weighted terms, made orthonormal. One that the levels do not determine becomes 0."""
    weighted = design * factor[..., None]
    q, r = np.linalg.qr(weighted)
    own_length = np.abs(np.diagonal(r, axis1=1, axis2=2))
    determined = own_length > _UNDETERMINED * np.linalg.norm(weighted, axis=1)
    return q * determined[:, None, :]


def _coefficients(basis: Floats, values: Floats) -> Floats:
    return (values[:, None, :] @ basis)[:, 0]


def _combine(basis: Floats, coefficients: Floats) -> Floats:
    return (basis @ coefficients[..., None])[..., 0]


def _squared_group_sums(values: Floats, group: Ints) -> Floats:
    """Σ over groups and terms of (Σ over the group's specimens)², for each member."""
    sums = np.zeros_like(values)
    np.add.at(sums, (np.arange(len(group))[:, None], group), values)
    return np.square(sums).sum(axis=(1, 2))


def _above_zero(sd: Floats) -> Floats:
    """Results without any scatter are weighted evenly."""
    usable = (np.isfinite(sd) & (sd > 0)).all(axis=1, keepdims=True)
    return np.where(usable, sd, 1.0)
