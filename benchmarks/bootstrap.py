"""Speed, parallel gain and memory of the bootstraps, beside R's mcr."""

import time
from functools import partial
from typing import Any

import numpy as np
from harness import duration, peak_bytes, print_machine, print_table, r_seconds, ratio, seconds
from joblib import Parallel, delayed
from joblib.externals.loky import get_reusable_executor
from sklearn.linear_model import HuberRegressor
from threadpoolctl import threadpool_limits

import skmethcomp as mc
from skmethcomp.datasets import make_method_comparison

study = partial(make_method_comparison, "glucose", random_state=0)
BOOTSTRAPS = (mc.BootstrapTransformer, mc.WildBootstrapTransformer)
WEIGHTED_DEMING = mc.DemingRegressor("proportional")
MODELS = {
    "Passing-Bablok": (mc.PassingBablokRegressor(), "PaBa"),
    "weighted Deming": (WEIGHTED_DEMING, "WDeming"),
}
PARALLEL_JOBS = {
    "Passing-Bablok, wild": (mc.WildBootstrapTransformer, mc.PassingBablokRegressor(), 2000),
    "Passing-Bablok, pairs": (mc.BootstrapTransformer, mc.PassingBablokRegressor(), 20_000),
    "weighted Deming, wild": (mc.WildBootstrapTransformer, WEIGHTED_DEMING, 20_000),
    "HuberRegressor, pairs": (mc.BootstrapTransformer, HuberRegressor(), 100),
}


def beside_mcr() -> None:
    rows = []
    for name, (model, method) in MODELS.items():
        for n in (100, 1000):
            X, y = study(n_samples=n)
            call = f'mcreg(x, y, method.reg = "{method}", method.ci = "bootstrap", nsamples = 999)'
            peer = r_seconds("mcr", call, x=X[:, 0], y=y)
            times = [seconds(partial(b(model, random_state=0).fit, X, y)) for b in BOOTSTRAPS]
            cells = [cell for ours in times for cell in (duration(ours), ratio(peer, ours))]
            rows.append([name, f"{n:,}", duration(peer), *cells])
    header = ["regressor", "n", "mcr", "pairs", "times faster", "wild", "times faster"]
    print_table("999 resamples on one core", header, rows)


def elapsed(job: Any, data: Any, n_jobs: int | None) -> float:
    """The time of one fit, by the clock."""
    start = time.perf_counter()
    with threadpool_limits(1):
        job.set_params(n_jobs=n_jobs).fit(*data)
    return time.perf_counter() - start


def gain(one: Any, two: Any) -> str:
    """The median ratio of paired times, with its range."""
    ratios = np.divide(one, two)
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


def start_every_worker() -> None:
    """Make both of joblib's processes import the package. A bootstrap only uses one of them."""
    Parallel(2)(delayed(lambda _: time.sleep(1))(WEIGHTED_DEMING) for _ in range(4))


def resize(job: Any, took: float, target: float) -> None:
    """Make a job that `took` so many seconds take about `target`."""
    job.n_resamples = int(job.n_resamples * target / took)


def lasting(target: float, name: str) -> tuple[Any, Any]:
    """A job that takes one worker about `target` seconds, and its data."""
    bootstrap, model, n = PARALLEL_JOBS[name]
    job, data = bootstrap(model, n_resamples=99, random_state=0), study(n_samples=n)
    while (trial := elapsed(job, data, None)) < target / 5:
        job.n_resamples *= 3
    resize(job, trial, target)
    resize(job, elapsed(job, data, None), target)
    return job, data


def two_workers(rounds: int = 9) -> None:
    rows, target = [], 10
    for name, (*_, n) in PARALLEL_JOBS.items():
        job, data = lasting(target, name)
        times, counts = [], []
        for _ in range(rounds):
            get_reusable_executor().shutdown(wait=True)
            new, one = elapsed(job, data, 2), elapsed(job, data, None)
            start_every_worker()
            times.append([new, one, elapsed(job, data, 2)])
            counts.append(job.n_resamples)
            resize(job, one, target)  # the machine's speed drifts
        new, one, running = np.transpose(times)
        sizes = f"{n:,}", f"{np.median(counts):,.0f}"
        rows.append([name, *sizes, duration(np.median(one)), gain(one, new), gain(one, running)])
    header = ["job", "n", "resamples", "one worker", "gain, new workers", "gain, running workers"]
    print_table("Ten seconds' work on two workers, by the clock", header, rows)


def short_jobs(rounds: int = 9) -> None:
    """Jobs on either side of the lengths at which workers are started."""
    rows = []
    for name in ("Passing-Bablok, wild", "HuberRegressor, pairs"):
        for target in (0.8, 1.3, 3):
            job, data = lasting(target, name)
            times = []
            for _ in range(rounds):
                get_reusable_executor().shutdown(wait=True)
                times.append([elapsed(job, data, n_jobs) for n_jobs in (None, 2)])
            one, two = np.transpose(times)
            rows.append([name, duration(np.median(one)), gain(one, two)])
    print_table("Short jobs on two new workers", ["job", "one worker", "gain"], rows)


def small_jobs() -> None:
    rows = []
    for name, (model, _) in MODELS.items():
        for n in (100, 1000):
            job, data = mc.WildBootstrapTransformer(model, random_state=0), study(n_samples=n)
            times = [[elapsed(job, data, n_jobs) for n_jobs in (None, 2)] for _ in range(25)]
            one, two = np.median(times, axis=0)
            rows.append([name, f"{n:,}", duration(one), f"{one / two:.2f}"])
    header = ["regressor", "n", "one worker", "gain"]
    print_table("Small jobs on two workers: 999 wild resamples", header, rows)


def memory() -> None:
    rows, data = [], study(n_samples=1000)
    for name, (model, _) in MODELS.items():
        for bootstrap in BOOTSTRAPS:
            jobs = (partial(bootstrap(model, n_resamples=k).fit, *data) for k in (999, 9999))
            rows.append(
                [name, bootstrap.__name__, *(f"{peak_bytes(j) / 1e6:.1f} MB" for j in jobs)]
            )
    header = ["regressor", "transformer", "999 resamples", "9,999 resamples"]
    print_table("Peak memory, n = 1,000", header, rows)


if __name__ == "__main__":
    print_machine()
    beside_mcr()
    two_workers()
    short_jobs()
    small_jobs()
    memory()
