"""A panel's table as a CSV file or a workbook, in which no name can become a formula."""

import csv
import io
import os
from pathlib import Path
from typing import Any

from ..._core.extras import require
from ..._core.saving import replacing
from .._panel import Panel
from .._spreadsheets import keep_as_text, marked_for_excel, never_a_formula
from ._panel_data import panel_columns

_WIDEST_COLUMN = 40  # letters
_ROOM_FOR_FILTER = 4


def check_table_name(path: str | os.PathLike[str]) -> str:
    """The kind of table that a name asks for, if it can be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise ValueError(f"The table needs a name that ends in .csv or .xlsx; got {path}.")
    if suffix == ".xlsx":
        require("openpyxl", "A workbook", "report")
    return suffix


def save_table(panel: Panel, path: str | os.PathLike[str]) -> None:
    """Write a CSV file or a workbook, by the end of its name."""
    if check_table_name(path) == ".xlsx":
        content = _workbook(panel)
    else:
        content = _csv(panel).encode("utf-8", "replace")
    with replacing(path, panel.inputs) as file:
        file.write(content)


def _csv(panel: Panel) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    for row in _header_and_rows(panel, all_levels=False):
        writer.writerow(map(never_a_formula, row))
    return marked_for_excel(file.getvalue())


def _workbook(panel: Panel) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    _fill(book.create_sheet("Summary"), _header_and_rows(panel, all_levels=False))
    _fill(book.create_sheet("All levels"), _header_and_rows(panel, all_levels=True))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, rows: list[tuple[Any, ...]]) -> None:
    from openpyxl.styles import Font

    for row in rows:
        sheet.append(row)
    for column in sheet.columns:
        texts = [cell for cell in column if isinstance(cell.value, str)]
        for cell in texts:
            keep_as_text(cell)
        heading = column[0]
        heading.font = Font(bold=True)
        width = min(max(len(cell.value) for cell in texts), _WIDEST_COLUMN)
        sheet.column_dimensions[heading.column_letter].width = width + _ROOM_FOR_FILTER
    sheet.freeze_panes = "C2"  # the header, the analyte and the instrument
    sheet.auto_filter.ref = sheet.dimensions


def _header_and_rows(panel: Panel, all_levels: bool) -> list[tuple[Any, ...]]:
    columns = panel_columns(panel, all_levels)
    return [tuple(columns), *zip(*columns.values(), strict=True)]
