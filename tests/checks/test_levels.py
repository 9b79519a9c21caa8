"""Which decision levels the specimens speak for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmethcomp._checks.levels import Span, check_levels

X = np.linspace(100, 200, 21)
EVEN = 1e9  # a κ that leaves the scale as it is


def doubts(level, x=X, sides=None, kappa=EVEN):
    sides = np.zeros(len(x)) if sides is None else sides
    found = check_levels(np.array([level], dtype=float), x, sides, kappa)
    return {(finding.code, finding.severity) for finding, _ in found}


def flagged(n, *rows, side=1):
    return side * np.isin(np.arange(n), rows)


def test_a_span_on_both_scales():
    assert Span(10, 30).widened(0.5) == (0, 40)
    assert_allclose(Span(10, 1000, kappa=1e-6).widened(0.5), (1, 10_000))
    assert_allclose(Span(10, 1000, kappa=1e-6).place(100), 0.5)


@pytest.mark.parametrize(
    ("level", "severity"),
    [(89, "warning"), (91, "note"), (100, None), (200, None), (209, "note"), (211, "warning")],
)
def test_a_level_outside_by_a_tenth_of_the_range_is_always_warned_of(level, severity):
    assert doubts(level) == ({("extrapolated", severity)} if severity else set())


def test_the_tenth_is_taken_on_the_scale_that_evens_the_scatter():
    x = np.geomspace(10, 1000, 30)  # a tenth is a factor of 1.585
    assert [doubts(level, x, kappa=1e-6) for level in (6.2, 1550)] == [
        {("extrapolated", "warning")},
        {("extrapolated", "note")},
    ]


def test_a_level_just_outside_is_a_note_that_names_the_range_to_collect():
    ((finding, at),) = check_levels(np.array([99.0, 150.0, 201.0]), X, np.zeros(21), EVEN)
    assert (finding.severity, at.tolist()) == ("note", [True, False, True])
    assert str(finding).endswith("from below 99 up to 100 and from 200 to beyond 201.")


@pytest.mark.parametrize(
    ("level", "in_gap"), [(134, False), (136, True), (164, True), (166, False)]
)
def test_a_level_over_15_percent_of_the_range_from_any_specimen_is_in_a_gap(level, in_gap):
    x = np.r_[X[X <= 120], 180, 190, 195, 200]
    found = check_levels(np.array([level], dtype=float), x, np.zeros(len(x)), EVEN)
    assert [finding.code for finding, _ in found] == ["gap"] * in_gap
    assert all("Measure specimens from 120 to 180" in str(finding) for finding, _ in found)


@pytest.mark.parametrize(
    ("half_width", "level", "in_gap"),
    [(9, 150, False), (11, 150, True), (30, 121.5, False), (30, 122, True), (30, 178, True)],
)
def test_between_two_clusters_a_narrower_gap_counts(half_width, level, in_gap):
    x = np.r_[np.linspace(100, 150 - half_width, 5), np.linspace(150 + half_width, 200, 5)]
    found = check_levels(np.array([level], dtype=float), x, np.zeros(len(x)), EVEN)
    assert [finding.code for finding, _ in found] == ["gap"] * in_gap


def test_a_flagged_specimen_does_not_fill_a_gap_and_each_gap_is_named():
    x = np.r_[100, 101, 125, 150, 151, 199, 200]
    found = check_levels(np.array([126.0, 175.0]), x, flagged(7, 2), EVEN)
    assert [finding.facts["gap"] for finding, _ in found] == ["101 to 150", "151 to 199"]


def test_a_flagged_specimen_does_not_extend_the_range():
    x = np.r_[X, 300]
    assert ("extrapolated", "warning") in doubts(215, x, flagged(22, 21))
    assert ("extrapolated", "warning") not in doubts(215, x)
    assert ("extrapolated", "warning") not in doubts(215, x, np.r_[0, np.ones(21)])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rows", "off"), [((10,), False), ((10, 11), True), ((8, 12), False), ((8, 9, 12), True)]
)
def test_most_of_the_two_or_of_the_five_nearest_are_off_the_line(rows, off, side):
    found = check_levels(np.array([151.0]), X, flagged(21, *rows, side=side), EVEN)
    assert [finding.code for finding, _ in found] == ["off_the_line"] * off
    assert all({1: "above", -1: "below"}[side] in str(finding) for finding, _ in found)


def test_specimens_on_both_sides_of_the_line_do_not_contradict_it():
    assert doubts(151, X, flagged(21, 10) - flagged(21, 11)) == set()


@pytest.mark.parametrize(("distance", "off"), [(2.4, False), (2.6, True)])
def test_all_specimens_within_a_fortieth_of_the_range_count(distance, off):
    x = np.r_[[150.0] * 5, [150 + distance] * 6, X[:9], X[12:]]
    assert (("off_the_line", "warning") in doubts(150, x, flagged(len(x), *range(5)))) == off
