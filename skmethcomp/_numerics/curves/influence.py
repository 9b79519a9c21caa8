"""Whether one gross error has bent a curve.

A spline follows a specimen at the end of the range, which then has no large residual. So each
specimen that weighs heavily on the curve is judged by the curve that is fitted without it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.measurements import Measurements
from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from .choice import Request, choose_and_fit
from .fit import Fit, Projection, fit_curves

_MOST_SUSPECTS = 3
_FEWEST = 8  # specimens; among fewer, the others say too little about the scatter
_MOST_LEVERAGE = 1 - 1e-9
_SUSPICIOUS = 2.5  # SDs; a specimen this far off may also have swayed the scale and the profile
_FALSE_ALARMS = 0.002  # of studies with normal errors, if the profile were known
_MATTERS = 1.0  # a move of the curve, in standard errors


class GrossError(NamedTuple):
    """A specimen, how many SDs it lies from the curve of the others, and that curve's fit."""

    specimen: int
    sds: float
    without: Fit


@quiet_arithmetic()
def find_gross_error(data: Measurements, request: Request, fit: Fit) -> GrossError | None:
    """The one specimen that lies far off the others' curve and has moved the fit, if any."""
    if data.size[0] < _FEWEST:
        return None
    suspects = _suspects(data, fit)
    if not suspects.size:
        return None
    kept = np.arange(data.n) != suspects[:, None]
    refits = fit_curves(data.reweighted(kept), fit.design)
    distances = np.nan_to_num(_distances(data.take(suspects), refits).diagonal())
    if distances.max() < _SUSPICIOUS:
        return None

    worst = distances.argmax()
    specimen = int(suspects[worst])
    others = data.take(kept[worst])
    if np.ptp(others.x.mean) == 0 or np.ptp(others.y.mean) == 0:
        return None
    without = choose_and_fit(others, request)
    sds = float(_distances(data.take([specimen]), without)[0, 0])
    # Bonferroni's bound for the largest of n studentized residuals.
    dof = max(others.size[0] - without.solution.n_coef[0], 1)
    if not sds > -special.stdtrit(dof, _FALSE_ALARMS / (2 * data.size[0])):
        return None
    return GrossError(specimen, sds, without)


def _suspects(data: Measurements, fit: Fit) -> np.ndarray:
    """The specimens with the largest Cook's distance or leverage, if they could matter."""
    found = fit.project(data)
    weight = 1 / found.variance
    if data.weight is not None:
        weight = weight * data.weight / data.unit
    leverage = np.minimum(weight * _curve_variance(fit, found), _MOST_LEVERAGE)[0]
    squares = (weight * found.residual**2)[0] / fit.solution.variance[0] / (1 - leverage)
    # The squared move of the curve without it, in standard errors, had it at least a usual error.
    moves = np.nan_to_num(np.maximum(squares, 1) * leverage / (1 - leverage))
    # The same for the estimate of σ², which decides how smooth a spline is.
    moves += np.nan_to_num(squares**2 / (2 * data.size[0]))
    largest = np.argsort(moves)[-_MOST_SUSPECTS:]
    return largest[moves[largest] > _MATTERS**2]


def _distances(specimens: Measurements, fit: Fit) -> Floats:
    """How many SDs of a prediction each specimen lies from each curve, which has not seen it."""
    found = fit.project(specimens)
    variance = fit.solution.variance[:, None] * (found.variance + _curve_variance(fit, found))
    return np.abs(found.residual) / np.sqrt(variance)


def _curve_variance(fit: Fit, found: Projection) -> Floats:
    """The variance of the curve at the projected specimens, over σ²."""
    root = fit.solution.root
    variance = fit.design.basis.variance(root @ root.swapaxes(1, 2))
    return np.maximum(variance.at(found.piece, found.s)[0], 0)
