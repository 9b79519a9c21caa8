"""Results that pile up at a reporting limit, and ties that do not."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skmethcomp._checks.piles import Pile, find_piles

from ..study.scenarios import ANALYTES
from .studies import errors, findings, straight


def piles(x, y):
    return find_piles(*(np.reshape(values, (len(values), -1)) for values in (x, y)))


def with_top(k, n=40):
    """Unrounded results, whose k highest by y are equal. x gives no sign of a limit."""
    x, y = straight(n, sd=20)
    order = np.argsort(y)
    y[order[-k:]] = y[order[-k]]
    return x, y


@pytest.mark.parametrize(("k", "found"), [(2, False), (3, True)])
def test_three_equal_results_at_an_end_are_a_pile(k, found):
    x, y = with_top(k)
    assert piles(x, y) == [Pile("y", False, y.max(), k)] * found
    assert piles(300 - y, 300 - x) == [Pile("x", True, 300 - y.max(), k)] * found


@settings(max_examples=20)
@given(st.integers(0, 99), st.floats(-9, 9))
def test_both_ends_are_found_in_any_unit_and_order(seed, power):
    x, y = straight(60, sd=2)
    order = np.random.default_rng(seed).permutation(60)
    unit = 10.0**power
    found = piles(unit * x.round(1)[order], unit * y.round(1).clip(112, 180)[order])
    assert [pile[:3] for pile in found] == [("y", True, unit * 112), ("y", False, unit * 180)]


@pytest.mark.parametrize(("k", "found"), [(4, []), (5, ["x", "y"])])
def test_equal_pairs_are_copies_unless_many_read_one_limit(k, found):
    x, y = straight(40)
    x[-k:] = y[-k:] = 200
    assert [pile.method for pile in piles(x, y)] == found
    y[-k:] = 200.1
    assert piles(x, y) == []


@pytest.mark.parametrize(("beyond", "found"), [(0, False), (1, False), (2, True)])
def test_among_coarse_results_the_other_method_must_go_on(beyond, found):
    y = np.repeat(np.arange(135.0, 146), [3] * 10 + [5])
    x = (y + 0.5 * errors(35)).round()
    x[35 - beyond :] = 153
    assert bool(piles(x, y)) == found


def test_a_floor_of_zero_is_a_limit_only_if_the_other_method_goes_on():
    true = np.r_[np.zeros(12), np.linspace(1, 50, 30)]
    assert piles(true, (true + 0.2 * errors(42)).clip(0).round(1)) == []
    x, y = straight(60, sd=0.3, low=0, high=50)
    assert [pile[:3] for pile in piles(x, (y - 10).clip(0))] == [("y", True, 0)]


def test_calibrators_and_significant_digits_make_no_pile():
    levels = np.repeat([1, 2.5, 5, 10, 50], 6)
    assert piles(levels, levels * (1 + 0.05 * errors(30))) == []
    true = np.r_[np.geomspace(1, 900, 40), 1000, 1010, 1020, 1030]
    x, y = ([float(f"{v:.2g}") for v in true * (1 + sign * errors(44) / 200)] for sign in (1, -1))
    assert y.count(1000) == 4
    assert piles(x, y) == []


def test_rounded_results_of_good_methods_seldom_pile_up():
    rng = np.random.default_rng(0)
    studies = [a.good(rng).draw(rng, n) for a in ANALYTES.values() for n in (20, 40, 400) * 8]
    assert sum(bool(piles(*study)) for study in studies) <= 2


def test_a_pile_is_left_alone_if_too_little_would_remain():
    y = np.r_[1, 1, 1, 2, 2, np.full(20, 9.5)]
    assert piles(np.arange(25.0), y) == []


def test_whoever_converts_is_told_the_value():
    x, y = straight()
    assert "reads exactly 180 for 12 specimens" in str(findings(x, y.clip(max=180))["piled"])
    assert "piled" not in findings(x, y)
