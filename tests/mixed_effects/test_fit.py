"""Each method's maximum likelihood fit."""

from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.exceptions import ConvergenceWarning

from skmethcomp import MixedEffectsBias
from skmethcomp.mixed_effects import _counts

from ..reference import reference_table
from .oracle import integrals
from .simulation import Scenario

DATA = Path(__file__).parents[1] / "data"
# No spread between subjects rightly draws a warning that the replicates hardly correlate.
unrelated = pytest.mark.filterwarnings("ignore::skmethcomp.ReplicateWarning")


def fit(scenario, seed=0, **options):
    arguments, _ = scenario.draw(np.random.default_rng(seed))
    model = MixedEffectsBias(scenario.family, nan_policy="omit", **options)
    return model.fit(*arguments), arguments


def columns(table, *names):
    return [table[[f"{name}_1", f"{name}_2"]] for name in names]


def test_blood_pressure_as_lme4():
    # lmer(value ~ 1 + (1 | item), REML = FALSE)
    table = reference_table("blood_pressure.csv")
    model = MixedEffectsBias().fit(table.filter(like="J_"), table.filter(like="S_"))
    assert_allclose(astuple(model.x_model_), [127.40784, 3.319206, 30.39715, 6.116195], rtol=1e-6)
    assert_allclose(astuple(model.y_model_), [143.02745, 3.428282, 31.16571, 9.118178], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "family", "expected"),
    [
        ("leukocytes", "poisson", [5860.514, 1241.113, 5996.571, 1250.634]),
        ("monocytes", "binomial", [0.0837987, 0.0190115, 0.0779368, 0.0199826]),
    ],
)
def test_simulated_counts_as_dense_integration(name, family, expected):
    table = pd.read_csv(DATA / f"simulated_{name}.csv")
    trials = columns(table, "reference_trials", "test_trials") if family == "binomial" else []
    model = MixedEffectsBias(family).fit(*columns(table, "reference", "test"), *trials)
    x, y = model.x_model_, model.y_model_
    assert_allclose([x.mean, x.subject_sd, y.mean, y.subject_sd], expected, rtol=1e-5)


def normal_deviance(parameters, values):
    mean, subject_sd, error_sd = parameters
    total = 0
    for row in values:
        row = row[np.isfinite(row)] - mean
        covariance = subject_sd**2 + error_sd**2 * np.eye(len(row))
        total += row @ np.linalg.solve(covariance, row) + np.linalg.slogdet(covariance)[1]
    return total


@unrelated
@pytest.mark.parametrize("missing", [0, 0.5])
@pytest.mark.parametrize("subject_sd", [0, 0.5, 10])
def test_normal_fit_maximizes_the_multivariate_likelihood(subject_sd, missing):
    scenario = Scenario("normal", 5, subject_sd, 0, n=12, replicates=(4, 4), missing=missing)
    model, (X, y) = fit(scenario)
    for found, values in ((model.x_model_, X), (model.y_model_, y)):
        best = optimize.minimize(normal_deviance, [5, subject_sd + 1, 1], (values,), tol=1e-7)
        expected = [best.x[0], *np.abs(best.x[1:])]
        assert_allclose([found.mean, found.subject_sd, found.error_sd], expected, atol=1e-3)


@unrelated
@pytest.mark.parametrize("outlier", [3.0, 4.5, 5.0, 8.0])
def test_normal_fit_takes_the_better_of_two_maxima(outlier):
    X = np.full((4, 30), np.nan)
    X[:3], X[3, 0] = np.tile([-1, 1], 15), outlier
    found = MixedEffectsBias(nan_policy="omit").fit(X, 2 * X).x_model_
    starts = [[0, 0.01, 1], [1, 3, 1]]
    best = min(optimize.minimize(normal_deviance, start, (X,)).fun for start in starts)
    assert normal_deviance([found.mean, found.subject_sd, found.error_sd], X) < best + 1e-8


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario("poisson", 2, 2, 0, n=12, missing=0.3),
        Scenario("poisson", 200, 30, 0, n=8),
        Scenario("binomial", 0.5, 0.5, 0, n=12, precision=(4, 4)),
        Scenario("binomial", 0.999, 0.002, 0, n=12, precision=(1000, 1000), missing=0.3),
    ],
)
def test_count_fit_maximizes_the_brute_force_likelihood(scenario):
    model, (X, *_) = fit(scenario)
    binomial = scenario.family == "binomial"
    events, size = np.nansum(X, axis=1), np.isfinite(X).sum(axis=1) * scenario.precision[0]
    counts = _counts.Counts(events, size * 1.0, size, binomial)
    optimum, _ = _counts._maximize(counts, events / size, events.sum() / size.sum())

    def integral(shift=0, stretch=0, **options):
        mean, sd = optimum.mean + shift * optimum.sd, optimum.sd * np.exp(stretch)
        return integrals(mean, sd, events, size, binomial, **options)

    h, peak = 1e-3, integral()
    for step in ([h, 0], [0, h]):
        up, down = (np.log(integral(*sign * np.array(step)) / peak).sum() for sign in (1, -1))
        assert up + down < 0
        assert abs(h * (up - down) / (up + down)) < 1e-5  # twice the distance to the maximum
    level = integral(function=lambda level, _: level) / peak
    variance = integral(function=lambda value, _: (value - level.mean()) ** 2) / peak
    assert_allclose(model.x_model_.mean, level.mean(), rtol=1e-6)
    assert_allclose(model.x_model_.subject_sd, np.sqrt(variance.mean()), rtol=1e-5)
    assert_allclose(
        _counts.fit_counts(counts).effects, level - level.mean(), atol=1e-5 * optimum.sd
    )


def test_count_errors_follow_eq_10_by_numerical_derivatives():
    events, size = np.array([12.0, 30, 22, 45, 18, 27, 36, 9]), np.ones(8)
    found = _counts.fit_counts(_counts.Counts(events, size, size, False))
    center, steps = np.array([found.model.mean, found.model.subject_sd]), 0.01 * np.eye(2)

    def moment(at, power):
        return integrals(*at, events, size, False, lambda level, _: (level - at[0]) ** power)

    def derivative(function):
        return lambda at: np.array([function(at + h) - function(at - h) for h in steps]) / 0.02

    covariance = np.linalg.inv(
        derivative(derivative(lambda p: -np.log(moment(p, 0)).sum()))(center)
    )
    gradient = derivative(lambda at: moment(at, 1) / moment(at, 0))(center)
    own = moment(center, 2) / moment(center, 0) - found.effects**2
    assert_allclose(found.model.mean_se, np.sqrt(covariance[0, 0]), rtol=1e-4)
    assert_allclose(found.effect_variance, own + np.diag(gradient.T @ covariance @ gradient), 1e-4)


def assert_sound(model, scenario):
    assert model.n_iter_ < 40
    for estimate in (model.constant_bias_, model.proportional_bias_, model.total_bias_):
        assert np.all((estimate.low < estimate.value) & (estimate.value < estimate.high))
        assert np.isfinite(astuple(estimate)).all()
    assert ((model.p_values_ >= 0) & (model.p_values_ <= 1)).all()
    assert 0 <= model.compare_subjects(0, 1).p_value <= 1
    assert abs(model.x_model_.mean - scenario.mean) < 6 * model.x_model_.mean_se


@pytest.mark.parametrize("cv", [0, 0.001, 0.1, 1])
@pytest.mark.parametrize("mean", [2, 20, 1e3, 1e6])
def test_poisson_fits_converge_unaided(mean, cv):
    scenario = Scenario("poisson", mean, cv * mean, 0, n=100, skewed=cv == 1, missing=0.2)
    for seed in range(4):
        assert_sound(fit(scenario, seed)[0], scenario)


@pytest.mark.parametrize("trials", [200, 10_000])
@pytest.mark.parametrize("cv", [0, 0.1, 0.5])
@pytest.mark.parametrize("mean", [0.001, 0.02, 0.5, 0.98, 0.999])
def test_binomial_fits_converge_unaided(mean, cv, trials):
    scenario = Scenario(
        "binomial", mean, cv * min(mean, 1 - mean), 0, n=100, precision=(trials, trials)
    )
    for seed in range(3):
        assert_sound(fit(scenario, seed)[0], scenario)


@unrelated
@pytest.mark.parametrize("family", ["normal", "poisson", "binomial"])
def test_no_spread_between_subjects_leaves_the_constant_bias_with_an_interval(family):
    X = np.tile([[46, 54], [55, 45]], (5, 1))
    trials = (200, 200) if family == "binomial" else ()
    model = MixedEffectsBias(family).fit(X, X[::-1] + 3, *trials)
    assert model.x_model_.subject_sd == model.y_model_.subject_sd == 0
    assert_allclose(model.total_bias_.value, 3 / 200 if trials else 3)
    assert model.constant_bias_.standard_error > 0
    assert (model.total_bias_.standard_error > model.constant_bias_.standard_error).all()
    assert (model.proportional_p_values_ == 1).all()
    assert ((model.p_values_ > 0) & (model.p_values_ < 1)).all()


@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
@given(st.lists(st.tuples(st.integers(0, 10**6), st.floats(0, 1)), min_size=2, max_size=12))
def test_any_proportions_fit_and_mirror(subjects):
    trials = np.array([10, *(size + 1 for size, _ in subjects)])
    x = np.rint(trials * [0.3, *(share for _, share in subjects)])
    model = MixedEffectsBias("binomial").fit(x[:, None], trials - x, trials, trials)
    events, others = model.x_model_, model.y_model_
    assert 0 < events.mean < 1
    assert_allclose(events.mean, 1 - others.mean, rtol=1e-6)
    assert_allclose(events.subject_sd, others.subject_sd, rtol=1e-5)
    assert (model.total_bias_.standard_error > 0).all()


def test_a_fit_that_runs_out_of_steps_warns(monkeypatch):
    monkeypatch.setattr(_counts, "_MAX_ITER", 1)
    with pytest.warns(ConvergenceWarning, match="still rising"):
        fit(Scenario("poisson", 2, 2, 0))


def test_error_sd_of_counts_is_that_of_one_result():
    model, _ = fit(Scenario("binomial", 0.2, 0.05, 0, precision=(300, 300)))
    assert_allclose(model.x_model_.error_sd, stats.binom.std(300, model.x_model_.mean) / 300)
