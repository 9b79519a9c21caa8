"""New worker processes import scikit-learn only for the fits that need it."""

import os
import sys
import time

import pytest
from joblib.externals.loky import get_reusable_executor
from numpy.testing import assert_allclose
from sklearn.linear_model import HuberRegressor

import skmethcomp as mc
from skmethcomp._core import batches
from skmethcomp._core.lines import Lines
from skmethcomp.datasets import make_method_comparison
from skmethcomp.intervals import _refits

from ..regression.test_input import REGRESSORS

X, Y = make_method_comparison("glucose", n_samples=40, random_state=0)
pytestmark = pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")


def transformers(model):
    seeded = {"n_resamples": 6, "random_state": 0}
    return [
        mc.JackknifeTransformer(model),
        mc.WildBootstrapTransformer(model, **seeded),
        mc.BootstrapTransformer(model, **seeded),
        mc.BootstrapTransformer(model, max_samples=30, **seeded),
    ]


@pytest.fixture
def jobs(monkeypatch):
    """Each task that is run, and whether it was said to need scikit-learn."""
    seen = []

    def record(task, *args, needs_sklearn):
        seen.append((task, needs_sklearn))
        return batches.run_batches(task, *args, needs_sklearn=needs_sklearn)

    monkeypatch.setattr(_refits, "run_batches", record)
    return seen


def test_a_new_worker_refits_our_regressors_without_the_slow_imports(jobs, tmp_path):
    for model in REGRESSORS:
        if not isinstance(model, mc.OutlierTrimmedRegressor):
            for transformer in transformers(model):
                transformer.fit(X, Y)
    tasks, needs = zip(*jobs, strict=True)
    assert not any(needs)
    caller, joined = os.getpid(), tmp_path / "joined"

    def all_tasks(start, stop):
        if os.getpid() != caller:
            joined.touch()
            slopes = [task(0, 1).slope for task in tasks]
            return slopes, {"sklearn", "scipy.stats", "pandas"} & sys.modules.keys()
        deadline = time.monotonic() + 120
        while not joined.exists():
            assert time.monotonic() < deadline, "the worker never joined in"
            time.sleep(0.01)
        return None

    get_reusable_executor().shutdown(wait=True)
    found = batches.share(all_tasks, [(0, 1), (1, 2)], 2, tmp_path, print, needs_sklearn=False)
    slopes, imported = next(filter(None, found))
    assert not imported
    assert_allclose(slopes, [task(0, 1).slope for task in tasks], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        HuberRegressor(),
        mc.OutlierTrimmedRegressor(mc.DemingRegressor()),
        mc.GeneralizedDemingRegressor(x_profile=lambda x: 0.1 + 0.02 * abs(x)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_code_of_others_keeps_the_settings_of_scikit_learn(jobs, model):
    mc.BootstrapTransformer(model, n_resamples=6, random_state=0).fit(X, Y)
    assert [needs for _, needs in jobs] == [True]


def test_a_subclass_is_resampled_by_its_own_fit():
    class Doubled(mc.DemingRegressor):
        def _fit_lines(self, data):
            lines = super()._fit_lines(data)
            return Lines.of(lines.intercept, 2 * lines.slope, lines.failures, **lines.details)

    plain, doubled = (
        mc.BootstrapTransformer(model, random_state=0).fit(X, Y).resampled_lines_[:, 1]
        for model in (mc.DemingRegressor(), Doubled())
    )
    assert_allclose(doubled, 2 * plain)
