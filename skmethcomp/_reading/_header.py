"""Finding the header in the first rows of a file, and a column by its heading."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from .._core.labels import key_of, text_of
from ._aliases import NO_ALIASES, Aliases
from ._cells import (
    Cell,
    Row,
    cell_at,
    count_filled,
    filled_columns,
    holds_data,
    is_name,
    number_in,
)
from ._columns import numbers_per_row, numeric_columns
from ._messages import listing, option, problem, quoted
from ._units import BRACKETED_UNIT, are_units

_TITLE_ROWS = 20  # in which a table without numbers is taken to have its header
_WIDEST_GAP = 50  # empty columns between the table and a lone cell that belongs to it


@dataclass(frozen=True)
class Header:
    """The row that names the columns. Its number is 0 in a file without one."""

    number: int
    cells: list[Cell]
    width: int
    aliases: Aliases = NO_ALIASES

    @cached_property
    def _texts(self) -> list[str]:
        """The headings by their meanings. None takes a name that another column has already."""
        spelt = set(map(key_of, self.cells))
        return [
            text_of(cell) if self.aliases.key(cell) in spelt else self.aliases.meaning(cell)
            for cell in self.cells
        ]

    def spelling(self, column: int) -> str:
        """A column's heading as the table has it."""
        return text_of(cell_at(self.cells, column))

    def text(self, column: int) -> str:
        """A column's heading, or what the aliases say that it means."""
        if column < len(self._texts):
            return self._texts[column]
        return ""

    def key(self, column: int) -> str:
        """A column's heading, such that spaces and letter case do not matter."""
        return key_of(self.text(column))

    def name(self, column: int) -> str:
        """A column's name, with its letter where the heading alone would not tell it apart."""
        text = self.text(column)
        if not text:
            return by_letter(column)
        if self._texts.count(text) > 1:
            return f"{text} ({by_letter(column)})"
        return text

    def quoted(self, column: int) -> str:
        """A column's name, for a message."""
        return quoted(self.name(column))

    def listing(self, columns: Sequence[int] | None = None) -> str:
        """The names of some columns, or of all, for a message."""
        if columns is None:
            columns = range(self.width)
        return listing(map(self.name, columns))

    def units(self, column: int) -> list[str]:
        """The unit in a heading such as "Old (mmol/L)"."""
        return BRACKETED_UNIT.findall(self.spelling(column))

    def matches(self, name: str) -> list[int]:
        """The columns that a name, or a phrase such as "column B", stands for most closely."""
        columns = range(self.width)
        key = key_of(name)
        return (
            [c for c in columns if self.text(c) == text_of(name)]
            or [c for c in columns if self.key(c) == key]
            or [c for c in columns if self.key(c) == self.aliases.key(name)]
            or [c for c in columns if key in (key_of(self.name(c)), key_of(by_letter(c)))]
        )

    def find(self, name: str) -> int:
        """The one column that a name stands for."""
        found = self.matches(name)
        if len(found) > 1:
            raise problem(
                "repeated_heading",
                "{count} columns are headed {name}.",
                "Name the one that you mean as {letters}.",
                count=len(found),
                name=quoted(name),
                letters=" or ".join(quoted(by_letter(column)) for column in found),
            )
        self.check_present([name])
        return found[0]

    def check_present(self, names: Sequence[str]) -> None:
        """Refuse names that stand for no column."""
        if lacking := [name for name in dict.fromkeys(names) if not self.matches(name)]:
            raise problem(
                "no_column",
                "There is no column {names}.",
                "The columns are {columns}.",
                names=" or ".join(map(quoted, lacking)),
                columns=self.listing(),
            )

    def below(self, rows: list[Row]) -> list[Row]:
        """Those of some rows that are under the header."""
        return [row for row in rows if row.number > self.number]


def letter(column: int) -> str:
    """The letters by which a spreadsheet calls a column."""
    last = chr(ord("A") + column % 26)
    if column < 26:
        return last
    return letter(column // 26 - 1) + last


def by_letter(column: int) -> str:
    """The name that any column has, whatever its heading."""
    return f"column {letter(column)}"


def find_header(
    rows: list[Row], names: Sequence[str], header_row: int | None, least: int, aliases: Aliases
) -> Header:
    """Find the header by its number, by the names in it, or as the text above the numbers.

    A row of results has at least `least` numbers.
    """
    if header_row is None:
        found = _row_with(rows, names, least, aliases) or _row_above_numbers(rows)
    else:
        found = _numbered_row(rows, header_row)
    return header_at(found, rows, aliases)


def header_at(found: Row, rows: list[Row], aliases: Aliases = NO_ALIASES) -> Header:
    """The header that one of the rows is. It is as wide as the table, stray cells aside."""
    filled: Counter[int] = Counter()
    for number, cells in rows:
        if number >= found.number:
            filled.update(filled_columns(cells))
    width = 0
    for column in sorted(filled):
        if filled[column] > 1 or column < width + _WIDEST_GAP:
            width = column + 1
    return Header(found.number, found.cells[: width + _WIDEST_GAP], width, aliases)


def _numbered_row(rows: list[Row], number: int) -> Row:
    if number == 0:
        return Row(0, [])
    for row in rows:
        if row.number == number:
            return row
    raise problem(
        "no_header",
        "{given} names an empty row.",
        "Rows count from 1.",
        given=option("header_row", number),
    )


def _row_with(rows: list[Row], names: Sequence[str], least: int, aliases: Aliases) -> Row | None:
    """The last row with all the names before the data begin: a title may have them too."""
    if not names:
        return None
    if not any(map(is_name, names)):  # names that are numbers could match any specimen
        rows = [row for row in rows if count_filled(row.cells) >= 2][:1]
    wanted = set(map(aliases.key, names))
    found = None
    for row in rows:
        if wanted <= set(map(aliases.key, row.cells)):
            found = row
        elif found and holds_data(row.cells, least):
            break
    return found


def _row_above_numbers(rows: list[Row]) -> Row:
    """The nearest row above the results that has names over their columns, and not units."""
    least = numbers_per_row(rows)
    numeric = numeric_columns(rows, least)
    over_numbers = [[cell_at(row.cells, column) for column in numeric] for row in rows]
    start = _start_of_numbers(over_numbers, least)
    if start is None:  # no data: the likeliest header serves to word the error
        return max(rows[:_TITLE_ROWS], key=lambda row: _count_names(row.cells))
    nearest_first = range(start - 1, -1, -1)
    found = [i for i in nearest_first if _count_names(over_numbers[i]) >= 2]
    if not found:
        found = [i for i in nearest_first if _count_names(over_numbers[i]) == 1]
        found = [i for i in found if _count_names(rows[i].cells) >= least]
    if not found:
        raise problem(
            "no_header",
            "No row above the first numbers, in row {row}, names the columns.",
            "Give the row of names with {--header-row}, or {none} if there is none.",
            row=rows[start].number,
            none=option("header_row", 0),
        )
    # Each of the next steps narrows the choice, unless that would leave none.
    found = [i for i in found if not any(map(number_in, over_numbers[i]))] or found
    if least == 1:  # a row such as "S1, Old, clotted" shares words with the rows below it
        below = {placed for row in rows[start:] for placed in enumerate(row.cells) if placed[1]}
        found = [i for i in found if below.isdisjoint(enumerate(rows[i].cells))] or found
    found = [i for i in found if not are_units(over_numbers[i], least)] or found
    return rows[found[0]]


def _start_of_numbers(rows: list[list[Cell]], least: int) -> int | None:
    """The index of the first row of results."""
    # Bare numbers come first, because a title may give levels such as "5 mmol/L".
    starts = [i for i, cells in enumerate(rows) if holds_data(cells, least, bare=True)]
    starts = starts or [i for i, cells in enumerate(rows) if holds_data(cells, least)]
    if not starts:
        return None
    if least == 1:  # a title may have a number too, so three rows should have three
        for index in range(starts[0], len(rows)):
            if holds_data(chain(*rows[index : index + 3]), 3):
                return index
    return starts[0]


def _count_names(cells: Sequence[Cell]) -> int:
    return sum(map(is_name, cells))


def check_not_spanning(header: Header, rows: list[Row], name: str) -> None:
    """Refuse a heading that is merged over several columns of numbers, each named below it."""
    first = header.find(name)
    rows = header.below(rows)
    if not rows or header.key(first) != key_of(name):
        return
    names = rows[0].cells
    if not is_name(cell_at(names, first)):
        return
    end = first + 1
    while not header.text(end) and is_name(cell_at(names, end)):
        end += 1
    if any(first < column < end for column in numeric_columns(rows)):
        parts = (f"{quoted(names[c])} in {quoted(by_letter(c))}" for c in range(first, end))
        raise problem(
            "merged_heading",
            "{name} heads several columns, which row {row} names: {parts}.",
            "Give {--x} and {--y} the columns that hold the results, by their letters.",
            name=quoted(name),
            row=rows[0].number,
            parts=", ".join(parts),
        )


def check_width(row: Row, header: Header, delimiter: str | None, is_results: bool = True) -> None:
    """Refuse a row of text whose number of cells shows that they may have shifted."""
    if delimiter is None or not 0 < header.number < row.number:
        return
    place = {"row": row.number, "header_row": header.number}
    if delimiter == " " and count_filled(row.cells) < count_filled(header.cells):
        raise problem(
            "short_row",
            "Row {row} has {filled} cells, but the header in row {header_row} has {named}, and "
            "spaces do not show which is missing.",
            "Write NA in empty cells and put quotation marks around names with spaces, or save "
            "the file as CSV.",
            filled=count_filled(row.cells),
            named=count_filled(header.cells),
            **place,
        )
    if count_filled(row.cells[len(header.cells) :]):
        remedy = (
            "Put quotation marks around cells that contain {delimiter!r}, or name every column."
        )
        if is_results:  # the option is not for the small tables
            remedy += " If the cells are split wrongly, give {--delimiter}."
        raise problem(
            "long_row",
            "Row {row} has {filled} cells, but the header in row {header_row} has {named}, so "
            "they cannot be assigned to columns.",
            remedy,
            filled=len(row.cells),
            named=len(header.cells),
            delimiter=delimiter,
            **place,
        )
