"""Speed and memory of Harmonizer.transform, and the coverage of the intervals.

Run ``python benchmarks/harmonization.py [speed|coverage|new_results] [runs]``.
"""

import sys

import numpy as np
import pandas as pd
import polars as pl
from harness import duration, peak_bytes, print_machine, print_table, ratio, seconds

from skmethcomp import DemingRegressor
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.harmonization import ConsensusTransformer, Harmonizer

ROWS, ANALYTES, SITES = 1_000_000, [f"analyte {i}" for i in range(20)], list("ABCDE")
SLOPES, INTERCEPTS = np.array([1, 1.1, 0.9, 1.25]), np.array([0, 2, -1, 3])
ERRORS = {"constant": np.array([2, 3, 4, 5]), "proportional": np.array([2, 3, 4, 5]) / 100}


def speed() -> None:
    """Time a million rows beside NumPy, which is handed the instruments as numbers."""
    rng = np.random.default_rng(0)
    slopes = rng.uniform(0.8, 1.2, (5, 20))
    levels = np.tile(rng.uniform(20, 200, (50, 20)), (5, 1))
    site = np.repeat(np.arange(5), 50)
    results = levels * slopes[site] + rng.normal(0, 2, levels.shape)
    bridging = pd.DataFrame(results, columns=ANALYTES).assign(id=[*range(50)] * 5)
    named = Harmonizer("id", "site").fit(bridging.assign(site=np.take(SITES, site)))
    positional = Harmonizer(20, 21).fit(bridging.assign(site=site).to_numpy())

    codes = rng.integers(5, size=ROWS)
    values = rng.uniform(20, 200, (ROWS, 20)) * slopes[codes]
    inverses = [[named.lines_[analyte, s].inverse() for analyte in ANALYTES] for s in SITES]
    factor = np.array([[line.slope for line in row] for row in inverses])
    offset = np.array([[line.intercept for line in row] for row in inverses])

    def by_hand():
        return values * factor[codes] + offset[codes]

    frame = pd.DataFrame(values, columns=ANALYTES).assign(site=np.take(SITES, codes))
    columns = {name: frame[name].to_numpy() for name in ANALYTES}
    tables = {
        "pandas, text labels": (named, frame),
        "pandas, categorical": (named, frame.astype({"site": "category"})),
        "polars, text labels": (named, pl.DataFrame(columns | {"site": frame["site"].tolist()})),
        "NumPy array": (positional, np.column_stack([values, np.arange(ROWS), codes])),
    }
    rows = []
    for name, (model, table) in tables.items():

        def job(model=model, table=table):
            return model.transform(table)

        converted = job()
        converted = converted[:, :20] if name == "NumPy array" else converted[ANALYTES].to_numpy()
        np.testing.assert_allclose(converted, by_hand())
        del converted
        ours, peer = seconds(job), seconds(by_hand)
        memory = f"{peak_bytes(job) / values.nbytes:.2f}"
        rows.append([name, duration(ours), duration(peer), ratio(ours, peer), memory])
    header = ["table", "transform", "NumPy", "ratio", "memory, in tables"]
    print_table("A million rows of 20 analytes from five instruments", header, rows)


def measure(rng, levels, instrument, error_model):
    """One of four simulated instruments' results."""
    expected = INTERCEPTS[instrument] + SLOPES[instrument] * levels
    sd = ERRORS[error_model][instrument] * (expected if error_model == "proportional" else 1)
    return expected + sd * rng.normal(size=len(levels))


def draw_levels(rng, n, error_model):
    """Levels from 20 to 200: even under constant error, and mostly low under proportional."""
    if error_model == "constant":
        return rng.uniform(20, 200, n)
    return np.exp(rng.uniform(np.log(20), np.log(200), n))


def chain_coverage(estimator, error_model, links, runs, overlap=0):
    """How often the last instrument's limits hold the truth, at three levels.

    Each link has 50 specimens, of which `overlap` belong to the link before it too.
    """
    rng, truth, hits = np.random.default_rng(1), np.array([30.0, 100.0, 180.0]), 0
    new = np.column_stack([truth, np.full(3, links), INTERCEPTS[links] + SLOPES[links] * truth])
    starts = np.arange(links) * (50 - overlap)
    for _ in range(runs):
        levels, parts = draw_levels(rng, starts[-1] + 50, error_model), []
        for i in range(links + 1):
            ids = np.arange(starts[max(i - 1, 0)], starts[min(i, links - 1)] + 50)
            parts.append([ids, np.full(len(ids), i), measure(rng, levels[ids], i, error_model)])
        model = Harmonizer(0, 1, 0, estimator, min_specimens=50).fit(np.hstack(parts).T)
        lower, upper = (limits[:, 2] for limits in model.transform_interval(new))
        hits += (lower <= truth) & (truth <= upper)
    return hits / runs


def new_result_coverage(estimator, error_model, links, runs):
    """How often the limits of one result hold the reference's: overall, and in the end fifths.

    Each run is 100 analytes' studies of 50 specimens to a link, and 100 new specimens.
    """
    rng = np.random.default_rng(3)
    analytes = range(100)
    hits = []
    for _ in range(max(runs // len(analytes), 1)):
        levels = [draw_levels(rng, 50 * links, error_model) for _ in analytes]
        parts = []
        for i in range(links + 1):
            ids = np.arange(50 * max(i - 1, 0), 50 * min(i + 1, links))
            results = [measure(rng, true[ids], i, error_model) for true in levels]
            parts.append(np.column_stack([ids, np.full(len(ids), i), *results]))
        model = Harmonizer(0, 1, 0, estimator).fit(np.vstack(parts))
        new = [np.sort(draw_levels(rng, 100, error_model)) for _ in analytes]
        first, last = ([measure(rng, true, i, error_model) for true in new] for i in (0, links))
        X = np.column_stack([np.arange(100), np.full(100, links), *last])
        lower, upper = (t[:, 2:].T for t in model.transform_interval(X, include_error=True))
        hits.append((lower <= first) & (first <= upper))
    by_rank = np.vstack(hits).mean(axis=0)
    return by_rank.mean(), by_rank[:20].mean(), by_rank[-20:].mean()


def consensus_coverage(error_model, methods, runs):
    """How often each method's limits hold its error, its slope and its intercept."""
    rng, hits = np.random.default_rng(2), 0
    truth = np.array([ERRORS[error_model], SLOPES, INTERCEPTS])[:, :methods]
    for _ in range(runs):
        levels = draw_levels(rng, 50, error_model)
        X = np.column_stack([measure(rng, levels, i, error_model) for i in range(methods)])
        model = ConsensusTransformer(error_model=error_model).fit(X)
        limits = np.array([model.error_sd_ci_, model.slopes_ci_, model.intercepts_ci_])
        hits += (limits[..., 0] <= truth) & (truth <= limits[..., 1])
    return hits / runs


def percent(shares) -> str:
    """Write shares as a list of percentages."""
    return ", ".join(f"{100 * share:.1f}" for share in shares)


def coverage(runs: int) -> None:
    """Simulate studies of 50 shared specimens."""
    rows = []
    for error_model in ERRORS:
        for name, estimator in (("default", None), ("Deming", DemingRegressor(error_model))):
            designs = ((1, 0), (3, 0), (3, 40))
            found = [chain_coverage(estimator, error_model, k, runs, o) for k, o in designs]
            rows.append([error_model, name, *map(percent, found)])
    header = ["error", "estimator", "direct", "three links", "three links that overlap"]
    print_table(f"Coverage (%) of converted results at 30, 100 and 180; {runs} runs", header, rows)
    rows = []
    for error_model in ERRORS:
        for methods in (3, 4):
            errors, slopes, intercepts = consensus_coverage(error_model, methods, runs)
            rows.append([error_model, methods, *map(percent, (errors, slopes[1:], intercepts[1:]))])
    header = ["error", "methods", "error SD or CV", "slopes", "intercepts"]
    print_table(f"Coverage (%) of a consensus, for each method; {runs} runs", header, rows)


def new_results(runs: int) -> None:
    """Simulate the limits that include the error of a single result."""
    rows = []
    for error_model in ERRORS:
        for name, estimator in (("default", None), ("Deming", DemingRegressor(error_model))):
            found = [new_result_coverage(estimator, error_model, k, runs) for k in (1, 3)]
            rows.append([error_model, name, *map(percent, found)])
    title = f"Coverage (%) of the reference's result: all, lowest and highest fifth; {runs} runs"
    print_table(title, ["error", "estimator", "direct", "three links"], rows)


if __name__ == "__main__":
    print_machine()
    parts = sys.argv[1:2] or ["speed", "coverage", "new_results"]
    runs = int(sys.argv[2]) if sys.argv[2:] else 600
    if "speed" in parts:
        speed()
    with collect_warnings():  # a run that draws a warning counts like any other
        for part in (coverage, new_results):
            if part.__name__ in parts:
                part(runs)
