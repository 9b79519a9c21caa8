"""From a grid's rows to a table: its header, the columns that the options name, and its body."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, zip_longest
from typing import TypeAlias

import numpy as np

from .._core.findings import Finding, finding_of
from .._core.types import Ints
from .._core.vocabulary import role_of
from ._cells import Row, cell_at, holds_data
from ._columns import is_identifier, numbers_per_row, numeric_columns
from ._files import HEAD, Block, Grid
from ._furniture import drop_furniture
from ._header import Header, check_not_spanning, check_width, find_header
from ._layout import LABEL_ROLES, NUMBER_ROLES, Condition, Layout, Request
from ._messages import listing, note, problem, quoted
from ._numbers import NumberColumn
from ._packed import PackedColumn, Piece, packed
from ._qualifiers import join_qualifiers
from ._summary_rows import Label, may_label, summary_label
from ._table import ResultTable

Track: TypeAlias = Callable[[Iterator[Block]], Iterable[Block]]


def read_table(grid: Grid, request: Request, track: Track) -> ResultTable:
    """Find the header and the columns of results, and read what is under them."""
    head = grid.peek(HEAD + (request.layout.header_row or 0))
    if not head:
        raise problem("empty", "The table has no rows with anything in them.")
    least = _least_numbers(head, request)
    header = _header_of(grid, head, request, least)
    body = header.below(head)
    if not body:
        raise _no_results(header)
    try:
        table = _find_columns(grid, header, body, request, least)
    except ValueError as error:
        for row in body:  # cells that have shifted are a likelier cause
            if holds_data(row.cells):
                check_width(row, header, grid.delimiter)
        raise _after_notes(grid.notes, finding_of(error)).error() from None
    _read_body(table, request.layout, track)
    if table.results:
        drop_furniture(table, min(least, len(table.results)))
    if len(table.rows) == 0:
        raise _no_results(header)
    _note_numbers_above(table, head)
    return table


def _least_numbers(head: list[Row], request: Request) -> int:
    """How many numbers a row of results has at least."""
    if request.joined or request.layout.values:
        return 1
    if request.layout.x or request.layout.y:
        return 2
    return numbers_per_row(head)


def _header_of(grid: Grid, head: list[Row], request: Request, least: int) -> Header:
    layout = request.layout
    if grid.file is None:
        return Header(head[0].number, head[0].cells, len(head[0].cells), request.aliases)
    names = [*layout.x, *layout.y]
    if request.joined:
        names += filter(None, [*layout.specimen, layout.instrument, *layout.values])
    return find_header(head, names, layout.header_row, least, request.aliases)


def _no_results(header: Header) -> ValueError:
    if header.number > 0:
        return problem(
            "empty", "There are no results under the header in row {row}.", row=header.number
        )
    return problem("empty", "There are no results in the table.")


def _after_notes(notes: list[Finding], found: Finding) -> Finding:
    """Say first how the file was read, because a wrong encoding hides a column's name."""
    for earlier in reversed(notes):
        found = Finding(found.code, "{note} {found}", facts={"note": earlier, "found": found})
    return found


def _find_columns(
    grid: Grid, header: Header, body: list[Row], request: Request, least: int
) -> ResultTable:
    notes = list(grid.notes)
    request = _without_overridden_ids(header, request, notes)
    layout = request.layout
    _check_all_present(header, request)
    id_columns = list(dict.fromkeys(map(header.find, layout.specimen)))
    named = {}
    if id_columns:
        named["specimen"] = id_columns[0]
    for role in (*LABEL_ROLES, *NUMBER_ROLES):
        if name := getattr(layout, role):
            named[role] = header.find(name)
    results = _named_results(header, body, request)
    _check_named_once(header, results, named, id_columns)
    identifiers = [c for c in range(header.width) if is_identifier(header.key(c), body, c)]
    for column in results:
        if column in identifiers:
            text = "{column} was used as results, but seems to number the specimens."
            notes.append(note("results_like_ids", text, column=header.quoted(column)))
    # A column that is compared with a number may still hold results.
    taken = {*named.values(), *id_columns, *_columns_in(layout.where, header, ("=", "!="))}
    numeric = [column for column in numeric_columns(body, least) if column not in taken]
    labelling = [
        column
        for column in range(header.width)
        if column not in numeric or column in identifiers or role_of(header.key(column))
    ]
    results = results or [column for column in numeric if column not in identifiers]
    if not (layout.x or layout.values):
        compared = _columns_in(layout.where, header, ("<", "<=", ">", ">="))
        enough = 1 if request.joined else 2
        if len(set(results) - compared) >= enough:
            results = [column for column in results if column not in compared]
    doubts = list(grid.doubts)
    return ResultTable(
        grid, header, body, numeric, results, labelling, named, id_columns, notes, doubts
    )


def _without_overridden_ids(header: Header, request: Request, notes: list[Finding]) -> Request:
    """A script may give --id a default that names no column, and then the one that it means."""
    names = request.layout.specimen
    lacking = [name for name in names if not header.matches(name)]
    if not lacking or len(lacking) != len(names) - 1 or names[-1] in lacking:
        return request
    text = "There is no column {lacking}, so {last} alone is the specimens' ID."
    notes.append(note("no_column", text, lacking=listing(lacking), last=quoted(names[-1])))
    return replace(request, layout=replace(request.layout, specimen=names[-1:]))


def _columns_in(where: Sequence[Condition], header: Header, signs: Sequence[str]) -> set[int]:
    """The columns of the conditions that have one of some signs."""
    conditions = [condition.under(header.matches) for condition in where]
    return {header.find(condition.column) for condition in conditions if condition.sign in signs}


def _check_all_present(header: Header, request: Request) -> None:
    """Name at once all the columns that the options call for and the table lacks."""
    layout = request.layout
    names = [*layout.specimen, *layout.x, *layout.y]
    names += filter(None, (getattr(layout, role) for role in (*LABEL_ROLES, *NUMBER_ROLES)))
    names += [condition.under(header.matches).column for condition in layout.where]
    # Among several files, an instrument may lack some of the analytes.
    if not (request.several_files and any(map(header.matches, layout.values))):
        names += layout.values
    header.check_present(names)


def _named_results(header: Header, body: list[Row], request: Request) -> list[int]:
    layout = request.layout
    if bool(layout.x) != bool(layout.y):
        raise problem(
            "conflicting_options",
            "Give both {--x} and {--y}, or neither.",
            "The columns are {columns}.",
            columns=header.listing(),
        )
    names = [*layout.x, *layout.y, *layout.values]
    names = list(filter(header.matches, names))
    columns = list(map(header.find, names))
    for name in names:
        check_not_spanning(header, body, name)
    return columns


def _check_named_once(
    header: Header, results: list[int], named: dict[str, int], id_columns: list[int]
) -> None:
    """A column may give both the IDs and the groups, or both SDs, but no other two things."""
    keys = id_columns + [named[role] for role in ("instrument", "analyte") if role in named]
    twice = [
        column for column in results if [*results, *named.values(), *id_columns].count(column) > 1
    ]
    twice += [column for column in keys if keys.count(column) > 1]
    if twice:
        raise problem(
            "conflicting_options",
            "{column} is named twice.",
            "Use each column once.",
            column=header.quoted(twice[0]),
        )


def _read_body(table: ResultTable, layout: Layout, track: Track) -> None:
    """Turn each block into columns, and look at single rows only where a column gives cause."""
    header = table.header
    # In these columns a word such as "Total" is a name, and marks no summary.
    naming = _columns_in(layout.where, header, ("=", "!="))
    naming |= {table.named[role] for role in ("instrument", "analyte") if role in table.named}
    pieces: list[list[Piece]] = [[] for _ in range(header.width)]
    row_numbers = []
    rows_done = 0
    for rows, block in _filled_blocks(table.grid, header, track):
        columns = list(zip_longest(*block, fillvalue=""))
        beyond_header = columns[len(header.cells) :]
        if table.grid.delimiter == " " or any(map(any, beyond_header)):
            _check_widths(table, rows, block)
        new_pieces = list(map(packed, columns))
        for index, label in _summary_labels(block, new_pieces, table.results, naming):
            table.summaries[rows_done + index] = label
        new_pieces += [packed([""] * len(block))] * (header.width - len(new_pieces))
        for earlier, piece in zip(pieces, new_pieces, strict=False):
            earlier.append(piece)
        row_numbers.append(rows)
        rows_done += len(block)
    table.rows = np.concatenate(row_numbers)
    lengths = list(map(len, row_numbers))
    table.cells = {column: PackedColumn(own, lengths) for column, own in enumerate(pieces)}
    join_qualifiers(table)
    beside_results = [table.named[role] for role in NUMBER_ROLES if role in table.named]
    for column in (*table.results, *beside_results):
        name = header.name(column)
        table.numbers[column] = NumberColumn.of(name, table.rows, table.cells[column])
        table.units[column] = header.units(column)


def _filled_blocks(grid: Grid, header: Header, track: Track) -> Iterator[tuple[Ints, Block]]:
    """The rows under the header that are not empty, and their numbers."""
    start = grid.first_row
    for block in track(grid.blocks):
        rows = np.arange(start, start + len(block))
        start += len(block)
        if not any(block):
            continue
        if grid.sheet is not None:  # a stray cell far to the right must not widen every row
            block = [cells[: header.width] for cells in block]
        if rows[0] > header.number and all(map(any, block)):
            yield rows, block
            continue
        filled = [cells.count("") < len(cells) for cells in block]  # any() overlooks zeros
        keep = (rows > header.number) & filled
        yield rows[keep], list(compress(block, keep))


def _check_widths(table: ResultTable, rows: Ints, block: Block) -> None:
    least = min(2, len(table.results))
    for number, cells in zip(rows.tolist(), block, strict=True):
        results = [cell_at(cells, column) for column in table.results]
        if holds_data(results, least) and holds_data(cells):
            check_width(Row(number, cells), table.header, table.grid.delimiter)


def _summary_labels(
    block: Block, pieces: list[Piece], results: list[int], naming: set[int]
) -> Iterator[tuple[int, Label]]:
    """The index in a block of each row that may be a summary, and the words that say so."""
    if not results:
        return
    searched = (piece for column, piece in enumerate(pieces) if column not in naming)
    for index in set(chain.from_iterable(map(may_label, searched))):
        if label := summary_label(block[index], results, naming):
            yield index, label


def _note_numbers_above(table: ResultTable, head: list[Row]) -> None:
    header_row = table.header.number
    for number, cells in head:
        results = (cell_at(cells, column) for column in table.results)
        if number < header_row and holds_data(results, bare=True):
            text = "Numbers above the header in row {row} were not used."
            table.notes.append(note("numbers_above_header", text, row=header_row))
            return
