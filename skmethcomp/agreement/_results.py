"""What a Bland-Altman analysis returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import as_floats
from .._core.estimate import Estimate
from .._core.summary import prints_as_table
from .._core.types import Floats, Ints
from ._model import DifferenceModel
from ._percentiles import Percentiles


@prints_as_table
@dataclass(frozen=True, eq=False)
class AgreementLimits:
    """The bias and the limits of agreement at chosen levels, from :meth:`BlandAltman.at`.

    Attributes
    ----------
    bias, lower_limit, upper_limit : Estimate
        Each with its confidence interval, in arrays of the shape of the levels.
    sd : float or ndarray
        The SD of the difference between two single results; on the ratio scale, of the natural
        logarithm of their ratio.
    """

    bias: Estimate
    lower_limit: Estimate
    upper_limit: Estimate
    sd: Any


@prints_as_table
@dataclass(frozen=True, eq=False)
class BlandAltman:
    """The agreement of two methods, from :func:`bland_altman`.

    With linear or mixed limits, the bias, the limits and the SD are those at the average of
    `means`; use :meth:`at` for other levels.

    Attributes
    ----------
    bias : Estimate
        The mean difference y - x; on the ratio scale, the geometric mean of y / x. With
        percentile limits it is the median.
    lower_limit, upper_limit : Estimate
        The limits between which `coverage` of the differences between single results lie.
    sd : float
        The SD of the difference between two single results; on the ratio scale, of the natural
        logarithm of their ratio.
    scale : {"absolute", "percent", "ratio"}
        The scale of the bias, the limits and `differences`.
    limits : {"constant", "linear", "mixed", "percentile"}
        The kind of limits.
    coverage, confidence_level : float
        The share of differences within the limits, and the level of the intervals.
    means : ndarray of shape (n,)
        Each specimen's level: the average of the two methods' means, or x if `against` is "x".
    differences : ndarray of shape (n,)
        Each specimen's difference, percent difference or ratio, averaged over its replicates.
    rows : ndarray of shape (n,)
        Where each specimen stood in the input, from which incomplete rows may have been dropped.
    against : {"mean", "x"}
        What the level is.
    n_groups : int or None
        The number of groups, if groups were given.
    slope : Estimate or None
        With linear or mixed limits, the change in the bias for one unit of level; on the ratio
        scale, the change in the natural logarithm of the ratio.
    slope_p_value : float or None
        The two-sided p-value of the t test that this slope is 0.
    constant_sd, cv : float or None
        With mixed limits, the two parts of the SD, √(constant_sd² + (cv × level)²). `cv` is a
        fraction.
    """

    bias: Estimate
    lower_limit: Estimate
    upper_limit: Estimate
    sd: float
    scale: str
    limits: str
    coverage: float
    confidence_level: float
    means: Floats = field(repr=False)
    differences: Floats = field(repr=False)
    rows: Ints = field(repr=False)
    _model: DifferenceModel | Percentiles = field(repr=False)
    against: str = "mean"
    n_groups: int | None = None
    slope: Estimate | None = None
    slope_p_value: float | None = None
    constant_sd: float | None = None
    cv: float | None = None

    def at(self, levels: ArrayLike) -> AgreementLimits:
        """Give the bias and the limits at levels of the mean of the two methods, or of x.

        Parameters
        ----------
        levels : float or array-like
            The levels. Beyond the measured range, linear and mixed limits are extended, except
            that the SD never falls below its least value within the range.

        Returns
        -------
        AgreementLimits
            Estimates of the shape of `levels`; the same at every level for constant and
            percentile limits.

        Examples
        --------
        >>> from skmethcomp.agreement import bland_altman
        >>> result = bland_altman([10, 20, 30, 40], [11, 23, 31, 43])
        >>> result.at([15, 35]).bias.value
        array([2., 2.])
        """
        array = as_floats(levels, "levels")
        if not np.isfinite(array).all():
            raise ValueError("levels must be finite numbers; remove NaN and infinity.")
        return limits_at(self._model, array, self.scale, self.coverage, self.confidence_level)


def limits_at(
    model: DifferenceModel | Percentiles,
    levels: Floats,
    scale: str,
    coverage: float,
    confidence_level: float,
) -> AgreementLimits:
    """Evaluate a model, and turn log ratios back into ratios."""

    def shaped(values: Floats) -> Any:
        return values.reshape(levels.shape) if levels.ndim else values.item()

    def reported(estimate: Estimate) -> Estimate:
        value, error = estimate.value, estimate.standard_error
        low, high = estimate.low, estimate.high
        if scale == "ratio":
            with np.errstate(over="ignore"):
                value, low, high = np.exp([value, low, high])
                error = value * error
        return Estimate(*map(shaped, (value, error, low, high)))

    bias, lower, upper, sd = model.limits(levels.ravel(), coverage, confidence_level)
    return AgreementLimits(reported(bias), reported(lower), reported(upper), shaped(sd))
