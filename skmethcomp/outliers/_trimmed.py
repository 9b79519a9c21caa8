"""A regressor that drops outliers from its own training data."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
from scipy import special
from sklearn.base import clone

from .._core.arrays import as_floats
from .._core.curve import Calibration
from .._core.curves import Calibrations, Curves
from .._core.findings import Finding
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.types import Floats
from .._core.validation import MIN_SPECIMENS, omits_nan
from .._core.warnings import warn
from .._numerics.error_profile import ERROR_MODELS, scatter_plainly_changes
from .._numerics.error_scale import ErrorShape
from ..regression._assumptions import Assumptions
from ..regression._base import CalibrationRegressor, FitsWithSDs
from ..regression._foreign import as_given, bare, batched, check_regressor, fit_clone, innermost
from ..regression._wrappers import RoutesToEstimator, unwrap
from ._detector import RobustOutlierDetector

# Feldmann's rule takes the SD for known. With fewer specimens, that drops 2 % of good ones or more.
_FEWEST_FOR_A_KNOWN_SD = 40
_TOO_FEW = Finding(
    "too_few_inliers",
    f"Fewer than {MIN_SPECIMENS} specimens are left once the outliers are dropped.",
    "Measure more specimens, or raise the detector's threshold.",
)


class OutlierTrimmedRegressor(RoutesToEstimator, FitsWithSDs, CalibrationRegressor):
    """Drop the training specimens that a detector flags, and fit a regressor on the rest.

    In a Pipeline, a cross-validation or a bootstrap, outliers are found anew in each training
    set. Test specimens are never dropped, and intervals include the uncertainty of the trimming.
    See :doc:`/outliers`.

    Parameters
    ----------
    estimator : regressor
        It is cloned, and fitted on the inliers. It may be inside a Pipeline or a search. A
        regressor from another package must be linear, and needs X to have one column.
    detector : RobustOutlierDetector, default=None
        It is cloned. None means the default detector with the `error_model` of `estimator`, or of
        a search's choice on all the specimens. It has ``error_model="auto"`` if there is none, or
        if there is a ``lower_limit``. For a constant SD and fewer than 40 specimens, its threshold
        is the 99 % point of Student's t, such as 2.88 for 20. A curve is trimmed by the distances
        from a curve of the same kind.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator` or `detector`, uses the replicates that exist, and drops a
        specimen with none for a method.

    Attributes
    ----------
    %(line)s
    inlier_mask_ : ndarray of bool, of shape (n_samples,)
        The training rows that the line was fitted on. It is False for outliers, and for rows that
        were incomplete or had no weight.
    estimator_ : regressor
        The fitted regressor.
    detector_ : RobustOutlierDetector
        The fitted detector. Give it the columns of X followed by y, or a one-column X with y.
    %(columns)s

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, OutlierTrimmedRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = OutlierTrimmedRegressor(DemingRegressor()).fit(X, y)
    >>> round(model.slope_, 3), int(model.inlier_mask_.sum())
    (1.094, 104)
    """

    def __init__(
        self,
        estimator: Any,
        detector: RobustOutlierDetector | None = None,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.estimator = estimator
        self.detector = detector
        self.nan_policy = nan_policy

    def _detector(self, regressor: Any = None) -> RobustOutlierDetector:
        """The detector, not fitted. `regressor` is a search, once fitted."""
        if self.detector is not None:
            return self.detector
        if regressor is None:
            regressor = self.estimator
        if not batched(regressor)._assumptions().straight:  # a line would trim the curve's ends
            return RobustOutlierDetector(bare(regressor), error_model="auto")
        regressor = innermost(regressor)
        error_model = getattr(regressor, "error_model", None)
        if error_model not in ERROR_MODELS or getattr(regressor, "lower_limit", None) is not None:
            error_model = "auto"
        return RobustOutlierDetector(error_model=error_model)

    def _thresholds(self, detector: RobustOutlierDetector, data: Measurements) -> Floats:
        """For each member of a batch, how many SDs from the line an inlier may lie."""
        if self.detector is not None or detector.error_model != "constant":
            return np.full(data.batch, detector.threshold)
        # Student's t allows for the error of an SD from few specimens.
        normal = RobustOutlierDetector().threshold
        size = np.broadcast_to(data.size, data.batch)
        student = special.stdtrit(np.maximum(size - 2, 1), special.ndtr(normal))
        return np.where(size < _FEWEST_FOR_A_KNOWN_SD, student, normal)

    def _regressor(self) -> CalibrationRegressor:
        """What fits the inliers. Once it is fitted, it holds a search's choice."""
        return getattr(self, "_model_", None) or batched(self.estimator)

    def _assumptions(self) -> Assumptions:
        assumed = self._regressor()._assumptions()
        detector = batched(self._detector()._line())._assumptions()
        return assumed._replace(
            name=f"{self._regressor()._name()}, trimmed",
            description=f"{assumed.description} Outliers were removed before the fit.",
            smooth=False,
            sds=assumed.sds or detector.sds,
            from_sums=False,
            on_pairs=False,
            least_median=assumed.least_median or detector.least_median,
            unsettled_by_repeats=False,
            most_ties=np.inf,
        )

    def _nan_policy(self) -> str:
        by_detector = isinstance(self.detector, RobustOutlierDetector) and self.detector._omits()
        omit = by_detector or batched(self.estimator)._nan_policy() == "omit"
        return "omit" if omit else self.nan_policy

    def _check_parameters(self) -> None:
        omits_nan(self.nan_policy)
        check_regressor(self.estimator)
        if not isinstance(self._detector(), RobustOutlierDetector):
            raise ValueError(
                f"detector must be None or a RobustOutlierDetector; got {self.detector!r}. To "
                "judge outliers by another line, pass it as RobustOutlierDetector(estimator)."
            )
        self._detector()._check_parameters()

    def _validate(self, X: Any, y: Any, sample_weight: Any = None, **sds: Any) -> Measurements:
        data = super()._validate(X, y, sample_weight, **sds)
        self._n_rows_ = len(as_floats(y, "y"))
        return data

    def _fit_measurements(self, data: Measurements) -> OutlierTrimmedRegressor:
        omit = self._nan_policy() == "omit"
        n_rows = max(getattr(self, "_n_rows_", 0), int(data.input_rows.max()) + 1)
        detector = self._fit_detector(data, n_rows, omit)
        scores = detector._scores(data)
        inlier = ~(np.abs(scores) > detector.threshold)
        if _too_few(data.reweighted(inlier[None]))[0]:
            raise _TOO_FEW.error()
        model = fit_clone(self.estimator, data.take(inlier), omit=omit)
        # Gross errors need not be spread evenly, so the inliers alone judge the error model.
        if not inlier.all() and scatter_plainly_changes(data.x.mean[0, inlier], scores[inlier]):
            warn(_wrong_error_model(detector, int(np.count_nonzero(~inlier))))
        if hasattr(self, "feature_names_in_"):
            model.feature_names_in_ = self.feature_names_in_
        self.inlier_mask_ = np.isin(np.arange(n_rows), data.input_rows[inlier])
        self.detector_, self.estimator_, self._model_ = detector, as_given(model), bare(model)
        self._error_scale_ = model._error_scale_
        self._set_calibration(model.calibration_, data)
        return self

    def _fit_detector(self, data: Measurements, n_rows: int, omit: bool) -> RobustOutlierDetector:
        search = None
        if self.detector is None and unwrap(self.estimator).searches:
            search = fit_clone(self.estimator, data, omit=omit)
        detector: RobustOutlierDetector = clone(self._detector(search))
        detector.set_params(threshold=self._thresholds(detector, data).item())
        if omit:
            detector.set_params(nan_policy="omit")
        # It takes a one-column X with y, or else the replicates of x followed by y.
        detector.n_features_in_ = 1
        if data.x.values is not None and data.x.values.shape[1] > 1:
            detector.n_features_in_ = data.x.values.shape[1] + 1
        return detector._fit_measurements(data, n_rows)

    def _fit_calibrations(self, data: Measurements) -> Calibrations:
        detector: Any = getattr(self, "detector_", None) or self._detector()
        inlier, first = detector._inliers(data, self._thresholds(detector, data))
        too_few = _too_few(data.reweighted(inlier))
        # A member that has failed already keeps its rows, so that the kernel has some to fit.
        lines = self._regressor()._fit_calibrations(data.reweighted(inlier | too_few[:, None]))
        failures = {**first.failures, _TOO_FEW: too_few}
        for message, struck in lines.failures.items():
            failures[message] = struck | failures.get(message, False)
        converged = first.converged & lines.converged
        if isinstance(lines, Curves):
            return Curves.of(lines.steps, failures, converged, **lines.details)
        return Lines.of(lines.intercept, lines.slope, failures, converged, **lines.details)

    def _n_coefficients(self) -> float:
        return self._regressor()._n_coefficients()

    def _scales(self) -> tuple[Calibration, Calibration]:
        return self._model_._scales()

    def _undersmoothed(self, data: Measurements) -> CalibrationRegressor:
        if not self._assumptions().smoothed:
            return self
        twin = copy(self)
        twin._model_ = self._model_._undersmoothed(data.take(self.inlier_mask_[data.input_rows]))
        twin.calibration_ = twin._model_.calibration_
        return twin

    def _error_shape(self, data: Measurements) -> ErrorShape:
        return self._model_._error_shape(data)

    def _positive_only(self) -> tuple[bool, bool]:
        x, y = batched(self.estimator)._positive_only()
        if not isinstance(detector := self._detector(), RobustOutlierDetector):
            return x, y
        by_detector = detector._positive_only()
        return x or by_detector[0], y or by_detector[1]


def _wrong_error_model(detector: RobustOutlierDetector, dropped: int) -> Finding:
    remedy = "Pass a detector with a higher threshold."
    if detector.error_model != "auto":
        remedy = "Pass RobustOutlierDetector(error_model='auto'), or a higher threshold."
    return Finding(
        "method_comparison",
        "The scatter changes with level in a way that the detector's {error_model} error does not "
        "allow for, so it may have dropped good specimens among these {dropped}.",
        remedy,
        {"error_model": detector.error_model_, "dropped": dropped},
    )


def _too_few(data: Measurements) -> Any:
    """Relative weights say nothing of how many specimens there are, so their rows are counted."""
    weight: Any = data.weight
    rows = np.count_nonzero(weight, axis=1)
    counts = (weight == np.rint(weight)).all(axis=1)
    return np.where(counts, weight.sum(axis=1), rows) < MIN_SPECIMENS
