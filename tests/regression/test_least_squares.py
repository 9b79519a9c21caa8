import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from skmethcomp import (
    JackknifeTransformer,
    LeastSquaresRegressor,
    TotalLeastSquaresRegressor,
    analytic_intervals,
)
from skmethcomp.datasets import load_haematocrit

from ..conformance import ZERO_HAS_NO_VARIANCE, assert_conforms

X, Y = load_haematocrit(return_X_y=True)
x = X[:, 0]


def test_least_squares_agrees_with_scipy():
    found, expected = analytic_intervals(LeastSquaresRegressor(), X, Y), stats.linregress(x, Y)
    assert_allclose(
        [found.slope.value, found.intercept.value], [expected.slope, expected.intercept]
    )
    assert found.intercept.standard_error == pytest.approx(expected.intercept_stderr)
    assert found.slope.high == pytest.approx(
        expected.slope + stats.t.ppf(0.975, 110) * expected.stderr
    )


def test_proportional_error_weights_by_the_inverse_square():
    found = analytic_intervals(LeastSquaresRegressor("proportional"), X, Y)
    line, covariance = np.polyfit(x, Y, 1, w=1 / x, cov=True)
    assert_allclose([found.slope.value, found.intercept.value], line)
    errors = [found.slope.standard_error, found.intercept.standard_error]
    assert_allclose(errors, np.sqrt(np.diag(covariance)))


def test_proportional_error_through_the_origin_is_the_mean_ratio():
    found = analytic_intervals(LeastSquaresRegressor("proportional", fit_intercept=False), X, Y)
    assert found.slope.value == pytest.approx(np.mean(Y / x))
    assert found.slope.standard_error == pytest.approx(stats.sem(Y / x))
    assert (found.intercept.low, found.intercept.high) == (0, 0)


@pytest.mark.filterwarnings("ignore::skmethcomp.ScaleWarning")
@given(st.integers(0, 999), st.integers(1, 5), st.booleans())
def test_total_least_squares_is_the_last_singular_vector(seed, p, fit_intercept):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(30, p + 1)) @ rng.normal(size=(p + 1, p + 1)) + 3
    weight = rng.integers(0, 4, 30)
    repeated = table.repeat(weight, axis=0)
    center = repeated.mean(axis=0) * fit_intercept
    normal = np.linalg.svd(repeated - center)[2][-1]
    model = TotalLeastSquaresRegressor(fit_intercept=fit_intercept)
    model.fit(table[:, :p], table[:, p], sample_weight=weight)
    assert_allclose(model.coef_, -normal[:p] / normal[p], rtol=1e-7)
    assert model.predict([center[:p]])[0] == pytest.approx(center[p], abs=1e-9)


def test_total_least_squares_keeps_columns_of_very_different_size():
    features = np.random.default_rng(0).normal(size=(20, 2)) * [1e-9, 1e9]
    y = features @ [2e9, 3e-9] + 1
    features[0, 0] = np.nan
    model = TotalLeastSquaresRegressor(nan_policy="omit").fit(features, y)
    assert_allclose(model.coef_, [2e9, 3e-9], rtol=1e-9)


@pytest.mark.parametrize(
    ("features", "y", "cause"),
    [
        (np.c_[x, 0.1 + 3 * x], Y, "linear combination"),
        (np.c_[x, np.full(112, 0.1)], Y, "constant"),
        (np.eye(3, 4), [1, 2, 3], "n_samples = 3"),
        (np.r_[np.eye(3), -np.eye(3)][:, :2], [0, 0, 1, 0, 0, -1], "equally near"),
        (np.r_[np.eye(3), -np.eye(3)][:, :2], [0, 0, 5, 0, 0, -5], "vertical"),
    ],
)
def test_total_least_squares_without_a_unique_solution(features, y, cause):
    with pytest.raises(ValueError, match=f"no unique solution.*{cause}"):
        TotalLeastSquaresRegressor().fit(features, y)


def test_a_plane_has_no_inverse_and_no_intervals():
    features, model = np.c_[x, x**2], TotalLeastSquaresRegressor()
    for job in (
        lambda: model.fit(features, Y).inverse_predict([1]),
        lambda: analytic_intervals(model, features, Y),
        lambda: JackknifeTransformer(model).fit(features, Y),
    ):
        with pytest.raises(ValueError, match="2 features is a plane"):
            job()


def test_scikit_learn_checks():
    assert_conforms(LeastSquaresRegressor())
    assert_conforms(LeastSquaresRegressor("proportional"), ZERO_HAS_NO_VARIANCE)
    reason = "15 specimens cannot determine 31 coefficients, so no solution is unique"
    assert_conforms(
        TotalLeastSquaresRegressor(), {"check_sample_weight_equivalence_on_dense_data": reason}
    )
