"""A straight line between the logarithms of both methods."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.curve import Calibration, CalibrationCurve
from .._core.curves import Calibrations, Curves
from .._core.findings import ByReader, Finding, Option, Rows, finding_of
from .._core.measurements import Measurements, Results
from .._core.steps import Inverse, Logarithm
from .._core.types import Bools
from .._core.validation import omits_nan
from .._core.warnings import ScaleWarning, collect_warnings
from .._core.words import count
from .._numerics.error_scale import ErrorShape
from ._assumptions import Assumptions
from ._base import CalibrationRegressor, FitsWithSDs
from ._foreign import as_given, bare, batched, check_regressor, fit_clone
from ._passing_bablok import PassingBablokRegressor
from ._wrappers import RoutesToEstimator

_LOGARITHM = CalibrationCurve((Logarithm(),))
_REMEDY = ByReader(
    "Use CurveRegressor, which takes any result.",
    "Use {curve}, a CurveRegressor, which takes any result.",
)
_CURVE = Option("estimator", "curve", flag="--method")
_NOT_POSITIVE = Finding(
    "not_positive", "A result of zero or below has no logarithm.", _REMEDY, {"curve": _CURVE}
)
_NEGATIVE_LOGARITHMS = Finding(
    "not_positive",
    "The regressor's error model needs positive values, and the logarithms of results below 1 are "
    "negative.",
    "Give it error_model='constant': a constant CV is a constant SD on the log scale.",
)


class LogScaleRegressor(RoutesToEstimator, FitsWithSDs, CalibrationRegressor):
    """A power law, y = a × xᵇ: any line regressor, fitted to the logarithms of both methods.

    It takes and gives results in their own units, and they must all be positive. A constant CV is
    a constant SD on this scale. See :doc:`/curves`.

    Parameters
    ----------
    estimator : regressor, default=None
        A regressor of straight lines. It is cloned, and sees the natural logarithm of each
        replicate. None means ``PassingBablokRegressor("equivariant")``.
    %(nan_policy)s

    Attributes
    ----------
    calibration_ : CalibrationCurve
        The power law, which converts single results.
    estimator_ : regressor
        The regressor, fitted to the logarithms. Its ``slope_`` is b, and its ``intercept_`` ln a.
    %(columns)s

    Examples
    --------
    >>> from skmethcomp import LogScaleRegressor
    >>> X, y = [[1.0], [10.0], [100.0], [1000.0]], [1.6, 11.3, 80.2, 568.0]
    >>> model = LogScaleRegressor().fit(X, y)
    >>> round(model.estimator_.slope_, 2)
    0.85
    >>> model.inverse_predict([44.5]).round(1)
    array([50.])
    """

    _changes_scale = True

    def __init__(self, estimator: Any = None, *, nan_policy: str = "raise") -> None:
        self.estimator = estimator
        self.nan_policy = nan_policy

    def _estimator(self) -> Any:
        if self.estimator is None:
            return PassingBablokRegressor("equivariant")
        return self.estimator

    def _line_regressor(self) -> CalibrationRegressor:
        """What fits the logarithms. Once it is fitted, it holds a search's choice."""
        return getattr(self, "_on_logs_", None) or batched(self._estimator())

    def _check_parameters(self) -> None:
        omits_nan(self.nan_policy)
        _require_line(check_regressor(self._estimator()))

    def _nan_policy(self) -> str:
        if batched(self._estimator())._nan_policy() == "omit":
            return "omit"
        return self.nan_policy

    def _assumptions(self) -> Assumptions:
        line = self._line_regressor()
        assumed = line._assumptions()
        return assumed._replace(
            name=f"Log-scale {line._name()}",
            description=(
                "A power law: a straight line between the logarithms of both methods. "
                + assumed.description
            ),
            straight=False,
            weighs_by_level=True,
        )

    def _check_data(self, data: Measurements) -> None:
        x, y = (_entered(results) for results in (data.x, data.y))
        struck = np.hstack([x, y]) <= 0
        if not struck.any():
            return
        text = "The log scale cannot take {results} of zero or below, in {rows}."
        if (x < 0).any() or (y < 0).any():
            text = f"Negative values in data: {text[0].lower()}{text[1:]}"  # as scikit-learn has it
        facts = {
            "results": count(int(struck.sum()), "result"),
            "rows": Rows.of(struck.any(axis=1), data.input_rows),
            "curve": _CURVE,
        }
        raise replace(_NOT_POSITIVE, text=text, facts=facts).error()

    def _fit_measurements(self, data: Measurements) -> LogScaleRegressor:
        self._check_data(data)
        omit = self._nan_policy() == "omit"
        try:
            with collect_warnings(ScaleWarning):  # logarithms have no unit that could differ
                model = fit_clone(self._estimator(), _logarithms(data), omit=omit)
        except ValueError as error:
            if finding_of(error).code == _NOT_POSITIVE.code:
                raise _NEGATIVE_LOGARITHMS.error() from error
            raise
        _require_line(model)
        self.estimator_ = as_given(model)
        self._on_logs_ = bare(model)
        if hasattr(model, "inlier_mask_"):
            self.inlier_mask_ = model.inlier_mask_
        return self._adopt(data, _power_laws(Curves.from_calibration(model.calibration_)))

    def _fit_calibrations(self, data: Measurements) -> Curves:
        not_positive = np.broadcast_to(_not_positive(data), data.batch)
        on_logs = self._line_regressor()._fit_calibrations(_logarithms(data))
        failures = {_NOT_POSITIVE: not_positive, **on_logs.failures}
        curves = _power_laws(replace(Curves.from_lines(on_logs), failures=failures))
        return replace(curves, details={"on_logs": on_logs})

    def _warn_of_member(self, data: Measurements, fitted: Calibrations, index: int) -> None:
        on_logs = fitted.details["on_logs"]
        with collect_warnings(ScaleWarning):
            self._line_regressor()._warn_of_member(_logarithms(data), on_logs, index)

    def _n_coefficients(self) -> float:
        return self._line_regressor()._n_coefficients()

    def _scales(self) -> tuple[Calibration, Calibration]:
        return _LOGARITHM, _LOGARITHM

    def _error_shape(self, data: Measurements) -> ErrorShape:
        self._check_data(data)
        projection = self._on_logs_._project(_logarithms(data))
        x_level = np.exp(projection.level)
        y_level = self.calibration_.predict(x_level[0])[None]
        # The SD of a result is its level times the SD of its logarithm.
        shape = projection.shape
        return ErrorShape(shape.x_share, shape.x_profile * x_level**2, shape.y_profile * y_level**2)

    def _positive_only(self) -> tuple[bool, bool]:
        return True, True


def _require_line(model: CalibrationRegressor) -> None:
    if not model._assumptions().straight:
        raise ValueError(
            f"LogScaleRegressor takes a regressor of straight lines; got {model!r}. Use that on "
            "its own: CurveRegressor takes logarithms by itself where they help."
        )


def _power_laws(lines: Curves) -> Curves:
    steps = (Logarithm(), *lines.steps, Inverse(Logarithm()))
    return Curves.of(steps, lines.failures, lines.converged)


def _entered(results: Results) -> Any:
    """One study's results, with a row for each specimen."""
    if results.values is None:
        return results.mean.T
    return results.values


def _not_positive(data: Measurements) -> Bools:
    """Which members of a batch have a result without a logarithm."""
    struck = (data.x.mean <= 0) | (data.y.mean <= 0)
    for results in (data.x, data.y):
        if results.values is not None:
            struck = struck | (results.values <= 0).any(axis=1)
    if data.weight is not None:
        struck = struck & (data.weight > 0)
    return np.asarray(struck.any(axis=1))


def _logarithms(data: Measurements) -> Measurements:
    return replace(data, x=_logarithm(data.x), y=_logarithm(data.y))


def _logarithm(results: Results) -> Results:
    """The logarithms. Where there is none, 0 stands in, so that the kernel has numbers to fit."""
    mean = np.where(results.mean <= 0, 1.0, results.mean)
    sd = None
    if results.sd is not None:
        sd = results.sd / mean.mean(axis=0, keepdims=True)
    if results.values is not None and len(mean) == 1:
        return replace(Results.of(np.log(np.where(results.values <= 0, 1, results.values))), sd=sd)
    if results.scatter is None:
        return Results(np.log(mean), results.count, None, sd)
    # Generated replicates are known only by their sums. These are the first terms of the series.
    scatter = results.scatter / mean**2
    return Results(np.log(mean) - scatter / (2 * results.count), results.count, scatter, sd)
