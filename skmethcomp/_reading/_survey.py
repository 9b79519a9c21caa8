"""Which columns of each instrument's file are likely to hold the IDs, analytes and results."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._core.labels import key_of
from ._body import read_table
from ._ids import without_zeros
from ._layout import Layout, Request
from ._matching import file_names, reference_among
from ._messages import problem
from ._packed import Coded
from ._roles import categories, likely_ids, names_analytes
from ._sources import open_grids
from ._table import ResultTable

_HEADS_RESULTS = re.compile(r"result|value|conc|wert|ergebnis|r[ée]sultat|valeur|valor")
_KEPT = ("sheet", "all_sheets", "encoding", "delimiter", "header_row", "last_row")


class Survey(NamedTuple):
    """A layout that names the columns, and the headings that differ from those names.

    For the reference and each other instrument, `differences` pairs a name with the other's.
    """

    layout: Layout
    differences: dict[tuple[str, str], list[tuple[str, str]]]


class _Columns(NamedTuple):
    """A file's columns of IDs and, if it has a row for each analyte, of analytes and results."""

    ids: list[int]
    analyte: int | None
    values: int | None


def survey(request: Request) -> Survey:
    """Look at every file without the options that name columns. It may raise ValueError."""
    layout = request.layout
    tables = _tables(request)
    reference = reference_among(list(tables), True, request)
    first = tables[reference]
    for name in filter(None, [*layout.specimen, *layout.values, layout.analyte]):
        if not any(table.header.matches(name) for table in tables.values()):
            first.header.check_present([name])
    # Each file's heading may have been given, so the ID has as many parts as the reference has.
    own_ids = _given(first, layout.specimen) or [_likeliest_ids(first, set())]
    own = _columns_of(first, layout, own_ids)
    differences = {}
    for name, table in tables.items():
        if table is not first:
            ids = [_partner_of(first, column, table) for column in own_ids]
            others = _columns_of(table, layout, ids)
            differences[reference, name] = list(_differing(first, own, table, others))
    changes: dict[str, Any] = {"specimen": list(map(first.header.name, own.ids))}
    if own.analyte is not None:
        changes["analyte"] = first.header.name(own.analyte)
    if own.values is not None:
        changes["values"] = [first.header.name(own.values)]
    return Survey(replace(layout, **changes), differences)


def _tables(request: Request) -> dict[str, ResultTable]:
    """Each instrument's table, or its first if every sheet is an analyte."""
    kept = {name: getattr(request.layout, name) for name in _KEPT}
    bare = replace(request, layout=Layout(**kept))
    tables = {}
    for path, name in zip(request.paths, file_names(request.paths), strict=True):
        tables[request.aliases.meaning(name)] = read_table(open_grids(path, bare)[0], bare, iter)
    return tables


def _differing(
    first: ResultTable, own: _Columns, table: ResultTable, others: _Columns
) -> Iterator[tuple[str, str]]:
    """The headings of two files' columns that hold the same thing, where they differ."""
    own_columns = [*own.ids, own.analyte, own.values]
    other_columns = [*others.ids, others.analyte, others.values]
    for column, other in zip(own_columns, other_columns, strict=True):
        if column is None or other is None:
            continue
        if first.header.key(column) != table.header.key(other):
            yield first.header.name(column), table.header.name(other)


def _columns_of(table: ResultTable, layout: Layout, ids: list[int]) -> _Columns:
    analyte = next(iter(_given(table, [layout.analyte] if layout.analyte else [])), None)
    if analyte is None and not layout.all_sheets:
        analyte = _likeliest_analytes(table, ids)
    results = [column for column in table.results if column not in (*ids, analyte)]
    if analyte is None and not (len(layout.values) == len(results) == 1):
        return _Columns(ids, None, None)  # each column of results is an analyte
    values = _given(table, layout.values) or [_likeliest_results(table, results)]
    return _Columns(ids, analyte, values[0])


def _given(table: ResultTable, names: Sequence[str]) -> list[int]:
    """Those of an option's columns that the table has."""
    return [column for name in names for column in table.header.matches(name)]


def _numbers_in(table: ResultTable, column: int) -> set[str]:
    """A column's labels without their leading zeros."""
    return set(map(without_zeros, Coded.of_ids(table.cells[column]).names)) - {""}


def _partner_of(first: ResultTable, column: int, table: ResultTable) -> int:
    """The column of a table that holds what one of the reference's columns of IDs does."""
    same_heading = table.header.matches(first.header.text(column))
    if len(same_heading) == 1:
        return same_heading[0]
    return _likeliest_ids(table, _numbers_in(first, column))


def _likeliest_ids(table: ResultTable, ids: set[str]) -> int:
    """The column most like the reference's `ids`, or else the one that its heading marks."""
    by_heading = likely_ids(table)
    if ids:
        columns = [*by_heading, *table.cells]  # of equals, the first is taken
        labels = [_numbers_in(table, column) for column in columns]
        best = int(np.argmax([len(ids & own) / len(ids | own) for own in labels]))
        if len(ids & labels[best]) >= len(ids) / 2:
            return columns[best]
    if not by_heading:
        raise problem("no_ids", "No column seems to hold IDs.")
    return by_heading[0]


def _likeliest_analytes(table: ResultTable, ids: list[int]) -> int | None:
    for category in categories(table, np.arange(len(table.rows))):
        if category.column not in ids and names_analytes(table, category):
            return category.column
    return None


def _likeliest_results(table: ResultTable, results: list[int]) -> int:
    if len(results) > 1:
        results = [c for c in results if _HEADS_RESULTS.search(key_of(table.header.text(c)))]
    if len(results) != 1:
        raise problem("unclear_results", "No column plainly holds the results.")
    return results[0]
