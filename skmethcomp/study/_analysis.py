"""Running every part of a comparison."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.measurements import Measurements, Results
from .._core.validation import check_varies
from .._numerics.error_profile import scatter_trend
from .._numerics.rounding import lock_by_ties, rounding_defeats_ranks
from ..diagnostics import SpreadResult, cusum_test
from ..outliers import RobustOutlierDetector
from ..regression._passing_bablok import PassingBablokRegressor
from ._agreement import measure_agreement
from ._evidence import Evidence, Outliers, Regression
from ._judgement import reach_verdicts
from ._lines import fit_beside, fit_main, fit_without_outliers
from ._log import Log
from ._methods import METHODS, SIDE_BY_SIDE, choose, describe
from ._reference_limits import carry_reference_limits
from ._settings import Settings
from ._study import Study
from ._verdicts import estimate_bias

STEPS = 4 + len(SIDE_BY_SIDE)


def analyse(
    study: Study, estimator: Any, settings: Settings, step: Callable[[str], None]
) -> Evidence:
    """Compute all that can be. Only a line that cannot be fitted is an error."""
    log = Log(study)
    found = judge_bias(estimator, settings, log, step)
    found.reference_limits = carry_reference_limits(found)
    step("Limits of agreement")
    measure_agreement(found, log)
    found.without_outliers = fit_without_outliers(found)
    data = study.measurements(sds=False)
    for method in SIDE_BY_SIDE:
        step(f"{describe(METHODS[method]).name} regression")
        other = fit_beside(found, method, data)
        if other is not None:
            found.others.append(other)
    # The table's other columns may name patients, and a stored comparison has no use for them.
    found.study = replace(found.study, columns=())
    # First what barred acceptance, then the other warnings, then the notes.
    found.cautions.sort(key=lambda caution: (caution != found.doubt, caution.severity == "note"))
    return found


def judge_bias(
    estimator: Any, settings: Settings, log: Log, step: Callable[[str], None]
) -> Evidence:
    """The part of the analysis that the verdicts on the bias rest on."""
    study = log.study
    check_varies(study.x_mean, study.x_name)
    check_varies(study.y_mean, study.y_name)
    step("Fitting the line and its intervals")
    data = study.measurements()
    ranks = PassingBablokRegressor()
    with log.part("linearity"):
        ranks._fit_measurements(data)
    rounded = hasattr(ranks, "line_") and rounding_defeats_ranks(data, ranks.slope_)
    chosen, choice = choose(estimator, study, rounded)
    regressor, model, main = fit_main(chosen, settings, log)
    if choice and not rounded and _is_locked(regressor, main, data):
        # The choice rested on a rough standard error, and the bootstrap has shown a larger one.
        rounded = True
        log.cautions.clear()
        chosen, choice = choose(estimator, study, rounded)
        regressor, model, main = fit_main(chosen, settings, log)
    found = Evidence(
        study,
        settings,
        regressor,
        model,
        main,
        estimate_bias(study, settings, regressor.calibration_, model),
        correlation=float(np.corrcoef(study.x_mean, study.y_mean)[0, 1]),
        fitted=getattr(regressor, "inlier_mask_", np.ones(study.n, dtype=bool)),
        cautions=log.cautions,
        unavailable=log.unavailable,
        choice=choice,
    )
    step("Checking linearity and spread")
    _check_assumptions(found, ranks, data, log)
    step("Looking for outliers")
    _flag_outliers(found, log)
    reach_verdicts(found, data, rounded)
    return found


def _is_locked(regressor: Any, line: Regression, data: Measurements) -> bool:
    """Whether its intervals have warned of rounding."""
    assumed = regressor._assumptions()
    if line.slope is None or assumed.smooth:
        return False
    return lock_by_ties(data, line.slope.value, line.slope.standard_error) > assumed.most_ties


def _check_assumptions(
    found: Evidence, ranks: PassingBablokRegressor, data: Measurements, log: Log
) -> None:
    """The tests use the Passing-Bablok line, so that outliers cannot pass for a curve."""
    if not hasattr(ranks, "line_"):
        log.unavailable["spread"] = log.unavailable["linearity"]
        return
    with log.part("linearity"):
        found.linearity = cusum_test(found.study.x, found.study.y, ranks.line_, nan_policy="omit")
    with log.part("spread"):
        if found.straight:
            levels, residuals = ranks._weighted_residuals(data)
        else:  # about a line, the bend would pass for scatter
            projection = found.regressor._project(data)
            levels = projection.level[0]
            residuals = projection.residual[0]
        found.spread = SpreadResult(*scatter_trend(levels, residuals))


def _flag_outliers(found: Evidence, log: Log) -> None:
    """Each specimen counts once, whatever its weight."""
    study = found.study
    data = Measurements(Results.of(study.x), Results.of(study.y))
    detector = RobustOutlierDetector(threshold=found.settings.outlier_threshold, error_model="auto")
    if not found.straight:
        detector.set_params(estimator=found.untrimmed, nan_policy="omit")
    with log.part("outliers"):
        scores = detector._fit_measurements(data, study.n)._scores(data)
        flagged = (np.abs(scores) > detector.threshold) | ~found.fitted
        found.outliers = Outliers(scores, flagged, detector.error_model_)
