"""The count models by brute force."""

import numpy as np
from scipy import integrate, stats


def integrals(mean, sd, events, size, binomial, function=lambda level, z: np.ones_like(z)):
    """Each subject's integral of function × likelihood × density, on a dense grid of z."""
    edges = np.clip([-mean / sd, (1 - mean) / sd if binomial else np.inf], -12, 12)
    total = 0
    for start, stop in zip([-12, *edges], [*edges, 12], strict=True):
        z = np.linspace(start, stop, 4001)[:, None]
        level = np.clip(mean + sd * z, 0, 1 if binomial else np.inf)
        if binomial:
            likelihood = np.exp(stats.binom.logpmf(events, size, level))
        else:
            likelihood = stats.poisson.pmf(events, size * level)
        values = function(level, z) * likelihood * stats.norm.pdf(z)
        total += integrate.simpson(values, dx=(stop - start) / 4000, axis=0)
    return total
