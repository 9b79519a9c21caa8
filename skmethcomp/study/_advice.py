"""What made a verdict inconclusive, and what would settle it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.estimate import critical_value
from .._core.findings import Finding
from .._numerics.plausible.rivals import Rival
from ..diagnostics._plausible import Plausible
from ._evidence import Decision, Evidence
from ._gross_errors import imitate_a_curve
from ._study import Study

_FEASIBLE = 30  # times as many specimens
_SETTLES = 0.5  # normal deviates of room for the new specimens to move the estimate
_FEWEST_MORE = 5

# The doubts that no range can absorb, each with what would remove it.
_DOUBTS = {
    "no_intervals": "The line has no intervals. Measure more specimens, over a wider range.",
    "no_width": "The results are too alike to show their uncertainty. Record more digits.",
    "nothing_allowed": "A percentage allows no bias at 0. Give an absolute allowable bias too.",
    "off_the_line": "The specimens nearest to the level contradict the line. Measure more of them, "
    "and compare the methods over a narrower range around the level.",
    "weak_relation": "The methods hardly correlate. Check the pairing, or widen the range.",
    "different_scale": "The methods may be in different units. Convert one of them.",
    "different_units": "The units do not match. Convert the results, or correct the unit.",
    "few_specimens": "There are too few specimens to check the line. Measure about 40.",
    "censored_outside": "Obtain the numbers behind the censored results.",
    "runs": "The runs differ, and there are too few of them to tell. Measure in more runs.",
    "near_limit": "Nearly all specimens are near a reporting limit. Widen their range.",
    "convergence": "The fit did not converge. Use another error model.",
    "replicate": "The results that were averaged may not be replicates. Choose the right columns, "
    "and give each specimen an ID of its own.",
    "row_labels": "The rows may be paired wrongly. Put both methods in one table first.",
    "repeated_rows": "Some rows may have been entered twice. Remove the copies.",
    "repeated_ids": "Some specimens occur in several rows. Give their IDs as groups.",
    "missing_codes": "A code for a missing result may have been used as a number. Clear it.",
    "censored_contradicted": "Some results beyond a reporting limit contradict the other method. "
    "Measure those specimens again.",
}
# Doubts whose own remedy follows these words, since it names the user's columns and options.
_LEAD_INS = {
    "few_groups": "There are too few groups to trust the intervals.",
    "gross_error": "One specimen bends the curve.",
    "replicate": "The results that were averaged are not replicates.",
    "replicates_differ": "The replicates differ systematically.",
    "row_order": "Neighbouring rows go together.",
    "unused_column": "The rows are of several kinds.",
}
_TABLE = "The table holds more than one comparison. Separate them, as the warning says."


class _Cause(NamedTuple):
    """What the range was widened for, and what helps when more of the same specimens do not."""

    statement: str
    remedy: str


_CAUSES = {
    "sampling": _Cause(
        "There are too few {units} to tell.", "The bias is too near the limit to be settled."
    ),
    "curvature": _Cause(
        "The relation may curve near this level.",
        "Compare the methods over a narrower range around the level.",
    ),
    "error_ratio": _Cause(
        "The bias depends on which method is the less precise.",
        "Measure in duplicate, state the error ratio for Deming regression, or widen the range.",
    ),
    "specimen_effects": _Cause(
        "The specimens scatter more than the methods' imprecision explains, and the bias depends "
        "on which method is to blame.",
        "Widen the range, so that the level is near its middle.",
    ),
    "rounding": _Cause(
        "The results are rounded so coarsely that the line moves in steps.",
        "Use Deming regression, or record another digit.",
    ),
    "near_limit": _Cause(
        "The specimens near a reporting limit bend the line.",
        "Obtain the numbers behind the censored results.",
    ),
    "interference": _Cause(
        "Several specimens stray to one side, as an interference makes them, and they count toward "
        "the average bias.",
        "Find what the flagged specimens share. Exclude them only if the laboratory would reject "
        "such specimens.",
    ),
    "outliers": _Cause(
        "A result far from the others moves the line, or widens its interval.",
        "Measure the flagged specimens again, and exclude a result if it proves to be a mistake.",
    ),
}


class Settles(NamedTuple):
    """Which parts of a level's plausible bias would have given a verdict on their own."""

    line: bool  # the line's confidence interval
    rivals: bool  # all its rivals, and so a line that does not move in steps
    without_gross: bool  # all the rivals, were it not for the gross errors


class _Mirror(NamedTuple):
    """One level's biases, with their signs turned so that the limit lies above the estimate."""

    sign: float
    limit: float
    position: int  # among the decision levels

    @classmethod
    def of(cls, decision: Decision, index: int) -> "_Mirror":
        assert decision.allowable is not None
        assert decision.plausible is not None
        if abs(decision.bias.value) > decision.allowable:
            # To be unacceptable, the range must shrink away from the limit that lies toward 0.
            return cls(-np.sign(decision.bias.value), -decision.allowable, index)
        if decision.plausible.high + decision.plausible.low < 0:
            return cls(-1.0, decision.allowable, index)
        return cls(1.0, decision.allowable, index)

    def estimate(self, rival: Rival) -> float:
        return self.sign * rival.bias[self.position]

    def reach(self, rival: Rival) -> float:
        return max(self.sign * rival.low[self.position], self.sign * rival.high[self.position])


def advice_for(doubt: Finding, study: Study) -> str:
    """The advice for a doubt. One without an entry here is the table's, or has its own remedy."""
    if doubt.code in _DOUBTS and "column" not in doubt.facts:
        return _DOUBTS[doubt.code]
    if study.source is not None and doubt in study.source.doubts:
        return _TABLE
    return study.worded(replace(doubt, text=_LEAD_INS.get(doubt.code, "")))


def is_absorbed(reason: str, found: Evidence) -> bool:
    """Whether a reason names what the plausible bias was widened for, and not a bar to verdicts."""
    return reason in _CAUSES or any(reason == each.finding.code for each in found.allowances)


def explain(
    found: Evidence, plausible: Plausible, index: int, settles: Settles, step: float
) -> tuple[str, str]:
    """The code and the advice for a level whose plausible bias lies across the limit."""
    decision = found.decisions[index]
    assert decision.plausible is not None
    mirror = _Mirror.of(decision, index)
    estimate = mirror.sign * decision.bias.value
    reach = max(mirror.sign * decision.plausible.low, mirror.sign * decision.plausible.high)
    margin = (decision.bias.high - decision.bias.low) / 2
    if plausible.rivals:  # rounding can shrink the line's own margin to nothing
        plain = plausible.rivals[0]
        margin = max(margin, mirror.reach(plain) - mirror.estimate(plain))

    # More specimens shorten every margin, but leave the lasting rivals' estimates where they are.
    lasting = _lasting_rivals(plausible, rounded=step > 0)
    worst = max(lasting, key=mirror.estimate, default=None)
    center = estimate
    if worst is not None:
        center = max(estimate, mirror.estimate(worst))
    apart = center - estimate >= margin / 2
    reason = "sampling"
    if apart and (settles.line or center >= mirror.limit):
        # Steps that hide a bias within the limit decide nothing: a smooth line would reach it too.
        hidden_by_steps = step > 0 and center >= mirror.limit
        reason = _cause(found, plausible, worst, index, hidden_by_steps)
    elif settles.line and max(plausible.rivals, key=mirror.reach).shows_a_curve:
        reason = "curvature"

    if _is_due_to_gross_errors(reason, found, plausible, settles):
        reason = _kind_of_gross_errors(plausible)
    elif settles.rivals and _step_is_too_long(step, plausible.rivals[0], index):
        reason = "rounding"

    factor = math.inf
    if reason == "sampling" or center < mirror.limit:
        level = found.settings.confidence_level
        factor = _times_as_many(mirror.limit - center, reach - center, level)
    return reason, _advice(reason, factor, found.study)


def _lasting_rivals(plausible: Plausible, rounded: bool) -> list[Rival]:
    """The rivals that differ from the line by more than chance."""
    lasting = [rival for rival in plausible.rivals if not rival.curved or rival.shows_a_curve]
    if rounded or plausible.near_limit:
        return lasting
    return lasting[1:]  # nothing sets the plain straight line apart


def _cause(
    found: Evidence, plausible: Plausible, rival: Rival | None, index: int, hidden_by_steps: bool
) -> str:
    """Name what sets a rival apart from the line."""
    assert rival is not None
    if rival.curved:
        return "curvature"
    if rival.with_strays:
        return "interference"
    # The way from the line to the rival leads through the plain straight line.
    plain = plausible.rivals[0].bias[index]
    by_fit = abs(plain - found.decisions[index].bias.value)
    by_share = abs(rival.bias[index] - plain)
    if by_share > by_fit:
        if plausible.ratio == "unknown":
            return "error_ratio"
        return "specimen_effects"
    if hidden_by_steps:
        return "rounding"
    if plausible.near_limit:
        return "near_limit"
    has_strays = len(plausible.line.specimens.x) < found.study.n
    if has_strays and found.regressor._assumptions().smooth:
        return "outliers"
    return "sampling"


def _is_due_to_gross_errors(
    reason: str, found: Evidence, plausible: Plausible, settles: Settles
) -> bool:
    """They can pass for a curve, for unequal errors, or for too few specimens."""
    if reason == "curvature":
        return imitate_a_curve(found, plausible)
    return settles.without_gross and reason in ("sampling", "error_ratio", "specimen_effects")


def _kind_of_gross_errors(plausible: Plausible) -> str:
    if any(rival.with_strays for rival in plausible.rivals):
        return "interference"
    return "outliers"


def _step_is_too_long(step: float, plain: Rival, index: int) -> bool:
    """Whether one step of the line is longer than the whole interval that the data would support.

    Shorter ones are not to blame: ranks give a small study a longer interval even without rounding.
    """
    return bool(step > plain.high[index] - plain.low[index])


def _times_as_many(room: float, margin: float, confidence_level: float) -> float:
    """By what factor a study must grow for its `margin` to fit in the `room` to the limit."""
    if not 0 < margin < math.inf:
        return math.inf
    deviate = critical_value(confidence_level)
    error = margin / deviate
    # A study is inconclusive partly because its estimate strayed toward the limit. If the truth
    # lies on the estimate's side, its expected distance is that of a normal variable cut off at 0:
    # room + SE φ(z) / Φ(z), with z = room / SE.
    z = room / error
    room += error * math.exp(-(z**2) / 2 - special.log_ndtr(z)) / math.sqrt(2 * math.pi)
    # Margins fall as 1 / √n. With k times as many specimens the estimate also moves, by an SD of
    # √(1 - 1 / k) of its new SE.
    factor = max((margin / room) ** 2, 1.0)
    return float(factor * (1 + _SETTLES / deviate * math.sqrt(1 - 1 / factor)) ** 2)


def _advice(reason: str, factor: float, study: Study) -> str:
    units = "specimens"
    n = study.n
    if study.n_groups:
        units = "groups"
        n = study.n_groups
    cause = _CAUSES[reason]
    statement = cause.statement.format(units=units)
    if not factor < _FEASIBLE:
        return f"{statement} {cause.remedy}"
    more = _round_up(n * (factor - 1))
    text = f"{statement} About {more:,} more {units} should settle it"
    if reason == "sampling":
        return f"{text}, unless the true bias is very near the limit."
    return f"{text}. Or: {cause.remedy[0].lower()}{cause.remedy[1:]}"


def _round_up(more: float) -> int:
    """To a number that a laboratory would plan with: 5, 10, 15 … 100, 150, 200 …"""
    more = max(more, _FEWEST_MORE)
    step = max(5, 5 * 10 ** (math.floor(math.log10(more)) - 1))
    return int(step * math.ceil(more / step))
