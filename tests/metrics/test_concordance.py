import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.metrics import make_scorer

from skmethcomp import DegenerateDataWarning
from skmethcomp.metrics import concordance_correlation, concordance_interval


def pairs(seed=0, slope=1.2):
    rng = np.random.default_rng(seed)
    x = rng.normal(10, 3, 25)
    return x, slope * x + rng.normal(size=25)


@given(st.integers(0, 1000), st.floats(-2, 2))
def test_is_one_less_the_squared_difference_over_that_of_unrelated_pairs(seed, slope):
    x, y = pairs(seed, slope)
    expected = 1 - np.mean((y - x) ** 2) / np.mean((y - x[:, None]) ** 2)
    assert_allclose(concordance_correlation(x, y), expected, atol=1e-12)
    assert_allclose(concordance_correlation(y, x), expected, atol=1e-12)


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_units_do_not_matter(unit, offset):
    x, y = pairs()
    found = concordance_correlation(x * unit + offset, y * unit + offset)
    assert_allclose(found, concordance_correlation(x, y), rtol=1e-7)


@pytest.mark.parametrize("unit", [1, 0.37])
def test_weights_repeat_rows(unit):
    (x, y), weight = pairs(), np.arange(25) % 4
    found = concordance_correlation(x, y, sample_weight=weight * unit)
    assert_allclose(found, concordance_correlation(x.repeat(weight), y.repeat(weight)))


def test_scores_a_model_on_replicates():
    x, y = pairs()
    model = LinearRegression().fit(x[:, None], y)
    score = make_scorer(concordance_correlation)(model, x[:, None], np.c_[y - 1, y + 1])
    r2 = model.score(x[:, None], y)
    assert type(score) is float
    assert_allclose(score, 2 * r2 / (1 + r2))


def test_extremes():
    assert concordance_correlation([1, 2, 3], [3, 2, 1]) == -1
    assert concordance_correlation([1, 2, 3], [2, 2, 2]) == 0
    assert concordance_correlation([1, 1, 1], [2, 2, 2]) == 0


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0.1] * 3, [0.1] * 3, "undefined"),
        ([1], [2], "at least 2"),
        ([1, 2], [1, 2, 3], "inconsistent"),
        (
            [1, 2, 3],
            [1, np.nan, 3],
            r"y_pred contains NaN in row 1 .* Remove those rows, or set nan_policy",
        ),
        ([1, np.inf], [1, 2], "y_true contains infinity"),
    ],
)
def test_bad_input(x, y, message):
    with pytest.raises(ValueError, match=message):
        concordance_correlation(x, y)


@pytest.mark.parametrize("size", [1, 3])
def test_the_interval_is_the_jackknife_of_fishers_z(size):
    (x, y), groups = pairs(), np.arange(25) // size
    found = concordance_interval(x + 1e6, y + 1e6, groups=groups if size > 1 else None)
    z = np.arctanh([concordance_correlation(x[groups != g], y[groups != g]) for g in set(groups)])
    error, k = np.sqrt((len(z) - 1) * z.var()), len(z)
    dof = min(2 * k / (stats.kurtosis(z, fisher=False) - 1), k - 1)
    expected = stats.t.interval(0.95, dof, np.arctanh(concordance_correlation(x, y)), error)
    assert_allclose([found.low, found.high], np.tanh(expected), rtol=1e-6)
    assert_allclose(found.value, concordance_correlation(x, y))


def test_the_standard_error_is_lins_for_large_normal_samples():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0.5], [[1, 1], [1, 1.5]], 50_000).T
    found, r = concordance_interval(x, y), np.corrcoef(x, y)[0, 1]
    c, u2 = found.value, np.mean(y - x) ** 2 / (x.std() * y.std())
    variance = (1 - r**2) * c**2 * (1 - c**2) / r**2 + 2 * c**3 * (1 - c) * u2 / r
    variance -= c**4 * u2**2 / (2 * r**2)
    assert_allclose(found.standard_error, np.sqrt(variance / 50_000), rtol=0.02)


@pytest.mark.parametrize("y", [[1, 2, 3, 4], [1, 2, 3, 5], [4, 3, 2, 1]])
def test_perfect_agreement_has_no_interval(y):
    with pytest.warns(DegenerateDataWarning, match="no interval"):
        found = concordance_interval([1, 2, 3, 4], y)
    assert (found.low, found.high) == (-1, 1)
