import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from skmethcomp._core.measurements import Results
from skmethcomp._numerics.robust.enclosing import enclose, sizes
from skmethcomp._numerics.robust.medians import median
from skmethcomp._numerics.rounding import rounding_step

from ..robust_cases import SEEDS


@given(SEEDS, st.sampled_from([1, 2, 7, 1500, 1501]))
def test_median_equals_numpy_on_repeated_rows(seed, n):
    rng = np.random.default_rng(seed)
    values, weight = rng.normal(size=n).round(2), rng.integers(0, 4, n)
    values[1 : n // 3], weight[0] = np.nan, 1
    assert median(values[None], None) == pytest.approx(np.nanmedian(values))
    for unit in (1.0, 0.1):
        found = median(values[None], unit * weight[None])
        assert found == pytest.approx(np.nanmedian(values.repeat(weight)))


@given(SEEDS, st.booleans())
def test_no_constrained_optimizer_finds_a_smaller_enclosing_ellipse(seed, on_grid):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(-2, 3, (2, 1, 12)) * 1.0 if on_grid else rng.normal(size=(2, 1, 12))
    with np.errstate(all="ignore"):
        ellipse = enclose(x, y, np.ones((1, 12), dtype=bool))[0]

    def reach(p):
        return np.exp(p[2]) * (x[0] - p[0]) ** 2 + np.exp(-p[2]) * (y[0] - p[1]) ** 2

    inside = {"type": "ineq", "fun": lambda p: p[3] - reach(p)}
    peer = minimize(lambda p: p[3], [0, 0, 0, 20], constraints=inside, tol=1e-12).x
    assert sizes(x, y, ellipse).max() <= reach(peer).max() * (1 + 1e-12)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("unit", [1e-9, 0.1, 1, 0.0555, 1e9])
def test_rounding_step_is_found_where_no_two_results_are_neighbours(unit, dtype):
    values = (unit * np.array([12, 18, 28, 43, 100, 112])).astype(dtype).astype(float)
    step = rounding_step(Results.of(values[:, None]), None, np.zeros(1))
    assert_allclose(step, unit, rtol=1e-4)


def test_rounding_step_ignores_removed_rows_and_unrounded_results():
    results = Results.of(np.array([[10.0], [20], [50], [51]]))
    weight = np.array([[1.0, 1, 1, 1], [1, 1, 1, 0]])
    assert rounding_step(results, weight, np.zeros(2)).tolist() == [1, 10]
    unrounded = Results.of(np.random.default_rng(0).normal(size=(5, 1)))
    assert rounding_step(unrounded, None, np.zeros(1)) < 1e-6
