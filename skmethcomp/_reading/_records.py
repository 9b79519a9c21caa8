"""The small tables beside the results: specifications, exclusions and aliases.

They are opened as the results are, so that encodings, titles, formats and strokes mean the same.
Their header, and with it their delimiter and their sheet, is found by its headings.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .._core.findings import Finding, finding_of
from .._core.labels import key_of, label_of
from .._core.words import series
from ._cells import Cell, Row, cell_at, count_filled, filled_columns, is_blank, kind_of
from ._files import HEAD, File, Grid
from ._frames import frame_grid
from ._header import Header, check_width, header_at
from ._messages import listing, note, problem, quoted
from ._quantities import Unclear
from ._sources import named_sheet, paths_in, read_file, sheet_grid
from ._text import PUNCTUATION, text_grid
from ._units import are_units
from ._workbooks import Sheet, is_workbook, sheets_of

_MOST_ROWS = 100_000
_MOST_NAMED = 5  # struck cells


@dataclass(frozen=True)
class Form:
    """One kind of small table.

    `role_of` says what a heading stands for, if anything. A header has one role from each set of
    `required`, of which the first names a row. Only the `shared` roles may have several columns,
    and a heading that `is_plain` comes before any other. `columns` lists them for the user.
    Where the plain headings make a table by themselves, no other column can spoil it.
    """

    name: str
    role_of: Callable[[str], str | None]
    required: Sequence[set[str]]
    columns: str
    shared: Sequence[str] = ()
    is_plain: Callable[[str], object] = bool

    def is_header(self, row: Row) -> bool:
        """Whether a row has the headings that the table needs."""
        roles = {self.role_of(key_of(cell)) for cell in row.cells if cell}
        return all(roles & choices for choices in self.required)

    def is_extra(self, header: Header, columns: Sequence[int]) -> bool:
        """Whether some columns have no plain heading, and the plain ones do without them."""
        if any(self.is_plain(header.key(column)) for column in columns):
            return False
        plain = [cell for cell in header.cells if self.is_plain(key_of(cell))]
        return self.is_header(Row(header.number, plain))

    def header_in(self, grid: Grid) -> Row | None:
        """The first such row."""
        return next(filter(self.is_header, grid.peek(HEAD)), None)


def roles_by_pattern(**patterns: str) -> Callable[[str], str | None]:
    """A `role_of` that matches the letters of a heading, without its spaces and punctuation."""

    def role_of(heading: str) -> str | None:
        letters = re.sub(r"[\W\d_]", "", heading)
        for role, pattern in patterns.items():
            if re.fullmatch(pattern, letters):
                return role
        return None

    return role_of


@dataclass
class Records:
    """A small table's rows, without those that are withdrawn, and the columns of each role."""

    form: Form
    grid: Grid
    header: Header
    columns: dict[str, list[int]]
    rows: list[Row] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    @property
    def file(self) -> File | None:
        """The file, unless the table is a data frame."""
        return self.grid.file

    @property
    def unused(self) -> list[int]:
        """The columns that have no role."""
        used = {column for columns in self.columns.values() for column in columns}
        return [column for column in range(self.header.width) if column not in used]

    def cells(self, row: Row, role: str) -> Iterator[tuple[int, Cell]]:
        """The column and the content of a role's filled cells."""
        for column in self.columns.get(role, ()):
            if not is_blank(cell := cell_at(row.cells, column)):
                yield column, cell

    def label(self, row: Row, role: str) -> str:
        """The text of a role that has one column, or "" if there is none."""
        return "".join(label_of(cell) for _, cell in self.cells(row, role))

    def fault(
        self, row: Row, column: int | None, text: str, remedy: str = "", **facts: Any
    ) -> Finding:
        """What is wrong with a row. In the text, {cell} names one of its cells."""
        if column is not None:
            cell = cell_at(row.cells, column)
            facts["cell"] = f"{quoted(cell)} under {self.header.quoted(column)}"
        text = f"In row {row.number} of the {self.form.name}, {text}"
        return finding_of(problem(self.form.name, text, remedy, **facts))

    def unclear(self, row: Row, column: int, unclear: Unclear) -> Finding:
        """The fault of a cell that cannot be read with certainty."""
        why, advice = unclear.args
        return self.fault(row, column, "{cell} {why}.", "{advice}", why=why, advice=advice)


def path_and_sheet(given: Any) -> tuple[str, str | None] | None:
    """The file and the sheet that "limits.xlsx#2026" names, or None for a data frame."""
    paths = paths_in(given)
    if len(paths) != 1:
        return None
    whole = paths[0]
    for mark in re.finditer("#", whole):
        path = whole[: mark.start()]
        if Path(path).expanduser().is_file() and not Path(whole).expanduser().exists():
            return path, whole[mark.end() :]
    return whole, None


def read_records(given: Any, form: Form, encoding: str | None = None) -> Records:
    """Read a path, a data frame or a dict of columns. `encoding` serves if it is not Unicode."""
    try:
        records = _under_header(_open(given, form, encoding), form)
    except ValueError as error:
        text = f"The {form.name} cannot be read. {{cause}}"
        raise problem(form.name, text, cause=finding_of(error)) from None
    _note_unused(records)
    _leave_out_struck(records)
    return records


def _open(given: Any, form: Form, encoding: str | None) -> Grid:
    place = path_and_sheet(given)
    if isinstance(given, list | tuple) and place is None:
        text = "They must be one path, a data frame or a dict, with the columns {needed}."
        raise problem("not_a_table", text, needed=form.columns)
    if place is None:
        return frame_grid(given, None)
    path, sheet = place
    content, file = read_file(path)
    if not is_workbook(content):
        if sheet is not None:
            raise problem("no_sheet", "{path} is text, and has no sheets.", path=path)
        grid = _delimited(content, form, encoding)
    elif sheet is not None:
        grid = sheet_grid(named_sheet(sheets_of(content), sheet))
    else:
        grid = _only_sheet(sheets_of(content), form, path)
    grid.file = file
    return grid


def _delimited(content: bytes, form: Form, encoding: str | None) -> Grid:
    """The text under the delimiter that gives it a header, or else under the likeliest."""
    usual = text_grid(content, None, None, None)
    if not any(remark.code == "encoding" for remark in usual.notes):
        encoding = None  # it is for the results' file, and this one is plainly Unicode
    for delimiter in (*PUNCTUATION, " "):
        grid = text_grid(content, encoding, delimiter, None)
        try:
            if form.header_in(grid):
                return grid
        except ValueError:  # under the wrong delimiter, quotation marks need not pair up
            continue
    text = content[:4096].decode("latin-1")
    return text_grid(content, encoding, max(PUNCTUATION, key=text.count), None)


def _only_sheet(sheets: Sequence[Sheet], form: Form, path: str) -> Grid:
    """The one visible sheet that has the headings."""
    grids = [sheet_grid(sheet) for sheet in sheets if sheet.visible]
    filled = [grid for grid in grids if grid.peek(1)]
    found = list(filter(form.header_in, filled))
    if len(found) > 1:
        raise problem(
            "several_sheets",
            "Several sheets could hold them: {titles}.",
            "Name the one to use after the file, as in {example}.",
            titles=listing(grid.sheet for grid in found),
            example=f'"{path}#{found[-1].sheet}"',
        )
    if not filled:
        raise problem("empty", "The workbook is empty.")
    grid = (found or filled)[0]
    if len(filled) > 1:
        text = f"The {form.name} were read from the sheet {{title}}, and not from {{others}}."
        others = listing(other.sheet for other in filled if other is not grid)
        grid.notes.append(note("sheet", text, title=quoted(grid.sheet), others=others))
    return grid


def _under_header(grid: Grid, form: Form) -> Records:
    rows = grid.peek(_MOST_ROWS + 1)
    if len(rows) > _MOST_ROWS:
        raise problem("too_large", f"They have more than the limit of {_MOST_ROWS:,} rows.")
    found = form.header_in(grid)
    if found is None:
        likeliest = max(rows[:HEAD], key=lambda row: count_filled(row.cells), default=Row(0, []))
        raise problem(
            "no_column",
            "They need the columns {needed}; they have {found}.",
            needed=form.columns,
            found=listing(filter(None, likeliest.cells)) or "no rows",
        )
    header = header_at(found, rows)
    columns = _columns_by_role(header, form)
    body = header.below(rows)
    if body and _is_row_of_units(body[0], columns, form):
        header = _with_units(header, body.pop(0))
    records = Records(form, grid, header, columns, notes=list(grid.notes))
    for row in body:
        if not form.is_header(row):
            _check_row(row, header, grid)
            records.rows.append(row)
        elif any(
            key_of(cell_at(row.cells, c)) != key_of(cell) for c, cell in enumerate(found.cells)
        ):
            raise problem(
                "second_table",
                "Row {row} seems to head a second table.",
                "Keep one table on a sheet.",
                row=row.number,
            )
    return records


def _is_row_of_units(row: Row, columns: dict[str, list[int]], form: Form) -> bool:
    has_name = any(not is_blank(cell_at(row.cells, c)) for c in _naming_columns(columns, form))
    return not has_name and are_units(row.cells, least=1)


def _with_units(header: Header, units: Row) -> Header:
    """The header with each unit as part of its heading, so that "%" says what a limit is."""
    cells = list(header.cells)
    for column in filled_columns(units.cells[: len(cells)]):
        cells[column] = f"{header.text(column)} ({label_of(units.cells[column]).strip('()[]')})"
    return replace(header, cells=cells)


def _naming_columns(columns: dict[str, list[int]], form: Form) -> list[int]:
    """The columns that say what a row is about."""
    return [column for role in form.required[0] for column in columns.get(role, ())]


def _columns_by_role(header: Header, form: Form) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for column in range(header.width):
        if role := form.role_of(header.key(column)):
            columns.setdefault(role, []).append(column)
    chosen = {}
    for role, own in columns.items():
        own = [column for column in own if form.is_plain(header.key(column))] or own
        if len(own) == 1 or role in form.shared:
            chosen[role] = own
        elif not form.is_extra(header, own):
            raise rivals(header, own, role)
    return chosen


def rivals(header: Header, columns: Sequence[int], role: str) -> ValueError:
    """The error for several columns that could have one role."""
    return problem(
        "repeated_heading",
        "{columns} could each be the {role}.",
        "Rename those that are not.",
        columns=header.listing(columns),
        role=role.replace("_", " "),
    )


def _check_row(row: Row, header: Header, grid: Grid) -> None:
    check_width(row, header, grid.delimiter, is_results=False)
    for column, cell in enumerate(row.cells[: header.width]):
        if kind_of(cell) == "uncalculated":
            raise problem(
                "uncalculated",
                "The workbook stores no value for the formula in row {row} of {column}.",
                "Open it in a spreadsheet program, let it calculate, and save it.",
                row=row.number,
                column=header.quoted(column),
            )


def _note_unused(records: Records) -> None:
    unused = [
        column
        for column in records.unused
        if any(not is_blank(cell_at(r.cells, column)) for r in records.rows)
    ]
    if unused:
        records.notes.append(
            note(
                "unused_columns",
                f"These columns of the {records.form.name} were not used: {{unused}}.",
                "The ones that are read are {known}.",
                unused=records.header.listing(unused),
                known=records.form.columns,
            )
        )


def _leave_out_struck(records: Records) -> None:
    """A stroke withdraws a cell, and a stroke through a row's name withdraws the row."""
    used = sorted(column for columns in records.columns.values() for column in columns)
    names = _naming_columns(records.columns, records.form)
    kept = []
    places = []
    for number, cells in records.rows:
        struck = [column for column in used if kind_of(cell_at(cells, column)) == "struck"]
        if set(struck) & set(names):
            places.append(f"row {number}")
            continue
        places += [f"{quoted(cells[column])} in row {number}" for column in struck]
        kept.append(Row(number, ["" if c in struck else cell for c, cell in enumerate(cells)]))
    records.rows = kept
    if len(places) > _MOST_NAMED:
        places[_MOST_NAMED:] = [f"{len(places) - _MOST_NAMED} more"]
    if places:
        text = f"What is struck through in the {records.form.name} was not used: {{places}}."
        records.notes.append(note("struck", text, places=series(places)))
