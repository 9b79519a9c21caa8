"""Limits through wrappers, and out of fold."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import skmethcomp as mc
from skmethcomp import (
    DemingRegressor,
    JackknifeTransformer,
    cross_val_interval,
    inverse_predict_interval,
    predict_interval,
)
from skmethcomp.datasets import make_method_comparison
from skmethcomp.metrics import log_likelihood_scorer

from . import new_results

X, Y = make_method_comparison("glucose", n_samples=40, slope=1.1, random_state=0)
WEIGHTED = JackknifeTransformer(DemingRegressor("proportional"))
LEAST_SQUARES = JackknifeTransformer(mc.LeastSquaresRegressor(nan_policy="omit"))
SEEDED = {"n_resamples": 199, "random_state": 0}
either = pytest.mark.parametrize("include_error", [False, True])


def of_y(model, func, inverse_func):
    return TransformedTargetRegressor(model, func=func, inverse_func=inverse_func)


@pytest.mark.parametrize(
    "model",
    [
        WEIGHTED,
        mc.BootstrapTransformer(DemingRegressor("proportional"), **SEEDED),
        mc.WildBootstrapTransformer(mc.LogScaleRegressor(), **SEEDED),
    ],
    ids=repr,
)
def test_a_pipeline_can_give_limits_for_a_new_result(model):
    pipeline = make_pipeline(clone(model).set_params(include_error=True)).fit(X, Y)
    plain = clone(model).fit(X, Y)
    assert_array_equal(pipeline.transform(X)[:, 0], plain.predict(X))
    assert_array_equal(pipeline.transform(X)[:, 1:], plain.predict_interval(X, include_error=True))
    assert_array_equal(predict_interval(pipeline, X), plain.transform(X)[:, 1:])


def test_a_transformer_stored_without_the_parameter_gains_it():
    model = clone(WEIGHTED).fit(X, Y)
    expected = model.transform(X)
    del model.include_error
    assert_array_equal(pickle.loads(pickle.dumps(model)).transform(X), expected)
    with pytest.raises(ValueError, match="include_error"):
        clone(WEIGHTED).set_params(include_error="yes").fit(X, Y)


@either
def test_changes_of_unit_and_sign_do_not_change_the_limits(include_error):
    plain = clone(LEAST_SQUARES).fit(X, Y)
    steps = make_pipeline(
        FunctionTransformer(np.negative, np.negative), StandardScaler(with_mean=False)
    )
    inner = TransformedTargetRegressor(make_pipeline(steps, LEAST_SQUARES), transformer=steps)
    wrapped = FrozenEstimator(inner.fit(X, Y))
    x, y = np.array([[3.0], [np.nan], [15.0]]), [4.0, np.nan, 12.0]
    expected = plain.predict_interval(x, include_error=include_error)
    assert_allclose(predict_interval(wrapped, x, include_error), expected)
    expected = plain.inverse_predict_interval(y, include_error=include_error)
    assert_allclose(inverse_predict_interval(wrapped, y, include_error), expected)


@either
def test_limits_of_logarithms_come_back_in_the_original_units(include_error):
    model = JackknifeTransformer(DemingRegressor())
    logs = clone(model).fit(np.log(X), np.log(Y))
    wrapped = of_y(make_pipeline(FunctionTransformer(np.log, np.exp), model), np.log, np.exp)
    wrapped.fit(X, Y)
    expected = logs.predict_interval(np.log(X), include_error=include_error)
    assert_allclose(predict_interval(wrapped, X, include_error), np.exp(expected))
    expected = logs.inverse_predict_interval(np.log(Y), include_error=include_error)
    assert_allclose(inverse_predict_interval(wrapped, Y, include_error), np.exp(expected))


@pytest.mark.parametrize(
    ("func", "inverse_func", "lost"), [(np.sqrt, np.square, 0), (np.reciprocal, np.reciprocal, 1)]
)
def test_a_limit_that_cannot_be_taken_back_is_infinite(func, inverse_func, lost):
    x = np.linspace(1, 9, 30)
    y = inverse_func(x + 0.5 * np.resize([-1, 1], 30))
    model = of_y(LEAST_SQUARES, func, inverse_func).fit(x[:, None], y)
    seen = model.regressor_.predict_interval([[0.8]], include_error=True)[0]
    assert seen[0] < 0 < seen[1]
    limits = predict_interval(model, [[0.8]], include_error=True)[0]
    assert limits[lost] == (-np.inf, np.inf)[lost]
    assert limits[1 - lost] == pytest.approx(inverse_func(seen[1]))


def test_infinite_limits_pass_a_scaler():
    model = make_pipeline(StandardScaler(), clone(LEAST_SQUARES)).fit(X[:15], Y[15:30])
    with pytest.warns(mc.DegenerateDataWarning):
        assert_array_equal(inverse_predict_interval(model, [7.0]), [[-np.inf, np.inf]])


def test_a_search_gives_the_limits_of_its_choice():
    grid = {"estimator__error_model": ["constant", "proportional"]}
    search = GridSearchCV(WEIGHTED, grid, scoring=log_likelihood_scorer, cv=2).fit(X[:30], Y[:30])
    assert_array_equal(predict_interval(search, X), search.best_estimator_.predict_interval(X))


def test_a_model_without_limits_is_refused():
    with pytest.raises(ValueError, match=r"ends in DemingRegressor.*JackknifeTransformer"):
        predict_interval(make_pipeline(DemingRegressor()).fit(X, Y), X)
    with pytest.raises(ValueError, match="ends in DemingRegressor"):
        cross_val_interval(DemingRegressor(), X, Y)
    with pytest.raises(NotFittedError):
        inverse_predict_interval(clone(WEIGHTED), Y)


@pytest.mark.parametrize("table", [np.array, pd.DataFrame, pl.DataFrame, np.ndarray.tolist])
def test_out_of_fold_limits_equal_a_loop(table):
    cv = KFold(3, shuffle=True, random_state=0)
    found = cross_val_interval(WEIGHTED, table(X), Y, cv=cv)
    for train, test in cv.split(X):
        model = clone(WEIGHTED).fit(X[train], Y[train])
        assert_allclose(found[test], model.predict_interval(X[test], include_error=True))


@pytest.mark.parametrize("routing", [False, True])
def test_groups_reach_the_folds_and_the_transformer(routing):
    groups = np.arange(40) % 10
    with sklearn.config_context(enable_metadata_routing=routing):
        found = cross_val_interval(
            make_pipeline(WEIGHTED), X, Y, cv=2, groups=groups, include_error=False
        )
    for train, test in GroupKFold(2).split(X, Y, groups):
        model = clone(WEIGHTED).fit(X[train], Y[train], groups=groups[train])
        assert_allclose(found[test], model.predict_interval(X[test]))


def test_folds_must_test_each_row_once():
    with pytest.raises(ValueError, match="exactly once"):
        cross_val_interval(WEIGHTED, X, Y, cv=ShuffleSplit(3, random_state=0))


@pytest.mark.parametrize("error_model", ["constant", "proportional", "square_root", "mixed"])
def test_the_stored_profile_follows_the_model(error_model):
    model = JackknifeTransformer(DemingRegressor(error_model))
    model.fit(*new_results.simulate(error_model, 100, np.random.default_rng(0)))
    x = np.geomspace(5, 200, 30)
    profile = model._new_result_.single_results(model._model_, x)
    expected = model._margin(x, 1.0, 1.0) / model._errors_.t / model.slope_
    assert_allclose(profile.sd(x), expected, rtol=0.06)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")
@pytest.mark.parametrize("measure", [new_results.out_of_fold, new_results.converted])
@pytest.mark.parametrize("error_model", ["constant", "proportional"])
@pytest.mark.parametrize(
    "model",
    [
        JackknifeTransformer(DemingRegressor("auto")),
        mc.BootstrapTransformer(mc.PassingBablokRegressor(), **SEEDED),
        make_pipeline(StandardScaler(), LEAST_SQUARES),
    ],
    ids=["Deming", "Passing-Bablok", "scaled"],
)
def test_limits_hold_a_new_result_along_the_range(model, error_model, measure):
    overall, lowest, highest = measure(clone(model), error_model, n=60, runs=40)
    assert 0.93 <= overall <= 0.97
    assert min(lowest, highest) >= 0.9


def test_groups_reach_the_transformer_inside_a_search():
    model = JackknifeTransformer(DemingRegressor("proportional"))
    X, y = make_method_comparison("glucose", n_samples=24, n_replicates=1, random_state=0)
    options = {"groups": np.arange(24) // 2, "cv": 2}
    expected = cross_val_interval(model, X, y, **options)
    for inner in (model, make_pipeline(model)):
        search = GridSearchCV(inner, {}, scoring=log_likelihood_scorer, cv=GroupKFold(2))
        assert_allclose(cross_val_interval(search, X, y, **options), expected)


def test_a_frozen_model_has_no_limits_out_of_fold():
    X, y = make_method_comparison("sodium", n_samples=20, random_state=0)
    model = FrozenEstimator(JackknifeTransformer(DemingRegressor()).fit(X, y))
    with pytest.raises(ValueError, match="cannot be refitted without each fold"):
        cross_val_interval(model, X, y)


def test_folds_name_the_rows_of_the_whole_input():
    X, y = make_method_comparison("glucose", n_samples=40, n_replicates=1, random_state=0)
    y[33] *= 3
    with pytest.warns(mc.MethodComparisonWarning, match=r"row 33 "):
        cross_val_interval(JackknifeTransformer(mc.CurveRegressor(1)), X, y, cv=2)
    for row in (3, 33):
        gap = np.where(np.arange(40)[:, None] == row, np.nan, X)
        with pytest.raises(ValueError, match=f"NaN in row {row} "):
            cross_val_interval(JackknifeTransformer(DemingRegressor("proportional")), gap, y)
