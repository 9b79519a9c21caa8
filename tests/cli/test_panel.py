import csv
import re
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from skmethcomp import compare_methods
from skmethcomp._cli import _commands
from skmethcomp.datasets import make_panel

TABLE, LIMITS = make_panel(2, 3, 24, random_state=1)
LONG = pd.DataFrame(TABLE).sample(frac=1, random_state=0)
WIDE = LONG.pivot(index=["Analyte", "Sample"], columns="Instrument", values="Result")
WIDE = WIDE.sample(frac=1, random_state=0)
BY_ANALYTE = LONG.pivot(index=["Instrument", "Sample"], columns="Analyte", values="Result")
BY_ID = ("--id", "Sample", "--instrument", "Instrument", "--reference", "A")
BY_ROW = (*BY_ID, "--analyte", "Analyte", "--value", "Result")


def save(frame, name, form):
    path = f"{name}.{'xlsx' if form == 'workbook' else 'csv'}"
    if form == "workbook":
        frame.to_excel(path, index=False)
    elif form == "european":
        frame.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    else:
        frame.to_csv(path, index=False)
    return path


def stacked(form):
    path = save(WIDE.reset_index(), "stacked", form)
    return path, "--x", "A", "--y", "B", "--analyte", "Analyte", "--id", "Sample"


def long(form):
    return save(LONG, "long", form), *BY_ROW


def columns(form):
    return (
        save(BY_ANALYTE.sample(frac=1, random_state=0).reset_index(), "columns", form),
        *BY_ID,
        "--value",
        *LIMITS,
    )


def files(form):
    tables = {i: BY_ANALYTE.loc[i].sample(frac=1, random_state=ord(i)) for i in "ABC"}
    return *(save(rows.reset_index(), i, form) for i, rows in tables.items()), "--id", "Sample"


def sheets(form):
    with pd.ExcelWriter("sheets.xlsx") as book:
        for analyte in LIMITS:
            WIDE.loc[analyte].to_excel(book, sheet_name=analyte)
    return "sheets.xlsx", "--x", "A", "--y", "B", "--all-sheets", "--id", "Sample"


def write_limits():
    rows = [{"Analyte": analyte, **fields} for analyte, fields in LIMITS.items()]
    for row in rows:
        row["decision_levels"] = " ".join(map(str, row["decision_levels"]))
    pd.DataFrame(rows).to_csv("limits.csv", index=False)
    return "--specifications", "limits.csv"


@cache
def separate(analyte, instrument, joined):
    """Resamples follow the order of the specimens: that of the rows, or if joined of the IDs."""
    rows = WIDE.loc[analyte].sort_index() if joined else WIDE.loc[analyte]
    return compare_methods(rows["A"], rows[instrument], "auto", **LIMITS[analyte]).to_dict()


QUICK = [(stacked, "european"), (long, "plain"), (columns, "workbook"), (files, "plain")]
OTHERS = product((stacked, long, columns, files), ("plain", "european", "workbook"))


@pytest.mark.parametrize(
    ("layout", "form", "n_jobs"),
    [
        *((*case, 1) for case in [*QUICK, (sheets, "workbook")]),
        *(pytest.param(*case, 2, marks=pytest.mark.slow) for case in OTHERS),
        pytest.param(sheets, "workbook", -1, marks=pytest.mark.slow),
    ],
)
def test_every_layout_gives_what_separate_calls_give(record, layout, form, n_jobs):
    panel = record("panel", *layout(form), *write_limits(), "--n-jobs", n_jobs)
    found = {(e["analyte"], e["instrument"]): e["comparison"] for e in panel["comparisons"]}
    instruments = "B" if layout in (stacked, sheets) else "BC"
    assert found.keys() == {(analyte, i) for analyte in LIMITS for i in instruments}
    parts = ("n_specimens", "unit", "line", "decision_levels", "agreement", "other_regressions")
    for key, comparison in found.items():
        for part in (*parts, "verdict", "error_verdict"):
            assert comparison[part] == separate(*key, instruments == "BC")[part]


def test_the_example_says_that_it_is_simulated(command, monkeypatch):
    monkeypatch.setattr(_commands, "PATIENCE", 0)
    words = ("--example", "panel", "--where", "Analyte=Analyte 01", "--title", "Mine")
    status, out, err = command("panel", *words, "--report", "p.html", "--table", "p.csv")
    assert status == 0
    assert "are simulated" in out
    assert "do not list" not in out
    assert "for which no results" not in out
    assert Path("p.html").read_text("utf-8").count("are simulated") == 1
    assert len(pd.read_csv("p.csv")) == 2
    assert re.findall(r"\[(\d)/3] (\w+)", err)[-1] == ("3", "Drawing")


def test_a_failed_analyte_stops_nothing_but_does_not_pass_the_gate(command):
    few = LONG[(LONG.Analyte == "Analyte 1") | LONG.Sample.isin(["S01", "S02"])]
    words = ("panel", save(few, "few", "plain"), *BY_ROW, "--allowable-bias", "50%")
    status, out, _ = command(*words, "--fail-on", "unacceptable")
    assert status == 0
    assert "2 not computed and 2 acceptable" in out
    assert "at least 3" in " ".join(out.split())
    assert command(*words, "--fail-on", "inconclusive")[0] == 3
    assert command(*words, "--fail-on", "inconclusive", "--where", "Analyte=Analyte 1")[0] == 0
    assert command(*words, "--fail-on", "unacceptable", "--allowable-error", "0.1%")[0] == 3
    status, _, err = command(*words, "--where", "Analyte=Analyte 2")
    assert (status, "No comparison could be made" in err) == (1, True)


def test_codes_for_a_missing_result(record):
    coded = LONG.assign(Result=np.where(LONG.index == 30, -1, LONG.Result))
    panel = record("panel", save(coded, "coded", "plain"), *BY_ROW, "--missing", "-1", "-999")
    sizes = sorted(entry["comparison"]["n_specimens"] for entry in panel["comparisons"])
    assert sizes == [23, 24, 24, 24]


def test_text_in_the_table_is_never_a_formula(command):
    names = ["=1+1", "@SUM(A1)", "+Na", "-K", "µ;=2"]
    rows = pd.concat([WIDE.loc["Analyte 1"].assign(Test=name) for name in names])
    words = ("panel", save(rows, "odd", "plain"), "--x", "A", "--y", "B", "--analyte", "Test")
    for name in ("t.csv", "t.xlsx"):
        assert command(*words, "--method", "deming", "--table", name)[0] == 0
    with open("t.csv", encoding="utf-8-sig", newline="") as file:
        written = {row["analyte"] for row in csv.DictReader(file)}
    assert written == {"'=1+1", "'@SUM(A1)", "'+Na", "'-K", "µ;'=2"}
    book = openpyxl.load_workbook("t.xlsx")
    assert {cell.value for cell in book["Summary"]["A"][1:]} == set(names)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["All levels"].max_row == 1 + 3 * len(names)
    workbook, text = pd.read_excel("t.xlsx", engine="openpyxl"), pd.read_csv("t.csv")
    assert workbook["intercept"].tolist() == pytest.approx(text["intercept"].tolist())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--table", "long.csv"), "--table names the input file"),
        (("--table", "limits.csv"), "--table names the input file"),
        (("--table", "summary.ods"), "ends in .csv or .xlsx"),
        (("--table", "absent/summary.csv"), "no folder absent for the table"),
        (("--specifications", "long.csv"), "They need the columns"),
        (("--specifications", "absent.csv"), "absent.csv: No such file"),
        (("--n-jobs", "0"), "not a number of processes"),
        (("--y-name", "New"), "several test methods"),
    ],
)
def test_an_error_changes_no_file(command, words, message):
    start = ("panel", *long("plain"), *write_limits(), "--report", "out.html")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = command(*start, *words)
    assert (status > 0, out) == (True, "")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_id_column_named_as_the_analyte_is_refused(command):
    Path("ids.csv").write_text("Tube,a,b\n" + "".join(f"T{i},{i},{i}\n" for i in range(1500)))
    status, _, err = command("panel", "ids.csv", "--x", "a", "--y", "b", "--analyte", "Tube")
    assert status == 1
    assert "1,000" in err
