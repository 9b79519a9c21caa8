"""Wrapped regressors and other people's estimators, behind the interface of a bare regressor."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import QuantileRegressor, RANSACRegressor, TheilSenRegressor
from sklearn.utils.validation import has_fit_parameter

from .._core.curve import Calibration
from .._core.curves import Calibrations, Curves
from .._core.estimate import LineIntervals
from .._core.findings import finding_of
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.validation import omits_nan
from .._core.warnings import MethodComparisonWarning, collect_warnings, foreign_warnings
from .._numerics.error_scale import ErrorShape
from .._numerics.moments import CONSTANT, moments
from ._assumptions import Assumptions
from ._base import CalibrationRegressor
from ._predictor import CalibrationPredictor
from ._rescaling import Rescaling, is_straight, rows_of
from ._wrappers import Parts, unwrap

_ON_MEDIANS = QuantileRegressor | RANSACRegressor | TheilSenRegressor


def batched(estimator: Any) -> CalibrationRegressor:
    """The estimator as something that fits batches. Nothing is cloned or checked."""
    if isinstance(estimator, CalibrationRegressor):
        return estimator
    if isinstance(estimator, CalibrationPredictor):  # an interval transformer
        return batched(estimator.estimator)
    parts = unwrap(estimator)
    opens = parts.wrappers and (parts.transparent or isinstance(parts.final, CalibrationRegressor))
    return (WrappedRegressor if opens else ForeignRegressor)(estimator)


def check_regressor(estimator: Any, name: str = "estimator") -> CalibrationRegressor:
    """Like `batched`, but require a regressor that can be refitted and has valid parameters."""
    parts = unwrap(estimator, until=())
    if isinstance(parts.final, type) or not all(
        hasattr(parts.final, n) for n in ("fit", "predict")
    ):
        raise ValueError(
            f"{name} must be a regressor, such as DemingRegressor(); got {estimator!r}."
        )
    if parts.frozen:
        raise ValueError("A FrozenEstimator cannot be refitted. Pass the estimator inside it.")
    model = batched(estimator)
    omits_nan(model._nan_policy())
    model._check_parameters()
    return model


def as_line_regressor(estimator: Any, *, omit: bool = False) -> CalibrationRegressor:
    """A checked, unfitted copy that fits batches. With `omit`, it takes incomplete results."""
    model = clone(check_regressor(estimator))
    return model.set_params(nan_policy="omit") if omit else model


def omitting(transformer: Any) -> Any:
    """A copy of an interval transformer that takes incomplete results, whatever it wraps."""
    model = clone(transformer)
    policies = [name for name in model.get_params() if name.endswith("nan_policy")]
    if policies:
        return model.set_params(**dict.fromkeys(policies, "omit"))
    return model.set_params(estimator=as_line_regressor(model.estimator, omit=True))


def fit_clone(estimator: Any, data: Measurements, *, omit: bool) -> CalibrationRegressor:
    """Fit a copy on validated data, so that it works as if a user had fitted it on arrays."""
    model = as_line_regressor(estimator, omit=omit)
    model.n_features_in_ = 1 if data.x.values is None else data.x.values.shape[1]
    return model._fit_measurements(data)


def as_given(model: CalibrationRegressor) -> Any:
    """A fitted copy, of the class that the user gave."""
    return model.estimator_ if isinstance(model, Adapter) else model


def bare(model: CalibrationRegressor) -> CalibrationRegressor:
    """A fitted copy, without the wrappers that leave the results as they are."""
    return (
        model._inner_ if isinstance(model, WrappedRegressor) and model.parts.transparent else model
    )


def innermost(estimator: Any) -> Any:
    """The regressor inside any wrappers, which is a search's choice once it is fitted."""
    return (estimator.parts if isinstance(estimator, Adapter) else unwrap(estimator)).final


class Adapter(CalibrationRegressor):
    """Stands in for `estimator`, and keeps its fitted copy as ``estimator_``."""

    nan_policy = "raise"

    def __init__(self, estimator: Any, nan_policy: str = "raise") -> None:
        self.estimator = estimator
        self.nan_policy = nan_policy

    @property
    def parts(self) -> Parts:
        """The parts of the fitted copy, if there is one."""
        return unwrap(getattr(self, "estimator_", self.estimator))

    def __repr__(self, **options: Any) -> str:
        return self.estimator.__repr__(**options)

    def _fit_copy(self, data: Measurements) -> Any:
        """Fit a clone of the estimator through its own `fit`, on a batch of one."""
        model = clone(self.estimator)
        parts, regressor = unwrap(model, until=CalibrationPredictor), innermost(model)
        ours = isinstance(regressor, CalibrationRegressor)
        if ours and self.nan_policy == "omit":
            regressor.set_params(nan_policy="omit")
        # Other people's code may not treat weights as repeated rows, so repeat the rows for it.
        repeat = data.weights_are_counts and (
            (not ours and data.size[0] <= 100 * data.n)
            or not (parts.transparent and has_fit_parameter(parts.final, "sample_weight"))
        )
        data = data.take(rows_of(data, repeat=repeat))
        X, y = (r.values if ours and r.values is not None else r.mean.T for r in (data.x, data.y))
        given = {"sample_weight": None if repeat else data.weight}
        if ours and self._assumptions().sds:
            given |= {"x_sd": data.x.sd, "y_sd": data.y.sd}
        # A search's scorer gets SDs only by routing. Elsewhere a prefix spares setting requests.
        routed = parts.searches and get_config()["enable_metadata_routing"]
        prefix = "" if routed else parts.prefix
        params = {prefix + name: value[0] for name, value in given.items() if value is not None}
        with config_context(enable_metadata_routing=routed):
            return model.fit(X, y[:, 0] if y.shape[1] == 1 else y, **params)


class WrappedRegressor(Adapter):
    """A regressor inside wrappers. A search chooses once, and every refit uses its choice."""

    def _inner(self) -> CalibrationRegressor:
        return getattr(self, "_inner_", None) or batched(self.parts.final)

    def _nan_policy(self) -> str:
        return "omit" if self.nan_policy == "omit" else self._inner()._nan_policy()

    def _assumptions(self) -> Assumptions:
        assumed, units = self._inner()._assumptions(), getattr(self, "_units_", None)
        if not self.parts.transparent:  # the steps are fitted anew on each member of a batch
            assumed = assumed._replace(batched=False, from_sums=False)
        if units is None:
            return assumed
        if units.x_offset.any() or units.y_offset.any():
            assumed = assumed._replace(intercept=True)
        if assumed.stated_ratio is not None:
            assumed = assumed._replace(stated_ratio=assumed.stated_ratio * units.ratio_factor)
        return assumed

    def _name(self) -> str:
        return self._inner()._name()

    def _check_parameters(self) -> None:
        if not self.parts.searches:
            self._inner()._check_parameters()

    def _fit_measurements(self, data: Measurements) -> WrappedRegressor:
        # The regressor is fitted twice: here, and inside the wrappers for the user to look at.
        # Only the first fit knows the rows of the input, so its errors and warnings are reported.
        parts = unwrap(self.estimator)
        if searches := parts.searches:
            Rescaling.of(parts, data)  # refuse unsuitable steps before every candidate fails
            self._fit_quietly(data)
            parts = self.parts
        self._units_ = units = Rescaling.of(parts, data)
        omit = self.nan_policy == "omit"
        self._inner_ = inner = fit_clone(parts.final, units.apply(data), omit=omit)
        if not searches:
            self._fit_quietly(data)
        if hasattr(inner, "inlier_mask_"):
            self.inlier_mask_ = inner.inlier_mask_
        if not inner._assumptions().straight:
            return self._adopt(data, units.restore(Curves.from_calibration(inner.calibration_)))
        details: Any = {"center": inner.focal_point_[:1]} if hasattr(inner, "focal_point_") else {}
        return self._adopt(data, units.restore(Lines.of(inner.intercept_, inner.slope_, **details)))

    def _fit_quietly(self, data: Measurements) -> None:
        with foreign_warnings(), collect_warnings((MethodComparisonWarning, ConvergenceWarning)):
            self.estimator_ = self._fit_copy(data)

    def _fit_calibrations(self, data: Measurements) -> Calibrations:
        units = Rescaling.of(self.parts, data)
        return units.restore(self._inner()._fit_calibrations(units.apply(data)))

    def _n_coefficients(self) -> float:
        if self._assumptions().straight:
            return super()._n_coefficients()
        return self._inner_._n_coefficients()

    def _scales(self) -> tuple[Calibration, Calibration]:
        if self._assumptions().straight:
            return super()._scales()
        x_scale, y_scale = self._inner_._scales()
        units = self._units_
        return units.of_x.member(0).then(x_scale), units.of_y.member(0).then(y_scale)

    def _undersmoothed(self, data: Measurements) -> CalibrationRegressor:
        rough = self._inner_._undersmoothed(self._units_.apply(data))
        if rough is self._inner_:
            return self
        twin = copy(self)
        twin._inner_ = rough
        twin.calibration_ = self._units_.restore(
            Curves.from_calibration(rough.calibration_)
        ).member(0)
        return twin

    def _error_shape(self, data: Measurements) -> ErrorShape:
        units = self._units_
        shape = self._inner_._error_shape(units.apply(data))
        return shape._replace(x_share=shape.x_share * units.ratio_factor)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        if not self.parts.transparent:
            return super()._analytic_intervals(data, confidence_level)
        return self._inner_._analytic_intervals(data, confidence_level)

    def _positive_only(self) -> tuple[bool, bool]:
        return self._inner()._positive_only() if self.parts.transparent else (False, False)


class ForeignRegressor(Adapter):
    """Another library's one-feature estimator. A clone is fitted for each member of a batch."""

    _member_: CalibrationRegressor | None = None

    def _ours(self) -> list[Any]:
        """The regressors of this package that an ensemble holds, with their wrappers."""
        held = sorted(self.estimator.get_params().items(), key=lambda item: item[0].count("__"))
        return [part for _, part in held if isinstance(innermost(part), CalibrationRegressor)]

    def _assumptions(self) -> Assumptions:
        ours = [batched(member)._assumptions() for member in self._ours()]
        rough = any(
            isinstance(part, _ON_MEDIANS) or hasattr(part, "n_estimators")  # as bagging has
            for part in (self.estimator, *self.estimator.get_params().values())
        )
        return Assumptions(
            name=type(self.parts.final).__name__,
            replicates=False,
            batched=False,
            smooth=not rough and all(assumed.smooth for assumed in ours),
            exact_x=all(assumed.exact_x for assumed in ours),
            intercept=getattr(self.estimator, "fit_intercept", True),
        )

    def _check_data(self, data: Measurements) -> None:
        final = self.parts.final
        name = self._name()
        if data.x.count.max() > 1:
            raise ValueError(
                f"{name} would take the columns of X for different features, and a calibration "
                "line has one feature. Pass one column, such as the mean of the replicates."
            )
        if not (data.weights_are_counts or has_fit_parameter(final, "sample_weight")):
            raise ValueError(f"{name} takes no sample_weight, so weights must be whole numbers.")

    def _fit_measurements(self, data: Measurements) -> ForeignRegressor:
        self._check_data(data)
        self.estimator_, intercept, slope = self._fit_one(data)
        if ours := self._ours():  # an ensemble's errors lie in the same direction as its members'
            self._member_ = fit_clone(ours[0], data, omit=True)
        return self._adopt(data, Lines.of(intercept, slope))

    def _fit_calibrations(self, data: Measurements) -> Lines:
        lines = np.full((2, data.batch), np.nan)
        with np.errstate(all="ignore"):
            failures = {CONSTANT: moments(data.x.mean, data.y.mean, data.weight).constant}
        for member in np.flatnonzero(~failures[CONSTANT]):
            try:
                lines[:, member] = self._fit_one(data.select([member]))[1:]
            except (ValueError, np.linalg.LinAlgError) as error:
                struck = failures.setdefault(finding_of(error), np.zeros(data.batch, dtype=bool))
                struck[member] = True
        return Lines.of(lines[0], lines[1], failures)

    def _fit_one(self, data: Measurements) -> tuple[Any, float, float]:
        """Fit a clone, and read its intercept and slope from its predictions."""
        x = data.x.mean[0, rows_of(data, repeat=False)]
        probes = x.min() + np.ptp(x) * np.array([0.0, 0.13, 0.38, 0.71, 1.0])
        with foreign_warnings():
            model = self._fit_copy(data)
            predicted = np.ravel(model.predict(probes[:, None])).astype(np.float64)
        slope = (predicted[-1] - predicted[0]) / (probes[-1] - probes[0])
        intercept = predicted[0] - slope * probes[0]
        if not is_straight(probes, predicted, intercept, slope):
            raise ValueError(
                f"The predictions of {type(model).__name__} do not lie on a straight line. Use a "
                "linear estimator, and put any transformation before this step in a Pipeline."
            )
        return model, (intercept if getattr(model, "fit_intercept", True) else 0.0), slope

    def _error_shape(self, data: Measurements) -> ErrorShape:
        return ErrorShape(0.0) if self._member_ is None else self._member_._error_shape(data)
