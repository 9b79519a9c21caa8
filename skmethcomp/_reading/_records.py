"""Small tables."""

from typing import Any

from .._core.labels import text_of
from ._cells import cell_at, count_filled, is_blank
from ._files import HEAD
from ._frames import frame_grid
from ._messages import quoted
from ._sources import paths_in, read_file, sheet_grid
from ._text import text_grid
from ._workbooks import is_workbook, sheets_of


def read_records(table: Any) -> list[tuple[int, dict[str, str]]]:
    """Each row of a small table: its number, and its cells as text by their columns' names."""
    if paths := paths_in(table):
        content, file = read_file(paths[0])
        if not is_workbook(content):
            grid = text_grid(content, None, None, None)
        else:
            grid = next(
                g for g in (sheet_grid(s) for s in sheets_of(content) if s.visible) if g.peek(1)
            )
        grid.file = file
    else:
        grid = frame_grid(table, None)
    rows = grid.peek(100 * HEAD)
    start = next((index for index, row in enumerate(rows) if count_filled(row.cells) >= 2), 0)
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
