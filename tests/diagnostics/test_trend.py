import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

from skmethcomp import DemingRegressor, LeastSquaresRegressor, StructuralRegressor
from skmethcomp.datasets import load_haematocrit
from skmethcomp.diagnostics import trend_test

from ..robust_cases import sodium

X, Y = load_haematocrit(return_X_y=True)
STRUCTURAL = [
    StructuralRegressor(),
    StructuralRegressor("absolute_median"),
    StructuralRegressor("absolute_median", reweight=True),
    StructuralRegressor("least_median", reweight=True),
]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("model", STRUCTURAL, ids=repr)
def test_equals_spearman_of_u_and_v(model, sign):
    X, y = sodium(np.random.default_rng(0))
    u, v = model.fit(X, sign * y).decompose(X, sign * y).round(9).T
    assert_allclose(dataclasses.astuple(trend_test(X, sign * y, model)), stats.spearmanr(u, v))


@pytest.mark.parametrize("model", [LeastSquaresRegressor(), LinearRegression()], ids=repr)
def test_outliers_leave_a_trend_about_least_squares(model):
    expected = stats.spearmanr(X[:, 0], Y - np.polyval(np.polyfit(X[:, 0], Y, 1), X[:, 0]))
    result = trend_test(X[:, 0], Y, model)
    assert_allclose([result.statistic, result.pvalue], expected)
    assert result.pvalue < 1e-6


@pytest.mark.parametrize("model", STRUCTURAL, ids=repr)
def test_no_structural_line_leaves_a_trend_in_haematocrit(model):
    assert trend_test(X, Y, model).pvalue > 0.05


@pytest.mark.parametrize(("unit", "offset"), [(0.1, 0), (1e-9, 0), (1e9, 0), (1, 1e9)])
def test_ties_survive_any_unit(unit, offset):
    X, y = sodium(np.random.default_rng(0), 80, decimals=0)
    model = StructuralRegressor("absolute_median")
    expected = trend_test(X, y, model).statistic
    assert trend_test(unit * X + offset, y + offset, model).statistic == pytest.approx(expected)
    assert trend_test(y, X, model).statistic == pytest.approx(-expected)


def test_the_default_holds_its_level():
    rng = np.random.default_rng(0)
    assert np.mean([trend_test(*sodium(rng)).pvalue < 0.05 for _ in range(200)]) <= 0.05


def test_points_on_the_line_have_no_trend():
    x = np.arange(1, 20) / 10
    assert dataclasses.astuple(trend_test(x, 0.1 + 0.7 * x)) == (0, 1)


def test_missing_values_and_bad_input():
    x, y = np.r_[X[:, 0], np.nan], np.r_[Y, 1]
    assert trend_test(x, y, nan_policy="omit") == trend_test(X, Y)
    assert trend_test(x, y, StructuralRegressor(nan_policy="omit")) == trend_test(X, Y)
    with pytest.raises(ValueError, match="contains NaN"):
        trend_test(x, y)
    with pytest.raises(ValueError, match="cannot use x_sd"):
        trend_test(X, Y, DemingRegressor(), x_sd=1)
