"""The sentences that open a report."""

import numpy as np

from ..._core.estimate import Estimate
from ...plotting._canvas import percent
from ...plotting._names import X_NAME, Y_NAME
from .._evidence import Evidence
from .._verdicts import has_width, rounding_at
from ._format import (
    aligned,
    coefficient,
    count,
    in_unit,
    margin_of,
    number,
    series,
    slope_text,
    written,
)


def heading(found: Evidence) -> str:
    """The report's title."""
    study = found.study
    default = (
        f"{study.y_name} compared with {study.x_name}" if _named(found) else "Method comparison"
    )
    return found.settings.title or default


def design(found: Evidence) -> str:
    """Which method is which, and how many specimens there are."""
    study = found.study
    groups = f" in {count(study.n_groups, 'group')}" if study.n_groups else ""
    roles = "The test method is y and the comparison method is x."
    if _named(found):
        roles = f"Test method (y): {study.y_name}. Comparison method (x): {study.x_name}."
    return f"{roles} {count(study.n, 'specimen')}{groups}, from {in_unit(found, span(found))}."


def _named(found: Evidence) -> bool:
    return (found.study.x_name, found.study.y_name) != (X_NAME, Y_NAME)


def headline(found: Evidence) -> str:
    """The verdict, in one sentence."""
    if found.verdict is None:
        return "The bias is not judged, because no allowable bias was given."
    levels = {
        verdict: [number(d.level) for d in found.decisions if d.verdict == verdict]
        for verdict in ("unacceptable", "inconclusive", "acceptable")
    }
    parts = [f"{name} at {in_unit(found, series(at))}" for name, at in levels.items() if at]
    return f"The bias is {'; '.join(parts)}."


def advice(found: Evidence) -> list[str]:
    """What decided each inconclusive verdict, and what would settle it."""
    if found.version == "0.1.0" and found.verdict:
        return [
            "skmethcomp 0.1.0 judged this by the line's confidence interval alone, whatever the "
            "warnings. Compare the methods again for a verdict that also allows for curvature and "
            "for unequal errors."
        ]
    levels: dict[str, list[str]] = {}
    for decision in found.decisions:
        if decision.advice:
            levels.setdefault(decision.advice, []).append(number(decision.level))
    if len(levels) == 1:
        return list(levels)
    return [f"At {in_unit(found, series(at))}: {text}" for text, at in levels.items()]


def span(found: Evidence) -> str:
    """The range of the comparison method."""
    x = found.study.x_mean
    return " to ".join(aligned([x.min(), x.max()], float(np.ptp(x))))


def equation(found: Evidence) -> str:
    """The line, with enough digits that converting a result with it gives the report's bias."""
    margin = max(_bias_margin(found), rounding_at(found.study))
    line, reach = found.regressor.line_, np.abs(found.study.x_mean).max()
    a = coefficient(line.intercept, margin)
    b = coefficient(abs(line.slope), min(5 * margin / reach, abs(line.slope) / 20))
    return f"y = {a} {'-' if line.slope < 0 else '+'} {b} x"


def statements(found: Evidence) -> list[str]:
    """What the line shows."""
    return [
        f"{found.main.name} regression gives {equation(found)}. {found.choice or ''}".strip(),
        *_about_coefficients(found),
    ]


def _about_coefficients(found: Evidence) -> list[str]:
    slope, intercept = found.main.slope, found.main.intercept
    assert slope is not None
    assert intercept is not None
    level, rounding = percent(found.settings.confidence_level), rounding_at(found.study)
    sentences, differs = [], False
    for name, estimate, (value, limits), identity, kind, noise in (
        (
            "slope",
            slope,
            slope_text(slope),
            1,
            "proportional",
            float(rounding / np.ptp(found.study.x_mean)),
        ),
        (
            "intercept",
            intercept,
            written(intercept, intercept_margin(found), 0),
            0,
            "constant",
            rounding,
        ),
    ):
        if has_width(estimate, noise):
            outside = _excludes(estimate, identity, noise)
            meaning = (
                f"excludes {identity}: a {kind} difference" if outside else f"includes {identity}"
            )
            sentences.append(f"The {name} is {value} ({level} CI {limits}, which {meaning}).")
            differs |= outside
    # Their errors offset each other, so both can include identity while the bias is plain.
    biased = [number(d.level) for d in found.decisions if _excludes(d.bias, 0, rounding)]
    if len(sentences) == 2 and biased and not differs:
        sentences.append(
            "Neither differs from identity on its own, but together they give a bias whose "
            f"interval excludes 0 at {in_unit(found, series(biased))}."
        )
    return sentences


def _excludes(estimate: Estimate, value: float, noise: float) -> bool:
    return bool(estimate.low - noise > value or estimate.high + noise < value)


def _bias_margin(found: Evidence) -> float:
    """About how well the line is known where it is best known."""
    x = found.study.x_mean
    margin = 0.0
    if found.model is not None:
        bias = found.model.bias_at(np.median(x))
        margin = float(bias.high[0] - bias.low[0]) / 2
    widest = float(np.ptp(found.study.y_mean)) / 50
    return min(margin, widest) if margin > rounding_at(found.study) else widest / 10


def intercept_margin(found: Evidence) -> float:
    """The uncertainty that sets the digits of every intercept."""
    assert found.main.intercept is not None
    margin = _bias_margin(found)
    return max(margin, margin_of(found.main.intercept) / 10)
