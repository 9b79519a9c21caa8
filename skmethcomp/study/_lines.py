"""Fitting a comparison's lines: its own, and those that stand beside it."""

import math
from copy import copy
from dataclasses import replace
from typing import Any

from .._core.estimate import Estimate
from .._core.findings import Finding
from .._core.measurements import Measurements
from ..intervals._base import IntervalTransformer
from ..intervals._cautions import warn_of_weak_formula
from ..intervals._jackknife import JackknifeTransformer
from ..intervals._refits import Refitter
from ..regression._foreign import as_line_regressor, bare
from ._evidence import Evidence, Regression
from ._log import Log
from ._methods import METHODS, describe, interval_model
from ._settings import Settings
from ._verdicts import without_limits

RANK_FORMULA = "Rank formula"


def fit_main(
    estimator: Any, settings: Settings, log: Log
) -> tuple[Any, IntervalTransformer | None, Regression]:
    """The fitted regressor, its interval transformer if that could be fitted, and their line."""
    study = log.study
    model = interval_model(estimator, study, settings)
    model._check_parameters()
    with log.part("intervals"):
        model.fit(study.x, study.target, groups=study.groups, **study.fit_params())
        return model._model_, model, _with_limits(model)
    with log.part(None):
        regressor = as_line_regressor(model.estimator)
        regressor._fit_arrays(study.x, study.y, **study.fit_params())
    facts = {"cause": log.unavailable["intervals"]}
    log.add(Finding("no_intervals", "The line has no confidence intervals. {cause}", facts=facts))
    return bare(regressor), None, _line_alone(describe(regressor).name, bare(regressor))


def fit_without_outliers(found: Evidence) -> Regression | None:
    """The comparison's own line without the flagged specimens, unless it trims them."""
    study = found.study
    if not (found.straight and found.flagged.any() and found.fitted.all()):
        return None
    name = f"{found.main.name}, without flagged specimens"
    kept = ~found.flagged
    own = Log(replace(study, positions=study.positions[kept]))
    with own.part(name):
        regressor = as_line_regressor(found.regressor)
        regressor._fit_arrays(study.x[kept], study.y[kept], **study.fit_params(rows=kept))
        return _line_alone(name, bare(regressor))
    return Regression(name, note=own.study.worded(own.unavailable[name]))


def fit_beside(found: Evidence, method: str, data: Measurements) -> Regression | None:
    """One of the regressions for the table, unless it would repeat the comparison's own."""
    study = found.study
    regressor = copy(METHODS[method])
    assumed = regressor._assumptions()
    stated_ratio = found.regressor._assumptions().stated_ratio
    if found.straight and assumed.error_ratio and stated_ratio is not None:
        regressor.set_params(error_ratio=stated_ratio)
    name = describe(regressor).name
    own = Log(study)
    by_formula = not assumed.smooth and study.groups is None
    level = found.settings.confidence_level
    line = Regression(name)
    with own.part("intervals"):
        line = _line_alone(name, regressor._fit_measurements(data))
        if not by_formula and _same_line(line, found.main):
            return None
        if by_formula:
            limits = regressor._analytic_intervals(data, level)
            warn_of_weak_formula(regressor, data, limits.slope.standard_error)
            line = Regression(name, limits.slope, limits.intercept, RANK_FORMULA)
        else:
            model: IntervalTransformer = JackknifeTransformer(regressor, confidence_level=level)
            if not assumed.smooth:
                model = interval_model(regressor, study, found.settings)
            refitter = Refitter(regressor, data, found.settings.n_jobs, 0)
            line = _with_limits(model._fit_intervals(refitter, study.groups, new_results=False))
    new = [caution for caution in own.cautions if caution not in found.cautions]
    # Nobody chose this regression, so its failure needs no remedy.
    notes = [cause.statement(study.reader) for cause in own.unavailable.values()]
    return line._replace(note=" ".join([*notes, *map(study.worded, new)]))


def _same_line(line: Regression, other: Regression) -> bool:
    """Whether one method gave both, with no setting that made a difference."""
    if line.name != other.name or line.slope is None or other.slope is None:
        return False
    return math.isclose(line.slope.value, other.slope.value, rel_tol=1e-7)


def _with_limits(model: IntervalTransformer) -> Regression:
    if not model._model_._assumptions().straight:
        return Regression(describe(model._model_).name, intervals=model._describe())
    return Regression(
        describe(model._model_).name,
        Estimate(model.slope_, model.slope_se_, *model.slope_ci_.tolist()),
        Estimate(model.intercept_, model.intercept_se_, *model.intercept_ci_.tolist()),
        model._describe(),
        getattr(model._model_, "error_ratio_", None),
    )


def _line_alone(name: str, regressor: Any) -> Regression:
    if not regressor._assumptions().straight:
        return Regression(name)
    slope = without_limits(regressor.slope_)
    intercept = without_limits(regressor.intercept_)
    return Regression(name, slope, intercept, None, getattr(regressor, "error_ratio_", None))
