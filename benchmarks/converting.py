"""Converting a large CSV file, beside a loop that only reads it and writes it again."""

import csv
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from harness import seconds

from skmethcomp import compare_panel, convert_table

ROWS = 1_000_000
N_ANALYTES = 40
TESTS = np.array([f"Analyte {number}" for number in range(N_ANALYTES)])


def results(rng, n):
    return np.exp(rng.uniform(np.log(2), np.log(200), n))


def save_calibration(path, rng, analytes):
    old = results(rng, 40 * len(analytes))
    new = 1.1 * old * rng.normal(1, 0.02, len(old))
    table = {"Test": np.repeat(analytes, 40), "Old": old, "New": new}
    options = {"x": "Old", "y": "New", "analyte": "Test", "unit": "mmol/L"}
    compare_panel(table, **options, estimator="weighted-deming").save(path)


def one_analyte(rng, n):
    return {"Sample": [f"S{row:07}" for row in range(n)], "New": results(rng, n).round(2)}


def an_export(rng, n):
    """Dates, 40 analytes and units. One result in 50 is a limit, and one in 20 has a flag."""
    cells = results(rng, n).round(2).astype(str).astype(object)
    cells[rng.random(n) < 0.05] += " H"
    cells[rng.random(n) < 0.02] = "<2.0"
    return {
        "Sample": [f"S{row // 10:07}" for row in range(n)],
        "Date": ["2026-03-02"] * n,
        "Test": rng.choice(TESTS, n),
        "New": cells,
        "Unit": ["mmol/L"] * n,
    }


def write(path, columns, quoting):
    with path.open("w", newline="") as file:
        writer = csv.writer(file, quoting=quoting)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def bare_loop(source, target):
    with source.open(newline="") as old, target.open("w", newline="") as new:
        writer = csv.writer(new)
        for row in csv.reader(old):
            writer.writerow(row)


TABLES = {
    "IDs and one analyte": (one_analyte, TESTS[:1], csv.QUOTE_MINIMAL),
    "An export": (an_export, TESTS, csv.QUOTE_MINIMAL),
    "An export, every cell quoted": (an_export, TESTS, csv.QUOTE_ALL),
}


def main():
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    print("Table, seconds, over the bare loop, growth")
    with tempfile.TemporaryDirectory() as folder:
        saved, source, target = (Path(folder, name) for name in ("c.json", "in.csv", "out.csv"))
        for name, (make, analytes, quoting) in TABLES.items():
            save_calibration(saved, rng, analytes)
            times = []
            for n in (ROWS // 10, ROWS):
                write(source, make(rng, n), quoting)
                times.append(seconds(partial(convert_table, saved, source, target)))
            bare = seconds(partial(bare_loop, source, target))
            small, large = times
            print(f"{name}, {large:.2f}, {large / bare:.2f}, {large / small:.1f}", flush=True)


if __name__ == "__main__":
    main()
