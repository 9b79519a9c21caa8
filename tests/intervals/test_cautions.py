"""Warnings come when intervals fail, and only then."""

import re

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import skmethcomp as mc
from skmethcomp._core.measurements import Measurements
from skmethcomp._core.warnings import collect_warnings
from skmethcomp._numerics.rounding import rounding_defeats_ranks
from skmethcomp.diagnostics import identity_test
from skmethcomp.intervals._error_model import ErrorModelWarning, ErrorRatioWarning


@pytest.mark.parametrize(
    ("decimals", "slope", "n", "defeated"),
    [(1, 1.0, 40, 1), (1, 1.01, 400, 1), (2, 1.0, 100, 0), (1, 1.23, 40, 0), (12, 1.0, 400, 0)],
)
def test_rounding_defeats_ranks_when_they_lock(decimals, slope, n, defeated):
    rng = np.random.default_rng(0)
    level = rng.normal(4.3, 0.7, (40, n))
    x, y = (rng.normal(true, 0.05).round(decimals) for true in (level, 0.13 + slope * level))
    slopes = mc.PassingBablokRegressor()._fit_lines(Measurements.of(x, y)).slope
    found = list(map(rounding_defeats_ranks, map(Measurements.of, x, y), slopes))
    assert np.mean(found) == pytest.approx(defeated, abs=0.15)


def results(levels, sd, n, rng, replicates=1, own=0.0):
    """Both methods agree, but for the test method's own effects."""
    level = np.sort(levels(rng, n))[:, None]
    X, Y = rng.normal(level, sd(level), (2, n, replicates))
    return X, (Y + own * rng.normal(size=(n, 1))).squeeze()


def log_normal(rng, n):
    return rng.lognormal(3, 1, n)


def narrow(rng, n):
    return rng.normal(100, 10, n)


def warned(category, fit, *data):
    with collect_warnings() as caught:
        fit(*data)
    return [str(warning) for warning in caught if isinstance(warning, category)]


def jackknife(*arguments, **parameters):
    return mc.JackknifeTransformer(mc.DemingRegressor(*arguments, **parameters))


@pytest.mark.parametrize(
    ("error_model", "power", "share"),
    [("constant", 1, 1), ("proportional", 1, 0), ("mixed", 1, 0), ("constant", 0, 0)],
)
def test_a_wrong_error_model_warns_and_the_right_one_does_not(error_model, power, share):
    rng = np.random.default_rng(0)
    studies = (results(log_normal, lambda t: 0.04 * t**power, 40, rng) for _ in range(40))
    found = [bool(warned(ErrorModelWarning, jackknife(error_model).fit, *s)) for s in studies]
    assert np.mean(found) == pytest.approx(share, abs=0.1)


def test_a_wrong_error_model_that_leaves_intervals_whole_warns_only_the_identity_test():
    data = results(
        lambda rng, n: rng.uniform(2, 20, n), lambda t: t / 25, 400, np.random.default_rng(0)
    )
    assert not warned(mc.IntervalWarning, jackknife().fit, *data)
    assert len(warned(ErrorModelWarning, identity_test, *data)) == 1


def test_own_effects_warn_once_and_the_ratios_named_give_the_slopes_named():
    data = results(narrow, lambda t: 2, 100, np.random.default_rng(0), replicates=2, own=4)
    (message,) = warned(ErrorRatioWarning, identity_test, *data)
    slopes = re.findall(r"is,? (\d\.\d+)", message)
    ratios = re.findall(r"error_ratio=(\d+\.?\d*)", message)
    assert float(ratios[0]) == pytest.approx(4 / (4 + 2 * 16), rel=0.5)
    for slope, ratio in zip(slopes, ratios, strict=True):
        fitted = jackknife(error_ratio=float(ratio)).fit(*data)
        assert fitted.slope_ == pytest.approx(float(slope), abs=1e-3)
    piped = mc.JackknifeTransformer(make_pipeline(mc.DemingRegressor()))
    assert warned(ErrorRatioWarning, piped.fit, *data) == [message]


def test_clean_duplicates_seldom_warn():
    rng = np.random.default_rng(0)
    studies = (results(narrow, lambda t: 2, 40, rng, replicates=2) for _ in range(150))
    assert np.mean([bool(warned(Warning, jackknife().fit, *s)) for s in studies]) < 0.05


@pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")
@pytest.mark.parametrize(
    ("regressor", "power"),
    [(mc.DemingRegressor(), 1), (mc.DemingRegressor(), 0.5), (mc.PassingBablokRegressor(), 0.5)],
    ids=repr,
)
def test_limits_for_a_new_result_follow_the_scatter_that_the_data_show(regressor, power):
    rng, hits = np.random.default_rng(0), []
    model = mc.WildBootstrapTransformer(regressor, n_resamples=19, random_state=0)
    design = lambda rng, n: 200 ** rng.random(n), lambda t: 0.05 * t**power
    for _ in range(30):
        model.fit(*results(*design, 150, rng))
        X, y = results(*design, 1000, rng)
        low, high = model.predict_interval(X, include_error=True).T
        hits.append(((low < y) & (y < high)).reshape(10, -1).mean(axis=1))
    assert np.mean(hits, axis=0).min() > 0.925
    assert np.mean(hits) < 0.97


@pytest.mark.parametrize("regressor", [mc.DemingRegressor(), mc.PassingBablokRegressor()])
def test_trimmed_outliers_do_not_widen_the_limits_for_a_new_result(regressor):
    X, y = results(narrow, lambda t: 1, 200, np.random.default_rng(0))
    y[-5:] += 30
    trimmed = mc.OutlierTrimmedRegressor(regressor)
    model = mc.WildBootstrapTransformer(trimmed, n_resamples=19, random_state=0).fit(X, y)
    assert np.ptp(model.predict_interval([[120]], include_error=True)) < 2 * 2.3 * 2**0.5
