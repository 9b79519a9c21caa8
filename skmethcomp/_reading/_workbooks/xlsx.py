"""The sheets of an .xlsx workbook, read by openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..._core.extras import require
from .._cells import Cell, Special, as_cell
from .._files import check_cells
from .formulas import is_aggregate
from .sheets import Sheet, damage, open_zip, sheet_notes
from .shown import aggregate_cell, number_cell, text_cell
from .xlsx_parts import STROKE, WORKBOOK, Parts, cells_of_totals, parts_about_cells, sheet_paths

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Programs that cannot calculate store 0 for each formula, and set this flag.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ESCAPED_CONTROL = re.compile(r"_x00[01][0-9A-Fa-f]_")  # a line break is spelled _x000D_


def xlsx_sheets(content: bytes) -> list[Sheet]:
    """The sheets of an .xlsx workbook, strict or transitional."""
    archive = open_zip(content)
    openpyxl = require("openpyxl", "Reading a workbook", "report")
    with damage():
        parts = parts_about_cells(archive)
        packed = _packed(parts)
        # openpyxl gives either the values or the formulas of a workbook.
        options = {"read_only": True, "keep_links": False}
        values = openpyxl.load_workbook(io.BytesIO(packed), data_only=True, **options)
        formulas = openpyxl.load_workbook(io.BytesIO(packed), data_only=False, **options)
        calculated = not _NOT_CALCULATED.search(parts[WORKBOOK])
        paths = sheet_paths(parts)
        sheets = []
        for worksheet in values.worksheets:
            path = paths[worksheet.title]
            views = [worksheet]
            if _FORMULA.search(parts[path]):
                views.append(formulas[worksheet.title])
            reader = _SheetReader(worksheet.title, views, calculated, cells_of_totals(parts, path))
            visible = worksheet.sheet_state == "visible"
            notes = sheet_notes(has_hidden_rows=bool(_HIDDEN_ROW.search(parts[path])))
            sheets.append(Sheet(_unescaped(worksheet.title), visible, reader.rows, notes))
    return sheets


def _packed(parts: Parts) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, part)
    return content.getvalue()


@dataclass(frozen=True)
class _SheetReader:
    """One sheet. `views` are its values and then, if it has any, its formulas."""

    title: str
    views: list[Any]
    calculated: bool
    totals: set[tuple[int, int]]

    def rows(self) -> Iterator[list[Cell]]:
        count = 0
        for cells in self._unchecked_rows():
            count += len(cells) or 1
            check_cells(count)
            yield cells

    def _unchecked_rows(self) -> Iterator[list[Cell]]:
        with damage():
            for view in self.views:
                view.reset_dimensions()  # some programs record a range that leaves rows out
            for row in zip(*(view.iter_rows() for view in self.views), strict=True):
                # A stray cell far below the table has a million empty rows above it.
                yield list(map(self._cell, row[0], row[-1])) if row[0] else []

    def _cell(self, stored: Any, typed: Any) -> Cell:
        """A cell, from its stored value and from what was typed into it."""
        value = stored.value
        if typed.value is not None and (typed.row, typed.column) in self.totals:
            return aggregate_cell(value, "")
        if typed.data_type == "f":
            formula = str(getattr(typed.value, "text", typed.value))
            if is_aggregate(formula, self.title, typed.row - 1, typed.column - 1):
                return aggregate_cell(value, formula)
            never_stored = value is None and stored.data_type == "n"
            if never_stored or (value == 0 and not self.calculated):
                return Special("uncalculated", formula)
        if value is None:
            return ""
        if isinstance(value, str):
            struck = STROKE in value or bool(stored.font.strike)
            return text_cell(_unescaped(value).replace(STROKE, ""), struck)
        if isinstance(value, bool) or not isinstance(value, int | float):
            return as_cell(value)
        return number_cell(value, stored.number_format or "General", bool(stored.font.strike))


def _unescaped(text: str) -> str:
    """Text with a space for each control character."""
    return _ESCAPED_CONTROL.sub(" ", text)
