import os
import threading

import pytest
from joblib import Parallel, delayed, parallel_config
from numpy.testing import assert_allclose

import skmethcomp as mc
from skmethcomp._core import batches
from skmethcomp.datasets import make_method_comparison

X, Y = make_method_comparison("albumin", random_state=0)


def results(n_jobs):
    weighted, seeded = mc.DemingRegressor("proportional"), {"n_resamples": 200, "random_state": 0}
    models = [
        mc.JackknifeTransformer(weighted),
        mc.WildBootstrapTransformer(weighted, **seeded),
        mc.BootstrapTransformer(mc.PassingBablokRegressor(), method="bca", **seeded),
    ]
    fitted = [model.set_params(n_jobs=n_jobs).fit(X, Y) for model in models]
    return [value for m in fitted for value in (m.resampled_lines_, m.slope_ci_, m.intercept_ci_)]


def assert_same_as_serial(found):
    for value, expected in zip(found, results(None), strict=True):
        assert_allclose(value, expected, rtol=1e-10, atol=1e-10)


def workers_used(n_jobs):
    return set(batches.run_batches(lambda *_: (os.getpid(), threading.get_ident()), 500, 1, n_jobs))


def here():
    return {(os.getpid(), threading.get_ident())}


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 2), ("threading", 2), ("threading", 5)])
def test_backends_agree(monkeypatch, backend, n_jobs):
    monkeypatch.setattr(batches, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(batches, "_WORTH_WORKERS", 0)
    with parallel_config(backend=backend):
        assert workers_used(n_jobs) - here()
        found = results(n_jobs)
    assert_same_as_serial(found)


def test_dask_agrees():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",  # None would leave a status server on every interface
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster), parallel_config(backend="dask"):
        assert cluster.scheduler.ip == cluster.scheduler.http_server.address == "127.0.0.1"
        assert {pid for pid, _ in workers_used(-1)}.isdisjoint({os.getpid()})
        found = results(-1)
    assert_same_as_serial(found)


def test_a_small_job_starts_no_workers():
    assert workers_used(2) == here()


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_nested_jobs_start_no_further_workers(backend):
    def job():
        return workers_used(4) == here()

    assert Parallel(2, backend=backend)(delayed(job)() for _ in range(2)) == [True, True]
