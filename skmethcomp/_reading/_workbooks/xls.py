"""The sheets of an .xls workbook, read by xlrd."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..._core.extras import require
from .._cells import Cell, Special, as_cell
from .._files import check_cells
from .formulas import is_aggregate
from .sheets import Sheet, damage, sheet_notes
from .shown import aggregate_cell, number_cell, text_cell
from .xls_formulas import Formulas, formulas_by_sheet

_VISIBLE = 0
# What a program writes for a formula that an .xls file cannot hold, such as the total of a table.
# It keeps the last value, but a spreadsheet that calculates shows the error.
_LOST_FORMULA = '"#N/A"'


def xls_sheets(content: bytes) -> list[Sheet]:
    """The sheets of an .xls workbook."""
    xlrd = require("xlrd", "Reading an .xls workbook", "report")
    with damage():
        # Ragged rows end at their last cell, so a far cell costs no more than a near one.
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formulas = formulas_by_sheet(content, book)
        sheets = []
        for worksheet, own_formulas in zip(book.sheets(), formulas, strict=True):
            reader = _SheetReader(book, worksheet, own_formulas)
            notes = sheet_notes(any(row.hidden for row in worksheet.rowinfo_map.values()))
            visible = worksheet.visibility == _VISIBLE
            sheets.append(Sheet(worksheet.name, visible, reader.rows, notes))
    return sheets


@dataclass(frozen=True)
class _SheetReader:
    """One of xlrd's sheets, and the formulas that xlrd passes over."""

    book: Any
    worksheet: Any
    formulas: Formulas

    def rows(self) -> Iterator[list[Cell]]:
        count = 0
        for row in range(self.worksheet.nrows):
            width = self.worksheet.row_len(row)
            count += width
            check_cells(count)
            if width == 0:
                yield []
                continue
            with damage():
                cells = [self._cell(row, column) for column in range(width)]
            yield cells

    def _cell(self, row: int, column: int) -> Cell:
        import xlrd

        formula = self.formulas.get((row, column))
        stored = self.worksheet.cell(row, column)
        if formula and is_aggregate(formula, self.worksheet.name, row, column):
            is_number = stored.ctype == xlrd.XL_CELL_NUMBER
            return aggregate_cell(stored.value if is_number else None, formula)
        if formula == _LOST_FORMULA:
            return "#N/A"
        if stored.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return ""
        if stored.ctype == xlrd.XL_CELL_BOOLEAN:
            return as_cell(bool(stored.value))
        if stored.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(stored.value, "#N/A")
        if stored.ctype == xlrd.XL_CELL_DATE:
            return self._date(stored.value)
        style = self.book.xf_list[stored.xf_index]
        runs = self.worksheet.rich_text_runlist_map.get((row, column), [])
        fonts = [style.font_index, *(font for _, font in runs)]
        struck = any(self.book.font_list[font].struck_out for font in fonts)
        if stored.ctype == xlrd.XL_CELL_TEXT:
            return text_cell(stored.value, struck)
        number_format = self.book.format_map[style.format_key].format_str
        return number_cell(stored.value, number_format or "General", struck)

    def _date(self, days: float) -> Cell:
        import xlrd

        try:
            moment = xlrd.xldate_as_datetime(days, self.book.datemode)
        except (OverflowError, ValueError):
            return Special("date", f"{days:.15g}")
        if 0 <= days < 1:
            return as_cell(moment.time())
        return as_cell(moment)
