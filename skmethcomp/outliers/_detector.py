"""Feldmann's outlier detection, on the line of any regressor."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats, as_replicates
from .._core.curve import Calibration
from .._core.curves import Calibrations, Curves
from .._core.line import CalibrationLine
from .._core.lines import Lines
from .._core.measurements import Measurements, Results
from .._core.parameters import check_choice, check_number
from .._core.types import Bools, Floats, Ints
from .._core.validation import check_measurements, check_row_labels, check_X, omits_nan
from .._migrations import migrated
from .._numerics.mixed_outlyingness import FirstLine, MixedYardstick
from .._numerics.projection import straightened
from ..regression._foreign import as_given, batched, check_regressor, fit_clone
from ..regression._predictor import CalibrationPredictor
from ..regression._structural import StructuralRegressor, paired
from ..regression._wrappers import RoutesToEstimator
from ._curves import IDENTITY, fit_without_gross_errors
from ._error_models import CHOICES, check_levels, choose, fit_yardstick_for, inliers
from ._input import split_methods


@migrated
class RobustOutlierDetector(RoutesToEstimator, OutlierMixin, BaseEstimator):
    """Flag specimens that lie far from a robust line.

    A specimen is an outlier if its residual exceeds `threshold` robust SDs. The SD is Feldmann's:
    a first estimate from the median residual, then the SD of the residuals within 2.5 of those.
    A difference of one digit in rounded results is not an outlier, however well the rest agree.
    See :doc:`/outliers`.

    Every method takes either a one-column X with y, or X alone. The last column of X is then the
    test method, and the columns before it are replicates of the comparison method.

    Parameters
    ----------
    estimator : regressor, default=None
        It is cloned, and fits the line. None means ``StructuralRegressor("absolute_median")``.
        If gross errors may form a cluster, use the reweighted least-median line. A regressor of
        curves is fitted again without the specimens that lie far off.
    threshold : float, default=2.58
        The largest standardized residual of an inlier. The default is the 99 % point of the
        normal distribution, so it also flags one or two in a hundred good specimens.
    error_model : {"constant", "proportional", "mixed", "square_root", "auto"}, default="constant"
        "proportional" divides each residual by the specimen's level, so that high results are
        not flagged for being high. It needs results that are not negative. "mixed" takes the SD
        for proportional to √(κ² + level²) and finds κ, so it suits a constant SD, a constant CV
        and all between, and takes any results. It refits the line of `estimator` to the inliers,
        weighted by that SD, and widens the SD by the uncertainty of the line and of the SD itself.
        "square_root" does the same with √(κ + level). "auto" is the model that suits the data
        best; below 100 specimens, "mixed" stands in for the first two.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the replicates that exist. A specimen with none for
        a method is left out of the fit, has NaN scores, and is not flagged.

    Attributes
    ----------
    estimator_ : regressor
        The fitted regressor.
    error_model_ : str
        The error model that was used.
    calibration_ : CalibrationLine or CalibrationCurve
        From this the residuals are measured: that of `estimator_`, or its refit. A line
        is also ``line_``.
    scale_ : float
        The robust SD of y - intercept - slope × x: in the units of y under constant error, and
        otherwise as a multiple of the level, √(κ² + level²) or √(κ + level).
    kappa_ : float
        Under mixed and square-root error, the level at which the two parts of the error are equal,
        in the units of y.
    support_ : ndarray of bool, of shape (n_samples,)
        The training rows that gave `scale_`. To find the outliers, use :meth:`predict`.
    offset_ : float
        ``-threshold``, so that ``decision_function = score_samples - offset_``.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_columns,)
        Their names, if X had any.

    References
    ----------
    U. Feldmann (1992). Robust bivariate errors-in-variables regression and outlier detection.
    Eur. J. Clin. Chem. Clin. Biochem. 30, 405-414, section 5.

    Examples
    --------
    >>> import numpy as np
    >>> from skmethcomp import RobustOutlierDetector
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> labels = RobustOutlierDetector(threshold=3).fit_predict(X, y)
    >>> np.flatnonzero(labels == -1).tolist()
    [3, 13, 16, 17, 51]
    """

    def __init__(
        self,
        estimator: Any = None,
        threshold: float = 2.58,
        error_model: str = "constant",
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.estimator = estimator
        self.threshold = threshold
        self.error_model = error_model
        self.nan_policy = nan_policy

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
    ) -> RobustOutlierDetector:
        """Fit the line and the scale of its residuals.

        Parameters
        ----------
        X : array-like of shape (n_samples, 1) or (n_samples, n_replicates + 1)
            Results of the comparison method; without y, followed by those of the test method.
        y : array-like of shape (n_samples,) or (n_samples, n_replicates), default=None
            Results of the test method. It is ignored, with a warning, if X has several columns.
        sample_weight : array-like of shape (n_samples,), default=None
            Whole numbers count repeated rows, and zero removes a row. Other weights are relative.
        x_sd, y_sd : float or array-like of shape (n_samples,), default=None
            For the line of a :class:`GeneralizedDemingRegressor`. They do not scale residuals.

        Returns
        -------
        self
        """
        CalibrationPredictor._forget(self)
        self._check_parameters()
        batched(self._line())._check_sds(x_sd=x_sd, y_sd=y_sd)
        check_row_labels(X=X, y=y, sample_weight=sample_weight, x_sd=x_sd, y_sd=y_sd)
        x, y = split_methods(check_X(self, X, reset=True, allow_nan=self._omits()), y)
        nan_policy = "omit" if self._omits() else "raise"
        data = check_measurements(x, y, sample_weight, x_sd=x_sd, y_sd=y_sd, nan_policy=nan_policy)
        return self._fit_measurements(data, len(x))

    def fit_predict(self, X: ArrayLike, y: ArrayLike | None = None, **kwargs: Any) -> Ints:
        """Fit, and label the training specimens.

        Parameters
        ----------
        X, y : array-like
            As in :meth:`fit`.
        **kwargs : dict
            Further arguments of :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            -1 for an outlier and 1 otherwise.
        """
        self.fit(X, y, **kwargs)
        return self.predict(X, y if self.n_features_in_ == 1 else None)

    def predict(self, X: ArrayLike, y: ArrayLike | None = None) -> Ints:
        """Label specimens.

        Parameters
        ----------
        X, y : array-like
            As in :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            -1 for an outlier and 1 otherwise.
        """
        return np.where(self.decision_function(X, y) < 0, -1, 1)

    def decision_function(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Return the threshold less the size of each standardized residual.

        Parameters
        ----------
        X, y : array-like
            As in :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            Negative for outliers.
        """
        return self.score_samples(X, y) - self.offset_

    def score_samples(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Return minus the size of each standardized residual.

        Parameters
        ----------
        X, y : array-like
            As in :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The lower, the more abnormal.
        """
        return -np.abs(self.standardized_residuals(X, y))

    def standardized_residuals(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Return each residual in robust SDs.

        Parameters
        ----------
        X, y : array-like
            As in :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            Positive where y lies above the line.
        """
        check_is_fitted(self)
        check_row_labels(X=X, y=y)
        x, y = split_methods(self._check_new(X, y), y)
        y = as_replicates(y, "y", allow_nan=self._omits())
        data = paired(Results.of(x), Results.of(y))
        if self.error_model == "proportional":
            check_levels(data)
        return self._scores(data)

    @property
    def calibration_(self) -> Calibration:
        """The line or curve from which residuals are measured."""
        check_is_fitted(self)
        line = CalibrationLine(self._yardstick_.intercept.item(), self._yardstick_.slope.item())
        if hasattr(self, "_curve_"):
            return self._curve_.then(line)
        return line

    @property
    def line_(self) -> CalibrationLine:
        """The line from which residuals are measured."""
        if not isinstance(self.calibration_, CalibrationLine):
            raise AttributeError("This detector measures from a curve. Use calibration_.")
        return self.calibration_

    def _check_new(self, X: Any, y: Any) -> Floats:
        """Check X against the training data, which may have come in the other of the two forms."""
        values = as_floats(X, "X")
        columns = 2 if y is None else 1
        if values.shape[1:] != (columns,) or self.n_features_in_ != 3 - columns:
            return check_X(self, X, reset=False, allow_nan=self._omits())
        names = getattr(self, "feature_names_in_", None)
        if names is not None and hasattr(X, "columns") and X.columns[0] != names[0]:
            raise ValueError(
                f"The first column of X must be the comparison method, {names[0]!r} as in fit; "
                f"got {X.columns[0]!r}."
            )
        return as_replicates(values, "X", allow_nan=self._omits())

    def _line(self) -> Any:
        """The regressor, not fitted."""
        return StructuralRegressor("absolute_median") if self.estimator is None else self.estimator

    def _omits(self) -> bool:
        return "omit" in (self.nan_policy, batched(self._line())._nan_policy())

    def _positive_only(self) -> tuple[bool, bool]:
        proportional = self.error_model == "proportional"
        return (True, True) if proportional else batched(self._line())._positive_only()

    def _check_parameters(self) -> None:
        check_number("threshold", self.threshold, above=0)
        check_choice("error_model", self.error_model, CHOICES)
        omits_nan(self.nan_policy)
        check_regressor(self._line())

    def _fit_measurements(self, data: Measurements, n_rows: int) -> RobustOutlierDetector:
        """Fit a validated batch of one, which came from `n_rows` rows of input."""
        if self.error_model == "proportional":
            check_levels(data)
        if batched(self._line())._assumptions().straight:
            model = fit_clone(self._line(), data, omit=self._omits())
        else:
            model = fit_without_gross_errors(self._line(), data, omit=self._omits())
        if model._assumptions().straight:
            line = np.array([model.intercept_]), np.array([model.slope_])
        else:
            self._curve_ = model.calibration_
            data = straightened(model.calibration_, data)
            line = IDENTITY
        first = FirstLine(data, *line)
        self.error_model_ = str(choose(self.error_model, first)[0])
        yardstick, kept = fit_yardstick_for(self.error_model_, first)
        self.scale_ = yardstick.scale.item()
        if self.error_model_ == "constant":
            self.scale_ = max(self.scale_, yardstick.least_sd.item())
        if isinstance(yardstick, MixedYardstick):
            self.kappa_ = yardstick.kappa.item() ** (1 / yardstick.power)
        self.support_ = np.isin(np.arange(n_rows), data.input_rows[kept[0]])
        self.offset_ = -float(self.threshold)
        self._yardstick_ = yardstick
        self.estimator_ = as_given(model)
        return self

    def _scores(self, data: Measurements) -> Floats:
        """The standardized residuals of a batch of one."""
        if hasattr(self, "_curve_"):
            data = straightened(self._curve_, data)
        return self._yardstick_.standardize(data)[0]

    def _inliers(
        self, data: Measurements, thresholds: Floats | None = None
    ) -> tuple[Bools, Calibrations]:
        """Fit and label every member of a batch, without changing self."""
        if thresholds is None:
            thresholds = np.full(data.batch, self.threshold)
        # Once fitted, a search keeps its choice in resamples, and so does "auto". So does a curve,
        # which their outliers would bend; only the line through its residuals is fitted again.
        error_model = getattr(self, "error_model_", self.error_model)
        if hasattr(self, "_curve_"):
            fitted: Calibrations = Curves.from_calibration(self._curve_)
        else:
            fitted = batched(getattr(self, "estimator_", self._line()))._fit_calibrations(data)
        if isinstance(fitted, Lines):
            return inliers(error_model, data, fitted, thresholds), fitted
        identity = Lines.of(np.zeros(data.batch), 1.0)
        return inliers(error_model, straightened(fitted, data), identity, thresholds), fitted

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._omits()
        tags.input_tags.positive_only, tags.target_tags.positive_only = self._positive_only()
        return tags
