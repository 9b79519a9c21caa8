"""Each rule of the checks on a calibration, from both sides of its threshold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import skmethcomp
from skmethcomp._checks import Fits, check_fits, warning_class
from skmethcomp._checks.outliers import too_far, too_many
from skmethcomp._checks.pooling import names_part_results
from skmethcomp._checks.rates import shared_rate
from skmethcomp._checks.relation import correlation
from skmethcomp._core.findings import Finding, Rows

from .studies import errors, findings, fits_of, straight, with_correlation


def bowed(height, n=60, sd=1.0):
    """A parabola whose ends lie `height` above the best line."""
    x, y = straight(n, sd)
    bow = height * (1.5 * np.linspace(-1, 1, n) ** 2 - 0.5)
    return x - bow / 2, y + bow / 2


def p_value(x, y, **options):
    return fits_of(x, y, **options).bend.p_value[0]


def test_the_test_of_a_parabola_is_the_textbook_one():
    x, y = bowed(2.0, n=15)
    fits = fits_of(x, y)
    weight = 1 / fits.bend.sd[0]
    coefficients, covariance = np.polyfit((x + y) / 2, y - x, 2, w=weight, cov=True)
    t = abs(coefficients[0]) / covariance[0, 0] ** 0.5
    assert fits.bend.p_value[0] == pytest.approx(2 * stats.t.sf(t, 12))
    assert_allclose(fits.bend.height[0], np.polyval(coefficients, (x + y) / 2))


def test_a_curve_is_shown_below_a_p_of_0_003():
    faint, plain = bowed(0.85), bowed(1.0)
    assert 0.003 < p_value(*faint) < 0.009
    assert 0.001 < p_value(*plain) < 0.003
    assert findings(*faint) == {}
    assert findings(*plain).keys() == {"not_linear"}


def test_many_calibrations_share_their_false_alarms():
    assert shared_rate(0.008, 1) == 0.008
    assert shared_rate(0.008, 4) == 0.001
    assert findings(*bowed(1.0), among=2) == {}
    assert "not_linear" in findings(*bowed(3.0), among=500)


@pytest.mark.parametrize(("height", "warned"), [(0.42, False), (0.58, True)])
def test_a_bow_of_under_half_an_sd_does_not_matter(height, warned):
    x, y = bowed(height, n=1480)
    assert p_value(x, y) < 1e-6
    assert ("not_linear" in findings(x, y)) == warned


def test_the_sawtooth_of_rounding_is_no_curve():
    x = np.repeat(np.arange(120.0, 160.0), 5)
    y = (1.04 * x).round()
    assert p_value(x, y) < 1e-6
    assert findings(x, y) == {}


def test_a_tight_cluster_with_unequal_errors_is_no_curve():
    level = np.r_[100 + 2 * errors(300, 0.7548777), np.linspace(120, 200, 60)]
    for x, y in [(level, level + 2 * errors(360)), (level + 2 * errors(360), level)]:
        assert p_value(x, y) < 1e-6
        assert findings(x, y) == {}


@pytest.mark.parametrize(("n", "waves", "seen"), [(15, 1, 0), (16, 1, 1), (27, 2, 0), (28, 2, 1)])
def test_splines_take_four_specimens_for_each_knot(n, waves, seen):
    x, y = straight(n, 0.1)
    wave = np.sin(np.linspace(-1, 1, n) * np.pi * waves)
    assert (p_value(x, y + wave) < 1e-4) == seen


def test_a_curve_takes_five_specimens():
    assert fits_of(*straight(4)).bend is None
    assert "not_linear" in findings(*bowed(5.0, n=5, sd=0.01))


def test_the_finding_says_how_far_off_converted_results_are():
    x = np.linspace(100, 200, 60)
    y = 2 * (x + 0.002 * (x - 100) ** 2) + 0.01 * errors(60)
    fits = Fits.of(x[:, None], y[:, None], skmethcomp.CalibrationLine(0.0, 2.0))
    (found,) = check_fits(fits)[0]
    assert found.facts["misses"].at[-1] == pytest.approx((200, 20), abs=0.3)
    assert "about 20 too high at 200 (10%)" in str(found)
    assert "about 20 too low at 200 (10%)" in str(findings(x, 2 * x - y / 2)["not_linear"])


def test_two_strays_are_no_curve_but_three_in_a_row_are():
    x, y = straight()
    for count, curved in ((2, False), (3, True)):
        shift = np.isin(np.arange(60), np.arange(29, 29 + count)) * 15.0
        bend = fits_of(x - shift / 2, y + shift / 2).bend
        assert bend.stray.sum() == (0 if curved else count)
        assert (bend.height.max() > 2) == curved


def test_copies_within_groups_show_no_more_of_a_curve():
    x, y = np.repeat(bowed(0.7), 4, axis=1)
    assert "not_linear" in findings(x, y + 1e-3 * errors(240))
    assert findings(x, y + 1e-3 * errors(240), group=np.arange(240) // 4) == {}


@pytest.mark.parametrize(
    ("r", "n", "weak"), [(0.49, 200, True), (0.51, 200, False), (0.64, 20, True), (0.67, 20, False)]
)
def test_r_must_reach_a_half_and_surely_0_3(r, n, weak):
    """At n = 20, tanh(atanh 0.3 + 1.96 / √17) is 0.656."""
    none_flagged = np.zeros((1, n), dtype=bool)
    (found,) = check_fits(fits_of(*with_correlation(r, n)), flagged=none_flagged)
    assert [finding.code for finding in found] == ["weak_relation"] * weak


@pytest.mark.parametrize(("r", "weak"), [(0.15, True), (0.25, False)])
def test_one_far_specimen_does_not_make_a_relation(r, weak):
    x, y = (np.r_[values, 500] for values in with_correlation(r, 100))
    assert correlation(x, y)[0] > 0.99
    assert ("rank correlation" in str(findings(x, y).get("weak_relation"))) == weak


def test_gross_errors_do_not_unmake_a_relation():
    x, y = straight()
    y[[10, 30]] = 3000
    assert correlation(x, y)[0] < 0.5
    assert findings(x, y) == {}
    flagged = np.arange(60) > 1  # too many to leave an r
    assert correlation(x, y, flagged) == correlation(x, y)


def test_unrelated_results_have_no_shape():
    x = np.linspace(100, 200, 60)
    assert findings(x, 100 + (x - 150) ** 2 / 25 + errors(60)).keys() == {"weak_relation"}


def test_outliers_beyond_chance():
    # Of 100 specimens at 1 % each, 4 or more are flagged in 1.8 % of studies, and 5 in 0.3 %.
    assert [too_many(flagged, 100, 3.0) for flagged in (4, 5)] == [False, True]
    assert [too_many(flagged, 100, 2.0) for flagged in (10, 11)] == [False, True]
    edge = stats.t.isf(0.01 / 2 / 60, 20)
    scores = np.zeros((2, 60))
    scores[:, 7] = 0.99 * edge, -1.01 * edge
    assert too_far(scores).tolist() == [False, True]
    assert not too_far(scores, among=2).any()


def test_a_gross_error_is_named_only_where_it_pulls_the_line():
    x, y = straight()
    assert findings(x, y, pulled_by_outliers=True) == {}
    x[30], y[30] = 145, 157
    assert findings(x, y) == {}
    assert "reads 145 and 157" in str(findings(x, y, pulled_by_outliers=True)["outliers"])


@pytest.mark.parametrize(("excess", "warned"), [(3.5, False), (4.5, True)])
@pytest.mark.parametrize("of_x", [False, True])
def test_replicates_cannot_differ_more_than_their_means_scatter(excess, warned, of_x):
    pair = list(straight(200))
    pair[of_x] = pair[of_x][:, None] + np.array([-1, 1]) * excess**0.5
    assert findings(*pair).keys() == ({"replicate"} if warned else set())


def test_a_few_wild_reruns_or_a_few_specimens_do_not_condemn_the_replicates():
    x, y = straight(60)
    reruns = np.column_stack([y, np.full(60, np.nan)])
    reruns[:5] = y[:5, None] + [-50, 50]
    assert findings(x, reruns) == {}
    x, y = straight(9)
    assert findings(x, y[:, None] + [-3, 3]) == {}


@pytest.mark.parametrize(("rows", "warned"), [(7, False), (8, True)])
def test_a_block_of_eight_rows_that_occurs_again(rows, warned):
    x, y = (np.r_[values, values[20 : 20 + rows], values[:4]] for values in straight())
    found = findings(x, y).get("repeated_rows")
    assert (found and found.facts["row"]) == (Rows((60,), 1) if warned else None)


def test_a_block_of_rows_that_are_not_all_different_may_recur():
    x, y = (np.r_[values, np.tile(values[20:27], 4)] for values in straight())
    assert "repeated_rows" not in findings(x, y)


@pytest.mark.parametrize(
    ("low", "high", "pair", "coded"),
    [
        (20, 59, (30, 99), True),  # further above the others than they are wide
        (20, 60, (30, 99), False),
        (20, 40, (30, 98), False),
        (200, 250, (230, 99), False),  # a low result is possible
        (200, 900, (230, -99), True),
        (-40, 10, (0, -99.9), True),
        (-50, 10, (0, -99.9), False),
        (20, 40, (78, 99), False),  # the other method confirms it within 30 %
        (20, 40, (75, 99), True),
        (20, 40, (999, 999), True),
    ],
)
def test_nines_that_are_codes(low, high, pair, coded):
    x, y = straight(sd=0.01, low=low, high=high)
    x[30], y[30] = pair
    for found in (findings(x, y), findings(y, x)):
        assert ("missing_codes" in found) == coded


@pytest.mark.parametrize(
    ("each", "ratio", "parted"), [(10, 2.05, True), (10, 1.95, False), (9, 2.05, False)]
)
def test_names_whose_results_lie_apart(each, ratio, parted):
    results = np.r_[np.linspace(5, 10, each), np.linspace(10 * ratio, 30, each)]
    names = np.repeat([0, 1], each)
    assert names_part_results(names, results, np.arange(2 * each)) == parted


@pytest.mark.parametrize(
    ("n", "shift", "noise", "parted"),
    [(5, 11, 0, True), (4, 11, 0, False), (6, 9, 0, False), (6, 20, 19, True), (6, 20, 21, False)],
)
def test_names_that_explain_large_differences_within_specimens(n, shift, noise, parted):
    deviation = shift + noise * np.resize([1, -1], n)
    results = np.r_[100 + deviation, 100 - deviation]
    names = np.repeat([0, 1], n)
    assert names_part_results(names, results, np.tile(np.arange(n), 2)) == parted


def test_a_batch_gives_what_its_members_give_alone_in_any_unit_and_order():
    pairs = [straight(), bowed(3.0), with_correlation(0.1, 60), bowed(-5.0)]
    x, y = np.transpose(pairs, (1, 0, 2))
    together = check_fits(Fits(x[..., None], y[..., None], x, np.ones_like(x)))
    codes = [[found.code for found in each] for each in together]
    assert codes == [[], ["not_linear"], ["weak_relation"], ["not_linear"]]
    alone = [list(findings(*pair).values()) for pair in pairs]
    assert [list(map(str, each)) for each in together] == [list(map(str, each)) for each in alone]
    x, y = pairs[1]
    for unit in (1e-9, 1e9):
        assert p_value(unit * x[::-1], unit * y[::-1]) == pytest.approx(p_value(x, y))


def test_exact_results_draw_nothing():
    x = np.linspace(0.1, 7.3, 50)
    assert findings(x, x, pulled_by_outliers=True) == {}
    assert findings(x, x / 3 * 3 + 0.1, pulled_by_outliers=True) == {}
    assert findings(*np.repeat([[1, 2, 3], [1.1, 2.1, 3.1]], 12, axis=1)) == {}


def test_each_finding_has_its_class_of_warning():
    codes = ("not_linear", "weak_relation", "replicate", "outliers")
    assert [warning_class(Finding(code, "")) for code in codes] == [
        skmethcomp.NonlinearityWarning,
        skmethcomp.DegenerateDataWarning,
        skmethcomp.ReplicateWarning,
        skmethcomp.MethodComparisonWarning,
    ]


@pytest.mark.parametrize(("second", "interference"), [(7.0, False), (30.0, True)])
def test_strays_on_one_side_must_be_beyond_chance_without_the_farthest(second, interference):
    x, y = straight()
    shift = np.zeros(60)
    shift[[20, 40]] = 40, second - (y - x)[40]
    pair = x - shift / 2, y + shift / 2
    assert fits_of(*pair).bend.stray.sum() == 2
    assert ("interference" in findings(*pair, among=500)) == interference
