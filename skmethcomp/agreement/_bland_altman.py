"""Bland and Altman's limits of agreement."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.warnings import DegenerateDataWarning, IntervalWarning, warn
from ._analysis import Analysis, Pairs
from ._results import BlandAltman
from ._suitability import choose, complaint


def bland_altman(
    x: ArrayLike,
    y: ArrayLike,
    scale: str = "absolute",
    *,
    limits: str = "constant",
    coverage: float = 0.95,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    groups: ArrayLike | None = None,
    against: str = "mean",
) -> BlandAltman:
    """Estimate the bias y - x and the limits of agreement, each with a confidence interval.

    The limits hold `coverage` of the differences between one result by each method. All but
    percentile limits take those differences to be normal. Their intervals are exact for single
    measurements and constant limits, and otherwise come from the method of variance estimates
    recovery (MOVER).

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        The comparison method and the test method, one row per specimen. Replicates are repeated
        measurements of an unchanging specimen; the limits remain those for single results.
    scale : {"absolute", "percent", "ratio"}, default="absolute"
        Analyse y - x; that difference in percent of the level, which must be positive;
        or y / x, through logarithms, for positive results.
    limits : {"constant", "linear", "mixed", "percentile"}, default="constant"
        With "linear", the bias and the SD are straight lines in the level. With "mixed", the
        bias is a straight line and the SD is √(constant² + (CV × level)²), on the absolute scale.
        With "percentile", the limits are percentiles of the differences, and the bias is their
        median.
    coverage : float, default=0.95
        The share of differences between the limits. The default gives bias ± 1.96 SD.
    confidence_level : float, default=0.95
        The level of the interval for the bias and for each limit.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", use the replicates that exist and drop specimens that lack a method.
    groups : array-like of shape (n,), default=None
        The subject of each row, where subjects give several pairs.
    against : {"mean", "x"}, default="mean"
        The level of a specimen: the mean of the two methods, or x if that is a reference method.

    Returns
    -------
    BlandAltman
        ``bias``, ``lower_limit`` and ``upper_limit`` as Estimates, ``sd``, each specimen's
        ``means`` and ``differences``, and ``at(levels)``.

    Warns
    -----
    IntervalWarning
        If the limits plainly do not suit the data. The message names limits that would.
    DegenerateDataWarning
        If there are too few specimens to bound percentile limits.

    References
    ----------
    J. M. Bland and D. G. Altman (1999). Measuring agreement in method comparison studies.
    Statistical Methods in Medical Research 8, 135-160.

    J. M. Bland and D. G. Altman (2007). Agreement between methods of measurement with multiple
    observations per individual. Journal of Biopharmaceutical Statistics 17, 571-582.

    G. Y. Zou (2013). Confidence interval estimation for the Bland-Altman limits of agreement
    with multiple observations per individual. Statistical Methods in Medical Research 22, 630-642.

    Examples
    --------
    >>> from skmethcomp.agreement import bland_altman
    >>> result = bland_altman([10, 20, 30, 40, 50], [11, 23, 31, 43, 52])
    >>> result.bias.value, result.sd
    (2.0, 1.0)
    >>> round(result.lower_limit.value, 2), round(result.upper_limit.value, 2)
    (0.04, 3.96)
    """
    pairs = Pairs.of(x, y, groups, against, coverage, confidence_level, nan_policy)
    analysis = Analysis.of(pairs, scale, limits)
    result = analysis.result()
    if message := complaint(analysis):
        warn(message, IntervalWarning)
    if limits == "percentile" and np.isinf(result.upper_limit.standard_error):
        fewest = math.ceil(math.log((1 - confidence_level) / 2) / math.log((1 + coverage) / 2))
        unit = "specimens" if groups is None else "groups"
        warn(
            f"There are too few {unit} to bound the percentile limits, so their intervals are "
            f"open-ended. It takes at least {fewest}. Measure more, or lower the coverage.",
            DegenerateDataWarning,
        )
    return result


def unchecked_limits(
    x: ArrayLike, y: ArrayLike, scale: str = "absolute", *, limits: str = "constant", **options: Any
) -> BlandAltman:
    """As `bland_altman`, but without asking whether the limits suit the data or are bounded."""
    return Analysis.of(Pairs.of(x, y, **options), scale, limits).result()


def suitable_limits(x: ArrayLike, y: ArrayLike, **options: Any) -> tuple[BlandAltman, str]:
    """The limits that suit the data best, and a sentence that says why."""
    analysis, reason = choose(Pairs.of(x, y, **options))
    return analysis.result(), reason
