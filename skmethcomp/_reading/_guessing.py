"""When the options do not say enough: what is missing, and the command that supplies it."""

from typing import Any

import numpy as np
from scipy import stats

from .._core.findings import ByReader, Finding
from .._core.types import Ints
from .._core.validation import MIN_SPECIMENS
from .._core.vocabulary import likely_reference
from ._columns import may_be_identifier
from ._header import by_letter
from ._ids import rounded_ids, rounding_doubt
from ._layout import Request
from ._messages import listing, note, option, problem
from ._packed import Coded
from ._roles import Category, categories, instrument_column, likely_ids, names_analytes
from ._table import ResultTable

NEEDS_IDS = "Specimens are paired by their IDs, never by order, so {--id} is needed."
_NAME_METHODS = "Name the comparison method with {--x} and the test method with {--y}"
_NEAR = 0.25  # of a result
_RISE_TOGETHER = 0.8  # a rank correlation


def check_layout(table: ResultTable, index: Ints, request: Request) -> None:
    """Give the command to run if a table has a row for each instrument and options are missing."""
    layout = request.layout
    header = table.header
    if layout.x or (request.joined and layout.specimen):
        return
    if request.several_files:  # `_mismatch` looks at all of them
        raise problem("no_ids", NEEDS_IDS, "The columns are {columns}.", columns=header.listing())
    ids = likely_ids(table)
    column = instrument_column(table, index, ids)
    if column is None:
        _check_by_column(table, request)
        return
    instruments = table.coded(column).among(index)
    command = _long_command(table, index, request, ids, Category(column, instruments))
    if layout.instrument:
        raise problem("no_ids", NEEDS_IDS, "{command}", command=command)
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


def _long_command(
    table: ResultTable, index: Ints, request: Request, ids: list[int], instruments: Category
) -> ByReader | Finding:
    """The command for a table with a row for each instrument, or why none would work."""
    layout = request.layout
    header = table.header
    if not ids:
        return note("no_ids", "No column seems to hold IDs, which {--id} needs.")
    cells = table.cells[ids[0]].pick(index)
    if rounded := rounded_ids(Coded.of_ids(cells).names, cells):
        return rounding_doubt(rounded, header.quoted(ids[0]))
    changes: dict[str, Any] = {
        "specimen": layout.specimen or [header.name(ids[0])],
        "instrument": header.name(instruments.column),
        "reference": layout.reference or likely_reference(instruments.names),
        "values": layout.values or list(map(header.name, table.results)),
    }
    for category in categories(table, index):
        if not layout.analyte and names_analytes(table, category):
            changes["analyte"] = header.name(category.column)
    if "analyte" in changes and len(table.results) > 1 and not layout.values:
        # Beside a column of analytes, they would all be taken for replicates.
        return note("unclear_results", "Name the results' column with {--value}.")
    return request.suggest(len(instruments.names) > 2, **changes)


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
            _NAME_METHODS + ". For several test methods, add {each_y}.",
            each_y=option("each_y", True),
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
        if doubtful and _agree(table):  # whole results that were sorted by level
            return
    else:
        doubtful = [c for c in table.numeric if c not in table.results and header.key(c)]
    if not doubtful:
        return
    text = "{column} seems to number the specimens and not to hold results"
    remedy = _NAME_METHODS + "; the columns are {columns}."
    if len(table.results) == 1:
        text += ", which leaves only one column of results"
        remedy += " If the other method has a file of its own, give both files."
    raise problem(
        "unclear_methods",
        text + ".",
        remedy,
        column=header.quoted(doubtful[0]),
        columns=header.listing(),
    )


def _agree(table: ResultTable) -> bool:
    """Whether two columns rise together and are about as large, as no ID and result would."""
    first, second = (table.numbers[column].under["."] for column in table.results)
    both = ~np.isnan(first + second)
    first = first[both]
    second = second[both]
    if len(first) < MIN_SPECIMENS or np.ptp(first) == 0 or np.ptp(second) == 0:
        return False
    is_near = np.abs(second - first) <= _NEAR * np.abs(first)
    return bool(is_near.mean() > 0.5 and stats.spearmanr(first, second)[0] > _RISE_TOGETHER)
