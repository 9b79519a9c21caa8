"""How often limits hold a new result, for the tests and the benchmarks."""

import numpy as np

from skmethcomp import cross_val_interval, inverse_predict_interval

from ..regression.error_models import simulate


def by_fifths(held, level):
    """The share that was held overall, in the lowest fifth of the range, and in the highest."""
    held = np.concatenate(held)[np.argsort(np.concatenate(level))]
    fifth = len(held) // 5
    return held.mean(), held[:fifth].mean(), held[-fifth:].mean()


def out_of_fold(model, error_model, n, runs, seed=0):
    rng = np.random.default_rng(seed)
    held, level = [], []
    for _ in range(runs):
        X, y = simulate(error_model, n, rng)
        low, high = cross_val_interval(model, X, y).T
        held.append((low <= y) & (y <= high))
        level.append(X[:, 0] + y)
    return by_fifths(held, level)


def converted(model, error_model, n, runs, seed=0):
    rng = np.random.default_rng(seed)
    held, level = [], []
    for _ in range(runs):
        model.fit(*simulate(error_model, n, rng))
        X, y = simulate(error_model, 200, rng)
        low, high = inverse_predict_interval(model, y, include_error=True).T
        held.append((low <= X[:, 0]) & (X[:, 0] <= high))
        level.append(X[:, 0] + y)
    return by_fifths(held, level)
