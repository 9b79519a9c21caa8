"""How often a Harmonizer warns of its lines, and what the checks add to the time of its fit.

Run ``python benchmarks/line_checks.py [runs]``. Every study has 60 specimens.
"""

import sys
import time
from itertools import cycle, islice
from pathlib import Path
from unittest import mock

import numpy as np
from curve_shapes import CURVED
from harness import print_machine, print_table

from skmethcomp import DemingRegressor, Harmonizer, NonlinearityWarning
from skmethcomp._core.warnings import collect_warnings

sys.path.insert(0, str(Path(__file__).parents[1]))  # the scenarios are those of the tests

from tests.study.scenarios import CLEAN, UNSEEN_CLEAN

N = 60
STRAIGHT = list((CLEAN | UNSEEN_CLEAN).values())


def table_of(pairs):
    """The specimen, the instrument, and a column for each pair of x and y."""
    results = [np.concatenate([x, y], axis=None) for x, y in pairs]
    return np.column_stack([np.tile(np.arange(N), 2), np.repeat([0, 1], N), *results])


def straight(n_analytes, rng):
    start = rng.integers(len(STRAIGHT))
    return [s.draw(rng, N) for s in islice(cycle(STRAIGHT), start, start + n_analytes)]


def warnings_of(pairs):
    """The checks do not read the intervals, so large tables do without them, to save time."""
    with collect_warnings() as caught:
        Harmonizer(0, 1, intervals=len(pairs) == 1).fit(table_of(pairs))
    return caught


def percent(flags):
    return f"{100 * np.mean(flags):.1f}"


def rates(runs):
    rng = np.random.default_rng(0)
    rows = []
    for name, shape in CURVED.items():
        rows.append([name])
        for others in (0, 19):
            fits = (warnings_of([shape.study(N, rng), *straight(others, rng)]) for _ in range(runs))
            rows[-1].append(percent([NonlinearityWarning in map(type, each) for each in fits]))
    print_table(f"Warned of a curve (%); {runs} runs", ["relation", "alone", "among 20"], rows)
    rows = []
    for n_analytes in (1, 20, 500):
        warned = [bool(warnings_of(straight(n_analytes, rng))) for _ in range(runs)]
        rows.append([n_analytes, percent(warned)])
    print_table(f"Straight relations (%); {runs} runs", ["analytes", "any warning"], rows)


def cpu_seconds(model, table):
    times = []
    for _ in range(7):
        start = time.process_time()
        with collect_warnings():
            model.fit(table)
        times.append(time.process_time() - start)
    return min(times)


def cost():
    def no_checks(fits, among):
        return [[] for _ in range(fits.batch)]

    rows = []
    for name, estimator in (("default", None), ("Deming", DemingRegressor())):
        rows.append([name])
        for n_analytes in (1, 20):
            model = Harmonizer(0, 1, estimator=estimator)
            table = table_of(straight(n_analytes, np.random.default_rng(0)))
            with mock.patch("skmethcomp.harmonization._comparison.check_fits", no_checks):
                without = cpu_seconds(model, table)
            rows[-1].append(f"{cpu_seconds(model, table) / without:.2f}")
    header = ["estimator", "1 analyte", "20 analytes"]
    print_table("Time of a fit, over that without the checks", header, rows)


if __name__ == "__main__":
    print_machine()
    cost()
    rates(int(sys.argv[1]) if sys.argv[1:] else 200)
