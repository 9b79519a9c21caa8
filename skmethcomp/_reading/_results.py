"""The numbers in two series' cells, with an account of every cell that gives none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.labels import forms_of, key_of, text_of
from .._core.types import Bools, Floats
from ._cell_units import settle_percent, stated_unit, stray_units, unit_in_cells
from ._cells import Cell, as_cell, is_blank, kind_of, limit_in, number_in
from ._exclusions import Excluded, Exclusion
from ._factors import Conversion, conversion_for
from ._layout import Layout
from ._messages import quoted
from ._numbers import NumberColumn
from ._summary_rows import labelled_summaries
from ._table import Series

_KINDS = {"date": "a date or time", "boolean": "a logical value", "struck": "struck through"}


class Limit(NamedTuple):
    """What a censored result, such as "<5", says."""

    below: bool
    value: float


@dataclass
class Side:
    """A series as numbers, with a column for each of its columns. Positions count its rows.

    `summaries` says why whole rows were left out, and `faults` why single cells were. By position
    and replicate, `limits` has the censored results, and `excluded` an exclusion and the text of
    its cell. `factors` are those that each row's first result was multiplied by.
    """

    series: Series
    summaries: dict[int, str]
    values: Floats = field(init=False)
    faults: dict[int, list[str]] = field(default_factory=dict)
    limits: dict[tuple[int, int], Limit] = field(default_factory=dict)
    excluded: dict[tuple[int, int], tuple[Exclusion, str]] = field(default_factory=dict)
    factors: Floats | float = 1.0

    def exclude(self, results: Iterable[Excluded]) -> None:
        """Take some results away."""
        series = self.series
        for position, replicate, exclusion in results:
            cell = series.table.cells[series.columns[replicate]][series.index[position]]
            self.excluded[position, replicate] = (exclusion, text_of(cell) or "empty")
            self.values[position, replicate] = np.nan
            self.limits.pop((position, replicate), None)


class Sides(NamedTuple):
    """Both series as numbers, the unit that they share, and notes on their reading."""

    x: Side
    y: Side
    unit: str | None
    notes: list[Finding]
    conversion: Conversion | None


@dataclass
class _Replicate:
    """One column of a side, on its way to being numbers."""

    side: Side
    number: int  # among its side's columns
    column: NumberColumn
    factors: Floats | None = None
    stray: Bools = field(init=False)
    values: Floats = field(init=False)


class _Codes(NamedTuple):
    """What stands for a missing result, as names and as numbers."""

    keys: set[str]
    numbers: list[float]

    @classmethod
    def of(cls, missing: Sequence[str | float]) -> "_Codes":
        cells = list(map(as_cell, missing))
        numbers = [number.value for number in map(number_in, cells) if number]
        return cls(set(map(key_of, cells)), forms_of(numbers))


def read_sides(x: Series, y: Series, layout: Layout) -> Sides:
    """Read both series alike."""
    same_rows = x.table is y.table and x.index is y.index
    sides = []
    for series in (x, y):
        in_its_rows = [*x.columns, *y.columns] if same_rows else series.columns
        sides.append(Side(series, _summaries(series, in_its_rows)))
    codes = _Codes.of(layout.missing)
    replicates = [
        _Replicate(side, number, _without_codes(side, column, codes))
        for side in sides
        for number, column in enumerate(side.series.columns)
    ]
    conversion = conversion_for(x, y, [replicate.column for replicate in replicates])
    if conversion is None:
        stated = stated_unit(x, y)
    else:
        stated = conversion.unit
        _prepare_to_convert(replicates, conversion)
    in_cells = unit_in_cells([replicate.column for replicate in replicates])
    for replicate in replicates:
        replicate.stray = stray_units(replicate.column, in_cells or stated)
        replicate.column = replicate.column.without(replicate.stray)
    notes = _read_values(replicates, codes, layout)
    for replicate in replicates:
        _explain(replicate, same_rows, codes, layout)
    for side in sides:
        side.values = np.array([r.values for r in replicates if r.side is side]).T
    has_percent = any(replicate.column.percent.any() for replicate in replicates)
    if in_cells is None and has_percent and layout.percent != "fraction":
        in_cells = "%"
    if conversion is not None:
        notes += conversion.notes
    return Sides(sides[0], sides[1], in_cells or stated, notes, conversion)


def read_alone(series: Series, layout: Layout, factors: Floats) -> tuple[Side, list[Finding]]:
    """Read one column that is compared with nothing, times each row's factor; and the notes."""
    side = Side(series, _summaries(series, series.columns), factors=factors)
    codes = _Codes.of(layout.missing)
    replicate = _Replicate(side, 0, _without_codes(side, series.columns[0], codes), factors)
    replicate.stray = np.zeros(len(series.index), bool)
    notes = _read_values([replicate], codes, layout)
    _explain(replicate, True, codes, layout)
    side.values = replicate.values[:, None]
    return side, notes


def _prepare_to_convert(replicates: list[_Replicate], conversion: Conversion) -> None:
    parts = zip(replicates, conversion.converted, conversion.factors, strict=True)
    for replicate, converted, factors in parts:
        replicate.column = replicate.column.without_units(converted)
        replicate.factors = factors
        if replicate.number == 0:
            replicate.side.factors = factors


def _summaries(series: Series, columns: Sequence[int]) -> dict[int, str]:
    """Why some rows are no specimens: their labels, or formulas in these columns."""
    table = series.table
    labelled = np.fromiter(sorted(table.summaries), np.intp)
    positions = np.searchsorted(series.index, labelled).clip(max=len(series.index) - 1)
    own = positions[series.index[positions] == labelled]
    labels = {position: table.summaries[series.index[position]] for position in own.tolist()}
    formulas: set[int] = set()
    if table.grid.sheet is not None:
        for column in columns:
            formulas.update(table.numbers[column].take(series.index).special("aggregate"))
    reasons = {}
    for position in labelled_summaries(labels, formulas, len(series.index)):
        label = f" ({quoted(labels[position].key)})" if position in labels else ""
        reasons[position] = f"a summary row{label}, not a specimen"
    return reasons


def _without_codes(side: Side, number: int, codes: _Codes) -> NumberColumn:
    """A column without its summaries and codes, which must not sway the reading of the rest."""
    column = side.series.table.numbers[number].take(side.series.index)
    left_out = np.zeros(len(column.index), bool)
    if codes.numbers:  # a cell such as 9,999 waits until the decimal mark is known
        lower = np.fmin(column.under["."], column.under[","])
        higher = np.fmax(column.under["."], column.under[","])
        left_out = np.isin(lower, codes.numbers) & np.isin(higher, codes.numbers)
    left_out[list(side.summaries)] = True
    return column.without(left_out)


def _read_values(replicates: list[_Replicate], codes: _Codes, layout: Layout) -> list[Finding]:
    """Give each replicate its values, and return the notes."""
    notes = []
    for replicate in replicates:
        table = replicate.side.series.table
        # Two files may differ in their decimal marks.
        compared = [other.column for other in replicates if other.side.series.table is table]
        replicate.values, remarks = table.values_of(replicate.column, compared, layout.decimal)
        replicate.values[np.isin(replicate.values, codes.numbers)] = np.nan
        if replicate.factors is not None:
            replicate.values *= replicate.factors
        notes += remarks
    values = [replicate.values for replicate in replicates]
    columns = [replicate.column for replicate in replicates]
    return notes + settle_percent(values, columns, layout.percent)


def _explain(replicate: _Replicate, same_rows: bool, codes: _Codes, layout: Layout) -> None:
    """Say why cells give no number, and in which row unless both methods have the same rows."""
    side = replicate.side
    column = replicate.column
    absent = np.isnan(replicate.values)
    factors = np.broadcast_to(1.0 if replicate.factors is None else replicate.factors, absent.shape)
    extremes = (1.0, 1.0)
    if not absent.all():
        as_written = replicate.values / factors
        extremes = (float(np.nanmin(as_written)), float(np.nanmax(as_written)))
    known: dict[Cell, tuple[str, Limit | None]] = {}
    for position in np.flatnonzero(absent).tolist():
        if position in side.summaries:
            continue
        cell = column.cell(position)
        if cell not in known:
            is_code = key_of(cell) in codes.keys or (
                number_in(cell) and not replicate.stray[position]
            )
            if is_code and not is_blank(cell):
                known[cell] = (f"{quoted(cell)}, which stands for a missing result", None)
            else:
                known[cell] = (_fault(cell), _limit(cell, extremes, layout))
        fault, limit = known[cell]
        place = column.name
        if not same_rows:
            place = f"{side.series.instrument} in row {column.row(position)}"
        side.faults.setdefault(position, []).append(f"{place} is {fault}")
        if limit:
            converted = limit._replace(value=limit.value * float(factors[position]))
            side.limits[position, replicate.number] = converted


def _fault(cell: Cell) -> str:
    if is_blank(cell):
        return "empty"
    if number_in(cell):
        return f"{quoted(cell)}, which has a unit that the other results lack"
    return f"{quoted(cell)}, which is {_KINDS.get(kind_of(cell) or '', 'not a number')}"


def _limit(cell: Cell, extremes: tuple[float, float], layout: Layout) -> Limit | None:
    """Read "<5". Of the two readings of ">1,000", take the one nearer to the last result."""
    result = limit_in(cell)
    if result is None:
        return None
    below = result.sign == "<"
    readings = result.readings
    if layout.decimal and len(readings) == 2:
        readings = [readings[0] if layout.decimal == "." else readings[1]]
    if result.percent and layout.percent == "fraction":
        readings = [reading / 100 for reading in readings]
    last_result = extremes[0] if below else extremes[1]
    return Limit(below, min(readings, key=lambda reading: _ratio(reading, last_result)))


def _ratio(first: float, second: float) -> float:
    """The larger of two sizes over the smaller."""
    smaller, larger = sorted([abs(first), abs(second)])
    return larger / (smaller or 1)
