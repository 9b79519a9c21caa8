"""Delimited text as rows of cells: its encoding, its delimiter and its quotation marks."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from typing import Any

from .._core.findings import Finding
from ._cells import holds_data
from ._files import BLOCK, Block, Grid
from ._messages import note, option, problem

# In the order of preference. A comma comes late, because it also splits decimal commas.
PUNCTUATION = "\t;|,"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252, with its five unassigned bytes kept apart instead of refused.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_DAMAGE = "\ufffd"
_DECLARED_DELIMITER = re.compile(r'"?sep=([^\r\n"])', re.IGNORECASE)  # Excel's first line
# The start of a text, by which its delimiter is judged.
_SAMPLE_LETTERS = 200_000
_SAMPLE_LINES = 500
_LONGEST_LINE = 20_000


def text_grid(
    content: bytes, encoding: str | None, delimiter: str | None, last_row: int | None
) -> Grid:
    """Decode delimited text and find its delimiter."""
    text, notes = _decode(content, encoding)
    text = _without_padding(text)
    if not text or text.isspace():
        raise problem("empty", "The file is empty.")
    delimiter = delimiter or _find_delimiter(text[:_SAMPLE_LETTERS])
    return Grid(_text_blocks(text, delimiter, last_row), delimiter, notes=notes)


def _decode(content: bytes, given: str | None) -> tuple[str, list[Finding]]:
    known = _marked_encoding(content) or given or _unmarked_utf16(content[:4096])
    try:
        return content.decode(known or "utf-8"), []
    except LookupError:
        raise problem(
            "encoding",
            "{given} is unknown.",
            "Try utf-8, utf-16, cp1250, cp1251 or cp1252.",
            given=option("encoding", given),
        ) from None
    except UnicodeError as error:
        if known is None:
            return _decode_unknown(content)
        raise problem(
            "encoding",
            "The file is not valid {encoding} text ({error}).",
            "Save it again as CSV UTF-8, or name its encoding with {--encoding}.",
            encoding=known,
            error=str(error),
        ) from None


def exact_encoding(content: bytes, given: str | None) -> str:
    """The encoding in which a text was read, by a name that keeps any byte-order mark."""
    known = _marked_encoding(content) or given or _unmarked_utf16(content[:4096])
    if known is None:
        return "cp1252" if _is_western(content) else "utf-8"
    name = codecs.lookup(known).name
    if name in ("utf-16", "utf-32"):
        is_big_endian = content.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return name + ("-be" if is_big_endian else "-le")
    return name.removesuffix("-sig")


def _is_western(content: bytes) -> bool:
    """Whether a text is not even mostly good UTF-8, which is rare by chance."""
    text = content.decode("utf-8", "replace")
    damaged = text.count(_DAMAGE)
    return damaged > 0 and len(text) - len(text.encode("ascii", "ignore")) <= 4 * damaged


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, every other byte of digits and Latin letters is 0."""
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    if odd > even:
        return "utf-16-le"
    return "utf-16-be"


def _decode_unknown(content: bytes) -> tuple[str, list[Finding]]:
    """Digits and delimiters are the same in every code page, so only names can come out wrong."""
    if not _is_western(content):
        remark = note(
            "encoding", f"Some bytes of the file are not UTF-8, and are shown as {_DAMAGE}."
        )
        return content.decode("utf-8", "replace"), [remark]
    remark = note(
        "encoding",
        "The file is not UTF-8 and was read as Windows-1252.",
        "That cannot change a number; if names look wrong, give the code page with {--encoding}.",
    )
    return content.decode("latin-1").translate(_WESTERN), [remark]


def _without_padding(text: str) -> str:
    """The text without NUL, of which only a binary file has many."""
    text = text.lstrip("\ufeff").rstrip("\0")
    if "\0" not in text:
        return text
    if text.count("\0") > max(2, len(text) / 1000):
        raise problem(
            "not_a_table",
            "The file is neither delimited text nor a workbook.",
            "Save it as one of these; if it is text, name its encoding with {--encoding}.",
        )
    # After a word NUL is padding, and in a number it is damage.
    text = re.sub(r"(?<=[^\W\d])\0+(?![\w\0])", "", text)
    return text.replace("\0", _DAMAGE)


def _find_delimiter(start: str) -> str:
    """The first delimiter under which about as many rows hold numbers as under any."""
    if declared := _DECLARED_DELIMITER.match(start):
        return declared[1]
    lines = [line[:_LONGEST_LINE] for line in start.splitlines()[:_SAMPLE_LINES]]
    # Each line is split on its own, so that one stray quotation mark cannot hide the rest.
    splits = {mark: [_split(line, mark) for line in lines] for mark in PUNCTUATION}
    if not any(map(_has_one_width, splits.values())):  # otherwise spaces are mere text
        splits[" "] = [_split(line, " ") for line in lines]
    with_one = {mark: _count_data(rows, 1) for mark, rows in splits.items()}
    with_two = {mark: _count_data(rows, 2) for mark, rows in splits.items()}
    counts = with_one
    if max(with_two.values()) > max(with_one.values()) / 4:
        counts = with_two
    most = max(counts.values())
    if most == 0:
        return max(PUNCTUATION, key=start.count)
    return next(mark for mark, count in counts.items() if count > most / 2)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _has_one_width(rows: list[list[str]]) -> bool:
    """Whether every line was split, and into the same number of cells."""
    widths = {len(row) for row in rows if row}
    return len(widths) == 1 and widths != {1}


def _count_data(rows: list[list[str]], least: int) -> int:
    """How many lines were split, and then have `least` numbers."""
    return sum(len(row) > 1 and holds_data(row, least) for row in rows)


def _text_blocks(text: str, delimiter: str, last_row: int | None) -> Iterator[Block]:
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    rows = islice(reader, last_row)
    rows_done = 0
    while True:
        lines_done = reader.line_num
        block: list[Any] = []
        try:
            block.extend(islice(rows, BLOCK))  # which keeps the rows before an error
        except csv.Error:
            raise _open_quote(rows_done + len(block) + 1) from None
        if not block:
            return
        if reader.line_num - lines_done > len(block):  # some cell has several lines
            for number, cells in enumerate(block, rows_done + 1):
                if _swallows_rows(cells, delimiter):
                    raise _open_quote(number)
        rows_done += len(block)
        yield block


def lines_of(text: str) -> Iterator[str]:
    """The lines of a text, a piece at a time, because StringIO takes four bytes a letter."""
    cuts = [0]
    while cuts[-1] < len(text):
        after_newline = text.find("\n", cuts[-1] + 2**16) + 1
        cuts.append(after_newline or len(text))
    pieces = (io.StringIO(text[start:end], newline="") for start, end in pairwise(cuts))
    return chain.from_iterable(pieces)


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether the further lines of some cells look like rows of results, and not like remarks."""
    lines = [line.split(delimiter) for cell in cells for line in cell.splitlines()[1:]]
    return _count_data(lines, 2) >= 1 or _count_data(lines, 1) >= 2


def _open_quote(row: int) -> ValueError:
    return problem(
        "open_quote",
        "Row {row} has a cell that does not end, as after a quotation mark that is never closed.",
        "Correct that row.",
        row=row,
    )
