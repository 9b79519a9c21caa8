from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import skmethcomp as mc
from skmethcomp import GeneralizedDemingRegressor
from skmethcomp.datasets import make_method_comparison

from ..conformance import ZERO_HAS_NO_VARIANCE, assert_conforms
from ..reference import load_case, reference_cases, reference_table

PEARSON_X = np.array([[0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]]).T
PEARSON_Y = np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5])
YORK = {
    "x_sd": np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5,
    "y_sd": np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5,
}
X, Y = make_method_comparison("glucose", slope=1.2, intercept=0.4, random_state=0)


def objective(slopes, x, y, x_sd, y_sd):
    slopes = np.atleast_1d(slopes)[:, None]
    weight = 1 / (y_sd**2 + slopes**2 * x_sd**2)
    d = y - slopes * x
    d -= np.average(d, axis=1, weights=weight)[:, None]
    return np.sum(weight * d**2, axis=1)


@pytest.mark.parametrize("case", reference_cases("GeneralizedDemingRegressor"))
def test_reference_cases(case):
    model, X, y, sds = load_case(case)
    model.fit(X, y, **sds)
    for name, expected in case["expected"].items():
        assert getattr(model, name + "_") == pytest.approx(expected, rel=case["rtol"])


def test_seven_ferritin_lots_chain_to_the_published_slope():
    lines = [
        GeneralizedDemingRegressor((0, 1), (0, 1)).fit(lot[["old.lot"]], lot["new.lot"]).line_
        for _, lot in reference_table("ferritin.csv").groupby("period")
    ]
    assert round(reduce(mc.CalibrationLine.then, lines).slope, 3) == 0.793


def test_pearson_york():
    model = GeneralizedDemingRegressor().fit(PEARSON_X, PEARSON_Y, **YORK)
    assert (round(model.intercept_, 6), round(model.slope_, 6)) == (5.479910, -0.480533)
    assert round(model.reduced_chi_square_, 5) == 1.48329
    found = mc.analytic_intervals(model, PEARSON_X, PEARSON_Y, **YORK)
    assert round(found.intercept.standard_error, 5) == 0.29497
    assert round(found.slope.standard_error, 6) == 0.057985


@given(st.integers(0, 10**6), st.integers(4, 12), st.floats(0.5, 3))
def test_the_minimum_is_global(seed, n, spread):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(2, n))
    x_sd, y_sd = rng.lognormal(0, spread, (2, n))
    model = GeneralizedDemingRegressor().fit(x[:, None], y, x_sd=x_sd, y_sd=y_sd)
    grid = np.logspace(-6, 6, 10_000)
    best = objective(np.r_[grid, -grid], x, y, x_sd, y_sd).min()
    found = objective(model.slope_, x, y, x_sd, y_sd)[0]
    assert found <= best * (1 + 1e-9)
    assert model.reduced_chi_square_ == pytest.approx(found / (n - 2))
    swapped = GeneralizedDemingRegressor().fit(y[:, None], x, x_sd=y_sd, y_sd=x_sd)
    assert swapped.slope_ == pytest.approx(1 / model.slope_, rel=1e-8)


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_constant_profiles_are_deming_and_least_squares(fit_intercept):
    for x_profile, peer in [
        ((2, 0), mc.DemingRegressor(error_ratio=4)),
        ((0, 0), mc.LeastSquaresRegressor()),
    ]:
        model = GeneralizedDemingRegressor(x_profile, fit_intercept=fit_intercept).fit(X, Y)
        peer.set_params(fit_intercept=fit_intercept).fit(X, Y)
        assert_allclose(model.predict(X), peer.predict(X), rtol=1e-12)


def test_profiles_are_taken_at_the_projected_points():
    def x_sd(value):
        return 0.1 + 0.05 * value

    def y_sd(value):
        return 0.2 * np.sqrt(value)

    model = GeneralizedDemingRegressor((0.1, 0.05), y_sd).fit(X, Y)
    a, b, x = model.intercept_, model.slope_, X[:, 0]

    def imbalance(true):
        return (x - true) / x_sd(true) ** 2 + b * (Y - a - b * true) / y_sd(a + b * true) ** 2

    true = optimize.root(imbalance, x, tol=1e-13).x
    fixed = GeneralizedDemingRegressor().fit(X, Y, x_sd=x_sd(true), y_sd=y_sd(a + b * true))
    assert_allclose([fixed.intercept_, fixed.slope_], [a, b], rtol=1e-8)
    swapped = GeneralizedDemingRegressor(y_sd, x_sd).fit(Y[:, None], x)
    assert_allclose(swapped.inverse_predict(x), model.predict(X), rtol=1e-8)


def test_sds_are_of_single_measurements():
    duplicates = np.hstack([PEARSON_X - 0.01, PEARSON_X + 0.01])
    model = GeneralizedDemingRegressor().fit(
        duplicates, PEARSON_Y, x_sd=YORK["x_sd"] * 2**0.5, y_sd=YORK["y_sd"]
    )
    assert round(model.slope_, 6) == -0.480533


def test_analytic_intervals_of_profiles_ignore_a_common_factor():
    first, second = (
        mc.analytic_intervals(GeneralizedDemingRegressor((0, cv), (0, cv)), X, Y)
        for cv in (1, 0.04)
    )
    assert first.slope.low == pytest.approx(second.slope.low)


def test_analytic_intervals_warn_when_the_sds_are_too_small():
    with pytest.warns(mc.IntervalWarning, match="chi-square"):
        mc.analytic_intervals(GeneralizedDemingRegressor(), X, Y, x_sd=0.01, y_sd=0.01)


@pytest.mark.parametrize(
    ("profiles", "sds", "message"),
    [
        ({}, {"x_sd": 0.1}, "Give y_sd too"),
        ({}, {"x_sd": 0, "y_sd": np.arange(50)}, "Both SDs are zero in row 0"),
        ({}, {"x_sd": -1, "y_sd": 1}, "x_sd must be finite and not negative"),
        ({}, {"x_sd": [1, 2], "y_sd": 1}, "one value per specimen"),
        ({"x_profile": (0, 0), "y_profile": (0, 0)}, {}, "Both SDs are zero"),
        ({"x_profile": (1, -1)}, {}, "x_profile"),
        ({"x_profile": lambda v: v - 5}, {}, "SD from x_profile must be positive"),
        ({"y_profile": lambda v: v * np.nan}, {}, "not finite"),
        ({"y_profile": lambda v: v[:3]}, {}, "one SD for each"),
    ],
)
def test_bad_sds_are_refused(profiles, sds, message):
    with pytest.raises(ValueError, match=message):
        GeneralizedDemingRegressor(**profiles).fit(X, Y, **sds)


@pytest.mark.parametrize("y", [[0, 1, 0, 1], [0, 3, 0, 3]], ids=["circle", "vertical"])
def test_undefined_lines_are_errors(y):
    with pytest.raises(ValueError, match="uncorrelated"):
        GeneralizedDemingRegressor().fit([[0], [0], [1], [1]], y)


def test_scikit_learn_checks():
    assert_conforms(GeneralizedDemingRegressor())
    assert_conforms(GeneralizedDemingRegressor((0, 1), (0, 1)), ZERO_HAS_NO_VARIANCE)
