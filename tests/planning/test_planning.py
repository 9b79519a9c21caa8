import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

import skmethcomp as mc
from skmethcomp import DemingRegressor
from skmethcomp.datasets import make_method_comparison
from skmethcomp.planning import error_ratio_sensitivity, power, sample_size, simulate_performance

WEIGHTED = DemingRegressor("proportional")


def test_linnets_albumin_plan():
    assert (
        0.94
        <= power(WEIGHTED, "albumin", slope=1.1, alpha=0.025, n_runs=2000, random_state=0)
        <= 0.995
    )


def test_power_is_the_noncentral_t_for_least_squares():
    x = np.linspace(0, 10, 12)
    shift, critical = 0.2 * np.sqrt(12 * x.var()), stats.t.ppf(0.975, 10)
    expected = stats.nct.sf(critical, 10, shift)
    study = {"levels": lambda rng, n: x, "n_samples": 12, "x_error": 0, "slope": 1.2}
    found = power(
        mc.LeastSquaresRegressor(), **study, intervals="analytic", n_runs=2000, random_state=0
    )
    assert found == pytest.approx(expected, abs=0.035)


@pytest.mark.parametrize("decision_level", [None, 135])
def test_stacked_jackknives_equal_the_transformer(decision_level):
    settings = {"n_samples": 12, "n_runs": 20, "random_state": 0, "slope": 0.99}
    models = (mc.LeastSquaresRegressor(), LinearRegression())
    assert len({power(m, "sodium", **settings, decision_level=decision_level) for m in models}) == 1
    stacked, single = (simulate_performance(m, "sodium", **settings) for m in models)
    assert_allclose(stacked.slopes, single.slopes)
    assert stacked.estimated_se == pytest.approx(single.estimated_se)
    assert stacked.rmse**2 == pytest.approx(stacked.bias**2 + stacked.real_se**2 * 19 / 20)


@pytest.mark.parametrize(
    "model",
    [mc.PassingBablokRegressor(), mc.WildBootstrapTransformer(WEIGHTED, n_resamples=49)],
    ids=repr,
)
def test_bootstrapped_runs_do_not_depend_on_the_workers(model):
    settings = {"n_samples": 20, "n_runs": 12, "random_state": 0}
    expected = simulate_performance(model, "glucose", **settings)
    with parallel_config(backend="threading"):
        found = simulate_performance(model, "glucose", **settings, n_jobs=2)
    assert found == expected
    assert 0.5 < found.estimated_se / found.real_se < 2


@pytest.mark.parametrize("study", [{"slope": 1.35}, {"intercept": 1, "decision_level": 140}])
def test_sample_size_gives_the_wanted_power(study):
    n = sample_size(DemingRegressor(), "sodium", power=0.8, **study, random_state=0)
    found = power(DemingRegressor(), "sodium", n_samples=n, **study, n_runs=3000, random_state=1)
    assert found == pytest.approx(0.8, abs=0.05)


def test_sample_size_at_its_ends():
    assert sample_size(DemingRegressor(), slope=2, n_runs=50, random_state=0) == 10
    with pytest.raises(ValueError, match="Even 40 specimens"):
        sample_size(DemingRegressor(), "sodium", slope=1.01, max_samples=40, n_runs=50)
    with pytest.raises(ValueError, match="no difference to detect"):
        sample_size(DemingRegressor(), "sodium")


def test_studies_that_cannot_be_analysed_are_reported():
    with pytest.warns(mc.DegenerateDataWarning, match="Negative values"):
        result = simulate_performance(
            WEIGHTED, x_error=0.7, y_error=0.7, n_runs=300, random_state=0
        )
    assert 0 < result.n_failed == 300 - len(result.slopes)
    with pytest.raises(ValueError, match="could not be analysed"):
        power(WEIGHTED, levels=(-5, 5), n_runs=10)
    with pytest.raises(ValueError, match="No valid formula"):
        power(mc.TheilSenRegressor(symmetric=True), intervals="analytic", n_runs=5)
    with pytest.raises(ValueError, match="no setting 'cv'"):
        power(WEIGHTED, cv=0.05)


def test_sensitivity_equals_refitting():
    X, y = make_method_comparison("albumin", random_state=0)
    result = error_ratio_sensitivity(X, y, WEIGHTED)
    assert result.line == DemingRegressor("proportional").fit(X, y).line_
    assert_allclose(result.error_ratios[[0, -1]] / result.error_ratio, [0.25, 4])
    lines = [
        DemingRegressor("proportional", error_ratio=r).fit(X, y).line_ for r in result.error_ratios
    ]
    assert_allclose(result.bias_at([300])[:, 0], [line.predict(300) - 300 for line in lines])
    assert result.max_slope_change == max(abs(line.slope - result.line.slope) for line in lines)
    with pytest.raises(ValueError, match="Only DemingRegressor"):
        error_ratio_sensitivity(X, y, mc.PassingBablokRegressor())
