"""Reference limits on the test method's scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmethcomp import compare_methods, compare_panel

RNG = np.random.default_rng(0)
TRUE = RNG.uniform(2, 12, 80)
OLD = TRUE + RNG.normal(0, 0.1, 80)
NEW = 0.5 + 1.1 * TRUE + RNG.normal(0, 0.1, 80)


def test_a_carried_limit_is_the_limit_plus_the_bias_there():
    limits = np.array([3.9, 5.5])
    result = compare_methods(OLD, NEW, "deming", reference_interval=limits)
    at_limits = compare_methods(OLD, NEW, "deming", limits)
    bias = at_limits.bias
    carried = result.reference_interval
    assert_allclose(carried.value, result.line.predict(limits))
    assert_allclose([carried.low, carried.high], limits + np.array([bias.low, bias.high]))
    assert np.all((carried.low < 0.5 + 1.1 * limits) & (0.5 + 1.1 * limits < carried.high))
    plausible = [limit["plausible"]["high"] for limit in result.to_dict()["reference_limits"]]
    assert_allclose(plausible, limits + at_limits.plausible_bias.high)
    assert len(result.decision_levels) == 3
    for text in (result.summary(), result.to_html()):
        assert f"{carried.value[1]:.3f}" in text


def test_the_plausible_range_holds_a_limit_that_a_curve_hides_from_the_line():
    bent = NEW + 0.03 * (TRUE - 7) ** 2
    result = compare_methods(OLD, bent, "deming", reference_interval=(None, 7))
    (limit,) = result.to_dict()["reference_limits"]
    assert limit["plausible"]["low"] < 0.5 + 1.1 * 7 < limit["y"]["low"]
    assert np.isnan(result.reference_interval.value[0])
    assert "The warnings bear on these limits too." in result.summary()


@pytest.mark.slow
def test_a_limit_beyond_the_specimens_is_marked():
    result = compare_methods(OLD, NEW, "deming", reference_interval=(0.5, 5))
    assert [limit["extrapolated"] for limit in result.to_dict()["reference_limits"]] == [
        True,
        False,
    ]
    assert "* 0.5" in result.summary()


@pytest.mark.slow
def test_each_analyte_has_the_limits_of_its_specification():
    table = {"Test": ["Urea", "Iron"] * 40, "Old": OLD, "New": NEW}
    options = {"x": "Old", "y": "New", "analyte": "Test", "estimator": "deming"}
    limits = {"Analyte": ["Urea", "Iron"], "Reference interval": ["3-8", None]}
    panel = compare_panel(table, **options, specifications=limits)
    urea = panel["Urea", "New"].reference_interval
    assert panel["Iron", "New"].reference_interval is None
    row = panel.to_frame().set_index("analyte").loc["Urea"]
    assert (row.lower_limit, row.upper_limit_high) == (urea.value[0], urea.high[1])
    assert f"{urea.value[1]:.3f}" in panel.summary()
    with pytest.raises(ValueError, match="is for one analyte, and the table has 2"):
        compare_panel(table, **options, reference_interval=(3, 8))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((5, 3), "Give the lower limit first"),
        ((None, None), "neither limit"),
        (5, "a lower and an upper limit"),
        ("35", "a lower and an upper limit"),
        ((3, np.inf), "reference_interval must be"),
    ],
)
def test_bad_limits_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        compare_methods(OLD, NEW, reference_interval=given)


def test_a_limit_in_a_gap_is_marked():
    old = np.r_[np.linspace(4, 6, 15), np.linspace(20, 24, 15)]
    new = old + np.random.default_rng(0).normal(0, 0.1, 30)
    result = compare_methods(old, new, "deming", reference_interval=(5, 12))
    limits = result.to_dict()["reference_limits"]
    assert [limit["extrapolated"] for limit in limits] == [False, True]
