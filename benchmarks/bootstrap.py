"""Speed, parallel gain and memory of the bootstraps, beside R's mcr."""

import time
from functools import partial
from typing import Any

from harness import duration, peak_bytes, print_machine, print_table, r_seconds, ratio, seconds
from joblib.externals.loky import get_reusable_executor
from sklearn.linear_model import HuberRegressor
from threadpoolctl import threadpool_limits

import skmethcomp as mc
from skmethcomp.datasets import make_method_comparison

study = partial(make_method_comparison, "glucose", random_state=0)
BOOTSTRAPS = (mc.BootstrapTransformer, mc.WildBootstrapTransformer)
MODELS = {
    "Passing-Bablok": (mc.PassingBablokRegressor(), "PaBa"),
    "weighted Deming": (mc.DemingRegressor("proportional"), "WDeming"),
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


def elapsed(model: Any, data: Any, repeats: int = 1) -> float:
    """The best time by the clock."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        with threadpool_limits(1):
            model.fit(*data)
        times.append(time.perf_counter() - start)
    return min(times)


def two_workers() -> None:
    rows = []
    for name, model, n, sized in [
        ("Passing-Bablok", mc.PassingBablokRegressor(), 2000, True),
        ("weighted Deming", mc.DemingRegressor("proportional"), 20_000, True),
        ("HuberRegressor", HuberRegressor(), 100, True),
        ("Passing-Bablok", mc.PassingBablokRegressor(), 100, False),
    ]:
        data, repeats = study(n_samples=n), 1 if sized else 20
        job = mc.WildBootstrapTransformer(model, random_state=0)
        if sized:  # to about ten seconds
            job.set_params(n_resamples=int(999 * 10 / elapsed(job, data, 2)))
        one = elapsed(job, data, repeats)
        get_reusable_executor().shutdown(wait=True)
        first, later = (elapsed(job.set_params(n_jobs=2), data, repeats) for _ in range(2))
        gains = ratio(one, first), ratio(one, later)
        rows.append([name, f"{n:,}", f"{job.n_resamples:,}", duration(one), *gains])
    header = ["regressor", "n", "resamples", "one worker", "gain, first job", "gain, later jobs"]
    print_table("Wild bootstrap on two workers, by the clock", header, rows)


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
    memory()
