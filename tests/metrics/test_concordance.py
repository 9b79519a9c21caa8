import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.metrics import make_scorer

from skmethcomp.metrics import concordance_correlation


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
        ([1, 2, 3], [1, np.nan, 3], r"y_pred contains NaN in row 1 .* Remove those rows\.$"),
        ([1, np.inf], [1, 2], "y_true contains infinity"),
    ],
)
def test_bad_input(x, y, message):
    with pytest.raises(ValueError, match=message):
        concordance_correlation(x, y)
