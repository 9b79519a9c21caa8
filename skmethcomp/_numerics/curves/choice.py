"""Choosing a curve's error profile, scale and knots from one study."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._core.measurements import Measurements
from ..._core.steps import backward, forward
from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..error_profile import (
    ERROR_MODELS,
    ErrorProfile,
    Squares,
    choose_error_model,
    fit_profile,
    model_profile,
)
from ..moments import average, total
from .basis import polynomial_basis, spline_basis
from .design import Axis, Design
from .fit import Fit, fit_curves

_ROUNDS = 2  # of fitting a curve and learning the errors from its residuals
_FIRST_KAPPA = 0.1  # this share of the levels lies below the first κ, so that low ones are followed
_FIRST_SEGMENTS = 4
_MOST_SEGMENTS = 14
_LEVELS_PER_SEGMENT = 2
# Knots lie at least this many residual SDs apart. A spline with closer ones could climb in stairs
# through the scatter itself, since S measures the distance to the nearest point of the curve.
_SDS_PER_SEGMENT = 4
_LEAST_SLOPE = 0.02  # of the slope between the quartiles, or between the ends if that is less
_KNEE = 0.01  # of the least result: under a constant CV, the scale is logarithmic down to here
# A straight line looks gently bent on a logarithmic scale. That scale must earn its place,
# at Akaike's price for one parameter.
_LOG_PRICE = 2.0


class Request(NamedTuple):
    """What the user asked for, and which way the relation runs."""

    degree: int | None
    error_model: str
    error_ratio: float | None
    falls: bool


class _Errors(NamedTuple):
    """An error model, with κ in units of the typical result, and the fit that it came from."""

    name: str
    kappa: float
    source: Fit | None = None


@quiet_arithmetic()
def choose_and_fit(data: Measurements, request: Request) -> Fit:
    """Fit a batch of one. The fit's design then serves its resamples."""
    stated = data.x.sd is not None
    learns = not stated and request.error_model in ("auto", "mixed")
    if learns:
        sizes = np.unique(np.abs(data.y.mean[data.y.mean != 0]))
        kappa = np.quantile(sizes, _FIRST_KAPPA) / _typical(data.y.mean, data.weight)
        errors = _Errors("mixed", kappa)
    elif stated:
        errors = _Errors("constant", 0.0)
    else:
        errors = _Errors(request.error_model, 0.0)

    fit = fit_curves(data, _designs(data, request, errors)[-1])
    if request.degree is not None and not learns:
        return fit
    for _ in range(_ROUNDS):
        if not np.isfinite(fit.solution.coefficients).all() or fit.solution.singular[0]:
            break
        last = errors
        errors = errors._replace(source=fit)
        if learns:
            errors = _learn_errors(data, request, fit)
        if last.source is not None and errors[:2] == last[:2]:
            break
        fits = [fit_curves(data, design) for design in _designs(data, request, errors)]
        fit = fits[0]
        if len(fits) > 1:
            fit = min(fits, key=lambda candidate: _deviance(data, candidate))
    return fit


def _designs(data: Measurements, request: Request, errors: _Errors) -> list[Design]:
    """The design on the results' own scale, and for a spline also on a logarithmic one."""
    x = data.x.mean[0]
    y = data.y.mean[0]
    x_typical = _typical(data.x.mean, data.weight)
    y_typical = _typical(data.y.mean, data.weight)
    x_profile = _unit_profile(errors, x_typical)
    y_profile = _unit_profile(errors, y_typical)
    knees: list[tuple[float | None, float | None]] = [(None, None)]
    if request.degree is None:
        grows = errors.name != "constant" or data.x.sd is not None
        if grows and min(x.min(), y.min()) > 0:
            knees.append((_KNEE * x.min(), _KNEE * y.min()))
        if errors.name == "mixed":
            knees.append((x_profile.kappa, y_profile.kappa))

    designs = []
    for x_knee, y_knee in knees:
        x_axis = Axis.of(x, x_profile, x_knee)
        y_axis = Axis.of(y, y_profile, y_knee, falls=request.falls)
        if request.degree is None:
            slope = min(_middle_half(y, y_axis) / _middle_half(x, x_axis), 1.0)
            basis = spline_basis(_knots(data, x_axis, errors.source), _LEAST_SLOPE * slope)
        else:
            basis = polynomial_basis(request.degree)
        designs.append(Design(x_axis, y_axis, basis, errors.name, request.error_ratio))
    return designs


def _typical(results: Floats, weight: Floats | None) -> float:
    """The geometric mean of the sizes that are not 0."""
    present = (results != 0).astype(np.float64)
    logs = np.log(np.abs(results) + (1 - present))
    return float(np.exp(total(logs, weight) / total(present, weight))[0])


def _middle_half(results: Floats, axis: Axis) -> float:
    """The distance between the quartiles of the different results, on the working scale."""
    levels = np.unique(results)
    quarter = len(levels) // 4
    return float(np.ptp(forward(axis.steps, levels[None, [quarter, -1 - quarter]])))


def _unit_profile(errors: _Errors, typical: float) -> ErrorProfile:
    """The profile of one method, scaled to 1 at its typical result."""
    profile = model_profile(errors.name, errors.kappa * typical)
    return profile._replace(scale=1 / float(profile.sd(typical)))


def _knots(data: Measurements, axis: Axis, earlier: Fit | None) -> Floats:
    """Knots from -1 to 1: closer where the specimens are, as far as the scatter allows."""
    levels = np.unique(data.x.mean)
    places = forward(axis.steps, levels[None])[0]
    segments = min(len(levels) / _LEVELS_PER_SEGMENT, _MOST_SEGMENTS)
    if earlier is None:
        segments = min(segments, _FIRST_SEGMENTS)
        distance = places - places[0]
    else:
        in_sds = np.diff(levels) / _scatter_in_x(data, earlier, (levels[1:] + levels[:-1]) / 2)
        distance = np.r_[0.0, np.cumsum(in_sds)]
        segments = min(segments, distance[-1] / _SDS_PER_SEGMENT)
    # The knots are evenly spaced, half by the levels' ranks and half by their distance.
    share = (np.linspace(0, 1, len(levels)) + distance / distance[-1]) / 2
    inner = np.linspace(0, 1, int(segments) + 1)[1:-1]
    return np.unique(np.r_[-1.0, np.interp(inner, share, places), 1.0])


def _scatter_in_x(data: Measurements, fit: Fit, levels: Floats) -> Floats:
    """The SD of a projected level's error."""
    found = fit.own_tangents()
    design = fit.design
    x_variance = fit.ratio[:, None] * design.x.working_variance(data.x, found.level)
    variance = fit.solution.variance[0] * x_variance * found.y_variance / found.variance
    level = backward(design.x.steps, found.level)
    sd = np.sqrt(variance) / design.x.stretch(level)
    order = np.argsort(level[0])
    return np.interp(levels, level[0, order], sd[0, order]) + 1e-9 * np.ptp(levels)


def _learn_errors(data: Measurements, request: Request, fit: Fit) -> _Errors:
    """The error model that the residuals show, each counted as an error of y alone."""
    found = fit.own_tangents()
    axis = fit.design.y
    level = np.clip(backward(axis.steps, found.height), axis.low, axis.high)
    residual = found.residual * np.sqrt(axis.variance(data.y, level) / found.variance)
    weight = None if data.weight is None else data.weight / data.unit
    replicates = []
    if data.y.scatter is not None:
        replicates.append(Squares(data.y.scatter, data.y.count - 1))
    name = request.error_model
    if name == "auto":
        index = choose_error_model(level, residual, weight, replicates=replicates, robust=True)
        name = ERROR_MODELS[index[0]]
    positive = min(data.x.mean.min(), data.y.mean.min()) > 0
    if name == "constant" or (name != "mixed" and positive):
        return _Errors(name, 0.0, fit)
    kappa = fit_profile(level, residual, weight, replicates=replicates).member().kappa
    return _Errors("mixed", kappa / _typical(data.y.mean, data.weight), fit)


def _deviance(data: Measurements, fit: Fit) -> float:
    """-2 log likelihood of the results of y, in their own units, so that scales compare."""
    found = fit.own_tangents()
    stretch = fit.design.y.stretch(data.y.mean)
    log_variance = average(np.log(found.variance / stretch**2) * np.ones(data.n), data.weight)
    deviance = fit.solution.deviance + (data.size - 2) * log_variance
    return float(np.nan_to_num(deviance[0], nan=np.inf)) + _LOG_PRICE * fit.design.x.logarithmic
