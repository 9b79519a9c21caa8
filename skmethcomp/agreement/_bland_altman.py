"""Bland and Altman's limits of agreement."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.parameters import check_choice, check_probability
from .._core.validation import (
    MIN_SPECIMENS,
    check_measurements,
    check_varies,
    warn_unless_replicates,
)
from .._core.warnings import DegenerateDataWarning, warn
from ._differences import SCALES, differences
from ._model import fit_constant, fit_linear
from ._results import BlandAltman, limits_at

_MIN_FOR_LINEAR = 6  # two lines have four coefficients


def bland_altman(
    x: ArrayLike,
    y: ArrayLike,
    scale: str = "absolute",
    *,
    limits: str = "constant",
    coverage: float = 0.95,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
) -> BlandAltman:
    """Estimate the bias y - x and the limits of agreement, each with a confidence interval.

    The limits hold `coverage` of the differences between one result by each method, if those
    differences are normal. Their intervals are exact for single measurements and constant
    limits, and otherwise come from the method of variance estimates recovery (MOVER).

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        The comparison method and the test method, one row per specimen. Replicates are repeated
        measurements of an unchanging specimen; the limits remain those for single results.
    scale : {"absolute", "percent", "ratio"}, default="absolute"
        Analyse y - x; that difference in percent of the mean of x and y, which must be positive;
        or y / x, through logarithms, for positive results.
    limits : {"constant", "linear"}, default="constant"
        With "linear", the bias and the SD are straight lines in the mean of the two methods.
    coverage : float, default=0.95
        The share of differences between the limits. The default gives bias ± 1.96 SD.
    confidence_level : float, default=0.95
        The level of the interval for the bias and for each limit.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", use the replicates that exist and drop specimens that lack a method.

    Returns
    -------
    BlandAltman
        ``bias``, ``lower_limit`` and ``upper_limit`` as Estimates, ``sd``, each specimen's
        ``means`` and ``differences``, and ``at(levels)``.

    References
    ----------
    J. M. Bland and D. G. Altman (1999). Measuring agreement in method comparison studies.
    Statistical Methods in Medical Research 8, 135-160.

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
    check_choice("scale", scale, SCALES)
    check_choice("limits", limits, ("constant", "linear"))
    check_probability("coverage", coverage)
    check_probability("confidence_level", confidence_level)
    linear = limits == "linear"
    data = check_measurements(
        x,
        y,
        nan_policy=nan_policy,
        min_specimens=_MIN_FOR_LINEAR if linear else MIN_SPECIMENS,
        for_fitting=False,
    )
    found = differences(data, scale)
    warn_unless_replicates(data.x, "x")
    warn_unless_replicates(data.y, "y")
    if linear:
        check_varies(found.means, "The mean of x and y")
    model = fit_linear(found) if linear else fit_constant(found)
    if np.sqrt(model.variances[0]) <= found.rounding * (np.sqrt(model.weight / data.n) + 1):
        warn(
            "The specimens' differences do not scatter about the bias, so its interval has no "
            "width. Check that x and y are separate measurements, and give them with more digits.",
            DegenerateDataWarning,
        )
    coverage, confidence_level = float(coverage), float(confidence_level)
    middle = limits_at(model, np.asarray(found.means.mean()), scale, coverage, confidence_level)
    return BlandAltman(
        bias=middle.bias,
        lower_limit=middle.lower_limit,
        upper_limit=middle.upper_limit,
        sd=middle.sd,
        scale=scale,
        limits=limits,
        coverage=coverage,
        confidence_level=confidence_level,
        means=found.means,
        differences=np.exp(found.values) if scale == "ratio" else found.values,
        rows=data.input_rows,
        _model=model,
    )
