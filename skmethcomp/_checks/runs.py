"""How much the effects of runs, such as days, add to the uncertainty of a bias.

Each run shifts all its results alike, so k runs give only k independent looks at the bias. Leaving
out one run at a time gives its variance (the jackknife). What exceeds the variance of independent
errors is the runs' own part, and that part's margin takes Student's t on k - 1 degrees of freedom.
"""

import numpy as np

from .._core.estimate import critical_value
from .._core.types import Floats, Ints
from .._core.warnings import quiet_arithmetic
from .fits import Fits


@quiet_arithmetic()
def margin_of_runs(fits: Fits, runs: Ints, levels: Floats, confidence_level: float) -> Floats:
    """The runs' own part of the margin of the bias at each level, in a batch of one."""
    bend = fits.bend
    if bend is None:
        return np.zeros(len(levels))
    level = fits.level[0]
    weight = ~bend.stray[0] * (bend.sd[0] / bend.sd[0].mean()) ** -2
    center = weight @ level / weight.sum()
    width = np.ptp(level)
    terms = np.column_stack([np.ones(fits.n), (level - center) / width])
    at = np.column_stack([np.ones(len(levels)), (levels - center) / width])
    return _own_part(fits.scatter[0], terms, weight, runs, at, confidence_level)


def margin_of_mean(values: Floats, runs: Ints, confidence_level: float) -> float:
    """The runs' own part of the margin of a plain mean."""
    ones = np.ones((len(values), 1))
    residual = values - values.mean()
    return float(_own_part(residual, ones, ones[:, 0], runs, ones[:1], confidence_level)[0])


def _own_part(
    residual: Floats, terms: Floats, weight: Floats, runs: Ints, at: Floats, confidence_level: float
) -> Floats:
    """For a weighted least-squares fit with these terms and residuals, at each row of `at`."""
    runs = np.unique(runs, return_inverse=True)[1]
    k = runs.max(initial=0) + 1
    n, n_terms = terms.shape
    if k < 2 or n <= n_terms:
        return np.zeros(len(at))
    weighted = terms * weight[:, None]
    # The normal equations A c = b, run by run.
    a = np.zeros((k, n_terms, n_terms))
    b = np.zeros((k, n_terms))
    np.add.at(a, runs, weighted[:, :, None] * terms[:, None, :])
    np.add.at(b, runs, weighted * residual[:, None])

    without_each = np.linalg.pinv(a.sum(axis=0) - a) @ (b.sum(axis=0) - b)[:, :, None]
    heights = without_each[:, :, 0] @ at.T
    by_runs = (k - 1) * heights.var(axis=0)

    noise = weight @ residual**2 / (n - n_terms)
    independent = noise * ((at @ np.linalg.pinv(a.sum(axis=0))) * at).sum(axis=1)
    own = np.maximum(by_runs - independent, 0)
    return critical_value(confidence_level, k - 1) * np.sqrt(own)
