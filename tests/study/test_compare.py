import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression

from skmethcomp import (
    BootstrapTransformer,
    DemingRegressor,
    Estimate,
    JackknifeTransformer,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    WildBootstrapTransformer,
    compare_methods,
)
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.study._methods import METHODS
from skmethcomp.study._report._format import written
from skmethcomp.study._verdicts import judge

from ..reference import reference_table

X, y = load_haematocrit(return_X_y=True)
x = X[:, 0]
# Bounded errors, so that no specimen is an outlier by chance.
_TRUE, *_ERRORS = np.random.default_rng(0).uniform([20, -2, -2], [100, 2, 2], (60, 3)).T
CLEAN = (_TRUE + _ERRORS[0])[:, None], _TRUE + _ERRORS[1]


def codes(result):
    return {warning["code"] for warning in result.to_dict()["warnings"]}


def others(result):
    return {line["name"]: line for line in result.to_dict()["other_regressions"]}


@pytest.fixture(scope="module")
def result():
    return compare_methods(x, y, None, [0, 0.3, 0.45], (0.01, "6%"))


def test_one_model_gives_every_interval(result):
    model = BootstrapTransformer(PassingBablokRegressor(), random_state=0).fit(X, y)
    assert result.slope.value == pytest.approx(10 / 9)
    assert [result.slope.low, result.slope.high] == model.slope_ci_.tolist()
    band = model.predict_interval([[0], [0.3], [0.45]]) - [[0], [0.3], [0.45]]
    assert_allclose(np.c_[result.bias.low, result.bias.high], band)
    assert_allclose(band[0], [result.intercept.low, result.intercept.high])
    # The first 40 rows agree on average, and in the rest y reads about 0.025 higher.
    assert result.reasons[1] == "row_order"
    assert "Intervals of the line and the bias: pairs bootstrap, 999" in result.summary()


def test_the_greater_allowable_bias_applies(result):
    allowed = [level["allowable"] for level in result.to_dict()["decision_levels"]]
    assert_allclose(allowed, [0.01, 0.018, 0.027])


def test_outliers_are_flagged_and_stay_in_the_line(result):
    assert {3, 13, 16, 17, 51} <= set(result.outliers.tolist())  # Feldmann's five
    assert result.n_specimens == len(result.agreement.means) == 112
    kept = np.delete(np.arange(112), result.outliers)
    without = result.to_dict()["outliers"]["line_without"]["slope"]["value"]
    assert without == PassingBablokRegressor().fit(X[kept], y[kept]).slope_


def test_other_regressions_are_those_of_the_paper(result):
    assert others(result)["Least squares"]["slope"]["value"] == pytest.approx(0.586, abs=5e-4)
    assert others(result)["Structural"]["slope"]["value"] == pytest.approx(1.17077, abs=1e-5)


def test_reproducible_and_picklable(result):
    again = compare_methods(x, y, None, [0, 0.3, 0.45], (0.01, "6%"))
    assert pickle.loads(pickle.dumps(again)).to_json() == result.to_json()
    assert compare_methods(x, y, random_state=1).slope != result.slope


def test_creatinine_bias_is_that_of_r_mcr():
    table = reference_table("creatinine.csv")
    found = compare_methods(table["serum.crea"], table["plasma.crea"], "weighted-deming", [1, 2, 3])
    assert_allclose(found.bias.value, [-0.013538, 0.098418, 0.210375], atol=1e-6)
    assert_allclose(found.bias.standard_error, [0.015242, 0.042834, 0.083179], atol=1e-6)
    assert len(found.left_out) == 2


def test_blood_pressure_agreement_is_that_of_bland_and_altman():
    table = reference_table("blood_pressure.csv")
    found = compare_methods(table.filter(like="S_"), table.filter(like="J_"))
    limits = found.agreement.lower_limit.value, found.agreement.upper_limit.value
    assert_allclose(limits, [-56.68, 25.44], atol=0.01)
    assert found.summary().startswith("J compared with S")
    assert "together they give a bias" in found.summary()


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (-0.05, 0.05, "acceptable"),
        (0.0, 0.4 - 0.3, "acceptable"),
        (0.4 - 0.3, 0.2, "inconclusive"),
        (-0.2, 0.2, "inconclusive"),
        (0.11, 0.2, "unacceptable"),
        (-np.inf, -0.11, "unacceptable"),
        (-np.inf, np.inf, "inconclusive"),
        (np.nan, np.nan, "inconclusive"),
        (0.0, 0.0, "inconclusive"),
    ],
)
def test_verdicts(low, high, verdict):
    assert judge(Estimate(0, 1, low, high), 0.1, 1e-14) == verdict


@given(st.floats(1e-5, 0.01), st.sampled_from([-1, 1]), st.floats(0.1, 1))
def test_a_printed_limit_stays_on_its_side_of_the_specification(gap, side, width):
    high = 1 + side * gap * 10
    shown = written(Estimate(high - width, 1, high - 2 * width, high), beside=1)[1].split()[-1]
    assert np.sign(float(shown) - 1) == side


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_units_do_not_matter(result, scale, offset):
    levels = np.array([0.3, 0.45]) * scale + offset
    moved = compare_methods(x * scale + offset, y * scale + offset, None, levels, 0.018 * scale)
    assert_allclose(moved.bias.high / scale, result.bias.high[1:], rtol=1e-3)
    if not offset:  # a CV is measured from 0, so an offset changes the rivals' weights
        assert_allclose(
            moved.plausible_bias.high / scale, result.plausible_bias.high[1:], rtol=1e-6
        )
        assert moved.reasons == result.reasons[1:]
    a, sign, b = repr(moved).split("y = ")[1].split()[:3]
    printed = float(a) + float(sign + b) * levels - levels
    assert_allclose(printed / scale, result.bias.value[1:], atol=3e-4)


@pytest.mark.parametrize("name", METHODS)
def test_each_named_method_gets_the_intervals_that_suit_it(name):
    found = compare_methods(*CLEAN, name)
    on_ranks = ("passing-bablok", "log-passing-bablok", "theil-sen")
    bootstraps = dict.fromkeys(on_ranks, BootstrapTransformer)
    bootstraps |= dict.fromkeys(("robust-structural", "curve"), WildBootstrapTransformer)
    assert type(found.model) is bootstraps.get(name, JackknifeTransformer)
    if name not in ("log-passing-bablok", "curve"):
        assert found.slope.low < 1 < found.slope.high
    assert (found.warnings, found.unavailable, found.verdict) == ((), {}, None)


def test_a_given_transformer_is_used_and_left_unfitted():
    given = WildBootstrapTransformer(DemingRegressor(), confidence_level=0.9, n_resamples=99)
    found = compare_methods(*CLEAN, given)
    assert found.agreement.confidence_level == found.model.confidence_level == 0.9
    assert found.to_dict()["line"]["intervals"].startswith("Wild bootstrap, 99 resamples")
    assert compare_methods(*CLEAN, given).slope == found.slope
    assert not hasattr(given, "slope_")


def test_the_seed_reaches_the_wild_bootstrap():
    first, second = (compare_methods(*CLEAN, "robust-structural", random_state=s) for s in (1, 2))
    assert first.slope.low != second.slope.low


def test_a_foreign_estimator():
    found = compare_methods(*CLEAN, LinearRegression())
    assert found.slope.low == pytest.approx(others(found)["Least squares"]["slope"]["low"])


def test_rows_that_an_estimator_trims_are_listed():
    found = compare_methods(x, y, OutlierTrimmedRegressor(DemingRegressor()))
    trimmed = [o["row"] for o in found.to_dict()["outliers"]["flagged"] if not o["in_line"]]
    assert_array_equal(trimmed, np.flatnonzero(~found.model.estimator_.inlier_mask_))
    assert f"left {len(trimmed)} out of the line" in " ".join(found.warnings)


@pytest.mark.parametrize("name", ["deming", "passing-bablok"])
def test_groups_reach_every_interval(name):
    """Four copies of each specimen add nothing once they are known to be copies."""
    copies = [np.repeat(values, 4, axis=0) for values in CLEAN]
    grouped = compare_methods(*copies, name, groups=np.repeat(np.arange(60), 4))
    single = compare_methods(*CLEAN, name)
    assert_allclose(grouped.bias.standard_error, single.bias.standard_error, rtol=0.1)
    for title, line in others(grouped).items():
        expected = others(single)[title]["slope"]["standard_error"]
        assert line["slope"]["standard_error"] == pytest.approx(expected, rel=0.25)
    assert grouped.agreement.bias.low == pytest.approx(single.agreement.bias.low, rel=0.02)


def test_missing_results_are_listed_and_rows_keep_their_numbers():
    old, new = make_method_comparison("albumin", random_state=1)
    old[2], old[4, 0], new[9] = np.nan, np.nan, 2 * new[9]
    frame = pd.DataFrame(old, columns=["Old 1", "Old 2"])
    found = compare_methods(frame, new, specimen_ids=[f"S{i}" for i in range(50)])
    record = found.to_dict()
    assert record["left_out"] == [{"row": 2, "id": "S2", "reason": "Old has no result"}]
    assert [gap["row"] for gap in record["missing_replicates"]] == [4]
    assert (found.n_specimens, found.left_out.tolist()) == (49, [2])
    assert (9, "S9") in [(o["row"], o["id"]) for o in record["outliers"]["flagged"]]


def test_a_part_that_fails_says_why_and_the_rest_appears():
    shifted = np.r_[np.nan, x - 0.24], np.r_[1.0, y]
    found = compare_methods(*shifted)
    row = 1 + np.argmin(x)
    assert list(found.unavailable) == ["percent_agreement"]
    note = f"This regression needs results above 0, unlike those in row {row} (counted from 0)."
    assert others(found)["Weighted Deming"]["note"] == note
    assert others(found)["Deming"]["slope"] is not None
    with pytest.raises(ValueError, match=rf"in row {row} .* Use estimator='mixed-deming'"):
        compare_methods(*shifted, "weighted-deming")
    with pytest.raises(ValueError, match=rf"not in row {row} .* Set lower_limit"):
        compare_methods(*shifted, DemingRegressor("proportional"))


def test_nines_are_taken_for_codes_only_when_far_from_the_other_results():
    x, y = CLEAN[0][:, 0].copy(), CLEAN[1].copy()
    x[3] = y[3] = 99
    assert x.max() > 60
    assert "missing_codes" not in codes(compare_methods(x, y))
    x[0], y[5], y[8] = np.nan, 9999, -999
    (message,) = (w for w in compare_methods(x, y).warnings if "code for a missing" in w)
    assert message.startswith("9999 was used")
    assert message.endswith("rows 5, 8 (counted from 0).")


@pytest.mark.parametrize(
    ("scale", "pair", "flagged"),
    [(20, (-99, 500), True), (0.3, (99, 101), False), (0.3, (np.float32(99.9), 20), True)],
)
def test_codes_on_wide_and_narrow_ranges(scale, pair, flagged):
    x, y = np.r_[scale * CLEAN[0][:, 0], pair[0]], np.r_[scale * CLEAN[1], pair[1]]
    assert ("missing_codes" in codes(compare_methods(x, y))) == flagged


def test_without_intervals_there_is_a_line_but_no_verdict():
    found = compare_methods([1, 1, 1, 1, 2], [1, 1.1, 0.9, 1, 2], "deming", [1.5], 100)
    assert (found.model, found.verdict) == (None, "inconclusive")
    assert found.line.slope == pytest.approx(1, abs=0.02)
    assert "jackknife has no standard error" in found.warnings[0]


LEVELS = CLEAN[0][:, 0]


@pytest.mark.parametrize(
    ("code", "arguments"),
    [
        ("few_specimens", (CLEAN[0][:20], CLEAN[1][:20])),
        ("repeated_rows", tuple(np.concatenate([v, v[20:30]]) for v in CLEAN)),
        ("missing_codes", (np.r_[LEVELS, -999], np.r_[CLEAN[1], -999])),
        ("spread_grows", make_method_comparison("lognormal", random_state=0)),
        ("narrow_range", make_method_comparison("sodium", random_state=0)),
        ("not_linear", (LEVELS, CLEAN[1] + LEVELS**2 / 100)),
        ("weak_relation", (LEVELS, CLEAN[1][::-1])),
        ("different_scale", (LEVELS, 18 * CLEAN[1])),
        ("no_width", (LEVELS, LEVELS)),
        ("extrapolated", (*CLEAN, None, [500])),
        ("nothing_allowed", (*CLEAN, None, [0], "5%")),
        ("replicate", (np.c_[LEVELS, 2 * LEVELS], CLEAN[1])),
        ("interval", (*CLEAN, JackknifeTransformer(PassingBablokRegressor()))),
    ],
)
def test_warnings_are_plain_sentences_in_the_result(code, arguments):
    found = compare_methods(*arguments)
    assert code in codes(found)
    assert not any(word in " ".join(found.warnings) for word in ("Regressor", "Transformer", "_"))


def test_repeated_ids_ask_for_groups():
    ids = np.arange(60) // 2
    assert codes(compare_methods(*CLEAN, "deming", specimen_ids=ids)) == {"repeated_ids"}
    assert not compare_methods(*CLEAN, "deming", specimen_ids=ids, groups=ids).warnings


def test_an_error_ratio_from_replicates_is_not_called_assumed():
    old, new = make_method_comparison("sodium", n_replicates=2, random_state=0)
    assert "narrow_range" not in codes(compare_methods(old, new, "deming"))
    assumed = compare_methods(old, new, DemingRegressor(error_ratio=2))
    assert "narrow_range" in codes(compare_methods(old, new))
    assert others(assumed)["Weighted Deming"]["error_ratio"] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"allowable_bias": bad}, "allowable bias") for bad in (0, -1, "5,5%", [1, 2], True, ())],
        ({"allowable_bias": np.nan}, "allowable bias"),
        ({"decision_levels": [1, np.nan]}, "decision_levels"),
        ({"estimator": "demming"}, "'deming'"),
        ({"estimator": DemingRegressor}, "must be a regressor"),
        ({"estimator": DemingRegressor("cubic")}, "error_model"),
        ({"estimator": BootstrapTransformer(DemingRegressor(), method="x")}, "method"),
        ({"confidence_level": 95}, "not a percentage"),
        ({"groups": [1, 2, 3]}, "one label per specimen"),
        ({"specimen_ids": "abc"}, "one label per row"),
    ],
)
def test_bad_arguments_are_errors(options, message):
    with pytest.raises(ValueError, match=message):
        compare_methods(*CLEAN, **options)


@pytest.mark.slow
def test_a_large_study_has_intervals_as_wide_as_the_rank_formula():
    found = compare_methods(*make_method_comparison(n_samples=20_000, random_state=0))
    assert "each resample of size 1000" in found.to_dict()["line"]["intervals"]
    formula = others(found)["Passing-Bablok"]["slope"]["standard_error"]
    assert found.slope.standard_error == pytest.approx(formula, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["passing-bablok", "weighted-deming"])
def test_a_bias_exactly_at_the_limit_is_seldom_judged(name):
    """Each wrong verdict is one tail of a 95 % interval: 7.5 of 300 studies, with an SD of 2.7."""
    studies = (make_method_comparison("glucose", slope=1.05, random_state=s) for s in range(300))
    verdicts = [compare_methods(*study, name, [7], "5%").verdict for study in studies]
    assert max(verdicts.count("acceptable"), verdicts.count("unacceptable")) <= 15


@pytest.mark.parametrize("failing", [2, 10])
def test_a_method_that_fails_near_a_decision_level_puts_the_verdict_in_doubt(failing):
    old, new = CLEAN[0][:, 0], CLEAN[1].copy()
    new[np.argsort(old)[-failing:]] *= 0.6
    hooked = compare_methods(old, new, None, [40, old.max()], "10%")
    assert hooked.verdicts[1] == "inconclusive"
    assert hooked.reasons[1] == "off_the_line"
    (message,) = (text for text in hooked.warnings if "nearest to" in text)
    assert f"nearest to {old.max():.12g} are flagged and lie below" in message
    assert "off_the_line" not in codes(compare_methods(old, new, "deming", [40], "10%"))


def test_a_trimmed_line_reports_its_own_error_ratio_and_weights():
    trimmed = OutlierTrimmedRegressor(DemingRegressor("proportional", error_ratio=4))
    true = np.geomspace(1, 100, 60)
    old, new = true * np.random.default_rng(0).normal(1, 0.03, (2, 60))
    result = compare_methods(old, new, JackknifeTransformer(trimmed))
    text = " ".join(result.summary().split())
    assert "that of y: 4, as given" in text
    assert others(result)["Deming"]["error_ratio"] == 4
    assert "spread_grows" in codes(result)
    assert "This regression ignores that" not in text


def test_series_whose_labels_do_not_match_are_pointed_out():
    old, new = pd.Series(CLEAN[0][:, 0]), pd.Series(CLEAN[1])
    assert "row_labels" in codes(compare_methods(old.drop(57), new.drop(59), "deming"))
    assert "row_labels" not in codes(compare_methods(old.drop(57), new.drop(57), "deming"))
    stacked = new.set_axis(new.index + 60)
    assert "row_labels" not in codes(compare_methods(old, stacked, "deming"))


def test_columns_that_are_no_replicates_are_warned_of_once():
    old, new = CLEAN[0][:, 0], CLEAN[1]
    result = compare_methods(old, np.column_stack([new, old + 30]), "deming")
    (message,) = (text for text in result.warnings if "averaged as replicates" in text)
    assert "columns of y" in message
