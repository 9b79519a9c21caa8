"""Choosing rows by what their cells hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.labels import key_of
from .._core.types import Bools, Ints
from ._cells import as_cell
from ._messages import listing, problem, quoted
from ._table import ResultTable


def select(table: ResultTable, where: Sequence[tuple[str, Any]]) -> Ints:
    """The indices of the rows that have one of the wanted values in each named column."""
    by_column: dict[int, list[Bools]] = {}
    for name, value in where:
        column = table.header.find(name)
        by_column.setdefault(column, []).append(_equal(table, column, value))
    keep = np.ones(len(table.rows), bool)
    for masks in by_column.values():
        keep &= np.any(masks, axis=0)
    if not keep.any():
        raise problem("no_rows", "No row meets all the conditions of {--where}.")
    return np.flatnonzero(keep)


def _equal(table: ResultTable, column: int, value: Any) -> Bools:
    codes, names = table.coded(column)
    keys = list(map(key_of, names))
    wanted = as_cell(value)
    if key_of(wanted) not in keys:
        raise problem(
            "no_rows",
            "No row has {wanted} in {column}, as {--where} asks.",
            "That column has {names}.",
            wanted=quoted(wanted),
            column=table.header.quoted(column),
            names=listing(names, 12),
        )
    return codes == keys.index(key_of(wanted))
