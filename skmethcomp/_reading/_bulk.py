"""Reading many plain numbers at once. It gives what `number_in` does, a hundred times as fast."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from .._core.types import Floats, Ints
from ._packed import Piece, packed, unpacked

_PLAIN = b"\x000123456789.,+-eE"
_IS_ODD = ~np.isin(np.arange(256), list(_PLAIN))
_ZERO = ord("0")


def plain_numbers(pieces: list[Piece]) -> tuple[Sequence[Any], Floats]:
    """The cells of some pieces, and in two rows their values under a decimal point and comma.

    Both values are NaN unless a cell is a float, or is bare digits with at most one mark.
    """
    text = packed(pieces)
    if isinstance(text, str):
        cells = unpacked(text)
    else:
        cells = list(chain.from_iterable(map(unpacked, pieces)))
        text = packed(cells)
    if isinstance(text, str):
        return cells, _from_text(cells, text)
    stored = [cell if isinstance(cell, float) else np.nan for cell in cells]
    return cells, np.tile(np.array(stored, float), (2, 1))


def _from_text(cells: Sequence[str], text: str) -> Floats:
    """Read every mark as a decimal mark, then correct the reading under the other one."""
    content = text.encode(errors="replace") + b"\0"
    letters = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(letters == 0)
    if "," in text:
        cells = text.replace(",", ".").split("\0")
    both = np.tile(_floats(cells), (2, 1))
    point, comma = both
    for mark, own, other in ((b".", point, comma), (b",", comma, point)):
        if mark not in content:
            continue
        marks = np.flatnonzero(letters == ord(mark))
        marked = _cells_with(marks, ends)
        other[marked] = np.nan
        both[:, marked[~_is_digit(letters[marks + 1])]] = np.nan
        grouped = _may_group_thousands(letters, ends, marks, marked)
        other[grouped] = np.round(1000 * own[grouped])
    if content.translate(None, _PLAIN):  # float() also reads "inf", "1_000" and spaces
        both[:, np.searchsorted(ends, np.flatnonzero(_IS_ODD[letters]))] = np.nan
    return both


def _cells_with(marks: Ints, ends: Ints) -> Ints:
    """The cell that each mark is in. Usually every cell has one, which saves the search."""
    if len(marks) == len(ends) and (marks < ends).all() and (marks[1:] > ends[:-1]).all():
        return np.arange(len(ends))
    return np.searchsorted(ends, marks)


def _may_group_thousands(letters: Any, ends: Ints, marks: Ints, marked: Ints) -> Ints:
    """The cells such as 12,345: one to three digits but no leading 0, the mark, three digits."""
    three_follow = ends[marked] - marks == 4
    marks = marks[three_follow]
    marked = marked[three_follow]
    starts = np.where(marked > 0, ends[marked - 1] + 1, 0)
    starts += letters[starts] < _ZERO  # past a sign
    no_exponent = _is_digit(letters[marks + 2])
    few_before = (starts < marks) & (marks <= starts + 3)
    return marked[no_exponent & few_before & (letters[starts] != _ZERO)]


def _is_digit(letters: Any) -> Any:
    return letters - _ZERO <= 9  # the bytes below "0" wrap around


def _floats(cells: Sequence[str]) -> Floats:
    """Python's reading of each text, or NaN."""
    with suppress(ValueError):
        return np.fromiter(map(float, cells), float, len(cells))
    values: list[float] = []
    floats = map(float, cells)
    while len(values) < len(cells):
        try:
            values.extend(floats)  # which keeps what came before an error
        except ValueError:
            values.append(np.nan)
    return np.array(values)
