"""What a report says of the limits of agreement."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.estimate import Estimate
from ..._core.words import number, p_value, percent, series
from ...agreement import AgreementLimits, BlandAltman
from ...plotting._canvas import with_unit
from .._evidence import Evidence
from .._verdicts import rounding_at
from ._format import ci_name, digits, in_unit, margin_of, written
from ._table import ReportTable, why_missing
from ._total_error import about_weights

_NAMES = {"constant": "Constant", "percentile": "Percentiles", "linear": "Linear", "mixed": "Mixed"}
_METHODS = {
    "constant": "the mean difference ± 1.96 SD, which takes the differences to be normal",
    "percentile": "the 2.5th and 97.5th percentiles of the differences, about their median",
    "linear": "the mean difference ± 1.96 SD, where both are straight lines in the level",
    "mixed": "the mean difference ± 1.96 SD, where the mean is a straight line in the level, and "
    "the SD is constant at low levels and proportional at high ones",
}
_BASES = {"x": "x", "mean": "the mean"}  # what a percentage is of
_NOISE_IN_PERCENT = 1e-11  # what arithmetic leaves of a difference of 0
_NOISE_IN_SLOPE = 1e-12


class _Limits(NamedTuple):
    """The limits at one level, which is None if they are the same everywhere.

    `margin` is the uncertainty that sets their digits.
    """

    level: float | None
    center: Estimate
    lower: Estimate
    upper: Estimate
    sd: float
    margin: float

    def texts(self) -> list[str]:
        return digits([self.center.value, self.lower.value, self.upper.value], self.margin)


def leading_limits(found: Evidence) -> BlandAltman | None:
    """The limits that suit the data or, if those could not be computed, constant ones."""
    if found.single.limits is not None:
        return found.single.limits
    if found.spread_grows and found.percent_agreement is not None:
        return found.percent_agreement
    return found.agreement


def about_limits(found: Evidence) -> list[str]:
    """The limits that suit the data, in a sentence."""
    result = leading_limits(found)
    if result is None:
        return []
    if _varies(result):
        limits = _varying_limits(found, result)
    else:
        limits = _even_limits(found, result)
    coverage = percent(result.coverage)
    sentence = f"The {coverage} limits of agreement for single results, y - x, are {limits}."
    if not found.straight:
        sentence += " They do not follow the curve, so they mislead where it bends far."
    return [sentence]


def _varying_limits(found: Evidence, result: BlandAltman) -> str:
    parts = []
    for limits in _at_levels(found, result):
        assert limits.level is not None
        _, lower, upper = limits.texts()
        parts.append(f"{lower} to {upper} at {number(limits.level)}")
    return in_unit(found, series(parts))


def _even_limits(found: Evidence, result: BlandAltman) -> str:
    (limits,) = _at_levels(found, result)
    center, lower, upper = limits.texts()
    average = "mean"
    if result.limits == "percentile":
        average = "median"
    if result.scale == "percent":
        return f"{lower}% to {upper}% of {_BASES[result.against]}, around a {average} of {center}%"
    return f"{lower} to {in_unit(found, upper)}, around a {average} of {center}"


def agreement_table(found: Evidence) -> ReportTable:
    """The limits that suit the data, and below them the constant ones."""
    ci = ci_name(found)
    header = ["y - x", "Mean", ci, "Lower", ci, "Upper", ci, "SD"]
    table = ReportTable("Limits of agreement", header, "lrrrrrrr")
    leading = leading_limits(found)
    if leading is not None:
        table.rows = _rows(found, leading)
        table.lead = len(table.rows)
    for constant in (found.agreement, found.percent_agreement):
        if constant is not None and not _same_kind(constant, leading):
            table.rows += _rows(found, constant)
    table.lead = table.lead or min(1, len(table.rows))

    if found.single.limits is not None:
        has_others = len(table.rows) > table.lead
        table.notes.append(_why_suitable(found, found.single.limits, has_others))
    if leading is not None and found.study.n_groups and not leading.n_groups:
        table.notes.append(
            "These limits ignore the groups, so they have no intervals and may be too narrow."
        )
    table.notes += why_missing(found, "suitable_agreement", "agreement", "percent_agreement")
    return table.without_empty_columns()


def _same_kind(one: BlandAltman, other: BlandAltman | None) -> bool:
    return other is not None and one.limits == other.limits and one.scale == other.scale


def _rows(found: Evidence, result: BlandAltman) -> list[list[str]]:
    unit = found.settings.unit
    if result.scale == "percent":
        unit = f"% of {_BASES[result.against]}"
    rows = []
    for limits in _at_levels(found, result):
        name = _NAMES[result.limits]
        if limits.level is not None:
            name += f", at {number(limits.level)}"
        row = [with_unit(name, unit)]
        for estimate in (limits.center, limits.lower, limits.upper):
            row += written(estimate, limits.margin)
        rows.append(row + digits([limits.sd], limits.margin))
    return rows


def _why_suitable(found: Evidence, result: BlandAltman, has_others: bool) -> str:
    sentences = [found.single.reason]
    if result.slope is not None and result.slope_p_value is not None:
        slope = written(result.slope, noise=_NOISE_IN_SLOPE)
        sentences.append(
            f"The mean difference has a slope of {slope.value} ({ci_name(found)} {slope.interval}, "
            f"{p_value(result.slope_p_value)})."
        )
    if result.limits == "percentile":
        sentences.append("Percentiles have the median in place of the mean.")
    if math.isinf(result.upper_limit.high):
        sentences.append("There are too few specimens to bound the limits on the outside.")
    if has_others:
        suitable = f"{result.limits} limits"
        if result.limits == "constant":  # so are the others
            suitable = "first row"
        sentences.append(f"Use the {suitable}; the rest is for reference.")
    return " ".join(sentences)


def limits_method(found: Evidence, result: BlandAltman) -> str:
    """How the limits were computed."""
    sentences = [
        f"Limits for single results (Bland and Altman 1999): {_METHODS[result.limits]}.",
        "Flagged specimens are included.",
    ]
    if result.n_groups:
        sentences.append("The limits allow for the groups (Bland and Altman 2007).")
    return " ".join(sentences + about_weights(found))


def _varies(result: BlandAltman) -> bool:
    """Whether the limits change with the level."""
    return result.limits in ("linear", "mixed")


def _at_levels(found: Evidence, result: BlandAltman) -> list[_Limits]:
    """The limits at each decision level that the specimens reach, or else at their median."""
    if not _varies(result):
        return [_at(found, result, None)]
    levels = sorted({decision.level for decision in found.decisions if not decision.extrapolated})
    if not levels:
        levels = [float(f"{np.median(result.means):.3g}")]
    return [_at(found, result, level) for level in levels]


def _at(found: Evidence, result: BlandAltman, level: float | None) -> _Limits:
    limits: BlandAltman | AgreementLimits = result
    if level is not None:
        limits = result.at(level)
    if result.scale == "percent":
        noise = _NOISE_IN_PERCENT
        usual_margin = 0.1
    else:
        noise = rounding_at(found.study)
        usual_margin = float(np.ptp(found.study.x_mean)) / 100
    margin = usual_margin
    if limits.sd > noise:
        margin = 2 * limits.sd / math.sqrt(len(result.means))  # two standard errors of the mean
    if result.limits == "percentile":  # outliers inflate the SD, but not the median's interval
        margin = min(margin, max(margin_of(limits.bias, noise), usual_margin / 10))
    return _Limits(level, limits.bias, limits.lower_limit, limits.upper_limit, limits.sd, margin)
