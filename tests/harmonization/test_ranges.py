"""Results far below a wide range, chains without a common range, and what `fit` passes on."""

import numpy as np
import pandas as pd
import pytest

import skmethcomp as mc
from skmethcomp._core.warnings import collect_warnings, warn

from .tables import harmonizer, study

RNG = np.random.default_rng(0)


def link(sites, truth, sd):
    results = truth + sd * RNG.normal(size=(2, len(truth)))
    ids = [f"{sites}{number}" for number in range(len(truth))]
    labels = np.repeat(list(sites), len(truth))
    return pd.DataFrame({"id": ids * 2, "site": labels, "ALT": results.ravel()})


def n_outside(model, results):
    with collect_warnings() as caught:
        model.transform(pd.DataFrame({"site": "B", "ALT": results}))
    return sum(int(str(each).split()[0]) for each in caught if "well outside" in str(each))


WIDE = np.geomspace(5, 5000, 60)


@pytest.mark.parametrize(
    ("estimator", "sd", "expected"),
    [
        (mc.DemingRegressor("proportional"), 0.03 * WIDE, 1),
        (mc.LogScaleRegressor(), np.hypot(0.5, 0.01 * WIDE), 1),
        (mc.DemingRegressor(), 0.5, 0),  # the result is only a few SDs below
    ],
)
def test_a_result_far_below_a_wide_range_is_extrapolated(estimator, sd, expected):
    with collect_warnings():
        model = harmonizer(estimator=estimator, intervals=False).fit(link("AB", WIDE, sd))
    for each in (model, mc.Harmonizer.from_json(model.to_json())):
        assert n_outside(each, [0.05]) == expected
        assert n_outside(each, [1.0, 7000.0]) == 0
        assert n_outside(each, [9000.0]) == 1


def test_ordinary_results_below_evenly_spread_specimens_draw_no_warning():
    truth = np.linspace(9, 100, 30)  # which by logarithms alone would stop at 2.7
    model = harmonizer(intervals=False).fit(link("AB", truth, 0.03 * truth))
    assert n_outside(model, [1.0, 2.0]) == 0
    assert n_outside(model, [0.5]) == 1


@pytest.mark.parametrize(("start", "expected"), [(40, []), (60, ["no_common_range"])])
def test_a_chain_whose_links_share_no_range_warns_at_fit(start, expected):
    levels = np.linspace(0, 40, 30)
    table = pd.concat([link("AB", 10 + levels, 1), link("BC", start + levels, 1)])
    with collect_warnings() as caught:
        model = harmonizer().fit(table)
    assert len(caught) == len(expected)
    assert [note.code for note in model._conversions_["ALT", "C"].notes] == expected


class Wary(mc.DemingRegressor):
    def _record(self, data, lines):
        super()._record(data, lines)
        warn(f"The highest is {data.y.mean.max():.4f}.", mc.IntervalWarning)


def test_a_batch_on_the_log_scale_gives_its_regressors_warnings():
    table = study(dict.fromkeys("AB", range(30)))
    with pytest.warns(mc.IntervalWarning, match="2 of 2 lines"):
        model = harmonizer(estimator=mc.LogScaleRegressor(Wary()), intervals=False).fit(table)
    for analyte in ("ALT", "AST"):
        highest = np.log(table.loc[table["site"] == "B", analyte].max())
        assert str(model._conversions_[analyte, "B"].notes[0]) == f"The highest is {highest:.4f}."


@pytest.mark.parametrize("level", [None, 0.9])
def test_a_bad_fallback_is_called_by_its_name(level):
    with pytest.raises(ValueError, match=r"^fallback must be a regressor"):
        harmonizer(fallback="offset", confidence_level=level).fit(study())
