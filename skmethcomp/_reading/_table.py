"""The rows under a header, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of, label_of
from .._core.types import Bools, Floats, Ints
from .._core.vocabulary import role_of
from ._cells import Row, cell_at
from ._files import Grid
from ._header import Header
from ._ids import BETWEEN_PARTS
from ._ledger import CODES, TableRows
from ._marks import Witnesses, read_numbers
from ._numbers import NumberColumn
from ._packed import Coded, PackedColumn
from ._summary_rows import Label


@dataclass
class ResultTable:
    """One file's or one sheet's rows under its header.

    Attributes
    ----------
    body : list of Row
        The first rows, by which the columns were judged.
    numeric : list of int
        The columns of numbers that no option takes for something other than results.
    results : list of int
        The columns of results.
    labelling : list of int
        The columns that could label rows, because they are not plainly measurements.
    named : dict
        The column of each option that names one, such as "analyte". That of "specimen" is the
        first of the `id_columns`.
    rows : array of int
        Each row's number in the file. An *index* counts these rows from 0.
    cells, numbers, units : dict
        By column: the cells; the results, SDs and weights; the units in or under a heading.
    summaries : dict
        By index, the words that may mark a row as a summary.
    """

    grid: Grid
    header: Header
    body: list[Row]
    numeric: list[int]
    results: list[int]
    labelling: list[int]
    named: dict[str, int]
    id_columns: list[int]
    notes: list[Finding]
    doubts: list[Finding]
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    cells: dict[int, PackedColumn] = field(default_factory=dict)
    numbers: dict[int, NumberColumn] = field(default_factory=dict)
    units: dict[int, list[str]] = field(default_factory=dict)
    summaries: dict[int, Label] = field(default_factory=dict)
    _set_aside: list[tuple[Ints, str]] = field(default_factory=list)
    _coded: dict[int, Coded] = field(default_factory=dict)

    def coded(self, column: int) -> Coded:
        """A column as names. The aliases apply to those of analytes and instruments."""
        if column not in self._coded:
            coded = self.cells[column].coded
            aliases = self.header.aliases
            is_label = column in self.id_columns or column == self.named.get("group")
            if aliases.rows and not is_label:
                meanings = list(map(aliases.meaning, coded.names))
                coded = Coded(coded.codes, meanings).merged(map(key_of, meanings))
            self._coded[column] = coded
        return self._coded[column]

    @cached_property
    def ids(self) -> PackedColumn:
        """Each row's ID. One of several columns is blank unless it has all its parts."""
        columns = [self.cells[column] for column in self.id_columns]
        if len(columns) == 1:
            return columns[0]
        rows = zip(*(map(label_of, column) for column in columns), strict=True)
        return PackedColumn.of([BETWEEN_PARTS.join(parts) if all(parts) else "" for parts in rows])

    @property
    def has_result(self) -> Bools:
        """The rows that have a number among their results."""
        return np.asarray(np.any([~self.numbers[c].absent for c in self.results], axis=0))

    def set_aside(self, index: Ints, fate: str) -> None:
        """Record why some rows are in no series."""
        if len(index):
            self._set_aside.append((self.rows[index], fate))

    @cached_property
    def all_rows(self) -> TableRows:
        """Every row that was read, once the table has been split into its series."""
        rows = self.rows
        dropped = [own for own, fate in self._set_aside if fate == "layout"]
        if dropped:  # some of those are no longer among the table's rows
            rows = np.sort(np.concatenate([rows, *dropped]))
            rows = rows[np.append(True, np.diff(rows) > 0)]
        fates = np.full(len(rows), CODES["not_compared"], np.uint8)
        for own, fate in self._set_aside:
            fates[np.searchsorted(rows, own)] = CODES[fate]
        file = self.grid.file.name if self.grid.file else None
        return TableRows(file, self.grid.sheet, rows, fates)

    def role(self, column: int) -> str | None:
        """What a column holds, going by its heading."""
        return role_of(self.header.key(column))

    @property
    def unnamed(self) -> list[int]:
        """The columns that hold no results, and that no option names."""
        taken = {*self.results, *self.named.values(), *self.id_columns}
        return [column for column in self.cells if column not in taken]

    @property
    def unnamed_labels(self) -> list[int]:
        """Those of them that could label rows."""
        return [column for column in self.unnamed if column in self.labelling]

    @cached_property
    def other_measurements(self) -> list[NumberColumn]:
        """The first cells of the columns of measurements that are not compared."""
        columns = []
        for column in self.numeric:
            if column not in self.results and column not in self.labelling:
                cells = PackedColumn.of([cell_at(row.cells, column) for row in self.body])
                columns.append(NumberColumn.of("", np.arange(len(cells)), cells))
        return columns

    def values_of(
        self, column: NumberColumn, compared: Sequence[NumberColumn], decimal: str | None
    ) -> tuple[Floats, list[Finding]]:
        """A column's values. Those `compared`, and then the rest, may show the decimal mark."""

        def witnesses() -> Witnesses:
            whole = {other.name for other in compared if len(other.index) == len(self.rows)}
            rest = [other for other in self.numbers.values() if other.name not in whole]
            return Witnesses(compared, rest, self.other_measurements)

        return read_numbers(column, decimal, witnesses, self.grid.implies_point)

    def keep_rows(self, keep: Bools) -> None:
        """Forget the other rows, which only lay the table out."""
        index = np.flatnonzero(keep)
        self.set_aside(np.flatnonzero(~keep), "layout")
        new_index = np.cumsum(keep) - 1
        self.rows = self.rows[index]
        self.cells = {column: cells.where(keep) for column, cells in self.cells.items()}
        self.numbers = {column: numbers.take(index) for column, numbers in self.numbers.items()}
        self.summaries = {int(new_index[i]): s for i, s in self.summaries.items() if keep[i]}


@dataclass(frozen=True)
class Series:
    """One instrument's results for one analyte: some rows of a table, in some columns.

    `origin` has the names of its file and its sheet, where those name its instrument and analyte.
    """

    analyte: str | None
    instrument: str
    table: ResultTable
    index: Ints
    columns: Sequence[int]
    origin: Sequence[str] = ()

    @property
    def rows(self) -> Ints:
        """Each row's number in the file."""
        return self.table.rows[self.index]

    @property
    def headings(self) -> list[str]:
        """The names of the columns."""
        return [self.table.header.name(column) for column in self.columns]

    @property
    def headed_units(self) -> list[str]:
        """The units in and under the columns' headings."""
        return [unit for column in self.columns for unit in self.table.units[column]]

    def spellings(self, column: int) -> list[str]:
        """The names by which the table knows one column's results, before any alias."""
        table = self.table
        names = [*self.origin, table.header.spelling(column)]
        for role in ("analyte", "instrument"):
            if role in table.named:
                names += table.cells[table.named[role]].coded.among(self.index)
        for other in table.unnamed_labels:  # a condition may have chosen the analyte
            if table.role(other) == "analyte" and len(table.coded(other).among(self.index)) == 1:
                names += table.cells[other].coded.among(self.index)
        return names

    @property
    def own_names(self) -> list[str]:
        """Those of every column."""
        return list(dict.fromkeys(name for c in self.columns for name in self.spellings(c)))

    @property
    def all_spellings(self) -> list[str]:
        """Those of every column, and the headings of the other columns that were used."""
        if not self.table.header.aliases.rows:
            return []
        used = [*self.table.id_columns, *self.table.named.values()]
        names = list(map(self.table.header.spelling, used))
        return names + self.own_names
