import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import HuberRegressor, LinearRegression, QuantileRegressor
from sklearn.pipeline import make_pipeline

import skmethcomp as mc
from skmethcomp import DemingRegressor, JackknifeTransformer
from skmethcomp.datasets import make_method_comparison

from ..reference import reference_table

SMOOTH = [
    *map(DemingRegressor, ["constant", "proportional", "square_root", "mixed"]),
    DemingRegressor(error_ratio=3.0, fit_intercept=False),
    mc.GeneralizedDemingRegressor((0.1, 0.05), (0, 0.05)),
    mc.LeastSquaresRegressor(),
    mc.LeastSquaresRegressor("proportional"),
    mc.StructuralRegressor(),
]


def refitted(model, X, y, groups=None, **per_row):
    groups = np.arange(len(y)) if groups is None else groups
    lines = []
    for group in np.unique(groups):
        keep = groups != group
        fitted = clone(model).fit(X[keep], y[keep], **{k: v[keep] for k, v in per_row.items()})
        lines.append([fitted.intercept_, np.sum(fitted.coef_)])
    return np.array(lines)


def assert_is_jackknife(fitted, lines, n_coef=2):
    n = len(lines)
    pseudo_values = n * np.array([fitted.intercept_, fitted.slope_]) - (n - 1) * lines
    assert_allclose(fitted.resampled_lines_, lines, rtol=1e-7, atol=1e-9)
    assert_allclose(fitted.covariance_, np.cov(pseudo_values.T) / n, rtol=1e-6, atol=1e-15)
    margin = stats.t.ppf(0.975, n - n_coef) * stats.sem(pseudo_values[:, 1])
    assert_allclose(fitted.slope_ci_, [fitted.slope_ - margin, fitted.slope_ + margin], rtol=1e-6)


@pytest.mark.parametrize("model", SMOOTH, ids=repr)
@pytest.mark.parametrize("design", ["single", "ragged", "weights", "groups"])
def test_equals_refitting(model, design):
    X, y = make_method_comparison(
        "glucose", n_samples=18, n_replicates=1 if design == "single" else (3, 2), random_state=0
    )
    model, extra = clone(model).set_params(nan_policy="omit"), {}
    if design == "ragged":
        X[::3, 1:], y[1::4, 0] = np.nan, np.nan
    if design == "weights":
        extra = {"sample_weight": np.linspace(0.3, 2, 18)}
    if design == "groups":
        extra = {"groups": np.arange(18) % 7, "sample_weight": 1 + np.arange(18) % 3}
    fitted = JackknifeTransformer(model).fit(X, y, **extra)
    n_coef = 1 + getattr(model, "fit_intercept", True)
    assert_is_jackknife(fitted, refitted(model, X, y, **extra), n_coef)


def test_sds_stay_with_their_rows():
    X, y = make_method_comparison("glucose", n_samples=15, random_state=0)
    sds = {"x_sd": np.linspace(0.1, 1, 15), "y_sd": np.linspace(2, 0.2, 15)}
    model = mc.GeneralizedDemingRegressor()
    assert_is_jackknife(JackknifeTransformer(model).fit(X, y, **sds), refitted(model, X, y, **sds))


@pytest.mark.parametrize("model", [LinearRegression(), HuberRegressor()], ids=repr)
def test_other_linear_estimators(model):
    X, y = make_method_comparison("glucose", n_samples=15, random_state=0)
    fitted = JackknifeTransformer(model).fit(X, y)
    assert type(fitted.estimator_) is type(model)
    assert_is_jackknife(fitted, refitted(model, X, y))


@pytest.mark.parametrize("size", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("model", [SMOOTH[0], SMOOTH[1], SMOOTH[6], SMOOTH[8]], ids=repr)
def test_a_dominant_specimen_costs_no_accuracy(model, size):
    X, y = make_method_comparison("glucose", n_samples=20, random_state=0)
    X[0], y[0] = size, 1.5 * size
    fitted, expected = JackknifeTransformer(model).fit(X, y), refitted(model, X, y)
    assert_allclose(fitted.resampled_lines_[:, 1], expected[:, 1], rtol=1e-9)
    assert fitted.slope_se_ == pytest.approx(expected[:, 1].std() * 19**0.5, rel=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        DemingRegressor("proportional"),
        DemingRegressor("proportional", level="precision_weighted"),
        DemingRegressor("square_root", lower_limit=10, fit_intercept=False),
        DemingRegressor("mixed"),
        mc.GeneralizedDemingRegressor((1, 0.1), (0, 0.2)),
    ],
    ids=repr,
)
@pytest.mark.parametrize("replicates", [1, 2])
def test_the_shortcut_for_large_studies_is_within_one_percent(model, replicates):
    n = 6000 if getattr(model, "error_model", None) == "mixed" else 2500
    X, y = make_method_comparison(
        "lognormal", n_samples=n, y_error=0.15, n_replicates=replicates, random_state=0
    )
    X = X + np.abs(np.random.default_rng(0).normal(size=X.shape))
    fast = JackknifeTransformer(model).fit(X, y)
    sample = np.arange(0, n, n // 20)
    keep = np.arange(n) != sample[:, None]
    exact = np.array([clone(model).fit(X[k], y[k]).slope_ for k in keep]) - fast.slope_
    error = fast.resampled_lines_[sample, 1] - fast.slope_ - exact
    assert np.linalg.norm(error) < 0.01 * np.linalg.norm(exact)


@pytest.mark.parametrize(
    "model",
    [
        DemingRegressor("proportional"),
        DemingRegressor("proportional", error_ratio=3, level="precision_weighted"),
        DemingRegressor("square_root", fit_intercept=False),
    ],
    ids=repr,
)
@pytest.mark.parametrize("design", ["single", "replicates", "groups", "counts"])
def test_the_series_equals_refitting(model, design, monkeypatch):
    X, y = make_method_comparison(
        "lognormal", n_samples=400, n_replicates=1 if design == "single" else 3, random_state=0
    )
    if design == "replicates":
        X[::3, 0] = y[::7, 1] = np.nan
    per_row = {
        "groups": {"groups": np.arange(400) // 2, "sample_weight": np.linspace(0.5, 2, 400)},
        "counts": {"sample_weight": 1 + np.arange(400) % 3},
    }.get(design, {})
    transformer = JackknifeTransformer(clone(model).set_params(nan_policy="omit"))
    refitted = []
    fit_lines = DemingRegressor._fit_lines
    monkeypatch.setattr(
        DemingRegressor,
        "_fit_lines",
        lambda self, data: refitted.append(data.batch) or fit_lines(self, data),
    )
    quick = clone(transformer).fit(X, y, **per_row)
    assert sum(refitted) < 20
    monkeypatch.setattr(DemingRegressor, "_leave_out", lambda *_: None)
    exact = transformer.fit(X, y, **per_row)
    assert_allclose(quick.resampled_lines_, exact.resampled_lines_, atol=1e-8)
    assert_allclose(quick._location_, exact._location_, rtol=1e-6)


def test_creatinine_bias_agrees_with_mcr():
    table = reference_table("creatinine.csv")
    model = DemingRegressor("proportional", nan_policy="omit")
    fitted = JackknifeTransformer(model).fit(table[["serum.crea"]], table["plasma.crea"])
    # calcBias(mcreg(x, y, method.reg = "WDeming", method.ci = "jackknife"), 1:3)
    bias = fitted.bias_at([1, 2, 3])
    assert_allclose(bias.value, [-0.013538, 0.098418, 0.210375], atol=5e-7)
    assert_allclose(bias.standard_error, [0.015242, 0.042834, 0.083179], atol=5e-7)


@pytest.mark.parametrize(
    "model",
    [
        mc.PassingBablokRegressor(),
        QuantileRegressor(alpha=0),
        make_pipeline(mc.TheilSenRegressor()),
    ],
    ids=repr,
)
def test_medians_draw_a_warning(model):
    with pytest.warns(mc.IntervalWarning, match="inconsistent.*WildBootstrapTransformer"):
        JackknifeTransformer(model).fit(*make_method_comparison(n_samples=10, random_state=0))


def test_a_line_that_hangs_on_one_specimen_is_an_error():
    with pytest.raises(ValueError, match=r"certain specimen is left out.*same result"):
        JackknifeTransformer(DemingRegressor()).fit([[1], [1], [1], [5]], [1.0, 1.1, 0.9, 5])
