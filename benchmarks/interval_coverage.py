"""Simulated coverage and width of 95 % intervals.

    python benchmarks/interval_coverage.py [--write] [--runs N] [--jobs N] [FAMILY ...]

With --write, each family's table replaces docs/coverage/FAMILY.csv.
"""

import argparse
import csv
import sys
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import skmethcomp as mc
from skmethcomp.datasets import make_method_comparison


class Case(NamedTuple):
    preset: str
    error_model: str
    decision_level: float
    decimals: int | None = None


CASES = {
    "sodium": Case("sodium", "constant", 135.0),
    "glucose": Case("glucose", "proportional", 7.0),
    "log-normal": Case("lognormal", "proportional", 10.0),
    "sodium, rounded": Case("sodium", "constant", 135.0, decimals=0),
}
METHODS: dict[str, Callable[..., Any]] = {
    "jackknife": lambda model, **_: mc.JackknifeTransformer(model),
    "wild": mc.WildBootstrapTransformer,
    "pairs": mc.BootstrapTransformer,
    "pairs, percentile": lambda model, **kw: mc.BootstrapTransformer(
        model, method="percentile", **kw
    ),
    "pairs, BCa": lambda model, **kw: mc.BootstrapTransformer(model, method="bca", **kw),
    "wild, percentile": lambda model, **kw: mc.WildBootstrapTransformer(
        model, method="percentile", **kw
    ),
}
DEFAULTS = ("analytic", "jackknife", "wild", "pairs")


class Family(NamedTuple):
    model: Callable[[str], Any]  # of the case's error model
    runs: int = 1000
    n_resamples: int = 399
    methods: tuple[str, ...] = DEFAULTS
    study: dict[str, Any] = {}  # noqa: RUF012


def _generalized(error_model: str) -> Any:
    profile = (1, 0) if error_model == "constant" else (0, 1)
    return mc.GeneralizedDemingRegressor(profile, profile)


def _structural(method: str, reweight: bool = False) -> Callable[[str], Any]:
    return lambda _: mc.StructuralRegressor(method=method, reweight=reweight)


FAMILIES = {
    "deming": Family(mc.DemingRegressor, 2000, 399, ("analytic", *METHODS)),
    "deming_duplicates": Family(mc.DemingRegressor, study={"n_replicates": 2}),
    "generalized_deming": Family(_generalized, 500, 199),
    "least_squares": Family(mc.LeastSquaresRegressor, study={"x_error": 0.0}),
    "passing_bablok": Family(
        lambda _: mc.PassingBablokRegressor(), 2000, 399, ("analytic", *METHODS)
    ),
    "passing_bablok_equivariant": Family(lambda _: mc.PassingBablokRegressor(method="equivariant")),
    "theil_sen": Family(lambda _: mc.TheilSenRegressor(), 2000, 299),
    "theil_sen_symmetric": Family(lambda _: mc.TheilSenRegressor(symmetric=True), 500, 199),
    "structural": Family(_structural("maximum_likelihood")),
    "absolute_median": Family(_structural("absolute_median")),
    "absolute_median_reweighted": Family(_structural("absolute_median", True)),
    "least_median": Family(_structural("least_median"), 200, 99),
    "least_median_reweighted": Family(_structural("least_median", True), 200, 99),
    "least_median_squares": Family(lambda _: mc.LeastMedianSquaresRegressor(), 200, 99),
    "trimmed_deming": Family(lambda model: mc.OutlierTrimmedRegressor(mc.DemingRegressor(model))),
}


def limits(method: str, model: Any, X: Any, y: Any, level: float, **resampling: int) -> Any:
    """The limits of slope, intercept, bias and inverse prediction, less their true values."""
    if method == "analytic":
        found = mc.analytic_intervals(model, X, y)
        rows = [(e.low, e.high) for e in (found.slope, found.intercept)] + [(np.nan, np.nan)] * 2
    else:
        fitted = METHODS[method](model, **resampling).fit(X, y)
        bias = fitted.bias_at(level)
        inverse = fitted.inverse_predict_interval(level)[0]
        rows = [fitted.slope_ci_, fitted.intercept_ci_, (*bias.low, *bias.high), inverse]
    return np.array(rows) - np.array([[1.0], [0.0], [0.0], [level]])


def cell_rows(name: str, case_name: str, n: int, runs: int | None) -> list[list[str]]:
    """One row for each method, all on the same simulated studies."""
    family, case = FAMILIES[name], CASES[case_name]
    model = family.model(case.error_model)
    rng = np.random.default_rng(zlib.crc32(f"{name} {case_name} {n}".encode()))
    studies = [
        make_method_comparison(
            case.preset, n_samples=n, decimals=case.decimals, random_state=rng, **family.study
        )
        for _ in range(runs or family.runs)
    ]
    rows = []
    for method in family.methods:
        found, warned = [], 0
        for seed, (X, y) in enumerate(studies):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    resampling = {"n_resamples": family.n_resamples, "random_state": seed}
                    found.append(limits(method, model, X, y, case.decision_level, **resampling))
                except ValueError:
                    warned += 1
                    continue
            warned += any(issubclass(w.category, mc.IntervalWarning) for w in caught)
        if not found:  # there is no formula for this regressor
            continue
        low, high = np.transpose(found, (2, 1, 0))
        covered = 100 * np.mean((low <= 1e-10) & (high >= -1e-10), axis=1)
        widths = np.median(high - low, axis=1)
        cells = [
            "" if np.isnan(width) else f"{share:.1f} ({width:.3g})"
            for share, width in zip(covered, widths, strict=True)
        ]
        rows.append([case_name, str(n), method, *cells, f"{100 * warned / len(studies):.0f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--runs", type=int)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    for name in args.families or FAMILIES:
        cells = Parallel(args.jobs)(
            delayed(cell_rows)(name, case, n, args.runs) for case in CASES for n in (20, 50)
        )
        family = FAMILIES[name]
        header = ["case", "n", "method", "slope", "intercept", "bias", "inverse", "warned"]
        table = [header, *(row for rows in cells for row in rows)]
        print(f"\n{name}: {args.runs or family.runs} runs, {family.n_resamples} resamples")
        csv.writer(sys.stdout, delimiter="\t", lineterminator="\n").writerows(table)
        sys.stdout.flush()
        if args.write:
            path = Path(__file__).parents[1] / "docs" / "coverage" / f"{name}.csv"
            with path.open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(table)


if __name__ == "__main__":
    main()
