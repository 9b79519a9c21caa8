"""The numbers that people type into a small table's cells: levels, limits and intervals.

A cell may hold several, with words and units among them. Whatever could mean two things is refused.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.labels import label_of, text_of, unit_key
from ._cells import TO_ASCII, Cell, Special, kind_of, number_in
from ._files import Grid
from ._marks import Witnesses, decimal_mark
from ._numbers import NumberColumn
from ._packed import PackedColumn
from ._units import UNIT

_NOTHING = re.compile(r"n/?\.?a\.?|none|[-–—]+|not applicable", re.IGNORECASE)
_NUMERAL = re.compile(r"[0-9][0-9.,']*[0-9]|[0-9]")
_UNIT_AFTER_NUMBER = re.compile(rf"(?<=[0-9]) ?({UNIT})(?![\w/])")
# Brackets and quotation marks come from a data frame's cell that holds a list.
_BRACKETS = re.compile(r"""[\[\]()"]|(?<![0-9])'|'(?![0-9])""")
_BETWEEN_LEVELS = re.compile(r" ?[;|] ?|,? (?:and|or|&) |, ")
_BETWEEN_LIMITS = re.compile(r" ?[;|] ?|,? (?:or|/) |, | ")
_GREATER = re.compile(
    r",? ?(?:which ?ever is (?:the )?)?(?:the )?(?:greater|larger|higher|wider)(?: of)?"
)
# Words that say only that a limit holds on both sides of the true value.
_AROUND_TARGET = re.compile(
    r"(?:of )?(?:the )?\b(?:target(?: value)?|tv)\b|\b(?:within|up to|max(?:imum)?\b\.?)"
    r"|±|\+ ?/? ?-|≤|<=?"
)
_GROUPED_BY_SPACES = re.compile(r"[1-9][0-9]{0,2}(?: [0-9]{3})+(?:[.,][0-9]+)?")
_FIXED_SPACE_IN_NUMBER = re.compile("[0-9][\u00a0\u202f\u2009][0-9]{3}(?![0-9])")
_SIGNED = r"-?[0-9.,']*[0-9]"
_INTERVAL = re.compile(rf"(?P<low>{_SIGNED})(?: ?(?:-|—|to|\.\.+|;) ?|,? )(?P<high>{_SIGNED})")
_ONE_SIDED = re.compile(rf"(?:(?P<below>[<≤]=?|up to)|[>≥]=?) ?(?P<bound>{_SIGNED})")
_WIDEST_STEP = 100  # the ratio of two neighbours from which "1 200" is likelier to be 1200


class Unclear(Exception):
    """A cell cannot be read with certainty. The arguments say why, and what to write instead."""


class Quantity(NamedTuple):
    """A number, and whether it is a percentage."""

    value: float
    is_percent: bool


def says_nothing(cell: Cell) -> bool:
    """Whether a cell, such as "N/A", stands for an empty one."""
    return bool(_NOTHING.fullmatch(text_of(cell)))


def without_unit(cell: Cell, unit: str) -> tuple[Cell, str]:
    """A cell without the unit after its numbers, and that unit, which must be the row's if any."""
    if not isinstance(cell, str):
        return cell, unit
    text = cell
    if unit and unit != "%" and not number_in(unit):  # the unit 1 is no part of a number
        gap = " " if unit[0].isdigit() else " ?"
        text = re.sub(rf"(?<=[0-9]){gap}{re.escape(unit)}(?![\w/])", "", text)
    for own in _UNIT_AFTER_NUMBER.findall(text):
        if unit and unit_key(own) != unit_key(unit):
            raise Unclear(f"is not in {unit}, as the rest of its row is", "Give one unit to a row.")
        unit = unit or own
    return _UNIT_AFTER_NUMBER.sub("", text), unit


class Numerals:
    """Reads the numbers of one table, whose cells together may show the decimal mark."""

    def __init__(self, grid: Grid, cells: Iterable[Cell], lists: Iterable[Cell] = ()) -> None:
        """`lists` are the cells that may hold several levels, and `cells` the others."""
        words = [word for cell in cells for word in _numerals_in(cell)]
        for cell in lists:
            own = _numerals_in(cell)
            if not _may_be_a_list(own):
                words += own
        self._witnesses = Witnesses([_column(words)])
        self._point_implied = grid.implies_point

    def one(self, cell: Cell) -> Quantity:
        """A cell's only number."""
        return self._read([_plain(cell)], "is not a number")[0]

    def levels(self, cell: Cell, single: bool = False) -> list[Quantity]:
        """A cell's levels. Under a heading such as "Level 2" there is a `single` one."""
        text = _plain(cell)
        if not isinstance(text, str) or (single and number_in(text)):
            return [self.one(text)]
        words = _BETWEEN_LEVELS.split(text)
        by_spaces = len(words) == 1 or not all(map(number_in, words))
        if by_spaces:
            words = " ".join(words).split()
        self._check_commas(words)
        found = self._read(words, "is not like 3 7 11")
        if by_spaces and _FIXED_SPACE_IN_NUMBER.search(str(cell)):
            raise _thousands_or_list()
        _check_order(words, [quantity.value for quantity in found], by_spaces)
        return found

    def limits(self, cell: Cell) -> list[Quantity]:
        """The parts of a limit, of which the greater applies."""
        text = _plain(cell)
        if not isinstance(text, str):
            return [self.one(text)]
        text = text.casefold()
        if _GREATER.search(text):  # without it, "and" may mean that both parts must hold
            text = _GREATER.sub(" ", text).replace(" and ", " or ")
        text = text_of(_AROUND_TARGET.sub(" ", text))
        if re.search(r"[\d%] and \d", text):
            raise Unclear(
                "may mean that both parts must hold, or the greater",
                'For the greater, write "or" between them.',
            )
        words = [text] if number_in(text) else _BETWEEN_LIMITS.split(text)
        return self._read(words, "is not like 0.3, or 5%, or both, of which the greater applies")

    def interval(self, cell: Cell) -> tuple[float | None, float | None]:
        """The ends of "3.9-5.5", "<5" or ">60"."""
        text = text_of(_plain(cell)).casefold().replace("%", "")
        complaint = "is not like 3.9-5.5, <5 or >60"
        if parts := _ONE_SIDED.fullmatch(text):
            bound = self._read([parts["bound"]], complaint)[0].value
            return (None, bound) if parts["below"] else (bound, None)
        parts = _INTERVAL.fullmatch(text)
        if parts is None or kind_of(cell):
            raise Unclear(complaint, "")
        if re.fullmatch(r"-\S+ -\S+", text):
            raise Unclear("is ambiguous: its dash may be a minus sign", 'Write "to" between them.')
        low, high = self._read([parts["low"], parts["high"]], complaint)
        return low.value, high.value

    def _read(self, words: Sequence[Cell], complaint: str) -> list[Quantity]:
        numbers = [number for number in map(number_in, words) if number and number.bare]
        if not numbers or len(numbers) < len(words):
            if any(kind_of(word) == "date" for word in words):
                raise Unclear("is a date", "A spreadsheet may have turned a number into one.")
            raise Unclear(complaint, "")
        mark = "."
        if any(len(set(number.readings)) > 1 for number in numbers):
            mark = self._mark_for(words)
        found = []
        for number in numbers:
            value = number.point if mark == "." else number.comma
            found.append(Quantity(number.value if value is None else value, number.percent))
        return found

    def _mark_for(self, words: Sequence[Cell]) -> str:
        try:
            return decimal_mark(_column(words), lambda: self._witnesses, self._point_implied)
        except ValueError:
            raise Unclear(
                "is ambiguous: its point or comma may set off decimals or thousands",
                "Write thousands without a separator, or add a 0 to the decimals.",
            ) from None

    def _check_commas(self, words: list[str]) -> None:
        """Refuse "3,7", which may be 3.7 or two levels, unless the table has decimal commas."""
        has_commas = any(column.only(",").any() for column in self._witnesses.compared)
        is_list = any("," in word and not number_in(word) for word in words)
        if is_list or (_may_be_a_list(words) and not has_commas):
            raise Unclear(
                "has a comma that is ambiguous",
                "Write decimals with a point, and spaces between numbers.",
            )


def _plain(cell: Cell) -> Cell:
    """A text in ASCII digits, without brackets, and with "%" right after its number."""
    if kind_of(cell) == "percent_sign":  # in a limit, it does matter
        return Special("percent", str(cell))
    if not isinstance(cell, str):
        return cell
    text = _BRACKETS.sub(" ", label_of(cell).translate(TO_ASCII))
    return re.sub(r" (?=[%,])", "", text_of(text))


def _numerals_in(cell: Cell) -> list[str]:
    """The numbers in a text. One that a workbook stores shows nothing of the user's habits."""
    if not isinstance(cell, str):
        return []
    return _NUMERAL.findall(cell)


def _may_be_a_list(words: Sequence[str]) -> bool:
    """Whether a cell is like "3,7". Neither "0,5" nor "3,5 7" is a list with commas."""
    return len(words) == 1 and bool(re.fullmatch(r"[1-9][0-9]*,[1-9][0-9]*", words[0]))


def _column(words: Sequence[Cell]) -> NumberColumn:
    return NumberColumn.of("", np.arange(len(words)), PackedColumn.of(words))


def _check_order(words: list[str], values: list[float], by_spaces: bool) -> None:
    """Refuse a list that would look more like one if some of its numbers had thousands."""
    in_order = values in (sorted(values), sorted(values, reverse=True))
    if not in_order and any(re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", word) for word in words):
        raise _thousands_or_list()
    if not by_spaces:
        return
    for (word, value), (next_word, next_value) in pairwise(zip(words, values, strict=True)):
        if _GROUPED_BY_SPACES.fullmatch(f"{word} {next_word}"):
            is_far = next_value >= _WIDEST_STEP * value
            # "126 70 200" is only out of order, for 70,200 would be far from the rest.
            would_fit = 1000 * value < _WIDEST_STEP * max(values)
            if is_far or next_word.startswith("0") or (would_fit and not in_order):
                raise _thousands_or_list()


def _thousands_or_list() -> Unclear:
    return Unclear(
        "is ambiguous: it may have a number with its thousands set off",
        "Write thousands without a separator, and semicolons between levels.",
    )
