"""When the options do not say enough: what is missing, and the command that supplies it."""

from typing import Any

from .._core.types import Ints
from ._columns import may_be_identifier
from ._header import by_letter
from ._layout import Request
from ._messages import listing, option, problem
from ._roles import categories, id_columns, instrument_column, names_analytes
from ._table import ResultTable
from ._vocabulary import likely_reference

_NEEDS_IDS = "Specimens are paired by their IDs, never by order, so {--id} is needed."
_NAME_METHODS = "Name the comparison method with {--x} and the test method with {--y}"


def check_layout(table: ResultTable, index: Ints, request: Request) -> None:
    """Give the command to run if a table has a row for each instrument and options are missing."""
    layout = request.layout
    header = table.header
    if layout.x or (request.joined and layout.specimen):
        return
    ids = id_columns(table) or [c for c in table.unnamed_labels if table.role(c) is None][:1]
    changes: dict[str, Any] = {"specimen": header.name(ids[0]) if ids else "COLUMN"}
    for category in categories(table, index):
        if not layout.analyte and names_analytes(table, category):
            changes["analyte"] = header.name(category.column)
    if request.several_files:
        raise problem("no_ids", _NEEDS_IDS, "{command}", command=request.suggest(**changes))
    column = instrument_column(table, index, ids)
    if column is None:
        _check_by_column(table, request)
        return
    instruments = table.coded(column).among(index)
    changes["instrument"] = header.name(column)
    changes["reference"] = layout.reference or likely_reference(instruments)
    changes["values"] = layout.values or list(map(header.name, table.results))
    command = request.suggest(len(instruments) > 2, **changes)
    if layout.instrument:
        raise problem("no_ids", _NEEDS_IDS, "{command}", command=command)
    remedy = "Give the comparison method as {--reference}"
    if len(table.results) > 1:
        remedy += ", or give {--x} and {--y} to compare two columns"
    raise problem(
        "long_layout",
        "The table has a row for each specimen and instrument: {column} names {instruments}.",
        remedy + ". {command}",
        column=header.quoted(column),
        instruments=listing(instruments, 5),
        command=command,
    )


def _check_by_column(table: ResultTable, request: Request) -> None:
    if request.layout.values or request.layout.reference:
        raise problem(
            "no_instruments",
            "Name the column of instruments with {--instrument}, or give a file for each.",
            "The columns are {columns}.",
            columns=table.header.listing(),
        )


def check_two_methods(table: ResultTable) -> None:
    """Unless there are plainly two columns of results, say why --x and --y are needed."""
    header = table.header
    methods = table.results
    if len(methods) > 2:
        raise problem(
            "unclear_methods",
            "{count} columns hold numbers: {methods}.",
            _NAME_METHODS + ".",
            count=len(methods),
            methods=header.listing(methods),
        )
    _check_no_identifier(table)
    if len(methods) == 1:
        raise problem(
            "unclear_methods",
            "There is only one column of results, {method}, and a comparison needs each "
            "specimen's result by both methods.",
            "If the other method's are in a file of their own, give both files and {--id}.",
            method=header.listing(methods),
        )
    if not methods:
        raise problem(
            "unclear_methods",
            "Two columns of numbers are needed, and the file has 0. Its columns are {columns}.",
            "If they are split wrongly, give {--delimiter}.",
            columns=header.listing(),
        )
    first, second = methods
    if header.key(first) and header.key(first) == header.key(second):
        raise problem(
            "unclear_methods",
            'Both columns are headed "{heading}", so they may be replicates of one method.',
            "To compare them, give {x} {y}.",
            heading=header.text(first),
            x=option("x", by_letter(first)),
            y=option("y", by_letter(second)),
        )


def _check_no_identifier(table: ResultTable) -> None:
    """Ask for the names if a column may have been taken, or passed over, by mistake."""
    header = table.header
    if len(table.results) == 2:
        doubtful = [column for column in table.results if may_be_identifier(table.body, column)]
    else:
        doubtful = [c for c in table.numeric if c not in table.results and header.key(c)]
    if not doubtful:
        return
    text = "{column} seems to number the specimens and not to hold results"
    if len(table.results) == 1:
        text += ", which leaves only one column of results"
    raise problem(
        "unclear_methods",
        text + ".",
        _NAME_METHODS + "; the columns are {columns}.",
        column=header.quoted(doubtful[0]),
        columns=header.listing(),
    )
