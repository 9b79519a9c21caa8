"""The rows that only lay a table out: blank ones, units, and the header again."""

from functools import cache

import numpy as np

from .._core.labels import key_of, text_of
from .._core.types import Bools, Ints
from ._cells import Cell, is_blank, is_name, result_in
from ._messages import note, option, problem
from ._table import ResultTable
from ._units import are_units


def drop_furniture(table: ResultTable, least: int) -> None:
    """Remove such rows, and refuse a second table. A row of results has `least` numbers."""
    counts = np.sum([~table.numbers[column].absent for column in table.results], axis=0)
    headings = list(map(table.header.key, table.results))
    keep = np.ones(len(table.rows), bool)
    n_dropped = 0
    repeated_header = None
    second_header = None
    are_limits = cache(_are_limits)
    for index in np.flatnonzero(counts == 0).tolist():
        cells = [table.numbers[column].cell(index) for column in table.results]
        if are_limits(*cells):  # a large table has many such rows, and few different ones
            continue
        at_top = index == n_dropped
        if all(map(is_blank, cells)):
            keep[index] = not _has_only_spaces(table, index)
        elif are_units(cells, least) and (at_top or repeated_header):
            keep[index] = False
            _add_units(table, cells)
        elif list(map(key_of, cells)) == headings:
            keep[index] = False
            repeated_header = repeated_header or int(table.rows[index])
        elif not at_top and second_header is None and _may_head(table, index, cells, keep):
            second_header = index
        n_dropped += not keep[index]
    if second_header is not None:
        _check_nothing_below(table, second_header, counts >= least)
    if repeated_header:
        table.notes.append(
            note(
                "repeated_header",
                "Row {row} repeats the header, and the rows below it were read as the same study.",
                "If they are not, give {last_row}.",
                row=repeated_header,
                last_row=option("last_row", repeated_header - 1),
            )
        )
    if n_dropped:
        table.keep_rows(keep)


def _are_limits(*cells: Cell) -> bool:
    return all(map(result_in, cells))


def _has_only_spaces(table: ResultTable, index: int) -> bool:
    cells = [column[index] for column in table.cells.values()]
    return any(cells) and all(map(is_blank, cells))


def _add_units(table: ResultTable, cells: list[Cell]) -> None:
    for column, cell in zip(table.results, cells, strict=True):
        if not is_blank(cell):
            table.units[column].append(text_of(cell))


def _may_head(table: ResultTable, index: int, cells: list[Cell], keep: Bools) -> bool:
    """Whether a row has one of the table's headings, or different names after a blank row."""
    if not all(map(is_name, cells)):
        return False
    keys = set(map(key_of, cells))
    if keys & set(map(table.header.key, table.results)):
        return True
    after_blank = table.rows[index] > table.rows[index - 1] + 1 or not keep[index - 1]
    return len(keys) > 1 and bool(after_blank)


def _check_nothing_below(table: ResultTable, header: int, has_results: Bools) -> None:
    below: Ints = header + np.flatnonzero(has_results[header:])
    if all(index in table.summaries for index in below):
        return
    row = int(table.rows[header])
    raise problem(
        "second_table",
        "Row {row} seems to head a second table.",
        "Read the first with {first}, or the second with {second}; if they are one table, delete "
        "that row.",
        row=row,
        first=option("last_row", row - 1),
        second=option("header_row", row),
    )
