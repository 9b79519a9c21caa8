"""What holds for every function that takes results: gaps, and curves."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import skmethcomp as mc
from skmethcomp import diagnostics, metrics, planning
from skmethcomp.datasets import make_method_comparison

X, Y = make_method_comparison("albumin", n_samples=30, random_state=0)
FITTED = mc.DemingRegressor().fit(X, Y)
FUNCTIONS = {
    "identity": lambda *data, **how: diagnostics.identity_test(*data, **how).pvalue,
    "identity, foreign": lambda x, y, **how: (
        diagnostics.identity_test(x[:, 0], y[:, 0], LinearRegression(), **how).pvalue
    ),
    "cusum": lambda *data, **how: diagnostics.cusum_test(*data, **how).statistic,
    "trend": lambda *data, **how: diagnostics.trend_test(*data, **how).pvalue,
    "spread": lambda *data, **how: diagnostics.spread_test(*data, **how).pvalue,
    "ratio": lambda *data, **how: diagnostics.variance_ratio_test(*data, **how).pvalue,
    "residuals": lambda *data, **how: diagnostics.weighted_residuals(FITTED, *data, **how)[1][-1],
    "formula": lambda *data, **how: mc.analytic_intervals(FITTED, *data, **how).slope.low,
    "sensitivity": lambda *data, **how: planning.error_ratio_sensitivity(*data, **how).slopes[0],
    "concordance": metrics.concordance_correlation,
}


@pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_advice_to_omit_gaps_can_be_followed(name):
    function = FUNCTIONS[name]
    with_gap = Y.copy()
    with_gap[0] = np.nan
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        function(X, with_gap)
    assert function(X, with_gap, nan_policy="omit") == pytest.approx(function(X[1:], Y[1:]))


def test_the_diagnostics_accept_the_right_curve_and_reject_a_line():
    rng = np.random.default_rng(0)
    true = 5000 ** rng.random((80, 1))
    x, y = np.array([true, 1.6 * true**0.85]) * rng.normal(1, 0.05, (2, 80, 2))
    curve = mc.LogScaleRegressor(mc.DemingRegressor())
    line = mc.DemingRegressor("proportional")
    on_logs = np.log(x), np.log(y), mc.DemingRegressor()
    assert diagnostics.cusum_test(x, y, line).pvalue < 0.001
    assert diagnostics.cusum_test(x, y, curve).pvalue > 0.05
    assert diagnostics.cusum_test(x, y, curve.fit(x, y).calibration_).pvalue > 0.05
    for test in (diagnostics.variance_ratio_test, diagnostics.spread_test, diagnostics.trend_test):
        assert test(x, y, curve).statistic == pytest.approx(test(*on_logs).statistic, abs=0.03)
    residuals = diagnostics.weighted_residuals(curve, x, y).residuals
    assert residuals.std() == pytest.approx(1, abs=0.03)
