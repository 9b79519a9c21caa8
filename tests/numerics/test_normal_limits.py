import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmethcomp._numerics.normal_limits import quantile_factor, tolerance_factor


@pytest.mark.parametrize("n", [500, 2000])
@pytest.mark.parametrize("z", [0.1, 1.96, 3.3])
@pytest.mark.parametrize("probability", [0.0005, 0.025, 0.975])
def test_the_quadrature_gives_the_noncentral_t_quantile(n, z, probability):
    expected = stats.nct.ppf(probability, n - 1, z * np.sqrt(n)) / np.sqrt(n)
    assert_allclose(quantile_factor(n, z, probability), expected, rtol=1e-7)


@pytest.mark.parametrize("probability", [0.0005, 0.025, 0.975, 0.9995])
def test_factors_move_steadily_toward_z(probability):
    sizes = [*range(3, 60), 200, 499, 500, 10**4, 10**6, 10**8]
    distance = np.abs([quantile_factor(n, 1.96, probability) - 1.96 for n in sizes])
    assert (np.diff(distance) < 0).all()


@pytest.mark.parametrize("n", [3, 20, 1000])
@pytest.mark.parametrize(("coverage", "confidence"), [(0.99, 0.95), (0.8, 0.6)])
def test_tolerance_limits_hold_their_share_as_often_as_stated(n, coverage, confidence):
    rng, runs = np.random.default_rng(0), 200_000
    mean = rng.normal(0, n**-0.5, runs)
    margin = tolerance_factor(n, coverage, confidence) * np.sqrt(
        rng.chisquare(n - 1, runs) / (n - 1)
    )
    held = stats.norm.cdf(mean + margin) - stats.norm.cdf(mean - margin) >= coverage
    assert abs(held.mean() - confidence) < 4 * np.sqrt(confidence * (1 - confidence) / runs)
