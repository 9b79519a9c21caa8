"""The rank methods against brute force in rational arithmetic, on every path."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from sklearn.base import clone

from skmethcomp import analytic_intervals

from .rank_oracle import oracle_intercept, oracle_limits, oracle_slope, oracle_solutions
from .rank_paths import MODELS, PATHS, forced

pytestmark = pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
few = settings(max_examples=8)


def assert_exact(X, y, exact_x, exact_y, weight=None, **parameters):
    """Hold every method, and its limits, to the oracle on the exact values."""
    if min(len(set(exact_x)), len(set(exact_y)), len(exact_x) - 1) < 2:
        reject()
    X = X.reshape(len(X), -1)
    for name, template in MODELS.items():
        model = clone(template).set_params(**parameters)
        if name == "symmetric":
            slopes = oracle_solutions(exact_x, exact_y)
        else:
            slopes = [oracle_slope(name, exact_x, exact_y)]
        has_limits = name in ("theil_sen", "classical")
        limits = oracle_limits(name, exact_x, exact_y, 0.8) if has_limits else None
        # Both kinds of search for every example would double the time.
        for path in ("listed", "searched" if len(X) % 2 else "never_listed"):
            with forced(path):
                try:
                    model.fit(X, y, weight)
                except ValueError as error:
                    expected = "vertical" if slopes else "no main direction"
                    assert expected in str(error)  # noqa: PT017
                    assert not slopes or math.inf in map(abs, slopes)
                    continue
                assert_line(model, slopes, exact_x, exact_y)
                if has_limits:
                    found = analytic_intervals(model, X, y, 0.8, sample_weight=weight).slope
                    wanted = min(limits[0], slopes[0]), max(limits[1], slopes[0])
                    assert [found.low, found.high] == close(wanted)


def assert_line(model, slopes, x, y):
    assert list(getattr(model, "solutions_", [model.slope_])) == close(slopes)
    assert any([model.slope_] == close([slope]) for slope in slopes)
    size = float(max(map(abs, y)) + abs(model.slope_) * max(map(abs, x)))
    assert abs(model.intercept_ - oracle_intercept(model.slope_, x, y)) <= 1e-14 * size


def close(values):
    """Equal but for rounding. A mean of two angles can leave a rounding error in place of 0."""
    values = [value if isinstance(value, Fraction) else float(value) for value in values]
    noise = 1e-15 if any(isinstance(value, float) and abs(value) < 0.1 for value in values) else 0
    return pytest.approx([float(value) for value in values], rel=1e-13, abs=noise)


@st.composite
def whole_points(draw, largest=14):
    """Small whole numbers, rich in equal points, vertical pairs and slopes of -1."""
    n = draw(st.integers(3, largest))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.integers(0, draw(st.sampled_from([3, 6, 20])), n)
    noise = draw(st.sampled_from([0, 1, 1, 3]))
    y = draw(st.sampled_from([1, 1, -1, 2, 0])) * x + rng.integers(-noise, noise + 1, n)
    return x, y - y.min()


def fractions(values, unit=1):
    return [Fraction(value) * unit for value in np.asarray(values).tolist()]


@few
@given(whole_points(), st.sampled_from([np.uint8, np.uint64, np.int16]))
def test_integers(points, dtype):
    x, y = points
    assert_exact(x.astype(dtype), y.astype(dtype), fractions(x), fractions(y))


@few
@given(whole_points(largest=3))
def test_three_points(points):
    assert_exact(*points, *map(fractions, points))


@few
@given(whole_points(), st.integers(1, 2), st.integers(-9, 9), st.sampled_from([0, 7, -5, 1234]))
def test_decimals_in_any_unit(points, decimals, power, offset):
    x, y = (values + offset for values in points)
    unit = Fraction(10) ** (power - decimals)
    typed = (values / 10**decimals * 10.0**power for values in (x, y))
    assert_exact(*typed, fractions(x, unit), fractions(y, unit))


@few
@given(whole_points())
def test_methods_with_different_digits(points):
    x, y = points[0] + 11, 5 * points[1] + 110
    assert_exact(x / 10, y / 100, fractions(x, Fraction(1, 10)), fractions(y, Fraction(1, 100)))


@few
@given(whole_points(), st.integers(1, 3))
def test_decimals_offset_by_a_billion(points, decimals):
    unit = Fraction(1, 10**decimals)
    exact = ([value + 10**9 for value in fractions(values, unit)] for values in points)
    assert_exact(*(values / 10**decimals + 1e9 for values in points), *exact)


@few
@given(whole_points(), st.sampled_from([1, 987, 12345]))
def test_single_precision_copies_of_decimals(points, offset):
    x, y = (values + offset for values in points)
    copies = ((values / 100).astype(np.float32) for values in (x, y))
    assert_exact(*copies, fractions(x, Fraction(1, 100)), fractions(y, Fraction(1, 100)))


@few
@given(whole_points(), st.integers(0, 2**32), st.sampled_from(["columns", "ragged", "means"]))
def test_means_of_triplicates(points, seed, form):
    rng = np.random.default_rng(seed)
    tables = [values[:, None] + rng.integers(1, 4, (len(values), 3)) * 1.0 for values in points]
    if form == "ragged":
        for table in tables:
            table[:, 1:][rng.random((len(table), 2)) < 0.4] = np.nan
    exact = [
        [sum(row) / len(row) / 10 for row in (fractions(r[~np.isnan(r)]) for r in table)]
        for table in tables
    ]
    X, Y = ((table / 10).mean(axis=1) if form == "means" else table / 10 for table in tables)
    assert_exact(X, Y, *exact, nan_policy="omit")


@few
@given(whole_points(largest=8), st.integers(0, 2**32))
def test_whole_weights_are_repeated_rows(points, seed):
    x, y = points
    weight = np.random.default_rng(seed).integers(0, 6, len(x))
    exact = (fractions(np.repeat(values, weight), Fraction(1, 10)) for values in points)
    assert_exact(x / 10, y / 10, *exact, weight)


@pytest.mark.slow
@settings(max_examples=600)
@given(whole_points(largest=25), st.integers(-9, 9))
def test_many_more_ties(points, power):
    exact = (fractions(values, Fraction(10) ** (power - 1)) for values in points)
    assert_exact(*(values / 10 * 10.0**power for values in points), *exact)


def test_decimals_beside_a_wild_and_an_imputed_result():
    x = np.array([11, 12, 13, 14, 14, 15, 16, 17, 18, 19, 20, 21, 22])
    y = np.array([12, 11, 14, 13, 16, 14, 18, 17, 16, 21, 20, 19, 25])
    extra_x, extra_y = [1e20, math.pi / 2], [1.5, 1.7]
    exact_x = fractions(x, Fraction(1, 10)) + fractions(extra_x)
    exact_y = fractions([*y, 15, 17], Fraction(1, 10))
    assert_exact(np.r_[x / 10, extra_x], np.r_[y / 10, extra_y], exact_x, exact_y)


FULL_PRECISION = {
    "plain": lambda t, e: (t, t + e),
    "offset": lambda t, e: (t + 1e9, t + e + 1e9),
    "tiny": lambda t, e: (t * 1e-100, (t + e) * 1e-100),
    "collinear": lambda t, e: (t, 2 * t),
    "nearly collinear": lambda t, e: (t, 1.1 * t + 0.3),
    "nearly vertical": lambda t, e: (np.r_[t[::2], np.nextafter(t[::2], 9)], t + e),
    "many magnitudes": lambda t, e: (np.exp(15 * t), np.exp(15 * t + e)),
}


@pytest.mark.parametrize("kind", FULL_PRECISION)
def test_full_precision(kind):
    level, error = np.random.default_rng(0).normal(size=(2, 14))
    x, y = FULL_PRECISION[kind](level, error / 3)
    assert_exact(x, y, fractions(x), fractions(y))


@pytest.mark.parametrize("path", PATHS)
def test_a_slope_that_only_rounds_to_minus_one_is_kept(path):
    x = np.r_[np.random.default_rng(1).uniform(1, 9, 5), 1e-17 * math.e, math.pi]
    y = np.r_[x[:5] + np.random.default_rng(2).normal(size=5), math.pi, 1e-17 * math.sqrt(2)]
    assert (y[5] - y[6]) / (x[5] - x[6]) == -1
    with forced(path):
        slope = clone(MODELS["classical"]).fit(x[:, None], y).slope_
    assert [slope] == close([oracle_slope("classical", fractions(x), fractions(y))])
