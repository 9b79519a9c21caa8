"""What the user says about a study reaches every output, and no output replaces an input."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skmethcomp import compare_methods, compare_panel
from skmethcomp._core.saving import replacing

WORDS = ("data.csv", "--x", "Old", "--y", "New", "--method", "deming")


@pytest.fixture(autouse=True)
def files(command):
    rng = np.random.default_rng(0)
    old, new = rng.uniform(2, 12, 20) + rng.normal(0, 0.1, (2, 20))
    pd.DataFrame({"Old": old, "New": new}).to_csv("data.csv", index=False)
    Path("limits.csv").write_text("Analyte,Allowable bias\nResult,5%\n")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["compare", "panel"])
def test_facts_about_the_study_are_in_every_output(command, record, name):
    about = ("--about", "Analyst=<b>A. B.", "Lot=1", "--about", "Lot=2=3")
    assert record(name, *WORDS, *about)["about"] == {"Analyst": "<b>A. B.", "Lot": "1, 2=3"}
    _, out, _ = command(name, *WORDS, *about, "--report", "r.html")
    assert "\nAnalyst: <b>A. B.\nLot: 1, 2=3\n" in out
    assert Path("r.html").read_text("utf-8").count("<dt>Analyst</dt><dd>&lt;b&gt;A. B.</dd>") == 1


def test_facts_in_python_may_be_of_any_type():
    about = {"Date": pd.Timestamp("2026-03-02"), "Lot": 4711.0}
    result = compare_methods([1, 2, 3, 4], [1.1, 2, 3.2, 4], "deming", about=about)
    assert result.to_dict()["about"] == {"Date": "2026-03-02", "Lot": "4711"}
    with pytest.raises(ValueError, match="about must be a dict"):
        compare_methods([1, 2, 3], [1, 2, 3], about="Analyst=AB")


def test_an_open_end_of_a_reference_interval(record):
    found = record("compare", *WORDS, "--reference-interval", "none", "5")["reference_limits"]
    assert [(limit["end"], limit["x"]) for limit in found] == [("upper", 5)]


@pytest.mark.parametrize("target", ["data.csv", "limits.csv", "link.csv"])
def test_no_method_replaces_an_input(target, monkeypatch):
    os.link("data.csv", "link.csv")
    panel = compare_panel("data.csv", specifications="limits.csv", estimator="deming")
    one = panel["Result", "New"]
    before = contents()
    folder = Path.cwd()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    for write in (panel.to_table, panel.to_json, panel.to_html, one.to_json, one.to_html):
        with pytest.raises(ValueError, match="is an input file"):
            write(f"../{target}")
    monkeypatch.chdir(folder)
    assert contents() == before


def test_a_failed_write_leaves_the_old_file_whole():
    def fail_halfway():
        with replacing("data.csv") as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    before = contents()
    with pytest.raises(OSError, match=r"No space left on device: 'data\.csv'"):
        fail_halfway()
    assert contents() == before
