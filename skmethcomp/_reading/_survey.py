"""Which columns of each instrument's file are likely to hold the IDs, analytes and results."""

import re
from collections.abc import Sequence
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


def survey(request: Request) -> Survey:
    """Look at every file without the options that name columns. It may raise ValueError."""
    layout = request.layout
    bare = replace(request, layout=Layout(**{name: getattr(layout, name) for name in _KEPT}))
    names = list(map(request.aliases.meaning, file_names(request.paths)))
    grids = (open_grids(path, bare)[0] for path in request.paths)
    tables = {name: read_table(grid, bare, iter) for name, grid in zip(names, grids, strict=True)}
    reference = reference_among(names, True, request)
    for name in [*layout.specimen, *layout.values, *filter(None, [layout.analyte])]:
        if not any(table.header.matches(name) for table in tables.values()):
            tables[reference].header.check_present([name])
    own = _roles_in(tables[reference], layout, None)
    differences = {}
    for name, table in tables.items():
        if name != reference:
            others = _roles_in(table, layout, _numbers_in(tables[reference], own["specimen"]))
            differences[reference, name] = [
                (tables[reference].header.name(column), table.header.name(others[role]))
                for role, column in own.items()
                if role in others
                and table.header.key(others[role]) != tables[reference].header.key(column)
            ]
    header = tables[reference].header
    changes: dict[str, Any] = {}
    if not (layout.specimen and _all_have(tables, layout.specimen)):
        changes["specimen"] = [header.name(own["specimen"])]
    if "analyte" in own:
        changes["analyte"] = header.name(own["analyte"])
    if "values" in own:
        changes["values"] = [header.name(own["values"])]
    return Survey(replace(layout, **changes), differences)


def _all_have(tables: dict[str, ResultTable], names: Sequence[str]) -> bool:
    return all(table.header.matches(name) for table in tables.values() for name in names)


def _roles_in(table: ResultTable, layout: Layout, ids: set[str] | None) -> dict[str, int]:
    """The column of IDs, and in a table with a row for each analyte, those and the results."""
    specimen = _given(table, layout.specimen)
    if specimen is None:
        specimen = _likeliest_ids(table, ids)
    roles = {"specimen": specimen}
    analyte = _given(table, [layout.analyte] if layout.analyte else [])
    if analyte is None and not layout.all_sheets:
        analyte = _likeliest_analytes(table, specimen)
    results = [column for column in table.results if column not in (specimen, analyte)]
    if analyte is not None:
        roles["analyte"] = analyte
    if analyte is not None or (len(layout.values) == 1 and len(results) == 1):
        values = _given(table, layout.values)
        roles["values"] = _likeliest_results(table, results) if values is None else values
    return roles


def _given(table: ResultTable, names: Sequence[str]) -> int | None:
    """The first of the columns that an option names, if the table has any."""
    return next((column for name in names for column in table.header.matches(name)), None)


def _numbers_in(table: ResultTable, column: int) -> set[str]:
    """A column's labels without their leading zeros."""
    return set(map(without_zeros, Coded.of_ids(table.cells[column]).names)) - {""}


def _likeliest_ids(table: ResultTable, ids: set[str] | None) -> int:
    """The column that has most of the reference's `ids`, or else the one that its heading marks."""
    by_heading = likely_ids(table)
    if ids:
        columns = [*by_heading, *table.cells]  # of equals, the first is taken
        shared = [len(ids & _numbers_in(table, column)) for column in columns]
        if max(shared) >= len(ids) / 2:
            return columns[int(np.argmax(shared))]
    if not by_heading:
        raise problem("no_ids", "No column seems to hold IDs.")
    return by_heading[0]


def _likeliest_analytes(table: ResultTable, specimen: int) -> int | None:
    for category in categories(table, np.arange(len(table.rows))):
        if category.column != specimen and names_analytes(table, category):
            return category.column
    return None


def _likeliest_results(table: ResultTable, results: list[int]) -> int:
    if len(results) > 1:
        results = [c for c in results if _HEADS_RESULTS.search(key_of(table.header.text(c)))]
    if len(results) != 1:
        raise problem("unclear_results", "No column plainly holds the results.")
    return results[0]
