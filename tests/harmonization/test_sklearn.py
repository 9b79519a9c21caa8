"""The Harmonizer among scikit-learn's tools, on tables of specimens."""

import pickle

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn import clone, config_context
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score, cross_validate
from sklearn.pipeline import make_pipeline

from skmethcomp import DemingRegressor, IntervalWarning, JackknifeTransformer, TheilSenRegressor
from skmethcomp.harmonization import Harmonizer

from .tables import harmonizer, pair, study

TABLE = study()
PATIENTS = study(dict.fromkeys("ABC", range(60)), seed=1)
OUTCOME = np.tile(PATIENTS["ALT"][:60], 3)


def pipeline(first):
    return make_pipeline(
        first, make_column_transformer(("passthrough", ["ALT"])), LinearRegression()
    )


def test_it_works_frozen_inside_cross_validation():
    X = PATIENTS.drop(columns="id").assign(age=50)
    frozen = FrozenEstimator(harmonizer().fit(TABLE))
    options = {"cv": GroupKFold(3), "groups": X["site"], "scoring": "neg_root_mean_squared_error"}
    assert -cross_val_score(pipeline(frozen), X, OUTCOME, **options).mean() < 3
    assert -cross_val_score(pipeline("passthrough"), X, OUTCOME, **options).mean() > 10


def test_unfrozen_it_learns_from_the_training_rows_and_can_be_searched():
    grid = {"harmonizer__estimator__fit_intercept": [False, True], "harmonizer__reference": [*"AC"]}
    X = PATIENTS.assign(ALT=PATIENTS["ALT"] + 40 * (PATIENTS["site"] == "B"))
    search = GridSearchCV(pipeline(harmonizer()), grid, cv=GroupKFold(2), error_score="raise")
    search.fit(X, OUTCOME, groups=X["id"])
    assert search.best_params_["harmonizer__estimator__fit_intercept"]
    assert search.best_score_ > 0.99


@pytest.mark.parametrize(("asked", "dof"), [({}, 15 - 2), ({"groups": False}, 30 - 2)])
def test_groups_are_routed_to_the_intervals(asked, dof):
    options = {"cv": GroupKFold(2), "return_estimator": True, "error_score": "raise"}
    with config_context(enable_metadata_routing=True):
        model = pipeline(harmonizer().set_fit_request(**asked))
        params = {"groups": PATIENTS["id"] // 2}
        folds = cross_validate(model, PATIENTS, OUTCOME, params=params, **options)
    assert folds["estimator"][0][0].estimators_["ALT", "B"].degrees_of_freedom_ == dof


def test_a_models_weights_are_routed_past_it():
    weight = np.linspace(1, 9, 180)
    with config_context(enable_metadata_routing=True):
        model = pipeline(harmonizer())
        model[-1].set_fit_request(sample_weight=True)
        model.fit(PATIENTS, OUTCOME, sample_weight=weight)
    converted = harmonizer().fit_transform(PATIENTS)[["ALT"]]
    assert_allclose(model[-1].coef_, LinearRegression().fit(converted, OUTCOME, weight).coef_)


def test_groups_hold_whole_specimens():
    model = harmonizer().fit(TABLE, groups=TABLE["id"] % 7)
    link = JackknifeTransformer(DemingRegressor())
    link.fit(*pair(TABLE, "A", "B"), groups=np.arange(30) % 7)
    assert_allclose(model.estimators_["ALT", "B"].slope_ci_, link.slope_ci_)
    with pytest.raises(ValueError, match=r"specimen 0 are in different groups.*set_fit_request"):
        harmonizer().fit(TABLE, groups=TABLE["site"])


def test_clone_and_pickle():
    model = harmonizer(estimator={"ALT": DemingRegressor()}, analytes=["AST", "ALT"])
    model.set_output(transform="polars").fit(TABLE)
    assert not hasattr(clone(model), "lines_")
    for copy in (clone(model).fit(TABLE), pickle.loads(pickle.dumps(model))):
        assert copy.transform_interval(TABLE)[0].equals(model.transform_interval(TABLE)[0])


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_workers_change_neither_results_nor_warnings(backend):
    model, said = harmonizer(estimator=JackknifeTransformer(TheilSenRegressor(symmetric=True))), []
    for n_jobs in (1, 2):
        with joblib.parallel_config(backend), pytest.warns(IntervalWarning) as caught:
            model.set_params(n_jobs=n_jobs).fit(TABLE)
        said.append([model.to_json(), sorted(str(warning.message) for warning in caught)])
    assert said[0] == said[1]
    assert said[0][1][0].startswith("4 of 4 lines")


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_set_output_keeps_each_column_under_its_own_name(frame, output):
    model = harmonizer().fit(TABLE)
    other = TABLE.rename(columns={"id": "age"})[["AST", "ALT", "age", "site"]]
    expected, X = model.transform(other), frame(other.to_dict("list"))
    with config_context(transform_output=output):
        found = [model.transform(X)]
    frozen = make_pipeline(FrozenEstimator(model)).set_output(transform=output)
    for table in [*found, frozen.fit_transform(X), model.transform(X)]:
        assert type(table).__module__.startswith(output)
        assert_frame_equal(pd.DataFrame({c: table[c].to_list() for c in table.columns}), expected)


def test_feature_names_follow_the_input():
    model = harmonizer().fit(TABLE)
    assert_array_equal(model.get_feature_names_out(), TABLE.columns)
    names = ["AST", "age", "site", "ALT"]
    assert_array_equal(model.get_feature_names_out(names), names)
    with pytest.raises(ValueError, match="input_features is not equal to feature_names_in_"):
        model.get_feature_names_out(names[1:])
    with pytest.warns(UserWarning, match="X does not have valid feature names"):
        assert_array_equal(model.transform(TABLE.to_numpy()), model.transform(TABLE))


def test_a_subclass_keeps_the_names_too():
    class Own(Harmonizer):
        pass

    model = Own("id", "site", "A", DemingRegressor()).set_output(transform="pandas")
    assert_frame_equal(
        model.fit_transform(TABLE), model.transform(TABLE.iloc[:, ::-1]).iloc[:, ::-1]
    )
