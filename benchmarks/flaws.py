"""How often ordinary flaws of a study pass, and what the checks for them cost, in percent.

Run: python benchmarks/flaws.py [runs]. It takes about 15 minutes on one core.
"""

import sys
import zlib
from pathlib import Path

import numpy as np
from harness import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))  # the scenarios are those of the tests

from tests.study.flaws import FLAWS, falsely_accepted, on_good_methods

SIZES = (20, 40, 100)


def generator(name, n):
    return np.random.default_rng([zlib.crc32(name.encode()), n])


def flawed(runs):
    rows = []
    for name, flaw in FLAWS.items():
        rates = [falsely_accepted(flaw, n, runs, generator(name, n)) for n in SIZES]
        rows.append([name, *(f"{100 * rate:.1f}" for rate in rates)])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    print_table("Flawed studies that are accepted", ["Flaw", *(f"n = {n}" for n in SIZES)], rows)


def good(runs):
    rows = []
    for n in (20, 40, 100, 400):
        rates = on_good_methods(n, runs, generator("good", n), "auto")
        rows.append([str(n), *(f"{100 * rate:.1f}" for rate in rates)])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    header = ["n", "Accepted", "Lost", "Warned", "Kept despite a gross error", "Despite a slip"]
    print_table("Good methods", header, rows)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    good(runs)
    flawed(runs)
