"""A chain of reagent lots, each judged against the first."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from skmethcomp import DemingRegressor, Harmonizer, compare_panel
from skmethcomp._cli import main
from skmethcomp.study._chain import in_order

from ..reference import reference_path

OPTIONS = {"x": "Old", "y": "New", "chain": "Period", "estimator": "weighted-deming"}


def lots(factors, n=40, cv=0.02, seed=0, offset=0.0):
    """At each change of lot, fresh specimens are measured by the old lot and the new."""
    rng = np.random.default_rng(seed)
    parts = []
    for period, factor in enumerate(factors, 1):
        old = np.exp(rng.uniform(np.log(15), np.log(500), n))
        errors = rng.normal(1, cv, (2, n))
        new = offset + factor * old
        parts.append(
            pd.DataFrame({"Period": period, "Old": old * errors[0], "New": new * errors[1]})
        )
    return pd.concat(parts, ignore_index=True)


def chain(table, **options):
    defaults = {"decision_levels": [100], "allowable_bias": "6%"}
    return compare_panel(table, **(OPTIONS | defaults | options))


def drifts(panel):
    return [entry["drift"] for entry in panel.to_dict()["comparisons"]]


@pytest.fixture(scope="module")
def sinking():
    return chain(lots([0.97] * 4))


def test_steps_that_each_pass_add_up_to_a_failure(sinking):
    assert [step.verdict for step in sinking.values()] == ["acceptable"] * 4
    verdicts = [drift["verdict"] for drift in drifts(sinking)]
    assert (verdicts[0], verdicts[-1], sinking.verdict) == ("acceptable", *["unacceptable"] * 2)
    assert "The drift is unacceptable in period" in sinking.summary()
    assert '<div class="headline unacceptable">' in sinking.to_html()
    worst = sinking.to_frame().iloc[0]
    assert (worst.outcome, worst.verdict, worst.drift_verdict) == (
        "unacceptable",
        "acceptable",
        "unacceptable",
    )


def test_the_first_drift_is_the_first_step(sinking):
    step = sinking["Result", 1].to_dict()["decision_levels"][0]
    drift = drifts(sinking)[0]["levels"][0]
    for key in ("bias", "plausible_bias"):
        for end in ("low", "high"):
            assert_allclose(drift[key][end], step[key][end])


@pytest.mark.slow
def test_the_drift_is_that_of_a_harmonizer_on_the_same_lots():
    table = lots([1.05, 0.9, 1.1], offset=2.0)
    old = table.assign(Lot=table.Period - 1, Result=table.Old)
    new = table.assign(Lot=table.Period, Result=table.New)
    long = pd.concat([old, new]).reset_index()[["index", "Lot", "Result"]]
    harmonizer = Harmonizer("index", "Lot", 0, DemingRegressor("proportional")).fit(long)
    panel = chain(table)
    last = drifts(panel)[-1]
    line = harmonizer.lines_["Result", 3]
    assert_allclose(last["slope"]["value"], line.slope)
    bias = last["levels"][0]["bias"]
    assert_allclose(bias["value"], line.predict(100) - 100)
    result = pd.DataFrame({"Lot": [3], "Result": [line.predict(100)]})
    lower, upper = harmonizer.transform_interval(result)
    width = (upper.Result[0] - lower.Result[0]) * line.slope
    assert_allclose(bias["high"] - bias["low"], width, rtol=0.03)
    own = panel.to_harmonizer(instrument="Lot")
    assert_allclose(own.transform(result).Result, 100)
    assert_allclose(own.transform_interval(result)[1].Result, upper.Result, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names", [[9, 10, 11], ["2025-09-30", "2025-10-02", "2026-01-01"]], ids=["numbers", "dates"]
)
def test_numbers_and_dates_give_the_order(names):
    table = lots([1.0] * 3, n=12)
    table["Period"] = np.repeat(names, 12)
    assert [lot for _, lot in chain(table[::-1])] == list(map(str, names))


@pytest.mark.slow
def test_other_names_keep_the_order_of_the_table():
    table = lots([1.0] * 2, n=12).assign(Period=np.repeat(["Spring", "Autumn"], 12))
    assert 'order of "Period": Spring and Autumn' in chain(table).summary()


@pytest.mark.slow
def test_a_broken_chain_is_not_acceptable():
    table = lots([1.0] * 3).drop(range(42, 80))
    panel = chain(table)
    assert [drift is None for drift in drifts(panel)] == [False, True, True]
    assert panel.verdict == "inconclusive"
    assert "The chain breaks at period 2" in " ".join(panel.summary().split())
    assert list(panel.to_frame().outcome) == ["not computed", "inconclusive", "acceptable"]
    with pytest.raises(ValueError, match="The chain breaks at period 2"):
        panel.to_harmonizer().transform(pd.DataFrame({"Period": [3], "Result": [100.0]}))


@pytest.mark.slow
def test_a_doubt_holds_for_every_later_lot():
    table = lots([1.0] * 3, n=80)
    table = table[(table.Period != 2) | (table.Old < 50)]
    found = [drift["levels"][0] for drift in drifts(chain(table, decision_levels=[300]))]
    assert [level["reason"] for level in found] == [None, "extrapolated", "extrapolated"]


@pytest.mark.slow
def test_a_level_that_one_period_does_not_judge_is_not_judged_later():
    """Just beyond the specimens, a step that is inconclusive anyway draws only a note."""
    table = lots([0.94, 0.8])
    panel = chain(table, decision_levels=[1.02 * table.Old[:40].max()])
    found = panel["Result", 1].to_dict()["warnings"]
    assert [each["severity"] for each in found if each["code"] == "extrapolated"] == ["note"]
    assert [drift["levels"][0]["reason"] for drift in drifts(panel)] == ["extrapolated"] * 2


def test_a_gross_error_that_leaves_one_step_open_does_not_hide_a_later_failure():
    table = lots([0.96, 0.7], n=20)
    highest = table.Old[:20].idxmax()
    table.loc[highest, "New"] *= 0.6
    panel = chain(table, decision_levels=[150], allowable_bias="7%")
    assert panel["Result", 1].reasons == ("outliers",)
    assert drifts(panel)[-1]["verdict"] == "unacceptable"


@pytest.mark.slow
def test_each_analyte_has_its_own_chain():
    table = pd.concat([lots([0.9] * 2).assign(Test="Iron"), lots([1.0] * 2).assign(Test="Zinc")])
    panel = chain(table, analyte="Test")
    assert [drift["verdict"] for drift in drifts(panel)] == ["unacceptable"] * 2 + [
        "acceptable"
    ] * 2
    figure = panel.plot()
    pyplot.close(figure)
    assert [ax.get_title() for ax in figure.axes] == ["Iron: drift at 100", "Zinc: drift at 100"]


@pytest.mark.slow
def test_the_ferritin_lots_chain_to_0_79(capsys):
    words = ["compare", str(reference_path("ferritin.csv")), "--x", "old.lot", "--y", "new.lot"]
    assert main([*words, "--chain", "period", "--method", "weighted-deming", "--json"]) == 0
    last = json.loads(capsys.readouterr().out)["comparisons"][-1]
    assert round(last["drift"]["slope"]["value"], 2) == 0.79


@pytest.mark.parametrize(
    ("names", "order"),
    [
        (["11.05.2026", "02.03.2026", "05.01.2026"], [2, 1, 0]),
        (["7/20/2026", "3/2/2026", "12/5/2025"], [2, 1, 0]),
        (["01/05/2026", "01/03/2026", "01/04/2026"], [1, 2, 0]),
        (["11/05/2026", "02/03/2026", "05/01/2026"], [0, 1, 2]),  # it depends on the country
        (["01-Oct-2026", "02-Jul-2026", "15-Jan-2026"], [2, 1, 0]),
        (["01-Jan-27", "02-JUL-26", "15-Dec-26"], [1, 2, 0]),
        (["March 2026", "Nov 2025", "3 Feb 2026"], [1, 2, 0]),
        (["Oct 1, 2026", "July 2, 2026", "Jan 15, 2027"], [1, 0, 2]),
        (["2026/10/01", "2026/9/30 14:00", "2026/9/30 9:00"], [2, 1, 0]),
        (["02.01.27", "15.03.26", "01.12.26"], [1, 2, 0]),
        (["1/2027", "11/2026", "3/2026"], [2, 1, 0]),
        (["May", "April", "March"], [0, 1, 2]),  # their years are unknown
    ],
)
def test_dates_are_sorted_if_their_order_is_plain(names, order):
    periods = [SimpleNamespace(instrument=name) for name in names]
    assert in_order(periods) == [periods[position] for position in order]
