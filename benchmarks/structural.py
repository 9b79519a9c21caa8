"""Speed of the structural lines, least median of squares and the outlier detector.

Run with ``python benchmarks/structural.py``.
"""

import time
import warnings
from functools import partial

import numpy as np
from harness import duration, peak_bytes, print_machine, print_table, r_seconds, ratio, seconds
from scipy.optimize import minimize
from sklearn.covariance import MinCovDet

from skmethcomp import (
    BootstrapTransformer,
    DemingRegressor,
    IntervalWarning,
    LeastMedianSquaresRegressor,
    OutlierTrimmedRegressor,
    RobustOutlierDetector,
    StructuralRegressor,
    WildBootstrapTransformer,
)

RESTARTS = 300


def simulate(n, error_sd=1.4, gross=0.1, seed=0):
    """Sodium results, with a share of gross errors in y."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(140.5, 3.8, n) + rng.normal(0, error_sd, (2, n))
    y[: int(gross * n)] += rng.normal(0, 30, int(gross * n))
    return x[:, None], y


def beside_median():
    X, y = simulate(1_000_000)
    rows = []
    for data, (results, test) in {"unrounded": (X, y), "rounded": (X.round(), y.round())}.items():
        median = seconds(partial(np.median, results[:, 0]))
        for name, job in {
            "absolute-median fit": StructuralRegressor("absolute_median").fit,
            "detector, fit": RobustOutlierDetector().fit,
            "detector, fit_predict": RobustOutlierDetector().fit_predict,
        }.items():
            run = partial(job, results, test)
            took, memory = seconds(run), peak_bytes(run) / (X.nbytes + y.nbytes)
            rows.append([name, data, duration(took), ratio(took, median), f"{memory:.1f}"])
    header = ["Job", "Data", "Time", "Time / np.median", "Memory / data"]
    print_table("A million specimens", header, rows)


def beside_min_cov_det():
    rows = []
    for n in (100, 1_000, 10_000, 100_000):
        X, y = simulate(n)
        ours = seconds(partial(StructuralRegressor("least_median").fit, X, y))
        peer = seconds(partial(MinCovDet(random_state=0).fit, np.column_stack([X, y])))
        rows.append([f"{n:,}", duration(ours), duration(peer), ratio(peer, ours)])
    print_table("Least median", ["n", "Time", "MinCovDet", "MinCovDet / ours"], rows)


def objective(parameters, x, y):
    """Feldmann's Eq. 10 at a focal point and the logarithm of a slope."""
    x_focus, y_focus, b = *parameters[:2], np.exp(parameters[2])
    return np.sort(b * (x - x_focus) ** 2 + (y - y_focus) ** 2 / b)[(len(x) - 1) // 2]


def beside_simplex():
    rng, rows = np.random.default_rng(0), []
    for n in (20, 50, 200):
        ours = peer = 0.0
        ratios = []
        for seed, error_sd in enumerate((0.2, 1.4, 1.4, 5.0)):
            X, y = simulate(n, error_sd, seed=seed)
            x, y = X[:, 0] - 140, y - 140
            model = StructuralRegressor("least_median")
            ours += seconds(partial(model.fit, x[:, None], y))
            began = time.process_time()
            starts = [[x[i], y[i], rng.normal(0, 0.3)] for i in rng.integers(n, size=RESTARTS)]
            best = min(minimize(objective, start, (x, y), "Nelder-Mead").fun for start in starts)
            peer += time.process_time() - began
            ratios.append(objective([*model.focal_point_, np.log(abs(model.slope_))], x, y) / best)
        spread = f"{min(ratios):.4f} to {max(ratios):.4f}"
        rows.append([n, spread, duration(ours / len(ratios)), ratio(peer, ours)])
    header = ["n", "Objective / best simplex", "Time", "Simplex time / ours"]
    print_table(f"Least median beside {RESTARTS} simplex runs", header, rows)


def beside_lqs():
    rows = []
    for n in (100, 300, 1_000, 100_000):
        X, y = simulate(n)
        ours = seconds(partial(LeastMedianSquaresRegressor().fit, X, y))
        call = f'lqs(y ~ x, method = "lqs", quantile = {n // 2 + 1}, nsamp = "exact")'
        peer = r_seconds("MASS", call, x=X[:, 0], y=y) if n <= 1_000 else None
        rows.append([f"{n:,}", duration(ours), duration(peer), ratio(peer, ours)])
    print_table("Least median of squares", ["n", "Time", "R MASS::lqs", "lqs / ours"], rows)


def bootstraps():
    X, y = simulate(50)
    rows = []
    for name, model in {
        "absolute median": StructuralRegressor("absolute_median"),
        "absolute median, reweighted": StructuralRegressor("absolute_median", reweight=True),
        "least median, reweighted": StructuralRegressor("least_median", reweight=True),
        "least median of squares": LeastMedianSquaresRegressor(),
        "trimmed Deming": OutlierTrimmedRegressor(DemingRegressor()),
    }.items():
        wrapped = (
            kind(model, random_state=0) for kind in (BootstrapTransformer, WildBootstrapTransformer)
        )
        rows.append([name, *(duration(seconds(partial(each.fit, X, y))) for each in wrapped)])
    print_table("999 resamples of 50 specimens", ["Line", "Pairs", "Wild"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", IntervalWarning)  # only their time matters here
    print_machine()
    beside_median()
    beside_min_cov_det()
    beside_simplex()
    beside_lqs()
    bootstraps()
