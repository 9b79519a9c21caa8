"""One cell of an .ods workbook, from its XML: its value, and how it is shown."""

import datetime
import re
from collections.abc import Iterator, Set
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .._cells import Cell, Special, as_cell
from .formulas import is_aggregate
from .sheets import damage
from .shown import LIMIT_SIGN, aggregate_cell, percent_text, text_cell

_MOST_DIGITS = 15  # of a count; a longer one is beyond every limit anyway
_NUMERIC = ("float", "percentage", "currency")
_DIGIT = re.compile(r"[\d#]")  # a column that is too narrow shows ###
_PADDED_WITH_ZEROS = re.compile(r"0\d+")  # an ID such as 007
_TIME = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
_WHITE_SPACE = {"s": " ", "tab": "\t", "line-break": "\n"}
# A cell's address in a formula, with or without its sheet: $Data.$B$2, 'My data'.B2 or .B2.
_ADDRESS = re.compile(r"(?<=[\[:])\$?(?P<sheet>'(?:[^']|'')*'|[^.:\[\]']*)\.(?=\$?[A-Z]+\$?\d)")


class Place(NamedTuple):
    """Where a cell stands. Rows and columns are counted from 0."""

    sheet: str
    row: int
    column: int


def cell_of(
    element: Element, place: Place, style: str | None, struck_styles: Set[str | None]
) -> Cell:
    """What the user sees in a cell of this `style`."""
    attributes = attributes_of(element)
    kind = attributes.get("value-type")
    paragraphs = element.findall("{*}p")  # a comment's paragraphs lie deeper
    if "formula" in attributes:
        formula = _as_in_excel(attributes["formula"])
        if is_aggregate(formula, *place):
            return aggregate_cell(attributes.get("value"), formula)
        if kind is None and not paragraphs:
            return Special("uncalculated", formula)

    with damage():
        text = "\n".join("".join(_pieces_of_text(paragraph)) for paragraph in paragraphs)
        runs = [run for paragraph in paragraphs for run in paragraph.iter()]
        styles = {style, *(attributes_of(run).get("style-name") for run in runs)}
        if styles & struck_styles:
            return text_cell(text or attributes.get("value", ""), struck=True)
        if kind in _NUMERIC and paragraphs and _hides_number(text):
            return text
        return _value(attributes, text)


def letters_in(cell: Element) -> int:
    """The length of a cell's text, in which one element may stand for many spaces."""
    texts = [attributes_of(cell).get("string-value", ""), *cell.itertext()]
    spaces = [count_of(attributes_of(space), "c") for space in cell.iterfind(".//{*}s")]
    return sum(map(len, texts)) + sum(spaces)


def count_of(attributes: dict[str, str], name: str) -> int:
    """How many times something is repeated: once, unless the attribute says otherwise."""
    count = attributes.get(name, "")
    if count.isdecimal():
        return max(1, int(count[:_MOST_DIGITS]))
    return 1


def attributes_of(element: Element) -> dict[str, str]:
    """An element's attributes, by their local names."""
    return {local_name(name): value for name, value in element.items()}


def local_name(name: str) -> str:
    """A name without its XML namespace."""
    return name.rpartition("}")[2]


def _value(attributes: dict[str, str], text: str) -> Cell:
    """The stored value of a cell that shows `text`."""
    kind = attributes.get("value-type")
    if kind in _NUMERIC:
        return _number(kind, float(attributes["value"]), text)
    if kind == "boolean":
        return as_cell(attributes["boolean-value"].lower() == "true")
    if kind == "date":
        return _date(attributes["date-value"])
    if kind == "time":
        return _time(attributes["time-value"])
    return as_cell(attributes.get("string-value") or text)


def _number(kind: str, value: float, text: str) -> Cell:
    if kind == "percentage":
        return Special("percent", percent_text(value))
    if kind == "float" and _PADDED_WITH_ZEROS.fullmatch(text):
        return text
    if kind == "float" and "%" in text:  # a format that shows 5 as 5.0%
        return Special("percent_sign", f"{value:.15g}%")
    return as_cell(value)


def _date(stored: str) -> Cell:
    try:
        return as_cell(datetime.datetime.fromisoformat(stored))
    except ValueError:  # as for a year beyond 9999
        return Special("date", stored)


def _time(stored: str) -> Cell:
    """From a duration such as ``PT10H30M00S`` to 10:30:00."""
    parts = _TIME.fullmatch(stored)
    if parts is None:
        return Special("date", stored)
    return Special("date", ":".join(parts.groups()))


def _pieces_of_text(element: Element) -> Iterator[str]:
    """The text of a paragraph or a run, in which white space has elements of its own."""
    yield element.text or ""
    for child in element:
        white_space = _WHITE_SPACE.get(local_name(child.tag))
        if white_space is None:
            yield from _pieces_of_text(child)
        else:
            yield white_space * count_of(attributes_of(child), "c")
        yield child.tail or ""


def _hides_number(text: str) -> bool:
    """Whether a number's format shows a limit or a word in its place."""
    return bool(LIMIT_SIGN.search(text)) or not _DIGIT.search(text)


def _as_in_excel(formula: str) -> str:
    """From ``of:=SUM([$Data.B2:.B9])`` to ``=SUM(Data!B2:B9)``."""

    def sheet_of(address: re.Match[str]) -> str:
        if address["sheet"]:
            return address["sheet"] + "!"
        return ""

    formula = _ADDRESS.sub(sheet_of, formula)
    return re.sub(r"^\w+:|[\[\]]", "", formula)
