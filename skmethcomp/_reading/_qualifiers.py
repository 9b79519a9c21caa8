"""A "<" or ">" that stands in a column of its own, and the result that it makes a limit."""

import re
from collections.abc import Mapping, Sequence

from .._core.labels import key_of, text_of
from ._cells import Cell, number_in
from ._messages import note, problem, quoted
from ._packed import PackedColumn, packed, unpacked
from ._table import ResultTable

_SIGNS = "<>≤≥＜＞"
_QUALIFIER = re.compile(f"[{_SIGNS}]=?")
_IN_WORDS = {
    **dict.fromkeys(("lt", "le", "lte", "less than"), "<"),
    **dict.fromkeys(("gt", "ge", "gte", "greater than"), ">"),
}
_EXACT = {"=", "eq"}
_OF_QUALIFIERS = re.compile("qualifi|comparator|modifier|prefix|relation|censor|flag")
_OF_SIGNS_OR_PEOPLE = re.compile(r"(?<![a-z])(op|operator|sign)(?![a-z])")
_WORD = re.compile(r"[^\W_]+")
_ABOUT_A_NORM = re.compile(r"\bref|normal|cut.?off|target")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def join_qualifiers(table: ResultTable) -> None:
    """Put each such sign before its result, which is then read as "<5" is in any cell."""
    others = [column for column in table.numeric if column not in table.labelling]
    measured = sorted({*table.results, *others})
    for column in table.unnamed:
        if column in measured:
            continue
        cells = table.cells[column]
        signs = _plain_signs(cells) | _written_out(cells, table.header.key(column))
        if not signs:
            continue
        for owner in _owners(table, column, measured):
            if owner not in table.results:
                continue
            table.cells[owner] = _joined(cells, signs, table.cells[owner])
            table.notes.append(
                note(
                    "qualifier",
                    'A sign for "<" or ">" in {column} was read as part of the result in {owner}.',
                    column=table.header.quoted(column),
                    owner=table.header.quoted(owner),
                )
            )


def _plain_signs(column: PackedColumn) -> dict[Cell, str]:
    """The cells that hold a sign and nothing else, each with that sign."""
    cells: set[Cell] = set()
    for piece in column.pieces:
        # Most columns have none, and that is quick to see.
        if not isinstance(piece, str) or any(sign in piece for sign in _SIGNS):
            cells.update(unpacked(piece))
    return {cell: text_of(cell) for cell in cells if _QUALIFIER.fullmatch(text_of(cell))}


def _written_out(column: PackedColumn, heading: str) -> dict[Cell, str]:
    """The cells that spell a sign, as "LT" does, each with that sign.

    They could be initials. So either the heading must speak of qualifiers, or the column must hold
    nothing but signs, and say of some results that they are exact.
    """
    of_qualifiers = bool(_OF_QUALIFIERS.search(heading))
    keys: dict[Cell, str] = {}
    for piece in column.pieces:
        for cell in set(unpacked(piece)):
            key = key_of(cell)
            if key in _IN_WORDS or key in _EXACT or not key or _QUALIFIER.fullmatch(key):
                keys[cell] = key
            elif not of_qualifiers:
                return {}
    exact = _EXACT
    if _OF_SIGNS_OR_PEOPLE.search(heading):
        exact = _EXACT | {""}
    if not of_qualifiers and exact.isdisjoint(keys.values()):
        return {}
    return {cell: _IN_WORDS[key] for cell, key in keys.items() if key in _IN_WORDS}


def _owners(table: ResultTable, column: int, measured: Sequence[int]) -> list[int]:
    """The column of measurements that some signs belong to, or none. It is never guessed."""
    header = table.header
    for candidates in (_named_in_heading, _neighbours_in_a_pattern):
        found = candidates(table, column, measured)
        if len(found) == 1:
            return found
        if found and set(found).isdisjoint(table.results):
            return []
        if found:
            raise _unclear(table, column, found)
    if len(table.results) > 1:
        raise _unclear(table, column, table.results)
    if _ABOUT_A_NORM.search(header.key(column)):  # as in "Ref. operator", beside "Ref. limit"
        return []
    return list(table.results)


def _named_in_heading(table: ResultTable, column: int, measured: Sequence[int]) -> list[int]:
    """Those whose headings have the most words in common with one such as "New qualifier"."""
    own = set(_WORD.findall(table.header.key(column)))
    shared = {other: len(own & set(_WORD.findall(table.header.key(other)))) for other in measured}
    most = max(shared.values(), default=0)
    if len(_twins(table, column)) > 1 and list(shared.values()).count(most) > 1:
        return []  # their places may tell
    return [other for other, count in shared.items() if count == most > 0]


def _neighbours_in_a_pattern(table: ResultTable, column: int, measured: Sequence[int]) -> list[int]:
    """Where a heading repeats, as in Op, Old, Op, New, each lies equally far from its results."""
    twins = _twins(table, column)
    if len(twins) < 2:
        return []
    before = [other for other in measured if other < column]
    after = [other for other in measured if other > column]
    patterns = {}
    for neighbour in [*before[-1:], *after[:1]]:
        owners = {twin + neighbour - column for twin in twins}
        if owners <= set(measured):
            patterns[neighbour] = len(owners & set(table.results))
    # A column of ages before them fits such a pattern too, but leaves a result without its signs.
    most = max(patterns.values(), default=0)
    return [neighbour for neighbour, count in patterns.items() if count == most]


def _twins(table: ResultTable, column: int) -> list[int]:
    """The columns that have this one's heading, but for a number such as pandas adds."""
    stems = {other: re.sub(r"[\W\d_]", "", table.header.key(other)) for other in table.cells}
    return [other for other, stem in stems.items() if stem == stems[column]]


def _unclear(table: ResultTable, column: int, owners: Sequence[int]) -> ValueError:
    return problem(
        "unclear_qualifier",
        '{column} holds signs for "<" or ">", and nothing shows which of {owners} they limit.',
        "Name it after its results, as in {example}, in the table or in {--aliases}.",
        column=table.header.quoted(column),
        owners=table.header.listing(owners),
        example=quoted(f"{table.header.name(owners[-1])} qualifier"),
    )


def _joined(
    signs: PackedColumn, sign_of: Mapping[Cell, str], results: PackedColumn
) -> PackedColumn:
    pieces = []
    lengths = []
    for sign_piece, piece in zip(signs.pieces, results.pieces, strict=True):
        cells = list(unpacked(piece))
        for index, cell in enumerate(unpacked(sign_piece)):
            if cell in sign_of and number_in(cells[index]):
                cells[index] = sign_of[cell] + _as_text(cells[index])
        pieces.append(packed(cells))
        lengths.append(len(cells))
    return PackedColumn(pieces, lengths)


def _as_text(cell: Cell) -> str:
    text = text_of(cell)
    if isinstance(cell, float) and _LIKE_THOUSANDS.fullmatch(text):
        return text + "0"  # a stored 1.234 has only one reading
    return text
