"""The interval transformers around curves."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc
from skmethcomp._core.measurements import Measurements
from skmethcomp._numerics.error_scale import ErrorShape
from skmethcomp._numerics.projection import project
from skmethcomp.intervals._new_result import widened


def power_law(n, rng):
    """y = 1.6 t^0.85 from 1 to 5,000, with a CV of 5 % in both methods."""
    true = 5000 ** rng.random(n)
    x, y = np.array([true, 1.6 * true**0.85]) * rng.normal(1, 0.05, (2, n))
    return x[:, None], y


X, Y = power_law(40, np.random.default_rng(0))
LEVELS = np.array([[0.01], [2.0], [100.0], [4000.0]])
ON_LOGS = mc.LogScaleRegressor(mc.DemingRegressor())
QUICK = {"n_resamples": 99, "random_state": 0}
TRANSFORMERS = {
    "jackknife": mc.JackknifeTransformer,
    "wild": lambda model: mc.WildBootstrapTransformer(model, **QUICK),
    "pairs": lambda model: mc.BootstrapTransformer(model, **QUICK),
    "bca": lambda model: mc.BootstrapTransformer(model, method="bca", **QUICK),
    "subsamples": lambda model: mc.BootstrapTransformer(model, max_samples=30, **QUICK),
}


def test_the_projection_is_the_nearest_point_of_the_curve():
    curve = ON_LOGS.fit(X, Y).calibration_
    x_sd = 0.05 * X[:, 0]
    y_sd = 0.1 * Y
    found = project(curve, Measurements.of(X[:, 0], Y), ErrorShape(1.0, x_sd**2, y_sd**2))
    for i in range(0, 40, 8):
        nearest = optimize.minimize_scalar(
            lambda t, i=i: (
                ((X[i, 0] - t) / x_sd[i]) ** 2 + ((Y[i] - curve.predict(t)) / y_sd[i]) ** 2
            ),
            bounds=(X[i, 0] / 2, 2 * X[i, 0]),
            options={"xatol": 1e-10},
        )
        assert found.level[0, i] == pytest.approx(nearest.x, rel=1e-6)
        assert (found.residual**2 / found.variance)[0, i] == pytest.approx(nearest.fun, rel=1e-6)


@pytest.mark.parametrize("name", TRANSFORMERS)
def test_a_power_law_has_the_limits_of_the_line_through_the_logarithms(name):
    curve = TRANSFORMERS[name](ON_LOGS).fit(X, Y)
    line = TRANSFORMERS[name](mc.DemingRegressor()).fit(np.log(X), np.log(Y))
    assert_allclose(np.log(curve.transform(LEVELS)), line.transform(np.log(LEVELS)), atol=1e-5)
    heights = curve.predict(LEVELS)
    inverse = np.log(curve.inverse_predict_interval(heights))
    expected = line.inverse_predict_interval(np.log(heights))
    if name in ("jackknife", "wild"):  # a line's t limits are Fieller's, which lie off centre
        assert_allclose(np.diff(inverse), np.diff(expected), rtol=0.01)
    else:
        assert_allclose(inverse, expected, atol=1e-3)
    assert_allclose(
        curve.bias_at(LEVELS[:, 0]).standard_error / heights,
        line.bias_at(np.log(LEVELS[:, 0])).standard_error,
        rtol=1e-4,
    )
    assert_allclose(
        np.log(curve.predict_interval(LEVELS, include_error=True)),
        line.predict_interval(np.log(LEVELS), include_error=True),
        atol=3e-3,
    )


@pytest.mark.parametrize("name", ["jackknife", "wild", "pairs"])
def test_a_falling_spline_has_ordered_limits_that_hold_it_and_survive_a_pickle(name):
    model = TRANSFORMERS[name](mc.CurveRegressor()).fit(X, 1000 / Y)
    height, low, high = model.transform(LEVELS).T
    assert ((low <= height) & (height <= high) & (low < high)).all()
    for include_error in (False, True):
        first, last = model.inverse_predict_interval(height[1:], include_error=include_error).T
        assert ((first <= LEVELS[1:, 0]) & (LEVELS[1:, 0] <= last) & (first < last)).all()
    assert_allclose(pickle.loads(pickle.dumps(model)).transform(LEVELS)[:, 1], low)


def test_a_change_of_unit_in_a_pipeline_changes_no_limit():
    inside = make_pipeline(StandardScaler(with_mean=False), ON_LOGS)
    scaled, plain = (TRANSFORMERS["wild"](model).fit(X, Y) for model in (inside, ON_LOGS))
    assert_allclose(scaled.transform(LEVELS), plain.transform(LEVELS), rtol=1e-6)


def test_gaps_stay_gaps():
    model = TRANSFORMERS["pairs"](clone(ON_LOGS).set_params(nan_policy="omit")).fit(X, Y)
    for limits in (
        model.transform([[np.nan], [3]]),
        model.predict_interval([[np.nan], [3]], include_error=True),
        model.inverse_predict_interval([np.nan, 3], include_error=True),
    ):
        assert np.isnan(limits[0]).all()
        assert np.isfinite(limits[1]).all()


def test_a_level_power_law_has_no_inverse_limits():
    rng = np.random.default_rng(1)
    model = mc.JackknifeTransformer(mc.LogScaleRegressor(mc.LeastSquaresRegressor()))
    model.fit(X, rng.normal(10, 1, 40))
    with pytest.warns(mc.DegenerateDataWarning, match="cannot bound x"):
        assert np.isinf(model.inverse_predict_interval([10])).all()


def test_a_curve_has_a_table_of_values_and_no_slope():
    model = mc.JackknifeTransformer(ON_LOGS).fit(X, Y)
    rows = [line.split()[2:] for line in model.summary().splitlines() if line.startswith("y at")]
    level, height, _, low, high = np.array(rows, dtype=float).T
    assert_allclose(
        np.column_stack([height, low, high]), model.transform(level[:, None]), rtol=1e-3
    )
    assert len(rows) == 5
    assert not any(hasattr(model, name) for name in ("line_", "slope_", "slope_ci_", "covariance_"))


@pytest.mark.parametrize(
    "call",
    [
        lambda: mc.analytic_intervals(ON_LOGS, X, Y),
        lambda: mc.JackknifeTransformer(ON_LOGS).fit(X, Y).confidence_ellipse(),
        lambda: mc.plotting.EllipseDisplay.from_estimator(
            mc.JackknifeTransformer(ON_LOGS).fit(X, Y)
        ),
        lambda: mc.diagnostics.identity_test(X, Y, ON_LOGS),
        lambda: mc.planning.power(mc.CurveRegressor(), "glucose"),
        lambda: mc.planning.error_ratio_sensitivity(X, Y, ON_LOGS),
    ],
)
def test_what_is_about_straight_lines_says_so(call):
    with pytest.raises(ValueError, match="needs a straight line"):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("regressor", [mc.LogScaleRegressor(), mc.CurveRegressor()], ids=repr)
def test_limits_for_a_new_result_cover_it_at_both_ends(regressor):
    rng = np.random.default_rng(2)
    covered = []
    for _ in range(25):
        model = TRANSFORMERS["pairs"](regressor).fit(*power_law(60, rng))
        x, y = power_law(200, rng)
        forward = model.predict_interval(x, include_error=True)
        backward = model.inverse_predict_interval(y, include_error=True)
        inside = [(f[:, 0] < v) & (v < f[:, 1]) for f, v in ((forward, y), (backward, x[:, 0]))]
        covered.append([hit[end].mean() for hit in inside for end in (y < 10, y > 400)])
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.03)


def test_a_limit_of_zero_stays_one_when_the_error_is_added():
    scale = ON_LOGS._scales()[0]
    low, high = widened(np.array([[-7.0, 7.0]]), np.ones(1), np.array([7.0]), scale)[0]
    assert low == -7
    assert high == pytest.approx(7 * np.exp(np.hypot(np.log(2), 1 / 7)) - 7)


def test_limits_for_a_new_result_stay_in_proportion_beyond_the_specimens():
    model = mc.JackknifeTransformer(mc.CurveRegressor(error_model="proportional")).fit(X, Y)
    assert model.estimator_.log_scale_
    blank, ordinary = model.predict_interval([[0.0], [10.0]], include_error=True)
    assert np.abs(blank).max() < ordinary[0]
    top = X.max() * np.array([[1.0], [3.0]])
    cv = np.sqrt(model._new_result_.variance(model._model_, top[:, 0], 1, 1)) / model.predict(top)
    assert cv[1] == pytest.approx(cv[0], rel=0.1)
