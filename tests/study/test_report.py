import gzip
import json
import os
import pickle
import re
import warnings
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from skmethcomp import compare_methods
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.study._evidence import SingleResults
from skmethcomp.study._report import _html
from skmethcomp.study._verdicts import without_limits

X, y = load_haematocrit(return_X_y=True)
NAME = r'<script>"$\x$" & {{ 7*7 }} 血糖'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.addresses = set(), "", []
        self.plots = [ET.fromstring(svg) for svg in re.findall("<svg role.*</svg>", html)]
        self.feed(html)
        self.words = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_endtag(self, tag):
        self.text += " " * (tag in ("text", "td", "th"))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def result():
    return compare_methods(
        X,
        y,
        "deming",
        [0.3, 0.45],
        "6%",
        x_name=NAME,
        y_name="A very long name for the new analyser, " * 5,
        unit="<i>L/L",
        title='"; } </style><iframe>\x00',
        specimen_ids=["<u>"] * 112,
    )


@pytest.fixture(scope="module")
def page(result):
    return Page(result.to_html())


def listed(result):
    """The rows of the page's list of results."""
    rows = re.findall("<tr><td.*", result.to_html().partition("Results used")[2])
    return [re.findall("<td[^>]*>(.*?)</td>", row) for row in rows]


def words(result):
    return " ".join(result.summary().split())


def test_the_page_is_self_contained_and_in_order(page):
    assert (len(page.plots), page.addresses) == (4, [])
    headings = [
        "Conclusion",
        "Plots",
        "Tables",
        "Rows left out",
        "Methods",
        "Settings and software",
        "Results used",
    ]
    places = [page.text.index(f"\n{heading}\n") for heading in headings]
    assert places == sorted(places)
    assert "Jackknife, t on 110 degrees of freedom" in page.text
    assert not pyplot.get_fignums()


def test_text_stays_text(page):
    assert not page.tags & {"script", "iframe", "i", "u"}
    assert NAME in page.text
    assert NAME in " ".join(page.plots[0].itertext())


def test_the_page_shows_the_numbers_of_the_result(result, page):
    low, high = re.search(r"The slope is \S+ \(95% CI (\S+) to (\S+),", page.text).groups()
    assert (low, high) == (f"{result.slope.low:.3f}", f"{result.slope.high:.3f}")
    assert all(warning in page.text for warning in result.warnings)


def test_a_page_neither_reads_nor_changes_the_settings_of_the_process(result, monkeypatch):
    expected = result.to_html()
    with (
        matplotlib.rc_context({"text.usetex": True, "font.size": 30}),
        np.printoptions(precision=1),
    ):
        for owner, name in ((matplotlib.RcParams, "__setitem__"), (warnings, "catch_warnings")):
            monkeypatch.setattr(owner, name, None)
        with ThreadPoolExecutor(4) as pool:
            pages = list(pool.map(lambda _: result.to_html(), range(8)))
        monkeypatch.undo()
    assert set(pages) == {expected}


def test_a_section_has_one_id_and_leaves_the_signature_to_its_page(result):
    section = _html.as_section(result._found, "c1", "<b>ALT")
    assert re.findall(r' id="(.*?)"', section) == ["c1"]
    assert "<h2>&lt;b&gt;ALT</h2>" in section
    assert ("Signature" in section, "Results used" in section) == (False, True)


def test_the_page_ends_with_the_results_as_they_were_given():
    old = [[1.5, 1.25], [2, np.nan], [np.nan, np.nan], [3.5, 3], [1234.5678, 1234]]
    found = compare_methods(old, [1.4, 2.2, 9, -0.0, 1300], "deming", specimen_ids=list("abcde"))
    assert [row[:5] for row in listed(found)] == [
        ["0", "a", "1.5000", "1.2500", "1.4"],
        ["1", "b", "2.0000", "", "2.2"],
        ["3", "d", "3.5000", "3.0000", "0.0"],
        ["4", "e", "1234.5678", "1234.0000", "1300.0"],
    ]


def test_a_long_list_of_results_says_where_it_stops(result, monkeypatch):
    assert np.array_equal(np.array(listed(result))[:, 2:4].astype(float), np.c_[X, y])
    monkeypatch.setattr(_html, "_MOST_ROWS", 50)
    assert len(listed(result)) == 50
    assert "Only the first 50 of 112 specimens are listed. All were used." in result.to_html()


@pytest.mark.parametrize("unit", [1, 1e-3])
@pytest.mark.parametrize(("slope", "intercept"), [(1.05, 0), (1, 0), (1, 0.1), (1 - 2e-16, 0)])
def test_the_error_of_arithmetic_is_never_printed(slope, intercept, unit):
    old = unit * np.array([3.1, 7.4, 5.2, 9.6, 12.9, 4.4, 6.1, 8.3, 10.7, 11.2, 2.6])
    new = slope * old + unit * intercept
    found = compare_methods(old, new, None, [5 * unit], "8%", allowable_error="9%")
    for text in (found.summary(), Page(found.to_html()).text):
        assert not re.findall(r"\S*\de[-+]\d+|\S*\d{10}|(?<![\w.])[-−]0(?:\.0+)?(?![\d.])", text)
    assert ("4.88%" in compare_methods(old, new, "deming").summary()) == (slope == 1.05)


def test_warnings_stand_apart_from_notes_and_advice_follows_the_headline():
    old, new = make_method_comparison("glucose", n_samples=60, random_state=0)
    new[3] = np.nan
    found = compare_methods(old, new, None, [7, 500], "10%")
    record = found.to_dict()
    told = {caution["severity"]: caution["message"] for caution in record["warnings"]}
    advice = record["decision_levels"][1]["advice"]
    order = ["inconclusive at 500", advice, "Warnings", told["warning"], "Notes", told["note"]]
    for text in (words(found), Page(found.to_html()).words):
        places = [text.index(part) for part in order]
        assert places == sorted(places)
        assert "But see" not in text


def test_both_ranges_are_shown(result, page):
    for index, entry in enumerate(result.to_dict()["decision_levels"]):
        ends = [result.bias, result.plausible_bias]
        ranges = [[e.low[index], e.high[index]] for e in ends]
        assert list(entry["plausible_bias"].values()) == ranges[1]
        row = next(
            r for r in result.summary().splitlines() if r.split()[:1] == [f"{entry['level']:.2f}"]
        )
        printed = np.array(re.findall(r"(\S+) to (\S+)", row)[:2], float)
        assert printed == pytest.approx(np.array(ranges), abs=6e-4)
    assert "Plausible bias" in page.plots[1].itertext()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_comparison_of_the_first_release_is_described_as_it_was_judged():
    path = Path(__file__).parents[1] / "stored" / "0.1.0.pickle.gz"
    stored = pickle.loads(gzip.decompress(path.read_bytes()))["comparison"]
    for text in (words(stored), Page(stored.to_html()).words):
        assert "0.1.0 judged this by the line's confidence interval alone" in text
        assert "lausible" not in text
    figure = stored.plot()
    pyplot.close(figure)
    assert len(figure.axes) == 4


def test_limits_that_were_stored_without_intervals_get_none():
    """Version 0.1.0 blanked them where there were groups, since they were too narrow."""
    result = compare_methods(X, y, "deming", groups=np.arange(112) // 2)
    found, names = result._found, ("bias", "lower_limit", "upper_limit")
    blank = {name: without_limits(getattr(found.agreement, name).value) for name in names}
    found.agreement = replace(found.agreement, **blank)
    found.version, found.single, found.percent_agreement = "0.1.0", SingleResults(), None
    found.single.concordance = without_limits(found.concordance)
    assert "y - x Mean Lower Upper SD" in words(result)
    assert "95% CIs" not in Page(result.to_html()).plots[2].itertext()


def test_plot(result):
    figure = result.plot()
    titles = [ax.get_title() for ax in figure.axes]
    pyplot.close(figure)
    assert titles == [
        "Deming regression",
        "Bias of the line",
        "Differences in percent",
        "Residuals",
    ]


def test_json_is_strict_even_with_infinite_limits():
    found = compare_methods([1, 2, 3], [1.1, 2.3, 2.9])
    record = json.loads(found.to_json(), parse_constant=pytest.fail)
    assert (record["format"], record["format_version"]) == ("skmethcomp.MethodComparison", 1)
    assert record == found.to_dict()
    assert record["other_regressions"][0]["slope"]["high"] is None


def test_a_failed_write_leaves_the_earlier_file(result, tmp_path, monkeypatch):
    path = tmp_path / "result.json"
    result.to_json(path)
    earlier = path.read_text()
    assert earlier == result.to_json()

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*result\.json"):
        compare_methods(X, 2 * y, "deming").to_json(path)
    assert path.read_text() == earlier
    assert list(tmp_path.iterdir()) == [path]
