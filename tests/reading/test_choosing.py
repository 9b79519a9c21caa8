"""Conditions, ranges and exclusions, and the account of every row."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmethcomp import DemingRegressor
from skmethcomp._reading import Pairs, account_for
from skmethcomp._reading._range import outside_range

from .helpers import ALIASES, BOOKS, CASES, EXPORT, read_all, read_one

WIDE = {
    "Sample": ["a", "b", "c", "d", "e", "f"],
    "Age": ["17", "18", "40,5", "65", "", "80"],
    "When": [datetime.datetime(2026, 3, day, 14) for day in (1, 1, 2, 2, 3, 4)],
    "Type": ["P", "P", "QC", "P", "Cal", "P"],
    "Age>65": ["no", "no", "no", "no", "", "yes"],
    "Old": [1.5, 2.5, 3.5, 4.5, 5.5, 6.5],
    "New": [1.6, 2.4, 3.7, 4.4, 5.6, "<1"],
}
BY_COLUMN = {"x": "Old", "y": "New", "specimen": "Sample"}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("Type != qc", "abdef"),
        (["Type!=QC", "Type!=Cal"], "abdf"),
        ("Age>=18", "bcdf"),
        ("Age<65", "abc"),
        (["Age>17", "Age<=65"], "bcd"),
        ("When<=2026-03-02", "abcd"),
        ("When > 2026-03-01", "cdef"),
        ("Age>65=no", "abcd"),
        (["Type=P", "Type=QC", "Age>17"], "bcdf"),
    ],
)
def test_conditions(where, kept):
    pairs = read_one(WIDE, **BY_COLUMN, where=where)
    assert (pairs.ids, pairs.notes, pairs.doubts) == (list(kept), [], [])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Type>3", '"Type" holds no numbers'),
        ("Age>old", "neither a number"),
        ("Age>1,000", "neither a number"),
        ("Age>2026-03-01", '"17" in row 0 of "Age" is not a date'),
        ("Age>100", "No row meets"),
        ("Type", "where must be"),
    ],
)
def test_conditions_that_cannot_be_met(where, message):
    with pytest.raises(ValueError, match=message):
        read_one(WIDE, **BY_COLUMN, where=where)


def test_doubtful_conditions_are_pointed_out():
    assert 'No row has "QX"' in read_one(WIDE, **BY_COLUMN, where="Type!=QX").notes[0]
    assert "tilts the line. Use --range" in read_one(WIDE, **BY_COLUMN, where="Old<5").notes[0]
    assert read_one(WIDE, **BY_COLUMN, where="Old>0").notes == []


def test_a_range_keeps_everything_about_its_specimens():
    pairs = read_one(WIDE | {"W": [1, 2, 3, 4, 5, 6]}, **BY_COLUMN, weight="W", range=(3, None))
    assert (pairs.ids, pairs.rows, pairs.weight[0]) == (list("cdef"), [2, 3, 4, 5], 3)
    assert (list(pairs.reasons), pairs.censored) == ([3], [(3, "y", True, 1)])
    assert all(len(column.x) == 4 for column in pairs.unused)
    assert "--range 3 none left out 2 of 5 specimens" in pairs.notes[0]
    for wrong in [(5, 3), 5, ("a", "b"), (np.nan, 1)]:
        with pytest.raises(ValueError, match="a lower and a higher level"):
            read_one(WIDE, **BY_COLUMN, range=wrong)


@pytest.mark.parametrize("unit", [1, 18])
def test_a_range_does_not_tilt_the_line_as_a_cut_by_one_method_does(unit):
    rng = np.random.default_rng(0)
    level = rng.uniform(0, 30, 40_000)
    x, y = (level + rng.normal(0, 1, len(level)) for _ in "xy")
    y = np.minimum(y, 25)  # it saturates, beyond the range

    def slope(keep):
        return DemingRegressor(error_ratio=1).fit(x[keep, None], y[keep]).slope_

    inside = ~outside_range(x[:, None], unit * y[:, None], 10, 20)
    assert slope(inside) == pytest.approx(1, abs=0.015)
    assert slope((x >= 10) & (x <= 20)) > 1.1
    assert np.percentile(level[inside], 50) == pytest.approx(15, abs=0.2)


def exclusions(*rows, headings=("Specimen", "Reason", "Analyte", "Instrument")):
    return {name: [[*row, None, None][at] for row in rows] for at, name in enumerate(headings)}


def test_an_exclusion_keeps_its_reason_and_its_results():
    pairs = read_one(WIDE, **BY_COLUMN, exclude=exclusions(["b", "haemolysed"], ["f", "clot"]))
    assert pairs.reasons[1] == "excluded: haemolysed (Old 2.5, New 2.4)"
    assert (pairs.usable.tolist(), pairs.censored) == ([True, False, True, True, True, False], [])
    assert_array_equal(pairs.unexcluded.y, read_one(WIDE, **BY_COLUMN).y)


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_exclusions_by_analyte_with_lost_zeros_aliases_and_strokes(form):
    files = [CASES / "export_old.csv", CASES / "export_new.csv"]
    found = read_all(files, **EXPORT, aliases=ALIASES, exclude=BOOKS / f"small_tables.{form}")
    assert [[pairs.ids[at] for at in pairs.reasons] for pairs in found] == [
        ["00004217", "00004224"],
        ["00004217"],
        ["00004217"],
    ]
    assert any("struck through in the exclusions was not used: row 6" in n for n in found[0].notes)


def test_exclusions_by_instrument():
    table = {
        "Tube": list("abcd") * 3,
        "Analyser": [name for name in ("Old", "New", "Ward") for _ in range(4)],
        "Result": np.arange(12) + 0.5,
    }
    options = {"specimen": "Tube", "instrument": "Analyser", "reference": "Old"}
    listed = exclusions(["a", "bubble", None, "ward"], headings=["Tube", "Why", "Test", "Analyser"])
    new, ward = read_all(table, **options, exclude=listed)
    assert (new.reasons, new.unexcluded) == ({}, None)
    assert ward.reasons == {0: "excluded: bubble (Ward 8.5)"}
    replicates = WIDE | {"New 2": WIDE["Old"]}
    options = BY_COLUMN | {"y": ["New", "New 2"]}
    pairs = read_one(replicates, **options, exclude=exclusions(["a", "bubble", None, "New 2"]))
    assert_array_equal(pairs.y[0], [1.6, np.nan])


def test_an_exclusion_may_name_the_parts_of_an_id():
    table = WIDE | {"Sample": list("aabbcc"), "Visit": [1, 2] * 3}
    options = BY_COLUMN | {"specimen": ["Sample", "Visit"]}
    for listed, left_out in [
        ({"Visit": [2], "Sample": ["a"], "Reason": ["late"]}, [1, 5]),
        ({"Specimen": ["a / 2"], "Reason": ["late"]}, [1, 5]),
        ({"Specimen": ["a"], "Reason": ["withdrew"]}, [0, 1, 5]),
    ]:
        assert list(read_one(table, **options, exclude=listed).reasons) == left_out


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["z", "clot"], ["A", "clot"]], '(?s)2 problems.*no specimen "z".*no specimen "A"'),
        ([["a", "clot", "Urea"]], 'row 0 .* "a" has no result for "Urea"'),
        ([["a", "clot", None, "Ward"]], 'has no result for "Ward"'),
        ([["a", None]], '"a" has no reason'),
        ([[None, "clot"]], "no specimen is named"),
        ([["2.61201E+11", "clot"]], "rounded the ID"),
    ],
)
def test_an_exclusion_that_matches_nothing_is_an_error(rows, message):
    with pytest.raises(ValueError, match=message):
        read_all(WIDE, **BY_COLUMN, exclude=exclusions(*rows))


def test_an_exclusion_may_be_of_a_row_that_a_condition_leaves_out():
    pairs = read_one(WIDE, **BY_COLUMN, where="Type!=QC", exclude=exclusions(["c", "expired"]))
    assert pairs.unexcluded is None


def fates(account):
    return {part["reason"]: part["rows"] for part in account["left_out"]}


def test_every_row_has_one_fate(tmp_path):
    old = "ID,Type,Hb\n,,g/dL\na,P,8\nb,P,9\nc,P,10\n\nd,P,11\ne,QC,12\nf,P,13\ng,P,14\nh,P,clot\n"
    new = "ID,Type,Hb\na,P,8.1\nb,P,9.1\nc,P,10.1\nd,P,11.1\nf,P,40\nh,P,9\ni,P,9\nMean,P,9\n"
    (tmp_path / "old.csv").write_text(old.replace("f,P,13", "f,P,39"))
    (tmp_path / "new.csv").write_text(new)
    pairs = read_one(
        [tmp_path / "old.csv", tmp_path / "new.csv"],
        specimen="ID",
        where="Type=P",
        range=(0, 20),
        exclude=exclusions(["d", "clot"]),
    )
    first, second = account_for([pairs.ledger])
    assert (first["file"], first["read"], first["used"]) == ("old.csv", 9, 3)
    assert fates(first) == {
        "layout": [[2, 2]],
        "excluded": [[7, 7]],
        "where": [[8, 8]],
        "outside_range": [[9, 9]],
        "no_partner": [[10, 10]],
        "no_result": [[11, 11]],
    }
    assert (second["read"], second["used"]) == (8, 3)
    assert fates(second) == {
        "excluded": [[5, 5]],
        "outside_range": [[6, 6]],
        "no_other_result": [[7, 7]],
        "no_partner": [[8, 8]],
        "summary": [[9, 9]],
    }


@pytest.mark.slow
@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("abcdef"),
            st.sampled_from(["Old", "New", "Ward"]),
            st.sampled_from(["ALT", "AST"]),
            st.booleans(),
        ),
        max_size=30,
    )
)
def test_the_rows_that_count_as_used_are_those_whose_results_are(further):
    rows = [(s, m, "ALT", True) for s in "abc" for m in ("Old", "New")] + further
    ids, methods, tests, has_result = map(list, zip(*rows, strict=True))
    # Each result tells its row.
    results = [row + 0.5 if has else "clot" for row, has in enumerate(has_result)]
    table = {"ID": ids, "Method": methods, "Test": tests, "Result": results}
    found = read_all(table, specimen="ID", instrument="Method", analyte="Test", reference="Old")
    paired = [pairs for pairs in found if isinstance(pairs, Pairs)]
    values = np.concatenate([np.hstack([p.x, p.y])[p.usable].ravel() for p in paired])
    used = set((values[~np.isnan(values)] - 0.5).tolist())
    (account,) = account_for(pairs.ledger for pairs in paired)
    stretches = [stretch for part in account["left_out"] for stretch in part["rows"]]
    left_out = [row for first, last in stretches for row in range(first, last + 1)]
    assert sorted(left_out) == sorted(set(range(len(rows))) - used)
    assert (account["read"], account["used"]) == (len(rows), len(used))


def test_exclusions_may_be_a_dict_but_not_a_bare_list():
    assert list(read_one(WIDE, **BY_COLUMN, exclude={"a": "clot"}).reasons) == [0, 5]
    with pytest.raises(ValueError, match="with the columns Specimen and Reason"):
        read_one(WIDE, **BY_COLUMN, exclude=["a", "b"])
