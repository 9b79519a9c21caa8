"""The wild bootstrap."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.parameters import check_choice
from .._core.types import Floats, Ints
from .._numerics.moments import moments
from .._numerics.resampling.refits import Deletions
from .._numerics.resampling.resamples import Flips, Resampler
from ._bootstrap import Bootstrap
from ._refits import Refitter

# Each multiplier takes two values and has mean 0 and variance 1: (P(first), first, second).
_MULTIPLIERS = {
    "rademacher": (0.5, -1.0, 1.0),
    "mammen": ((5 + 5**0.5) / 10, (1 - 5**0.5) / 2, (1 + 5**0.5) / 2),
}
_MOST_REFITS = 200  # beyond this, leverage stands in for leaving each specimen out


class WildBootstrapTransformer(Bootstrap):
    """Intervals from flipping each specimen's residual at random about the fitted line.

    Every specimen keeps its level and the size of its error, so no error model is needed and
    no ties are created. A resampled point is the point's projection on the line, plus a random
    multiple of its leave-one-out residual along the estimator's own residual direction. The
    rows of a group share one multiplier. The scatter of replicates is perturbed too, so an error
    ratio that comes from them contributes its uncertainty.

    Parameters
    ----------
    %(estimator_and_level)s
    n_resamples : int, default=999
        The number of resamples.
    method : {"t", "percentile"}, default="t"
        "t" is the estimate ± t(n - 2) × the bootstrap standard error. "percentile" takes the
        limits at quantiles of the resampled values, and covers less than it claims.
    multiplier : {"rademacher", "mammen"}, default="rademacher"
        The multipliers: ±1, or Mammen's skewed pair, which does not suit the rank methods.
    random_state : int, RandomState or Generator, default=None
        Fixes the resamples, whatever the order of the rows, `n_jobs` and the joblib backend.
    %(workers)s

    Attributes
    ----------
    %(line_with_intervals)s
    resampled_lines_ : ndarray of shape (n_fitted, 2)
        The intercept and slope of each resample that could be fitted.
    n_failed_ : int
        How many resamples could not be fitted. Any gives a warning, and over 10 % an error.

    References
    ----------
    C. F. J. Wu (1986). Jackknife, bootstrap and other resampling methods in regression
    analysis. Annals of Statistics 14, 1261-1295.

    Examples
    --------
    >>> from skmethcomp import PassingBablokRegressor, WildBootstrapTransformer
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = WildBootstrapTransformer(PassingBablokRegressor(), random_state=0).fit(X, y)
    >>> model.slope_ci_.round(1)
    array([1. , 1.2])
    """

    _name = "Wild bootstrap"
    _methods = ("t", "percentile")

    def __init__(
        self,
        estimator: Any,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        method: str = "t",
        multiplier: str = "rademacher",
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.method = method
        self.multiplier = multiplier
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("multiplier", self.multiplier, _MULTIPLIERS)

    def _resampler(self, refitter: Refitter, group: Ints | None, seed: int) -> Resampler:
        model, data = refitter.model, refitter.data
        residual = data.y.mean - model.intercept_ - model.slope_ * data.x.mean
        x_shift = model._error_shape(data).x_shift(model.slope_, data)
        true_x = data.x.mean + x_shift * residual
        error = _left_out_residual(refitter, group, residual, true_x)
        if model._assumptions().on_pairs:
            # The standard error of a median of slopes is right on average but noisy, which costs
            # coverage in proportion to its squared CV. That falls as 1 / √n; the 0.5 is empirical.
            error = error * (1 + 0.5 / data.size[0] ** 0.5)
        _, *values = _MULTIPLIERS[self.multiplier]
        # The two places that each point can take. Moving from the observed point, not from its
        # projection, keeps a coordinate exact where the estimator leaves it alone.
        steps = [value * error - residual for value in values]
        return Flips(
            data,
            np.vstack([data.x.mean - x_shift * step for step in steps]),
            np.vstack([data.y.mean + (1 - model.slope_ * x_shift) * step for step in steps]),
            _MULTIPLIERS[self.multiplier][0],
            group,
            seed,
            as_weights=model._assumptions().from_sums,
        )


def _left_out_residual(
    refitter: Refitter, group: Ints | None, residual: Floats, true_x: Floats
) -> Floats:
    """Each residual from the line fitted without it. Plain residuals understate the errors."""
    model, data = refitter.model, refitter.data
    deletions = Deletions.of(data, group)
    if deletions.count <= _MOST_REFITS:
        refits = replace(refitter, verbose=0).leave_out(deletions)
        own = slice(None) if group is None else group
        change = refits.height[own] + refits.slope[own] * (true_x - refits.anchor)
        return residual - np.nan_to_num(change)
    variance = model._error_shape(data).residual(model.slope_, data.x.count, data.y.count)
    weight: Any = data.reweighted(np.ones((1, data.n)) / variance).weight
    centered = model._assumptions().intercept
    m = moments(true_x, true_x, weight, centered=centered)
    leverage = weight * (centered / m.weight + (true_x - m.x_mean) ** 2 / m.xx)
    # A median lets no single point pull it far, whatever that point's leverage.
    return residual / (
        1 - np.minimum(leverage, 0.99 if model._assumptions().smooth else 4 / deletions.count)
    )
