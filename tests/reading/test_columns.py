import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmethcomp._core.findings import COMMAND, STUDY
from skmethcomp._reading import Layout, read_pairs

from .helpers import CASES, read_one

LONG = {"specimen": "Sample", "instrument": "Method", "reference": "Old", "values": "Result"}
RERUN = {
    "Sample": ["a", "b", "c", "c", "c", "b", "a", "d"],
    "Method": ["Old", "Old", "Old", "Old", "New", "New", "New", "New"],
    "Result": [1.0, 2.0, 9.0, 3.0, 3.1, 2.1, 1.1, 4.1],
    "Status": ["Final", "Final", "Superseded", "final", "Final", "Final", "Final", ""],
    "Day": [1, 1, 2, 2, 2, 1, 1, 2],
    "Site": ["North"] * 8,
}


def test_unused_columns_describe_each_result():
    pairs = read_one(RERUN, **LONG)
    status, day = pairs.unused
    assert (status.heading, status.role) == ("Status", "kind")
    assert status.names == ["Final", "Superseded", ""]
    assert_array_equal(pairs.x, [[1, np.nan], [2, np.nan], [9, 3], [np.nan, np.nan]])
    assert_array_equal(status.x, [[0, -1], [0, -1], [1, 0], [-1, -1]])
    assert_array_equal(status.y, [[0], [0], [0], [2]])
    assert [day.names[code] for code in day.y[:, 0]] == ["1", "1", "2", "2"]


def test_an_unused_column_of_one_file_only(tmp_path):
    (tmp_path / "a.csv").write_text("ID,Hb\na,8.1\nb,9.3\nc,7.7\nd,9.9\n")
    (tmp_path / "b.csv").write_text("ID,Hb,Type\nd,9.8,QC\nc,7.6,P\nb,9.4,P\na,8.2,P\n")
    (kind,) = read_one([tmp_path / "a.csv", tmp_path / "b.csv"], specimen="ID").unused
    assert (kind.x == -1).all()
    assert [kind.names[code] for code in kind.y[:, 0]] == ["P", "P", "P", "QC"]


def test_runs():
    pairs = read_one(RERUN, **LONG, run="day")
    assert pairs.runs == ["1", "1", "2", "2"]
    assert [column.heading for column in pairs.unused] == ["Status"]
    with pytest.raises(ValueError, match='Row 1 has no "Day", which --run needs'):
        read_one(RERUN | {"Day": [1, None, *RERUN["Day"][2:]]}, **LONG, run="Day")


@pytest.mark.parametrize("container", [np.array, pd.Series])
def test_arguments_match_cells_of_any_type(container):
    days = np.array(["2026-01-05"] * 4 + ["2026-02-09"] * 4, "datetime64[ns]")
    results = np.array([1.1, 2.2, 3.3, -0.1, 1.2, 2.3, 3.4, 4.5], np.float32)
    table = {"Sample": [1, 2, 3, 4] * 2, "Method": container(days), "Result": container(results)}
    options = LONG | {"reference": datetime.date(2026, 1, 5), "missing": -0.1}
    pairs = read_one(table, **options)
    assert (pairs.reference, pairs.instrument) == ("2026-01-05", "2026-02-09")
    assert_array_equal(pairs.x[:, 0], [1.1, 2.2, 3.3, np.nan])


def test_series_in_different_orders_are_not_paired_in_silence():
    old = pd.Series([1.0, 2.5, 3.0, 4.5], index=list("abcd"))
    assert read_one({"Old": old, "New": old * 1.1}).doubts == []
    ((code, message),) = read_one({"Old": old, "New": old[::-1] * 1.1}).doubts
    assert code == "row_labels"
    assert '"Old" and "New" were paired by position' in message


def test_a_finding_is_worded_for_its_reader_and_leaves_the_user_s_words_alone():
    table = {"--x {y}": ["1,234", "987", "950"], "New": [1200, 990, 940]}
    (unreadable,) = read_pairs(table, Layout())
    found = unreadable.error
    assert found.code == "ambiguous_mark"
    assert """of "--x {y}" is ambiguous: it is 1234 with decimal='.'""" in found.worded(STUDY)
    assert "it is 1234 with --decimal point" in found.worded(COMMAND)


@pytest.mark.slow
def test_a_stray_cell_in_the_far_corner_is_no_part_of_the_table():
    pairs = read_one(CASES / "far_corner.xlsx")
    assert pairs.reasons == {}
    assert max(pairs.rows) < 100
