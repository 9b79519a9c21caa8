"""What became of every row that was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.types import Ints

# A row that serves several comparisons counts under the first of these that it has in any.
FATES = (
    "used",
    "excluded",
    "summary",
    "outside_range",
    "zero_weight",
    "no_result",  # its own cells give no number
    "no_partner",  # the other method has no row with its ID
    "no_other_result",  # the other method's row gives no number
    "where",
    "layout",  # units, a repeated header, a remark
    "not_compared",  # no comparison that it belongs to was made
)
CODES = {fate: code for code, fate in enumerate(FATES)}


@dataclass(frozen=True)
class TableRows:
    """The numbers of a table's filled rows under its header, and their fates before pairing."""

    file: str | None
    sheet: str | None
    rows: Ints
    fates: Ints


class PairedRows(NamedTuple):
    """The fates of some rows in one comparison. `table` is a position among all that were read."""

    table: int
    rows: Ints
    fates: Ints


class Ledger(NamedTuple):
    """All the tables that were read, and the rows that one comparison has of them."""

    tables: Sequence[TableRows]
    paired: Sequence[PairedRows]


def account_for(ledgers: Iterable[Ledger]) -> list[dict[str, Any]]:
    """For each table, as plain data, what some comparisons of one reading did with its rows.

    Each has its "file", its "sheet", the counts "read" and "used", and "left_out": for each
    "reason", a "count", and the "rows" as the first and last of each stretch.
    """
    ledgers = list(ledgers)
    if not ledgers:
        return []
    tables = ledgers[0].tables
    fates = [table.fates.copy() for table in tables]
    for ledger in ledgers:
        for table, rows, own in ledger.paired:
            index = np.searchsorted(tables[table].rows, rows)
            fates[table][index] = np.minimum(fates[table][index], own)
    return list(map(_account, tables, fates))


def _account(table: TableRows, fates: Ints) -> dict[str, Any]:
    counts = np.bincount(fates, minlength=len(FATES))
    left_out = [
        {"reason": fate, "count": int(counts[code]), "rows": _stretches(table.rows[fates == code])}
        for fate, code in CODES.items()
        if fate != "used" and counts[code]
    ]
    return {
        "file": table.file,
        "sheet": table.sheet,
        "read": len(fates),
        "used": int(counts[CODES["used"]]),
        "left_out": left_out,
    }


def _stretches(rows: Ints) -> list[list[int]]:
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts = rows[np.append(0, breaks + 1)]
    lasts = rows[np.append(breaks, len(rows) - 1)]
    return np.column_stack([firsts, lasts]).tolist()
