"""What the reader must know about the line. docs/verdicts.rst lists the codes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks.curvature import FIT_A_CURVE, FIT_A_SPLINE
from .._checks.levels import AtLevels, check_levels
from .._checks.outliers import too_far, too_many
from .._checks.relation import RELATED, correlation, describe_correlation
from .._core.findings import Finding, Severity
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .._core.words import p_value
from ..diagnostics._plausible import Plausible
from ._evidence import Evidence
from ._gross_errors import imitate_a_curve
from ._verdicts import has_width, rounding_at

# The two least-squares slopes are r and 1 / r times the middle one.
_NARROW_RANGE = 0.975  # r, below which the error ratio moves the slope by several percent
_VERY_NARROW_RANGE = 0.9  # and by over a tenth
_SAME_SCALE = 2.0  # a slope within this factor of 1
# Doubts that the rivals allow for, each with the reason that a verdict has if it decided it.
_ABSORBED_AS = {"rounding": "rounding", "error_ratio": "specimen_effects"}
_IMITATED_CURVE = Finding(
    "not_linear",
    "The relation seems to bend, but only because of the flagged specimens.",
    "Measure them again before you fit a curve to them.",
    severity="note",
)


def about_levels(found: Evidence, plausible: Plausible) -> list[AtLevels]:
    """The findings that concern only some of the decision levels."""
    study = found.study
    levels = found.levels
    sides = (
        np.sign(study.y_mean - found.regressor.calibration_.predict(study.x_mean)) * found.flagged
    )
    pointlike = []
    for decision in found.decisions:
        bias = decision.plausible or decision.bias
        rounding = rounding_at(study, decision.level)
        has_limits = not np.isnan(decision.bias.low)
        pointlike.append(has_limits and not has_width(bias, rounding))
    return [
        *check_levels(levels, study.x_mean, sides, plausible.kappa(study.x_mean)),
        *AtLevels.of(
            levels,
            pointlike,
            "no_width",
            "The interval for the bias at {levels} has no width, as happens when the results agree "
            "exactly. It does not show the real uncertainty, and no verdict rests on it.",
            "Record more digits.",
        ),
        *AtLevels.of(
            levels,
            [decision.allowable == 0 for decision in found.decisions],
            "nothing_allowed",
            "A percentage allows no bias at all at level {levels}, so the bias there is not "
            "judged.",
            "Give an absolute allowable bias as well.",
        ),
    ]


def about_scale(found: Evidence) -> Iterator[Finding]:
    """Whether both methods can be in one unit. The slope of unrelated results does not tell."""
    study = found.study
    slope = float(np.median(found.regressor.calibration_.derivative(study.x_mean)))
    slopes = [slope]
    sound = found.gross_sides == 0
    if not sound.all():  # one slip can pull a line that far
        slopes.append(_least_squares_slope(study.x_mean[sound], study.y_mean[sound]))
    same_scale = any(1 / _SAME_SCALE < each < _SAME_SCALE for each in slopes)
    if not (found.has("weak_relation") or same_scale):
        yield Finding(
            "different_scale",
            "The slope is {slope:.3g}.",
            "Check that both methods are in the same unit: bias and agreement mean nothing "
            "otherwise.",
            {"slope": slope},
        )


def about_model(found: Evidence, plausible: Plausible) -> Iterator[Finding]:
    """The doubts that the plausible bias absorbs. Some are warnings if they decided a verdict."""
    reasons = {decision.reason for decision in found.decisions}
    if not found.has("not_linear"):
        yield from _hint_of_a_curve(found, plausible, decided="curvature" in reasons)
    yield from _narrow_range(found, plausible, decided="error_ratio" in reasons)
    yield from _growing_scatter(found)
    yield from _flagged_specimens(found)


def note_what_is_allowed_for(found: Evidence) -> None:
    """A doubt about the line's own intervals is a note if it decided none of the verdicts."""
    if found.verdict is None:
        return
    reasons = {decision.reason for decision in found.decisions}
    for index, finding in enumerate(found.cautions):
        reason = _ABSORBED_AS.get(finding.facts.get("doubt", finding.code))
        if reason is not None and reason not in reasons:
            found.cautions[index] = replace(finding, severity="note")


def note_imitated_curve(found: Evidence, plausible: Plausible) -> None:
    """A curve that was fitted to gross errors would hide them, so none is advised."""
    if imitate_a_curve(found, plausible):
        found.cautions[:] = [
            _IMITATED_CURVE if finding.code == "not_linear" else finding
            for finding in found.cautions
        ]


def _hint_of_a_curve(found: Evidence, plausible: Plausible, decided: bool) -> Iterator[Finding]:
    """Signs of a curve that is too doubtful or too slight for the shared check."""
    tests = [
        (rival.p_value, "test of a curve") for rival in plausible.rivals if rival.shows_a_curve
    ]
    if found.curved and found.straight:
        tests.append((found.linearity.pvalue, "cusum test"))
    if not tests:
        return
    p, test = min(tests)
    text = "The relation may not be a straight line"
    remedy = FIT_A_CURVE
    if not found.straight:
        text = "The relation may bend away from the fitted curve"
        remedy = FIT_A_SPLINE
    yield Finding(
        "not_linear",
        text + " ({test}, {p}). The plausible bias allows for that.",
        remedy,
        {"test": test, "p": p_value(p)},
        _warning_if(decided),
    )


def _narrow_range(found: Evidence, plausible: Plausible, decided: bool) -> Iterator[Finding]:
    r, without_some = correlation(found.study.x_mean, found.study.y_mean, found.flagged)
    ratio_is_known = plausible.ratio != "unknown" and found.regressor._assumptions().error_ratio
    if ratio_is_known or not RELATED <= r < _NARROW_RANGE:
        return
    remedy = "To settle that, measure in duplicate and use Deming regression, or widen the range."
    if plausible.ratio == "replicates":
        remedy = "Deming regression can estimate the error ratio from the replicates."
    # Without a verdict, the line is the study's result.
    spoils_line = found.verdict is None and float(r) < _VERY_NARROW_RANGE
    yield Finding(
        "narrow_range",
        "The range of the specimens is narrow for the methods' scatter ({r}), so the slope depends "
        "on which method is the less precise. The plausible bias allows for that, and the {fit}'s "
        "intervals do not.",
        remedy,
        {"r": describe_correlation(float(r), bool(without_some)), "fit": found.noun},
        _warning_if(decided or spoils_line),
    )


def _growing_scatter(found: Evidence) -> Iterator[Finding]:
    if not found.spread_grows:
        return
    assumed = found.untrimmed._assumptions()
    remedy = ""
    if assumed.smooth and not assumed.weighs_by_level:
        remedy = "This regression ignores that; weighted Deming would be more precise."
    yield Finding(
        "spread_grows",
        "The scatter grows with the level ({p}), as is usual.",
        remedy,
        {"p": p_value(found.spread.pvalue)},
        "note",
    )


def _flagged_specimens(found: Evidence) -> Iterator[Finding]:
    flagged = int(found.flagged.sum())
    if found.outliers is None or not flagged:
        return
    n = found.study.n
    many = too_many(flagged, n, found.settings.outlier_threshold)
    beyond_chance = many or too_far(found.outliers.scores)

    text = "{flagged:,} of {n:,} specimens {are} flagged as far from the {fit}"
    if beyond_chance:
        text += ". "
    else:
        text += ", which chance can explain. "
    trimmed = int((~found.fitted).sum())
    if trimmed:
        text += "The regression left {trimmed:,} out of the {fit}."
    elif found.untrimmed._assumptions().smooth:
        text += "None was removed, and outliers can pull this {fit} and the limits of agreement."
    else:
        text += "None was removed. This {fit} resists outliers; the limits of agreement do not."
    facts = {"flagged": flagged, "n": n, "trimmed": trimmed, "are": "is" if flagged == 1 else "are"}
    facts["fit"] = found.noun
    yield Finding("outliers", text, facts=facts, severity=_warning_if(beyond_chance))


@quiet_arithmetic()
def _least_squares_slope(x: Floats, y: Floats) -> float:
    centered = x - x.mean()
    return float(centered @ y / (centered @ centered))


def _warning_if(bears_on_a_conclusion: bool) -> Severity:
    if bears_on_a_conclusion:
        return "warning"
    return "note"
