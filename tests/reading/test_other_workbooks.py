import struct
import zipfile

import numpy as np
import pytest
import xlrd
from numpy.testing import assert_array_equal

from skmethcomp import DemingRegressor
from skmethcomp._reading import _files
from skmethcomp._reading._cells import Special
from skmethcomp._reading._workbooks import sheets_of
from skmethcomp._reading._workbooks.xls_formulas import _formulas

from .helpers import CASES, read_all, read_one

BOOKS = CASES.parent / "workbooks"
X, Y = np.array([[4.1, 5.25, 7, 9.6, 12.3], [4.3, 5.1, 7.4, 9.9, 12]])


@pytest.mark.parametrize("name", ["sheets.xls", "sheets.ods"])
def test_sheets_with_titles_comments_dates_and_formulas(name):
    """The sheet "Read me" has no numbers, and "Draft" is hidden."""
    glucose, urea = read_all(BOOKS / name, all_sheets=True, specimen="Sample")
    assert (glucose.analyte, urea.analyte) == ("Glucose", "Urea")
    assert_array_equal(urea.x[:, 0], [*2 * X, 5.5, 6.5, np.nan])
    assert_array_equal(urea.y[:, 0], [*2 * Y, np.nan, np.nan, 4 * X[0]])
    assert (urea.ids[6], urea.rows[0], urea.notes) == ("007", 5, [])
    assert "date or time" in urea.reasons[5]
    assert urea.censored == [(6, "y", True, 5)]
    assert read_one(BOOKS / name, sheet="draft").x[2, 0] == 21


def test_formats_of_an_ods_file_count_as_in_xlsx():
    results, percent = read_all(BOOKS / "formats.ods", all_sheets=True)
    assert results.reasons == {
        5: 'New is "3.4", which is struck through',
        6: 'Old is "3.5", which is struck through',
        7: 'Old is "<0.5", which is not a number',
        8: 'Old is "n.d.", which is not a number',
        9: 'New is "05:30:00", which is a date or time',
        10: 'New is "#DIV/0!", which is not a number',
        12: "a summary row, not a specimen",
    }
    assert "hidden or filtered" in results.notes[0]
    assert (percent.x[0, 0], percent.unit) == (27.7, "%")


def test_formats_of_an_xls_file_are_not_passed_over():
    (struck,) = read_one(BOOKS / "struck.xls").reasons.values()
    assert "struck through" in struck
    (limit,) = read_one(BOOKS / "limit.xls").reasons.values()
    assert '"<5"' in limit
    percent = read_one(BOOKS / "percent.xls")
    assert (percent.x[0, 0], percent.unit) == (27.7, "%")
    totals = read_one(BOOKS / "totals.xls")
    assert totals.reasons == {5: "a summary row, not a specimen"}
    assert_array_equal(totals.x[:5, 0], X)
    assert "hidden or filtered" in totals.notes[0]


def edited_ods(path, old, new):
    with zipfile.ZipFile(CASES / "four_pairs.ods") as source, zipfile.ZipFile(path, "w") as copy:
        assert old in source.read("content.xml").decode()
        for name in source.namelist():
            copy.writestr(name, source.read(name).decode().replace(old, new))
    return path


def row(cell, rows=1, columns=1):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" {cell}</table:table-cell></table:table-row>'
    )


NUMBER = 'office:value-type="float" office:value="1">'


@pytest.mark.parametrize(
    "rows",
    [
        row(NUMBER, 10**6, 10**4),
        row(">", 10**12) + row(NUMBER),
        row(NUMBER, 1, 10**12),
        row(f'office:value-type="string"><text:p>{"x" * 1000}</text:p>', 10**5, 10),
        row('office:value-type="string"><text:p><text:s text:c="900000000"/></text:p>'),
    ],
    ids=["repeats", "blank rows", "columns", "text", "spaces"],
)
def test_a_small_ods_file_that_stands_for_a_huge_one_is_refused(tmp_path, rows):
    path = edited_ods(tmp_path / "big.ods", "</table:table>", f"{rows}</table:table>")
    with pytest.raises(ValueError, match="than the limit of"):
        read_one(path)


def test_empty_rows_to_the_end_of_the_sheet_cost_nothing(tmp_path):
    rows = row(">", 2**20 - 5, 2**14)
    path = edited_ods(tmp_path / "a.ods", "</table:table>", f"{rows}</table:table>")
    assert_array_equal(read_one(path).x[:, 0], [1.1, 2.4, 3.9, 5.2])


def test_a_stray_cell_in_the_far_corner_of_an_ods_file_is_no_part_of_the_table(tmp_path):
    blanks = '<table:table-cell table:number-columns-repeated="16383"/>'
    corner = row(NUMBER).replace("<table:table-cell ", f"{blanks}<table:table-cell ")
    rows = row(">", 2**20 - 6, 2**14) + corner
    pairs = read_one(edited_ods(tmp_path / "a.ods", "</table:table>", f"{rows}</table:table>"))
    assert_array_equal(pairs.x[:, 0], [1.1, 2.4, 3.9, 5.2])
    assert pairs.reasons == {}


@pytest.mark.parametrize(
    ("kind", "rest", "shown"),
    [
        ("date", 'office:date-value="2026-03-02T00:00:00">', Special("date", "2026-03-02")),
        ("date", 'office:date-value="12026-03-02">', Special("date", "12026-03-02")),
        ("time", 'office:time-value="PT30H30M00S">', Special("date", "30:30:00")),
        ("time", 'office:time-value="-PT5M">', Special("date", "-PT5M")),
        ("currency", 'office:value="2.54"><text:p>2.5 €</text:p>', 2.54),
        ("string", '><text:p>a<text:s text:c="2"/><text:span>b</text:span>c</text:p>', "a  bc"),
        ("string", "><text:p>a<text:tab/>b</text:p><text:p>c</text:p>", "a\tb\nc"),
        ("string", "><office:annotation><text:p>Comment</text:p></office:annotation>", ""),
    ],
)
def test_the_values_of_an_ods_file(tmp_path, kind, rest, shown):
    cell = row(f'office:value-type="{kind}" {rest}', rows=2, columns=2)
    path = edited_ods(tmp_path / "a.ods", "</table:table>", f"{cell}</table:table>")
    assert list(sheets_of(path.read_bytes())[0].rows())[-2:] == [[shown, shown]] * 2


def test_an_ods_number_without_its_value_is_damage(tmp_path):
    cell = row('office:value-type="float">')
    with pytest.raises(ValueError, match="damaged"):
        read_one(edited_ods(tmp_path / "a.ods", "</table:table>", f"{cell}</table:table>"))


def test_a_text_document_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.odt", "w") as archive:
        archive.writestr("content.xml", "<document><p>4.1</p></document>")
    with pytest.raises(ValueError, match="or is not an"):
        read_one(tmp_path / "a.odt")


def test_limits_hold_for_every_format(monkeypatch):
    monkeypatch.setattr(_files, "MAX_CELLS", 20)
    for name in ("sheets.xls", "sheets.ods"):
        with pytest.raises(ValueError, match="limit of 20 cells"):
            read_one(BOOKS / name, sheet="Urea")
    monkeypatch.setattr(_files, "MAX_BYTES", 11_000)
    for name, what in (("sheets.xls", "The file"), ("sheets.ods", "Unpacked, the workbook")):
        with pytest.raises(ValueError, match=f"{what} is larger"):
            read_all(BOOKS / name, all_sheets=True)


def test_the_recorded_extent_of_an_xls_file_costs_nothing(tmp_path):
    def extent(*numbers):
        return struct.pack("<HHIIHHH", 0x200, 14, *numbers, 0)

    content = (BOOKS / "sheets.xls").read_bytes()
    assert extent(1, 12, 1, 4) in content
    (tmp_path / "a.xls").write_bytes(content.replace(extent(1, 12, 1, 4), extent(1, 2**16, 1, 256)))
    assert_array_equal(read_one(tmp_path / "a.xls", sheet="Urea").x[:5, 0], 2 * X)


@pytest.mark.parametrize("name", ["sheets.xls", "sheets.ods"])
@pytest.mark.parametrize("length", [20, 600, 4000])
def test_a_file_cut_short(tmp_path, name, length):
    (tmp_path / name).write_bytes((BOOKS / name).read_bytes()[:length])
    with pytest.raises(ValueError, match="damaged"):
        read_all(tmp_path / name, all_sheets=True)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_every_format_shows_the_same_cells(suffix):
    """One workbook, saved three times. Its column A says what the cell in column B is."""
    content = (BOOKS / f"cells.{suffix}").read_bytes()
    cells = {row[0]: row[1] for row in sheets_of(content)[0].rows() if row}
    kinds = {name: getattr(cell, "kind", cell) for name, cell in cells.items()}
    assert kinds == {
        "number": 4.25,
        "with a unit": 5.5,
        "percentage": "percent",
        "limit": "<0.5",
        "limit by a named style": "<0.5",
        "word": "n.d.",
        "padded": "007",
        "struck": "struck",
        "struck by a named style": "struck",
        "partly struck": "struck",
        "struck limit": "struck",
        "struck name": "struck",
        "date": "date",
        "time": "date",
        "error": "#DIV/0!",
        "product": 8.5,
        "mean of another sheet": 2,
        "sum": "aggregate",
        "rounded mean": "aggregate",
        "median with the sheet's name": "aggregate",
        "subtotal with the sheet's name": "aggregate",
    }
    assert [cells[name].text for name in ("percentage", "date", "time")] == [
        "5%",
        "2024-05-01",
        "05:30:00",
    ]


def test_a_total_that_is_filled_across_an_xls_file_is_a_summary_in_every_column():
    """Excel stores such a formula once, relative to the cells that share it."""

    def record(kind, fields):
        return struct.pack("<HH", kind, len(fields)) + fields

    def formula(column):
        shares = struct.pack("<BHH", 1, 6, 1)
        return record(6, struct.pack("<HH16xH", 6, column, len(shares)) + shares)

    relative = 0xC000
    above = struct.pack("<BhhHH", 0x2D, -5, -1, relative, relative) + b"\x19\x10\0\0"
    shared = record(0x4BC, struct.pack("<8xH", len(above)) + above)
    stream = record(0x809, b"") + formula(1) + shared + formula(2) + record(10, b"")
    book = xlrd.open_workbook(BOOKS / "totals.xls")
    assert _formulas(stream, 0, book) == {(6, 1): "SUM(B2:B6)", (6, 2): "SUM(C2:C6)"}


@pytest.mark.parametrize("name", ["total_row.ods", "total_row.xls"])
def test_a_total_whose_formula_names_its_own_sheet(name):
    assert np.isfinite(read_one(CASES / name).x).sum() == 20


def test_a_result_that_is_partly_struck_through():
    pairs = read_one(CASES / "partly_struck.ods")
    assert np.isfinite(pairs.x + pairs.y).sum() == 19


def test_a_limit_that_a_named_style_shows():
    pairs = read_one(CASES / "styled_limit.xls")
    assert 0.2 not in np.hstack([pairs.x, pairs.y])
    assert [limit for *_, limit in pairs.censored] == [0.5]


def test_cells_stay_in_place_after_a_blank_row():
    pairs = read_one(CASES / "blank_row.ods")
    line = DemingRegressor(nan_policy="omit").fit(pairs.x, pairs.y[:, 0])
    assert line.slope_ == pytest.approx(1.247, abs=5e-4)
