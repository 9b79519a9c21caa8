"""Data frames as tables.

narwhals serves any library, a column at a time. For pandas and polars, a short table's results
are read and written in one block, which is what makes a row of thousands of analytes quick.
"""

from __future__ import annotations

from collections import Counter
from importlib import import_module
from itertools import compress
from typing import Any

import narwhals as nw
import numpy as np

from .._core.types import Floats
from ._table import ArrayTable, Positions, Results, Table, as_index, listed

_WIDE = 100  # analytes


def as_table(X: Any) -> Table:
    """The table for whatever a user passed."""
    if hasattr(X, "collect"):
        raise TypeError("X is a lazy frame. Pass X.collect().")
    if not hasattr(X, "columns"):
        return ArrayTable(X)
    columns = X.columns
    names = _names(columns.tolist() if hasattr(columns, "tolist") else list(columns))
    frame = nw.from_native(X, eager_only=True)
    if frame.implementation.is_pandas():
        return PandasTable(frame, names)
    if frame.implementation.is_polars():
        return PolarsTable(frame, names)
    return FrameTable(frame, names)


class FrameTable(Table):
    """A frame of any library."""

    def __init__(self, frame: Any, names: list[str] | None) -> None:
        self.frame = frame
        self.native = frame.to_native()
        self.names = names
        self.shape = frame.shape
        self.library = str(frame.implementation)

    def with_results(self, positions: Positions) -> list[int]:
        dtypes = self.frame.schema.dtypes()
        found = []
        for position in positions:
            dtype = dtypes[position]
            if dtype.is_temporal():
                continue
            if dtype.is_numeric() or self._are_results(position, self._column(position).to_list()):
                found.append(position)
        return found

    def replaced(self, positions: Positions, results: Results) -> Any:
        if self.names is None:  # narwhals cannot replace columns that have no names
            table = self.native.copy()
            for position, values in zip(positions, results, strict=True):
                table[position] = values
            return table
        series = list(map(self._like, positions, results))
        # Before pandas 3, writing to a column that was not cloned would change the input.
        others = self.frame.select([self.names[p] for p in self._others(positions)]).clone()
        return self.frame.with_columns(*series, *others.iter_columns()).to_native()

    def as_frame(self, library: str, names: list[str]) -> Any:
        if library != self.library:
            return super().as_frame(library, names)
        if names == self.names:
            return self.native
        return self.frame.rename(dict(zip(self.frame.columns, names, strict=True))).to_native()

    def _column(self, position: int) -> Any:
        return self.frame.get_column(self.name(position))

    def _numbers(self, position: int) -> Floats:
        column = self._column(position)
        if column.dtype == nw.Decimal:
            column = column.cast(nw.Float64)
        return self._as_numbers(position, column.to_native())

    def _plain_numbers(self, positions: Positions) -> Floats | None:
        return None

    def _portable(self, position: int) -> Any:
        column = self._column(position)
        if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
            return column.to_numpy()
        absent = column.is_null().to_list()
        return [None if null else v for v, null in zip(column.to_list(), absent, strict=True)]

    def _others(self, positions: Positions) -> list[int]:
        """The positions of all other columns."""
        kept = np.ones(self.shape[1], dtype=bool)
        kept[positions] = False
        return np.flatnonzero(kept).tolist()

    def _like(self, position: int, values: Floats) -> Any:
        """New results as a column of this frame, in which a null stays a null."""
        backend = self.frame.implementation
        series = nw.new_series(self.name(position), values, backend=backend)
        if not backend.is_pandas_like() and self._column(position).null_count():
            return series.fill_nan(None)
        return series


class PandasTable(FrameTable):
    """A frame of pandas."""

    def replaced(self, positions: Positions, results: Results) -> Any:
        if self.tall:
            return super().replaced(positions, results)
        pandas = import_module("pandas")
        others = self._others(positions)
        converted = pandas.DataFrame(np.transpose(results), index=self.native.index, copy=False)
        table = pandas.concat(
            [self.native.take(others, axis=1), converted], axis=1, ignore_index=True
        )
        table = table.take(np.argsort(np.concatenate([others, positions])), axis=1)
        table.columns = self.native.columns
        table.attrs = self.native.attrs
        return table

    def _plain_numbers(self, positions: Positions) -> Floats | None:
        values = self.native.iloc[:, as_index(positions)].to_numpy()
        return values.T if values.dtype.kind in "iuf" else None


class PolarsTable(FrameTable):
    """A frame of polars."""

    names: list[str]

    def replaced(self, positions: Positions, results: Results) -> Any:
        if self.tall:
            return super().replaced(positions, results)
        names = self._names_at(positions)
        values = np.asarray(results)
        parts = [self.native[:, self._names_at(self._others(positions))]]
        # A column that had a null gets nulls, and any other keeps NaN.
        nulls = np.zeros(len(names), dtype=bool)
        if np.isnan(values).any():
            nulls = np.array(self.native[:, names].null_count().row(0)) > 0
        for null in np.unique(nulls).tolist():
            chosen = nulls == null
            parts.append(_polars_frame(values[chosen], list(compress(names, chosen)), null))
        return import_module("polars").concat(parts, how="horizontal")[:, self.names]

    def _plain_numbers(self, positions: Positions) -> Floats | None:
        chosen = self.native[:, self._names_at(positions)]
        kinds: Any = set(map(type, chosen.dtypes))
        if all(kind.is_float() or kind.is_integer() for kind in kinds):
            return chosen.to_numpy().T
        return None

    def _names_at(self, positions: Positions) -> list[str]:
        return list(map(self.names.__getitem__, np.asarray(positions).tolist()))


def _polars_frame(results: Floats, names: list[str], nan_to_null: bool) -> Any:
    """A frame with a column for each row of results."""
    polars = import_module("polars")
    # polars spends most of its time on making a column, unless it does so while transposing.
    if 0 < results.shape[1] < len(results) and len(results) > _WIDE:
        frame = polars.DataFrame(results, orient="row", nan_to_null=nan_to_null)
        return frame.transpose(column_names=names)
    return polars.DataFrame(results.T, schema=names, orient="row", nan_to_null=nan_to_null)


def _names(columns: list[Any]) -> list[str] | None:
    if columns[:1] in ([], [0]) and columns == list(range(len(columns))):
        return None
    if not all(issubclass(kind, str) for kind in set(map(type, columns))):
        odd = [name for name in columns if not isinstance(name, str)]
        raise ValueError(
            f"Column names must be text, or they would be taken for positions; got {listed(odd)}. "
            "Use X.rename(columns=str)."
        )
    if len(set(columns)) < len(columns):
        repeated = [name for name, count in Counter(columns).items() if count > 1]
        raise ValueError(f"X has several columns named {listed(repeated)}. Rename them.")
    return columns
