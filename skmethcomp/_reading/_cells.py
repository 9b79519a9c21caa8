"""What a single cell holds."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.labels import as_typed, key_of, label_of, spelling_of, text_of
from ._units import UNIT


class Special(NamedTuple):
    """A workbook cell whose stored number is not simply a result.

    Its kind is "date", "boolean", "struck", "aggregate", "uncalculated", "percent" for 0.05 shown
    as 5%, or "percent_sign" for 5 shown as 5%.
    """

    kind: str
    text: str

    def __str__(self) -> str:
        return self.text


Cell: TypeAlias = str | float | Special


class Row(NamedTuple):
    """A row's number, as a spreadsheet shows it, and its cells."""

    number: int
    cells: list[Cell]


class Number(NamedTuple):
    """A cell's value if "." is the decimal mark, and if "," is. None where it then has none.

    `sign` is "<" or ">" if the value is only a limit of the result. A `bare` number has no flag
    and no unit.
    """

    point: float | None
    comma: float | None
    percent: bool = False
    unit: str = ""
    sign: str = ""
    bare: bool = True

    @property
    def readings(self) -> list[float]:
        """The values that the cell may have."""
        return [value for value in (self.point, self.comma) if value is not None]

    @property
    def value(self) -> float:
        """The value if a lone point or comma sets off decimals."""
        return min(self.readings, key=abs)


LARGEST_EXACT = 10**15  # a float keeps every digit of the whole numbers below this
_LONGEST_NUMBER = 400  # characters in a cell that may be a number

# Unicode normalisation would be shorter, but it turns 10² into 102.
TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，＋％－−–\u00a0\u202f\u2009’", "0123456789.,+%---   '"
)
# Each of the next two reads plain digits, or else digits in threes with one kind of separator.
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_WITH_POINT = re.compile(
    rf"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
    r"|[+-]?[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]+)?"
)
_WITH_COMMA = re.compile(
    rf"[+-]?(?:[0-9]+|[0-9]*,[0-9]+){_EXPONENT}"
    r"|[+-]?[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\1[0-9]{3})*(?:,[0-9]+)?"
)
_POINT_TO_FLOAT = str.maketrans("", "", ", '")
_COMMA_TO_FLOAT = str.maketrans(",", ".", ". '")

_HIGH_OR_LOW = r"HH?|LL?|(?i:hi|high|lo|low)"
_FLAG = rf"(?:[*!]?(?:{_HIGH_OR_LOW})[*!]?|[(\[](?i:{_HIGH_OR_LOW})[)\]]|[↑↓▲▼]{{1,2}})"
# A diluted specimen's result is already multiplied up. The mark stands apart: "12D" is a label.
_DILUTED = r" (?:D|(?i:dil(?:uted|\.)?))| ?[(\[](?:D|(?i:dil(?:uted|\.)?))[)\]]"
_RESULT = re.compile(
    # A flag before the number must stand apart from it, because "H12" and "L1" are labels.
    rf"(?:{_FLAG}(?:(?<![A-Za-z]) *| +))?"
    r"(?:(?P<sign>[<>≤≥＜＞])=? *)?"
    rf"(?P<number>[+-]?[0-9.,][0-9.,' ]*?{_EXPONENT}) *(?P<percent>%)?"
    rf"(?:{_DILUTED})?(?: *{_FLAG})??"
    rf"(?: *[(\[]?(?P<unit>{UNIT})[)\]]?)?"
    rf"(?: *{_FLAG})?(?:{_DILUTED})?"
)
_FIRST_DIGITS = re.compile(r"[0-9][0-9.,]*")
_CENSORED = re.compile(
    r"(?:(?P<below>[<≤]+|(?:less than|below|under|not detect\w*|undetect\w*)\b)"
    r"|[>≥]+|(?:greater than|more than|above|over)\b)=? *(?P<number>[+-]?[0-9.,]*[0-9])?.*"
)
# What laboratories write in place of a result.
_NO_RESULT = re.compile(
    r"[<>≤≥#].*|[-–—?*./]+|n[./]?[ad]\.?|nan|null|none|[+-]?inf(inity)?|qns|true|false|neg|pos"
    r"|(h(a?e|ä)mol|lip(a?e|ä)m|i[ck]ter|clot|insuff|missing|error|invalid|fail|pending|cancel"
    r"|reject|below|above|no |not ).*"
)


def as_cell(value: Any) -> Cell:
    """The cell for a value that a library or a data frame gives."""
    if isinstance(value, str):
        return str(value).replace("\0", "\ufffd")  # columns are packed with NUL between cells
    if isinstance(value, bool | np.bool_):
        return Special("boolean", str(value).upper())
    spelling = spelling_of(value)
    if not spelling:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Special("date", spelling)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return Special("date", spelling)
    if isinstance(value, numbers.Integral) and abs(int(value)) >= LARGEST_EXACT:
        return spelling  # a barcode, whose last digits a float would lose
    if isinstance(value, np.float32):
        return as_typed(float(value))
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    return spelling


def is_blank(cell: Cell) -> bool:
    """Whether the cell shows nothing."""
    if not isinstance(cell, str) or cell[:1].isalnum():  # most cells, and quick to see
        return False
    return not text_of(cell)


def filled_columns(cells: Iterable[Cell]) -> list[int]:
    """The positions of the cells that show something."""
    return [column for column, cell in enumerate(cells) if cell != "" and not is_blank(cell)]


def count_filled(cells: Iterable[Cell]) -> int:
    """How many cells show something."""
    return len(filled_columns(cells))


def is_name(cell: Cell) -> bool:
    """Whether the cell could head a column, and is not a result or a reason for having none."""
    if text_of(cell) == "Na":  # sodium, unlike NA and na
        return True
    return not (is_blank(cell) or number_in(cell) or _NO_RESULT.fullmatch(key_of(cell)))


def kind_of(cell: Cell) -> str | None:
    """What is special about a workbook's cell, if anything."""
    if isinstance(cell, Special):
        return cell.kind
    return None


def cell_at(cells: list[Cell], column: int) -> Cell:
    """A row's cell, which is blank past the row's end."""
    if column < len(cells):
        return cells[column]
    return ""


def result_in(cell: Cell) -> Number | None:
    """Read a cell as a finite number or a limit such as "<5", or give None."""
    if isinstance(cell, float) and math.isfinite(cell):
        return Number(cell, cell)
    if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER:
        return _parse(cell)
    if isinstance(cell, Special) and cell.kind in ("percent", "percent_sign"):
        shown = float(cell.text.removesuffix("%"))
        # A result that is stored as it is shown has only one reading, so its sign is idle.
        return Number(shown, shown, percent=cell.kind == "percent")
    return None


def number_in(cell: Cell) -> Number | None:
    """Read a cell as a finite number, or give None."""
    result = result_in(cell)
    if result is None or result.sign:
        return None
    return result


def limit_in(cell: Cell) -> Number | None:
    """Read a censored result, however it is worded. Without a number, as in "<LoQ", it is NaN."""
    if number_in(cell) or not isinstance(cell, str):
        return None
    if result := result_in(cell):
        return result
    parts = _CENSORED.fullmatch(key_of(cell))
    if parts is None:
        return None
    limit = result_in(parts["number"] or "") or Number(math.nan, None)
    return limit._replace(sign="<" if parts["below"] else ">")


def around_number(cell: Cell, keep_unit: bool) -> tuple[str, str]:
    """The sign and the flags that stand before the number of a result or a limit, and after it."""
    # Cells that differ only in their number are read once.
    return _around_number(_FIRST_DIGITS.sub("1", str(cell), count=1), keep_unit)


@lru_cache(maxsize=1024)
def _around_number(text: str, keep_unit: bool) -> tuple[str, str]:
    parts = _RESULT.fullmatch(_normalised(text))
    if parts is None:
        limit = limit_in(text)  # in words, such as "below 5"
        return limit.sign if limit else "", ""
    before = parts[0][: parts.start("number")]
    after = parts[0][parts.end("number") :]
    if not keep_unit:
        unit = re.escape(parts["unit"] or "%")
        after = re.sub(rf" *(?:[(\[]{unit}[)\]]|{unit})", "", after, count=1)
    return before, after


def _normalised(text: str) -> str:
    return text_of(label_of(text).translate(TO_ASCII))


def is_numeric(cell: Cell, bare: bool = False) -> bool:
    """Whether a cell holds a number or a formula for one. A `bare` number has nothing beside it."""
    number = number_in(cell)
    if number is None:
        return kind_of(cell) == "uncalculated"
    return number.bare or not bare


def holds_data(cells: Iterable[Cell], least: int = 2, bare: bool = False) -> bool:
    """Whether there are as many numbers as in a specimen's row, or as many `bare` ones."""
    count = 0
    for cell in cells:
        if count >= least:
            break
        count += is_numeric(cell, bare)
    return count >= least


@lru_cache(maxsize=8192)
def _parse(text: str) -> Number | None:
    parts = _RESULT.fullmatch(_normalised(text))
    if parts is None:
        return None
    digits = parts["number"]
    point = comma = None
    if _WITH_POINT.fullmatch(digits):
        point = float(digits.translate(_POINT_TO_FLOAT))
    if _WITH_COMMA.fullmatch(digits):
        comma = float(digits.translate(_COMMA_TO_FLOAT))
    sign = ""
    if parts["sign"]:
        sign = "<" if parts["sign"] in "<≤＜" else ">"
    bare = parts[0].rstrip("% ") == digits
    number = Number(point, comma, bool(parts["percent"]), parts["unit"] or "", sign, bare)
    if not number.readings or not math.isfinite(number.value):
        return None
    return number
