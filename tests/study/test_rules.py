"""Every rule that docs/verdicts.rst states, from both sides. tests/checks has the shared checks."""

import re
from dataclasses import replace

import numpy as np
import pytest

from skmethcomp import DemingRegressor, PassingBablokRegressor
from skmethcomp._checks.levels import AtLevels
from skmethcomp._core.allowable import AllowableBias
from skmethcomp._core.estimate import Estimate
from skmethcomp._core.findings import Finding
from skmethcomp._numerics.plausible.rivals import Rival
from skmethcomp.diagnostics._plausible import plausible_bias
from skmethcomp.study._agreement import _judge_total_error
from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._cautions import (
    about_model,
    about_scale,
    note_imitated_curve,
    note_what_is_allowed_for,
)
from skmethcomp.study._censored import about_censoring, reporting_limits, surely_outside
from skmethcomp.study._evidence import Allowance, Decision, Outliers
from skmethcomp.study._log import Log
from skmethcomp.study._row_cautions import about_rows
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Censored, Source, Study
from skmethcomp.study._verdicts import decide, judge, widen

from ..checks.studies import errors, straight, with_correlation


def study_of(x, y, groups=None, ids=None, **source):
    of_file = Source("", "", None, [], [], None, "", range(len(x)), {}, **source)
    return Study.of(x, y, ("Old", "New"), groups, ids, of_file if source else None)


def judged(study, levels=(150,), allowable=10, estimator=None):
    settings = Settings.of({"decision_levels": levels, "allowable_bias": allowable})
    return judge_bias(estimator or DemingRegressor(), settings, Log(study), lambda step: None)


def severities(findings):
    return {finding.code: finding.severity for finding in findings}


def interval(low, high):
    return Estimate((low + high) / 2, np.nan, low, high)


def rival(bias, margin, p_value=np.nan):
    return Rival(*np.array([[bias], [bias - margin], [bias + margin]]), p_value)


@pytest.fixture(scope="module")
def clean():
    """A clean study of 60 specimens from 100 to 200, whose residuals have an SD of 1."""
    found = judged(study_of(*straight()))
    study = found.study
    limits = reporting_limits(study)
    levels = np.array([150.0])
    plausible = plausible_bias(found.regressor, study.measurements(), levels, None, limits, 0.95)
    assert (found.verdict, found.cautions) == ("acceptable", [])
    return found, plausible


@pytest.fixture
def decided(clean):
    """Judge the clean study against ±10, with another interval, other rivals or other findings."""

    def decided(low, high, *findings, rivals=None, at_levels=(), step=0, **changes):
        found, plausible = clean
        bias = interval(low, high)
        plain = rival(bias.value, (high - low) / 2)
        plausible = plausible._replace(rivals=[plain] if rivals is None else rivals)
        known = {name: changes.pop(name) for name in plausible._fields if name in changes}
        plausible = plausible._replace(**known)
        decisions = [Decision(150.0, bias, None, 10.0, None, False)]
        found = replace(found, decisions=decisions, cautions=list(findings), **changes)
        widen(found, plausible)
        decide(found, plausible, at_levels, step)
        return found

    return decided


def outcome(found):
    (decision,) = found.decisions
    return decision.reason or decision.verdict


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (-10, 10, "acceptable"),
        (9, 10 + 1e-13, "acceptable"),
        (9, 10.001, "inconclusive"),
        (10, 11, "inconclusive"),
        (10.001, 11, "unacceptable"),
        (-11, 11, "inconclusive"),
        (1, 1 + 1e-13, "inconclusive"),
        (20, 20, "inconclusive"),
        (np.nan, np.nan, "inconclusive"),
    ],
)
def test_the_whole_range_decides(low, high, verdict):
    assert judge(interval(low, high), 10, 1e-12) == verdict
    assert judge(interval(-high, -low), 10, 1e-12) == verdict
    assert judge(interval(low, high), 0, 1e-12) == "inconclusive"


def test_the_plausible_bias_reaches_from_the_lowest_limit_to_the_highest(decided):
    (decision,) = decided(-1, 1, rivals=[rival(0, 0.5), rival(-2, 1), rival(3, 1)]).decisions
    assert (decision.plausible.low, decision.plausible.high) == (-3, 4)
    (decision,) = decided(-1, 1, rivals=[rival(0, 0.5)]).decisions
    assert (decision.plausible.low, decision.plausible.high) == (-1, 1)


def test_the_verdict_is_the_worst_of_the_levels():
    x, y = straight()
    found = judged(study_of(x, y + 0.1 * (y - 100)), [110, 150, 190], 5)
    assert [d.verdict for d in found.decisions] == ["acceptable", "inconclusive", "unacceptable"]
    for kept, decision in enumerate(found.decisions, 1):
        assert replace(found, decisions=found.decisions[:kept]).verdict == decision.verdict


RANKS = PassingBablokRegressor().fit([[1], [2], [3]], [1, 2, 3])
GRAVE = "convergence missing_codes no_intervals repeated_ids repeated_rows replicate row_labels"
LESSER = "censored_contradicted different_scale few_groups few_specimens"
HARMLESS = "not_linear narrow_range outliers near_limit end_left_out interval error_model"


@pytest.mark.parametrize("code", [*GRAVE.split(), "weak_relation"])
def test_a_grave_doubt_bars_any_verdict(decided, code):
    doubt = Finding(code, "")
    assert outcome(decided(-1, 1, doubt)) == outcome(decided(20, 22, doubt)) == code
    assert decided(20, 22, doubt).doubt == doubt
    assert outcome(decided(-1, 1, replace(doubt, severity="note"))) == "acceptable"


@pytest.mark.parametrize("code", LESSER.split())
def test_a_lesser_doubt_bars_only_acceptance(decided, code):
    doubt = Finding(code, "")
    assert outcome(decided(-1, 1, doubt)) == outcome(decided(9, 11, doubt)) == code
    assert outcome(decided(20, 22, doubt)) == "unacceptable"
    assert decided(20, 22, doubt).doubt == doubt
    assert outcome(decided(-1, 1, replace(doubt, severity="note"))) == "acceptable"


@pytest.mark.parametrize("code", [*HARMLESS.split(), "error_ratio", "degenerate_data"])
def test_other_warnings_leave_the_verdicts_alone(decided, code):
    found = decided(-1, 1, Finding(code, ""))
    assert (outcome(found), found.doubt) == ("acceptable", None)


def test_a_doubt_about_the_table_bars_any_verdict_and_comes_before_a_lesser_one(decided):
    pooled = Finding("pooled_analytes", "")
    study = study_of(*straight(), doubts=[pooled])
    for low in (-1, 20):
        found = decided(low, low + 2, Finding("few_groups", ""), pooled, study=study)
        assert (outcome(found), found.doubt) == ("pooled_analytes", pooled)
    assert "more than one comparison" in found.decisions[0].advice


def test_a_limit_bars_acceptance_when_it_leaves_no_rivals(decided):
    near = Finding("near_limit", "")
    assert outcome(decided(-1, 1, near, rivals=[])) == "near_limit"
    assert outcome(decided(20, 22, near, rivals=[])) == "unacceptable"


@pytest.mark.parametrize(
    ("at", "severity", "barred"),
    [(True, "warning", True), (False, "warning", False), (True, "note", True)],
)
def test_a_finding_bars_any_verdict_at_its_own_levels(decided, at, severity, barred):
    doubt = AtLevels(Finding("new", "It is so.", "Do this.", severity=severity), np.array([at]))
    for low in (-1, 20):
        found = decided(low, low + 2, at_levels=[doubt])
        assert (outcome(found) == "new") == barred
        assert found.decisions[0].advice == ("Do this." if barred else None)
        assert found.doubt is None


def test_exact_results_and_a_level_of_zero_are_not_judged():
    x, y = straight(low=-50, high=50)
    assert outcome(judged(study_of(x, x + 1), [20])) == "no_width"
    assert outcome(judged(study_of(x, y), [0], "10%")) == "nothing_allowed"
    assert outcome(judged(study_of(x, y), [0], (2, "10%"))) == "acceptable"


@pytest.mark.parametrize(
    ("rivals", "changes", "reason"),
    [
        ([(8, 1), (8, 2.5, 0.5)], {}, "sampling"),
        ([(8, 1), (9, 1.5, 0.0031)], {}, "sampling"),  # a curve that is not shown
        ([(8, 1), (9, 1.5, 0.0029)], {}, "curvature"),
        ([(8, 1), (8, 2.5, 0.0029)], {}, "curvature"),
        ([(8, 1), (8.45, 2)], {}, "sampling"),  # within half a margin of the line
        ([(8, 1), (8.55, 2)], {}, "error_ratio"),
        ([(8, 1), (9, 2)], {"ratio": "replicates"}, "specimen_effects"),
        ([(9, 1.5)], {}, "sampling"),
        ([(10.1, 1.5)], {"step": 1}, "rounding"),
        ([(9.9, 1.5)], {"step": 1}, "sampling"),  # Deming regression would not settle it either
        ([(10.1, 4.3)], {"step": 1}, "sampling"),  # within half of its own margin
        ([(9, 1.5)], {"near_limit": 3}, "near_limit"),
        ([(8.6, 1), (9, 2)], {}, "sampling"),
        ([(8.4, 1), (9, 2)], {}, "error_ratio"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_reason_is_what_more_specimens_would_not_remove(decided, rivals, changes, reason, sign):
    rivals = [rival(sign * bias, *rest) for bias, *rest in rivals]
    assert outcome(decided(sign * 8 - 1, sign * 8 + 1, rivals=rivals, **changes)) == reason


def test_strays_are_blamed_only_if_they_can_pull_the_line(decided, clean):
    specimens = clean[1].line.specimens.take(slice(1, None))
    changes = {
        "rivals": [rival(9, 1), rival(9.1, 2)],
        "line": replace(clean[1].line, specimens=specimens),
    }
    assert outcome(decided(7, 9, **changes)) == "outliers"
    assert outcome(decided(7, 9, regressor=PassingBablokRegressor(), **changes)) == "sampling"


def test_rounding_is_blamed_if_a_smooth_line_would_settle_it(decided):
    assert outcome(decided(5, 11, rivals=[rival(8, 1.9)], step=5)) == "rounding"
    assert outcome(decided(5, 11, rivals=[rival(8, 2.1)], step=5)) == "sampling"
    assert outcome(decided(5, 11, rivals=[rival(8, 1.9)])) == "sampling"


@pytest.mark.parametrize(("step", "reason"), [(3.9, "rounding"), (3.7, "sampling")])
def test_rounding_is_not_blamed_for_a_step_shorter_than_the_interval(decided, step, reason):
    assert outcome(decided(5, 11, rivals=[rival(8, 1.9)], step=step)) == reason


def test_gross_errors_are_blamed_if_the_study_would_be_settled_without_them(decided):
    assert outcome(decided(5, 11, without_gross=[rival(8, 1.9)])) == "outliers"
    assert outcome(decided(5, 11, without_gross=[rival(8, 1.9), rival(0, 10.1)])) == "sampling"
    one_sided = [rival(8, 1.9), rival(8, 3)._replace(with_strays=True)]
    found = decided(5, 11, rivals=one_sided, without_gross=[rival(8, 1.9)])
    assert outcome(found) == "interference"


@pytest.mark.parametrize(
    ("gross", "p_without", "reason"),
    [
        ({59: 9}, 0.5, "outliers"),
        ({57: 9, 59: 9}, 0.5, "outliers"),
        ({58: -9, 59: 9}, 0.5, "outliers"),
        ({58: 9, 59: 9}, 0.5, "curvature"),
        ({59: 9}, 0.002, "curvature"),
    ],
)
def test_a_curve_that_only_lone_gross_errors_show_is_not_blamed(
    decided, clean, gross, p_without, reason
):
    scores = np.zeros(60)
    scores[list(gross)] = list(gross.values())
    outliers = Outliers(scores, scores != 0, "constant")
    without = [rival(8, 1, p_without)]
    curve = [rival(8, 1), rival(9, 1.5, 0.001)]
    found = decided(
        7, 9, Finding("not_linear", ""), rivals=curve, without_gross=without, outliers=outliers
    )
    assert outcome(found) == reason
    note_imitated_curve(found, clean[1]._replace(without_gross=without))
    assert severities(found.cautions)["not_linear"] == (
        "note" if reason == "outliers" else "warning"
    )


def test_a_rival_is_not_blamed_while_the_line_itself_is_too_imprecise(decided):
    assert outcome(decided(5, 11, rivals=[rival(8, 3), rival(9.9, 3)])) == "sampling"
    beyond = decided(5, 11, rivals=[rival(8, 3), rival(10.1, 3)])
    assert outcome(beyond) == "error_ratio"
    assert "more specimens" not in beyond.decisions[0].advice


@pytest.mark.parametrize(
    ("slope", "warned"), [(0.49, True), (0.51, False), (1.99, False), (2.01, True), (-1, True)]
)
def test_a_slope_beyond_a_factor_of_two_suggests_other_units(clean, slope, warned):
    x = np.arange(5.0)
    found = replace(clean[0], regressor=DemingRegressor().fit(x[:, None], slope * x))
    assert len(list(about_scale(found))) == warned
    unrelated = replace(found, cautions=[Finding("weak_relation", "")])
    assert not list(about_scale(unrelated))


@pytest.mark.parametrize(
    ("n", "severity"), [(9, "warning"), (10, "note"), (39, "note"), (40, None)]
)
def test_few_specimens(n, severity):
    assert severities(about_rows(study_of(*straight(n)))).get("few_specimens") == severity


@pytest.mark.parametrize(
    ("k", "severity"), [(9, "warning"), (10, "note"), (19, "note"), (20, None)]
)
def test_few_groups(k, severity):
    study = study_of(*straight(), groups=np.arange(60) % k)
    assert severities(about_rows(study)).get("few_groups") == severity


def test_repeated_ids_need_groups():
    ids = np.arange(60) // 2
    assert severities(about_rows(study_of(*straight(), ids=ids))) == {"repeated_ids": "warning"}
    assert not list(about_rows(study_of(*straight(), groups=ids, ids=ids)))
    assert not list(about_rows(study_of(*straight(), ids=[None, None, *range(58)])))


@pytest.mark.parametrize(
    ("rows", "end"),
    [
        ([0, 1], None),  # p = 0.01
        ([0, 1, 2], "low"),  # p = 0.001
        ([0, 1, 2, 50], None),  # p = 0.0037
        ([0, 1, 12], "low"),
        ([0, 1, 13], None),
        ([99, 98, 97], "high"),
    ],
)
def test_rows_that_were_left_out_gather_in_a_tenth_of_the_range(rows, end):
    x, y = straight(100, sd=0.01)
    y[rows] = np.nan
    found = {finding.code: finding for finding in about_rows(study_of(x, y))}
    assert found.pop("rows_left_out").severity == "note"
    assert [(f.facts["end"], f.severity) for f in found.values()] == [(end, "warning")] * bool(end)


@pytest.mark.parametrize(("below", "end"), [(True, "low"), (False, "high")])
def test_rows_without_any_number_are_placed_by_their_censoring(below, end):
    x, y = straight()
    x[20:30] = y[20:30] = np.nan
    censored = [Censored(row, "y", below, np.nan) for row in (20, 21, 22)]
    _, gathered = about_rows(study_of(x, y, censored=censored))
    assert gathered.facts == {"gathered": 3, "end": end}


def test_weights_and_missing_replicates_are_notes():
    x, y = straight()
    y = np.column_stack([y, y])
    y[3, 1] = np.nan
    study = Study.of(x, y, ("x", "y"), None, None, sample_weight=np.full(60, 2))
    assert severities(about_rows(study)) == {"weights": "note", "replicates_missing": "note"}


def censored_study(other, method, below, limit, rerun=np.nan):
    """The clean study with one more row, in which one method's result is censored."""
    x, y = straight()
    pair = {"x": other, "y": other, method: rerun}
    x = np.column_stack([np.r_[x, pair["x"]], np.full(61, np.nan)])
    return study_of(x, np.r_[y, pair["y"]], censored=[Censored(60, method, below, limit)])


@pytest.mark.parametrize("method", ["x", "y"])
@pytest.mark.parametrize("below", [True, False])
@pytest.mark.parametrize(("sds", "contradicts"), [(4.7, False), (5.3, True), (-20, False)])
def test_five_sds_contradict_a_censored_result(clean, method, below, sds, contradicts):
    study = censored_study(150 + (sds if below else -sds), method, below, 150.0)
    found = severities(about_censoring(replace(clean[0], study=study), clean[1]))
    assert found == ({"censored_contradicted": "warning"} if contradicts else {})


def test_the_lines_uncertainty_excuses_a_result_far_from_the_specimens(clean):
    found = replace(clean[0], study=censored_study(-990, "y", True, -1000.0))
    narrow = replace(clean[1].line, specimens=clean[1].line.specimens._replace(kappa=1e6))
    assert not list(about_censoring(found, clean[1]._replace(line=narrow)))
    assert list(about_censoring(replace(found, model=None), clean[1]._replace(line=narrow)))


@pytest.mark.parametrize(("near", "severity"), [(0, None), (3, "note"), (4, "warning")])
def test_over_a_twentieth_near_a_limit_is_a_warning(clean, near, severity):
    found = about_censoring(clean[0], clean[1]._replace(near_limit=near))
    assert severities(found).get("near_limit") == severity


@pytest.mark.parametrize(("below", "side"), [(True, 1), (False, -1)])
def test_a_censored_result_counts_at_its_best(below, side):
    allowed = AllowableBias.of(10, "limit")
    for gap, outside in ((9, []), (11, [[150 + 11 * side, 150]]), (-30, [])):
        study = censored_study(150 + gap * side, "y", below, 150.0)
        assert surely_outside(study, allowed).tolist() == outside


@pytest.mark.parametrize(("below", "side"), [(True, -1), (False, 1)])
def test_a_rerun_beyond_the_limit_turns_a_censored_result_into_a_number(below, side):
    for rerun, limit in ((150 + side, side * np.inf), (150 - side, 150)):
        limits = reporting_limits(censored_study(150, "x", below, 150.0, rerun))
        assert (limits.low if below else limits.high)[0] == limit


def test_a_limit_without_a_number_is_the_furthest_result_and_the_commonest_limit_counts():
    x, y = straight()
    y[:4] = np.nan
    low = [Censored(row, "y", True, limit) for row, limit in enumerate([3.0, 5.0, 5.0])]
    study = study_of(x, y, censored=[*low, Censored(3, "y", False, np.nan)])
    assert reporting_limits(study) == ((-np.inf, 5), (np.inf, np.nanmax(y)))


def about(clean, reason=None, verdict="acceptable", known=None, **changes):
    found, plausible = clean
    decisions = [found.decisions[0]._replace(reason=reason, verdict=verdict)]
    found = replace(found, decisions=decisions, **changes)
    return severities(about_model(found, plausible._replace(**known or {})))


@pytest.mark.parametrize(
    ("r", "options", "severity"),
    [
        (0.976, {}, None),
        (0.974, {}, "note"),
        (0.51, {}, "note"),
        (0.49, {}, None),  # the relation is weak, which is worse
        (0.974, {"reason": "error_ratio"}, "warning"),
        (0.91, {"verdict": None}, "note"),
        (0.89, {"verdict": None}, "warning"),
        (0.95, {"known": {"ratio": "stated"}}, None),
        (0.95, {"known": {"ratio": "replicates"}, "regressor": RANKS}, "note"),
    ],
)
def test_a_narrow_range(clean, r, options, severity):
    study = study_of(*with_correlation(r, 60))
    assert about(clean, study=study, **options).get("narrow_range") == severity


def test_a_hint_of_a_curve_is_a_note_unless_it_decided_a_verdict(clean):
    for p, severity in ((0.051, None), (0.049, "note")):
        linearity = replace(clean[0].linearity, pvalue=p)
        assert about(clean, linearity=linearity).get("not_linear") == severity
    for p, severity in ((0.0031, None), (0.0029, "note")):
        known = {"rivals": [rival(0, 1, p)]}
        assert about(clean, known=known).get("not_linear") == severity
    assert about(clean, "curvature", known=known) == {"not_linear": "warning"}
    assert about(clean, "curvature", known=known, cautions=[Finding("not_linear", "")]) == {}


def test_the_shared_checks_reach_the_report():
    x, y = straight()
    found = judged(study_of(x, y + 0.002 * (x - 150) ** 2))
    assert [(f.code, "misses" in f.facts) for f in found.warnings] == [("not_linear", True)]
    visits = 10 * np.outer(errors(60, 0.7548777), [1, -1])
    assert outcome(judged(study_of(x[:, None] + visits, y[:, None] + visits))) == "replicate"


@pytest.mark.parametrize(("p", "severity"), [(0.051, None), (0.049, "note"), (1e-9, "note")])
def test_growing_scatter_is_only_a_note(clean, p, severity):
    spread = replace(clean[0].spread, pvalue=p)
    assert about(clean, spread=spread).get("spread_grows") == severity


@pytest.mark.parametrize(
    ("scores", "severity"),
    [([], None), ([4.5], "note"), ([4.7], "warning"), ([3.1] * 3, "note"), ([3.1] * 4, "warning")],
)
def test_flagged_specimens_are_a_warning_beyond_chance(clean, scores, severity):
    scores = np.r_[scores, np.zeros(60 - len(scores))]
    outliers = Outliers(scores, scores > 3, "mixed")
    assert about(clean, outliers=outliers).get("outliers") == severity


@pytest.mark.parametrize(
    ("doubt", "reason"),
    [
        (Finding("interval", "", facts={"doubt": "rounding"}), "rounding"),
        (Finding("error_ratio", ""), "specimen_effects"),
    ],
)
def test_a_doubt_that_is_allowed_for_is_a_warning_only_if_it_decided(clean, doubt, reason):
    other = Finding("interval", "")
    for verdict, why, severity in [
        ("acceptable", None, "note"),
        ("inconclusive", "sampling", "note"),
        ("inconclusive", reason, "warning"),
        (None, None, "warning"),
    ]:
        decisions = [clean[0].decisions[0]._replace(verdict=verdict, reason=why)]
        found = replace(clean[0], decisions=decisions, cautions=[doubt, other])
        note_what_is_allowed_for(found)
        assert [finding.severity for finding in found.cautions] == [severity, "warning"]


def asked_for(found):
    return int(re.search(r"About (\d+) more", found.decisions[0].advice)[1])


@pytest.mark.parametrize(("room", "more"), [(1.9, 5), (1.0, 150), (0.0, 500)])
def test_the_advice_counts_on_the_room_that_a_true_bias_within_the_limit_has(decided, room, more):
    """With an SE of 1, that room is 1.97, 1.29 and 0.80. The margin must shrink to it, and more."""
    found = decided(10 - room - 1.96, 10 - room + 1.96)
    assert asked_for(found) == more
    assert found.decisions[0].advice.startswith("There are too few specimens to tell.")
    if room:
        assert asked_for(decided(-10 - room - 1.96, -10 - room + 1.96)) == more


def test_the_advice_counts_groups_and_gives_no_number_beyond_thirty_times_as_many(decided):
    grouped = study_of(*straight(), groups=np.arange(60) // 3)
    assert "About 200 more groups" in decided(8.04, 11.96, study=grouped).decisions[0].advice
    assert "About" not in decided(7, 9, rivals=[rival(8, np.inf)]).decisions[0].advice


def allowance(code, margin=0.0, down=0.0, up=0.0, runs=None):
    return Allowance(Finding(code, "", "Do this."), *np.array([[margin], [down], [up]]), runs)


def test_the_widest_margin_of_runs_adds_as_a_variance_and_offsets_add_in_full(decided):
    allowances = [allowance("a", 4), allowance("b", 2, -1, 0.5), allowance("c", 0, -1, 0.5)]
    (decision,) = decided(-3, 3, rivals=[rival(1, 3)], allowances=allowances).decisions
    assert (decision.plausible.low, decision.plausible.high) == (-7, 7)


@pytest.mark.parametrize(
    ("low", "high", "margin", "reason"),
    [
        (7, 9, 1.7, "acceptable"),
        (7, 9, 1.8, "wide"),
        (11, 13, 1.8, "wide"),
        (8.5, 10.5, 0.9, "sampling"),
        (8.5, 10.5, 1.1, "wide"),
    ],
)
def test_an_allowance_is_the_reason_if_it_decided_or_is_the_greater_part(
    decided, low, high, margin, reason
):
    allowances = [allowance("narrow", 0.1), allowance("wide", margin)]
    assert outcome(decided(low, high, allowances=allowances)) == reason


def over_days(effect, **options):
    """Five days, in rows that are not sorted by level."""
    rows = np.random.default_rng(0).permutation(100)
    x, y = (values[rows] for values in straight(100))
    day = np.arange(100) // 20
    runs = options.pop("runs", day)
    study = Study.of(x, y + effect * (day - 2), ("x", "y"), None, None, runs=runs)
    found = judge_bias(DemingRegressor(), Settings.of(options), Log(study), lambda step: None)
    if found.settings.allowable_error is not None:
        _judge_total_error(found, found.settings.allowable_error, Log(study))
    return found


@pytest.mark.parametrize(("runs", "code"), [({}, "runs"), ({"runs": None}, "row_order")])
def test_days_are_a_warning_only_if_they_overturn_a_verdict(runs, code):
    options = {"decision_levels": [150], **runs}
    stands = over_days(1, allowable_bias=6, allowable_error=10, **options)
    assert (stands.verdict, stands.error_verdict) == ("acceptable", "acceptable")
    assert severities(stands.cautions)[code] == "note"
    assert outcome(over_days(1, allowable_bias=1, **options)) == code
    overturned = over_days(1, allowable_error=4.6, **options)
    assert overturned.single.total_error.verdict == "acceptable"
    assert (overturned.error_verdict, overturned.single.objection.code) == ("inconclusive", code)
    observed = over_days(1, allowable_error=4.6, error_rule="observed", **options)
    assert observed.error_verdict == "acceptable"


def test_one_run_is_no_reason_to_doubt_and_every_row_needs_one():
    found = over_days(0, runs=["Monday"] * 100, allowable_bias=1)
    assert (found.verdict, found.allowances) == ("acceptable", [])
    assert severities(found.cautions) == {"runs": "note"}
    with pytest.raises(ValueError, match="no run in row 99"):
        over_days(0, runs=[*[1, 2, 3] * 33, None])


@pytest.mark.parametrize(
    ("p", "options", "severity"),
    [
        (0.009, {}, "warning"),
        (0.011, {}, "note"),
        (0.011, {"allowable_bias": 1}, "warning"),
        (0.011, {"allowable_error": 4.6}, "warning"),
    ],
)
def test_a_faint_drift_is_a_note_unless_it_decides(monkeypatch, p, options, severity):
    monkeypatch.setattr("skmethcomp._checks.dependence.p_of_drift", lambda scores: p)
    assert severities(over_days(1, runs=None, **options).cautions)["row_order"] == severity


def test_sodium_has_no_wider_range_to_offer():
    rng = np.random.default_rng(0)
    x, y = (rng.normal(140, 4, 100) + rng.normal(0, 0.8, (2, 100))).round()
    for allowable in (None, 2):
        found = judged(study_of(x, y), [135, 145], allowable, "auto")
        assert (found.has("narrow_range"), found.warnings) == (True, [])
