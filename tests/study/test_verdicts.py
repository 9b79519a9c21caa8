from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import interpolate, stats

from skmethcomp import DemingRegressor, GeneralizedDemingRegressor, compare_methods
from skmethcomp._core.measurements import Measurements
from skmethcomp._numerics.plausible.line import Straight
from skmethcomp._numerics.plausible.rivals import rivals
from skmethcomp._numerics.plausible.screening import Specimens, screen
from skmethcomp.study import MethodComparison
from skmethcomp.study._analysis import analyse
from skmethcomp.study._methods import METHODS
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Censored, Source, Study

from ..reference import reference_table
from . import designs
from .scenarios import CLEAN, COMMON, TUNED, UNSEEN
from .simulation import as_study, false_verdicts, on_clean_studies


def draw(name, n, seed=0):
    return (CLEAN | TUNED | UNSEEN)[name].draw(np.random.default_rng(seed), n)


def cautions(result, severity):
    found = result.to_dict()["warnings"]
    return {c["code"]: c["message"] for c in found if c["severity"] == severity}


def width(estimate):
    return estimate.high - estimate.low


def advice(result):
    return result._found.decisions[0].advice


def of_study(study, levels, allowable, method=None):
    settings = Settings.of({"decision_levels": levels, "allowable_bias": allowable})
    return MethodComparison(analyse(study, METHODS.get(method), settings, lambda step: None))


def evenly_weighted(x, y, share):
    specimens = Specimens(x, y, np.arange(len(x)), np.ones(len(x)), 1.0)
    return Straight(specimens, 0.0, 1.0, share).refitted(20)


def test_the_extreme_shares_are_the_two_least_squares_lines():
    x, y = (values[:, 0] for values in draw("Haemoglobin, y noisier", 50))
    assert evenly_weighted(x, y, 0.0).slope == pytest.approx(np.polyfit(x, y, 1)[0])
    assert evenly_weighted(x, y, 1.0).slope == pytest.approx(1 / np.polyfit(y, x, 1)[0])
    assert evenly_weighted(x, y, 0.5).slope == pytest.approx(y.std() / x.std())


@pytest.mark.parametrize(
    ("name", "level", "margins"),
    [
        ("Bow, judged in its middle", 70.0, (-2, 1)),
        ("Constant SD", 11.0, np.array([-1, 1]) * (1 - 2 / 1.96**2) ** 0.5),  # a penalty of 2
    ],
)
def test_a_parabola_has_the_textbook_margin_in_part_until_it_is_shown(name, level, margins):
    x, y = (values[:, 0] for values in draw(name, 200))
    _, parabola, *_ = rivals(evenly_weighted(x, y, 0.0), np.array([level]), None, 0.95, False)
    coefficients, covariance = np.polyfit(x, y - x, 2, cov=True)
    powers = level ** np.array([2, 1, 0])
    assert_allclose(parabola.bias, coefficients @ powers)
    margin = stats.t.ppf(0.975, 197) * (powers @ covariance @ powers) ** 0.5
    assert_allclose((np.r_[parabola.low, parabola.high] - parabola.bias) / margin, margins)
    t = abs(coefficients[0]) / covariance[0, 0] ** 0.5
    assert parabola.p_value == pytest.approx(2 * stats.t.sf(t, 197))


def test_a_spline_is_scipys_natural_one():
    x, y = (values[:, 0] for values in draw("S-shaped curve", 400))
    line = evenly_weighted(x, y, 0.0)
    _, _, spline, _ = rivals(line, np.array([125.0]), None, 0.95, False)
    knots = np.quantile(x, np.linspace(0.05, 0.95, 4))
    basis = interpolate.CubicSpline(knots, np.eye(4), bc_type="natural")
    inside = x.clip(knots[0], knots[-1])
    columns = basis(inside) + basis(inside, 1) * (x - inside)[:, None]
    assert_allclose(spline.bias, basis(125.0) @ np.linalg.lstsq(columns, y - x, rcond=None)[0])


def test_on_straight_data_a_spline_counts_only_where_it_is_nearly_as_precise_as_the_line():
    x = np.linspace(2, 20, 60)
    line = evenly_weighted(x, x + np.resize([0.3, -0.3, -0.3, 0.3], 60), 0.0)
    straight, _, spline, _ = rivals(line, np.array([5.0, 11.0]), None, 0.95, False)
    assert 0 < width(spline)[0] < width(straight)[0]
    assert_allclose([spline.low[1], spline.high[1]], straight.bias[1], atol=1e-12)


def test_strays_are_dropped_but_a_bend_and_rounded_results_are_not():
    x, y = (values[:, 0] for values in draw("Hook", 200))
    wrong = np.argsort(x)[[30, 90, 150]]
    y[wrong] += [1.5, -2, 3]
    assert set(range(200)) - set(screen(Measurements.of(x, y), None, 0, 1)[0].rows) == set(wrong)
    x = np.linspace(3, 6, 200).round(1)
    y = x + 0.1 * (np.arange(200) % 20 == 7)
    assert len(screen(Measurements.of(x, y), None, 0, 1)[0].rows) == 200


@settings(max_examples=15)
@given(st.integers(0, 99), st.integers(3, 30), st.sampled_from(sorted(CLEAN | UNSEEN)))
def test_the_plausible_bias_holds_the_interval_in_any_row_order(seed, n, name):
    x, y = draw(name, n, seed)
    model = DemingRegressor(error_ratio=1) if seed % 2 else "deming"
    found, backwards = (compare_methods(x[::k], y[::k], model, None, "5%") for k in (1, -1))
    bias, plausible = found.bias, found.plausible_bias
    assert not np.any((plausible.low > bias.low) | (plausible.high < bias.high))
    assert_allclose(backwards.plausible_bias.high, plausible.high, rtol=1e-6, atol=1e-9)
    assert [v == "inconclusive" for v in found.verdicts] == [bool(r) for r in found.reasons]


@pytest.mark.parametrize(
    ("name", "reason", "remedy"),
    [
        ("Gentle curve", "curvature", "narrower range"),
        ("Hook", "curvature", "narrower range"),
        ("Calcium, specimens' own effects", "specimen_effects", "iden the range"),
        ("Sodium, x noisier", "error_ratio", "in duplicate"),
        ("Potassium, rounded", "rounding", "another digit"),
    ],
)
def test_the_cause_is_named_with_its_remedy(name, reason, remedy):
    scenario = (TUNED | UNSEEN)[name]
    (level,) = scenario.levels
    limit = abs(scenario.bias(level)) / 1.02
    found = compare_methods(*draw(name, 1000), scenario.estimator, [level], limit)
    assert found.plausible_bias.low <= scenario.bias(level) <= found.plausible_bias.high
    assert (found.verdict, found.reasons) == ("inconclusive", (reason,))
    assert remedy in advice(found)
    assert found.to_dict()["decision_levels"][0]["reason"] == reason


def test_a_stated_ratio_or_duplicates_narrow_the_range():
    x, y = replace(TUNED["Haemoglobin, y noisier"], replicates=2).draw(
        np.random.default_rng(0), 2000
    )
    means = x.mean(axis=1), y.mean(axis=1)
    unknown = compare_methods(*means, "deming", [7])
    stated = compare_methods(*means, DemingRegressor(error_ratio=(0.15 / 0.42) ** 2), [7])
    assert width(unknown.plausible_bias) > 2 * width(unknown.bias)
    for narrowed in (stated, compare_methods(x, y, "deming", [7])):
        assert width(narrowed.plausible_bias) < 0.7 * width(unknown.plausible_bias)


@pytest.mark.parametrize(
    ("reason", "change", "level"),
    [
        ("extrapolated", lambda x, y: (x, y), 30),
        ("few_specimens", lambda x, y: (x[:8], y[:8]), 10),
        ("weak_relation", lambda x, y: (x, y[::-1]), 10),
        ("different_scale", lambda x, y: (x, 2.2 * y), 10),
        ("repeated_rows", lambda x, y: (np.r_[x, x[:12]], np.r_[y, y[:12]]), 10),
        ("missing_codes", lambda x, y: (np.r_[x, [[-999]]], np.r_[y, [[-999]]]), 10),
    ],
)
def test_a_doubt_that_no_range_absorbs_is_never_acceptable(reason, change, level):
    found = compare_methods(*change(*draw("Constant SD", 60)), None, [level], 1e6)
    assert (found.verdict, found.reasons) == ("inconclusive", (reason,))
    assert reason in cautions(found, "warning")


def test_what_only_describes_the_data_is_a_note():
    x, y = draw("Constant CV", 1000)
    found = compare_methods(x, y, None, [x.min(), 10], "10%")
    assert set(cautions(found, "note")) == {"spread_grows", "outliers"}
    assert (cautions(found, "warning"), found.verdict) == ({}, "acceptable")
    y[5] *= 2
    assert set(cautions(compare_methods(x, y), "warning")) == {"outliers"}


def test_clean_troponin_is_not_flagged():
    x, y = draw("Troponin", 400)
    assert x.min() < 0
    assert len(compare_methods(x, y).outliers) <= 4


def test_a_few_neighbours_do_not_speak_for_a_dense_region():
    table = reference_table("creatinine.csv")
    found = compare_methods(table["serum.crea"], table["plasma.crea"], None, [0.8])
    assert "off_the_line" not in cautions(found, "warning")


@pytest.mark.parametrize(
    ("name", "chosen"), [("Constant CV", "Passing-Bablok"), ("Potassium, rounded", "Deming")]
)
def test_auto_takes_deming_only_when_rounding_defeats_ranks(name, chosen):
    x, y = draw(name, 100)
    found = compare_methods(x, y, "auto")
    assert chosen in found.to_dict()["line"]["name"]
    assert "It was chosen because" in " ".join(found.summary().split())
    assert compare_methods(x, y).to_dict()["line"]["name"] == "Passing-Bablok"


def test_auto_finds_the_error_model_of_rounded_results():
    rng = np.random.default_rng(0)
    x, y = (np.exp(rng.uniform(3, 5, 600)) * rng.normal(1, 0.025, (2, 600))).round()
    assert compare_methods(x, y, "auto").model.estimator_.error_model in ("proportional", "mixed")


def test_arsenate_has_a_report():
    table = reference_table("arsenate.csv")
    found = compare_methods(table["aas"], table["aes"], x_sd=table["se.aas"], y_sd=table["se.aes"])
    assert_allclose([found.line.intercept, found.line.slope], [0.106448, 0.9730], atol=5e-5)
    assert "Generalized Deming" in found.to_html()


def test_sds_reach_the_line_and_a_regression_that_cannot_use_them_refuses():
    x, y = (values[:, 0] for values in draw("Constant CV", 50))
    sds = {"x_sd": 0.01 * x, "y_sd": 0.04 * x}
    expected = GeneralizedDemingRegressor().fit(x[:, None], y, **sds).slope_
    assert compare_methods(x, y, **sds).slope.value == expected
    with pytest.raises(ValueError, match="cannot use the specimens' own SDs"):
        compare_methods(x, y, "passing-bablok", **sds)


def test_whole_weights_are_repeated_rows():
    x, y = draw("Constant SD", 40)
    weight = np.arange(40) % 3
    weighted = compare_methods(x, y, "deming", [5, 15], sample_weight=weight)
    repeated = compare_methods(*np.repeat([x, y], weight, axis=1), "deming", [5, 15])
    assert_allclose(weighted.plausible_bias.high, repeated.plausible_bias.high)
    assert weighted.left_out.tolist() == list(range(0, 40, 3))


def test_groups_widen_the_rivals_too():
    x, y = draw("Gentle curve", 100)
    single = compare_methods(x, y, "weighted-deming", [20])
    copies = np.repeat([x, y], 2, axis=1)
    grouped = compare_methods(*copies, "weighted-deming", [20], groups=np.arange(200) // 2)
    assert_allclose(width(grouped.plausible_bias), width(single.plausible_bias), rtol=0.2)


def test_a_censored_result_that_the_other_method_contradicts_bars_acceptance():
    x, y = draw("Constant SD", 60)
    row = int(np.argmax(x))
    y[row] = np.nan

    def judged(below, limit):
        censored = [Censored(row, "y", below, limit)]
        source = Source("", "", None, [], [], None, "", range(60), {}, censored=censored)
        return of_study(Study.of(x, y, ("Old", "New"), None, None, source), [10], "20%")

    assert judged(below=False, limit=20).verdict == "acceptable"
    found = judged(below=True, limit=2)
    assert found.reasons == ("censored_contradicted",)
    both = f"Old reads {x[row, 0]:.6g} but New reads <2"
    assert both in found.warnings[0]
    assert found.to_dict()["left_out"][0]["reason"] == both


def test_selection_near_a_limit_is_warned_of_and_covered():
    scenario = TUNED["Detection limit"]
    found = of_study(as_study(scenario, *draw("Detection limit", 5000)), [5], 1)
    assert {"near_limit", "end_left_out"} <= set(cautions(found, "warning"))
    assert found.plausible_bias.low < scenario.bias(5) < found.bias.low


def test_nothing_is_accepted_when_hardly_any_specimen_is_clear_of_the_limit():
    near = np.array([3, 3.2, 3.01, 3.21, 3.02, 3.22])
    other = np.array([3.2, 3, 3.21, 3.01, 3.22, 3.02])
    x, y = (np.r_[2, values, 5, 7, 9, 11][:, None] for values in (near, other))
    found = of_study(as_study(TUNED["Detection limit"], x, y), [5], 100, "deming")
    assert found.reasons == ("near_limit",)


def test_rows_left_out_are_a_warning_only_at_one_end_of_the_range():
    x, y = draw("Constant SD", 80)
    order = np.argsort(x[:, 0])
    for rows, warned in ((order[-5:], True), (order[::16], False)):
        gaps = y.copy()
        gaps[rows] = np.nan
        assert ("end_left_out" in cautions(compare_methods(x, gaps, "deming"), "warning")) == warned


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMON)
def test_false_verdicts_are_rare(name):
    """The bound is the aim, 7 %. benchmarks/verdicts.py has more runs and other sizes."""
    _, accepted, rejected = false_verdicts(TUNED[name], 40, 300, np.random.default_rng(0))
    assert max(accepted, rejected) <= 0.07


@pytest.mark.slow
@pytest.mark.parametrize("name", CLEAN)
def test_clean_studies_keep_their_acceptances_and_draw_few_warnings(name):
    kept, warned, flagged = on_clean_studies(CLEAN[name], 40, 200, np.random.default_rng(0))
    assert kept.mean() >= 0.85
    assert warned <= 0.1
    assert flagged <= 0.01


@pytest.mark.slow
def test_following_the_advice_settles_most_good_studies():
    _, _, settled = designs.good_methods(20, 240, np.random.default_rng(0))
    assert len(settled) >= 40
    assert np.mean(settled) >= 0.7


@pytest.mark.slow
def test_days_and_a_logger_seldom_pass_falsely_and_good_methods_pass():
    rng = np.random.default_rng(0)
    assert designs.accepted_over_days(40, 3, 1.0, "declared", 120, rng) <= 0.05
    assert designs.accepted_over_days(100, 5, 1.0, "in order", 120, rng) <= 0.08
    assert designs.accepted_from_logger(100, 0.97, 100, rng) <= 0.1
    assert designs.accepted_over_days(60, 5, 0.3, "declared", 60, rng, good=True) >= 0.8
