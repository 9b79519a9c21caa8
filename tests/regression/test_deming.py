import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn.exceptions import ConvergenceWarning

from skmethcomp import DemingRegressor, IntervalWarning, JackknifeTransformer, analytic_intervals
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.planning import simulate_performance

from ..conformance import assert_conforms
from ..reference import load_case, reference_cases

MODELS = ["constant", "proportional", "square_root", "mixed"]


def weighted_line(x, y, weight, ratio, centered=True):
    """The first principal axis, after scaling y so that both errors are equal."""
    points = np.c_[x, y * ratio**0.5]
    center = np.average(points, axis=0, weights=weight) * centered
    axis = np.linalg.svd((points - center) * np.sqrt(weight)[:, None])[2][0]
    slope = axis[1] / axis[0]
    return np.array([center[1] - slope * center[0], slope]) / ratio**0.5


def projected(x, y, intercept, slope, ratio):
    d = y - intercept - slope * x
    return x + ratio * slope * d / (1 + ratio * slope**2), y - d / (1 + ratio * slope**2)


@pytest.mark.parametrize("case", reference_cases("DemingRegressor"))
@pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")  # not every model suits its data
def test_reference_cases(case):
    model, X, y, _ = load_case(case)
    fitted = JackknifeTransformer(model).fit(X, y)
    for name, expected in case["expected"].items():
        found = getattr(fitted, name.removeprefix("jackknife_") + "_")
        assert_allclose(found, expected, rtol=case["rtol"])


@pytest.mark.parametrize(
    ("parameters", "intercept", "slope"),
    [
        # mcreg(x, y, error.ratio = 4, method.reg = "Deming")
        ({}, -0.3554263888641, 2.034734839592),
        # mcreg(x, y, error.ratio = 4, method.reg = "WDeming")
        ({"error_model": "proportional", "level": "precision_weighted"}, -0.096274862, 1.306495548),
    ],
)
def test_haematocrit_agrees_with_mcr(parameters, intercept, slope):
    model = DemingRegressor(error_ratio=4, **parameters).fit(*load_haematocrit(return_X_y=True))
    assert_allclose([model.intercept_, model.slope_], [intercept, slope], rtol=1e-6)


@pytest.mark.parametrize("error_model", MODELS)
@pytest.mark.parametrize("level", ["mean", "precision_weighted"])
@pytest.mark.parametrize("lower_limit", [None, 6.0])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_line_is_the_fixed_point_of_its_weights(error_model, level, lower_limit, fit_intercept):
    X, Y = make_method_comparison(
        "glucose", slope=1.2, y_error=0.08, n_replicates=(2, 3), random_state=1
    )
    model = DemingRegressor(
        error_model, level=level, lower_limit=lower_limit, fit_intercept=fit_intercept
    ).fit(X, Y)
    x, y, ratio = X.mean(axis=1), Y.mean(axis=1), model.error_ratio_ * 3 / 2
    true_x, true_y = projected(x, y, model.intercept_, model.slope_, ratio)
    at = (true_x + true_y) / 2 if level == "mean" else (true_x + ratio * true_y) / (1 + ratio)
    at = np.maximum(at, lower_limit or 0)
    variance = {
        "constant": np.ones(len(x)),
        "proportional": at**2,
        "square_root": at,
        "mixed": getattr(model, "kappa_", 0) ** 2 + at**2,
    }[error_model]
    x_variance, y_variance = (np.sum(v.var(axis=1, ddof=1) / variance) for v in (X, Y))
    assert model.error_ratio_ == pytest.approx(x_variance / y_variance, rel=1e-8)
    expected = weighted_line(x, y, 1 / variance, ratio, fit_intercept)
    assert_allclose([model.intercept_, model.slope_], expected, rtol=1e-8)


@given(
    st.sampled_from(MODELS),
    st.sampled_from(["mean", "precision_weighted"]),
    st.sampled_from([0.01, 0.5, 9.0, "auto"]),
    st.sampled_from([1, 2, (1, 3), (3, 2)]),
    st.booleans(),
    st.integers(0, 999),
)
def test_swapping_the_methods_inverts_the_line(error_model, level, ratio, counts, intercept, seed):
    X, y = make_method_comparison("glucose", slope=1.3, n_replicates=counts, random_state=seed)
    model = DemingRegressor(error_model, error_ratio=ratio, level=level, fit_intercept=intercept)
    expected = model.fit(X, y).line_.inverse()
    model.set_params(error_ratio=ratio if ratio == "auto" else 1 / ratio)
    model.fit(y.reshape(len(y), -1), X.squeeze())
    assert model.slope_ == pytest.approx(expected.slope, rel=1e-8)
    assert model.intercept_ == pytest.approx(expected.intercept, abs=1e-8)


def test_extreme_ratios_reach_least_squares_without_cancelling():
    X, y = make_method_comparison("sodium", random_state=0)
    assert DemingRegressor(error_ratio=1e-18).fit(X, y).slope_ == pytest.approx(
        np.polyfit(X[:, 0], y, 1)[0], rel=1e-12
    )
    assert DemingRegressor(error_ratio=1e18).fit(X, y).slope_ == pytest.approx(
        1 / np.polyfit(y, X[:, 0], 1)[0], rel=1e-12
    )


def test_kappa_maximises_the_likelihood_and_finds_the_truth():
    rng = np.random.default_rng(0)
    true = np.r_[np.zeros(200), rng.uniform(0, 100, 3000)]
    x, y = true + 0.05 * np.hypot(20, true) * rng.standard_normal((2, len(true)))
    assert x.min() < 0
    model = DemingRegressor("mixed").fit(x[:, None], y)
    level = np.mean(projected(x, y, model.intercept_, model.slope_, 1), axis=0)
    squares = (y - model.predict(x[:, None])) ** 2

    def deviance(kappa):
        variance = kappa**2 + level**2
        return np.log(variance).sum() + len(x) * np.log(np.sum(squares / variance))

    best = optimize.minimize_scalar(deviance, bounds=(1, 200), options={"xatol": 1e-7})
    assert model.kappa_ == pytest.approx(best.x, rel=1e-5)
    assert model.kappa_ == pytest.approx(20, rel=0.15)


def test_a_blank_cannot_capture_the_mixed_line():
    X, y = make_method_comparison("glucose", random_state=0)
    model = DemingRegressor("mixed").fit(np.r_[X, [[0]]], np.r_[y, 0])
    assert model.slope_ == pytest.approx(1, abs=0.05)


def test_absent_replicates_leave_the_slope_unbiased():
    X, Y = make_method_comparison(
        "sodium", n_samples=40_000, x_error=2.8, n_replicates=3, random_state=0
    )
    X[::2, 1:] = np.nan
    model = DemingRegressor(nan_policy="omit").fit(X, Y)
    assert model.error_ratio_ == pytest.approx((2.8 / 1.405) ** 2, rel=0.03)
    assert model.slope_ == pytest.approx(1, abs=0.015)


def test_a_short_iteration_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = DemingRegressor("proportional", max_iter=2).fit(*load_haematocrit(return_X_y=True))
    assert model.n_iter_ == 2


@pytest.mark.parametrize("error_model", ["proportional", "square_root"])
@pytest.mark.parametrize(("first", "message"), [(-1, "Negative values in data"), (0, "zero")])
def test_levels_must_be_positive_without_a_lower_limit(error_model, first, message):
    X, y = [[first], [2], [3], [4]], [first, 2.1, 2.9, 4.2]
    with pytest.raises(ValueError, match=f"{message}.* row 0 .*lower_limit"):
        DemingRegressor(error_model).fit(X, y)
    assert 0.9 < DemingRegressor(error_model, lower_limit=1).fit(X, y).slope_ < 1.1


def test_undefined_lines_are_errors():
    with pytest.raises(ValueError, match="uncorrelated"):
        DemingRegressor().fit([[0.1], [0.1], [0.2], [0.2]], [0.3, 0.9, 0.3, 0.9])
    with pytest.raises(ValueError, match=r"replicates .* identical"):
        DemingRegressor().fit([[0.1] * 3, [0.2] * 3, [0.7] * 3], [[1, 2], [2, 3], [7, 8]])
    with pytest.raises(ValueError, match="overflow"):
        DemingRegressor().fit([[1e200], [2e200], [4e200]], [1e200, 2e200, 3e200])


def test_a_formula_under_the_wrong_error_model_warns():
    wide = make_method_comparison("lognormal", n_samples=200, random_state=0)
    even = make_method_comparison(n_samples=200, levels=(10, 100), random_state=0)
    for error_model, right, wrong in (("constant", even, wide), ("proportional", wide, even)):
        analytic_intervals(DemingRegressor(error_model), *right)
        with pytest.warns(IntervalWarning, match="changes with level"):
            analytic_intervals(DemingRegressor(error_model), *wrong)


def test_analytic_slope_error_is_the_published_formula():
    X, y = load_haematocrit(return_X_y=True)
    slope = analytic_intervals(DemingRegressor(error_ratio=4), X, y).slope
    r = np.corrcoef(X[:, 0], y)[0, 1]
    assert slope.standard_error == pytest.approx(slope.value * ((1 / r**2 - 1) / 110) ** 0.5)


@pytest.mark.parametrize(
    ("error_model", "preset", "replicates"),
    [("constant", "sodium", 1), ("constant", "sodium", 2), ("proportional", "lognormal", 2)],
)
def test_analytic_intervals_cover(error_model, preset, replicates):
    result = simulate_performance(
        DemingRegressor(error_model),
        preset,
        n_replicates=replicates,
        intervals="analytic",
        n_runs=600,
        random_state=0,
    )
    assert 0.92 <= result.coverage <= 0.98


@pytest.mark.parametrize(
    "model",
    [
        *map(DemingRegressor, MODELS),
        DemingRegressor("proportional", lower_limit=1.0, nan_policy="omit"),
        DemingRegressor(fit_intercept=False),
        DemingRegressor("auto"),
    ],
    ids=repr,
)
def test_scikit_learn_checks(model):
    assert_conforms(model)
