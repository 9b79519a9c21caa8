import csv
import shlex

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp import PassingBablokRegressor
from skmethcomp._reading import Unreadable
from tests.reference import reference_path

from .helpers import CASES, read_all, read_one

IDS = [f"{i:03}" for i in range(1, 13)]
ANALYTES, INSTRUMENTS = ["ALT", "Mean cell volume"], ["Old", "New", "Ward"]
TRUTH = np.random.default_rng(0).uniform(5, 90, (2, 3, 12)).round(1)  # analyte, instrument, ID
LONG = {"specimen": "Sample", "instrument": "Analyser", "reference": "Old"}
A, M, S = range(2), range(3), range(12)


def stacked():
    rows = [[IDS[s], ANALYTES[a], *TRUTH[a, :2, s].tolist()] for a in A for s in S]
    options = {"x": ["Old"], "y": ["New"], "analyte": "Test", "specimen": "Sample"}
    return {"all": [["Sample", "Test", "Old", "New"], *rows]}, options


def long():
    rows = [
        [IDS[s], ANALYTES[a], INSTRUMENTS[m], float(TRUTH[a, m, s])]
        for a in A
        for m in M
        for s in S
    ]
    options = {**LONG, "analyte": "Test", "values": ["Result"]}
    return {"all": [["Sample", "Test", "Analyser", "Result"], *rows]}, options


def by_analyte():
    rows = [[IDS[s], INSTRUMENTS[m], *TRUTH[:, m, s].tolist()] for m in M for s in S]
    return {"all": [["Sample", "Analyser", *ANALYTES], *rows]}, {**LONG, "values": ANALYTES}


def by_file():
    rows = [[[IDS[s], *TRUTH[:, m, s].tolist()] for s in S] for m in M]
    return {INSTRUMENTS[m]: [["Sample", *ANALYTES], *rows[m]] for m in M}, {"specimen": "Sample"}


def shuffled(rows, seed):
    return [rows[0], *(rows[1 + i] for i in np.random.default_rng(seed).permutation(len(rows) - 1))]


def save(path, rows, form="csv"):
    if form == "xlsx":
        return save_sheets(path, {"Data": [["Validation"], [], *rows]})
    if form == "german":
        rows = [[str(cell).replace(".", ",") for cell in row] for row in [["Lot", 7], [], *rows]]
    encoding, delimiter = {
        "csv": ("utf-8", ","),
        "german": ("cp1252", ";"),
        "tabs": ("utf-16", "\t"),
    }[form]
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def save_sheets(path, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def columns(rows):
    return dict(zip(rows[0], map(list, zip(*rows[1:], strict=True)), strict=True))


def assert_truth(found, instruments):
    assert {(p.analyte, p.instrument) for p in found} == {
        (analyte, instrument) for analyte in ANALYTES for instrument in instruments
    }
    for pairs in found:
        truth = TRUTH[ANALYTES.index(pairs.analyte)][:, [IDS.index(i) for i in pairs.ids]]
        assert sorted(pairs.ids) == IDS
        assert_array_equal(pairs.x[:, 0], truth[0])
        assert_array_equal(pairs.y[:, 0], truth[INSTRUMENTS.index(pairs.instrument)])
        assert (pairs.reference, pairs.notes, pairs.doubts, pairs.reasons) == ("Old", [], [], {})


@pytest.mark.parametrize("form", ["csv", "german", "tabs", "xlsx"])
@pytest.mark.parametrize("layout", [stacked, long, by_analyte, by_file])
def test_each_layout_shuffled_in_each_form(tmp_path, layout, form):
    tables, options = layout()
    paths = [
        save(tmp_path / f"{name}.dat", shuffled(rows, seed), form)
        for seed, (name, rows) in enumerate(tables.items())
    ]
    found = read_all(paths, **options)
    assert_truth(found, ["New"] if layout is stacked else ["New", "Ward"])
    assert layout is stacked or found[0].ids == IDS  # so resamples do not depend on the order


@pytest.mark.parametrize("container", [dict, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("layout", [stacked, long, by_analyte])
def test_frames(layout, container):
    tables, options = layout()
    found = read_all(container(columns(shuffled(tables["all"], 0))), **options)
    assert_truth(found, ["New"] if layout is stacked else ["New", "Ward"])
    assert found[0].files == []


def test_missing_values_and_indexes_of_frames():
    frame = pd.DataFrame(
        {
            "Old": pd.array([1.5, None, 3, 4, 5, 6], dtype="Float64"),
            "New": ["1.234", "2", None, "<4", "5.125", "6.000"],
        },
        index=pd.Index([10**17 + i for i in range(6)], name="Tube"),
    )
    pairs = read_one(frame, ["Old"], ["New"], specimen="Tube")
    assert_array_equal(pairs.y[:, 0], [1.234, 2, np.nan, np.nan, 5.125, 6])
    assert (pairs.rows, pairs.ids[1]) == ([0, 1, 2, 3, 4, 5], "100000000000000001")
    assert (pairs.reasons[1], pairs.reasons[2]) == ("Old is empty", "New is empty")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (np.ones((5, 2)), "must be a path"),
        ([], "must be a path"),
        (pl.LazyFrame({"a": [1]}), "must be a path"),
        ({"a": [1, 2], "b": [1]}, "from 1 to 2 rows"),
        ({"a": 1, "b": 2}, "must be a sequence"),
        ({}, "no rows"),
        ({"a": [], "b": []}, "no results in the table"),
    ],
)
def test_what_is_no_table(table, message):
    with pytest.raises(ValueError, match=message):
        read_all(table)


def test_a_sheet_for_each_analyte(tmp_path):
    header = ["Sample", "Old", "New"]
    sheets = {
        ANALYTES[a]: shuffled([header, *([IDS[s], *TRUTH[a, :2, s]] for s in S)], a) for a in A
    }
    sheets |= {
        "Na": [["Old"], [140], [141], [139]],
        "K": [header, ["001", "<1", "<1"]],
        "Notes": [["None"]],
    }
    path = save_sheets(tmp_path / "a.xlsx", sheets)
    *good, sodium, potassium = read_all(
        path, x=["Old"], y=["New"], specimen="Sample", all_sheets=True
    )
    assert_truth(good, ["New"])
    assert sodium[:3] == ("Na", "New", "Old")
    assert "There is no column" in sodium.error
    assert "0 specimens" in potassium.error
    with pytest.raises(ValueError, match=r"Run: skmethcomp panel .*--x Old --y New --all-sheets$"):
        read_all(path, x=["Old"], y=["New"])


def test_unmatched_ids_are_listed_and_stay_text(tmp_path):
    old = [["ID", "Hb"], ["S007", 8.1], ["a", 9], ["b", 10], ["c", 11], ["", 12], ["", 13]]
    new = [["id", "HGB"], ["c", 11.1], [" b ", 10.1], ['="a"', 9.1], ["S7", 8.2], ["", 12.1]]
    paths = save(tmp_path / "old.csv", old), save(tmp_path / "new.csv", new)
    pairs = read_one(paths, specimen="ID")
    both = ~np.isnan(pairs.x + pairs.y)[:, 0]
    assert_allclose(np.hstack([pairs.x, pairs.y])[both], [[9, 9.1], [10, 10.1], [11, 11.1]])
    assert pairs.reasons[pairs.ids.index("S007")] == "new has no row with this ID"
    assert list(pairs.reasons.values()).count("it has no ID") == 3
    assert [pairs.rows[pairs.ids.index(label)] for label in ("a", "S7")] == [3, 5]
    assert '"HGB" of new was compared with "Hb" of old' in pairs.notes[0]
    assert 'only old has "S007"; only new has "S7". IDs are text' in pairs.notes[1]
    assert [name for name, _ in pairs.files] == ["old.csv", "new.csv"]
    assert read_one(paths, specimen="ID", reference="new.csv").instrument == "old"


def test_one_file_does_not_settle_the_decimal_mark_of_another(tmp_path):
    (tmp_path / "a.csv").write_text("ID;CK\na;1.234\nb;950\nc;2.100\n")
    (tmp_path / "b.csv").write_text("ID,CK\na,1230.5\nb,940.1\nc,2080.2\n")
    with pytest.raises(ValueError, match="ambiguous"):
        read_one([tmp_path / "a.csv", tmp_path / "b.csv"], specimen="ID")


def test_repeated_rows_are_replicates_and_keep_their_group():
    table = {
        "Sample": ["a", "b", "a", "c", "c", "b", "a", "c"],
        "Analyser": ["Old", "Old", "Old", "Old", "New", "New", "New", "New"],
        "Patient": ["p", "q", "p", "q", "q", "q", "p", "q"],
        "Result": [1, 2, 1.5, 3, 3.1, 2.1, 1.1, ">3"],
    }
    pairs = read_one(table, **LONG, group="Patient")
    assert_array_equal(pairs.x, [[1, 1.5], [2, np.nan], [3, np.nan]])
    assert_array_equal(pairs.y, [[1.1, np.nan], [2.1, np.nan], [3.1, np.nan]])
    assert (pairs.groups, pairs.censored) == (["p", "q", "q"], [(2, "y", False, 3)])
    assert pairs.reasons == {2: 'New in row 7 is ">3", which is not a number'}


def test_one_analyte_that_cannot_be_read_stops_nothing():
    tables, options = long()
    rows = tables["all"] + [[i, "Urea", "Old", 5] for i in IDS]
    rows += [
        [i, "Iron", m, f"5 {u}"] for i in IDS for m, u in (("Old", "µg/dL"), ("New", "µmol/L"))
    ]
    found = read_all(columns(rows), **options)
    assert_truth(found[:4], ["New", "Ward"])
    assert found[4] == Unreadable("Urea", "New", "Old", 'New has no results for "Urea".')
    assert "different units" in found[6].error


def test_summaries_and_remarks_in_a_stacked_table(tmp_path):
    tables, options = stacked()
    rows = tables["all"]
    rows[13:13] = [["Mean", "ALT", 40, 41], ["SD", "ALT", 4, 4], []]
    rows += [["Total", "", 900, 901], ["", "Checked by AB"]]
    alt, volume = read_all(save(tmp_path / "a.csv", rows), **options)
    assert (list(alt.reasons), volume.reasons) == ([12, 13], {})
    assert volume.notes == ["A summary was left out in row 29."]
    rows[3][1] = ""
    with pytest.raises(ValueError, match='Row 4 has no "Test"'):
        read_all(save(tmp_path / "a.csv", rows), **options)


def test_letter_case_does_not_split_an_analyte():
    tables, options = long()
    tables["all"][5][1:3] = ["alt", "OLD"]
    assert_truth(read_all(columns(tables["all"]), **options), ["New", "Ward"])


def test_where():
    tables, options = long()
    table = columns(tables["all"])
    where = [("analyser", "old"), ("Analyser", "NEW")]
    assert_truth(read_all(table, **options, where=where), ["New"])
    pairs = read_one(table, **LONG, where=[*where, ("Test", "ALT")])
    assert_array_equal(pairs.x[:, 0], TRUTH[0, 0])
    assert pairs.doubts == []
    with pytest.raises(ValueError, match=r'No row has "AST" in "Test".* has "ALT", "Mean cell'):
        read_all(table, **options, where=[("Test", "AST")])


def test_sds_and_weights():
    table = {
        "a": [1.2, 2, 3, None],
        "s": ["0,1", "0,2", "0,3", ""],
        "b": [1.1, 2.2, 3.1, 4],
        "w": [3, 1, 2, 1],
    }
    pairs = read_one(table, x_sd="s", y_sd="s", weight="w")
    assert_array_equal(pairs.y_sd, [0.1, 0.2, 0.3, np.nan])
    assert_array_equal(pairs.weight[:3], [3, 1, 2])
    for cell in ("", "5%", -1):
        with pytest.raises(ValueError, match='in row 1 of "s" is not an SD'):
            read_one(table | {"s": [1, cell, 1, 1]}, ["a"], ["b"], x_sd="s")


@pytest.mark.parametrize("n", [40, 3000])
def test_a_column_of_ids_is_refused_as_the_analyte(n):
    table = {"Key": [f"K{i}" for i in range(n)], "Old": np.ones(n), "New": np.ones(n)}
    with pytest.raises(ValueError, match=f'"Key" has {n:,} different values') as error:
        read_all(table, x=["Old"], y=["New"], analyte="Key")
    assert ("the limit is 1,000" in str(error.value)) == (n > 1000)
    with pytest.raises(ValueError, match='"Sample" has 40 different values'):
        read_all(CASES / "stacked_panel.csv", analyte="Sample")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({**LONG, "x": ["ALT"]}, "--x is for a table with a column for each method"),
        ({"x": ["a"], "y": ["b"], "values": ["c"]}, "--value and --reference are for"),
        ({**LONG, "reference": "Ancient"}, 'no instrument "Ancient".*"Old", "New"'),
        ({**LONG, "reference": None}, "as --reference. Run: .* --reference Old$"),
        ({**LONG, "specimen": None}, "--id is needed. Run: .* --id Sample "),
        ({**LONG, "where": [("Analyser", "Old")]}, "Two instruments are needed"),
        ({**LONG, "analyte": "Analyser"}, "named twice"),
        ({"x": ["New"], "y": ["Old"]}, "Run: .* Analyser --value ALT AST --reference New$"),
        ({"values": ["ALT"]}, "Run: skmethcomp compare .* --value ALT --reference Old$"),
        ({"all_sheets": True}, "--all-sheets is for workbooks"),
    ],
)
def test_options_that_do_not_fit(options, message):
    with pytest.raises(ValueError, match=message):
        read_all(CASES / "long_two_analytes.csv", **options)


LONG_WORDS = "--id Sample --instrument Method --value Result --reference Old"


@pytest.mark.parametrize(
    ("files", "command"),
    [
        (["long.csv"], f"compare long.csv {LONG_WORDS}"),
        (["long_replicates.csv"], f"compare long_replicates.csv {LONG_WORDS}"),
        (
            ["long_two_analytes.csv"],
            "panel long_two_analytes.csv --id Sample --instrument Analyser --value ALT AST "
            "--reference Old",
        ),
        (
            ["instrument_a.csv", "instrument_b.csv"],
            "compare instrument_a.csv instrument_b.csv --id Sample",
        ),
    ],
)
def test_a_plain_layout_gives_its_command(monkeypatch, files, command):
    monkeypatch.chdir(CASES)
    with pytest.raises(ValueError, match=f"Run: skmethcomp {command}$"):
        read_all(files)


def test_a_first_result_in_words_and_padded_names(tmp_path):
    text = (
        (CASES / "long.csv").read_text().replace("3.98", "see note").replace("S2,Old", "S2,Old\0")
    )
    (tmp_path / "a.csv").write_text(
        text.replace("S3,Old", "Sé,Old").replace("S3,New", "Se\u0301,New"), "utf-8"
    )
    with pytest.raises(ValueError, match=f"{LONG_WORDS}$"):
        read_all(tmp_path / "a.csv")
    assert read_one(tmp_path / "a.csv", **METHOD).reasons.keys() == {0}


def test_the_command_survives_a_shell_and_becomes_a_call(tmp_path):
    rows = long()[0]["all"]
    rows[0] = ["Sample ID", "Test", "Which", "Result ($)"]
    path = save(tmp_path / "my file.csv", rows, "german")
    with pytest.raises(ValueError, match="Run: skmethcomp panel") as error:
        read_all(path, delimiter=";")
    assert shlex.split(str(error.value).partition("Run: ")[2])[2:] == [
        *(str(path), "--id", "Sample ID", "--instrument", "Which", "--analyte", "Test"),
        *("--value", "Result ($)", "--reference", "Old", "--delimiter", ";"),
    ]
    call = str(error.value.__cause__).partition("Call: ")[2]
    names = {
        "table": path,
        "compare_panel": lambda table, values, **o: read_all(table, values=[values], **o),
    }
    assert_truth(eval(call, names), ["New", "Ward"])


def slope(pairs):
    return PassingBablokRegressor(nan_policy="omit").fit(pairs.x, pairs.y.mean(axis=1)).slope_


METHOD = {**LONG, "instrument": "Method"}


@pytest.mark.parametrize(
    ("name", "options", "shape", "slopes"),
    [
        ("flags.csv", {}, (90, 1), ["0.797"]),
        ("long.csv", METHOD, (20, 1), ["1.04568"]),
        ("long_replicates.csv", METHOD, (20, 3), ["1.04489"]),
        ("long_two_analytes.csv", LONG, (20, 1), ["1.03884", "1.04348"]),
        (
            "stacked_panel.csv",
            {"analyte": "Analyte"},
            (40, 1),
            ["0.9460", "1.0026", "1.0061", "1.1046"],
        ),
    ],
)
def test_the_cases_slopes(name, options, shape, slopes):
    found = read_all(CASES / name, **options)
    assert found[0].x.shape == found[0].y.shape == shape
    assert [f"{slope(p):.{len(slopes[0]) - 2}f}" for p in found] == slopes
    assert not any(p.notes or p.doubts or p.reasons for p in found)


def test_the_other_cases():
    joined = read_one([CASES / f"instrument_{name}.csv" for name in "ab"], specimen="Sample")
    assert_array_equal(joined.y[:, 0], [8, 10.1, 12.1, 13.6, 15.8])
    units = read_one(CASES / "units_in_cells.csv")
    assert (len(units.x), units.unit, units.reasons) == (8, "mmol/L", {})
    assert_array_equal(read_one(CASES / "four_pairs.ods").y[:, 0], [1.2, 2.3, 4.1, 5.3])
    assert read_one(CASES / "decimal_other_column.csv", ["pH old"], ["pH new"]).x[0, 0] == 7.312
    censored = read_one(CASES / "censored_discordant.csv")
    assert [entry[1:] for entry in censored.censored] == [("y", True, 5)] * 8
    assert min(censored.x[entry[0], 0] for entry in censored.censored) > 20
    with pytest.raises(ValueError, match='only one column of results, "Difference"'):
        read_one(CASES / "differences_only.csv")


def test_oximetry_as_it_stands():
    path = reference_path("oximetry.csv")
    with pytest.raises(ValueError, match=r"--id item --instrument meth --value y --reference CO$"):
        read_one(path)
    pairs = read_one(path, specimen="item", instrument="meth", values=["y"], reference="CO")
    wide = pd.read_csv(path).pivot(index="item", columns=["meth", "repl"], values="y")
    assert_array_equal(np.hstack([pairs.x, pairs.y]), wide)
    assert (pairs.notes, pairs.doubts) == ([], [])
