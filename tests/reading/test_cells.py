import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmethcomp._reading._cells import number_in
from skmethcomp._reading._numbers import NumberColumn
from skmethcomp._reading._packed import PackedColumn
from skmethcomp._reading._summary_rows import may_label, summary_label

from .helpers import read_one

OLD = [1.5, 2.5, 3.5, 4.5]


def read(cells, old=OLD, **options):
    return read_one({"Old": old, "New": cells}, ["Old"], ["New"], **options)


@settings(max_examples=60)
@given(
    st.lists(
        st.text("0123456789.,-+e _n", max_size=8)
        | st.from_regex(r"[+-]?[0-9]{0,4}[.,][0-9e]{3}", fullmatch=True),
        min_size=1,
        max_size=12,
    )
)
def test_reading_in_bulk_equals_reading_cell_by_cell(cells):
    column = NumberColumn.of("a", np.arange(len(cells)), PackedColumn.of(cells))
    expected = [(number_in(cell) or (None, None))[:2] for cell in cells]
    assert_array_equal(np.transpose(list(column.under.values())), np.array(expected, float))


def test_no_label_is_missed_in_bulk():
    cells = ["S17", "R2", "R3", "Day 13 mean", " TOTAL: ", "4.5", "Écart-type", "n", "2 means", ""]
    expected = [i for i, cell in enumerate(cells) if summary_label([cell], [1], ())]
    assert may_label(cells) == expected == [1, 3, 4, 6, 7]


@pytest.mark.parametrize(
    "text",
    ["11.4 H", "11.4H", "11,4 LL", "H 11.4", "11.4 (h)",
     "[L]11.4", "11.4↑", "↓ 11.4", "11.4 High", "11.4 H*"],
)  # fmt: skip
def test_flags(text):
    assert read([1, 2, 3, text]).y[3, 0] == 11.4


@pytest.mark.parametrize(
    "unit",
    ["mmol/L", "µg/dl", "U/L", "fL", "s", "x10^9/L", "10⁹/L", "10*3/uL", "mL/min/1.73m²", "mmHg"],
)
def test_a_shared_unit(unit):
    pairs = read([f"5 {unit}", f"10 {unit} H", f"1 200 {unit}", f"<2 {unit}"])
    assert_array_equal(pairs.y[:, 0], [5, 10, 1200, np.nan])
    assert (pairs.unit, pairs.censored) == (unit, [(3, "y", True, 2)])


def test_mixed_units_are_an_error():
    with pytest.raises(ValueError, match=r'different units.*"90 mg/dL" in row 2 of "New"'):
        read(["1 mmol/L", "2 mmol/l", "90 mg/dL", "4 mmol/L"])
    with pytest.raises(ValueError, match="different units"):
        read([f"{v} g/L" for v in OLD], [f"{v} g/dL" for v in OLD])
    assert read([f"{v} ng/mL" for v in OLD], [f"{v} ug/L" for v in OLD]).unit == "ug/L"


def test_a_lone_unit_is_not_read_among_bare_numbers():
    assert "unit that the other results lack" in read([1, 2, 3, "90 mg/dL"]).reasons[3]


def test_units_in_headings():
    assert read_one({"Old (g/L)": OLD, "New [g/l]": OLD}).unit.lower() == "g/l"
    assert "different units" in read_one({"Old (g/L)": OLD, "New (g/dL)": OLD}).doubts[0][1]
    assert read_one({"Old (S)": OLD, "New (POC)": OLD}).unit is None


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("<5", (True, 5)),
        ("≤ 0,5", (True, 0.5)),
        (">=100 H", (False, 100)),
        (">1,000", (False, 1000)),
        ("<1.000", (True, 1)),
        ("<LOD", (True, pytest.approx(np.nan, nan_ok=True))),
        ("< 0,5 (dil)", (True, 0.5)),
        ("ND", None),
    ],
)
def test_a_censored_result_is_a_limit_and_never_a_number(text, limit):
    pairs = read([1.5, 20, 800, text])
    assert np.isnan(pairs.y[3, 0])
    assert pairs.censored == ([(3, "y", *limit)] if limit else [])


@pytest.mark.parametrize(
    ("cell", "code"),
    [(-1, "-1"), ("-1.000", -1), ("-1,0", "-1"), ("999", 999), (">9", ">9"), ("nd", "ND")],
)
def test_codes_for_a_missing_result(cell, code):
    pairs = read(["1.234", "2.345", "3.456", cell], missing=[code])
    assert_array_equal(pairs.y[:, 0], [1.234, 2.345, 3.456, np.nan])
    assert pairs.reasons[3].endswith("stands for a missing result")
    assert pairs.censored == []


def test_labels_do_not_settle_the_decimal_mark(tmp_path):
    rows = "".join(f"1.{i};{i}.234;{i}.345\n" for i in range(1, 5))
    (tmp_path / "a.csv").write_text("Sample;Old;New\n" + rows)
    with pytest.raises(ValueError, match="ambiguous"):
        read_one(tmp_path / "a.csv", ["Old"], ["New"])
