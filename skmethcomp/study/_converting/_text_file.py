"""Writing a converted table as delimited text.

A text file's own lines are copied, and only gain cells at their ends. So its quotation marks, its
zeros and its encoding stay as they were.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, BinaryIO

import numpy as np

from ..._core.labels import text_of
from ..._core.types import Ints
from ..._reading._cells import Cell, result_in
from ..._reading._text import exact_encoding, lines_of
from .._spreadsheets import never_a_formula
from ._additions import Additions

_BYTE_ORDER_MARK = "\ufeff"
_ROWS_AT_ONCE = 20_000
_HARMLESS = re.compile(r'\s*(?:[-+ ]*|="[^"]*")\s*')  # a dash, a grade such as ++, or ="007"
_FORMULA_SIGNS = "=@＝＋－＠"
_SIGNED_TEXT = re.compile(r"[-+](?<![\w.)][-+])(?![\d.,]*(?:[\t;|,\n]|$))")


@dataclass
class TextFile:
    """The rows of a file as text, without their line ends, and how many cells each has."""

    rows: list[str]
    widths: Ints
    delimiter: str
    line_end: str = "\r\n"
    encoding: str = "utf-8"
    start: str = ""
    n_guarded: int = 0  # cells that were given an apostrophe

    @classmethod
    def as_it_is(cls, content: bytes, encoding: str | None, delimiter: str) -> TextFile:
        """From the content of a text file."""
        encoding = exact_encoding(content, encoding)
        text = content.decode(encoding, "surrogateescape")
        start = _BYTE_ORDER_MARK if text.startswith(_BYTE_ORDER_MARK) else ""
        text = text.lstrip(_BYTE_ORDER_MARK).rstrip("\0")
        line_end = re.search(r"\r\n?|\n|$", text)
        assert line_end is not None
        rows, widths = _split(text, delimiter)
        file = cls(rows, widths, delimiter, line_end[0] or "\n", encoding, start)
        file._guard_rows()
        return file

    @classmethod
    def of_cells(cls, rows: Iterable[Sequence[Cell]], delimiter: str) -> TextFile:
        """From the rows of a sheet or a data frame."""
        file = cls([], np.zeros(0, np.intp), delimiter)
        widths = []
        for cells in rows:
            file.rows.append(file._joined(map(_as_text, cells)))
            widths.append(max(len(cells), 1))
        file.widths = np.array(widths)
        if not all(map(str.isascii, file.rows)):
            file.start = _BYTE_ORDER_MARK  # Excel needs it to read UTF-8
        return file

    def write(self, additions: Additions, file: BinaryIO) -> None:
        """Write every row, with the new cells after those of the table."""
        places = additions.rows - 1
        columns = [self._written(column.cells) for column in additions.columns]
        if additions.header_row:
            places = np.concatenate([[additions.header_row - 1], places])
            headings = self._written([column.heading for column in additions.columns])
            columns = [[heading, *cells] for heading, cells in zip(headings, columns, strict=True)]
        self._pad(places)

        rows = np.fromiter(self.rows, object, len(self.rows))
        longer = map(self.delimiter.join, zip(rows[places].tolist(), *columns, strict=True))
        rows[places] = np.fromiter(longer, object, len(places))
        file.write(self.start.encode(self.encoding))
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            text = self.line_end.join(rows[first : first + _ROWS_AT_ONCE].tolist()) + self.line_end
            file.write(text.encode(self.encoding, "surrogateescape"))

    def _pad(self, places: Ints) -> None:
        """Give these rows one width, so that the new cells stand in columns."""
        if self.delimiter == " ":  # several spaces are one, and a short row has been refused
            return
        lacking = self.widths[places].max() - self.widths[places]
        for place, count in zip(places[lacking > 0], lacking[lacking > 0], strict=True):
            self.rows[place] += self.delimiter * count

    def _written(self, cells: Any) -> list[str]:
        """New cells as they stand in the file. Nearly all are numbers or "", and need nothing."""
        cells = list(cells)
        joined = "\n".join(cells)
        is_tame = joined.isascii() and '"' not in joined and not _may_hold_a_formula(joined)
        if is_tame and self.delimiter not in joined and self.delimiter != " ":
            return cells
        written = {}
        for cell in set(cells):
            writable = cell.encode(self.encoding, "replace").decode(self.encoding)
            written[cell] = self._joined([writable])
        return [written[cell] for cell in cells]

    def _guard_rows(self) -> None:
        """Write again the few rows that have a cell which a spreadsheet would run."""
        for first in range(0, len(self.rows), _ROWS_AT_ONCE):
            some = self.rows[first : first + _ROWS_AT_ONCE]
            if not _may_hold_a_formula("\n".join(some)):
                continue
            for place, row in enumerate(some, first):
                is_declaration = place == 0 and row.lstrip('"').lower().startswith("sep=")
                if is_declaration or not _may_hold_a_formula(row):
                    continue
                (cells,) = csv.reader([row], delimiter=self.delimiter, skipinitialspace=True)
                if any(_guarded(cell) != cell for cell in cells):
                    self.rows[place] = self._joined(cells)

    def _joined(self, cells: Iterable[str]) -> str:
        written = []
        for cell in cells:
            text = _guarded(cell)
            self.n_guarded += text != cell
            needs_quotes = any(letter in text for letter in (self.delimiter, '"', "\r", "\n"))
            if needs_quotes or (self.delimiter == " " and not text):
                text = '"' + text.replace('"', '""') + '"'
            written.append(text)
        return self.delimiter.join(written)


def _split(text: str, delimiter: str) -> tuple[list[str], Ints]:
    """The rows that the reader found, and their widths."""
    if '"' in text:
        return _split_with_quotes(text, delimiter)
    rows = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
    delimiters = np.fromiter(map(str.count, rows, repeat(delimiter)), np.intp, len(rows))
    return rows, delimiters + 1


def _split_with_quotes(text: str, delimiter: str) -> tuple[list[str], Ints]:
    lines = list(lines_of(text))
    widths = list(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
    if len(widths) < len(lines):
        lines = list(_whole_rows(lines, delimiter))
    return list(map(str.rstrip, lines, repeat("\r\n"))), np.array(widths)


def _whole_rows(lines: list[str], delimiter: str) -> Iterator[str]:
    """Join the lines of cells that have several."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    lines_done = 0
    for _ in reader:
        yield "".join(lines[lines_done : reader.line_num])
        lines_done = reader.line_num


def _may_hold_a_formula(text: str) -> bool:
    """A quick test of many cells at once. Dates and negative numbers pass it."""
    if any(sign in text for sign in _FORMULA_SIGNS):
        return True
    return ("-" in text or "+" in text) and bool(_SIGNED_TEXT.search(text))


def _guarded(cell: str) -> str:
    guarded = never_a_formula(cell)
    if guarded == cell or _HARMLESS.fullmatch(cell) or result_in(cell):
        return cell
    return str(guarded)


def _as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return text_of(cell)
    return str(cell)
