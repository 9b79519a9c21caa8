import numpy as np
import pytest

from .helpers import CASES, read_one

N = 24
RNG = np.random.default_rng(1)
OLD = np.sort(RNG.uniform(4, 9, N)).round(1)
CLEAN = {"Old": OLD, "New": (OLD + RNG.normal(0, 0.2, N)).round(1)}


def halves(first, second):
    return [first] * (N // 2) + [second] * (N // 2)


def doubts(table, **options):
    return dict(read_one(CLEAN | table, ["Old"], ["New"], **options).doubts)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("stacked_panel.csv", "pooled_analytes", ['"Analyte"', "--analyte Analyte", "--where"]),
        ("replicates_in_rows.csv", "repeated_ids", ['--group "Sample ID"', "12 different"]),
        ("grouped_limits.csv", "repeated_ids", ["--group Patient"]),
    ],
)
def test_the_cases_name_the_column_and_the_option(name, code, words):
    ((found, message),) = read_one(CASES / name).doubts
    assert found == code
    assert all(word in message for word in words)


@pytest.mark.parametrize(
    ("heading", "cells", "code"),
    [
        ("Test name", halves("Zinc", "Copper"), "pooled_analytes"),
        ("TestCode", halves(8717, 8418), "pooled_analytes"),
        ("Parameter", halves("A", "B"), "pooled_analytes"),
        ("Was", halves("Glucose", "Harnstoff"), "pooled_analytes"),
        ("Type", halves("GLU", "UREA"), "pooled_analytes"),
        ("Item", halves("ALT", "AST"), "pooled_analytes"),
        ("Units", halves("mmol/L", "mg/dL"), "pooled_units"),
        ("Einheit", halves("%", "mmol/mol"), "pooled_units"),
        ("In", halves("g/L", "g/dL"), "pooled_units"),
        ("Barcode", [*range(N - 1), 3], "repeated_ids"),
        ("SampleID", [f"S{i // 2}" for i in range(N)], "repeated_ids"),
        ("Patient no.", [i // 3 for i in range(N)], "repeated_ids"),
    ],
)
def test_structure_draws_a_doubt(heading, cells, code):
    found = doubts({heading: cells})
    assert list(found) == [code]
    assert f'"{heading}"' in found[code]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Operator", halves("CA", "MG")),
        ("Operator ID", halves(17, 18)),
        ("Comment", halves("", "glucose added")),
        ("Date", halves("2024-01-05", "2024-01-06")),
        ("Test date", halves("5 Jan", "6 Jan")),
        ("Lot no", halves(11, 12)),
        ("Run", halves(1, 2)),
        ("Test", halves(1, 2)),
        ("Test", ["Glucose"] * N),
        ("Sample", halves("serum", "plasma")),
        ("Sample type", halves("S", "P")),
        ("Unit", halves("ICU", "Emergency")),
        ("Unit", halves("µg/L", "ng/ml")),
        ("Sex", halves("F", "M")),
        ("Who", halves("Kim", "Lee")),
        ("Sample", [f"S{i}" for i in range(N - 4)] + ["", "", "n/a", "n/a"]),
    ],
)
def test_a_harmless_column_draws_nothing(heading, cells):
    pairs = read_one(CLEAN | {heading: cells}, ["Old"], ["New"])
    assert (pairs.doubts, pairs.notes) == ([], [])


def test_unknown_names_are_judged_by_their_results():
    apart = {name: values * halves(1, 20) for name, values in CLEAN.items()}
    assert list(doubts(apart | {"Badanie": halves("Mocznik", "Sód")})) == ["pooled_analytes"]
    assert doubts(apart | {"Badanie": halves("QC low", "QC high")}) == {}
    assert doubts(apart | {"Diagnosis": halves("well", "ill")}) == {}


@pytest.mark.parametrize(("factor", "found"), [(1.5, ["pooled_analytes"]), (1.02, [])])
def test_analytes_are_not_taken_for_replicates(factor, found):
    table = {
        "ID": list(range(N)) * 4,
        "Method": ["a"] * 2 * N + ["b"] * 2 * N,
        "Kod": (["X"] * N + ["Y"] * N) * 2,
        "Result": np.concatenate([OLD, factor * OLD] * 2),
    }
    pairs = read_one(table, specimen="ID", instrument="Method", reference="a")
    assert [code for code, _ in pairs.doubts] == found


def test_groups_settle_repeats_only_if_they_keep_them_together():
    table = {"Sample": [i // 2 for i in range(N)], "Day": [1, 2] * (N // 2), "Who": halves(1, 2)}
    assert doubts(table, group="Sample") == doubts(table, group="Who") == {}
    assert list(doubts(table, group="Day")) == ["repeated_ids"]
    assert doubts(table | {"Barcode": range(N)}) == {}
    assert doubts({"Sample": range(N), "Patient": table["Sample"]}) == {}
    assert list(doubts({"Key": table["Sample"]}, specimen="Key")) == ["repeated_ids"]


def test_a_second_analyte_far_down_a_file_is_seen(tmp_path):
    rows = [f"{'Urea' if i < 2500 else 'Zinc'},{i % 7}.5,{i % 7}.6" for i in range(2503)]
    (tmp_path / "a.csv").write_text("\n".join(["Test,Old,New", *rows]))
    assert [code for code, _ in read_one(tmp_path / "a.csv").doubts] == ["pooled_analytes"]


def test_a_column_of_units_gives_the_unit():
    assert read_one(CLEAN | {"Unit": ["mmol/L"] * N}).unit == "mmol/L"


def test_two_columns_of_units_must_agree_unless_one_may_be_another_measurements():
    units = {"Old unit": ["mmol/L"] * N, "New unit": ["mEq/L"] * N}
    assert '"Old unit", "New unit"' in doubts(units)["pooled_units"]
    assert doubts(units | {"Calcium": OLD / 3}) == {}
