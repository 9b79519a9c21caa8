"""Which columns hold numbers, and which of those only number the specimens."""

import re
from itertools import pairwise

from .._core.labels import text_of
from ._cells import (
    Cell,
    Row,
    cell_at,
    count_filled,
    filled_columns,
    holds_data,
    is_numeric,
    number_in,
)

_PLACE = re.compile(r"\d{1,2} ?[HL]")  # in a rack, as likely as a flagged result
_IDENTIFIER = re.compile(
    r"(.*[ _.-])?(id|no|nr|num|number|nummer|#)\.?"
    r"|(sample|specimen|patient|subject|item|tube|lab|case|proben?|record|row)(id|no|nr)?"
    r"|n|n[°o]|index|barcode|accession|mrn|run|day|date|year|lot|batch|period|unnamed: \d+"
    r"|visit|time ?point|week|occasion|repl?|replicates?|repeat|repetition|wiederholung"
)
_LEAST_SHARE = 0.2  # of a column's filled cells that are numbers: the rest may be "<5"
_SERIAL_DIGITS = 6


def numbers_per_row(rows: list[Row]) -> int:
    """2 if rows tend to hold a pair of results, and 1 if they hold a single one."""
    with_one = sum(holds_data(row.cells, 1) for row in rows)
    with_two = sum(holds_data(row.cells, 2) for row in rows)
    if with_two >= 3 or with_two > with_one / 4:
        return 2
    return 1


def numeric_columns(rows: list[Row], least: int = 2) -> list[int]:
    """The columns that hold numbers, judged by the rows that have `least` of them."""
    data = [row.cells for row in rows if holds_data(row.cells, least)]
    data = data or [row.cells for row in rows]
    columns = sorted({column for cells in data for column in filled_columns(cells)})
    return [c for c in columns if _holds_numbers([cell_at(cells, c) for cells in data])]


def _holds_numbers(cells: list[Cell]) -> bool:
    count = sum(is_numeric(cell) and not _is_place(cell) for cell in cells)
    if count <= len(cells) / 2:  # an occasional "2 g/L" is a comment
        count = sum(is_numeric(cell, bare=True) for cell in cells)
    return count >= min(3, len(cells)) and count >= _LEAST_SHARE * count_filled(cells)


def _is_place(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_PLACE.fullmatch(text_of(cell)))


def is_identifier(heading: str, body: list[Row], column: int) -> bool:
    """Whether a column's heading, or its counting up by one, shows that it labels specimens."""
    if _IDENTIFIER.fullmatch(heading):
        return True
    whole = list(map(int, _whole_numbers(body, column)))
    return len(whole) >= 3 and all(b == a + 1 for a, b in pairwise(whole))


def may_be_identifier(body: list[Row], column: int) -> bool:
    """Whether a column's numbers look more like IDs than like results."""
    texts = _whole_numbers(body, column)
    if len(texts) < 5 or len(set(texts)) < len(texts):
        return False
    if all(int(a) < int(b) for a, b in pairwise(texts)):
        return True
    one_length = len(set(map(len, texts))) == 1
    return one_length and (len(texts[0]) >= _SERIAL_DIGITS or min(texts).startswith("0"))


def _whole_numbers(body: list[Row], column: int) -> list[str]:
    """A column's numbers as written, or nothing unless all are whole."""
    texts = []
    for row in body:
        cell = cell_at(row.cells, column)
        if number_in(cell):
            texts.append(text_of(cell))
            if not texts[-1].isdecimal():
                return []
    return texts
