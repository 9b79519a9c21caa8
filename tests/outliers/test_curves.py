"""Outliers are measured from a curve where the relation is one."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import skmethcomp as mc
from skmethcomp.metrics import log_likelihood_scorer

CURVES = [mc.LogScaleRegressor(mc.DemingRegressor()), mc.CurveRegressor()]


def saturation(n, rng):
    true = np.sort(5 * 40 ** rng.random(n))
    x, y = np.array([true, 1.3 * true / (1 + true / 300)]) * rng.normal(1, 0.03, (2, n))
    return x[:, None], y


def power_law(n, rng):
    true = np.sort(5000 ** rng.random(n))
    x, y = np.array([true, 1.6 * true**0.85]) * rng.normal(1, 0.05, (2, n))
    return x[:, None], y


@pytest.mark.parametrize("regressor", CURVES, ids=repr)
def test_trimming_drops_the_gross_errors_and_keeps_the_ends(regressor):
    X, y = power_law(60, np.random.default_rng(0))
    clean = np.delete(np.arange(60), [20, 59])
    y[[20, 59]] *= [2, 0.3]
    model = mc.OutlierTrimmedRegressor(regressor).fit(X, y)
    assert not model.inlier_mask_[[20, 59]].any()
    assert model.inlier_mask_[clean].sum() >= 57
    assert model.predict([[4000]])[0] == pytest.approx(1.6 * 4000**0.85, rel=0.06)
    assert not hasattr(model.detector_, "line_")
    assert model.detector_.calibration_.predict(100) == pytest.approx(1.6 * 100**0.85, rel=0.04)
    limits = mc.WildBootstrapTransformer(model, n_resamples=40, random_state=0).fit(X, y)
    assert limits.bias_at(100).standard_error[0] < 0.025 * 80


def test_a_search_prefers_the_spline_where_neither_a_line_nor_a_power_law_fits():
    candidates = [mc.DemingRegressor("proportional"), *CURVES]
    search = GridSearchCV(
        Pipeline([("fit", candidates[0])]), {"fit": candidates}, scoring=log_likelihood_scorer, cv=3
    )
    rng = np.random.default_rng(1)
    X, y = saturation(90, rng)
    order = rng.permutation(90)
    search.fit(X[order], y[order])
    assert search.best_params_["fit"] is CURVES[1]
    assert mc.inverse_predict(search, search.predict([[50]]))[0] == pytest.approx(50)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relation", "regressor"), list(zip([power_law, saturation], CURVES, strict=True))
)
def test_trimming_a_curve_drops_few_clean_specimens(relation, regressor):
    rng = np.random.default_rng(2)
    model = mc.OutlierTrimmedRegressor(regressor)
    kept = [model.fit(*relation(60, rng)).inlier_mask_.mean() for _ in range(40)]
    assert np.mean(kept) > 0.98
