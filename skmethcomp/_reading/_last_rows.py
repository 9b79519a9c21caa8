"""Last rows that have no label, and may still be no specimens."""

import numpy as np

from .._core.findings import Finding
from .._core.types import Bools, Floats, Ints
from ._messages import note, option
from ._summary_rows import TAIL

_LEAST_ABOVE = 5  # rows that a summary sums up
_RECENT = 200  # rows that show how many decimals results have


def unlabelled_summary(values: Floats, gaps: Bools) -> int | None:
    """The index of a last row, or the first of a few, that repeats the sums or means above it.

    A specimen can equal the mean by chance, so a mean must also stand apart: after a gap, or with
    more decimals than any result. `gaps` says which rows have a blank one below them.
    """
    start = max(_LEAST_ABOVE, len(values) - TAIL)
    known = np.isfinite(values)
    filled = np.where(known, values, 0.0)
    sums_before = filled[:start].sum(axis=0)
    counts_before = known[:start].sum(axis=0)
    for index in range(start, len(values)):
        row = values[index]
        sums = sums_before + filled[start:index].sum(axis=0)
        counts = counts_before + known[start:index].sum(axis=0)
        if np.isnan(row).any() or not counts.all():
            continue
        above = values[:index]
        if _is_rounded(row, sums) and (row > 2 * np.nanmax(above, axis=0)).all():
            return index
        if _is_rounded(row, sums / counts):
            after_only_gap = gaps[index - 1] and gaps[:index].sum() == 1
            if after_only_gap or _decimals(row) > _decimals(above[-_RECENT:]):
                return index
    return None


def _is_rounded(row: Floats, exact: Floats) -> bool:
    """Whether a row is some numbers, to the digits that it shows."""
    half_digit = 0.5001 * 10.0 ** -_decimals(row) + 1e-12 * np.abs(row)
    return bool((np.abs(row - exact) <= half_digit).all())


def _decimals(values: Floats) -> int:
    """The most decimals that any of some numbers has."""
    texts = (np.format_float_positional(value, trim="-") for value in values[np.isfinite(values)])
    return max((len(text.partition(".")[2]) for text in texts), default=0)


def closing_notes(values: Floats, rows: Ints, gaps: Bools, usable: Bools) -> list[Finding]:
    """Point out last rows that were read as specimens, but look like a template's or a footer."""
    used = np.flatnonzero(usable)
    not_zero = np.flatnonzero(np.asarray((np.abs(values) > 0).any(axis=1))[used])
    if not_zero.size == 0:
        return []
    zeros = used[not_zero[-1] + 1 :]
    if len(zeros) >= 2:
        return [_closing_note(rows[zeros[0]], "hold only zeros, as a template's unused rows do")]
    before_gap = np.flatnonzero(gaps[: used[-1]])
    if len(before_gap) != 1:
        return []
    apart = used[used > before_gap[0]]
    if len(apart) > min(TAIL, len(used) / 4):
        return []
    return [_closing_note(rows[apart[0]], "stand apart, as controls and summaries do")]


def _closing_note(row: int, how: str) -> Finding:
    return note(
        "closing_rows",
        "The results from row {row} on {how}, but were read as specimens.",
        "If they are not, give {last_row}.",
        row=int(row),
        how=how,
        last_row=option("last_row", int(row) - 1),
    )
