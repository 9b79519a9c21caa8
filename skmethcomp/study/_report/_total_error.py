"""What a report says of the total error of single results."""

import math

import numpy as np

from ..._core.types import Bools
from ..._core.words import count, percent
from ...agreement import TotalError
from .._advice import what_settles
from .._evidence import Evidence
from ._format import replicated
from ._table import why_missing

_IN_DOUBT = "A warning rules out acceptance."
_MOST_DECIMALS = 6  # of a percentage


def error_headline(found: Evidence) -> str:
    """The verdict on single results, in one sentence."""
    if found.error_verdict is None:
        return "Single results are not judged, because no allowable error was given."
    return f"The total error of single results is {found.error_verdict}."


def about_error(found: Evidence) -> list[str]:
    """What the verdict on single results rests on, and what would settle it."""
    result = found.single.total_error
    if result is None:
        return why_missing(found, "total_error")
    basis = [_observed(found, result), _true_share(result), *about_weights(found)]
    return [" ".join(basis), *_advice(found, result)]


def _observed(found: Evidence, result: TotalError) -> str:
    study = found.study
    share = _share(result.share.value, result.coverage)
    if replicated(study):
        within = f"{share} of all pairs of single results"
    else:
        within = f"{study.n - len(result.outside):,} of {count(study.n, 'specimen')} ({share})"
    return f"{within} are within {result.allowable.describe(found.settings.unit)}."


def _true_share(result: TotalError) -> str:
    least = _share(result.at_least, result.coverage)
    most = _share(result.at_most, result.coverage)
    bounds = {
        "acceptable": f"is at least {least}",
        "unacceptable": f"is at most {most}",
        "inconclusive": f"may be as low as {least} or as high as {most}",
    }
    return f"The true share {bounds[result.verdict]}, and {percent(result.coverage)} is required."


def _advice(found: Evidence, result: TotalError) -> list[str]:
    """`result.verdict` is that of the results alone, which a doubt about the study overrules."""
    if result.verdict == "inconclusive":
        if found.doubt:
            return [f"{_IN_DOUBT} Resolve it first."]
        return [result.advice]
    if result.verdict == "acceptable" and found.doubt:
        return [f"{_IN_DOUBT} {what_settles(found.doubt.code)}"]
    if result.verdict != found.error_verdict:
        return [f"{_IN_DOUBT} Obtain the numbers behind the censored results."]
    return []


def error_method(found: Evidence, result: TotalError) -> str:
    """How the total error was judged."""
    bounds = f"one-sided {percent(result.confidence_level)} confidence bounds"
    if result.n_groups:
        bounds += ", which allow for the groups"
    sentences = [
        "The share of results y within the allowable error of x, the limit included.",
        f"It is judged by {bounds}.",
    ]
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
