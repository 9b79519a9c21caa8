"""What each result becomes, and how its analyte and its instrument are found."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmethcomp import (
    CurveRegressor,
    DemingRegressor,
    Harmonizer,
    LogScaleRegressor,
    MethodComparisonWarning,
    NonlinearityWarning,
    compare_methods,
    compare_panel,
    convert_table,
)

OUTSIDE = "outside the compared range"


def refused(match="could not be converted"):
    return pytest.warns(MethodComparisonWarning, match=match)


@pytest.mark.parametrize(
    ("cell", "result", "remark"),
    [
        ("10.4", "5.2", ""),
        ("30", "15", OUTSIDE),
        ("-3", "-1.5", OUTSIDE),
        ("3e7", "15000000", OUTSIDE),
        ("<0.6", "<0.3", OUTSIDE),
        (">= 20", ">= 10", ""),
        ("≤5", "≤2.5", ""),
        ("below 5", "<2.5", ""),
        ("<LoQ", "<LoQ", ""),
        ("22 H", "11 H", ""),
        ("(L) 5", "(L) 2.5", ""),
        ("22 D", "11 D", ""),
        ("8 mmol/L H", "4 mmol/L H", ""),
        ("haemolysed", "haemolysed", ""),
        ("", "", ""),
    ],
)
def test_a_cell(convert, cell, result, remark):
    assert convert(f"ID,New\nA,8\nB,{cell}\nC,6\n")[1] == ["B", cell, result, remark]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-1", "stands for a missing result"),
        ("90 mg/dL", "it is in mg/dL, and the calibration in mmol/L"),
        ("<9 mg/dL", "it is in mg/dL"),
        ("5 to 6", "not a number"),
    ],
)
def test_a_number_that_is_not_converted_is_not_copied(convert, cell, cause):
    with refused():
        _, original, result, remark = convert(f"ID,New\nA,8\nB,{cell}\nC,6\n")[1]
    assert (original, result) == (cell, "")
    assert remark.startswith("not converted: ")
    assert cause in remark


def test_a_summary_row_is_not_a_result(convert):
    rows = convert("ID,New\nA,8\nB,4\nC,6\nMean,6\n")
    assert rows[-1][2] == ""
    assert "summary" in rows[-1][3]


def test_another_unit_in_a_heading_or_a_column_is_refused(convert):
    with pytest.raises(ValueError, match="No result could be converted: it is in mg/dL"):
        convert("ID,New (mg/dL)\nA,90\n", values="New (mg/dL)")
    with refused():
        rows = convert("ID,New,Unit\nA,8,mmol/L\nB,90,mg/dL\n")
    assert [row[3] for row in rows] == ["4", ""]


def test_each_row_by_its_own_analyte_and_instrument(convert):
    text = "Test,Analyser,Result\nurea ,NEW,8\nIron,New,20\nIron,Ward,40\nUrea,Old,3.14159\n"
    assert [row[3] for row in convert(text, "long")] == ["4", "4", "4", "3.14159"]
    assert [row[3] for row in convert(text, "long", to="ward")] == ["16", "40", "40", "12.6"]


def test_rows_without_a_calibration_stay_with_a_remark(convert):
    text = "Test,Analyser,Result\nUrea,New,8\nZinc,New,8\nUrea,Clinic,8\n,New,8\n"
    with refused("3 results could not be converted"):
        rows = convert(text, "long")
    assert [row[3] for row in rows] == ["4", "", "", ""]
    assert 'no calibration for "Zinc"' in rows[1][4]
    assert 'no instrument "Clinic"' in rows[2][4]


def test_an_instrument_that_the_table_does_not_name(convert):
    text = "Test,Result\nUrea,16\n"
    with pytest.raises(ValueError, match='Give one of "New", "Ward" as source='):
        convert(text, "long")
    assert convert(text, "long", source="Ward")[0][2] == "4"
    assert convert(text, "long", name="new.csv")[0][2] == "8"
    with pytest.raises(ValueError, match="by Old, so they are on its scale already"):
        convert(text, "long", name="old.csv")
    with pytest.raises(ValueError, match="names each row's instrument, so leave source= out"):
        convert("Test,Analyser,Result\nUrea,New,8\n", "long", source="Ward")


def test_the_layout_options_override_the_names_of_the_study(convert):
    options = {"values": ["Urea", "Iron"], "instrument": "Device"}
    assert convert("Device,Urea,Iron\nNew,8,20\n", "long", **options)[0][3::2] == ["4", "4"]
    with pytest.raises(ValueError, match=r"no column that the study had.*Name its columns"):
        convert("Device,Urea,Iron\nNew,8,20\n", "long")


def test_only_the_other_methods_of_a_study_s_own_table_are_converted(convert):
    assert convert("Old,New\n4.1,8\n") == [["4.1", "8", "4", ""]]
    assert convert("Old,New\n4.1,8\n", to="New") == [["4.1", "8", "8.2", ""]]


def test_one_analyte_s_calibration_is_not_applied_to_the_others(convert):
    text = "Test,New\n" + "Glucose,8\nUrea,6\n" * 3
    with pytest.raises(ValueError, match="seems to name several analytes"):
        convert(text)
    assert [row[2] for row in convert(text, where={"Test": "Urea"})[:2]] == ["", "3"]


def noisy(shape, n=60, seed=0):
    rng = np.random.default_rng(seed)
    true = np.exp(rng.uniform(np.log(2), np.log(200), n))
    return true * rng.normal(1, 0.02, n), shape(true) * rng.normal(1, 0.02, n)


@pytest.mark.slow
def test_the_study_s_choice_of_an_analyte_and_its_names_hold(convert):
    old, new = noisy(lambda true: 1.25 * true)
    table = {"Test": ["Glucose"] * 60, "A": old, "B": new}
    options = {"where": {"Test": "Glucose"}, "y_name": "Ward", "method": "weighted-deming"}
    compare_panel(table, x="A", y="B", **options).save("c.json")
    rows = convert("Test,B\nGlucose,50\nUrea,50\n", "c.json", digits=2)
    assert [row[2] for row in rows] == ["40", ""]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "shape"),
    [
        (DemingRegressor("proportional"), lambda true: 0.2 + 1.2 * true),
        (LogScaleRegressor(DemingRegressor()), lambda true: 2 * true**0.8),
        (CurveRegressor(degree=2), lambda true: true + true**2 / 300),
    ],
    ids=["line", "log", "curve"],
)
def test_it_equals_the_harmonizer_to_the_digits_that_it_writes(estimator, shape):
    old, new = noisy(shape)
    compare_methods(old, new, estimator, x_name="Old", y_name="New").save("c.json")
    harmonizer = Harmonizer.from_json(Path("c.json").read_text())
    expected = harmonizer.transform(pd.DataFrame({"instrument": "New", "Result": new})).Result
    for digits in (3, 12):
        convert_table("c.json", {"New": new}, "out.csv", digits=digits)
        written = pd.read_csv("out.csv", dtype=str)["New as Old"]
        assert list(map(float, written)) == [float(f"{value:.{digits}g}") for value in expected]


@pytest.mark.slow
def test_a_fitted_harmonizer_and_what_a_log_scale_cannot_take():
    old, new = noisy(lambda true: 2 * true**0.8)
    table = pd.DataFrame({"id": [*range(60)] * 2, "Site": [*"A" * 60, *"B" * 60]})
    table["CRP"] = [*old, *new]
    harmonizer = Harmonizer("id", "Site", "A", LogScaleRegressor(), intervals=False).fit(table)
    with refused("1 result could not be converted"):
        convert_table(harmonizer, {"Site": ["B", "B"], "CRP": [20, 0]}, "out.csv")
    assert_allclose(pd.read_csv("out.csv")["CRP as A"], [10**1.25, np.nan], rtol=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
def test_a_limit_turns_round_with_a_falling_calibration(convert):
    old, new = noisy(lambda true: 1000 - 4 * true, n=200)
    table = pd.DataFrame({"id": [*range(200)] * 2, "Site": [*"A" * 200, *"B" * 200]})
    harmonizer = Harmonizer("id", "Site", "A", DemingRegressor()).fit(table.assign(T=[*old, *new]))
    harmonizer.to_json("c.json")
    assert convert("Site,T\nB,600\nB,<600\n", "c.json", digits=1)[1][2] == ">100"


def test_a_warning_is_given_on_saving_and_on_using(convert):
    old, new = noisy(lambda true: 2 * true**0.8)
    result = compare_methods(old, new, "weighted-deming", x_name="Old", y_name="New")
    with pytest.warns(MethodComparisonWarning) as on_saving:
        result.save("c.json")
    with pytest.warns(MethodComparisonWarning) as on_using:
        (row,) = convert("ID,New\nA,20\n", "c.json")
    for warnings in (on_saving, on_using):
        assert NonlinearityWarning in [warning.category for warning in warnings]
    assert row[3] == "the calibration drew a warning"


@pytest.mark.slow
def test_what_has_no_calibration_is_named_on_saving():
    old, new = noisy(lambda true: true)
    table = {"Test": ["Urea"] * 58 + ["Iron"] * 2, "Old": old, "New": new}
    panel = compare_panel(table, x="Old", y="New", analyte="Test", method="weighted-deming")
    with pytest.warns(MethodComparisonWarning, match="No calibration was saved for Iron on New"):
        panel.save("c.json")
    with pytest.raises(ValueError, match=r"No calibration was saved.*rise together"):
        compare_methods(old, new[::-1]).save("d.json")
    assert not Path("d.json").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: [1], "is no saved calibration"),
        (lambda record: record | {"study": {"results": [{}]}}, '"study" is damaged'),
        (lambda record: record | {"lines": [{}]}, "JSON is damaged"),
    ],
)
def test_a_damaged_calibration(saved, convert, change, message):
    Path("c.json").write_text(json.dumps(change(json.loads(saved["one"].read_text()))))
    with pytest.raises(ValueError, match=message):
        convert("ID,New\nA,8\n", "c.json")


@pytest.mark.slow
@pytest.mark.parametrize("unit_column", [True, False])
def test_the_factors_of_the_study_s_aliases_apply(convert, unit_column):
    old, new = noisy(lambda true: true / 18)
    units = {"Old": "mg/dL", "New": "mmol/L"}
    for name, code, results in (("Old", "Glucose", old), ("New", "GLU", new)):
        table = pd.DataFrame({"ID": [f"S{i}" for i in range(60)], "Test": code, "Result": results})
        table.assign(**{"Unit": units[name]} if unit_column else {}).to_csv(
            f"{name}.csv", index=False
        )
    aliases = {"Name": ["GLU"], "Means": ["Glucose"], "Unit": ["mmol/L"], "Factor": [18]}
    options = {"id": "ID", "analyte": "Test", "aliases": aliases, "method": "weighted-deming"}
    compare_panel(["Old.csv", "New.csv"], **options).save("c.json")

    rows = convert("Test,Result\nGLU,5\nGLU,<1\n", "c.json", digits=2)
    assert [row[2] for row in rows] == ["90", "<18"]
    assert rows[0][3] == ("mg/dL" if unit_column else "that of the reference")
    assert convert("Test,Result\nGlucose,90\n", "c.json", digits=2, to="New")[0][2] == "90"
    with refused("it is in g/L"):
        rows = convert("Test,Result\nGLU,5 mmol/L H\nGLU,1 g/L\n", "c.json", digits=2)
    assert [row[2] for row in rows] == ["90 H", ""]


@pytest.mark.slow
def test_a_chain_converts_each_lot_to_the_first(convert):
    old, new = noisy(lambda true: 0.8 * true)
    table = {"Period": [1, 2] * 30, "Old": old, "New": new}
    compare_panel(table, x="Old", y="New", chain="Period", method="weighted-deming").save("c.json")
    rows = convert("Period,New\n1,40\n2,32\n", "c.json", digits=2)
    assert [row[2] for row in rows] == ["50", "50"]
    assert convert("ID,New\nA,32\n", "c.json", digits=2, source=2, to=1)[0][2] == "40"
