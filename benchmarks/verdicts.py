"""How often verdicts are false, and what their caution costs, in percent.

Run ``python benchmarks/verdicts.py`` for every table, which takes about an hour on one core. Words
choose the rows whose table or name holds them, as in ``python benchmarks/verdicts.py hook days``.
Each cell has its own seed, so it comes out the same whichever others are run.
"""

import argparse
import sys
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import print_table
from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).parents[1]))  # the scenarios are those of the tests

from tests.study import designs
from tests.study.scenarios import CLEAN, COMMON, FURTHER, UNSEEN, UNSEEN_CLEAN
from tests.study.simulation import false_verdicts, on_clean_studies

SIZES = (40, 100, 400)
SMALL_SIZES = (20, 40, 100)
DAYS = {"2 days of 10": (20, 2), "3 days, 40 specimens": (40, 3), "5 days of 20": (100, 5)}


class Table(NamedTuple):
    """`rows` gives, for each row's name, a function from the runs and sizes to its cells."""

    title: str
    header: list[str]
    rows: dict[str, Callable]
    sizes: tuple[int, ...] = ()


def generator(name, n):
    return np.random.default_rng([zlib.crc32(name.encode()), n])


def by_size(rates, decimals=1):
    return " / ".join(f"{100 * rate:.{decimals}f}" for rate in rates)


def faulty_row(scenario, name, runs, sizes):
    """A common fault shows the worse sign of the bias. The others share their runs between both."""
    combine = np.max
    if name not in COMMON:
        runs //= 2
        combine = np.mean
    rates = []
    for n in sizes:
        rng = generator(name, n)
        signs = [false_verdicts(s, n, runs, rng) for s in (scenario, scenario.mirrored())]
        rates.append(combine(signs, axis=0))
    by_line, accepted, rejected = np.transpose(rates)
    return [by_size(by_line, 0), by_size(accepted), by_size(rejected)]


def clean_row(scenario, name, runs, sizes):
    found = [on_clean_studies(scenario, n, runs, generator(name, n)) for n in sizes]
    kept, warned, flagged = zip(*found, strict=True)
    mean = np.mean(kept, axis=1)
    least = np.min(kept, axis=1)
    return [by_size(mean, 0), by_size(least, 0), by_size(warned), by_size(flagged, 2)]


def good_row(n_columns, name, runs, sizes):
    found = [designs.good_methods(n, runs, generator("good", n), n_columns) for n in sizes]
    accepted, warned, advice = zip(*found, strict=True)
    settled = " / ".join(f"{sum(each)} of {len(each)}" for each in advice)
    return [by_size(accepted), by_size(warned), settled]


def days_row(n, days, name, runs, sizes):
    cells = []
    for how in ("declared", "column", "in order"):
        rng = generator(name + how, n)
        cells.append(by_size([designs.accepted_over_days(n, days, 1.0, how, runs, rng)]))
    return cells


def error_days_row(rule, n, days, name, runs, sizes):
    cells = []
    for how in ("declared", "in order"):
        rng = generator(name + how, n)
        rate = designs.total_error_over_days(n, days, 1.0, how, 0.945, rule, runs, rng)
        cells.append(by_size([rate]))
    rng = generator(name, n)
    good = designs.total_error_over_days(n, days, 0.3, "declared", 0.999, rule, runs, rng)
    return [*cells, by_size([good])]


def single_row(simulate, name, runs, sizes):
    return [by_size([simulate(runs=runs, rng=generator(name, 0))])]


def scenario_rows(row, tuned, unseen):
    named = tuned | {f"{name} †": scenario for name, scenario in unseen.items()}
    return {name: partial(row, scenario) for name, scenario in named.items()}


TABLES = [
    Table(
        "Good methods",
        ["Table", "Accepted", "Warned", "Settled by the advice"],
        {"Results alone": partial(good_row, 0), "Ten irrelevant columns": partial(good_row, 10)},
        SMALL_SIZES,
    ),
    Table(
        "False acceptance of the bias, with day effects as large as the scatter within days",
        ["Design", "Days declared", "In an unused column", "Hidden, rows in order"],
        {name: partial(days_row, *design) for name, design in DAYS.items()},
    ),
    Table(
        "Acceptance of the total error over days",
        ["Design", "False, days declared", "False, days hidden", "Good method"],
        {
            "Count, 5 days of 20": partial(error_days_row, "count", 100, 5),
            "Count, 3 days, 100 specimens": partial(error_days_row, "count", 100, 3),
            "Margin, 5 days of 8": partial(error_days_row, "margin", 40, 5),
        },
    ),
    Table(
        "Other designs",
        ["Design", "Accepted"],
        {
            name: partial(single_row, simulate)
            for name, simulate in {
                "Good method, 5 days of 12 declared": partial(
                    designs.accepted_over_days, 60, 5, 0.3, "declared", good=True
                ),
                "Logger, 100 readings": partial(designs.accepted_from_logger, 100, 0.97),
                "Logger, 300 readings": partial(designs.accepted_from_logger, 300, 0.97),
            }.items()
        },
    ),
    Table(
        "Clean studies",
        ["Scenario", "Acceptances kept", "At the worst level", "Warned", "Specimens flagged"],
        scenario_rows(clean_row, CLEAN, UNSEEN_CLEAN),
        SIZES,
    ),
    Table(
        "False verdicts at the limit",
        ["Scenario", "Acceptable, by the CI alone", "Acceptable", "Unacceptable"],
        scenario_rows(faulty_row, COMMON | FURTHER, UNSEEN),
        SIZES,
    ),
]


def run(table, words, runs, sizes, n_jobs):
    def chosen(name):
        return not words or any(word.lower() in f"{table.title} {name}".lower() for word in words)

    names = list(filter(chosen, table.rows))
    if not names:
        return
    title = table.title
    if table.sizes:
        sizes = sizes or table.sizes
        title += f", at n = {' / '.join(map(str, sizes))}"
    jobs = (delayed(table.rows[name])(name, runs, sizes) for name in names)
    rows = []
    for name, cells in zip(names, Parallel(n_jobs, return_as="generator")(jobs), strict=True):
        print(name, *cells, sep=" | ", file=sys.stderr, flush=True)
        rows.append([name, *cells])
    print_table(f"{title}; {runs} runs", table.header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run the rows whose table or name holds one")
    parser.add_argument("--runs", type=int, default=500, help="studies in each cell")
    parser.add_argument("--sizes", type=int, nargs="+", help="specimens in each study")
    parser.add_argument("--jobs", type=int, default=-1, help="rows to run at once")
    options = parser.parse_args()
    for each in TABLES:
        run(each, options.words, options.runs, options.sizes, options.jobs)
