"""What a report says of the total error of single results."""

import math

import numpy as np

from ..._core.types import Bools
from ..._core.words import count, percent
from ...agreement import TotalError
from .._advice import advice_for
from .._evidence import Evidence
from ._format import replicated
from ._table import why_missing

_IN_DOUBT = "A warning rules out acceptance."
_MOST_DECIMALS = 6  # of a percentage


def error_headline(found: Evidence) -> str:
    """The verdict on single results, in one sentence."""
    if found.error_verdict is None:
        return "Single results are not judged, because no allowable error was given."
    if found.settings.error_rule == "observed":
        return f"The total error observed in these specimens is {found.error_verdict}."
    return f"The total error of single results is {found.error_verdict}."


def about_error(found: Evidence) -> list[str]:
    """What the verdict on single results rests on, and what would settle it."""
    result = found.single.total_error
    if result is None:
        return why_missing(found, "total_error")
    basis = [
        _observed(found, result),
        *_of_all_results(result),
        result.claim,
        *about_weights(found),
    ]
    return [" ".join(basis), *_advice(found, result)]


def _observed(found: Evidence, result: TotalError) -> str:
    study = found.study
    share = _share(result.share.value, result.coverage)
    if replicated(study):
        within = f"{share} of all pairs of single results"
    else:
        within = f"{study.n - len(result.outside):,} of {count(study.n, 'specimen')} ({share})"
    return f"{within} are within {result.allowable.describe(found.settings.unit)}."


def _of_all_results(result: TotalError) -> list[str]:
    """What these results show of others, if the rule claims anything."""
    if result.rule == "observed":
        return []
    if result.rule == "margin" and result.tolerance_limit and result.at_least < result.coverage:
        reach = _share(result.tolerance_limit, 1)
        return [f"The tolerance limit of the errors is {reach} of that allowance."]
    least = _share(result.at_least, result.coverage)
    most = _share(result.at_most, result.coverage)
    bounds = {
        "acceptable": f"is at least {least}",
        "unacceptable": f"is at most {most}",
        "inconclusive": f"may be as low as {least} or as high as {most}",
    }
    return [f"The true share {bounds[result.verdict]}."]


def _advice(found: Evidence, result: TotalError) -> list[str]:
    """`result.verdict` is that of the results alone, which a doubt about the study overrules."""
    if result.verdict == "inconclusive":
        if found.doubt:
            return [f"{_IN_DOUBT} Resolve it first."]
        return [result._advice_for(found.study.reader)]
    if result.verdict != found.error_verdict and found.doubt and not found.single.objection:
        return [f"{_IN_DOUBT} {advice_for(found.doubt, found.study)}"]
    if found.single.objection is not None:
        advice = advice_for(found.single.objection, found.study)
        return [f"The results alone would settle it, but that may not hold. {advice}"]
    if result.verdict != found.error_verdict:  # stored by 0.2.0, which knew only this objection
        return [f"{_IN_DOUBT} Obtain the numbers behind the censored results."]
    return []


def error_method(found: Evidence, result: TotalError) -> str:
    """How the total error was judged."""
    sentences = ["The share of results y within the allowable error of x, the limit included."]
    if result.rule != "observed":
        bounds = f"one-sided {percent(result.confidence_level)} confidence bounds"
        if result.n_groups:
            bounds += ", which allow for the groups"
        sentences.append(f"It is judged by {bounds}.")
        if (found.study.n_runs or 0) > 1:
            sentences.append("The verdict must also hold for any shift that the runs leave open.")
    if result.rule == "margin":
        sentences.append(
            "If no result is outside, the greater of the normal tolerance limit and Hanson and "
            "Koopmans' (1964) can show that share too."
        )
    if replicated(found.study):
        sentences.append("Each single y is set against each single x of its specimen.")
    return " ".join(sentences)


def about_weights(found: Evidence) -> list[str]:
    """That weights, if there are any, do not bear on single results."""
    if "sample_weight" in found.study.fit_params():
        return ["Each row counts once, whatever its weight."]
    return []


def outside_allowance(found: Evidence) -> Bools | None:
    """Whether each specimen has a result outside the allowable error, if there is one."""
    result = found.single.total_error
    if result is None:
        return None
    return np.isin(result.rows, result.outside)


def _share(share: float, required: float) -> str:
    """A percentage that is rounded neither onto the required one nor onto 100."""
    exact = 100 * share
    misleading = [mark for mark in (100 * required, 100) if not math.isclose(exact, mark)]
    for decimals in range(1, _MOST_DECIMALS + 1):
        shown = round(exact, decimals)
        if shown not in misleading:
            break
    return f"{shown:.10g}%"
