"""The pairs bootstrap."""

from functools import partial
from typing import Any

import numpy as np

from .._core.parameters import check_integer
from .._core.types import Ints
from .._numerics.resampling.resamples import Resampler, draw_all, draw_some
from ..regression._base import CalibrationRegressor
from ._bootstrap import Bootstrap
from ._cautions import warn_of_repeated_specimens
from ._refits import Refitter


class BootstrapTransformer(Bootstrap):
    """Intervals from drawing whole specimens, or groups, with replacement.

    A specimen brings its replicates, weight and SDs with it, so an error ratio that comes from
    replicates contributes its uncertainty.

    Parameters
    ----------
    %(estimator_and_level)s
    n_resamples : int, default=999
        The number of resamples.
    method : {"auto", "expanded_percentile", "percentile", "bca", "t"}, default="auto"
        "percentile" takes the limits at quantiles of the resampled values, and is too narrow
        for small studies. "expanded_percentile" moves those quantiles outward by as much as a t
        interval would, and agrees with it for large ones. "bca" corrects the quantiles for bias
        and skew. "t" is the estimate ± t(n - 2) × the bootstrap standard error. "auto" is
        "percentile" for Passing-Bablok and Theil-Sen without groups, whose resamples spread
        widely enough as they are, and otherwise "expanded_percentile".
    max_samples : int, default=None
        For very large studies: draw only this many specimens, or groups, for each resample,
        and shrink its departure from the fitted line by √(max_samples / n). The cost then does
        not grow with n. Use at least 1,000. It suits neither "bca" nor the least-median fits.
    random_state : int, RandomState or Generator, default=None
        Fixes the resamples, whatever the order of the rows, `n_jobs` and the joblib backend.
    %(workers)s
    %(include_error)s

    Attributes
    ----------
    %(line_with_intervals)s
    resampled_lines_ : ndarray of shape (n_fitted, 2)
        The intercept and slope of each resample that could be fitted. A curve has none.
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
    _methods = ("auto", "expanded_percentile", "percentile", "bca", "t")

    def __init__(
        self,
        estimator: Any,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        method: str = "auto",
        max_samples: int | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
        include_error: bool = False,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.method = method
        self.max_samples = max_samples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.include_error = include_error

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.max_samples is not None:
            check_integer("max_samples", self.max_samples, at_least=30)
            if self.method == "bca":
                raise ValueError("BCa needs full-size resamples. Leave max_samples at None.")

    def _method(self, model: CalibrationRegressor) -> str:
        if self.method != "auto":
            return self.method
        # Repeated specimens widen a median over pairs by as much as the expansion would.
        if model._assumptions().on_pairs and not self._n_groups_:
            return "percentile"
        return "expanded_percentile"

    def _scale(self) -> float:
        units = self._n_groups_ or self._n_specimens_
        return (min(self.max_samples or units, units) / units) ** 0.5

    def _resampler(self, refitter: Refitter, group: Ints | None, seed: int) -> Resampler:
        data = refitter.data
        if self.max_samples is None or self._scale() == 1:
            warn_of_repeated_specimens(refitter.model)
            return partial(draw_all, data, group, seed)
        group = np.arange(data.n) if group is None else group
        members = np.argsort(group, kind="stable")
        edges = np.concatenate([[0], np.cumsum(np.bincount(group))])
        return partial(draw_some, data.take(members), edges, self.max_samples, seed)

    def _describe(self) -> str:
        size = f", each resample of size {self.max_samples}" if self._scale() < 1 else ""
        return super()._describe() + size
