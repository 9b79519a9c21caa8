"""A Harmonizer on thousands of analytes: its fit, its memory, and converting one row.

Run ``python benchmarks/omics.py [fit] [memory] [one_row] [accuracy]``. To time release 0.2.0 in
the same run, install it in a folder and name that in ``SKMETHCOMP_RELEASE``.
"""

import os
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import polars as pl
from harness import duration, peak_bytes, print_table, ratio, run, seconds
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc

ANALYTES = 3000
SHARED = 16  # specimens
ERROR_SD = 0.2
LABELS = ["id", "site"]


def simulate(n_analytes, sites="AB", n=SHARED, seed=0):
    """Logarithms of results on each site, and the true ones on the first.

    The specimens' SD runs from a quarter of the error's to 15 times it. Each further site has an
    offset, and a slope between about 0.8 and 1.2. Only the specimens depend on the `seed`.
    """
    design = np.random.default_rng(99)
    spread = np.exp(design.uniform(np.log(0.05), np.log(3), n_analytes))
    rng = np.random.default_rng(seed)
    true = rng.normal(0, spread, (n, n_analytes))
    expected = [true]
    for _ in sites[1:]:
        offset = design.normal(0, 0.5, n_analytes)
        expected.append(offset + design.normal(1, 0.1, n_analytes) * true)
    results = 20 + rng.normal(np.vstack(expected), ERROR_SD)
    columns = {"id": np.tile(np.arange(n), len(sites)), "site": np.repeat(list(sites), n)}
    columns |= {f"P{index}": values for index, values in enumerate(results.T)}
    return pd.DataFrame(columns), 20 + true


def harmonizer(**parameters):
    """The one that suits such a table."""
    usual = {"fallback": mc.OffsetRegressor(), "intervals": False}
    return mc.Harmonizer(*LABELS, **usual | parameters)


def fit_as_released() -> None:
    """Print the time of the fit that 0.2.0 can make of the table."""
    table, _ = simulate(ANALYTES)
    start = time.process_time()
    mc.Harmonizer(*LABELS, handle_unknown="nan").fit(table)
    print(mc.__version__, time.process_time() - start)


def release_seconds() -> float | None:
    """That time in the release that SKMETHCOMP_RELEASE names, or None."""
    folder = os.environ.get("SKMETHCOMP_RELEASE")
    if not folder:
        return None
    path = os.pathsep.join([folder, os.path.dirname(os.path.abspath(__file__))])
    command = [sys.executable, "-W", "ignore", "-c", "import omics; omics.fit_as_released()"]
    environment = os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True)
    version, elapsed = done.stdout.decode().split()
    if version != "0.2.0":
        raise RuntimeError(f"SKMETHCOMP_RELEASE holds version {version}, not 0.2.0.")
    return float(elapsed)


def fit() -> None:
    """Time the fit beside that of 0.2.0, and count the analytes that have a line."""
    table, _ = simulate(ANALYTES)
    released = release_seconds()
    models = {
        "default": harmonizer(),
        "Deming": harmonizer(estimator=mc.DemingRegressor()),
        "log scale": harmonizer(
            estimator=mc.LogScaleRegressor(), fallback=mc.LogScaleRegressor(mc.OffsetRegressor())
        ),
    }
    rows = []
    for name, model in models.items():
        ours = seconds(lambda model=model: model.fit(table))
        frame = model.to_frame()
        counts = frame["error"].isna().sum(), frame["fallback"].sum()
        rows.append([name, *counts, duration(ours), duration(released), ratio(released, ours)])
    header = ["estimator", "converted", "by the fallback", "fit", "0.2.0", "times as fast"]
    print_table(f"{ANALYTES:,} analytes and {SHARED} shared specimens", header, rows)


def memory() -> None:
    """Split the fit's peak into a fixed part and one that grows with the table."""
    harmonizer().fit(simulate(20)[0])  # the first fit imports modules
    rows = []
    for sites in ("AB", "ABCD"):
        tables = [simulate(count, sites)[0] for count in (ANALYTES // 3, ANALYTES)]
        peaks = [peak_bytes(lambda table=table: harmonizer().fit(table)) for table in tables]
        size = 8 * ANALYTES * SHARED * len(sites)
        growth = (peaks[1] - peaks[0]) / (2 / 3 * size)
        fixed = peaks[1] - growth * size
        rows.append([len(sites), f"{size / 1e6:.2f} MB", f"{fixed / 1e6:.1f} MB", f"{growth:.1f}"])
    print_table("Memory of the fit", ["sites", "table", "fixed", "in tables"], rows)


def one_row() -> None:
    """Time one row beside a StandardScaler, which gets the same frame without its label."""
    rows = []
    for count in (20, 300, ANALYTES):
        table, _ = simulate(count)
        model = harmonizer().fit(table)
        row = table.iloc[[SHARED], 1:]
        names = list(row.columns[1:])
        cells = []
        for frame in (row, pl.DataFrame(row.to_dict("list"))):
            numbers = frame[names]
            scaler = StandardScaler().fit(numbers)
            ours = seconds(lambda model=model, frame=frame: model.transform(frame))
            peer = seconds(lambda scaler=scaler, numbers=numbers: scaler.transform(numbers))
            cells += [duration(ours), ratio(ours, peer)]
        rows.append([f"{count:,}", *cells])
    print_table("One row", ["analytes", "pandas", "ratio", "polars", "ratio"], rows)


def accuracy() -> None:
    """The error of converted results on new specimens, with and without the fallback."""
    new, true = simulate(ANALYTES, n=100, seed=1)
    new = new[new["site"] == "B"]
    rows = []
    for n in (8, 16, 40):
        table, _ = simulate(ANALYTES, n=n)
        both = harmonizer(min_specimens=8).fit(table)
        served = both.to_frame()["fallback"].to_numpy()
        lines = harmonizer(min_specimens=8, fallback=None, handle_unknown="nan").fit(table)
        errors = [m.transform(new).iloc[:, 2:].to_numpy() - true for m in (both, lines)]
        lost = np.isnan(errors[1]).all(axis=0)
        # The analytes for which the choice matters: a line exists, but the fallback is taken.
        rms = [np.sqrt(np.mean(error[:, served & ~lost] ** 2)) for error in errors]
        rows.append([n, f"{served.mean():.0%}", f"{lost.mean():.0%}", *(f"{e:.3f}" for e in rms)])
    header = ["specimens", "fall back", "have no line", "error by the offset", "by the line"]
    print_table(f"The fallback; a single result has an error of {ERROR_SD}", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mc.MethodComparisonWarning)
    run(fit, memory, one_row, accuracy)
