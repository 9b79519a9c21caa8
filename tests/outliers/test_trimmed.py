import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeRegressor

from skmethcomp import (
    BootstrapTransformer,
    DemingRegressor,
    GeneralizedDemingRegressor,
    LeastSquaresRegressor,
    MethodComparisonWarning,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    RobustOutlierDetector,
    StructuralRegressor,
    WildBootstrapTransformer,
)
from skmethcomp._core.measurements import Measurements
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.metrics import log_likelihood_scorer

from ..conformance import assert_conforms
from ..robust_cases import assert_batches_equal_single_fits, line, sodium

X, Y = load_haematocrit(return_X_y=True)


@pytest.mark.parametrize(
    "estimator", [DemingRegressor(), PassingBablokRegressor(), LinearRegression()], ids=repr
)
def test_fits_the_inliers(estimator):
    model = pickle.loads(pickle.dumps(OutlierTrimmedRegressor(estimator).fit(X, Y)))
    detector = RobustOutlierDetector(error_model=getattr(estimator, "error_model", "auto"))
    inlier = detector.fit_predict(X, Y) == 1
    expected = sklearn.clone(estimator).fit(X[inlier], Y[inlier]).predict(X)
    assert_array_equal(model.inlier_mask_, inlier)
    assert_array_equal(model.detector_.predict(X, Y) == 1, inlier)
    assert_allclose([model.predict(X), model.estimator_.predict(X)], [expected, expected])
    assert_allclose(model.inverse_predict(expected), X[:, 0])
    assert not hasattr(estimator, "coef_")


def test_each_training_fold_is_trimmed_on_its_own():
    pipeline = make_pipeline(OutlierTrimmedRegressor(DemingRegressor()))
    result = cross_validate(pipeline, X, Y, cv=3, return_estimator=True, return_indices=True)
    for fitted, rows in zip(result["estimator"], result["indices"]["train"], strict=True):
        expected = RobustOutlierDetector().fit_predict(X[rows], Y[rows]) == 1
        assert_array_equal(fitted[-1].inlier_mask_, expected)


def test_search_reaches_both_parts():
    grid = {"estimator__error_model": ["constant", "proportional"], "detector__threshold": [3, 4]}
    model = OutlierTrimmedRegressor(DemingRegressor(), RobustOutlierDetector())
    search = GridSearchCV(model, grid, scoring=log_likelihood_scorer, cv=3).fit(X, Y)
    assert len(set(search.cv_results_["mean_test_score"])) == 4


def test_the_default_detector_follows_a_proportional_estimator():
    x, y = np.geomspace(1, 100, 200) * np.random.default_rng(0).normal(1, 0.03, (2, 200))
    model = OutlierTrimmedRegressor(DemingRegressor("proportional")).fit(x[:, None], y)
    assert model.inlier_mask_[150:].mean() > 0.9


@pytest.mark.filterwarnings("ignore:The scatter changes")  # repeated rows pass for evidence
@pytest.mark.parametrize("decimals", [None, 0])
@pytest.mark.parametrize(
    "model",
    [
        OutlierTrimmedRegressor(DemingRegressor()),
        OutlierTrimmedRegressor(LeastSquaresRegressor("proportional")),
        OutlierTrimmedRegressor(PassingBablokRegressor()),
        OutlierTrimmedRegressor(LinearRegression()),
        OutlierTrimmedRegressor(
            StructuralRegressor(), RobustOutlierDetector(StructuralRegressor("least_median"))
        ),
    ],
    ids=repr,
)
def test_batches(model, decimals):
    assert_batches_equal_single_fits(model, decimals)


def test_resampling_neither_clones_nor_validates(monkeypatch):
    model = OutlierTrimmedRegressor(DemingRegressor())
    expected = line(model, X, Y)[1]
    monkeypatch.setattr(BaseEstimator, "__sklearn_clone__", None)
    monkeypatch.setattr(BaseEstimator, "__sklearn_tags__", None)
    assert_allclose(
        model._fit_calibrations(Measurements.of(X[:, 0], Y, np.ones((3, 112)))).slope, expected
    )


@pytest.mark.parametrize("bootstrap", [BootstrapTransformer, WildBootstrapTransformer])
def test_bootstraps_cover_despite_gross_errors(bootstrap):
    rng, covered, widths = np.random.default_rng(0), [], []
    model = bootstrap(OutlierTrimmedRegressor(DemingRegressor()), n_resamples=199, random_state=0)
    for _ in range(60):
        X, y = sodium(rng)
        y[:3] += 40
        low, high = model.fit(X, y).slope_ci_
        covered.append(low <= 1 <= high)
        widths.append(high - low)
    assert np.mean(covered) >= 0.85
    assert np.median(widths) < 0.5


@pytest.mark.parametrize(
    "model",
    [
        OutlierTrimmedRegressor(DemingRegressor(), nan_policy="omit"),
        OutlierTrimmedRegressor(DemingRegressor(nan_policy="omit")),
        OutlierTrimmedRegressor(DemingRegressor(), RobustOutlierDetector(nan_policy="omit")),
    ],
)
def test_replicates_names_and_incomplete_rows(model):
    rng = np.random.default_rng(0)
    values = np.linspace(10, 50, 30)[:, None] + rng.uniform(-1, 1, (30, 4)) * [1, 1, 0.5, 0.5]
    values[5, 2:] += 20
    values[3, 0] = values[0, :2] = values[-1, 2:] = np.nan
    table, y = pd.DataFrame(values[:, :2], columns=["first", "second"]), values[:, 2:]
    model.fit(table, y)
    assert np.flatnonzero(~model.inlier_mask_).tolist() == [0, 5, 29]
    assert model.detector_.support_.shape == (30,)
    kept = model.inlier_mask_
    expected = DemingRegressor(nan_policy="omit").fit(table[kept], y[kept])
    assert model.estimator_.error_ratio_ == pytest.approx(expected.error_ratio_)
    assert_allclose(model.predict(table), expected.predict(table))
    assert_allclose(model.estimator_.predict(table), expected.predict(table))


@pytest.mark.parametrize("routing", ["off", "default", "alias on the estimator"])
def test_weights_and_sds_stay_with_their_rows(routing):
    rng = np.random.default_rng(0)
    given = {"sample_weight": rng.integers(1, 3, 112), "x_sd": rng.uniform(1, 3, 112)}
    given["y_sd"] = rng.uniform(1, 3, 112)
    detector = RobustOutlierDetector(error_model="auto")
    kept = detector.fit_predict(X, Y, sample_weight=given["sample_weight"]) == 1
    estimator = GeneralizedDemingRegressor()
    expected = line(estimator, X[kept], Y[kept], **{k: v[kept] for k, v in given.items()})
    with sklearn.config_context(enable_metadata_routing=routing != "off"):
        if routing == "off":
            given = {f"outliertrimmedregressor__{k}": v for k, v in given.items()}
        elif routing != "default":
            estimator.set_fit_request(x_sd="old_sd")
            given["old_sd"] = given.pop("x_sd")
        model = make_pipeline(OutlierTrimmedRegressor(estimator)).fit(X, Y, **given)[-1]
    assert_allclose([model.intercept_, model.slope_], expected)


@pytest.mark.parametrize(
    ("model", "fit_params", "message"),
    [
        (OutlierTrimmedRegressor("deming"), {}, "must be a regressor"),
        (OutlierTrimmedRegressor(DecisionTreeRegressor()), {}, "straight line"),
        (OutlierTrimmedRegressor(DemingRegressor("linear")), {}, "error_model must be"),
        (OutlierTrimmedRegressor(DemingRegressor(), IsolationForest()), {}, "detector must be"),
        (OutlierTrimmedRegressor(DemingRegressor()), {"x_sd": 1}, "cannot use x_sd"),
        (
            OutlierTrimmedRegressor(
                DemingRegressor(), RobustOutlierDetector(DemingRegressor(), 1e-6)
            ),
            {},
            "Fewer than 3 specimens are left",
        ),
    ],
)
def test_refusals(model, fit_params, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, Y, **fit_params)


@pytest.mark.parametrize("error_model", ["constant", "proportional"])
def test_conforms(error_model):
    assert_conforms(OutlierTrimmedRegressor(DemingRegressor(error_model)))


def test_a_detector_with_the_wrong_error_model_draws_a_warning():
    data = make_method_comparison("lognormal", n_samples=300, random_state=0)
    OutlierTrimmedRegressor(DemingRegressor("proportional")).fit(*data)
    OutlierTrimmedRegressor(DemingRegressor("mixed")).fit(*data)
    with pytest.warns(MethodComparisonWarning, match="dropped good specimens"):
        OutlierTrimmedRegressor(DemingRegressor("constant")).fit(*data)
