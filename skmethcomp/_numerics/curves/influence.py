"""Whether one gross error has bent a curve.

A spline follows a specimen at the end of the range, which then has no large residual. So each
specimen that weighs heavily on the curve is judged by the curve that is fitted without it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.measurements import Measurements
from ..._core.types import Floats, Ints
from ..._core.warnings import quiet_arithmetic
from ..rounding import SD_PER_STEP
from .candidates import Request
from .choice import choose_and_fit
from .fit import Fit, Tangents, fit_curves

_MOST_SUSPECTS = 3
_FEWEST = 8  # specimens; among fewer, the others say too little about the scatter
_SWAYS_KAPPA = 300  # specimens; among more, one cannot decide the error profile
_MOST_LEVERAGE = 1 - 1e-9
_SUSPICIOUS = 2.5  # SDs; a specimen this far off may also have swayed the scale and the profile
_FALSE_ALARMS = 0.002  # of studies with normal errors, if the profile were known
# Far beyond the other specimens their curve could be anywhere, and would excuse any result. So its
# own variance counts for at most this many times a residual's.
_MOST_DOUBT = 100.0
# Among results without error any miss is many SDs, so no SD counts as less than this share of the
# result, or of the range if that is less.
_FINEST_CV = 0.002
# A specimen is reported if it moves the curve by this many SDs of a residual, or is this far off.
_MOVE_THAT_MATTERS = 0.5
_PLAINLY_GROSS = 10.0


class GrossError(NamedTuple):
    """One specimen that lies far off the curve of the others.

    Attributes
    ----------
    specimen : int
    sds : float
        How far off, in SDs of a prediction.
    move, level : float
        The change that it makes to the curve where that matters most, and the x there.
    without : Fit
        The fit of the others.
    """

    specimen: int
    sds: float
    move: float
    level: float
    without: Fit


@quiet_arithmetic()
def find_gross_error(data: Measurements, request: Request, fit: Fit) -> GrossError | None:
    """The specimen that lies furthest off the others' curve, if that is beyond chance."""
    if data.size[0] < _FEWEST:
        return None
    judged = (_judge(data, request, fit, specimen) for specimen in _suspects(data, fit).tolist())
    return max(filter(None, judged), key=lambda gross: gross.sds, default=None)


def _judge(data: Measurements, request: Request, fit: Fit, specimen: int) -> GrossError | None:
    """Choose and fit everything again without one specimen."""
    others = data.take(np.arange(data.n) != specimen)
    if np.ptp(others.x.mean) == 0 or np.ptp(others.y.mean) == 0:
        return None
    without = choose_and_fit(others, request)
    sds = float(_distances(data.take([specimen]), without)[0, 0])
    # Bonferroni's bound for the largest of n studentized residuals.
    dof = max(others.size[0] - without.solution.n_coef[0], 1)
    if not sds > -special.stdtrit(dof, _FALSE_ALARMS / (2 * data.size[0])):
        return None

    levels = data.x.mean[0]
    heights = without.curves().predict(levels)
    moves = np.abs(fit.curves().predict(levels) - heights)
    residual_sds = np.sqrt(without.solution.variance * without.project(data).variance)
    in_sds = np.abs(moves * without.design.y.stretch(heights) / residual_sds)[0]
    largest = np.nan_to_num(in_sds).argmax()
    if in_sds[largest] < _MOVE_THAT_MATTERS and sds < _PLAINLY_GROSS:
        return None
    return GrossError(specimen, sds, float(moves[0, largest]), float(levels[largest]), without)


def _suspects(data: Measurements, fit: Fit) -> Ints:
    """The few specimens that move the fit by a standard error, and lie off it once left out."""
    found = fit.own_tangents()
    weight = 1 / found.variance
    if data.weight is not None:
        weight = weight * data.weight / data.unit
    leverage = np.minimum(weight * _curve_variance(fit, found), _MOST_LEVERAGE)[0]
    squares = (weight * found.residual**2)[0] / fit.solution.variance[0] / (1 - leverage)
    # Cook's squared move of the curve, had the specimen at least a usual error.
    moves = np.maximum(squares, 1) * leverage / (1 - leverage)
    # The same for the estimate of σ², which decides how smooth a spline is.
    moves = np.nan_to_num(moves + squares**2 / (2 * data.size[0]))
    largest = np.argsort(moves)[-_MOST_SUSPECTS:]
    suspects = largest[moves[largest] > 1]
    if suspects.size:
        refits = fit_curves(data.reweighted(np.arange(data.n) != suspects[:, None]), fit.design)
        suspects = suspects[_distances(data.take(suspects), refits).diagonal() > _SUSPICIOUS]
    if fit.design.error_model == "mixed" and data.size[0] <= _SWAYS_KAPPA:
        # A gross error at the lowest level can pass for a constant part of the SD.
        lowest = [np.abs(results.mean).argmin() for results in (data.x, data.y)]
        suspects = np.union1d(suspects, lowest)
    return suspects


def _distances(specimens: Measurements, fit: Fit) -> Floats:
    """How many SDs of a prediction each specimen lies from each curve, which has not seen it."""
    found = fit.project(specimens)
    axis = fit.design.y
    finest = _FINEST_CV * np.minimum(np.abs(specimens.y.mean), axis.high - axis.low)
    finest = np.maximum(finest, 2 * SD_PER_STEP * fit.design.resolution)
    variance = fit.solution.variance[:, None] * found.variance
    variance = np.maximum(variance, (finest * axis.stretch(specimens.y.mean)) ** 2)
    doubt = np.minimum(_curve_variance(fit, found) / found.variance, _MOST_DOUBT)
    return np.abs(found.residual) / np.sqrt(variance * (1 + doubt))


def _curve_variance(fit: Fit, found: Tangents) -> Floats:
    """The variance of the curve at the projected specimens, over σ²."""
    root = fit.solution.root
    variance = fit.design.basis.variance(root @ root.swapaxes(1, 2))
    return np.maximum(variance.at(found.piece, found.s)[0], 0)
