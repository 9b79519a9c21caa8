"""Biases, their intervals and their tests."""

from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmethcomp import DegenerateDataWarning, MixedEffectsBias
from skmethcomp.datasets import make_haematology

from .simulation import NOISY, ORDINARY, Scenario, rates

UNEQUAL = Scenario("normal", 100, 10, 2, 3, precision=(1, 4), replicates=(3, 3))


@pytest.fixture(scope="module")
def leukocytes():
    study = make_haematology("leukocytes", n_subjects=60, random_state=0)
    model = MixedEffectsBias("poisson").fit(study.data, study.target)
    return model, study.target.mean(axis=1) - study.data.mean(axis=1)


def test_balanced_normal_results_follow_the_papers_equations():
    (X, y), _ = UNEQUAL.draw(np.random.default_rng(0))
    model = MixedEffectsBias(standard_errors="magari").fit(X, y)
    effects, effect_ses, mean_ses = [], [], []
    for values in (X, y):
        means, noise = values.mean(axis=1), values.var(axis=1, ddof=1).mean() / 3
        kept, deviation = 1 - noise / means.var(), means - means.mean()
        kept_variance = (1 - kept) ** 2 * (2 / 40 + 2 / 80)  # of a ratio of two mean squares
        effects.append(kept * deviation)
        mean_ses.append(means.std() / np.sqrt(40))
        effect_ses.append(
            np.sqrt(kept * noise + (kept * mean_ses[-1]) ** 2 + deviation**2 * kept_variance)
        )
    r = stats.pearsonr(X.mean(axis=1), y.mean(axis=1))[0]
    constant, proportional = (a**2 + b**2 - 2 * r * a * b for a, b in (mean_ses, effect_ses))
    total = y.mean() - X.mean() + effects[1] - effects[0]
    total_se = np.sqrt(constant + proportional / 3)
    assert_allclose(model.constant_bias_.standard_error, np.sqrt(constant))
    assert_allclose(model.proportional_bias_.value, effects[1] - effects[0])
    assert_allclose(model.proportional_bias_.standard_error, np.sqrt(proportional / 3))
    assert_allclose(model.total_bias_.high, total + stats.norm.ppf(0.975) * total_se)
    assert_allclose(model.p_values_, 2 * stats.norm.sf(np.abs(total) / total_se))
    assert_allclose(model.levels_, (X + y).mean(axis=1) / 2)
    pair = model.compare_subjects(3, 8).difference
    assert_allclose(astuple(pair)[:2], [total[3] - total[8], np.hypot(*total_se[[3, 8]])])
    low = model.levels_ < 100
    regions = model.region_bias([0, 100, 200])
    assert_allclose(regions.bias.value, [total[low].mean(), total[~low].mean()])
    assert_allclose(model.compare_with_allowable(0).p_exceeds, model.p_values_)
    assert_allclose(MixedEffectsBias().fit(X, y).total_bias_.value, total)


def test_the_calibrated_constant_bias_is_the_paired_t_test():
    (X, y), _ = UNEQUAL.draw(np.random.default_rng(0))
    model = MixedEffectsBias(confidence_level=0.9).fit(X, y)
    paired = stats.ttest_rel(y.mean(axis=1), X.mean(axis=1))
    assert_allclose(astuple(model.constant_bias_)[2:], paired.confidence_interval(0.9))
    assert_allclose(model.constant_p_value_, paired.pvalue)


def test_precise_methods_get_the_sum_of_the_posterior_variances():
    study = make_haematology("leukocytes", random_state=0)
    model = MixedEffectsBias("poisson").fit(study.data, study.target)
    expected = np.sqrt((study.data + study.target).mean(axis=1) / 2)
    assert_allclose(model.total_bias_.standard_error, expected, rtol=0.005)


def test_p_values_agree_with_the_intervals():
    (X, y), _ = UNEQUAL.draw(np.random.default_rng(0))
    model = MixedEffectsBias().fit(X, y)
    for name, p in (("total", model.p_values_), ("proportional", model.proportional_p_values_)):
        bias = getattr(MixedEffectsBias(confidence_level=1 - p[0]).fit(X, y), f"{name}_bias_")
        assert_allclose(min(abs(bias.low[0]), abs(bias.high[0])), 0, atol=1e-6)


def test_regions_are_compared_by_welchs_tests(leukocytes):
    model, differences = leukocytes
    regions = model.region_bias([4500, 6000, np.inf])
    assert_array_equal(regions.regions, np.digitize(model.levels_, [4500, 6000]) - 1)
    low, high = differences[regions.regions == 0], differences[regions.regions == 1]
    assert_array_equal(regions.n_subjects, [len(low), len(high)])
    assert_allclose(regions.p_values[1], stats.ttest_1samp(high, 0).pvalue)
    welch, pair = stats.ttest_ind(low, high, equal_var=False), regions.compare(0, 1)
    assert_allclose([pair.p_value, regions.p_value_equal], welch.pvalue)
    assert_allclose(astuple(pair.difference)[2:], welch.confidence_interval())
    assert model.region_bias([0, np.inf]).p_value_equal == 1


def test_three_regions_as_r():
    # oneway.test(d ~ g), with d as below and g = rep(1:3, each = 4)
    d = np.array([10, 30, 20, 60, 50, 90, 70, 40, 200, 10, 150, 120])
    x = np.repeat([1000, 2000, 3000], 4)
    model = MixedEffectsBias("poisson").fit(x[:, None], x + d)
    assert_allclose(model.region_bias([0, 1500, 2500, 4000]).p_value_equal, 0.108675329, rtol=1e-6)


def test_tied_differences_in_a_region_keep_their_counting_error():
    model = MixedEffectsBias("poisson").fit([[100], [120], [500], [540]], [105, 125, 490, 560])
    assert_allclose(model.region_bias([0, 300, 600]).bias.standard_error[0], 15 / 2**0.5, 0.02)


def test_real_differences_are_found():
    study = make_haematology("monocytes", trend=-0.4, random_state=0)
    model = MixedEffectsBias("binomial")
    model.fit(study.data, study.target, study.x_trials, study.y_trials)
    assert model.region_bias([0, 0.09, 1]).p_value_equal < 1e-4
    pair = model.compare_subjects(study.total_bias.argmax(), study.total_bias.argmin())
    assert pair.p_value < 1e-4
    assert pair.difference.low > 0
    tests = model.compare_with_allowable(0.25 * model.levels_)
    assert tests.constant_p_within < 1e-4 < tests.constant_p_exceeds
    assert model.compare_with_allowable(0.001).constant_p_exceeds < 0.05


@pytest.mark.parametrize("family", ["normal", "poisson"])
def test_allowable_bias_tests_hold_their_level_for_unusual_subjects_at_the_limit(family):
    rng = np.random.default_rng(0)
    level = np.repeat(rng.normal(100, 15, (40_000, 1)), 2, axis=1)
    shifted = level + 40 * (np.arange(40_000) < 4000)[:, None]
    draw = rng.poisson if family == "poisson" else lambda mean: rng.normal(mean, 10)
    tests = MixedEffectsBias(family).fit(draw(level), draw(shifted)).compare_with_allowable(40)
    for p in (tests.p_exceeds, tests.p_within):
        assert_allclose(np.mean(p[:4000] < 0.05), 0.05, atol=0.015)
    assert np.mean(tests.p_within[4000:] < 0.05) > 0.95


def test_tolerance_limits_default_to_99_percent_with_95_percent_confidence(leukocytes):
    model, differences = leukocytes
    howe = stats.norm.ppf(0.995) * np.sqrt(59 * (1 + 1 / 60) / stats.chi2.ppf(0.05, 59))
    low, high = model.tolerance_limits()
    assert_allclose((high - low) / 2, howe * differences.std(ddof=1), rtol=0.002)
    assert_allclose((high + low) / 2, model.constant_bias_.value, rtol=1e-6)
    assert model.tolerance_limits(0.9).high < model.tolerance_limits(0.9, 0.99).high < high


def test_limits_without_width_warn():
    X = np.tile([[46, 54], [55, 45]], (5, 1))
    with pytest.warns(DegenerateDataWarning, match="no width"):
        model = MixedEffectsBias("poisson", "magari").fit(X, X + 3)
    assert np.isfinite([model.p_values_, model.proportional_p_values_]).all()
    with pytest.warns(DegenerateDataWarning, match="no width"):
        model.tolerance_limits()


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("compare_subjects", (1, 1), "different subjects"),
        ("compare_subjects", (0, 60), "j=60 is not a fitted subject"),
        ("compare_subjects", (-1, 2), "at least 0"),
        ("region_bias", ([6000],), "-np.inf, c, np.inf"),
        ("region_bias", ([0, np.nan, 9000],), "increasing"),
        ("region_bias", ([0, 10, 9000],), "from 0 to 10 holds 0"),
        ("compare_with_allowable", (-1,), "not negative"),
        ("compare_with_allowable", ([1, 2],), "one per subject"),
        ("tolerance_limits", (99,), "not a percentage"),
    ],
)
def test_bad_arguments(leukocytes, method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(leukocytes[0], method)(*arguments)


@pytest.mark.parametrize("pair", [(0, 0), (0, 2)])
def test_bad_regions_to_compare(leukocytes, pair):
    with pytest.raises(ValueError, match="two different regions, from 0 to 1"):
        leukocytes[0].region_bias([0, 6000, np.inf]).compare(*pair)


@pytest.mark.parametrize(
    "name", ["normal, error SDs 1 and 10", "Poisson, mean 5", "binomial, like monocytes"]
)
def test_subjects_intervals_cover(name):
    found = rates(ORDINARY[name], 100)
    assert 0.92 < found["total"] < 0.98
    assert 0.92 < found["proportional"] < 0.98


def test_the_papers_intervals_do_not():
    assert rates(ORDINARY["Poisson, like leukocytes"], 30, "magari")["total"] < 0.85


@pytest.mark.slow
@pytest.mark.parametrize("interaction", [True, False])
@pytest.mark.parametrize("name", [*ORDINARY, *NOISY])
def test_coverage_and_null_rates(name, interaction):
    scenario = {**ORDINARY, **NOISY}[name]
    found = rates(scenario if interaction else scenario.with_equal_biases(), 1000)
    assert 0.92 <= found["constant"] <= 0.98
    for bias in ("total", "proportional"):
        # Where error swamps the subjects, intervals allow for biases too small to detect.
        assert 0.92 <= found[bias] <= (0.98 if name in ORDINARY else 1)
    assert found["ends"] >= 0.92
    if not interaction:
        assert max(found["subjects"], found["extremes"], found["regions"]) < 0.075
