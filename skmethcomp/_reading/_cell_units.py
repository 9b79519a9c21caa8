"""The units of two series: in their cells, in columns of their own, and the meaning of "%"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._core.findings import Finding
from .._core.labels import unit_key
from .._core.types import Bools, Floats
from ._cells import result_in
from ._messages import listing, note, option, problem
from ._numbers import NumberColumn
from ._packed import Coded
from ._roles import unit_columns
from ._table import Series
from ._units import BRACKETED_UNIT, UNIT_ENDING_NAME


@dataclass
class UnitGroup:
    """Columns of units that should agree, and the different units that they give some rows."""

    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)


def different_units(units: Iterable[str]) -> list[str]:
    """Each unit once, however it is spelt."""
    return list({unit_key(unit): unit.strip("()[]") for unit in units}.values())


def unit_groups(series: Sequence[Series]) -> list[UnitGroup]:
    """The columns of units that should agree.

    All should, unless the table has other measurements that some may belong to. Then only those
    with one heading should.
    """
    groups: dict[str, UnitGroup] = {}
    for one in series:
        table = one.table
        compared = {column for other in series if other.table is table for column in other.columns}
        for column, units in unit_columns(table, one.index):
            key = ""
            if table.other_measurements or compared != set(table.results):
                key = table.header.key(column)
            group = groups.setdefault(key, UnitGroup())
            if table.header.name(column) not in group.headings:
                group.headings.append(table.header.name(column))
            group.units = different_units([*group.units, *units])
    return list(groups.values())


def stated_unit(x: Series, y: Series) -> str | None:
    """The unit that the headings and the columns of units give, if they give just one."""
    in_columns = [unit for group in unit_groups([x, y]) for unit in group.units]
    units = different_units([*x.headed_units, *y.headed_units, *in_columns])
    if len(units) == 1:
        return units[0]
    return None


def units_by_row(series: Series, column: int, numbers: NumberColumn) -> Coded:
    """The unit of each result in a column, or "", from the nearest place that states one.

    Those are its cell, a column of units, its heading, most other cells, and its analyte's name.
    """
    table = series.table
    names = [*numbers.units, "%"]  # the first is ""
    codes = np.where(numbers.percent, len(names) - 1, numbers.unit)
    absent = np.flatnonzero(numbers.absent)
    kinds = numbers.odd[absent]
    for kind in np.unique(kinds).tolist():
        limit = result_in(numbers.odd_cells[kind])
        if limit and (limit.percent or limit.unit):
            codes[absent[kinds == kind]] = len(names)
            names.append("%" if limit.percent else limit.unit)
    in_cells = Coded(codes, names).merged(names)

    codes = in_cells.codes
    names = list(in_cells.names)
    if (beside := _unit_column_for(series, column)) is not None:
        own = table.cells[beside].coded
        codes = np.where(codes == 0, len(names) + own.codes[series.index], codes)
        names += own.names

    shares = np.bincount(in_cells.codes) / len(codes)
    common = [in_cells.names[code] for code in np.flatnonzero(shares > 0.5) if code]
    in_names = BRACKETED_UNIT.findall(" ".join(series.spellings(column)))
    in_names += UNIT_ENDING_NAME.findall(table.header.spelling(column))
    elsewhere = next(iter([*table.units[column], *common, *in_names]), "")
    spelt = Coded.of_ids([name or elsewhere for name in names])
    return Coded(spelt.codes[codes], spelt.names)


def _unit_column_for(series: Series, column: int) -> int | None:
    """The column of units that belongs to a column of results."""
    table = series.table
    found = [category.column for category in unit_columns(table, series.index)]
    if len(found) == 1 and len(table.results) <= 2 and not table.other_measurements:
        return found[0]
    named = [other for other in found if table.header.key(column) in table.header.key(other)]
    if len(named) == 1:
        return named[0]
    return column + 1 if column + 1 in found else None


def unit_in_cells(columns: Sequence[NumberColumn]) -> str | None:
    """The one unit that the cells have, if most of some column's cells have any."""
    if not any((c.unit > 0).sum() > (~c.absent).sum() / 2 for c in columns):
        return None
    units: dict[str, str] = {}
    examples = []
    for column in columns:
        for code in np.unique(column.unit[column.unit > 0]):
            unit = column.units[code]
            if unit_key(unit) not in units:
                units[unit_key(unit)] = unit
                examples.append(column.first(column.unit == code))
    if len(units) > 1:
        raise problem(
            "different_units",
            "The results have different units ({units}), as with {first} and {second}.",
            "Convert them by a Unit and a Factor in {--aliases}, or, if they are different "
            "analytes, name the column of analytes with {--analyte}.",
            units=listing(units.values(), 5),
            first=examples[0],
            second=examples[1],
        )
    return next(iter(units.values()))


def stray_units(column: NumberColumn, unit: str | None) -> Bools:
    """The cells in another unit, so that "92 mg/dL" is not read among bare results in mmol/L."""
    is_stray = [bool(own) and unit_key(own) != unit_key(unit) for own in column.units]
    return np.array(is_stray)[column.unit]


def settle_percent(
    values: Sequence[Floats], columns: Sequence[NumberColumn], choice: str | None
) -> list[Finding]:
    """Give "%" one meaning in the columns' values, in place, and say which."""
    marked = [column for column in columns if column.percent.any()]
    if not marked:
        return []
    for numbers, column in zip(values, columns, strict=True):
        if choice is None and not (column.percent | np.isnan(numbers)).all():
            raise problem(
                "ambiguous_percent",
                "{cell} is a percentage, but other results are not.",
                "Give {shown} to read 28% as 28, or {fraction} to read it as 0.28.",
                cell=marked[0].first(marked[0].percent),
                shown=option("percent", "shown"),
                fraction=option("percent", "fraction"),
            )
        if choice == "fraction":
            # Through decimal text, because 27.7 / 100 is not the 0.277 that would have been typed.
            numbers[column.percent] = [float(f"{v / 100:.15g}") for v in numbers[column.percent]]
    if choice == "fraction":
        return [note("percent", "Percentages were read as fractions: 28% is 0.28.")]
    return [note("percent", "Percentages were read as shown: 28% is 28.")]
