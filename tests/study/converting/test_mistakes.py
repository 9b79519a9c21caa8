"""A result is never converted as if it were of another unit, analyte or instrument."""

import pytest

from skmethcomp import compare_panel
from tests.reading.helpers import ALIASES, CASES, EXPORT

from .conftest import measured

EXPORTS = [CASES / "export_old.csv", CASES / "export_new.csv"]


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    same = {"Old": measured(0, 1), "New": measured(0, 1)}
    tenth = {"Old": measured(0, 1), "Neu (g/L)": measured(0, 0.1)}
    factor = {"Name": ["Neu (g/L)"], "Means": ["New"], "Unit": ["g/L"], "Factor": [10]}
    glucose = {"specimen": "Accession", "values": "Result", "where": {"Test": "Glucose"}}
    tables = {
        "exports": (EXPORTS, EXPORT | {"aliases": ALIASES}),
        "glucose": (EXPORTS, glucose | {"aliases": ALIASES}),
        "no_unit": (same, {"x": "Old", "y": "New"}),
        "factor": (tenth, {"x": "Old", "y": "New", "aliases": factor}),
    }
    for name, (table, options) in tables.items():
        compare_panel(
            table, method="weighted-deming" if table is EXPORTS else "deming", **options
        ).save(folder / f"{name}.json")
    return {name: folder / f"{name}.json" for name in tables}


def test_further_aliases_keep_the_factors_of_the_study(convert, studies):
    aliases = {"Code": "Test", "Wert": "Result", "GLU3": "Glucose"}
    (row,) = convert("Code,Wert\nGLU3,5.5\n", studies["exports"], aliases=aliases, digits=2)
    assert row[2:4] == ["99", "mg/dL"]


def test_a_factor_serves_under_another_heading_and_is_never_skipped(convert, studies):
    (row,) = convert("Value,Unit\n0.5,g/L\n", studies["factor"], values="Value")
    assert row[2] == "5"
    with pytest.raises(ValueError, match="states no unit"):
        convert("Value\n0.5\n", studies["factor"], values="Value")


@pytest.mark.parametrize(
    "text", ["New mg/dL\n8\n", "New,Unit\n8,µM\n", "New,Unit\n8,mg%\n", "New,Unit\n8,g/L\n9,\n"]
)
def test_other_ways_to_state_another_unit(convert, text):
    with pytest.raises(ValueError, match=r"No result could be converted: it (is in|has no unit)"):
        convert(text, values=text.partition("\n")[0].removesuffix(",Unit"))


def test_molar_is_moles_per_litre(convert):
    assert convert("New,Unit\n8,mM\n")[0][2] == "4"


def test_the_unit_of_a_study_is_not_chosen_by_a_majority(convert, studies):
    with pytest.raises(ValueError, match="different units"):
        convert("New,Unit\n5,mmol/L\n6,mmol/L\n9,mg/dL\n", studies["no_unit"])


def test_results_that_all_lie_outside_the_range_draw_a_warning(convert, studies):
    with pytest.warns(UserWarning, match="No result .* lies in the compared range"):
        convert("New\n90\n100\n110\n120\n130\n", studies["no_unit"])


def test_nines_are_not_made_into_results(convert):
    with pytest.warns(UserWarning, match="2 results .* code for a missing"):
        rows = convert("New\n-999\n9999\n99\n>9999\n8\n")
    assert [row[1] for row in rows] == ["", "", "49.5", ">5000", "4"]


@pytest.mark.parametrize("heading", ["Analyser", "Measured on"])
def test_a_column_of_instruments_is_heeded(convert, studies, heading):
    text = f"{heading},Assay,Value\nOld,LIP,96\nNew,LIP,96\n"
    with pytest.raises(ValueError, match="other instruments than New"):
        convert(f"{heading},Value\nOld,8\nNew,8\n", values="Value")
    with pytest.raises(ValueError, match="other instruments"):
        convert(text.replace("Old", "export_old").replace("New", "export_new"), studies["exports"])
    rows = convert(f"{heading},Value\nOld,8\nNew,8\n", values="Value", instrument=heading)
    assert [row[2] for row in rows] == ["8", "4"]


def test_a_later_export_of_the_reference_is_not_taken_for_the_other(convert, studies):
    text = "Accession,Test,Result\n1,Lipase,96\n"
    with pytest.raises(ValueError, match='only the results of export_old went by "Result"'):
        convert(text, studies["exports"])
    assert convert(text, studies["exports"], source="export_new", digits=2)[0][3] == "80"


def test_the_analyte_that_a_study_chose_stays_chosen(convert, studies):
    text = "Assay,Value,Ward\nLIP,96,A\nGLU3,5.5,A\nGLU3,7.0,B\n"
    rows = convert(text, studies["glucose"], where={"Ward": "A"}, digits=2)
    assert [row[3] for row in rows] == ["", "99", ""]
    with pytest.raises(ValueError, match='names "Lipase", but the calibration is for "Glucose"'):
        convert("Analyte,Value\nLIP,96\n", studies["glucose"])


def test_another_instruments_column_is_not_taken_for_the_named_one(convert):
    with pytest.raises(ValueError, match='"Old" is headed by another instrument than New'):
        convert("Old,New\n4,8\n", values=["Old", "New"], source="New")


def test_thousands_in_a_limit_follow_the_tables_decimal_mark(convert):
    assert convert("ID;New\nA;5,5\nB;>1.200\n", delimiter=";")[1][2] == ">600"
    assert convert('ID,New\nA,5.5\nB,">1,200"\n')[1][2] == ">600"
    assert convert("ID,New\nA,5.5\nB,<1.200\n")[1][2] == "<0.6"
    with pytest.warns(UserWarning, match="decimals or thousands"):
        assert convert('ID,New\nA,8\nB,">1,200"\n')[1][2] == ""


def test_one_lot_is_not_converted_as_another(convert):
    results = {"Old": [*measured(0, 1)] * 2, "New": [*measured(0, 1.1)] * 2}
    table = {"Period": [1] * 40 + [2] * 40} | results
    compare_panel(table, x="Old", y="New", chain="Period", method="deming").save("lots.json")
    with pytest.raises(ValueError, match="each period's old lot"):
        convert("Period,Old\n2,8\n", "lots.json", values="Old")
    with pytest.raises(ValueError, match='"Lot" seems to name other instruments'):
        convert("Lot,New\n1,8\n2,8\n", "lots.json", source=2)
    assert convert("Rep,New\n1,8\n2,8\n", "lots.json", source=2)[0][2] == "6.61"
