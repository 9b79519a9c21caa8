"""Other accounts of the same data than the fitted line, and the bias that each of them gives.

A rival is a weighted least-squares fit. It may depart from a plain straight line in its shape, in
the share of the scatter that it puts down to x, or in both. Its interval is that of a penalised
likelihood: the values θ of the bias for which

    (θ - estimate)² / variance + penalty ≤ 1.96²

The penalty says how far-fetched the departure is, less the evidence for it. So the rival's margin
is the usual one times √(1 - penalty / 1.96²), and a penalty above 1.96² rules the rival out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.estimate import critical_value
from ..._core.types import Floats, Ints
from ..bends import CURVE_SHOWN, LINE, PARABOLA, curves_for
from .curves import CurveFit
from .line import Straight

_RULED_OUT = 1.96**2
# No data can speak for a share. This penalty leaves the most extreme one a margin of 1.645 SEs,
# so that it is missed in 5 % of the studies in which it is true.
_EXTREME_SHARE_PENALTY = _RULED_OUT - 1.645**2
# By the number of terms. Gentle curves are too common ever to be ruled out, so a parabola's is
# below 1.96². These are the lowest penalties at which straight relations keep about 85 % of their
# acceptances in the middle of the range, where a curve differs most from the line.
_SHAPE_PENALTIES = {LINE: 0.0, PARABOLA: 2.0, 4: 5.0, 7: 18.0}
# Where a spline is nearly as precise as the line, allowing for it loses few acceptances. Below this
# ratio of their variances, its penalty falls in proportion.
_FULL_PENALTY_RATIO = 2.5


class Rival(NamedTuple):
    """The bias at each level, with limits. `p_value` tests a curve, and is NaN for a line."""

    bias: Floats
    low: Floats
    high: Floats
    p_value: float = np.nan
    with_strays: bool = False

    @property
    def curved(self) -> bool:
        """Whether it departs from a straight line."""
        return not np.isnan(self.p_value)

    @property
    def shows_a_curve(self) -> bool:
        """Whether the data plainly show its departure from a straight line."""
        return self.p_value < CURVE_SHOWN


def rivals(
    line: Straight,
    levels: Floats,
    group: Ints | None,
    confidence_level: float,
    extreme: bool,
    any_shape: bool = False,
) -> Iterator[Rival]:
    """The line itself, a parabola and, unless the line's share is `extreme`, two splines.

    At a level where a spline is ruled out, it is given as a point on the line. With `any_shape`,
    no shape has a penalty. That is for the residuals of a fitted spline, which has used up the
    evidence that would have lowered the penalties.
    """
    group = _groups_among(line, group)
    shapes = [LINE, PARABOLA]
    if not extreme:
        shapes = [LINE, *curves_for(len(line.specimens.x))]
    for terms in shapes:
        yield _rival(line, terms, levels, group, confidence_level, extreme, any_shape)


def rival_with_strays(
    line: Straight, side: float, levels: Floats, group: Ints | None, confidence_level: float
) -> Rival:
    """The line of the mean bias, through all the specimens of `line`, which has strays among them.

    The strays lie on one `side`. They can only move the bias that way, so on the other side the
    interval ends at the line without them.
    """
    group = _groups_among(line, group)
    level = line.level
    fit = CurveFit(level, line.residual, line.specimens.relative_sd(level), LINE)
    dof = _dof(len(level), LINE, group)
    levers = fit.levers(levels)
    shift = np.maximum(side * (fit.coefficients @ levers), 0)
    margin = critical_value(confidence_level, dof) * np.sqrt(fit.variance(levers, group))
    without = line.intercept + (line.slope - 1) * levels
    furthest = without + side * (shift + margin)
    low = np.minimum(without, furthest)
    high = np.maximum(without, furthest)
    return Rival(without + side * shift, low, high, with_strays=True)


def _rival(
    line: Straight,
    terms: int,
    levels: Floats,
    group: Ints | None,
    confidence_level: float,
    extreme: bool,
    any_shape: bool,
) -> Rival:
    level = line.level
    fit = CurveFit(level, line.residual, line.specimens.relative_sd(level), terms)
    dof = _dof(len(level), terms, group)

    chi_square = 0.0
    p_value = np.nan
    if terms > LINE:
        chi_square = fit.chi_square(group)
        further_terms = terms - LINE
        p_value = float(special.fdtrc(further_terms, dof, chi_square / further_terms))
    shown = p_value < CURVE_SHOWN

    # The curve is a function of the projected level t. A specimen whose x is the decision level
    # and which lies on the curve, d above the line, has t = x + share × d / b.
    height = fit.coefficients @ fit.levers(levels)
    levers = fit.levers(levels + np.mean(line.share) * height / line.slope)

    penalty: Floats = np.zeros(len(levels))
    if not (shown or any_shape):
        penalty = _shape_penalty(terms, levers, chi_square)
    if extreme:
        penalty = np.maximum(penalty, _EXTREME_SHARE_PENALTY)
    allowed = penalty <= _RULED_OUT

    height = np.where(allowed, fit.coefficients @ levers, 0.0)
    bias = line.intercept + (line.slope - 1) * levels + height
    variance_factor = np.where(allowed, 1 - penalty / _RULED_OUT, 0.0)
    variance = variance_factor * fit.variance(levers, group)
    margin = critical_value(confidence_level, dof) * np.sqrt(variance)
    low = bias - margin
    high = bias + margin
    if shown:
        # A curve follows a sharp bend only in part, so the truth may lie as far again from the
        # line. Allow for that, up to one more margin.
        low += np.clip(height, -margin, 0)
        high += np.clip(height, 0, margin)
    return Rival(bias, low, high, p_value)


def _groups_among(line: Straight, group: Ints | None) -> Ints | None:
    """The groups of the line's own specimens, numbered from 0."""
    if group is None:
        return None
    return np.unique(group[line.specimens.rows], return_inverse=True)[1]


def _dof(n: int, terms: int, group: Ints | None) -> int:
    if group is None:
        return n - terms
    return max(min(int(group.max()), n - terms), 1)  # at most the number of groups less one


def _shape_penalty(terms: int, levers: Floats, chi_square: float) -> Floats:
    """The penalty at each level, for a shape that the data do not plainly show."""
    penalty = np.full(levers.shape[1], _SHAPE_PENALTIES[terms])
    if terms <= PARABOLA:
        # A parabola's evidence is its one further term, which has moved its estimate already.
        return penalty
    variance_ratio = np.square(levers).sum(axis=0) / np.square(levers[:LINE]).sum(axis=0)
    penalty *= np.minimum(variance_ratio / _FULL_PENALTY_RATIO, 1)
    return np.maximum(penalty - chi_square, 0)
