"""A workbook's cell as its user sees it, which may differ from the value that it stores.

A number format can show 0.05 as 5%, 0.2 as "<0.5", and 0 as "n.d." or as nothing. A stroke
through a result withdraws it.
"""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from ..._core.labels import text_of
from .._cells import Cell, Special, as_cell

LIMIT_SIGN = re.compile("[<>≤≥]")

# Quoted text; an escaped, padding or repeated character; a colour, locale or condition.
_NOT_A_CODE = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[[^\]]*\]')
_DIGIT_CODE = re.compile(r"[0#?@]|general|standard")
_LETTERS_OF_A_NUMBER = re.compile(r"general|standard|e[+-]")
_DATE_CODE = re.compile("[dhmsy]")
_REGIONAL_DATE_CODE = re.compile("[abegr]")  # eras and weekdays, in East Asia and Thailand
_PADDED_WITH_ZEROS = re.compile("00+")
_CONDITION = re.compile(r"\[(?P<sign><>|[<>]=?|=) *(?P<bound>[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


class _Display(NamedTuple):
    """What one section of a number format makes of a number."""

    is_date: bool
    is_percent: bool  # whether the number is multiplied by 100
    has_percent_sign: bool
    text_instead: str | None  # for a format that shows no digit of the number


def number_cell(value: float, number_format: str, struck: bool) -> Cell:
    """A cell that stores a number, in an Excel workbook."""
    section = _section_for(value, number_format)
    display = _display_of(section)
    digits = f"{value:.15g}"
    if display.is_date:
        return Special("date", digits)
    if display.text_instead is not None:
        return display.text_instead
    if display.is_percent:
        digits = percent_text(value)
    elif display.has_percent_sign:  # as in 0.0"%", which shows 5 as 5.0%
        digits += "%"
    if struck:
        return Special("struck", digits)
    if sign := LIMIT_SIGN.search(section):
        return sign[0] + digits
    if display.is_percent:
        return Special("percent", digits)
    if display.has_percent_sign:
        return Special("percent_sign", digits)
    if _PADDED_WITH_ZEROS.fullmatch(section) and float(value).is_integer():
        return str(int(value)).zfill(len(section))  # an ID such as 007
    return as_cell(value)


def text_cell(text: str, struck: bool) -> Cell:
    """A cell that stores text, of which some or all may be struck through."""
    if struck and text.strip():
        return Special("struck", text)
    return as_cell(text)


def aggregate_cell(value: object, formula: str) -> Cell:
    """A cell that sums up its column. It shows its value, or its formula if none was stored."""
    return Special("aggregate", text_of(value) or formula)


def percent_text(fraction: float) -> str:
    """A stored fraction as the percentage that is shown."""
    return f"{100 * fraction:.15g}%"


def _section_for(value: float, number_format: str) -> str:
    """The section of a number format that applies to a value."""
    sections = number_format.split(";")
    if _CONDITION.search(number_format):
        return _first_that_holds(value, sections)
    # Without conditions the sections are for positive numbers, negative numbers and zero.
    if value < 0 and len(sections) > 1:
        return sections[1]
    if value == 0 and len(sections) > 2:
        return sections[2]
    return sections[0]


def _first_that_holds(value: float, sections: list[str]) -> str:
    for section in sections:
        condition = _CONDITION.search(section)
        if condition is None:
            return section
        compare = _COMPARISONS[condition["sign"]]
        if compare(value, float(condition["bound"])):
            return _CONDITION.sub("", section)
    return "General"


@lru_cache(maxsize=256)
def _display_of(section: str) -> _Display:
    codes = _NOT_A_CODE.sub("", section).lower()
    letters = _LETTERS_OF_A_NUMBER.sub("", codes)
    is_date = bool(_DATE_CODE.search(letters))
    text = _NOT_A_CODE.sub(lambda part: part["quoted"] or part["escaped"] or "", section)
    if _DIGIT_CODE.search(codes):
        return _Display(is_date, "%" in codes, has_percent_sign="%" in text, text_instead=None)
    is_date |= bool(_REGIONAL_DATE_CODE.search(letters))
    return _Display(is_date, is_percent=False, has_percent_sign=False, text_instead=text)
