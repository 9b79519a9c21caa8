"""Numbers and lists, as a report writes them."""

import math
from collections.abc import Sequence

from .._core.estimate import Estimate
from .._core.summary import to_precision


def number(value: float) -> str:
    """A result or a level as it was typed, and a mean of replicates without its endless tail."""
    typed = f"{value + 0.0:.12g}"
    return typed if float(f"{value:.11g}") == float(typed) else f"{value:.5g}"


def digits(values: Sequence[float], uncertainty: float) -> list[str]:
    """Write values with the digits that show two figures of their uncertainty."""
    texts = to_precision(values, 10 * uncertainty)
    return [text.lstrip("-") if float(text) == 0 else text for text in texts]


def written(
    estimate: Estimate, *, coarsest: float = math.inf, beside: float | None = None
) -> tuple[str, str]:
    """An estimate's value and its interval, which is "" if it has none.

    A limit never rounds onto or past `beside`, or minus it, with which the reader compares it.
    """
    values = [estimate.value, estimate.low, estimate.high]
    margin = (estimate.high - estimate.low) / 2
    if not 1e-13 * abs(estimate.value) < margin < math.inf:
        margin = abs(estimate.value) / 10 if coarsest == math.inf else coarsest
    margin = min(margin, coarsest)
    texts = digits(values, margin)
    for _ in range(3 * (beside is not None)):
        pairs = zip(values[1:], map(float, texts[1:]), strict=True)
        if all(_side(abs(v), beside) == _side(abs(shown), beside) for v, shown in pairs):
            break
        margin /= 10
        texts = digits(values, margin)
    return texts[0], "" if math.isnan(estimate.low) else f"{texts[1]} to {texts[2]}"


def slope_text(slope: Estimate) -> tuple[str, str]:
    """A slope near 1 has at least three decimals."""
    return written(slope, coarsest=max(abs(slope.value) / 20, slope.standard_error / 100) or 1)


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


def _side(value: float, bound: float | None) -> int:
    if bound is None or math.isclose(value, bound, rel_tol=1e-9):
        return 0
    return 1 if value > bound else -1
