"""The sheets of an .ods workbook, from one pass over its XML.

An element may stand for many repeated rows, columns or spaces. Blank ones cost nothing, so a stray
cell in a far corner is cheap, and the others are counted against the limits before they are made.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from .._cells import Cell
from .._files import check_cells, check_size
from .ods_cells import Place, attributes_of, cell_of, count_of, letters_in, local_name
from .sheets import Sheet, damage, not_a_workbook, open_zip, sheet_notes

_MOST_COLUMNS = 2**14


def is_ods(content: bytes) -> bool:
    """Whether an archive is an OpenDocument file."""
    return "content.xml" in open_zip(content).namelist()


def ods_sheets(content: bytes) -> list[Sheet]:
    """The sheets of an .ods workbook."""
    archive = open_zip(content)
    scan = _Scan()
    for name in ("styles.xml", "content.xml"):  # styles are defined before they are used
        if name in archive.namelist():
            for event, element in _events(archive, name):
                scan.visit(event, element)
    if not scan.tables:  # as in a text document
        raise not_a_workbook()
    return [
        Sheet(table.title, table.visible, table.rows, sheet_notes(table.has_hidden_rows))
        for table in scan.tables
    ]


def _events(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str, Element]]:
    with damage():
        yield from iterparse(archive.open(name), events=("start", "end"))


@dataclass
class _Table:
    """One sheet. `filled` has each run of equal rows that are not blank, counted from 0."""

    title: str
    visible: bool
    filled: list[tuple[range, list[Cell]]] = field(default_factory=list)
    column_styles: list[str | None] = field(default_factory=list)
    has_hidden_rows: bool = False
    next_row: int = 0

    def rows(self) -> Iterator[list[Cell]]:
        count = 0
        given = 0
        for rows, cells in self.filled:
            blank = rows.start - given
            count += blank + len(rows) * len(cells)
            check_cells(count)
            for _ in range(blank):
                yield []
            for _ in rows:
                yield list(cells)
            given = rows.stop

    def style_of(self, cell: Element, row_style: str | None, column: int) -> str | None:
        """A cell's style is its own, or else its row's, or else its column's."""
        style = attributes_of(cell).get("style-name") or row_style
        if style is None and column < len(self.column_styles):
            return self.column_styles[column]
        return style


class _Scan:
    """Gathers the styles and the sheets, element by element."""

    def __init__(self) -> None:
        self.tables: list[_Table] = []
        self.struck_styles: set[str | None] = set()
        self.hidden_styles: set[str | None] = set()
        # Of all sheets, since all are held at once:
        self.cells = 0
        self.letters = 0

    def visit(self, event: str, element: Element) -> None:
        tag = local_name(element.tag)
        if event == "start":
            if tag == "table":
                self._start_table(element)
        elif tag == "style":
            self._add_style(element)
        elif tag == "table-column" and self.tables:
            self._add_columns(element)
        elif tag == "table-row" and self.tables:
            self._add_rows(element)
            element.clear()

    def _start_table(self, table: Element) -> None:
        attributes = attributes_of(table)
        visible = attributes.get("style-name") not in self.hidden_styles
        self.tables.append(_Table(attributes.get("name", ""), visible))

    def _add_style(self, style: Element) -> None:
        attributes = attributes_of(style)
        name = attributes.get("name", "")
        struck = _is_struck(style)
        if struck is None:
            struck = attributes.get("parent-style-name") in self.struck_styles
        if struck:
            self.struck_styles.add(name)
        for properties in style.iterfind("{*}table-properties"):
            if attributes_of(properties).get("display") == "false":
                self.hidden_styles.add(name)

    def _add_columns(self, column: Element) -> None:
        attributes = attributes_of(column)
        styles = self.tables[-1].column_styles
        repeats = min(count_of(attributes, "number-columns-repeated"), _MOST_COLUMNS - len(styles))
        styles += [attributes.get("default-cell-style-name")] * repeats

    def _add_rows(self, row: Element) -> None:
        table = self.tables[-1]
        attributes = attributes_of(row)
        rows = range(table.next_row, table.next_row + count_of(attributes, "number-rows-repeated"))
        table.next_row = rows.stop
        filled = list(_filled_cells(row))
        if not filled:
            return
        self._check_limits(filled, len(rows))
        if attributes.get("visibility", "visible") != "visible":
            table.has_hidden_rows = True

        cells: list[Cell] = []
        for element, columns in filled:
            cells += [""] * (columns.start - len(cells))
            for column in columns:
                style = table.style_of(element, attributes.get("default-cell-style-name"), column)
                place = Place(table.title, rows[-1], column)
                cells.append(cell_of(element, place, style, self.struck_styles))
        table.filled.append((rows, cells))

    def _check_limits(self, filled: list[tuple[Element, range]], n_rows: int) -> None:
        _, last_columns = filled[-1]
        self.cells += n_rows * last_columns.stop
        check_cells(self.cells)
        self.letters += n_rows * sum(len(columns) * letters_in(cell) for cell, columns in filled)
        check_size(self.letters, "Unpacked, the workbook")


def _filled_cells(row: Element) -> Iterator[tuple[Element, range]]:
    """A row's cells that hold something, each with the columns that it stands for."""
    start = 0
    for cell in row:
        attributes = attributes_of(cell)
        columns = range(start, start + count_of(attributes, "number-columns-repeated"))
        start = columns.stop
        if "value-type" in attributes or "formula" in attributes or len(cell):
            yield cell, columns


def _is_struck(style: Element) -> bool | None:
    """Whether a style strikes its text through, or None if it leaves that to its parent.

    Programs give the stroke's style, its type, or both.
    """
    for properties in style:
        attributes = attributes_of(properties)
        stroke = {attributes.get(f"text-line-through-{part}") for part in ("style", "type")}
        if stroke != {None}:
            return "none" not in stroke
    return None
