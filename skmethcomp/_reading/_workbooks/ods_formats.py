"""What the XML of an .ods workbook says beyond its values: styles, formulas and its true size."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from .._cells import Cell, Special
from .._files import check_cells, check_size
from .formulas import is_aggregate
from .sheets import damage
from .shown import LIMIT_SIGN, percent_text, text_cell

_MOST_COLUMNS = 2**14
_MOST_DIGITS = 15  # of a count; a longer one is beyond every limit anyway
_NUMERIC = ("float", "percentage", "currency")
_DIGIT = re.compile(r"[\d#]")  # a column that is too narrow shows ###
_PADDED_WITH_ZEROS = re.compile(r"0\d+")  # an ID such as 007
# A cell's address in a formula, with or without its sheet: $Data.$B$2, 'My data'.B2 or .B2.
_ADDRESS = re.compile(r"(?<=[\[:])\$?(?P<sheet>'(?:[^']|'')*'|[^.:\[\]']*)\.(?=\$?[A-Z]+\$?\d)")


@dataclass
class SheetFormats:
    """What one sheet has beyond its values. Rows and columns are counted from 0.

    Attributes
    ----------
    shown : dict
        By row and column, the cells that are not to be read simply as their values.
    widths : dict
        For each row that is not blank, the columns up to its last cell.
    """

    title: str
    shown: dict[int, dict[int, Cell]] = field(default_factory=dict)
    widths: dict[int, int] = field(default_factory=dict)
    has_hidden_rows: bool = False


def formats_by_sheet(archive: zipfile.ZipFile) -> list[SheetFormats]:
    """Each sheet's formats, unless the workbook stands for more than the limits allow."""
    scan = _Scan()
    for name in ("styles.xml", "content.xml"):  # styles are defined before they are used
        if name in archive.namelist():
            for event, element in _events(archive, name):
                scan.visit(event, element)
    return scan.sheets


def _events(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str, Element]]:
    with damage():
        yield from iterparse(archive.open(name), events=("start", "end"))


class _Scan:
    """One pass over a workbook's elements.

    An element may stand for many repeated rows, columns or spaces, and calamine lays all of them
    out, for every sheet at once. So their number is checked here first.
    """

    def __init__(self) -> None:
        self.sheets: list[SheetFormats] = []
        self.struck_styles: set[str | None] = set()
        self.letters = 0
        self.cells_of_earlier_sheets = 0
        # Of the sheet that is being scanned:
        self.column_styles: list[str | None] = []
        self.next_row = 0
        self.height = 0
        self.width = 0

    def visit(self, event: str, element: Element) -> None:
        tag = _local(element.tag)
        if event == "start":
            if tag == "table":
                self._start_sheet(element)
        elif tag == "style":
            self._add_style(element)
        elif tag == "table-column":
            self._add_columns(element)
        elif tag == "table-row":
            self._add_rows(element)
            element.clear()

    def _start_sheet(self, table: Element) -> None:
        self.sheets.append(SheetFormats(_attributes(table).get("name", "")))
        self.cells_of_earlier_sheets += self.height * self.width
        self.column_styles = []
        self.next_row = 0
        self.height = 0
        self.width = 0

    def _add_style(self, style: Element) -> None:
        attributes = _attributes(style)
        struck = _is_struck(style)
        if struck is None:
            struck = attributes.get("parent-style-name") in self.struck_styles
        if struck:
            self.struck_styles.add(attributes.get("name"))

    def _add_columns(self, column: Element) -> None:
        attributes = _attributes(column)
        repeats = min(_count(attributes, "number-columns-repeated"), _MOST_COLUMNS)
        self.column_styles += [attributes.get("default-cell-style-name")] * repeats

    def _add_rows(self, row: Element) -> None:
        attributes = _attributes(row)
        rows = range(self.next_row, self.next_row + _count(attributes, "number-rows-repeated"))
        self.next_row = rows.stop
        filled = list(_filled_cells(row))
        if not filled:
            return
        sheet = self.sheets[-1]
        if attributes.get("visibility", "visible") != "visible":
            sheet.has_hidden_rows = True
        for cell, columns in filled:
            self._check_limits(cell, rows, columns)
            for column in columns:
                style = self._style_of(cell, attributes.get("default-cell-style-name"), column)
                shown = self._shown(cell, style, rows[-1], column)
                if shown is not None:
                    for number in rows:
                        sheet.shown.setdefault(number, {})[column] = shown
        _, last_columns = filled[-1]
        sheet.widths.update(dict.fromkeys(rows, last_columns.stop))

    def _check_limits(self, cell: Element, rows: range, columns: range) -> None:
        self.height = rows.stop
        self.width = max(self.width, columns.stop)
        check_cells(self.cells_of_earlier_sheets + self.height * self.width)
        self.letters += len(rows) * len(columns) * _letters(cell)
        check_size(self.letters, "Unpacked, the workbook")

    def _style_of(self, cell: Element, row_style: str | None, column: int) -> str | None:
        """A cell's style is its own, or else its row's, or else its column's."""
        style = _attributes(cell).get("style-name") or row_style
        if style is None and column < len(self.column_styles):
            return self.column_styles[column]
        return style

    def _shown(self, cell: Element, style: str | None, row: int, column: int) -> Cell | None:
        """How to read a cell, or None if simply as its value."""
        attributes = _attributes(cell)
        kind = attributes.get("value-type")
        paragraphs = cell.findall("{*}p")
        if "formula" in attributes:
            formula = _as_in_excel(attributes["formula"])
            if is_aggregate(formula, self.sheets[-1].title, row, column):
                return Special("aggregate", formula)
            if kind is None and not paragraphs:
                return Special("uncalculated", formula)
        text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
        runs = [run for paragraph in paragraphs for run in paragraph.iter()]
        styles = {style, *(_attributes(run).get("style-name") for run in runs)}
        if styles & self.struck_styles:
            return text_cell(text or attributes.get("value", ""), struck=True)
        if kind == "error":
            return text
        if kind in _NUMERIC and paragraphs and _hides_number(text):
            return text
        if kind == "float" and _PADDED_WITH_ZEROS.fullmatch(text):
            return text
        if kind == "percentage":
            with damage():
                return Special("percent", percent_text(float(attributes["value"])))
        if kind == "float" and "%" in text:  # a format that shows 5 as 5.0%
            with damage():
                return Special("percent_sign", f"{float(attributes['value']):.15g}%")
        return None


def _filled_cells(row: Element) -> Iterator[tuple[Element, range]]:
    """A row's cells that hold something, each with the columns that it stands for."""
    start = 0
    for cell in row:
        attributes = _attributes(cell)
        columns = range(start, start + _count(attributes, "number-columns-repeated"))
        start = columns.stop
        if "value-type" in attributes or "formula" in attributes or len(cell):
            yield cell, columns


def _is_struck(style: Element) -> bool | None:
    """Whether a style strikes its text through, or None if it leaves that to its parent.

    Programs give the stroke's style, its type, or both.
    """
    for properties in style:
        attributes = _attributes(properties)
        stroke = {attributes.get(f"text-line-through-{part}") for part in ("style", "type")}
        if stroke != {None}:
            return "none" not in stroke
    return None


def _hides_number(text: str) -> bool:
    """Whether a number's format shows a limit or a word in its place."""
    return bool(LIMIT_SIGN.search(text)) or not _DIGIT.search(text)


def _as_in_excel(formula: str) -> str:
    """From ``of:=SUM([$Data.B2:.B9])`` to ``=SUM(Data!B2:B9)``."""

    def sheet_of(address: re.Match[str]) -> str:
        if address["sheet"]:
            return address["sheet"] + "!"
        return ""

    formula = _ADDRESS.sub(sheet_of, formula)
    return re.sub(r"^\w+:|[\[\]]", "", formula)


def _letters(cell: Element) -> int:
    """The length of a cell's text, in which one element may stand for many spaces."""
    texts = [_attributes(cell).get("string-value", ""), *cell.itertext()]
    spaces = [_count(_attributes(space), "c") for space in cell.iterfind(".//{*}s")]
    return sum(map(len, texts)) + sum(spaces)


def _count(attributes: dict[str, str], name: str) -> int:
    """How many times something is repeated: once, unless the attribute says otherwise."""
    count = attributes.get(name, "")
    if count.isdecimal():
        return max(1, int(count[:_MOST_DIGITS]))
    return 1


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _local(name: str) -> str:
    """A name without its XML namespace."""
    return name.rpartition("}")[2]
