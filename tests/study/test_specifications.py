import pandas as pd
import pytest

from skmethcomp import compare_panel
from skmethcomp._core.allowable import AllowableBias
from skmethcomp.study._settings import Settings
from skmethcomp.study._specifications import Specifications

COMMON = Settings.of({"decision_levels": [1], "allowable_bias": "50%"})


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "limits.csv").write_text(text, encoding="utf-8")
        return Specifications(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Analyte,Unit,Decision levels,Allowable bias,Allowable error\nZinc,µg/L,3.5 7,0.3 5%,10%",
        'test,units,levels,bias,TEa\n ZINC ,µg/L,"3.5, 7",±0.3 µg/L or 5 %,10%',
        "Analyte;Unit;decision_levels;allowable_bias;Total error (%)\nZinc;µg/L;3,5 7;0,3 5%;10",
        "Analyte;Unit;Level 1;Level 2;Bias;Bias %;Error\nZinc;µg/L;3,5;7;0,3;5;10,0%",
        "Analyte,Unit,Levels,Bias,Error\nZinc,µg/L,3.5;7,5%|0.3,10%\n,,,,",
    ],
)
def test_ways_to_write_one_specification(read, text):
    specifications = read(text)
    settings = specifications.settings("Zinc", "ug/l", COMMON)
    assert (settings.unit, settings.decision_levels.tolist()) == ("µg/L", [3.5, 7])
    assert settings.allowable_bias == AllowableBias(0.3, 5)
    assert settings.allowable_error == AllowableBias(None, 10)
    assert not specifications.notes


@pytest.mark.parametrize(
    "given",
    [
        pd.DataFrame({"Analyte": ["Zinc", "Iron"], "Allowable bias": [0.3, None]}),
        {"Analyte": ["Zinc", "Iron"], "Allowable bias": [0.3, None]},
        pd.DataFrame({"Analyte": ["Zinc"], "Bias": [0.3], "Levels": [[1.0]]}),
        {"Zinc": {"allowable_bias": 0.3}, "Iron": {"allowable_bias": None}},
    ],
)
def test_the_common_settings_fill_what_is_empty(given):
    zinc, iron, lead = (
        Specifications(given).settings(a, None, COMMON) for a in ("Zinc", "Iron", "Lead")
    )
    assert (zinc.allowable_bias, zinc.decision_levels.tolist()) == (AllowableBias(0.3), [1])
    assert iron.allowable_bias == lead.allowable_bias == COMMON.allowable_bias


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Analyte,Levels\nZinc,"3,7"', 'row 2 .* "3,7" under "Levels" has a comma'),
        ('Analyte,Levels\nZinc,"3,7,11"', "comma .* is ambiguous"),
        ('Analyte,Bias\nZinc,"1,000"', "is ambiguous: its point or comma"),
        ("Analyte,Levels\nZinc,5%", "not like 3 7 11"),
        ("Analyte,Bias\nZinc,small", '"small" under "Bias" is not like'),
        ("Analyte,Bias\nZinc,-5%", "must be a positive number"),
        ("Analyte,Bias\nZinc,1 2", "one of each"),
        ("Analyte,Unit,Bias\nZinc,g/L,1 mg/L", '"1 mg/L" under "Bias" is not in g/L'),
        ("Analyte,Unit,Bias\nHbA1c,%,3%", "may mean percentage points"),
        ("Analyte,Bias\nZinc,5%\nzinc,6%", '"zinc" twice'),
        ("Analyte,Bias\nZinc,5%\n,6%", "row 3 .* no analyte"),
        ("Analyte,Allowable bias,Bias (%)\nZinc,0.1,12", "could each be the allowable bias"),
        ("Name,Limit\nZinc,5%", 'they have "Name", "Limit"'),
    ],
)
def test_a_doubtful_specification_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_misspelt_name_is_pointed_out(read):
    assert '"Alowable error"' in read("Analyte,Bias,Alowable error\nZinc,5%,9%").notes[0]
    with pytest.raises(ValueError, match="'bias' is not one of"):
        Specifications({"Zinc": {"bias": "5%"}})


@pytest.mark.parametrize(
    ("names", "unit", "outcomes"),
    [
        (["Urea (mmol/L)", "Iron"], None, ["acceptable", "not judged"]),
        (["UREA [mmol/L]", "Iron"], "mmol/L", ["acceptable", "not judged"]),
        (["Urea (mmol/L)", "Iron"], "mg/dL", ["not computed", "not judged"]),
        (["Urea (urine)", "Iron"], None, ["not judged", "not judged"]),
        (["Urea (mmol/L)", "Urea (mg/dL)"], None, ["not judged", "not judged"]),
        (["Urea (mmol/L)", "Urea"], None, ["not judged", "acceptable"]),
    ],
)
def test_a_unit_may_follow_an_analyte_s_name_if_that_is_not_ambiguous(names, unit, outcomes):
    table = {
        "Test": [name for name in names for _ in range(12)],
        "Old": [*range(1, 13)] * 2,
        "New": [level + 0.1 * (-1) ** level for level in range(1, 13)] * 2,
    }
    limits = {"Urea": {"unit": unit, "allowable_bias": 1}}
    panel = compare_panel(table, x="Old", y="New", analyte="Test", specifications=limits)
    assert panel.to_frame().set_index("analyte").outcome[names].tolist() == outcomes


def test_limits_in_another_unit_judge_nothing():
    table = {
        "Test": ["Zinc"] * 4 + ["Iron"] * 4,
        "Old": [f"{value} mg/L" for value in (1, 2, 4, 8)] * 2,
        "New": [f"{value} mg/L" for value in (1.1, 2.1, 3.9, 8.3)] * 2,
    }
    limits = {"Zinc": {"unit": "µmol/L", "allowable_bias": 9}, "Lead": {"allowable_bias": 1}}
    panel = compare_panel(table, x="Old", y="New", analyte="Test", specifications=limits)
    assert "are in mg/L, but the specification is in µmol/L" in panel.errors["Zinc", "New"]
    assert panel["Iron", "New"].to_dict()["unit"] == "mg/L"
    assert "list Lead, for which no results" in panel.summary()
