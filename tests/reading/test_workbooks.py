import datetime
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal
from openpyxl.chart import BarChart, Reference
from openpyxl.worksheet.table import Table

from skmethcomp._reading import _files

from .helpers import read_one

ROWS = [["Old", "New"], [4.1, 4.3], [5.25, 5.1], [7, 7.4], [9.6, 9.9], [12.3, 12]]
VALUES = np.array(ROWS[1:])


def workbook(rows=ROWS):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, *edits, **options):
        """Save a workbook, replace text in its XML as another program would, and read it."""
        book.save(tmp_path / "saved.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "saved.xlsx") as saved,
            zipfile.ZipFile(tmp_path / "edited.xlsx", "w", zipfile.ZIP_DEFLATED) as edited,
        ):
            parts = {
                name: saved.read(name).decode().replace(" />", "/>") for name in saved.namelist()
            }
            for old, new in edits:
                assert any(old in text for text in parts.values())
                parts = {name: text.replace(old, new) for name, text in parts.items()}
            for name, text in parts.items():
                edited.writestr(name, text)
        return read_one(tmp_path / "edited.xlsx", **options)

    return read


def values(table):
    return np.hstack([table.x, table.y])


def test_title_offset_and_numbers_stored_as_text(read):
    rows = [[None, " " + str(x).replace(".", ","), y] for x, y in ROWS]
    table = read(workbook([["Glucose", datetime.date(2024, 1, 5)], [], *rows]))
    assert_array_equal(values(table), VALUES)
    assert table.rows == [4, 5, 6, 7, 8]


def test_a_wrong_recorded_range_loses_no_rows(read):
    assert_array_equal(values(read(workbook(), ('ref="A1:B6"', 'ref="A1:A2"'))), VALUES)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (datetime.date(2024, 5, 1), '"2024-05-01", which is a date or time'),
        (datetime.time(5, 30), '"05:30:00", which is a date or time'),
        (True, '"TRUE", which is a logical value'),
        ("#DIV/0!", '"#DIV/0!", which is not a number'),
    ],
)
def test_dates_and_booleans_are_not_numbers(read, cell, reason):
    table = read(workbook([*ROWS, [5.1, cell]]))
    assert np.isnan(table.y[5, 0])
    assert table.reasons == {5: f"New is {reason}"}


def test_percent_formats(read):
    book = workbook([["a", "b"], [0.277, 0.28], [0.314, 0.3], [0.352, 0.36]])
    for cell in book.active["A"]:
        cell.number_format = "0.0%"
    with pytest.raises(ValueError, match=r'"27.7%" in row 2.*--percent'):
        read(book)
    assert read(book, percent="fraction").x[:, 0].tolist() == [0.277, 0.314, 0.352]
    for cell in book.active["B"]:
        cell.number_format = "0%"
    assert values(read(book))[0].tolist() == [27.7, 28]
    for cell in (*book.active["A"], *book.active["B"]):
        cell.number_format = '0.0"%"'
    assert values(read(book))[0].tolist() == [0.277, 0.28]
    for cell in book.active["B"]:
        cell.number_format = "General"
    for percent in (None, "fraction"):  # the sign alone leaves no doubt, and nothing to divide
        assert values(read(book, percent=percent))[0].tolist() == [0.277, 0.28]


@pytest.mark.parametrize(
    ("number_format", "left_out"), [('"<"0.0', [0, 1]), ('[<5]"<5";0.0', [0]), ("[<5]0.0;0", [])]
)
def test_a_format_that_shows_a_limit(read, number_format, left_out):
    book = workbook()
    book.active["A2"].number_format = book.active["A3"].number_format = number_format
    assert list(read(book).reasons) == left_out


def test_hidden_rows_are_read_and_noted(read):
    book = workbook()
    book.create_sheet("Notes").row_dimensions[1].hidden = True
    assert not read(book).notes
    book.active.row_dimensions[3].hidden = True
    table = read(book)
    assert_array_equal(values(table), VALUES)
    assert "hidden or filtered rows" in table.notes[0]


def test_formulas(read):
    book = workbook([*ROWS, [3.0, "=A7*2"]])
    empty = "</f><v/>"
    for edits in ([], [(empty, "</f><v>0</v>")]):
        with pytest.raises(ValueError, match=r'no value for the formula "=A7\*2" in row 7'):
            read(book, *edits)
    assert read(book, (empty, "</f><v>6</v>")).y[5, 0] == 6
    assert read(book, (empty, "</f><v>0</v>"), (' fullCalcOnLoad="1"', "")).y[5, 0] == 0
    assert read(book, ('<c r="B7">', '<c r="B7" t="str">')).reasons == {5: "New is empty"}


def test_a_formula_over_its_column_is_a_summary(read):
    book = workbook([*ROWS, ["=STDEV.S(A2:A6)", "=STDEV.S($B$2:$B$6)"]])
    table = read(book, ("</f><v/>", "</f><v>3.2</v>"))
    assert table.reasons == {5: "a summary row, not a specimen"}
    assert np.isnan(values(table)[5]).all()


def test_sheets(read):
    book = workbook([["Read me first"]])
    for title, factor in (("Glucose", 1), ("Urea", 2)):
        sheet = book.create_sheet(title)
        for row in [ROWS[0], *(factor * VALUES).tolist()]:
            sheet.append(row)
    with pytest.raises(ValueError, match=r'"Glucose", "Urea". Choose one with --sheet'):
        read(book)
    with pytest.raises(ValueError, match=r'no sheet "Na".*"Sheet", "Glucose", "Urea"'):
        read(book, sheet="Na")
    assert_array_equal(values(read(book, sheet="urea")), 2 * VALUES)
    book["Urea"].sheet_state = "hidden"
    assert read(book).sheet == "Glucose"


def test_the_limit_counts_a_workbook_unpacked(read, monkeypatch, tmp_path):
    monkeypatch.setattr(_files, "MAX_BYTES", 1_000_000)
    with pytest.raises(ValueError, match="Unpacked, the workbook is larger than the limit of 1 MB"):
        read(workbook(), ("<sheetData>", "<sheetData>" + " " * 1_000_000))
    assert (tmp_path / "edited.xlsx").stat().st_size < 20_000


def test_damage_in_a_sheet(read):
    with pytest.raises(ValueError, match="damaged"):
        read(workbook(), ("</sheetData>", "<"))


@pytest.mark.parametrize(
    ("value", "number_format", "reason"),
    [
        (0, "0.0;-0.0;;@", "Old is empty"),
        (0, '0.0;-0.0;"n.d."', '"n.d."'),
        (0.2, '[<0.5]"neg";0.0', '"neg"'),
        (-0.2, '0.0;"<0"', '"<'),
        (0.7, '[<0.5]"neg";0.0', None),
        (0.7, '[<0.5]"neg"', None),
        (0, "0.0;[Red]-0.0", None),
        (0.7, '[<>0]0.0;"-"', None),
        (0, '[<>0]0.0;"-"', '"-"'),
        (-2, '0.0 "mmol/L"', None),
        (0, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', None),
    ],
)
def test_a_number_that_its_format_hides_is_not_read(read, value, number_format, reason):
    book = workbook()
    book.active["A3"] = value
    book.active["A3"].number_format = number_format
    table = read(book)
    assert_array_equal(table.x[1], [np.nan if reason else value])
    assert reason is None or reason in table.reasons[1]


def test_a_struck_result_is_left_out(read):
    book = workbook()
    book.active["B3"].font = openpyxl.styles.Font(strike=True)
    table = read(book)
    assert np.isnan(table.y[1, 0])
    assert table.reasons == {1: 'New is "5.1", which is struck through'}


def test_struck_text_is_left_out(read):
    book = workbook([*ROWS, ["3.3", 3.4], ["RUN", 3.6]])
    book.active["A7"].font = book.active["A1"].font = openpyxl.styles.Font(strike=True)
    run = "<r><rPr><strike/></rPr><t>3.5</t></r>"
    table = read(book, ("<t>RUN</t>", run))
    assert [table.reasons[i] for i in (5, 6)] == [
        f'Old is "{text}", which is struck through' for text in ("3.3", "3.5")
    ]


@pytest.mark.parametrize(
    ("formula", "summary"),
    [
        ("=SUBTOTAL(103,Table1[Old])", True),
        ("=ROUND(_xlfn.STDEV.S(Tabelle1[[#Data],[HbA1 T4]]),2)", True),
        ("=AGGREGATE(1,6,B2:B6)", True),
        ("=AVERAGE(Table1[[#This Row],[a]:[b]])", False),
        ("=A7/AVERAGE(Table1[Old])", False),
    ],
)
def test_a_formula_over_a_table_is_a_summary(read, formula, summary):
    table = read(workbook([*ROWS, [5, formula]]), ("</f><v/>", "</f><v>5</v>"))
    assert table.reasons == ({5: "a summary row, not a specimen"} if summary else {})


def test_the_total_row_of_a_table_is_a_summary_whatever_it_holds(read):
    book = workbook([*ROWS, [5, 5]])
    book.active.add_table(Table(displayName="Table1", ref="A1:B7", totalsRowCount=1))
    assert read(book).reasons == {5: "a summary row, not a specimen"}


@pytest.mark.parametrize(
    "code", [14, 22, 27, 31, 36, 45, 46, 47, 55, 58, 71, 81, "[$-411]ge", "aaa", "[<9]0.0;mm:ss.0"]
)
def test_every_kind_of_date(read, code):
    book = workbook([*ROWS, [5.1, 45000]])
    book.active["B7"].number_format = "0.00" if isinstance(code, int) else code
    edits = [('numFmtId="2"', f'numFmtId="{code}"')] if isinstance(code, int) else []
    assert "date or time" in read(book, *edits).reasons[5]


def test_a_line_break_in_a_heading(read):
    table = read(workbook(), ("<t>Old</t>", "<t>Old_x000D_\nlot</t>"), x=["Old lot"], y=["New"])
    assert table.x_columns == ["Old lot"]


def test_an_id_keeps_the_zeros_that_its_format_shows(read):
    book = workbook([["Sample", *ROWS[0]], *([7 + i, *row] for i, row in enumerate(ROWS[1:]))])
    book.active["A2"].number_format = "000"
    assert read(book, specimen="Sample").ids[:2] == ["007", "8"]


def test_strict_ooxml_keeps_every_rule(read):
    book = workbook([*ROWS, [3.3, 3.4]])
    book.active["B7"].font = openpyxl.styles.Font(strike=True)
    old, new = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    table = read(
        book,
        (f"{old}spreadsheetml/2006/main", f"{new}spreadsheetml/main"),
        (f"{old}officeDocument/2006/relationships", f"{new}officeDocument/relationships"),
    )
    assert_array_equal(values(table)[:5], VALUES)
    assert "struck through" in table.reasons[5]


def test_ordinary_workbooks_draw_no_warning_and_touch_no_filter(read, monkeypatch):
    book = workbook()
    book.active.print_area = "A1:B6"
    chart = BarChart()
    chart.add_data(Reference(book.active, 1, 1, 2, 6))
    book.create_chartsheet().add_chart(chart)
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'
    footer = "<headerFooter><oddFooter>Page</oddFooter></headerFooter>"
    edits = [
        ("</worksheet>", f"{footer}{extension}</worksheet>"),
        ("'Sheet'!$A$1:$B$6", "#N/A"),
        ('<cellStyle name="Normal" xfId="0" builtinId="0" hidden="0"/>', ""),
    ]
    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        table = read(book, *edits)  # any warning is an error in these tests
    assert_array_equal(values(table), VALUES)


def test_a_stray_cell_far_to_the_right_counts_against_the_limit(read, monkeypatch):
    monkeypatch.setattr(_files, "MAX_CELLS", 10_000)
    book = workbook()
    book.active["XFD3"] = "x"
    with pytest.raises(ValueError, match="limit of 10,000 cells"):
        read(book)


def test_a_stray_cell_far_from_the_table_is_no_part_of_it(read):
    book = workbook()
    book.active["XFD3000"] = "x"
    table = read(book)
    assert_array_equal(values(table), VALUES)
    assert table.reasons == {}
