import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from pickle import PicklingError

import pytest
from joblib import Parallel, cpu_count, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError
from numpy.testing import assert_allclose
from sklearn import config_context, get_config
from threadpoolctl import threadpool_info, threadpool_limits

import skmethcomp as mc
from skmethcomp._core import batches, workers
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


@pytest.fixture
def eager(monkeypatch):
    """Every job goes to the workers, after its first range."""
    monkeypatch.setattr(batches, "_WORTH_TIMING", 0)
    monkeypatch.setattr(batches, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(batches, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(batches, "_WORTH_SKLEARN", 0)


def meeting(task, folder, processes=2):
    """The task, but each range after the first waits until enough processes have begun one."""
    place = tempfile.mkdtemp(dir=folder)

    def met(start, stop):
        if start:
            os.makedirs(os.path.join(place, str(os.getpid())), exist_ok=True)
            deadline = time.monotonic() + 120
            while len(os.listdir(place)) < processes:
                assert time.monotonic() < deadline, "a process never joined in"
                time.sleep(0.01)
        return task(start, stop)

    return met


@pytest.mark.parametrize("n_jobs", [2, 5])
def test_threads_agree(n_jobs):
    with parallel_config(backend="threading"):
        assert workers_used(n_jobs) - here()
        found = results(n_jobs)
    assert_same_as_serial(found)


def test_processes_agree(eager, monkeypatch, tmp_path):
    share, jobs = batches.share, []

    def share_for_certain(task, *args):
        jobs.append(task)
        return share(meeting(task, tmp_path), *args)

    monkeypatch.setattr(batches, "share", share_for_certain)
    found = results(2)
    assert len(jobs) >= 3
    assert_same_as_serial(found)


@pytest.mark.parametrize("n_jobs", [2, 3])
def test_the_caller_is_one_of_the_processes(eager, tmp_path, capsys, n_jobs):
    task = meeting(lambda start, stop: (os.getpid(), range(start, stop)), tmp_path, n_jobs)
    pids, parts = zip(*batches.run_batches(task, 1000, 1, n_jobs, "Done"), strict=True)
    assert [item for part in parts for item in part] == list(range(1000))
    assert len(set(pids[1:])) == n_jobs
    assert os.getpid() in pids[1:]
    shown = capsys.readouterr().err
    counts = [int(line.split()[1].split("/")[0]) for line in shown.split("\r")[1:]]
    assert counts == sorted(counts)
    assert shown.endswith("Done: 1000/1000\n")
    assert shown.count("\n") == 1


def test_each_process_keeps_to_its_cores_and_has_the_configuration(eager, tmp_path):
    def threads():
        return max(pool["num_threads"] for pool in threadpool_info())

    def task(start, stop):
        return os.getpid(), threads(), effective_n_jobs(4), get_config()["working_memory"]

    before = threads()
    with config_context(working_memory=77):
        found = batches.run_batches(meeting(task, tmp_path), 8, 1, 2)[1:]
    assert {memory for *_, memory in found} == {77}
    own = {(used, nested) for pid, used, nested, _ in found if pid == os.getpid()}
    assert own == {(min(before, max(1, cpu_count() // 2)), 1)}
    assert (threads(), effective_n_jobs(4)) == (before, 4)


@pytest.mark.parametrize("fails_here", [True, False])
def test_an_error_in_any_process_stops_all_and_is_raised(eager, monkeypatch, tmp_path, fails_here):
    caller, scratch, log = os.getpid(), tmp_path / "scratch", tmp_path / "log"
    scratch.mkdir()
    log.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def task(start, stop):
        if start and (os.getpid() == caller) == fails_here:
            raise ZeroDivisionError("in a range")
        (log / str(start)).touch()
        time.sleep(0.1)

    with pytest.raises(ZeroDivisionError, match="in a range"):
        batches.run_batches(meeting(task, tmp_path), 65, 1, 2)
    assert len(os.listdir(log)) < 60  # of 64, had the other process gone on
    assert not list(scratch.glob("skmethcomp-*"))


def test_an_interrupt_does_not_wait_for_the_other_processes(eager, tmp_path):
    caller, finished = os.getpid(), tmp_path / "finished"

    def task(start, stop):
        if start and os.getpid() == caller:
            raise KeyboardInterrupt
        if start:
            time.sleep(60)
            finished.touch()

    with pytest.raises(KeyboardInterrupt):
        batches.run_batches(meeting(task, tmp_path), 8, 1, 2)
    assert not finished.exists()


@pytest.mark.parametrize("error", [PicklingError, TerminatedWorkerError])
def test_a_worker_that_cannot_work_ends_the_job_early(eager, tmp_path, error):
    caller, done = os.getpid(), []
    baggage = threading.Lock() if error is PicklingError else None

    def task(start, stop):
        if os.getpid() != caller:
            os._exit(1)
        done.append(start)
        time.sleep(0.1)
        return baggage

    with pytest.raises(error):
        batches.run_batches(task if baggage else meeting(task, tmp_path), 65, 1, 2)
    assert len(done) < 60


def test_overlapping_jobs_restore_the_thread_limits():
    with threadpool_limits(2):
        before = threadpool_info()
        first, second = workers._as_one_of(1000), workers._as_one_of(1000)
        with parallel_config():
            first.__enter__()
            second.__enter__()
            first.__exit__(None, None, None)
            second.__exit__(None, None, None)
        assert threadpool_info() == before


def test_a_machine_without_a_temporary_folder_still_uses_workers(eager, monkeypatch):
    def refuse(**_):
        raise FileNotFoundError("No usable temporary directory")

    monkeypatch.setattr(batches, "TemporaryDirectory", refuse)
    assert workers_used(2) - here()
    assert_same_as_serial(results(2))


_COUNT_FAULTS = """
import resource
import skmethcomp as mc
X, y = mc.datasets.make_method_comparison("glucose", n_samples=20_000, random_state=0)
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
mc.WildBootstrapTransformer(mc.DemingRegressor("proportional"), n_resamples=300).fit(X, y)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="concerns glibc's allocator")
def test_batches_reuse_their_memory():
    faults = int(subprocess.check_output([sys.executable, "-c", _COUNT_FAULTS]))
    assert faults < 300 * 39  # one array of 20,000 floats has 39 pages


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


@pytest.mark.parametrize("needs_sklearn", [False, True])
def test_a_job_known_to_be_small_is_not_split_for_timing(needs_sklearn):
    one_fit = 2e-3  # of a weighted Deming regression, whose batched refits are far quicker
    parts = batches.run_batches(range, 999, 1, 2, None, one_fit, needs_sklearn)
    assert parts == [range(999)]


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_nested_jobs_start_no_further_workers(backend):
    def job():
        return workers_used(4) == here()

    assert Parallel(2, backend=backend)(delayed(job)() for _ in range(2)) == [True, True]
