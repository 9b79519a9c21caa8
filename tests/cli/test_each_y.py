"""Columns of --y that are instruments, and not replicates."""

from pathlib import Path

import pandas as pd
import pytest

from skmethcomp import compare_methods, compare_panel

FILE = Path(__file__).parents[1] / "data" / "cases" / "three_instruments.csv"
WORDS = (FILE, "--x", "Core", "--y", "Ward", "Clinic", "--allowable-bias", "4%")


@pytest.mark.parametrize("name", ["compare", "panel"])
def test_each_instrument_is_judged_alone(record, name):
    found = record(name, *WORDS, "--each-y", "--method", "weighted-deming")["comparisons"]
    assert [(c["instrument"], c["comparison"]["verdict"]) for c in found] == [
        ("Ward", "unacceptable"),
        ("Clinic", "unacceptable"),
    ]


@pytest.mark.slow
def test_each_is_the_comparison_of_its_own_column():
    table = pd.read_csv(FILE)
    table.loc[3, "Ward"] = None
    panel = compare_panel(table, x="Core", y=["Ward", "Clinic"], each_y=True, estimator="deming")
    for name in ("Ward", "Clinic"):
        assert panel["Result", name].line == compare_methods(table.Core, table[name], "deming").line


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((FILE,), "--each-y needs --x and --y"),
        ((*WORDS, "--y-sd", "Sample"), "--y-sd is for one test method"),
        ((*WORDS, "--y-name", "New"), "--y-name cannot name several"),
    ],
)
def test_what_suits_one_instrument_only_is_refused(command, words, message):
    status, _, err = command("panel", *words, "--each-y")
    assert status == 1
    assert message in err
