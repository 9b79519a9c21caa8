"""Theil-Sen and Passing-Bablok: reference values, invariances, degenerate data and batches."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone

from skmethcomp import (
    DegenerateDataWarning,
    IntervalWarning,
    PassingBablokRegressor,
    TheilSenRegressor,
    analytic_intervals,
)
from skmethcomp._core.measurements import Measurements, Results
from skmethcomp._numerics.rank import engine
from skmethcomp.datasets import load_haematocrit, make_method_comparison

from ..conformance import assert_conforms
from ..reference import load_case, reference_cases
from .rank_paths import MODELS, forced

each_method = pytest.mark.parametrize("method", MODELS)
with_limits = pytest.mark.parametrize("method", ["theil_sen", "classical"])
# For tests of a formula's arithmetic, on data that need not meet its assumptions.
any_data = pytest.mark.filterwarnings(
    "ignore:.*(x for exact|rounded coarsely|changes with level):skmethcomp.IntervalWarning"
)
SYMMETRIC = ["symmetric", "classical", "adaptive", "equivariant"]


def fit(method, x, y, weight=None):
    return clone(MODELS[method]).fit(np.reshape(x, (len(x), -1)), y, weight)


def line(method, x, y, weight=None):
    model = fit(method, x, y, weight)
    return np.array([model.intercept_, model.slope_])


def results(shape, decimals=None, seed=0):
    rng = np.random.default_rng(seed)
    level = rng.uniform(1, 4, shape)
    x, y = level + rng.normal(0, 0.2, shape), 0.3 + 1.1 * level + rng.normal(0, 0.2, shape)
    return (x, y) if decimals is None else (x.round(decimals), y.round(decimals))


@any_data
@pytest.mark.parametrize("case", reference_cases("TheilSenRegressor", "PassingBablokRegressor"))
def test_reference_cases(case):
    model, X, y, _ = load_case(case)
    model.fit(X, y)
    found = {"slope": model.slope_, "intercept": model.intercept_}
    if "analytic_slope_ci" in case["expected"]:
        slope = analytic_intervals(model, X, y).slope
        found["analytic_slope_ci"] = slope.low, slope.high
    for name, expected in case["expected"].items():
        assert_allclose(found[name], expected, rtol=case["rtol"])


@pytest.mark.parametrize(
    ("method", "slope"),
    [("theil_sen", 1), ("classical", 10 / 9), ("adaptive", 25 / 23), ("equivariant", 10 / 9)],
)
def test_haematocrit_in_rational_arithmetic(method, slope):
    assert fit(method, *load_haematocrit(return_X_y=True)).slope_ == slope


@any_data
@pytest.mark.parametrize("decimals", [None, 1])
def test_theil_sen_equals_scipy(decimals):
    x, y = results(900, decimals)
    expected = stats.theilslopes(y, x, 0.9, method="joint")
    found = analytic_intervals(TheilSenRegressor(), x, y, 0.9)
    slope = found.slope
    assert_allclose([slope.value, found.intercept.value, slope.low, slope.high], expected, 1e-12)


@each_method
@pytest.mark.parametrize("decimals", [None, 3, 1])
def test_a_search_at_its_own_settings_equals_listing(method, decimals):
    x, y = results(600, decimals)
    weight = None if decimals == 3 else np.random.default_rng(1).lognormal(0, 2, 600)
    with forced("listed"):
        expected = line(method, x, y, weight)
    assert_allclose(line(method, x, y, weight), expected, rtol=1e-13)


@pytest.mark.parametrize("sign", [1, -1])
def test_large_parabola_has_the_known_median(sign):
    # The slope between i and j is i + j, and these sums are symmetric about n - 1.
    x = np.random.default_rng(0).permutation(140_000)
    assert fit("theil_sen", x, sign * x**2).slope_ == sign * 139_999
    assert fit("equivariant", x, sign * x**2).slope_ == sign * 139_999


@pytest.mark.parametrize("method", ["classical", "equivariant", "symmetric"])
def test_memory_is_linear(method):
    x, y = results(30_000)
    tracemalloc.start()
    try:
        fit(method, x, y)
        assert tracemalloc.get_traced_memory()[1] < 400 * len(x)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("n", "decimals"), [(30, 1), (31, None), (700, 2)])
class TestInvariance:
    @each_method
    def test_row_order(self, method, n, decimals):
        x, y = results(n, decimals)
        order = np.random.default_rng(1).permutation(n)
        assert_array_equal(line(method, x[order], y[order]), line(method, x, y))

    @each_method
    def test_one_unit_for_both(self, method, n, decimals):
        x, y = results(n, decimals)
        expected = line(method, x, y)
        for unit in (1e-9, 1e-3, 100, 1e9, 1 / 18.016):
            assert_allclose(line(method, x * unit, y * unit), expected * [unit, 1], rtol=1e-11)

    @pytest.mark.parametrize("method", ["theil_sen", "adaptive", "equivariant"])
    def test_unit_of_y_alone(self, method, n, decimals):
        x, y = results(n, decimals)
        expected = line(method, x, y)
        for unit in (1e-9, 88.4, np.pi, 1e9):
            assert_allclose(line(method, x, y * unit), expected * unit, rtol=1e-11)

    @pytest.mark.parametrize("method", SYMMETRIC)
    def test_swapping_inverts(self, method, n, decimals):
        x, y = results(n, decimals)
        intercept, slope = line(method, x, y)
        assert_allclose(line(method, y, x), [-intercept / slope, 1 / slope], rtol=1e-12)

    @each_method
    def test_negating_y_negates(self, method, n, decimals):
        x, y = results(n, decimals)
        assert_allclose(line(method, x, -y), -line(method, x, y), rtol=1e-12)


@each_method
def test_no_random_state_enters(method, monkeypatch):
    x, y = results(700, 2)
    expected, make = line(method, x, y), np.random.default_rng
    for seed in (1, 2):
        monkeypatch.setattr(np.random, "default_rng", lambda _, seed=seed: make(seed))
        assert_array_equal(line(method, x, y), expected)


@each_method
@pytest.mark.parametrize("factor", [0.1, 1e-200, 1e150])
def test_other_weights_are_relative(method, factor):
    x, y = results(24, 1)
    counts = np.random.default_rng(0).integers(1, 4, 24)
    # Equal points form no pair, so repeating rows gives each pair the product of the counts.
    expected = line(method, np.repeat(x, counts), np.repeat(y, counts))
    assert_allclose(line(method, x, y, counts * factor), expected, rtol=1e-13)


def test_a_line_through_the_origin_has_intercept_exactly_zero():
    x = np.arange(1, 30) / 10
    assert fit("classical", x, (1.1 * x).round(2)).intercept_ == 0


def test_several_rotations_are_exposed_and_the_tightest_is_chosen():
    x, y = np.random.default_rng(0).normal(size=(2, 25))
    model = fit("symmetric", x, y)
    spreads = [stats.median_abs_deviation(y - b * x) / np.hypot(1, b) for b in model.solutions_]
    assert len(spreads) > 1
    assert model.slope_ == model.solutions_[np.argmin(spreads)]


@each_method
def test_a_fitted_model_is_small(method):
    assert len(pickle.dumps(fit(method, *results(600)))) < 1500


@pytest.mark.parametrize(
    ("method", "direction"),
    [
        ("theil_sen", lambda b: np.inf),
        ("symmetric", lambda b: 1 / b),
        ("classical", lambda b: 1),
        ("adaptive", lambda b: b),
        ("equivariant", lambda b: b),
    ],
)
def test_residuals_lie_along_the_cut(method, direction):
    x, y = results(20)
    model = fit(method, x, y)
    share = model._error_shape(Measurements.of(x, y)).x_share
    assert share * model.slope_ == pytest.approx(1 / direction(model.slope_))


@any_data
class TestLimits:
    @with_limits
    @pytest.mark.parametrize("shift", [0, -10])
    def test_intercept_limits_come_from_the_slope_limits_in_order(self, method, shift):
        x, y = results(40, 2)
        found = analytic_intervals(MODELS[method], x + shift, y)
        ends = [np.median(y - b * (x + shift)) for b in (found.slope.low, found.slope.high)]
        assert_allclose([found.intercept.low, found.intercept.high], sorted(ends))

    @with_limits
    def test_x_of_both_signs_warns_of_narrow_intercept_limits(self, method):
        x, y = results(40, 2)
        with pytest.warns(IntervalWarning, match="both signs"):
            found = analytic_intervals(MODELS[method], x - 2.5, y).intercept
        assert found.low <= found.value <= found.high

    @with_limits
    def test_too_few_points(self, method):
        with pytest.warns(DegenerateDataWarning, match="too few specimens"):
            found = analytic_intervals(MODELS[method], [1, 2, 3, 4], [1.1, 2.3, 2.9, 4.2])
        for estimate in (found.slope, found.intercept):
            assert (estimate.low, estimate.high) == (-np.inf, np.inf)
            assert np.isfinite(estimate.value)
            assert estimate.standard_error == np.inf

    def test_a_limit_at_the_vertical(self):
        x, y = [1, 1, 1, 2, 2, 2, 3], [1, 2, 3, 3, 4, 5, 5]
        with pytest.warns(DegenerateDataWarning, match="cannot bound"):
            found = analytic_intervals(PassingBablokRegressor(), x, y)
        assert (found.slope.low, found.slope.high) == (1, np.inf)
        assert (found.intercept.low, found.intercept.high) == (-np.inf, 2)

    @pytest.mark.parametrize("method", ["symmetric", "adaptive", "equivariant"])
    def test_no_formula(self, method):
        with pytest.raises(ValueError, match="BootstrapTransformer"):
            analytic_intervals(MODELS[method], *results(20))

    @with_limits
    def test_no_formula_for_relative_weights(self, method):
        with pytest.raises(ValueError, match=r"not whole numbers.*BootstrapTransformer"):
            analytic_intervals(MODELS[method], *results(20), sample_weight=np.full(20, 1.5))

    @with_limits
    @pytest.mark.parametrize("runs", [200, pytest.param(4000, marks=pytest.mark.slow)])
    def test_coverage(self, method, runs):
        rng, covered = np.random.default_rng(0), np.zeros(2)
        for _ in range(runs):
            level = rng.normal(140, 4, 50)
            x, y = (
                level + rng.normal(size=50) * (method == "classical"),
                level + rng.normal(size=50),
            )
            found = analytic_intervals(MODELS[method], x, y)
            slope, intercept = found.slope, found.intercept
            covered += [slope.low <= 1 <= slope.high, intercept.low <= 0 <= intercept.high]
        print(f"{method}: slope and intercept covered in {100 * covered / runs} %")
        assert_allclose(covered / runs, 0.95, atol=0.005 + 3 * np.sqrt(0.95 * 0.05 / runs))


@pytest.mark.parametrize(
    ("method", "preset", "options", "message"),
    [
        ("theil_sen", "sodium", {}, "takes x for exact.*PassingBablokRegressor"),
        ("classical", "sodium", {"decimals": 0}, "rounded coarsely.*DemingRegressor"),
        ("classical", "lognormal", {"n_samples": 200}, "changes with level.*Use Bootstrap"),
    ],
)
def test_limits_warn_where_they_do_not_cover(method, preset, options, message):
    for seed in range(10):
        with pytest.warns(IntervalWarning, match=message):
            analytic_intervals(
                MODELS[method], *make_method_comparison(preset, random_state=seed, **options)
            )


def test_limits_are_silent_where_they_cover():
    for seed in range(50):
        analytic_intervals(
            MODELS["classical"], *make_method_comparison("sodium", random_state=seed)
        )


class TestDegenerateData:
    @each_method
    def test_constant_x(self, method):
        with pytest.raises(ValueError, match="x is constant"):
            fit(method, np.ones(9), np.arange(9))

    @pytest.mark.parametrize("method", SYMMETRIC)
    @pytest.mark.parametrize("n", [12, 2000])
    def test_vertical_median(self, method, n):
        with pytest.raises(ValueError, match="median slope is vertical"):
            fit(method, np.arange(n) == n - 1, np.arange(n))

    def test_horizontal_median(self):
        with pytest.warns(DegenerateDataWarning, match="no inverse"):
            assert fit("classical", np.arange(12), np.arange(12) == 11).slope_ == 0

    def test_no_main_direction(self):
        with pytest.raises(ValueError, match="no main direction"):
            fit("symmetric", *np.mgrid[:4, :4].reshape(2, -1))

    @each_method
    @pytest.mark.parametrize("slope", [1.1, -1, 2])
    def test_many_collinear_floats(self, method, slope):
        x = results(3000)[0]
        assert_allclose(line(method, x, 0.3 + slope * x), [0.3, slope], rtol=1e-13)

    def test_absurd_range(self):
        with pytest.raises(ValueError, match="orders of magnitude"):
            fit("theil_sen", [1e-200, 1.0, 2.0, np.pi], [0, 1, 2, 3])

    @pytest.mark.parametrize(
        "model", [PassingBablokRegressor("PB1"), TheilSenRegressor(symmetric="yes")]
    )
    def test_bad_parameter(self, model):
        with pytest.raises(ValueError, match="must be"):
            model.fit([[1], [2], [3]], [1, 2, 3])


@each_method
class TestBatches:
    @pytest.mark.parametrize("decimals", [None, 1])
    @pytest.mark.parametrize("path", ["shared", "listed", "searched"])
    @pytest.mark.parametrize("scheme", ["bootstrap", "any counts"])
    def test_weights_on_shared_points(self, method, decimals, path, scheme):
        x, y = results(25, decimals)
        rng = np.random.default_rng(0)
        counts = rng.multinomial(25, [1 / 25] * 25, 10)
        counts += rng.integers(0, 2, counts.shape) * (scheme == "any counts")
        data = Measurements(Results.of(x[:, None]), Results.of(y[:, None]), counts * 1.0)
        expected = [line(method, np.repeat(x, row), np.repeat(y, row)) for row in counts]
        with forced(path):
            lines = MODELS[method]._fit_lines(data)
        assert_array_equal(np.c_[lines.intercept, lines.slope], expected)

    @pytest.mark.parametrize("path", ["listed", "searched"])
    @pytest.mark.parametrize("weighted", [False, True])
    def test_unlike_members(self, method, path, weighted, monkeypatch):
        x, y = results((7, 60))
        x[1], y[1] = x[1].round(1), y[1].round(1)
        x[2], y[2] = (x[2] * 5).round(), -(y[2] * 5).round()
        x[3], y[3] = x[3].round(2) * 1e-9, y[3].round(1) * 1e-9
        x[4], y[5] = 2.0, 2 * x[5]
        weight = np.random.default_rng(0).uniform(size=60) if weighted else None
        monkeypatch.setattr(engine, "CHUNK_POINTS", 300)
        with forced(path):
            lines = MODELS[method]._fit_lines(Measurements.of(x, y, weight))
        assert_array_equal(lines.failed, np.arange(7) == 4)
        for member in np.flatnonzero(~lines.failed):
            expected = line(method, x[member], y[member], weight)
            assert_allclose([lines.intercept[member], lines.slope[member]], expected, rtol=1e-13)

    def test_simulated_triplicates(self, method):
        rng = np.random.default_rng(0)
        x, y = ((v[..., None] + rng.normal(0, 0.1, (6, 30, 3))).round(1) for v in results((6, 30)))
        lines = MODELS[method]._fit_lines(Measurements(Results.of(x), Results.of(y)))
        assert_allclose(
            lines.slope, [fit(method, *pair).slope_ for pair in zip(x, y, strict=True)], 1e-15
        )

    @pytest.mark.parametrize("path", ["shared", "listed", "searched"])
    def test_members_without_a_line_fail_alone(self, method, path):
        x, y = results(20, 1)
        weight = np.ones((12, 20))
        weight[0], weight[1, 1:] = 0, 0
        data = Measurements.of(x, y, weight)
        with forced(path):
            lines = MODELS[method]._fit_lines(data)
        assert_array_equal(lines.failed, np.arange(12) < 2)
        assert_array_equal(lines.slope[2:], fit(method, x, y).slope_)


@each_method
def test_scikit_learn_checks(method):
    assert_conforms(MODELS[method])
