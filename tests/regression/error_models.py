"""Simulated studies under each error model, for the tests and the benchmarks."""

import numpy as np

from skmethcomp import DemingRegressor

SDS = {
    "constant": lambda level: np.full_like(level, 1.0),
    "proportional": lambda level: 0.05 * level,
    "square_root": lambda level: 0.2 * np.sqrt(level),
    "mixed": lambda level: np.hypot(0.7, 0.04 * level),
}


def simulate(error_model, n, rng, replicates=1, low=5.0, high=200.0):
    """X and y about the line y = x, with levels that are even on the log scale."""
    level = np.exp(rng.uniform(np.log(low), np.log(high), (n, 1)))
    X, y = rng.normal(level, SDS[error_model](level), (2, n, replicates))
    return X, y.squeeze()


def automatic_coverage(transformer, error_model, n, runs, seed=0, **design):
    """How often the choice is right, and the limits hold the slope and the bias at two levels."""
    rng = np.random.default_rng(seed)
    hits = []
    for _ in range(runs):
        model = transformer(DemingRegressor("auto")).fit(*simulate(error_model, n, rng, **design))
        bias = model.bias_at([design.get("low", 5.0) * 1.5, design.get("high", 200.0) * 0.75])
        right = model.estimator_.error_model_ == error_model
        slope = model.slope_ci_[0] <= 1 <= model.slope_ci_[1]
        hits.append([right, slope, *((bias.low <= 0) & (bias.high >= 0))])
    return np.mean(hits, axis=0)
