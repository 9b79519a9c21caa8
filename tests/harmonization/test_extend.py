"""A new lot or site joins a fitted Harmonizer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import skmethcomp as mc

from .tables import chain, harmonizer, study

TABLE = study(chain())
OLD = TABLE[TABLE["id"] < 30]  # A and B
NEW = TABLE[TABLE["id"] >= 30]  # B, C and D


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("intervals", [True, False])
def test_extending_equals_fitting_all_and_changes_nothing_earlier(stored, intervals):
    model = harmonizer(intervals=intervals).fit(OLD)
    if stored:
        model = mc.Harmonizer.from_json(model.to_json()).set_params(estimator=mc.DemingRegressor())
    before = model.to_json()
    extended = model.extend(NEW)
    whole = harmonizer(intervals=intervals).fit(TABLE)
    assert model.to_json() == before
    assert extended.instruments_ == [*"ABCD"]
    assert_frame_equal(extended.to_frame(), whole.to_frame(), rtol=1e-9)
    assert_frame_equal(extended.transform(OLD), model.transform(OLD), check_exact=True)
    assert mc.Harmonizer.from_json(extended.to_json()).lines_ == extended.lines_


def test_new_results_of_known_instruments_do_not_refit_them():
    model = harmonizer().fit(OLD)
    extended = model.extend(study(dict.fromkeys("ABC", range(20)), seed=1))
    assert model.lines_.items() < extended.lines_.items()
    assert extended.paths_["ALT", "C"] == ("A", "C")
    assert extended.estimators_["ALT", "B"] is model.estimators_["ALT", "B"]


def test_a_known_instrument_is_found_under_another_spelling():
    model = harmonizer().fit(OLD)
    assert model.extend(NEW.replace({"site": {"B": "b"}})).lines_ == model.extend(NEW).lines_


def test_groups_reach_the_new_links():
    extended = harmonizer().fit(OLD).extend(NEW, groups=NEW["id"] // 2)
    assert extended.estimators_["ALT", "C"].degrees_of_freedom_ == 15 - 2


def test_an_array_is_extended_by_position():
    arrays = [t.assign(site=t["site"].map(ord)).to_numpy() for t in (OLD, NEW, TABLE)]
    model = mc.Harmonizer(0, 1, estimator=mc.DemingRegressor())
    extended = model.fit(arrays[0]).extend(arrays[1])
    assert_allclose(extended.transform(arrays[2]), model.fit_transform(arrays[2]))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (OLD, "no new instrument: 'A', 'B' are all known"),
        (NEW[NEW["site"] != "B"], "'C' cannot be converted. It shares no specimens"),
        (NEW.drop(columns="id"), "lacks the column 'id'"),
        (NEW.assign(ALT=np.inf), "contains infinity"),
    ],
)
def test_a_table_that_cannot_extend_is_refused_and_nothing_is_lost(table, message):
    model = harmonizer().fit(OLD)
    with pytest.raises(ValueError, match=message):
        model.extend(table)
    assert model.instruments_ == ["A", "B"]
