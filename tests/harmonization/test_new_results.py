"""Limits that hold what the reference would have read."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skmethcomp as mc
from skmethcomp._core.warnings import collect_warnings

from .tables import LINES, chain, harmonizer, pair, study


def limits(model, table, **options):
    both = model.transform_interval(table, **{"include_error": True} | options)
    return np.column_stack([one["ALT"] for one in both])


@pytest.mark.parametrize(
    ("estimator", "tolerance"),  # a profile and a table of limits only come near the transformer's
    [
        (mc.DemingRegressor(), 1e-9),
        (mc.BootstrapTransformer(mc.PassingBablokRegressor(), method="t", random_state=0), 1e-9),
        (mc.LogScaleRegressor(mc.DemingRegressor()), 0.02),
    ],
    ids=repr,
)
def test_a_direct_line_has_the_limits_of_its_transformer(estimator, tolerance):
    table = study(dict.fromkeys("AB", range(30)), ["ALT"])
    X, y = pair(table, "A", "B")
    with collect_warnings():
        model = harmonizer(estimator=estimator).fit(table)
    found = limits(model, table)
    expected = model.estimators_["ALT", "B"].inverse_predict_interval(y, include_error=True)
    assert_allclose(np.diff(found[30:]), np.diff(expected), rtol=tolerance)
    assert_array_equal(found[:30], np.hstack([X, X]))
    assert_array_equal(limits(mc.Harmonizer.from_json(model.to_json()), table), found)


def test_only_the_ends_of_a_chain_add_their_error():
    sd = {site: 2 * slope for site, (_, slope) in LINES.items()}  # 2 on the reference's scale
    table = study(chain(2000), ["ALT"], sd=sd)
    with collect_warnings():
        model = harmonizer(estimator=mc.StructuralRegressor()).fit(table)
    new = pd.DataFrame({"site": [*"BCD"], "ALT": 110.0})
    for copy in (model, mc.Harmonizer.from_json(model.to_json())):
        assert_allclose(np.diff(limits(copy, new)) / 2, 1.96 * 2 * np.sqrt(2), rtol=0.05)


def test_a_stated_error_ratio_shares_out_the_error_of_a_link():
    table = study(chain(2000), ["ALT"], sd={"A": 1, "B": 3, "C": 9, "D": 27})
    with collect_warnings():
        model = harmonizer(estimator=mc.DemingRegressor(error_ratio=1 / 9)).fit(table)
    width = np.diff(limits(model, pd.DataFrame({"site": ["D"], "ALT": 140.0})))
    assert_allclose(width / 2, 1.96 * np.hypot(1, 27 / LINES["D"][1]), rtol=0.05)


def test_a_file_of_an_earlier_release_has_only_the_lines_limits():
    table = study()
    record = json.loads(harmonizer().fit(table).to_json())
    for line in record["lines"]:
        del line["scatter"]
    model = mc.Harmonizer.from_json(json.dumps(record))
    assert np.isfinite(limits(model, table, include_error=False)).all()
    with pytest.raises(ValueError, match=r"'ALT' on instrument 'B'.*Fit the Harmonizer again"):
        limits(model, table)
    with pytest.raises(ValueError, match="include_error must be"):
        limits(model, table, include_error="yes")


@pytest.mark.slow
@pytest.mark.parametrize("error_model", ["constant", "proportional"])
def test_the_limits_cover_overall_and_at_both_ends(error_model):
    rng = np.random.default_rng(0)

    def measure(levels, slope):
        sd = 2.0 if error_model == "constant" else 0.03 * slope * levels
        return rng.normal(slope * levels, sd)

    levels = rng.uniform(20, 200, (50, 300))  # each analyte is a study
    new = np.sort(rng.uniform(20, 200, (50, 300)), axis=0)
    labels = np.column_stack([[*range(50)] * 2, np.repeat([1, 2], 50)])
    bridging, patients = (
        np.hstack([labels, np.vstack([measure(true, 1), measure(true, 1.1)])])
        for true in (levels, new)
    )
    with collect_warnings():
        model = mc.Harmonizer(0, 1, 1, mc.DemingRegressor("auto")).fit(bridging)
    lower, upper = model.transform_interval(patients[50:], include_error=True)
    held = ((lower <= patients[:50]) & (patients[:50] <= upper))[:, 2:]
    assert 0.93 <= held.mean() <= 0.97
    assert min(held[:10].mean(), held[-10:].mean()) >= 0.9
