"""Numbers and lists, as a report writes them."""

import math
from collections.abc import Sequence

from ..._core.estimate import Estimate
from ..._core.summary import to_precision
from .._evidence import Evidence
from .._study import Study


def number(value: float) -> str:
    """A level or a limit, as it was typed."""
    return f"{value + 0.0:.12g}"


def aligned(values: Sequence[float], spread: float = 0.0) -> list[str]:
    """Results with the same decimals: all that were typed, up to four figures of `spread`."""
    texts = [number(value) for value in values]
    if any("e" in text for text in texts):
        return [f"{value:.6g}" for value in values] if spread else texts
    decimals = max(len(text.partition(".")[2]) for text in texts)
    if decimals > 5 and spread:  # means of replicates, or results that were never rounded
        decimals = max(3 - math.floor(math.log10(spread)), 0)
    return [f"{value + 0.0:.{decimals}f}" for value in values]


def as_typed(values: Sequence[float]) -> list[str]:
    """Results in full, with "" for NaN. Those that were never rounded get seven figures."""
    known = [value for value in values if not math.isnan(value)]
    texts = aligned(known)
    if any(float(f"{value:.10g}") != float(number(value)) for value in known):
        texts = [f"{value + 0.0:.7g}" for value in known]
    rest = iter(texts)
    return ["" if math.isnan(value) else next(rest) for value in values]


def digits(values: Sequence[float], uncertainty: float) -> list[str]:
    """Write values with the digits that show two figures of their uncertainty."""
    return to_precision(values, 10 * uncertainty)


def coefficient(value: float, uncertainty: float) -> str:
    """As `digits`, for a number that a reader computes with: it keeps all the digits it needs."""
    if 0 < uncertainty < 1e-6 * abs(value):
        figures = math.floor(math.log10(abs(value))) - math.floor(math.log10(uncertainty)) + 2
        return f"{value:.{min(figures, 17)}g}"
    return digits([value], uncertainty)[0]


def margin_of(estimate: Estimate, noise: float = 0.0) -> float:
    """Half the interval's width or, if it has none, a tenth of the value.

    What is below `noise` is only the error of arithmetic.
    """
    margin, size = (estimate.high - estimate.low) / 2, abs(estimate.value)
    if max(1e-12 * size, noise) < margin < math.inf:
        return margin
    return size / 10 if size > noise else 1e11 * noise


def written(
    estimate: Estimate, margin: float | None = None, beside: float | None = None, noise: float = 0.0
) -> tuple[str, str]:
    """An estimate's value and its interval, which is "" if it has none.

    A limit does not round onto or past ± `beside`, with which the reader compares it.
    """
    values = [estimate.value, estimate.low, estimate.high]
    margin = margin_of(estimate, noise) if margin is None else margin
    texts, noise = digits(values, margin), 1e-7 * margin
    if beside is not None:
        sides = [_side(value, beside, noise) for value in values[1:]]
        for finer in (10, 100, 1000):
            if sides != [_side(float(text), beside, noise) for text in texts[1:]]:
                texts = digits(values, margin / finer)
    return texts[0], "" if math.isnan(estimate.low) else f"{texts[1]} to {texts[2]}".replace(
        "inf", "∞"
    )


def slope_text(slope: Estimate) -> tuple[str, str]:
    """A slope near 1 has at least three decimals."""
    margin = margin_of(slope)
    return written(slope, min(margin, max(abs(slope.value) / 20, margin / 100)), beside=1)


def p_value(value: float) -> str:
    """A p-value to two figures, or more where 0.05 would mislead."""
    if value < 0.001:
        return "p < 0.001"
    return f"p = {value:.4f}" if 0.0495 <= value < 0.0505 else f"p = {value:#.2g}"


def count(n: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def series(items: Sequence[str]) -> str:
    """Write "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def in_unit(found: Evidence, text: str) -> str:
    """Add the unit of the results, if there is one."""
    return f"{text} {found.settings.unit}" if found.settings.unit else text


def replicated(study: Study) -> bool:
    """Whether either method has replicates."""
    return study.x.shape[1] + study.y.shape[1] > 2


def _side(value: float, bound: float, noise: float) -> int:
    return int(abs(value) > bound + noise) - int(abs(value) < bound - noise)
