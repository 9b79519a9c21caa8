"""The error profile: its two fits, the choice of a model, and the evidence against one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from skmethcomp._numerics.error_profile import (
    ERROR_MODELS,
    LIKELY,
    PLAIN,
    Squares,
    choose_error_model,
    fit_profile,
    fit_robust_profile,
    fit_scatter,
    scatter_trend,
)

LEVEL = np.geomspace(1, 300, 60)
SDS = dict(zip(ERROR_MODELS, (LEVEL**0, LEVEL, LEVEL**0.5, np.hypot(20, LEVEL)), strict=True))


@pytest.mark.parametrize("replicated", [False, True])
def test_normal_fit_maximizes_the_likelihood(replicated):
    rng = np.random.default_rng(0)
    residual = rng.normal(0, SDS["mixed"])
    scatter = 0.3 * SDS["mixed"] ** 2 * rng.chisquare(2, 60)

    def loss(logs):
        kappa, scale, repeat = np.exp(logs)
        sd = np.hypot(kappa, LEVEL)
        of_replicates = stats.chi2.logpdf(scatter, 2, scale=(repeat * sd) ** 2)
        return -np.sum(stats.norm.logpdf(residual, scale=scale * sd) + replicated * of_replicates)

    best = np.exp(optimize.minimize(loss, [3, 0, 0]).x)
    replicates = [Squares(scatter[None], 2.0)] * replicated
    found = fit_profile(LEVEL, residual, replicates=replicates).member()
    assert_allclose([found.kappa, found.scale], best[:2], rtol=1e-4)


@pytest.mark.parametrize("error_model", ["constant", "proportional", "mixed"])
def test_only_the_robust_fit_resists_gross_errors(error_model):
    sd = SDS[error_model]
    residual = np.random.default_rng(0).normal(0, sd, (100, 60))
    clean = fit_robust_profile(LEVEL, residual).sd(LEVEL) / sd
    assert_allclose(np.median(clean, axis=0), 1, atol=0.15)
    residual[:, 5::15] *= 100
    moved = fit_robust_profile(LEVEL, residual).sd(LEVEL) / sd / clean
    # Four gross errors in 60 put the median at the 30 / 56 quantile of the other sizes.
    expected = stats.halfnorm.ppf(30 / 56) / stats.halfnorm.ppf(0.5)
    assert_allclose(np.median(moved, axis=0), expected, atol=0.1)
    assert np.median(fit_profile(LEVEL, residual).sd(LEVEL) / sd) > 10


@pytest.mark.parametrize("fit", [fit_profile, fit_robust_profile])
@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(-9, 9))
def test_a_weighted_member_equals_its_repeated_rows_in_any_unit(fit, seed, exponent):
    rng, unit = np.random.default_rng(seed), 10**exponent
    residual, weight = rng.normal(0, SDS["mixed"]), rng.integers(0, 4, (3, 60))
    batch = fit(LEVEL, residual, weight.astype(float)).member(2)
    alone = fit(unit * LEVEL.repeat(weight[2]), unit * residual.repeat(weight[2])).member()
    assert_allclose(alone.sd(unit * LEVEL), unit * batch.sd(LEVEL), rtol=1e-6)


@pytest.mark.parametrize("error_model", ERROR_MODELS)
def test_chooses_the_true_error_model(error_model):
    residual = np.random.default_rng(0).normal(0, SDS[error_model], (200, 60))
    right = choose_error_model(LEVEL, residual) == ERROR_MODELS.index(error_model)
    assert right.mean() > 0.8


def test_choice_without_scatter_or_with_a_negative_level():
    residual = np.random.default_rng(0).normal(0, LEVEL)
    assert ERROR_MODELS[choose_error_model(LEVEL, 0 * residual)[0]] == "constant"
    assert ERROR_MODELS[choose_error_model(np.r_[-1, LEVEL[1:]], residual)[0]] == "mixed"


def test_trend_is_spearmans():
    residual = np.random.default_rng(0).normal(0, LEVEL**0.2).round()
    expected = stats.spearmanr(LEVEL.round(), np.abs(residual), alternative="greater")
    assert_allclose(scatter_trend(LEVEL.round(), residual), expected[:2], rtol=1e-9)


@pytest.mark.parametrize("variance", [LEVEL**0, LEVEL, LEVEL**2, 20**2 + LEVEL**2])
def test_recovers_each_error_model(variance):
    ratio = fit_scatter(LEVEL, variance).profile.variance(LEVEL) / variance
    assert_allclose(ratio / ratio.mean(), 1, atol=0.15)


@pytest.mark.parametrize(("tails", "allowance"), [(1000, 1), (5, 2)])
@pytest.mark.parametrize("power", [0, 2])
def test_evidence_against_the_true_model_is_rare(power, tails, allowance):
    squares = LEVEL**power * np.random.default_rng(0).standard_t(tails, (500, 60)) ** 2
    evidence = np.array([fit_scatter(LEVEL, row, LEVEL**power).evidence for row in squares])
    assert np.mean(evidence > LIKELY) < 0.07 * allowance
    assert np.mean(evidence > PLAIN) < 0.015 * allowance


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(-9, 9))
def test_weights_equal_repeated_rows_in_any_unit(seed, exponent):
    rng, unit = np.random.default_rng(seed), 10**exponent
    squares, weight = LEVEL * rng.chisquare(1, 60), rng.integers(1, 4, 60)
    profile, evidence = fit_scatter(LEVEL, squares, weight=weight)
    other, same = fit_scatter(unit * LEVEL.repeat(weight), unit**2 * squares.repeat(weight))
    assert_allclose([other.kappa / unit, other.power, same], [*profile[:2], evidence], rtol=1e-6)


@pytest.mark.parametrize(
    ("level", "squares"), [(LEVEL, 0 * LEVEL), (0 * LEVEL, LEVEL), (LEVEL**0, LEVEL)]
)
def test_no_scatter_or_no_range_is_no_evidence(level, squares):
    assert fit_scatter(level, squares).evidence == pytest.approx(0, abs=1e-9)
