"""Feldmann's structural regression."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.estimate import LineIntervals, estimate_from_limits
from .._core.findings import Finding
from .._core.lines import Lines
from .._core.measurements import Measurements, Results
from .._core.parameters import check_choice, check_flag
from .._core.types import Floats
from .._core.validation import MIN_SPECIMENS, check_row_labels
from .._core.warnings import DegenerateDataWarning, IntervalWarning, warn
from .._numerics.moments import moments
from .._numerics.resampling.refits import Deletions, Refits, by_downdating
from .._numerics.robust import structural
from .._numerics.robust.scale import robust_scale
from .._numerics.robust.structural_limits import (
    absolute_median_limits,
    likelihood_errors,
    reweighted_errors,
)
from ._assumptions import EQUAL_ERRORS, Assumptions
from ._base import LineRegressor

_KERNELS = {
    "maximum_likelihood": structural.maximum_likelihood,
    "absolute_median": structural.absolute_median,
    "least_median": structural.least_median,
}


class StructuralRegressor(LineRegressor):
    """Feldmann's structural regression: one line for both directions, plain or robust.

    The slope is the ratio of the two methods' spreads. Swapping the methods inverts the line, and
    changing a unit rescales it. The slope is unbiased when the methods' errors are in the same
    ratio as their spreads, or small beside them. See :doc:`/structural`.

    Parameters
    ----------
    method : {"maximum_likelihood", "absolute_median", "least_median"}, \
default="maximum_likelihood"
        "maximum_likelihood" takes the ratio of the SDs, and is not robust. "absolute_median"
        takes the median of ``|y - med y| / |x - med x|``, and resists scattered gross errors.
        "least_median" finds the tightest half of the points; it also resists a far cluster, but
        is imprecise unless reweighted.
    reweight : bool, default=False
        Refit by maximum likelihood on the points within 2.5 robust SDs of the first line. This
        restores most of the precision that a robust method loses. A first line that gross errors
        have plainly tilted is corrected beforehand.
    %(nan_policy)s

    Attributes
    ----------
    %(line)s
    focal_point_ : ndarray of shape (2,)
        The centre of the data, which lies on the line: by method, their mean, median or mode;
        with `reweight`, the mean of the kept points.
    r2_ : float
        The bivariate coefficient of determination of all points, ``2 |r| / (1 + |r|)``.
    robust_r2_ : float
        ``1 - var(u) / var(v)`` about the fitted line, from robust variances.
    %(columns)s

    References
    ----------
    U. Feldmann (1992). Robust bivariate errors-in-variables regression and outlier detection.
    Eur. J. Clin. Chem. Clin. Biochem. 30, 405-414.

    Examples
    --------
    >>> from skmethcomp import StructuralRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = StructuralRegressor("absolute_median").fit(X, y)
    >>> print(model.line_)
    y = -0.0125 + 1.07143 x
    >>> model.focal_point_.round(3)
    array([0.35 , 0.362])
    """

    def __init__(
        self,
        method: str = "maximum_likelihood",
        *,
        reweight: bool = False,
        nan_policy: str = "raise",
    ) -> None:
        self.method = method
        self.reweight = reweight
        self.nan_policy = nan_policy

    def decompose(self, X: ArrayLike, y: ArrayLike) -> Floats:
        """Split each point into its residual u and its location v.

        With the focal point (m_x, m_y), the slope b and c = ½ √(1 + b⁻²), these are
        ``u = c (y - m_y - b (x - m_x))`` and ``v = c (y - m_y + b (x - m_x))``. So u is positive
        above the line, and v is the distance along the line from the focal point. Swapping the
        methods of a rising line changes only the sign of u.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_replicates)
            Results of the comparison method.
        y : array-like of shape (n_samples,) or (n_samples, n_replicates)
            Results of the test method.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The columns u and v. Under ``nan_policy="omit"``, an incomplete row gives NaN.
        """
        check_row_labels(X=X, y=y)
        return self._decompose(paired(self._x_results(X), self._y_results(y)))

    def _decompose(self, data: Measurements) -> Floats:
        u, v = structural.decompose(data, self.focal_point_[None], np.array([self.slope_]))
        return np.column_stack([u[0], v[0]]) * (math.hypot(1, 1 / self.slope_) / 2)

    def _check_parameters(self) -> None:
        check_choice("method", self.method, _KERNELS)
        check_flag("reweight", self.reweight)

    def _assumptions(self) -> Assumptions:
        fit = self.method.replace("_", " ")
        if self.reweight:
            fit += ", reweighted"
        plain = self.method == "maximum_likelihood" and not self.reweight
        least_median = self.method == "least_median"
        assumed = Assumptions(
            name="Structural" if plain else f"Structural, {fit}",
            description=f"Feldmann's (1992) line, by {fit}. It allows for {EQUAL_ERRORS}.",
            smooth=plain,
            least_median=least_median,
        )
        if self.reweight:
            # Reweighting steadies the absolute median, but not the unsteadier least median.
            return assumed._replace(unsettled_by_repeats=least_median, most_ties=math.inf)
        return assumed._replace(
            converges_slowly=least_median, unsettled_by_repeats=self.method == "absolute_median"
        )

    def _fit_lines(self, data: Measurements) -> Lines:
        kernel = _KERNELS[self.method]
        return structural.reweighted_lines(data, kernel) if self.reweight else kernel(data)

    def _record(self, data: Measurements, lines: Lines) -> None:
        if lines.details["tied"][0]:
            found = Finding(
                "degenerate_data",
                "Half or more of one method's results are equal, so this regression ({method}) is "
                "undefined and a simpler, less robust structural line takes its place.",
                "Use specimens that span the measuring range, or report more digits.",
                {"method": self._name()},
            )
            warn(found, DegenerateDataWarning)
        self.focal_point_ = lines.details["focal_point"][0]
        r = float(structural.correlation(moments(data.x.mean, data.y.mean, data.weight))[0])
        self.r2_ = 2 * r / (1 + r)
        across, along = (
            float(robust_scale(data, values, lines.slope).scale[0])
            for values in structural.decompose(data, self.focal_point_[None], lines.slope)
        )
        self.robust_r2_ = 1 - (across / along) ** 2 if along else self.r2_

    def _leave_out(self, data: Measurements, deletions: Deletions) -> Refits | None:
        if not self._assumptions().smooth:
            return None
        return by_downdating(data, deletions, lambda sums, _: structural.ratio_of_sds(sums))

    def _analytic_intervals(self, data: Measurements, confidence_level: float) -> LineIntervals:
        if self._assumptions().smooth:
            _warn_if_sign_is_unsure(data, confidence_level)
            errors = likelihood_errors(data)
            return self._t_intervals(errors[0], errors[1], data.size[0] - 2, confidence_level)
        first = _KERNELS[self.method](data)
        second = structural.reweighted_lines(data, _KERNELS[self.method], first)
        if first.details["tied"][0] or (self.reweight and second.details["tied"][0]):
            raise ValueError(
                f"Half or more of one method's results are equal, so no formula gives intervals "
                f"for {self!r}. Use method='maximum_likelihood' without reweighting."
            )
        kept = data.reweighted(second.details["kept"])
        if self.method == "absolute_median" and not self.reweight:
            return self._rank_intervals(data, kept, confidence_level)
        if kept.size[0] < MIN_SPECIMENS or second.details["tied"][0]:
            raise ValueError(
                "Too few distinct specimens lie near the line to give intervals. Measure more."
            )
        _warn_if_sign_is_unsure(kept, confidence_level)
        shift = np.r_[first.intercept - second.intercept, first.slope - second.slope]
        errors = reweighted_errors(kept, shift)
        if not self.reweight:
            # The least-median line has no formula. It errs by the error of its nearly efficient
            # reweighted form, and independently by its distance from that.
            errors = np.hypot(errors, shift)
        return self._t_intervals(errors[0], errors[1], kept.size[0] - 2, confidence_level)

    def _rank_intervals(
        self, data: Measurements, kept: Measurements, confidence_level: float
    ) -> LineIntervals:
        intercept, slope = absolute_median_limits(
            data, self.intercept_, self.slope_, confidence_level
        )
        if np.isfinite(slope).all() and math.isclose(slope[0], slope[1]):
            warn(
                "So many rounded results give the same ratio that the slope's interval has no "
                "width. Set reweight=True, or report more digits.",
                IntervalWarning,
            )
        elif np.isfinite(np.r_[intercept, slope]).all():
            _warn_if_sign_is_unsure(kept, confidence_level)
        else:
            warn(
                "The specimens are too few, or too many equal the median of x, to bound the line "
                "at this confidence level, so limits are infinite. Measure more specimens.",
                DegenerateDataWarning,
            )
        return LineIntervals(
            estimate_from_limits(self.intercept_, intercept[0], intercept[1], confidence_level),
            estimate_from_limits(self.slope_, slope[0], slope[1], confidence_level),
            confidence_level,
        )


def _warn_if_sign_is_unsure(data: Measurements, confidence_level: float) -> None:
    """The ratio of spreads has a narrow interval even for methods that are unrelated."""
    with np.errstate(all="ignore"):
        r = structural.correlation(moments(data.x.mean, data.y.mean, data.weight))[0]
    if special.betainc(data.size[0] / 2 - 1, 0.5, 1 - r**2) > 1 - confidence_level:
        warn(
            f"The methods do not correlate significantly (|r| = {r:.2f}), and the intervals take "
            "the sign of the slope for known. Use more specimens, over a wider range.",
            IntervalWarning,
        )


def paired(x: Results, y: Results) -> Measurements:
    """Join the results of new specimens, keeping incomplete rows in their places."""
    if x.mean.shape != y.mean.shape:
        raise ValueError(
            f"x and y have inconsistent numbers of samples: {x.mean.size} and {y.mean.size}. "
            "Give one row per specimen in each."
        )
    return Measurements(x, y)
