"""Whether the scatter changes with the level, beyond what a stated error model allows.

`fit_scatter` says which profile would do better, and by how much. `scatter_trend` is its
counterpart from ranks: it gives no profile, but its p-value holds whatever the errors' tails are.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import dot
from ..ties import midranks
from .likelihood import REACH, Squares, deviance
from .profile import ErrorProfile

# Under the stated model the evidence exceeds LIKELY in about 5 % of studies and PLAIN in under
# 1 %, or twice as often if errors have long tails.
LIKELY = 3.0
PLAIN = 7.0

_POWERS = np.array([1.0, 0.75, 0.5])
_KAPPAS = 40
_BINS = 100

_FEWEST = 20  # specimens, for anything to be plain
_MARKED = 0.25  # the rank correlation of a scatter that about doubles along the range
_BEYOND_DOUBT = 1e-5  # a p-value
_DIGITS = 1e9  # sizes that differ by less than one part in so many are tied


class Scatter(NamedTuple):
    """The profile that fits best, and twice its log likelihood ratio to the stated variances."""

    profile: ErrorProfile
    evidence: float


@quiet_arithmetic()
def fit_scatter(
    level: Floats, squares: Floats, stated: Any = 1.0, dof: Any = 1.0, weight: Any = 1.0
) -> Scatter:
    """Fit one study's sums of squares, each on `dof` degrees of freedom for `weight` specimens.

    `stated` is the variance that was assumed, up to a factor. By default it is constant, and the
    evidence is then that the scatter grows.
    """
    size, squares, stated, dof, weight = (
        np.ravel(a) for a in np.broadcast_arrays(np.abs(level), squares, stated, dof, weight)
    )
    mass = weight * dof
    if not (size.any() and 0 < weight @ squares < np.inf):
        return Scatter(ErrorProfile(1.0, 0.0), 0.0)
    profile = _best_of_any_power(size, weight * squares, mass)
    fitted = profile.variance(size)
    of_stated, of_fitted = deviance(np.stack([stated, fitted]), [Squares(squares, dof)], weight)
    # Long tails would pass for evidence, so it is divided by their share in it (Koenker 1981).
    scaled = squares / fitted
    scale = weight @ scaled / mass.sum()
    dispersion = weight @ (scaled / scale - dof) ** 2 / (2 * mass.sum())
    evidence = (of_stated - of_fitted) / max(dispersion, 1.0)
    return Scatter(profile, float(np.nan_to_num(evidence)))


@quiet_arithmetic()
def nearest_profile(level: Floats, variance: Floats) -> ErrorProfile:
    """The profile that comes nearest to known variances, with its scale."""
    shape = ErrorProfile(1.0, 0.0)
    if np.ptp(variance) > variance.max() / _DIGITS:
        shape = fit_scatter(level, variance).profile
    return shape._replace(scale=float(np.sqrt(np.mean(variance / shape.variance(level)))))


def _best_of_any_power(size: Floats, squares: Floats, dof: Floats) -> ErrorProfile:
    """Maximum likelihood on a grid, with the specimens pooled in narrow bins of the level."""
    logs = np.log(size)
    present = size > 0
    typical = np.average(logs[present], weights=dof[present] + np.finfo(float).tiny)
    low = max(logs.min(), typical - REACH)
    high = logs.max()
    bins = (np.maximum(logs - low, 0) * (_BINS / (high - low or 1.0))).astype(np.intp)
    counts = np.bincount(bins, dof)
    used = counts > 0
    sums = np.bincount(bins, squares)[used]
    counts = counts[used]
    levels = np.bincount(bins, dof * size)[used] / counts
    kappas = np.exp(np.linspace(low - 1, high + 2, _KAPPAS))
    # `deviance`, from the logarithms of the variances, in which a power is only a factor.
    log_variance = np.log1p((levels / kappas[:, None]) ** 2) * _POWERS[:, None, None]
    scaled = np.exp(-log_variance) @ sums
    deviances = log_variance @ counts + counts.sum() * np.log(scaled)
    power, kappa = np.unravel_index(deviances.argmin(), deviances.shape)
    return ErrorProfile(float(kappas[kappa]), float(_POWERS[power]))


def scatter_plainly_changes(level: Floats, residual: Floats) -> bool:
    """Whether the residuals' size follows the level, both markedly and beyond any doubt."""
    if len(level) < _FEWEST:
        return False
    correlation, higher = scatter_trend(level, residual)
    return abs(correlation) > _MARKED and min(higher, 1 - higher) < _BEYOND_DOUBT


def scatter_trend(level: Floats, residual: Floats) -> tuple[float, float]:
    """Spearman's correlation of the residuals' size with the level, and P(one as high)."""
    level_scores, size_scores = trend_scores(level, residual)
    if not (level_scores.any() and size_scores.any()):
        return 0.0, 1.0
    correlation = float(np.clip(dot(level_scores, size_scores), -1, 1))
    # Unrelated ranks give a correlation r for which (1 - r) / 2 is nearly Beta(n/2 - 1, n/2 - 1).
    # That is the same as Student's t on n - 2 degrees of freedom.
    half_dof = len(level) / 2 - 1
    return correlation, float(special.betainc(half_dof, half_dof, (1 - correlation) / 2))


def trend_scores(level: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """The ranks of the levels and of the residuals' sizes, each with mean 0 and length 1."""
    size = np.abs(residual)
    # Residuals that are equal as typed differ by rounding errors, which grow with the level.
    size = np.rint(size / (size.max() or 1.0) * _DIGITS)
    return _unit_ranks(level), _unit_ranks(size)


def _unit_ranks(values: Floats) -> Floats:
    """All are 0 if the values are equal."""
    ranks = midranks(values, np.zeros(len(values)))
    ranks = ranks - ranks.mean()
    return ranks / (np.sqrt(dot(ranks, ranks)) or 1.0)
