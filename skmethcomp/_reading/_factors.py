"""Converting results to the reference's unit, by the factors among the aliases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of, unit_key
from .._core.types import Bools, Floats
from ._aliases import Alias
from ._cell_units import different_units, units_by_row
from ._messages import doubt, listing, note, problem, quoted
from ._numbers import NumberColumn
from ._packed import Coded
from ._table import Series
from ._units import BRACKETED_UNIT


@dataclass(frozen=True)
class Conversion:
    """For each column of results, which rows are `converted` and the `factors` of all.

    `unit` is the one that they then have, if the table states it.
    """

    converted: list[Bools]
    factors: list[Floats]
    unit: str | None
    notes: list[Finding]
    doubts: list[Finding]


@dataclass(frozen=True)
class _Stated:
    """A column of results: each row's unit, and the keys of its names as the table spells them."""

    series: Series
    units: Coded
    has_result: Bools
    spellings: set[str]

    def in_unit(self, unit: str) -> Bools:
        same = [unit_key(name) == unit_key(unit) for name in self.units.names]
        return np.array(same)[self.units.codes]


def conversion_for(x: Series, y: Series, columns: Sequence[NumberColumn]) -> Conversion | None:
    """What the aliases do to the `columns` of x and then of y, if anything."""
    factors = x.table.header.aliases.factors
    if not factors:
        return None
    owners = [(series, column) for series in (x, y) for column in series.columns]
    stated = [_stated(*owner, numbers) for owner, numbers in zip(owners, columns, strict=True)]
    converting = list(map(_Converting.of, stated))
    notes = []
    for alias in factors:
        masks = _rows_for(alias, stated, is_comparison=x is not y)
        for column, mask in zip(converting, masks, strict=False):
            column.apply(alias, mask)
            if (mask & column.stated.has_result).any():
                notes.append(_converted_note(alias, column.stated.series))
    if not notes:
        return None
    units = different_units(unit for column in converting for unit in column.units_left())
    doubts = [_partly_converted(each.stated.series) for each in converting if each.is_in_doubt()]
    if len(units) > 1:
        doubts.append(_still_different(units))
    return Conversion(
        converted=[column.converted for column in converting],
        factors=[column.factors for column in converting],
        unit=units[0] if len(units) == 1 else None,
        notes=notes,
        doubts=doubts,
    )


@dataclass(frozen=True)
class _Converting:
    """A column of results, and the rows of it that have been given a factor so far."""

    stated: _Stated
    converted: Bools
    factors: Floats

    @classmethod
    def of(cls, stated: _Stated) -> "_Converting":
        n_rows = len(stated.series.index)
        return cls(stated, np.zeros(n_rows, bool), np.ones(n_rows))

    def apply(self, alias: Alias, rows: Bools) -> None:
        if (self.factors[rows & self.converted] != alias.factor).any():
            raise problem(
                "aliases",
                "The aliases have two factors for the results of {instrument} in {unit}.",
                "Keep one.",
                instrument=self.stated.series.instrument,
                unit=alias.unit,
            )
        self.converted[rows] = True
        self.factors[rows] = alias.factor

    def units_left(self) -> list[str]:
        """The units of the results that were not converted."""
        return self.stated.units.among(np.flatnonzero(self.stated.has_result & ~self.converted))

    def is_in_doubt(self) -> bool:
        """Whether results without a unit stand among converted ones, as under a merged cell."""
        unknown = self.stated.has_result & self.stated.units.blank & ~self.converted
        return bool(self.converted.any() and unknown.any())


class InUnit(NamedTuple):
    """Each row's factor, its own unit, and whether that is `foreign`, so that no factor serves."""

    factors: Floats
    units: Coded
    foreign: Bools
    notes: list[Finding]


def into_unit(
    series: Series, numbers: NumberColumn, unit: str | None, is_reference: bool, known_as: set[str]
) -> InUnit:
    """Bring one column to a unit that is known beforehand. Without one, its own must be alike.

    The results are also `known_as` the keys of the names that they had when the unit was settled.
    """
    stated = _stated(series, series.columns[0], numbers)
    blank = stated.units.blank
    factors = np.ones(len(series.index))
    settled = np.zeros(len(series.index), bool)
    for alias in series.table.header.aliases.factors:
        if unit_key(alias.unit) == unit_key(unit) or (is_reference and blank.all()):
            continue
        for mask in _rows_for(alias, [stated], False, is_meant=key_of(alias.name) in known_as):
            factors[mask] = alias.factor
            settled |= mask
    notes = []
    others = different_units(stated.units.among(np.flatnonzero(~settled)))
    if unit is None and others and not settled.any():
        unit = _only_unit(others)
        text = "The study stated no unit, so its results are taken to have been in {unit} too."
        notes.append(note("unit_assumed", text, unit=unit))
    foreign = ~(settled | blank | stated.in_unit(unit or ""))
    # A merged cell gives its unit to its first row only, and may mean it for those below.
    beside = ~(blank | numbers.absent | numbers.percent) & (numbers.unit == 0)
    if blank.any() and (beside & (foreign | (factors != factors[blank][0]))).any():
        foreign |= blank
    return InUnit(factors, stated.units, foreign, notes)


def _only_unit(units: list[str]) -> str:
    if len(units) > 1:
        raise problem(
            "pooled_units",
            "The results are in different units ({units}), and the study did not state its own. "
            "Save the calibration again with {--unit}.",
            units=listing(units, 5),
        )
    return units[0]


def _stated(series: Series, column: int, numbers: NumberColumn) -> _Stated:
    spellings = set(map(key_of, series.spellings(column)))
    return _Stated(series, units_by_row(series, column, numbers), ~numbers.absent, spellings)


def _rows_for(
    alias: Alias, stated: list[_Stated], is_comparison: bool, is_meant: bool = False
) -> list[Bools]:
    """In each column, the rows that an alias converts. There are no masks if it converts none."""
    reference = stated[0].series
    is_named = [key_of(alias.name) in each.spellings for each in stated]
    analyte = reference.analyte or ""
    is_its_analyte = key_of(alias.means) in map(key_of, [analyte, BRACKETED_UNIT.sub("", analyte)])
    if not (is_meant or is_its_analyte or any(is_named)):
        return []
    masks = [each.in_unit(alias.unit) for each in stated]
    # Results without a unit are in the alias's, if its name tells them from the other method's.
    if not (is_comparison and all(is_named)):
        for each, mask, named in zip(stated, masks, is_named, strict=True):
            mask |= each.units.blank & named
    if not any(mask.any() for mask in masks):
        _check_units_are_stated(alias, stated)
        return []
    if not is_comparison:
        return masks
    is_whole = [mask[each.has_result].all() for each, mask in zip(stated, masks, strict=True)]
    if all(is_whole):
        return []  # both methods have that unit, so they need no factor
    if all(is_whole[: len(reference.columns)]):
        raise problem(
            "aliases",
            "The aliases would convert the results of {reference} out of {unit}, but it is the "
            "comparison method.",
            "Give the factor that turns the other method's unit into {unit}.",
            reference=reference.instrument,
            unit=alias.unit,
        )
    return masks


def _check_units_are_stated(alias: Alias, stated: list[_Stated]) -> None:
    """A factor must not go unused only because nothing says which results it is for."""
    for each in reversed(stated):
        if each.units.blank[each.has_result].all():
            raise problem(
                "aliases",
                "The aliases have a factor for {analyte} in {unit}, but the table states no unit "
                "for the results of {instrument}.",
                "Under Name, give a heading, test code or file's name that only the results in "
                "{unit} have.",
                analyte=quoted(alias.means),
                unit=alias.unit,
                instrument=each.series.instrument,
            )


def _converted_note(alias: Alias, series: Series) -> Finding:
    text = "By the aliases, the results of {instrument} in {unit} were multiplied by {factor:.12g}."
    return note("factor", text, instrument=series.instrument, unit=alias.unit, factor=alias.factor)


def _still_different(units: list[str]) -> Finding:
    return doubt(
        "pooled_units",
        "Different units ({units}) are left after the aliases' factors.",
        "Give a factor for each unit but the comparison method's.",
        units=listing(units, 5),
    )


def _partly_converted(series: Series) -> Finding:
    return doubt(
        "pooled_units",
        "Some results of {instrument} were converted by their unit, but others state none.",
        "Give every result its unit; a merged cell belongs to its first row only.",
        instrument=series.instrument,
    )
