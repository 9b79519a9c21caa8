import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from skmethcomp import (
    DemingRegressor,
    GeneralizedDemingRegressor,
    LeastMedianSquaresRegressor,
    LeastSquaresRegressor,
    MethodComparisonWarning,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    RobustOutlierDetector,
    StructuralRegressor,
    TheilSenRegressor,
    TotalLeastSquaresRegressor,
)
from skmethcomp._core.measurements import Measurements
from skmethcomp.datasets import load_haematocrit

from ..conformance import assert_conforms
from ..robust_cases import SEEDS, contaminated, sodium

X, Y = load_haematocrit(return_X_y=True)
LEAST_MEDIAN = StructuralRegressor("least_median", reweight=True)
every_model = pytest.mark.parametrize("error_model", ["constant", "proportional", "mixed"])


def flagged(detector, *data, **fit_params):
    return np.flatnonzero(detector.fit_predict(*data, **fit_params) == -1).tolist()


def test_haematocrit():
    assert flagged(RobustOutlierDetector(threshold=3), X, Y) == [3, 13, 16, 17, 51]
    detector = RobustOutlierDetector()
    assert len(flagged(detector, X, Y)) == 8
    assert detector.support_.sum() == 104
    residuals = Y - detector.estimator_.predict(X)
    assert detector.scale_ == pytest.approx(
        np.sqrt((residuals[detector.support_] ** 2).sum() / 103)
    )
    assert_allclose(detector.standardized_residuals(X, Y), residuals / detector.scale_, atol=1e-12)
    detector = RobustOutlierDetector(StructuralRegressor("least_median"), threshold=3)
    assert len(flagged(detector, X, Y)) == 6
    assert np.sort(detector.score_samples(X, Y))[5].round(2) == -3.01


def test_both_forms_of_input_are_interchangeable():
    table = pd.DataFrame({"old": X[:, 0], "new": Y})
    forms = (table[["old"]], table["new"]), (table,)
    expected = RobustOutlierDetector().fit(X, Y).decision_function(X, Y)
    for fitted in forms:
        detector = pickle.loads(pickle.dumps(RobustOutlierDetector().fit(*fitted)))
        for scored in forms:
            assert_array_equal(detector.decision_function(*scored), expected)
    with pytest.raises(ValueError, match="first column of X must be"):
        detector.predict(table[["new"]], table["old"])
    assert_array_equal(make_pipeline(RobustOutlierDetector()).fit_predict(X, Y) < 0, expected < 0)


def test_routed_weights_reach_fit_predict():
    weight = np.arange(112) % 3
    expected = RobustOutlierDetector().fit_predict(X, Y, sample_weight=weight)
    with config_context(enable_metadata_routing=True):
        found = make_pipeline(RobustOutlierDetector()).fit_predict(X, Y, sample_weight=weight)
    assert_array_equal(found, expected)
    assert (expected != RobustOutlierDetector().fit_predict(X, Y)).any()


def test_y_is_ignored_with_one_warning_when_X_has_both_methods():
    with pytest.warns(MethodComparisonWarning, match="y is ignored") as caught:
        found = flagged(RobustOutlierDetector(), np.column_stack([X, Y]), np.zeros(112))
    assert len(caught) == 1
    assert found == flagged(RobustOutlierDetector(), X, Y)


def test_replicates_are_averaged():
    both = np.array([-0.002, 0.002])
    expected = flagged(RobustOutlierDetector(), X, Y)
    assert flagged(RobustOutlierDetector(), np.column_stack([X + both, Y])) == expected
    assert flagged(RobustOutlierDetector(), X, Y[:, None] + both) == expected


def test_specimens_with_fewer_replicates_are_not_flagged_more_often():
    rng = np.random.default_rng(0)
    values = rng.uniform(50, 150, (6000, 1)) + rng.normal(size=(6000, 5))
    values[:2000, 1:4] = np.nan
    outlier = RobustOutlierDetector(nan_policy="omit").fit_predict(values) < 0
    assert 0.007 < outlier[:2000].mean() < 0.022
    assert 0.007 < outlier[2000:].mean() < 0.022


@every_model
@pytest.mark.parametrize("method", ["maximum_likelihood", "absolute_median", "least_median"])
@settings(max_examples=8)
@given(SEEDS, st.booleans(), st.sampled_from([None, 0]), st.booleans(), st.floats(-9, 9))
def test_swapping_and_rescaling_keep_scores(
    error_model, method, seed, reweight, decimals, falling, power
):
    X, y = sodium(np.random.default_rng(seed), 40, decimals)
    y[:3] += 14
    y = 300 - y if falling else y
    detector = RobustOutlierDetector(
        StructuralRegressor(method, reweight=reweight), 2.58, error_model
    )
    expected = detector.fit(X, y).score_samples(X, y)
    for data in (y[:, None], X[:, 0]), (X * 10**power, y * 0.37):
        assert_allclose(detector.fit(*data).score_samples(*data), expected, atol=1e-8)


@pytest.mark.parametrize(
    "estimator",
    [
        DemingRegressor(),
        GeneralizedDemingRegressor(),
        LeastSquaresRegressor(),
        TotalLeastSquaresRegressor(),
        TheilSenRegressor(),
        PassingBablokRegressor(),
        LeastMedianSquaresRegressor(),
        OutlierTrimmedRegressor(DemingRegressor()),
        LinearRegression(),
    ],
    ids=repr,
)
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-9, 0), (-1e9, 0), (1, 1e9)])
def test_any_line_in_any_unit(estimator, unit, offset):
    x = np.arange(40.0)
    y = x + np.sin(x)
    y[[17, 22]] += [9, -9]
    detector = RobustOutlierDetector(estimator)
    assert flagged(detector, abs(unit) * x[:, None] + offset, unit * y + offset) == [17, 22]
    assert type(detector.estimator_) is type(estimator)
    assert not hasattr(estimator, "coef_")


@pytest.mark.parametrize(
    ("estimator", "pattern"),
    [
        (None, "x"),
        (None, "y"),
        (LEAST_MEDIAN, "x"),
        (LEAST_MEDIAN, "y"),
        (LEAST_MEDIAN, (400, 30)),
        (LEAST_MEDIAN, (200, 100)),
        (StructuralRegressor("least_median"), (400, 30)),
    ],
)
def test_finds_30_percent_of_gross_errors(estimator, pattern):
    rng, detector = np.random.default_rng(0), RobustOutlierDetector(estimator)
    outlier = np.array([detector.fit_predict(*contaminated(rng, pattern)) < 0 for _ in range(10)])
    assert outlier[:, :30].mean() > 0.95
    assert outlier[:, 30:].mean() < 0.03  # as among clean data


@pytest.mark.parametrize("n", [10, 20, 50, 200, 2000])
@pytest.mark.parametrize("decades", [0, 1, 3])
def test_flags_few_clean_specimens(n, decades):
    rng, shape = np.random.default_rng(n), (40_000 // n, n)
    if decades:
        x, y = 10 ** rng.uniform(0, decades, shape) * rng.normal(1, 0.05, (2, *shape))
    else:
        x, y = rng.normal(140.5, 3.8, shape) + rng.normal(0, 1.405, (2, *shape))
    detector = RobustOutlierDetector(error_model="proportional" if decades else "constant")
    inlier = detector._inliers(Measurements.of(x, y))[0]
    assert 0.005 < 1 - inlier.mean() < 0.03
    assert_array_equal(detector.fit_predict(x[0][:, None], y[0]) > 0, inlier[0])


def test_proportional_error_judges_by_level():
    rng = np.random.default_rng(0)
    level = np.geomspace(1, 100, 400)
    x, y = level * rng.normal(1, 0.03, (2, 400))
    y[20] *= 1.4
    constant = RobustOutlierDetector().fit_predict(x[:, None], y) < 0
    detector = RobustOutlierDetector(error_model="proportional")
    proportional = detector.fit_predict(x[:, None], y) < 0
    assert constant[300:].mean() > 0.3 > 0.05 > proportional[300:].mean()
    assert proportional[20] and not constant[20]  # noqa: PT018
    assert detector.scale_ == pytest.approx(0.03 * np.sqrt(2), rel=0.15)


@every_model
@pytest.mark.parametrize("estimator", [None, DemingRegressor(), LEAST_MEDIAN], ids=repr)
@settings(max_examples=10)
@given(
    SEEDS,
    st.sampled_from([(135, 146), (50, 500)]),
    st.sampled_from([1, 0.1, 1e-9]),
    st.sampled_from([np.float64, np.float32]),
    st.integers(0, 12),
)
def test_one_digit_is_no_outlier(error_model, estimator, seed, span, unit, dtype, differing):
    rng = np.random.default_rng(seed)
    x = rng.integers(*span, 40)
    y = x + np.r_[rng.choice([-1, 1], differing), np.zeros(40 - differing)]
    detector = RobustOutlierDetector(estimator, error_model=error_model)
    data = (unit * np.column_stack([x, y])).astype(dtype)
    assert flagged(detector, data) == []
    assert np.isfinite(detector.score_samples(data)).all()
    new = unit * np.array([[140, 141], [140, 139], [140, 150]])
    assert detector.predict(new).tolist() == [1, 1, -1]


def test_exact_unrounded_data_have_finite_scores():
    x = np.random.default_rng(0).uniform(1, 9, 30)
    y = 0.3 + 1.1 * x
    y[4] += 0.01
    detector = RobustOutlierDetector(LEAST_MEDIAN)
    assert flagged(detector, x[:, None], y) == [4]
    assert np.isfinite(detector.score_samples(x[:, None], y)).all()


def test_evenly_spaced_calibrators_are_not_taken_for_rounding():
    x = np.arange(10.0, 210, 10)
    y = x + 0.1 * np.sin(x)
    y[7] += 2
    assert flagged(RobustOutlierDetector(), x[:, None], y) == [7]


@every_model
@pytest.mark.parametrize(
    "parameters",
    [
        {"nan_policy": "omit"},
        {"estimator": StructuralRegressor("absolute_median", nan_policy="omit")},
    ],
)
def test_omitted_and_weightless_rows_keep_their_places(parameters, error_model):
    plain = RobustOutlierDetector(error_model=error_model).fit(X, Y)
    more_X, more_y = np.r_[[[np.nan], [0.3], [0.3]], X], np.r_[0.3, np.nan, 5, Y]
    detector = RobustOutlierDetector(**parameters, error_model=error_model)
    labels = detector.fit_predict(more_X, more_y, sample_weight=np.arange(115) != 2)
    assert_array_equal(labels, np.r_[1, 1, -1, plain.predict(X, Y)])
    assert_array_equal(detector.support_, np.r_[[False] * 3, plain.support_])
    assert np.isnan(detector.score_samples(more_X, more_y)[:2]).all()
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        plain.predict(more_X, more_y)


@every_model
def test_weights_equal_repeated_rows(error_model):
    weight, detector = np.arange(112) % 3, RobustOutlierDetector(error_model=error_model)
    expected = detector.fit(X.repeat(weight, axis=0), Y.repeat(weight)).score_samples(X, Y)
    assert_allclose(detector.fit(X, Y, weight).score_samples(X, Y), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("parameters", "data", "message"),
    [
        ({"threshold": 0}, {}, "threshold must be"),
        ({"error_model": "linear"}, {}, "error_model must be"),
        ({"nan_policy": "drop"}, {}, "nan_policy must be"),
        ({"estimator": "least_median"}, {}, "must be a regressor"),
        ({"estimator": StructuralRegressor("median")}, {}, "method must be"),
        ({"error_model": "proportional"}, {"y": Y - 0.3}, "Negative values in data"),
        ({}, {"y": None}, "test method is missing"),
        ({}, {"y": Y[1:]}, "inconsistent numbers"),
        ({}, {"y": np.ones(112)}, "y is constant"),
        ({}, {"x_sd": 1}, "cannot use x_sd"),
    ],
)
def test_a_refused_fit_says_why_and_leaves_no_old_fit(parameters, data, message):
    detector = RobustOutlierDetector().fit(X, Y).set_params(**parameters)
    with pytest.raises(ValueError, match=message):
        detector.fit(**{"X": X, "y": Y} | data)
    with pytest.raises(NotFittedError):
        detector.predict(X, Y)


@pytest.mark.parametrize(
    "detector",
    [
        RobustOutlierDetector(threshold=2.5),
        RobustOutlierDetector(threshold=2, error_model="mixed"),
        RobustOutlierDetector(StructuralRegressor(), 2.5, nan_policy="omit"),
    ],
    ids=repr,
)
def test_conforms(detector):
    assert_conforms(detector)


def test_conforms_at_the_default_threshold():
    reason = (
        "The check demands an outlier among clean blobs. Their farthest point lies 2.54 robust SDs "
        "from the line, within the paper's threshold of 2.58."
    )
    checks = "check_outliers_train", "check_outliers_fit_predict"
    assert_conforms(RobustOutlierDetector(), dict.fromkeys(checks, reason))
