"""All of a Harmonizer's conversions, and the forms in which they are looked up."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.curve import Calibration
from .._core.labels import Names, spelling_of
from .._core.line import CalibrationLine
from .._core.types import Floats
from ._conversion import Conversion

Key: TypeAlias = tuple[Any, Any]  # an analyte and an instrument
# A conversion, the reason why there is none, or None if the instrument had no such results.
Entry: TypeAlias = Conversion | str | None

_LARGEST = np.finfo(np.float64).max


class LineTable(NamedTuple):
    """Every line as numbers, with a row for each analyte and a column for each instrument.

    The line is NaN where there is none, as in a last column, for unknown instruments. A curve is
    entered as the identity, so that its results pass through.

    Attributes
    ----------
    intercept, slope : ndarray
    low, high : ndarray
        The levels that may be converted without a warning. They are on the reference's scale,
        where most results lie inside every instrument's.
    floor : ndarray
        0 if no compared result was negative, and else -inf.
    """

    intercept: Floats
    slope: Floats
    low: Floats
    high: Floats
    floor: Floats


class Conversions(Mapping[Key, Conversion | str]):
    """For an analyte and an instrument, the conversion or the reason why there is none.

    Only plain lists are stored. A dict of pairs would take several times the memory of the results,
    and skops cannot store one. Everything else is built when it is first needed.

    Attributes
    ----------
    analytes : list
    instruments : list
        The reference comes first.
    entries : list of list
        For each instrument, an `Entry` for each analyte.
    models : list of tuple
        An analyte, an instrument, and the interval transformer of that chain's last link.
    """

    def __init__(self, analytes: Iterable[Any], reference: Any, confidence_level: float) -> None:
        self.analytes = list(analytes)
        self.instruments = [reference]
        identity: Entry = Conversion.identity(confidence_level)
        self.entries = [[identity] * len(self.analytes)]
        self.models: list[tuple[Any, Any, Any]] = []

    @classmethod
    def of(
        cls,
        found: Mapping[Key, Conversion | str],
        analytes: Iterable[Any],
        reference: Any,
        confidence_level: float,
    ) -> Conversions:
        """Store the entries of a mapping."""
        self = cls(analytes, reference, confidence_level)
        rows = {analyte: row for row, analyte in enumerate(self.analytes)}
        columns = {spelling_of(reference): self.entries[0]}
        for (analyte, instrument), entry in found.items():
            spelling = spelling_of(instrument)
            if spelling not in columns:
                columns[spelling] = [None] * len(rows)
                self.instruments.append(instrument)
            columns[spelling][rows[analyte]] = entry
        self.entries = list(columns.values())
        return self

    def with_more(
        self, entries: Mapping[Any, list[Entry]], models: list[tuple[Any, Any, Any]]
    ) -> Conversions:
        """A copy that has further instruments."""
        more = Conversions.__new__(Conversions)
        more.analytes = self.analytes
        more.instruments = [*self.instruments, *entries]
        more.entries = [*self.entries, *entries.values()]
        more.models = [*self.models, *models]
        return more

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("analytes", "instruments", "entries", "models")}

    def __getitem__(self, key: Key) -> Conversion | str:
        return self._by_key[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._by_key)

    def __len__(self) -> int:
        return len(self._by_key)

    def fitted(self) -> Iterator[tuple[Any, Any, Conversion | str]]:
        """Each analyte, instrument and entry, but for the reference's own."""
        for row, analyte in enumerate(self.analytes):
            for instrument, entries in zip(self.instruments[1:], self.entries[1:], strict=True):
                if (entry := entries[row]) is not None:
                    yield analyte, instrument, entry

    @cached_property
    def names(self) -> Names:
        """The instruments, for finding a label among them."""
        return Names(self.instruments)

    @cached_property
    def calibrations(self) -> dict[Key, Calibration]:
        """Every line and curve."""
        return {key: found.calibration for key, found in self._linked()}

    @cached_property
    def lines(self) -> dict[Key, CalibrationLine]:
        """The straight ones."""
        return {key: found.line for key, found in self._linked() if found.line is not None}

    @cached_property
    def paths(self) -> dict[Key, tuple[Any, ...]]:
        """The instruments along each chain."""
        return {
            key: (self.instruments[0], *(link.instrument for link in found.links))
            for key, found in self._linked()
        }

    @cached_property
    def estimators(self) -> dict[Key, Any]:
        """The `models` by their keys."""
        return {(analyte, instrument): model for analyte, instrument, model in self.models}

    @cached_property
    def curves(self) -> list[dict[int, Conversion]]:
        """For each instrument, its curves by the positions of their analytes."""
        return [
            {
                row: entry
                for row, entry in enumerate(entries)
                if isinstance(entry, Conversion) and entry.line is None
            }
            for entries in self.entries
        ]

    def line_table(self, margin: float | None) -> LineTable:
        """The lines as numbers. Results may leave the compared range by `margin` of its widths."""
        if margin not in self._line_tables:
            self._line_tables[margin] = self._tabulate(margin)
        return self._line_tables[margin]

    @cached_property
    def _line_tables(self) -> dict[float | None, LineTable]:
        return {}

    @cached_property
    def _by_key(self) -> dict[Key, Conversion | str]:
        own: Any = {(analyte, self.instruments[0]): self.entries[0][0] for analyte in self.analytes}
        return own | {(analyte, instrument): entry for analyte, instrument, entry in self.fitted()}

    def _linked(self) -> Iterator[tuple[Key, Conversion]]:
        return ((key, found) for key, found in self.items() if isinstance(found, Conversion))

    def _tabulate(self, margin: float | None) -> LineTable:
        shape = (len(self.analytes), len(self.instruments) + 1)
        table = LineTable(
            *(np.full(shape, v) for v in (np.nan, np.nan, -_LARGEST, _LARGEST, -np.inf))
        )
        for column, entries in enumerate(self.entries):
            for row, found in enumerate(entries):
                if not isinstance(found, Conversion):
                    continue
                at = row, column
                line = found.line or CalibrationLine(0.0, 1.0)
                table.intercept[at] = line.intercept
                table.slope[at] = line.slope
                if found.line is None:
                    continue
                if not found.signed:
                    table.floor[at] = 0.0
                if found.links and margin is not None:
                    ends = [(y - line.intercept) / line.slope for y in found.compared(margin)]
                    table.low[at], table.high[at] = ends if line.slope > 0 else ends[::-1]
        return table
