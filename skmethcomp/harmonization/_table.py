"""A data frame or an array, read by position and given back in its own kind."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import narwhals as nw
import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from .._core.arrays import as_floats, is_missing
from .._core.labels import Names, label_of, spelling_of
from .._core.types import Floats
from ._label_column import Labels, read_labels

Results = dict[Any, Floats]  # a column for each analyte

_EXACT_INTEGERS = 2**53  # a float64 holds every integer below this
_RESULT = re.compile(r"[<>≤≥=\s]*[-+]?(\d+|\d*[.,]\d+)([eE][-+]?\d+)?(\s.*)?")


class Table:
    """The input of a Harmonizer. `names` is None where columns have only positions."""

    def __init__(self, X: Any) -> None:
        self.names: list[str] | None = None
        self.frame: Any = None
        if hasattr(X, "collect"):
            raise TypeError("X is a lazy frame. Pass X.collect().")
        if hasattr(X, "columns"):
            self.names = _names(list(X.columns))
            self.frame = nw.from_native(X, eager_only=True)
            self.shape = self.frame.shape
        else:
            self.array = _as_array(X)
            self.shape = self.array.shape

    def find(self, column: Any, role: str) -> int:
        """The position of a column that is given by its name or its position."""
        if isinstance(column, Integral) and not isinstance(column, bool):
            if -self.shape[1] <= int(column) < self.shape[1]:
                return int(column) % self.shape[1]
            raise ValueError(
                f"The {role} is column {column}, counted from 0, but X has {self.shape[1]} "
                "feature(s)."
            )
        if self.names is None:
            raise ValueError(
                f"X has no column names, so give the {role} by its position; got {column!r}."
            )
        position = Names(self.names).find(column) if isinstance(column, str) else None
        if position is None:
            raise ValueError(
                f"X has no column {column!r} for the {role}. Its columns are {listed(self.names)}."
            )
        return position

    def name(self, position: int) -> Any:
        """A column's name, or else its position."""
        return position if self.names is None else self.names[position]

    def specimens(self, position: int) -> Labels:
        """Read a column of IDs."""
        return read_labels(self._column(position), self.name(position), label_of)

    def instruments(self, position: int) -> Labels:
        """Read a column of instruments. Each spelling is one of its own: lot "a" is not lot "A"."""
        return read_labels(self._column(position), self.name(position), spelling_of)

    def results(self, position: int) -> Floats:
        """Read a column of results, NaN where missing. Plain numbers are not copied."""
        column = self._column(position)
        if isinstance(column, nw.Series):
            if column.dtype == nw.Decimal:
                column = column.cast(nw.Float64)
            column = column.to_native()
        if (values := np.asarray(column)).dtype.kind in "iuf":
            return values
        return as_floats(column, f"Column {self.name(position)!r}")

    def holds_results(self, position: int) -> bool:
        """Whether a column is numeric or empty. Results that were left as text are refused."""
        column = self._column(position)
        if isinstance(column, nw.Series):
            if column.dtype.is_numeric() or column.dtype.is_temporal():
                return column.dtype.is_numeric()
            values = column.to_list()
        elif column.dtype.kind != "O":
            return column.dtype.kind in "iuf"
        else:
            values = column.tolist()
        values = [value for value in values if spelling_of(value)]
        if all(isinstance(v, Real | Decimal) and not isinstance(v, bool) for v in values):
            return True
        numbers = [value for value in values if _RESULT.fullmatch(spelling_of(value))]
        if 2 * len(numbers) > len(values):
            raise ValueError(
                f"Column {self.name(position)!r} holds numbers as text or as categories, such as "
                f"{numbers[0]!r}, and would pass unconverted. If they are results, make the column "
                "numeric, with NaN for entries such as '<0.5'. If not, list the analytes."
            )
        return False

    def workspace(self, positions: Mapping[Any, int]) -> tuple[Results, Results]:
        """The results in some columns, and room for new ones in one block of memory.

        For an array of numbers both are the same columns of a copy, which `replaced` gives back.
        """
        if self.frame is not None or self.array.dtype.kind not in "iuf":
            given = {name: self.results(position) for name, position in positions.items()}
            return given, dict(zip(given, np.empty((len(given), self.shape[0])), strict=True))
        whole = np.empty(self.shape, order="F")
        for start in range(0, len(whole), 1024):  # by pieces, it transposes three times as fast
            whole[start : start + 1024] = self.array[start : start + 1024]
        given = {name: whole[:, position] for name, position in positions.items()}
        return given, given

    def replaced(self, columns: Mapping[int, Floats]) -> Any:
        """The table with columns from `workspace`, in its own kind."""
        if self.names is not None:
            series = [self._like(position, values) for position, values in columns.items()]
            # Before pandas 3, writing to a column that was not cloned would change the input.
            kept = [name for position, name in enumerate(self.names) if position not in columns]
            others = self.frame.select(kept).clone()
            return self.frame.with_columns(*series, *others.iter_columns()).to_native()
        if self.frame is not None:  # narwhals cannot replace columns that have no names
            table = self.frame.to_native().copy()
            for position, values in columns.items():
                table[position] = values
            return table
        if self.array.dtype.kind in "iuf":
            return next(iter(columns.values())).base
        table = self.array.astype(object)
        for position, values in columns.items():
            table[:, position] = values
        return table

    def as_frame(self, library: str, names: list[str]) -> Any:
        """The table as a frame of pandas or polars, with these names for its columns."""
        if self.frame is None or str(self.frame.implementation) != library:
            content = {name: self._portable(position) for position, name in enumerate(names)}
            module = import_module(library)
            if library == "pandas":  # it would make floats of integers beside None, and merge IDs
                gapped = [name for name in names if _integers_with_gaps(content[name])]
                content |= {name: module.array(content[name]) for name in gapped}
            return module.DataFrame(content)
        if names == self.names:
            return self.frame.to_native()
        return self.frame.rename(dict(zip(self.frame.columns, names, strict=True))).to_native()

    def _column(self, position: int) -> Any:
        if self.frame is None:
            return self.array[:, position]
        return self.frame.get_column(self.frame.columns[position])

    def _like(self, position: int, values: Floats) -> Any:
        """New results as a column of this frame, in which a null stays a null."""
        backend = self.frame.implementation
        series = nw.new_series(self.name(position), values, backend=backend)
        if not backend.is_pandas_like() and self._column(position).null_count():
            return series.fill_nan(None)
        return series

    def _portable(self, position: int) -> Any:
        """A column in a form that any library takes without pyarrow."""
        column = self._column(position)
        if isinstance(column, np.ndarray):
            if column.dtype.kind != "O":
                return column
            if all(isinstance(value, float) for value in column):
                return column.astype(np.float64)
            return [None if is_missing(value) else value for value in column]
        if column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
            return column.to_numpy()
        absent = column.is_null().to_list()
        return [None if null else v for v, null in zip(column.to_list(), absent, strict=True)]


def listed(labels: Any, most: int = 12) -> str:
    """Name the first few labels, for a message."""
    labels = list(labels)
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(repr, labels[:most])) + more


def _integers_with_gaps(column: Any) -> bool:
    if not isinstance(column, list):
        return False
    present = [value for value in column if value is not None]
    whole = all(isinstance(value, Integral) and not isinstance(value, bool) for value in present)
    return whole and 0 < len(present) < len(column)


def _names(columns: list[Any]) -> list[str] | None:
    if columns == list(range(len(columns))):
        return None
    if odd := [name for name in columns if not isinstance(name, str)]:
        raise ValueError(
            f"Column names must be text, or they would be taken for positions; got {listed(odd)}. "
            "Use X.rename(columns=str)."
        )
    if repeated := [name for name, count in Counter(columns).items() if count > 1]:
        raise ValueError(f"X has several columns named {listed(repeated)}. Rename them.")
    return columns


def _as_array(X: Any) -> Any:
    if isinstance(X, Mapping) and not sparse.issparse(X):
        raise TypeError("X must be a data frame or an array. Make a DataFrame of this dict.")
    if np.ma.is_masked(X):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data)
    array = X if sparse.issparse(X) else np.asarray(X)
    if array.dtype.kind in "US":  # in a list of rows, NumPy would make text of the numbers too
        array = np.asarray(X, dtype=object)
    elif not sparse.issparse(X) and _may_hold_long_ids(X, array):
        array = np.asarray(X, dtype=object)  # as floats, they would lose their last digits
    if sparse.issparse(X) or array.ndim != 2 or 0 in array.shape or array.dtype.kind == "c":
        check_array(X, dtype=None, ensure_all_finite=False)  # scikit-learn's own messages
    return array


def _may_hold_long_ids(X: Any, array: Any) -> bool:
    """Whether X holds integers that no float64 can. An array of floats has lost them already."""
    kinds = "iuf" if isinstance(X, list | tuple) else "iu"
    return array.dtype.kind in kinds and bool((np.abs(array) >= _EXACT_INTEGERS).any())
