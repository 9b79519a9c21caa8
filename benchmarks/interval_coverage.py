"""Simulated coverage and width of 95 % intervals.

    python benchmarks/interval_coverage.py [--write] [--runs N] [--jobs N] [FAMILY ...]

With --write, each family's table replaces docs/coverage/FAMILY.csv. The script fails if a row of
default limits, under a suitable error model, misses its aim and most of its runs draw no warning.
"""

import argparse
import csv
import sys
import warnings
import zlib
from collections.abc import Callable
from itertools import product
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
DEFAULTS = ("jackknife", "wild", "pairs")
AIMS = {20: (90, 100), 50: (92, 98)}  # the coverage that default limits must have, by n
HEADER = ["case", "n", "method", "slope", "intercept", "bias", "inverse", "warned", "runs"]


class Family(NamedTuple):
    model: Callable[[str], Any]  # of the case's error model
    runs: int
    n_resamples: int = 999
    methods: tuple[str, ...] = ("analytic", *DEFAULTS)
    study: dict[str, Any] = {}  # noqa: RUF012
    constant_error_only: bool = False


class Row(NamedTuple):
    """Percentages covered and median widths, of slope, intercept, bias and inverse prediction."""

    case: str
    n: int
    method: str
    covered: Any
    widths: Any
    warned: float
    runs: int
    has_aim: bool

    def misses_aim(self) -> bool:
        lowest, highest = AIMS[self.n]
        within = lowest <= self.covered.min() and self.covered.max() <= highest
        return self.has_aim and self.warned <= 50 and not within

    def cells(self) -> list[str]:
        figures = [
            "" if np.isnan(width) else f"{share:.1f} ({width:.3g})"
            for share, width in zip(self.covered, self.widths, strict=True)
        ]
        return [self.case, str(self.n), self.method, *figures, f"{self.warned:.0f}", str(self.runs)]


def _generalized(error_model: str) -> Any:
    profile = (1, 0) if error_model == "constant" else (0, 1)
    return mc.GeneralizedDemingRegressor(profile, profile)


def _structural(method: str, runs: int, n_resamples: int = 999, reweight: bool = False) -> Family:
    model = mc.StructuralRegressor(method=method, reweight=reweight)
    return Family(lambda _: model, runs, n_resamples, constant_error_only=True)


FAMILIES = {
    "deming": Family(mc.DemingRegressor, 10_000, methods=("analytic", *METHODS)),
    "deming_duplicates": Family(mc.DemingRegressor, 10_000, study={"n_replicates": 2}),
    "generalized_deming": Family(_generalized, 4000, 399),
    "least_squares": Family(mc.LeastSquaresRegressor, 10_000, study={"x_error": 0.0}),
    "trimmed_deming": Family(lambda e: mc.OutlierTrimmedRegressor(mc.DemingRegressor(e)), 2000),
    "passing_bablok": Family(
        lambda _: mc.PassingBablokRegressor(),
        4000,
        methods=("analytic", *DEFAULTS, "pairs, BCa", "wild, percentile"),
    ),
    "passing_bablok_equivariant": Family(
        lambda _: mc.PassingBablokRegressor(method="equivariant"), 3000
    ),
    "theil_sen": Family(lambda _: mc.TheilSenRegressor(), 5000),
    "theil_sen_symmetric": Family(lambda _: mc.TheilSenRegressor(symmetric=True), 2000, 399),
    "structural": _structural("maximum_likelihood", 5000),
    "absolute_median": _structural("absolute_median", 4000),
    "absolute_median_reweighted": _structural("absolute_median", 2000, reweight=True),
    "least_median_reweighted": _structural("least_median", 1000, 199, reweight=True),
    "least_median": _structural("least_median", 2000, 99),
    "least_median_squares": Family(lambda _: mc.LeastMedianSquaresRegressor(), 2000, 99),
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


def simulate(name: str, case_name: str, n: int, method: str, runs: int | None) -> Row | None:
    """One row of a table. All methods see the same studies.

    A row stops at a tenth of its runs if it has no aim, or if nearly all of those drew a warning.
    """
    family, case = FAMILIES[name], CASES[case_name]
    model, runs = family.model(case.error_model), runs or family.runs
    suits = case.error_model == "constant" or not family.constant_error_only
    has_aim = suits and method in DEFAULTS
    rng = np.random.default_rng(zlib.crc32(f"{name} {case_name} {n}".encode()))
    found, warned = [], []
    for seed in range(runs):
        if seed == max(1, runs // 10) and (not has_aim or np.mean(warned) > 0.8):
            break
        X, y = make_method_comparison(
            case.preset, n_samples=n, decimals=case.decimals, random_state=rng, **family.study
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                resampling = {"n_resamples": family.n_resamples, "random_state": seed}
                found.append(limits(method, model, X, y, case.decision_level, **resampling))
                warned.append(any(issubclass(w.category, mc.IntervalWarning) for w in caught))
            except ValueError:
                warned.append(True)
    if not found:  # there is no formula for this regressor
        return None
    low, high = np.transpose(found, (2, 1, 0))
    covered = 100 * np.mean((low <= 1e-10) & (high >= -1e-10), axis=1)
    widths = np.median(high - low, axis=1)
    return Row(case_name, n, method, covered, widths, 100 * np.mean(warned), len(warned), has_aim)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--runs", type=int)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    misses = []
    for name in args.families or FAMILIES:
        family = FAMILIES[name]
        found = Parallel(args.jobs, batch_size=1)(
            delayed(simulate)(name, *cell, args.runs)
            for cell in product(CASES, AIMS, family.methods)
        )
        rows = [row for row in found if row]
        misses += [f"{name}: {'  '.join(row.cells())}" for row in rows if row.misses_aim()]
        table = [HEADER, *(row.cells() for row in rows)]
        print(f"\n{name}: {family.n_resamples} resamples")
        csv.writer(sys.stdout, delimiter="\t", lineterminator="\n").writerows(table)
        sys.stdout.flush()
        if args.write:
            path = Path(__file__).parents[1] / "docs" / "coverage" / f"{name}.csv"
            with path.open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(table)
    if misses:
        sys.exit("\n".join(["These rows miss their aim without a warning:", *misses]))


if __name__ == "__main__":
    main()
