"""The formulas of an .xls workbook. xlrd can spell them out, but keeps only their values.

The workbook is a stream of records, as [MS-XLS] lays them out: two bytes of type, two bytes of
length, and the fields.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any, TypeAlias

Formulas: TypeAlias = dict[tuple[int, int], str]  # by row and column, counted from 0

# Types of record.
_BEGIN = 0x0809
_END = 0x000A
_SHEET = 0x0085
_FORMULA = 0x0006
_SHARED_FORMULA = 0x04BC

_WORKSHEET = 0  # a kind of sheet, beside charts and macros
_SHARES = 0x01  # the token of a formula that was filled across from another cell
# The bytes before the tokens of a record's formula. The last two of them count the tokens' bytes.
_FORMULA_FIELDS = 22
_SHARED_FORMULA_FIELDS = 10
# A range that names its sheet, with the two bytes that say which of its ends are relative.
_RANGE_ON_A_SHEET = re.compile(rb"(?s)([\x3b\x5b\x7b].{7})[\0\x40\x80\xc0](.)[\0\x40\x80\xc0]")


def formulas_by_sheet(content: bytes, book: Any) -> list[Formulas]:
    """The formulas of each of an xlrd book's sheets."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    sheets = []
    for kind, fields in _records(stream, start=0):
        if kind == _SHEET:
            start, _, kind_of_sheet = struct.unpack_from("<IBB", fields)
            if kind_of_sheet == _WORKSHEET:
                sheets.append(_formulas(stream, start, book))
    return sheets


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """The records from a beginning to its end. A sheet's charts begin and end within it."""
    position = start
    depth = 0
    while position < len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        position += 4
        yield kind, stream[position : position + length]
        position += length
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        if depth == 0:
            return


def _formulas(stream: bytes, start: int, book: Any) -> Formulas:
    tokens_at = {}
    shared_from = {}
    cell = (0, 0)
    for kind, fields in _records(stream, start):
        if kind == _FORMULA:
            cell = struct.unpack_from("<HH", fields)
            tokens_at[cell] = _tokens(fields, _FORMULA_FIELDS)
        elif kind == _SHARED_FORMULA:  # it follows the first cell that shares it
            shared_from[cell] = _tokens(fields, _SHARED_FORMULA_FIELDS)
    formulas = {}
    for cell, tokens in tokens_at.items():
        shared = tokens[:1] == bytes([_SHARES])
        if shared:
            first_cell = struct.unpack_from("<HH", tokens, 1)
            tokens = shared_from.get(first_cell, b"")
        formulas[cell] = _spelled_out(tokens, shared, cell, book)
    return formulas


def _tokens(fields: bytes, start: int) -> bytes:
    (length,) = struct.unpack_from("<H", fields, start - 2)
    return fields[start : start + length]


def _spelled_out(tokens: bytes, shared: bool, cell: tuple[int, int], book: Any) -> str:
    """A formula as Excel writes it, or nothing for one that xlrd does not understand."""
    from xlrd.formula import FMLA_TYPE_CELL, FMLA_TYPE_SHARED, decompile_formula

    if shared:
        kind = FMLA_TYPE_SHARED
    else:
        kind = FMLA_TYPE_CELL
        # xlrd fails on Data!B2:B9, but not on Data!$B$2:$B$9, which is the same range.
        tokens = _RANGE_ON_A_SHEET.sub(b"\\1\0\\2\0", tokens)
    row, column = cell
    try:
        formula = decompile_formula(book, tokens, len(tokens), kind, browx=row, bcolx=column)
    except Exception:  # xlrd knows every function that sums up; the cell keeps its value
        return ""
    return formula or ""
