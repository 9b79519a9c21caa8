import openpyxl
import pytest

from skmethcomp import compare_panel
from skmethcomp._core.allowable import AllowableBias
from skmethcomp._reading import read_specifications

from .helpers import CASES

FOLDER = CASES / "specifications"
BOOKS = [CASES.parent / "workbooks" / f"small_tables.{form}" for form in ("xlsx", "xls", "ods")]


def percent(value):
    return AllowableBias(None, value)


def understood(source):
    return {row.analyte: row.fields for row in read_specifications(source).rows}


@pytest.fixture
def one_cell(tmp_path):
    def read(heading, cell, unit=""):
        text = f"Analyte\tUnit\t{heading}\nZinc\t{unit}\t{cell}\n"
        (tmp_path / "limits.txt").write_text(text, encoding="utf-8")
        return understood(tmp_path / "limits.txt")["Zinc"]

    return read


GLUCOSE = {"decision_levels": [3, 7, 11], "allowable_bias": percent(5)}
FOUR_LEVELS = {"decision_levels": [3, 7, 11, 15], "allowable_bias": percent(5)}
TYPED = {
    "unit_one": {
        "INR": {"unit": "1", "decision_levels": [1.5, 2.5, 3.5], "allowable_bias": percent(15)}
    },
    "space_for_thousands": {
        "Ferritin": {"unit": "ug/L", "decision_levels": [300, 1200], "allowable_bias": percent(7.5)}
    },
    "title": {
        "Glucose": {
            "unit": "mmol/L",
            "decision_levels": [3, 7, 11],
            "allowable_bias": AllowableBias(0.3, 5),
            "allowable_error": percent(10),
        }
    },
    "short_row": {
        "Glucose": FOUR_LEVELS,
        "Urea": FOUR_LEVELS | {"allowable_error": percent(10)},
        "Iron": {"decision_levels": [5, 10, 20, 30], "allowable_bias": percent(5)},
    },
    "as_typed": {
        "Glucose": {
            "decision_levels": [3, 7, 11],
            "allowable_bias": AllowableBias(0.2, 5),
            "allowable_error": AllowableBias(0.4, 10),
        },
        "INR": {"decision_levels": [1.5, 2.5], "allowable_bias": percent(15)},
        "Ferritin": {"decision_levels": [30, 300], "allowable_bias": percent(7.5)},
    },
}


def in_every_format(name):
    return [FOLDER / f"{name}.csv", *(f"{book}#{name}" for book in BOOKS)]


@pytest.mark.parametrize("name", TYPED)
def test_the_cases_read_alike_in_every_format(name):
    for source in in_every_format(name):
        assert understood(source) == TYPED[name]
        assert read_specifications(source).notes == []


def test_a_point_that_may_set_off_thousands_is_refused_with_its_cell():
    for source in in_every_format("point_for_thousands"):
        with pytest.raises(
            ValueError, match=r'row 2 .* "30 300 1.000" under "Decision levels" is am'
        ):
            understood(source)


@pytest.mark.parametrize("book", BOOKS, ids=lambda book: book.suffix)
def test_a_limit_is_what_its_cell_shows(book):
    for sheet in ("percent", "percent sign", "style", "at most", "struck row"):
        assert understood(f"{book}#{sheet}") == {"Glucose": GLUCOSE}
    struck = read_specifications(f"{book}#struck")
    assert struck.rows[0].fields == {"decision_levels": [3, 7, 11]}
    assert 'struck through in the specifications was not used: "25%" in row 2' in str(*struck.notes)
    with pytest.raises(ValueError, match='under "Decision levels" is a date'):
        understood(f"{book}#date")
    with pytest.raises(
        ValueError, match='Several sheets could hold them: "percent", "percent sign"'
    ):
        understood(book)


@pytest.mark.parametrize(
    ("name", "analyte", "outcome"),
    [
        ("percent.xls", "Troponin", "unacceptable"),
        ("percent_as_format.xlsx", "Glucose", "unacceptable"),
        ("two_sheets.xlsx#2026", "Glucose", "unacceptable"),
        ("struck.xlsx", "Glucose", "not judged"),
        ("unit_one.csv", "INR", "acceptable"),
    ],
)
def test_the_cases_verdicts(name, analyte, outcome):
    options = {"x": "Old", "y": "New", "analyte": "Test", "where": {"Test": analyte}}
    panel = compare_panel(FOLDER / "results.csv", specifications=FOLDER / name, **options)
    assert panel.to_frame().outcome.tolist() == [outcome]
    assert ("struck through" in panel.summary()) == (name == "struck.xlsx")


def test_of_two_sheets_neither_is_taken_in_silence(tmp_path):
    with pytest.raises(ValueError, match=r'"2023 \(superseded\)", "2026".*two_sheets.xlsx#2026"'):
        understood(FOLDER / "two_sheets.xlsx")
    book = openpyxl.load_workbook(FOLDER / "two_sheets.xlsx")
    book["2026"]["A1"] = "Analite"
    book.save(tmp_path / "a.xlsx")
    (note,) = read_specifications(tmp_path / "a.xlsx").notes
    assert 'from the sheet "2023 (superseded)", and not from "2026"' in str(note)


@pytest.mark.parametrize(
    ("cell", "limit"),
    [
        ("TV ± 6 mg/dL or ± 8% (greater)", (6, 8)),
        ("the greater of 0,3 and 5 %", (0.3, 5)),
        ("within 10% of target", (None, 10)),
        ("<= 1 200", (1200, None)),
        ("max. 7,5%", (None, 7.5)),
        ("0.125", (0.125, None)),
    ],
)
def test_limits_as_people_type_them(one_cell, cell, limit):
    assert one_cell("TEa", cell)["allowable_error"] == AllowableBias(*limit)


@pytest.mark.parametrize(
    "cell",
    ["5% and 0.3", "5% or 0.3, whichever is smaller", "0.3 + 5%", "5-10%", "3 SD", ">5%", "0",
     "5% above 4", "#N/A", "1.250", "5% H", "+5% / -3%"],
)  # fmt: skip
def test_a_limit_is_never_guessed(one_cell, cell):
    with pytest.raises(ValueError, match=r'In row 2 of the specifications, ".*" under "TEa"'):
        one_cell("TEa", cell)


@pytest.mark.parametrize(
    ("cell", "unit", "levels"),
    [
        ("40 100 200", "", [40, 100, 200]),
        ("300; 1 200", "", [300, 1200]),
        ("3, 7 and 11 mmol/l", "mmol/L", [3, 7, 11]),
        ("5.7% 6.5%", "%", [5.7, 6.5]),
        ("50 10^9/L; 100 10^9/L", "10^9/L", [50, 100]),
        ("0.125 1.250", "", [0.125, 1.25]),
        ("-2 2", "", [-2, 2]),
    ],
)
def test_levels_as_people_type_them(one_cell, cell, unit, levels):
    assert one_cell("Levels", cell, unit)["decision_levels"] == levels


@pytest.mark.parametrize("cell", ["1 200", "30 1 000", "300 12 500", "12\u00a0500", "3-7", "<5"])
def test_a_level_is_never_guessed(one_cell, cell):
    with pytest.raises(ValueError, match='under "Levels"'):
        one_cell("Levels", cell)


@pytest.mark.parametrize(
    ("heading", "cell", "interval"),
    [
        ("Reference interval", "3.9-5.5", (3.9, 5.5)),
        ("Reference range", "3,9 – 5,5 mmol/L", (3.9, 5.5)),
        ("Reference interval", "-2 to 3", (-2, 3)),
        ("Reference interval", "135 145", (135, 145)),
        ("Reference interval", "<5", (None, 5)),
        ("Reference interval", "≥ 60", (60, None)),
        ("Reference low\tReference high", "0\t1 200", (0, 1200)),
        ("Lower reference limit\tUpper reference limit", "\t14", (None, 14)),
    ],
)
def test_reference_intervals(one_cell, heading, cell, interval):
    assert one_cell(heading, cell)["reference_interval"] == interval


def test_a_unit_in_a_cell_or_a_heading_is_the_row_s(one_cell):
    assert (
        one_cell("Bias", "0.3 mg/dL")["unit"] == one_cell("Bias (mg/dL)", "0.3")["unit"] == "mg/dL"
    )
    with pytest.raises(ValueError, match="is not in mmol/L"):
        one_cell("Bias (mg/dL)", "0.3", "mmol/L")


def test_every_doubtful_cell_is_named_in_one_run():
    table = {"Analyte": ["Zinc", "Iron", "Lead"], "Bias": ["small", "5%", "2 SD"]}
    with pytest.raises(
        ValueError, match=r'2 problems.\n- In row 0 .*"small".*\n- In row 2 .*"2 SD"'
    ):
        understood(table)


def test_a_row_of_units_belongs_to_the_headings():
    table = {"Analyte": [None, "Zinc"], "Level": ["mg/L", 2], "Bias": ["(%)", 5]}
    fields = {"unit": "mg/L", "decision_levels": [2], "allowable_bias": percent(5)}
    assert understood(table) == {"Zinc": fields}


def test_a_plain_heading_comes_before_one_that_is_for_information():
    table = {"Analyte": ["Zinc"], "Assay name": ["ZN2"], "TEa": ["9%"], "CLIA TEa": ["20%"]}
    assert understood(table) == {"Zinc": {"allowable_error": percent(9)}}
    assert '"Assay name", "CLIA TEa"' in str(*read_specifications(table).notes)
    with pytest.raises(ValueError, match="could each be the allowable error"):
        understood({"Analyte": ["Zinc"], "EFLM TEa": ["9%"], "CLIA TEa": ["20%"]})


@pytest.mark.parametrize(
    "text",
    [
        "Analyte,Bias,Bias unit\nZinc,15,%\n",
        "Analyte,Type,Level,Bias\nZinc,percent,30,15\n",
        "All limits in %\nAnalyte,Level,Bias\nZinc,30,15\n",
    ],
)
def test_a_percent_sign_that_stands_elsewhere_is_not_passed_over(tmp_path, text):
    path = tmp_path / "limits.csv"
    path.write_text(text)
    with pytest.raises(ValueError, match='"15" under "Bias" may be a percentage'):
        understood(path)
    for limit, expected in [("15%", percent(15)), ("15 umol/L", AllowableBias(15, None))]:
        path.write_text(text.replace("15", limit))
        assert understood(path)["Zinc"]["allowable_bias"] == expected


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (["Reference range"], ["see SOP"]),
        (["Reference range"], ["M 70-99 F 65-95"]),
        (["Reference range"], ["145-135"]),
        (["Reference range"], ["-3 -1"]),
        (["Reference low", "Reference high"], ["3", "by age"]),
    ],
)
def test_an_unclear_reference_interval_is_named_and_stops_nothing(headings, cells):
    columns = {heading: [cell] for heading, cell in zip(headings, cells, strict=True)}
    table = read_specifications({"Analyte": ["Zinc"], "Bias": ["5%"]} | columns)
    assert table.rows[0].fields == {"allowable_bias": percent(5)}
    assert "reference limits were not carried" in str(table.notes[0])


def test_levels_out_of_order_are_no_thousands(one_cell):
    assert one_cell("Levels", "126 70 200")["decision_levels"] == [126, 70, 200]


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ({"CLIA TEa": ["3 SD"]}, '"3 SD" under "CLIA TEa"'),
        ({"CLIA TEa": ["2"], "CLIA TEa (%)": ["see SOP"]}, "It was not used"),
        ({"Decision limits": ["see SOP"]}, "It was not used"),
        ({"CLIA TEa": ["8%"], "RCPA TEa": ["6%"]}, "None of them was used"),
        ({"Ref range": ["3-5"], "Reference interval": ["3-6"]}, "were not used"),
    ],
)
def test_an_extra_column_cannot_spoil_the_plain_ones(extra, said):
    table = read_specifications({"Analyte": ["Zinc"], "Bias": ["5%"], **extra})
    assert table.rows[0].fields == {"allowable_bias": percent(5)}
    assert said in " ".join(map(str, table.notes))


def test_an_unclear_limit_is_refused_where_it_is_no_extra():
    with pytest.raises(ValueError, match='"3 SD" under "CLIA TEa"'):
        read_specifications({"Analyte": ["Zinc"], "CLIA TEa": ["3 SD"]})
    with pytest.raises(ValueError, match=r'both parts must hold.*write "or"'):
        read_specifications({"Analyte": ["Zinc"], "Bias": ["5 and 5%"]})


RESULTS = {"Old": [2.0, 3.1, 4.2, 5.5, 7.3, 9.4], "New": [2.1, 3.3, 4.1, 5.9, 7.2, 9.9]}
DEMING = {"x": "Old", "y": "New", "analyte": "Test", "estimator": "deming"}


@pytest.mark.parametrize(
    ("analyte", "total", "listed"),
    [("Zinc", "9%", ["Zinc"]), ("Zinc", "=SUM(B2)", ["Zinc"]), ("Total", "9%", ["Zinc", "Total"])],
)
def test_a_row_of_totals_is_no_analyte_unless_one_is_called_so(analyte, total, listed):
    given = {"Analyte": ["Zinc", "Total"], "Bias": ["5%", total]}
    panel = compare_panel(RESULTS | {"Test": [analyte] * 6}, specifications=given, **DEMING)
    assert [row["analyte"] for row in panel.to_dict()["specifications"]] == listed
    assert ("a summary" in " ".join(panel.summary().split())) == (analyte == "Zinc")


def test_a_chain_says_that_it_carries_no_reference_limits():
    given = {"Analyte": ["Zinc"], "Reference interval": ["3-5"]}
    table = RESULTS | {"Test": ["Zinc"] * 6, "Period": [1] * 6}
    panel = compare_panel(table, specifications=given, chain="Period", **DEMING)
    assert "those of Zinc were not used" in " ".join(panel.summary().split())
