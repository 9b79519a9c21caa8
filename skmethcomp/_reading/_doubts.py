"""Signs that the rows are not one study's specimens: pooled analytes, units or instruments."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._checks.pooling import names_part_results
from .._core.findings import ByReader, Finding
from .._core.labels import key_of
from .._core.types import Bools, Floats, Ints
from .._core.vocabulary import could_be_analytes
from ._cell_units import different_units, unit_groups
from ._cells import is_name
from ._ids import rounded_ids, rounding_doubt
from ._joining import Placement
from ._layout import Condition, Request, setting
from ._messages import doubt, listing, option
from ._packed import Coded, PackedColumn
from ._roles import (
    MOST_INSTRUMENTS,
    Category,
    categories,
    count_kinds,
    id_columns,
    names_analytes,
)
from ._table import ResultTable, Series
from ._units import are_units

_FEW_WORDS = 5  # fewer words than this are kinds of specimen, such as serum and plasma
_INSTRUMENTS_DIFFER = 0.001  # a p-value
_CONVERT = "Give {--aliases} a Unit and its Factor, which is 1 for equal units"


class UsedRows(NamedTuple):
    """The rows of a series that belong to usable specimens, their results and their specimens."""

    series: Series
    values: Floats
    specimens: Ints

    @classmethod
    def of(cls, placement: Placement, values: Floats, usable: Bools) -> "UsedRows":
        """Choose them from all the rows of a series."""
        used = usable[placement.specimens]
        series = replace(placement.series, index=placement.series.index[used])
        return cls(series, values[used], placement.specimens[used])


def doubts_about(
    x: UsedRows, y: UsedRows, about_units: list[Finding], request: Request
) -> list[Finding]:
    """Each thing about the table that rules out acceptance, with the doubts `about_units`."""
    analytes = _pooled_analytes(x, request)
    if request.joined:
        analytes = analytes or _pooled_analytes(y, request)
    found = [analytes, *about_units]
    # What was pooled also repeats the IDs, and that needs no message of its own.
    is_pooled = analytes or any(finding.code == "pooled_units" for finding in about_units)
    if not is_pooled and not request.joined:
        found.append(_pooled_instruments(x, y) or _repeated_ids(x.series.table, x.series.index))
    return [finding for finding in found if finding]


def doubts_about_units(x: Series, y: Series) -> list[Finding]:
    """Those of results that no factor has converted."""
    return [found for found in (_pooled_units(x, y), _different_headed_units(x, y)) if found]


def _first_kind(table: ResultTable, category: Category) -> ByReader:
    return _choosing(table.header.name(category.column), category.names[0])


def _choosing(column: str, value: str) -> ByReader:
    return setting("where", [Condition(column, "=", value)])


def _pooled_analytes(rows: UsedRows, request: Request) -> Finding | None:
    table = rows.series.table
    layout = request.layout
    for category in categories(table, rows.series.index):
        if not (names_analytes(table, category) or _parts_results(rows, category)):
            continue
        remedy = "Choose one with {one}, or compare each with {--analyte}. {command}"
        if layout.analyte or layout.all_sheets or len(layout.values) > 1:
            remedy = "Choose one with {one}."
        return doubt(
            "pooled_analytes",
            "The column {column} seems to name {count} analytes ({names}), and their results "
            "were pooled.",
            remedy,
            column=table.header.quoted(category.column),
            count=len(category.names),
            names=listing(category.names, 5),
            one=_first_kind(table, category),
            command=request.suggest(analyte=table.header.name(category.column)),
        )
    return None


def _parts_results(rows: UsedRows, category: Category) -> bool:
    """Whether the results under an unfamiliar heading's names differ as analytes' do."""
    table = rows.series.table
    keys = list(map(key_of, category.names))
    if are_units(category.names) or not could_be_analytes(table.header.key(category.column), keys):
        return False
    kinds = table.coded(category.column).codes[rows.series.index]
    return names_part_results(kinds, rows.values[:, 0], rows.specimens)


def _pooled_units(x: Series, y: Series) -> Finding | None:
    for group in unit_groups([x, y]):
        if len(group.units) < 2:
            continue
        remedy = _CONVERT + "."
        if len(group.headings) == 1 and x.table is y.table:
            remedy = _CONVERT + ", or choose one with {one}."
        return doubt(
            "pooled_units",
            "Different units ({units}) are named in {columns}, and nothing was converted.",
            remedy,
            units=listing(group.units, 5),
            columns=listing(group.headings),
            one=_choosing(group.headings[0], group.units[0]),
        )
    return None


def _different_headed_units(x: Series, y: Series) -> Finding | None:
    units = different_units([*x.headed_units, *y.headed_units])
    if len(units) < 2:
        return None
    return doubt(
        "different_units",
        "The columns have different units ({units}), and nothing was converted.",
        "Bias and agreement mean nothing unless these units are equal. " + _CONVERT + ".",
        units=listing(units),
    )


def _pooled_instruments(x: UsedRows, y: UsedRows) -> Finding | None:
    """A doubt if a column names several instruments or sites, and the bias differs among them."""
    table = x.series.table
    for category in categories(table, x.series.index):
        if table.role(category.column) != "instrument":
            continue
        kinds = table.coded(category.column).codes[x.series.index]
        if _bias_differs(np.nanmean(x.values, axis=1), np.nanmean(y.values, axis=1), kinds):
            return doubt(
                "pooled_instruments",
                "The bias differs between the names in the column {column} ({names}), whose "
                "results were pooled.",
                "Choose one with {one}.",
                column=table.header.quoted(category.column),
                names=listing(category.names, 5),
                one=_first_kind(table, category),
            )
    return None


def _bias_differs(x: Floats, y: Floats, kinds: Ints) -> bool:
    relative = (y - x) / (np.abs(x) + np.abs(y)).clip(np.finfo(float).tiny)
    samples = [relative[kinds == kind] for kind in np.unique(kinds)[:MOST_INSTRUMENTS]]
    if np.ptp(np.concatenate(samples)) == 0:
        return False
    return bool(stats.kruskal(*samples).pvalue < _INSTRUMENTS_DIFFER)


def _repeated_ids(table: ResultTable, index: Ints) -> Finding | None:
    """A doubt if, by every column of IDs, specimens have rows that no group keeps together."""
    found = None
    for columns, cells in _possible_ids(table):
        if np.diff(np.sort(cells.hashes[index])).all():
            return None  # the quick way to see that no ID repeats
        ids = Coded.of_ids(cells.pick(index))
        if not table.id_columns and _are_few_words(ids.names):
            continue
        repeated = _split_ids(table, index, ids)
        if not repeated:
            return None
        if rounded := rounded_ids(ids.names, cells.pick(index)):
            # Such IDs cannot show whether specimens repeat.
            found = found or replace(
                rounding_doubt(rounded, table.header.listing(columns)), code="repeated_ids"
            )
        found = found or doubt(
            "repeated_ids",
            "The column {column} repeats IDs ({repeated}): {n_rows:,} rows have {n_ids:,} "
            "different ones. Each row was counted as a specimen, which makes the intervals too "
            "narrow.",
            "Give {group}, or correct the IDs.",
            column=table.header.listing(columns),
            repeated=listing(repeated, 3),
            n_rows=len(index),
            n_ids=len(ids.names),
            group=option("group", table.header.name(columns[0])),
        )
    return found


def _possible_ids(table: ResultTable) -> list[tuple[list[int], PackedColumn]]:
    """The columns and the cells of the IDs that the options name, or else of each likely ID."""
    if table.id_columns:
        return [(table.id_columns, table.ids)]
    return [([column], table.cells[column]) for column in id_columns(table)]


def _are_few_words(names: Sequence[str]) -> bool:
    return len(names) < _FEW_WORDS and not re.search(r"\d", "".join(names))


def _split_ids(table: ResultTable, index: Ints, ids: Coded) -> list[str]:
    """The IDs that are in several groups or, without groups, in several rows."""
    counts: Ints = np.bincount(ids.codes)
    if "group" in table.named:
        counts = count_kinds(ids.codes, table.coded(table.named["group"]).codes[index])
    repeated = [ids.names[code] for code in np.flatnonzero(counts > 1).tolist()]
    return [name for name in repeated if is_name(name) or re.search(r"\d", name)]  # not "n/a"
