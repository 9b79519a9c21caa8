"""One set of rules for labels, in cells and in arguments."""

import datetime
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp import DemingRegressor, Harmonizer, compare_methods, compare_panel
from skmethcomp._core import labels

FORMS = [labels.spelling_of, labels.text_of, labels.label_of, labels.key_of]
DAY = datetime.date(2024, 3, 1)
DAYS = [DAY, datetime.datetime(2024, 3, 1), pd.Timestamp(DAY), np.datetime64(DAY, "ns"), str(DAY)]
X = np.linspace(10, 100, 12)
Y = 1.1 * X + np.tile([0.4, -0.3, 0.1, -0.2], 3)
LONG_IDS = [10**17 + 1, 10**17 + 2, None]


def bridging(first, second, analyte="ALT"):
    sites = [first] * 12 + [second] * 12
    return pd.DataFrame({"id": [*range(12)] * 2, "site": sites, analyte: [*X, *Y]})


def fitted(table, **parameters):
    return Harmonizer("id", "site", estimator=DemingRegressor(), **parameters).fit(table)


def panel_of(table, **options):
    return compare_panel(table, estimator="deming", **options)


@pytest.mark.parametrize("form", FORMS)
def test_the_type_of_a_label_never_matters(form):
    assert {form(one) for one in (7, 7.0, np.float32(7), np.int8(7), b"7", " 7 ")} == {"7"}
    assert set(map(form, DAYS)) == {"2024-03-01"}
    assert set(map(form, [None, np.nan, np.float32("nan"), pd.NA, pd.NaT, " "])) == {""}
    assert form(10**17 + 1) != form(10**17 + 2)
    assert form("007") != form(7)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.text("aAé e\u0301'\u200bＡ", max_size=3), max_size=8))
def test_each_name_is_found_by_its_own_spelling_whatever_the_others(texts):
    names = list(dict.fromkeys(filter(None, map(str.strip, texts))))
    assert list(map(labels.Names(names).find, names)) == list(range(len(names)))


def test_a_label_that_could_mean_two_names_means_neither():
    assert labels.Names(["Lot a", "Lot A"]).find("LOT A") is None
    assert labels.Names(["Lot a", "Lot B"]).find("LOT  A") == 0


def test_rows_are_laid_out_by_specimen():
    table = labels.by_specimen(np.array([5.0, 6.0, 7.0]), np.array([2, 0, 2]), 3)
    assert_array_equal(table, [[6, np.nan], [np.nan, np.nan], [5, 7]])


@pytest.mark.parametrize("other", ["SÉRIE 2", " Série  2", unicodedata.normalize("NFD", "Série 2")])
def test_a_panels_harmonizer_takes_the_panels_table(other):
    table = bridging("Old", "Série 2", analyte=f"{other} ")
    table.loc[15:, "site"] = other
    table.loc[3:5, "site"] = "OLD"
    panel = panel_of(table, specimen="id", instrument="site", reference="old")
    (comparison,) = panel.values()
    converted = panel.to_harmonizer().transform(table)
    assert list(converted) == list(table)
    assert_allclose(converted.iloc[:, 2], [*X, *comparison.line.inverse_predict(Y)])


def test_labels_that_a_harmonizer_tells_apart_stay_apart():
    table = bridging("lot a", "lot A").assign(alt=[*X, *(Y + 9)])
    model = Harmonizer.from_json(fitted(table, reference="lot a").to_json())
    assert_allclose(model.transform(table)[["ALT", "alt"]].T, [[*X, *X]] * 2, atol=0.5)
    with pytest.raises(ValueError, match="'LOT A' cannot be converted"):
        model.transform(table.assign(site="LOT A"))
    with pytest.raises(ValueError, match="lacks the column 'alt'"):
        model.transform(table.drop(columns="alt"))


def test_a_harmonizer_pairs_ids_as_the_reader_does():
    table = bridging("A", "B")
    ids = [f"é {i}" for i in range(12)] + [f"'e\u0301  {i}" for i in range(12)]
    assert fitted(table.assign(id=ids)).lines_ == fitted(table).lines_


def test_long_ids_keep_their_digits_in_every_kind_of_output():
    named = fitted(bridging("A", "B"))
    positional = Harmonizer(0, 1, estimator=DemingRegressor()).fit(bridging("A", "B").to_numpy())
    rows = [[label, "B", 50.0] for label in LONG_IDS]
    frame = pl.DataFrame(rows, schema=["id", "site", "ALT"], orient="row")
    for library in ("pandas", "polars"):
        for model, table, column in ((named, frame, "id"), (positional, rows, "x0")):
            ids = model.set_output(transform=library).transform(table)[column].to_list()
            assert [None if pd.isna(label) else int(label) for label in ids] == LONG_IDS


@pytest.mark.parametrize("kind", [list, np.array])
def test_long_ids_keep_their_digits_among_numbers(kind):
    model = Harmonizer(0, 1, estimator=DemingRegressor()).fit(bridging(1, 2).to_numpy())
    converted = model.transform(kind([[label, 2, 50] for label in LONG_IDS[:2]]))
    assert list(map(int, converted[:, 0])) == LONG_IDS[:2]


@pytest.mark.parametrize("reference", DAYS)
def test_the_reference_may_be_a_date(reference):
    table = bridging(pd.Timestamp("2024-04-01"), pd.Timestamp(DAY))
    assert fitted(table, reference=reference).reference_ == pd.Timestamp(DAY)
    for given_as in (table, {name: table[name].to_numpy() for name in table}):
        panel = panel_of(given_as, specimen="id", instrument="site", reference=reference)
        assert list(panel) == [("ALT", "2024-04-01")]


@pytest.mark.parametrize("code", [999.9, np.float32(999.9), "999.9"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_code_for_missing_results_matches_at_either_precision(code, dtype):
    table = pd.DataFrame({"x": X, "y": [999.9, *Y[1:]]}).astype(dtype)
    (comparison,) = panel_of(table, x="x", y="y", missing=code).values()
    assert comparison.n_specimens == 11


@pytest.mark.parametrize("missing", [np.nan, pd.NA])
def test_a_missing_value_is_no_unit(missing):
    assert compare_methods(X, Y, estimator="deming", unit=missing).to_dict()["unit"] is None
    table = {"x": X, "y": Y, "test": ["ALT"] * 12}
    listed = {"ALT": {"unit": missing, "allowable_bias": "20%"}}
    for options in ({"unit": missing}, {"specifications": listed}):
        (comparison,) = panel_of(table, x="x", y="y", analyte="test", **options).values()
        assert comparison.to_dict()["unit"] is None


@pytest.mark.parametrize(("index", "warned"), [(range(11, -1, -1), True), (range(12), False)])
def test_a_dict_of_series_is_not_paired_by_position_in_silence(index, warned):
    x = pd.Series(X)
    y = pd.Series(Y, index=index)
    (of_table,) = panel_of({"x": x, "y": y}, x="x", y="y").values()
    for comparison in (of_table, compare_methods(x, y, estimator="deming")):
        assert ("paired by position" in comparison.to_json()) == warned
