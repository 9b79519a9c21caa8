import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmethcomp import (
    CalibrationCurve,
    CurveRegressor,
    DegenerateDataWarning,
    DemingRegressor,
    Harmonizer,
    JackknifeTransformer,
    LogScaleRegressor,
    NonlinearityWarning,
    OffsetRegressor,
    WildBootstrapTransformer,
)

from .tables import harmonizer, study

RELATIONS = {
    "A": lambda t: t,
    "B": lambda t: 1.3 * t / (1 + t / 300),
    "C": lambda t: 2 * t**0.8,
    "D": lambda t: 900 / t**0.5,
}
LEVELS = np.geomspace(8, 150, 5)
SPLINE = JackknifeTransformer(CurveRegressor())
POWER = LogScaleRegressor(DemingRegressor())


def bridging(*links, n=40, seed=0):
    """Each link, such as "AB", has specimens of its own."""
    rng = np.random.default_rng(seed)
    parts = []
    for link in links:
        level = 5 * 40 ** rng.random(n)
        for site in link:
            results = RELATIONS[site](level) * rng.normal(1, 0.03, n)
            ids = [f"{link}{number}" for number in range(n)]
            parts.append(pd.DataFrame({"id": ids, "site": site, "ALT": results}))
    return pd.concat(parts, ignore_index=True)


def exact(site, levels=LEVELS):
    return pd.DataFrame({"site": site, "ALT": RELATIONS[site](levels)})


def limits(model, table):
    return np.column_stack([side["ALT"] for side in model.transform_interval(table)])


CHAIN = harmonizer(estimator=SPLINE).fit(bridging("AB", "BC"))


def test_a_power_law_over_three_decades():
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "cases" / "power_law.csv")
    model = Harmonizer(reference="Old", estimator=LogScaleRegressor()).fit(table)
    truth = np.array([2, 10, 100, 4000])
    new = pd.DataFrame({"instrument": "New", "Titre": 2 * truth**0.85})
    assert_allclose(model.transform(new)["Titre"], truth, rtol=0.05)
    assert isinstance(model.calibrations_["Titre", "New"], CalibrationCurve)
    assert ("Titre", "New") not in model.lines_


def test_the_table_of_limits_follows_the_transformer():
    table = exact("B", np.geomspace(6, 160, 60))
    expected = CHAIN.estimators_["ALT", "B"].inverse_predict_interval(table["ALT"])
    assert (np.abs(limits(CHAIN, table) - expected) < 0.05 * np.diff(expected)).all()


@pytest.mark.filterwarnings("ignore:.*rise together")  # D falls
@pytest.mark.parametrize(("first", "second"), [("AC", "CD"), ("AD", "DC")])
def test_a_chain_of_power_laws_adds_their_variances(first, second):
    model = harmonizer(estimator=POWER).fit(bridging(first, second))
    middle, last = second
    one, other = (model.estimators_["ALT", site] for site in second)
    table = exact(last)
    between = other.inverse_predict(table["ALT"])
    of_first = np.diff(np.log(one.inverse_predict_interval(between)))
    of_second = np.diff(np.log(other.inverse_predict_interval(table["ALT"])))
    expected = np.hypot(of_first, of_second / one.estimator_.estimator_.slope_)
    assert model.paths_["ALT", last] == ("A", middle, last)
    assert_allclose(np.diff(np.log(limits(model, table))), expected, rtol=0.02)
    assert (
        limits(model.set_params(max_extrapolation=None), exact(last, np.r_[1e-6, 1e9])) > 0
    ).all()


def test_a_chain_of_splines_converts_both_ways():
    assert_allclose(CHAIN.transform(exact("C"))["ALT"], LEVELS, rtol=0.05)
    back = CHAIN.inverse_transform(CHAIN.transform(exact("C")))
    assert_allclose(back["ALT"], exact("C")["ALT"])
    assert (np.diff(limits(CHAIN, exact("C"))) > np.diff(limits(CHAIN, exact("B")))).all()


@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
@pytest.mark.parametrize(
    ("first", "second"),
    [(DemingRegressor("proportional"), POWER), (POWER, DemingRegressor("proportional"))],
)
def test_lines_and_curves_chain_after_json(first, second):
    old = harmonizer(estimator=first).fit(bridging("AB"))
    new = Harmonizer.from_json(old.to_json()).set_params(estimator=second).extend(bridging("BC"))
    link = new.estimators_["ALT", "C"]
    table = exact("C", LEVELS[1:-1])
    between = link.inverse_predict(table["ALT"])
    of_first = np.diff(limits(old, pd.DataFrame({"site": "B", "ALT": between})))
    pulled_back = old.calibrations_["ALT", "B"].inverse_predict
    of_second = np.diff([pulled_back(pair) for pair in link.inverse_predict_interval(table["ALT"])])
    assert_allclose(np.diff(limits(new, table)), np.hypot(of_first, of_second), rtol=0.02)
    assert_allclose(limits(Harmonizer.from_json(new.to_json()), table), limits(new, table))


def test_no_limit_is_claimed_where_the_curve_may_be_level():
    rng = np.random.default_rng(0)
    level = np.geomspace(5, 200, 80)
    # The highest specimen happens to read no more than its neighbours.
    results = np.r_[
        rng.normal(level, 0.03 * level), RELATIONS["B"](level) * rng.normal(1, 0.03, 80)
    ]
    table = pd.DataFrame({"id": [*range(80)] * 2, "site": [*"A" * 80, *"B" * 80], "ALT": results})
    model = harmonizer(estimator=SPLINE).fit(table)
    new = exact("B", np.array([40, 190]))
    for each in (model, Harmonizer.from_json(model.to_json())):
        steep, top = limits(each, new)
        assert 38 < steep[0] < steep[1] < 43
        assert 170 < top[0] < top[1] == np.inf
    # The lower limit is where the band's upper edge reaches the result.
    transformer = model.estimators_["ALT", "B"]
    lower = transformer.inverse_predict_interval(new["ALT"])[:, :1]
    assert_allclose(transformer.predict_interval(lower)[:, 1], new["ALT"], rtol=1e-4)


def test_json_restores_curves_and_only_they_raise_its_version():
    again = Harmonizer.from_json(CHAIN.to_json())
    assert again.calibrations_ == CHAIN.calibrations_
    assert again.to_json() == CHAIN.to_json()
    assert (limits(again, exact("C")) == limits(CHAIN, exact("C"))).all()
    assert json.loads(CHAIN.to_json())["format_version"] == 2
    assert json.loads(harmonizer().fit(study()).to_json())["format_version"] == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda line: line["limits"]["places"].reverse(), "rising places"),
        (lambda line: line["limits"]["below"].__setitem__(0, -1), "at least 0"),
        (lambda line: line["limits"]["above"].pop(), "damaged"),
        (lambda line: line.pop("limits"), "lacks 'limits'"),
        (lambda line: line["curve"].clear(), "at least one step"),
        (lambda line: line["curve"][0].update(slope=0), "slope 0"),
    ],
)
def test_damaged_curves_are_refused(damage, message):
    record = json.loads(CHAIN.to_json())
    damage(record["lines"][0])
    with pytest.raises(ValueError, match=message):
        Harmonizer.from_json(json.dumps(record))


def test_the_display_draws_the_transformers_band():
    pytest.importorskip("matplotlib")
    from skmethcomp.plotting import HarmonizationDisplay

    x, y, low, high = HarmonizationDisplay.from_estimator(CHAIN).curves["B"]
    expected = CHAIN.estimators_["ALT", "B"].transform(x[:, None])
    assert_allclose(np.column_stack([y, low, high]), expected, rtol=0.005)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
def test_limits_cover_directly_and_through_two_splines():
    estimator = WildBootstrapTransformer(CurveRegressor(), n_resamples=199, random_state=0)
    hits = []
    for seed in range(80):
        model = harmonizer(estimator=estimator).fit(bridging("AB", "BC", seed=seed))
        found = np.array([limits(model, exact(site)) for site in "BC"])
        hits.append((found[..., 0] <= LEVELS) & (found[..., 1] >= LEVELS))
    assert_allclose(np.mean(hits, axis=(0, 2)), 0.95, atol=0.035)


def test_results_that_plainly_fall_keep_their_curve_and_are_checked():
    table = bridging("AD")
    with pytest.warns(DegenerateDataWarning, match="fall as the other's rise"):
        model = harmonizer(estimator=POWER, fallback=OffsetRegressor()).fit(table)
    assert_allclose(model.transform(exact("D"))["ALT"], LEVELS, rtol=0.05)
    with pytest.warns(DegenerateDataWarning), pytest.warns(NonlinearityWarning):
        harmonizer(intervals=False).fit(table)


def test_a_result_without_a_logarithm_is_named_or_becomes_nan():
    model = harmonizer(estimator=POWER).fit(bridging("AC"))
    table = pd.DataFrame({"site": [*"ACC"], "ALT": [0.0, 50.0, 0.0]})
    with pytest.raises(ValueError, match=r"row 2 .* zero or negative.*handle_unknown='nan'"):
        model.transform(table)
    model.set_params(handle_unknown="nan")
    for found in (model.transform(table), *model.transform_interval(table, include_error=True)):
        assert found["ALT"].isna().tolist() == [False, False, True]
