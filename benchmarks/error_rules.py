"""How often each rule for the total error accepts a method, in percent.

Run: python benchmarks/error_rules.py [runs]. It takes about three minutes on one core.
"""

import sys
from pathlib import Path

from harness import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))  # the scenarios are those of the tests

from tests.agreement.single_results import ERRORS, accepted_by_rule


def cell(rule, errors, runs, good):
    if good and errors == "Rare gross errors":
        return ""
    rates = [accepted_by_rule(rule, errors, n, runs, good) for n in (20, 40)]
    return " / ".join(f"{100 * rate:.1f}" for rate in rates)


def main(runs):
    columns = [("margin", True), ("margin", False), ("observed", True), ("observed", False)]
    print_table(
        "Accepted at n = 20 / 40",
        ["Errors", "Margin, good", "Margin, 94.5 %", "Observed, good", "Observed, 94.5 %"],
        ([name, *(cell(rule, name, runs, good) for rule, good in columns)] for name in ERRORS),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4000)
