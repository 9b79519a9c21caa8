"""Deming regression under the error model that suits each member's scatter."""

from dataclasses import replace

import numpy as np

from ..._core.lines import Lines
from ..._core.measurements import Measurements
from ..._core.types import EPS, Bools, Ints
from ..._core.warnings import quiet_arithmetic
from ..error_profile import ERROR_MODELS, choose_error_model
from ..moments import total
from .linnet import DemingModel, count_factor, fit_deming, replicate_squares

_MIXED = ERROR_MODELS.index("mixed")
_PILOT_TOL = 1e-4  # far less than any residual that bears on the choice


@quiet_arithmetic()
def fit_automatic(data: Measurements, model: DemingModel, tol: float, max_iter: int) -> Lines:
    """Fit a batch. The details are those of `fit_deming`, and each member's error_model."""
    choice = _choose(data, model, max_iter)
    lines = _fit_chosen(data, model, choice, tol, max_iter)
    # A line can put a specimen at level 0, where only "mixed" has a variance that grows.
    retried = lines.failed & (choice != _MIXED)
    if retried.any():
        lines = _fit_chosen(data, model, np.where(retried, _MIXED, choice), tol, max_iter)
    return lines


def _choose(data: Measurements, model: DemingModel, max_iter: int) -> Ints:
    """Judge the residuals of a fit under "mixed", whose weights come near those of any model."""
    pilot = fit_deming(data, replace(model, error_model="mixed"), _PILOT_TOL, max_iter)
    x = data.x.mean
    y = data.y.mean
    intercept = pilot.intercept[:, None]
    slope = pilot.slope[:, None]
    ratio = (pilot.details["error_ratio"] * count_factor(data))[:, None]
    level = model.level(x, y, intercept, slope, ratio)
    if model.lower_limit is not None:
        level = np.maximum(level, model.lower_limit)
    residual = y - intercept - slope * x
    # The errors of floating point grow with the level, but they are no scatter.
    residual *= np.abs(residual) > 64 * EPS * (np.abs(y) + np.abs(intercept))
    weight = None if data.weight is None else data.weight / data.unit
    choice = choose_error_model(level, residual, weight, replicates=replicate_squares(data))
    if model.lower_limit is None:
        grows = choice != ERROR_MODELS.index("constant")
        choice = np.where(grows & _has_negative_results(data), _MIXED, choice)
    return choice


def _has_negative_results(data: Measurements) -> Bools:
    negative = np.minimum(data.x.mean, data.y.mean) < 0
    return total(negative.astype(np.float64), data.weight) > 0


def _fit_chosen(
    data: Measurements, model: DemingModel, choice: Ints, tol: float, max_iter: int
) -> Lines:
    """Fit the members of each error model together, and put the lines back in order."""
    batch = len(choice)
    intercept = np.empty(batch)
    slope = np.empty(batch)
    converged = np.empty(batch, dtype=bool)
    failures: dict = {}
    details: dict = {"error_model": choice}
    for index in np.unique(choice):
        members = choice == index
        chosen = replace(model, error_model=ERROR_MODELS[index])
        lines = fit_deming(data.select(members), chosen, tol, max_iter)
        intercept[members] = lines.intercept
        slope[members] = lines.slope
        converged[members] = lines.converged
        for cause, struck in lines.failures.items():
            failures.setdefault(cause, np.zeros(batch, dtype=bool))[members] = struck
        for name, values in lines.details.items():
            details.setdefault(name, np.empty(batch, dtype=values.dtype))[members] = values
    return Lines.of(intercept, slope, failures, converged, **details)
