"""Finding the results in a table to convert, by the user's options or else the study's names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._core.labels import key_of
from ..._core.types import Ints
from ..._reading import Layout, request_for
from ..._reading._alias_table import read_aliases
from ..._reading._body import Track, read_table
from ..._reading._conditions import select
from ..._reading._files import HEAD, Grid
from ..._reading._header import Header, find_header, header_at
from ..._reading._layout import Condition, Request
from ..._reading._messages import listing, note, problem, quoted
from ..._reading._packed import Coded, rows_by_code
from ..._reading._table import ResultTable, Series
from ._calibrations import Calibrations
from ._mistakes import (
    FROM,
    check_headings,
    check_no_old_lot,
    check_not_the_targets,
    check_one_analyte,
    check_one_instrument,
)


class Found(NamedTuple):
    """Some rows of one column. Their analyte or instrument is None if it has no calibration."""

    series: Series  # with the names that the table has for them
    analyte: str | None
    instrument: str | None


def request_to_convert(table: Any, layout: Layout, calibrations: Calibrations) -> Request:
    """The user's options, and the study's where they say what a cell means."""
    study = calibrations.study.reading
    inherited: dict[str, Any] = {
        "missing": [*study.get("missing", ()), *layout.missing],
        "percent": layout.percent or study.get("percent"),
    }
    request = request_for(table, replace(layout, **inherited))
    return replace(request, aliases=request.aliases.over(read_aliases(study.get("aliases"))))


def read_results(
    grid: Grid, request: Request, calibrations: Calibrations, track: Track
) -> tuple[ResultTable, Ints]:
    """The table, by those of the study's columns that it has; and the rows that are chosen."""
    layout = request.layout
    study = calibrations.study.reading
    names = layout.values or _columns_of_the_study(calibrations)
    header = _header(grid, request, names)

    def if_present(name: str | None) -> str | None:
        return name if name and header.matches(name) else None

    values = layout.values or [name for name in names if header.matches(name)]
    if not values:
        raise problem(
            "no_column",
            "The table has no column that the study had results in, such as {names}.",
            "Name its columns of results with {--value}. They are among {columns}.",
            names=listing(names, 5),
            columns=header.listing(),
        )
    # The study may have chosen its analyte by a condition. That must hold here too.
    where = [Condition.of(tuple(pair)) for pair in study.get("where", ()) if if_present(pair[0])]
    own = {column for each in layout.where for column in header.matches(each.column)}
    where = [each for each in where if own.isdisjoint(header.matches(each.column))]
    layout = replace(
        layout,
        values=values,
        instrument=layout.instrument or if_present(study.get("instrument")),
        analyte=layout.analyte or if_present(study.get("analyte")),
        where=[*layout.where, *where],
        header_row=header.number if grid.file else None,
    )
    table = read_table(grid, replace(request, layout=layout), track)
    return table, select(table, layout)


def _columns_of_the_study(calibrations: Calibrations) -> list[str]:
    """The headings of the results of every instrument but the one that they are to go to."""
    namings = [
        each for each in calibrations.study.results if each.instrument != calibrations.target
    ]
    return list(dict.fromkeys(column for naming in namings for column in naming.columns))


def _header(grid: Grid, request: Request, names: Sequence[str]) -> Header:
    """The row that has the most of some headings, or else the one above the numbers."""
    layout = request.layout
    aliases = request.aliases
    head = grid.peek(HEAD + (layout.header_row or 0))
    if not head:
        raise problem("empty", "The table has no rows with anything in them.")
    if grid.file is None:
        return header_at(head[0], head, aliases)
    wanted = set(map(aliases.key, names))
    present = max((wanted & set(map(aliases.key, row.cells)) for row in head), key=len)
    return find_header(head, list(present), layout.header_row, 1, aliases)


def split(
    table: ResultTable,
    index: Ints,
    request: Request,
    calibrations: Calibrations,
    source: str | None,
) -> Iterator[Found]:
    """Some rows by column, analyte and instrument. `source` is the instrument of all."""
    if source is not None and "instrument" in table.named:
        raise problem(
            "conflicting_options",
            "The column {column} names each row's instrument, so leave {option} out.",
            column=table.header.quoted(table.named["instrument"]),
            option=FROM,
        )
    if "analyte" not in table.named:
        check_one_analyte(table, index, calibrations)
    if "instrument" in table.named:
        check_no_old_lot(table, calibrations)
    if source is not None:
        check_one_instrument(table, index, calibrations, source, is_given=True)
        check_headings(table, calibrations, source)
    analytes = _names_in(table, "analyte")
    instruments = _names_in(table, "instrument")
    kinds = analytes.codes[index] * len(instruments.names) + instruments.codes[index]
    parts = [index[rows] for rows in rows_by_code(kinds)]
    for column in table.results:
        for rows in parts:
            analyte = analytes.names[analytes.codes[rows[0]]]
            instrument = instruments.names[instruments.codes[rows[0]]]
            if "analyte" not in table.named:
                analyte = _analyte_of(table, column, request, calibrations)
            if "instrument" not in table.named:
                instrument = source or _instrument_of(table, rows, column, request, calibrations)
            yield _found(Series(analyte, instrument, table, rows, [column]), calibrations)


def _found(series: Series, calibrations: Calibrations) -> Found:
    analyte = calibrations.analyte(series.analyte or "")
    instrument = calibrations.instrument(series.instrument)
    origin = [series.table.grid.sheet or ""]
    if analyte is not None and instrument is not None:
        # An alias may know its results by the name of the study's file.
        origin.append(calibrations.naming(analyte, instrument).label)
    return Found(replace(series, origin=origin), analyte, instrument)


def _names_in(table: ResultTable, role: str) -> Coded:
    if role in table.named:
        return table.coded(table.named[role])
    return Coded(np.zeros(len(table.rows), np.intp), [""])


def _having(calibrations: Calibrations, heading: str, role: str) -> list[str]:
    """The analytes or the instruments whose results the study had under a heading."""
    names = []
    for naming in calibrations.study.results:
        if key_of(heading) in map(key_of, naming.columns):
            names.append(getattr(naming, role))
    return list(dict.fromkeys(names))


def _analyte_of(
    table: ResultTable, column: int, request: Request, calibrations: Calibrations
) -> str:
    """By the sheet or the heading, or as the only one."""
    heading = table.header.name(column)
    if request.layout.all_sheets:
        return request.aliases.meaning(table.grid.sheet)
    if calibrations.analyte(heading):
        return heading
    for analytes in (_having(calibrations, heading, "analyte"), calibrations.analytes):
        if len(analytes) == 1:
            return analytes[0]
    file = _file_name(request)
    if calibrations.analyte(file):
        return file
    raise problem(
        "no_analyte",
        "Nothing says which analyte the column {column} holds; the calibration has {analytes}.",
        "Name the column of analytes with {--analyte}, or give the column its analyte's name in "
        "{--aliases}.",
        column=quoted(heading),
        analytes=listing(calibrations.analytes, 5),
    )


def _instrument_of(
    table: ResultTable, rows: Ints, column: int, request: Request, calibrations: Calibrations
) -> str:
    """By the heading or the file's name, or as the only one that is not the target."""
    heading = table.header.name(column)
    owners = _having(calibrations, heading, "instrument")
    if len(owners) == 1:
        return owners[0]
    for name in (heading, _file_name(request)):
        if instrument := calibrations.instrument(name):
            check_one_instrument(table, rows, calibrations, instrument)
            return name
    others = [name for name in calibrations.instruments if name != calibrations.target]
    if len(others) == 1:
        check_one_instrument(table, rows, calibrations, others[0])
        check_not_the_targets(Series(None, others[0], table, rows, [column]), calibrations)
        text = "Nothing in the table names its instrument, so its results were taken for {name}'s."
        table.notes.append(note("instrument_assumed", text, name=others[0]))
        return others[0]
    raise problem(
        "no_instrument",
        "Nothing says which instrument measured the column {column}.",
        "Give one of {instruments} as {option}, or name the column of instruments with "
        "{--instrument}.",
        column=quoted(heading),
        instruments=listing(others, 12),
        option=FROM,
    )


def _file_name(request: Request) -> str:
    if not request.paths:
        return ""
    return request.aliases.meaning(Path(request.paths[0]).stem)
