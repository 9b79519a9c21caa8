"""The regressions that a report names, and the interval method that each one gets."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from .._checks.outliers import GROSS, gross_errors
from .._core.measurements import Measurements, Results
from .._core.parameters import check_choice
from .._core.warnings import collect_warnings
from ..diagnostics._plausible import shows_imprecision
from ..intervals._base import IntervalTransformer
from ..intervals._choice import with_intervals
from ..intervals._pairs import BootstrapTransformer
from ..outliers import OutlierTrimmedRegressor, RobustOutlierDetector
from ..regression._assumptions import SPREADS
from ..regression._curve import CurveRegressor
from ..regression._deming import DemingRegressor
from ..regression._foreign import batched
from ..regression._generalized_deming import GeneralizedDemingRegressor
from ..regression._least_squares import LeastSquaresRegressor
from ..regression._log_scale import LogScaleRegressor
from ..regression._passing_bablok import PassingBablokRegressor
from ..regression._predictor import CalibrationPredictor
from ..regression._structural import StructuralRegressor
from ..regression._theil_sen import TheilSenRegressor
from ..regression._wrappers import unwrap
from ._settings import Settings
from ._study import Study

METHODS = {
    "passing-bablok": PassingBablokRegressor(),
    "deming": DemingRegressor(),
    "weighted-deming": DemingRegressor("proportional"),
    "mixed-deming": DemingRegressor("mixed"),
    "generalized-deming": GeneralizedDemingRegressor(),
    "least-squares": LeastSquaresRegressor(),
    "weighted-least-squares": LeastSquaresRegressor("proportional"),
    "theil-sen": TheilSenRegressor(),
    "structural": StructuralRegressor(),
    "robust-structural": StructuralRegressor("absolute_median"),
    "log-passing-bablok": LogScaleRegressor(),
    "curve": CurveRegressor(),
}
SIDE_BY_SIDE = (
    "passing-bablok",
    "deming",
    "weighted-deming",
    "structural",
    "theil-sen",
    "least-squares",
    "weighted-least-squares",
)

# A large study's estimates are nearly normal, so a standard error from fewer resamples will do.
# Resamples of bounded size then keep the cost from growing.
_LARGE = 500  # specimens
_LARGE_STUDY: dict[str, Any] = {"max_samples": 1000, "method": "t", "n_resamples": 199}


class Description(NamedTuple):
    """A regression's name, and what it assumes."""

    name: str
    text: str


def as_estimator(estimator: Any) -> Any:
    """A fresh estimator for a name or an estimator. None and "auto" wait for the data."""
    if estimator is None:
        return None
    if isinstance(estimator, str):
        check_choice("estimator", estimator, ("auto", *METHODS))
        if estimator == "auto":
            return estimator
        return clone(METHODS[estimator])
    if isinstance(estimator, type) or not hasattr(estimator, "fit"):
        raise ValueError(
            f"estimator must be a regressor such as DemingRegressor(), or a name such as "
            f"'deming'; got {estimator!r}."
        )
    return clone(estimator)


def choose(estimator: Any, study: Study, rounded: bool) -> tuple[Any, str | None]:
    """The estimator for None or "auto", and why. `rounded` says if rounding defeats ranks."""
    if not (estimator is None or isinstance(estimator, str)):
        return estimator, None
    if study.has_sds:
        return (
            GeneralizedDemingRegressor(),
            "It was chosen because the specimens have their own SDs.",
        )
    if estimator is None:
        return PassingBablokRegressor(), None
    if not rounded:
        return (
            PassingBablokRegressor(),
            "It was chosen because the results have enough digits for it.",
        )
    return _deming_for_rounded(study)


def _deming_for_rounded(study: Study) -> tuple[Any, str]:
    """Deming regression, made to resist gross errors as Passing-Bablok would have."""
    data = Measurements(Results.of(study.x), Results.of(study.y))
    ratio: Any = "auto"
    replicated = data.x.scatter is not None and data.y.scatter is not None
    if replicated and not (shows_imprecision(data.x) and shows_imprecision(data.y)):
        ratio = 1.0
    detector = RobustOutlierDetector(threshold=GROSS, error_model="auto")
    automatic = DemingRegressor("auto", error_ratio=ratio, nan_policy="omit")
    gross = np.zeros(study.n, dtype=bool)
    # The chosen model's fit will give any warning or error again.
    with collect_warnings(Warning), suppress(ValueError):
        scores = clone(detector)._fit_measurements(data, study.n)._scores(data)
        gross = gross_errors(scores)
    with collect_warnings(Warning), suppress(ValueError):
        automatic._fit_arrays(study.x[~gross], study.y[~gross])
    error_model = getattr(automatic, "error_model_", "constant")
    regressor = DemingRegressor(error_model, error_ratio=ratio)
    why = (
        "It was chosen because the results are rounded too coarsely for Passing-Bablok regression, "
        f"and {SPREADS[error_model]} suits their scatter best."
    )
    if not gross.any():
        return regressor, why
    why += f" Specimens over {GROSS:g} SDs from the line would pull it, and are left out of it."
    return OutlierTrimmedRegressor(regressor, detector), why


def interval_model(estimator: Any, study: Study, settings: Settings) -> IntervalTransformer:
    """The user's own interval transformer, or one that suits the regressor and the study.

    It uses the replicates that exist, and its randomness is fixed.
    """
    model = with_intervals(clone(estimator), settings.confidence_level)
    given = isinstance(unwrap(estimator, CalibrationPredictor).final, IntervalTransformer)
    if not given and study.n > _LARGE and _suits_small_resamples(model):
        model = BootstrapTransformer(
            model.estimator, confidence_level=settings.confidence_level, **_LARGE_STUDY
        )
    if not given and not model._leaves_out:
        model.random_state = settings.random_state
    if model.n_jobs is None:
        model.n_jobs = settings.n_jobs
    incomplete = np.isnan(study.x).any() or np.isnan(study.y).any()
    changes: dict[str, Any] = {}
    for name, value in model.get_params().items():
        if incomplete and name.endswith("nan_policy"):
            changes[name] = "omit"
        if value is None and name.endswith("random_state"):
            changes[name] = settings.random_state
    return model.set_params(**changes)


def _suits_small_resamples(model: IntervalTransformer) -> bool:
    """Whether a large study is better off with resamples of bounded size than with `model`."""
    assumed = batched(model)._assumptions()
    # These settle more slowly than 1 / √n, so the scatter of small resamples cannot be scaled.
    if assumed.least_median or assumed.smoothed:
        return False
    # Only the jackknife of a line takes time in proportion to n.
    return not (model._leaves_out and assumed.straight)


def describe(regressor: Any) -> Description:
    """Say what a regressor is, in a laboratory's words."""
    model = batched(regressor)
    assumed = model._assumptions()
    if assumed.intercept:
        return Description(model._name(), assumed.description)
    return Description(
        f"{model._name()}, through the origin",
        f"{assumed.description} The intercept is fixed at 0.",
    )
