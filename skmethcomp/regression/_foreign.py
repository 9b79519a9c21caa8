"""Other people's linear estimators, behind the interface of this package's regressors."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import QuantileRegressor, RANSACRegressor, TheilSenRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.types import EPS
from .._numerics.error_scale import ErrorShape
from .._numerics.moments import CONSTANT, moments
from ._base import LinePredictor, LineRegressor


def batched(estimator: Any) -> LineRegressor:
    """The estimator as something that fits batches. Nothing is cloned."""
    if isinstance(estimator, LineRegressor):
        return estimator
    if isinstance(estimator, LinePredictor):  # an interval transformer has its estimator's line
        return batched(estimator.estimator)
    return ForeignRegressor(estimator)


def as_line_regressor(estimator: Any) -> LineRegressor:
    """Return an unfitted copy of an estimator that can fit batches."""
    model = batched(estimator)
    if isinstance(model, ForeignRegressor):
        _check_refittable(model.estimator)
    return clone(model)


def _check_refittable(estimator: Any) -> None:
    if isinstance(estimator, type) or not all(hasattr(estimator, n) for n in ("fit", "predict")):
        raise ValueError(
            f"estimator must be a regressor, such as DemingRegressor(); got {estimator!r}."
        )
    if isinstance(innermost(estimator), FrozenEstimator):
        raise ValueError("A FrozenEstimator cannot be refitted. Pass the estimator inside it.")


def with_error_model(estimator: Any) -> LineRegressor:
    """Like `as_line_regressor`, for a result that depends on the regressor's error model."""
    model = as_line_regressor(estimator)
    if isinstance(model, ForeignRegressor) and model.wraps_our_own():
        raise ValueError(
            f"A {type(model.estimator).__name__} hides its regressor's error model, which this "
            "needs. Pass the regressor itself, such as a search's best_estimator_, and transform "
            "x beforehand."
        )
    return model


def innermost(estimator: Any) -> Any:
    """The regressor at the end of any Pipelines, searches and interval transformers."""
    if isinstance(estimator, Pipeline):
        return innermost(estimator.steps[-1][1])
    if isinstance(estimator, LineRegressor | FrozenEstimator | RANSACRegressor):
        return estimator
    inner = getattr(estimator, "estimator", getattr(estimator, "regressor", None))
    return estimator if inner is None else innermost(inner)


class ForeignRegressor(LineRegressor):
    """Fits a batch by cloning and fitting a one-feature estimator for each member."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def wraps_our_own(self) -> bool:
        """Whether this is a Pipeline or search around one of this package's regressors."""
        return isinstance(innermost(self.estimator), LineRegressor)

    def _nan_policy(self) -> str:
        return "raise"

    def _check_data(self, data: Measurements) -> None:
        name = type(self.estimator).__name__
        if data.x.count.max() > 1:
            raise ValueError(
                f"{name} would take the columns of X for different features, and a calibration "
                "line has one feature. Pass one column, such as the mean of the replicates."
            )
        if not (data.weights_are_counts or has_fit_parameter(self.estimator, "sample_weight")):
            raise ValueError(f"{name} takes no sample_weight, so weights must be whole numbers.")

    def _fit_measurements(self, data: Measurements) -> ForeignRegressor:
        self._check_data(data)
        self.estimator_, intercept, slope = self._fit_one(data)
        return self._adopt(data, Lines.of(intercept, slope))

    def _fit_lines(self, data: Measurements) -> Lines:
        lines = np.full((2, data.batch), np.nan)
        with np.errstate(all="ignore"):
            failures = {CONSTANT: moments(data.x.mean, data.y.mean, data.weight).constant}
        for member in np.flatnonzero(~failures[CONSTANT]):
            try:
                lines[:, member] = self._fit_one(data.select([member]))[1:]
            except (ValueError, np.linalg.LinAlgError) as error:
                failures.setdefault(str(error), np.zeros(data.batch, dtype=bool))[member] = True
        return Lines.of(lines[0], lines[1], failures)

    def _fit_one(self, data: Measurements) -> tuple[Any, float, float]:
        """Fit a clone, and read its intercept and slope from its predictions."""
        x, y, fit_params = data.x.mean[0], data.y.mean[0], {}
        if data.weight is not None:
            weight = data.weight[0]
            takes_weights = has_fit_parameter(self.estimator, "sample_weight")
            # Not every estimator treats weights as repeated rows, so repeat them if cheap.
            if data.weights_are_counts and (weight.sum() <= 100 * data.n or not takes_weights):
                x, y = np.repeat(x, weight.astype(np.intp)), np.repeat(y, weight.astype(np.intp))
            else:
                x, y, fit_params = (
                    x[weight > 0],
                    y[weight > 0],
                    {"sample_weight": weight[weight > 0]},
                )
        model = clone(self.estimator).fit(x[:, None].copy(), y.copy(), **fit_params)
        probes = x.min() + np.ptp(x) * np.array([0.0, 0.13, 0.38, 0.71, 1.0])
        predicted = np.ravel(model.predict(probes[:, None])).astype(np.float64)
        slope = (predicted[-1] - predicted[0]) / (probes[-1] - probes[0])
        bend = predicted - predicted[0] - slope * (probes - probes[0])
        rounding = 64 * EPS * (np.abs(predicted).max() + abs(slope) * np.abs(probes).max())
        if not np.abs(bend).max() <= 1e-6 * np.ptp(predicted) + rounding:
            raise ValueError(
                f"The predictions of {type(model).__name__} do not lie on a straight line. Use a "
                "linear estimator, and put any transformation before this step in a Pipeline."
            )
        intercept = predicted[0] - slope * probes[0]
        return model, (intercept if self._n_coef() == 2 else 0.0), slope

    def _n_coef(self) -> int:
        return 2 if getattr(self.estimator, "fit_intercept", True) else 1

    def _error_shape(self, data: Measurements) -> ErrorShape:
        return ErrorShape(0.0)

    def _is_smooth(self) -> bool:
        inner = innermost(self.estimator)
        if isinstance(inner, LineRegressor):
            return inner._is_smooth()
        return not isinstance(inner, QuantileRegressor | RANSACRegressor | TheilSenRegressor)
