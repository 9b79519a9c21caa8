"""The rules for the total error, from the command and the panel to the report."""

import numpy as np
import pandas as pd
import pytest

from skmethcomp import compare_methods, compare_panel

COMPARE = ["compare", "small.csv", "--method", "deming", "--allowable-error", "6"]


def small(outside=0):
    rng = np.random.default_rng(0)
    old, new = (np.linspace(50, 150, 20) + rng.normal(size=(2, 20))).round(1)
    new[5 : 5 + outside] += 10
    return pd.DataFrame({"Old": old, "New": new})


@pytest.mark.parametrize(
    ("rule", "share", "outside", "verdict"),
    [
        ("count", "95%", 0, "inconclusive"),
        ("count", "85%", 0, "acceptable"),
        ("margin", "95%", 0, "acceptable"),
        ("margin", "95%", 1, "inconclusive"),
        ("observed", "95%", 1, "acceptable"),
        ("observed", "0.99", 1, "unacceptable"),
    ],
)
def test_the_rule_and_the_share_reach_the_verdict(record, rule, share, outside, verdict):
    small(outside).to_csv("small.csv", index=False)
    found = record(*COMPARE, "--error-rule", rule, "--required-share", share)
    assert found["error_verdict"] == verdict
    assert found["settings"]["error_rule"] == found["total_error"]["rule"] == rule
    assert found["settings"]["required_share"] == found["total_error"]["coverage"]


def test_the_advice_names_the_option_as_its_reader_would_type_it(command):
    small().to_csv("small.csv", index=False)
    assert "(--error-rule margin)" in " ".join(command(*COMPARE)[1].split())
    report = compare_methods(small().Old, small().New, "deming", allowable_error=6).summary()
    assert "(error_rule='margin')" in str(report)


@pytest.mark.parametrize("rule", ["count", "margin", "observed"])
def test_every_report_states_its_rule_and_only_two_speak_of_other_results(rule):
    options = {"estimator": "deming", "allowable_error": 6, "error_rule": rule}
    one = compare_methods(small().Old, small().New, **options, required_share=0.9)
    panel = compare_panel(small(), x="Old", y="New", **options, required_share=0.9)
    for text in (one.summary(), one.to_html(), panel.summary(), panel.to_html()):
        words = " ".join(str(text).split())
        assert f"The {rule} rule asks" in words
        assert ("90% of all results" in words) == (rule != "observed")
        assert not (rule == "observed" and "true share" in words)


@pytest.mark.parametrize(("name", "value"), [("error_rule", "normal"), ("required_share", 95)])
def test_bad_values_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        compare_methods(small().Old, small().New, **{name: value})
