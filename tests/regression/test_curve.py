import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

from skmethcomp import (
    BootstrapTransformer,
    CurveRegressor,
    DemingRegressor,
    JackknifeTransformer,
    MethodComparisonWarning,
    WildBootstrapTransformer,
)
from skmethcomp._core.measurements import Measurements
from skmethcomp._numerics.curves.basis import spline_basis
from skmethcomp._numerics.curves.smoothing import _least_distance
from tests.conformance import assert_conforms
from tests.reference import reference_table

FIVE = np.geomspace(6, 166, 5)
both_kinds = pytest.mark.parametrize("degree", [None, 2])


def saturation(level):
    return 1.3 * level / (1 + level / 300)


def study(n=40, seed=0, relation=saturation, cv=0.03):
    rng = np.random.default_rng(seed)
    level = 5 * 40 ** rng.random(n)
    return (level * rng.normal(1, cv, n))[:, None], relation(level) * rng.normal(1, cv, n)


def heights(model, *arguments, **options):
    return clone(model).fit(*arguments, **options).calibration_.predict(FIVE)


@pytest.mark.parametrize(
    ("degree", "squares", "height"), [(1, 272.639, 5.42113), (2, 0.8003, 5.33621)]
)
def test_the_gas_standards_of_iso_6143(degree, squares, height):
    gas = reference_table("gas_standards.csv")
    sds = {"x_sd": gas["response_sd"], "y_sd": gas["content_sd"]}
    model = CurveRegressor(degree).fit(gas[["response"]], gas["content"], **sds)
    assert model.reduced_chi_square_ * (11 - degree) == pytest.approx(squares, abs=2e-4)
    assert model.calibration_.predict(4950.6) == pytest.approx(height, abs=6e-6)
    if degree == 2:
        assert_allclose(model.coefficients_, [9.68906e-3, 1.016434e-3, 1.201884e-8], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::skmethcomp.ErrorModelWarning")  # those effects are no CV
def test_crp_and_its_specimens_own_effects():
    crp = reference_table("crp.csv").pivot(index="specimen", columns="replicate")
    X, Y = crp["QuickRead"].to_numpy(), crp["Chroma"].to_numpy()
    sds = {"x_sd": 0.04201 * X.mean(axis=1), "y_sd": 0.02091 * Y.mean(axis=1)}
    parabola = CurveRegressor(2).fit(X, Y, **sds)
    assert_allclose(parabola.calibration_.predict([10, 40, 80]), [11.179, 43.036, 77.861], 1e-4)
    assert round(22 * parabola.reduced_chi_square_) == 173
    assert_allclose(CurveRegressor(1).fit(X, Y, **sds).calibration_.predict(80), 85.599, 1e-5)
    # The limits come from the scatter, so SDs that leave out those effects do not narrow them.
    smaller = {name: sd / 10 for name, sd in sds.items()}
    model = JackknifeTransformer(CurveRegressor(2))
    limits = [model.fit(X, Y, **given).predict_interval(X) for given in (sds, smaller)]
    assert_allclose(*limits, rtol=1e-6)


def test_a_polynomial_minimises_the_sum_over_coefficients_and_levels():
    X, y = study(20)
    x, x_sd, y_sd = X[:, 0], 0.03 * X[:, 0], 0.03 * y

    def residuals(unknown):
        height = np.polynomial.polynomial.polyval(unknown[4:] / 100, unknown[:4])
        return np.r_[(x - unknown[4:]) / x_sd, (y - height) / y_sd]

    best = optimize.least_squares(residuals, np.r_[0, 100, 0, 0, x], method="lm", ftol=1e-14)
    model = CurveRegressor(3).fit(X, y, x_sd=x_sd, y_sd=y_sd)
    assert_allclose(model.coefficients_ * 100.0 ** np.arange(4), best.x[:4], rtol=1e-4)
    assert_allclose(16 * model.reduced_chi_square_, 2 * best.cost, rtol=1e-7)


def test_degree_one_is_deming_regression():
    X, y = study(relation=lambda level: 3 + 1.2 * level)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodComparisonWarning)  # a constant SD does not suit
        found = heights(CurveRegressor(1, "constant", 4.0), X, y)
    assert_allclose(found, heights(DemingRegressor(error_ratio=4.0), X, y), rtol=1e-6)


def test_the_sums_over_pieces_are_the_normal_equations():
    rng = np.random.default_rng(0)
    basis = spline_basis(np.array([-1, -0.9, -0.2, 0.5, 1]), 0.0)
    level, weight, residual = rng.uniform(-1.2, 1.2, 50), rng.random(50), rng.normal(size=50)
    dense = basis.functions.forward(level[None])
    located = basis.functions.locate(level[None])
    gram, gradient = basis.normal_equations(*located, weight[None], residual[None])
    assert_allclose(gram[0], dense * weight @ dense.T, atol=1e-12)
    assert_allclose(gradient[0], dense @ (weight * residual), atol=1e-12)


def test_the_move_to_a_rising_spline_is_the_shortest():
    rng = np.random.default_rng(0)
    levers, needed = rng.normal(size=(5, 6)), rng.normal(size=5) + 1
    constraint = optimize.LinearConstraint(levers, needed)
    best = optimize.minimize(lambda z: z @ z, np.zeros(6), constraints=constraint, tol=1e-12)
    assert_allclose(_least_distance(levers, needed), best.x, atol=1e-5)


@pytest.mark.parametrize(
    ("relation", "most_coefficients"),
    [(lambda t: 2 + 1.1 * t, 3), (lambda t: 1.6 * t**0.7, 3), (saturation, 7)],
)
def test_a_spline_is_as_curved_as_the_data(relation, most_coefficients):
    model = CurveRegressor().fit(*study(400, relation=relation))
    assert_allclose(model.calibration_.predict(FIVE), relation(FIVE), rtol=0.015)
    assert 2 <= model.n_coefficients_ < most_coefficients
    assert model.error_model_ == "proportional"


def test_results_within_their_error_of_zero_get_no_logarithms():
    errors = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        level = 0.3 * 300 ** rng.random(400)
        x, y = np.abs(rng.normal([level + 0.3, level], np.hypot(0.15, 0.05 * level)))
        errors.append(CurveRegressor().fit(x[:, None], y).predict([[0.7]])[0] - 0.4)
    assert abs(np.mean(errors)) < 0.02  # three standard errors


def test_a_small_study_over_three_decades_gets_logarithms():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        level = 5000 ** rng.random(20)
        x, y = rng.normal(1, 0.05, (2, 20)) * [level, level**0.85]
        found = CurveRegressor().fit(x[:, None], y).predict([[level.min()]])
        assert_allclose(found, level.min() ** 0.85, rtol=0.15)


def test_cycles_against_copies():
    rng = np.random.default_rng(0)
    copies = 10 ** rng.uniform(1, 7, 40)
    X = (copies * rng.normal(1, 0.05, 40))[:, None]
    model = CurveRegressor().fit(X, 40 - 3.3 * np.log10(copies) + rng.normal(0, 0.1, 40))
    assert_allclose(model.predict([[100], [1e4], [1e6]]), [33.4, 26.8, 20.2], atol=0.1)


def test_replicates_give_the_error_ratio():
    rng = np.random.default_rng(0)
    level = rng.uniform(10, 100, (300, 1))
    X, Y = level + rng.normal(0, 2, (300, 2)), saturation(level) + rng.normal(0, 1, (300, 3))
    assert CurveRegressor().fit(X, Y).error_ratio_ == pytest.approx(4, rel=0.2)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([-1, 1]), st.sampled_from([0.002, 0.02, 0.1]))
def test_it_is_monotone_everywhere_and_can_be_undone(seed, sign, noise):
    rng = np.random.default_rng(seed)
    level = rng.uniform(-1, 4, 30)
    # Any rising relation, with flat and steep stretches.
    truth = np.interp(level, np.linspace(-1, 4, 7), np.cumsum(rng.exponential(size=7) ** 2))
    X = rng.normal(level, noise)[:, None]
    y = sign * rng.normal(truth, noise * truth.std())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        model = CurveRegressor().fit(X, y)
    grid = np.linspace(-6, 9, 1001)
    curve = model.calibration_
    assert (sign * curve.derivative(grid) > 0).all()
    assert (sign * np.diff(curve.predict(grid)) > 0).all()
    assert_allclose(model.inverse_predict(curve.predict(grid)), grid, atol=1e-8)
    assert np.abs(model.predict(X) - y).max() < np.ptp(y)


@pytest.mark.parametrize("model", [CurveRegressor(2), CurveRegressor(error_model="constant")])
def test_it_is_straight_beyond_the_specimens(model):
    rng = np.random.default_rng(0)
    level = np.linspace(10, 100, 30)
    X = rng.normal(level, 1)[:, None]
    curve = model.fit(X, rng.normal(level - level**2 / 400, 1)).calibration_
    assert_allclose(curve.derivative([150, 1e6]), curve.derivative(X.max()))
    assert_allclose(curve.derivative([0, -1e6]), curve.derivative(X.min()))


@settings(max_examples=6)
@given(st.integers(0, 99), st.floats(-9, 9), st.floats(-9, 9), st.sampled_from([None, 2]))
def test_neither_units_nor_the_order_of_rows_matter(seed, x_power, y_power, degree):
    X, y = study(seed=seed)
    order = np.random.default_rng(seed).permutation(len(y))
    other = CurveRegressor(degree).fit(X[order] * 10**x_power, y[order] * 10**y_power)
    found = other.calibration_.predict(FIVE * 10**x_power) / 10**y_power
    assert_allclose(found, heights(CurveRegressor(degree), X, y), rtol=1e-8)


@both_kinds
def test_weights_count_rows(degree):
    X, y = study()
    counts = np.random.default_rng(1).integers(0, 3, len(y))
    repeated = heights(CurveRegressor(degree), X.repeat(counts, axis=0), y.repeat(counts))
    assert_allclose(heights(CurveRegressor(degree), X, y, counts), repeated, rtol=1e-8)


@both_kinds
def test_a_batch_is_its_members_and_a_weight_of_zero_removes_a_row(degree):
    X, y = study()
    model = CurveRegressor(degree).fit(X, y)
    weight = np.random.default_rng(1).integers(0, 3, (4, len(y))).astype(float)
    weight[3] = np.arange(len(y)) == 0
    data = Measurements.of(X[:, 0], y, weight)
    batch = model._fit_calibrations(data)
    assert batch.failed.tolist() == [False, False, False, True]
    for member in range(3):
        alone = model._fit_calibrations(data.select([member]).take(weight[member] > 0))
        assert_allclose(batch.predict(FIVE)[member], alone.predict(FIVE)[0], rtol=1e-9)


@pytest.mark.parametrize(
    ("rank", "x_factor", "y_factor"), [(20, 1, 10), (39, 1, 1.5), (39, 10, 1), (0, 1, 0.3)]
)
def test_one_gross_error_is_named_and_the_spline_does_not_run_away(rank, x_factor, y_factor):
    X, y = study()
    row = np.argsort(X[:, 0])[rank]
    X[row] *= x_factor
    y[row] *= y_factor
    with pytest.warns(MethodComparisonWarning, match=f"in row {row} .* gross error") as caught:
        found = heights(CurveRegressor(), X, y)
    assert len(caught) == 1
    assert_allclose(found[1:-1], saturation(FIVE[1:-1]), rtol=0.05)


def test_exact_and_coarsely_rounded_results_hold_no_gross_error():
    level = np.arange(1.0, 31)
    exact = CurveRegressor().fit(level[:, None], np.sqrt(level))
    assert_allclose(exact.predict(level[:, None]), np.sqrt(level), rtol=0.002)
    rounded = CurveRegressor().fit(level[:, None], level + (level % 10 == 5))
    assert_allclose(np.mean(rounded.predict(level[:, None]) - level), 0.1, atol=0.02)


def test_a_hook_is_a_warning_for_the_spline_and_an_error_for_a_polynomial():
    rng = np.random.default_rng(0)
    level = np.linspace(1, 10, 40)
    X, y = rng.normal(level, 0.03)[:, None], rng.normal(level * np.exp(-level / 7), 0.02)
    with pytest.warns(MethodComparisonWarning, match="turns back"):
        CurveRegressor().fit(X, y)
    with pytest.raises(ValueError, match=r"turns within the data.*degree=None"):
        CurveRegressor(2).fit(X, y)


def test_unrelated_results_are_refused():
    refused = 0
    for seed in range(100):
        X, y = np.random.default_rng(seed).lognormal(size=(2, 30))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                CurveRegressor().fit(X[:, None], y)
            except ValueError as error:
                refused += "no relation" in str(error)
    assert refused >= 96


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (CurveRegressor(0), {}, "degree must be None"),
        (CurveRegressor(2.0), {}, "degree must be None"),
        (CurveRegressor(True), {}, "degree must be None"),
        (CurveRegressor(error_model="cv"), {}, "error_model must be one of"),
        (CurveRegressor(error_ratio=0), {}, "error_ratio must be"),
        (CurveRegressor(), {}, "only 4 distinct levels, and this curve needs 5"),
        (CurveRegressor(3), {}, "only 4 distinct levels, and this curve needs 5"),
        (CurveRegressor(2, "proportional"), {}, "must be positive.*'auto' or 'mixed'"),
        (CurveRegressor(2), {"x_sd": 1}, "Only one method has its SDs"),
        (CurveRegressor(2), {"x_sd": 0, "y_sd": 0}, "Both SDs are zero"),
        (CurveRegressor(2, error_ratio=1), {"x_sd": 1, "y_sd": 1}, "Leave error_ratio at None"),
    ],
)
def test_bad_requests_are_refused(model, options, message):
    level = np.repeat([0.0, 1, 2, 3], 3)
    with pytest.raises(ValueError, match=message):
        model.fit(level[:, None], level + np.linspace(0, 1, 12), **options)


@pytest.mark.slow
def test_scikit_learns_checks_fail_only_for_want_of_a_relation():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = check_estimator(CurveRegressor(), on_fail=None, on_skip=None)
    for result in results:
        if result["status"] == "failed":
            error = result["exception"]
            text = f"{error} {error.__context__}"
            assert "no relation" in text or "distinct levels" in text, result["check_name"]
    # With those two refusals lifted, every check runs to its end.
    with (
        mock.patch("skmethcomp.regression._curve.check_relation", return_value=1),
        mock.patch("skmethcomp.regression._curve.check_levels"),
    ):
        assert_conforms(CurveRegressor())


@pytest.mark.slow
@pytest.mark.parametrize("bootstrap", [BootstrapTransformer, WildBootstrapTransformer])
@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
def test_limits_cover_a_bend_too_slight_to_show_despite_specimens_own_effects(bootstrap):
    def relation(level):
        return 0.6295 + 1.077 * level - 0.0008566 * level**2

    hits = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        level = 5 * 40 ** rng.random((40, 1))
        X = level * rng.normal(1, 0.02, (40, 3))
        Y = relation(level) * rng.normal(1, 0.05, (40, 1)) * rng.normal(1, 0.02, (40, 3))
        model = bootstrap(CurveRegressor(), n_resamples=199, random_state=seed).fit(X, Y)
        low, high = model.predict_interval(np.tile(FIVE[:, None], 3)).T
        hits.append((low <= relation(FIVE)) & (relation(FIVE) <= high))
    assert 0.91 <= np.mean(hits) <= 0.98
    assert np.mean(hits, axis=0).min() >= 0.85
