"""Opening a file or a data frame as rows of cells, whatever the file's name says that it is."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from ._cells import Cell, as_cell, cell_at, holds_data, is_blank, key_of, listing, quoted, text_of
from ._files import Grid, in_blocks, read_bytes, text_grid
from ._layout import Layout, Request
from ._workbooks import Sheet, is_workbook, sheets_of

HEAD = 1000  # rows in which the header and the columns of numbers are looked for


def paths_in(table: Any) -> list[str]:
    """The paths that `table` is, or none if it is a data frame."""
    several = table if isinstance(table, list | tuple) else [table]
    if several and all(isinstance(path, str | os.PathLike) for path in several):
        return list(map(os.fspath, several))
    return []


def open_grids(source: Any, request: Request, least: int) -> list[Grid]:
    """The grid of a data frame or a text file, or of the chosen sheets of a workbook.

    A sheet of results has rows with `least` numbers.
    """
    layout = request.layout
    path = Path(source).expanduser() if request.paths else None
    content = read_bytes(path) if path else b""
    if is_workbook(content):
        grids = _choose(sheets_of(content), request, least)
    elif layout.sheet is not None or layout.all_sheets:
        option = "--all-sheets" if layout.all_sheets else "--sheet"
        what = "file is text" if path else "table is none"
        raise ValueError(f"{option} is for workbooks, and this {what}. Leave it out.")
    elif path:
        grids = [text_grid(content, layout.encoding, layout.delimiter, layout.last_row)]
    else:
        return [_frame_grid(source, layout.last_row)]
    file = (path.name, hashlib.sha256(content).hexdigest()) if path else None
    for grid in grids:
        grid.file = file
    return grids


def read_records(table: Any) -> list[tuple[int, dict[str, str]]]:
    """Each row of a small table: its number, and its cells as text by their columns' names."""
    paths = paths_in(table)
    grid, *_ = open_grids(paths[0] if paths else table, Request(Layout(), paths), 0)
    rows = grid.peek(100 * HEAD)
    filled = [sum(not is_blank(cell) for cell in cells) for _, cells in rows]
    start = next((index for index, count in enumerate(filled) if count >= 2), 0)
    names = list(map(text_of, rows[start][1])) if rows else []
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise ValueError(f"Several columns are headed {quoted(twice[0])}. Keep one of them.")
    for number, cells in rows[start + 1 :]:
        if grid.delimiter and not all(map(is_blank, cells[len(names) :])):
            raise ValueError(
                f"Row {number} has more cells than the header. Put quotation marks around cells "
                f"that contain {grid.delimiter!r}."
            )
    return [
        (number, {name: text_of(cell_at(cells, c)) for c, name in enumerate(names) if name})
        for number, cells in rows[start + 1 :]
    ]


def _choose(sheets: Sequence[Sheet], request: Request, least: int) -> list[Grid]:
    """The named sheet, or the visible ones that hold results."""
    layout, titles = request.layout, [sheet.title for sheet in sheets]

    def grid(sheet: Sheet) -> Grid:
        rows = islice(sheet.rows(), layout.last_row)
        return Grid(in_blocks(rows), sheet=sheet.title, notes=list(sheet.notes))

    def holds(sheet: Sheet, least: int) -> bool:
        rows = (cells for cells in islice(sheet.rows(), HEAD) if any(cells))
        if not layout.all_sheets:
            return any(holds_data(cells, least) for cells in rows)
        # An analyte's sheet that lacks a column or its numbers is to be reported, not skipped.
        names, single = set(map(key_of, [*layout.x, *layout.y, *layout.values])), 0
        for cells in rows:
            single += holds_data(cells, 1)
            if single >= 3 or holds_data(cells) or (names and names <= set(map(key_of, cells))):
                return True
        return False

    if layout.sheet is None:
        visible = [sheet for sheet in sheets if sheet.visible]
        found = [s for s in visible if holds(s, least)] or [s for s in visible if holds(s, 1)]
        if len(found) > 1 and least and not layout.all_sheets:
            raise ValueError(
                f"Several sheets hold numbers: {listing(sheet.title for sheet in found)}. Choose "
                "one with --sheet, or take each for an analyte. "
                + request.command(all_sheets=True, analyte=None)
            )
        problem = "No visible sheet holds numbers"
    else:
        found = [sheet for sheet in sheets if sheet.title == layout.sheet]
        found = found or [s for s in sheets if key_of(s.title) == key_of(layout.sheet)][:1]
        problem = f"There is no sheet {quoted(layout.sheet)}"
    if not found:
        raise ValueError(f"{problem}. The sheets, for --sheet, are {listing(titles)}.")
    return list(map(grid, found))


def _frame_grid(table: Any, last_row: int | None) -> Grid:
    columns = dict(table) if isinstance(table, Mapping) else _frame_columns(table)
    cells = [_cells_of(name, values) for name, values in columns.items()]
    if len(lengths := set(map(len, cells))) > 1:
        raise ValueError(
            f"The columns have from {min(lengths)} to {max(lengths)} rows. Give them one length, "
            "with None where a result is missing."
        )
    names: list[Cell] = list(map(str, columns))
    rows: Iterator[Any] = zip(*cells, strict=True)
    return Grid(in_blocks(chain([names], islice(rows, None if last_row is None else last_row + 1))))


def _frame_columns(table: Any) -> dict[Any, Any]:
    import narwhals.stable.v1 as nw

    frame = nw.from_native(table, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise ValueError(
            "The table must be a path, a list of paths, a pandas or polars DataFrame, or a dict "
            f"of columns; got {type(table).__name__}."
        )
    index = nw.maybe_get_index(frame)  # pandas users often keep the IDs there
    levels = {} if index is None else {n: index.get_level_values(n) for n in index.names if n}
    return levels | {name: frame.get_column(name) for name in frame.columns}


def _cells_of(name: Any, values: Any) -> list[Cell]:
    if (
        isinstance(values, str | Mapping)
        or not np.iterable(values)
        or getattr(values, "ndim", 1) > 1
    ):
        raise ValueError(f"The column {quoted(str(name))} must be a sequence with a value a row.")
    if isinstance(values, np.ndarray):  # tolist would turn nanosecond dates into numbers
        values = (values.astype(str) if values.dtype.kind in "mM" else values).tolist()
    elif hasattr(values, "to_list"):
        values = values.to_list()
    return [v if type(v) is float and v == v else as_cell(v) for v in values]
