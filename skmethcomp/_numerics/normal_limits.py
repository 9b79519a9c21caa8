"""Factors k for limits of the form mean + k × SD, from a normal sample."""

from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from .._core.types import Floats

_LARGE_SAMPLE = 500
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@lru_cache(maxsize=1024)
def quantile_factor(n: int, z: float, probability: float) -> float:
    """The k for which mean + k × SD exceeds μ + z σ with the given probability.

    This is a quantile of the noncentral t distribution. The series behind SciPy's slows down and
    fails for large samples, where a short quadrature over the sample SD is exact to rounding.
    """
    root_n = np.sqrt(n)
    if n < _LARGE_SAMPLE:
        with np.errstate(all="ignore"):  # older SciPy leaks flags from its search
            return float(stats.nct.ppf(probability, n - 1, z * root_n) / root_n)
    upper = special.gammainccinv((n - 1) / 2, special.ndtr(-np.abs(_NODES)))
    lower = special.gammaincinv((n - 1) / 2, special.ndtr(-np.abs(_NODES)))
    sd = np.sqrt(np.where(_NODES > 0, upper, lower) * 2 / (n - 1))

    def excess(k: float) -> float:
        return float(_WEIGHTS @ special.ndtr(root_n * (k * sd - z)) - probability)

    reach = 20 * np.sqrt((1 + z * z / 2) / n)
    return float(optimize.brentq(excess, z - reach, z + reach, xtol=1e-14))


@lru_cache(maxsize=1024)
def tolerance_factor(n: int, coverage: float, confidence_level: float) -> float:
    """The k for which mean ± k × SD holds at least `coverage` of the population, exactly."""
    half_width = _half_width(np.abs(_NODES) / np.sqrt(n), coverage)

    def excess(log_k: float) -> float:
        needed = (n - 1) * np.square(half_width / np.exp(log_k))
        return float(_WEIGHTS @ special.chdtrc(n - 1, needed) - confidence_level)

    return float(np.exp(optimize.brentq(excess, -50, 50, xtol=1e-14)))


def _half_width(center: Floats, coverage: float) -> Floats:
    """The r for which center ± r holds `coverage` of the standard normal distribution."""
    low = np.full_like(center, -special.ndtri((1 - coverage) / 2))
    high = low + center
    for _ in range(55):
        middle = (low + high) / 2
        short = special.ndtr(center - middle) + special.ndtr(-center - middle) > 1 - coverage
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
