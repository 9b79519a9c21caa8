"""Opening a file or a data frame as rows of cells, whatever the file's name says that it is."""

import hashlib
import os
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from .._core.labels import Names
from ._cells import holds_data
from ._files import HEAD, File, Grid, in_blocks, read_bytes
from ._frames import frame_grid
from ._layout import Layout, Request
from ._messages import listing, option, problem, quoted
from ._text import text_grid
from ._workbooks import Sheet, is_workbook, sheets_of


def paths_in(table: Any) -> list[str]:
    """The paths that `table` is, or none if it is a data frame."""
    items = [table]
    if isinstance(table, list | tuple):
        items = list(table)
    if all(isinstance(item, str | os.PathLike) for item in items):
        return list(map(os.fspath, items))
    return []


def open_grids(source: Any, request: Request) -> list[Grid]:
    """The grid of a data frame or a text file, or of the chosen sheets of a workbook."""
    layout = request.layout
    if not request.paths:
        _check_no_sheet(layout, "table is none")
        return [frame_grid(source, layout.last_row)]
    return grids_in(*read_file(source), request)


def grids_in(content: bytes, file: File, request: Request) -> list[Grid]:
    """The grid of a text file, or those of the chosen sheets of a workbook."""
    layout = request.layout
    if not is_workbook(content):
        _check_no_sheet(layout, "file is text")
        grids = [text_grid(content, layout.encoding, layout.delimiter, layout.last_row)]
    elif layout.sheet is not None:
        grids = [sheet_grid(named_sheet(sheets_of(content), layout.sheet), layout.last_row)]
    else:
        sheets = _with_results(sheets_of(content), request)
        grids = [sheet_grid(sheet, layout.last_row) for sheet in sheets]
    for grid in grids:
        grid.file = file
    return grids


def read_file(path: str) -> tuple[bytes, File]:
    """A file's content, and what identifies it in a report."""
    content = read_bytes(Path(path).expanduser())
    return content, File(Path(path).name, hashlib.sha256(content).hexdigest())


def sheet_grid(sheet: Sheet, last_row: int | None = None) -> Grid:
    """A sheet's rows."""
    rows = islice(sheet.rows(), last_row)
    return Grid(in_blocks(rows), sheet=sheet.title, notes=list(sheet.notes))


def named_sheet(sheets: Sequence[Sheet], name: str) -> Sheet:
    """The sheet that has a name."""
    titles = [sheet.title for sheet in sheets]
    position = Names(titles).find(name)
    if position is None:
        raise problem(
            "no_sheet",
            "There is no sheet {name}.",
            "The sheets are {titles}.",
            name=quoted(name),
            titles=listing(titles),
        )
    return sheets[position]


def _check_no_sheet(layout: Layout, what: str) -> None:
    if layout.sheet is None and not layout.all_sheets:
        return
    raise problem(
        "conflicting_options",
        "{given} is for workbooks, and this {what}.",
        "Leave it out.",
        given=option("all_sheets", True) if layout.all_sheets else option("sheet"),
        what=what,
    )


def _with_results(sheets: Sequence[Sheet], request: Request) -> list[Sheet]:
    """The visible sheets that hold results. Only --all-sheets allows several."""
    visible = [sheet for sheet in sheets if sheet.visible]
    if request.layout.all_sheets:
        found = [sheet for sheet in visible if _is_an_analyte(sheet, request)]
    else:
        least = 1 if request.joined else 2
        found = [sheet for sheet in visible if _has_numbers(sheet, least)]
        found = found or [sheet for sheet in visible if _has_numbers(sheet, 1)]
    if not found:
        raise problem(
            "no_sheet",
            "No visible sheet holds numbers.",
            "The sheets, for {--sheet}, are {titles}.",
            titles=listing(sheet.title for sheet in sheets),
        )
    if len(found) > 1 and not request.layout.all_sheets:
        raise problem(
            "several_sheets",
            "Several sheets hold numbers: {titles}.",
            "Choose one with {--sheet}, or take each for an analyte. {command}",
            titles=listing(sheet.title for sheet in found),
            command=request.suggest(all_sheets=True, analyte=None),
        )
    return found


def _has_numbers(sheet: Sheet, least: int) -> bool:
    """Whether some row near the top has `least` numbers."""
    return any(holds_data(cells, least) for cells in islice(sheet.rows(), HEAD) if any(cells))


def _is_an_analyte(sheet: Sheet, request: Request) -> bool:
    """An analyte's sheet that lacks a column or its numbers is to be reported, not skipped."""
    layout = request.layout
    headings = set(map(request.aliases.key, [*layout.x, *layout.y, *layout.values]))
    rows_with_a_number = 0
    for cells in filter(any, islice(sheet.rows(), HEAD)):
        rows_with_a_number += holds_data(cells, 1)
        if rows_with_a_number >= 3 or holds_data(cells, 2):
            return True
        if headings and headings <= set(map(request.aliases.key, cells)):
            return True
    return False
