"""Deming regression with SD profiles or an SD for each specimen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .._core.arrays import as_floats
from .._core.estimate import LineIntervals
from .._core.findings import ByReader, Finding, Rows
from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.parameters import check_flag, check_integer, check_number
from .._core.types import Floats
from .._core.warnings import IntervalWarning, warn
from .._numerics.deming.generalized import (
    GeneralizedModel,
    Profile,
    fit_generalized,
    generalized_shifts,
    linear_profile,
)
from .._numerics.error_scale import ErrorShape
from .._numerics.moments import moments, total
from .._numerics.resampling.refits import Deletions, Refits
from ._assumptions import Assumptions
from ._base import FitsWithSDs, LineRegressor
from ._checks import require_positive, require_some_error
from ._units import warn_of_other_scale

_EXACT_JACKKNIFE = 1_000**2  # refits × specimens


class GeneralizedDemingRegressor(FitsWithSDs, LineRegressor):
    """Deming regression with an SD profile for each method, or an SD for each specimen.

    The line minimises Σ d² / (sd_y² + b² sd_x²), where d = y - a - b x. That sum can have
    several minima, and the fit finds the lowest. Profiles are evaluated at the points projected
    on the line, and iterated.

    Parameters
    ----------
    x_profile, y_profile : (constant, proportion) or callable, default=(1, 0)
        The SD of a single measurement, as constant + proportion × abs(value), or as a function
        of an array of values. Without a constant, values must be positive. A factor common
        to both profiles does not change the line. (0, 0) marks a method without error.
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
    reduced_chi_square_ : float
        The minimised sum over its degrees of freedom. It is near 1 when the SDs are right and
        the line fits.
    focal_point_ : ndarray of shape (2,)
        The weighted means of x and y, through which the line passes; or the origin.
    n_iter_ : int
        The number of iterations.
    %(columns)s

    References
    ----------
    T. Therneau. Total least squares: Deming, Theil-Sen, and Passing-Bablock regression.
    Vignette of the R package deming, section 2.

    Examples
    --------
    >>> from skmethcomp import GeneralizedDemingRegressor
    >>> X, y = [[1.0], [2.1], [2.9], [4.2], [5.0]], [1.2, 1.9, 3.2, 3.9, 5.3]
    >>> sd = [0.1, 0.1, 0.2, 0.2, 0.3]
    >>> model = GeneralizedDemingRegressor().fit(X, y, x_sd=sd, y_sd=sd)
    >>> round(model.slope_, 2), round(model.reduced_chi_square_, 2)
    (0.95, 2.12)
    """

    def __init__(
        self,
        x_profile: Sequence[float] | Callable[[Floats], Any] = (1, 0),
        y_profile: Sequence[float] | Callable[[Floats], Any] = (1, 0),
        *,
        fit_intercept: bool = True,
        tol: float = 1e-10,
        max_iter: int = 100,
        nan_policy: str = "raise",
    ) -> None:
        self.x_profile = x_profile
        self.y_profile = y_profile
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        for name in ("x_profile", "y_profile"):
            profile = getattr(self, name)
            if callable(profile):
                continue
            if isinstance(profile, str) or not np.iterable(profile) or len(list(profile)) != 2:
                raise ValueError(
                    f"{name} must be a pair (constant, proportion) or a function; got {profile!r}."
                )
            for part in profile:
                check_number(f"Each part of {name}", part, at_least=0)
        check_flag("fit_intercept", self.fit_intercept)
        check_number("tol", self.tol, at_least=0)
        check_integer("max_iter", self.max_iter, at_least=1)

    def _model(self, data: Measurements) -> GeneralizedModel:
        in_use = [
            p for p, r in ((self.x_profile, data.x), (self.y_profile, data.y)) if r.sd is None
        ]
        return GeneralizedModel(
            _as_function(self.x_profile),
            _as_function(self.y_profile),
            self.fit_intercept,
            depends_on_level=any(callable(profile) or profile[1] for profile in in_use),
        )

    def _check_data(self, data: Measurements) -> None:
        model = self._model(data)
        sds = model.sds(data, data.x.mean, data.y.mean)
        for name, results, other, sd in zip(
            "xy", (data.x, data.y), (data.y, data.x), sds, strict=True
        ):
            profile = getattr(self, f"{name}_profile")
            if results.sd is not None or _as_function(profile) is None:
                continue
            if other.sd is not None and _is_default(profile):
                raise Finding(
                    "one_sd",
                    "Only one method has its SDs.",
                    ByReader(
                        "Give {name}_sd too, as one number if it is constant, or set "
                        "{name}_profile.",
                        "Give {name}_sd too, as one number if it is constant.",
                        "Give both --x-sd and --y-sd.",
                    ),
                    {"name": name},
                ).error()
            if not np.isfinite(sd).all():
                raise Finding(
                    "sd_not_finite",
                    "{name}_profile gives an SD that is not finite in {rows}.",
                    facts={"name": name, "rows": Rows.of(~np.isfinite(sd), data.input_rows)},
                ).error()
            remedy = "Give the profile a constant part, as in (0.1, 0.05)."
            require_positive(sd, data, f"the SD from {name}_profile", remedy)
        require_some_error(*sds, data)

    def _assumptions(self) -> Assumptions:
        given_sds = any(getattr(self, "_given_sds_", ()))
        given_profiles = not (_is_default(self.x_profile) and _is_default(self.y_profile))
        return Assumptions(
            name="Generalized Deming",
            description="It weights each specimen by both methods' stated imprecision.",
            smooth=True,
            error_model=True,
            weighs_by_level=True,
            error_ratio=True,
            exact_x=_as_function(self.x_profile) is None,
            sds=True,
            stated_sds=given_sds or given_profiles,
            intercept=self.fit_intercept,
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        return fit_generalized(data, self._model(data), self.tol, self.max_iter)

    def _record(self, data: Measurements, lines: Lines) -> None:
        self.n_iter_ = int(lines.details["n_iter"][0])
        self._given_sds_ = (data.x.sd is not None, data.y.sd is not None)
        residual = data.y.mean - self.intercept_ - self.slope_ * data.x.mean
        variance = self._error_shape(data).residual(self.slope_, data.x.count, data.y.count)
        chi_square = total(residual**2 / variance, data.weight) / data.unit
        self.reduced_chi_square_ = float((chi_square / (data.size - self._assumptions().n_coef))[0])
        unstated = _is_default(self.x_profile) and _is_default(self.y_profile)
        if unstated and not any(self._given_sds_):
            warn_of_other_scale(data)

    def _error_shape(self, data: Measurements) -> ErrorShape:
        if self._given_sds_ != (data.x.sd is not None, data.y.sd is not None):
            raise ValueError(
                "The errors of these specimens are unknown: they need x_sd and y_sd exactly if the "
                "model was fitted with them. In a search, enable metadata routing so that the "
                "scorer receives them; for new specimens, describe the errors by SD profiles."
            )
        self._check_data(data)
        model = self._model(data)
        true_x = model.project(data, self.intercept_, self.slope_)
        x_sd, y_sd = model.sds(data, true_x, self.intercept_ + self.slope_ * true_x)
        return ErrorShape(1.0, x_sd**2, y_sd**2)

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits | None:
        if deletions.cost(data) <= _EXACT_JACKKNIFE:
            return None
        line = self.intercept_, self.slope_, float(self.focal_point_[0])
        return generalized_shifts(data, self._model(data), *line, deletions)

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        """York's standard errors. SDs per specimen are absolute; profiles hold up to a factor."""
        model = self._model(data)
        x_variance, y_variance = model.variances_on(data, self.intercept_, self.slope_)
        precision = np.broadcast_to(1 / (y_variance + self.slope_**2 * x_variance), (1, data.n))
        true_x = model.project(data, self.intercept_, self.slope_)
        weight = data.reweighted(precision / data.unit).weight
        m = moments(true_x, true_x, weight, centered=self.fit_intercept)
        dof = float(data.size[0]) - self._assumptions().n_coef
        known = any(self._given_sds_)
        if known and special.chdtrc(dof, dof * self.reduced_chi_square_) < 0.001:
            warn(
                f"The points scatter more than their SDs allow (reduced chi-square "
                f"{self.reduced_chi_square_:.3g}), so intervals that trust those SDs are too "
                "narrow. Use JackknifeTransformer.",
                IntervalWarning,
            )
        factor = 1.0 if known else self.reduced_chi_square_
        slope_se = np.sqrt(factor / m.xx[0])
        intercept_se = np.sqrt(factor / m.weight[0] + (m.x_mean[0] * slope_se) ** 2)
        return self._t_intervals(
            intercept_se * self.fit_intercept, slope_se, None if known else dof, confidence_level
        )

    def _positive_only(self) -> tuple[bool, bool]:
        return _vanishes_at_zero(self.x_profile), _vanishes_at_zero(self.y_profile)


def _is_default(profile: Any) -> bool:
    return not callable(profile) and tuple(profile) == (1, 0)


def _vanishes_at_zero(profile: Any) -> bool:
    pair = isinstance(profile, tuple | list) and len(profile) == 2
    return bool(pair and profile[0] == 0 and profile[1] != 0)


def _as_function(profile: Any) -> Profile | None:
    if callable(profile):
        return partial(_call, profile)
    constant, proportion = profile
    return partial(linear_profile, constant, proportion) if constant or proportion else None


def _call(profile: Callable[[Floats], Any], values: Floats) -> Floats:
    """Give a user's function a flat array of its own, and check what it returns."""
    sd = as_floats(profile(values.flatten()), "The result of an SD profile")
    if sd.shape not in ((), (values.size,)):
        raise ValueError(
            f"An SD profile must return one SD for each of its {values.size} values; "
            f"got shape {sd.shape}."
        )
    return np.broadcast_to(sd, values.size).reshape(values.shape)
