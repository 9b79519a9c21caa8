from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils import estimator_checks

from skmethcomp import (
    CurveRegressor,
    DemingRegressor,
    GeneralizedDemingRegressor,
    LogScaleRegressor,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    inverse_predict,
)
from skmethcomp._core.measurements import Measurements, Results
from skmethcomp.metrics import log_likelihood_scorer
from tests.conformance import assert_conforms

RNG = np.random.default_rng(0)
LEVEL = 5000 ** RNG.random((60, 1))
X = LEVEL * RNG.normal(1, 0.05, (60, 2))
Y = 1.6 * LEVEL**0.85 * RNG.normal(1, 0.05, (60, 3))
GRID = np.array([2.0, 100, 4000])


@pytest.mark.parametrize(
    "inner", [None, DemingRegressor(), OutlierTrimmedRegressor(DemingRegressor())], ids=repr
)
def test_it_is_the_line_of_the_logarithms(inner):
    model = LogScaleRegressor(inner).fit(X, Y)
    line = (inner or PassingBablokRegressor("equivariant")).fit(np.log(X), np.log(Y)).line_
    expected = np.exp(line.predict(np.log(GRID)))
    assert_allclose(model.calibration_.predict(GRID), expected)
    assert_allclose(inverse_predict(model, expected), GRID)
    assert_allclose(expected, 1.6 * GRID**0.85, rtol=0.03)
    assert not hasattr(model, "slope_")


def test_it_takes_another_librarys_regressor():
    model = LogScaleRegressor(LinearRegression()).fit(X[:, :1], Y[:, 0])
    assert_allclose(model.estimator_.coef_, np.polyfit(np.log(X[:, 0]), np.log(Y[:, 0]), 1)[0])


def test_sds_become_cvs():
    x, y = X[:, :1], Y[:, 0]
    model = LogScaleRegressor(GeneralizedDemingRegressor())
    model.fit(x, y, x_sd=0.1 * x[:, 0], y_sd=0.05 * y)
    expected = DemingRegressor(error_ratio=4).fit(np.log(x), np.log(y))
    assert_allclose(model.estimator_.slope_, expected.slope_)


def test_neither_units_nor_the_order_of_rows_matter():
    other = LogScaleRegressor().fit(X[::-1] * 1e-3, Y[::-1] * 18).calibration_
    assert_allclose(
        other.predict(GRID * 1e-3) / 18, LogScaleRegressor().fit(X, Y).calibration_.predict(GRID)
    )


def test_results_that_are_not_positive_are_counted():
    x, y = X.copy(), Y.copy()
    x[3, 1] = y[3, 0] = 0
    y[7, 2] = -1
    with pytest.raises(ValueError, match=r"3 results of zero or below, in rows 3, 7.*CurveRegr"):
        LogScaleRegressor().fit(x, y)
    LogScaleRegressor().fit(x, y, sample_weight=~np.isin(np.arange(60), [3, 7]))


def test_a_batch_fails_only_where_it_must_and_needs_only_the_replicates_sums():
    x = np.stack([X, X])
    x[1, 0] = -1
    model = LogScaleRegressor(DemingRegressor())
    batch = model._fit_calibrations(Measurements(Results.of(x), Results.of(Y[None])))
    assert batch.failed.tolist() == [False, True]
    assert_allclose(batch.predict(GRID)[0], model.fit(X, Y).calibration_.predict(GRID), rtol=1e-4)


def test_it_takes_only_lines():
    with pytest.raises(ValueError, match="takes a regressor of straight lines"):
        LogScaleRegressor(CurveRegressor()).fit(X, Y)


def test_a_search_prefers_it_to_a_line_on_a_power_law():
    grid = {
        "fit": [
            DemingRegressor("proportional"),
            LogScaleRegressor(),
            CurveRegressor(error_model="proportional"),
        ]
    }
    pipeline = Pipeline([("fit", DemingRegressor())])
    search = GridSearchCV(pipeline, grid, scoring=log_likelihood_scorer, cv=3).fit(X, Y)
    line, power, spline = search.cv_results_["mean_test_score"]
    assert power > line + 1
    assert spline == pytest.approx(power, abs=0.3)


@pytest.mark.slow
def test_scikit_learns_checks():
    # They shift X until its least value is 0, which has no logarithm. Here that value is 1.
    shift = estimator_checks._enforce_estimator_tags_X

    def positive(*arguments, **options):
        shifted = shift(*arguments, **options)
        return tuple(a + 1 for a in shifted) if isinstance(shifted, tuple) else shifted + 1

    with mock.patch.object(estimator_checks, "_enforce_estimator_tags_X", positive):
        assert_conforms(LogScaleRegressor())


def test_positive_results_are_not_blamed_for_their_negative_logarithms():
    with pytest.raises(ValueError, match=r"logarithms of results below 1.*error_model='constant'"):
        LogScaleRegressor(DemingRegressor("proportional")).fit(X / 100, Y / 100)
