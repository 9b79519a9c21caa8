"""Data and assertions that the tests of the robust lines share."""

import numpy as np
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone

from skmethcomp._core.measurements import Measurements

SEEDS = st.integers(0, 2**32 - 1)


def sodium(rng, n=50, decimals=None, error_sd=1.405):
    """Linnet's sodium case, as X and y. The true line is y = x."""
    x, y = rng.normal(140.5, 3.8, n) + rng.normal(0, error_sd, (2, n))
    if decimals is not None:
        x, y = x.round(decimals), y.round(decimals)
    return x[:, None], y


def contaminated(rng, pattern, n=100):
    """Points about y = x, of which the first 30 % are gross errors."""
    x, y = rng.uniform(50, 150, n) + rng.normal(0, 2, (2, n))
    k = 3 * n // 10
    if isinstance(pattern, str):
        {"x": x, "y": y}[pattern][:k] += rng.uniform(20, 100, k) * rng.choice([-1, 1], k)
    else:
        x[:k], y[:k] = rng.normal(pattern, 2, (k, 2)).T
    return x[:, None], y


def line(estimator, X, y, **fit_params):
    """The intercept and slope of a fitted clone."""
    model = clone(estimator).fit(X, y, **fit_params)
    return np.array([model.intercept_, model.slope_])


def assert_batches_equal_single_fits(estimator, decimals):
    """Rows of weights equal repeated rows, and rows of data equal separate fits."""
    rng = np.random.default_rng(0)
    X, y = sodium(rng, 30, decimals)
    y[:3] += 15
    weight = np.vstack([rng.multinomial(30, [1 / 30] * 30, 4), rng.integers(0, 3, (4, 30))])
    lines = estimator._fit_calibrations(Measurements.of(X[:, 0], y, weight.astype(float)))
    expected = [line(estimator, X.repeat(w, axis=0), y.repeat(w)) for w in weight]
    assert_allclose(np.column_stack([lines.intercept, lines.slope]), expected, 1e-8, 1e-8)

    sets = [sodium(rng, 30, decimals, error_sd) for error_sd in (0.3, 1, 1, 2, 4)]
    xs, ys = np.array([X[:, 0] for X, _ in sets]), np.array([y for _, y in sets])
    lines = estimator._fit_calibrations(
        Measurements.of(np.r_[xs, np.ones((1, 30))], np.r_[ys, ys[:1]])
    )
    expected = [line(estimator, *pair) for pair in sets] + [[np.nan, np.nan]]
    assert_allclose(np.column_stack([lines.intercept, lines.slope]), expected, 1e-8, 1e-8)
    assert next(iter(lines.failures)).code == "constant"
