"""Recognising a formula that sums up its column, and so is no specimen's result."""

import re

from .._header import letter

_FUNCTION = r"\b(?:AVERAGEA?|SUM|SUBTOTAL|AGGREGATE|MEDIAN|MIN|MAX|COUNTA?|(?:STDEV|VAR)[.A-Z]*)"
_OPTIONS = r"(?:[\d.]+[,;] ?)*"  # the numbers that choose a function, as in SUBTOTAL(101, ...)
_RANGE_IN_A_COLUMN = r"\$?(?P<column>[A-Z]+)\$?(?P<first>\d+):\$?(?P=column)\$?(?P<last>\d+)"
_OVER_RANGE = re.compile(rf"{_FUNCTION}\({_OPTIONS}{_RANGE_IN_A_COLUMN}\)")
_OVER_TABLE = re.compile(rf"{_FUNCTION}\({_OPTIONS}[\w.\\]*\[")  # as in SUM(Table1[Old])
_COLUMN_OF_A_TABLE = re.compile(r"\[[^\[\]#@]*\]")
_SINGLE_CELL = re.compile(r"\[#THIS ROW\]|\[@|\b[A-Z]{1,3}\$?\d+\b(?![\[(])")


def is_aggregate(formula: str, sheet: str, row: int, column: int) -> bool:
    """Whether a formula sums up other rows of its column, or a column of a table.

    The formula is written as Excel writes it. Its row and column are counted from 0.
    """
    formula = _without_sheet(formula.upper(), sheet.upper())
    return _sums_own_column(formula, row, column) or _sums_column_of_table(formula)


def _without_sheet(formula: str, sheet: str) -> str:
    """The formula without the name of its own sheet, which changes nothing."""
    quoted = "'" + sheet.replace("'", "''") + "'"
    return re.sub(rf"(?<![\w.'\]])(?:{re.escape(quoted)}|{re.escape(sheet)})!", "", formula)


def _sums_own_column(formula: str, row: int, column: int) -> bool:
    if "!" in formula:  # it fetches results from another sheet
        return False
    for span in _OVER_RANGE.finditer(formula):
        holds_itself = int(span["first"]) <= row + 1 <= int(span["last"])
        if span["column"] == letter(column) and not holds_itself:
            return True
    return False


def _sums_column_of_table(formula: str) -> bool:
    if not _OVER_TABLE.search(formula):
        return False
    # A formula that also reads single cells computes a result. A column's name may look like one.
    unnamed = _COLUMN_OF_A_TABLE.sub("[]", formula)
    return not _SINGLE_CELL.search(unnamed)
