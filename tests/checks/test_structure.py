"""Runs, unused columns, the order of the rows, and replicates that are none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmethcomp._checks import dependence
from skmethcomp._checks.columns import Column
from skmethcomp._checks.controls import check_controls
from skmethcomp._checks.dependence import check_dependence, p_of_drift
from skmethcomp._checks.replicates import check_named_replicates, check_offsets
from skmethcomp._checks.runs import margin_of_mean, margin_of_runs
from skmethcomp._core.findings import COMMAND, STUDY

from .studies import errors, fits_of, straight

ROWS = np.arange(60)
SHUFFLED = np.random.default_rng(0).permutation(60)  # the row of each specimen
LEVELS = np.array([120.0, 180.0])


def column(codes, heading="Day", familiar=False):
    codes = np.reshape(codes, (len(codes), -1)).astype(int)
    return Column(heading, list("abcdefghijklmnopqrst"[: codes.max() + 1]), codes, codes, familiar)


def shifted(shift, **options):
    """The straight study, with each specimen's difference moved but not its level."""
    x, y = straight(len(shift))
    return fits_of(x - shift / 2, y + shift / 2, **options)


def found_in(fits, *columns, rows=SHUFFLED, runs=None):
    return [(d.finding.code, d.like_runs) for d in check_dependence(fits, columns, rows, runs)]


def test_the_margin_of_runs_is_that_of_their_means_beyond_independent_errors():
    day = ROWS % 5
    values = errors(60) + np.array([-2, 1, 0, 2, -1.0])[day]
    by_days = np.bincount(day, values).var(ddof=1) / 12**2 / 5
    expected = stats.t.ppf(0.95, 4) * (by_days - values.var(ddof=1) / 60) ** 0.5
    assert margin_of_mean(values, day, 0.9) == pytest.approx(expected)
    assert margin_of_mean(np.resize([1.0, -1.0], 60), day, 0.9) == 0
    assert margin_of_mean(values, np.zeros(60, dtype=int), 0.9) == 0


def test_the_margin_of_runs_on_a_line_is_the_jackknifes():
    day = ROWS % 4
    fits = shifted(np.array([-2, 1, 0, 2.0])[day])
    level, residual, weight = fits.level[0], fits.residual[0], 1 / fits.bend.sd[0]
    lines = [np.polyfit(level[k], residual[k], 1, w=weight[k]) for k in day != np.c_[0:4]]
    by_days = 3 * np.var([np.polyval(line, LEVELS) for line in lines], axis=0)
    covariance = np.polyfit(level, residual, 1, w=weight, cov=True)[1]
    independent = np.diag(np.vander(LEVELS, 2) @ covariance @ np.vander(LEVELS, 2).T)
    expected = stats.t.ppf(0.975, 3) * (by_days - independent) ** 0.5
    assert_allclose(margin_of_runs(fits, day, LEVELS, 0.95), expected)


def test_a_gross_error_is_no_effect_of_its_run():
    assert margin_of_runs(shifted(30.0 * (ROWS == 30)), ROWS // 5 % 4, LEVELS, 0.95).max() < 0.2


@pytest.mark.parametrize("n", [12, 100])
def test_the_p_value_of_a_drift_is_uniform_for_independent_rows(n):
    p = np.array([p_of_drift(row) for row in np.random.default_rng(n).normal(size=(2000, n))])
    assert 0.03 < np.mean(p < 0.04) < 0.05
    assert 0.45 < np.mean(p < 0.5) < 0.55


@pytest.mark.parametrize(
    ("p", "n_columns", "code"),
    [
        (0.019, 0, "row_order"),
        (0.021, 0, None),
        (0.011, 1, "row_order"),
        (0.013, 1, None),
        (0.0041, 1, "row_order"),
        (0.0039, 1, "unused_column"),
        (0.00041, 10, "row_order"),
        (0.00039, 10, "unused_column"),
    ],
)
def test_the_order_and_all_columns_share_one_rate(monkeypatch, p, n_columns, code):
    monkeypatch.setattr(dependence, "p_of_drift", lambda scores: p)
    monkeypatch.setattr(dependence, "_p_of_kinds", lambda kinds, values: p)
    columns = [column(ROWS % k) for k in range(2, 2 + n_columns)]
    copies = [column(1 - ROWS % 2, "Same again")] * bool(n_columns)
    found = found_in(fits_of(*straight()), *columns, *copies)
    assert {code for code, _ in found} == ({code} if code else set())


def test_the_test_of_a_column_is_the_analysis_of_variance():
    values = errors(60) + 0.2 * (ROWS % 3)
    expected = stats.f_oneway(*values.reshape(20, 3).T).pvalue
    assert dependence._p_of_kinds(ROWS % 3, values) == pytest.approx(expected)


def test_a_column_is_named_with_the_option_that_deals_with_it():
    day = ROWS % 3
    irrelevant = column(ROWS % 4, "Ward")
    (found,) = check_dependence(shifted(1.5 * day), [irrelevant, column(day)], SHUFFLED)
    assert found.like_runs
    assert found.runs.tolist() == day.tolist()
    assert '"Day" ("a", "b" and "c"; p < 0.001)' in found.finding.worded(COMMAND)
    assert "give --run Day. If they are kinds, choose one with --where Day=a" in (
        found.finding.worded(COMMAND)
    )
    assert "where={'Day': 'a'}" in found.finding.worded(STUDY)


def test_two_kinds_or_unequal_scatter_are_not_like_runs():
    assert found_in(shifted(2.0 * (ROWS % 2)), column(ROWS % 2)) == [("unused_column", False)]
    wider = 3 * errors(60) * (ROWS % 3 == 0)
    assert found_in(shifted(wider), column(ROWS % 3, familiar=True)) == [("unused_column", False)]


def test_either_methods_own_rows_count():
    for method in "xy":
        one_sided = column(ROWS % 3)._replace(**{method: np.full((60, 1), -1)})
        assert found_in(shifted(1.5 * (ROWS % 3)), one_sided) == [("unused_column", True)]


def test_one_gross_error_does_not_blame_its_column():
    assert not found_in(shifted(40.0 * (ROWS == 30)), column(ROWS == 30, familiar=True))
    two = np.isin(ROWS, [20, 40])
    assert found_in(shifted(40.0 * two), column(two, familiar=True))


def test_a_column_that_was_computed_from_the_results_is_no_cause():
    x, y = straight()
    fits = fits_of(x, y)
    failed = np.abs(y - x) > 1.2
    rounded_difference = np.rint(y - x) + 2
    assert not found_in(fits, column(failed), column(rounded_difference))
    assert found_in(fits, column(failed, familiar=True))
    either_limit = np.abs(y - x) > np.maximum(0.9, 0.006 * x)
    assert not list(dependence._sortings(fits, [column(either_limit), column(~either_limit)]))
    assert found_in(fits, column(np.digitize(y - x, [-0.5, 0.5])))
    step = 3.0 * (ROWS >= 30)
    assert not list(dependence._sortings(shifted(step), [column(ROWS >= 30, familiar=True)]))


@pytest.mark.parametrize("n_days", [2, 3])
def test_hidden_days_show_in_the_order_and_blocks_stand_in_for_them(n_days):
    day = SHUFFLED * n_days // 60
    fits = shifted(3.0 * day / day.max())
    (found,) = check_dependence(fits, [], SHUFFLED)
    assert (found.finding.code, found.like_runs) == ("row_order", True)
    assert found.runs.tolist() == day.tolist()
    assert found_in(fits, column(day)) == [("unused_column", n_days > 2)]


@pytest.mark.parametrize(("p", "n_blocks"), [(0.0009, 2), (0.0011, 3)])
def test_only_a_plain_drift_is_taken_for_two_days(monkeypatch, p, n_blocks):
    monkeypatch.setattr(dependence, "p_of_drift", lambda scores: p)
    (found,) = check_dependence(shifted(3.0 * (SHUFFLED // 30)), [], SHUFFLED)
    assert found.runs.max() + 1 == n_blocks


def test_what_runs_or_groups_explain_is_not_found_again():
    day = SHUFFLED // 20
    fits = shifted(1.5 * day + 1.5 * (SHUFFLED % 20 < 10))
    assert not found_in(fits, column(day), runs=day)
    assert found_in(fits, column(SHUFFLED % 20 < 10), runs=day)

    patient = SHUFFLED // 5
    effect = 3 * np.resize([1, -1, -1, 1], 12)[patient]
    assert found_in(shifted(effect), column(patient))
    assert not found_in(shifted(effect, group=patient), column(patient))


@pytest.mark.parametrize(("n", "tested"), [(9, False), (10, True)])
def test_ten_specimens_are_needed(monkeypatch, n, tested):
    monkeypatch.setattr(dependence, "p_of_drift", lambda scores: 0.0)
    rows = SHUFFLED[n > SHUFFLED]
    assert bool(found_in(fits_of(*straight(n)), rows=rows)) == tested


def test_rows_that_are_sorted_by_level_are_no_time_series(monkeypatch):
    monkeypatch.setattr(dependence, "p_of_drift", lambda scores: 0.0)
    line = fits_of(*straight(sd=0.1))
    curve = shifted(10 * np.linspace(-1, 1, 60) ** 2)

    def swapped(pairs):
        return np.where(2 * pairs > ROWS, ROWS ^ 1, ROWS)

    assert not found_in(line, rows=ROWS)
    assert not found_in(line, rows=ROWS[::-1])
    assert not found_in(line, rows=swapped(5))
    assert found_in(line, rows=swapped(6))
    assert not found_in(curve, rows=swapped(30))
    assert found_in(curve, rows=(ROWS + 3) % 60 ^ 1)


def test_a_curve_is_not_blamed_on_a_column_that_follows_the_level():
    middle = abs(ROWS - 30) < 15
    assert not found_in(shifted(10 * np.linspace(-1, 1, 60) ** 2), column(middle))


def test_a_stray_in_the_first_row_is_no_drift(monkeypatch):
    series = []
    monkeypatch.setattr(dependence, "p_of_drift", lambda scores: series.append(scores) or 1.0)
    assert not found_in(shifted(30.0 * (SHUFFLED == 0)))
    assert len(series[0]) == 59


@pytest.mark.parametrize(
    ("name", "repeats", "sd", "width", "found"),
    [
        ("L", [5, 5], 0.8, 100, True),
        ("L", [5, 5], 1.3, 100, False),
        ("L", [9], 0.5, 100, False),
        ("L", [5, 5, 4], 0.5, 100, False),
        ("L", [5, 5], 0.5, 38, True),
        ("L", [5, 5], 0.5, 30, False),
        ("QC 1", [1, 1], 0.5, 30, True),
        ("QC 1", [1], 0.5, 30, False),
        ("QC passed", [1, 1], 0.5, 30, False),
        ("Control", [1, 1], 0.5, 30, False),
    ],
)
def test_controls_are_known_by_their_name_or_their_repeats(name, repeats, sd, width, found):
    levels = [108 + 10 * k + sd * errors(max(n, 2))[:n] for k, n in enumerate(repeats)]
    levels = np.concatenate([*levels, np.linspace(100, 100 + width, 60)])
    error = np.r_[np.resize([1, -1], sum(repeats)), errors(60)] / 2
    codes = np.arange(len(levels)) < sum(repeats)
    kinds = column(codes, "Type")._replace(names=["Patient", name])
    finding = check_controls(fits_of(levels - error, levels + error), kinds, kinds.x[:, 0])
    assert (finding is not None) == found
    assert not found or finding.worded(COMMAND).endswith("--where Type=Patient.")


def duplicates(deviation):
    """Duplicates of y, which lie so far on either side of their mean."""
    x, y = straight()
    return fits_of(x, y[:, None] + np.outer(deviation, [-1, 1]))


def of_y(codes, heading="Status"):
    return column(codes, heading)._replace(x=np.zeros((60, 1), dtype=int))


@pytest.mark.parametrize(("deviation", "named"), [(2.7, False), (3.1, True)])
def test_a_rerun_under_another_name_must_differ_beyond_chance(deviation, named):
    """F on 1 and 20 degrees of freedom exceeds 2.85² in 1 %."""
    codes = np.zeros((60, 2))
    codes[30, 0] = 1
    found = check_named_replicates(duplicates(deviation * (ROWS == 30)), [of_y(codes)])
    assert (found is not None) == named
    if named:
        assert found.worded(COMMAND).endswith("Keep one kind, as with --where Status=a.")


def test_visits_are_named_and_true_replicates_are_not():
    visits = [of_y(np.column_stack([ROWS % 9, 9 + ROWS % 9]), "Time"), of_y([[0, 1]] * 60, "Visit")]
    found = check_named_replicates(duplicates(5 * errors(60, 0.7548777)), visits)
    assert "--id Visit" in found.worded(COMMAND)
    assert check_named_replicates(duplicates(errors(60, 0.7548777)), visits) is None
    assert check_named_replicates(duplicates(np.full(60, 5)), [of_y(np.c_[ROWS, ROWS] % 2)]) is None


@pytest.mark.parametrize(
    ("offset", "noise", "found"), [(0.45, 0.1, 0), (0.55, 0.1, 1), (0.8, 2, 0), (1.0, 2, 1)]
)
def test_an_offset_between_replicates_must_be_plain_and_half_an_sd(offset, noise, found):
    fits = duplicates(offset + noise * errors(60, 0.7548777))
    assert len(check_offsets(fits, LEVELS, ("Old", "New"))) == found


@pytest.mark.parametrize("method", ["x", "y"])
def test_offsets_say_how_far_each_replicate_would_move_the_bias(method):
    results = dict(zip("xy", straight(), strict=True))
    results[method] = np.outer(results[method], [1.04, 0.98, 0.98])
    ((finding, down, up),) = check_offsets(fits_of(**results), LEVELS, ("Old", "New"))
    expected = {"x": [-0.04, 0.02], "y": [-0.02, 0.04]}[method]
    assert_allclose([down, up], np.outer(expected, LEVELS), atol=0.01)
    assert "by about 11 at 180" in finding.worded(COMMAND)
    assert ("--each-y" in finding.worded(COMMAND)) == (method == "y")


def test_a_column_tells_replicates_apart_whatever_their_order():
    first = ROWS % 2
    fits = duplicates(np.where(first, -1, 1) + 0.1 * errors(60, 0.7548777))
    assert not check_offsets(fits, LEVELS, ("Old", "New"))
    modules = of_y(np.column_stack([first, 1 - first]), "Module")
    ((finding, _, _),) = check_offsets(fits, LEVELS, ("Old", "New"), [modules])
    assert "--where Module=a" in finding.worded(COMMAND)
