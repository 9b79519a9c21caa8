"""The pairs bootstrap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._core.batches import uniforms
from .._core.measurements import Measurements
from .._core.types import Ints
from ._bootstrap import Bootstrap
from ._refits import Refitter


class BootstrapTransformer(Bootstrap):
    """Intervals from drawing whole specimens, or groups, with replacement.

    A specimen brings its replicates, weight and SDs with it, so an error ratio that comes from
    replicates contributes its uncertainty.

    Parameters
    ----------
    estimator : regressor
        A regressor of this package, or any one-feature linear estimator.
    confidence_level : float, default=0.95
        The level of every interval.
    n_resamples : int, default=999
        The number of resamples.
    method : {"expanded_percentile", "percentile", "bca", "t"}, default="expanded_percentile"
        "percentile" takes the limits at quantiles of the resampled values, and is too narrow
        for small studies. "expanded_percentile" moves those quantiles outward by as much as a t
        interval would, and agrees with it for large ones. "bca" corrects the quantiles for bias
        and skew. "t" is the estimate ± t(n - 2) × the bootstrap standard error.
    random_state : int, RandomState or Generator, default=None
        Fixes the resamples, whatever the order of the rows, `n_jobs` and the joblib backend.
    n_jobs : int, default=None
        The number of joblib workers. It does not change the result. A job too small to repay
        starting processes, or one inside another parallel job, runs without them.
    verbose : int, default=0
        If positive, show progress on standard error.

    Attributes
    ----------
    estimator_ : regressor
        The estimator, fitted on all the data.
    slope_, intercept_, line_, coef_
        Its line.
    slope_se_, intercept_se_ : float
        Standard errors.
    slope_ci_, intercept_ci_ : ndarray of shape (2,)
        Confidence limits.
    covariance_ : ndarray of shape (2, 2)
        The covariance of intercept and slope.
    degrees_of_freedom_ : int
        The number of specimens, or of groups, less the number of coefficients.
    resampled_lines_ : ndarray of shape (n_resamples - n_failed_, 2)
        The intercept and slope of each resample.
    n_failed_ : int
        How many resamples could not be fitted. Any gives a warning, and over 10 % an error.

    Examples
    --------
    >>> from skmethcomp import BootstrapTransformer, PassingBablokRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = BootstrapTransformer(PassingBablokRegressor(), random_state=0).fit(X, y)
    >>> model.slope_ci_.round(1)
    array([1. , 1.2])
    """

    _name = "Pairs bootstrap"
    _methods = ("expanded_percentile", "percentile", "bca", "t")

    def __init__(
        self,
        estimator: Any,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        method: str = "expanded_percentile",
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.method = method
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _resampler(
        self, refitter: Refitter, group: Ints | None, seed: int
    ) -> Callable[[int, int], Measurements]:
        return partial(_draw, refitter.data, group, seed)


def _draw(data: Measurements, group: Ints | None, seed: int, start: int, stop: int) -> Measurements:
    """Resamples as rows of weights: how often each specimen was drawn."""
    units = data.n if group is None else int(group.max()) + 1
    drawn = (uniforms(seed, start, stop, units) * units).astype(np.intp)
    drawn += units * np.arange(stop - start)[:, None]
    counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
    return data.reweighted(counts if group is None else counts[:, group])
