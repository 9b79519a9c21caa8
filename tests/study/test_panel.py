import json
import pickle
import re
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from joblib import parallel_config

from skmethcomp import compare_methods, compare_panel
from skmethcomp.datasets import make_panel

ODD = "<b>$x^$&"
X = np.geomspace(2, 20, 80)
NOISE = np.random.default_rng(0).standard_normal((2, 80))
# Each analyte's slope and CV. Against a bias of 5 % and an error of 10 %, the name is the outcome.
TRUTH = {
    "good": (1.0, 0.01),
    ODD: (1.02, 0.01),
    "borderline": (1.05, 0.01),
    "noisy": (1.0, 0.09),
    "low": (0.92, 0.01),
    "high": (1.3, 0.01),
    "unlisted": (1.0, 0.01),
    "constant": (0.0, 0.0),
}
LIMITS = {
    name: {"decision_levels": [4, 9], "allowable_bias": "5%", "allowable_error": "10%"}
    for name in TRUTH
    if name != "unlisted"
}
TABLE = pd.concat(
    pd.DataFrame(
        {"Test": name, "Old": X * (1 + 0.01 * NOISE[0]), "New": slope * X * (1 + cv * NOISE[1])}
    )
    for name, (slope, cv) in TRUTH.items()
).reset_index(drop=True)
STACKED = {"x": "Old", "y": "New", "analyte": "Test"}
LONG = {
    "specimen": "Sample",
    "instrument": "Instrument",
    "analyte": "Analyte",
    "values": "Result",
    "reference": "A",
}
WORST_FIRST = ["high", "low", "noisy", "constant", "borderline", "unlisted", ODD, "good"]


@pytest.fixture(scope="module")
def panel():
    return compare_panel(TABLE, **STACKED, specifications=LIMITS)


def small(*names, **options):
    return compare_panel(TABLE, **STACKED, where={"Test": names}, estimator="deming", **options)


def test_it_maps_analyte_and_instrument_to_the_single_comparison(panel):
    rows = TABLE[TABLE.Test == "low"]
    single = compare_methods(rows.Old, rows.New, "auto", **LIMITS["low"])
    assert panel["low", "New"].slope == single.slope
    assert panel["low", "New"].to_dict()["decision_levels"] == single.to_dict()["decision_levels"]
    assert list(panel) == [(name, "New") for name in TRUTH if name != "constant"]
    assert "New is constant" in panel.errors["constant", "New"]
    with pytest.raises(KeyError, match="New is constant"):
        panel["constant", "New"]
    with pytest.raises(KeyError, match=r"such as \('good', 'New'\)"):
        panel["good"]


def test_the_worst_comes_first_with_both_verdicts(panel):
    frame = panel.to_frame().set_index("analyte")
    assert list(frame.index) == WORST_FIRST
    assert list(frame.outcome) == [
        *["unacceptable"] * 3,
        *["not computed", "inconclusive", "not judged", "acceptable", "acceptable"],
    ]
    assert frame.loc["noisy", "error_verdict"] == "unacceptable" != frame.loc["noisy", "verdict"]
    assert frame.loc["high", "bias_percent"] == pytest.approx(30, abs=1)
    assert "Unacceptable: high; low; noisy." in panel.summary()
    assert "The specifications do not list unlisted." in panel.summary()
    assert len(panel.to_frame(all_levels=True)) == 6 * 2 + 3 + 1
    assert panel.to_frame(library="polars")["analyte"].to_list() == WORST_FIRST


def test_a_comparison_that_was_not_judged_bars_the_panel_s_acceptance():
    others = (ODD, "unlisted", "constant")
    verdicts = [small("good", other, specifications=LIMITS).verdict for other in others]
    assert verdicts == ["acceptable", "inconclusive", "inconclusive"]
    assert small("good").verdict is None


def test_the_json_and_a_pickle(panel):
    record = json.loads(panel.to_json(), parse_constant=pytest.fail)
    assert (record["format"], record["format_version"]) == ("skmethcomp.PanelComparison", 1)
    first, last = record["comparisons"][0], record["comparisons"][-1]
    names = {"analyte": "good", "instrument": "New", "reference": "Old"}
    assert first == names | {"comparison": panel["good", "New"].to_dict(), "error": None}
    assert (last["comparison"], last["error"]) == (None, panel.errors["constant", "New"])
    assert pickle.loads(pickle.dumps(panel)).to_dict() == record


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(dict(attributes, tag=tag))

    def values(self, attribute):
        return [tag[attribute] for tag in self.tags if attribute in tag]


def test_the_page_links_each_line_to_its_comparison_and_to_nothing_else(panel):
    html = panel.to_html()
    page = Page(html)
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    assert set(page.values("href")) == {f"#{name}" for name in ids}
    assert not page.values("src")
    assert ODD not in html
    links = re.findall(r'href="#(comparison-\d+)">(.*?)<', html)
    assert len(links) == len(panel)
    for anchor, name in links:
        assert re.search(rf'id="{anchor}">\s*<h2>\d+\. {re.escape(name)}: New', html)
    assert "New is constant" in html[: html.index("<article")]


def test_the_plot_has_each_bias_in_multiples_of_its_allowance(panel):
    figure = panel.plot()
    figure.canvas.draw()
    ax = figure.axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        f"{n}, New" for n in WORST_FIRST
    ]
    one = next(t.get_position()[0] for t in ax.get_xticklabels() if t.get_text() == "1")
    points = {m.get_ydata()[0]: m for m in ax.lines if len(m.get_xdata()) == 1}
    assert points.keys() == {0, 1, 2, 4, 6, 7}
    assert points[0].get_marker() == ">"
    assert points[1].get_xdata()[0] / one == pytest.approx(-8 / 5, abs=0.15)
    unjudged = small("low", "good").plot()
    assert unjudged.axes[0].get_xlabel().startswith("Bias (%)")
    plt.close("all")


def test_an_absolute_limit_is_shown_in_units_and_a_level_may_be_zero():
    result = small("good", "low", decision_levels=[0], allowable_bias=0.5)
    assert "±0.5 " in result.summary()
    assert "was applied to 2 analytes" in result.summary()
    assert (
        "nan"
        not in small("good", decision_levels=[0], allowable_bias="5%")
        .to_html()
        .split("<article")[0]
    )


def test_frames_dicts_and_workers_give_the_same():
    table, limits = make_panel(2, 2, 20, random_state=0)
    expected = compare_panel(table, **LONG, specifications=limits).to_dict()
    for given in (pd.DataFrame(table), pl.DataFrame(table)):
        with parallel_config(backend="threading"):
            result = compare_panel(given, **LONG, specifications=limits, n_jobs=2)
        assert result.to_dict() == expected


def test_columns_and_instruments_may_be_numbers():
    rows = [(i, site, value * site) for i, value in enumerate(X[:9]) for site in (1.0, 2.0)]
    layout = {"specimen": 0, "instrument": 1, "values": 2, "reference": 1.0}
    result = compare_panel(pd.DataFrame(rows), **layout, estimator="deming")
    assert result["2", "2"].slope.value == pytest.approx(2)


def test_messages_name_python_s_arguments():
    pooled = compare_panel(TABLE[:160], x="Old", y="New", estimator="deming", allowable_bias="5%")
    assert pooled.verdict == "inconclusive"
    assert "analyte=" in pooled.summary()
    with pytest.raises(ValueError, match="reference=") as caught:
        compare_panel(make_panel(1, 2, 5)[0], **LONG | {"reference": None})
    assert "--" not in str(caught.value)
    with pytest.raises(TypeError, match="unexpected keyword argument 'groups'"):
        compare_panel(TABLE, groups="Test")


def test_the_lines_convert_results_as_a_harmonizer(panel):
    harmonizer = panel.to_harmonizer(instrument="Analyser", handle_unknown="nan")
    new = pd.DataFrame({"Analyser": ["New", "Old"], **{name: [6.5, 6.5] for name in TRUTH}})
    converted = harmonizer.set_output(transform="pandas").transform(new)
    assert converted["high"].tolist() == pytest.approx([5, 6.5], rel=0.01)
    assert converted["low"][0] == pytest.approx(panel["low", "New"].line.inverse_predict(6.5))
    assert np.isnan(converted["constant"][0])
    with pytest.raises(ValueError, match="New is constant"):
        panel.to_harmonizer(instrument="Analyser").transform(new)


def test_the_harmonizer_spells_its_columns_as_the_table_does():
    table, _ = make_panel(1, 2, 20, random_state=0)
    options = LONG | {"specimen": "sample", "instrument": "INSTRUMENT"}
    harmonizer = compare_panel(table, **options, estimator="mixed-deming").to_harmonizer()
    assert (harmonizer.specimen, harmonizer.instrument) == ("Sample", "Instrument")


def test_what_every_comparison_shares_stands_once_on_the_page():
    table, _ = make_panel(3, 2, 20, random_state=0)
    columns = {"specimen": "Sample", "instrument": "Instrument", "analyte": "Analyte"}
    panel = compare_panel(
        table,
        **columns,
        values="Result",
        reference="A",
        estimator="deming",
        decision_levels=[0],
        allowable_bias="5%",
    )
    page = panel.to_html()
    assert page.count("A percentage allows no bias at all") == 1
    assert page.count("The warnings of the overview apply here too.") == 3
    assert page.count("Passing and Bablok&#39;s cusum test") == 1
    assert page.count("<details>") == 3
