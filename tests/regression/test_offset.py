import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import skmethcomp as mc
from skmethcomp._core.validation import check_measurements
from tests.conformance import assert_conforms

RNG = np.random.default_rng(0)
X = RNG.normal(140, 1, (21, 1))
Y = X[:, 0] + RNG.normal(2, 1, 21)
DIFFERENCE = Y - X[:, 0]
every_center = pytest.mark.parametrize("center", ["median", "mean"])


@every_center
def test_the_intercept_is_the_typical_difference(center):
    model = mc.OffsetRegressor(center)
    weight = np.arange(21) % 4
    assert model.fit(X, Y).line_.slope == 1
    assert model.intercept_ == pytest.approx(getattr(np, center)(DIFFERENCE))
    expected = getattr(np, center)(DIFFERENCE.repeat(weight))
    assert model.fit(X, Y, sample_weight=weight).intercept_ == pytest.approx(expected)


@every_center
def test_a_batch_equals_single_fits(center):
    model = mc.OffsetRegressor(center)
    weights = np.random.default_rng(1).poisson(1.5, (5, 21)).astype(float)
    lines = model._fit_lines(check_measurements(X, Y).reweighted(weights))
    assert_allclose(lines.intercept, [model.fit(X, Y, weight).intercept_ for weight in weights])


def test_the_jackknife_of_the_mean_is_the_paired_t_interval():
    model = mc.JackknifeTransformer(mc.OffsetRegressor("mean")).fit(X, Y)
    assert_allclose(model.intercept_ci_, stats.ttest_rel(Y, X[:, 0]).confidence_interval())
    assert_allclose(model.slope_ci_, 1)


def test_results_need_not_vary():
    assert mc.OffsetRegressor().fit(np.full((5, 1), 7.0), np.full(5, 9.0)).intercept_ == 2


def test_on_the_log_scale_it_is_a_factor():
    curve = mc.LogScaleRegressor(mc.OffsetRegressor()).fit(np.full((21, 1), 4.0), Y).calibration_
    assert_allclose(curve.predict([1, 1000]), np.median(Y) / 4 * np.array([1, 1000]))


def test_a_bad_center_is_refused():
    with pytest.raises(ValueError, match="center must be"):
        mc.OffsetRegressor("mode").fit(X, Y)


@pytest.mark.slow
def test_it_conforms():
    assert_conforms(mc.OffsetRegressor())
