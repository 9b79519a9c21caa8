"""What a report says of the bias at the decision levels."""

from dataclasses import replace

from ..._core.words import number, series
from ...plotting._canvas import with_unit
from .._evidence import VERDICTS, Decision, Evidence
from .._verdicts import rounding_at
from ._format import NOT_WRITTEN, Written, aligned, ci_name, in_unit, margin_of, written
from ._table import ReportTable

_NOISE_IN_PERCENT = 1e-11  # what arithmetic leaves of a bias of 0


def bias_headline(found: Evidence) -> str:
    """The verdict, in one sentence."""
    if found.verdict is None:
        return "The bias is not judged, because no allowable bias was given."
    parts = []
    for verdict in VERDICTS:
        levels = [number(at.level) for at in found.decisions if at.verdict == verdict]
        if levels:
            parts.append(f"{verdict} at {in_unit(found, series(levels))}")
    return f"The bias is {'; '.join(parts)}."


def bias_advice(found: Evidence) -> list[str]:
    """What decided each inconclusive verdict, and what would settle it."""
    levels_of: dict[str, list[str]] = {}
    for decision in found.decisions:
        if decision.advice:
            levels_of.setdefault(decision.advice, []).append(number(decision.level))
    if len(levels_of) == 1:
        return list(levels_of)
    return [f"At {in_unit(found, series(at))}: {advice}" for advice, at in levels_of.items()]


def has_plausible_bias(found: Evidence) -> bool:
    """Whether the verdicts rest on a plausible bias, and not on the line's interval alone."""
    return found.decisions[0].plausible is not None


def bias_table(found: Evidence) -> ReportTable:
    """The bias and the verdict at each level."""
    title = "Bias at the decision levels"
    if found.settings.decision_levels is None:
        title = "Bias at the quartiles of x"
    judged_range = ci_name(found)
    if has_plausible_bias(found):
        judged_range = "Plausible"
    header = [with_unit("Level", found.settings.unit), "Bias", ci_name(found), "Plausible"]
    header += ["Bias (%)", f"{judged_range} (%)", "Allowable", "Verdict"]
    table = ReportTable(title, header, "rrrrrrrl", notes=_notes(found))
    table.method = _about_intervals(found)
    if has_plausible_bias(found) and found.model is not None:
        table.key.append(
            "The plausible bias is the CI, widened by what the data cannot rule out, such as a "
            "curve or unequal errors in the two methods."
        )
    noise = rounding_at(found.study)
    finest = min(margin_of(decision.bias, noise) for decision in found.decisions)
    levels = aligned([decision.level for decision in found.decisions])
    for decision, level in zip(found.decisions, levels, strict=True):
        # The rows share their decimals, unless that gives one of them two too many.
        margin = max(finest, margin_of(decision.bias) / 10)
        table.rows.append(_row(decision, level, margin))
    return table.without_empty_columns()


def _row(decision: Decision, level: str, margin: float) -> list[str]:
    if decision.extrapolated:
        level = f"* {level}"
    bias = written(decision.bias, margin, beside=decision.allowable)
    plausible = NOT_WRITTEN
    if decision.plausible is not None:
        plausible = written(decision.plausible, margin, beside=decision.allowable)
    allowable = ""
    if decision.allowable is not None:
        allowable = f"±{decision.allowable:.6g}"
    verdict = decision.verdict or ""
    return [level, *bias, plausible.interval, *_in_percent(decision), allowable, verdict]


def _in_percent(decision: Decision) -> Written:
    """The bias, and the range on which its verdict rests, in percent of the level."""
    if decision.percent is None:
        return NOT_WRITTEN
    shown = decision.percent
    if decision.plausible is not None:
        ends = [decision.plausible.low, decision.plausible.high]
        low, high = sorted(100 * end / decision.level for end in ends)
        shown = replace(shown, low=low, high=high)
    allowable = None
    if decision.allowable:
        allowable = 100 * decision.allowable / abs(decision.level)
    return written(shown, margin_of(decision.percent, _NOISE_IN_PERCENT), beside=allowable)


def _notes(found: Evidence) -> list[str]:
    notes = []
    if any(decision.extrapolated for decision in found.decisions):
        notes.append("* Outside the range of the specimens.")
    if (allowable := found.settings.allowable_bias) is not None:
        judged_range = "CI"
        if has_plausible_bias(found):
            judged_range = "plausible range"
        notes.append(
            f"Allowable bias: {allowable.describe(found.settings.unit)}. To be acceptable, the "
            f"whole {judged_range} must be within that; to be unacceptable, beyond it."
        )
    return notes


def _about_intervals(found: Evidence) -> list[str]:
    if not (intervals := found.main.intervals):
        return []
    how = intervals[0].lower() + intervals[1:]
    if found.study.n_groups:
        how += ", resampling whole groups"
    return [f"Intervals of the {found.noun} and the bias: {how}."]
