import pickle

import numpy as np
import pytest
import sklearn
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skmethcomp as mc
from skmethcomp import DemingRegressor
from skmethcomp.datasets import make_method_comparison
from skmethcomp.metrics import log_likelihood_scorer

X, Y = make_method_comparison("glucose", random_state=0)
STUDIES = [20, pytest.param(400, marks=pytest.mark.slow)]


@pytest.mark.parametrize("error_model", ["constant", "proportional"])
def test_the_score_is_the_mean_log_density(error_model):
    model = DemingRegressor(error_model).fit(X[:30], Y[:30])
    d, b = Y - model.predict(X), model.slope_
    level = (X[:, 0] + Y + (b - 1) * d / (1 + b**2)) / 2 if error_model == "proportional" else d**0
    sd = level * np.sqrt(np.sum((d / level)[:30] ** 2) / 28)
    density, weight = stats.norm.logpdf(d, scale=sd)[30:], np.arange(20.0)
    assert log_likelihood_scorer(model, X[30:], Y[30:]) == pytest.approx(density.mean())
    assert log_likelihood_scorer(model, X[30:], Y[30:], sample_weight=weight) == pytest.approx(
        np.average(density, weights=weight)
    )


def test_wrappers_do_not_change_the_score():
    expected = log_likelihood_scorer(
        DemingRegressor("mixed", error_ratio=4.0).fit(2 * X, Y), 2 * X, Y
    )
    model = make_pipeline(
        FunctionTransformer(lambda x: 2 * x),
        mc.JackknifeTransformer(DemingRegressor("mixed", error_ratio=4.0)),
    )
    assert pickle.loads(pickle.dumps(log_likelihood_scorer))(model.fit(X, Y), X, Y) == expected
    with pytest.raises(ValueError, match="needs a calibration"):
        log_likelihood_scorer(LinearRegression().fit(X, Y), X, Y)


@pytest.mark.parametrize("studies", STUDIES)
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize(("truth", "error"), [("constant", 0.2), ("proportional", 0.05)])
def test_the_search_finds_the_error_model(truth, error, piped, studies):
    model, name = DemingRegressor(), "error_model"
    if piped:
        model, name = make_pipeline(FunctionTransformer(), model), "demingregressor__error_model"
    search = GridSearchCV(
        model, {name: ["constant", "proportional"]}, scoring=log_likelihood_scorer
    )
    study = {"n_samples": 100, "error_model": truth, "x_error": error, "y_error": error}
    picks = [
        search.fit(*make_method_comparison(**study, random_state=seed)).best_params_[name]
        for seed in range(studies)
    ]
    assert picks.count(truth) >= 0.95 * studies


@pytest.mark.parametrize("studies", [7, STUDIES[1]])
@pytest.mark.parametrize("truth", [1 / 9, 1, 9])
@pytest.mark.parametrize("error_model", ["constant", "proportional"])
def test_with_duplicates_the_search_finds_the_error_ratio(error_model, truth, studies):
    grid = {"error_ratio": [1 / 9, 1, 9]}
    search = GridSearchCV(DemingRegressor(error_model), grid, scoring=log_likelihood_scorer)
    study = {"error_model": error_model, "x_error": 0.03 * truth**0.5, "y_error": 0.03}
    picks = [
        search.fit(
            *make_method_comparison(n_samples=100, n_replicates=2, **study, random_state=seed)
        ).best_params_["error_ratio"]
        for seed in range(studies)
    ]
    assert picks.count(truth) >= 0.95 * studies


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "error_model", "errors"),
    [
        ("sodium", "constant", {}),
        ("sodium", "constant", {"x_error": 2.8, "y_error": 0.7}),
        ("albumin", "proportional", {"x_error": 0.09, "y_error": 0.03}),
    ],
)
def test_with_duplicates_the_search_prefers_the_right_slope(preset, error_model, errors):
    candidates = [mc.LeastSquaresRegressor(error_model), DemingRegressor(error_model)]
    search = GridSearchCV(
        Pipeline([("line", candidates[0])]), {"line": candidates}, scoring=log_likelihood_scorer
    )
    design = {"n_samples": 100, "n_replicates": 2, **errors}
    picks = [
        search.fit(*make_method_comparison(preset, **design, random_state=seed)).best_index_
        for seed in range(100)
    ]
    assert np.mean(picks) >= 0.9


def test_the_correction_exchanges_the_slope_in_the_error_of_x():
    X, y = make_method_comparison("sodium", n_replicates=2, random_state=0)
    y = y[:, 0]
    model = mc.LeastSquaresRegressor().fit(X, y)
    d, spread = y - model.predict(X), X.var(axis=1, ddof=1)
    squares = d**2 + (y.var() / X.mean(axis=1).var() - model.slope_**2) * spread / 2
    expected = sum(
        -0.5 * np.mean(np.log(2 * np.pi * variance) + values / variance)
        for values, variance in [(squares, d @ d / (len(d) - 2)), (spread, spread.mean())]
    )
    assert log_likelihood_scorer(model, X, y) == pytest.approx(expected)


def test_routed_metadata_reach_the_scorer():
    params = {"x_sd": 0.04 * X[:, 0], "y_sd": 0.04 * Y, "sample_weight": np.linspace(1, 2, 50)}
    model, expected = mc.GeneralizedDemingRegressor(), []
    for train, test in KFold(2).split(X):
        model.fit(X[train], Y[train], **{k: v[train] for k, v in params.items()})
        expected.append(
            log_likelihood_scorer(
                model, X[test], Y[test], **{k: v[test] for k, v in params.items()}
            )
        )
    with pytest.raises(ValueError, match="metadata routing"):
        log_likelihood_scorer(model, X, Y)
    with sklearn.config_context(enable_metadata_routing=True):
        model.set_fit_request(x_sd=True, y_sd=True, sample_weight=True)
        found = cross_val_score(model, X, Y, cv=2, scoring=log_likelihood_scorer, params=params)
        unweighted = log_likelihood_scorer.set_score_request(sample_weight=False)
        other = cross_val_score(model, X, Y, cv=2, scoring=unweighted, params=params)
    assert found == pytest.approx(expected)
    assert other != pytest.approx(expected)


def test_beside_other_scorers_with_weights():
    scoring = {"likelihood": log_likelihood_scorer, "r2": "r2"}
    grid = {"error_model": ["constant", "proportional"]}
    search = GridSearchCV(DemingRegressor(), grid, scoring=scoring, refit="likelihood")
    assert search.fit(X, Y, sample_weight=np.full(50, 2)).best_index_ == 1


def test_a_transformer_around_a_pipeline_keeps_the_error_model():
    model = DemingRegressor("proportional")
    wrapped = mc.JackknifeTransformer(make_pipeline(model)).fit(X, Y)
    assert log_likelihood_scorer(wrapped, X, Y) == log_likelihood_scorer(model.fit(X, Y), X, Y)


def test_replicates_that_differ_refute_an_exact_method():
    x, y = make_method_comparison("albumin", random_state=0)
    exact = mc.GeneralizedDemingRegressor((0, 0), (0, 0.05)).fit(x, y)
    assert log_likelihood_scorer(exact, x, y) == -np.inf
