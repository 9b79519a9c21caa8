"""The margin rule and the observed rule for the total error."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skmethcomp.agreement import total_error
from skmethcomp.agreement._margin import _expected_largest

from . import single_results as sim


def judged(errors, rule="margin", **options):
    x = np.random.default_rng(0).uniform(20, 100, len(errors))
    return total_error(x, x + errors, 1, rule=rule, **options)


@pytest.mark.parametrize(("n", "factor"), [(20, 1.52), (40, 1.14), (59, 1.0)])
def test_one_large_error_is_stretched_by_hanson_and_koopmans_factor(n, factor):
    errors = np.r_[0.5, np.zeros(n - 1)]
    assert judged(errors).tolerance_limit == pytest.approx(0.5 * factor, abs=0.003)


def test_evenly_large_errors_get_the_tabled_normal_tolerance_limit():
    errors = 0.1 + np.resize([0.3, -0.3], 20)
    expected = 0.1 + 2.760 * errors.std(ddof=1)
    assert judged(errors).tolerance_limit == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("n", "largest", "by_margin", "told"),
    [
        (20, 0.65, "acceptable", r"(rule='margin'), which assumes that the method makes no rare"),
        (20, 0.65, "acceptable", "would accept"),
        (20, 0.67, "inconclusive", "too near the limit"),
        (20, 1.01, "inconclusive", "does not apply, because not all"),
        (10, 0.1, "acceptable", "would accept"),
        (9, 0.1, "inconclusive", "does not apply to fewer than 10 specimens"),
    ],
)
def test_an_inconclusive_count_says_what_the_margin_rule_would(n, largest, by_margin, told):
    errors = np.r_[largest, np.zeros(n - 1)]
    assert judged(errors).verdict == by_margin
    count = judged(errors, "count")
    assert count.verdict == "inconclusive"
    assert told in count.advice


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(3, 120), st.floats(0.1, 1))
def test_the_margin_rule_keeps_every_verdict_of_the_count(seed, n, sd):
    errors = np.random.default_rng(seed).normal(0, sd, n)
    count = judged(errors, "count").verdict
    allowed = {"inconclusive", "acceptable"} if count == "inconclusive" else {count}
    assert judged(errors).verdict in allowed


def test_the_advised_number_is_the_least_at_which_the_margin_would_do():
    needed = judged(np.r_[0.8, np.zeros(19)]).n_needed
    verdicts = [judged(np.r_[0.8, np.zeros(n - 1)]).verdict for n in (needed - 1, needed)]
    assert verdicts == ["inconclusive", "acceptable"]


@pytest.mark.parametrize(("allowable", "verdict"), [(0.9, "inconclusive"), (1, "acceptable")])
def test_exact_agreement_shows_no_margin_if_one_digit_would_exceed_the_limit(allowable, verdict):
    sodium = np.resize(np.arange(135.0, 146), 20)
    for unit in (1, 0.1, 1 / 18.016):
        result = total_error(unit * sodium, unit * sodium, unit * allowable, rule="margin")
        assert result.verdict == verdict


def test_the_largest_of_replicates_is_the_mean_over_every_choice():
    sizes = np.random.default_rng(0).random(9).round(1)
    unit = np.array([2, 0, 1, 1, 3, 0, 1, 3, 3])
    choices = product(*(sizes[unit == one] for one in range(4)))
    assert _expected_largest(sizes, unit) == pytest.approx(np.mean(list(map(max, choices))))


def test_copies_add_nothing_to_the_margin():
    rng = np.random.default_rng(0)
    x = rng.uniform(20, 100, 20)
    y = x + rng.normal(0, 0.25, 20)
    copies = np.repeat(np.arange(20), 3)
    expected = pytest.approx(total_error(x, y, 1).tolerance_limit)
    assert total_error(x[copies], y[copies], 1, groups=copies).tolerance_limit == expected
    y = np.c_[y, y]
    y[0, 0] = np.nan
    assert total_error(x, y, 1, nan_policy="omit").tolerance_limit == expected


def test_blanks_that_agree_under_a_percentage_leave_the_margin_finite():
    x = np.r_[0.0, np.arange(50, 69)]
    assert total_error(x, x, "10%", rule="margin").verdict == "acceptable"


@pytest.mark.parametrize(
    ("outside", "coverage", "verdict"),
    [(1, 0.95, "acceptable"), (2, 0.95, "unacceptable"), (2, 0.9, "acceptable")],
)
def test_the_observed_rule_judges_only_the_specimens_at_hand(outside, coverage, verdict):
    result = judged(2.0 * (np.arange(20) < outside), "observed", coverage=coverage)
    assert (result.verdict, result.n_needed, result.advice) == (verdict, None, "")
    assert "nothing about other specimens" in " ".join(repr(result).split())
    assert "bounds" not in repr(result)


def test_an_unknown_rule_is_refused():
    with pytest.raises(ValueError, match=r"rule must be .*'margin'"):
        judged(np.zeros(20), "margins")


@pytest.mark.slow
@pytest.mark.parametrize("n", [20, 40])
def test_the_margin_rule_accepts_good_methods_and_few_that_fall_short(n):
    # Three standard errors below the 55 and 85 % that benchmarks/error_rules.py shows.
    assert sim.accepted_by_rule("margin", "Normal", n, 1000, True) > {20: 0.5, 40: 0.82}[n]
    for errors in list(sim.ERRORS)[:4]:
        assert sim.accepted_by_rule("margin", errors, n, 600, False) <= 0.05
