"""Writing a converted table as delimited text.

A text file's own lines are copied, and only gain cells at their ends. So its quotation marks, its
zeros and its encoding stay as they were.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..._core.labels import text_of
from ..._core.types import Ints
from ..._reading._cells import Cell, result_in
from ..._reading._text import exact_encoding, lines_of
from .._spreadsheets import never_a_formula
from ._additions import Additions, NewColumn

_BYTE_ORDER_MARK = "\ufeff"
_OTHER_LINE_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"  # which end a line, but no row
_LETTERS_AT_ONCE = 2**17  # few enough to stay in the processor's cache
_ROWS_AT_ONCE = 5000
_HARMLESS = re.compile(r'\s*(?:[-+ ]*|=|="[^"]*")\s*')  # a dash, a grade such as ++, = or ="007"
_FORMULA_SIGNS = "=@＝＋－＠"
_IS_ALPHANUMERIC = np.array([chr(byte).isalnum() for byte in range(256)])
_SIGNED_TEXT = re.compile(r"[-+](?<![\w.)][-+])(?![\d.,]*(?:[\t;|,\n]|$))")


@dataclass
class TextFile:
    """The rows of a file as text without line ends, in `batches` that are read once."""

    batches: Iterator[list[str]]
    delimiter: str
    line_end: str = "\r\n"
    encoding: str = "utf-8"
    start: str = ""
    n_guarded: int = 0  # cells that were given an apostrophe

    @classmethod
    def as_it_is(
        cls, content: bytes, encoding: str | None, delimiter: str, n_rows: int
    ) -> TextFile:
        """From the content of a text file, in which the reader counted `n_rows`."""
        encoding = exact_encoding(content, encoding)
        text = content.decode(encoding, "surrogateescape")
        start = _BYTE_ORDER_MARK if text.startswith(_BYTE_ORDER_MARK) else ""
        text = text.lstrip(_BYTE_ORDER_MARK).rstrip("\0")
        first_end = re.search(r"\r\n?|\n", text)
        line_end = first_end[0] if first_end else "\n"
        if '"' in text and not _has_a_row_to_a_line(text, n_rows):
            rows = _whole_rows(text, delimiter)
        else:
            rows = _lines(text)
        file = cls(rows, delimiter, line_end, encoding, start)
        file.batches = map(file._without_formulas, rows)
        return file

    @classmethod
    def of_cells(cls, rows: Iterable[Sequence[Cell]], delimiter: str) -> TextFile:
        """From the rows of a sheet or a data frame."""
        file = cls(iter([]), delimiter)
        lines = [file._joined(map(_as_text, cells)) for cells in rows]
        file.batches = iter([lines])
        if not all(map(str.isascii, lines)):
            file.start = _BYTE_ORDER_MARK  # Excel needs it to read UTF-8
        return file

    def write(self, additions: Additions, file: BinaryIO) -> None:
        """Write every row, with the new cells after those of the table."""
        tails = [self._tail(additions, column) for column in additions.columns]
        tails[-1] = tails[-1]._replace(texts=tails[-1].texts + self.line_end)
        padding = self._padding(additions)
        if padding.codes.any():
            tails.insert(0, padding)
        file.write(self.start.encode(self.encoding))
        done = 0
        for rows in self.batches:
            # Each row is followed by its tails, and all are joined at once.
            stride = 1 + len(tails)
            parts = [""] * (stride * len(rows))
            parts[::stride] = rows
            places = np.arange(done, done + len(rows))
            for offset, (texts, codes) in enumerate(tails, 1):
                parts[offset::stride] = texts[codes.take(places, mode="clip")].tolist()
            file.write("".join(parts).encode(self.encoding, "surrogateescape"))
            done += len(rows)

    def _padding(self, additions: Additions) -> _Tail:
        """The delimiters that give the table's rows one width, so that new cells line up."""
        codes = np.zeros(len(additions.widths) + 1, np.int32)
        if self.delimiter != " ":  # several spaces are one, and a short row has been refused
            places = additions.rows - 1
            if additions.header_row:
                places = np.append(places, additions.header_row - 1)
            widths = additions.widths[places]
            codes[places] = widths.max() - widths
        texts = [self.delimiter * count for count in range(codes.max() + 1)]
        return _Tail(np.array(texts, object), codes)

    def _tail(self, additions: Additions, column: NewColumn) -> _Tail:
        texts = [column.heading, *column.texts]
        joined = "\n".join(column.texts)
        is_tame = joined.isascii() and not any(letter in joined for letter in ('"', self.delimiter))
        if is_tame and self.delimiter != " " and not _may_hold_a_formula(joined):
            texts[0] = self._written(column.heading)
        else:
            texts = list(map(self._written, texts))
        codes = np.zeros(len(additions.widths) + 1, np.int32)
        codes[additions.rows - 1] = column.codes + 2
        if additions.header_row:
            codes[additions.header_row - 1] = 1
        tails = np.array(["", *texts], object)
        tails[1:] = self.delimiter + tails[1:]
        return _Tail(tails, codes)

    def _written(self, cell: str) -> str:
        return self._joined([cell.encode(self.encoding, "replace").decode(self.encoding)])

    def _without_formulas(self, rows: list[str]) -> list[str]:
        """Write again the few rows that have a cell which a spreadsheet would run."""
        if not _may_hold_a_formula("\n".join(rows)):
            return rows
        for place, row in enumerate(rows):
            if _may_hold_a_formula(row) and not row.lstrip('"').lower().startswith("sep="):
                (cells,) = csv.reader([row], delimiter=self.delimiter, skipinitialspace=True)
                if any(_guarded(cell) != cell for cell in cells):
                    rows[place] = self._joined(cells)
        return rows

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


class _Tail(NamedTuple):
    """What follows each row of the file, as an index in `texts`. The last serves all later rows."""

    texts: Any
    codes: Ints


def _has_a_row_to_a_line(text: str, n_rows: int) -> bool:
    """Whether no cell has several lines, so that quotation marks need not be followed."""
    n_ends = text.count("\n") + text.count("\r") - text.count("\r\n")
    return n_ends + (not text.endswith(("\n", "\r"))) == n_rows


def _lines(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _LETTERS_AT_ONCE) + 1 or len(text)
        piece = text[start:end]
        if any(letter in piece for letter in _OTHER_LINE_BREAKS):
            yield [line.rstrip("\r\n") for line in lines_of(piece)]
        else:
            yield piece.splitlines()
        start = end


def _whole_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """The rows as the reader finds them, with all the lines of their cells."""
    lines = list(lines_of(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    lines_done = 0
    with suppress(csv.Error):  # a quotation mark may stay open beyond the last row to be read
        for _ in reader:
            rows.append("".join(lines[lines_done : reader.line_num]).rstrip("\r\n"))
            lines_done = reader.line_num
    rows += [line.rstrip("\r\n") for line in lines[lines_done:]]
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        yield rows[start : start + _ROWS_AT_ONCE]


def _may_hold_a_formula(text: str) -> bool:
    """A quick test of many cells at once. Dates and negative numbers pass it."""
    if any(sign in text for sign in _FORMULA_SIGNS):
        return True
    if "-" not in text and "+" not in text:
        return False
    letters = np.frombuffer(b" " + text.encode("ascii", "replace"), np.uint8)
    signs = np.flatnonzero((letters == ord("-")) | (letters == ord("+")))
    if _IS_ALPHANUMERIC[letters[signs - 1]].all():
        return False
    return bool(_SIGNED_TEXT.search(text))


def _guarded(cell: str) -> str:
    guarded = never_a_formula(cell)
    if guarded == cell or _HARMLESS.fullmatch(cell) or result_in(cell):
        return cell
    return str(guarded)


def _as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return text_of(cell)
    return str(cell)
