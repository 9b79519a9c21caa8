"""Choosing rows by what their cells hold."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core.labels import text_of
from .._core.types import Bools, Ints
from ._cells import as_cell, number_in
from ._layout import Condition, Layout, setting
from ._messages import listing, note, problem, quoted
from ._numbers import NumberColumn
from ._table import ResultTable

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")


def select(table: ResultTable, layout: Layout) -> Ints:
    """The indices of the rows that meet every condition. Of one column's "=", any will do."""
    keep = np.ones(len(table.rows), bool)
    equalities: dict[int, list[Bools]] = {}
    for condition in layout.where:
        condition = condition.under(table.header.matches)
        column = table.header.find(condition.column)
        if condition.sign == "=":
            equalities.setdefault(column, []).append(_equal(table, column, condition))
        elif condition.sign == "!=":
            keep &= _unequal(table, column, condition)
        else:
            keep &= _compared(table, column, condition, layout.decimal)
    for masks in equalities.values():
        keep &= np.any(masks, axis=0)
    if not keep.any():
        raise problem("no_rows", "No row meets all the conditions of {--where}.")
    table.set_aside(np.flatnonzero(~keep), "where")
    return np.flatnonzero(keep)


def _having(table: ResultTable, column: int, value: Any) -> Bools:
    codes, names = table.coded(column)
    key = table.header.aliases.key
    wanted = key(as_cell(value))
    return np.array([key(name) == wanted for name in names])[codes]


def _facts(table: ResultTable, column: int, condition: Condition) -> dict[str, Any]:
    return {
        "wanted": quoted(as_cell(condition.value)),
        "column": table.header.quoted(column),
        "names": listing(table.coded(column).names, 12),
    }


def _equal(table: ResultTable, column: int, condition: Condition) -> Bools:
    mask = _having(table, column, condition.value)
    if not mask.any():
        text = "No row has {wanted} in {column}, as {--where} asks."
        raise problem(
            "no_rows", text, "That column has {names}.", **_facts(table, column, condition)
        )
    return mask


def _unequal(table: ResultTable, column: int, condition: Condition) -> Bools:
    mask = _having(table, column, condition.value)
    if not mask.any():  # perhaps a slip of the pen, but today's export may simply have no controls
        text = "No row has {wanted} in {column}, so {--where} left none out for it."
        facts = _facts(table, column, condition)
        table.notes.append(note("idle_condition", text, "That column has {names}.", **facts))
    return ~mask


def _compared(table: ResultTable, column: int, condition: Condition, decimal: str | None) -> Bools:
    """The rows whose number or date meets a comparison. An empty cell meets none."""
    compare = _COMPARISONS[condition.sign]
    bound = text_of(condition.value)
    if _ISO_DATE.fullmatch(bound):
        bound = bound.replace("T", " ")
        codes, dates = _dates(table, column)
        # At the bound's precision, so that all of 2 March is "<= 2026-03-02".
        return np.array([bool(date) and compare(date[: len(bound)], bound) for date in dates])[
            codes
        ]
    number = number_in(bound)
    if number is None or number.point is None or "," in bound or not number.bare:
        raise problem(
            "condition",
            "{given} compares with neither a number such as 2.5 nor a date such as 2026-03-02.",
            given=setting("where", [condition]),
        )
    cells = NumberColumn.of(table.header.name(column), table.rows, table.cells[column])
    values, _ = table.values_of(cells, [cells], decimal)
    if np.isnan(values).all():
        text = "{column} holds no numbers to compare with {wanted}."
        raise problem("condition", text, "It has {names}.", **_facts(table, column, condition))
    keep = compare(values, number.point)
    if column in table.results and (~keep & ~np.isnan(values)).any():
        table.notes.append(
            note(
                "selected_on_results",
                "{given} chooses rows by a result, and so by its error, which tilts the line.",
                "Use {--range} to keep a range of levels.",
                given=setting("where", [condition]),
            )
        )
    return keep


def _dates(table: ResultTable, column: int) -> tuple[Ints, Sequence[str]]:
    """A column's dates as texts that sort in time. Day and month are never guessed."""
    codes, names = table.coded(column)
    for code, name in enumerate(names):
        if name and not _ISO_DATE.fullmatch(name) and _has_result(table, codes == code):
            raise problem(
                "condition",
                "{cell} in row {row} of {column} is not a date such as 2026-03-02.",
                "Choose such rows by their text, with = or != in {--where}.",
                cell=quoted(name),
                row=int(table.rows[np.argmax(codes == code)]),
                column=table.header.quoted(column),
            )
    return codes, [name.replace("T", " ") if _ISO_DATE.fullmatch(name) else "" for name in names]


def _has_result(table: ResultTable, mask: Bools) -> bool:
    """Whether some rows are more than summaries and remarks."""
    mask = mask & table.has_result
    mask[list(table.summaries)] = False
    return bool(mask.any())
