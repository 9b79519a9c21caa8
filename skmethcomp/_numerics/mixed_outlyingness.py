"""Residuals in robust SDs, where the SD is proportional to √(κ² + level²)."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.measurements import Measurements
from .._core.types import Bools, Floats, Ints
from .._core.warnings import quiet_arithmetic
from .error_profile import (
    ErrorProfile,
    Squares,
    choose_error_model,
    fit_robust_profile,
    refine_log_kappa,
    variance_shares,
)
from .moments import average, moments, total
from .outlyingness import halfway_levels, replicate_factor, residuals_about, usual_replication
from .robust.medians import AT_LEAST_HALF, quantiles
from .robust.scale import KEPT_VARIANCE, small_sample_factor, within_cutoff
from .robust.structural import ratio_of_sds
from .rounding import SD_PER_STEP, resolution

_EFFICIENCY = 0.7  # of an SD from the values within the cut-off, beside one from all values
_FEWEST_DOF = 4  # that an SD is taken to have, however few the specimens


class Bowl(NamedTuple):
    """The variance of a regression's fitted value, which is least at the centre of the data."""

    center: Floats
    least: Floats
    rise: Floats

    @classmethod
    def of(cls, place: Floats, precision: Floats, prior: float = 0.0) -> Bowl:
        """For data of these precisions. `prior` is the precision of the slope without any."""
        center = average(place, precision)[:, None]
        squares = total((place - center) ** 2, precision)[:, None] + prior
        least = 1 / precision.sum(axis=1, keepdims=True)
        return cls(center, least, np.where(squares > 0, 1 / squares, 0.0))

    def at(self, place: Floats) -> Floats:
        """The variance at these places."""
        return self.least + self.rise * (place - self.center) ** 2


class MixedYardstick(NamedTuple):
    """A line, the SD of residuals about it, and how uncertain both are.

    The arrays have shape (batch, 1).

    Attributes
    ----------
    intercept, slope : ndarray
        The line.
    scale, kappa : ndarray
        The SD of a residual is ``scale * hypot(kappa, level**power)``.
    least_sd : ndarray
        One rounding step. No residual's SD is taken for smaller.
    replication : float
        1 / replicates of x + 1 / replicates of y, for the specimens that `scale` describes.
    line_error : Bowl
        The variance of the line's height, over ``scale**2``, as a function of y.
    scale_error : Bowl
        The variance of the estimated log SD, as a function of κ² / (κ² + level²).
    power : float
        1, or 0.5 for an SD that goes as the square root of the level.
    """

    intercept: Floats
    slope: Floats
    scale: Floats
    kappa: Floats
    least_sd: Floats
    replication: float
    line_error: Bowl
    scale_error: Bowl
    power: float = 1.0

    @quiet_arithmetic()
    def standardize(self, data: Measurements) -> Floats:
        """Each residual divided by its SD, which is widened for what is uncertain."""
        residuals = residuals_about(data, self.intercept, self.slope)
        levels = halfway_levels(data, residuals, self.slope) ** self.power
        profile = ErrorProfile(self.kappa).variance(levels)
        variance = profile * replicate_factor(data, self.replication) ** 2
        variance += self.line_error.at(data.y.mean - residuals / 2)
        # An SD on ν degrees of freedom has var(log SD) = 1 / 2ν.
        inverse_dof = np.minimum(2 * self.scale_error.at(self.kappa**2 / profile), 1 / _FEWEST_DOF)
        sd = self.scale * np.sqrt(variance) * _t_over_normal(3, inverse_dof)
        return residuals / np.maximum(sd, self.least_sd)


def _t_over_normal(z: float, inverse_dof: Floats) -> Floats:
    """The quantile of Student's t over the normal one, z (Abramowitz and Stegun, 26.7.5).

    Every specimen of every resample has its own degrees of freedom, too many for `stdtrit`.
    """
    first = (z**2 + 1) / 4
    second = (5 * z**4 + 16 * z**2 + 3) / 96
    return 1 + inverse_dof * (first + second * inverse_dof)


class _Fit:
    """A line and the profile of its residuals, which are improved in turn."""

    def __init__(self, data: Measurements, intercept: Floats, slope: Floats, power: float) -> None:
        self.data = data
        self.power = power
        self.replication = usual_replication(data)
        self.factor = replicate_factor(data, self.replication)
        self.weight = np.ones((1, data.n)) if data.weight is None else data.weight / data.unit
        self._set_line(intercept[:, None], slope[:, None])
        # A step below nine residuals in ten changes nothing, so it need not be found.
        small = quantiles(np.abs(self.residuals), data.weight, 0.2 * AT_LEAST_HALF)[0]
        step = resolution(data, slope, negligible=small)
        self.step = np.maximum(step, np.finfo(np.float64).tiny)[:, None]

    def _set_line(self, intercept: Floats, slope: Floats) -> None:
        self.intercept = intercept
        self.slope = slope
        self.residuals = residuals_about(self.data, intercept, slope)
        self.levels = halfway_levels(self.data, self.residuals, slope) ** self.power

    def sizes(self) -> Floats:
        """The residuals' sizes. Results that agree exactly have the error of their rounding."""
        return np.maximum(np.abs(self.residuals), SD_PER_STEP * self.step) / self.factor

    def keep(self, scores: Floats) -> None:
        """Use only the specimens whose scores are within the cut-off."""
        self.used = self.weight * within_cutoff(scores, 1.0)

    def robust_scores(self) -> Floats:
        """Fit the profile by medians, and give the residuals in its SDs."""
        profile = fit_robust_profile(self.levels, self.sizes(), self.data.weight)
        self.kappa = profile.kappa
        sd = profile.sd(self.levels) * self.factor * small_sample_factor(self.data.size)[:, None]
        return self.residuals / np.maximum(sd, self.step)

    def precision(self) -> Floats:
        """Each specimen's weight in the line."""
        return self.used / (ErrorProfile(self.kappa).variance(self.levels) * self.factor**2)

    def refit_line(self) -> None:
        """Feldmann's equation 8, weighted by the profile."""
        sums = moments(self.data.x.mean, self.data.y.mean, self.precision())
        slope = np.where(sums.constant[:, None], self.slope, ratio_of_sds(sums)[:, None])
        # Both methods share the change of unit, so that swapping them changes no score.
        gain = np.where(self.slope == 0, 1.0, np.sqrt(np.abs(slope / self.slope)))
        self.kappa = self.kappa * gain**self.power
        self.step = self.step * gain
        self._set_line(sums.y_mean[:, None] - slope * sums.x_mean[:, None], slope)

    def yardstick(self) -> MixedYardstick:
        """Fit the profile by maximum likelihood, within a factor of e of the κ so far."""
        errors = Squares(self.sizes() ** 2)
        start = np.log(self.kappa[:, 0])
        log_kappa = refine_log_kappa(
            start, self.levels, [errors], self.used, (start - 1, start + 1)
        )
        self.kappa = np.exp(log_kappa)[:, None]
        variance = ErrorProfile(self.kappa).variance(self.levels)
        dof = np.maximum(self.used.sum(axis=1) - 2, 1)
        scale = np.sqrt(total(errors.values / variance, self.used) / dof / KEPT_VARIANCE)

        line_error = Bowl.of(self.data.y.mean - self.residuals / 2, self.precision())
        # Log SD is linear in the constant share of the variance, with log κ as its slope. Over a
        # narrow range the data leave κ open, but all its values then give much the same SD.
        constant_share = variance_shares(log_kappa[:, None], self.levels)[0]
        scale_error = Bowl.of(constant_share, 2 * _EFFICIENCY * self.used, prior=1.0)
        return MixedYardstick(
            self.intercept,
            self.slope,
            scale[:, None],
            self.kappa,
            self.step,
            self.replication,
            line_error,
            scale_error,
            self.power,
        )


@dataclass(frozen=True, eq=False)
class FirstLine:
    """Specimens and a rough line for each member, from which their error is fitted."""

    data: Measurements
    intercept: Floats
    slope: Floats

    @quiet_arithmetic()
    def mixed_yardstick(self, power: float = 1.0) -> tuple[MixedYardstick, Bools]:
        """Fit the line and the SD to the specimens near this line. Also returns those specimens."""
        if power == 1:
            fit = copy(self._mixed_by_medians)
        else:
            fit = self._fit_by_medians(power)
        fit.keep(fit.yardstick().standardize(self.data))
        fit.refit_line()
        return fit.yardstick(), fit.used > 0

    @quiet_arithmetic()
    def suitable_error_model(self) -> Ints:
        """For each member, the place in `ERROR_MODELS` of the one that suits all but outliers."""
        fit = self._mixed_by_medians
        return choose_error_model(fit.levels, fit.sizes(), fit.used)

    @cached_property
    def _mixed_by_medians(self) -> _Fit:
        return self._fit_by_medians(1.0)

    def _fit_by_medians(self, power: float) -> _Fit:
        fit = _Fit(self.data, self.intercept, self.slope, power)
        # Twice, because over a wide range the first line misses the lowest specimens by many SDs,
        # which hides gross errors among them.
        for _ in range(2):
            fit.keep(fit.robust_scores())
            fit.refit_line()
        return fit
