"""The wild bootstrap."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.curves import Curves
from .._core.parameters import check_choice
from .._core.types import Floats, Ints
from .._numerics.moments import moments
from .._numerics.projection import Projection
from .._numerics.resampling.refits import Deletions, Refits
from .._numerics.resampling.resamples import Flips, Resampler
from ..regression._base import CalibrationRegressor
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
    %(include_error)s

    Attributes
    ----------
    %(line_with_intervals)s
    resampled_lines_ : ndarray of shape (n_fitted, 2)
        The intercept and slope of each resample that could be fitted. A curve has none.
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
        include_error: bool = False,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.method = method
        self.multiplier = multiplier
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.include_error = include_error

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("multiplier", self.multiplier, _MULTIPLIERS)

    def _resampler(self, refitter: Refitter, group: Ints | None, seed: int) -> Resampler:
        model = refitter.model
        data = refitter.data
        assumed = model._assumptions()
        projection = model._project_on_scales(data)
        error = _left_out_residual(refitter, group, projection)
        if assumed.on_pairs:
            # The standard error of a median of slopes is right on average but noisy, which costs
            # coverage in proportion to its squared CV. That falls as 1 / √n; the 0.5 is empirical.
            error = error * (1 + 0.5 / data.size[0] ** 0.5)
        chance_of_first, *values = _MULTIPLIERS[self.multiplier]
        # The two places that each point can take. Moving from the observed point, not from its
        # projection, keeps a coordinate exact where the estimator leaves it alone.
        steps = np.vstack([value * error - projection.residual for value in values])
        x = projection.data.x.mean - projection.x_shift * steps
        y = projection.data.y.mean + (1 - projection.slope * projection.x_shift) * steps
        x_scale, y_scale = map(Curves.from_calibration, model._scales())
        return Flips(
            data,
            x_scale.inverse_predict(x),
            y_scale.inverse_predict(y),
            chance_of_first,
            group,
            seed,
            as_weights=assumed.from_sums,
        )


def _left_out_residual(refitter: Refitter, group: Ints | None, projection: Projection) -> Floats:
    """Each residual from the fit without it. Plain residuals understate the errors."""
    deletions = Deletions.of(refitter.data, group)
    if deletions.count > _MOST_REFITS:
        leverage = _leverage(refitter.model, projection)
        # A median lets no single point pull it far, whatever that point's leverage.
        most = 0.99
        if not refitter.model._assumptions().smooth:
            most = 2 * max(refitter.model._n_coefficients(), 2) / deletions.count
        return projection.residual / (1 - np.minimum(leverage, most))
    refits = replace(refitter, verbose=0).leave_out(deletions)
    own = np.arange(refitter.data.n) if group is None else group
    if isinstance(refits, Refits):
        change = refits.height[own] + refits.slope[own] * (projection.level - refits.anchor)
    else:
        x_scale, y_scale = refitter.model._scales()
        level = x_scale.inverse_predict(projection.level[0])
        without_own = refits.curves.select(own).predict(level[:, None]).T
        fitted = y_scale.predict(refitter.model.calibration_.predict(level))
        change = Curves.from_calibration(y_scale).predict(without_own) - fitted
    return projection.residual - np.nan_to_num(change)


def _leverage(model: CalibrationRegressor, projection: Projection) -> Floats:
    """That of a weighted line. A curve's is taken to be larger as it has more coefficients."""
    assumed = model._assumptions()
    level = projection.level
    weight: Any = projection.data.reweighted(np.ones(level.shape) / projection.variance).weight
    m = moments(level, level, weight, centered=assumed.intercept)
    leverage = weight * (
        assumed.intercept / m.weight + assumed.slope * (level - m.x_mean) ** 2 / m.xx
    )
    return leverage * model._n_coefficients() / assumed.n_coef
