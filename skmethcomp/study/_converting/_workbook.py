"""Writing a converted table as a workbook."""

import datetime
import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..._core.extras import require
from ..._reading._cells import Cell, Special, kind_of
from ..._reading._workbooks import sheets_of
from ..._reading._workbooks.sheets import damage
from .._spreadsheets import keep_as_text
from ._additions import Additions

_MOST_ROWS = 1_048_576  # of a sheet
_WIDTH = 18  # letters, of a new column


def copy_of(content: bytes) -> Any:
    """An .xlsx workbook with all its sheets and formats. A formula is replaced by its value."""
    openpyxl = require("openpyxl", "A workbook", "report")
    with damage():
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, rich_text=True)
    # A formula that was never calculated has no value, and would be lost.
    for copy, sheet in zip(book.worksheets, sheets_of(content), strict=True):
        for row, cells in enumerate(sheet.rows(), 1):
            for column, cell in enumerate(cells, 1):
                if kind_of(cell) in ("uncalculated", "aggregate") and str(cell).startswith("="):
                    copy.cell(row, column, copy.cell(row, column).value or str(cell))
    return book


def of_cells(sheets: Iterable[tuple[str | None, Iterable[Sequence[Cell]]]]) -> Any:
    """A new workbook from each sheet's title and rows."""
    book = require("openpyxl", "A workbook", "report").Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(_as_title(title))
        for row, cells in enumerate(rows, 1):
            if row > _MOST_ROWS:
                raise ValueError("The table has too many rows for a workbook. Write it as .csv.")
            for column, cell in enumerate(cells, 1):
                if cell != "":
                    _put(sheet.cell(row, column), cell)
    return book


def add_to(book: Any, additions: Additions, results_are_text: bool) -> None:
    """Put the new columns beside a table. If it came from text, make its results numbers too."""
    sheet = book[_as_title(additions.sheet)]
    rows = additions.rows.tolist()
    if results_are_text:
        for column, old in additions.old_results.items():
            values = np.where(old.odd == 0, old.under[additions.columns[0].mark], np.nan)
            for index in np.flatnonzero(~np.isnan(values)).tolist():
                cell = sheet.cell(rows[index], column + 1, float(values[index]))
                cell.quotePrefix = False
    first = _first_free_column(sheet, additions)
    for column, new in enumerate(additions.columns, first):
        if additions.header_row:
            _put(sheet.cell(additions.header_row, column), new.heading)
        for row, code in zip(rows, new.codes.tolist(), strict=True):
            text = new.texts[code]
            if code in new.numbers:
                sheet.cell(row, column, float(text.replace(new.mark, ".")))
            elif text:
                _put(sheet.cell(row, column), text)
        sheet.column_dimensions[sheet.cell(1, column).column_letter].width = _WIDTH


def _first_free_column(sheet: Any, additions: Additions) -> int:
    """The first after the table from which the new columns cover no cell, merged or not."""
    rows = [*filter(None, [additions.header_row]), *additions.rows.tolist()]
    first = column = additions.width + 1
    while column < first + len(additions.columns):
        is_merged = any(
            cells.min_col <= column <= cells.max_col and cells.max_row >= rows[0]
            for cells in sheet.merged_cells.ranges
        )
        if is_merged or any(sheet.cell(row, column).value is not None for row in rows):
            first = column + 1
        column += 1
    return first


def _as_title(title: str | None) -> str:
    return title or "Converted"


def _put(cell: Any, value: Cell) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    if isinstance(value, float):
        cell.value = value
        return
    if isinstance(value, Special) and value.kind == "date":
        with suppress(ValueError):
            moment = datetime.datetime.fromisoformat(value.text).replace(tzinfo=None)
            cell.value = moment if " " in value.text else moment.date()
            return
    cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
    keep_as_text(cell)
    if isinstance(value, Special) and value.kind == "struck":
        cell.font = Font(strike=True)
