"""What replicates say about each method's imprecision, and about the fit of the line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.arrays import as_replicates
from .._core.estimate import Estimate
from .._core.findings import Finding
from .._core.measurements import Results
from .._core.parameters import check_probability
from .._core.summary import prints_as_table
from .._core.validation import omits_nan, warn_unless_replicates
from .._core.warnings import DegenerateDataWarning, IntervalWarning, warn
from .._numerics.error_profile import scatter_plainly_changes
from .._numerics.error_scale import pooled_scatter
from .._numerics.moments import average
from ..regression._deming import DemingRegressor
from ..regression._foreign import as_line_regressor


@prints_as_table
@dataclass(frozen=True)
class Imprecision:
    """The result of :func:`imprecision`.

    Attributes
    ----------
    sd : Estimate
        The pooled SD of a single measurement, which suits constant error.
    cv : Estimate or None
        The pooled CV as a fraction, which suits proportional error. It is None if a specimen's
        mean is not positive.
    mean : float
        The mean level of the specimens that have replicates.
    degrees_of_freedom : int
        The number of results less the number of specimens.
    """

    sd: Estimate
    cv: Estimate | None
    mean: float
    degrees_of_freedom: int


@prints_as_table
@dataclass(frozen=True)
class VarianceRatioResult:
    """The result of :func:`variance_ratio_test`.

    Attributes
    ----------
    statistic : float
        The variance about the line, over the variance that the replicates predict.
    pvalue : float
        The chance of so large a ratio if imprecision were the only error.
    degrees_of_freedom : tuple of float
        Of the numerator and the denominator.
    """

    statistic: float
    pvalue: float
    degrees_of_freedom: tuple[float, float]


def imprecision(
    values: ArrayLike, confidence_level: float = 0.95, *, nan_policy: str = "raise"
) -> Imprecision:
    """Estimate one method's SD and CV from its replicates, with chi-square limits.

    Parameters
    ----------
    values : array-like of shape (n_samples, n_replicates)
        The results of one method.
    confidence_level : float, default=0.95
        The level of the limits.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit" uses the replicates that exist.

    Returns
    -------
    Imprecision

    Examples
    --------
    >>> from skmethcomp.diagnostics import imprecision
    >>> imprecision([[10, 12], [20, 22], [30, 28], [40, 42]]).sd.value ** 2
    2.0...
    """
    check_probability("confidence_level", confidence_level)
    results = Results.of(as_replicates(values, "values", allow_nan=omits_nan(nan_policy)))
    if results.scatter is None:
        raise ValueError(
            "Imprecision needs replicates: give two or more results of each specimen as columns."
        )
    warn_unless_replicates(results, "values")
    results = results.take(np.broadcast_to(results.count > 1, results.mean.shape)[0])
    squares, dof = (float(value[0]) for value in pooled_scatter(results, 1.0, None))
    if not squares:
        warn(
            Finding(
                "degenerate_data",
                "The replicates are identical for every specimen, so the imprecision is below "
                "the rounding of the results and cannot be estimated.",
                "Record more digits.",
            ),
            DegenerateDataWarning,
        )
    cv = None
    if results.mean.min() > 0:
        relative = float(pooled_scatter(results, results.mean**2, None)[0][0])
        cv = _root_mean_square(relative, dof, confidence_level)
    sd = _root_mean_square(squares, dof, confidence_level)
    return Imprecision(sd, cv, float(results.mean.mean()), int(dof))


def _root_mean_square(squares: float, dof: float, confidence_level: float) -> Estimate:
    tail = (1 - confidence_level) / 2
    low, high = np.sqrt(squares / special.chdtri(dof, [tail, 1 - tail])).tolist()
    value = (squares / dof) ** 0.5
    return Estimate(value, value / (2 * dof) ** 0.5, low, high)


def variance_ratio_test(
    x: ArrayLike, y: ArrayLike, estimator: Any = None, *, nan_policy: str = "raise"
) -> VarianceRatioResult:
    """Test whether specimens scatter about the line more than their replicates explain.

    This is Linnet's (1990) variance-ratio test. A large ratio points to interference in some
    specimens, or to a relation that bends, for which you can pass a
    :class:`~skmethcomp.CurveRegressor`. Linnet forms a ratio for each method; the two are equal
    when the error ratio comes from the replicates, and this is that ratio. Its denominator pools
    both methods, with Satterthwaite's degrees of freedom.

    Parameters
    ----------
    x, y : array-like of shape (n_samples, n_replicates)
        Results of the comparison method and of the test method, each with replicates.
    estimator : regressor, default=None
        It gives the fit and the error model; by default ``DemingRegressor()``. It is cloned.
    nan_policy : {"raise", "omit"}, default="raise"
        "omit", here or in `estimator`, uses the results that exist.

    Returns
    -------
    VarianceRatioResult

    Examples
    --------
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.diagnostics import variance_ratio_test
    >>> X, y = make_method_comparison("sodium", n_replicates=2, random_state=0)
    >>> interference = 3.0 * (-1) ** (y[:, :1] > y[:, 1:])
    >>> variance_ratio_test(X, y + interference).pvalue < 0.001
    True
    """
    regressor = DemingRegressor() if estimator is None else estimator
    model = as_line_regressor(regressor, omit=omits_nan(nan_policy))
    data = model._fit_arrays(x, y)
    if data.x.scatter is None or data.y.scatter is None:
        raise ValueError(
            "The variance-ratio test needs replicates of both methods: give two or more results "
            "of each specimen as columns."
        )
    level, residual = model._weighted_residuals(data)
    if scatter_plainly_changes(level, residual):
        warn(
            f"The scatter changes with level in a way that {model!r} does not allow for, so this "
            "test rejects too often. Pass a DemingRegressor with a suitable error_model.",
            IntervalWarning,
        )
    projection = model._project(data)
    shape = projection.shape
    shares, dofs = [], []
    for results, profile, gain in (
        (data.x, shape.x_profile, projection.slope**2),
        (data.y, shape.y_profile, 1.0),
    ):
        squares, dof = pooled_scatter(results, profile, None)
        part = np.atleast_2d(gain * profile / results.count / projection.variance)
        dofs.append(max(dof[0], 1))
        shares.append(squares[0] / dofs[-1] * average(part, None)[0])
    expected = sum(shares)
    if not expected:
        raise ValueError(
            "The replicates are identical for every specimen, so they give no variance to compare "
            "with. Record more digits."
        )
    numerator = float(data.n - model._n_coefficients())
    ratio = float(residual @ residual / numerator / expected)
    denominator = float(1 / sum((s / expected) ** 2 / d for s, d in zip(shares, dofs, strict=True)))
    pvalue = float(special.fdtrc(numerator, denominator, ratio))
    return VarianceRatioResult(ratio, pvalue, (numerator, denominator))
