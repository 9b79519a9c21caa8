"""Numbers, as a report writes them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._core.estimate import Estimate
from ..._core.summary import to_precision
from ..._core.words import number, percent
from .._evidence import Evidence
from .._study import Study

_MOST_TYPED_DECIMALS = 5  # more come from means of replicates, or from results never rounded
_ARITHMETIC = 1e-12  # the relative error of a computed number
_MOST_FIGURES = 17  # of a float
_FINER = (10, 100, 1000)  # one, two or three more digits


class Written(NamedTuple):
    """An estimate as text. The interval is "" if it has none."""

    value: str
    interval: str


NOT_WRITTEN = Written("", "")


def aligned(values: Sequence[float], span: float = 0.0) -> list[str]:
    """Results with the same decimals: all that were typed, or else four figures of `span`."""
    texts = [number(value) for value in values]
    if any("e" in text for text in texts):
        if span:
            return [f"{value:.6g}" for value in values]
        return texts
    decimals = max(len(text.partition(".")[2]) for text in texts)
    if decimals > _MOST_TYPED_DECIMALS and span:
        decimals = max(3 - _magnitude(span), 0)
    return [f"{value + 0.0:.{decimals}f}" for value in values]  # adding 0 turns -0 into 0


def as_typed(values: Sequence[float]) -> list[str]:
    """Results in full, with "" for NaN. Those that were never rounded get seven figures."""
    known = [value for value in values if not math.isnan(value)]
    were_rounded = all(float(f"{value:.10g}") == float(number(value)) for value in known)
    if were_rounded:
        texts = aligned(known)
    else:
        texts = [f"{value + 0.0:.7g}" for value in known]
    text_of = dict(zip(known, texts, strict=True))
    return [text_of.get(value, "") for value in values]


def digits(values: Sequence[float], uncertainty: float) -> list[str]:
    """Write values with the digits that show two figures of their uncertainty."""
    return to_precision(values, 10 * uncertainty)


def coefficient(value: float, uncertainty: float) -> str:
    """As `digits`, for a number that a reader computes with: it keeps all the digits it needs."""
    if 0 < uncertainty < 1e-6 * abs(value):  # `digits` would stop short
        figures = _magnitude(value) - _magnitude(uncertainty) + 2
        return f"{value:.{min(figures, _MOST_FIGURES)}g}"
    return digits([value], uncertainty)[0]


def margin_of(estimate: Estimate, noise: float = 0.0) -> float:
    """Half the interval's width or, if it has none, a tenth of the value.

    What is below `noise` is only the error of arithmetic.
    """
    margin = (estimate.high - estimate.low) / 2
    size = abs(estimate.value)
    if max(_ARITHMETIC * size, noise) < margin < math.inf:
        return margin
    if size > noise:
        return size / 10
    return 1e11 * noise  # a tenth of the numbers whose arithmetic left that noise


def written(
    estimate: Estimate, margin: float | None = None, beside: float | None = None, noise: float = 0.0
) -> Written:
    """An estimate, with the digits that its `margin` of error warrants.

    A limit does not round onto or past ± `beside`, with which the reader compares it.
    """
    if margin is None:
        margin = margin_of(estimate, noise)
    values = [estimate.value, estimate.low, estimate.high]
    texts = digits(values, margin)
    if beside is not None:
        tie = 1e-7 * margin
        true_sides = [_side(limit, beside, tie) for limit in values[1:]]
        for finer in _FINER:
            shown_sides = [_side(float(limit), beside, tie) for limit in texts[1:]]
            if shown_sides != true_sides:
                texts = digits(values, margin / finer)
    value, low, high = texts
    if math.isnan(estimate.low):
        return Written(value, "")
    return Written(value, f"{low} to {high}".replace("inf", "∞"))


def slope_text(slope: Estimate) -> Written:
    """A slope near 1 has at least three decimals, but never two more than its margin warrants."""
    margin = margin_of(slope)
    for_three_decimals = abs(slope.value) / 20
    return written(slope, min(margin, max(for_three_decimals, margin / 100)), beside=1)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """An estimate times a positive factor."""
    return Estimate(*(factor * field for field in vars(estimate).values()))


def ci_name(found: Evidence) -> str:
    """Write "95% CI"."""
    return f"{percent(found.settings.confidence_level)} CI"


def in_unit(found: Evidence, text: str) -> str:
    """Add the unit of the results, if there is one."""
    if found.settings.unit:
        return f"{text} {found.settings.unit}"
    return text


def replicated(study: Study) -> bool:
    """Whether either method has replicates."""
    return study.x.shape[1] > 1 or study.y.shape[1] > 1


def _magnitude(value: float) -> int:
    """The power of ten of a number's first digit."""
    return math.floor(math.log10(abs(value)))


def _side(value: float, bound: float, tie: float) -> int:
    """1 for a value beyond ± `bound`, -1 for one within, and 0 for one on it."""
    if abs(value) > bound + tie:
        return 1
    if abs(value) < bound - tie:
        return -1
    return 0
