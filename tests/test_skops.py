"""Every estimator can be stored with skops, which runs no code when it loads."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator
from sklearn.model_selection import GridSearchCV

import skmethcomp as mc
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.datasets import make_method_comparison
from tests.harmonization.tables import chain, harmonizer, study

pytestmark = pytest.mark.slow  # skops alone takes seconds to import
skops = pytest.importorskip("skops.io")

X, Y = make_method_comparison("glucose", n_samples=30, n_replicates=2, random_state=0)
FEW = {"n_resamples": 50, "random_state": 0}
REGRESSORS = [
    mc.CurveRegressor(),
    mc.DemingRegressor("mixed"),
    mc.GeneralizedDemingRegressor(),
    mc.LeastMedianSquaresRegressor(),
    mc.LeastSquaresRegressor(),
    mc.LogScaleRegressor(),
    mc.OffsetRegressor(),
    mc.OutlierTrimmedRegressor(mc.DemingRegressor()),
    mc.PassingBablokRegressor(),
    mc.StructuralRegressor(),
    mc.TheilSenRegressor(),
    mc.TotalLeastSquaresRegressor(),
]
TRANSFORMERS = [
    mc.JackknifeTransformer(mc.DemingRegressor()),
    mc.BootstrapTransformer(mc.DemingRegressor(), method="bca", **FEW),
    mc.WildBootstrapTransformer(mc.LogScaleRegressor(), **FEW),
]
OTHERS = [mc.ConsensusTransformer, mc.Harmonizer, mc.MixedEffectsBias, mc.RobustOutlierDetector]


def stored(model):
    """The model after storing and loading."""
    data = skops.dumps(model)
    return skops.loads(data, trusted=skops.get_untrusted_types(data=data))


def test_no_estimator_is_left_out():
    public = [getattr(mc, name) for name in mc.__all__]
    classes = {c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)}
    assert classes == {*map(type, REGRESSORS + TRANSFORMERS), *OTHERS}


@pytest.mark.parametrize("model", REGRESSORS + TRANSFORMERS, ids=lambda m: type(m).__name__)
def test_regressors_and_transformers(model):
    with collect_warnings():
        model.fit(X, Y.mean(axis=1))
    loaded = stored(model)
    assert_array_equal(loaded.predict(X), model.predict(X))
    if hasattr(model, "transform"):
        limits = [m.predict_interval(X, include_error=True) for m in (loaded, model)]
        assert_array_equal(*limits)


def test_a_harmonizer_with_a_chain_of_splines():
    table = study(chain(20), analytes=["ALT"])
    estimator = mc.WildBootstrapTransformer(mc.CurveRegressor(), **FEW)
    with collect_warnings():
        model = harmonizer(estimator=estimator).fit(table)
        loaded = stored(model)
        assert loaded.transform_interval(table)[0].equals(model.transform_interval(table)[0])
    assert loaded.calibrations_ == model.calibrations_


def test_the_detector_the_consensus_and_the_mixed_model():
    with collect_warnings():
        detector = mc.RobustOutlierDetector().fit(X[:, :1], Y[:, 0])
        consensus = mc.ConsensusTransformer().fit(np.hstack([X, Y]))
        mixed = mc.MixedEffectsBias().fit(X, Y)
        assert stored(mixed).tolerance_limits() == mixed.tolerance_limits()
    assert_array_equal(
        *(m.standardized_residuals(X[:, :1], Y[:, 0]) for m in (stored(detector), detector))
    )
    assert consensus._notes_
    assert stored(consensus).summary() == consensus.summary()


@pytest.mark.parametrize("kind", [str, datetime.date.fromisoformat, pd.Timestamp])
def test_a_harmonizer_that_has_been_used(kind):
    table = study(dict.fromkeys("AB", range(12)))
    table["AST"] = np.random.default_rng(0).normal(50, 1, len(table))
    table["site"] = table["site"].map({"A": kind("2020-01-01"), "B": kind("2020-01-02")})
    search = GridSearchCV(mc.DemingRegressor(), {"error_ratio": [1, 2]}, cv=2)
    options = {"estimator": {"ALT": search}, "fallback": mc.OffsetRegressor("mean")}
    with collect_warnings():
        model = harmonizer(reference=None, **options).fit(table)
        expected = model.transform_interval(table)[0]
        assert model.lines_
        loaded = stored(model)
        assert loaded.transform_interval(table)[0].equals(expected)
    assert loaded.lines_ == model.lines_
    assert loaded.estimators_.keys() == model.estimators_.keys()
    assert loaded.to_json() == model.to_json()
