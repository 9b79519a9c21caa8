"""Real exports: other names, other units, and IDs that a spreadsheet has changed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp import PassingBablokRegressor
from skmethcomp._reading import read_aliases

from .helpers import ALIASES, BOOKS, CASES, EXPORT, read_all, read_one

FORMS = ["xlsx", "xls", "ods"]
LONG = {"specimen": "ID", "instrument": "Method", "reference": "Old"}


def long(old_ids, new_ids):
    results = [*np.arange(len(old_ids)) + 1.5, *np.arange(len(new_ids)) + 1.6]
    methods = ["Old"] * len(old_ids) + ["New"] * len(new_ids)
    return {"ID": [*old_ids, *new_ids], "Method": methods, "Result": results}


def slope(pairs):
    return PassingBablokRegressor().fit(pairs.x, pairs.y[:, 0]).slope_


@pytest.mark.parametrize("form", ["csv", *FORMS])
def test_the_exports_join_by_their_aliases(form):
    folder, aliases = (CASES, ALIASES) if form == "csv" else (BOOKS, BOOKS / f"small_tables.{form}")
    files = [folder / f"export_{name}.{form}" for name in ("old", "new")]
    found = read_all(files, **EXPORT, aliases=aliases)
    assert [(p.analyte, p.unit, len(p.x), p.reasons, p.doubts) for p in found] == [
        ("Glucose", "mg/dL", 40, {}, []),
        ("Sodium", "mmol/L", 40, {}, []),
        ("Lipase", "U/L", 40, {}, []),
    ]
    assert [round(slope(pairs), 5) for pairs in found] == [1.00546, 1, 1.19745]
    notes = " ".join(found[0].notes)
    assert '"GLU3" as "Glucose"' in notes
    assert "export_new in mmol/L were multiplied by 18.016" in notes
    assert '40 IDs had been taken for numbers, so "4210" was paired with "00004210"' in notes


def test_without_a_factor_nothing_is_converted_and_nothing_accepted():
    aliases = dict(zip(ALIASES["Name"], ALIASES["Means"], strict=True))
    files = [CASES / "export_old.csv", CASES / "export_new.csv"]
    glucose, sodium, lipase = read_all(files, **EXPORT, aliases=aliases)
    assert glucose.y[0, 0] == 3.67
    assert [code for code, _ in glucose.doubts + sodium.doubts] == ["pooled_units"] * 2
    assert "--aliases" in sodium.doubts[0][1]
    assert lipase.doubts == []


@pytest.mark.parametrize(
    "cell", ["605 D", "605 (D)", "605 dil", "605 D H", "605 U/L D", "605(dil.)"]
)
def test_a_diluted_result_is_a_result(cell):
    table = {"Old (U/L)": [1, 2, 3, 600], "New": [1.1, 2.1, 3.1, cell]}
    assert read_one(table, "Old (U/L)", "New").y[3, 0] == 605


def factor(name="Glucose", unit="mmol/L", value=18):
    return {"Name": [name], "Means": [None], "Unit": [unit], "Factor": [value]}


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ({"Old (mg/dL)": [90, 180, 54, 9], "New (mmol/L)": [5, 10, 3, "<0.5"]}, "Glucose"),
        (
            {
                "Old": [f"{value} mg/dL" for value in (90, 180, 54, 9)],
                "New": ["5 mmol/L", "180 mg/dL", "3 mmol/l", "<0.5 mmol/L"],
            },
            "Glucose",
        ),
        (
            {
                "Old": [90, 180, 54, 9],
                "Old unit": ["mg/dL"] * 4,
                "New": [5, 10, 3, "<0.5"],
                "New unit": ["mmol/L"] * 4,
            },
            "Glucose",
        ),
        ({"Old": [5, 180, 54, 0.5], "New": [5, 180, 54, "<0.5"],
          "Unit": ["mmol/L", "mg/dL", "mg/dL", "mmol/L"]}, "Glucose"),
        ({"Old (mg/dL)": [90, 180, 54, 9], "New": [5, 10, 3, "<0.5"]}, "New"),
    ],
    ids=["headings", "cells", "two columns", "one column", "by name"],
)  # fmt: skip
def test_a_factor_finds_its_results_wherever_the_unit_is_stated(table, name):
    pairs = read_one(table | {"Test": ["Glucose"] * 4}, analyte="Test", aliases=factor(name))
    assert_allclose(pairs.x[:, 0], [90, 180, 54, 9])
    assert_allclose(pairs.y[:, 0], [90, 180, 54, np.nan])
    assert (pairs.unit, pairs.doubts, pairs.censored) == ("mg/dL", [], [(3, "y", True, 9)])


def test_what_a_factor_must_not_do():
    def read(old, new, **more):
        table = {"Test": ["Glucose"] * 3, old: [5.1, 10.2, 3.3], new: [5, 10, 3.5], **more}
        sds = {"y_sd": "SD"} if more else {}
        return read_one(table, old, new, analyte="Test", aliases=factor(), **sds)

    same = read("Old (mmol/L)", "New (mmol/L)")
    assert (same.y[0, 0], same.unit) == (5, "mmol/L")
    with pytest.raises(ValueError, match="out of mmol/L, but it is the comparison method"):
        read("Old (mmol/L)", "New (mg/dL)")
    with pytest.raises(ValueError, match="states no unit for the results of New"):
        read("Old (mg/dL)", "New")
    assert_allclose(read("Old (mg/dL)", "New (mmol/L)", SD=[0.1] * 3).y_sd, 1.8)


def test_aliases_name_instruments_and_serve_the_options():
    table = long("abc", "abc") | {"Test": ["GLU", "Glucose", "glu"] * 2}
    table["Method"][1] = "Cobas 1"
    aliases = {"Cobas 1": "Old", "GLU": "Glucose", "Tube": "ID"}
    options = LONG | {"reference": "cobas 1", "specimen": "Tube", "where": "Test=GLU"}
    pairs = read_one(table, **options, aliases=aliases)
    assert (pairs.reference, pairs.x[:, 0].tolist()) == ("Old", [1.5, 2.5, 3.5])


def test_an_alias_takes_no_heading_that_the_table_has_already():
    table = long("abc", "abc") | {"Key": list("xyzzyx")}
    assert read_one(table, **LONG, aliases={"Key": "ID"}).ids == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B\nA,C", 'row 3 .* "A" gets a second meaning'),
        ("A,B\nB,C", 'row 2 .* "A" means "B", which itself means'),
        ("A,B,g/L,2\nC,B,G/l,3", '"B" gets a second factor'),
        ("A,B,,2", '"2" under "Factor" has no unit'),
        ("A,B,g/L,0", "not a plain number above 0"),
        ("A,B,g/L,1/18", '"1/18" under "Factor" is not a number'),
        ('A,B,g/L,"1,000"', "is ambiguous"),
        (",B", "no name"),
    ],
)
def test_doubtful_aliases_are_refused(tmp_path, rows, message):
    (tmp_path / "a.csv").write_text("Name,Means,Unit,Factor\n" + rows)
    with pytest.raises(ValueError, match=message):
        read_aliases(tmp_path / "a.csv")


@pytest.mark.parametrize("cell", ["18.016", "18,016"])
def test_a_factor_with_three_decimals_is_no_thousands(tmp_path, cell):
    (tmp_path / "a.csv").write_text(f"Name;Unit;Factor\nGlucose;mmol/L;{cell}")
    assert read_aliases(tmp_path / "a.csv").rows == [("Glucose", "Glucose", "mmol/L", 18.016)]


def test_aliases_survive_as_plain_data():
    aliases = read_aliases(ALIASES)
    assert read_aliases(aliases.as_columns()).rows == aliases.rows


def test_an_id_of_several_columns():
    table = {
        "Person": ["001", "001", "002", "002", "2", "2", "1", "1", "3"],
        "Visit": [1, 2, 1, 2, 2, 1, 2, 1, None],
        "Method": ["Old"] * 4 + ["New"] * 5,
        "Result": [11, 12, 21, 22, 22.5, 21.5, 12.5, 11.5, 30],
    }
    pairs = read_one(table, **LONG | {"specimen": ["Person", "Visit"]})
    assert pairs.ids == ["", "001 / 1", "001 / 2", "002 / 1", "002 / 2"]
    assert_array_equal(pairs.y[1:] - pairs.x[1:], 0.5)
    assert (pairs.reasons, pairs.unused) == ({0: "it has no ID"}, [])


def test_in_one_row_an_id_of_several_columns_does_not_repeat():
    table = {
        "Person": list("aabb"),
        "Visit": [1, 2, 1, 2],
        "Old": [1, 5, 3, 9],
        "New": [2, 5, 4, 8],
    }
    assert read_one(table, "Old", "New", specimen=["Person", "Visit"]).doubts == []
    assert read_one(table, "Old", "New", specimen="Person").doubts[0][0] == "repeated_ids"


@pytest.mark.parametrize(
    ("old", "new", "paired"),
    [
        (["007"], ["7"], 1),
        ([7], ["0007"], 1),
        (["007"], ["7.0"], 1),
        (["7.0"], ["7"], 1),
        (["A7.0"], ["A7"], 0),
        (["007", "07"], ["7"], 0),
        (["007", "7"], ["7"], 1),
        (["007"], ["07"], 0),
        (["A07"], ["A7"], 0),
    ],
)
def test_zeros_are_restored_only_if_nothing_else_fits(old, new, paired):
    pairs = read_one(long([*"abc", *old], [*"abc", *new]), **LONG)
    assert pairs.usable.sum() == 3 + paired
    assert pairs.x.shape[1] == pairs.y.shape[1] == 1


BARCODES = {"specimen": "Barcode", "instrument": "Analyser", "reference": "Old"}


@pytest.mark.parametrize("form", ["csv", "frame", *FORMS])
def test_rounded_barcodes_are_refused(form):
    source, sheet = BOOKS / f"resaved.{form}", "rounded_barcodes"
    if form not in FORMS:
        source, sheet = CASES / "rounded_barcodes.csv", None
    if form == "frame":
        source = pd.read_csv(source)
    with pytest.raises(ValueError, match='A spreadsheet has rounded the IDs in "Barcode"'):
        read_one(source, **BARCODES, sheet=sheet)


def test_no_command_is_suggested_that_rounded_ids_would_stop():
    with pytest.raises(
        ValueError, match=r"a row for each specimen .* has rounded the IDs .*text\.$"
    ):
        read_one(CASES / "rounded_barcodes.csv")


def test_long_ids_are_rounded_only_as_floats():
    ids = [10**17 + 7 * number for number in range(6)]
    assert read_one(long(ids, ids), **LONG).notes == []
    with pytest.raises(ValueError, match="rounded the IDs"):
        read_one(long(*[list(map(float, ids))] * 2), **LONG)
    twelve = [261200000000 + 500 * number for number in range(6)]
    assert read_one(long(twelve, twelve), **LONG).notes == []
    wide = {"ID": ["2,61201E+11"] * 2 + ["2,61202E+11"], "Old": [1, 5, 3], "New": [2, 5, 4]}
    assert "rounded the IDs" in read_one(wide, "Old", "New").doubts[0][1]


@pytest.mark.parametrize("form", ["csv", *FORMS])
def test_whole_results_in_order_are_no_row_numbers(form):
    source, sheet = BOOKS / f"resaved.{form}", "interference"
    if form == "csv":
        source, sheet = CASES / "interference.csv", None
    pairs = read_one(source, sheet=sheet)
    assert (pairs.reference, pairs.x[0, 0], len(pairs.x)) == ("Old", 45, 40)


def test_the_proposed_aliases_keep_every_part_of_an_id(tmp_path):
    rows = [f"P{i // 2},{1 + i % 2},{4 + i * 5 % 7}.5" for i in range(8)]
    (tmp_path / "a.csv").write_text("\n".join(["Person,Visit,Hb", *rows]))
    (tmp_path / "b.csv").write_text("\n".join(["Who,Round,Hb", *rows]))
    with pytest.raises(
        ValueError, match=r"Who,Person\nRound,Visit\n\nRun: .* --id Person --id Visit"
    ):
        read_all([tmp_path / "a.csv", tmp_path / "b.csv"], specimen=["Person", "Visit"])


def test_an_analyte_that_may_have_two_names_stops_no_other():
    files = [CASES / "export_old.csv", CASES / "export_new.csv"]
    aliases = {name: column[:-1] for name, column in ALIASES.items()}
    glucose, _, lipase, _ = read_all(files, **EXPORT, aliases=aliases)
    assert len(glucose.x) == 40
    assert 'If "LIP" is "Lipase", say so in a table of Name and Means for --aliases' in lipase.error


def test_results_without_a_unit_among_converted_ones_are_doubted():
    table = {
        "Test": ["Glucose"] * 4,
        "Old (mg/dL)": [90, 180, 54, 72],
        "New": ["5 mmol/L", 10, 3, 4],
    }
    ((code, message),) = read_one(table, analyte="Test", aliases=factor()).doubts
    assert (code, "others state none" in message) == ("pooled_units", True)
