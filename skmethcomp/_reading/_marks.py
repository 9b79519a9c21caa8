"""Settling whether the point or the comma is a column's decimal mark."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.types import Floats
from ._layout import MARKS, setting
from ._messages import note, problem
from ._numbers import OTHER_MARK, NumberColumn


class Witnesses(NamedTuple):
    """The columns that may show which the decimal mark is, from the nearest to the farthest."""

    compared: Sequence[NumberColumn]
    other_results: Sequence[NumberColumn] = ()
    other_measurements: Sequence[NumberColumn] = ()


def read_numbers(
    column: NumberColumn,
    decimal: str | None,
    witnesses: Callable[[], Witnesses],
    point_implied: bool,
) -> tuple[Floats, list[Finding]]:
    """Give a column's values, NaN where a cell is no number, and any notes."""
    _check_calculated(column)
    if decimal:
        _check_written_with(column, decimal)
    mark = decimal or decimal_mark(column, witnesses, point_implied)
    values = column.under[mark]
    values = np.where(np.isnan(values), column.under[OTHER_MARK[mark]], values)
    if len(_marks_shown([column])) < 2:
        return values, []
    rarer = min(map(column.only, MARKS), key=np.count_nonzero)
    mixed = note(
        "mixed_marks",
        "Decimal points and decimal commas are mixed, as with {cell}. Both were read as decimal "
        "marks.",
        cell=column.first(rarer),
    )
    return values, [mixed]


def _check_calculated(column: NumberColumn) -> None:
    if uncalculated := column.special("uncalculated"):
        raise problem(
            "uncalculated",
            "The workbook stores no value for the formula {cell}.",
            "Open it in a spreadsheet program, let it calculate, and save it.",
            cell=column.describe(uncalculated[0]),
        )


def _check_written_with(column: NumberColumn, mark: str) -> None:
    contrary = column.only(OTHER_MARK[mark])
    if contrary.any():
        raise problem(
            "other_mark",
            "{cell} is not written with a decimal {mark}, as {--decimal} says.",
            "Correct the cell or the option.",
            cell=column.first(contrary),
            mark=MARKS[mark],
        )


def decimal_mark(
    column: NumberColumn, witnesses: Callable[[], Witnesses], point_implied: bool
) -> str:
    """The mark under which to read cells such as 1,234. It is an error if nothing shows it."""
    doubtful = [mark for mark in MARKS if column.ambiguous(mark).any()]
    if not doubtful:
        return "."  # either would do
    shown = _marks_shown([column])
    if len(doubtful) == 1 and doubtful == shown:  # 1,234 stands beside 0,5
        return shown[0]
    others = witnesses()
    shown = shown or _marks_shown(others.compared) or _marks_shown(others.other_results)
    if not shown and doubtful == ["."] and point_implied and not _has_hundreds(column):
        return "."
    shown = shown or _marks_shown(others.other_measurements)
    if len(shown) != 1:
        raise _ambiguity(column, doubtful[0])
    mark = shown[0]
    if doubtful == shown:
        return mark
    # 1.234 beside 0,5 may be a slip of the finger. It is thousands only beside 1.234,5.
    if any(other.groups_with(OTHER_MARK[mark]) for circle in others for other in circle):
        return mark
    raise _ambiguity(column, OTHER_MARK[mark])


def _marks_shown(columns: Sequence[NumberColumn]) -> list[str]:
    return [mark for mark in MARKS if any(column.only(mark).any() for column in columns)]


def _has_hundreds(column: NumberColumn) -> bool:
    """Whether a whole number such as 987 suggests that 1.234 beside it is 1234."""
    unmarked = column.under["."] == column.under[","]
    return bool((np.abs(column.under["."][unmarked]) >= 100).any())


def _ambiguity(column: NumberColumn, mark: str) -> ValueError:
    position = int(np.argmax(column.ambiguous(mark)))
    return problem(
        "ambiguous_mark",
        "{cell} is ambiguous: it is {under_point:g} with {point} and {under_comma:g} with {comma}.",
        "Give one of these, or correct the cell.",
        cell=column.describe(position),
        under_point=float(column.under["."][position]),
        under_comma=float(column.under[","][position]),
        point=setting("decimal", "."),
        comma=setting("decimal", ","),
    )
