"""The sheets of an .ods workbook. calamine reads the values, and `ods_formats` the rest."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..._core.extras import require
from .._cells import Cell, as_cell
from .ods_formats import SheetFormats, formats_by_sheet
from .sheets import Sheet, damage, open_zip, sheet_notes


def is_ods(content: bytes) -> bool:
    """Whether an archive is an OpenDocument file."""
    return "content.xml" in open_zip(content).namelist()


def ods_sheets(content: bytes) -> list[Sheet]:
    """The sheets of an .ods workbook."""
    formats = formats_by_sheet(open_zip(content))
    calamine = require("python_calamine", "Reading an .ods workbook", "report")
    sheets = []
    with damage():
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet, own in zip(book.sheets_metadata, formats, strict=True):
            visible = sheet.visible == calamine.SheetVisibleEnum.Visible
            rows = partial(_rows, book, sheet.name, own)
            sheets.append(Sheet(sheet.name, visible, rows, sheet_notes(own.has_hidden_rows)))
    return sheets


def _rows(book: Any, title: str, formats: SheetFormats) -> Iterator[list[Cell]]:
    with damage():
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    for row, values in enumerate(rows):
        # calamine fills every row up to the sheet's farthest cell.
        width = formats.widths.get(row, 0)
        cells = [as_cell(value) for value in values[:width]]
        cells += [""] * (width - len(cells))
        for column, cell in formats.shown.get(row, {}).items():
            cells[column] = cell
        yield cells
