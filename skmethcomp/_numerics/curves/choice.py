"""Choosing a curve's error profile, scale and knots from one study."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._core.measurements import Measurements
from ..._core.steps import backward
from ..._core.warnings import quiet_arithmetic
from ..error_profile import ERROR_MODELS, Squares, choose_error_model, fit_profile
from ..moments import average
from .basis import LINE
from .candidates import MOST_SEGMENTS, Errors, Request, candidates, typical
from .fit import Fit, fit_curves

_ROUNDS = 2  # of learning the errors from a curve's residuals, and fitting it again
_FIRST_KAPPA = 0.1  # this share of the levels lies below the first κ, so that low ones are followed
# A straight line looks gently bent on a logarithmic scale. That scale must earn its place, at
# Akaike's price for one parameter.
_LOG_PRICE = 2.0


@quiet_arithmetic()
def choose_and_fit(data: Measurements, request: Request) -> Fit:
    """Fit a batch of one. The fit's design then serves its resamples."""
    learns = data.x.sd is None and request.error_model in ("auto", "mixed")
    errors = _first_errors(data, request)
    fit = fit_curves(data, candidates(data, request, errors, None)[0])
    has_all_knots = request.degree is not None
    for _ in range(_ROUNDS):
        if fit.solution.singular[0] or not np.isfinite(fit.solution.coefficients).all():
            break
        last = errors
        if learns:
            errors = _learn_errors(data, request, fit)
        if errors == last and has_all_knots:
            break
        fits = [fit_curves(data, design) for design in candidates(data, request, errors, fit)]
        fit = fits[0]
        if len(fits) > 1:
            fit = min(fits, key=partial(_deviance, data))
        has_all_knots |= len(fit.design.basis.functions.knots) > MOST_SEGMENTS
    return fit


def _first_errors(data: Measurements, request: Request) -> Errors:
    if data.x.sd is not None:
        return Errors("constant")  # the SDs take the profile's place
    if request.error_model not in ("auto", "mixed"):
        return Errors(request.error_model)
    sizes = np.unique(np.abs(data.y.mean[data.y.mean != 0]))
    kappa = sizes[int(_FIRST_KAPPA * len(sizes))]
    return Errors("mixed", kappa / typical(data.y.mean, data.weight))


def _learn_errors(data: Measurements, request: Request, fit: Fit) -> Errors:
    """The error model that the residuals show, each counted as an error of y alone."""
    found = fit.own_tangents()
    axis = fit.design.y
    level = backward(axis.steps, np.clip(found.height, -1, 1))
    residual = found.residual * np.sqrt(axis.variance(data.y, level) / found.variance)
    weight = None if data.weight is None else data.weight / data.unit
    replicates = []
    if data.y.scatter is not None:
        replicates.append(Squares(data.y.scatter, data.y.count - 1))
    name = request.error_model
    if name == "auto":
        index = choose_error_model(level, residual, weight, replicates=replicates, robust=True)
        name = ERROR_MODELS[index[0]]
    positive = min(fit.design.x.low, axis.low) > 0
    if name == "constant" or (name != "mixed" and positive):
        return Errors(name)
    kappa = fit_profile(level, residual, weight, replicates=replicates).member().kappa
    return Errors("mixed", kappa / typical(data.y.mean, data.weight))


def _deviance(data: Measurements, fit: Fit) -> float:
    """-2 log likelihood of the results of y, in their own units, so that scales compare."""
    variance = fit.own_tangents().variance / fit.design.y.stretch(data.y.mean) ** 2
    log_variance = average(np.log(variance), data.weight)
    deviance = fit.solution.deviance + (data.size - LINE) * log_variance
    return float(np.nan_to_num(deviance[0], nan=np.inf)) + _LOG_PRICE * fit.design.logarithmic
