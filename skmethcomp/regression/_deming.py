"""Deming regression."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.estimate import LineIntervals
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_choice, check_flag, check_integer, check_number
from .._migrations import migrated
from .._numerics.deming import influence
from .._numerics.deming.automatic import fit_automatic
from .._numerics.deming.fixed_point import State
from .._numerics.deming.linnet import USE_MIXED_ERROR, DemingModel, count_factor, fit_deming
from .._numerics.deming.series import series_shifts
from .._numerics.error_profile import ERROR_MODELS
from .._numerics.error_scale import ErrorShape, pooled_scatter
from .._numerics.moments import moments
from .._numerics.resampling.refits import Deletions, Refits
from ._assumptions import SPREADS, Assumptions
from ._base import LineRegressor
from ._checks import require_positive
from ._units import warn_of_other_scale

_NAMES = {
    "proportional": "Weighted Deming",
    "square_root": "Deming, square-root error",
    "mixed": "Deming, mixed error",
}
# Up to this many specimens the jackknife is exact. A few low ones can govern κ, so it needs more.
_EXACT_JACKKNIFE = {"proportional": 2_000, "square_root": 2_000, "mixed": 5_000}
_SERIES_PAYS = 150  # specimens; fewer are quicker to refit


@migrated
class DemingRegressor(LineRegressor):
    """Deming regression: a line for two methods that both have error.

    Errors that change with level are handled by Linnet's iteration, which weights each specimen
    by its level on the line.

    Parameters
    ----------
    error_model : {"constant", "proportional", "square_root", "mixed", "auto"}, default="constant"
        How the error variance depends on the level: not at all; as level² (constant CV); as the
        level; or as κ² + level², with κ estimated by maximum likelihood. "proportional" and
        "square_root" need positive levels unless `lower_limit` is set. "auto" takes the one
        that suits the residuals and any replicates best, and resamples keep that choice.
    error_ratio : "auto" or float, default="auto"
        Linnet's λ: the error **variance of x over that of y**, for single measurements. Some
        other software uses the reciprocal. "auto" estimates it when both methods have
        replicates, and is 1 otherwise, which suits only methods in the same unit. If the
        scales plainly differ, a :class:`ScaleWarning` says so.
    lower_limit : float, default=None
        A level below which the error no longer shrinks. Constant error ignores it.
    level : {"mean", "precision_weighted"}, default="mean"
        The level of a point projected to (X, Y) on the line: Linnet's (X + Y) / 2, or
        (X + λY) / (1 + λ) as in R's mcr.
    fit_intercept : bool, default=True
        If False, the line passes through the origin.
    tol : float, default=1e-10
        The iteration stops when the line moves less than this, relative to the data's spread.
    max_iter : int, default=100
        The most iterations. Reaching it gives a ConvergenceWarning.
    %(nan_policy)s

    Attributes
    ----------
    %(line)s
    error_model_ : str
        The error model that was used.
    error_ratio_ : float
        The λ that was used, for single measurements.
    kappa_ : float
        Under "mixed", the level at which the constant and proportional errors are equal.
    focal_point_ : ndarray of shape (2,)
        The weighted means of x and y, through which the line passes; or the origin.
    n_iter_ : int
        The number of iterations.
    %(columns)s

    References
    ----------
    K. Linnet (1990). Estimation of the linear relationship between the measurements of two
    methods with proportional errors. Statistics in Medicine 9, 1463-1473.

    Examples
    --------
    >>> from skmethcomp import DemingRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = DemingRegressor(error_model="proportional").fit(X, y)
    >>> print(model.line_)
    y = -0.0452245 + 1.16649 x
    >>> model.inverse_predict([0.40]).round(3)
    array([0.382])
    """

    def __init__(
        self,
        error_model: str = "constant",
        *,
        error_ratio: float | str = "auto",
        lower_limit: float | None = None,
        level: str = "mean",
        fit_intercept: bool = True,
        tol: float = 1e-10,
        max_iter: int = 100,
        nan_policy: str = "raise",
    ) -> None:
        self.error_model = error_model
        self.error_ratio = error_ratio
        self.lower_limit = lower_limit
        self.level = level
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        check_choice("error_model", self.error_model, (*ERROR_MODELS, "auto"))
        if not (isinstance(self.error_ratio, str) and self.error_ratio == "auto"):
            check_number("error_ratio", self.error_ratio, above=0, otherwise="'auto'")
        if self.lower_limit is not None:
            check_number("lower_limit", self.lower_limit, above=0, otherwise="None")
        check_choice("level", self.level, ("mean", "precision_weighted"))
        check_flag("fit_intercept", self.fit_intercept)
        check_number("tol", self.tol, at_least=0)
        check_integer("max_iter", self.max_iter, at_least=1)

    def _error_model(self) -> str:
        """The error model in force. "auto" stays open until a fit has chosen.

        Refits then keep the choice. Each model's line is unbiased, and resampling is valid under
        any of them, whereas a choice that jumps between refits would inflate a jackknife.
        """
        if self.error_model == "auto":
            return getattr(self, "error_model_", "auto")
        return self.error_model

    def _model(self, data: Measurements) -> DemingModel:
        replicated = data.x.scatter is not None and data.y.scatter is not None
        automatic = None if replicated else 1.0
        return DemingModel(
            self._error_model(),
            automatic if isinstance(self.error_ratio, str) else float(self.error_ratio),
            self.lower_limit,
            self.level == "precision_weighted",
            self.fit_intercept,
        )

    def _check_data(self, data: Measurements) -> None:
        if self._model(data).needs_positive_levels:
            lower = np.minimum(data.x.mean, data.y.mean)
            level = np.where(lower < 0, lower, data.x.mean + data.y.mean)
            require_positive(level, data, "each result", USE_MIXED_ERROR)

    def _assumptions(self) -> Assumptions:
        error_model = self._error_model()
        spread = SPREADS.get(error_model, "the error model that suits the scatter best")
        return Assumptions(
            name=_NAMES.get(error_model, "Deming"),
            description=(
                f"It allows for error in both methods, with {spread} (Linnet 1990, 1998). "
                "It does not resist outliers."
            ),
            intercept=self.fit_intercept,
            smooth=True,
            error_model=True,
            weighs_by_level=error_model != "constant",
            error_ratio=True,
            stated_ratio=None if isinstance(self.error_ratio, str) else self.error_ratio,
            from_sums=error_model not in ("mixed", "auto"),
        )

    def _fit_measurements(self, data: Measurements) -> DemingRegressor:
        if hasattr(self, "error_model_"):  # new data get a new choice
            del self.error_model_
        return super()._fit_measurements(data)

    def _fit_lines(self, data: Measurements) -> Lines:
        model = self._model(data)
        if model.error_model == "auto":
            return fit_automatic(data, model, self.tol, self.max_iter)
        return fit_deming(data, model, self.tol, self.max_iter)

    def _record(self, data: Measurements, lines: Lines) -> None:
        self.error_model_ = self._error_model()
        if "error_model" in lines.details:
            self.error_model_ = ERROR_MODELS[lines.details["error_model"][0]]
        self.error_ratio_ = float(lines.details["error_ratio"][0])
        self.n_iter_ = int(lines.details["n_iter"][0])
        if self.error_model_ == "mixed":
            self.kappa_ = float(np.exp(lines.details["log_kappa"][0]))
        if self.error_ratio == "auto" and self._model(data).error_ratio is not None:
            warn_of_other_scale(data)

    def _variance(self, data: Measurements) -> Any:
        """The fitted error variance at these specimens, up to a factor."""
        if self._error_model() == "constant":
            return 1.0
        model = self._model(data)
        ratio = self.error_ratio_ * float(count_factor(data)[0])
        level = model.level(data.x.mean, data.y.mean, self.intercept_, self.slope_, ratio)
        if model.needs_positive_levels:
            require_positive(level, data, "the level", USE_MIXED_ERROR)
        return model.variance(level, np.log(getattr(self, "kappa_", 1.0)))

    def _error_shape(self, data: Measurements) -> ErrorShape:
        variance = self._variance(data)
        return ErrorShape(self.error_ratio_, variance, variance)

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits | None:
        model = self._model(data)
        if model.error_model == "constant":
            return influence.constant_error_shifts(data, model, deletions)
        cost = deletions.cost(data)
        if cost > _EXACT_JACKKNIFE[model.error_model] ** 2:
            return influence.weighted_shifts(data, model, self._state(data), deletions)
        if model.needs_positive_levels and cost > _SERIES_PAYS**2:
            return series_shifts(data, model, self._state(data), deletions)
        return None

    def _state(self, data: Measurements) -> State:
        """The fitted line as the iteration left it, with λ for single measurements."""
        m = moments(data.x.mean, data.y.mean, 1 / self._variance(data), centered=self.fit_intercept)
        fields: list[Any] = [
            self.intercept_,
            self.slope_,
            self.focal_point_[0],
            np.sqrt(m.xx / m.weight)[0],
            np.sqrt(m.yy / m.xx)[0],
            self.error_ratio_,
            np.log(getattr(self, "kappa_", 1.0)),
        ]
        return State(*fields)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        log_ratio_variance = 0.0
        if self._model(data).error_ratio is None:
            dofs = (pooled_scatter(r, 1.0, data.weight)[1][0] for r in (data.x, data.y))
            log_ratio_variance = sum(2 * data.unit / dof for dof in dofs)
        errors = influence.line_standard_errors(
            data,
            self._variance(data),
            self.error_ratio_ * float(count_factor(data)[0]),
            fit_intercept=self.fit_intercept,
            log_ratio_variance=log_ratio_variance,
        )
        return self._t_intervals(*errors, confidence_level)

    def _positive_only(self) -> tuple[bool, bool]:
        positive = DemingModel(self.error_model, lower_limit=self.lower_limit).needs_positive_levels
        return positive, positive
