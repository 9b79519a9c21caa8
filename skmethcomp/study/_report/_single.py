"""What a report says of single results: total error, limits of agreement and cut-offs."""

import math

import numpy as np

from ..._core.estimate import Estimate
from ..._core.types import Bools
from ...agreement import BlandAltman, TotalError
from ...plotting._canvas import percent, with_unit
from .._advice import what_settles
from .._evidence import Evidence
from .._verdicts import rounding_at
from ._format import (
    aligned,
    count,
    digits,
    in_unit,
    margin_of,
    number,
    p_value,
    replicated,
    series,
    written,
)
from ._tables import Table, ci_header, reasons

_IN_DOUBT = "A warning rules out acceptance."
_KINDS = {"constant": "Constant", "percentile": "Percentiles", "linear": "Linear", "mixed": "Mixed"}
_METHODS = {
    "constant": "the mean difference ± 1.96 SD, which takes the differences to be normal",
    "percentile": "the 2.5th and 97.5th percentiles of the differences, about their median",
    "linear": "the mean difference ± 1.96 SD, where both are straight lines in the level",
    "mixed": "the mean difference ± 1.96 SD, where the mean is a straight line in the level, and "
    "the SD is constant at low levels and proportional at high ones",
}


def error_headline(found: Evidence) -> str:
    """The verdict on single results, in one sentence."""
    if found.single is None or found.single.verdict is None:
        return "Single results are not judged, because no allowable error was given."
    return f"The total error of single results is {found.single.verdict}."


def about_error(found: Evidence) -> list[str]:
    """What the verdict on single results rests on, and what would settle it."""
    if (result := total_error_of(found)) is None:
        return reasons(found, "total_error")
    study, required = found.study, result.coverage
    allowed = result.allowable.describe(found.settings.unit)
    share = _share(result.share.value, required)
    within = f"{study.n - len(result.outside):,} of {count(study.n, 'specimen')} ({share})"
    if replicated(study):
        within = f"{share} of all pairs of single results"
    least, most = (_share(bound, required) for bound in (result.at_least, result.at_most))
    bounds = {
        "acceptable": f"is at least {least}",
        "unacceptable": f"is at most {most}",
        "inconclusive": f"may be as low as {least} or as high as {most}",
    }
    sentences = [
        f"{within} are within {allowed}. The true share {bounds[result.verdict]}, and "
        f"{percent(required)} is required.{_about_weights(found)}"
    ]
    if result.verdict == "inconclusive":
        sentences.append(f"{_IN_DOUBT} Resolve it first." if found.doubt else result.advice)
    elif result.verdict == "acceptable" and found.doubt:
        sentences.append(f"{_IN_DOUBT} {what_settles(found.doubt.code)}")
    elif result.verdict != found.error_verdict:
        sentences.append(f"{_IN_DOUBT} Obtain the numbers behind the censored results.")
    return sentences


def total_error_of(found: Evidence) -> TotalError | None:
    """The total error, if it was computed."""
    return found.single and found.single.total_error


def outside_allowance(found: Evidence) -> Bools | None:
    """Whether each specimen has a result outside the allowable error, if there is one."""
    result = total_error_of(found)
    return None if result is None else np.isin(result.rows, result.outside)


def leading_limits(found: Evidence) -> BlandAltman | None:
    """The limits that suit the data. A comparison stored without them has only constant ones."""
    if found.single is not None and found.single.limits is not None:
        return found.single.limits
    return (found.spread_grows and found.percent_agreement) or found.agreement


def about_single_results(found: Evidence) -> list[str]:
    """The limits that suit the data, and the specimens that the methods classify differently."""
    sentences = []
    if (result := leading_limits(found)) is not None:
        parts = []
        for level, (bias, lower, upper), _, margin in _at_levels(found, result):
            mean, low, high = digits([bias.value, lower.value, upper.value], margin)
            if level:
                parts.append(f"{low} to {high} at {level}")
            elif result.scale == "percent":
                parts.append(
                    f"{low}% to {high}% of {_base(result)}, around a {_center(result)} of {mean}%"
                )
            else:
                limits = f"{low} to {in_unit(found, high)}"
                parts.append(f"{limits}, around a {_center(result)} of {mean}")
        text = series(parts)
        sentences.append(
            f"The {percent(result.coverage)} limits of agreement for single results, y - x, are "
            f"{in_unit(found, text) if _varies(result) else text}."
        )
    if found.single is not None and found.single.cutoffs:
        apart = [f"{len(cut.discordant):,} at {number(cut.cutoff)}" for cut in found.single.cutoffs]
        sentences.append(
            "Specimens that the methods put on different sides of a decision level: "
            f"{in_unit(found, series(apart))}."
        )
    return sentences


def agreement_table(found: Evidence) -> Table:
    """The limits that suit the data, and below them the constant ones."""
    ci, leading = ci_header(found), leading_limits(found)
    header = ["y - x", "Mean", ci, "Lower", ci, "Upper", ci, "SD"]
    table = Table("Limits of agreement", header, "lrrrrrrr")
    others = [
        result
        for result in (found.agreement, found.percent_agreement)
        if result
        and not (leading and (leading.limits, leading.scale) == ("constant", result.scale))
    ]
    for result in filter(None, [leading, *others]):
        for level, estimates, sd, margin in _at_levels(found, result):
            unit = f"% of {_base(result)}" if result.scale == "percent" else found.settings.unit
            name = with_unit(_KINDS[result.limits] + f", at {level}" * bool(level), unit)
            cells = [cell for estimate in estimates for cell in written(estimate, margin)]
            table.rows.append([name, *cells, *digits([sd], margin)])
        table.lead = table.lead or len(table.rows)
    if leading is not None and found.version != "0.1.0":
        table.notes.append(_why(found, leading, bool(others)))
    if found.version == "0.1.0" and found.study.groups is not None:
        table.notes.append(
            "These limits ignore the groups, so they have no intervals and may be too narrow."
        )
    table.notes += reasons(found, "suitable_agreement", "agreement", "percent_agreement")
    return table.trimmed()


def _why(found: Evidence, result: BlandAltman, with_others: bool) -> str:
    text = found.single.reason
    if result.slope is not None and result.slope_p_value is not None:
        slope, limits = written(result.slope, noise=1e-12)
        text += (
            f" The mean difference has a slope of {slope} ({ci_header(found)} {limits}, "
            f"{p_value(result.slope_p_value)})."
        )
    if result.limits == "percentile":
        text += " Percentiles have the median in place of the mean."
    if math.isinf(result.upper_limit.high):
        text += " There are too few specimens to bound the limits on the outside."
    suitable = f"{result.limits} limits" if result.limits != "constant" else "first row"
    return text + f" Use the {suitable}; the rest is for reference." * with_others


def cutoff_table(found: Evidence) -> Table:
    """On which side of each decision level the two methods put the specimens."""
    counts = ["Both", "Only y", "Only x", "Neither"]
    table = Table(
        "Specimens at or above each decision level",
        [with_unit("Level", found.settings.unit), *counts, "Positive (%)", "Negative (%)", "Kappa"],
        "rrrrrrrr",
    )
    if found.single is not None and (cutoffs := found.single.cutoffs):
        for cut, level in zip(cutoffs, aligned([cut.cutoff for cut in cutoffs]), strict=True):
            shares = [_bracketed(share, 100, 10) for share in (cut.positive, cut.negative)]
            cells = [f"{n:,}" for n in np.ravel(cut.table)]
            table.rows.append([level, *cells, *shares, _bracketed(cut.kappa, 1, 0.1)])
        table.notes.append(
            "Positive agreement is the share of the specimens at or above the level by x that y "
            f"puts there too, and negative agreement the same below it. {ci_header(found)}s are in "
            "brackets." + " Each method's first replicate is used." * replicated(found.study)
        )
    table.notes += reasons(found, "cutoff_agreement")
    return table


def methods(found: Evidence) -> list[tuple[str, str]]:
    """How single results were analysed."""
    items, study = [], found.study
    if (total := total_error_of(found)) is not None:
        pairs = " Each single y is set against each single x of its specimen." * replicated(study)
        items.append(
            (
                "Total error",
                "The share of results y within the allowable error of x, the limit included. It is "
                f"judged by one-sided {percent(total.confidence_level)} confidence bounds"
                f"{', which allow for the groups' * bool(total.n_groups)}.{pairs}",
            )
        )
    if (result := leading_limits(found)) is not None:
        groups = " The limits allow for the groups (Bland and Altman 2007)." * bool(result.n_groups)
        items.append(
            (
                "Agreement",
                f"Limits for single results (Bland and Altman 1999): {_METHODS[result.limits]}. "
                f"Flagged specimens are included.{groups}{_about_weights(found)}",
            )
        )
    return items


def _about_weights(found: Evidence) -> str:
    weighted = "sample_weight" in found.study.fit_params()
    return " Each row counts once, whatever its weight." * weighted


def _at_levels(
    found: Evidence, result: BlandAltman
) -> list[tuple[str, list[Estimate], float, float]]:
    """A level, the bias and limits there, their SD, and the uncertainty that sets their digits.

    Limits that are the same everywhere have one entry, whose level is "".
    """
    measured = {d.level for d in found.decisions if _varies(result) and not d.extrapolated}
    levels = sorted(measured) or [float(f"{np.median(result.means):.3g}")]
    noise = rounding_at(found.study)
    usual = float(np.ptp(found.study.x_mean)) / 100
    if result.scale == "percent":
        noise, usual = 1e-11, 0.1
    rows = []
    for level in levels:
        at = result.at(level) if _varies(result) else result
        margin = 2 * at.sd / len(result.means) ** 0.5 if at.sd > noise else usual
        if result.limits == "percentile":  # outliers inflate the SD, but not these
            margin = min(margin, max(margin_of(at.bias, noise), usual / 10))
        name = number(level) if _varies(result) else ""
        rows.append((name, [at.bias, at.lower_limit, at.upper_limit], at.sd, margin))
    return rows


def _varies(result: BlandAltman) -> bool:
    return result.limits in ("linear", "mixed")


def _base(result: BlandAltman) -> str:
    return "x" if result.against == "x" else "the mean"


def _center(result: BlandAltman) -> str:
    return "median" if result.limits == "percentile" else "mean"


def _share(share: float, required: float) -> str:
    """A percentage that is rounded neither onto the required one nor onto 100."""
    for decimals in range(1, 7):
        shown = round(100 * share, decimals)
        if all(shown != mark or math.isclose(100 * share, mark) for mark in (100 * required, 100)):
            break
    return f"{shown:.10g}%"


def _bracketed(estimate: Estimate, scale: float, margin: float) -> str:
    if math.isnan(estimate.value):
        return "none"
    value, low, high = digits(
        [scale * v for v in (estimate.value, estimate.low, estimate.high)], margin
    )
    return f"{value} ({low} to {high})"
