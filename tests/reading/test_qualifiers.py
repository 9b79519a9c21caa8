"""A "<" or ">" in a column of its own makes its result a limit."""

import numpy as np
import pandas as pd
import pytest

from skmethcomp import compare_methods, compare_panel, convert_table

from .helpers import read_one

OLD = [2.0, 3.1, 4.2, 5.5, 7.3, 9.4, 12.6, 15.2, 18.1, 20.5]
NEW = [2.5, 3.3, 4.7, 5.9, 8.1, 10.2, 13.9, 16.5, 20.1, 22.0]
SIGNS = ["<", "=", "", "", "", "", "", "", "", ">="]
LIMITS = [True, *[False] * 8, True]
CELLS = {"Old": OLD, "New": NEW, "Age": [61.5 - i * i / 2 for i in range(10)], "Unit": ["g/L"] * 10}


def write(path, headings, signs_at):
    columns = [CELLS.get(heading, [""] * 10) for heading in headings]
    columns[signs_at] = SIGNS
    table = pd.DataFrame(zip(*columns, strict=True), columns=headings)
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    else:
        table.to_excel(path, index=False)
    return path


@pytest.mark.parametrize(
    ("name", "headings", "signs_at"),
    [
        ("a.csv", "Op,Old,Op,New", 2),
        ("a.xlsx", "Op,Old,Op,New", 2),
        ("a.csv", "Age,Op,Old,Op,New", 3),
        ("a.csv", "Old,Unit,Flag,New,Unit,Flag.1", 5),
        ("a.csv", "Old,New_qualifier,Age,New", 1),
    ],
)
def test_the_signs_go_to_their_own_results(tmp_path, name, headings, signs_at):
    pairs = read_one(write(tmp_path / name, headings.split(","), signs_at), "Old", "New")
    assert np.isnan(pairs.y).ravel().tolist() == LIMITS
    assert pairs.x.ravel().tolist() == OLD
    assert 'part of the result in "New"' in pairs.notes[0]


@pytest.mark.parametrize(
    ("heading", "signs", "limits"),
    [
        ("New qualifier", ["LT", "ND", "H", *[""] * 6, "gt"], LIMITS),
        ("New qualifier", ["LT", *["OK"] * 8, "GT"], LIMITS),
        ("New code", ["Less than", *["EQ"] * 8, ">"], LIMITS),
        ("New operator", ["LT", *[""] * 8, "GT"], LIMITS),
        # Initials:
        ("New operator", ["LT", "AB", *[""] * 7, "GT"], [False] * 10),
        ("New operator", ["LT", "GT"] * 5, [False] * 10),
        ("Checked by", ["LT", *[""] * 8, "LT"], [False] * 10),
    ],
)
def test_words_are_signs_unless_they_may_be_initials(tmp_path, heading, signs, limits):
    pd.DataFrame({"Old": OLD, heading: signs, "New": NEW}).to_csv(tmp_path / "a.csv", index=False)
    pairs = read_one(tmp_path / "a.csv", "Old", "New")
    assert np.isnan(pairs.y).ravel().tolist() == limits
    if any(limits):
        assert pairs.censored[0] == (0, "y", True, 2.5)
        assert pairs.censored[-1] == (9, "y", False, 22)


def test_signs_of_another_measurement_change_no_result(tmp_path):
    path = write(tmp_path / "a.csv", ["Old", "New", "Age operator", "Age"], 2)
    assert read_one(path, "Old", "New").y.ravel().tolist() == NEW


def test_whose_signs_they_are_is_never_guessed(tmp_path):
    path = write(tmp_path / "a.csv", ["Old", "Operator", "New"], 1)
    with pytest.raises(ValueError, match=r'which of "Old", "New".*"New qualifier"'):
        read_one(path, "Old", "New")
    aliases = {"Name": ["Operator"], "Means": ["New qualifier"]}
    assert np.isnan(read_one(path, "Old", "New", aliases=aliases).y).ravel().tolist() == LIMITS


def test_a_long_table_gives_the_study_of_one_with_the_signs_in_its_cells():
    table = {"Sample": [f"S{i}" for i in range(10)] * 2, "On": ["Old"] * 10 + ["New"] * 10}
    apart = table | {"Operator": ["="] * 10 + SIGNS, "Result": OLD + NEW}
    together = table | {"Result": [*OLD, "<2.5", *NEW[1:-1], ">=22"]}
    options = {"specimen": "Sample", "instrument": "On", "reference": "Old", "values": "Result"}
    found, expected = (
        compare_panel(each, estimator="deming", **options).to_dict()["comparisons"][0]["comparison"]
        for each in (apart, together)
    )
    found["warnings"] = [each for each in found["warnings"] if '"Operator"' not in each["message"]]
    assert found == expected
    assert found["n_specimens"] == 8


@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
def test_a_converted_limit_stays_a_limit(tmp_path):
    compare_methods(OLD, NEW, "deming", x_name="Old", y_name="New").save(tmp_path / "saved.json")
    (tmp_path / "in.csv").write_text("Qualifier,New\n<,3.3\n=,3.3\n")
    convert_table(tmp_path / "saved.json", tmp_path / "in.csv", tmp_path / "out.csv", digits=1)
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [row.split(",")[:3] for row in rows] == [["<", "3.3", "<3"], ["=", "3.3", "3"]]
