"""The cost of reading a large table, beside a loop that only splits rows and calls float."""

import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import duration, peak_bytes, print_machine, print_table, ratio, seconds

from skmethcomp._reading import Layout, Pairs, read_pairs

ROWS = 1_000_000
WIDE = Layout(x=["Old"], y=["New"])
LONG = Layout(specimen=["Sample"], instrument="Analyser", values=["Result"], reference="Old")


def simulate(n):
    rng = np.random.default_rng(0)
    x = rng.lognormal(2, 0.6, n)
    return zip(range(n), x.tolist(), (x * rng.normal(1.03, 0.04, n)).tolist(), strict=True)


def two_columns(n):
    return ["Old,New", *(f"{x:.3f},{y:.3f}" for _, x, y in simulate(n))]


def with_ids(n):
    return ["Sample,Old,New", *(f"S{i},{x:.2f},{y:.2f}" for i, x, y in simulate(n))]


def stacked(n):
    rows = (f"S{i // 40},Test {i % 40},{x:.2f},{y:.2f}" for i, x, y in simulate(n))
    return ["Sample,Analyte,Old,New", *rows]


def long(n):
    rows = (f"S{i},Old,{x:.2f}\nS{i},New,{y:.2f}" for i, x, y in simulate(n // 2))
    return ["Sample,Analyser,Result", *rows]


# Each table's lines, its options, and the columns that the bare loop converts.
TABLES = {
    "Two columns": (two_columns, WIDE, (0, 1)),
    "IDs and two columns": (with_ids, WIDE, (1, 2)),
    "40 analytes stacked": (stacked, Layout(x=["Old"], y=["New"], analyte="Analyte"), (2, 3)),
    "Long, paired by ID": (long, LONG, (2,)),
}


def bare_loop(path, columns):
    x, y, first, last = [], [], columns[0], columns[-1]
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        if first == last:
            return [float(row[first]) for row in rows]
        for row in rows:
            x.append(float(row[first]))
            y.append(float(row[last]))
    return x, y


def read(path, layout, times=1):
    for _ in range(times):
        assert all(isinstance(pairs, Pairs) for pairs in read_pairs(path, layout))


def measure(name, folder):
    lines, layout, columns = TABLES[name]
    times, peaks = [], []
    for n in (ROWS // 10, ROWS):
        path = Path(folder, "results.csv")
        path.write_text("\n".join(lines(n)))
        # The small file is read ten times over, so that both timings last about as long.
        times.append(seconds(partial(read, path, layout, ROWS // n)) * n / ROWS)
        peaks.append(peak_bytes(partial(read, path, layout)))
    bare = seconds(partial(bare_loop, path, columns))
    return (
        name,
        duration(times[1]),
        ratio(times[1], bare),
        f"{peaks[1] / 1e6:.0f} MB",
        ratio(times[1], times[0]),
        ratio(peaks[1], peaks[0]),
    )


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"Reading {ROWS:,} simulated rows. Growth is from a tenth of the rows.",
            ["Table", "Time", "Over the bare loop", "Memory", "Time's growth", "Memory's growth"],
            [measure(name, folder) for name in TABLES],
        )
