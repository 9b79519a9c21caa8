"""The designs among which a fit chooses: their scales and their knots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._core.measurements import Measurements
from ..._core.steps import backward, forward
from ..._core.types import Floats
from ..error_profile import ErrorProfile, model_profile
from ..moments import moments, total
from ..rounding import resolution
from .basis import polynomial_basis, spline_basis
from .design import Axis, Design
from .fit import Fit

MOST_SEGMENTS = 14
_FIRST_SEGMENTS = 4
_LEVELS_PER_SEGMENT = 2
# Knots lie at least this many SDs of a level apart. A spline with closer ones could climb in stairs
# through the scatter itself, since S measures the distance to the nearest point of the curve.
_SDS_PER_SEGMENT = 4
_LEAST_SLOPE = 0.02  # of the slope between the quartiles, or between the ends if that is less
_KNEE = 0.01  # of the least result: a logarithmic scale is so down to here
# The lowest results are this share of them, but at least so many. Their CV must not exceed this.
_SHARE_LOWEST = 0.05
_FEWEST_LOWEST = 8
_LARGEST_CV = 0.2
_NEGLIGIBLE_STEP = 1e-6  # of the range
# One method alone gets a logarithmic scale only if a line then leaves this share of the misfit.
_MUCH_STRAIGHTER = 0.25


class Request(NamedTuple):
    """What the user asked for, and which way the relation runs."""

    degree: int | None
    error_model: str
    error_ratio: float | None
    falls: bool


class Errors(NamedTuple):
    """An error model, with κ in units of the typical result."""

    name: str
    kappa: float = 0.0

    def profile(self, results: Floats, weight: Floats | None) -> ErrorProfile:
        """The profile of one method, scaled to 1 at its typical result."""
        level = typical(results, weight)
        profile = model_profile(self.name, self.kappa * level)
        return profile._replace(scale=1 / float(profile.sd(level)))


def typical(results: Floats, weight: Floats | None) -> float:
    """The geometric mean of the sizes that are not 0."""
    present = (results != 0).astype(np.float64)
    logs = np.log(np.abs(results) + (1 - present))
    return float(np.exp(total(logs, weight) / total(present, weight))[0])


def candidates(
    data: Measurements, request: Request, errors: Errors, earlier: Fit | None
) -> list[Design]:
    """The designs worth a fit. Before any `earlier` fit has shown the scatter, there is one."""
    x, y = data.x.mean, data.y.mean
    x_axis = Axis.of(x, errors.profile(x, data.weight))
    y_axis = Axis.of(y, errors.profile(y, data.weight), falls=request.falls)
    slope = np.ptp(y, axis=1) / np.ptp(x, axis=1)
    step = float(resolution(data, slope, _NEGLIGIBLE_STEP * np.ptp(y, axis=1))[0])
    settled = errors.name, request.error_ratio, step
    if request.degree is not None:
        return [Design(x_axis, y_axis, polynomial_basis(request.degree), *settled)]

    pairs = [(x_axis, y_axis), *_both_logarithmic(data, errors, x_axis, y_axis)]
    if earlier is None:
        pairs = pairs[-1:]
    else:
        pairs += _one_logarithmic(data, request, errors, x_axis, y_axis)
    designs = []
    for x_axis, y_axis in pairs:
        usual_slope = min(_middle_half(y, y_axis) / _middle_half(x, x_axis), 1.0)
        basis = spline_basis(_knots(data, x_axis, earlier), _LEAST_SLOPE * usual_slope)
        designs.append(Design(x_axis, y_axis, basis, *settled))
    return designs


def _both_logarithmic(
    data: Measurements, errors: Errors, x: Axis, y: Axis
) -> list[tuple[Axis, Axis]]:
    """The scales of a power law, and those on which mixed errors are constant."""
    pairs = []
    suits = min(x.low, y.low) > 0 and (errors.name != "constant" or data.x.sd is not None)
    if suits and errors.name != "proportional":
        suits = _clear_of_zero(data)
    if suits:
        pairs.append((x.with_knee(_KNEE * x.low), y.with_knee(_KNEE * y.low)))
    if errors.name == "mixed":
        pairs.append((x.with_knee(x.profile.kappa), y.with_knee(y.profile.kappa)))
    return pairs


def _clear_of_zero(data: Measurements) -> bool:
    """Whether the lowest results lie several SDs above 0. Nearer to it, logarithms are biased.

    Their own scatter tells. That about an earlier fit would include its misfit at the low end.
    """
    logs = np.log(data.x.mean), np.log(data.y.mean)
    for ranked, other in (logs, logs[::-1]):
        levels = np.unique(ranked)
        count = min(max(_FEWEST_LOWEST, int(_SHARE_LOWEST * len(levels))), len(levels))
        lowest = data.reweighted(ranked <= levels[count - 1])
        m = moments(ranked, other, lowest.weight)
        variance = (m.yy - m.xy**2 / m.xx) / m.weight
        if variance[0] > _LARGEST_CV**2:
            return False
    return True


def _one_logarithmic(
    data: Measurements, request: Request, errors: Errors, x: Axis, y: Axis
) -> list[tuple[Axis, Axis]]:
    """The scales of a logarithm or an exponential, as between copies and cycles of a PCR."""
    x_results, y_results = data.x.mean, data.y.mean
    x_logs, y_logs = np.log(x_results), np.log(y_results)
    misfits = []
    for first in (x_results, x_logs):
        for second in (y_results, y_logs):
            m = moments(first, second, data.weight)
            misfits.append(np.nan_to_num(1 - m.xy[0] ** 2 / (m.xx[0] * m.yy[0]), nan=np.inf))
    neither, of_y, of_x, both = misfits
    if not min(of_x, of_y) < _MUCH_STRAIGHTER * min(neither, both):
        return []
    # The residuals tell how the error of y changes. That of x is taken to be constant on its scale.
    free = request.error_model == "auto"
    if of_x < of_y:
        if free:
            x = Axis.of(x_results, Errors("proportional").profile(x_results, data.weight))
        return [(x.with_knee(_KNEE * x.low), y)]
    if free:
        x = Axis.of(x_results, Errors("constant").profile(x_results, data.weight))
    return [(x, y.with_knee(_KNEE * y.low))]


def _middle_half(results: Floats, axis: Axis) -> float:
    """The distance between the quartiles of the different results, on the working scale."""
    levels = np.unique(results)
    quarter = len(levels) // 4
    return float(np.ptp(forward(axis.steps, levels[None, [quarter, -1 - quarter]])))


def _knots(data: Measurements, axis: Axis, earlier: Fit | None) -> Floats:
    """Knots from -1 to 1: closer where the specimens are, as far as the scatter allows."""
    levels = np.unique(data.x.mean)
    places = forward(axis.steps, levels[None])[0]
    segments = min(len(levels) / _LEVELS_PER_SEGMENT, MOST_SEGMENTS)
    if earlier is None:
        segments = min(segments, _FIRST_SEGMENTS)
        distance = places - places[0]
    else:
        in_sds = np.diff(levels) / _sd_of_levels(data, earlier, (levels[1:] + levels[:-1]) / 2)
        distance = np.r_[0.0, np.cumsum(in_sds)]
        segments = min(segments, distance[-1] / _SDS_PER_SEGMENT)
    # The knots are evenly spaced, half by the levels' ranks and half by their distance.
    share = (np.linspace(0, 1, len(levels)) + distance / distance[-1]) / 2
    inner = np.linspace(0, 1, int(segments) + 1)[1:-1]
    return np.unique(np.r_[-1.0, np.interp(inner, share, places), 1.0])


def _sd_of_levels(data: Measurements, fit: Fit, levels: Floats) -> Floats:
    """The SD of a projected level's error, at these levels of x."""
    found = fit.own_tangents()
    axis = fit.design.x
    x_variance = fit.ratio[:, None] * axis.working_variance(data.x, found.level)
    variance = fit.solution.variance[0] * x_variance * found.y_variance / found.variance
    level = backward(axis.steps, found.level)
    sd = np.sqrt(variance) / axis.stretch(level)
    order = np.argsort(level[0])
    # Exact levels still get a distance, so that the knots are then spaced on the results' scale.
    return np.interp(levels, level[0, order], sd[0, order]) + 1e-9 * np.ptp(levels)
