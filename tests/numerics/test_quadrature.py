import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmethcomp._numerics.quadrature import posterior

from ..mixed_effects.oracle import integrals


@pytest.mark.parametrize(
    ("mean", "sd", "events", "size", "binomial"),
    [
        (2, 1, [0, 1, 2, 12], 2, False),
        (-1, 5, [0, 1, 3, 30], 1, False),
        (2, 0.01, [0, 1, 9], 1, False),
        (140, 40, [100, 130, 146, 170], 1, False),
        (1e6, 2e3, [1_995_000, 2_004_000], 2, False),
        (0.001, 0.001, [0, 1, 5], 1000, True),
        (0.999, 0.001, [1000, 999, 995], 1000, True),
        (0.3, 0.8, [0, 1, 2, 3], 3, True),
        (0.1, 0.2, [0, 1], 1, True),
        (0.5, 0.1, [100, 249, 250, 251, 400], 500, True),
        (0.45, 0.02, [0, 1, 40], 40, True),
    ],
)
def test_against_a_dense_grid(mean, sd, events, size, binomial):
    events, size = np.array(events, float), np.full(len(events), float(size))
    found = posterior(mean, sd, events, size, binomial)
    raw = np.array(
        [integrals(mean, sd, events, size, binomial, lambda _, z, k=k: z**k) for k in range(5)]
    )
    if binomial:
        best = stats.binom.logpmf(events, size, events / size)
    else:
        best = stats.poisson.logpmf(events, events)
    assert_allclose(found.log_likelihood + best, np.log(raw[0]), atol=1e-7)
    assert_allclose(found.inside + found.beyond, raw / raw[0], rtol=1e-6, atol=1e-7)


def test_blocks_do_not_affect_each_other():
    events = np.random.default_rng(0).poisson(np.linspace(0, 400, 5000)) * 1.0
    forward = posterior(200, 120, events, np.ones(5000), False)
    backward = posterior(200, 120, events[::-1], np.ones(5000), False)
    for one, other in zip(forward, backward, strict=True):
        assert_allclose(one, other[..., ::-1], rtol=1e-12)
