"""The sentences that open a report: what was compared, and what the line shows."""

import numpy as np

from ..._core.estimate import Estimate
from ..._core.words import count, number, series
from ...plotting._names import X_NAME, Y_NAME
from .._evidence import Evidence
from .._verdicts import has_width, rounding_at
from ._format import Written, aligned, ci_name, coefficient, in_unit, margin_of, slope_text, written


def heading(found: Evidence) -> str:
    """The report's title."""
    if found.settings.title:
        return found.settings.title
    if _methods_are_named(found):
        return f"{found.study.y_name} compared with {found.study.x_name}"
    return "Method comparison"


def design(found: Evidence) -> str:
    """Which method is which, and how many specimens there are."""
    study = found.study
    roles = "The test method is y and the comparison method is x."
    if _methods_are_named(found):
        roles = f"Test method (y): {study.y_name}. Comparison method (x): {study.x_name}."
    size = count(study.n, "specimen")
    if study.n_groups:
        size += f" in {count(study.n_groups, 'group')}"
    if study.n_runs:
        size += f" over {count(study.n_runs, 'run')}"
    return f"{roles} {size}, from {in_unit(found, span(found))}."


def _methods_are_named(found: Evidence) -> bool:
    return found.study.x_name != X_NAME or found.study.y_name != Y_NAME


def span(found: Evidence) -> str:
    """The range of the comparison method."""
    x = found.study.x_mean
    return " to ".join(aligned([x.min(), x.max()], float(np.ptp(x))))


def equation(found: Evidence) -> str:
    """The line, with enough digits that converting a result with it gives the report's bias."""
    if not found.straight:
        return str(found.regressor.calibration_)
    line = found.regressor.line_
    margin = max(_least_margin(found), rounding_at(found.study))
    intercept = coefficient(line.intercept, margin)
    # Rounding the slope moves the line most at the largest result.
    largest = np.abs(found.study.x_mean).max()
    steepness = abs(line.slope)
    slope = coefficient(steepness, min(5 * margin / largest, steepness / 20))
    if line.slope < 0:
        return f"y = {intercept} - {slope} x"
    return f"y = {intercept} + {slope} x"


def about_line(found: Evidence) -> list[str]:
    """The line, why it was chosen, and whether it differs from identity."""
    sentence = f"{found.main.name} regression gives {equation(found)}."
    if found.choice:
        sentence += f" {found.choice}"
    if not found.straight:
        return [sentence]
    return [sentence, *_about_coefficients(found)]


def _about_coefficients(found: Evidence) -> list[str]:
    slope = found.main.slope
    intercept = found.main.intercept
    assert slope is not None
    assert intercept is not None
    noise = rounding_at(found.study)
    slope_noise = float(noise / np.ptp(found.study.x_mean))
    proportional = _excludes(slope, 1, slope_noise)
    constant = _excludes(intercept, 0, noise)
    sentences = []
    if has_width(slope, slope_noise):
        meaning = "includes 1"
        if proportional:
            meaning = "excludes 1: a proportional difference"
        sentences.append(_about_one(found, "slope", slope_text(slope), meaning))
    if has_width(intercept, noise):
        meaning = "includes 0"
        if constant:
            meaning = "excludes 0: a constant difference"
        text = written(intercept, intercept_margin(found), beside=0)
        sentences.append(_about_one(found, "intercept", text, meaning))
    # Their errors offset each other, so both can include identity while the bias is plain.
    both_include_identity = len(sentences) == 2 and not proportional and not constant
    biased = [number(at.level) for at in found.decisions if _excludes(at.bias, 0, noise)]
    if both_include_identity and biased:
        sentences.append(
            "Neither differs from identity on its own, but together they give a bias whose "
            f"interval excludes 0 at {in_unit(found, series(biased))}."
        )
    return sentences


def _about_one(found: Evidence, name: str, text: Written, meaning: str) -> str:
    return f"The {name} is {text.value} ({ci_name(found)} {text.interval}, which {meaning})."


def _excludes(estimate: Estimate, value: float, noise: float) -> bool:
    return bool(estimate.low - noise > value or estimate.high + noise < value)


def intercept_margin(found: Evidence) -> float:
    """The uncertainty that sets the digits of every intercept."""
    if found.main.intercept is None:
        return _least_margin(found)
    return max(_least_margin(found), margin_of(found.main.intercept) / 10)


def _least_margin(found: Evidence) -> float:
    """About how well the line is known where it is best known, which is near the median."""
    coarsest = float(np.ptp(found.study.y_mean)) / 50
    if found.model is not None:
        bias = found.model.bias_at(np.median(found.study.x_mean))
        margin = float(bias.high[0] - bias.low[0]) / 2
        if margin > rounding_at(found.study):
            return min(margin, coarsest)
    return coarsest / 10
