"""A whole column as numbers, before its decimal mark is known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._core.labels import factorize, text_of
from .._core.types import Bools, Floats, Ints
from ._bulk import plain_numbers
from ._cells import Cell, Number, kind_of, number_in
from ._messages import quoted
from ._packed import PackedColumn

OTHER_MARK = {".": ",", ",": "."}
_PIECES_AT_ONCE = 16
_NO_NUMBER = Number(None, None)


@dataclass(frozen=True)
class NumberColumn:
    """A column's cells, and each one's value `under` either decimal mark (NaN for none).

    `rows` and `cells` are the whole of the table's column, and `index` says which of them these
    are. `unit` holds each cell's index in `units`, or 0 if it has none. Likewise `odd`
    holds its index in `odd_cells`, or 0 if it is digits alone, with at most a sign and a mark.
    """

    name: str
    rows: Ints
    cells: PackedColumn
    index: Ints
    under: dict[str, Floats]
    odd: Ints
    odd_cells: list[Cell]
    percent: Bools
    unit: Ints
    units: list[str]

    @classmethod
    def of(cls, name: str, rows: Ints, cells: PackedColumn) -> NumberColumn:
        """Read every cell both ways: plain numbers in bulk, then each other distinct cell."""
        both, odd_cells = _read_plain(cells)
        odd = np.flatnonzero(~np.isfinite(both).any(axis=0))
        codes, different = factorize(odd_cells)
        numbers = [number_in(cell) or _NO_NUMBER for cell in different]
        both[0, odd] = np.array([number.point for number in numbers], float)[codes]
        both[1, odd] = np.array([number.comma for number in numbers], float)[codes]
        odd_codes = np.zeros(len(cells), np.int32)
        odd_codes[odd] = codes + 1
        percent = np.zeros(len(cells), bool)
        percent[odd] = np.array([number.percent for number in numbers], bool)[codes]
        unit_codes, units = factorize(["", *(number.unit for number in numbers)])
        unit = np.zeros(len(cells), np.int32)
        unit[odd] = unit_codes[1:][codes]
        under = {".": both[0], ",": both[1]}
        return cls(
            name,
            rows,
            cells,
            np.arange(len(cells)),
            under,
            odd_codes,
            ["", *different],
            percent,
            unit,
            units,
        )

    def take(self, index: Ints) -> NumberColumn:
        """Some of the rows, in order."""
        if len(index) == len(self.index):
            return self
        return replace(
            self,
            index=self.index[index],
            under={mark: values[index] for mark, values in self.under.items()},
            odd=self.odd[index],
            percent=self.percent[index],
            unit=self.unit[index],
        )

    def without(self, mask: Bools) -> NumberColumn:
        """The same rows, with no number in some."""
        if not mask.any():
            return self
        under = {mark: np.where(mask, np.nan, values) for mark, values in self.under.items()}
        return replace(self.without_units(mask), under=under)

    def without_units(self, mask: Bools) -> NumberColumn:
        """The same numbers, with neither a unit nor a "%" after some."""
        return replace(self, percent=self.percent & ~mask, unit=np.where(mask, 0, self.unit))

    def cell(self, position: int) -> Cell:
        """One of the cells."""
        if code := self.odd[position]:  # which saves unpacking its neighbours
            return self.odd_cells[code]
        return self.cells[self.index[position]]

    def row(self, position: int) -> int:
        """A cell's row in the file."""
        return int(self.rows[self.index[position]])

    @property
    def absent(self) -> Bools:
        """The cells that are no number."""
        return np.isnan(self.under["."]) & np.isnan(self.under[","])

    def special(self, kind: str) -> list[int]:
        """The positions of one kind of workbook cell."""
        return [i for i in np.flatnonzero(self.absent).tolist() if kind_of(self.cell(i)) == kind]

    def only(self, mark: str) -> Bools:
        """The cells that are numbers only if `mark` is the decimal mark, such as 0,28."""
        return np.isnan(self.under[OTHER_MARK[mark]]) & ~np.isnan(self.under[mark])

    def ambiguous(self, mark: str) -> Bools:
        """The cells such as 1,234, where `mark` may set off decimals or thousands."""
        return np.abs(self.under[mark]) < np.abs(self.under[OTHER_MARK[mark]])

    def groups_with(self, mark: str) -> bool:
        """Whether a cell such as 1,234.5 shows that `mark` sets off thousands."""
        unambiguous = self.index[self.only(OTHER_MARK[mark])]
        return any(mark in text_of(self.cells[i]) for i in unambiguous)

    def first(self, mask: Bools) -> str:
        """Name the first cell of a mask."""
        return self.describe(int(np.argmax(mask)))

    def describe(self, position: int) -> str:
        """Name a cell."""
        return f"{quoted(self.cell(position))} in row {self.row(position)} of {quoted(self.name)}"


def _read_plain(column: PackedColumn) -> tuple[Floats, list[Cell]]:
    """The two values of the plain numbers, and the cells that are something else."""
    both = np.empty((2, len(column)))
    odd_cells = []
    start = 0
    for at in range(0, len(column.pieces), _PIECES_AT_ONCE):
        cells, values = plain_numbers(column.pieces[at : at + _PIECES_AT_ONCE])
        both[:, start : start + len(cells)] = values
        odd_cells += [cells[i] for i in np.flatnonzero(~np.isfinite(values).any(axis=0)).tolist()]
        start += len(cells)
    return both, odd_cells
