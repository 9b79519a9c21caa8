"""A "<" or ">" that stands in a column of its own, and the result that it makes a limit."""

import re
from collections.abc import Sequence

from .._core.labels import text_of
from ._cells import Cell, number_in
from ._messages import note, problem, quoted
from ._packed import PackedColumn, Piece, packed, unpacked
from ._table import ResultTable

_SIGNS = "<>≤≥＜＞"
_QUALIFIER = re.compile(f"[{_SIGNS}]=?")
_WORD = re.compile(r"[^\W_]+")
_ABOUT_A_NORM = re.compile(r"\bref|normal|cut.?off|target")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def join_qualifiers(table: ResultTable) -> None:
    """Put each such sign before its result, which is then read as "<5" is in any cell."""
    others = [column for column in table.numeric if column not in table.labelling]
    measured = sorted({*table.results, *others})
    for column in table.unnamed:
        if column in measured or not any(map(_has_qualifier, table.cells[column].pieces)):
            continue
        for owner in _owners(table, column, measured):
            if owner not in table.results:
                continue
            table.cells[owner] = _joined(table.cells[column], table.cells[owner])
            table.notes.append(
                note(
                    "qualifier",
                    'A "<" or ">" in {column} was read as part of the result in {owner}.',
                    column=table.header.quoted(column),
                    owner=table.header.quoted(owner),
                )
            )


def _has_qualifier(piece: Piece) -> bool:
    if isinstance(piece, str) and not any(sign in piece for sign in _SIGNS):
        return False  # most columns, and quick to see
    return any(map(_sign_in, set(unpacked(piece))))


def _sign_in(cell: Cell) -> str:
    if isinstance(cell, str) and _QUALIFIER.fullmatch(cell.strip()):
        return cell.strip()
    return ""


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
        '{column} holds "<" or ">", and nothing shows which of {owners} that makes a limit.',
        "Name it after its results, as in {example}, in the table or in {--aliases}.",
        column=table.header.quoted(column),
        owners=table.header.listing(owners),
        example=quoted(f"{table.header.name(owners[-1])} qualifier"),
    )


def _joined(signs: PackedColumn, results: PackedColumn) -> PackedColumn:
    pieces = []
    lengths = []
    for sign_piece, piece in zip(signs.pieces, results.pieces, strict=True):
        cells = list(unpacked(piece))
        sign_cells = unpacked(sign_piece)
        sign_of = {cell: _sign_in(cell) for cell in set(sign_cells)}
        for index, cell in enumerate(sign_cells):
            if sign_of[cell] and number_in(cells[index]):
                cells[index] = sign_of[cell] + _as_text(cells[index])
        pieces.append(packed(cells))
        lengths.append(len(cells))
    return PackedColumn(pieces, lengths)


def _as_text(cell: Cell) -> str:
    text = text_of(cell)
    if isinstance(cell, float) and _LIKE_THOUSANDS.fullmatch(text):
        return text + "0"  # a stored 1.234 has only one reading
    return text
