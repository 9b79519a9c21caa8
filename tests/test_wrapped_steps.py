"""Wrappers whose steps change the results, searches that choose, and ensembles."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, Normalizer, StandardScaler

import skmethcomp as mc
from skmethcomp import DemingRegressor, JackknifeTransformer, inverse_predict
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.metrics import log_likelihood_scorer
from skmethcomp.plotting import BiasDisplay, RegressionDisplay

# These tests rescale X on purpose. The warning is tested in regression/test_units.py.
pytestmark = pytest.mark.filterwarnings("ignore::skmethcomp.ScaleWarning")

X, Y = make_method_comparison("glucose", slope=1.2, random_state=0)
X2, Y2 = make_method_comparison("glucose", n_samples=20, n_replicates=2, slope=1.2, random_state=0)
LOG = FunctionTransformer(np.log, np.exp)
TIMES_18 = FunctionTransformer(lambda x: 18 * x, lambda x: x / 18)
SEEDED = {"n_resamples": 59, "random_state": 0}
TRANSFORMERS = [
    JackknifeTransformer(None),
    mc.WildBootstrapTransformer(None, method="percentile", **SEEDED),
    mc.BootstrapTransformer(None, method="t", **SEEDED),
]
each_transformer = pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)


def around(transformer, estimator):
    return clone(transformer).set_params(estimator=estimator)


def draw(display, *arguments):
    return display.from_estimator(*arguments, ax=Figure().add_subplot())


@pytest.mark.parametrize(
    "model",
    [
        DemingRegressor(),
        make_pipeline(
            LOG, "passthrough", StandardScaler(), JackknifeTransformer(DemingRegressor())
        ),
        make_pipeline(make_pipeline(LOG, StandardScaler()), make_pipeline(DemingRegressor())),
        GridSearchCV(make_pipeline(LOG, DemingRegressor()), {"demingregressor__tol": [1e-9]}),
        TransformedTargetRegressor(make_pipeline(LOG, DemingRegressor()), transformer=LOG),
    ],
)
def test_inverse_predict_undoes_predict(model):
    assert_allclose(inverse_predict(model.fit(X, Y), model.predict(X)), X[:, 0])


def test_replicates_and_lines():
    x, y = make_method_comparison("albumin", random_state=0)
    model = make_pipeline(LOG, DemingRegressor()).fit(x, np.log(y))
    assert_allclose(inverse_predict(model, model.predict([[300, 300]])), [300])
    assert_allclose(inverse_predict(model[-1].line_, 6.0), model[-1].inverse_predict(6.0))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (LinearRegression(), "no inverse_predict"),
        (make_pipeline(FunctionTransformer(np.log), DemingRegressor()), "no inverse_func"),
        (make_pipeline(Normalizer(), PCA(1), DemingRegressor()), "number of columns"),
        (GridSearchCV(DemingRegressor(), {"tol": [1e-9]}, refit=False), "refit=True"),
    ],
)
def test_what_cannot_be_undone_is_an_error(model, message):
    x, y = make_method_comparison("albumin", random_state=0)
    with pytest.raises(NotFittedError):
        inverse_predict(model, [1])
    with pytest.raises(ValueError, match=message):
        inverse_predict(model.fit(x, y), [1])


@pytest.mark.parametrize(
    "step", [FunctionTransformer(np.log), make_pipeline(FunctionTransformer(np.log))]
)
def test_a_frozen_one_way_step_is_an_error(step):
    model = make_pipeline(FrozenEstimator(step.fit(X)), DemingRegressor()).fit(X, Y)
    with pytest.raises(ValueError, match="no inverse_func"):
        inverse_predict(model, [1])


def test_a_frozen_step_is_undone_and_stays_frozen_in_refits():
    scaler = make_pipeline(StandardScaler()).fit(3 * X)
    model = make_pipeline(FrozenEstimator(scaler), DemingRegressor())
    assert_allclose(inverse_predict(model.fit(X, Y), model.predict(X)), X[:, 0])
    inside = JackknifeTransformer(model).fit(X, Y)
    outside = JackknifeTransformer(DemingRegressor()).fit(scaler.transform(X), Y)
    assert_allclose(inside.transform(X), outside.transform(scaler.transform(X)))


def test_the_wild_bootstrap_flips_residuals_in_the_regressors_direction():
    model = make_pipeline(StandardScaler(with_std=False), DemingRegressor())
    inside, bare = (
        around(TRANSFORMERS[1], m).fit(*load_haematocrit(return_X_y=True))
        for m in (model, model[-1])
    )
    assert inside.slope_ci_[0] < inside.slope_ < inside.slope_ci_[1]
    assert_allclose(inside.resampled_lines_, bare.resampled_lines_)


@each_transformer
@pytest.mark.parametrize(
    ("regressor", "params"),
    [
        (DemingRegressor("proportional"), {"sample_weight": np.linspace(1, 2, 20)}),
        (DemingRegressor(fit_intercept=False), {"sample_weight": np.arange(20) % 3}),
        (mc.GeneralizedDemingRegressor(), {"x_sd": X2[:, 0], "y_sd": Y2[:, 0]}),
    ],
)
def test_a_change_of_unit_can_stand_inside_or_outside(transformer, regressor, params):
    both = TransformedTargetRegressor(make_pipeline(TIMES_18, regressor), transformer=TIMES_18)
    bare = around(transformer, regressor).fit(18 * X2, 18 * Y2, **params)
    inside = around(transformer, both).fit(X2, Y2, **params)
    # The bootstraps stop a bare regressor's iteration early.
    assert_allclose(18 * inside.transform(X2), bare.transform(18 * X2), rtol=1e-5)
    assert inside.degrees_of_freedom_ == bare.degrees_of_freedom_
    assert_allclose(18 * np.array(inside._location_), bare._location_, rtol=1e-3)
    if "x_sd" not in params:
        found = 18 * inside.predict_interval(X2, include_error=True)
        assert_allclose(found, bare.predict_interval(18 * X2, include_error=True), rtol=1e-5)


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_steps_that_learn_are_refitted_without_each_specimen(fit_intercept):
    model = make_pipeline(StandardScaler(), DemingRegressor(fit_intercept=fit_intercept))
    x = X2[:, :1]
    refits = (clone(model).fit(np.delete(x, i, 0), np.delete(Y2, i, 0)) for i in range(20))
    heights = [refit.predict([[0], [1]]) for refit in refits]
    fitted = JackknifeTransformer(model).fit(x, Y2)
    assert_allclose(np.cumsum(fitted.resampled_lines_, axis=1), heights)
    assert_allclose(fitted.predict(x), model.fit(x, Y2).predict(x))
    assert fitted.degrees_of_freedom_ == 18
    assert log_likelihood_scorer(fitted, x, Y2) == pytest.approx(
        log_likelihood_scorer(model, x, Y2)
    )


@each_transformer
def test_deming_on_standardized_results_is_the_structural_line(transformer):
    inner = make_pipeline(StandardScaler(), DemingRegressor())
    model = TransformedTargetRegressor(inner, transformer=StandardScaler())
    x, y = make_method_comparison("sodium", n_samples=20, random_state=0)
    found, expected = (around(transformer, m).fit(x, y) for m in (model, mc.StructuralRegressor()))
    assert_allclose(found.resampled_lines_, expected.resampled_lines_)


@pytest.mark.parametrize(
    "step",
    [LOG, StandardScaler(), PCA(1), make_column_transformer(("passthrough", ["result"]))],
    ids=["curved", "each_replicate_apart", "fewer_columns", "by_name"],
)
@pytest.mark.parametrize("searched", [False, True])
def test_steps_that_leave_no_line_are_refused(step, searched):
    model = make_pipeline(step, DemingRegressor())
    model = GridSearchCV(model, {}) if searched else model
    with pytest.raises(ValueError, match="first in a Pipeline"):
        JackknifeTransformer(model).fit(X2, Y2)


def test_a_search_chooses_once():
    grid = {"error_model": ["constant", "proportional"]}
    search = GridSearchCV(DemingRegressor(), grid, scoring=log_likelihood_scorer)
    for consumer in (JackknifeTransformer, mc.OutlierTrimmedRegressor):
        found, bare = (consumer(m).fit(X, Y) for m in (search, DemingRegressor("proportional")))
        assert found.estimator_.best_params_ == {"error_model": "proportional"}
        assert found.line_ == bare.line_
    assert found.detector_.error_model == "proportional"


def test_routed_sds_reach_the_scorer_of_a_search_inside():
    sds = {"x_sd": 0.04 * X[:, 0], "y_sd": 0.04 * Y}
    with sklearn.config_context(enable_metadata_routing=True):
        regressor = mc.GeneralizedDemingRegressor().set_fit_request(x_sd=True, y_sd=True)
        grid = {"fit_intercept": [True, False]}
        search = GridSearchCV(regressor, grid, scoring=log_likelihood_scorer)
        inside = JackknifeTransformer(search).fit(X, Y, **sds)
        assert inside.estimator_.best_score_ == search.fit(X, Y, **sds).best_score_
        piped = JackknifeTransformer(make_pipeline(mc.GeneralizedDemingRegressor()))
        assert piped.fit(X, Y, **sds).slope_ == regressor.fit(X, Y, **sds).slope_


def test_an_interval_transformer_keeps_its_method_inside_a_wrapper():
    model = around(TRANSFORMERS[2], DemingRegressor("proportional"))
    test = mc.diagnostics.identity_test
    assert test(X, Y, make_pipeline(model)) == test(X, Y, model)


def test_a_transformed_target_is_scored_in_its_own_unit():
    regressor = mc.LeastSquaresRegressor()
    on_logs = log_likelihood_scorer(clone(regressor).fit(X2, np.log(Y2)), X2, np.log(Y2))
    model = TransformedTargetRegressor(regressor, transformer=LOG).fit(X2, Y2)
    lognormal = on_logs - np.log(Y2).sum(axis=1).mean()
    assert log_likelihood_scorer(model, X2, Y2) == pytest.approx(lognormal)
    scaled = TransformedTargetRegressor(regressor, transformer=StandardScaler()).fit(X, Y)
    bare = log_likelihood_scorer(regressor.fit(X, Y), X, Y)
    assert log_likelihood_scorer(scaled, X, Y) == pytest.approx(bare)


def test_a_transformed_target_is_drawn_in_its_own_unit():
    inner = make_pipeline(LOG, JackknifeTransformer(DemingRegressor()))
    model = TransformedTargetRegressor(inner, transformer=LOG).fit(X, Y)
    found = draw(RegressionDisplay, model, X, Y)
    expected = np.exp(model.regressor_.transform(found.levels[:, None]))
    assert_allclose(np.column_stack([found.prediction, found.band]), expected)


@pytest.mark.parametrize("library", [pd, pl, np])
@pytest.mark.parametrize("replicates", [1, 2])
def test_displays_show_the_columns_that_a_step_picks(library, replicates):
    x = X2[:, :replicates]
    columns = {"age": np.arange(60.0, 80), "Hb 1": X2[:, 0], "Hb 2": X2[:, 1]}
    if library is np:
        table, picked = np.column_stack(list(columns.values())), [1, 2]
    else:
        table, picked = library.DataFrame(columns | {"sex": ["F", "M"] * 10}), ["Hb 1", "Hb 2"]
    pick = make_column_transformer(("passthrough", picked[:replicates]))
    model = make_pipeline(pick, JackknifeTransformer(DemingRegressor())).fit(table, Y2)
    found, bare = (
        draw(RegressionDisplay, model, table, Y2),
        draw(RegressionDisplay, model[-1], x, Y2),
    )
    assert_allclose(found.x, x.mean(axis=1))
    assert_allclose(found.band, bare.band)
    assert library is np or found.x_name == ("Hb 1", "Hb")[replicates - 1]
    assert_allclose(draw(BiasDisplay, model, table).band, draw(BiasDisplay, model[-1], x).band)


def test_displays_refuse_a_step_that_combines_different_quantities():
    dilution = np.tile([1.0, 2.0], 25)
    table = np.column_stack([X[:, 0] / dilution, dilution])
    undiluted = FunctionTransformer(lambda t: t[:, :1] * t[:, 1:])
    with pytest.raises(ValueError, match="not replicates"):
        draw(RegressionDisplay, make_pipeline(undiluted, DemingRegressor()).fit(table, Y), table, Y)


def test_an_ensemble_keeps_the_error_direction_of_its_members():
    x, y = load_haematocrit(return_X_y=True)
    bagging = BaggingRegressor(DemingRegressor(), n_estimators=2, bootstrap=False)
    wild = mc.WildBootstrapTransformer(None, n_resamples=19, random_state=0)
    found, bare = (around(wild, m).fit(x[:30], y[:30]) for m in (bagging, DemingRegressor()))
    assert_allclose(found.resampled_lines_, bare.resampled_lines_)
    assert "</html>" in mc.compare_methods(x[:30], y[:30], around(wild, bagging)).to_html()
    with pytest.warns(mc.IntervalWarning, match="inconsistent for BaggingRegressor"):
        JackknifeTransformer(bagging).fit(x[:10], y[:10])


def test_errors_name_the_rows_of_the_input():
    x, weight = np.where(np.arange(50)[:, None] == 7, -1, X), np.arange(50) > 2
    model = JackknifeTransformer(make_pipeline(DemingRegressor("proportional")))
    with pytest.raises(ValueError, match="row 7 "):
        model.fit(x, Y, sample_weight=weight)


def test_tags_say_that_a_wrapped_regressor_needs_positive_results():
    model = make_pipeline(DemingRegressor("proportional", nan_policy="omit"))
    for wrapper in (JackknifeTransformer, mc.OutlierTrimmedRegressor, mc.RobustOutlierDetector):
        tags = sklearn.utils.get_tags(wrapper(model)).input_tags
        assert tags.positive_only
        assert tags.allow_nan


@pytest.mark.parametrize(
    "regressor", [DemingRegressor(), make_pipeline(DemingRegressor())], ids=repr
)
def test_shuffled_labels_draw_one_warning(regressor):
    x, y = pd.DataFrame({"x": X[:, 0]}), pd.Series(Y, index=np.arange(50)[::-1])
    fitted = JackknifeTransformer(regressor).fit(x, Y)
    for call in (
        clone(fitted).fit,
        fitted.score,
        lambda x, y: clone(fitted).fit(x, Y, groups=y.round().astype(int)),
        lambda x, y: log_likelihood_scorer(fitted, x, y),
        lambda x, y: mc.diagnostics.weighted_residuals(fitted, x["x"], y),
        lambda x, y: mc.diagnostics.spread_test(x["x"], y, regressor),
        lambda x, y: mc.diagnostics.trend_test(x, y, regressor),
        lambda x, y: draw(RegressionDisplay, fitted, x, y),
        lambda x, y: draw(mc.plotting.ResidualDisplay, fitted, x, y),
    ):
        with pytest.warns(mc.MethodComparisonWarning, match="paired by position") as caught:
            call(x, y)
        assert len(caught) == 1
