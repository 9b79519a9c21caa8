"""Deming regression that chooses its error model."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmethcomp import (
    BootstrapTransformer,
    DemingRegressor,
    IntervalWarning,
    JackknifeTransformer,
    analytic_intervals,
)
from skmethcomp._core.measurements import Measurements

from .error_models import SDS, automatic_coverage, simulate


@pytest.mark.parametrize("replicates", [1, 2])
@pytest.mark.parametrize("error_model", SDS)
def test_equals_the_model_that_it_chose(error_model, replicates):
    X, y = simulate(error_model, 400, np.random.default_rng(0), replicates)
    automatic, stated = (
        JackknifeTransformer(DemingRegressor(name)).fit(X, y) for name in ("auto", error_model)
    )
    assert automatic.estimator_.error_model_ == error_model
    assert automatic.line_ == stated.line_
    assert_allclose(automatic.resampled_lines_, stated.resampled_lines_)
    assert hasattr(automatic.estimator_, "kappa_") == (error_model == "mixed")


def test_resamples_keep_a_doubtful_choice():
    X, y = simulate("square_root", 20, np.random.default_rng(0), high=20)
    automatic = BootstrapTransformer(DemingRegressor("auto"), random_state=0).fit(X, y)
    stated = DemingRegressor(automatic.estimator_.error_model_)
    expected = BootstrapTransformer(stated, random_state=0).fit(X, y)
    assert_allclose(automatic.resampled_lines_, expected.resampled_lines_)
    assert analytic_intervals(DemingRegressor("auto"), X, y) == analytic_intervals(stated, X, y)


def test_each_fit_and_each_member_of_a_batch_chooses_anew():
    studies = [simulate(name, 400, np.random.default_rng(0)) for name in SDS]
    x, y = (np.array([study[side].ravel() for study in studies]) for side in (0, 1))
    model = DemingRegressor("auto")
    lines = model._fit_lines(Measurements.of(x, y))
    for name, study, slope in zip(SDS, studies, lines.slope, strict=True):
        assert model.fit(*study).error_model_ == name
        assert model.slope_ == pytest.approx(slope, rel=1e-9)


def test_a_negative_result_rules_out_models_without_error_at_zero():
    X, y = simulate("proportional", 100, np.random.default_rng(0), low=0.01)
    X[X.argmin()] = -1e-4
    assert DemingRegressor("auto").fit(X, y).error_model_ == "mixed"


def test_an_exact_line_has_constant_error():
    x = np.geomspace(0.1, 900, 30)
    assert DemingRegressor("auto").fit(x[:, None], 1.1 * x).error_model_ == "constant"


def test_a_fit_stored_without_the_attribute_gains_it():
    model = DemingRegressor("mixed").fit(*simulate("mixed", 20, np.random.default_rng(0)))
    del model.error_model_
    assert pickle.loads(pickle.dumps(model)).error_model_ == "mixed"


@pytest.mark.slow
@pytest.mark.parametrize("error_model", SDS)
def test_intervals_cover_under_each_error_model(error_model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IntervalWarning)
        right, *covered = automatic_coverage(JackknifeTransformer, error_model, 50, 600)
    assert right > 0.5
    assert_allclose(covered, 0.95, atol=0.03)
