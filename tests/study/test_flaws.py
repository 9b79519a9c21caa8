"""Gaps, interference and reporting limits, from the results to the verdict."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmethcomp import compare_methods, compare_panel
from skmethcomp._numerics.strays import common_side

from ..checks.studies import findings, straight
from .flaws import FLAWS, falsely_accepted, on_good_methods

CASES = Path(__file__).parents[1] / "data" / "cases"


def case(name, levels, allowable):
    table = pd.read_csv(CASES / name)
    return compare_methods(table.Old, table.New, None, levels, allowable)


def warnings(result):
    found = result.to_dict()["warnings"]
    return {one["code"]: one["message"] for one in found if one["severity"] == "warning"}


def advice(result):
    return result.to_dict()["decision_levels"][0]["advice"]


def test_a_level_in_a_gap_is_not_judged_and_one_among_the_specimens_is():
    found = case("gap.csv", [250, 100], "4%")
    assert (found.verdicts, found.reasons) == (("inconclusive", "acceptable"), ("gap", None))
    assert "from 132 to 424" in advice(found)


def test_a_level_just_beyond_the_last_specimen_is_not_judged():
    x, y = straight(low=54, high=300)
    found = compare_methods(x.round(), y, "deming", [50, x.round().min()], 5)
    assert found.reasons == ("extrapolated", None)
    assert advice(found) == f"Measure specimens from below 50 up to {x.min():.0f}."
    assert "extrapolated" not in warnings(found)  # the advice says it


def test_four_specimens_that_read_high_are_an_interference():
    found = case("interference.csv", [126], "4%")
    assert found.reasons == ("interference",)
    assert found.plausible_bias.high[0] > 0.057 * 126  # the mean bias
    assert warnings(found)["interference"].startswith("4 of 40 specimens lie far above")


@pytest.mark.parametrize(
    ("above", "below", "side"),
    [(1, 0, 0), (2, 0, 1), (0, 2, -1), (1, 1, 0), (2, 1, 1), (2, 2, 0), (3, 2, 0), (4, 2, 1)],
)
def test_strays_are_one_sided_from_two_and_at_four_to_one_but_for_an_accident(above, below, side):
    sides = np.r_[np.ones(above), -np.ones(below), np.zeros(30)]
    assert common_side(sides, accidents=1) == side
    assert common_side(sides) == side * (max(above, below) >= 4 * min(above, below))


@pytest.mark.parametrize(
    ("errors", "interferes"), [([40], False), ([40, -40], False), ([40, 40], True)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_strays_on_one_side_widen_that_side_alone(errors, interferes, sign):
    x, y = straight()
    clean = compare_methods(x, y, None, [150], 2).plausible_bias
    y[[20, 40][: len(errors)]] += sign * np.array(errors)
    found = compare_methods(x, y, None, [150], 2)
    assert found.reasons == ("interference" if interferes else None,)
    assert ("interference" in findings(x, y)) == interferes
    limits = np.sort(sign * np.r_[found.plausible_bias.low, found.plausible_bias.high])
    assert_allclose(limits[0], clean.low, atol=0.1)
    if interferes:  # the middle of the range, where a line is the mean of the differences
        differences = sign * (y - x)
        mean = stats.t.interval(0.95, 59, differences.mean(), stats.sem(differences))
        assert_allclose(limits[1], mean[1], rtol=0.03)


@pytest.mark.parametrize(("second", "reason"), [(5, "interference"), (4, None), (-5, None)])
def test_a_stray_is_not_alone_if_another_lies_far_from_the_line_on_its_side(second, reason):
    x, y = straight()
    y[40] += 40
    y[20] = x[20] + second  # too near to its neighbours to be a stray
    assert compare_methods(x, y, None, [150], 1).reasons == (reason,)


def test_a_small_study_that_one_gross_error_leaves_open_is_told_to_measure_it_again():
    x, y = straight(20)
    assert compare_methods(x, y, None, [190], 1.5).verdict == "acceptable"
    y[-1] += 20
    found = compare_methods(x, y, None, [190], 1.5)
    assert found.reasons == ("outliers",)
    assert "measure the flagged specimens again" in advice(found).lower()


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("method", [0, 1])
def test_a_decimal_slip_does_not_spoil_a_good_study(method, factor):
    results = straight()
    clean = compare_methods(*results, None, [110, 190], 1)
    results[method][25] *= factor
    found = compare_methods(*results, None, [110, 190], 1)
    assert (clean.verdict, found.verdict) == ("acceptable", "acceptable")
    assert set(warnings(found)) == {"outliers"}


@pytest.mark.parametrize(("estimator", "row"), [(None, -1), ("deming", 10)])
def test_a_slip_that_decides_is_neither_a_curve_nor_another_unit(estimator, row):
    x, y = straight(24)
    y[row] *= 10
    found = compare_methods(x, y, estimator, [120], 1.2)
    assert found.reasons == ("outliers",)
    assert set(warnings(found)) <= {"outliers", "error_model"}


def test_a_decimal_slip_in_one_duplicate_is_no_fault_of_the_columns():
    x, y = straight(30)
    duplicates = np.c_[y - 0.5, y + 0.5]
    duplicates[1::2] = duplicates[1::2, ::-1]
    duplicates[20, 1] *= 10
    found = compare_methods(x, duplicates, None, [150], 3)
    assert found.verdict == "acceptable"
    assert set(warnings(found)) == {"outliers"}


def test_neighbours_that_fall_away_together_are_a_curve():
    x, y = straight(40)
    y[-3:] -= [6, 9, 12]
    found = compare_methods(x, y, None, [185], 2)
    assert found.reasons == ("curvature",)
    assert "Fit a power law" in warnings(found)["not_linear"]


@pytest.mark.parametrize("groups", [None, np.arange(60) // 2])
def test_a_slip_on_the_other_side_does_not_hide_an_interference(groups):
    x, y = straight()
    y[[15, 30, 45]] += 40  # which makes the average bias 2
    y[22] /= 10
    found = compare_methods(x, y, None, [150], 1.9, groups=groups)
    assert found.reasons == ("interference",)
    assert found.plausible_bias.high[0] > 2


def test_auto_resists_a_gross_error_among_rounded_results():
    x, y = (values.round() for values in straight(60, sd=0.6, low=130, high=150))
    clean = compare_methods(x, y, "auto", [140], 0.6)
    y[30] += 20
    spoiled = compare_methods(x, y, "auto", [140], 0.6)
    assert (clean.verdict, spoiled.verdict) == ("acceptable", "acceptable")
    assert "left out" in spoiled.to_dict()["settings"]["estimator_choice"]
    assert "left out" not in clean.to_dict()["settings"]["estimator_choice"]


def test_results_piled_at_a_ceiling_count_as_those_written_with_a_sign():
    found = case("ceiling.csv", [3, 7], "10%")
    assert found.verdicts == ("unacceptable", "unacceptable")
    assert found.slope.low < 1.2 < found.slope.high
    assert "New reads exactly 10 for 32 specimens" in warnings(found)["piled"]
    assert "not_linear" not in warnings(found)

    table = pd.read_csv(CASES / "ceiling.csv", dtype=str).replace({"New": {"10.0": ">10"}})
    options = {"decision_levels": [3, 7], "allowable_bias": "10%", "estimator": None}
    (entry,) = compare_panel(table, x="Old", y="New", **options).to_dict()["comparisons"]
    written = entry["comparison"]
    assert written["decision_levels"] == found.to_dict()["decision_levels"]
    assert {one["code"] for one in written["warnings"]} >= warnings(found).keys() - {"piled"}


def test_a_pile_takes_only_its_own_replicates_and_leaves_the_input_alone():
    x, y = straight(40, sd=3)
    y = np.c_[y - 4, y + 4].clip(max=180)
    given = y.copy()
    found = compare_methods(x, y, "deming")
    assert found._found.study.n == np.count_nonzero(y[:, 0] < 180)
    assert np.array_equal(y, given)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"),
    [("A bump in a gap", 0.05), ("10 % read 20 % high", 0.18), ("A ceiling", 0.05)],
)
def test_flawed_studies_seldom_pass(name, most):
    # For the interference, that is three standard errors above the 10 % aimed at.
    assert falsely_accepted(FLAWS[name], 40, 120, np.random.default_rng(0)) <= most


@pytest.mark.slow
def test_good_methods_lose_little_to_these_checks_or_to_one_gross_error():
    _, lost, warned, despite, slipped = on_good_methods(40, 96, np.random.default_rng(0), "auto")
    assert lost <= 0.06
    assert warned <= 0.1
    assert despite >= 0.85
    assert slipped >= 0.85
