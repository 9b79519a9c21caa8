"""Lin's concordance correlation coefficient."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import as_replicates, name_rows
from .._core.validation import check_measurements
from .._numerics.moments import average, moments


def concordance_correlation(
    y_true: ArrayLike, y_pred: ArrayLike, *, sample_weight: ArrayLike | None = None
) -> float:
    """Measure how closely pairs of results lie on the line of identity (Lin 1989).

    The coefficient is 2 cov(x, y) / (var(x) + var(y) + (mean(x) - mean(y))²), with moments
    divided by n. It is 1 only for perfect agreement. Like any correlation it grows with the range
    of the specimens, so it compares methods only on the same specimens.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,) or (n, replicates)
        The two sets of results, in either order. Replicates are averaged.
    sample_weight : array-like of shape (n,), default=None
        The weight of each specimen.

    Returns
    -------
    float
        The coefficient, between -1 and 1. Greater is better, as
        :func:`~sklearn.metrics.make_scorer` assumes.

    References
    ----------
    L. I. Lin (1989). A concordance correlation coefficient to evaluate reproducibility.
    Biometrics 45, 255-268.

    Examples
    --------
    >>> from skmethcomp.metrics import concordance_correlation
    >>> concordance_correlation([1, 2, 3, 4], [1, 2, 3, 4])
    1.0
    >>> round(concordance_correlation([1, 2, 3, 4], [2, 3, 4, 5]), 3)
    0.714
    """
    tables = []
    for name, values in (("y_true", y_true), ("y_pred", y_pred)):
        tables.append(as_replicates(values, name, allow_nan=True))
        if (absent := np.any(np.isnan(tables[-1]), axis=1)).any():
            raise ValueError(f"{name} contains NaN in {name_rows(absent)}. Remove those rows.")
    data = check_measurements(
        tables[0], tables[1], sample_weight, min_specimens=2, for_fitting=False
    )
    # Measured from one of the results, constant data are exactly zero.
    origin = data.x.mean[0, 0]
    x, y = data.x.mean - origin, data.y.mean - origin
    sums = moments(x, y, data.weight)
    spread = (sums.xx + sums.yy + sums.weight * average(y - x, data.weight) ** 2).item()
    if spread == 0:
        raise ValueError(
            "The concordance is undefined, because every result in y_true and y_pred is the same. "
            "Use specimens that span the measuring range."
        )
    return float(min(max(2 * sums.xy.item() / spread, -1.0), 1.0))
