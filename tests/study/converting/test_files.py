"""The output keeps every row and every other cell, in text files and in workbooks."""

import csv
import datetime
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

from skmethcomp import MethodComparisonWarning, compare_panel, convert_table

CASES = Path(__file__).parents[2] / "data" / "cases"
NEW = "New as Old{0}New as Old: remark"


@pytest.fixture
def convert_bytes(saved):
    def run(content, **options):
        Path("in.csv").write_bytes(content)
        convert_table(saved["one"], "in.csv", "out.csv", digits=3, **options)
        return Path("out.csv").read_bytes()

    return run


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_lines_of_a_text_file_only_grow(convert_bytes, encoding, line_end):
    rows = [
        ("Export für März", ""),
        ("", ""),
        ("ID;New;Note", f";{NEW.format(';')}"),
        ('007;8,4;"a;""b""\nc"', ";4,2;"),
        ('="008"; 6', ";;3;"),
        ("", ""),
        ("009;<5,0;++", ";<2,5;"),
    ]
    before = "".join(old + line_end for old, _ in rows)
    after = "".join(old + new + line_end for old, new in rows)
    assert convert_bytes(before.encode(encoding)) == after.encode(encoding)


def test_an_unknown_code_page_keeps_its_bytes(convert_bytes):
    row = "Иванов\x98,8".replace("\x98", "Ѓ").encode("cp1251")
    assert row + b",4,\n" in convert_bytes(b"Name,New\n" + row + b"\n")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('ID,New\nA,"8,4"\n', 'A,"8,4","4,2",\n'),
        ("ID\tNew\nA\t8.4", "A\t8.4\t4.2\t\n"),
        ("ID  New\nA   8.4\nB  50\n", 'A   8.4 4.2 ""\nB  50 25 "outside the compared range"\n'),
        ("ID,New\nA\x0c\u2028a,8\r\nB,6\n", "A\x0c\u2028a,8,4,\nB,6,3,\n"),
        ("New\n8.4\n6\n", "8.4,4.2,\n6,3,\n"),
        ("ID;New\nA;9\n", "A;9;4,5;\n"),
        ("sep=;\nID;New\nA;8\n", "A;8;4;\n"),
        ("ID,New,\nA,8,,\nB,6\n", "A,8,,,4,\nB,6,,,3,\n"),
    ],
)
def test_delimiters_and_marks_are_the_file_s_own(convert_bytes, before, after):
    output = convert_bytes(before.encode()).decode()
    assert output.startswith(before.split("\n")[0])
    assert output.endswith(after)


def test_rows_beyond_the_last_are_kept(convert_bytes):
    assert convert_bytes(b"ID,New\nA,8\nB,6\n", last_row=2).endswith(b"A,8,4,\nB,6\n")


def test_a_file_without_a_header(convert_bytes):
    assert convert_bytes(b"A,8\nB,6\n", header_row=0, values="column B") == b"A,8,4,\nB,6,3,\n"


NOTES = st.lists(st.text(st.sampled_from('ab 1,;"\t=+-@(µ'), max_size=6), min_size=1, max_size=5)


@pytest.mark.slow
@settings(
    max_examples=40, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(notes=NOTES)
def test_every_other_cell_stays_but_for_an_apostrophe_before_a_formula(convert_bytes, notes):
    file = io.StringIO()
    rows = [["ID", "New", "Comment"], *([f"S{i}", "8", note] for i, note in enumerate(notes))]
    csv.writer(file).writerows(rows)
    output = convert_bytes(file.getvalue().encode(), delimiter=",").decode()
    for old, new in zip(rows[1:], list(csv.reader(io.StringIO(output)))[1:], strict=True):
        assert [*new[:2], *new[3:]] == [*old[:2], "4", ""]
        assert new[2].replace("'", "").lstrip() == old[2].lstrip()
        # A lone "=" is no formula, and stands in many exports' column of operators.
        if new[2].lstrip().startswith(("=", "@")) and new[2].strip() != "=":
            assert new[2].lstrip().startswith('="')


@pytest.mark.parametrize("formula", ["=1+1", "@SUM(A1)", "+cmd|x", "-2+3+A1", ' "=A1"'])
def test_a_formula_in_a_text_file_becomes_text(saved, formula):
    Path("in.csv").write_text(f"ID,New,Note\nA,8,{formula}\nB,-6,-\n")
    summary = convert_table(saved["one"], "in.csv", "out.csv", digits=3)
    rows = Path("out.csv").read_text().splitlines()
    assert rows[1] == f"""A,8,'{formula.strip(' "')},4,"""
    assert rows[2].startswith("B,-6,-,-3,")
    assert "An apostrophe was put into 1 cell" in summary


def test_a_total_is_written_as_its_value_and_not_converted(saved):
    source = Path(__file__).parents[2] / "data" / "cases" / "total_row.ods"
    convert_table(saved["one"], source, "out.csv", values="New")
    assert Path("out.csv").read_text().splitlines()[-1].startswith(',105,131,,"not converted')


def values_in(path, title=None):
    book = openpyxl.load_workbook(path)
    return list((book[title] if title else book.active).values)


def test_text_stays_text_in_a_workbook(saved):
    Path("in.csv").write_text("ID;New;Note\n007;8,4;=1+1\n1-2;<5;1e5\n")
    convert_table(saved["one"], "in.csv", "out.xlsx", digits=3)
    assert values_in("out.xlsx")[1:] == [
        ("007", 8.4, "=1+1", 4.2, None),
        ("1-2", "<5", "1e5", "<2,5", None),
    ]
    assert openpyxl.load_workbook("out.xlsx").active["C2"].data_type == "s"


@pytest.fixture
def workbook():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["March"], ["ID", "Day", "New"], ["007", datetime.date(2026, 3, 2), 8]):
        sheet.append(row)
    sheet.append(["=A1", None, 6])
    sheet.append(["C", None, 10])
    sheet["A4"].data_type = "s"
    sheet["C5"].font = Font(strike=True)
    book.create_sheet("Notes").append(["Calibrated on Monday", "=1+1"])
    book.save("in.xlsx")


def test_a_workbook_keeps_its_sheets_and_its_formats(saved, workbook):
    with pytest.warns(MethodComparisonWarning, match="struck through"):
        convert_table(saved["one"], "in.xlsx", "out.xlsx", digits=3)
    old, new = values_in("in.xlsx"), values_in("out.xlsx")
    assert [row[:3] for row in new] == old
    assert [row[3] for row in new] == [None, "New as Old", 4, 3, None]
    assert values_in("out.xlsx", "Notes") == values_in("in.xlsx", "Notes")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert (sheet["C5"].font.strike, sheet["A4"].data_type) == (True, "s")


def test_a_workbook_as_text(saved, workbook):
    with pytest.warns(MethodComparisonWarning, match="struck through"):
        convert_table(saved["one"], "in.xlsx", "out.csv", digits=3)
    assert Path("out.csv").read_text().splitlines()[2:4] == ["007,2026-03-02,8,4,", "'=A1,,6,3,"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["total_row.xls", "total_row.ods"])
def test_other_workbooks(saved, name):
    convert_table(saved["one"], CASES / name, "out.xlsx")
    table = pd.read_excel("out.xlsx", engine="openpyxl")
    assert len(table) == 21
    assert (table["New as Old"][:20] / table["New"][:20]).tolist() == pytest.approx(
        [0.5] * 20, 1e-3
    )
    assert pd.isna(table["New as Old"][20])


@pytest.mark.slow
def test_a_sheet_for_each_analyte():
    with pd.ExcelWriter("in.xlsx") as book:
        for title, slope in (("Urea", 1.1), ("Iron", 1.25)):
            old = [2.0 + level for level in range(12)]
            new = [slope * level + 0.001 * (-1) ** level for level in old]
            pd.DataFrame({"Old": old, "New": new}).to_excel(book, sheet_name=title, index=False)
    compare_panel("in.xlsx", x="Old", y="New", all_sheets=True, method="deming").save("c.json")
    convert_table("c.json", "in.xlsx", "out.xlsx", digits=3)
    for table in pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl").values():
        assert table["New as Old"].tolist() == table["Old"].tolist()
    with pytest.raises(ValueError, match="Several sheets were converted"):
        convert_table("c.json", "in.xlsx", "out.csv")


def test_no_input_is_replaced_and_nothing_is_converted_twice(saved, convert):
    convert("ID,New\nA,8\n")
    before = Path("out.csv").read_bytes()
    with pytest.raises(ValueError, match="is an input file"):
        convert_table(saved["one"], "out.csv", "./out.csv")
    with pytest.raises(ValueError, match='has a column "New as Old" already'):
        convert_table(saved["one"], "out.csv", "again.csv")
    with pytest.raises(ValueError, match=r"ends in \.csv"):
        convert_table(saved["one"], "in.csv", "out.xls")
    with pytest.raises(ValueError, match="no column"):
        convert("ID,Other\nA,8\n")
    assert Path("out.csv").read_bytes() == before
