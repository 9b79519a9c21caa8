"""Numbers and lists, as messages and reports write them."""

from collections.abc import Sequence


def rough(value: float, figures: int = 2) -> str:
    """A number to a few figures, without an exponent at the sizes that laboratories meet."""
    return f"{float(f'{value:.{figures}g}') + 0.0:,.12g}"


def number(value: float) -> str:
    """A level or a limit, as it was typed."""
    return f"{value + 0.0:.12g}"


def percent(fraction: float) -> str:
    """Write 0.95 as 95%."""
    return f"{100 * fraction:.6g}%"


def count(n: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    if n == 1:
        return f"1 {noun}"
    return f"{n:,} {noun}s"


def p_value(value: float) -> str:
    """A p-value to two figures, or more where 0.05 would mislead."""
    if value < 0.001:
        return "p < 0.001"
    if 0.0495 <= value < 0.0505:
        return f"p = {value:.4f}"
    return f"p = {value:#.2g}"


def series(items: Sequence[str]) -> str:
    """Write "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"
