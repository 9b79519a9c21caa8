"""Tables of every kind, their labels, and results that must not be converted."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.exceptions import NotFittedError

from skmethcomp import DegenerateDataWarning, DemingRegressor
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.harmonization import ExtrapolationWarning

from .tables import chain, harmonizer, study

TABLE = study()
MODEL = harmonizer().fit(TABLE)
EXPECTED = np.array(
    [MODEL.lines_["ALT", site].inverse_predict(y) for site, y in TABLE[["site", "ALT"]].to_numpy()]
)
NUMBERS = TABLE["site"].map({"A": 1, "B": 2, "C": 3})
DAYS = [datetime.date(2020, 1, number) for number in NUMBERS]


def as_polars(table):
    return pl.DataFrame(table.to_dict("list"))


def test_a_frame_keeps_its_index_its_order_and_its_other_columns():
    order = np.random.default_rng(0).permutation(90)
    table = TABLE.assign(age=61, ward=pd.Categorical(["x", "y"] * 45)).iloc[order, ::-1]
    table = table.drop(columns="id").set_axis(order % 7)
    before, converted = table.copy(), MODEL.transform(table)
    assert_array_equal(converted["ALT"], EXPECTED[order])
    assert_frame_equal(converted.drop(columns=["ALT", "AST"]), before.drop(columns=["ALT", "AST"]))
    assert_frame_equal(MODEL.inverse_transform(converted), before)
    converted.iloc[0, [1, 2]] = 0
    assert_frame_equal(table, before)


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum(["Z", "C", "B", "A"])])
def test_polars_keeps_its_types_and_its_nulls(kind):
    table = as_polars(TABLE).with_columns(pl.col("site").cast(kind), pl.col("id").cast(pl.String))
    model = harmonizer().fit(table)
    table[40, "ALT"] = None
    converted = model.transform(table)
    assert converted.schema == table.schema
    assert converted["ALT"].null_count() == 1
    assert_allclose(converted["ALT"].drop_nulls(), np.delete(EXPECTED, 40))


@pytest.mark.parametrize(
    "array",
    [
        TABLE.assign(site=NUMBERS).to_numpy(),
        TABLE.to_numpy(),
        TABLE.to_numpy().tolist(),
        pd.DataFrame(TABLE.to_numpy()),
    ],
    ids=["floats", "objects", "lists", "frame without names"],
)
def test_columns_without_names_go_by_position(array):
    before, model = np.array(array, dtype=object), harmonizer(specimen=0, instrument=1)
    converted = np.asarray(model.set_params(reference=None).fit_transform(array))
    assert_allclose(converted[:, 2].astype(float), EXPECTED)
    assert_array_equal(converted[:, :2], before[:, :2])
    assert_array_equal(np.array(array, dtype=object), before)
    lower, upper = (np.asarray(t)[30:, 2] for t in model.transform_interval(array))
    assert ((lower < EXPECTED[30:]) & (upper > EXPECTED[30:])).all()
    with pytest.raises(ValueError, match="X has 3 features, but Harmonizer is expecting 4"):
        model.transform(before[:, 1:])


def test_a_rare_instrument_in_a_long_array_is_not_mistaken():
    model = harmonizer(specimen=0, instrument=1, reference=1)
    array = TABLE.assign(site=NUMBERS).to_numpy()
    rows = np.full(70_000, 40)
    rows[[1, -2]] = 80, 3
    assert_array_equal(model.fit(array).transform(array[rows])[:, 2], EXPECTED[rows])


@pytest.mark.parametrize("kind", ["Float64", "Int64", "float32", "uint8", object, "category"])
def test_results_of_any_numeric_type(kind):
    table = TABLE.assign(ALT=TABLE["ALT"].round())
    if kind != "uint8":
        table.loc[40, "ALT"] = np.nan
    converted = MODEL.transform(table.astype({"ALT": kind}))
    assert_frame_equal(converted, MODEL.transform(table))
    assert converted["ALT"].isna().equals(table["ALT"].isna())


def test_decimals_are_results():
    table = TABLE.assign(ALT=[Decimal(f"{value:.9f}") for value in TABLE["ALT"]])
    for frame in (table, as_polars(table)):
        assert_allclose(harmonizer().fit_transform(frame)["ALT"], EXPECTED)


SPELLINGS = [
    NUMBERS,
    NUMBERS.astype(float),
    NUMBERS.astype(str),
    NUMBERS.astype("Int64"),
    NUMBERS.astype("string") + " ",
    pd.Categorical(NUMBERS, categories=[9, 3, 2, 1]),
    [number if row % 2 else str(number) for row, number in enumerate(NUMBERS)],
]


@pytest.mark.parametrize("labels", SPELLINGS)
def test_a_number_and_its_text_are_one_instrument(labels):
    model = harmonizer(reference="1").fit(TABLE.assign(site=labels))
    for other in SPELLINGS:
        assert_array_equal(model.transform(TABLE.assign(site=other))["ALT"], EXPECTED)


def test_dates_are_labels():
    model = harmonizer(reference="2020-01-01").fit(TABLE.assign(site=pd.to_datetime(DAYS)))
    for table in (TABLE.assign(site=DAYS), as_polars(TABLE.assign(site=DAYS))):
        assert_array_equal(model.transform(table)["ALT"], EXPECTED)


def test_the_default_reference_is_the_first_in_sorted_order():
    table = TABLE.assign(site=TABLE["site"].map({"A": 10, "B": 9, "C": 11}))
    assert harmonizer(reference=None).fit(table[::-1]).reference_ == 9


def test_a_number_and_its_text_are_one_specimen():
    ids = [*range(30), *map(str, range(30)), *map(float, range(30))]
    assert harmonizer().fit(TABLE.assign(id=pd.Series(ids, dtype=object))).lines_ == MODEL.lines_


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, "", " "])
def test_rows_without_an_id_are_not_one_specimen(missing):
    table = TABLE.astype({"id": object})
    table.loc[TABLE["id"] < 5, "id"] = missing
    assert harmonizer().fit(table).lines_ == harmonizer().fit(TABLE[TABLE["id"] >= 5]).lines_


def test_long_ids_stay_apart_or_are_refused():
    ids = [None, *(10**18 + TABLE["id"][1:]).tolist()]
    expected = harmonizer().fit(TABLE[1:]).lines_["ALT", "B"].slope
    frames = (
        TABLE.assign(id=pd.array(ids, "Int64")),
        as_polars(TABLE).with_columns(id=pl.Series(ids)),
    )
    for table in frames:
        assert harmonizer().fit(table).lines_["ALT", "B"].slope == pytest.approx(expected, 1e-12)
    with pytest.raises(ValueError, match=r"'id' holds labels such as 1e\+18 as floating-point"):
        harmonizer().fit(TABLE.assign(id=np.array(ids, dtype=float)))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("site", "message"),
    [
        ("E", r"'ALT' on instrument 'E' cannot be converted.*saw are 'A', 'B', 'C'"),
        (None, r"'ALT' has results without an instrument, in row 1"),
    ],
)
def test_an_unknown_instrument_is_an_error_or_nan(frame, site, message):
    table = frame({"site": ["A", site], "ALT": [50.0, 60.0], "AST": [np.nan, np.nan]})
    for method in (MODEL.transform, MODEL.inverse_transform, MODEL.transform_interval):
        with pytest.raises(ValueError, match=message):
            method(table)
    lenient = harmonizer(handle_unknown="nan").fit(TABLE)
    for converted in (lenient.transform(table), *lenient.transform_interval(table)):
        assert_array_equal(converted["ALT"], [50, np.nan])


@pytest.mark.parametrize(
    ("specimens", "reason"),
    [
        (range(40, 70), "shares no specimens with the reference 'A'"),
        ([*range(26, 60)] * 3, "too few specimens: 4 with 'A', and min_specimens is 10"),
    ],
)
def test_an_unlinked_instrument_is_an_error_or_nan(specimens, reason):
    table = study({"A": range(30), "B": range(30), "C": specimens})
    message = f"'ALT' on instrument 'C' cannot be converted.*{reason}"
    with pytest.raises(ValueError, match=message):
        harmonizer().fit(table)
    model = harmonizer(handle_unknown="nan")
    assert model.fit_transform(table)["ALT"].isna().equals(table["site"] == "C")
    assert ("ALT", "C") not in model.lines_
    assert reason in model.summary()
    with pytest.raises(ValueError, match=message):
        model.set_params(handle_unknown="error").transform(table)


def test_an_instrument_need_not_measure_every_analyte():
    table = TABLE.assign(AST=TABLE["AST"].mask(TABLE["site"] == "C"))
    model = harmonizer().fit(table)
    assert model.transform(table).isna().equals(table.isna())
    with pytest.raises(ValueError, match=r"'AST' on instrument 'C'.*had no results .* in fit"):
        model.transform(TABLE)
    with pytest.raises(ValueError, match=r"'AST' on instrument 'A'.*reference 'C' has no results"):
        harmonizer(reference="C").fit(table)


def test_a_line_too_flat_to_invert_converts_nothing():
    table = TABLE.copy()
    table.loc[table["site"] == "C", "ALT"] = np.tile([49.0, 50.0, 51.0], 10)
    with pytest.raises(ValueError, match=r"'ALT' on instrument 'C'.*too flat to invert"):
        harmonizer().fit(table)
    with pytest.warns(DegenerateDataWarning, match="too flat to invert"):
        converted = harmonizer(handle_unknown="nan").fit_transform(table)
    assert converted["ALT"].isna().sum() == 30


def test_ids_that_name_different_specimens_never_pass_silently():
    model = harmonizer(estimator=None, handle_unknown="nan")
    for seed in range(12):
        table = study({"A": range(20), "B": range(20, 40)}, ["ALT"], seed)
        with pytest.warns(DegenerateDataWarning, match="IDs name the same specimens"):
            model.fit(table.assign(id=table["id"] % 20))


def test_results_well_outside_the_range_are_counted_in_one_warning():
    compared = TABLE.loc[TABLE["site"] == "B", "ALT"]
    beyond = compared.max() + np.ptp(compared) * np.array([0.49, 0.51, 9, -1.49, -1.51, 9])
    table = pd.DataFrame({"site": [*"BBBBBA"], "ALT": beyond, "AST": [1e4, *[np.nan] * 5]})
    message = r"^4 results lie well outside.*: 3 of 'ALT' on 'B' \(compared: .*, 1 of 'AST' on 'B'"
    with pytest.warns(ExtrapolationWarning, match=message) as caught:
        converted = MODEL.transform(table)
    assert len(caught) == 1
    with pytest.warns(ExtrapolationWarning, match=message):
        MODEL.inverse_transform(converted)
    assert_frame_equal(harmonizer(max_extrapolation=None).fit(TABLE).transform(table), converted)


def test_a_chain_holds_only_where_every_link_was_compared():
    table = study(chain(100), ["ALT"])
    high = table.loc[(table["site"] == "B") & (table["id"] >= 100) & (table["ALT"] > 80), "id"]
    model = harmonizer().fit(table[~table["id"].isin(high)])
    with pytest.warns(ExtrapolationWarning, match="^1 result lies .* 1 of 'ALT' on 'D'"):
        model.transform(pd.DataFrame({"site": [*"BDD"], "ALT": [200, 200, 60]}))


def test_a_falling_line_has_ordered_limits_and_a_range():
    table = TABLE.assign(ALT=TABLE["ALT"].where(TABLE["site"] != "B", -TABLE["ALT"]))
    with pytest.warns(DegenerateDataWarning, match="fall as the other's rise"):
        model = harmonizer().fit(table)
    for found, expected in zip(
        *(model.transform_interval(table), MODEL.transform_interval(TABLE)), strict=True
    ):
        assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("change", "parameters", "message"),
    [
        ({}, {"specimen": "no"}, "no column 'no' for the specimen. Its columns are 'id'"),
        ({}, {"instrument": 7}, "instrument is column 7"),
        ({}, {"reference": "Z"}, "reference 'Z' is not among .* 'A', 'B', 'C'"),
        ({}, {"analytes": ["ALT", "id"]}, "must be different columns"),
        ({}, {"analytes": []}, "no analyte"),
        ({}, {"min_specimens": 2}, "min_specimens must be"),
        ({}, {"handle_unknown": "ignore"}, "handle_unknown must be"),
        ({}, {"confidence_level": 95}, "confidence_level must be"),
        ({}, {"estimator": DemingRegressor("x"), "handle_unknown": "nan"}, "^error_model must"),
        ({"ALT": ["<5", *TABLE["ALT"][1:]]}, {}, "'ALT' holds numbers as text"),
        ({"ALT": ["1,5"] * 90}, {}, "'ALT' holds numbers as text"),
        ({"ALT": ["<5", *TABLE["ALT"][1:]]}, {"analytes": "ALT"}, "'ALT' must hold numbers"),
        ({"ALT": [np.inf, *TABLE["ALT"][1:]]}, {}, "'ALT' contains infinity in row 0"),
        ({"site": [None, *TABLE["site"][1:]]}, {}, "without an instrument, in row 0"),
        ({"run": 1}, {}, "'run' on instrument 'B' cannot be converted"),
    ],
)
def test_a_bad_fit_names_its_cause_and_leaves_no_lines(change, parameters, message):
    model = harmonizer().fit(TABLE).set_params(**parameters)
    with pytest.raises(ValueError, match=message):
        model.fit(TABLE.assign(**change))
    with pytest.raises(NotFittedError):
        model.transform(TABLE)


def test_a_column_that_was_empty_in_fit_does_not_pass_unconverted():
    model = harmonizer().fit(as_polars(TABLE).with_columns(AST=None))
    with pytest.raises(ValueError, match="'AST' on instrument 'B' cannot be converted"):
        model.transform(TABLE)


def test_text_dates_and_flags_are_no_analytes():
    table = TABLE.assign(note="ok", day=DAYS, time=pd.to_datetime(DAYS), fasting=True)
    for frame in (table, as_polars(table)):
        assert harmonizer().fit(frame).analytes_ == ["ALT", "AST"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.drop(columns="AST"), "lacks the column 'AST'"),
        (TABLE.set_axis(["ALT", "site", "ALT", "AST"], axis=1), "several columns named 'ALT'"),
        (TABLE.set_axis([0, 1, 3, 2], axis=1), "Column names must be text"),
        (TABLE.assign(ALT=[*TABLE["ALT"][1:], -np.inf]), "'ALT' contains infinity in row 89"),
        (TABLE.assign(ALT=[np.inf, *TABLE["ALT"][1:]]), "'ALT' contains infinity in row 0"),
    ],
)
def test_a_bad_table_is_not_transformed(table, message):
    with pytest.raises(ValueError, match=message):
        MODEL.transform(table)


def test_a_table_without_rows_or_results_is_given_back():
    with collect_warnings() as caught:
        assert MODEL.transform(TABLE[:0]).shape == MODEL.transform(as_polars(TABLE)[:0]).shape
        assert MODEL.transform(TABLE.assign(AST=None))["AST"].isna().all()
        assert MODEL.transform(as_polars(TABLE).with_columns(AST=None))["AST"].null_count() == 90
    assert not caught
