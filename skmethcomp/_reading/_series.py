"""Splitting a table into a series of results for each analyte and instrument."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.names import names_of_columns
from .._core.types import Bools, Ints
from .._core.validation import MIN_SPECIMENS
from ._cells import count_filled
from ._conditions import select
from ._guessing import check_layout, check_two_methods
from ._layout import Request
from ._messages import note, option, problem
from ._packed import Coded, rows_by_code
from ._table import ResultTable, Series

MAX_COMPARISONS = 1000
_MOST_ANALYTES_HEADED_AS_IDS = 10


class _Part(NamedTuple):
    """The rows of one analyte and one instrument. Either is "" if no column names it."""

    analyte: str
    instrument: str
    members: Ints


def by_column(table: ResultTable, request: Request) -> list[tuple[Series, Series]]:
    """Each analyte's x and y, in a table with a column for each method."""
    parts = _parts(table, request)
    if not request.layout.x:
        check_two_methods(table)
    n_x = len(request.layout.x) or 1
    x_columns = table.results[:n_x]
    y_columns = table.results[n_x:]
    test_methods = [y_columns]
    if request.layout.each_y:
        test_methods = [[column] for column in y_columns]
    origin = _origin(table, request)
    matches = []
    for part in parts:
        analyte = part.analyte or _sheet_as_analyte(table, request)
        for columns in test_methods:
            x_name, y_name = names_of_columns(
                list(map(table.header.name, x_columns)), list(map(table.header.name, columns))
            )
            x = Series(analyte, x_name, table, part.members, x_columns, origin)
            # In a chain, a new lot goes by the name of its period.
            y = Series(analyte, part.instrument or y_name, table, part.members, columns, origin)
            matches.append((x, y))
    return matches


def by_row(table: ResultTable, request: Request, file: str) -> list[Series]:
    """The series of a table with a row for each instrument, or of the instrument `file`."""
    parts = _parts(table, request)
    sheet = _sheet_as_analyte(table, request)
    analytes_are_named = bool(request.layout.analyte or sheet)
    unclear = analytes_are_named and len(table.results) > 1 and not request.layout.values
    if unclear or not table.results:
        raise problem(
            "unclear_results",
            "Name the column of results with {--value}.",
            "The columns are {columns}.",
            columns=table.header.listing(),
        )
    origin = _origin(table, request, file)
    series = []
    for analyte, instrument, index in parts:
        instrument = instrument or request.aliases.meaning(file)
        if analytes_are_named:  # several columns are replicates
            series.append(Series(analyte or sheet, instrument, table, index, table.results, origin))
            continue
        for column in table.results:
            series.append(
                Series(table.header.name(column), instrument, table, index, [column], origin)
            )
    return series


def check_count(count: int, cause: object = "") -> None:
    """Refuse more than MAX_COMPARISONS."""
    if count <= MAX_COMPARISONS:
        return
    text = "That makes {count:,} comparisons, and the limit is {limit:,}."
    raise problem(
        "too_many_comparisons",
        text + " {cause}" if cause else text,
        "Choose some with {--where}, or split the table.",
        count=count,
        limit=MAX_COMPARISONS,
        cause=cause,
    )


def _sheet_as_analyte(table: ResultTable, request: Request) -> str | None:
    if request.layout.all_sheets:
        return request.aliases.meaning(table.grid.sheet)
    return None


def _origin(table: ResultTable, request: Request, file: str = "") -> list[str]:
    sheet = table.grid.sheet if request.layout.all_sheets else None
    return list(filter(None, [file, sheet]))


def _parts(table: ResultTable, request: Request) -> Iterator[_Part]:
    """The chosen rows by analyte and instrument. The layout is checked at once."""
    index = select(table, request.layout)
    check_layout(table, index, request)
    return _split(table, index)


def _split(table: ResultTable, index: Ints) -> Iterator[_Part]:
    roles = [role for role in ("analyte", "instrument", "chain") if role in table.named]
    if not roles:
        yield _Part("", "", index)
        return
    index = _labelled(table, index, roles)
    analytes = _names_for(table, "analyte")
    instruments = _names_for(table, "chain" if "chain" in roles else "instrument")
    kinds = analytes.codes[index] * len(instruments.names) + instruments.codes[index]
    parts = [index[rows] for rows in rows_by_code(kinds)]
    _check_not_ids(table, index, roles, max(map(len, parts)))
    for rows in parts:
        analyte = analytes.names[analytes.codes[rows[0]]]
        instrument = instruments.names[instruments.codes[rows[0]]]
        yield _Part(analyte, instrument, rows)


def _names_for(table: ResultTable, role: str) -> Coded:
    if role in table.named:
        return table.coded(table.named[role])
    return Coded(np.zeros(len(table.rows), np.intp), [""])


def _check_not_ids(table: ResultTable, index: Ints, roles: Sequence[str], largest: int) -> None:
    """Refuse a column of IDs as analytes or instruments. The `largest` part has so many rows."""
    counts = {role: len(_names_for(table, role).among(index)) for role in roles}
    most = max(counts, key=counts.__getitem__)
    cause = note(
        "ids_as_names",
        "{column} has {count:,} different values in {n_rows:,} rows: check that {option} names "
        "the column of {role}s, and not of IDs.",
        column=table.header.quoted(table.named[most]),
        count=counts[most],
        n_rows=len(index),
        option=option(most),
        role="period" if most == "chain" else most,
    )
    n_analytes = counts.get("analyte", 1)
    n_test_methods = max(1, counts.get("instrument", 0) - 1)
    check_count(n_analytes * n_test_methods, cause)
    if (
        n_analytes > _MOST_ANALYTES_HEADED_AS_IDS
        and table.role(table.named["analyte"]) == "specimen"
    ):
        raise cause.error()
    if largest < MIN_SPECIMENS < counts[most]:
        raise problem(
            cause.code,
            "No comparison would have {least} specimens. {cause}",
            least=MIN_SPECIMENS,
            cause=cause,
        )


def _labelled(table: ResultTable, index: Ints, roles: Sequence[str]) -> Ints:
    """The rows that have an analyte and an instrument. Others must be summaries or remarks."""
    has_result = table.has_result
    keep = np.ones(len(table.rows), bool)
    for role in roles:
        blank = _names_for(table, role).blank
        _check_summaries(table, _among(index, blank & has_result), role)
        keep &= ~blank
    for row in _among(index, keep & ~has_result).tolist():  # a remark has its row to itself
        keep[row] = count_filled(cells[row] for cells in table.cells.values()) > 1
    table.set_aside(_among(index, ~keep & ~has_result), "layout")
    table.set_aside(_among(index, ~keep & has_result), "summary")
    summaries = table.rows[_among(index, ~keep & has_result)]
    if len(summaries):
        more = f", and {len(summaries) - 1:,} more" if len(summaries) > 1 else ""
        text = "A summary was left out in row {row}{more}."
        table.notes.append(note("summary", text, row=int(summaries[0]), more=more))
    if not keep[index].any():
        column = table.header.quoted(table.named[roles[-1]])
        raise problem("no_rows", "No row has a result and a name in {column}.", column=column)
    return _among(index, keep)


def _among(index: Ints, mask: Bools) -> Ints:
    """Those of some rows that a mask over the whole table marks."""
    return index[mask[index]]


def _check_summaries(table: ResultTable, nameless: Ints, role: str) -> None:
    for index in nameless.tolist():
        if index not in table.summaries:
            raise unfilled(table, index, role, "result")


def unfilled(table: ResultTable, index: int, role: str, each: str) -> ValueError:
    """The error for a row that lacks what an option needs."""
    return problem(
        "unfilled",
        "Row {row} has no {column}, which {option} needs for every {each}.",
        "Fill the cell in; a merged cell belongs to its first row only.",
        row=int(table.rows[index]),
        column=table.header.quoted(table.named[role]),
        option=option(role),
        each=each,
    )
